"""The arguments, checks and cautions about real hardware: its losses, its life, and flying it as it is given."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.errors import InputError
from tradespace.core.quantities import Role, less_is_better
from tradespace.engine.arguments import Arguments, Number, Selectable, Thrusters
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.blocks.lazy import aligned, is_chunked
from tradespace.engine.given import Inputs
from tradespace.engine.presentation import Curve, Objective
from tradespace.engine.validation import Validation, unless
from tradespace.models import presentation as spacecraft
from tradespace.results.run import Run


class Margin(Arguments):
    """
    Parameters
    ----------
    propellant_margin
        Unburnt propellant that is carried, as a share of what is burnt. It counts as propellant, and needs tanks.
    """

    propellant_margin: Number | None = None


class Losses(Margin):
    """
    Parameters
    ----------
    ppu_efficiency
        The thruster's power over the input of its power processor, where ``power`` is always measured; by default 1.
        ``"thruster"`` takes each thruster's own figure.
    efficiency_factor
        A factor on the thruster's efficiency, to express doubt about it; by default 1.
    """

    ppu_efficiency: Number | None = None
    efficiency_factor: Number | None = None


class Duty(Arguments):
    """
    Parameters
    ----------
    duty_cycle
        The share of the available time that is spent thrusting; by default 1.
    """

    duty_cycle: Number | None = None


class Tanks(Margin):
    """
    Parameters
    ----------
    tankage_factor
        Tank mass per propellant mass.
    """

    tankage_factor: Number | None = None


class EitherMass(Arguments):
    """
    Parameters
    ----------
    initial_mass, final_mass
        One of them, kg.
    """

    initial_mass: Number | None = None
    final_mass: Number | None = None


class OnBoard(Duty, Losses, Tanks):
    """
    Parameters
    ----------
    power
        The power for propulsion, kW.
    thruster
        A catalogue name, a table's file or a `Thruster`.
    thruster_count
        The number of thrusters on board. By default, as many as the power can run.
    isp
        Specific impulse, s. By default that of the quickest operating point.
    specific_mass
        Mass of the power and thruster systems for their power, kg/kW. It adds the payload to the result.
    min_throttle
        The least share of its power at which a table's row runs, at the same Isp and efficiency; by default 1.
    """

    power: Number
    thruster: Thrusters
    thruster_count: Number | None = None
    isp: Number | None = None
    specific_mass: Number | None = None
    min_throttle: Number | None = None


class GivenHardware(OnBoard, Selectable):
    """The hardware, and the outputs to compute."""


class TimeLimit(Arguments):
    """
    Parameters
    ----------
    time_limit
        The longest ``trip_time`` allowed, d. The operating point is then that of least propellant within it.
    """

    time_limit: Number | None = None


#: What a mission needs of its legs, and users do not.
REACHED = ("reached_node", "reached_argument_of_periapsis")
INTERNAL = ("hours_used", "throughput_used", "tank_mass", "reserve_mass", "propulsion_mass", *REACHED)
#: The outputs that `flight_cautions` reads.
WARNING_OUTPUTS = ("life_used", "power_used", "thrusters_running", "final_power_fraction")
_SAMPLE = 5000
MINIMIZED = less_is_better(
    "trip_time", "thrust_time", "propellant_mass", "initial_mass", "life_used", "power_used", "hardware_mass"
)
HEADLINE = (
    *("trip_time", "payload_mass", "propellant_mass", "final_power_fraction", "final_mass", "life_used", "isp"),
    *("thrusters_running", "delta_v", "power", "thrust_time", "initial_mass", "longest_eclipse", "lowest_altitude"),
)
KNEES = {
    "time_limit": ("trip_time", "propellant_mass"),
    "isp": ("trip_time", "propellant_mass"),
    "power": ("power", "trip_time"),
}
ASSUMPTION = (
    "A table's row runs on as many thrusters as the power allows, a law uses all the power, and a polynomial throttles "
    "freely. Wear is spread evenly over the thrusters."
)


def least_time_or_propellant(given: Collection[Any]) -> Objective:
    """The aim of a flight on given hardware."""
    if "specific_mass" in given:
        return "payload_fraction", "max"
    return "propellant_mass" if "time_limit" in given else "trip_time", "min"


def least_propellant(given: Collection[Any]) -> Objective:
    """The aim of a flight whose time is given."""
    return least_time_or_propellant({*given, "time_limit"})


def curve_for(curve: Curve, objective: Objective) -> Curve:
    """Once there is a payload, it is what trades against time."""
    has_payload = objective[0] in ("payload_mass", "payload_fraction")
    return ("trip_time", objective[0]) if has_payload else curve


def launch_roles(run: Run) -> dict[str, Role]:
    """A launch energy costs something, and so is the designer's to trade, only on a launcher."""
    names = (name for name in run.sizes if run.quantity(name).own_name == "launch_c3")
    return dict.fromkeys(names, "trade") if run.is_input("launcher") else {}


def knows_life(inputs: Inputs) -> bool:
    """Whether any thruster has a life or a throughput."""
    return any(each.life or each.throughput for each in inputs["thruster"].options)


def check_processors(inputs: Inputs) -> None:
    """Each thruster must have the figure that ``ppu_efficiency="thruster"`` asks for."""
    if "ppu_efficiency" in inputs and not inputs["ppu_efficiency"].is_number:
        for each in inputs["thruster"].options:
            if each.ppu_efficiency is None and each.power_at != "processor":
                raise InputError(
                    f"ppu_efficiency = 'thruster', but {each.name!r} has no such figure. Give a number, or define the "
                    "thruster with its ppu_efficiency."
                )


def check_masses(inputs: Inputs) -> None:
    """Exactly one of the two masses must be given."""
    if ("initial_mass" in inputs) == ("final_mass" in inputs):
        fault = (
            "both initial_mass and final_mass are"
            if "initial_mass" in inputs
            else "neither initial_mass nor final_mass is"
        )
        raise InputError(f"{fault} given. Give one: the other follows from it.")


def check_hardware(inputs: Inputs) -> tuple[str, ...]:
    """Check the inputs of a model that flies given hardware. Returns the outputs that do not follow."""
    check_processors(inputs)
    has_payload = "specific_mass" in inputs
    return unless(payload_mass=has_payload, payload_fraction=has_payload)


def unknown_figures(inputs: Inputs) -> tuple[str, ...]:
    """The outputs of such a model that none of its thrusters has the figures for."""
    return unless(life_used=knows_life(inputs), hardware_mass=any(each.mass for each in inputs["thruster"].options))


def check_flight(inputs: Inputs) -> tuple[str, ...]:
    """Do as `check_hardware` does, for a model that takes either mass."""
    check_masses(inputs)
    return check_hardware(inputs)


def _without_effect(result: xr.Dataset) -> Iterator[str]:
    """Inputs that a kernel reads, and that change nothing with this hardware or among these outputs."""
    run = Run.of(result)
    is_alone = run.has_model and not run.model.legs
    if is_alone and "tankage_factor" in result.coords and "specific_mass" not in result.coords:
        yield "tankage_factor has no effect on any output: tanks come off the payload, which needs a specific_mass."
    if "min_throttle" in result.coords and not any(each.is_table for each in Run.of(result).thrusters.values()):
        yield "min_throttle has no effect: it is for a table's rows, and these thrusters throttle freely. Remove it."


def hardware_cautions(result: xr.Dataset) -> Iterator[str]:
    """Thrusters that wear out, inputs that change nothing, and losses that would be counted twice."""
    yield from _without_effect(result)
    if "life_used" in result and (most := float(result["life_used"].fillna(0).max())) > 1:
        detail = f"life_used reaches {most:.3g}. Use more thrusters, or constrain life_used to 1."
        yield Caution("some designs wear their thrusters out", detail)
    has_loss = "ppu_efficiency" in result.coords and result["ppu_efficiency"].dtype.kind == "f"
    if has_loss and (
        counted := [name for name, each in Run.of(result).thrusters.items() if each.power_at == "processor"]
    ):
        yield (
            f"ppu_efficiency is not applied to {', '.join(counted)}, whose power is already measured at the "
            "processor's input."
        )


def _wants_throttling(result: xr.Dataset) -> Iterator[str]:
    """Tables on which a thruster is off or power is idle, where running a row a little lower would use it."""
    used = result.variables.get("power_used")
    if used is None or is_chunked(used) or "min_throttle" in result.coords or "thrusters_running" not in result:
        return
    if not (tables := [name for name, each in Run.of(result).thrusters.items() if each.is_table and each.power_range]):
        return
    places = thinned({str(dim): size for dim, size in used.sizes.items()}, _SAMPLE, result.variables["thruster"].dims)

    def sample(name: str, default: float = np.nan) -> Any:
        if name not in result.variables or is_chunked(result.variables[name]):
            return default
        variable = result.variables[name].to_base_variable().isel(places, missing_dims="ignore")
        return aligned(variable.values, variable.dims, used.dims)

    share = sample("power_used") / sample("power")
    running = sample("thrusters_running")
    count = sample("thruster_count")
    is_idle = (share < 0.9) & ~(running >= count)
    is_off = ((running < count) & (share < 1 - 1e-9)) | (sample("final_power_fraction") < share)
    names = np.broadcast_arrays(sample("thruster"), is_idle | is_off)
    if affected := [name for name in tables if names[1][names[0] == name].any()]:
        yield Caution(
            "some designs switch a thruster off or leave over a tenth of the power idle",
            f"{', '.join(affected[:5])} can run only at the full power of a row. If the real one throttles, give "
            "min_throttle, such as 0.6.",
        )


def flight_cautions(result: xr.Dataset) -> Iterator[str]:
    """Those of `hardware_cautions`, and one for want of throttling."""
    yield from hardware_cautions(result)
    yield from _wants_throttling(result)


#: A `Validation` and a `Presentation` with what the models that fly given hardware have in common.
validated = partial(Validation, unknown=unknown_figures)
presented = partial(
    spacecraft.presented, headline=HEADLINE, masses=spacecraft.MASSES, curve_for=curve_for, roles=launch_roles
)
