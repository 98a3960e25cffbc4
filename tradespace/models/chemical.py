"""A chemical stage, to compare with or to fly first."""

from tradespace.engine.arguments import Number, Selectable
from tradespace.engine.computation import Compiled, Fed
from tradespace.engine.given import Inputs
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.kernels.orbits.two_burns import two_burns
from tradespace.kernels.vehicles import chemical as kernels
from tradespace.models import _hardware as hardware
from tradespace.models import _orbits as orbits


class Chemical(hardware.Tanks, orbits.DeltaVOrOrbits, hardware.EitherMass, Selectable):
    """The propellant of impulsive burns, by the rocket equation.

    Between two orbits, it finds the cheapest two burns at the apsides, which share the change of plane. An orbit whose
    apsides are not where the two planes cross is ``outside_validity``, unless its periapsis is ``"free"``.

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
        Fed(Compiled(two_burns), Compiled(kernels.chemical), link="delta_v", when="initial_"),
        references=(),
        order="isp initial_mass final_mass delta_v initial final",
        assumptions=("Chemical burns are impulses, with no gravity loss, and take no time.",),
        minimized=hardware.MINIMIZED,
        check=_check,
        internal=(*hardware.INTERNAL, "thrust_time"),
    )
)
chemical = public(Chemical, MODEL)
