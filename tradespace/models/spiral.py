"""Escape from a body, or capture by it."""

from tradespace.engine.arguments import Choice, Number
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.kernels.vehicles import spiral as kernels
from tradespace.models import _hardware as hardware
from tradespace.models import _shared as shared


class Spiral(hardware.TimeLimit, hardware.EitherMass, hardware.GivenHardware):
    """A spiral from a circular orbit to escape, or down to one from capture, on given hardware.

    Parameters
    ----------
    altitude
        The circular orbit's altitude, km.
    body
        The Sun, a planet or the Moon.
    direction
        ``"escape"`` or ``"capture"``.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, and ``delta_v``. Thrust that is too great for a spiral is ``outside_validity``.
    """

    altitude: Number
    body: Choice = "earth"
    direction: Choice = "escape"


MODEL = register(
    Model(
        "spiral",
        Spiral,
        kernels.spiral,
        references=(shared.GILLAND,),
        order="altitude body direction power thruster thruster_count initial_mass final_mass isp time_limit",
        assumptions=(
            "Power is constant, and the thrust is along the velocity.",
            shared.ORBIT_ASSUMPTION,
            hardware.ASSUMPTION,
        ),
        objective=hardware.quickest_or_thriftiest,
        minimized=(*hardware.MINIMIZED, "delta_v"),
        knees=hardware.KNEES,
        check=hardware.check_flight,
        cautions=hardware.hardware_cautions,
        watched=("life_used",),
        internal=hardware.INTERNAL,
    )
)
spiral = public(Spiral, MODEL)
