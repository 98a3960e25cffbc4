"""The numbers behind the page's live charts. The script only draws them, and works nothing out."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tradespace.analysis.knee import curves_of, find_knees
from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import MOST_CURVES, Slice, cut, is_numeric, main_axes
from tradespace.core.dates import show_date
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.chunking import thinned
from tradespace.figures import chart as figures
from tradespace.figures import style
from tradespace.figures.axes import band_label, has_window, is_logarithmic, second_axis, soars, usual_axes
from tradespace.figures.maps import order_of_merit, valid_values
from tradespace.report.summary import headlines
from tradespace.results.doubts import read_level
from tradespace.results.rows import readable
from tradespace.results.run import Run
from tradespace.results.words import label_of, name_of, words_of

Chart = dict[str, Any]

#: The most variables that a chart holds for each design.
MOST_COLUMNS = 7
#: A map ranks so many thrusters in each cell, so that hiding some shows the next.
DEEPEST = 6
_MOST_CATEGORIES, _MOST_FURTHER_AXES, _KNEE_POINTS = 40, 3, 100_000


def _plain(values: Any, digits: int = 6) -> Any:
    """An array as JSON holds it: numbers to a few digits, dates as text, and None where there is no value."""
    values = np.asarray(values)
    if values.dtype.kind == "M":
        items: list[Any] = [show_date(value) for value in values.flat]
    else:
        items = [float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in values.astype(float).ravel().tolist()]
    return np.array(items, object).reshape(values.shape).tolist()


def is_crowded(run: Run) -> bool:
    """Whether it has more thrusters than a figure can tell apart."""
    return run.sizes.get(run.thruster_dim or "", 0) > MOST_CURVES


def leading_thrusters(run: Run, advice: Advice) -> tuple[Run, dict[str, int]]:
    """Of too many thrusters, those that do best at the recommended design's other inputs.

    Returns the run with only those, and the design's indices in it.
    """
    if not (is_crowded(run) and (dim := run.thruster_dim)):
        return run, advice.indices
    rivals = cut(run, [dim], run.sizes[dim], advice.indices).run
    order, values = order_of_merit(rivals, dim, [], advice.aim.of, advice.aim.sign)
    kept = list(dict.fromkeys([advice.indices[dim], *order[~np.isnan(values)].tolist()]))[:MOST_CURVES]
    return run.isel({dim: kept}), advice.indices | {dim: 0}


def curve_axes(run: Run) -> tuple[str | None, str | None]:
    """The dimension that the main figure's curves run along, and the one that tells them apart."""
    x, hue = main_axes(run)
    return x, hue if hue and run.sizes[hue] <= MOST_CURVES else None


def further_axes(run: Run, aim: Aim) -> list[str]:
    """The other swept numbers, each of which gets curves of its own. Choices come first."""
    drawn = [*curve_axes(run), *(run.presentation.window[:1] if has_window(run) else ())]
    dims = [dim for dim in run.swept if dim not in drawn and is_numeric(run, dim) and run.sizes[dim] > 2]
    return sorted(dims, key=lambda dim: dim not in aim.free)[:_MOST_FURTHER_AXES]


def figure(chart: figures.Chart) -> Chart:
    """A figure, with its arrays as JSON holds them."""
    marks = [asdict(each) | {key: _plain(getattr(each, key), 5) for key in ("x", "y", "base")} for each in chart.marks]
    return asdict(replace(chart, marks=marks, y_range=chart.y_range and _plain(chart.y_range)))  # type: ignore[arg-type]


def _axis(data: Run, dim: str) -> Chart:
    """A swept dimension. Names stand at their places, so that none is ever read as a number or a date."""
    values, title = data[dim].values, style.with_unit(data, dim)
    if not is_numeric(data, dim):
        names = [label_of(data, dim, k) for k in range(values.size)]
        return {"title": title, "type": "linear", "values": list(range(values.size)), "names": names}
    kind = "date" if values.dtype.kind == "M" else "log" if is_logarithmic(values) else "linear"
    return {"title": title, "type": kind, "values": _plain(values)}


def marks(design: Run, curves: list[Chart], area: Chart | None) -> Chart:
    """Where a design stands on the charts, by each variable that they hold."""
    names = [*(name for each in curves for name in each["titles"]), *(area["dims"] if area else ())]
    found = {
        name: _plain(design[name].values) for name in names if name in design and design[name].dtype.kind in "fiuM"
    }
    for each in curves:
        if labels := each["axis"].get("names"):
            label = label_of(design, each["dim"])
            found[each["dim"]] = labels.index(label) if label in labels else None
    return found


def _notes(part: Run, run: Run, dims: Iterable[str]) -> list[str]:
    return [f"{part.sizes[d]:,} of the {run.sizes[d]:,} values of {words_of(run, d)} are drawn." for d in dims]


def _held(part: Slice, aim: Aim) -> list[list[str]]:
    """The name and the value of each choice that a chart holds at the recommended design's."""
    run, dims = part.run, [dim for dim in part.held if dim in aim.free]
    return [[style.with_unit(run, dim), readable(run[dim].values[()]), name_of(run, dim)] for dim in dims]


def _columns(part: Run, dim: str, axes: tuple[str, str]) -> list[str]:
    """The variables that a chart of curves holds: its two axes, and the chief others that vary."""
    counts = [name for name in part.model.outputs if part.quantity(name).whole and part.quantity(name).role == "choice"]
    chief = (name for name in headlines(part) if part[name].dtype.kind == "f")
    others = [*filter(None, [part.record.report.get("of")]), *chief, *counts]
    names = dict.fromkeys([*axes, *(name for name in others if part.is_output(name) and not part.is_by_leg(name))])
    shown = [name for name in names if name != dim][:MOST_COLUMNS]
    return [
        name
        for name in shown
        if name in axes or np.fmax.reduce(part[name].values, None) > np.fmin.reduce(part[name].values, None)
    ]


def _series(curve: Run, names: list[str]) -> Chart:
    status = curve["status"].values
    valid = np.where(status <= LAST_VALID, 1.0, np.nan)
    has_bands = curve.data.sizes.get("quantile", 0) > 1
    bands = (name for name in names if has_bands and f"quantile_{name}" in curve)
    return {
        "limited": np.flatnonzero((status > 0) & (status <= LAST_VALID)).tolist(),
        "columns": {name: _plain(curve[name].values * valid) for name in names},
        "bands": {name: _plain(curve[f"quantile_{name}"].transpose("quantile", ...).values[[0, -1]]) for name in bands},
    }


def curves(run: Run, advice: Advice, dim: str, points: int, references: Mapping[str, Any], spread_too: bool) -> Chart:
    """The curves along one dimension through a recommended design, with each design's chief numbers."""
    run, indices = leading_thrusters(run, advice)
    hue = curve_axes(run)[1]
    points = points if is_numeric(run, dim) else _MOST_CATEGORIES
    part = cut(run, [dim, hue], points * (run.sizes[hue] if hue else 1), indices, spread=spread_too)
    drawn = part.run
    x, y = usual_axes(drawn, dim, advice.aim.of)
    names = _columns(drawn, dim, (x, y))
    knees = None
    if advice.rule and advice.rule.dim == dim:
        unthinned = cut(run, [dim, hue], _KNEE_POINTS, indices).run if part.thinned else drawn
        knees = find_knees(curves_of(unthinned, *names, advice.rule.along, advice.rule.of), advice.rule, warns=False)
    series = []
    for index, (curve, label, colour) in enumerate(style.series(drawn, hue)):
        series.append({"name": label, "colour": colour, **_series(curve, names)})
        if knees is not None:
            at = knees.isel({hue: index}) if hue else knees
            series[-1]["knee"] = {
                n: _plain(at.variables[f"knee_{n}"].values) for n in (dim, *names) if f"knee_{n}" in at
            }
    levels = {label: read_level(drawn, y, value, "accept") for label, value in references.items()}
    has_quantiles = "quantile" in drawn.data.dims
    return {
        "dim": dim,
        "axis": _axis(drawn, dim),
        "x": x,
        "y": y,
        "titles": {name: style.with_unit(drawn, name) for name in (dim, *names)},
        "logarithmic": [name for name in names if soars(drawn, name)],
        "legend": style.legend_title(drawn, hue),
        "quantiles": _plain(100 * drawn["quantile"].values[[0, -1]]) if has_quantiles else [],
        "band": band_label(drawn) if has_quantiles else "",
        "series": series,
        "references": _references(run.record.report, y, levels),
        "notes": _notes(drawn, run, part.thinned),
        "held": _held(part, advice.aim),
        "hue": hue,
    }


def _references(stored: Mapping[str, Any], y: str, levels: dict[str, float]) -> dict[str, list[Any]]:
    """The level lines of each variable, as pairs of a label and a value."""
    found = {stored["of"]: dict(stored["references"])} if stored else {}
    found[y] = found.get(y, {}) | levels
    return {name: list(each.items()) for name, each in found.items()}


def map_axes(run: Run) -> tuple[str, ...] | None:
    """The two dimensions of the launch window, or else of the map of winners; None if there is neither."""
    if has_window(run):
        return run.presentation.window
    x = curve_axes(run)[0]
    y = second_axis(run, x)
    return (x, y) if x and y and run.thruster_dim in run.swept and is_numeric(run, x) else None


def area(run: Run, aim: Aim, indices: Mapping[str, int], cells: int) -> Chart | None:
    """The launch window, or else the thrusters in order of merit over two swept numbers."""
    if (axes := map_axes(run)) is None:
        return None
    x, y = axes
    thruster = None if has_window(run) else run.thruster_dim
    count = run.sizes[thruster] if thruster else 1
    steps = thinned({dim: run.sizes[dim] for dim in axes}, cells)
    part = cut(run.isel(steps), [x, y, thruster], cells * count, indices)
    drawn = part.run
    chart: Chart = {"dims": [x, y], "x": _axis(drawn, x), "y": _axis(drawn, y), "title": style.with_unit(drawn, aim.of)}
    chart |= {"notes": _notes(drawn, run, steps), "held": _held(part, aim), "reversed": aim.sign < 0}
    if thruster is None:
        return chart | {"caption": "The launch window.", "values": _plain(valid_values(drawn, aim.of, [y, x]))}
    order, values = order_of_merit(drawn, thruster, [y, x], aim.of, aim.sign)
    colours = style.colours_of(run)
    return chart | {
        "caption": "Which thruster is best where.",
        "winners": [[name, style.tint(colours[name])] for name in map(str, drawn[thruster].values)],
        "ranks": np.moveaxis(order[:DEEPEST], 0, -1).tolist(),
        "values": _plain(np.moveaxis(values[:DEEPEST], 0, -1), 4),
        "is_whole": count <= DEEPEST,
    }
