"""Chooses the design that an answer puts first, and finds what comes next to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tradespace.analysis.knee import KneeRule
from tradespace.analysis.recommend.aim import Aim, aim_of
from tradespace.analysis.recommend.candidates import Block, Candidates, Mask, Ranking
from tradespace.analysis.recommend.census import nearest_feasible
from tradespace.analysis.recommend.policies import AtKnee, Decision, by_front, decide
from tradespace.analysis.slicing import held_indices, numbered
from tradespace.core.errors import InputError
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.run import Run

#: A swept number with more values than this is an axis, on which the next value is no alternative.
_MOST_ALTERNATIVE_VALUES = 7


class Tie(NamedTuple):
    """The designs whose merit is the winner's, and what put it before them."""

    others: Ranking
    #: Each variable that put it before one of them, with its sign.
    broken_by: list[tuple[str, float]]
    #: Whether one is its equal in all of those, so that the order of their values or names decided.
    has_twin: bool


def alternatives_of(run: Run, aim: Aim) -> list[str]:
    """The choices along which the next value is another design, and not merely the next sample of a curve."""

    def is_discrete(dim: str) -> bool:
        quantity = run.quantity(dim)
        is_short = run.sizes[dim] <= _MOST_ALTERNATIVE_VALUES and not quantity.is_time
        return quantity.is_option or quantity.whole or is_short or run[dim].dtype.kind in "UO"

    return sorted(filter(is_discrete, aim.choices), key=lambda dim: dim in run.presentation.carriers)


@dataclass(frozen=True)
class Advice:
    """A recommended design, why it was chosen, and what it beat."""

    candidates: Candidates
    decision: Decision
    #: The index along each dimension that is not chosen.
    held: dict[str, int]
    #: The best design for each combination of the `alternatives`, and any that ties with one. The winner is first.
    ranking: Ranking
    #: The usual indices along the dimensions where others are held, since nothing is feasible at those.
    passed_over: Mapping[str, int] = field(default_factory=dict)

    @property
    def aim(self) -> Aim:
        """What it was judged by."""
        return self.candidates.aim

    @property
    def indices(self) -> dict[str, int]:
        """The winner's index along every dimension."""
        return self.held | self.ranking[0]

    @cached_property
    def design(self) -> Run:
        """The winner, with all its outputs."""
        return self.candidates.design(self.ranking[0])

    @property
    def knee(self) -> AtKnee | None:
        """The knee that set the time, if one did."""
        return self.decision.grounds if isinstance(self.decision.grounds, AtKnee) else None

    @property
    def rule(self) -> KneeRule | None:
        """The rule of that knee."""
        return self.knee.rule if self.knee else None

    @cached_property
    def alternatives(self) -> list[str]:
        """See `alternatives_of`."""
        return alternatives_of(self.candidates.run, self.aim)

    def best_of_each(self, dim: str) -> list[Ranking]:
        """The best design for each value along a choice: by the decision, and then of those that it leaves out.

        Those have no design at the knee, say, and so are judged by the objective alone.
        """
        leaders = self.ranking.leaders([dim])
        if len(leaders) == self.candidates.run.sizes[dim] or not self.knee or len(self.aim.choices) < 2:
            return [leaders]
        others = self._best_by_objective.leaders([dim])
        return [leaders, others.take(~np.isin(others.along(dim), leaders.along(dim)))]

    @cached_property
    def _best_by_objective(self) -> Ranking:
        return self.candidates.best(self.candidates.score, self.alternatives)

    def _differs_in(self, ranking: Ranking, dims: list[str]) -> Mask:
        differs = np.zeros(len(ranking), bool)
        for dim in dims:
            differs |= ranking.along(dim) != self.ranking[0][dim]
        return differs

    def _flies_otherwise(self, ranking: Ranking) -> Mask:
        """Whether each design differs from the winner in a mass or a time, or in the model's own objective."""
        declared = dict(self.design.presentation.tie_breaks)
        rows = [row for row, (name, _) in enumerate(self.aim.tie_breaks, start=1) if name not in declared]
        if self.design.quantity(self.aim.of).origin == "model":
            rows.append(0)
        return np.asarray((ranking.keys[rows] != self.ranking.keys[rows, :1]).any(axis=0))

    @cached_property
    def runner_up(self) -> dict[str, int] | None:
        """The next best craft. It has another thruster, or other named part, if any such competes.

        The winner with a spare that never runs, or on another launcher, is the same craft.
        """
        run, ranking = self.candidates.run, self.ranking.eligible()
        parts = [dim for dim in self.alternatives if dim not in run.presentation.carriers]
        named = [dim for dim in parts if run.quantity(dim).is_option]
        users = [dim for dim in parts if run.quantity(dim).origin == "user"]
        flies_otherwise = self._flies_otherwise(ranking)
        for is_other in (
            self._differs_in(ranking, named),
            self._differs_in(ranking, users) | (self._differs_in(ranking, parts) & flies_otherwise),
            self._differs_in(ranking, [] if parts else self.alternatives) & flies_otherwise,
        ):
            if is_other.any():
                return ranking[int(is_other.argmax())]
        return None

    @cached_property
    def tie(self) -> Tie | None:
        """None if the winner's merit is its own."""
        ranking = self.ranking.eligible()
        others = ranking.take(np.flatnonzero(ranking.keys[0] == ranking.keys[0, 0])[1:])
        if not others:
            return None
        differs = others.keys != ranking.keys[:, :1]
        rows = np.unique(differs.argmax(axis=0)).tolist()  # the merit's row, for a design that differs in none
        return Tie(others, [self.aim.tie_breaks[row - 1] for row in rows if row], 0 in rows)

    def winner_if_charged(self, variable: str) -> dict[str, int] | None:
        """What would win with a variable taken off the objective, if that is a design with another thruster."""
        dim = self.candidates.run.thruster_dim
        if dim is None or np.isnan(self.design[variable].values).all():
            return None
        net = self.candidates.charged(variable)

        def among_competitors(block: Block) -> Floats:
            return np.where(np.isnan(self.decision.merit(block)), np.nan, net.score(block))

        merit = by_front(net, self.aim.weighed_against).merit if self.aim.weighed_against else among_competitors
        winner = net.best(merit)
        return winner[0] if winner and winner[0][dim] != self.ranking[0][dim] else None


def advise(run: Run, aim: Aim, at: Mapping[str, int] | None = None) -> Advice | None:
    """The best of the designer's choices at one setting of the other swept inputs. None if none is feasible there.

    A design that is not shown to meet the constraints is recommended only where none is.
    """
    held = held_indices(run, aim.free, at)
    candidates = Candidates.of(run, aim, held)
    alternatives = alternatives_of(candidates.run, aim)
    decision = decide(candidates, next(iter(alternatives), None))
    ranking = candidates.best_with_ties(decision.merit, alternatives)
    return Advice(candidates, decision, held, ranking) if ranking else None


def recommend(run: Run) -> Advice | None:
    """The advice at the usual setting; or, if nothing is feasible there, at the nearest where something is."""
    run = numbered(run)
    aim = aim_of(run)
    if (advice := advise(run, aim)) or not set(run.swept) - set(aim.free):
        return advice
    setting = nearest_feasible(run, aim.free)
    if setting is None or (advice := advise(run, aim, setting)) is None:
        return None
    usual = held_indices(run, aim.free, None)
    return replace(advice, passed_over={dim: index for dim, index in usual.items() if index != advice.held[dim]})


def recommended_design(run: Run) -> Run:
    """The one design that an answer would recommend."""
    if (advice := recommend(run)) is None:
        raise InputError("no design here is feasible, so there is none to draw. Select another part of the result.")
    return advice.design
