"""The stages that judge a design: against its bounds, and by which smooth stretch of the model it lies on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE, MISSING_INPUT, OK
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Compiled, pointwise_stage
from tradespace.engine.problems.search import BROKEN, OBJECTIVE, STEP, VIOLATION, held_by
from tradespace.engine.stages import Pointwise, Solver, Stage
from tradespace.kernels.analysis import search as kernels
from tradespace.kernels.runtime.arrays import Floats, Integers

#: The violation of a formula that has no value.
_NO_VALUE = 1e30
#: A model's own limit holds to this fraction of itself, which allows for rounding.
_LIMIT_SLACK = 1e-12


class Bound(NamedTuple):
    """One inequality. An equation is two, each with a little slack."""

    variable: str
    #: The input that holds the level; and 1 for a greatest value, or −1 for a least.
    level: str
    sign: float
    slack: float
    #: Whether a design with no such figure breaks it.
    is_strict: bool

    def violation(self, value: Any, level: Any) -> Any:
        """By what share of the level it is broken; not above 0 where it holds."""
        excess = self.sign * residual(value, level) - self.slack
        return np.where(np.isnan(excess), _NO_VALUE if self.is_strict else -1.0, excess)


def residual(value: Floats, level: Floats) -> Floats:
    """How far a value is above a level: as a fraction of that, or in its unit if the level is 0."""
    return (value - level) / np.where(level == 0, 1.0, np.abs(level))


def _limit_status(value: Floats, limit: Floats) -> Integers:
    status_within = np.where(np.isnan(limit), MISSING_INPUT, OK)
    return np.where(value > limit * (1 + _LIMIT_SLACK), INFEASIBLE, status_within)


def limit_stage(value: str, limit: str, status: str) -> Stage:
    """The stage that makes a design infeasible where a value is above a model's own limit, which is positive.

    The design has all its values even so. A search therefore steers by the limit as it does by a constraint.
    """
    return pointwise_stage(_limit_status, [value, limit], status, "status")


def is_limit(stage: Stage) -> bool:
    """Whether `limit_stage` made a stage."""
    return isinstance(stage.method, Pointwise) and stage.method.function is _limit_status


def limits_in(stages: Iterable[Stage]) -> list[Bound]:
    """A model's own limits as bounds. They are a little tighter, so that whatever meets one passes its stage."""
    reads = (list(stage.reads.values()) for stage in stages if is_limit(stage))
    return [Bound(value, limit, 1.0, _LIMIT_SLACK / 2, False) for value, limit in reads]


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


def _violations(bounds: Sequence[Bound]) -> list[str]:
    return [f"violation {k}" for k in range(len(bounds))]


def bound_stages(bounds: Sequence[Bound]) -> list[Stage]:
    """The stages that say which bounds a design breaks, and by how much."""
    names = _violations(bounds)
    each = (pointwise_stage(b.violation, [b.variable, b.level], name) for b, name in zip(bounds, names, strict=True))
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


def _binding(codes: Sequence[Mapping[int, int]], bound_codes: Sequence[int], *arrays: Any) -> Any:
    """The bound that is broken most; or else the first thing, in the order of the codes, that holds a free input."""
    held, (objective, *violations) = arrays[: len(codes)], arrays[len(codes) :]
    found: Any = np.inf
    for own, reason in zip(codes, held, strict=True):
        found = np.minimum(found, np.select([reason == key for key in own], list(own.values()), np.inf))
    found, worst = np.where(found < np.inf, found, 0.0), 0.0
    for code, violation in zip(bound_codes, violations, strict=True):
        found, worst = np.where(violation > worst, code, found), np.maximum(worst, violation)
    return np.where(np.isnan(objective), np.nan, found)


def _shortfall(constraints: int, objective: Floats, violation: Floats, broken: Floats) -> Floats:
    """A design that breaks one of the model's own limits is no near miss, whatever else it breaks."""
    is_near_miss = (violation > 0) & (violation < _NO_VALUE) & (broken < 2.0**constraints)
    return np.where(is_near_miss & ~np.isnan(objective), violation, np.nan)


def binding_stages(
    constraints: Sequence[Bound], limits: Sequence[Bound], free: Sequence[str], bindings: Sequence[str]
) -> list[Stage]:
    """The stages for ``binding``, which is an index into ``bindings``, and for ``shortfall``."""
    validity = bindings.index("validity")
    bound_codes = [*(bindings.index(bound.level) for bound in constraints), *(validity for _ in limits)]
    shared = {kernels.AT_VALIDITY: validity, kernels.AT_STEP: bindings.index("step")}
    shared |= enumerate(bound_codes, start=1)
    codes = [
        {kernels.AT_LOW: bindings.index(f"{name}_from"), kernels.AT_HIGH: bindings.index(f"{name}_to"), **shared}
        for name in free
    ]
    reads = [*map(held_by, free), OBJECTIVE, *_violations([*constraints, *limits])]
    return [
        pointwise_stage(partial(_binding, codes, bound_codes), reads, "binding"),
        pointwise_stage(partial(_shortfall, len(constraints)), [OBJECTIVE, VIOLATION, BROKEN], "shortfall"),
    ]
