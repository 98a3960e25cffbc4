"""The recommendation: the one source of what the terminal, a notebook and the page say."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import xarray as xr

from tradespace.analysis.recommend import choose
from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.census import remedies, take_census, verdict
from tradespace.analysis.recommend.failures import Reason, reasons
from tradespace.analysis.slicing import cut, label_of, numbered, swept, without_pending, words_of
from tradespace.core.columns import paragraph
from tradespace.core.errors import InputError
from tradespace.figures.missions import mass_budget
from tradespace.report import objections
from tradespace.report.cautions import all_cautions
from tradespace.report.details import View, details_of, selection, view_of
from tradespace.report.summary import Summary
from tradespace.results.audit import why_altered
from tradespace.results.recover import as_result, inputs_of, model_of, recompute
from tradespace.results.rows import readable
from tradespace.results.rows import select as select_part
from tradespace.results.run import meaning_of
from tradespace.study import audit

#: The terminal shows so many rows of a standing, and so many of the choices that are ruled out.
_FEW_ROWS, _FEW_REASONS = 5, 3
_MOST_POINTS = 100_000


@dataclass(frozen=True)
class Subject:
    """A result, and the part of it that is to be answered for."""

    stored: xr.Dataset
    whole: xr.Dataset
    part: xr.Dataset
    #: Why its values are not the model's own, if they are not.
    altered: str | None

    @cached_property
    def selected(self) -> list[str]:
        """The dimensions that were cut down."""
        return [
            str(d) for d, size in self.whole.sizes.items() if self.part.sizes.get(d) != size and d in self.part.coords
        ]

    @cached_property
    def cautions(self) -> list[str]:
        """Those about the whole result."""
        return list(all_cautions(self.stored, self.whole, self.altered))


def _first_rows(table: Summary) -> Summary:
    rows = table.rows[:_FEW_ROWS]
    if table.notes and not any(row[-1] for row in rows):  # no row that is left is unproven
        table = replace(table, headings=table.headings[:-1], rows=[row[:-1] for row in table.rows], notes=[])
    rest = [f"--details shows {len(table.rows) - len(rows)} more."] if len(table.rows) > len(rows) else []
    return replace(table, rows=table.rows[:_FEW_ROWS], notes=[*table.notes, *rest])


class Answer:
    """All that is said at one setting of the swept parameters."""

    def __init__(self, subject: Subject, advice: choose.Advice | None, at: Mapping[str, int] | None = None) -> None:
        self.subject, self._at = subject, dict(at or {})
        self.view: View | None = view_of(subject.part, advice, bool(subject.altered)) if advice else None

    @cached_property
    def _failure(self) -> tuple[str, list[str]]:
        """Where there is no design: what to call that, and the remedies."""
        here = self.subject.part.isel(self._at)
        census = take_census(here)
        hints = (
            ["Use the model's own result, to learn what to relax."] if self.subject.altered else remedies(here, census)
        )
        return verdict(census), hints

    @property
    def headline(self) -> str:
        """The design in a line, or that there is none."""
        return self.view.words.headline if self.view else self._failure[0]

    @cached_property
    def ruled_out(self) -> dict[str, Reason]:
        """The reason for each named choice that has no valid design."""
        if self.view:
            return {label: reason for each in self.view.standings for label, reason in each.ruled_out.items()}
        here = self.subject.part.isel(self._at)
        choices = [dim for dim in swept(here) if meaning_of(here, dim).role == "choice"]
        if self.subject.altered or not (named := [dim for dim in choices if meaning_of(here, dim).is_option]):
            return {}
        dim = min(named, key=lambda each: meaning_of(here, each).kind != "thruster")
        data = cut(here, swept(here) if here["status"].size <= _MOST_POINTS else choices, _MOST_POINTS).data
        return {label_of(data, dim, k): reason for k, reason in reasons(data, dim, "").items()}

    @cached_property
    def _limits(self) -> list[str]:
        if self.view is None:
            return self._failure[1]
        return [*([] if self.subject.altered else objections.checks(self.view.design)), *self.view.words.limits]

    @property
    def _setting(self) -> list[tuple[str, str]]:
        part = self.subject.part
        labels = {
            d: [label_of(part, d, k) for k in (range(part.sizes[d]) if d in part.dims else [None])]
            for d in self.subject.selected
        }
        held = (
            self.view.setting if self.view else [(words_of(part, d), label_of(part, d, k)) for d, k in self._at.items()]
        )
        return [*((words_of(part, dim), ", ".join(each)) for dim, each in labels.items()), *held]

    @property
    def _selection(self) -> str:
        part, view = self.subject.part, self.view
        at = {dim: view.advice.places[dim] for dim in view.held if dim in part.dims} if view else self._at
        return selection(part.isel(at), dict.fromkeys([*self.subject.selected, *at]))

    @cached_property
    def _tables(self) -> list[Summary]:
        view = self.view
        return (
            [*(each.table for each in view.standings if len(each.table.rows) > 1), *view.mission_tables] if view else []
        )

    def _reasons(self, most: int | None) -> Iterator[str]:
        groups = [each.ruled_out for each in self.view.standings] if self.view else [self.ruled_out]
        for group in groups:
            alike: dict[str, list[str]] = {}
            for label, reason in group.items():
                alike.setdefault(str(reason), []).append(label)
            for text, labels in list(alike.items())[:most]:
                yield f"{'Each of ' if labels[1:] else ''}{', '.join(labels)} {text}."
            if most and (rest := sum(map(len, list(alike.values())[most:]))):
                yield f"{rest} more {'are' if rest > 1 else 'is'} ruled out."

    def _paragraphs(self, *, details: bool) -> Iterator[str]:
        view, setting = self.view, ", ".join(f"{name} = {value}" for name, value in self._setting)
        yield paragraph(self.headline, "Recommended: ") if view else f"{self.headline}."
        texts = [f"This is for {setting}." if setting else ""]
        if view:
            sure = (
                [view.confidence.lead, *view.confidence.details[: None if details else -1]] if view.confidence else []
            )
            texts += [
                " ".join(sure),
                view.words.aim if details else "",
                f"{view.words.why} {view.words.margin}".strip(),
            ]
        yield from map(paragraph, filter(None, texts))
        yield from (
            paragraph(text, "  - ") for text in (*self._limits, *self._reasons(None if details else _FEW_REASONS))
        )

    def text(self, *, details: bool = False) -> str:
        """The answer in one screen; or with ``details``, with every row and the tables behind it."""
        lines, view = list(self._paragraphs(details=details)), self.view
        if view and details:
            lines += [f"\n{table}" for table in (*self._tables, *details_of(self.subject.part, view))]
        elif view:
            first = [each.table for each in view.standings[:1] if len(each.table.rows) > 1]
            lines += [f"\n{_first_rows(table)}" for table in first]
            for each in view.standings[1:]:
                names = ", ".join(row[0] for row in each.table.rows)
                lines.append(paragraph(f"Each {words_of(view.design, each.dim)} that works: {names}.", ""))
            if view.mission_tables:
                (_, wet), *parts = mass_budget(view.design)
                budget = " + ".join(f"{readable(mass)} {words}" for words, mass in parts).replace("+ -", "− ")
                lines += [f"\n{view.mission_tables[0]}", paragraph(f"Wet mass {readable(wet)} kg = {budget}.", "")]
        return "\n".join(lines)

    def html(self, *, details: bool) -> dict[str, str]:
        """The sentences and the tables, which the page holds for each setting."""
        from tradespace.report.templates import render  # Jinja is slow to import

        view = self.view
        words = {"limits": self._limits, "reasons": list(self._reasons(None)), "headline": self.headline}
        further = details_of(self.subject.part, view) if view and details else []
        return {
            "recommendation": render(
                "recommendation", view=view, setting=self._setting, selection=self._selection, **words
            ),
            "tables": render("tables", tables=self._tables),
            "details": render("tables", tables=further),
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
        For each other thruster or launcher that has no valid design, the reason. That has the ``limit`` which it broke,
        the ``leg``, what it ``needed`` and what is ``allowed``; as text, it is a sentence.
    cautions : list of str
        What there is to know before relying on the result.
    """

    def __init__(self, answer: Answer) -> None:
        self._answer, self.design = answer, answer.view.design if answer.view else None
        self.headline, self.ruled_out, self.cautions = answer.headline, answer.ruled_out, answer.subject.cautions

    def __repr__(self) -> str:
        return self._answer.text()

    def _repr_html_(self) -> str:
        from tradespace.report.templates import render

        return render("notebook", parts=self._answer.html(details=False), cautions=self.cautions)


def _audit(ds: xr.Dataset, advice: choose.Advice | None) -> str | None:
    """The audit's verdict. It samples a large result, so the recommended design is checked too."""
    try:
        inputs_of(design := cut(ds, [], 1, advice.places if advice else None).data)
        recompute(design)
    except InputError as error:
        return str(error)
    return why_altered(ds)


def answer_for(result: xr.Dataset, select: Mapping[str, Any] | None = None, *, is_fresh: bool = False) -> Answer:
    """The recommendation. A result that ``is_fresh`` from its study needs no audit."""
    model_of(result)
    whole = result if is_fresh else audit.described(result).assign_attrs(thrusters=result.attrs.get("thrusters", "{}"))
    part = select_part(numbered(without_pending(whole)), select)
    advice = choose.recommend(part)
    if advice is None and (somewhere := take_census(part).feasible_at):
        advice = choose.recommend(part, somewhere)
    return Answer(Subject(result, whole, part, None if is_fresh else _audit(part, advice)), advice)


def answer_at(subject: Subject, at: Mapping[str, int], aim: Aim) -> Answer:
    """The recommendation at one setting of the swept parameters."""
    return Answer(subject, choose.recommend(subject.part, at, aim), at)


def recommend(result: xr.Dataset, select: Mapping[str, Any] | None = None) -> Recommendation:
    """The design to choose, why, what it beat and what limits it: what the terminal prints and the report shows.

    Parameters
    ----------
    result
        That of any model or study. Only slices of it are read.
    select
        A value, or a list of values, for any swept dimension. Other swept parameters are held at their middle values.
    """
    return Recommendation(answer_for(as_result(result), select))
