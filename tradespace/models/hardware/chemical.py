"""A chemical stage, to compare with or to fly first."""

from tradespace.engine.arguments import Number, Selectable
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Compiled, Link
from tradespace.engine.model import Model, register
from tradespace.engine.validation import Validation
from tradespace.kernels.orbits.two_burns import two_burns
from tradespace.kernels.vehicles import chemical as kernels
from tradespace.models.earth import shared as orbits
from tradespace.models.earth.unstated import unstated_angles
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.hardware.scaled import Scaled
from tradespace.models.public import public


class Chemical(hardware.Tanks, orbits.DeltaVOrOrbits, hardware.EitherMass, Selectable):
    """The propellant of impulsive burns, by the rocket equation.

    Between two orbits, it finds the cheapest two burns, however the orbits lie to each other. Where the apsides of both
    are on the line in which their planes cross, the burns are at opposite apsides.

    Parameters
    ----------
    isp
        Specific impulse, s.

    Returns
    -------
    xarray.Dataset
        ``delta_v``, ``propellant_mass`` and both masses; and the payload, which is the final mass less the tanks and
        any reserve. ``trip_time`` is 0: the hours of coasting between the burns are left out.
    """

    isp: Number


def _check(inputs: Inputs) -> tuple[str, ...]:
    hardware.check_masses(inputs)
    return orbits.check_delta_v_or_orbits(inputs)


MODEL = register(
    Model(
        "chemical",
        Chemical,
        Scaled(Link(Compiled(two_burns), needs="initial_inclination"), kernels.chemical),
        references=(),
        order="isp initial_mass final_mass delta_v initial final",
        declares=hardware.MINIMIZED,
        as_leg=Handover.transfer,
        internal=(*hardware.INTERNAL, "thrust_time"),
        validation=Validation(check=_check, default_cautions=unstated_angles),
        presentation=hardware.presented(
            assumptions=("Chemical burns are impulses, with no gravity loss, and take no time.",)
        ),
    )
)
chemical = public(Chemical, MODEL)
