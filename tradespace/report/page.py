"""The report: one HTML page that needs no network."""

import base64
import io
import json
import math
import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tradespace.analysis.best import best
from tradespace.analysis.variables import constraints_of, options_of, variables_of
from tradespace.engine.evaluate import find_cautions
from tradespace.engine.history import history
from tradespace.engine.model import LEG, design_sizes
from tradespace.engine.recover import as_result, inputs_of, model_of, recompute, thrusters_of
from tradespace.errors import InputError
from tradespace.paths import PathLike, user_path
from tradespace.report import breakdowns, flights, legs, lines, maps, style
from tradespace.report.feasibility import remedies, take_census
from tradespace.report.recommend import Advice, recommend
from tradespace.report.slicing import (
    MOST_CURVES,
    cut,
    is_numeric,
    judged_by,
    label_of,
    main_axes,
    name_of,
    numbered,
    swept,
    without_pending,
)
from tradespace.report.wording import word
from tradespace.store.atomic import replacing
from tradespace.store.rows import select as select_part
from tradespace.store.summary import Summary, legs_of, summaries
from tradespace.study import audit

_MOST_ROWS = 30
_MOST_LISTED = 8
_TABLE_POINTS = 2_000_000


@dataclass(frozen=True)
class _Figure:
    caption: str
    address: str


def _render(draw: Callable[..., Axes], caption: str) -> _Figure:
    ax, image = style.new_axes(), io.BytesIO()
    # Text stays text, so the browser's fonts supply the glyphs that matplotlib's lack.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(ax=ax)
        ax.figure.savefig(image, format="svg", dpi=200, metadata={"Date": None})  # type: ignore[union-attr]
    return _Figure(caption, "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode())


def _leading_thrusters(ds: xr.Dataset, advice: Advice) -> tuple[xr.Dataset, Advice]:
    """Of more thrusters than a figure can tell apart, those that do best at the recommended design's other inputs."""
    if ds.sizes.get("thruster", 0) <= MOST_CURVES:
        return ds, advice
    rivals = cut(ds, ["thruster"], ds.sizes["thruster"], advice.places).data
    of, sign = judged_by(rivals)
    score = (sign * rivals[of]).values
    ranked = [int(k) for k in np.argsort(-score, kind="stable")[:MOST_CURVES] if np.isfinite(score[k])]
    kept = list(dict.fromkeys([advice.places["thruster"], *ranked]))[:MOST_CURVES]
    return ds.isel(thruster=kept), replace(advice, places=advice.places | {"thruster": 0})


def _flight_figures(flight: xr.Dataset) -> Iterator[_Figure]:
    """The recommended design's path, and whatever changes along it."""
    yield _render(partial(flights.path, flight), "The recommended flight, seen from the north.")
    yield _render(partial(flights.history, flight), "The same flight over time.")
    for name in ("inclination", "power_fraction", "eclipse"):
        if name in flight and np.ptp(flight[name].values) > 1e-6:
            yield _render(partial(flights.history, flight, of=name), f"The {flight[name].attrs['long_name']}.")


def _figures(ds: xr.Dataset, advice: Advice, references: Mapping[str, Any], altered: bool) -> Iterator[_Figure]:
    """The figures that suit a result, all through the recommended design."""
    ds, advice = _leading_thrusters(ds, advice)
    design, (x, hue) = cut(ds, [], 1, advice.places).data, main_axes(ds)
    if hue and ds.sizes[hue] > MOST_CURVES:
        hue = None

    def through(*free: str | None) -> xr.Dataset:
        return ds.isel({dim: k for dim, k in advice.places.items() if dim not in free})

    if "leg_trip_time" in design and LEG in design.dims:
        yield _render(partial(legs.timeline, through()), "The timeline of the recommended mission.")
        yield _render(partial(legs.budget, through()), "Its mass, leg by leg.")
    if {"departure", "trip_time"} <= set(swept(ds)):
        yield _render(partial(maps.window, through("departure", "trip_time")), "The launch window.")
    if x is not None:
        plane, line = through(x, hue), through(x)
        whose = f" for {name_of(design, hue)}" if hue else ""
        extra = json.loads(ds.attrs.get("report", "{}")).get("of")
        yield _render(partial(lines.trade, plane, references=references), "The trade that the recommendation rests on.")
        if extra in design.variables and extra != model_of(ds).aim(ds.coords)[0]:
            yield _render(partial(lines.trade, plane, of=extra), f"The {design[extra].attrs['long_name']}.")
        if "departure" in swept(ds) and "trip_time" not in ds.dims and "departure" not in (x, hue):
            yield _render(partial(lines.trade, through("departure", hue), along="departure"), "Against the date.")
        if "isp" in swept(ds) and "isp" not in (x, hue):
            yield _render(
                partial(lines.trade, through("isp", hue), along="isp"), f"Against Isp, at {name_of(design, x)}."
            )
        if "thruster" in swept(ds) and x != "thruster" and (y := maps.second_axis(ds, x)) and is_numeric(ds, x):
            yield _render(partial(maps.winner, through(x, y, "thruster")), "Which thruster is best where.")
        if {"isp", "initial_isp"} & set(design.data_vars):
            yield _render(partial(lines.isp, plane), "The optimal Isp, against each thruster's range.")
        if (
            "power" if {"payload_mass", "initial_mass"} & set(design.coords) else "power_per_payload"
        ) in design.data_vars:
            yield _render(partial(lines.power, plane), "The power needed.")
        if set(breakdowns.SHARES) <= set(design.variables):
            yield _render(partial(breakdowns.masses, line), f"Where the mass goes{whose}.")
        if set(breakdowns.COSTS) <= set(design.variables):
            yield _render(partial(breakdowns.costs, line), f"Where the cost goes{whose}.")
    front = options_of(ds).get("pareto", {})
    if set(front.get("over", ())) & set(ds.dims) and len(front["maximize"] + front["minimize"]) > 1:
        yield _render(partial(maps.pareto, through(*front["over"])), "The Pareto front.")
    if altered:
        return
    if model_of(ds).so_far:
        yield from _flight_figures(history(model_of(ds), inputs_of(design), 256))
    yield _render(partial(breakdowns.sensitivity, through()), "What the recommended design is sensitive to.")
    if 0 < len(thrusters_of(ds)) <= MOST_CURVES:
        yield _render(partial(maps.efficiency, ds), "The efficiency assumed for each thruster.")


def _tables(ds: xr.Dataset, places: Mapping[str, int]) -> list[Summary]:
    """The result's analyses, worked out afresh: all their rows if they are few, and otherwise those of the slice."""
    (x, hue), asked = main_axes(ds), options_of(ds)
    asked = {kind: asked[kind] for kind in ("knee", "best", "crossover") if kind in asked}
    free = [x, hue, *(dim for kind, options in asked.items() for dim in audit.reduced_by(ds, kind, options))]
    if "knee" in asked and math.prod(design_sizes(ds).values()) <= _MOST_ROWS * ds.sizes.get(x, 1):
        free = list(design_sizes(ds))
    part = cut(ds, free, _TABLE_POINTS, places)
    data = answers = part.data.drop_vars(variables_of(part.data, "knee"))
    for kind, options in asked.items():
        with suppress(InputError):  # its axis has been selected away
            answers = answers.assign(audit.analyse_again(answers, kind, options).data_vars.variables)
    if answers is data:
        if x and (knees := lines.knees_of(data, x)) is not None:
            answers = data.assign(knees.data_vars.variables)
        elif hue == "thruster":
            answers = data.assign(best(data).data_vars.variables)
    tables = summaries(answers, _MOST_ROWS)
    if part.caption and tables:
        tables[0].notes.append(f"At {part.caption}.")
    if "leg_final_mass" in data and LEG in data.dims and data["status"].size > 1:
        tables.insert(0, legs_of(cut(ds, [], 1, places).data))
    return tables


def _why_altered(ds: xr.Dataset, advice: Advice | None) -> str | None:
    """The audit's verdict. It samples a large result, so the recommended design is checked too."""
    try:
        inputs_of(design := cut(ds, [], 1, advice.places if advice else None).data)
        recompute(design)
    except InputError as error:
        return str(error)
    return audit.why_altered(ds)


def _cautions(stored: xr.Dataset, ds: xr.Dataset, altered: str | None) -> Iterator[str]:
    """The model's cautions about this data; and those that it came with, which may be about more or less."""
    if altered:
        yield f"this page shows the values that it was given, which are not the model's own: {altered}"
    held = without_pending(ds)
    if "status" in held and held["status"].size <= _TABLE_POINTS:
        held = held.assign(status=held["status"].compute())
    fresh = [] if altered else find_cautions(model_of(ds), inputs_of(ds), held)
    yield from fresh
    intact = stored.attrs.get("study") == ds.attrs["study"]
    for caution in stored.attrs.get("cautions", "").splitlines():
        if caution.partition(":")[0] not in (each.partition(":")[0] for each in fresh):
            yield caution if intact else f"in the run that this result was taken from, {caution}"


def _inputs(ds: xr.Dataset) -> Iterator[tuple[str, str]]:
    for name, coordinate in ds.coords.items():
        if name == LEG and "legs" in ds.attrs:
            text = ", ".join(f"{leg} ({model.name})" for leg, model in model_of(ds).legs.items())
        elif not coordinate.ndim:
            text = label_of(ds, str(name))
        elif coordinate.dims != (name,):
            text = f"varies with {', '.join(map(str, coordinate.dims))}"
        elif coordinate.size <= _MOST_LISTED:
            text = ", ".join(label_of(ds, str(name), k) for k in range(coordinate.size))
        else:
            text = f"{coordinate.size:,} values from {label_of(ds, str(name), 0)} to {label_of(ds, str(name), -1)}"
        yield str(name), text
    for name, bounds in constraints_of(ds).items():
        unit = ds[name].attrs.get("units", "1") if name in ds.variables else "1"
        yield (
            f"constraint on {name}",
            ", ".join(f"{end} {value:g}" + f" {unit}" * (unit != "1") for end, value in bounds.items()),
        )


def render(ds: xr.Dataset, select: Mapping[str, Any] | None, references: Mapping[str, Any], source: str) -> str:
    """The page's HTML."""
    model, stored, ds = model_of(ds), ds, audit.described(ds).assign_attrs(thrusters=ds.attrs.get("thrusters", "{}"))
    part = select_part(numbered(without_pending(ds)), select)
    census = take_census(part)
    advice = recommend(part) or (census.feasible_at and recommend(part, census.feasible_at)) or None
    altered = _why_altered(part, advice)
    context: dict[str, Any] = {"recommendation": None, "figures": [], "tables": [], "held": []}
    if advice:
        design = cut(part, [], 1, advice.places)
        context |= {
            "recommendation": word(part, advice, bool(altered)),
            "figures": list(_figures(part, advice, references, bool(altered))),
            "tables": _tables(part, advice.places),
            "held": [(dim, label_of(design.data, dim)) for dim in design.held if dim not in advice.chosen],
            "through": [name_of(design.data, dim) for dim in design.held if dim not in main_axes(part)],
            "recomputed": design.recomputed,
            "crowded": part.sizes.get("thruster", 0) > MOST_CURVES,
        }
    else:
        context["remedies"] = ["Use the model's own result, to learn what to relax."] if altered else remedies(part)
    selected = [
        (
            str(dim),
            ", ".join(label_of(part, str(dim), k) for k in range(part.sizes[dim]))
            if dim in part.dims
            else label_of(part, str(dim)),
        )
        for dim in ds.dims
        if part.sizes.get(dim) != ds.sizes[dim] and dim in part.coords
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tradespace", "report"), autoescape=True, trim_blocks=True
    )
    environment.filters["shell"] = shlex.quote
    return environment.get_template("page.html").render(
        title=ds.attrs.get("title", f"{model.name} result"),
        model=model,
        attrs=ds.attrs,
        selected=selected,
        census=census,
        total=sum(census.counts.values()),
        inputs=list(_inputs(ds)),
        cautions=list(_cautions(stored, ds, altered)),
        thrusters=[] if altered else list(thrusters_of(part).values())[:50],
        study=None if altered else ds.attrs["study"],
        source=source,
        **context,
    )


def write_report(
    ds: xr.Dataset,
    path: PathLike,
    *,
    select: Mapping[str, Any] | None = None,
    references: Mapping[str, float | str] | None = None,
    source: str = "RESULT.nc",
) -> Path:
    """Write a result's report: the recommendation, the knees, figures, assumptions, and how to run it again.

    Parameters
    ----------
    ds
        The result. Only slices of it are read.
    path
        The HTML file.
    select
        A value, or a list of values, for any swept dimension. Other circumstances are held at their middle value.
    references
        Lines on the trade curves by label, such as ``{"chemical stage": 0.33}``.
    source
        The result file's name, for the commands that the page shows.

    Returns
    -------
    pathlib.Path
        The path written.
    """
    ds, path = as_result(ds), user_path(path)
    with replacing(path) as draft:
        draft.write_text(render(ds, select, references or {}, source), encoding="utf-8")
    return path
