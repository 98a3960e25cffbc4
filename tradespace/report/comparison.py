"""What differs between two results."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tradespace.analysis import slicing
from tradespace.analysis.differences import Pair, Shared, changes_in, conversion, unlike_outputs
from tradespace.analysis.recommend.aim import Aim, aim_of
from tradespace.core.columns import paragraph
from tradespace.core.status import LAST_VALID
from tradespace.engine.model import LEG
from tradespace.report.answer import Answer, Recommendation, answer_at, answer_for
from tradespace.report.headline import headline_of
from tradespace.report.inputs import constraints_in_words, inputs_in_words, values_in_words
from tradespace.report.table import Table
from tradespace.results.parse import read_result
from tradespace.results.rows import pretty_unit, readable
from tradespace.results.run import Run
from tradespace.results.words import amount, difference, listing, title_of, words_of

#: Outputs that agree to this fraction have not changed.
_ROUNDING = 1e-9
#: The table has so many rows. For each leg of a mission, it has those of so many of the chief figures.
_MOST_ROWS, _CHIEF = 14, 3
_NOT_GIVEN = "not given"
_LONGEST_VALUE = 35


@dataclass(frozen=True, repr=False)
class Comparison:
    """What differs between two results. It prints as the terminal shows it, and displays itself in a notebook.

    Attributes
    ----------
    inputs : dict
        For each input, formula or constraint that differs, what it is in each result, in words.
    recommendations : tuple
        That of each result.
    changes : xarray.Dataset
        Each output of the second less that of the first, on the designs that both have.
    """

    inputs: dict[str, tuple[str, str]]
    recommendations: tuple[Recommendation, Recommendation]
    changes: xr.Dataset
    _sentences: list[str]
    _tables: list[Table]

    def __repr__(self) -> str:
        return "\n".join(
            [*(paragraph(text, "") for text in self._sentences), *(f"\n{table}" for table in self._tables)]
        )

    def _repr_html_(self) -> str:
        from tradespace.report.templates import render  # Jinja is slow to import

        return render("notebook", sentences=self._sentences, parts={"tables": render("tables", tables=self._tables)})


def _overall(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """The model, its legs and the objective, if they differ in more than the names of legs."""

    def described(run: Run, names: Mapping[str, str]) -> dict[str, str]:
        legs = ", ".join(f"{names.get(leg, leg)} ({model.name})" for leg, model in run.model.legs.items())
        of, goal = run.problem.objective or ("", "")
        objective = f"{goal}imize {pair.name(of) if names else of}" if of else _NOT_GIVEN
        return {"model": run.model.name, LEG: legs or _NOT_GIVEN, "objective": objective}

    old, renamed, new = described(pair.first, {}), described(pair.first, pair.legs), described(pair.second, {})
    yield from ((key, (old[key], new[key])) for key in old if renamed[key] != new[key])


def _rule_of(aim: Aim) -> str:
    return " ".join(str(each) for each in (aim.rule.method, aim.rule.slope) if each) if aim.rule else _NOT_GIVEN


def _changed_aims(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """What the two choose a design by, where that differs; and how their uncertain inputs are sampled."""
    runs = pair.first, pair.second
    old, new = map(aim_of, runs)
    has_objectives = any(run.problem.objective for run in runs)
    if (old.is_stated or new.is_stated) and not has_objectives and (pair.name(old.of), old.sign) != (new.of, new.sign):
        was, now = (f"{'max' if aim.sign > 0 else 'min'}imize {aim.of}" for aim in (old, new))
        yield "objective", (was, now)
    if (old.is_rule_stated or new.is_rule_stated) and _rule_of(old) != _rule_of(new):
        yield "knee rule", (_rule_of(old), _rule_of(new))
    for dim in (dim for dim in pair.first.swept if pair.name(dim) in pair.second.swept):
        if (was_chosen := dim in old.free) != (pair.name(dim) in new.free):
            yield f"role of {pair.name(dim)}", ("chosen", "held") if was_chosen else ("held", "chosen")
    sampled = [run.analyses["uncertainty"] for run in runs if "uncertainty" in run.analyses]
    for key in ("samples", "seed", "over") if len(sampled) > 1 else ():
        if sampled[0][key] != sampled[1][key]:
            yield key, (str(sampled[0][key]), str(sampled[1][key]))


def _unshared_values(pair: Pair, name: str) -> tuple[str, str] | None:
    """Two long axes, by the values that only one of them has."""
    axes = (pair.first, pair.old_names[name]), (pair.second, name)
    if not all(run.is_input(own) and run[own].dims == (own,) for run, own in axes):
        return None
    old, new = (
        f"with {values_in_words(run.isel({own: indices}), own, 10)}" if indices.size else "without"
        for (run, own), indices in zip(axes, pair.unshared(name), strict=True)
    )
    return old, new


def _changed_inputs(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each is shown with as many digits as it takes to tell the two apart."""
    names = list(pair.changed_inputs())
    worded = [[dict(inputs_in_words(run, digits)) for run in (pair.first, pair.second)] for digits in (6, 15) if names]
    for name in names:
        texts = [(old.get(pair.old_names.get(name, ""), _NOT_GIVEN), new.get(name, _NOT_GIVEN)) for old, new in worded]
        told_apart = next((each for each in texts if each[0] != each[1]), None)
        yield name, told_apart or _unshared_values(pair, name) or (texts[0][0], "other values")


def _changed_constraints(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """A bound that is an input is listed under that input's name, unless the other run has it as a plain number."""
    old_names = {pair.name(each.variable): each.variable for each in pair.first.constraints}
    for name, kind in pair.changed_constraints():
        sides = (pair.first, old_names.get(name, name)), (pair.second, name)
        if any(own in run.record.bounds for run, own in sides):
            old, new = (constraints_in_words(run).get(own, _NOT_GIVEN) for run, own in sides)
            yield f"constraint on {name}", (old, new if new != old else "other values")
        else:
            bounds = ((run, f"{own}_{kind}") for run, own in sides)
            old, new = (values_in_words(run, bound, 10) if bound in run else _NOT_GIVEN for run, bound in bounds)
            yield f"{name}_{kind}", (old, new if new != old else "other values")


def _changed_definitions(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    for key, *values in pair.changed_definitions():
        old, new = (_NOT_GIVEN if value is None else str(value) for value in values)
        yield key, (old, new) if max(len(old), len(new)) <= _LONGEST_VALUE else ("one value", "another")


def _differences(pair: Pair) -> dict[str, tuple[str, str]]:
    parts = _overall, _changed_inputs, _changed_constraints, _changed_definitions, _changed_aims
    return {name: texts for part in parts for name, texts in part(pair)}


class _Change(NamedTuple):
    """One output's first values and their changes, in the unit that its heading names."""

    heading: str
    first: xr.Variable
    change: xr.Variable


def _change_of(changes: xr.Dataset, shared: Shared, name: str, leg_index: int | None = None) -> _Change:
    run = shared.second
    quantity = run.quantity(name)
    at = {} if leg_index is None else {LEG: leg_index}
    title = f"{run[LEG].values[leg_index]}: {quantity.own_words}" if at else title_of(run, name)
    unit, scale = ("%", 100) if quantity.share_of else (pretty_unit(run[name]), 1)
    first, change = (scale * each.variables[name].isel(at) for each in (shared.first, changes))
    return _Change(f"{title} ({unit})" if unit else title, first, change)


def _figures(changes: xr.Dataset, shared: Shared) -> Iterator[_Change]:
    """The chief outputs, then a mission's chief figures leg by leg, and then the rest."""
    run = shared.second
    names = [str(name) for name in changes.data_vars]
    chief = [f"{LEG}_{name}" for name in run.model.base.presentation.headline[:_CHIEF]]
    totals = [name for name in names if not run.is_by_leg(name)]
    leading = [name for name in totals if name in headline_of(run)]
    yield from (_change_of(changes, shared, name) for name in leading)
    for index, leg in enumerate(run[LEG].values.tolist() if LEG in changes.dims else ()):
        for name in (name for name in chief if name in names):
            if f"{leg}_{run.quantity(name).own_name}" not in totals:
                yield _change_of(changes, shared, name, index)
    yield from (_change_of(changes, shared, name) for name in totals if name not in leading)


def _table_of(changes: xr.Dataset, shared: Shared) -> Table:
    rows, unchanged = [], 0
    is_one_design = all(size == 1 for dim, size in changes.sizes.items() if dim != LEG)
    for words, old, change in _figures(changes, shared):
        first, values = (each.set_dims(change.sizes).values for each in (old, change))
        is_known = np.isfinite(values)
        first, values = first[is_known], values[is_known]
        values = np.where(np.abs(values) <= _ROUNDING * np.abs(first), 0.0, values)
        if not values.any():
            unchanged += bool(values.size)
            continue
        percents = 100 * values[first != 0] / np.abs(first[first != 0])
        figures = [first[0], first[0] + values[0], values[0]] if is_one_design else np.quantile(values, [0, 0.5, 1])
        rows.append([words, *map(readable, [*figures, np.median(percents) if percents.size else np.nan])])
    headings = ["first", "second", "change"] if is_one_design else ["least", "median", "greatest"]
    notes = [f"{len(rows) - _MOST_ROWS} more changed."] * (len(rows) > _MOST_ROWS)
    notes += [f"{unchanged} did not change."] * bool(unchanged)
    return Table.of_words(
        "Change from the first to the second",
        ["output", *headings, "% of first" if is_one_design else "median % of first"],
        rows[:_MOST_ROWS],
        [" ".join(notes)] if notes else [],
    )


def _objective_moved(pair: Pair, first: Answer, second: Answer) -> Iterator[str]:
    if not (first.advice and second.advice and pair.name(first.advice.aim.of) == (of := second.advice.aim.of)):
        return
    old, new = first.advice.design, second.advice.design
    if (factor := conversion(old.quantity(first.advice.aim.of).unit, new.quantity(of).unit)) is None:
        return
    was, now = factor * old.value(first.advice.aim.of), new.value(of)
    if abs(now - was) > _ROUNDING * abs(was):
        relative = f" ({(now - was) / abs(was):+.1%})" if was * now > 0 else ""
        if new.quantity(of).share_of:
            relative = f" ({'up' if now > was else 'down'} {difference(new, of, now - was)})"
        yield f"The {words_of(new, of)} goes from {amount(new, of, was)} to {amount(new, of, now)}{relative}."


def _at_one_setting(pair: Pair, first: Answer, second: Answer) -> tuple[Answer, Answer]:
    """The two answers for the same values of the swept parameters, as far as the runs have any in common."""
    if not (first.advice and second.advice):
        return first, second
    old, new = pair.common_setting(first.advice.held, second.advice.held)
    return (
        first if old == first.advice.held else answer_at(first.subject, old, first.advice.aim),
        second if new == second.advice.held else answer_at(second.subject, new, second.advice.aim),
    )


def _moved(pair: Pair, *own: Answer) -> Iterator[str]:
    first, second = _at_one_setting(pair, *own)
    is_plain = first.setting == second.setting and (first, second) == own

    def where(answer: Answer) -> str:
        setting = ", ".join(f"{name} = {value}" for name, value in answer.setting)
        return f", where {setting}" if setting and not is_plain else ""

    answers = {"first": first, "second": second}
    renamed = re.sub(r"\w+", lambda word: pair.legs.get(word[0], word[0]), first.in_a_line)
    if second.in_a_line in (first.in_a_line, renamed):
        yield f"The recommendation is the same{where(second) * ((first, second) != own)}: {second.in_a_line}."
    else:
        for which, answer in answers.items():
            verdict = f"recommends {answer.in_a_line}" if answer.advice else "has no valid design"
            yield f"The {which} {verdict}{where(answer)}."
        yield from _objective_moved(pair, first, second)
    for which, answer in answers.items() if first.verdict.spread != second.verdict.spread else ():
        if answer.verdict.spread:
            yield f"In the {which}: {answer.verdict.spread} {answer.verdict.lead}"


def _validity(shared: Shared) -> tuple[str, int]:
    """How many designs are valid in each, in words; and how many are in both."""
    was, now = (each.variables["status"] <= LAST_VALID for each in (shared.first, shared.second.data))
    both, only_first, only_second = (int(each.sum()) for each in (was & now, was & ~now, ~was & now))
    if (count := (was & now).size) == 1:
        which = "both" if both else "only the first" if only_first else "only the second" if only_second else "neither"
        return f"The one design that both have is valid in {which}.", both
    designs = "designs that both have" if was.size == now.size == count else "pairs of designs"
    counts = f"{both:,} are valid in both, {only_first:,} only in the first and {only_second:,} only in the second"
    return f"Of {'a sample of' if shared.is_sample else 'the'} {count:,} {designs}, {counts}.", both


def compare(a: xr.Dataset, b: xr.Dataset, *, select: Mapping[str, Any] | None = None) -> Comparison:
    """Which inputs differ between two results, how the recommendation moved, and by how much each output changed.

    Parameters
    ----------
    a, b
        The two results. Designs are matched by the labels of their dimensions.
    select
        A value, or a list of values, for any dimension that both sweep.
    """
    pair = Pair(*(Run.of(slicing.select(read_result(each), select).data) for each in (a, b)))
    first, second = answer_for(pair.first), answer_for(pair.second)
    inputs = _differences(pair)
    sentences = [*_moved(pair, first, second), *([] if inputs else ["The inputs are the same."])]
    rows = [[name, *texts] for name, texts in inputs.items()]
    tables = [Table.of_words("Inputs that differ", ["input", "first", "second"], rows, [])] if rows else []
    changes = xr.Dataset()
    if shared := pair.shared():
        validity, valid_in_both = _validity(shared)
        changes = changes_in(shared, headline_of(shared.second))
        table = _table_of(changes, shared)
        tables += [table] if table.row_count else []
        sentences.append(validity)
        if unlike := unlike_outputs(shared):
            sentences.append(f"The units of {listing(unlike)} are of different kinds, so no change is given.")
        if valid_in_both and not table.row_count:
            where = " at the uncertain inputs' medians" if "uncertainty" in pair.second.analyses else ""
            sentences.append(f"No {'other ' * bool(unlike)}output changed{where}.")
    else:
        sentences.append("They have no design in common.")
    return Comparison(inputs, (Recommendation(first), Recommendation(second)), changes, sentences, tables)
