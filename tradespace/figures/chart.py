"""A figure of lines, dots, bars and bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from tradespace.figures.axes import Axis
from tradespace.results.columns import Column


@dataclass(frozen=True, eq=False)
class Marks:
    """One entry of a legend.

    Bars lie along x from ``base``, in the row ``y``; a band and columns rise from it to ``y``.
    """

    kind: Literal["line", "dashes", "dots", "bars", "band", "columns"]
    x: ArrayLike
    y: ArrayLike
    colour: str
    name: str = ""
    base: ArrayLike = 0.0
    #: The width of a line or of a dot, in points.
    size: float = 2.0
    #: The swept dimension that has its name among its values, if any.
    dim: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure."""

    caption: str
    x_axis: Axis
    y_axis: Axis
    marks: Sequence[Marks]
    #: For bars: the name of each row, and what is said of it.
    rows: Sequence[tuple[str, str]] = ()
    #: Whether both axes have one scale.
    is_map: bool = False
    #: Where it is of a line of designs and not of one: the inputs that are held, and any that has a name for each.
    held: Sequence[Column] = ()
    along: Column | None = None
