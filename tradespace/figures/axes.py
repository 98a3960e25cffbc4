"""A figure's axes: their titles, their scales, and the part of each that decides."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.columns import Column

#: Values have soared if the greatest is so many times their median.
_SOARING = 8
#: An axis is cut down to the part that decides if that is less than this fraction of it.
_FLATTENED = 0.25
_PADDING = 0.08


@dataclass(frozen=True)
class Axis:
    """One axis."""

    title: str
    scale: Literal["linear", "log", "date"] = "linear"
    #: Whether its ticks are in percent, and whether they are whole numbers.
    is_share: bool = False
    is_whole: bool = False
    #: The names at 0, 1, 2 and so on, if it has names in place of numbers.
    names: tuple[str, ...] = ()
    #: The range to show, if that is not the range of the data.
    limits: tuple[float, float] | None = None


def title_for_axis(column: Column) -> str:
    """A variable's name and unit. The name of a leg or of a symbol keeps its case."""
    is_bare_number = column.is_number and column.heading == column.title and column.key != "case"
    heading = f"{column.title} (–)" if is_bare_number else column.heading
    return heading if ":" in column.title else heading[:1].upper() + heading[1:]


def is_logarithmic(values: NDArray[Any]) -> bool:
    """Whether an axis was spaced by ratios."""
    if values.dtype.kind != "f" or values.size < 4 or values.min() <= 0 or values.max() < _SOARING * values.min():
        return False
    steps = np.abs(np.diff(np.log(values)))
    return bool(steps.max() < 2.5 * steps.min())


def named_axis(column: Column) -> Axis:
    """An axis with a place for each of a column's values. So no name is ever read as a number or a date."""
    return Axis(title_for_axis(column), names=tuple(column.texts()))


def swept_axis(column: Column) -> Axis:
    """The axis of a swept number or date."""
    values, title = column.values, title_for_axis(column)
    if values.dtype.kind == "M":
        return Axis(title, "date")
    scale: Literal["linear", "log"] = "log" if is_logarithmic(values) else "linear"
    return Axis(title, scale, column.is_share, is_whole=bool((values % 1 == 0).all()))


def output_axis(column: Column, values: Floats) -> Axis:
    """The axis of some values of an output. Those that soar, as a cost does when the payload vanishes, need ratios."""
    known = values[np.isfinite(values)]
    soars = not column.is_share and known.size and known.min() > 0 and known.max() > _SOARING * np.median(known)
    return Axis(title_for_axis(column), "log" if soars else "linear", column.is_share)


def limits_about(deciding: Floats, values: Floats, axis: Axis) -> tuple[float, float] | None:
    """A range that holds the deciding values; None if showing all the values would not flatten those."""
    known = values[np.isfinite(values)]
    deciding = deciding[np.isfinite(deciding)]
    if not (known.size and deciding.size) or not 0 < np.ptp(deciding) < _FLATTENED * np.ptp(known):
        return None
    low, high = float(deciding.min()), float(deciding.max())
    if axis.scale == "log" and low > 0:
        margin = (high / low) ** _PADDING
        return low / margin, high * margin
    margin = _PADDING * (high - low)
    return None if axis.scale == "log" else (low - margin, high + margin)
