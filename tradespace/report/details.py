"""All that a report says about one setting of the swept parameters: the recommendation, how sure it is, and tables."""

import json
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.best import best
from tradespace.analysis.knee import usual_rule
from tradespace.analysis.recommend.choose import Advice, curves_of, knee_at
from tradespace.analysis.slicing import cut, label_of, main_axes, swept, words_of
from tradespace.core.errors import InputError
from tradespace.engine.model import LEG
from tradespace.report.confidence import Confidence, confidence
from tradespace.report.standings import Standing, standings
from tradespace.report.summary import Summary, budget_of, legs_of, summaries
from tradespace.report.wording import Sentences, word
from tradespace.results.rows import heading, readable
from tradespace.results.variables import options_of, variables_of
from tradespace.study import audit

_MOST_ROWS, _MOST_MOVING = 30, 6
_TABLE_POINTS = 2_000_000


@dataclass(frozen=True)
class View:
    """The answer at one setting of the swept parameters."""

    advice: Advice
    design: xr.Dataset
    words: Sentences
    confidence: Confidence | None
    standings: list[Standing]
    #: The swept parameters.
    held: list[str]

    @property
    def setting(self) -> list[tuple[str, str]]:
        """The name and the value of each swept parameter, and of each input that moves with one."""
        return [(words_of(self.design, name), label_of(self.design, name)) for name in self.held]

    @property
    def mission_tables(self) -> list[Summary]:
        """Its legs and its mass budget, if it has them."""
        has_legs = "leg_final_mass" in self.design and LEG in self.design.dims
        return [legs_of(self.design), budget_of(self.design)] if has_legs else []


def selection(ds: xr.Dataset, dims: Iterable[str]) -> str:
    """The arguments that pick what a result holds along some dimensions."""

    def text(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else readable(value)

    lists = {
        dim: ", ".join(json.dumps(text(v)) if ds[dim].ndim else text(v) for v in ds[dim].values.flat) for dim in dims
    }
    return " ".join(
        f"--select {shlex.quote(f'{d}=[{each}]' if ds[d].ndim else f'{d}={each}')}" for d, each in lists.items()
    )


def view_of(ds: xr.Dataset, advice: Advice, altered: bool) -> View:
    """Put advice into words. The statistics of ``altered`` data are not shown, since they are about other values."""
    design, dims = cut(ds, [], 1, advice.places).data, [dim for dim in swept(ds) if dim not in advice.aim.free]
    along = [str(name) for name, v in ds.coords.items() if name not in ds.dims and v.ndim and {*v.dims} <= {*dims}]
    sure = None if altered else confidence(ds, advice)
    words = word(ds, design, advice, altered)
    return View(advice, design, words, sure, standings(advice, altered), [*dims, *along[:_MOST_MOVING]])


def by_each_rule(ds: xr.Dataset, advice: Advice) -> Iterator[Summary]:
    """The knee of the recommended design's curve, by the rule that was followed and by the others."""
    if advice.knee is None:
        return
    used, line = advice.knee.rule, cut(ds, [advice.aim.traded], _TABLE_POINTS, advice.places).data
    along, of = used["along"], used["of"]
    usual, line = usual_rule(line, along, of), curves_of(line, along, of)
    methods = ("chord", "rate") if usual["slope"] > 0 else ("chord",)
    others = [{"along": along, "of": of, "method": method} for method in methods]
    body = []
    for rule in [used, *(rule for rule in (usual, *others) if rule != used)]:
        found = knee_at(line, rule)
        name = rule["method"] + (f" {readable(rule['slope'])}" if "slope" in rule else "")
        if rule is used:
            name += " (used)"
        body.append([name, *(readable(found[f"knee_{n}"].item()) for n in (along, of))])
    notes = ["A dash means that the knee is not within the sweep."] if any(row[1] == "-" for row in body) else []
    yield Summary(
        "The recommended curve's knee, by each rule",
        ["rule", *(heading(n, line.variables[n]) for n in (along, of))],
        body,
        notes,
    )


def _analyses(ds: xr.Dataset, advice: Advice) -> list[Summary]:
    """The result's analyses, worked out afresh on the slice. The knees follow the recommendation's rule."""
    if (cases := ds.sizes.get("case", 0)) > _MOST_ROWS and "case" not in advice.aim.free:
        start = min(advice.places["case"], cases - _MOST_ROWS)
        places = advice.places | {"case": advice.places["case"] - start}
        tables = _analyses(ds.isel(case=slice(start, start + _MOST_ROWS)), replace(advice, places=places))
        note = f"These are {_MOST_ROWS} of the {cases:,} cases; export writes all."
        return [replace(table, notes=[note, *table.notes]) if "case" in table.headings else table for table in tables]
    (x, hue), asked = main_axes(ds), options_of(ds)
    asked = {kind: asked[kind] for kind in ("knee", "best", "crossover") if kind in asked}
    if not advice.aim.is_rule_stated:
        asked.pop("knee", None)
    if asked.get("best", {}).get("over") == ["thruster"] and advice.aim.free == ("thruster",) and x != "case":
        del asked["best"]  # the ranking says more
    asked |= {"knee": advice.knee.rule} if advice.knee else {}
    free = [x, hue, *(dim for kind, options in asked.items() for dim in audit.reduced_by(ds, kind, options))]
    is_held = [dim for dim in (x, hue) if dim not in advice.aim.free and dim != "case"]
    part = cut(ds, [dim for dim in free if dim not in is_held or dim in free[2:]], _TABLE_POINTS, advice.places)
    data = answers = part.data.drop_vars([*variables_of(part.data, "knee"), *variables_of(part.data, "best")])
    for kind, options in asked.items():
        with suppress(InputError):  # its axis has been selected away
            found = knee_at(answers, options) if kind == "knee" else audit.analyse_again(answers, kind, options)
            answers = answers.assign(found.data_vars.variables)
    if answers is data and "thruster" in data.dims and data["status"].ndim > 1:
        answers = data.assign(
            best(data, of=advice.aim.of, goal="max" if advice.aim.sign > 0 else "min").data_vars.variables
        )
    if answers is data and {*data["status"].dims} <= {*advice.aim.choices} and advice.aim.choices:
        return []  # the standings say more
    tables = summaries(answers, _MOST_ROWS) if answers is not data else _about_the_pick(data, advice)
    if part.caption and tables:
        tables[0].notes.append(f"At {part.caption}.")
    return tables


def _about_the_pick(data: xr.Dataset, advice: Advice) -> list[Summary]:
    """The designs, cut down to those about the recommended one if they are many."""
    if data["status"].size <= _MOST_ROWS:
        return summaries(data, _MOST_ROWS)
    dims = data["status"].dims
    reach = max(1, int(_MOST_ROWS ** (1 / len(dims))))
    starts = {
        dim: int(np.clip(advice.places[str(dim)] - reach // 2, 0, max(data.sizes[dim] - reach, 0))) for dim in dims
    }
    tables = summaries(data.isel({dim: slice(k, k + reach) for dim, k in starts.items()}), _MOST_ROWS)
    tables[0].notes.append(f"These are the nearest of {data['status'].size:,} designs; export writes all.")
    return tables


def _marked(table: Summary, design: xr.Dataset) -> Summary:
    """A table whose first columns are dimensions, with the recommended design's row."""
    names = list(takewhile(lambda name: name in design.coords, (each.split(" (")[0] for each in table.headings)))
    own = [
        f"{float(design[n]):.6g}" if design[n].dtype.kind == "f" else readable(design[n].values[()])
        for n in names
        if not design[n].ndim
    ]
    rows = [k for k, row in enumerate(table.rows) if own and row[: len(own)] == own]
    return replace(table, marked=rows[0]) if len(rows) == 1 < len(table.rows) else table


def details_of(ds: xr.Dataset, view: View) -> list[Summary]:
    """The further tables that stand behind a view."""
    analyses = [table for table in _analyses(ds, view.advice) if table.title != "Legs"]
    tables = [*(view.confidence.tables if view.confidence else []), *analyses]
    return [*(_marked(table, view.design) for table in tables), *by_each_rule(ds, view.advice)]
