"""The sources, assumptions and checks that several models have in common."""

from tradespace.engine.model import Inputs
from tradespace.errors import InputError

OLESON = (
    "S. R. Oleson, An Analytical Optimization of Electric Propulsion Orbit Transfer Vehicles, NASA CR-191129, 1993."
)
GILLAND = (
    "J. H. Gilland, Mission and System Optimization of Nuclear Electric Propulsion Vehicles for Lunar and "
    "Mars Missions, NASA CR-189058, 1991."
)
MARTINEZ_SANCHEZ = "M. Martinez-Sanchez, MIT 16.522 Space Propulsion, Lecture 2: Mission Analysis for Low Thrust."
FALCK_GEFERT = (
    "R. Falck and L. Gefert, A Method of Efficient Inclination Changes for Low-Thrust Spacecraft, "
    "NASA TM-2002-211871, 2002."
)

VEHICLE_ASSUMPTIONS = (
    "Power is constant. Eclipses and solar array degradation would make the trip longer.",
    "The power and thruster systems weigh specific_mass times the power, and the tanks tankage_factor times "
    "the propellant.",
)
SPIRAL_ASSUMPTION = "The thrusters run throughout, and ΔV does not depend on the acceleration."
ORBIT_ASSUMPTION = "Shadow, oblateness, drag and other bodies are left out."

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
