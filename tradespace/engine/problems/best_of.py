"""The stage that chooses the free inputs in several ways, and keeps the best design at each point."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.given import Inputs, without_upstream
from tradespace.engine.problems.search import BROKEN, OBJECTIVE, SCORES, VIOLATION, held_by, inputs_of_trials
from tradespace.engine.stages import Solver, Stage, nanoseconds_of, pipeline
from tradespace.kernels.runtime.arrays import Integers


def index_of_best(scores: Arrays) -> Integers:
    """Along the first axis: the feasible trial of least objective, or else the nearest miss, or else the first."""
    has_design = (scores["status"] <= LAST_VALID) & ~np.isnan(scores[OBJECTIVE])
    is_feasible = has_design & (scores[BROKEN] == 0)
    best = np.argmin(np.where(is_feasible, scores[OBJECTIVE], np.inf), axis=0)
    nearest = np.argmin(np.where(has_design, scores[VIOLATION], np.inf), axis=0)
    return np.asarray(np.where(is_feasible.any(axis=0), best, nearest))


@dataclass(frozen=True)
class BestOf:
    """Gives each free input's value and what holds it, from whichever way did best."""

    free: tuple[str, ...]
    #: Each is a list of stages that chooses all the free inputs, and scores the design.
    ways: tuple[tuple[Stage, ...], ...]
    #: The same, ready to run.
    solvers: tuple[Solver, ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for way in self.ways for name in inputs_of_trials(way, (), ())))

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.free, *map(held_by, self.free))

    def cost(self, given: Collection[str]) -> float:
        return sum(nanoseconds_of(way, {name: {} for name in self.inputs}) for way in self.ways)

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        given = without_upstream(inputs)
        wanted = {name: Quantity(name, "1", name, outlives_failure=True) for name in (*self.outputs, *SCORES)}
        return replace(self, ways=(), solvers=tuple(pipeline(way, given, wanted) for way in self.ways))

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        found = [solver(arrays, threads) for solver in self.solvers]
        stacked = {name: np.stack([each[name] for each in found]) for name in found[0]}
        best = index_of_best(stacked)[np.newaxis]
        return {name: np.take_along_axis(stacked[name], best, axis=0)[0] for name in self.outputs}
