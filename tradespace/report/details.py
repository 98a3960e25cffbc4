"""The further tables that stand behind an answer: its analyses at that setting, and its knee by each rule."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.best import find_best
from tradespace.analysis.knee import curves_of, find_knees, read_rule, usual_rule
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import cut, main_axes
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.pointwise import keep_only
from tradespace.report.summary import Summary, summaries
from tradespace.results.constraints import is_unproven
from tradespace.results.rows import as_label, heading, readable
from tradespace.results.run import Run
from tradespace.study import audit

_MOST_ROWS = 30
_TABLE_POINTS = 2_000_000
#: The analyses that have a table, in the order in which one may build on another.
_TABULATED = ("knee", "best", "crossover")


def _by_each_rule(advice: Advice) -> Iterator[Summary]:
    """The knee of the recommended design's curve, by the rule that was followed and by the others."""
    if (used := advice.rule) is None:
        return
    line = curves_of(advice.candidates.line(used.dim, advice.ranking[0]), used.along, used.of)
    usual = usual_rule(line, used.along, used.of)
    methods = ("chord", "rate") if (usual.slope or 0) > 0 else ("chord",)
    others = [used._replace(method=method, slope=None) for method in methods]
    body = []
    for rule in dict.fromkeys([used, usual, *others]):
        found = find_knees(line, rule, warns=False)
        name = rule.method + ("" if rule.slope is None else f" {readable(rule.slope)}") + " (used)" * (rule == used)
        body.append([name, *(readable(found[f"knee_{each}"].item()) for each in (used.along, used.of))])
    notes = ["A dash means that the sweep does not place the knee."] if any(row[1] == "-" for row in body) else []
    headings = ["rule", *(heading(name, line[name]) for name in (used.along, used.of))]
    yield Summary.of_words("The recommended curve's knee, by each rule", headings, body, notes)


def _asked(run: Run, advice: Advice, x: str | None) -> dict[str, Mapping[str, Any]]:
    """The analyses to show. The knees follow the recommendation's rule."""
    asked: dict[str, Mapping[str, Any]] = dict(run.analyses)
    if advice.rule:
        asked["knee"] = advice.rule.options
    elif not advice.aim.is_rule_stated:
        asked.pop("knee", None)
    if "best" in asked and asked["best"]["over"] == [run.thruster_dim] == list(advice.aim.free) and x != "case":
        del asked["best"]  # the standing says more
    return {kind: asked[kind] for kind in _TABULATED if kind in asked}


def _best_proven(run: Run, over: list[str], of: str, goal: str) -> xr.Dataset:
    """As `best` does; but an unproven design wins only where no proven one is valid, as in a recommendation."""
    unproven = is_unproven(run)
    if unproven.ndim and run.is_output(of) and of in run.model.outputs:
        is_outranked = unproven & (~unproven & (run["status"] <= LAST_VALID)).any(over)
        run = run.with_data(keep_only(run.data, ["status", of], ~is_outranked))
    return find_best(run, over, of, goal)


def _analysed(run: Run, kind: str, options: Mapping[str, Any]) -> xr.Dataset:
    if kind == "knee":
        return find_knees(run, read_rule(run, **options), warns=False)
    if kind == "best":
        return _best_proven(run, options["over"], options["of"], options["goal"])
    return audit.analyse_again(run, kind, options)


def _analyses(run: Run, advice: Advice, indices: Mapping[str, int]) -> list[Summary]:
    """The run's analyses, worked out afresh on the slice through a design."""
    aim, (x, hue) = advice.aim, main_axes(run)
    asked = _asked(run, advice, x)
    reduced = [dim for kind, options in asked.items() for dim in audit.reduced_by(run, kind, options)]
    shown = [dim for dim in (x, hue) if dim in aim.free or dim == "case" or dim in reduced]
    part = cut(run, [*shown, *reduced], _TABLE_POINTS, indices)
    designs = answers = part.run
    for kind, options in asked.items():
        if audit.can_analyse(answers, kind, options):
            answers = run.with_data(answers.data.assign(_analysed(answers, kind, options).data_vars.variables))
    if answers is designs and (thruster := designs.thruster_dim) and designs["status"].ndim > 1:
        found = _best_proven(designs, [thruster], aim.of, "max" if aim.sign > 0 else "min")
        answers = run.with_data(designs.data.assign(found.data_vars.variables))
    if answers is designs and aim.choices and {*designs.sizes} <= {*aim.choices}:
        return []  # the standings say more
    tables = _about_the_pick(designs, indices) if answers is designs else summaries(answers, _MOST_ROWS)
    if part.caption and tables:
        tables[0].notes.append(f"At {part.caption}.")
    return tables


def _for_nearby_cases(run: Run, advice: Advice) -> list[Summary]:
    """Of a long table of cases, only a few from the one that the answer is for."""
    cases, indices = run.sizes.get("case", 0), advice.indices
    if cases <= _MOST_ROWS or "case" in advice.aim.free:
        return _analyses(run, advice, indices)
    start = min(indices["case"], cases - _MOST_ROWS)
    few = run.isel({"case": slice(start, start + _MOST_ROWS)})
    tables = _analyses(few, advice, indices | {"case": indices["case"] - start})
    note = f"These are {_MOST_ROWS} of the {cases:,} cases; export writes all."
    return [replace(table, notes=[note, *table.notes]) if "case" in table.keys else table for table in tables]


def _about_the_pick(designs: Run, indices: Mapping[str, int]) -> list[Summary]:
    """The designs, cut down to those about the recommended one if they are many."""
    if designs.size <= _MOST_ROWS:
        return summaries(designs, _MOST_ROWS)
    reach = max(1, int(_MOST_ROWS ** (1 / len(designs.sizes))))
    starts = {
        dim: int(np.clip(indices[dim] - reach // 2, 0, max(size - reach, 0))) for dim, size in designs.sizes.items()
    }
    tables = summaries(designs.isel({dim: slice(k, k + reach) for dim, k in starts.items()}), _MOST_ROWS)
    tables[0].notes.append(f"These are the nearest of {designs.size:,} designs; export writes all.")
    return tables


def _marked(table: Summary, design: Run) -> Summary:
    """A table with the recommended design's row marked, if its columns for dimensions tell which that is."""
    dims = [key for key in table.keys if key in design.whole.sizes and design.is_input(key)]
    own = {table.keys.index(dim): as_label(design[dim].values[()]) for dim in dims}
    rows = [number for number, row in enumerate(table.rows) if all(row[k] == label for k, label in own.items())]
    return replace(table, marked=rows[0]) if own and len(rows) == 1 < len(table.rows) else table


def details_of(run: Run, advice: Advice, first: list[Summary]) -> list[Summary]:
    """Some tables, and then those of the analyses."""
    tables = [*first, *_for_nearby_cases(run, advice)]
    return [*(_marked(table, advice.design) for table in tables), *_by_each_rule(advice)]
