"""Holding a low orbit against drag."""

from collections.abc import Iterator

import xarray as xr

from tradespace.core.quantities import Quantity, less_is_better
from tradespace.core.status import INFEASIBLE
from tradespace.engine.arguments import Number, Switch
from tradespace.engine.model import Model, register
from tradespace.kernels.orbits.solar import drag_makeup as kernels
from tradespace.models import sources
from tradespace.models.earth import shared as orbits
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.public import public
from tradespace.results.run import Run

_QUANTITIES = (
    Quantity("drag", "N", "mean drag", better="min"),
    Quantity("density", "kg/m3", "mean air density"),
    *hardware.MINIMIZED,
    *less_is_better("delta_v"),
)


class DragMakeup(orbits.Air, hardware.EitherMass, hardware.GivenHardware):
    """The propellant that holds a circular orbit about Earth against drag.

    Unless ``isp`` is given, the operating point is that of least propellant whose thrust matches the drag. Where
    none does, the design is ``infeasible``.

    Parameters
    ----------
    altitude
        The orbit's altitude, km.
    duration
        How long it is held, d.
    drag_area
        The area that faces the air, m².
    shadow
        Whether the thrust must match the drag on sunlight alone, in the season of the longest eclipses.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, with ``delta_v``, the mean ``drag`` and the air's ``density``.
    """

    altitude: Number
    duration: Number
    drag_area: Number
    shadow: Switch = True


def _cautions(result: xr.Dataset) -> Iterator[str]:
    yield from hardware.hardware_cautions(result)
    is_known = "status" in result and result["status"].chunks is None and not Run.of(result).constraints
    if is_known and (result["status"] == INFEASIBLE).all():
        yield "no design holds the orbit: drag outdoes the thrust, or uses up the mass. Fly higher, or add power."


def _as_leg(leg: Handover) -> None:
    leg.at_body(None)
    leg.needs_escape(leg.number(0.0))
    leg.from_circle("altitude", may_skip=True)
    if not leg.state.orbit:
        leg.to_circle("altitude")
    elif "duration" in leg.names:
        leg.wait(leg.names["duration"])


MODEL = register(
    Model(
        "drag_makeup",
        DragMakeup,
        kernels.drag_makeup,
        declares=_QUANTITIES,
        references=(sources.PICONE,),
        order="altitude duration drag_area power thruster thruster_count initial_mass final_mass isp",
        as_leg=_as_leg,
        internal=hardware.INTERNAL,
        validation=hardware.validated(check=hardware.check_flight, cautions=_cautions, warning_outputs=("life_used",)),
        presentation=hardware.presented(
            assumptions=(
                "The air is at rest, and has its mean density over the globe and the year at one level of "
                "solar activity.",
                hardware.ASSUMPTION,
            ),
            objective=hardware.least_propellant,
            knees={"altitude": ("altitude", "propellant_mass")},
        ),
    )
)
drag_makeup = public(DragMakeup, MODEL)
