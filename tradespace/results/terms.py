"""The terms that add up to a variable: those of a user's formula, or the parts that a model declares."""

from typing import NamedTuple

import xarray as xr

from tradespace.results.run import Run
from tradespace.results.words import title_of

_MOST_TERMS = 12


class Term(NamedTuple):
    """One term, with its sign, in the unit of the sum."""

    #: The variable that has these values, or else the term as the formula writes it.
    key: str
    title: str
    values: xr.Variable
    #: False if its title is only the text of an expression.
    is_named: bool = True


def _of_formula(run: Run, name: str) -> list[Term]:
    found = []
    for sign, text, variable, program in run.model.terms_of(name):
        if not all(each in run for each in program.names):
            return []
        operands = [run[each].to_base_variable() for each in program.names]
        values = xr.apply_ufunc(program, *operands) if operands else xr.Variable((), program())
        is_stored = variable and sign > 0 and run.quantity(variable).unit == run.quantity(name).unit
        key = variable if variable and is_stored else f"term {'-' if sign < 0 else ''}{text}"
        title = title_of(run, variable) if variable else text.replace("_", " ")
        found.append(Term(key, title, xr.Variable(values.dims, sign * values.values), bool(variable)))
    return found


def _declared(run: Run, name: str) -> list[Term]:
    parts = next((each.parts for each in run.presentation.breakdowns.values() if each.total == name), {})
    if not all(part in run for part in parts):
        return []
    return [Term(part, words, run[part]) for part, words in parts.items() if (run[part].values > 0).any()]


def terms_of(run: Run, name: str) -> list[Term]:
    """Those of a variable of some designs in memory. There is none if it is no sum, or a very long one."""
    found = _of_formula(run, name) if name in run.problem.formulas else _declared(run, name)
    return found if 1 < len(found) <= _MOST_TERMS else []
