"""Non-dominated points. ``costs`` has a row for each objective, all to be minimized, and a column for each point."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import borrowing, entry

_BINS = 4096


@entry
def may_lead(x: Floats, y: Floats, x_sign: float, y_sign: float) -> NDArray[np.bool_]:
    """Without sorting, rule out most dominated points of two objectives: those beaten from an earlier bin of x."""
    low, high = np.inf, -np.inf
    for i in range(0, x.size, 1 + x.size // 65536):  # a sample will do, as the end bins are open
        if np.isfinite(x[i]):
            low, high = min(low, x_sign * x[i]), max(high, x_sign * x[i])
    scale = _BINS / (high - low) if high > low else 0.0
    least = np.full(_BINS + 1, np.inf)
    for i in range(x.size):
        slot = _slot(x_sign * x[i], low, scale) + 1
        if y_sign * y[i] < least[slot] and x[i] == x[i]:
            least[slot] = y_sign * y[i]
    for slot in range(_BINS):
        least[slot + 1] = min(least[slot], least[slot + 1])
    kept = np.empty(x.size, np.bool_)
    for i in range(x.size):
        kept[i] = (y_sign * y[i] <= least[_slot(x_sign * x[i], low, scale)]) & (x[i] == x[i])
    return kept


@borrowing
def _slot(x: float, low: float, scale: float) -> int:
    place = (x - low) * scale
    return int(min(place, _BINS - 1.0)) if place > 0 else 0


@borrowing
def _beats(costs: Floats, a: int, b: int) -> bool:
    better = False
    for row in range(costs.shape[0]):
        if costs[row, a] > costs[row, b]:
            return False
        better |= costs[row, a] < costs[row, b]
    return better


@entry
def front(costs: Floats, groups: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which points no other of their group beats. They come sorted by group, then by the first objective."""
    count = groups.size
    leads, members = np.zeros(count, np.bool_), np.empty(count if costs.shape[0] != 2 else 0, np.int64)
    start, size, least = 0, 0, np.nan
    while start < count:
        if start == 0 or groups[start] != groups[start - 1]:
            size, least = 0, np.nan
        stop = start + 1  # past the points that tie in the first objective
        while stop < count and groups[stop] == groups[start] and costs[0, stop] == costs[0, start]:
            stop += 1
        if costs.shape[0] == 2:
            lowest = costs[1, start:stop].min()
            if not lowest >= least:
                least = lowest
                for i in range(start, stop):
                    leads[i] = costs[1, i] == lowest
        else:
            earlier = size
            for i in range(start, stop):
                k = size - 1
                while k >= 0 and not _beats(costs, members[k], i):
                    k -= 1
                if k < 0:
                    for k in range(size - 1, earlier - 1, -1):  # only a tie can be beaten by a later point
                        if _beats(costs, i, members[k]):
                            leads[members[k]], size = False, size - 1
                            members[k] = members[size]
                    leads[i], members[size], size = True, i, size + 1
        start = stop
    return leads
