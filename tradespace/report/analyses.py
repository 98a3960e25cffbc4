"""The tables of the analyses that a study asked for, worked out afresh at the setting that an answer is for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.best import find_best
from tradespace.analysis.knee import find_knees, read_rule
from tradespace.analysis.pareto import pareto
from tradespace.analysis.slicing import cut, ranks_along
from tradespace.core.quantities import ANALYSES
from tradespace.figures.focus import Focus
from tradespace.figures.fronts import competitors
from tradespace.figures.thinning import about_changes, kept_indices
from tradespace.figures.trades import LinesCache
from tradespace.report.headline import chief_outputs
from tradespace.report.knees import knees_of_the_curves
from tradespace.report.table import Table
from tradespace.results.columns import Column, in_rows
from tradespace.results.constraints import only_the_eligible, unknown_figures, unknown_in_analysis
from tradespace.results.run import Run
from tradespace.results.variables import analysis_of, variables_of
from tradespace.results.words import listing, superlative, words_of
from tradespace.study import audit

#: A table has a row for each point of two dimensions only if that makes at most so many.
_MOST_ROWS = 30
#: An analysis is worked out on at most so many designs, and for at most so many rows.
_MOST_DESIGNS, _MOST_ANALYSED_ROWS = 2_000_000, 2000


def _row_dims(focus: Focus, reduced: Sequence[str]) -> list[str]:
    """The main dimension that an analysis leaves, and the next too if all their rows fit."""
    run = focus.run
    by_length = sorted(run.swept, key=lambda dim: -run.sizes[dim])
    dims = [
        dim for dim in dict.fromkeys(["case", focus.trade_dim(), *by_length]) if dim in run.swept and dim not in reduced
    ]
    both = [str(dim) for dim in dims[:2]]
    return both if math.prod(run.sizes[dim] for dim in both) <= _MOST_ROWS else both[:1]


def _designs_for(focus: Focus, rows: Sequence[str], reduced: Sequence[str]) -> tuple[Run, str]:
    """The designs that some rows of an analysis need, and a remark if they are only a sample of those."""
    run = focus.run
    needed = math.prod(run.sizes[dim] for dim in reduced)
    for dim in rows:
        order = ranks_along(run, dim)
        count = int(np.clip(_MOST_DESIGNS // needed, 2, _MOST_ANALYSED_ROWS))
        own = np.flatnonzero(order == focus.indices[dim]).tolist()
        run = run.isel({dim: order[kept_indices(order.size, count, own, np.zeros(0, np.int64))]})
    at = {dim: index for dim, index in focus.indices.items() if dim not in rows}
    part = cut(run, [*rows, *reduced], 2 * _MOST_DESIGNS, at)
    return part.run, "It is found among an even sample of the designs; export writes the exact one." * bool(
        part.thinned
    )


def _best_proven(run: Run, over: list[str], of: str, goal: str) -> xr.Dataset:
    """As `best` does; but an unproven design wins only where no proven one is valid, as in a recommendation."""
    is_of_designs = run.is_output(of) and of in run.model.outputs
    return find_best(only_the_eligible(run, [of], over) if is_of_designs else run, over, of, goal)


def _analysed(focus: Focus, kind: str, options: Mapping[str, Any]) -> tuple[Run, str] | None:
    """The answers of ``best`` or ``crossover``, with any remark; None if the run has lost what they were of."""
    run, whole = focus.run, focus.run.whole
    source = analysis_of(options["of"], whole.data)
    reduced = audit.reduced_by(run, kind, options)
    if source == "knee":
        reduced += audit.reduced_by(run, "knee", whole.analyses["knee"])
    rows = _row_dims(focus, reduced)
    if source in (None, "knee"):
        part, remark = _designs_for(focus, rows, list(dict.fromkeys(reduced)))
    else:
        held = {dim: index for dim, index in focus.indices.items() if dim not in (*rows, *reduced)}
        part, remark = run.with_data(run.isel(held).data.drop_vars(variables_of(run.data, kind)).compute()), ""
    if source == "knee" and audit.can_analyse(part, "knee", whole.analyses["knee"]):
        part = part.with_data(find_knees(part, read_rule(part, **whole.analyses["knee"]), warns=False))
    if not audit.can_analyse(part, kind, options):
        return None
    if kind == "best":
        return part.with_data(_best_proven(part, options["over"], options["of"], options["goal"])), remark
    return part.with_data(audit.analyse_again(part, kind, options)), remark


def _own_row(table: Table, focus: Focus) -> int | None:
    """The row that is for the recommended design's values of the table's inputs."""
    is_own = np.ones(table.row_count, bool)
    for column in table.inputs:
        if column.dim == column.key and focus.design:
            is_own &= column.values == focus.design[column.key].values
    return int(is_own.argmax()) if is_own.any() else None


def _with_key_rows(table: Table, focus: Focus, dims: Sequence[str]) -> Table:
    """Those are the answer's own row, and the rows on both sides of each change from one winner to another."""
    key_rows = [row for row in [_own_row(table, focus)] if row is not None]
    for names in (each.values for each in table.columns if each.dim and each.values.dtype.kind == "U"):
        changes = np.unique(about_changes(names)) if names.ndim else np.zeros(0, np.int64)
        key_rows += [row for row in changes.tolist() if names[row]]
    return replace(table, key_rows=key_rows, total=math.prod(focus.run.data.sizes[dim] for dim in dims))


def _sizes_of(run: Run, name: str) -> dict[str, int]:
    return {str(dim): size for dim, size in run[name].sizes.items()}


def _best(focus: Focus, options: Mapping[str, Any]) -> Iterator[Table]:
    """There is none where the table of the best design for each choice already says it."""
    run, aim, of, over = focus.run, focus.aim, options["of"], options["over"]
    rows = _row_dims(focus, over)
    if (of == aim.of and {*rows} <= {*aim.choices}) or not (analysed := _analysed(focus, "best", options)):
        return
    found, remark = analysed
    sizes = _sizes_of(found, "best_margin")
    among = listing([words_of(run, dim) for dim in over])
    title = f"The {among} with the {superlative(run.whole, of, 1.0 if options['goal'] == 'max' else -1.0)}"
    table = Table.of_variables(title, found, sizes, [*over, *chief_outputs(found, "best_", (of,))], "best_")
    judged = next(each for each in table.columns if each.key == f"best_{of}")
    lead = replace(
        judged, key="best_margin", title="lead", is_difference=True, values=in_rows(found["best_margin"], sizes), dim=""
    )
    table = replace(table, columns=[*table.columns, lead])
    table = table.with_proof(run, sizes, unknown_in_analysis(found, run, "best_", of))
    yield _with_key_rows(table.noted(remark), focus, list(sizes))


def _crossover(focus: Focus, options: Mapping[str, Any]) -> Iterator[Table]:
    if not (analysed := _analysed(focus, "crossover", options)):
        return
    found, remark = analysed
    over, sizes = options["over"], _sizes_of(found, "crossover_count")
    title = f"Where {' and '.join(map(str, options['between']))} change places"
    table = Table.of_variables(title, found, sizes, [options["along"], options["of"]], "crossover_")
    columns = [
        *(replace(each, dim="") for each in table.columns),
        Column("crossover_leader", "better above it", in_rows(found["crossover_leader"], sizes).astype(str)),
        Column("crossover_count", "crossings", in_rows(found["crossover_count"], sizes)),
    ]
    if not found["crossover_count"].values.any():
        remark = f"They never do where both are feasible. {remark}".strip()
    pair = [Column(over, over, np.array(each), dim=over) for each in options["between"]]
    yield _with_key_rows(replace(table, columns=columns, about=pair).noted(remark), focus, list(sizes))


def _front(focus: Focus, options: Mapping[str, Any]) -> Iterator[Table]:
    """The designs on the front, from the best in its first objective."""
    most, least = options["maximize"], options["minimize"]
    if not (dims := [dim for dim in options["over"] if dim in focus.run.sizes]):
        return
    run = competitors(focus, dims)
    if not all(name in run and not run.is_by_leg(name) for name in (*most, *least)):
        return
    sizes = {dim: run.sizes[dim] for dim in dims}
    aims = [superlative(run, name, 1.0 if name in most else -1.0) for name in (*most, *least)]
    table = Table.of_variables(f"The front of {listing(aims)}", run, sizes, [*most, *least, focus.aim.of])
    rows = np.flatnonzero(in_rows(pareto(run.data, most, least, dims)["pareto"].variable, sizes))
    first = np.broadcast_to(in_rows(run[[*most, *least][0]], sizes), table.row_count)[rows]
    rows = rows[np.argsort(-first if most else first, kind="stable")]
    if rows.size:
        own = _own_row(table, focus)
        table = table.with_proof(run, sizes, unknown_figures(run))
        yield replace(table, marked=own, key_rows=[] if own is None else [own]).take(rows).abridged(_MOST_ANALYSED_ROWS)


def _optimum(focus: Focus) -> Iterator[Table]:
    lead = max((focus.run[name] for name in variables_of(focus.run.data, "optimum")), key=lambda each: each.ndim)
    dims = _row_dims(focus, [dim for dim in focus.run.swept if dim not in lead.dims])
    run, _ = _designs_for(focus, dims, [])
    sizes = {dim: run.sizes[dim] for dim in dims}
    table = Table.of_variables("The always-thrusting optimum", run, sizes, chief_outputs(run, "optimum_"), "optimum_")
    inputs = [each for each in table.inputs if not each.dim or each.dim in lead.dims]
    yield _with_key_rows(replace(table, inputs=inputs), focus, dims)


def _knees(focus: Focus, cache: LinesCache, dim: str) -> list[Table]:
    table = knees_of_the_curves(focus, cache.along(focus, dim))
    return [table] if table else []


def asked_for(focus: Focus, cache: LinesCache) -> Iterator[Table]:
    """A table for each analysis that the user asked for, but for those that an answer's lines give."""
    run = focus.run
    if stated := focus.stated_rule():
        yield from _knees(focus, cache, stated.dim)
    for kind, make in (("best", _best), ("crossover", _crossover), ("pareto", _front)):
        if run.is_asked_for(kind):
            yield from make(focus, run.whole.analyses[kind])
    if variables_of(run.data, "optimum"):
        yield from _optimum(focus)


def not_kept(run: Run) -> list[str]:
    """A sentence if the study has analyses whose variables its ``[output]`` left out."""
    asked = [f"[{kind}]" for kind in ANALYSES if kind in run.record.study_tables and kind not in run.analyses]
    return [f"The result keeps no variable of {listing(asked)}. Add to [output] what is to be shown."] if asked else []


def _by_case(focus: Focus) -> Iterator[Table]:
    """The best choice for each case; or, with nothing to choose, its design."""
    aim = focus.aim
    if aim.choices:
        yield from _best(focus, {"over": list(aim.choices), "of": aim.of, "goal": "max" if aim.sign > 0 else "min"})
        return
    run, _ = _designs_for(focus, ["case"], [])
    table = Table.of_variables(
        "The cases", run, {"case": run.sizes["case"]}, [*chief_outputs(run, "", (aim.of,)), "status"]
    )
    yield _with_key_rows(replace(table, marked=_own_row(table, focus)), focus, ["case"])


def unasked(focus: Focus, cache: LinesCache) -> Iterator[Table]:
    """The further tables behind an answer: the knees by its rule, and the other cases."""
    run, stated = focus.run, focus.stated_rule()
    if focus.advice and (rule := focus.advice.rule) and not (stated and stated.dim == rule.dim):
        yield from _knees(focus, cache, rule.dim)
    if "case" in run.swept and "case" not in focus.aim.free and not run.is_asked_for("best"):
        yield from _by_case(focus)
