"""Finds what designs lack: every constraint that each breaks, and the least change of an input that lets it fly.

Each change is made, and the design is evaluated again. So what is reported is known to be enough.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tradespace.analysis.recommend.candidates import Mask
from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE
from tradespace.engine import budget as budgets
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.budget import Budget
from tradespace.engine.constraint import NO_VALUE, Cause, Constraint
from tradespace.engine.model import LEG
from tradespace.engine.problems.diagnosis import Diagnosis, Findings
from tradespace.engine.problems.search import at_points
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.run import Run
from tradespace.results.words import rounded_outward

#: An input is changed by up to this factor, in so many steps. The step that is enough is then divided twice over.
_GREATEST_FACTOR, _STEPS, _REFINEMENTS = 1000.0, 64, 2
#: A design is given up on after so many changes.
_MOST_CHANGES = 4
#: A search leaves a constraint that it holds broken by no more than this.
_SEARCH_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Breach:
    """One limit that a design breaks."""

    #: The constrained variable, or else the input to change; and the leg where it tells.
    limit: str
    leg: str | None
    #: What the design needs, and what the limit allows, in the unit of ``quantity``.
    needed: float
    allowed: float
    quantity: Quantity
    #: 1 if the limit must rise, and −1 if it must fall.
    sign: float
    #: None if an input is too small or too great for the design to fly at all.
    constraint: Constraint | None = None
    #: The name that the input has, where the limit is that of a named thing such as a launcher.
    label: str = ""
    #: What the input would need only to fly, if ``needed`` is more so as to meet the constraints too.
    to_fly: float | None = None

    @property
    def excess(self) -> float:
        """By what fraction of the limit it is broken."""
        excess = abs(self.needed - self.allowed) / (abs(self.allowed) or 1)
        return NO_VALUE if np.isnan(excess) else excess


@dataclass(frozen=True)
class Failure:
    """Why a design is not valid. With all its ``breaches`` mended it would be, unless it has none."""

    status: int
    breaches: tuple[Breach, ...] = ()
    #: Where it has none: the leg that fails, and why, as far as those are known.
    leg: str | None = None
    cause: Cause | None = None
    #: The objective that it would have, if only constraints rule it out.
    objective: float = np.nan
    #: The objective that it has once its breaches are mended, unless a search would then choose its inputs afresh.
    mended_objective: float = np.nan


def _eased(quantity: Quantity, values: Floats, factors: Floats | float) -> Floats:
    """An input's values, made easier by some factors."""
    return np.asarray(values * factors**quantity.eases).clip(quantity.low, quantity.high)


class Repairer:
    """Works on flat arrays of a run's inputs, with a value for each design or one for all."""

    def __init__(self, run: Run, objective: str | None, budget: Budget) -> None:
        self._run = run
        self._budget = budget
        self._objective = objective
        known = {*run.model.outputs, *map(str, run.data.coords)}
        self._constraints = [each for each in run.constraints if each.variable in known]
        by_leg = [f"{LEG}_{name}" for name in run.presentation.blamed_on_a_leg if name in known]
        wanted = [*by_leg, *filter(None, [objective])]
        self.diagnosis = Diagnosis(run.model, run.inputs, self._constraints, wanted)
        self._tolerance = _SEARCH_TOLERANCE if run.problem.free else 0.0

    def is_broken(self, findings: Findings) -> Mask:
        """For each constraint, the designs that fly and break it."""
        return np.asarray((findings.violations > self._tolerance) & findings.flies)

    def repair(self, arrays: Arrays, count: int) -> list[Failure]:
        """The failure of each of so many designs."""
        arrays = dict(arrays)
        changes: list[dict[str, Breach]] = [{} for _ in range(count)]
        first = findings = self._evaluate(arrays, count)
        for _ in range(_MOST_CHANGES):
            found = [*self._relax_limits(findings), *self._ease_inputs(arrays, findings)]
            if not found:
                break
            for index, breach in found:
                earlier = changes[index].get(breach.limit, breach)
                changes[index][breach.limit] = replace(breach, allowed=earlier.allowed)
                arrays[breach.limit] = np.broadcast_to(arrays[breach.limit], count).copy()
                arrays[breach.limit][index] = rounded_outward(breach.quantity, breach.needed, breach.sign)
            findings = self._evaluate(arrays, count)
        return [self._failure(first, findings, index, list(changes[index].values())) for index in range(count)]

    def _evaluate(self, arrays: Arrays, count: int) -> Findings:
        return self.diagnosis(arrays | {"": np.zeros(count)})

    def _failure(self, first: Findings, last: Findings, index: int, changes: list[Breach]) -> Failure:
        if not last.flies[index]:
            leg = self.diagnosis.fallible[first.stage[index]].leg if not first.flies[index] else None
            cause = None if first.flies[index] else self.diagnosis.cause_at(first, index)
            return Failure(max(int(first.status[index]), INFEASIBLE), leg=leg, cause=cause)
        broken = [
            self._breach(last, number, index) for number in np.flatnonzero(self.is_broken(last)[:, index]).tolist()
        ]
        breaches = (*sorted(broken, key=lambda each: -each.excess), *changes)
        objective = np.nan
        if self._objective in last.values and not self._run.problem.free:
            objective = float(np.broadcast_to(last.values[str(self._objective)], last.stage.shape)[index])
        status = INFEASIBLE if breaches else int(last.status[index])
        return Failure(status, breaches, objective=np.nan if changes else objective, mended_objective=objective)

    def _breach(self, findings: Findings, number: int, index: int) -> Breach:
        constraint = self.diagnosis.constraints[number]
        name = constraint.limit.input if constraint.limit else constraint.variable
        given = self._run.inputs.get(name)
        label = ""
        if given and given.quantity.is_option:
            option = given.options[int(np.broadcast_to(findings.values[name], findings.stage.shape)[index])]
            label = getattr(option, "name", str(option))
        needed, allowed = float(findings.bounded[number, index]), float(findings.bounds[number, index])
        leg = constraint.quantity.leg or self._worst_leg(findings, constraint, index)
        return Breach(name, leg, needed, allowed, constraint.quantity, constraint.sign, constraint, label)

    def _worst_leg(self, findings: Findings, constraint: Constraint, index: int) -> str | None:
        name = constraint.variable if constraint.quantity.by_leg else f"{LEG}_{constraint.variable}"
        legs = list(self._run.model.legs)
        if not legs or name not in findings.values:
            return None
        values = constraint.sign * findings.values[name][:, index]
        return None if np.isnan(values).all() else legs[int(np.nanargmax(values))]

    def _relax_limits(self, findings: Findings) -> Iterator[tuple[int, Breach]]:
        """A model's limit that is one of its inputs may change other values when it is relaxed."""
        is_broken = self.is_broken(findings)
        for number, constraint in enumerate(self.diagnosis.constraints):
            if constraint.limit and constraint.limit.input == constraint.bound and constraint.bound in self._run.inputs:
                for index in np.flatnonzero(is_broken[number]).tolist():
                    yield index, self._breach(findings, number, index)

    def _easing_inputs(self, stages: Integers) -> list[list[str]]:
        """Those that some failing stages depend on, in order of preference: limits, resources and then requirements."""
        behind = set().union(*map(self.diagnosis.inputs_behind, np.unique(stages).tolist()))
        names = [*(name for name, given in self._run.inputs.items() if given.is_number), *self._run.problem.free]
        quantities = [each for each in map(self._run.model.quantity, names) if each.eases and each.name in behind]
        return [
            [each.name for each in quantities if each.bounds],
            [each.name for each in quantities if not each.bounds and each.eases > 0],
            [each.name for each in quantities if each.eases < 0],
        ]

    def _ease_inputs(self, arrays: Arrays, findings: Findings) -> Iterator[tuple[int, Breach]]:
        """For each infeasible design, the input that lets it fly; or else one that lets it get further."""
        grounded = np.flatnonzero(findings.status == INFEASIBLE)
        if not grounded.size:
            return
        own, stages = at_points(arrays, grounded), findings.stage[grounded]
        is_open = np.ones(grounded.size, bool)
        for waived, groups in self._attempts(own, stages):
            if not is_open.any():
                return
            still_fails, reached = np.ones_like(is_open), stages
            if waived:
                if not self._budget.spend(grounded.size * self.diagnosis.nanoseconds, "what several changes would do"):
                    continue
                without = self._evaluate(own | waived, grounded.size)
                still_fails, reached = ~without.flies, without.stage
            for index, breach in self._first_that_helps(groups, own | waived, reached, is_open & still_fails):
                is_open[index] = False
                yield int(grounded[index]), breach

    def _attempts(self, arrays: Arrays, stages: Integers) -> Iterator[tuple[Arrays, list[list[str]]]]:
        """Some limits to waive, and the groups of inputs to try meanwhile.

        One limit may hide what another input would do. It is relaxed in its own turn, once that input is changed.
        """
        limits, *others = self._easing_inputs(stages)
        waived = {name: _eased(self._run.model.quantity(name), arrays[name], _GREATEST_FACTOR) for name in limits}
        yield {}, [limits]
        for name in limits if len(limits) > 1 else ():
            yield {other: values for other, values in waived.items() if other != name}, [[name]]
        yield {}, others
        if waived:
            yield waived, others

    def _first_that_helps(
        self, groups: list[list[str]], arrays: Arrays, stages: Integers, is_open: Mask
    ) -> Iterator[tuple[int, Breach]]:
        """For each open design, the least change of an input in the first group that has one."""
        scans: dict[str, _Scan | None] = {}
        for must_fly, names in itertools.product((True, False), groups):
            if not (names and is_open.any()):
                continue
            scans |= {name: self._scan(name, arrays, stages) for name in names if name not in scans}
            usable = [scan for name in names if (scan := scans[name])]
            steps = np.array([scan.first_step(must_fly=must_fly) for scan in usable]).reshape(-1, stages.size)
            for number, scan in enumerate(usable):
                chosen = np.flatnonzero(is_open & (steps.argmin(axis=0) == number) & (steps[number] < _STEPS))
                is_open[chosen] = False
                yield from self._least_changes(scan, arrays, stages, chosen, must_fly=must_fly)

    def _try(self, name: str, arrays: Arrays, values: Floats) -> Findings:
        return self.diagnosis({key: array[:, np.newaxis] for key, array in arrays.items()} | {name: values})

    def _is_feasible(self, findings: Findings) -> Mask:
        return np.asarray(findings.flies & ~self.is_broken(findings).any(axis=0))

    def _scan(self, name: str, arrays: Arrays, stages: Integers) -> "_Scan | None":
        """Some designs at ever easier values of an input. None if that would take too long."""
        quantity = self._run.model.quantity(name)
        start = np.broadcast_to(arrays[name], stages.shape)[:, np.newaxis]
        each = stages.size * self.diagnosis.nanoseconds
        what = "how far an input must change for a design to fly"
        if each * _STEPS <= budgets.SAMPLE and self._budget.spend((1 + _REFINEMENTS) * each * _STEPS, what):
            values = _eased(quantity, start, np.geomspace(1, _GREATEST_FACTOR, _STEPS + 1)[1:])
        elif quantity.bounds and name in self._run.inputs and self._budget.spend(3 * each, what):
            values = self._without_limit(quantity, arrays, start)
        else:
            self._budget.omit(what)
            return None
        findings = self._try(name, arrays, values)
        gets_further = findings.stage > stages[:, np.newaxis]
        return _Scan(quantity, start, values, findings.flies, gets_further, self._is_feasible(findings))

    def _without_limit(self, quantity: Quantity, arrays: Arrays, start: Floats) -> Floats:
        """What a limit would have to be for the design that the model gives without it."""
        inputs = {name: given for name, given in self._run.inputs.items() if name != quantity.name}
        bounded = self._run.model.bounded_by(quantity.name, self._run.inputs)
        free = Diagnosis(self._run.model, inputs, [], bounded)(arrays | {"": start[:, 0]})
        needed = np.fmax.reduce([np.broadcast_to(free.values[name], free.stage.shape) for name in bounded])
        shown = [rounded_outward(quantity, value, 1.0) for value in np.fmax(needed, start[:, 0]).tolist()]
        return np.array(shown)[:, np.newaxis]

    def _least_changes(
        self, scan: "_Scan", arrays: Arrays, stages: Integers, chosen: Integers, *, must_fly: bool
    ) -> Iterator[tuple[int, Breach]]:
        """A limit is relaxed only as far as flying takes. Any other input goes on until the constraints hold too."""
        if not chosen.size:
            return
        quantity = scan.quantity

        def suffices(findings: Findings, indices: Integers) -> Mask:
            return findings.flies if must_fly else np.asarray(findings.stage > stages[indices, np.newaxis])

        to_fly = self._threshold(scan, scan.flies if must_fly else scan.gets_further, arrays, chosen, suffices)
        to_meet = to_fly.copy()
        if self.diagnosis.constraints and not quantity.bounds and (can := scan.is_feasible[chosen].any(axis=1)).any():
            to_meet[can] = self._threshold(
                scan, scan.is_feasible, arrays, chosen[can], lambda f, _: self._is_feasible(f)
            )
        for index, least, needed in zip(chosen.tolist(), to_fly.tolist(), to_meet.tolist(), strict=True):
            leg = quantity.leg or self.diagnosis.fallible[stages[index]].leg
            given = float(scan.start[index, 0])
            breach = Breach(quantity.name, leg, needed, given, quantity, float(quantity.eases))
            yield index, replace(breach, to_fly=least) if least != needed else breach

    def _threshold(
        self, scan: "_Scan", works: Mask, arrays: Arrays, chosen: Integers, test: Callable[[Findings, Integers], Mask]
    ) -> Floats:
        """For some designs, the first value of a scan's input that passes a test, to the digits that are shown."""
        rows = np.arange(chosen.size)
        values = np.hstack([scan.start, scan.values])[chosen]
        first = works[chosen].argmax(axis=1) + 1
        if scan.size == 1:
            return np.asarray(values[:, 1])
        own, name = at_points(arrays, chosen), scan.quantity.name
        for _ in range(_REFINEMENTS):
            values = np.linspace(values[rows, first - 1], values[rows, first], _STEPS + 1, axis=1)
            passes = test(self._try(name, own, np.ascontiguousarray(values[:, 1:])), chosen)
            passes[:, -1] = True
            first = passes.argmax(axis=1) + 1
        ends = np.stack([values[rows, first - 1], values[rows, first]], axis=1)
        shown = np.array(
            [[rounded_outward(scan.quantity, end, scan.quantity.eases) for end in row] for row in ends.tolist()]
        )
        shown = shown.clip(scan.quantity.low, scan.quantity.high)
        return np.where(test(self._try(name, own, shown), chosen)[:, 0], shown[:, 0], shown[:, 1])


@dataclass(frozen=True)
class _Scan:
    """Designs at ever easier values of one input. Each array has a row for each design."""

    quantity: Quantity
    start: Floats
    values: Floats
    flies: Mask
    gets_further: Mask
    is_feasible: Mask

    @property
    def size(self) -> int:
        return len(self.values.T)

    def first_step(self, *, must_fly: bool) -> Integers:
        """For each design, the first step that is enough; or one more than any scan has."""
        works = self.flies if must_fly else self.gets_further
        return np.where(works.any(axis=1), works.argmax(axis=1), _STEPS)
