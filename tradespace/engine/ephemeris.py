"""Gives a kernel the states of two bodies, in place of their names and a date."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tradespace.body import LAST_DAY, state_of
from tradespace.engine.block import Arrays
from tradespace.engine.computation import Compiled, Solver
from tradespace.engine.given import Inputs
from tradespace.quantities import Quantity
from tradespace.status import OUTSIDE_VALIDITY

_ENDS, _PARTS = ("origin", "target"), ("x", "y", "z", "vx", "vy", "vz")


@dataclass(frozen=True)
class _Located:
    solver: Solver
    #: The bodies that each end's codes stand for.
    bodies: Mapping[str, tuple[Any, ...]]

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        given = {name: array for name, array in arrays.items() if name not in (*_ENDS, "departure")}
        arrival = arrays["departure"] + arrays["trip_time"]
        for end, when in zip(_ENDS, (arrays["departure"], arrival), strict=True):
            codes, days = np.broadcast_arrays(arrays[end], when)
            states = np.full((*days.shape, len(_PARTS)), np.nan)
            for code in np.unique(codes[~np.isnan(codes)]):
                here = (codes == code) & (days <= LAST_DAY)
                states[here] = 1e3 * state_of(self.bodies[end][int(code)], days[here])
            given |= {f"{end}_{part}": states[..., k].copy() for k, part in enumerate(_PARTS)}
        results = self.solver(given, threads)
        np.copyto(results["status"], OUTSIDE_VALIDITY, where=arrival > LAST_DAY)
        return results


@dataclass(frozen=True)
class BetweenBodies(Compiled):
    """A kernel whose rows ``origin_x`` to ``target_vz`` are states in SI, at departure and after ``trip_time``."""

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*_ENDS, "departure", *(name for name in self.kernel.inputs if not name.startswith(_ENDS)))

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        own = {name: given for name, given in inputs.items() if name in self.kernel.inputs}
        return _Located(super().solver(own, outputs), {end: inputs[end].options for end in _ENDS})
