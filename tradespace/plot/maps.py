"""Figures that compare across two quantities: the winning thruster, a Pareto front, and efficiency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from tradespace.analysis.best import best
from tradespace.analysis.recommend.choose import recommend
from tradespace.analysis.slicing import cut, is_numeric, judged_by, main_axes, swept
from tradespace.core.dates import show_date
from tradespace.core.errors import InputError, pick
from tradespace.domain.thrusters.catalogue import find_thruster
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.figures import fronts
from tradespace.figures.axes import has_window, is_logarithmic, second_axis
from tradespace.figures.style import PALE, colours_of, thruster_colours, tint
from tradespace.plot import style
from tradespace.plot.draw import draw
from tradespace.plot.lines import Selection, label_x, use_dates, use_log_scale
from tradespace.results.recover import as_result, thrusters_of
from tradespace.results.rows import select as select_part
from tradespace.results.run import meaning_of
from tradespace.results.variables import find_number, listed, objective, options_of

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
    ds = as_result(ds)
    ds = select_part(ds, select)
    x = main_axes(ds, along)[0]
    y = second_axis(ds, x) if against is None else pick("swept dimension for against", against, swept(ds))
    if "thruster" not in ds.dims or x is None or y is None or x == y or not (is_numeric(ds, x) and is_numeric(ds, y)):
        raise InputError("a map of winners needs several thrusters and two swept numbers. Sweep them, or select less.")
    part = cut(ds, [x, y, "thruster"], _MAP_CELLS * ds.sizes["thruster"])
    data, colours = part.data, colours_of(ds)
    aim, sign = judged_by(data)
    found = (
        (best(data, of=of) if of else best(data, of=aim, goal="max" if sign > 0 else "min"))["best_thruster"]
        .transpose(y, x)
        .values
    )
    names = [name for name in [*map(str, data["thruster"].values), ""] if (found == name).any()]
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
    ds = select_part(as_result(ds), select)
    if not has_window(ds):
        raise InputError("a launch window needs several departures and trip times. Sweep both, or select less.")
    advice = recommend(ds)
    part = cut(ds, ["departure", "trip_time"], _MAP_CELLS, advice.places if advice else None)
    data, ax = part.data, style.axes_or_new(ax)
    name = judged_by(data)[0] if of is None else find_number(data, "of", of)
    values, dates = data[name].transpose("trip_time", "departure").values, label_x(ax, data, "departure")
    known = values[np.isfinite(values)]
    scale = "log" if name == "j_parameter" and known.size else "linear"
    colours = "viridis" if objective(data, name)[1] == "max" else "viridis_r"
    mesh = ax.pcolormesh(
        _edges(dates), _edges(data["trip_time"].values), values, cmap=colours, norm=scale, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=style.axis_label(data, name), location="top", aspect=40)
    ax.set(ylabel=style.axis_label(data, "trip_time"), facecolor=PALE)
    entries: list[tuple[Any, str]] = [(Patch(color=PALE), "no design")] if known.size < values.size else []
    if advice:
        date, time = (ds[dim].values[advice.places[dim]] for dim in ("departure", "trip_time"))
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
    ds = as_result(ds)
    stored = options_of(ds).get("pareto", {})
    ds = select_part(ds, select)
    x, hue = main_axes(ds)
    most, least = listed("maximize", maximize), listed("minimize", minimize)
    if not (most or least):
        most, least = stored.get("maximize", []), stored.get("minimize", [])
    wanted = [pick("swept dimension for over", dim, swept(ds)) for dim in listed("over", over)]
    dims = wanted or [dim for dim in stored.get("over", [x, hue]) if dim in ds.dims]
    part = cut(ds, dims, _FRONT_POINTS)
    data = part.data
    if not (most or least) and x is not None and is_numeric(ds, x) and x != "departure":
        of, sign = judged_by(data)
        rival = "trip_time" if "trip_time" in data else x
        most, least = (
            ([of], [rival]) if sign > 0 else ([rival], [of]) if meaning_of(data, rival).share_of else ([], [of, rival])
        )
    if len(most) + len(least) < 2 or not dims:
        raise InputError("a front needs two objectives and a sweep. Name the objectives in maximize and minimize.")
    return draw(fronts.pareto(data, most, least, dims, _DRAWN_POINTS), ax, part)


def efficiency(thrusters: xr.Dataset | str | Thruster | Sequence[str | Thruster], ax: Axes | None = None) -> Axes:
    """Efficiency against Isp, for a result's thrusters or for any others. A table's rows are dots."""
    if isinstance(thrusters, xr.Dataset):
        defined, colours = thrusters_of(thrusters), colours_of(thrusters)
        if not defined:
            raise InputError("this result has no thrusters. Choose another figure.")
        chosen = list(defined.values())
    else:
        chosen = [find_thruster(each) for each in ([thrusters] if isinstance(thrusters, str | Thruster) else thrusters)]
        colours = thruster_colours([each.name for each in chosen])
    return draw(fronts.efficiency(chosen, colours), ax, None)
