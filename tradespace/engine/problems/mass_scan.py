"""The search that closes a mass balance where secant steps do not.

The masses that can be flown may be few. Below them a drop outweighs the craft or a tank table has not begun, and above
them a time limit is broken or the table has ended. So the logarithm of the mass is a free input, to be made least
subject to the balance, and its search also divides every interval whose two ends fail in different ways.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import constraints_on
from tradespace.engine.given import Inputs
from tradespace.engine.methods import pointwise_stage
from tradespace.engine.problems import scores
from tradespace.engine.problems.search import BROKEN, OBJECTIVE, Effort, Search, Searcher
from tradespace.engine.stages import Pointwise, Stage, statuses_of, written_by
from tradespace.formulas.program import Program, call
from tradespace.kernels.runtime.arrays import Floats

#: For masses that fly in one stretch; and for those that may fly in many, which are scanned in steps of 0.4%.
_SPARSE = Effort(32, 1 / 4096, 1e-10, 1e-10, 130, tells_failures=True)
_DENSE = Effort(4096, 1 / 4096, 1e-10, 1e-10, 4500, tells_failures=True)
#: For a short range. Its steps are few, and so are located closely: a root may lie just before one.
_SHORT = Effort(32, 1 / 65536, 1e-10, 1e-10, 130, tells_failures=True)
#: The residual that will do, as a fraction of the mass.
_TOLERANCE = 1e-12
_LOGARITHM = Quantity("the logarithm of the mass", "1", "logarithm of the mass over the first trial", -math.inf)
_FIRST, _LOW, _HIGH, _ZERO, _RELATIVE = "the first trial", "the least", "the greatest", "the zero", "the imbalance"


def program_of(stage: Stage) -> Program | None:
    """The formula that a stage evaluates, if it evaluates one."""
    function = stage.method.function if isinstance(stage.method, Pointwise) else None
    return function if isinstance(function, Program) else None


def _mass(first: Floats, logarithm: Floats) -> Floats:
    return first * np.exp(logarithm)


def _if_flown(logarithm: Floats, residual: Floats) -> Floats:
    return np.where(np.isnan(residual), np.nan, logarithm)


def _gaps(*values: Floats) -> Floats:
    """One number that says which of some values are missing."""
    return np.asarray(scores.weighted_sum(*map(np.isnan, values)))


def _failure_stages(looped: Sequence[Stage]) -> list[Stage]:
    """Stages whose outputs, with the statuses, tell one kind of failure from another."""
    read = {name for stage in looped for name in stage.reads.values()}
    found = [pointwise_stage(_gaps, sorted(read & written_by(looped)), "the missing values")]
    programs = [program for stage in looped if (program := program_of(stage))]
    if sides := [side for program in programs for side in program.table_sides]:
        marker = Program(call(scores.weighted_sum, *sides))
        found.append(pointwise_stage(marker, marker.names, "the sides of the tables"))
    return found


@dataclass(frozen=True)
class MassScan:
    """Gives the least mass that closes the balance at each point, or NaN. Make one with `mass_scan`."""

    search: Search
    #: The same search, ready to run.
    searcher: Searcher | None = None

    def ready(self, inputs: Inputs) -> "MassScan":
        """The same scan, ready to run on any block of these inputs."""
        return MassScan(replace(self.search, stages=()), self.search.solver(inputs, {}))

    @property
    def short(self) -> "MassScan":
        """The same scan, for a short range."""
        assert self.searcher
        search = replace(self.search, effort=_SHORT)
        return MassScan(search, replace(self.searcher, search=search))

    def __call__(self, arrays: Arrays, first: Floats, factors: tuple[float, float], threads: int) -> Floats:
        """Scan flat arrays between two multiples of a first mass."""
        assert self.searcher
        constants = {_LOW: math.log(factors[0]), _HIGH: math.log(factors[1]), _ZERO: 0.0}
        given = arrays | {_FIRST: first} | {name: np.full(1, value) for name, value in constants.items()}
        logarithm = self.searcher(given, threads)["value"]
        scored = self.searcher.scores(given | {_LOGARITHM.name: logarithm}, threads)
        return np.where(scored[BROKEN] == 0, _mass(first, logarithm), np.nan)


def mass_scan(looped: Sequence[Stage], mass: str, residual: str, markers: Sequence[str], *, is_dense: bool) -> MassScan:
    """The scan of the stages that lead from a mass to its residual. The ``markers`` change where a formula jumps."""
    failures = _failure_stages(looped)
    balance = constraints_on(Quantity(_RELATIVE, "1", "residual", origin="formula"), "equals", _ZERO, _TOLERANCE)
    stages = (
        pointwise_stage(_mass, [_FIRST, _LOGARITHM.name], mass),
        *looped,
        pointwise_stage(np.divide, [residual, mass], _RELATIVE),
        *scores.bound_stages(balance),
        pointwise_stage(_if_flown, [_LOGARITHM.name, _RELATIVE], OBJECTIVE),
        *failures,
        *scores.step_stages(looped, [*markers, *statuses_of(looped), *sorted(written_by(failures))]),
    )
    effort = _DENSE if is_dense else _SPARSE
    return MassScan(Search(_LOGARITHM, (_LOW, _HIGH), None, stages, effort, is_slow=False, direction=1.0))
