"""Finds a few known names in a long array of them. A name is a row of code points."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.jit import borrowing, entry

Letters = NDArray[np.uint32]


@borrowing
def _fingerprint(names: Letters, row: int) -> int:
    total = 0
    for k in range(names.shape[1]):
        total += int(names[np.uintp(row), k]) << (5 * k & 31)
    return total


@entry
def find_names(names: Letters, known: Letters, places: NDArray[np.intp]) -> None:
    """Fill ``places`` with each name's row in ``known``, or with -1 if it is not found.

    Of two known names with the same fingerprint, only the later is ever found.
    """
    fingerprints = np.empty(known.shape[0], np.int64)
    for place in range(known.shape[0]):
        fingerprints[place] = _fingerprint(known, place)
    for row in range(names.shape[0]):
        fingerprint, candidate, difference = _fingerprint(names, row), 0, 0
        for place in range(known.shape[0]):
            candidate = place if fingerprints[place] == fingerprint else candidate
        for k in range(names.shape[1]):
            difference |= names[row, k] ^ known[np.uintp(candidate), k]
        places[row] = -1 if difference else candidate
