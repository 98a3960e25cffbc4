"""Escape from a body, or capture by it."""

import operator
from functools import partial

import numpy as np

from tradespace.core.quantities import choice, less_is_better
from tradespace.engine.arguments import Choice, Number
from tradespace.engine.model import Model, register
from tradespace.kernels.vehicles import spiral as kernels
from tradespace.models import sources
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.public import public

_QUANTITIES = (
    choice("direction", "way that a spiral goes", "escape", "capture"),
    *hardware.MINIMIZED,
    *less_is_better("delta_v"),
)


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


def _as_leg(leg: Handover) -> None:
    leg.at_body()
    is_capture = leg.look_up(partial(operator.eq, "capture"), leg.names.get("direction"), "escape")
    leg.needs_escape(is_capture)
    leg.from_circle("altitude", may_skip=True)
    leg.to_circle("altitude")
    leg.state.is_escaped = leg.derive(np.logical_not, is_capture)


MODEL = register(
    Model(
        "spiral",
        Spiral,
        kernels.spiral,
        declares=_QUANTITIES,
        references=(sources.GILLAND,),
        order="altitude body direction power thruster thruster_count initial_mass final_mass isp time_limit",
        as_leg=_as_leg,
        internal=hardware.INTERNAL,
        validation=hardware.validated(
            check=hardware.check_flight, cautions=hardware.flight_cautions, warning_outputs=hardware.WARNING_OUTPUTS
        ),
        presentation=hardware.presented(
            assumptions=(
                "Power is constant, and the thrust is along the velocity.",
                sources.ORBIT_ASSUMPTION,
                hardware.ASSUMPTION,
            ),
            objective=hardware.least_time_or_propellant,
            knees=hardware.KNEES,
        ),
    )
)
spiral = public(Spiral, MODEL)
