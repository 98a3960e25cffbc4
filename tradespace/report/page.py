"""The report: one HTML page that needs no network."""

import base64
import io
import json
import os
import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import xarray as xr
from matplotlib.axes import Axes

from tradespace.analysis.best import best
from tradespace.analysis.names import analysis_of, options_of, require_dataset
from tradespace.engine.recover import model_of, thrusters_of
from tradespace.report import breakdowns, curves, maps, style
from tradespace.report.feasibility import remedies, take_census
from tradespace.report.recommend import Advice, recommend
from tradespace.report.slicing import (
    MOST_CURVES,
    constraints_of,
    cut,
    label_of,
    main_axes,
    name_of,
    swept,
    without_pending,
)
from tradespace.report.wording import word
from tradespace.store.atomic import replacing
from tradespace.store.recipe import study_text
from tradespace.store.summary import Summary, summaries
from tradespace.store.table import select as select_part

_MOST_ROWS = 30
_MOST_LISTED = 8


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


def _figures(ds: xr.Dataset, advice: Advice, references: Mapping[str, Any]) -> Iterator[_Figure]:
    """The figures that suit a result, all through the recommended design."""
    design, (x, hue) = cut(ds, [], 1, advice.places).data, main_axes(ds)
    if hue and ds.sizes[hue] > MOST_CURVES:
        hue = None

    def through(*free: str | None) -> xr.Dataset:
        return ds.isel({dim: k for dim, k in advice.places.items() if dim not in free})

    if x is not None:
        plane, line = through(x, hue), through(x)
        whose = f" for {name_of(design, hue)}" if hue else ""
        extra = json.loads(ds.attrs.get("report", "{}")).get("of")
        yield _render(
            partial(curves.trade, plane, references=references), "The trade that the recommendation rests on."
        )
        if extra and extra != model_of(ds).objective[0]:
            yield _render(partial(curves.trade, plane, of=extra), f"The {design[extra].attrs['long_name']}.")
        if "isp" in swept(ds) and "isp" not in (x, hue):
            yield _render(
                partial(curves.trade, through("isp", hue), along="isp"), f"Against Isp, at {name_of(design, x)}."
            )
        if "thruster" in swept(ds) and x != "thruster" and (y := maps.second_axis(ds, x)) and x in ds.indexes:
            yield _render(partial(maps.winner, through(x, y, "thruster")), "Which thruster is best where.")
        if {"isp", "initial_isp"} & set(design.data_vars):
            yield _render(partial(curves.isp, plane), "The optimal Isp, against each thruster's range.")
        if {"power", "power_per_payload"} & set(design.data_vars):
            yield _render(partial(curves.power, plane), "The power needed.")
        if "tank_fraction" in design:
            yield _render(partial(breakdowns.masses, line), f"Where the mass goes{whose}.")
        if "delivery_cost" in design:
            yield _render(partial(breakdowns.costs, line), f"Where the cost goes{whose}.")
    front = options_of(ds).get("pareto", {})
    if set(front.get("over", ())) & set(ds.dims) and len(front["maximize"] + front["minimize"]) > 1:
        yield _render(partial(maps.pareto, through(*front["over"])), "The Pareto front.")
    yield _render(partial(breakdowns.sensitivity, through()), "What the recommended design is sensitive to.")
    if 0 < len(thrusters_of(ds)) <= MOST_CURVES:
        yield _render(partial(maps.efficiency, ds), "The efficiency assumed for each thruster.")


def _tables(ds: xr.Dataset, places: Mapping[str, int]) -> list[Summary]:
    """All the knees if they are few, and otherwise those of the slice."""
    (x, hue), held = main_axes(ds), {}
    analysed = [name for name in ds.data_vars if analysis_of(name) == "knee"]
    if not analysed or ds[analysed[0]].size > _MOST_ROWS:
        held = {dim: k for dim, k in places.items() if dim not in (x, hue)}
        ds = ds.isel(held)
    if not options_of(ds).keys() & {"knee", "best", "crossover"}:
        ds = cut(ds, [x, hue], 100_000).data
        if x and (knees := curves.knees_of(ds, x)) is not None:
            ds = ds.assign(knees.data_vars)
        elif hue == "thruster":
            ds = ds.assign(best(ds).data_vars)
    tables = summaries(ds, _MOST_ROWS)
    if held and tables:
        tables[0].notes.append(f"At {', '.join(name_of(ds, dim) for dim in held)}.")
    return tables


def _inputs(ds: xr.Dataset) -> Iterator[tuple[str, str]]:
    for name, coordinate in ds.coords.items():
        if not coordinate.ndim:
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
    model, part = model_of(ds), select_part(without_pending(ds), select)
    census = take_census(part)
    advice = recommend(part) or (census.feasible_at and recommend(part, census.feasible_at)) or None
    context: dict[str, Any] = {"recommendation": None, "figures": [], "tables": [], "held": []}
    if advice:
        design = cut(part, [], 1, advice.places)
        context |= {
            "recommendation": word(part, advice),
            "figures": list(_figures(part, advice, references)),
            "tables": _tables(part, advice.places),
            "held": [(dim, label_of(design.data, dim)) for dim in design.held if dim not in advice.chosen],
            "through": [name_of(design.data, dim) for dim in design.held if dim not in main_axes(part)],
            "recomputed": design.recomputed,
        }
    else:
        context["remedies"] = remedies(part)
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
        thrusters=list(thrusters_of(ds).values())[:50],
        study=ds.attrs.get("study") or study_text(ds),
        source=source,
        **context,
    )


def write_report(
    ds: xr.Dataset,
    path: str | os.PathLike[str],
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
    require_dataset(ds)
    with replacing(Path(path)) as draft:
        draft.write_text(render(ds, select, references or {}, source), encoding="utf-8")
    return Path(path)
