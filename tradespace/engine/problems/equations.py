"""The stage that solves several equations for as many free inputs, by Newton's method from many starts.

Each unknown is scaled to run from 0 to 1 between its bounds. The residuals are scanned on a grid, and a damped Newton
iteration starts from each of the grid's lowest local minima. Its Jacobian is by finite differences, and a step is
accepted if it shortens the next Newton correction, which does not depend on the units of the equations.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Constraint
from tradespace.engine.given import Inputs, without_upstream
from tradespace.engine.problems import scores
from tradespace.engine.problems.best_of import index_of_best
from tradespace.engine.problems.search import SCORES, at_points, held_by, inputs_of_trials, quantum_of, solve_points
from tradespace.engine.stages import Solver, Stage, nanoseconds_of, pipeline
from tradespace.kernels.runtime.arrays import Floats, Integers


class _Effort(NamedTuple):
    """How closely to look for roots."""

    #: The grid's points along each unknown, by the number of unknowns.
    grid: Mapping[int, int]
    starts: int
    #: The finite-difference step, as a fraction of the range.
    step: float
    #: The iteration ends at this fraction of an equation's tolerance.
    tolerance: float


_QUICK = _Effort({2: 20, 3: 9, 4: 6}, starts=16, step=1e-7, tolerance=1e-4)
_SLOW = _Effort({2: 5, 3: 4, 4: 3}, starts=3, step=1e-4, tolerance=0.1)
_MOST_ITERATIONS, _USUAL_ITERATIONS = 40, 6
#: A finer grid has so many times the points along each unknown, and so many such grids are evaluated together.
_FINER, _FINE_GRIDS_AT_ONCE = 3, 8
_DAMPING = (1.0, 0.5, 0.125, 1 / 64)
#: A positive range whose ends are in a greater ratio than this is scaled by its logarithm.
_WIDE = 20.0


@dataclass(frozen=True)
class Equations:
    """Gives the unknowns at the best feasible root, or else where they come nearest to one; and what holds them."""

    unknowns: tuple[Quantity, ...]
    equations: tuple[Constraint, ...]
    stages: tuple[Stage, ...]
    is_slow: bool
    #: The number, among the problem's bounds, of the equation that is said to hold the design.
    held_by: int

    @property
    def effort(self) -> _Effort:
        """The effort that suits the model."""
        return _SLOW if self.is_slow else _QUICK

    @property
    def samples(self) -> int:
        """About how many trials a point takes."""
        size = len(self.unknowns)
        return int(self.effort.grid[size] ** size) + self.effort.starts * _USUAL_ITERATIONS * (size + 1)

    @property
    def inputs(self) -> tuple[str, ...]:
        names = [unknown.name for unknown in self.unknowns]
        ends = [f"{name}_{end}" for name in names for end in ("from", "to")]
        sides = [name for equation in self.equations for name in (equation.variable, equation.bound_name)]
        return inputs_of_trials(self.stages, names, [*ends, *sides])

    @property
    def outputs(self) -> tuple[str, ...]:
        names = [unknown.name for unknown in self.unknowns]
        return (*names, *map(held_by, names))

    def cost(self, given: Collection[str]) -> float:
        names = (*self.inputs, *(unknown.name for unknown in self.unknowns))
        return self.samples * (nanoseconds_of(self.stages, {name: {} for name in names}) + 100)

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        given = without_upstream(inputs)
        wanted = [*SCORES, *(equation.variable for equation in self.equations)]
        trials = pipeline(self.stages, given, {name: Quantity(name, "1", name) for name in wanted})
        return _Newton(replace(self, stages=()), trials, self.cost(inputs))


def _between(low: Floats, high: Floats, fraction: Floats) -> Floats:
    with np.errstate(all="ignore"):
        is_wide = (low > 0) & (high > _WIDE * low)
        value = np.where(is_wide, low * (high / low) ** fraction, low + (high - low) * fraction)
    return np.clip(value, low, high)


def _local_minima(norms: Floats) -> Floats:
    """Values on a grid behind a first axis of points, with infinity wherever a neighbour along an axis is lower."""
    minima = norms.copy()
    for axis in range(1, norms.ndim):
        with np.errstate(invalid="ignore"):
            is_above_previous = np.diff(norms, axis=axis, prepend=np.inf) > 0
            is_above_next = np.diff(norms, axis=axis, append=np.inf) < 0
        minima[is_above_previous | is_above_next] = np.inf
    return minima


def _correction(inverse: Floats, residuals: Floats) -> Floats:
    return np.asarray(-(inverse * residuals[:, np.newaxis, :]).sum(axis=2))


@dataclass(frozen=True)
class _Newton:
    """The equations, ready to solve. A trial is a row of scaled unknowns, and ``owners`` has the point of each."""

    problem: Equations
    trials: Solver
    nanoseconds: float

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        problem = self.problem
        values = solve_points(
            self._solve,
            arrays,
            threads,
            samples=problem.samples,
            nanoseconds=self.nanoseconds,
            is_slow=problem.is_slow,
        )
        codes = np.full_like(values, problem.held_by)
        return dict(zip(problem.outputs, [*values, *codes], strict=True))

    def _unscaled(self, own: Arrays, trials: Floats) -> Arrays:
        values = {}
        for unknown, fraction in zip(self.problem.unknowns, trials.T, strict=True):
            value = _between(own[f"{unknown.name}_from"], own[f"{unknown.name}_to"], fraction)
            quantum = quantum_of(unknown)
            values[unknown.name] = np.rint(value / quantum) * quantum if quantum else value
        return values

    def _residuals(self, arrays: Arrays, trials: Floats, owners: Integers, threads: int) -> Floats:
        """A row for each trial, which is NaN where the model has no design."""
        own = at_points(arrays, owners)
        found = self.trials(own | self._unscaled(own, trials), threads)
        columns = [scores.residual(found[each.variable], own[each.bound_name]) for each in self.problem.equations]
        return np.stack(columns, axis=1)

    def _starts(self, arrays: Arrays, count: int, threads: int) -> tuple[Floats, Floats]:
        """Each point's starts and their residuals. A grid that has no design at all is followed by a finer one."""
        along_each = self.problem.effort.grid[len(self.problem.unknowns)]
        starts, residuals = self._grid_minima(arrays, count, along_each, threads)
        blank = np.flatnonzero(np.isnan(residuals).all(axis=(1, 2)))
        for first in range(0, 0 if self.problem.is_slow else blank.size, _FINE_GRIDS_AT_ONCE):
            some = blank[first : first + _FINE_GRIDS_AT_ONCE]
            own = at_points(arrays, some)
            starts[some], residuals[some] = self._grid_minima(own, some.size, _FINER * along_each, threads)
        return starts, residuals

    def _grid_minima(self, arrays: Arrays, count: int, along_each: int, threads: int) -> tuple[Floats, Floats]:
        """For each point, a grid's lowest local minima and their residuals. Those are NaN where there are fewer."""
        size = len(self.problem.unknowns)
        grid_shape = (along_each,) * size
        grid = np.indices(grid_shape).reshape(size, -1).T / (along_each - 1)
        owners = np.repeat(np.arange(count), len(grid))
        residuals = self._residuals(arrays, np.tile(grid, (count, 1)), owners, threads).reshape(count, len(grid), -1)

        with np.errstate(all="ignore"):
            typical = np.fmax.reduce(np.abs(residuals), axis=1, keepdims=True)
            scaled = residuals / np.clip(typical, 1e-300, 1.0)  # so that an equation in a large unit counts too
            norms = np.nan_to_num(np.linalg.norm(scaled, axis=2), nan=np.inf, posinf=np.inf)
        minima = _local_minima(norms.reshape(count, *grid_shape)).reshape(count, -1)
        lowest = np.argsort(minima, axis=1, kind="stable")[:, : self.problem.effort.starts]
        rows = np.arange(count)[:, np.newaxis]
        is_minimum = minima[rows, lowest, np.newaxis] < np.inf
        return grid[lowest], np.where(is_minimum, residuals[rows, lowest], np.nan)

    def _inverse_jacobian(
        self, arrays: Arrays, trials: Floats, residuals: Floats, owners: Integers, threads: int
    ) -> Floats:
        """The pseudo-inverse for each trial. A difference goes toward the middle, or away if no design is there."""
        jacobian = np.empty((*residuals.shape, trials.shape[1]))
        for column in range(trials.shape[1]):
            step = np.copysign(self.problem.effort.step, 0.5 - trials[:, column])
            pending = np.arange(len(trials))
            for sign in (1.0, -1.0):
                moved = trials[pending]
                moved[:, column] += sign * step[pending]
                change = self._residuals(arrays, moved, owners[pending], threads) - residuals[pending]
                jacobian[pending, :, column] = change / (sign * step[pending, np.newaxis])
                pending = pending[np.isnan(change).any(axis=1)]
                if not pending.size:
                    break
        jacobian[~np.isfinite(jacobian)] = 0.0
        row_sizes = np.abs(jacobian).max(axis=2, keepdims=True)
        row_sizes[row_sizes == 0] = 1.0
        return np.asarray(np.linalg.pinv(jacobian / row_sizes, rcond=1e-9) / row_sizes.transpose(0, 2, 1))

    def _step(self, arrays: Arrays, trials: Floats, residuals: Floats, owners: Integers, threads: int) -> Integers:
        """Move each trial and its residuals, in place, by the longest step that gains. Returns those that moved."""
        inverse = self._inverse_jacobian(arrays, trials, residuals, owners, threads)
        correction = _correction(inverse, residuals)
        length = np.linalg.norm(correction, axis=1)
        pending = np.arange(len(trials))
        for damping in _DAMPING:
            moved = np.clip(trials[pending] + damping * correction[pending], 0.0, 1.0)
            found = self._residuals(arrays, moved, owners[pending], threads)
            next_length = np.linalg.norm(_correction(inverse[pending], found), axis=1)
            gains = next_length < (1 - damping / 16) * length[pending]
            trials[pending[gains]] = moved[gains]
            residuals[pending[gains]] = found[gains]
            pending = pending[~gains]
            if not pending.size:
                break
        return np.setdiff1d(np.arange(len(trials)), pending, assume_unique=True)

    def _solve(self, arrays: Arrays, count: int, threads: int) -> Floats:
        """The value of each unknown, a row each, for a flat batch of points."""
        problem = self.problem
        starts, start_residuals = self._starts(arrays, count, threads)
        owners = np.repeat(np.arange(count), starts.shape[1])
        trials = starts.reshape(len(owners), -1)
        residuals = start_residuals.reshape(len(owners), -1)
        tolerance = problem.effort.tolerance * problem.equations[0].tolerance

        active = np.arange(len(owners))
        for _ in range(_MOST_ITERATIONS):
            active = active[np.abs(residuals[active]).max(axis=1) > tolerance]
            if not active.size:
                break
            own_trials, own_residuals = trials[active], residuals[active]
            moved = self._step(arrays, own_trials, own_residuals, owners[active], threads)
            trials[active], residuals[active] = own_trials, own_residuals
            active = active[moved]

        own = at_points(arrays, owners)
        values = self._unscaled(own, trials)
        found = self.trials(own | values, threads)
        best = index_of_best({name: scored.reshape(count, -1).T for name, scored in found.items()})
        return np.stack([each.reshape(count, -1)[np.arange(count), best] for each in values.values()])
