"""The recommendation: the one source of what the terminal, a notebook and the page say."""

import json
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import xarray as xr

from tradespace.analysis import slicing
from tradespace.analysis.recommend import choose
from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.choose import Advice
from tradespace.core.columns import paragraph
from tradespace.core.errors import InputError
from tradespace.engine.budget import Budget
from tradespace.report.cautions import all_cautions
from tradespace.report.details import details_of
from tradespace.report.lines import Line, in_columns
from tradespace.report.standings import REMARK
from tradespace.report.summary import Summary, budget_of, legs_of
from tradespace.report.verdicts import RULED_OUT, Verdict, for_design, for_no_design
from tradespace.results.audit import is_checked_whole, why_altered
from tradespace.results.parse import read_result
from tradespace.results.rows import as_label, readable
from tradespace.results.run import Run
from tradespace.results.variables import own_variables
from tradespace.results.words import label_of, words_of
from tradespace.study import audit

#: The terminal shows so many rows of a standing, and so many of the reasons for which choices are ruled out.
_FEW_ROWS, _FEW_REASONS = 5, 3
#: So many inputs that move with a swept one are named with it.
_MOST_MOVING = 6


@dataclass(frozen=True)
class Subject:
    """A run as it was stored, as its data describe it, and the part of it that is to be answered for."""

    stored: Run
    whole: Run
    part: Run
    #: Why its values are not the model's own, if they are not.
    altered: str | None
    budget: Budget = field(default_factory=Budget)

    @cached_property
    def selected(self) -> list[str]:
        """The dimensions that were cut down."""
        sizes = self.part.data.sizes
        return [
            str(d) for d, size in self.whole.data.sizes.items() if sizes.get(d) != size and self.part.is_input(str(d))
        ]

    @cached_property
    def cautions(self) -> list[str]:
        """Those about the whole run."""
        return list(all_cautions(self.stored, self.whole, self.altered, self.budget))


def _first_rows(table: Summary) -> Summary:
    rest = len(table.rows) - _FEW_ROWS
    table = replace(table, rows=table.rows[:_FEW_ROWS])
    if REMARK in table.keys and not any(row[table.keys.index(REMARK)] for row in table.rows):
        table = replace(table.without(REMARK), notes=[])
    return replace(table, notes=[*table.notes, f"--details shows {rest} more."]) if rest > 0 else table


def _shortened(line: Line) -> Line:
    if line.label != RULED_OUT or len(line.texts) <= _FEW_REASONS + 1:
        return line
    return line._replace(texts=[*line.texts[:_FEW_REASONS], "--details shows the others."])


class Answer:
    """All that is said at one setting of the swept parameters.

    Where there is no ``advice``, that is for the indices ``at``; or, with none, for the whole subject.
    """

    def __init__(self, subject: Subject, advice: Advice | None, at: Mapping[str, int] | None = None) -> None:
        self.subject = subject
        self.advice = advice
        self._at = dict(advice.held if advice else at or {})
        self._budget = Budget()
        budget = None if subject.altered else self._budget
        part = subject.part
        self.verdict: Verdict = (
            for_design(part, advice, budget) if advice else for_no_design(part.isel(self._at), budget)
        )

    @property
    def headline(self) -> str:
        """The design in a line, or that there is none."""
        return self.verdict.headline

    @cached_property
    def held(self) -> list[str]:
        """The swept parameters, and the inputs that move with them."""
        part = self.subject.part
        dims = [dim for dim in part.swept if dim in self._at]
        others = (name for name in map(str, part.data.coords) if name not in part.data.dims and part[name].ndim)
        return [*dims, *[name for name in others if {*part[name].dims} <= {*dims}][:_MOST_MOVING]]

    @cached_property
    def setting(self) -> list[tuple[str, str]]:
        """The name and the value of each of those."""
        here = self.subject.part.isel(self._at)
        return [(words_of(here, name), label_of(here, name)) for name in self.held]

    @property
    def _whole_setting(self) -> list[tuple[str, str]]:
        part = self.subject.part
        selected = []
        for dim in self.subject.selected:
            indices = range(part[dim].size) if part[dim].ndim else [None]
            selected.append((words_of(part, dim), ", ".join(label_of(part, dim, index) for index in indices)))
        return [*(each for each in selected if each[0] not in dict(self.setting)), *self.setting]

    @property
    def _selection(self) -> str:
        """The arguments of a command that pick this setting."""
        here = self.subject.part.isel(self._at)
        arguments = []
        for dim in dict.fromkeys([*self.subject.selected, *(dim for dim in self.held if dim in self._at)]):
            labels = [as_label(value) for value in here[dim].values.flat]
            value = f"[{', '.join(map(json.dumps, labels))}]" if here[dim].ndim else labels[0]
            arguments.append(f"--select {shlex.quote(f'{dim}={value}')}")
        return " ".join(arguments)

    @cached_property
    def lines(self) -> list[Line]:
        """What is said under the headline. It ends with anything that would have taken too long to work out."""
        _ = self.subject.cautions  # they tell the subject's budget what they leave out
        omitted = [*self.subject.budget.omitted, *self._budget.omitted]
        left_out = [f"To stay quick, this does not give {'; nor '.join(omitted)}."] if omitted else []
        return [line for line in (*self.verdict.lines, Line("Left out", left_out)) if line.texts]

    @cached_property
    def _mission_tables(self) -> list[Summary]:
        design = self.advice.design if self.advice else None
        return [legs_of(design), budget_of(design)] if design and design.presentation.mass_budget(design) else []

    @property
    def _tables(self) -> list[Summary]:
        return [*(table for table in self.verdict.standings if len(table.rows) > 1), *self._mission_tables]

    @cached_property
    def _details(self) -> list[Summary]:
        return details_of(self.subject.part, self.advice, self.verdict.details) if self.advice else []

    def _brief_tables(self) -> Iterator[str]:
        assert self.advice
        design, standings = self.advice.design, self.verdict.standings
        yield from (f"\n{_first_rows(table)}" for table in standings[:1] if len(table.rows) > 1)
        for table in standings[1:]:
            names = ", ".join(row[0] for row in table.rows)
            yield paragraph(f"Each {words_of(design, table.keys[0])} that works: {names}.", "")
        if self._mission_tables:
            wet, *parts = design.presentation.mass_budget(design)
            terms = " + ".join(f"{readable(part.mass)} {part.words}" for part in parts).replace("+ -", "− ")
            yield f"\n{self._mission_tables[0]}"
            yield paragraph(f"{wet.words.capitalize()} {readable(wet.mass)} kg = {terms}.", "")

    def text(self, *, details: bool = False) -> str:
        """The answer in one screen; or with ``details``, with every row and the tables behind it."""
        setting = ", ".join(f"{name} = {value}" for name, value in self._whole_setting)
        lines = self.lines if details else [_shortened(line) for line in self.lines if not line.is_detail]
        parts = [paragraph(self.headline, "Recommended: ") if self.advice else f"{self.headline}."]
        parts += in_columns([Line("For", [setting] if setting else []), *lines])
        if self.advice:
            parts += (f"\n{table}" for table in (*self._tables, *self._details)) if details else self._brief_tables()
        return "\n".join(parts)

    def html(self, *, details: bool) -> dict[str, str]:
        """The lines and the tables, which the page holds for each setting."""
        from tradespace.report.templates import render  # Jinja is slow to import

        words = {"setting": self._whole_setting, "selection": self._selection, "lines": self.lines}
        return {
            "recommendation": render("recommendation", verdict=self.verdict, **words),
            "tables": render("tables", tables=self._tables),
            "details": render("tables", tables=self._details if details else []),
        }


class Recommendation:
    """The answer of a study. It prints as the terminal shows it, and displays itself in a notebook.

    Attributes
    ----------
    design : xarray.Dataset or None
        The recommended design, with all its outputs; None if there is none.
    headline : str
        That design in a line.
    ruled_out : dict
        For each other thruster or launcher that has no valid design, the reason. Its ``breaches`` are the limits that
        the nearest design breaks. Each has the ``limit``, the ``leg``, what is ``needed`` and what is ``allowed``, and
        the reason itself has those of the first. As text, it is the rest of a sentence.
    cautions : list of str
        What there is to know before relying on the result.
    """

    def __init__(self, answer: Answer) -> None:
        self._answer = answer
        self.design = answer.advice.design.data if answer.advice else None
        self.headline = answer.headline
        self.ruled_out = answer.verdict.ruled_out
        self.cautions = [str(caution) for caution in answer.subject.cautions]

    def __repr__(self) -> str:
        return self._answer.text()

    def _repr_html_(self) -> str:
        from tradespace.report.templates import render

        return render("notebook", parts=self._answer.html(details=False), cautions=self.cautions)


def _audit(part: Run, advice: Advice | None) -> str | None:
    """The audit's verdict. It samples a large run, so the recommended design is checked too."""
    is_sampled = own_variables(part.data) and not is_checked_whole(part)
    return (why_altered(advice.design) if advice and is_sampled else None) or why_altered(part)


def answer_for(run: Run, select: Mapping[str, Any] | None = None, *, is_fresh: bool = False) -> Answer:
    """The recommendation. A run that ``is_fresh`` from its study needs no audit."""
    run.required_model()
    whole = run if is_fresh else audit.with_true_study(run)
    if not (own_variables(whole.data) or whole.objective[0] in whole or whole.can_be_solved):
        raise InputError("this Dataset holds only an analysis, and no designs. Give the result that was analysed.")
    part = slicing.select(slicing.numbered(slicing.without_pending(whole)), select)
    advice = choose.recommend(part)
    return Answer(Subject(run, whole, part, None if is_fresh else _audit(part, advice)), advice)


def answer_at(subject: Subject, at: Mapping[str, int], aim: Aim) -> Answer:
    """The recommendation at one setting of the swept parameters."""
    return Answer(subject, choose.advise(subject.part, aim, at), at)


def recommend(result: xr.Dataset, select: Mapping[str, Any] | None = None) -> Recommendation:
    """The design to choose, why, what it beat and what limits it: what the terminal prints and the report shows.

    Parameters
    ----------
    result
        That of any model or study. It is read a block at a time.
    select
        A value, or a list of values, for any swept dimension. Other swept parameters are held at their middle values.
    """
    return Recommendation(answer_for(read_result(result), select))
