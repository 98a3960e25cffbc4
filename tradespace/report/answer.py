"""The recommendation: the one source of what the terminal, a notebook and the page say."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import xarray as xr

from tradespace.analysis import slicing
from tradespace.analysis.recommend import choose
from tradespace.analysis.recommend.aim import Aim, aim_of
from tradespace.analysis.recommend.choose import Advice
from tradespace.core.columns import paragraph
from tradespace.core.errors import InputError
from tradespace.engine.budget import Budget
from tradespace.figures.focus import Focus
from tradespace.figures.trades import LinesCache
from tradespace.report import analyses, screen
from tradespace.report.budgets import legs_of, tables_of_parts
from tradespace.report.cautions import all_cautions
from tradespace.report.knees import by_each_rule
from tradespace.report.lines import Line
from tradespace.report.table import Table
from tradespace.report.verdicts import Verdict, for_design, for_no_design
from tradespace.results.audit import is_checked_whole, why_altered
from tradespace.results.parse import read_result
from tradespace.results.rows import as_label
from tradespace.results.run import Run
from tradespace.results.variables import own_variables
from tradespace.results.words import label_of, title_of
from tradespace.study import audit

#: So many inputs that move with a swept one are named with it.
_MOST_MOVING = 6
#: A page, or the terminal with ``--details``, shows so many rows of an analysis.
_MOST_ROWS = 40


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
    def lines(self) -> LinesCache:
        """The designs along its curves, which its tables and its figures share."""
        return LinesCache(has_spread=not self.altered)

    @cached_property
    def cautions(self) -> list[str]:
        """Those about the whole run."""
        return list(all_cautions(self.stored, self.whole, self.altered, self.budget))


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

    @property
    def in_a_line(self) -> str:
        """The headline, with any choices that it leaves out."""
        return self.headline + (f" ({'; '.join(self.verdict.settings)})" if self.verdict.settings else "")

    @cached_property
    def focus(self) -> Focus:
        """What its figures and tables are centred on."""
        part = self.subject.part
        return Focus(part, self.advice.aim if self.advice else aim_of(part), self.advice, self._at)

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
        return [(title_of(here, name), label_of(here, name)) for name in self.held]

    @property
    def whole_setting(self) -> list[tuple[str, str]]:
        """The setting, after whatever the user selected."""
        part = self.subject.part
        selected = []
        for dim in self.subject.selected:
            indices = range(part[dim].size) if part[dim].ndim else [None]
            selected.append((title_of(part, dim), ", ".join(label_of(part, dim, index) for index in indices)))
        return [*(each for each in selected if each[0] not in dict(self.setting)), *self.setting]

    def selection(self, *, with_setting: bool) -> str:
        """The arguments of a command that select what the user did; and this setting too, if asked."""
        here = self.subject.part.isel(self._at if with_setting else {})
        held = [dim for dim in self.held if dim in self._at] if with_setting else []
        arguments = []
        for dim in dict.fromkeys([*self.subject.selected, *held]):
            labels = [as_label(value) for value in here[dim].values.flat]
            listed = ", ".join(json.dumps(label, ensure_ascii=False) for label in labels)
            arguments.append(f"--select {shlex.quote(f'{dim}=[{listed}]' if here[dim].ndim else f'{dim}={labels[0]}')}")
        return " ".join(arguments)

    @cached_property
    def lines(self) -> list[Line]:
        """What is said under the headline. It ends with anything that would have taken too long to work out."""
        _ = self.subject.cautions  # they tell the subject's budget what they leave out
        omitted = [*self.subject.budget.omitted, *self._budget.omitted]
        left_out = [f"To stay quick, this does not give {'; nor '.join(omitted)}."] if omitted else []
        left_out += analyses.not_kept(self.subject.whole)
        return [line for line in (*self.verdict.lines, Line("Left out", left_out)) if line.texts]

    @cached_property
    def _standings_and_legs(self) -> list[Table]:
        standings = [table for table in self.verdict.standings if table.row_count > 1]
        return [*standings, *legs_of(self.advice.design)] if self.advice else []

    @cached_property
    def _whole_analyses(self) -> list[Table]:
        return list(analyses.asked_for(self.focus, self.subject.lines)) if self.advice else []

    @cached_property
    def _analyses(self) -> list[Table]:
        return [table.abridged(_MOST_ROWS) for table in self._whole_analyses]

    @property
    def tables(self) -> list[Table]:
        """How each choice fared, a mission's legs, and the analyses that the user asked for."""
        return [*self._standings_and_legs, *self._analyses]

    @cached_property
    def details(self) -> list[Table]:
        """The further tables behind it."""
        return [table.abridged(_MOST_ROWS) for table in self._whole_details]

    @property
    def unabridged(self) -> list[Table]:
        """Its `tables` and `details`, with every row."""
        return [*self._standings_and_legs, *self._whole_analyses, *self._whole_details]

    @cached_property
    def _whole_details(self) -> list[Table]:
        if not (advice := self.advice):
            return []
        return [
            *tables_of_parts(advice.design, advice.aim.of),
            *self.verdict.details,
            *analyses.unasked(self.focus, self.subject.lines),
            *by_each_rule(advice),
        ]

    @property
    def labelled_lines(self) -> list[Line]:
        """The setting that it is for, and then its `lines`."""
        setting = ", ".join(f"{name} = {value}" for name, value in self.whole_setting)
        return [Line("For", [setting]), *self.lines] if setting else self.lines

    def text(self, *, details: bool = False) -> str:
        """The answer in one screen; or with ``details``, with every row and the tables behind it."""
        title = paragraph(self.headline, "Recommended: ") if self.advice else f"{self.headline}."
        if details:
            return screen.in_full(title, self.labelled_lines, [*self.tables, *self.details])
        return screen.in_brief(title, self.labelled_lines, self.tables, self.advice.aim.free if self.advice else ())

    def html(self, *, details: bool) -> dict[str, str]:
        """The lines and the tables, which the page holds for each setting."""
        from tradespace.report.templates import render  # Jinja is slow to import

        words = {"setting": self.whole_setting, "selection": self.selection(with_setting=True), "lines": self.lines}
        return {
            "recommendation": render("recommendation", verdict=self.verdict, **words),
            "tables": render("tables", tables=self._standings_and_legs),
            "analyses": render("tables", tables=self._analyses),
            "details": render("tables", tables=self.details if details else []),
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


def has_designs(run: Run) -> bool:
    """Whether a run holds designs to recommend among, or can solve them."""
    return bool(own_variables(run.data)) or run.objective[0] in run or run.can_be_solved


def answer_for(run: Run, select: Mapping[str, Any] | None = None, *, is_fresh: bool = False) -> Answer:
    """The recommendation. A run that ``is_fresh`` from its study needs no audit."""
    run.required_model()
    whole = run if is_fresh else audit.with_true_study(run)
    if not has_designs(whole):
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
