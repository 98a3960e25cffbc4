"""The four ways to choose among candidates. Each gives the merit that ranks them, and the grounds for that merit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tradespace.analysis.knee import USUAL_ELASTICITY, KneeRule, curves_of, find_knees
from tradespace.analysis.recommend.candidates import BLOCK_POINTS, Block, Candidates, Merit, Ranking
from tradespace.core.status import KNEE_MEANINGS, KNEE_OK
from tradespace.engine.blocks.chunking import evenly
from tradespace.engine.model import LEG
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.objective import usual_goal
from tradespace.results.run import Run

#: Times or masses that differ by less than this fraction are the same.
_SAME = 1e-9


@dataclass(frozen=True)
class BestObjective:
    """The design has the best objective of all the candidates."""


@dataclass(frozen=True)
class AtKnee:
    """A knee set the time, and the design has the best objective there."""

    rule: KneeRule
    #: The swept design that is nearest to the knee. It need not be the winner.
    nearest: dict[str, int]
    #: The knee's position along the rule's dimension, and how far finer samples may move it; or NaN.
    position: float
    error: float
    #: One of ``KNEE_MEANINGS``.
    status: str
    #: Where each candidate has a time of its own: the one that they must all keep to. Otherwise they are compared at
    #: the same index along the rule's dimension.
    deadline: float | None = None


@dataclass(frozen=True)
class NoKnee:
    """No curve has a knee within the sweep, so the design simply has the best objective."""


@dataclass(frozen=True)
class OnFront:
    """The candidates differ in both mass and time, and the design is the knee of their front."""

    #: The two ends of the front.
    best_mass: dict[str, int]
    quickest: dict[str, int]
    #: If nothing lies beyond the chord between those, the elasticity rule picks one of them.
    has_knee: bool


Grounds = BestObjective | AtKnee | NoKnee | OnFront


class Decision(NamedTuple):
    """What ranks the candidates, and why."""

    merit: Merit
    grounds: Grounds


def by_objective(candidates: Candidates) -> Decision:
    """The best objective wins."""
    return Decision(candidates.score, BestObjective())


def _own_time(candidates: Candidates, rule: KneeRule) -> str | None:
    """The time that is compared, where given hardware makes it differ between designs at one index along the curve."""
    run = candidates.run
    is_timed = rule.along in run.presentation.times and rule.along != candidates.aim.of and not run.is_input(rule.along)
    return rule.along if is_timed and not run.quantity(rule.dim).is_time else None


def _at_knee(candidates: Candidates, grounds: AtKnee) -> Decision:
    """The best objective wins, among the designs that take no longer than the one at the knee."""
    dim = grounds.rule.dim
    if time := _own_time(candidates, grounds.rule):
        deadline = candidates.design(grounds.nearest).value(time)

        def in_time(block: Block) -> Floats:
            return np.where(block[time] <= deadline * (1 + _SAME), candidates.score(block), np.nan)

        return Decision(in_time, replace(grounds, deadline=deadline))
    index = grounds.nearest[dim]
    return Decision(lambda block: np.where(block.index(dim) == index, candidates.score(block), np.nan), grounds)


def _knee_of(curve: Run, rule: KneeRule, nearest: dict[str, int]) -> AtKnee:
    found = find_knees(curves_of(curve, rule.along, rule.of), rule, warns=False)
    position, error, status = (found.variables[f"knee_{name}"].values.item() for name in (rule.dim, "error", "status"))
    return AtKnee(rule, nearest, position, error, KNEE_MEANINGS[status])


def _gain_for_time(rule: KneeRule, x: Floats, y: Floats) -> Floats:
    """What is greatest at the knee of a rule with a slope. The rate's is an elasticity of 1."""
    slope = 1.0 if rule.slope is None else rule.slope
    with np.errstate(all="ignore"):
        gain = y - slope * x if rule.method == "marginal" else np.log(y) - slope * np.log(x)
    return np.asarray(np.sign(slope) * gain)


def has_merit(run: Run, rule: KneeRule) -> bool:
    """Whether a rule measures what a design gains for its time. Each but the chord does, if its slope is a gain."""
    rises = rule.slope is None or rule.slope > 0
    return rule.method != "chord" and rises == (usual_goal(run, rule.of) == "max")


def by_knee_merit(candidates: Candidates, rule: KneeRule) -> Decision | None:
    """The design that gains most for its time sets the time, whatever range was swept. None if none is valid."""
    if candidates.aim.of == rule.of:
        leaders = candidates.best(lambda block: _gain_for_time(rule, block[rule.along], block[rule.of]))
    else:  # the objective picks among the choices first
        envelope = candidates.best(candidates.score, per=[rule.dim]).eligible()
        designs = candidates.designs(envelope)
        gain = np.broadcast_to(_gain_for_time(rule, designs[rule.along].values, designs[rule.of].values), len(envelope))
        leaders = envelope.take(np.argsort(-gain, kind="stable")[: np.count_nonzero(~np.isnan(gain))])
    if not leaders:
        return None
    return _at_knee(candidates, _knee_of(candidates.line(rule.dim, leaders[0]), rule, leaders[0]))


def _envelope_knee(candidates: Candidates, own: Ranking, rule: KneeRule) -> AtKnee | None:
    """The knee of the curve that some designs make, one at each index along the rule's dimension that has any."""
    size = candidates.run.sizes[rule.dim]
    indices = np.repeat(own.indices[:, :1], size, axis=1)
    indices[own.dims.index(rule.dim)] = np.arange(size)
    indices[:, own.along(rule.dim)] = own.indices
    curve = replace(own, indices=indices[:, evenly(size, BLOCK_POINTS)])
    knee = _knee_of(candidates.designs(curve, rule.dim), rule, {})
    if knee.status != KNEE_MEANINGS[KNEE_OK]:
        return None
    distances = np.abs(candidates.run[rule.dim].values[own.along(rule.dim)] - knee.position)
    return replace(knee, nearest=own[int(distances.argmin())])


def by_chord(candidates: Candidates, rule: KneeRule, alternative: str | None) -> Decision | None:
    """Each alternative is compared, at its own knee, with the others at that time. The greatest lead sets the time.

    ``alternative`` is the dimension along which they differ. None if no curve has a knee.
    """
    per = [alternative] if alternative else []
    envelopes = candidates.best(candidates.score, per=[rule.dim, *per]).eligible()
    whose = envelopes.along(alternative) if alternative else np.zeros(len(envelopes), int)
    found = []
    for index in dict.fromkeys(whose.tolist()):
        if knee := _envelope_knee(candidates, envelopes.take(whose == index), rule):
            decision = _at_knee(candidates, knee)
            others = candidates.best(decision.merit, per).eligible()
            rest = others.merit[others.along(alternative) != index] if alternative else []
            own = candidates.aim.sign * candidates.design(knee.nearest).value(candidates.aim.of)
            found.append((own - max(rest, default=-np.inf), own, decision))
    return max(found, key=lambda each: each[:2])[2] if found else None


def _common_time(time: str, one: Run, other: Run) -> float:
    """The time that two designs spend alike, such as years on station. It is no part of the trade."""
    if not one.is_by_leg(name := f"{LEG}_{time}"):
        return 0.0
    return float(one[name].values[one[name].values == other[name].values].sum())


def by_front(candidates: Candidates, time: str) -> Decision:
    """The design farthest beyond the chord of the front of the objective, a mass, against a time."""
    heaviest = candidates.best(candidates.score)
    if not heaviest:
        return by_objective(candidates)
    quickest = candidates.best(lambda block: np.where(np.isnan(candidates.score(block)), np.nan, -block[time]))
    slow, quick = candidates.design(heaviest[0]), candidates.design(quickest[0])
    best_score, quick_score = (float(candidates.score(Block(design, {}))) for design in (slow, quick))
    gain = best_score - quick_score
    delay = slow.value(time) - quick.value(time)
    if not (gain > _SAME * abs(best_score) and delay > _SAME * slow.value(time)):
        return by_objective(candidates)

    def beyond_chord(block: Block) -> Floats:
        return 1 + (candidates.score(block) - quick_score) / gain - (block[time] - quick.value(time)) / delay

    if candidates.best(beyond_chord).merit[0] > 1 + _SAME:
        return Decision(beyond_chord, OnFront(heaviest[0], quickest[0], has_knee=True))
    common = _common_time(time, slow, quick)

    def elasticity(block: Block) -> Floats:
        mass = np.abs(candidates.score(block))
        return np.asarray(candidates.aim.sign * np.log(mass) - USUAL_ELASTICITY * np.log(block[time] - common))

    return Decision(elasticity, OnFront(heaviest[0], quickest[0], has_knee=False))


def decide(candidates: Candidates, alternative: str | None) -> Decision:
    """The decision of the policy that the aim calls for."""
    aim, rule = candidates.aim, candidates.aim.rule
    if aim.weighed_against:
        return by_front(candidates, aim.weighed_against)
    if rule is None:
        return by_objective(candidates)
    decision = by_knee_merit(candidates, rule) if has_merit(candidates.run, rule) else None
    if decision is None:
        decision = by_chord(candidates, rule, alternative)
    elif _lacks_a_knee(decision) and not aim.is_rule_stated and rule.along != rule.dim:
        # A curve of given hardware may have no elasticity knee, and yet a chord's.
        decision = by_chord(candidates, rule._replace(method="chord", slope=None), alternative)
    return decision or Decision(candidates.score, NoKnee())


def _lacks_a_knee(decision: Decision) -> bool:
    return isinstance(decision.grounds, AtKnee) and decision.grounds.status != KNEE_MEANINGS[KNEE_OK]
