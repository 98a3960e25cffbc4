"""What the figures of a run are centred on: the recommended design, and the best design of each alternative."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from tradespace.analysis.knee import KneeRule, default_curve, has_curve, read_rule
from tradespace.analysis.recommend.aim import Aim, aim_of
from tradespace.analysis.recommend.choose import Advice, alternatives_of, recommend
from tradespace.analysis.slicing import MOST_CURVES, Index, held_indices, is_numeric, main_axes, numbered
from tradespace.kernels.runtime.arrays import Integers
from tradespace.results.run import Run

#: A figure names at most so many values along an axis.
MOST_CATEGORIES = 40


@dataclass(frozen=True)
class Focus:
    """A run, what it is judged by, and its recommendation if it has one."""

    run: Run
    aim: Aim
    advice: Advice | None
    #: With no recommendation: the indices at which some dimensions are held.
    held: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Run) -> "Focus":
        """That of the answer which a run gives by default."""
        run = numbered(run)
        advice = recommend(run) if run.has_model else None
        return cls(run, advice.aim if advice else aim_of(run), advice)

    @property
    def indices(self) -> dict[str, int]:
        """The index along every dimension that the figures pass through."""
        return self.advice.indices if self.advice else held_indices(self.run, (), self.held)

    @property
    def design(self) -> Run | None:
        """The recommended design."""
        return self.advice.design if self.advice else None

    def in_order_of_merit(self, dim: str) -> list[int]:
        """The indices along a choice, as the answer ranks them. Those that have no design come last."""
        is_ranked = self.advice and dim in self.advice.alternatives
        ranked = self.advice.ranking.along(dim).tolist() if self.advice and is_ranked else []
        return list(dict.fromkeys([*ranked, *range(self.run.sizes[dim])]))

    def leading(self, dim: str, count: int = MOST_CURVES) -> Integers:
        """The indices of all the values along a dimension; or, if they are too many, of the best few."""
        if self.run.sizes[dim] <= count:
            return np.arange(self.run.sizes[dim])
        return np.array(self.in_order_of_merit(dim)[:count])

    def through_best_designs(self, dim: str | None, kept: Integers, drawn: Collection[str]) -> dict[str, Index]:
        """Where to hold the dimensions that are not drawn, so that each ``kept`` value along one has its best design.

        A figure then agrees with the table of those designs. A value that has none is held as the recommendation is.
        """
        at: dict[str, Index] = {each: index for each, index in self.indices.items() if each not in (*drawn, dim)}
        if not (self.advice and dim and dim in self.advice.alternatives):
            return at
        rankings = self.advice.best_of_each(dim)
        for other in (each for each in self.aim.free if each in at):
            indices = np.full(self.run.sizes[dim], self.indices[other])
            for leaders in rankings:
                indices[leaders.along(dim)] = leaders.along(other)
            if np.ptp(indices[kept]):
                at[other] = xr.Variable(dim, indices[kept])
        return at

    def stated_rule(self) -> KneeRule | None:
        """The rule of the knees that the user asked for, if the run still has their curves."""
        options = self.run.whole.analyses.get("knee")
        if not (options and self.run.is_asked_for("knee") and has_curve(self.run, options["along"], options["of"])):
            return None
        return read_rule(self.run, **options)

    def rule_along(self, dim: str) -> KneeRule | None:
        """The rule to mark knees by: the one that the recommendation followed, or else one that was asked for."""
        followed = self.advice.rule if self.advice else self.aim.rule
        return next((rule for rule in (followed, self.stated_rule()) if rule and rule.dim == dim), None)

    def trade_dim(self) -> str | None:
        """The dimension along which the choice was made: that of the knee, or else the chief number that is chosen."""
        run = self.run
        if self.aim.traded:
            return self.aim.traded
        numbers = [dim for dim in self.aim.choices if is_numeric(run, dim)]
        usual = default_curve(run)
        if usual and usual[0] in numbers:
            return usual[0]
        return max(numbers, key=run.sizes.__getitem__) if numbers else main_axes(run)[0]

    def hue_beside(self, dim: str | None) -> str | None:
        """The dimension that tells curves apart: the thruster, or else another choice, or else a short parameter."""
        run = self.run
        if run.thruster_dim in run.swept and run.thruster_dim != dim:
            return run.thruster_dim
        others = [*alternatives_of(run, self.aim), *sorted(run.swept, key=run.sizes.__getitem__)]
        return next((each for each in others if each != dim and run.sizes[each] <= MOST_CURVES), None)

    def order_along(self, dim: str) -> Integers:
        """The names to draw along the axis of a choice, the best first. Of many, only those that have a design."""
        order = self.in_order_of_merit(dim)
        if self.advice and dim in self.advice.alternatives and len(order) > MOST_CURVES:
            order = order[: len(self.advice.ranking.leaders([dim]))]
        return np.array(order[:MOST_CATEGORIES])
