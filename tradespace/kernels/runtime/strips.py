"""Lets a kernel fetch memory while it computes.

A kernel as quick as ``one_way`` would otherwise wait for memory a good part of the time. The driver cannot ask for a
whole tile's worth before the call, as processors stall on, or drop, all but a few dozen requests. So it lists the
addresses in ``tile.ahead``, their number first, and the kernel asks for a few lines between strips of its work.
"""

import numpy as np

from tradespace.kernels.runtime.intrinsics import prefetch
from tradespace.kernels.runtime.jit import inline
from tradespace.kernels.runtime.tile import Tile

#: The points in a strip.
STRIP = 32
_CACHE_LINE = 64


@inline
def take_strip(tile: Tile, start: int, count: int) -> range:
    """The points of the strip from ``start``, whose share of the listed memory is now on its way."""
    for k in range(int(tile.ahead[0])):
        address = int(tile.ahead[1 + k]) + 8 * start
        for offset in range(0, 8 * STRIP, _CACHE_LINE):
            prefetch(address + offset)
    return range(np.uintp(start), np.uintp(min(start + STRIP, count)))  # unsigned, so that loops over it vectorize
