"""Figures that compare across two quantities: the winning thruster, a Pareto front, and efficiency."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from tradespace.analysis.slicing import cut, is_numeric, main_axes
from tradespace.core.errors import InputError, pick
from tradespace.domain.thrusters.catalogue import find_thruster
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.figures import fronts, maps
from tradespace.figures.focus import Focus
from tradespace.figures.style import PALE, colours_of, thruster_colours
from tradespace.figures.thrusters import efficiency as efficiency_chart
from tradespace.plot import style
from tradespace.plot.axes import in_percent, positions, set_axis
from tradespace.plot.curves import STAR, Entry, draw_curves, finish
from tradespace.plot.draw import draw
from tradespace.plot.lines import Selection, axis_of, selected
from tradespace.results.columns import inputs_in_a_line
from tradespace.results.objective import goal_for, usual_goal
from tradespace.results.parse import with_figures
from tradespace.results.run import Run
from tradespace.results.variables import find_number, listed

_MAP_CELLS = 60_000
_DOTS = 10_000


def _draw_cells(ax: Axes, found: maps.Map) -> list[Entry]:
    edges = positions(found.x.edges), positions(found.y.edges)
    values, has_design = found.values[0], np.isfinite(found.values[0])
    ax.set_facecolor(PALE)
    entries: list[Entry] = [] if has_design.all() else [(Patch(color=PALE), "no design")]
    if found.shows_winner:
        fills = ListedColormap([layer.colour for layer in found.layers])
        numbers = np.where(has_design, found.ranks[0], np.nan)
        ax.pcolormesh(*edges, numbers, cmap=fills, vmin=-0.5, vmax=fills.N - 0.5, rasterized=True)
        winning = (found.layers[number] for number in np.unique(found.ranks[0][has_design]))
        return [*((Patch(color=layer.colour), layer.name) for layer in winning), *entries]
    colours = "viridis" if found.more_is_better else "viridis_r"
    mesh = ax.pcolormesh(*edges, values, cmap=colours, norm=found.value_axis.scale, rasterized=True)
    labels = in_percent() if found.value_axis.is_share else None
    ax.figure.colorbar(
        mesh, ax=ax, label=style.plain(found.value_axis.title, 50), location="top", aspect=40, format=labels
    )
    return entries


def _draw_map(found: maps.Map, ax: Axes | None) -> Axes:
    ax = style.axes_or_new(ax)
    entries = _draw_cells(ax, found)
    for edge in found.y.edges[1:-1] if found.y.axis.names else ():
        ax.axhline(edge, color="white", lw=2)
    set_axis(ax, "x", found.x.axis)
    set_axis(ax, "y", found.y.axis)
    if found.pick:
        column, row = found.pick
        (star,) = ax.plot(positions(found.x.centres)[column], positions(found.y.centres)[row], clip_on=False, **STAR)
        entries.append(
            (star, "recommended" if found.shows_winner else f"recommended: {found.x.column.labels()[column]}")
        )
    own = [] if found.shows_winner else found.layers[0].inputs
    held = inputs_in_a_line([*own, *found.inputs])
    remarks = " ".join([f"For {held}." if held else "", *found.notes]).strip()
    if found.shows_winner:
        return style.finish(ax, remarks, entries, found.criterion)
    ax.set_xlabel("\n".join(filter(None, [ax.get_xlabel(), style.plain(remarks, 80)])))  # the colour bar is above
    return style.finish(ax, "", entries)


def _judged_by(focus: Focus, of: str | None, goal: str | None) -> tuple[str, float]:
    """The variable that the user named, or else the objective; and the sign that makes more of it better."""
    if of is None and goal is None:
        return focus.aim.of, focus.aim.sign
    design = cut(focus.run, [], 1).run
    name = find_number(design.data, "of", of or focus.aim.of)
    return name, 1.0 if goal_for(design, name, goal) == "max" else -1.0


def winner(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    along: str | None = None,
    against: str | None = None,
    of: str | None = None,
    goal: str | None = None,
    select: Selection = None,
) -> Axes:
    """A map of the best thruster over two swept inputs: ``along`` across, and ``against`` upward.

    ``of`` and ``goal`` say what is best, as in `best`; by default the objective.
    """
    focus = Focus.of(with_figures(selected(ds, select), [of]))
    run = focus.run
    x = focus.trade_dim() if along is None else axis_of(focus, along)
    y = maps.second_axis(run, x) if against is None else pick("swept dimension for against", against, run.swept)
    if run.thruster_dim is None or x is None or y is None or x == y or not (is_numeric(run, x) and is_numeric(run, y)):
        raise InputError("a map of winners needs several thrusters and two swept numbers. Sweep them, or select less.")
    return _draw_map(maps.winners(focus, x, y, *_judged_by(focus, of, goal), _MAP_CELLS), ax)


def window(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """The launch window: a variable over departure date and trip time, through the recommended design."""
    run = selected(ds, select)
    if not maps.has_window(run):
        raise InputError("a launch window needs several departures and trip times. Sweep both, or select less.")
    focus = Focus.of(run)
    design = cut(focus.run, [], 1).run
    name = focus.aim.of if of is None else find_number(design.data, "of", of)
    sign = 1.0 if usual_goal(design, name) == "max" else -1.0
    return _draw_map(maps.window(focus, name, sign, _MAP_CELLS), ax)


def _usual_objectives(focus: Focus, design: Run, dim: str | None) -> tuple[list[str], list[str]]:
    """What to maximize and what to minimize: the objective, against the time or else the main axis."""
    aim, run = focus.aim, focus.run
    is_curve = dim is not None and is_numeric(run, dim) and run.quantity(dim).kind != "date"
    if not (aim.weighed_against or is_curve):
        return [], []
    other = aim.weighed_against or next(filter(design.is_output, run.presentation.times[:1]), str(dim))
    if aim.sign > 0:
        return [aim.of], [other]
    return ([other], [aim.of]) if design.quantity(other).share_of else ([], [aim.of, other])


def pareto(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    maximize: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    over: str | Sequence[str] | None = None,
    select: Selection = None,
) -> Axes:
    """A Pareto front among the other designs, in its first two objectives.

    By default the objectives are those of the stored analysis, or else the model's own against the main axis.
    """
    focus = Focus.of(selected(ds, select))
    run, design = focus.run, cut(focus.run, [], 1).run
    stored = run.whole.analyses.get("pareto", {})
    x, hue = main_axes(run)
    most, least = listed("maximize", maximize), listed("minimize", minimize)
    if not (most or least):
        most, least = stored.get("maximize", []), stored.get("minimize", [])
    if not (most or least):
        most, least = _usual_objectives(focus, design, x)
    wanted = [pick("swept dimension for over", dim, run.swept) for dim in listed("over", over)]
    dims = wanted or [dim for dim in stored.get("over", [x, hue]) if dim in run.sizes]
    if len(most) + len(least) < 2 or not dims:
        raise InputError("a front needs two objectives and a sweep. Name the objectives in maximize and minimize.")
    most, least = ([find_number(design.data, "an objective", name) for name in names] for names in (most, least))
    curves = fronts.front(focus, most, least, dims, _DOTS)
    ax = style.axes_or_new(ax)
    return finish(curves, ax, draw_curves(curves, ax))


def efficiency(thrusters: xr.Dataset | str | Thruster | Sequence[str | Thruster], ax: Axes | None = None) -> Axes:
    """Efficiency against Isp, for a result's thrusters or for any others. A table's rows are dots."""
    if isinstance(thrusters, xr.Dataset):
        run = Run.of(thrusters)
        defined, colours = run.thrusters, colours_of(run)
        if not defined:
            raise InputError("this result has no thrusters. Choose another figure.")
        chosen = list(defined.values())
    else:
        chosen = [find_thruster(each) for each in ([thrusters] if isinstance(thrusters, str | Thruster) else thrusters)]
        colours = thruster_colours([each.name for each in chosen])
    return draw(efficiency_chart(chosen, colours), ax)
