"""Figures that compare across two quantities: the winning thruster, a Pareto front, and efficiency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from tradespace.analysis.recommend.aim import judged_by
from tradespace.analysis.recommend.choose import recommend
from tradespace.analysis.slicing import cut, is_numeric, main_axes
from tradespace.core.dates import show_date
from tradespace.core.errors import InputError, pick
from tradespace.domain.thrusters.catalogue import find_thruster
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.figures import fronts
from tradespace.figures.axes import has_window, is_logarithmic, second_axis
from tradespace.figures.maps import order_of_merit, valid_values
from tradespace.figures.style import PALE, colours_of, thruster_colours, tint
from tradespace.plot import style
from tradespace.plot.draw import draw
from tradespace.plot.lines import Selection, label_x, selected, use_dates, use_log_scale
from tradespace.results.objective import goal_for, usual_goal
from tradespace.results.parse import with_figures
from tradespace.results.run import Run
from tradespace.results.variables import find_number, listed

_MAP_CELLS = 60_000
_FRONT_POINTS = 1_000_000
_DRAWN_POINTS = 10_000
#: An axis of a map with at most this many values is drawn as that many labelled bands.
_FEW = 6


def _edges(centres: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def winner(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    along: str | None = None,
    against: str | None = None,
    of: str | None = None,
    select: Selection = None,
) -> Axes:
    """A map of the best thruster over two swept inputs: ``along`` across, and ``against`` upward."""
    run = with_figures(selected(ds, select), [of])
    x, thruster = main_axes(run, along)[0], run.thruster_dim
    y = second_axis(run, x) if against is None else pick("swept dimension for against", against, run.swept)
    if thruster is None or x is None or y is None or x == y or not (is_numeric(run, x) and is_numeric(run, y)):
        raise InputError("a map of winners needs several thrusters and two swept numbers. Sweep them, or select less.")
    part = cut(run, [x, y, thruster], _MAP_CELLS * run.sizes[thruster])
    data, colours = part.run, colours_of(run)
    name, sign = judged_by(data)
    if of:
        name = find_number(data.data, "of", of)
        sign = 1.0 if goal_for(data, name) == "max" else -1.0
    order, values = order_of_merit(data, thruster, [y, x], name, sign)
    found = np.where(np.isnan(values[0]), "", data[thruster].values.astype(str)[order[0]])
    names = [name for name in [*map(str, data[thruster].values), ""] if (found == name).any()]
    codes = sum(k * (found == name) for k, name in enumerate(names))
    fills = [tint(colours[name]) if name else PALE for name in names]

    ax = style.axes_or_new(ax)
    is_dated = data[y].dtype.kind == "M"
    rows = _edges(use_dates(ax, "y", data[y].values) if is_dated else data[y].values)
    if data.sizes[y] <= _FEW:
        rows = np.arange(data.sizes[y] + 1) - 0.5
        ax.set_yticks(range(data.sizes[y]), [show_date(v) if is_dated else f"{v:g}" for v in data[y].values])
    elif not is_dated and is_logarithmic(data[y].values):
        use_log_scale(ax, "y")
    ax.pcolormesh(
        _edges(label_x(ax, data, x)),
        rows,
        codes,
        cmap=ListedColormap(fills),
        vmin=-0.5,
        vmax=len(names) - 0.5,
        rasterized=True,
    )
    if data.sizes[y] <= _FEW:
        for edge in rows[1:-1]:
            ax.axhline(edge, color="white", lw=2)
    ax.set_ylabel(style.axis_label(data, y))
    entries = [(Patch(color=fill), name or "none feasible") for name, fill in zip(names, fills, strict=True)]
    return style.finish(ax, part, entries, "best thruster")


def window(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """The launch window: a variable over departure date and trip time, through the recommended design."""
    run = selected(ds, select)
    if not has_window(run):
        raise InputError("a launch window needs several departures and trip times. Sweep both, or select less.")
    advice = recommend(run)
    x, y = run.presentation.window
    part = cut(run, [x, y], _MAP_CELLS, advice.indices if advice else None)
    data, ax = part.run, style.axes_or_new(ax)
    name = judged_by(data)[0] if of is None else find_number(data.data, "of", of)
    values, dates = valid_values(data, name, [y, x]), label_x(ax, data, x)
    known = values[np.isfinite(values)]
    scale = "log" if data.quantity(name).spans_decades and known.size else "linear"
    colours = "viridis" if usual_goal(data, name) == "max" else "viridis_r"
    mesh = ax.pcolormesh(_edges(dates), _edges(data[y].values), values, cmap=colours, norm=scale, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=style.axis_label(data, name), location="top", aspect=40)
    ax.set(ylabel=style.axis_label(data, y), facecolor=PALE)
    entries: list[tuple[Any, str]] = [(Patch(color=PALE), "no design")] if known.size < values.size else []
    if advice:
        date, time = (run[dim].values[advice.indices[dim]] for dim in (x, y))
        (star,) = ax.plot(use_dates(ax, "x", date), time, "*", color="white", mec="black", ms=14, clip_on=False)
        entries.append((star, f"recommended: {show_date(date)}"))
    style.finish(ax, None, entries)
    ax.set_xlabel("\n".join(filter(None, [ax.get_xlabel(), style.plain(part.caption, 80)])))
    return ax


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
    run = selected(ds, select)
    stored = run.whole.analyses.get("pareto", {})
    x, hue = main_axes(run)
    most, least = listed("maximize", maximize), listed("minimize", minimize)
    if not (most or least):
        most, least = stored.get("maximize", []), stored.get("minimize", [])
    wanted = [pick("swept dimension for over", dim, run.swept) for dim in listed("over", over)]
    dims = wanted or [dim for dim in stored.get("over", [x, hue]) if dim in run.sizes]
    part = cut(run, dims, _FRONT_POINTS)
    data = part.run
    if not (most or least) and x is not None and is_numeric(run, x) and run.quantity(x).kind != "date":
        of, sign = judged_by(data)
        rival = next(filter(data.is_output, run.presentation.times[:1]), x)
        most, least = (
            ([of], [rival]) if sign > 0 else ([rival], [of]) if data.quantity(rival).share_of else ([], [of, rival])
        )
    if len(most) + len(least) < 2 or not dims:
        raise InputError("a front needs two objectives and a sweep. Name the objectives in maximize and minimize.")
    return draw(fronts.pareto(data, most, least, dims, _DRAWN_POINTS), ax, part)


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
    return draw(fronts.efficiency(chosen, colours), ax, None)
