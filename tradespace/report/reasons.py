"""Why a choice is ruled out, and what would let a design through, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.failures import NearestMiss
from tradespace.analysis.recommend.repair import Breach, Failure
from tradespace.analysis.recommend.standings import Late, Loss, NearerCraft, Standing, compared_at
from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE, LAST_VALID, MISSING_INPUT, NOT_CONVERGED, OUTSIDE_VALIDITY
from tradespace.report.headline import name_by
from tradespace.results.run import Run
from tradespace.results.words import (
    amount,
    as_given,
    difference,
    in_leg,
    in_units,
    label_of,
    listing,
    rounded_outward,
    with_article,
    words_for,
    words_of,
)

_STATUSES = {
    INFEASIBLE: "cannot fly{}",
    OUTSIDE_VALIDITY: "is outside the range of the model or of its data{}",
    NOT_CONVERGED: "was not solved{}, which does not show that it is infeasible",
    MISSING_INPUT: "lacks an input{}",
}


@dataclass(frozen=True)
class Reason:
    """Why a choice is ruled out. As text, it is the rest of a sentence about that choice."""

    text: str
    #: The variable or the input that sets the first limit, or else the status; and the leg, in a mission.
    limit: str
    leg: str | None = None
    #: What the nearest design needs, and what that limit allows, in that variable's unit.
    needed: float = np.nan
    allowed: float = np.nan
    #: The objective that the design would have, if only constraints rule it out.
    objective: float = np.nan
    #: Every limit that the design breaks, each with those four attributes. With all of them relaxed, it is valid.
    breaches: tuple[Breach, ...] = ()

    def __str__(self) -> str:
        return self.text


def _needed(breach: Breach, value: float | None = None) -> str:
    """It is rounded away from the limit, so that the number which is shown is enough."""
    value = breach.needed if value is None else value
    return in_units(breach.quantity, rounded_outward(breach.quantity, value, breach.sign))


def _allowed(breach: Breach) -> str:
    """It has more digits than usual only where it would look like what is needed."""
    usual = (in_units if breach.label else as_given)(breach.quantity, breach.allowed)
    is_alike = in_units(breach.quantity, breach.allowed) == _needed(breach)
    return in_units(breach.quantity, breach.allowed, digits=8) if is_alike else usual


def _has(quantity: Quantity, value: str) -> str:
    return quantity.phrase.format(value) or f"has {with_article(quantity.own_words)} of {value}"


def _of_constraint(breach: Breach, subject: str | None) -> str:
    assert breach.constraint
    quantity, limit = breach.quantity, breach.constraint.limit
    if np.isnan(breach.needed):
        return f"has no value of the formula {breach.limit}, which a constraint bounds"
    if limit and (wording := limit.of_input if limit.input == subject else limit.of_design):
        return wording.format(needed=_needed(breach), allowed=_allowed(breach), leg=breach.leg, label=breach.label)
    is_total = breach.leg and not (quantity.leg or quantity.by_leg)
    leg = f" (most of it{in_leg(breach.leg)})" if is_total else in_leg(breach.leg)
    if breach.constraint.kind == "equals":
        return f"{_has(quantity, _needed(breach))}{leg} at the nearest, where {_allowed(breach)} is required"
    side = "over" if breach.sign > 0 else "under"
    return f"{_has(quantity, _needed(breach))}{leg}, {side} the limit of {_allowed(breach)}"


def _of_input(breach: Breach) -> str:
    """An input that the legs share is not said to be one leg's."""
    way, words = "raised" if breach.sign > 0 else "lowered", breach.quantity.own_words
    whose = f" the {breach.leg} leg" if breach.leg and not breach.quantity.leg else ""
    name = f"mission's {words}" if whose else words + in_leg(breach.quantity.leg)
    text = f"needs the {name} {way} from {_allowed(breach)} to "
    if breach.to_fly is None:
        return text + _needed(breach) + (f" to fly{whose}" if whose else "")
    return f"{text}{_needed(breach, breach.to_fly)} to fly{whose}, and to {_needed(breach)} to meet the constraints"


def failure_in_words(failure: Failure, subject: str | None = None) -> str:
    """The rest of a sentence about a design, or about its value of the input ``subject``."""
    changes = [_of_input(each) for each in failure.breaches if each.constraint is None]
    broken = [_of_constraint(each, subject) for each in failure.breaches if each.constraint]
    if changes or broken:
        return "; and then it ".join(filter(None, ["; and ".join(changes), "; and ".join(broken)]))
    if failure.cause:
        return failure.cause.text + (f" (the {failure.leg} leg)" if failure.leg else "")
    return "is ruled out" if failure.status <= LAST_VALID else _STATUSES[failure.status].format(in_leg(failure.leg))


def reason_for(miss: NearestMiss, subject: str | None = None) -> Reason:
    """The reason of a choice that has no valid design."""
    failure = miss.failure
    text = failure_in_words(failure, subject)
    if miss.has_unsolved and failure.status != NOT_CONVERGED:
        text += " (some of its designs were not solved, and may yet be feasible)"
    if not failure.breaches:
        return Reason(text, failure.cause.input if failure.cause else "status", failure.leg)
    first = failure.breaches[0]
    return Reason(text, first.limit, first.leg, first.needed, first.allowed, failure.objective, failure.breaches)


def _where_compared(advice: Advice, reason: Reason) -> str:
    """A choice that is ruled out at a knee may have designs elsewhere along the curve."""
    dims = [dim for dim in compared_at(advice) if dim != reason.limit]
    return "".join(f" (at the same {words_of(advice.design, dim)})" for dim in dims)


def _reason_of(advice: Advice, dim: str, loss: Loss) -> Reason:
    design, of = advice.design, advice.aim.of
    if isinstance(loss, NearestMiss):
        reason = reason_for(loss, dim)
        return replace(reason, text=reason.text + _where_compared(advice, reason))
    if isinstance(loss, NearerCraft):
        reason = _reason_of(advice, dim, loss.with_recommended)
        other = {each: at for each, at in loss.nearest.indices.items() if each != dim and at != advice.ranking[0][each]}
        craft = name_by(advice.candidates.run.isel(other), other)
        return replace(reason, text=f"{reason.text}. With {craft}, it {failure_in_words(loss.nearest.failure, dim)}")
    if isinstance(loss, Late):
        text = f"takes at least {amount(design, loss.time, loss.needed)}, where the knee is at "
        return Reason(text + amount(design, loss.time, loss.allowed), loss.time, None, loss.needed, loss.allowed)
    return Reason(f"has no known {words_of(design, of)}", of)


def ruled_out(advice: Advice, standing: Standing) -> dict[str, Reason]:
    """The reason for each loser of a standing, by its label: first any that would have won, and then near misses."""
    design, aim, dim = advice.design, advice.aim, str(standing.dim)
    reasons = {index: _reason_of(advice, dim, loss) for index, loss in standing.losers.items()}
    gains = {}
    for index, reason in reasons.items():
        gain = aim.sign * (reason.objective - design.value(aim.of))
        if gain > 1e-9 * abs(design.value(aim.of)) and not (advice.knee and advice.knee.deadline):
            gains[index] = gain
            better = f"would {'gain' if aim.sign > 0 else 'save'} {difference(design, aim.of, gain)}"
            reasons[index] = replace(reason, text=f"{better}, but {reason.text}")

    def remoteness(index: int) -> tuple[float, int, float]:
        breaches = reasons[index].breaches
        return -gains.get(index, 0), not breaches, max((each.excess for each in breaches), default=0)

    return {label_of(advice.candidates.run, dim, index): reasons[index] for index in sorted(reasons, key=remoteness)}


def _remedy(breach: Breach) -> str:
    words = breach.quantity.own_words + in_leg(breach.quantity.leg)
    if breach.constraint is None:
        return f"{'raise' if breach.sign > 0 else 'lower'} the {words} from {_allowed(breach)} to {_needed(breach)}"
    if np.isnan(breach.needed):
        return f"mend the formula {breach.limit}, which has no value"
    if breach.label:
        return f"find a {breach.limit} for {_needed(breach)}, where {breach.label} allows {_allowed(breach)}"
    if breach.constraint.kind == "equals":  # the variable may jump past any value, as it does with a table's rows
        bound = f"{'at least' if breach.sign > 0 else 'at most'} {_allowed(breach)}"
        return f"ask for {bound} of {words}, and not exactly that, since the nearest is {_needed(breach)}"
    what = f"constraint on the {words}"
    if breach.constraint.limit:
        what = breach.limit.removeprefix(f"{breach.leg}_").replace("_", " ")
        what += in_leg(breach.leg) if breach.limit.startswith(f"{breach.leg}_") else ""
    return f"relax the {what} from {_allowed(breach)} to {_needed(breach)}"


def _together(run: Run, leg: str | None) -> str:
    """The inputs to try: those of the failing leg, if it has any of its own."""
    given = (run.quantity(name) for name in run.model.inputs if run.is_input(name))
    easing = [each for each in given if each.eases and each.role != "requirement"]
    changes = [
        f"{'a looser' if each.bounds else 'more' if each.eases > 0 else 'less'} {words_for(each)}"
        for each in [each for each in easing if leg and each.leg == leg] or easing
    ]
    return f"Try {listing(changes, 'or')}." if changes else "Try other inputs."


def remedies(run: Run, miss: NearestMiss, design: str, objective: str) -> Iterator[str]:
    """What would let one design of a run through, where none is valid. ``design`` names the nearest."""
    failure = miss.failure
    if failure.breaches:
        steps = listing([_remedy(each) for each in failure.breaches])
        sentences = [f"{steps[0].upper()}{steps[1:]}."]
        if design:
            sentences.append(f"That is for the nearest design: {design}.")
        if not np.isnan(value := failure.mended_objective) and np.isnan(failure.objective):
            sentences.append(f"Its {words_of(run, objective)} is then {amount(run, objective, value)}.")
        yield " ".join(sentences)
        if run.problem.free and all(each.constraint for each in failure.breaches):
            free = listing([words_of(run, name) for name in run.problem.free], "or")
            yield f"Wider bounds on the {free} may do instead."
    elif failure.status != NOT_CONVERGED:
        subject = f"The nearest design ({design})" if design else "It"
        advice = _together(run, failure.leg) if failure.status == INFEASIBLE else ""
        yield f"{subject} {failure_in_words(failure)}. {advice}".strip()


def unsolved(run: Run, count: int) -> str:
    """What to do where the solver failed."""
    names = [name for name in run.model.inputs if run.is_input(name) and run.quantity(name).eases]
    return (
        f"The solver failed on {'this design' if count == 1 else f'{count:,} designs'}, which may yet be feasible. "
        f"Try a slightly different {' or '.join(words_of(run, name) for name in names[:2]) or 'input'}."
    )
