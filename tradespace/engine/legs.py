"""Flies several models in turn on one block, each starting where the last one ended, and adds up their outputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.engine.block import Arrays
from tradespace.engine.computation import Solver
from tradespace.engine.pointwise import in_strips
from tradespace.engine.resources import allocate
from tradespace.status import INFEASIBLE, LAST_VALID, MISSING_INPUT

#: What a mission adds up over its legs.
SUMS = ("trip_time", "thrust_time", "propellant_mass", "delta_v")
#: What each further total is made from.
PARTS = {
    "payload_mass": ("tank_mass", "reserve_mass", "propulsion_mass"),
    "life_used": ("hours_used", "throughput_used"),
}


@dataclass(frozen=True)
class Stage:
    """One leg, ready to be flown."""

    solver: Solver
    #: The mission's name for each input that is passed on, and the values of those that the model has by default.
    sources: Mapping[str, str]
    defaults: Arrays
    #: The mission's names for the mass dropped before the leg and for how long it lasts, where they are given.
    drop_mass: str | None
    duration: str | None
    #: Whether it starts on the date that the last leg ended.
    follows_date: bool
    #: For each of its thrusters, a number that is the same for that thruster in every leg.
    thruster_numbers: NDArray[np.float64]


def _later_status(earlier: NDArray[np.int8], own: NDArray[np.int8]) -> NDArray[np.int8]:
    """The first failure stands. Among valid legs, any Isp limit does."""
    return np.where(earlier > LAST_VALID, earlier, np.maximum(earlier, own))


def _sum(*terms: Any) -> Any:
    return reduce(np.add, terms)


def _life_used(legs: list[Arrays]) -> Any:
    """The wear on each kind of thruster is added over the legs that use it, and the most worn counts."""
    worn = [leg for leg in legs if "hours_used" in leg]
    shares = [
        _sum(*(np.where(other["thruster"] == leg["thruster"], other[part], 0.0) for other in worn))
        for leg in worn
        for part in PARTS["life_used"]
    ]
    return reduce(np.fmax, shares)


@dataclass(frozen=True)
class Flight:
    """The solver of a mission."""

    stages: tuple[Stage, ...]
    outputs: tuple[str, ...]
    #: Whether the tanks and the power system are charged, so that there is a payload which must arrive.
    has_payload: bool

    def _fly(self, arrays: Arrays, threads: int) -> list[Arrays]:
        """Each leg's inputs and outputs, on only the dimensions that it depends on."""
        legs: list[Arrays] = []
        date, blank = arrays.get("departure"), np.ones((1,) * next(iter(arrays.values())).ndim)
        for stage in self.stages:
            given = {name: value * blank for name, value in stage.defaults.items()}
            given |= {name: arrays[source] for name, source in stage.sources.items()}
            mass = legs[-1]["final_mass"] if legs else given["initial_mass"]
            left = mass - arrays[stage.drop_mass] if stage.drop_mass else mass
            given["initial_mass"] = np.where(left > 0, left, np.nan) if stage.drop_mass else mass
            if stage.follows_date and date is not None:
                given["departure"] = date
            leg = given | stage.solver(given, threads)
            if stage.drop_mass:
                leg["status"] = np.where(left <= 0, np.int8(INFEASIBLE), leg["status"])
            if stage.duration:
                lasts = arrays[stage.duration]
                status = np.where(leg["trip_time"] > lasts, np.int8(INFEASIBLE), leg["status"])
                leg |= {"trip_time": lasts, "status": np.where(np.isnan(lasts), np.int8(MISSING_INPUT), status)}
            if (date := leg.get("departure", date)) is not None:
                date = date + leg["trip_time"]
            if "thruster" in leg:
                leg["thruster"] = stage.thruster_numbers[np.nan_to_num(leg["thruster"]).astype(np.intp)]
            legs.append(leg)
        return legs

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        legs, shape = self._fly(arrays, threads), np.broadcast_shapes(*(array.shape for array in arrays.values()))

        def spread(function: Any, dtype: Any, *parts: Any) -> NDArray[Any]:
            return in_strips(function, dtype, *(np.broadcast_to(part, shape) for part in parts), threads=threads)

        status = spread(lambda *each: reduce(_later_status, each), np.int8, *(leg["status"] for leg in legs))
        totals = {"final_mass": legs[-1]["final_mass"]}
        if self.has_payload:
            carried = (leg[part] for leg in legs for part in ("tank_mass", "reserve_mass"))
            power_system = reduce(np.maximum, (leg["propulsion_mass"] for leg in legs))
            totals["payload_mass"] = totals["final_mass"] - _sum(power_system, *carried)
            np.copyto(status, INFEASIBLE, where=(totals["payload_mass"] <= 0) & (status <= LAST_VALID))
        if "life_used" in self.outputs:
            totals["life_used"] = _life_used(legs)
        failed = status > LAST_VALID
        any_failed, results = failed.any(), {"status": status}
        for name in self.outputs:
            part = name.removeprefix("leg_")
            if part != name:
                results[name] = allocate((len(legs), *shape), np.float64)
                for k, leg in enumerate(legs):
                    results[name][k] = leg.get(part, np.nan)
            else:
                terms = [totals[name]] if name in totals else [leg[name] for leg in legs if name in leg]
                results[name] = spread(_sum, np.float64, *terms)
            if any_failed and name != "leg_status":
                np.copyto(results[name], np.nan, where=failed)
        return results
