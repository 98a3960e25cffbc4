"""What differs between two results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis import slicing
from tradespace.analysis.differences import Pair, Shared, changes_in, conversion
from tradespace.core.columns import paragraph
from tradespace.core.status import LAST_VALID
from tradespace.engine.model import LEG
from tradespace.report.answer import Answer, Recommendation, answer_for
from tradespace.report.headline import headline_of
from tradespace.report.inputs import constraints_in_words, inputs_in_words, values_in_words
from tradespace.report.summary import Summary
from tradespace.results.parse import read_result
from tradespace.results.rows import heading, readable
from tradespace.results.run import Run
from tradespace.results.words import amount, words_of

#: Outputs that agree to this fraction have not changed.
_ROUNDING = 1e-9
#: The table has so many rows. For each leg of a mission, it has those of so many of the chief figures.
_MOST_ROWS, _CHIEF = 14, 3
_NOT_GIVEN = "not given"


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
    _tables: list[Summary]

    def __repr__(self) -> str:
        return "\n".join(
            [*(paragraph(text, "") for text in self._sentences), *(f"\n{table}" for table in self._tables)]
        )

    def _repr_html_(self) -> str:
        from tradespace.report.templates import render  # Jinja is slow to import

        return render("notebook", sentences=self._sentences, parts={"tables": render("tables", tables=self._tables)})


def _overall(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """The model, its legs and the objective, if they differ."""

    def described(run: Run) -> dict[str, str]:
        legs = ", ".join(f"{leg} ({model.name})" for leg, model in run.model.legs.items())
        objective = "{1}imize {0}".format(*run.problem.objective) if run.problem.objective else ""
        return {"model": run.model.name, LEG: legs or _NOT_GIVEN, "objective": objective or _NOT_GIVEN}

    old, new = described(pair.first), described(pair.second)
    stated = pair.first.problem.objective
    is_renamed = [*map(pair.name, stated)] == pair.second.problem.objective
    yield from (
        (key, (old[key], new[key])) for key in old if old[key] != new[key] and not (key == "objective" and is_renamed)
    )


def _changed_inputs(pair: Pair) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each is shown with as many digits as it takes to tell the two apart."""
    names = list(pair.changed_inputs())
    worded = [[dict(inputs_in_words(run, digits)) for run in (pair.first, pair.second)] for digits in (6, 15) if names]
    for name in names:
        texts = [(old.get(pair.old_names.get(name, ""), _NOT_GIVEN), new.get(name, _NOT_GIVEN)) for old, new in worded]
        yield name, next((each for each in texts if each[0] != each[1]), (texts[0][0], "other values"))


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


def _differences(pair: Pair) -> dict[str, tuple[str, str]]:
    definitions = ((name, ("one definition", "another")) for name in pair.changed_definitions())
    return dict([*_overall(pair), *_changed_inputs(pair), *_changed_constraints(pair), *definitions])


def _figures(changes: xr.Dataset, shared: Shared) -> Iterator[tuple[str, xr.Variable, xr.Variable]]:
    """The heading, the first value and the change of each output. A mission's chief figures follow leg by leg."""
    run = shared.second
    names = [str(name) for name in changes.data_vars]
    chief = [f"{LEG}_{name}" for name in run.model.base.presentation.headline[:_CHIEF]]
    totals = [name for name in names if not run.is_by_leg(name)]
    leading = [name for name in totals if name in headline_of(run)]
    for name in leading:
        yield heading(name, run[name]), shared.first.variables[name], changes.variables[name]
    for index, leg in enumerate(run[LEG].values.tolist() if LEG in changes.dims else ()):
        for name in (name for name in chief if name in names):
            old, change = (each.variables[name].isel({LEG: index}) for each in (shared.first, changes))
            if f"{leg}_{run.quantity(name).own_name}" not in totals:
                yield heading(f"{leg}_{run.quantity(name).own_name}", run[name]), old, change
    for name in (name for name in totals if name not in leading):
        yield heading(name, run[name]), shared.first.variables[name], changes.variables[name]


def _table_of(changes: xr.Dataset, shared: Shared) -> Summary:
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
    headings = (
        ["first", "second", "change", "change (%)"] if is_one_design else ["least", "median", "greatest", "median (%)"]
    )
    notes = [f"{len(rows) - _MOST_ROWS} more changed."] * (len(rows) > _MOST_ROWS)
    notes += [f"{unchanged} did not change."] * bool(unchanged)
    return Summary.of_words(
        "Change from the first to the second",
        ["output", *headings],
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
        yield f"The {words_of(new, of)} goes from {amount(new, of, was)} to {amount(new, of, now)}{relative}."


def _moved(pair: Pair, first: Answer, second: Answer) -> Iterator[str]:
    if first.headline == second.headline:
        yield f"The recommendation is the same: {first.headline}."
        return
    for which, answer in (("first", first), ("second", second)):
        setting = ", ".join(f"{name} = {value}" for name, value in answer.setting)
        where = f", for {setting}" if setting and first.setting != second.setting else ""
        yield (
            f"The {which} recommends {answer.headline}{where}."
            if answer.advice
            else f"The {which} has no valid design."
        )
    yield from _objective_moved(pair, first, second)


def _validity(shared: Shared) -> tuple[str, int]:
    """How many designs are valid in each, in words; and how many are in both."""
    was, now = (each.variables["status"] <= LAST_VALID for each in (shared.first, shared.second.data))
    both, only_first, only_second = (int(each.sum()) for each in (was & now, was & ~now, ~was & now))
    which = f"{'a sample of' if shared.is_sample else 'the'} {(was & now).size:,} designs that both have"
    return (
        f"Of {which}, {both:,} are valid in both, {only_first:,} only in the first and {only_second:,} only in the second.",
        both,
    )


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
    tables = [Summary.of_words("Inputs that differ", ["input", "first", "second"], rows, [])] if rows else []
    changes = xr.Dataset()
    if shared := pair.shared():
        validity, valid_in_both = _validity(shared)
        changes = changes_in(shared, headline_of(shared.second))
        table = _table_of(changes, shared)
        tables += [table] if table.rows else []
        sentences += [validity, *(["No output changed."] if valid_in_both and not table.rows else [])]
    else:
        sentences.append("They have no design in common.")
    return Comparison(inputs, (Recommendation(first), Recommendation(second)), changes, sentences, tables)
