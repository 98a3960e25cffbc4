"""Draws a `Chart` with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tradespace.analysis.slicing import Slice
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import PALE
from tradespace.plot import style
from tradespace.plot.lines import use_dates, use_log_scale


def _draw_marks(ax: Axes, marks: Marks) -> Any:
    x = np.asarray(marks.x)
    x, y, colour = use_dates(ax, "x", x) if x.dtype.kind == "M" else x, np.asarray(marks.y), marks.colour
    if marks.kind == "bars":
        return ax.barh(y, x, 0.6, marks.base, color=colour)
    if marks.kind == "columns":
        return ax.bar(x, y - marks.base, bottom=marks.base, color=colour, ec="white", lw=0.5)
    if marks.kind == "band":
        return ax.fill_between(x, marks.base, y, color=colour, ec="white", lw=0.5)
    if marks.kind == "dots":
        return ax.plot(x, y, "o", color=colour, ms=marks.size, mew=0, rasterized=x.size > 500)[0]
    return ax.plot(x, y, color=colour, lw=marks.size, ls=(0, (3, 2)) if marks.kind == "dashes" else "-")[0]


def _label_rows(ax: Axes, chart: Chart) -> None:
    ends = np.zeros(len(chart.rows))
    for marks in chart.marks:
        np.maximum.at(ends, np.asarray(marks.y, int), marks.base + np.maximum(marks.x, 0))
    for k, (_, note) in enumerate(chart.rows):
        ax.annotate(
            style.plain(note, 34), (ends[k], k), (4, 0), textcoords="offset points", va="center", fontsize="small"
        )
    ax.set_yticks(range(len(chart.rows)), [style.plain(name, 34) for name, _ in chart.rows])
    low, high = ax.get_xlim()
    ax.set(xlim=(low, high + 0.25 * (high - low)), ylim=(len(chart.rows) - 0.4, -0.6))


def draw(chart: Chart, ax: Axes | None, part: Slice | None) -> Axes:
    """Draw on the user's axes, or on new ones."""
    ax = style.axes_or_new(ax)
    entries = [(_draw_marks(ax, marks), marks.name) for marks in chart.marks]
    ax.set(xlabel=style.plain(chart.x_title, 70), ylabel=style.plain(chart.y_title, 50))
    ax.grid(axis="both" if chart.y_title else "x", color=PALE, lw=0.6)
    for axis in chart.logarithmic:
        use_log_scale(ax, axis)
    if chart.rows:
        _label_rows(ax, chart)
    if chart.columns:
        ax.set_xticks(
            range(len(chart.columns)), [style.plain(name, 22) for name in chart.columns], rotation=30, ha="right"
        )
    if chart.y_range:
        ax.set_ylim(chart.y_range)
    if chart.is_map:
        ax.set_aspect("equal", "datalim")
    return style.finish(ax, part, entries)
