"""The arguments and checks of the models that go from one orbit to another."""

from collections.abc import Iterator

import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.constants import BODIES
from tradespace.core.errors import InputError
from tradespace.engine.arguments import AnOrbit, Arguments, Choice, Number
from tradespace.engine.given import Inputs

_SAFE_ALTITUDE = 100.0


class DeltaVOrOrbits(Arguments):
    """
    Parameters
    ----------
    delta_v
        Velocity increment, km/s.
    initial, final
        In place of ``delta_v``, the two orbits: each an `Orbit`, or a name such as ``"geo"``.
    body
        The body that they are about.
    """

    delta_v: Number | None = None
    initial: AnOrbit | None = None
    final: AnOrbit | None = None
    body: Choice = "earth"


class Air(Arguments):
    """
    Parameters
    ----------
    drag_coefficient
        The drag over the dynamic pressure and the area.
    solar_flux
        The solar activity, as F10.7: about 70 at a minimum and 250 at a strong maximum.
    """

    drag_coefficient: Number = 2.2
    solar_flux: Number = 150.0


def check_floor(inputs: Inputs) -> None:
    """Refuse a floor above an end orbit. In a sweep, such a point is infeasible."""
    floor = inputs.get("minimum_altitude")
    for name in ("initial_periapsis_altitude", "final_periapsis_altitude"):
        if (
            floor
            and name in inputs
            and (least := float(floor.values.min())) > (end := float(inputs[name].values.max()))
        ):
            raise InputError(f"minimum_altitude = {least:g} km is above {name} = {end:g} km. Lower it to that or less.")


def check_orbits(inputs: Inputs) -> tuple[str, ...]:
    """Refuse one orbit that cannot be. In a sweep, such a point is outside validity."""
    bodies = inputs["body"].chosen if "body" in inputs else ["earth"]
    for end in ("initial", "final"):
        fixed = {
            name.removeprefix(f"{end}_"): float(v.values)
            for name, v in inputs.items()
            if name.startswith(end) and v.is_number and not v.values.ndim
        }
        if fixed.get("periapsis_altitude", 0) > fixed.get("apoapsis_altitude", float("inf")):
            raise InputError(
                f"{end} has periapsis_altitude = {fixed['periapsis_altitude']:g} km, above its apoapsis_altitude = "
                f"{fixed['apoapsis_altitude']:g} km. Swap them."
            )
        radius = min((BODIES[body][1] for body in bodies), default=0) / 1e3
        if fixed.get("semi_major_axis", radius) < radius:
            raise InputError(
                f"{end} has semi_major_axis = {fixed['semi_major_axis']:g} km, inside the body. It is measured from "
                "the centre; for heights, give periapsis_altitude and apoapsis_altitude."
            )
    return ()


def check_delta_v_or_orbits(inputs: Inputs) -> tuple[str, ...]:
    """One or the other must be given. Returns the outputs that do not follow."""
    ends = [end for end in ("initial", "final") if f"{end}_inclination" in inputs]
    if "delta_v" in inputs and ends:
        raise InputError(f"both delta_v and the {ends[0]} orbit are given. Give delta_v, or the two orbits.")
    if "delta_v" not in inputs and len(ends) < 2:
        lacking = "delta_v" if not ends else f"the {'final' if ends == ['initial'] else 'initial'} orbit"
        raise InputError(f"{lacking} is missing. Give delta_v, or both an initial and a final orbit.")
    return check_orbits(inputs) if ends else ("lowest_altitude",)


def sinking_paths(result: xr.Dataset) -> Iterator[str]:
    """A caution if a path goes below both a safe altitude and its own two ends."""
    if not {"lowest_altitude", "final_inclination"} <= set(result.variables) or result["lowest_altitude"].chunks:
        return
    lowest, body = result["lowest_altitude"], result.get("body", "earth")
    radius = sum((body == name) * size / 1e3 for name, (_, size) in BODIES.items())
    sinks = (lowest < _SAFE_ALTITUDE) & ("minimum_altitude" not in result.coords)
    for end in ("initial", "final"):
        periapsis = result.get(f"{end}_periapsis_altitude")
        if periapsis is None:
            periapsis = result[f"{end}_semi_major_axis"] * (1 - result[f"{end}_eccentricity"]) - radius
        sinks = sinks & (lowest < periapsis - 1e-6)
    if sinks.any():
        yield Caution(
            "the optimal path sinks",
            f"to an altitude of {float(lowest.where(sinks).min()):.0f} km in {int(sinks.sum())} "
            f"of {sinks.size} transfers. A flyable one needs more ΔV; give optimal_transfer a minimum_altitude.",
            separator=" ",
        )
