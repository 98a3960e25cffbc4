"""Holding a geostationary slot."""

from collections.abc import Iterator

import xarray as xr

from tradespace.core.constants import BODIES, GEO_RADIUS
from tradespace.core.errors import InputError
from tradespace.core.quantities import Quantity
from tradespace.engine.arguments import Dates, Number
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain, Link
from tradespace.engine.model import Model, register
from tradespace.kernels.vehicles import station_keeping as kernels
from tradespace.models.earth.geostationary import SlotDeltaV
from tradespace.models.handover import ANGLES, Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.public import public

_QUANTITIES = (
    Quantity("longitude", "degree", "east longitude of the slot", -360, 360, label="longitude"),
    Quantity("cant_angle", "degree", "cant of the thrust from north-south", 0, 89, eases=-1, label="cant angle"),
    Quantity(
        "spent_delta_v",
        "km/s",
        "velocity increment with the losses of cant and arc",
        better="min",
        label="ΔV with losses",
    ),
    Quantity("longest_burn", "h", "longest burn", better="min"),
    *hardware.MINIMIZED,
)


class StationKeeping(hardware.EitherMass, hardware.GivenHardware):
    """The propellant that holds a geostationary slot, by two burns a day.

    Unless ``isp`` is given, the operating point is that of least propellant that keeps up. Where none does, the
    design is ``infeasible``.

    Parameters
    ----------
    duration
        How long the slot is held, d.
    departure
        The date on which that starts. The Sun and the Moon take from 40 to 51 m/s a year, by the year.
    longitude
        The slot, in degrees east. It takes up to 2 m/s a year more.
    delta_v
        In place of those two, the ideal ΔV in all, km/s.
    cant_angle
        The angle between the thrust and the north-south line, degrees.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, with the ideal ``delta_v``, the ``spent_delta_v`` and the ``longest_burn``.
    """

    duration: Number
    departure: Dates | None = None
    longitude: Number | None = None
    delta_v: Number | None = None
    cant_angle: Number = 0.0


def _check(inputs: Inputs) -> tuple[str, ...]:
    if "delta_v" in inputs and "longitude" in inputs:
        raise InputError("both delta_v and longitude are given. The delta_v is the whole, so remove one.")
    if "delta_v" not in inputs and "departure" not in inputs:
        raise InputError("departure is missing, and the ΔV depends on the years. Give it, or an ideal delta_v in all.")
    return hardware.check_flight(inputs)


def _cautions(result: xr.Dataset) -> Iterator[str]:
    yield from hardware.hardware_cautions(result)
    if "longitude" not in result.coords and "delta_v" not in result.coords:
        yield "east-west station keeping is left out, and takes up to 2 m/s a year. Give the longitude."


def _as_leg(leg: Handover) -> None:
    leg.at_body(None)
    leg.needs_escape(leg.number(0.0))
    leg.names |= {"altitude": leg.number((GEO_RADIUS - BODIES["earth"][1]) / 1e3), "inclination": leg.number(0.0)}
    leg.from_circle("altitude", "inclination")
    leg.to_circle("altitude", **dict.fromkeys(("inclination", *ANGLES), leg.names["inclination"]))
    del leg.names["altitude"], leg.names["inclination"]


MODEL = register(
    Model(
        "station_keeping",
        StationKeeping,
        Chain(Link(SlotDeltaV(), unless="delta_v"), kernels.station_keeping),
        declares=_QUANTITIES,
        references=("E. M. Soop, Handbook of Geostationary Orbits, Kluwer, 1994.",),
        order=(
            "departure duration longitude delta_v cant_angle power thruster thruster_count initial_mass final_mass isp"
        ),
        as_leg=_as_leg,
        internal=hardware.INTERNAL,
        validation=hardware.validated(check=_check, cautions=_cautions, warning_outputs=("life_used",)),
        presentation=hardware.presented(
            assumptions=(
                "Only the secular drift of the inclination is undone. East-west ΔV is charged as if it were flown in "
                "the same canted burns, and the control of eccentricity and of momentum is left out.",
                hardware.ASSUMPTION,
            ),
            objective=hardware.least_propellant,
            headline=("propellant_mass", "longest_burn", *hardware.HEADLINE),
        ),
    )
)
station_keeping = public(StationKeeping, MODEL)
