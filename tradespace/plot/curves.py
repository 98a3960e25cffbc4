"""Draws `Curves` with matplotlib."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tradespace.figures.curves import Curves, Series
from tradespace.figures.style import GREY, PALE
from tradespace.kernels.runtime.arrays import Floats
from tradespace.plot import style
from tradespace.plot.axes import positions, set_axis

Entry = tuple[Artist, str]

_DASHES = (0, (3, 2))
#: A curve with at most so many different points shows each as a dot.
_FEW_POINTS = 12
STAR: dict[str, Any] = {"marker": "*", "ls": "", "color": "white", "mec": "black", "ms": 14, "gid": "recommended"}
_KNEE: dict[str, Any] = {"marker": "D", "ls": "", "mec": "white", "ms": 8}
_OPTIMUM: dict[str, Any] = {"marker": "P", "ls": "", "mec": "white", "ms": 10}


def _with_neighbours(is_chosen: Any) -> Any:
    return np.r_[is_chosen[1:], False] | np.r_[False, is_chosen[:-1]]


def _draw_line(ax: Axes, series: Series, x: Floats, y: Floats) -> None:
    """It is dashed where an Isp limit binds, and has a dot at any point that no line reaches."""
    limited, colour = series.is_limited, series.colour
    ax.plot(x, np.where(limited, np.nan, y), color=colour, lw=2, gid=series.name)
    ax.plot(
        x, np.where(limited | _with_neighbours(limited), y, np.nan), color=colour, lw=1.6, ls=_DASHES, gid=series.name
    )
    is_known = np.isfinite(y)
    has_few = len({*zip(x[is_known], y[is_known], strict=True)}) <= _FEW_POINTS
    is_dot = is_known if has_few else is_known & ~_with_neighbours(is_known)
    ax.plot(x[is_dot], y[is_dot], "o", color=colour, ms=4, gid=series.name)


def _draw_series(ax: Axes, curves: Curves, series: Series) -> None:
    x = positions(curves.positions(series, curves.x))
    y = np.where(series.is_valid, positions(series.values(curves.y)), np.nan)
    colour = series.colour
    if series.look == "line":
        _draw_line(ax, series, x, y)
    else:
        size = 2.5 if series.look == "faint dots" else 6
        for is_drawn, face in ((series.is_proven, colour), (~series.is_proven, "white")):
            ax.plot(
                x[is_drawn], y[is_drawn], "o", color=colour, mfc=face, ms=size, rasterized=x.size > 500, gid=series.name
            )
    if curves.y in series.bands:
        low, high = (np.where(series.is_valid, column.values, np.nan) for column in series.bands[curves.y])
        band: Any = ax.fill_between if series.look == "line" else ax.vlines
        band(x, low, high, color=colour, alpha=0.2, lw=0 if series.look == "line" else 7)
    if {curves.x, curves.y} <= series.knee.keys():
        ax.plot(series.knee[curves.x], series.knee[curves.y], color=colour, zorder=5, gid="knee", **_KNEE)
    if {curves.x, curves.y} <= series.optimum.keys():
        ax.plot(
            *np.broadcast_arrays(series.optimum[curves.x], series.optimum[curves.y]), color=colour, zorder=5, **_OPTIMUM
        )


def _key(curves: Curves) -> Iterator[Entry]:
    drawn = {curves.x, curves.y}
    for series in (each for each in curves.series if each.look != "faint dots"):
        look: dict[str, Any] = {"lw": 2} if series.look == "line" else {"marker": "o", "ls": ""}
        remark = curves.remark_on(series, curves.y) if series.name else ""
        yield Line2D([], [], color=series.colour, **look), series.name + remark
    if any(len(each) for each in curves.series if each.look == "faint dots"):
        yield Line2D([], [], color=PALE, marker="o", ms=3, ls=""), "dominated"
    if not all(each.is_proven.all() for each in curves.series if each.look != "line"):
        yield Line2D([], [], color=GREY, marker="o", mfc="white", ls=""), "unproven"
    if any(drawn <= each.optimum.keys() for each in curves.series):
        yield Line2D([], [], color=GREY, **_OPTIMUM), "always-thrusting optimum"
    if any(curves.y in each.bands for each in curves.series):
        yield Line2D([], [], color=PALE, lw=8), curves.band_name
    if any(each.is_limited.any() for each in curves.series if each.look == "line"):
        yield Line2D([], [], color=GREY, ls=_DASHES), "at an Isp limit"
    if any(drawn <= each.knee.keys() for each in curves.series):
        yield Line2D([], [], color=GREY, **_KNEE), curves.knee_name


def draw_curves(curves: Curves, ax: Axes) -> list[Entry]:
    """Draw the series, the knees and the recommended design. Returns the entries of the legend."""
    for number in curves.drawing_order:
        _draw_series(ax, curves, curves.series[number])
    entries = list(_key(curves))
    if curves.pick:
        series = curves.series[curves.pick.series]
        x, y = (positions(curves.positions(series, name))[curves.pick.row] for name in (curves.x, curves.y))
        (star,) = ax.plot(x, y, zorder=6, **STAR)
        star.set_color(series.colour)
        entries.append((star, "recommended"))
    set_axis(ax, "x", curves.axes[curves.x])
    set_axis(ax, "y", curves.axes[curves.y])
    ax.grid(color=PALE, lw=0.6)
    low, high = ax.get_ylim()
    if high - low < 1e-6 * low:  # a level curve, whose rounding errors would fill the figure
        ax.set_ylim(0.99 * low, 1.01 * high)
    return entries


def finish(curves: Curves, ax: Axes, entries: list[Entry]) -> Axes:
    """Add the legend, and say which designs the figure is of."""
    is_cut = any(curves.axes[name].limits for name in (curves.x, curves.y))
    remarks = [
        f"For {curves.held}." if curves.held else "",
        *curves.notes,
        "Some designs lie beyond the axes." * is_cut,
    ]
    return style.finish(ax, " ".join(filter(None, remarks)), entries, curves.legend)
