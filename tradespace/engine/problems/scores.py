"""The stages that judge a design: against its bounds, and by which smooth stretch of the model it lies on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE, MISSING_INPUT, OK
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import NO_VALUE, Constraint, Limit
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Compiled, pointwise_stage, status_stage
from tradespace.engine.problems.search import BROKEN, OBJECTIVE, STEP, VIOLATION, held_by
from tradespace.engine.stages import Solver, Stage
from tradespace.kernels.analysis import search as kernels
from tradespace.kernels.runtime.arrays import Floats, Integers

#: A model's own limit holds to this fraction of itself, which allows for rounding.
_LIMIT_TOLERANCE = 1e-12


def residual(value: Floats, level: Floats) -> Floats:
    """How far a value is above a level: as a fraction of that, or in its unit if the level is 0."""
    return (value - level) / np.where(level == 0, 1.0, np.abs(level))


def _limit_status(constraint: Constraint, value: Floats, bound: Floats) -> Integers:
    status_within = np.where(np.isnan(bound), MISSING_INPUT, OK)
    return np.where(constraint.is_broken(value, bound), INFEASIBLE, status_within)


def limit_stage(value: str, quantity: Quantity, bound: str, limit: Limit, status: str) -> Stage:
    """The stage that makes a design infeasible where a value is above a model's own bound.

    The design has all its values even so. A search therefore steers by the limit as it does by any constraint. The
    model lists ``bound`` among its ``limits``.
    """
    constraint = Constraint(value, quantity, "max", 1.0, bound, _LIMIT_TOLERANCE, limit)
    return replace(status_stage(partial(_limit_status, constraint), [value, bound], status), constraint=constraint)


def limits_in(stages: Iterable[Stage]) -> list[Constraint]:
    """A model's own constraints."""
    return [stage.constraint for stage in stages if stage.constraint]


def weighted_sum(*values: Any) -> Any:
    """One number that changes whenever any of some step markers does."""
    return sum(
        (np.sqrt(k + 1.0) * np.where(value == value, value, 0.0) for k, value in enumerate(values)), np.zeros(())
    )


def _greatest(*violations: Any) -> Any:
    return reduce(np.maximum, violations, np.float64(-1.0))


def _bits(*violations: Any) -> Any:
    return sum(((violation > 0) * 2.0**k for k, violation in enumerate(violations)), np.zeros(()))


def _status(violation: Any) -> Any:
    return np.where(violation > 0, INFEASIBLE, OK)


def _violations(constraints: Sequence[Constraint]) -> list[str]:
    return [f"violation {k}" for k in range(len(constraints))]


def violation_stage(constraint: Constraint, target: str) -> Stage:
    """The stage that writes a constraint's violation."""
    return pointwise_stage(constraint.violation, [constraint.variable, constraint.bound_name], target)


def bound_stages(constraints: Sequence[Constraint]) -> list[Stage]:
    """The stages that say which constraints a design breaks, and by how much."""
    names = _violations(constraints)
    each = map(violation_stage, constraints, names)
    return [*each, pointwise_stage(_greatest, names, VIOLATION), pointwise_stage(_bits, names, BROKEN)]


def verdict_stage() -> Stage:
    """The stage that makes a design infeasible if it breaks a bound."""
    return pointwise_stage(_status, [VIOLATION], "status of the bounds", "status")


def has_steps(thruster: Thruster, stepped: str, *, with_curves: bool) -> bool:
    """Whether an output that is stepped in units or in rows jumps on this thruster.

    A polynomial throttles smoothly, but has corners where it runs out of range. They count ``with_curves``.
    """
    if stepped == "in units":
        return thruster.power_range is not None
    return (thruster.is_table and len(thruster.segments) > 1) or (with_curves and thruster.polynomial is not None)


@dataclass(frozen=True)
class _Marker:
    """A stepped output, or 0 for a thruster on which it does not jump."""

    stepped: str
    #: Whether the kernel takes a polynomial as many rows.
    with_curves: bool
    applies: Any = None

    inputs, outputs = ("value", "thruster"), ("marker",)

    def cost(self, given: Collection[str]) -> float:
        return 1.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        applies = [has_steps(each, self.stepped, with_curves=self.with_curves) for each in inputs["thruster"].options]
        return replace(self, applies=np.array(applies or [False]))

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        if not self.applies.any():
            return {"marker": np.zeros((1,) * arrays["value"].ndim)}
        return {"marker": np.where(self.applies[np.nan_to_num(arrays["thruster"]).astype(np.intp)], arrays["value"], 0)}


def step_stages(stages: Iterable[Stage], further: Iterable[str]) -> list[Stage]:
    """The stages that make one marker of every stepped output of some stages, and of some further names."""
    found, names = list[Stage](), list(further)
    for stage in stages:
        thruster = stage.reads.get("thruster")
        throttles = isinstance(stage.method, Compiled) and stage.method.kernel.throttles
        for own, name in stage.writes.items():
            if (stepped := stage.quantity(own).stepped) == "always":
                names.append(name)
            elif stepped != "never" and thruster:
                names.append(f"{name} marker")
                found.append(
                    Stage(_Marker(stepped, not throttles), {"value": name, "thruster": thruster}, {"marker": names[-1]})
                )
    return [*found, pointwise_stage(weighted_sum, names, STEP)]


def _worst(users: int, violations: Sequence[Floats]) -> tuple[Integers, Floats]:
    """The index and the violation of the constraint that is broken most. Any of the model's own comes first."""
    index, worst = np.full((), -1), np.zeros(())
    for number, violation in enumerate(violations):
        is_first_limit = (number >= users) & (index < users) & (violation > 0)
        is_worse = is_first_limit | (violation > worst)
        index = np.where(is_worse, number, index)
        worst = np.where(is_worse, violation, worst)
    return index, worst


def _binding(
    codes: Sequence[Mapping[int, int]], order: Sequence[int], broken: Sequence[int], users: int, *arrays: Any
) -> Any:
    """The constraint that is broken most; or else the first thing, in some order, that holds a free input.

    ``codes`` has, for each free input, the code for each answer of its search. ``broken`` has each constraint's.
    """
    held, (objective, *violations) = arrays[: len(codes)], arrays[len(codes) :]
    found = np.zeros(())
    for code in reversed(order):
        for own, answer in zip(codes, held, strict=True):
            found = np.where(np.isin(answer, [key for key in own if own[key] == code]), code, found)
    index, _ = _worst(users, violations)
    found = np.where(index < 0, found, np.take([*broken, 0], index))
    return np.where(np.isnan(objective), np.nan, found)


def _shortfall(users: int, objective: Floats, *violations: Floats) -> Floats:
    _, worst = _worst(users, violations)
    return np.where((worst > 0) & (worst < NO_VALUE) & ~np.isnan(objective), worst, np.nan)


def binding_stages(
    constraints: Sequence[Constraint], limits: Sequence[Constraint], free: Sequence[str], bindings: Sequence[str]
) -> list[Stage]:
    """The stages for ``binding``, which is an index into ``bindings``, and for ``shortfall``."""
    broken = [bindings.index(each.bound_name) for each in (*constraints, *limits)]
    shared = {kernels.AT_VALIDITY: bindings.index("validity"), kernels.AT_STEP: bindings.index("step")}
    shared |= enumerate(broken, start=1)
    codes = [
        {kernels.AT_LOW: bindings.index(f"{name}_from"), kernels.AT_HIGH: bindings.index(f"{name}_to"), **shared}
        for name in free
    ]
    order = list(dict.fromkeys([*broken, *sorted({code for own in codes for code in own.values()})]))
    scores = [OBJECTIVE, *_violations([*constraints, *limits])]
    binding = partial(_binding, codes, order, broken, len(constraints))
    return [
        pointwise_stage(binding, [*map(held_by, free), *scores], "binding"),
        pointwise_stage(partial(_shortfall, len(constraints)), scores, "shortfall"),
    ]
