"""A run's inputs, formulas and constraints in words."""

from collections.abc import Iterator

import numpy as np

from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.engine.constraint import Constraint
from tradespace.engine.model import LEG
from tradespace.results.run import Run
from tradespace.results.variables import spread_dims
from tradespace.results.words import as_given, in_units, label_of, title_for, with_unit, words_for

_MOST_LISTED, _MOST_DIGITS = 8, 7
_SYMBOLS = {"min": "≥", "max": "≤", "equals": "="}
_KINDS = {"min": "at least", "max": "at most", "equals": "exactly"}


def _label(run: Run, name: str, index: int | None, digits: int) -> str:
    if run[name].dtype.kind != "f":
        return label_of(run, name, index)
    value = run[name].values if index is None else run[name].values[index]
    if np.isnan(value):
        return "none"
    return with_unit(f"{float(value):.{digits}g}", run[name].attrs.get("units", "1"))


def values_in_words(run: Run, name: str, digits: int = 6) -> str:
    """One coordinate."""
    coordinate = run[name]
    if name == LEG and run.model.legs:
        return ", ".join(f"{leg} ({model.name})" for leg, model in run.model.legs.items())
    if not coordinate.ndim:
        return _label(run, name, None, digits)
    dim = str(coordinate.dims[0])
    if coordinate.ndim > 1 or (dim != name and (coordinate.size > _MOST_LISTED or not run.is_input(dim))):
        return f"varies with {', '.join(map(str, coordinate.dims))}"
    if dim != name:
        return ", ".join(f"{_label(run, name, k, digits)} for {label_of(run, dim, k)}" for k in range(coordinate.size))
    if coordinate.size <= _MOST_LISTED:
        return ", ".join(_label(run, name, k, digits) for k in range(coordinate.size))
    return f"{coordinate.size:,} values from {_label(run, name, 0, digits)} to {_label(run, name, -1, digits)}"


def _bound_in_words(run: Run, constraint: Constraint, digits: int | None = None) -> str:
    bound = constraint.bound
    if isinstance(bound, str) and bound in run and run[bound].size > 1:
        return values_in_words(run, bound)
    value = (
        float(np.ravel(run[bound].values)[0]) if isinstance(bound, str) and bound in run else run.bound_of(constraint)
    )
    return (
        as_given(constraint.quantity, value) if digits is None else in_units(constraint.quantity, value, digits=digits)
    )


def constraint_in_symbols(run: Run, constraint: Constraint) -> str:
    """Such as "raise: trip time ≤ 152.2 d"."""
    return f"{title_for(constraint.quantity)} {_SYMBOLS[constraint.kind]} {_bound_in_words(run, constraint)}"


def constraints_in_words(run: Run) -> dict[str, str]:
    """For each constrained variable, all its bounds."""
    bounds: dict[str, list[str]] = {}
    for each in run.constraints:
        if each.kind != "equals" or each.sign > 0:
            bounds.setdefault(each.variable, []).append(
                f"{_KINDS[each.kind]} {_bound_in_words(run, each, _MOST_DIGITS)}"
            )
    return {name: f"{words_for(run.quantity(name))} {' and '.join(texts)}" for name, texts in bounds.items()}


def inputs_in_words(run: Run, digits: int = 6) -> Iterator[tuple[str, str]]:
    """The name and the value of each."""
    uncertain = distributions_of(run)
    for name in (name for name in map(str, run.data.coords) if name not in spread_dims(run.data)):
        if each := uncertain.get(name):
            low, high = (
                with_unit(f"{value:.{digits - 2}g}", run.quantity(name).unit) for value in each.at([0.05, 0.95])
            )
            family = each.definition.get("scipy", "tabulated")
            yield (
                name,
                f"uncertain ({family}): median {values_in_words(run, name, digits)}, and 90% from {low} to {high}",
            )
        else:
            yield name, values_in_words(run, name, digits)
    for name, definition in run.problem.formulas.items():
        unit = run.model.quantity(name).unit
        yield name, f"= {definition['formula']}" + ("" if unit == "1" else f", in {unit}")
    for name, text in constraints_in_words(run).items():
        if name in run.record.bounds:
            yield f"constraint on {name}", text
