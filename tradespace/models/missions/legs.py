"""One leg of a mission as stages: what it takes over from the last leg, its model, and what it hands on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from tradespace.core.constants import STANDARD_GRAVITY
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.core.status import INFEASIBLE, MISSING_INPUT
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.blocks.pointwise import in_strips
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Cause, Limit
from tradespace.engine.given import Input, Inputs, upstream_placeholder
from tradespace.engine.inputs import read_input
from tradespace.engine.methods import check_stage, pointwise_stage
from tradespace.engine.model import Model
from tradespace.engine.problems.scores import limit_stage
from tradespace.engine.stages import Solver, Stage, later_status, statuses_of
from tradespace.kernels.environment.radiation import LOSS_PER_DECADE, THRESHOLD_DOSE
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.models.handover import Handover, Join, State
from tradespace.models.missions.totals import infeasible_unless_positive
from tradespace.models.planets.ephemeris import sunlight_stage

#: What any leg may be given, besides the inputs of its model.
LEG_OPTIONS = ("drop_mass", "add_mass", "duration")
#: Dates are kept to the second.
_HALF_SECOND = 0.5 / 86400


def _if_positive(mass: Floats, margin: Floats) -> Floats:
    return np.where(margin > 0, mass, np.nan)


@dataclass(frozen=True)
class _Viable:
    """Hands a mass on where some margin is positive. Elsewhere the design is infeasible."""

    inputs, outputs = ("mass", "margin"), ("value", "status")

    def cost(self, given: Collection[str]) -> float:
        return 2.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return self

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        status = in_strips(infeasible_unless_positive, np.int8, arrays["margin"], threads=threads)
        if not status.any():
            return {"value": arrays["mass"], "status": status}
        return {
            "value": in_strips(_if_positive, float, *map(arrays.get, self.inputs), threads=threads),
            "status": status,
        }


def _viable_stage(mass: str, margin: str, target: str, cause: Cause) -> Stage:
    writes = {"value": target, "status": f"status of {target}"}
    return Stage(_Viable(), {"mass": mass, "margin": margin}, writes, causes=(cause,))


def _leg_status(arriving_mass: Floats, *statuses: Integers) -> Integers:
    """The first failure. A leg that is handed no mass was never flown, and lacks an input."""
    first_failure = reduce(later_status, statuses, np.zeros((), np.int8))
    return np.where(np.isnan(arriving_mass), np.int8(MISSING_INPUT), first_failure)


def _is_early(departure: Any, arrival: Any) -> Any:
    return departure < arrival - _HALF_SECOND


def _stay(departure: Any, arrival: Any) -> Any:
    return np.maximum(departure - arrival, 0.0)


def _power_left(dose: Any) -> Any:
    return 1 - LOSS_PER_DECADE * np.log10(1 + dose / THRESHOLD_DOSE)


def _impulse_at_isp(before: Any, after: Any, isp: Any) -> Any:
    return (before - after) * isp * STANDARD_GRAVITY


def _impulse_of_delta_v(before: Any, after: Any, delta_v: Any) -> Any:
    """At the mean exhaust velocity, for a leg whose operating point changes on the way."""
    with np.errstate(all="ignore"):
        return 1e3 * delta_v * np.where(before == after, before, (before - after) / np.log(before / after))


@lru_cache(maxsize=1024)
def _default_of(model: Model, name: str) -> Input:
    return read_input(model.defaults[name], model.quantity(name))


def _defaults(model: Model, known: Collection[str]) -> dict[str, Input]:
    names = (name for name, default in model.defaults.items() if default is not None and default is not REQUIRED)
    return {name: _default_of(model, name) for name in names if name not in known}


@dataclass(frozen=True)
class Leg:
    """A model within a mission."""

    name: str
    model: Model
    #: The shared name of each of the model's inputs that is known; and with those, of every figure of the leg.
    sources: Mapping[str, str]
    figures: Mapping[str, str]
    stages: list[Stage]
    joins: list[Join]

    @property
    def inputs(self) -> list[str]:
        """The shared names of all that it is given, but for its mass."""
        options = [self.figures[name] for name in (*LEG_OPTIONS, "specific_mass") if name in self.figures]
        return [*(source for name, source in self.sources.items() if name != "initial_mass"), *options]

    def missing(self) -> list[str]:
        """The inputs that it needs and lacks."""
        needed = [name for name, default in self.model.defaults.items() if default is REQUIRED]
        return [name for name in needed if name not in self.sources and f"{name}_inclination" not in self.sources]

    def defaults(self) -> dict[str, Input]:
        """The inputs that it has by default."""
        return _defaults(self.model, self.sources)

    def inputs_among(self, inputs: Inputs) -> dict[str, Input]:
        """All its inputs under its model's names, with a placeholder for each that an earlier stage supplies."""
        return self.defaults() | {
            name: inputs.get(source) or upstream_placeholder(self.model.quantity(name))
            for name, source in self.sources.items()
        }


def _take_mass(leg: Handover, mass: str, options: Mapping[str, str]) -> None:
    if "add_mass" in options:
        mass = leg.derive(np.add, mass, options["add_mass"])
    if "drop_mass" in options:
        left = leg.derive(np.subtract, mass, options["drop_mass"])
        mass = f"{leg.leg} mass after the drop"
        leg.before.append(_viable_stage(left, left, mass, Cause("drops more mass than it has", options["drop_mass"])))
    leg.names["initial_mass"] = mass


def _take_date(leg: Handover, model: Model) -> dict[str, str]:
    """A leg with a departure of its own waits for it. Returns that stay as a figure."""
    own, arrival = leg.names.get("departure"), leg.state.date
    leg.state.date = own or arrival
    if arrival and not own and "departure" in model.inputs:
        leg.names["departure"] = arrival
    if not (own and arrival):
        return {}
    leg.require(
        _is_early, own, arrival, reason="its departure is before the date of {last}. Leave later, or remove it."
    )
    leg.wait(stay := leg.derive(_stay, own, arrival))
    return {"stay_time": stay}


def _take_power(leg: Handover, model: Model, body: str | None) -> None:
    """The mission's power is that of a new array at 1 au. A leg's own power is used as it is."""
    state, names, shares = leg.state, leg.names, []
    if state.dose and "initial_dose" in model.inputs:
        names.setdefault("initial_dose", state.dose)
    if names.get("power") != "power":
        return
    if state.dose:
        shares.append(leg.derive(_power_left, state.dose))
    if state.power_source and body and "power_source" not in model.inputs:
        shares.append(f"{leg.leg} sunlight")
        leg.before.append(sunlight_stage(body, state.date, state.power_source, shares[-1]))
    for share in shares:
        names["power"] = leg.derive(np.multiply, names["power"], share)
        if "specific_mass" in names:  # in a user's model, the power system weighs no less for it
            names["specific_mass"] = leg.derive(np.divide, names["specific_mass"], share)


def _take_power_system(leg: Handover, model: Model) -> dict[str, str]:
    """Weigh the power system apart from the flight, and return its figures.

    A craft that is too light for it then fails in another stage than one that is too heavy for its time limit. That is
    how a closure finds the masses between.
    """
    if "propulsion_mass" not in model.computation.outputs or not {"power", "specific_mass"} <= {*leg.names}:
        return {}
    specific_mass = leg.names.pop("specific_mass")
    leg.before.append(replace(check_stage(specific_mass), writes={"status": f"{leg.leg} specific mass status"}))
    return {
        "specific_mass": specific_mass,
        "propulsion_mass": leg.derive(np.multiply, leg.names["power"], specific_mass),
    }


def _carry_power_system(leg: Handover, figures: dict[str, str]) -> None:
    """The leg is infeasible if its power system leaves no payload."""
    payload = leg.derive(np.subtract, figures["payload_mass"], figures["propulsion_mass"], afterwards=True)
    viable = f"{leg.leg} mass with a payload"
    leg.after.append(
        _viable_stage(
            figures["final_mass"], payload, viable, Cause("has no payload left once its power system is counted")
        )
    )
    figures["final_mass"] = viable


def _model_stages(leg: str, model: Model, sources: Mapping[str, str]) -> tuple[list[Stage], dict[str, str]]:
    names, defaults, stages = dict(sources), _defaults(model, sources), []
    for stage in model.stages([*names, *defaults]):
        kept = {own: name for own, name in stage.writes.items() if name not in names and name not in defaults}
        names = {name: f"{leg} {name}" for name in stage.writes.values()} | names
        stages.append(replace(stage, writes=kept).renamed(names.__getitem__, defaults))
    return stages, names


def _complete(leg: Handover, model: Model, figures: dict[str, str], options: Mapping[str, str]) -> None:
    """Add the figures that every leg has, whatever its model gives."""
    masses = figures["initial_mass"], figures["final_mass"]
    derive = partial(leg.derive, afterwards=True)
    if "trip_time" not in figures:  # a user's model may take no time
        figures["trip_time"] = leg.number(0.0)
    if "propellant_mass" not in figures:
        figures["propellant_mass"] = derive(np.subtract, *masses)
    if "duration" in options and "duration" not in model.inputs:
        times = figures["trip_time"], options["duration"]
        flight = replace(GLOSSARY["trip_time"], leg=leg.leg)
        limit = Limit(options["duration"], "takes {needed} in leg {leg}, over its duration of {allowed}")
        leg.after.append(limit_stage(times[0], flight, times[1], limit, f"{leg.leg} duration status"))
        spare, figures["trip_time"] = derive(np.subtract, *times[::-1]), options["duration"]
        leg.state.idle = derive(np.add, leg.state.idle, spare) if leg.state.idle else spare
    if "isp" in figures and not model.trajectory_outputs:
        figures["total_impulse"] = derive(_impulse_at_isp, *masses, figures["isp"])
    elif "delta_v" in figures:
        figures["total_impulse"] = derive(_impulse_of_delta_v, *masses, figures["delta_v"])


def fly(name: str, model: Model, sources: Mapping[str, str], given: Collection[str], state: State) -> Leg:
    """Wire a leg that has these inputs of the mission's, and bring the state to its end."""
    leg = Handover(name, dict(sources), state)
    options = {option: f"{name}_{option}" for option in LEG_OPTIONS if f"{name}_{option}" in given}
    arriving_mass = state.mass or "initial_mass"
    _take_mass(leg, arriving_mass, options)
    stay, start = _take_date(leg, model), replace(state)
    if model.as_leg:
        model.as_leg(leg)
    elif "delta_v" in (*model.inputs, *model.outputs):
        leg.lose_track()
    if state.start.leg == name:
        state.start.is_current = False
    power_system = _take_power_system(leg, model)
    _take_power(leg, model, leg.names.get("body", state.body if state.is_escaped else start.body))
    stages, figures = _model_stages(name, model, leg.names)
    figures.setdefault("final_mass", f"{name} final_mass")
    if power_system:
        figures |= power_system
        _carry_power_system(leg, figures)
    _complete(leg, model, figures, options)
    if "cover_glass" in figures and "dose" in figures:
        state.dose = figures["dose"]
    if state.date:
        state.date = leg.derive(np.add, state.date, figures["trip_time"], afterwards=True)
    state.mass, state.last = figures["final_mass"], f"leg {name!r}"
    state.power_source = leg.names.get("power_source", state.power_source)

    leg.enforce_joins(INFEASIBLE, f"{name} join status")
    stages = [replace(stage, leg=name) for stage in (*leg.before, *stages, *leg.after)]
    stages.append(pointwise_stage(_leg_status, [arriving_mass, *statuses_of(stages)], f"{name} status"))
    return Leg(name, model, leg.names, options | figures | stay | {"status": f"{name} status"}, stages, leg.joins)
