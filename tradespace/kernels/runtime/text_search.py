"""Finds a few known names in a long array of them. A name is a row of code points."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.intrinsics import words
from tradespace.kernels.runtime.jit import borrowing, entry

Letters = NDArray[np.uint32]

_BITS = 14


@borrowing
def _telling_letters(known: Letters, columns: Letters) -> int:
    """Fill ``columns`` with a few that tell the known names apart. Returns how many."""
    chosen = 0
    for a in range(known.shape[0]):
        for b in range(a):
            apart = False
            for k in range(chosen):
                apart |= known[a, columns[k]] != known[b, columns[k]]
            for column in range(0 if apart else known.shape[1]):
                if known[a, column] != known[b, column]:
                    columns[chosen], chosen = column, chosen + 1
                    break
    return chosen


@borrowing
def _slot(names: Letters, row: int, columns: Letters) -> np.uint32:
    total = np.uint32(0)
    for column in columns:
        total = np.uint32((total + names[np.uintp(row), column]) * np.uint32(2654435761))
    return np.uint32(total >> np.uint32(32 - _BITS))


@entry
def find_names(names: Letters, known: Letters, places: NDArray[np.int32]) -> None:
    """Fill ``places`` with each name's row in ``known``, or with -1 if it is not found.

    A few letters pick the one candidate to compare with. Of two known names that share a slot, only the later is found.
    """
    columns, candidates, width = np.empty(known.shape[1], np.uint32), np.zeros(2**_BITS, np.int32), known.shape[1]
    columns = columns[: _telling_letters(known, columns)]
    for place in range(known.shape[0]):
        candidates[_slot(known, place, columns)] = place
    for row in range(names.shape[0]):
        candidate = candidates[_slot(names, row, columns)]
        ours, theirs = names.ctypes.data + 4 * width * row, known.ctypes.data + 4 * width * candidate
        difference = np.int64(names[row, width - 1] ^ known[np.uintp(candidate), width - 1])
        for k in range(width // 2):  # two letters at a time
            difference |= words(ours)[k] ^ words(theirs)[k]
        places[row] = -1 if difference else candidate
