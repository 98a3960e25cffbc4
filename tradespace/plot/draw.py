"""Draws a `Chart` with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import PALE
from tradespace.plot import style
from tradespace.plot.axes import positions, set_axis


def _draw_marks(ax: Axes, marks: Marks) -> Any:
    x, y, base = map(positions, (marks.x, marks.y, marks.base))
    colour = marks.colour
    if marks.kind == "bars":
        return ax.barh(y, x, 0.6, base, color=colour)
    if marks.kind == "columns":
        return ax.bar(x, y - base, bottom=base, color=colour, ec="white", lw=0.5)
    if marks.kind == "band":
        return ax.fill_between(x, base, y, color=colour, ec="white", lw=0.5)
    if marks.kind == "dots":
        return ax.plot(x, y, "o", color=colour, ms=marks.size, mew=0, rasterized=x.size > 500)[0]
    return ax.plot(x, y, color=colour, lw=marks.size, ls=(0, (3, 2)) if marks.kind == "dashes" else "-")[0]


def _label_rows(ax: Axes, chart: Chart) -> None:
    ends = np.zeros(len(chart.rows))
    for marks in chart.marks:
        np.maximum.at(ends, np.asarray(marks.y, int), np.add(marks.base, np.maximum(marks.x, 0)))
    for k, (_, note) in enumerate(chart.rows):
        ax.annotate(
            style.plain(note, 34), (ends[k], k), (4, 0), textcoords="offset points", va="center", fontsize="small"
        )
    names = [style.plain(name, 48) for name, _ in chart.rows]
    ax.set_yticks(range(len(names)), names)
    deepest = 1 + max(name.count("\n") for name in names)
    style.make_room(ax, 1.2 + len(names) * (0.1 + 0.17 * deepest))
    low, high = ax.get_xlim()
    ax.set(xlim=(low, high + 0.25 * (high - low)), ylim=(len(chart.rows) - 0.4, -0.6))


def draw(chart: Chart, ax: Axes | None, held: str = "") -> Axes:
    """Draw on the user's axes, or on new ones. ``held`` names the inputs that the figure is for."""
    ax = style.axes_or_new(ax)
    entries = [(_draw_marks(ax, marks), marks.name) for marks in chart.marks]
    set_axis(ax, "x", chart.x_axis)
    set_axis(ax, "y", chart.y_axis)
    ax.grid(axis="both" if chart.y_axis.title else "x", color=PALE, lw=0.6)
    if chart.rows:
        _label_rows(ax, chart)
    if chart.is_map:
        ax.set_aspect("equal", "datalim")
    return style.finish(ax, held, entries)
