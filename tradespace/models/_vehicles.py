"""The arguments, assumptions and checks of the models that size a vehicle."""

from tradespace.engine.arguments import Arguments, Number, Selectable, Switch, Thrusters
from tradespace.engine.model import Inputs
from tradespace.errors import InputError


class Sizing(Selectable):
    """
    Parameters
    ----------
    specific_mass
        Mass of the power and thruster systems for their power, kg/kW.
    thruster
        A catalogue name or a `Thruster`.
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
    "payload_mass initial_mass return_ratio"
)

ASSUMPTIONS = (
    "Power is constant. Eclipses and solar array degradation would make the trip longer.",
    "The power and thruster systems weigh specific_mass times the power, and the tanks tankage_factor times "
    "the propellant.",
)
SPIRAL_ASSUMPTION = "The thrusters run throughout, and ΔV does not depend on the acceleration."

PAYLOAD_KNEE = {"thrust_time": ("thrust_time", "payload_fraction")}

_NEED_A_MASS = ("payload_mass", "initial_mass", "propellant_mass", "power", "thrust", "thruster_count")


def check_vehicle(inputs: Inputs) -> tuple[str, ...]:
    """At most one mass may be given. Returns the outputs that do not follow."""
    masses = {"payload_mass", "initial_mass"} & set(inputs)
    if len(masses) == 2:
        raise InputError("both payload_mass and initial_mass are given. Give one: the other follows from it.")
    if not masses:
        return _NEED_A_MASS
    counted = any(part.power for thruster in inputs["thruster"].options for part in thruster.segments)
    return () if counted else ("thruster_count",)
