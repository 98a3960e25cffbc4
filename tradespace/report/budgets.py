"""What one design is made of: its legs, its mass budget, and the terms of its objective."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tradespace.engine.model import LEG
from tradespace.engine.presentation import BudgetItem
from tradespace.report.table import Table
from tradespace.results.columns import Column, column_of, inputs_of
from tradespace.results.run import Run
from tradespace.results.terms import Term, terms_of
from tradespace.results.words import amount, figures, words_of

#: A line names at most so many items of these kinds one by one. More are added up.
_MOST_NAMED = 4
_IN_ALL = {"burnt": "burnt in {} legs", "exchanged": "dropped, net, before {} legs"}
_LONGEST_TERM = 40


def legs_of(design: Run) -> Iterator[Table]:
    """The table of a mission's legs, if it is a mission."""
    if variables := design.presentation.leg_columns(design):
        whole = design.with_data(design.data.assign(variables))
        sizes = {LEG: design[LEG].size}
        columns = [column_of(whole, name, sizes) for name, each in variables.items() if each.notnull().any()]
        longest = int(np.nan_to_num(columns[0].values).argmax())
        yield Table("Legs", columns, inputs_of(design, sizes), key_rows=[longest, 0])


def _sum_in_words(total: str, terms: list[tuple[str, float]]) -> str:
    signed = " ".join(f"{'−' if value < 0 else '+'} {figures(abs(value))} {words}" for words, value in terms)
    return f"{total} = {signed.removeprefix('+ ')}"


def mass_in_a_line(design: Run) -> list[str]:
    """Such as "1962 kg wet mass = 180 burnt + 1782 dry mass"; empty if the design has no budget."""
    if not (items := design.presentation.mass_budget(design)):
        return []
    wet, *parts = items
    for kind, words in _IN_ALL.items():
        alike = [each for each in parts if each.kind == kind]
        if len(alike) > _MOST_NAMED:
            first = parts.index(alike[0])
            parts[first] = BudgetItem(words.format(len(alike)), sum(each.mass for each in alike), alike[0].kind)
            parts = [each for each in parts if each not in alike]
    return [_sum_in_words(f"{figures(wet.mass)} kg {wet.words}", [(each.words, each.mass) for each in parts])]


def _named(term: Term) -> str:
    """A term that has no name is its own text, in brackets that part it from its value."""
    return term.title if term.is_named else f"({textwrap.shorten(term.title, _LONGEST_TERM, placeholder=' …')})"


def terms_in_a_line(design: Run, name: str) -> list[str]:
    """The terms that add up to a variable; empty if it is no sum."""
    terms = [(_named(term), float(term.values)) for term in terms_of(design, name)]
    return [_sum_in_words(amount(design, name), terms)] if terms else []


def tables_of_parts(design: Run, objective: str) -> Iterator[Table]:
    """The mass budget and the terms of the objective, where the design has them."""
    inputs = inputs_of(design, {})
    if items := design.presentation.mass_budget(design):
        masses = Column("mass", "mass", np.array([each.mass for each in items]), "kg")
        yield Table("Mass budget", [Column.of_words("item", [each.words for each in items]), masses], inputs)
    if terms := terms_of(design, objective):
        names = Column.of_words("term", [*(term.title for term in terms), "in all"])
        values = np.array([*(float(term.values) for term in terms), design.value(objective)])
        amounts = replace(column_of(design, objective, {}), key="value", values=values)
        yield Table(f"The terms of the {words_of(design, objective)}", [names, amounts], inputs)
