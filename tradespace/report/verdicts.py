"""Gathers what is said of a recommended design, or of there being none, into labelled lines and tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from tradespace.analysis.recommend.aim import aim_of
from tradespace.analysis.recommend.census import take_census
from tradespace.analysis.recommend.choose import Advice, alternatives_of
from tradespace.analysis.recommend.failures import nearest_misses, remoteness
from tradespace.analysis.recommend.standings import Exclusion, exclusions_of, standings_of
from tradespace.core.status import MEANINGS, NOT_CONVERGED
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.budget import Budget
from tradespace.figures.focus import Focus
from tradespace.report import grounds, objections, reasons
from tradespace.report.budgets import mass_in_a_line, terms_in_a_line
from tradespace.report.confidence import confidence, without_chances
from tradespace.report.headline import chief_figures, describe, name_by
from tradespace.report.inputs import constraint_in_symbols
from tradespace.report.knees import coarse_knees
from tradespace.report.lines import Line
from tradespace.report.reasons import Reason
from tradespace.report.sensitivities import sensitivities
from tradespace.report.standings import table_of
from tradespace.report.table import Table
from tradespace.results.run import Run
from tradespace.results.words import label_of, listing

RULED_OUT = "Ruled out"
_MOST_KNEES_READ = 100_000


@dataclass(frozen=True)
class Verdict:
    """The words of an answer."""

    headline: str
    lines: list[Line]
    ruled_out: dict[str, Reason]
    #: The choices that the headline leaves out.
    settings: list[str] = field(default_factory=list)
    #: How sure the answer is, which leads the page; the objective's spread; and the chief figures, each with its name.
    lead: str = ""
    spread: str = ""
    figures: list[tuple[str, str]] = field(default_factory=list)
    standings: list[Table] = field(default_factory=list)
    details: list[Table] = field(default_factory=list)


def _sentences(ruled_out: Mapping[str, Reason]) -> Iterator[str]:
    """One for all the choices that have the same reason."""
    alike: dict[str, list[str]] = {}
    for label, reason in ruled_out.items():
        alike.setdefault(str(reason), []).append(label)
    for text, labels in alike.items():
        yield f"{', '.join(labels)}: {'each ' if labels[1:] else ''}{text}"


def _excluded(run: Run, exclusions: list[Exclusion]) -> Iterator[str]:
    for carrier in dict.fromkeys(each.carrier for each in exclusions):
        own = [each for each in exclusions if each.carrier == carrier]
        crafts = listing([label_of(run, *each.craft) for each in own], "or")
        nearest = min(own, key=lambda each: remoteness(each.miss.failure))
        which = f"with {label_of(run, *nearest.craft)}, it" if own[1:] else "it"
        reason = reasons.reason_for(nearest.miss, carrier[0])
        yield f"{label_of(run, *carrier)} does not go with {crafts}: {which} {reason}"


def _coarse_stored_knees(run: Run, advice: Advice) -> list[str]:
    """The warning that the study gave as it ran, if it is about a curve at this setting."""
    if advice.knee is None or "knee_error" not in run or is_chunked(run["knee_error"]):
        return []
    return coarse_knees(run.isel(advice.held), _MOST_KNEES_READ)


def for_design(run: Run, advice: Advice, budget: Budget | None) -> Verdict:
    """That of a recommended design. There is no ``budget`` if the run's values are not its model's own."""
    standings = standings_of(advice, budget)
    losers = [reasons.ruled_out(advice, standing) for standing in standings]
    excluded = _excluded(advice.candidates.run, exclusions_of(advice, standings, budget) if budget else [])
    sure = confidence(run, advice) if budget else None
    slopes = sensitivities(run, advice) if budget else None
    coarse = list(grounds.coarseness(advice)) or _coarse_stored_knees(run, advice)
    finer = [*coarse, *(objections.finer_sweeps(advice) if budget else ())]
    design, description = advice.design, describe(advice)
    constraints = (constraint_in_symbols(design, each) for each in design.constraints)
    lines = [
        Line("Design", description.details),
        Line("How sure", [sure.lead, *sure.details] if sure else without_chances(run)),
        Line("Aim", list(grounds.aim_in_words(advice)), is_detail=True),
        Line("Subject to", list(dict.fromkeys(constraints)), is_detail=True),
        Line("Why", [*grounds.why(advice), *grounds.knees_set_aside(Focus(run, advice.aim, advice))]),
        Line("Tie", list(grounds.tie(advice))),
        Line("Runner-up", list(grounds.runner_up(advice))),
        Line("Other dates", list(grounds.over_the_dates(advice))),
        Line("Limited by", objections.limits(advice, budget)),
        Line(RULED_OUT, [*(text for each in losers for text in _sentences(each)), *excluded]),
        Line("Mass", mass_in_a_line(design)),
        Line("Terms", terms_in_a_line(design, advice.aim.of)),
        Line(
            "Beware",
            [*objections.passed_over(run, advice), *objections.better_but_unproven(advice), *objections.doubts(advice)],
        ),
        Line("Checked", objections.cross_checks(advice.design) if budget else []),
        Line("To refine", finer),
        Line("Sensitivity", [slopes.sentence] if slopes else []),
    ]
    return Verdict(
        description.headline,
        lines,
        {label: reason for each in losers for label, reason in each.items()},
        settings=description.settings,
        lead=sure.lead if sure else "",
        spread=sure.spread if sure else "",
        figures=chief_figures(advice),
        standings=[table_of(advice, standing) for standing in standings],
        details=[*(sure.tables if sure else []), *([slopes.table] if slopes else [])],
    )


def for_no_design(run: Run, budget: Budget | None) -> Verdict:
    """That of a run in which nothing is valid. A failed solve shows nothing."""
    counts = take_census(run).counts
    unsolved = counts.get(MEANINGS[NOT_CONVERGED], 0)
    title = "No design was found" if unsolved else "No design is feasible"
    if budget is None:
        return Verdict(title, [Line("To change", ["Use the model's own result, to learn what to relax."])], {})
    remedies = [reasons.unsolved(run, unsolved)] if unsolved else []
    if unsolved and len(counts) == 1:
        return Verdict(title, [Line("To change", remedies)], {})

    aim = aim_of(run)
    dim = next((dim for dim in alternatives_of(run, aim) if run.quantity(dim).is_option), None)
    choices = [{dim: index} for index in range(run.sizes[dim])] if dim else [{}]
    misses = nearest_misses(run, choices, aim.of, budget)
    order = sorted(range(len(misses)), key=lambda index: remoteness(misses[index].failure))
    nearest = misses[order[0]]
    design = name_by(run.isel(nearest.indices), [each for each in run.swept if each in nearest.indices])
    remedies += reasons.remedies(run, nearest, design, aim.of)
    ruled_out = {label_of(run, dim, index): reasons.reason_for(misses[index], dim) for index in order} if dim else {}
    return Verdict(title, [Line("To change", remedies), Line(RULED_OUT, list(_sentences(ruled_out)))], ruled_out)
