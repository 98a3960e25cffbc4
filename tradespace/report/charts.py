"""The numbers behind the page's live charts. The script only draws them, and works nothing out."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.choose import Advice, curves_of, knee_at, unknown_figures
from tradespace.analysis.slicing import (
    MOST_CURVES,
    Slice,
    cut,
    is_numeric,
    label_of,
    main_axes,
    name_of,
    swept,
    words_of,
)
from tradespace.core.dates import show_date
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.chunking import thinned
from tradespace.figures import chart as figures
from tradespace.figures import style
from tradespace.figures.axes import band_label, has_window, is_logarithmic, second_axis, soars, usual_axes
from tradespace.report.summary import headlines
from tradespace.results.doubts import read_level
from tradespace.results.rows import readable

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


def leading_thrusters(ds: xr.Dataset, advice: Advice) -> tuple[xr.Dataset, dict[str, int]]:
    """Of more thrusters than a figure can tell apart, those that do best at the recommended design's other inputs.

    Returns the result with only those, and the design's places in it.
    """
    if ds.sizes.get("thruster", 0) <= MOST_CURVES:
        return ds, advice.places
    rivals = cut(ds, ["thruster"], ds.sizes["thruster"], advice.places).data
    score = (advice.aim.sign * rivals[advice.aim.of]).broadcast_like(rivals["thruster"]).values
    ranked = [int(k) for k in np.argsort(-score, kind="stable")[:MOST_CURVES] if np.isfinite(score[k])]
    kept = list(dict.fromkeys([advice.places["thruster"], *ranked]))[:MOST_CURVES]
    return ds.isel(thruster=kept), advice.places | {"thruster": 0}


def curve_axes(ds: xr.Dataset) -> tuple[str | None, str | None]:
    """The dimension that the main figure's curves run along, and the one that tells them apart."""
    x, hue = main_axes(ds)
    return x, hue if hue and ds.sizes[hue] <= MOST_CURVES else None


def further_axes(ds: xr.Dataset, advice: Advice) -> list[str]:
    """The other swept numbers, each of which gets curves of its own. Choices come first."""
    dims = [dim for dim in swept(ds) if dim not in curve_axes(ds) and is_numeric(ds, dim) and ds.sizes[dim] > 2]
    dims = [dim for dim in dims if dim != "departure" or not has_window(ds)]
    return sorted(dims, key=lambda dim: dim not in advice.aim.free)[:_MOST_FURTHER_AXES]


def figure(chart: figures.Chart) -> Chart:
    """A figure, with its arrays as JSON holds them."""
    marks = [asdict(each) | {key: _plain(getattr(each, key), 5) for key in ("x", "y", "base")} for each in chart.marks]
    return asdict(replace(chart, marks=marks, y_range=chart.y_range and _plain(chart.y_range)))  # type: ignore[arg-type]


def _axis(data: xr.Dataset, dim: str) -> Chart:
    """A swept dimension. Names stand at their places, so that none is ever read as a number or a date."""
    values, title = data[dim].values, style.with_unit(data, dim)
    if not is_numeric(data, dim):
        names = [label_of(data, dim, k) for k in range(values.size)]
        return {"title": title, "type": "linear", "values": list(range(values.size)), "names": names}
    kind = "date" if values.dtype.kind == "M" else "log" if is_logarithmic(values) else "linear"
    return {"title": title, "type": kind, "values": _plain(values)}


def marks(design: xr.Dataset, curves: list[Chart], area: Chart | None) -> Chart:
    """Where a design stands on the charts, by each variable that they hold."""
    names = [*(name for each in curves for name in each["titles"]), *(area["dims"] if area else ())]
    found = {
        name: _plain(design[name].values)
        for name in names
        if name in design.variables and design[name].dtype.kind in "fiuM"
    }
    for each in curves:
        if labels := each["axis"].get("names"):
            label = label_of(design, each["dim"])
            found[each["dim"]] = labels.index(label) if label in labels else None
    return found


def _notes(data: xr.Dataset, ds: xr.Dataset, dims: Iterable[str]) -> list[str]:
    return [f"{data.sizes[d]:,} of the {ds.sizes[d]:,} values of {words_of(ds, d)} are drawn." for d in dims]


def _held(part: Slice, advice: Advice) -> list[list[str]]:
    """The name and the value of each choice that a chart holds at the recommended design's."""
    dims = [dim for dim in part.held if dim in advice.aim.free]
    return [
        [style.with_unit(part.data, dim), readable(part.data[dim].values[()]), name_of(part.data, dim)] for dim in dims
    ]


def curves(
    ds: xr.Dataset, advice: Advice, dim: str, points: int, references: Mapping[str, Any], spread_too: bool
) -> Chart:
    """The curves along one dimension through a recommended design, with each design's chief numbers."""
    ds, places = leading_thrusters(ds, advice)
    hue = curve_axes(ds)[1]
    points = points if is_numeric(ds, dim) else _MOST_CATEGORIES
    part = cut(ds, [dim, hue], points * (ds.sizes[hue] if hue else 1), places, spread=spread_too)
    data, rule = part.data, advice.knee.rule if advice.knee and advice.aim.traded == dim else None
    x, y = usual_axes(data, dim, advice.aim.of)
    stored = json.loads(data.attrs.get("report", "{}"))
    names = [
        x,
        y,
        *filter(None, [stored.get("of")]),
        *(n for n in headlines(data) if data[n].dtype.kind == "f"),
        "thruster_count",
    ]
    names = [n for n in dict.fromkeys(names) if n != dim and (n in data.data_vars or n in (x, y))][:MOST_COLUMNS]
    names = [n for n in names if n in (x, y) or (data[n].count() and data[n].max() > data[n].min())]
    unthinned = cut(ds, [dim, hue], _KNEE_POINTS, places).data if rule and part.thinned else data
    knees = knee_at(curves_of(unthinned, *names), rule) if rule else None
    series = []
    for k, (curve, label, colour) in enumerate(style.series(data, hue)):
        status = curve.variables["status"].values
        valid = np.where(status <= LAST_VALID, 1.0, np.nan)
        entry: Chart = {
            "name": label,
            "colour": colour,
            "limited": np.flatnonzero((status > 0) & (status <= LAST_VALID)).tolist(),
        }
        entry["columns"] = {name: _plain(curve.variables[name].values * valid) for name in names}
        bands = (name for name in names if f"quantile_{name}" in curve and curve.sizes.get("quantile", 0) > 1)
        entry["bands"] = {n: _plain(curve[f"quantile_{n}"].transpose("quantile", ...).values[[0, -1]]) for n in bands}
        if knees is not None:
            at = knees.isel({hue: k}) if hue else knees
            entry["knee"] = {n: _plain(at.variables[f"knee_{n}"].values) for n in (dim, *names) if f"knee_{n}" in at}
        series.append(entry)
    levels = {label: read_level(data, y, value, "accept") for label, value in references.items()}
    return {
        "dim": dim,
        "axis": _axis(data, dim),
        "x": x,
        "y": y,
        "titles": {name: style.with_unit(data, name) for name in (dim, *names)},
        "logarithmic": [name for name in names if soars(data, name)],
        "legend": "" if hue in (None, "thruster") else words_of(data, str(hue)),
        "quantiles": _plain(100 * data["quantile"].values[[0, -1]]) if "quantile" in data.dims else [],
        "band": band_label(data) if "quantile" in data.dims else "",
        "series": series,
        "references": _references(stored, y, levels),
        "notes": _notes(data, ds, part.thinned),
        "held": _held(part, advice),
        "hue": hue,
    }


def _references(stored: Mapping[str, Any], y: str, levels: dict[str, float]) -> dict[str, list[Any]]:
    """The level lines of each variable, as pairs of a label and a value."""
    found = {stored["of"]: dict(stored["references"])} if stored else {}
    found[y] = found.get(y, {}) | levels
    return {name: list(each.items()) for name, each in found.items()}


def map_axes(ds: xr.Dataset) -> tuple[str, str] | None:
    """The two dimensions of the launch window, or else of the map of winners; None if there is neither."""
    if has_window(ds):
        return "departure", "trip_time"
    x = curve_axes(ds)[0]
    y = second_axis(ds, x)
    return (x, y) if x and y and "thruster" in swept(ds) and is_numeric(ds, x) else None


def area(ds: xr.Dataset, advice: Advice, cells: int) -> Chart | None:
    """The launch window, or else the thrusters in order of merit over two swept numbers."""
    if (axes := map_axes(ds)) is None:
        return None
    (x, y), of, is_window = axes, advice.aim.of, has_window(ds)
    rivals = [] if is_window else ["thruster"]
    count = 1 if is_window else ds.sizes["thruster"]
    steps = thinned({dim: ds.sizes[dim] for dim in axes}, cells)
    part = cut(ds.isel(steps), [x, y, *rivals], cells * count, advice.places)
    data, valid = part.data, part.data[of].where(part.data["status"] <= LAST_VALID)
    chart: Chart = {"dims": [x, y], "x": _axis(data, x), "y": _axis(data, y), "title": style.with_unit(data, of)}
    chart |= {"notes": _notes(data, ds, steps), "held": _held(part, advice), "reversed": advice.aim.sign < 0}
    if is_window:
        return chart | {"caption": "The launch window.", "values": _plain(valid.transpose(y, x).values)}
    values, colours = valid.transpose("thruster", y, x).values, style.colours_of(ds)
    unknown = sum(
        (
            each.set_dims(data["status"].sizes).transpose("thruster", y, x).values
            for each in unknown_figures(data).values()
        ),
        0,
    )
    score = np.where(np.isnan(values), np.inf, -advice.aim.sign * values)
    order = np.lexsort([score, np.isnan(values) + np.broadcast_to(unknown > 0, values.shape)], axis=0)[:DEEPEST]
    return chart | {
        "caption": "Which thruster is best where.",
        "winners": [[name, style.tint(colours[name])] for name in map(str, data["thruster"].values)],
        "ranks": np.moveaxis(order, 0, -1).tolist(),
        "values": _plain(np.moveaxis(np.take_along_axis(values, order, 0), 0, -1), 4),
        "is_whole": count <= DEEPEST,
    }
