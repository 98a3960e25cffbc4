"""The least ΔV between two ellipses."""

from collections.abc import Iterator

import xarray as xr

from tradespace.constants import BODIES
from tradespace.engine.arguments import Choice, Selectable
from tradespace.engine.model import Inputs, Model, register
from tradespace.engine.public import public
from tradespace.errors import InputError
from tradespace.kernels.orbits.transfer import optimal_transfer as kernels
from tradespace.models import _shared as shared
from tradespace.orbit import Orbit

_SAFE_ALTITUDE = 100.0


class OptimalTransfer(Selectable):
    """The ΔV of the quickest always-thrusting transfer between two ellipses.

    The motion is averaged over each revolution, as in SEPSPOT. Without shadow or oblateness the ΔV depends on
    the two orbits alone, so one solution serves every vehicle. Each distinct pair is solved once.

    Parameters
    ----------
    initial, final
        The two orbits.
    body
        The central body.

    Returns
    -------
    xarray.Dataset
        ``delta_v``, km/s, and the ``lowest_altitude`` of periapsis on the way, km. A path that leaves for infinity,
        or an end orbit that meets the surface, is ``outside_validity``.

    Warns
    -----
    TradespaceWarning
        If a path sinks below both 100 km and its two ends: nothing keeps it above the ground.
    """

    initial: Orbit
    final: Orbit
    body: Choice = "earth"


def _check(inputs: Inputs) -> tuple[str, ...]:
    """Refuse one orbit that cannot be. In a sweep, such a point is outside validity."""
    for end in ("initial", "final"):
        fixed = {
            name.removeprefix(f"{end}_"): float(v.values)
            for name, v in inputs.items()
            if name.startswith(end) and not v.values.ndim
        }
        if fixed.get("periapsis_altitude", 0) > fixed.get("apoapsis_altitude", float("inf")):
            raise InputError(
                f"{end} has periapsis_altitude = {fixed['periapsis_altitude']:g} km, above its apoapsis_altitude = "
                f"{fixed['apoapsis_altitude']:g} km. Swap them."
            )
        radius = min((BODIES[body][1] for body in inputs["body"].chosen), default=0) / 1e3
        if fixed.get("semi_major_axis", radius) < radius:
            raise InputError(
                f"{end} has semi_major_axis = {fixed['semi_major_axis']:g} km, inside the body. It is measured from "
                "the centre; for heights, give periapsis_altitude and apoapsis_altitude."
            )
    return ()


def _cautions(result: xr.Dataset) -> Iterator[str]:
    if "lowest_altitude" not in result or result["lowest_altitude"].chunks is not None:
        return
    lowest = result["lowest_altitude"]
    radius = sum((result["body"] == name) * size / 1e3 for name, (_, size) in BODIES.items())
    sinks = lowest < _SAFE_ALTITUDE
    for end in ("initial", "final"):
        periapsis = result.get(f"{end}_periapsis_altitude")
        if periapsis is None:
            periapsis = result[f"{end}_semi_major_axis"] * (1 - result[f"{end}_eccentricity"]) - radius
        sinks = sinks & (lowest < periapsis - 1e-6)
    if sinks.any():
        yield (
            f"the optimal path sinks to an altitude of {float(lowest.where(sinks).min()):.0f} km in {int(sinks.sum())} "
            f"of {sinks.size} transfers. A flyable one needs more ΔV; see lowest_altitude."
        )


MODEL = register(
    Model(
        "optimal_transfer",
        OptimalTransfer,
        kernels.optimal_transfer,
        references=(shared.FALCK_GEFERT,),
        assumptions=(
            "The thrusters always run, and the transfer takes many revolutions.",
            shared.ORBIT_ASSUMPTION,
            "Nothing keeps the path above the ground, and the optimum is the best of several local ones.",
        ),
        objective=("delta_v", "min"),
        check=_check,
        cautions=_cautions,
    )
)
optimal_transfer = public(OptimalTransfer, MODEL)
