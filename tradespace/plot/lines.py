"""Figures of one variable along one axis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tradespace.analysis import slicing
from tradespace.analysis.slicing import MOST_CURVES, is_numeric
from tradespace.core.errors import InputError, pick
from tradespace.figures.curves import Curves
from tradespace.figures.focus import Focus
from tradespace.figures.style import GREY, PALE, colours_of
from tradespace.figures.trades import Lines, focused, read_curves, usual_variables
from tradespace.plot import style
from tradespace.plot.axes import positions
from tradespace.plot.curves import Entry, draw_curves, finish
from tradespace.results.doubts import read_level
from tradespace.results.parse import read_result
from tradespace.results.run import Run
from tradespace.results.variables import find_number

Selection = Mapping[str, Any] | None

POINTS_ON_A_CURVE = 2000
_REFERENCE_DASHES = ((0, (6, 2, 1, 2)), (0, (1, 1.5)), (0, (9, 3)))


def selected(ds: xr.Dataset, select: Selection) -> Run:
    """The part of a user's result that a figure is of."""
    return slicing.select(read_result(ds), select)


def axis_of(focus: Focus, along: str | None) -> str:
    """The dimension that the user named, or else the one along which the choice is made."""
    dim = focus.trade_dim() if along is None else pick("swept dimension for along", along, focus.run.swept)
    if dim is None:
        raise InputError("this is one design, so there is no curve to draw. Sweep an input, or select less.")
    return dim


def _lines(focus: Focus, along: str | None) -> Lines:
    dim = axis_of(focus, along)
    hue = focus.hue_beside(dim)
    if hue and (count := focus.run.sizes[hue]) > MOST_CURVES and focus.advice is None:
        raise InputError(f"{count} curves are too many to tell apart. Select at most {MOST_CURVES} of {hue}.")
    return Lines.of(focus, dim, hue)


def _number(run: Run, argument: str, name: object) -> str:
    found = find_number(run.data, argument, name)
    if run.is_by_leg(found):
        raise InputError(f"{argument} = {found!r} has a value for each leg. Select one leg, or give a total.")
    return found


def reference(ax: Axes, value: float, label: str) -> Line2D:
    """Draw a horizontal line, such as a chemical stage's payload fraction, and add it to the legend."""
    drawn = sum(line.get_gid() == "reference" for line in ax.lines)
    line = ax.axhline(value, color=GREY, lw=1.2, ls=_REFERENCE_DASHES[drawn % 3], gid="reference")
    entries, title = [], ""
    if legend := ax.get_legend():
        texts = (text.get_text().replace(r"\$", "$") for text in legend.get_texts())
        entries, title = list(zip(legend.legend_handles, texts, strict=True)), legend.get_title().get_text()
    style.finish(ax, "", [*entries, (line, label)], title)
    return line


def trade(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    along: str | None = None,
    of: str | None = None,
    select: Selection = None,
    references: Mapping[str, float | str] | None = None,
) -> Axes:
    """Trade curves, with the recommended design and the knees marked, and dashed where an Isp limit binds.

    Parameters
    ----------
    ds, ax
        The result, and the axes to draw on; by default new ones.
    along, of
        The swept dimension and the variable; by default those of the trade that decides the recommendation.
    select
        A value, or a list of values, for any swept dimension. Of the others that do not fit in the figure, a choice
        is held as in each curve's best design, and a parameter at its middle value. The title says so.
    references
        Horizontal lines by label, such as ``{"chemical stage": 0.33}``.
    """
    focus = Focus.of(selected(ds, select))
    lines = _lines(focus, along)
    x, y = usual_variables(lines, focus.aim.of)
    if of is not None or along is not None:
        x, y = lines.dim, focus.aim.of if of is None else _number(lines.run, "of", of)
    levels = {label: read_level(lines.run, y, value) for label, value in (references or {}).items()}
    curves = read_curves(lines, x, y, [], focus.aim.of).with_references(y, levels)
    curves = focused(curves, focus, POINTS_ON_A_CURVE)
    ax = style.axes_or_new(ax)
    finish(curves, ax, draw_curves(curves, ax))
    for label, value in curves.references.get(y, {}).items():
        reference(ax, value, label)
    return ax


def _draw_isp_spans(ax: Axes, curves: Curves) -> Entry:
    for series in curves.series:
        initial, final = series.values("initial_isp"), series.values("final_isp")
        ax.fill_between(positions(series.values(curves.x)), initial, final, color=series.colour, alpha=0.15, lw=0)
    ax.set_ylabel("Isp (s)")
    return Line2D([], [], color=PALE, lw=8), "from initial to final"


def _draw_isp_ranges(ax: Axes, run: Run, names: Sequence[str]) -> Entry:
    """A bar for each thruster, in room that is made at the right."""
    scale, colours = ax.xaxis.get_transform(), colours_of(run)
    left, right = scale.transform(np.array(ax.get_xlim()))
    ax.set_xlim(*scale.inverted().transform([left, right + 0.022 * len(names) * (right - left)]))
    look: dict[str, Any] = {"lw": 4, "alpha": 0.6, "solid_capstyle": "butt", "transform": ax.get_yaxis_transform()}
    for index, name in enumerate(names):
        across = [1 - 0.018 * (len(names) - index)] * 2
        ax.plot(across, run.thrusters[name].isp_range, color=colours[name], scalex=False, **look)
    return Line2D([], [], color=GREY, marker="|", mew=4, ms=10, alpha=0.6, ls=""), "thruster's range"


def isp(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The optimal Isp, with each thruster's range as a bar beside it. The arguments are those of `trade`."""
    focus = Focus.of(selected(ds, select))
    lines = _lines(focus, along)
    run = lines.run
    varies = "initial_isp" in run
    y = "initial_isp" if varies else find_number(run.data, "the Isp", "isp")
    curves = focused(read_curves(lines, lines.dim, y, ["final_isp"], focus.aim.of), focus, POINTS_ON_A_CURVE)
    curves = replace(curves, axes={**curves.axes, y: replace(curves.axes[y], limits=None)})
    ax = style.axes_or_new(ax)
    entries = draw_curves(curves, ax)
    if varies and is_numeric(run, lines.dim):
        entries.append(_draw_isp_spans(ax, curves))
    if bounded := [name for name, each in run.thrusters.items() if np.isfinite(each.isp_range[1])]:
        entries.append(_draw_isp_ranges(ax, run, bounded))
    return finish(curves, ax, entries)


def power(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The power, or the power for each kg of payload if no mass was given. The arguments are those of `trade`."""
    run = selected(ds, select)
    design = slicing.cut(run, [], 1).run
    names = [name for name in ("power", "power_per_payload") if design.is_output(name)]
    if not names:
        raise InputError("the power is not among this result's outputs, so it makes no curve. Draw the trade instead.")
    return trade(ds, ax, along=along, of=names[0], select=select)
