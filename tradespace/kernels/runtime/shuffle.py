"""HDF5's shuffle filter, which puts the like bytes of all values together so that they compress."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.jit import borrowing_entry

_STRIP = 4096


@borrowing_entry
def shuffle(values: NDArray[np.unsignedinteger], planes: NDArray[np.uint8]) -> None:
    """Fill each row of ``planes`` with one byte of every value, the lowest first."""
    for start in range(0, values.size, _STRIP):
        strip = values[start : start + _STRIP]
        for byte in range(len(planes)):
            plane = planes[byte, start : start + _STRIP]
            for i in range(strip.size):
                plane[i] = strip[i] >> np.uint8(8 * byte)
