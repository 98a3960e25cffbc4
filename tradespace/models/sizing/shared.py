"""The arguments, assumptions and checks of the models that size a vehicle."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.errors import InputError
from tradespace.engine.arguments import Arguments, Number, Selectable, Switch, Thrusters
from tradespace.engine.given import Inputs
from tradespace.engine.presentation import Breakdown
from tradespace.engine.validation import Validation, unless
from tradespace.models import presentation as spacecraft
from tradespace.models.hardware.shared import Losses, check_processors, hardware_cautions, knows_life
from tradespace.results.run import Run


class Sizing(Losses, Selectable):
    """
    Parameters
    ----------
    specific_mass
        Mass of the power and thruster systems for their power, kg/kW.
    thruster
        A catalogue name, a table's file or a `Thruster`.
    tankage_factor
        Tank mass per propellant mass.
    isp_limits
        False opens the outer ends of a formula thruster's Isp range.
    payload_mass, initial_mass
        Either one, kg, adds the masses, ``power`` and ``thrust`` to the result.
    """

    specific_mass: Number
    thruster: Thrusters
    tankage_factor: Number = 0.0
    isp_limits: Switch = True
    payload_mass: Number | None = None
    initial_mass: Number | None = None


class Vehicle(Sizing):
    """
    Parameters
    ----------
    structure_fraction
        The share of initial mass that is neither payload, propulsion, tanks nor propellant.
    """

    structure_fraction: Number = 0.0


class ConstantIsp(Vehicle):
    """
    Parameters
    ----------
    isp
        Specific impulse, s. By default, the best.
    """

    isp: Number | None = None


class Limited(Arguments):
    """
    Parameters
    ----------
    max_power
        A cap on the power, kW, which needs a mass. The design is the best one under it.
    whole_thrusters
        True flies a table's row on the fewest whole thrusters that finish in time, each at the row's power, and
        charges the power system for them all. It needs a mass. By default the power is only what the time needs.
    """

    max_power: Number | None = None
    whole_thrusters: Switch | None = None


class Spiral(Arguments):
    """
    Parameters
    ----------
    delta_v
        Velocity increment, km/s.
    """

    delta_v: Number


class Timed(Arguments):
    """
    Parameters
    ----------
    thrust_time
        Time under thrust, d.
    """

    thrust_time: Number


#: The order of their results' dimensions.
ORDER = (
    "thrust_time trip_time payload_fraction specific_mass thruster delta_v characteristic_length j_parameter "
    "tankage_factor structure_fraction isp method isp_limits escape_altitude capture_altitude origin target "
    "payload_mass initial_mass return_ratio max_power whole_thrusters"
)

ASSUMPTIONS = (
    "Power is constant. Eclipses and solar array degradation would make the trip longer.",
    "The power and thruster systems weigh in proportion to the power, and the tanks in proportion to the propellant.",
)
SPIRAL_ASSUMPTION = "The thrusters run throughout, and ΔV does not depend on the acceleration."

HEADLINE = (
    *("trip_time", "thrust_time", "payload_fraction", "isp", "initial_isp", "final_isp", "power", "initial_mass"),
    *(
        "power_per_payload",
        "power_per_mass",
        "propellant_mass",
        "payload_mass",
        "thruster_count",
        "life_used",
        "delta_v",
    ),
)
BREAKDOWNS = {
    "mass": Breakdown(
        "Share (of wet mass)",
        {
            "payload_fraction": "payload",
            "propulsion_fraction": "power system",
            "propellant_fraction": "propellant",
            "tank_fraction": "tanks",
            "structure_fraction": "structure",
        },
    )
}
PAYLOAD_KNEE = {"thrust_time": ("thrust_time", "payload_fraction")}

_NEED_A_MASS = (
    "payload_mass",
    "initial_mass",
    "propellant_mass",
    "power",
    "thrust",
    "thruster_count",
    "supplied_share",
)
#: The outputs that `cautions` reads.
WARNING_OUTPUTS = ("supplied_share", "life_used")


def _is_whole(inputs: Inputs) -> bool:
    return "whole_thrusters" in inputs and True in inputs["whole_thrusters"].chosen


def check_vehicle(inputs: Inputs) -> tuple[str, ...]:
    """At most one mass may be given. Returns the outputs that do not follow."""
    masses = {"payload_mass", "initial_mass"} & set(inputs)
    if len(masses) == 2:
        raise InputError("both payload_mass and initial_mass are given. Give one: the other follows from it.")
    check_processors(inputs)
    thrusters = inputs["thruster"].options
    whole = _is_whole(inputs)
    if not masses and ("max_power" in inputs or whole):
        name = "max_power" if "max_power" in inputs else "whole_thrusters"
        raise InputError(f"{name} needs the size of the vehicle. Give payload_mass or initial_mass.")
    if whole and (
        unsized := [each.name for each in thrusters if each.is_table and not all(p.power for p in each.segments)]
    ):
        raise InputError(
            f"whole_thrusters needs the power of each row, and {unsized[0]!r} has none. Add it to its table."
        )
    withheld = () if masses else _NEED_A_MASS
    return withheld + unless(
        binding_limit="max_power" in inputs, burn_time="whole_thrusters" in inputs, trip_time="duty_cycle" in inputs
    )


def _unknown(inputs: Inputs) -> tuple[str, ...]:
    """Without a mass, only a life in hours can be measured, and only where thrusters are not counted."""
    thrusters = inputs["thruster"].options
    has_mass = "payload_mass" in inputs or "initial_mass" in inputs
    is_counted = any(each.power_range for each in thrusters)
    wears = knows_life(inputs) if has_mass else any(each.life and not each.power_range for each in thrusters)
    return unless(life_used=wears, thruster_count=is_counted, supplied_share=is_counted, burn_time=_is_whole(inputs))


def cautions(result: xr.Dataset) -> Iterator[str]:
    """Designs that could not fly as they stand."""
    if "supplied_share" in result and (least := float(result["supplied_share"].fillna(1).min())) < 0.999:
        remedy = (
            "Set whole_thrusters to true" if "whole_thrusters" in Run.of(result).model.inputs else "Use fixed_power"
        )
        yield Caution(
            "some designs have too little power to run their thrusters",
            f"as little as {100 * least:.2g}% of what the chosen row needs. {remedy} for designs that can fly.",
        )
    yield from hardware_cautions(result)


#: The Isp that carries the most payload is also best for these, and for no other objective.
CHOSEN_FOR_PAYLOAD = {"isp": ("payload_fraction", "payload_mass", "initial_mass")}

#: A `Validation` and a `Presentation` with what the models that size a vehicle have in common.
validated = partial(
    Validation, check=check_vehicle, unknown=_unknown, cautions=cautions, warning_outputs=WARNING_OUTPUTS
)
presented = partial(spacecraft.presented, headline=HEADLINE, breakdowns=BREAKDOWNS)
