"""How a mission is judged and shown: which of its legs' inputs are choices, its mass budget, and its timeline."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from tradespace.core.dates import from_days
from tradespace.core.quantities import Quantity, Role
from tradespace.engine.given import constant
from tradespace.engine.history import history
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG
from tradespace.engine.presentation import BudgetItem, Curve, LegTimes, Objective, Phrase, Presentation
from tradespace.engine.stages import needed_for, pipeline
from tradespace.kernels.runtime.arrays import Floats
from tradespace.models import presentation as spacecraft
from tradespace.models.hardware import shared as hardware
from tradespace.models.missions.composition import Legs
from tradespace.results.run import Run
from tradespace.results.words import amount

#: The inputs of a leg that trade its time against its mass. Where the last leg ends is a requirement.
_TRADED = ("delta_v", "time_limit", "isp")
_HANDOVER = ("final_periapsis_altitude", "final_apoapsis_altitude", "final_semi_major_axis", "final_inclination")
_LEG_COLUMNS = (
    *("stay_time", "trip_time", "thrust_time", "delta_v"),
    *("burnt_mass", "reserve_mass", "final_mass", "isp", "life_used"),
)
_CARRIED = {"reserve_mass": "reserve", "tank_mass": "tanks", "propulsion_mass": "power system"}
#: A leg that takes less than this fraction of the time in flight is not named for it.
_SLIGHT = 0.02


def _objective(legs: Legs, given: Collection[str]) -> Objective:
    if legs.balance(given):
        return "initial_mass", "min"
    return "payload_mass" if legs.has_payload(given) else "final_mass", "max"


def _knees(legs: Legs) -> dict[str, Curve]:
    last = list(legs.models)[-1]
    names = (f"{leg}_{name}" for leg in legs.models for name in (*_TRADED, *(() if leg == last else _HANDOVER)))
    knees = {name: ("trip_time", "final_mass") for name in names if name in legs.quantities}
    for leg, model in legs.models.items():
        own = model.presentation.knees.items()
        knees |= {
            f"{leg}_{name}": curve
            for name, curve in own
            if model.quantity(name).role == "choice" and name not in _TRADED
        }
    # A chemical engine's Isp costs no time, so its curve has no knee and any other comes first.
    last_of_all = [f"{leg}_isp" for leg, model in legs.models.items() if not model.presentation.knees]
    return dict(sorted(knees.items(), key=lambda each: each[0] in last_of_all))


def _curve_for(curve: Curve, objective: Objective) -> Curve:
    along, of = curve
    if objective == ("initial_mass", "min"):  # what arrives is then given
        return along, "propellant_mass" if of == "final_mass" else of
    return hardware.curve_for(curve, objective)


def _is_made_up_for(run: Run, name: str) -> bool:
    """Whether an input of another leg follows this one's, by a formula or by values along it."""
    model = run.model
    by_formula = (each for each in run.problem.formulas if each in model.supplied and name in model.names_read_by(each))
    by_values = (each for each in model.inputs if run.is_input(each) and name in run[each].dims)
    followers = map(model.quantity, (*by_formula, *by_values))
    return any(each.leg != model.leg_of(name) and (each.leg or each.name == "delta_v") for each in followers)


def _roles(run: Run) -> dict[str, Role]:
    """More ΔV in one leg only makes a mission harder. It is a choice if another leg then does less."""
    roles = hardware.launch_roles(run)
    for name in run.model.base.presentation.knees:
        is_required = run.quantity(name).eases < 0 and not (name in run and _is_made_up_for(run, name))
        roles[name] = "requirement" if is_required else "choice"
    return roles


def _by_leg(design: Run, name: str) -> Floats:
    own = f"{LEG}_{name}"
    return np.nan_to_num(design[own].values) if own in design else np.zeros(design[LEG].size)


def _has_legs(design: Run, name: str) -> bool:
    return design.is_by_leg(f"{LEG}_{name}")


def _duration(design: Run) -> Iterator[Phrase]:
    """The time that the choices affect, where years on station would hide it."""
    if _has_legs(design, "trip_time") and "trip_time" in design and not design.lacks_legs:
        times = dict(zip(map(str, design[LEG].values), _by_leg(design, "trip_time"), strict=True))
        flown = {
            leg: time
            for leg, time in times.items()
            if not any(design.is_input(f"{leg}_{name}") for name in ("duration", "trip_time"))
        }
        total = sum(flown.values())
        if 0 < total < 0.5 * design.value("trip_time"):
            for leg, time in flown.items():
                if time > _SLIGHT * total:
                    yield Phrase(f"{leg} takes {amount(design, 'trip_time', time)}", (f"{leg}_trip_time",))
            return
    yield from spacecraft.duration(design)


def _describe(design: Run) -> list[Phrase]:
    return [*spacecraft.operating_point(design), *_duration(design)]


def _redundant(legs: Legs, names: Collection[str]) -> list[str]:
    """With nothing taken off it, the payload is only the dry mass."""
    charges = ("tankage_factor", "specific_mass")
    is_charged = any(name in legs.quantities and legs.quantities[name].own_name in charges for name in names)
    return [] if is_charged else ["payload_mass"]


def _burnt(design: Run) -> Floats:
    return _by_leg(design, "initial_mass") - _by_leg(design, "final_mass")


def _leg_columns(design: Run) -> dict[str, xr.Variable]:
    """A leg's propellant is shown in its two parts, as the mass budget has it."""
    if not _has_legs(design, "final_mass"):
        return {}
    burnt = _burnt(design)
    derived = {"burnt_mass": xr.Variable(LEG, burnt, {"long_name": "burnt", "units": "kg"})}
    if design.value("reserve_mass") > 0:
        reserve = np.maximum(_by_leg(design, "propellant_mass") - burnt, 0)
        derived["reserve_mass"] = xr.Variable(LEG, reserve.round(9), {"long_name": "reserve", "units": "kg"})
    return {
        f"{LEG}_{name}": derived[name] if name in derived else design[f"{LEG}_{name}"]
        for name in _LEG_COLUMNS
        if name in derived or _has_legs(design, name)
    }


def _mass_budget(design: Run) -> list[BudgetItem]:
    """The wet mass, and then the parts that add up to it."""
    if not _has_legs(design, "final_mass") or design.lacks_legs:
        return []
    parts = []
    for leg, mass in zip(design[LEG].values, _burnt(design), strict=True):
        parts.append(BudgetItem(f"taken on for {leg}", -design.value(f"{leg}_add_mass", 0), "exchanged"))
        parts.append(BudgetItem(f"dropped before {leg}", design.value(f"{leg}_drop_mass", 0), "exchanged"))
        parts.append(BudgetItem(f"burnt in {leg}", float(mass), "burnt"))
    carried = [BudgetItem(words, design.value(name, 0), "carried") for name, words in _CARRIED.items()]
    left = float(_by_leg(design, "final_mass")[-1]) - sum(each.mass for each in carried)
    is_charged = design.value("tank_mass", 0) or design.value("propulsion_mass", 0)
    parts = [part for part in (*parts, *carried) if part.mass]
    parts.append(BudgetItem("payload" if is_charged else "dry mass", left, "total"))
    return [BudgetItem("wet mass", sum(part.mass for part in parts), "total"), *parts]


def _timeline(design: Run) -> list[LegTimes]:
    if not _has_legs(design, "trip_time"):
        return []
    columns = (_by_leg(design, name).tolist() for name in ("stay_time", "trip_time", "thrust_time"))
    return [LegTimes(*row) for row in zip(map(str, design[LEG].values), *columns, strict=True)]


def _flights(legs: Legs, design: Run, samples: int) -> dict[str, xr.Dataset]:
    """Each leg that has a history is flown again, from what the mission hands it."""
    inputs = design.inputs
    flown = [leg for leg in legs.route(inputs).legs if leg.model.trajectory_outputs]
    if not flown:
        return {}
    handed = {
        source: Quantity(source, "1", "") for leg in flown for source in leg.sources.values() if source not in inputs
    }
    stages = needed_for(design.model.stages(inputs), handed)
    values = pipeline(stages, inputs, handed)({name: given.values.values for name, given in inputs.items()})
    found = {}
    for leg in flown:
        own = leg.defaults()
        for name, source in leg.sources.items():
            quantity = replace(leg.model.quantity(name), low=-np.inf, high=np.inf)
            if source in inputs:
                own[name] = replace(inputs[source], quantity=leg.model.quantity(name))
            elif quantity.kind == "date":
                own[name] = read_input(from_days(values[source]), quantity)
            else:
                own[name] = constant(quantity, float(values[source]))
        found[leg.name] = history(leg.model, own, samples)
    return found


def presentation_of(legs: Legs) -> Presentation:
    """That of the mission of some legs."""
    assumptions = (text for model in legs.models.values() for text in model.presentation.assumptions)
    return hardware.presented(
        assumptions=tuple(dict.fromkeys(assumptions)),
        objective=partial(_objective, legs),
        knees=_knees(legs),
        curve_for=_curve_for,
        roles=_roles,
        redundant=partial(_redundant, legs),
        describe=_describe,
        leg_columns=_leg_columns,
        mass_budget=_mass_budget,
        timeline=_timeline,
        blamed_on_a_leg=("life_used",),
        flights=partial(_flights, legs),
    )
