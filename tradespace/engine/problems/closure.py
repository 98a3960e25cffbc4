"""The stage that closes a mass balance, by evaluating the stages that depend on the unknown mass until it holds.

Secant steps close nearly every design in a few rounds. Where they fail without showing that no mass closes, the masses
are scanned; see `mass_scan`.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE, LAST_VALID, OK
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.pointwise import boxes
from tradespace.engine.blocks.solver import SLOW, Arrays
from tradespace.engine.constraint import Cause
from tradespace.engine.given import Inputs, without_upstream
from tradespace.engine.methods import status_stage
from tradespace.engine.problems.mass_scan import MassScan, mass_scan, program_of
from tradespace.engine.problems.scores import step_stages
from tradespace.engine.problems.search import STEP, at_points, flattened
from tradespace.engine.stages import (
    Solver,
    Stage,
    nanoseconds_of,
    needed_for,
    pipeline,
    reads_of,
    split_by,
    statuses_of,
    written_by,
)
from tradespace.kernels.analysis import closure as kernels
from tradespace.kernels.runtime.arrays import Floats

#: The residual, as a share of the mass: what is aimed for, and what will do where the model's own noise is greater.
_QUICK, _SLOW = (1e-12, 1e-9), (2e-7, 2e-5)
#: So many points are closed together: enough to hide the cost of a round, or few enough to show progress.
_QUICK_BATCH, _SLOW_BATCH = 700_000, 16
_USUAL_ROUNDS, _GUESS = 4, 1000.0
#: What a scan covers: in multiples of the first trial if no mass has closed, and else of the mass that has.
_ANY_MASS, _LIGHTER_MASS = (1e-3, 1e4), (0.5, 1 - 1e-9)
_DOES_NOT_CLOSE = Cause("does not close: no wet mass carries all that must arrive", status=INFEASIBLE)


class Balance(NamedTuple):
    """The shared names of a mass that is to be found, of what must come to 0, and of the mass that must arrive."""

    unknown: str
    residual: str
    wanted: str
    #: The masses that must be on board at the start, besides the one that is wanted.
    carried: tuple[str, ...] = ()
    #: The other inputs of the flight. If a formula makes one depend on the mass, any masses may be the ones that fly.
    inputs: tuple[str, ...] = ()
    #: Whether the flight takes on mass, and whether any of it is by a user's model, of which nothing can be assumed.
    gains_mass: bool = False
    has_user_model: bool = False


@dataclass(frozen=True)
class Closure:
    """Gives the least value of the unknown at which the residual is 0."""

    balance: Balance
    stages: tuple[Stage, ...]
    scan: MassScan
    #: Whether the residual is concave and the first trial is below any root, so that the secant steps can be trusted.
    is_regular: bool
    #: Whether the operating point or a formula may jump with the mass.
    has_steps: bool
    #: The statuses of the stages before it that it draws on. Where one has failed, no mass flies.
    earlier_statuses: tuple[str, ...]
    #: What is ready to run, and its rough time for a point.
    residuals: Solver | None = None
    nanoseconds: float = 0.0

    outputs = ("value", "outcome")

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        names = dict.fromkeys([*reads_of(self.stages), *self.balance.carried, *self.earlier_statuses])
        return tuple(name for name in names if name != self.balance.unknown)

    def cost(self, given: Collection[str]) -> float:
        return _USUAL_ROUNDS * nanoseconds_of(self.stages, {name: {} for name in reads_of(self.stages)})

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        given = without_upstream(inputs)
        wanted = {name: Quantity(name, "1", name) for name in (self.balance.residual, STEP)}
        residuals = pipeline(self.stages, given, wanted)
        return replace(self, stages=(), scan=self.scan.ready(given), residuals=residuals, nanoseconds=self.cost(inputs))

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        is_slow = self.nanoseconds >= SLOW
        return in_batches(
            partial(self._close, is_slow=is_slow),
            arrays,
            shape,
            list(boxes(shape, _SLOW_BATCH if is_slow else _QUICK_BATCH)),
            threads,
            nanoseconds=math.prod(shape) * self.nanoseconds,
            is_slow=is_slow,
            shows_progress=is_slow,
        )

    def _close(self, arrays: Arrays, threads: int, is_slow: bool) -> Arrays:
        """While most points are open the inputs keep their own axes, so that each stage does no more than it must."""
        assert self.residuals
        unknown, residual, wanted = self.balance[:3]
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        points, owners = np.empty((math.prod(shape), kernels.POINT)), np.arange(math.prod(shape))
        given = arrays | {unknown: self._first_trial(arrays, len(shape))}
        points[:, kernels.MASS], tried = np.broadcast_to(given[unknown], shape).ravel(), 0
        while owners.size:
            found = self.residuals(given, threads)
            columns: Any = tuple(np.asarray(found[name], float).ravel() for name in (residual, STEP, "status"))
            if columns[0].size > owners.size:
                columns = tuple(column.take(owners) for column in columns)
            owners = kernels.advance(
                points, owners, columns, _SLOW if is_slow else _QUICK, wanted in arrays, is_slow, tried
            )
            tried += 1
            if owners.size >= len(points) * (1 if is_slow else 0.5):
                given[unknown] = points[:, kernels.MASS].copy().reshape(shape)
            elif owners.size:
                given = at_points(flattened(arrays), owners) | {unknown: points[owners, kernels.MASS]}
        if not is_slow:
            self._look_below_the_guess(arrays, points, threads)
            self._scan_the_rest(arrays, points, threads)
        outcome = points[:, kernels.STATUS].astype(np.int8)
        return {"value": points[:, kernels.MASS].reshape(shape), "outcome": outcome.reshape(shape)}

    def _first_trial(self, arrays: Arrays, ndim: int) -> Floats:
        """The mass that is wanted, or a guess where that depends on the answer; with whatever else is carried."""
        wanted = arrays.get(self.balance.wanted, np.full((1,) * ndim, _GUESS))
        return np.asarray(sum((np.nan_to_num(arrays[name]) for name in self.balance.carried), wanted))

    def _look_below_the_guess(self, arrays: Arrays, points: Floats, threads: int) -> None:
        """A first trial that was only a guess may be above a step. One flight at a lighter mass shows whether it is."""
        assert self.residuals
        if self.balance.wanted in arrays or not self.has_steps:
            return
        lighter = _LIGHTER_MASS[0] * points[:, kernels.MASS]
        owners = np.flatnonzero((points[:, kernels.ON_ONE_STEP] != 0) & (lighter < points[:, kernels.FIRST]))
        if owners.size:
            given = at_points(flattened(arrays), owners) | {self.balance.unknown: lighter[owners]}
            steps = self.residuals(given, threads)[STEP]
            points[owners, kernels.ON_ONE_STEP] = steps == points[owners, kernels.LAST_STEP]

    def _scan_the_rest(self, arrays: Arrays, points: Floats, threads: int) -> None:
        """Scan the points that did not close and still may, and those that a lighter mass may close too."""
        is_doubtful = points[:, kernels.FROM_BELOW] == 0 if self.is_regular else np.True_
        if not is_doubtful.any():
            return
        is_closed = points[:, kernels.STATUS] <= LAST_VALID
        may_close = is_doubtful & ~is_closed & ~np.isnan(points[:, kernels.FIRST])
        may_be_lighter = is_doubtful & is_closed & (points[:, kernels.ON_ONE_STEP] == 0) & self.has_steps
        if not (may_close.any() or may_be_lighter.any()):
            return
        flat = flattened(arrays)
        for name in self.earlier_statuses:
            may_close &= flat[name] <= LAST_VALID

        def enter(scan: MassScan, is_scanned: NDArray[np.bool_], column: int, factors: tuple[float, float]) -> None:
            if (owners := np.flatnonzero(is_scanned)).size:
                masses = scan(at_points(flat, owners), points[owners, column], factors, threads)
                closes = ~np.isnan(masses)
                points[owners[closes], kernels.MASS] = masses[closes]
                points[owners[closes], kernels.STATUS] = OK

        enter(self.scan, may_close, kernels.FIRST, _ANY_MASS)
        if self.has_steps:
            may_be_lighter |= may_close & (points[:, kernels.STATUS] <= LAST_VALID)
        enter(self.scan.short, may_be_lighter, kernels.MASS, _LIGHTER_MASS)


def closed(stages: Sequence[Stage], balance: Balance | None, markers: Sequence[str] = ()) -> list[Stage]:
    """The stages that do not depend on a balance's unknown, once; its closure; and the rest at its answer.

    The ``markers`` are further names whose values change where the residual may jump.
    """
    if balance is None:
        return list(stages)
    fixed, dependent = split_by(stages, [balance.unknown])
    looped = needed_for(dependent, [balance.residual, *markers])
    formulas = written_by(filter(program_of, looped))
    moved = written_by(dependent)
    has_feedback = not {*balance.inputs}.isdisjoint([*formulas, *written_by(split_by(looped, formulas)[1])])
    is_irregular = formulas or moved & {*balance.inputs} or balance.gains_mass or balance.has_user_model
    steps = step_stages(looped, markers)
    closure = Closure(
        balance._replace(carried=tuple(name for name in balance.carried if name not in moved)),
        (*looped, *steps),
        mass_scan(looped, balance.unknown, balance.residual, markers, is_dense=has_feedback or balance.has_user_model),
        is_regular=not is_irregular,
        has_steps=bool(reads_of(steps)),
        earlier_statuses=tuple(statuses_of(needed_for(fixed, reads_of(looped)))),
    )
    # A closure that fails gives a mass too, at which the later stages say why. So its status is a stage of its own.
    outcome = f"outcome of {balance.unknown}"
    closing = Stage(closure, {name: name for name in closure.inputs}, {"value": balance.unknown, "outcome": outcome})
    verdict = status_stage(None, [outcome], f"status of {balance.unknown}", _DOES_NOT_CLOSE)
    return [*fixed, closing, replace(verdict, is_last_resort=True), *dependent]
