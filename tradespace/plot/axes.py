"""Sets up a matplotlib axis as an `Axis` describes it."""

from typing import Any, Literal

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike, NDArray

from tradespace.figures.axes import Axis
from tradespace.plot.style import plain

_CALENDAR: Any = matplotlib.dates  # which has no annotations
#: More names than this stand upright.
_MOST_SLANTED = 8


def positions(values: ArrayLike) -> NDArray[np.float64]:
    """Numbers or dates, as the numbers that matplotlib draws."""
    values = np.asarray(values)
    return np.asarray(_CALENDAR.date2num(values) if values.dtype.kind == "M" else values, float)


class _FewLogTicks(Locator):
    """Ticks that never crowd: powers of ten over a wide range, 1, 2 and 5 over less, and even steps over little."""

    def __call__(self) -> Any:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        decades = np.log10(high / low)
        if decades < 1:
            return [tick for tick in MaxNLocator(5).tick_values(low, high) if tick > 0]
        return LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,), numticks=12).tick_values(low, high)


def _plain_number(value: float, _: object) -> str:
    return f"{value:,.0f}" if value >= 1e4 else f"{value:g}"


def in_percent() -> FuncFormatter:
    """Labels for the ticks of a share."""
    return FuncFormatter(lambda value, _: f"{100 * value:z.6g}")


def set_axis(ax: Axes, which: Literal["x", "y"], axis: Axis) -> None:
    """Give one axis its title, scale, ticks and limits, once the data are drawn."""
    own = ax.xaxis if which == "x" else ax.yaxis
    own.set_label_text(plain(axis.title, 70 if which == "x" else 50))
    if axis.names:
        is_upright = len(axis.names) > _MOST_SLANTED
        slant = {"rotation": 90} if is_upright else {"rotation": 30, "ha": "right"}
        own.set_ticks(
            range(len(axis.names)), [plain(name, 22) for name in axis.names], **(slant if which == "x" else {})
        )
    elif axis.scale == "date":
        locator = _CALENDAR.AutoDateLocator()
        own.set_major_locator(locator)
        own.set_major_formatter(_CALENDAR.ConciseDateFormatter(locator))
    elif axis.scale == "log":
        ax.set(**{f"{which}scale": "log"})
        own.set_major_locator(_FewLogTicks())
        own.set_major_formatter(FuncFormatter(_plain_number))
        own.set_minor_formatter(NullFormatter())
    elif axis.is_whole:
        own.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if axis.is_share:
        own.set_major_formatter(in_percent())
    if axis.limits:
        ax.set(**{f"{which}lim": axis.limits})
