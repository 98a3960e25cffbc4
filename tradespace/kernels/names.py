"""Numbers the few distinct names in a long array of them."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.jit import borrowing_entry


@borrowing_entry
def number_names(letters: NDArray[np.uint32], places: NDArray[np.intp], firsts: NDArray[np.intp]) -> int:
    """Fill ``firsts`` with the row where each name first stands, and ``places`` with each row's place among those.

    Returns the number of distinct names, or -1 if ``firsts`` cannot hold them.
    """
    count = 0
    for row in range(letters.shape[0]):
        place = count
        for known in range(count):
            difference, first = 0, np.uintp(firsts[known])
            for k in range(letters.shape[1]):
                difference |= letters[row, k] ^ letters[first, k]
            place = place if difference else known
        if place == firsts.size:
            return -1
        if place == count:
            firsts[count] = row
            count += 1
        places[row] = place
    return count
