"""Fewer points for a figure, with none lost that a decision rests on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tradespace.figures.curves import Curves, Mask, Point
from tradespace.kernels.runtime.arrays import Floats, Integers

#: The places that matter may take up to so many times the room that an axis has.
_MOST_OVERRUN = 4


def spread_evenly(size: int, count: int) -> Integers:
    """At most so many indices below a size, with both ends among them."""
    return np.linspace(0, size - 1, min(size, count)).round().astype(np.int64)


def kept_indices(size: int, count: int, needed: Iterable[int], wanted: Integers) -> Integers:
    """About ``count`` indices along an axis: all that are needed, those that are wanted, and others evenly between."""
    wanted = np.unique(wanted)
    wanted = wanted[spread_evenly(wanted.size, _MOST_OVERRUN * count)]
    even = spread_evenly(size, max(count - wanted.size, count // 2, 2))
    return np.arange(size) if size <= count else np.unique(np.r_[even, wanted, list(needed)].astype(np.int64))


def by_priority(size: int, count: int, wanted: Iterable[int]) -> Integers:
    """Just ``count`` indices below a size, in order: the first that are wanted, and then those farthest from any."""
    taken = list(dict.fromkeys(wanted))[:count] or [0]
    spare = spread_evenly(size, 2 * count)
    while len(taken) < count:
        distances = np.abs(spare[:, None] - taken).min(axis=1)
        taken.append(int(spare[distances.argmax()]))
    return np.sort(taken)


def about_changes(values: NDArray[np.generic]) -> Integers:
    """The index before every change, and then the index after every one."""
    before = np.flatnonzero(values[1:] != values[:-1])
    return np.concatenate([before, before + 1])


def order_of_merit(merit: Floats, is_proven: Mask) -> Integers:
    """The indices along the first axis, from the best to the worst. A proven design comes before any that is not."""
    return np.lexsort([-merit, ~is_proven, np.isnan(merit)], axis=0)


def where_the_winner_changes(curves: Curves, of: str, sign: float) -> Integers:
    """The rows on both sides of each place where another series takes the lead, or none is valid."""
    merit = sign * np.array([each.values(of) for each in curves.series], float)
    merit[~np.array([each.is_valid for each in curves.series])] = np.nan
    winners = order_of_merit(merit, np.array([each.is_proven for each in curves.series]))[0]
    return about_changes(np.where(np.isnan(merit).all(axis=0), -1, winners))


def _about_the_knees(curves: Curves) -> list[int]:
    if curves.dim is None:
        return []
    knees = [each.knee[curves.dim] for each in curves.series if curves.dim in each.knee]
    after = np.searchsorted(curves.series[0].values(curves.dim), knees) if knees else np.zeros(0, np.int64)
    return [row for index in after for row in (index - 1, index) if 0 <= row < len(curves.series[0])]


def thinned(curves: Curves, count: int, of: str, sign: float, designs: Iterable[Point]) -> Curves:
    """Curves with about ``count`` points each.

    They keep the pick and the other ``designs``, the knees, each change of winner, and the ends of each valid stretch.
    """
    size = len(curves.series[0])
    if size <= count:
        return curves
    needed = [*(point.row for point in (curves.pick, *designs) if point), *_about_the_knees(curves)]
    ends = [about_changes(each.is_valid) for each in curves.series]
    rows = kept_indices(size, count, needed, np.concatenate([where_the_winner_changes(curves, of, sign), *ends]))
    pick = curves.pick and curves.pick._replace(row=int(np.searchsorted(rows, curves.pick.row)))
    return replace(curves, series=tuple(each.take(rows) for each in curves.series), pick=pick)
