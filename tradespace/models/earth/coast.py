"""Letting time pass."""

from tradespace.core.errors import InputError
from tradespace.engine.arguments import AnOrbit, Choice, Number, Selectable, Switch
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Checked, Compiled, Link
from tradespace.engine.model import Model, register
from tradespace.engine.stages import Pointwise
from tradespace.engine.validation import Validation, unless
from tradespace.kernels.orbits.coast import precess
from tradespace.models.earth.shared import check_orbits
from tradespace.models.handover import ANGLES, Handover
from tradespace.models.hardware.shared import REACHED
from tradespace.models.presentation import presented
from tradespace.models.public import public


class Coast(Selectable):
    """A time without thrust, in which the body's oblateness turns the orbit.

    Parameters
    ----------
    duration
        How long it lasts, d.
    initial
        The mean orbit at its start: an `Orbit`, or a name such as ``"gto"``.
    body
        The body that the orbit is about.
    oblateness
        Whether J2 turns the orbit.
    initial_mass
        The mass, kg, which stays the same.

    Returns
    -------
    xarray.Dataset
        ``trip_time``; with an orbit, its ``node`` and ``argument_of_periapsis`` at the end; with a mass,
        ``final_mass``.
    """

    duration: Number
    initial: AnOrbit | None = None
    body: Choice = "earth"
    oblateness: Switch = True
    initial_mass: Number | None = None


def _check(inputs: Inputs) -> tuple[str, ...]:
    has_orbit = "initial_inclination" in inputs
    if not has_orbit and "initial_mass" not in inputs:
        raise InputError("the initial orbit is missing, so there is nothing to turn. Give it.")
    return check_orbits(inputs) + unless(final_mass="initial_mass" in inputs, **dict.fromkeys(ANGLES, has_orbit))


def _as_leg(leg: Handover) -> None:
    """Where no orbit is known, as on a stay at an asteroid, only the date runs on."""
    if "initial_inclination" in leg.names or "inclination" in leg.state.orbit:
        leg.at_body()
        leg.from_orbit(is_turning=True)
        leg.to_orbit(leg.state.orbit | {angle: leg.output(f"reached_{angle}") for angle in ANGLES})


MODEL = register(
    Model(
        "coast",
        Coast,
        Checked(
            Link(Compiled(precess), needs="initial_inclination"),
            Link(Pointwise(("initial_mass",), None, "final_mass"), needs="initial_mass"),
            Pointwise(("duration",), None, "trip_time"),
        ),
        references=(),
        as_leg=_as_leg,
        turns_orbit=True,
        internal=REACHED,
        validation=Validation(check=_check),
        presentation=presented(
            assumptions=("While it coasts, an orbit feels only the secular effect of J2, and no drag.",),
            objective=("trip_time", "min"),
        ),
    )
)
coast = public(Coast, MODEL)
