"""The stages that choose a problem's free inputs, put round those that evaluate one design."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import OK
from tradespace.engine.constraint import Constraint
from tradespace.engine.methods import pointwise_stage
from tradespace.engine.presentation import Objective
from tradespace.engine.problems import scores
from tradespace.engine.problems.best_of import BestOf
from tradespace.engine.problems.equations import Equations
from tradespace.engine.problems.search import OBJECTIVE, SCORES, Search, effort_for, held_by
from tradespace.engine.stages import Method, Pointwise, Stage, needed_for, split_by, statuses_of
from tradespace.kernels.runtime.arrays import Floats


def _greatest(*violations: Floats) -> Floats:
    return reduce(np.maximum, violations)


def _valid(value: Floats, bound: Floats) -> int:
    return OK


_WAIVED = "the waived violation"
#: What stands in for the stage of a limit that is not enforced, since its leg's status reads that.
_NEVER_FAILS = Pointwise(("0", "1"), _valid, "status")


def _thruster_of(stages: Iterable[Stage], name: str) -> str | None:
    """The input that names the thruster, where a name is an input that runs in that thruster's rows."""
    for stage in stages:
        if any(read == name and stage.quantity(own).stepped == "in rows" for own, read in stage.reads.items()):
            return stage.reads.get("thruster")
    return None


def _trial_stages(dependent: Sequence[Stage]) -> tuple[Stage, ...]:
    """The stages that score a trial. The model's own limits are among its bounds, and so do not fail it."""
    kept = [stage for stage in dependent if not stage.constraint]
    return tuple(needed_for(kept, [*SCORES, *statuses_of(kept)]))


def _choosing(method: Method, names: Sequence[str]) -> Stage:
    """The stage of a method whose outputs are the values of some free inputs, and then what holds each."""
    writes = dict(zip(method.outputs, [*names, *map(held_by, names)], strict=True))
    return Stage(method, {name: name for name in method.inputs}, writes)


@dataclass(frozen=True)
class Optimization:
    """A problem with free inputs. Each has a search, and several are searches within searches.

    Two equations or more meet at a point that such searches seldom land on. Newton's method then also solves them, for
    each choice of as many free inputs, within searches for the rest. The best design of all these ways is taken.
    """

    design: Sequence[Stage]
    free: Sequence[Quantity]
    aim: Objective
    constraints: Sequence[Constraint]
    #: The names whose values change where a formula jumps.
    markers: Sequence[str]
    is_slow: bool

    @cached_property
    def _limits(self) -> list[Constraint]:
        return scores.limits_in(self.design)

    @cached_property
    def _innermost_first(self) -> list[Quantity]:
        """The innermost search is repeated most, so it goes to the input that moves the least work. Counts go last."""
        return sorted(self.free, key=lambda each: (each.whole, len(split_by(self.design, [each.name])[1])))

    def stages(self, bindings: Sequence[str]) -> list[Stage]:
        """The whole computation. ``bindings`` names what may hold a design, in the order of their codes."""
        names = [quantity.name for quantity in self._innermost_first]
        verdicts = scores.binding_stages(self.constraints, self._limits, names, bindings)
        return [*self.choosing_stages(), scores.verdict_stage(), *verdicts]

    def choosing_stages(self) -> list[Stage]:
        """The stages that choose the free inputs, and score the design that they make."""
        objective, goal = self.aim
        names = [quantity.name for quantity in self._innermost_first]
        scored = [
            *self.design,
            *scores.bound_stages([*self.constraints, *self._limits]),
            pointwise_stage(None if goal == "min" else np.negative, [objective], OBJECTIVE),
            *scores.step_stages(self.design, self.markers),
        ]
        fixed, dependent = split_by(scored, names)
        chosen = self._searched(dependent, self._innermost_first)
        if solved := list(self._solved(dependent)):
            ways = tuple(map(tuple, (chosen, *solved)))
            chosen = [_choosing(BestOf(tuple(names), ways), names), *dependent]
        return [*fixed, *chosen]

    def relaxed(self, waived: Sequence[Constraint]) -> "Optimization":
        """The problem of breaking one constraint least while the others hold. An equation is waived as its two sides.

        With none waived, it is that of breaking them all least, the model's own limits among them.
        """
        design = [
            replace(stage, constraint=None, method=_NEVER_FAILS) if stage.constraint else stage for stage in self.design
        ]
        kept = [each for each in (*self.constraints, *self._limits) if each not in waived]
        if not waived:
            return replace(self, design=design, constraints=kept)
        sides = [f"{_WAIVED} {number}" for number in range(len(waived))]
        design += [*map(scores.violation_stage, waived, sides), pointwise_stage(_greatest, sides, _WAIVED)]
        return replace(self, design=design, constraints=kept, aim=(_WAIVED, "min"))

    def _searched(self, stages: Sequence[Stage], quantities: Sequence[Quantity]) -> list[Stage]:
        """For each input in turn: the stages that do not depend on it, its search, and the others at its answer."""
        objective, goal = self.aim
        for quantity in quantities:
            name = quantity.name
            fixed, dependent = split_by(stages, [name])
            search = Search(
                quantity,
                bounds=(f"{name}_from", f"{name}_to"),
                thruster=_thruster_of(self.design, name),
                stages=_trial_stages(dependent),
                effort=effort_for(sum(not each.whole for each in self.free), is_slow=self.is_slow),
                is_slow=self.is_slow,
                direction=0.0 if name != objective else 1.0 if goal == "min" else -1.0,
                has_jumps=bool(self.markers),
                constraints=len(self.constraints) if self._limits else None,
            )
            stages = [*fixed, _choosing(search, [name]), *dependent]
        return list(stages)

    def _solved(self, stages: Sequence[Stage]) -> Iterator[list[Stage]]:
        """The stages for each choice of the free inputs that Newton's method may solve the equations for."""
        equations = {
            number: each for number, each in enumerate(self.constraints, 1) if each.kind == "equals" and each.sign > 0
        }
        continuous = [quantity for quantity in self._innermost_first if not quantity.whole]
        if (size := min(len(equations), len(continuous))) < 2:
            return
        for unknowns in itertools.combinations(continuous, size):
            names = [quantity.name for quantity in unknowns]
            fixed, dependent = split_by(stages, names)
            newton = Equations(
                unknowns, tuple(equations.values()), _trial_stages(dependent), self.is_slow, min(equations)
            )
            others = [quantity for quantity in self._innermost_first if quantity not in unknowns]
            yield self._searched([*fixed, _choosing(newton, names), *dependent], others)
