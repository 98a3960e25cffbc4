"""The power-limited optimum between two bodies, on any date."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.dates import to_days
from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY, less_is_better
from tradespace.domain.body import LAST_DAY, PLANETS
from tradespace.domain.named import defined_in
from tradespace.engine.arguments import Arguments, Bodies, Dates, Number, Selectable
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain
from tradespace.engine.model import Model, register
from tradespace.engine.validation import Validation
from tradespace.kernels.orbits.planets import power_limited as kernels
from tradespace.models import sources
from tradespace.models.planets.ephemeris import Ephemeris
from tradespace.models.presentation import presented
from tradespace.models.public import public

_STALE_YEARS = 5
#: Between bodies they are counted whole, and the best number jumps.
REVOLUTIONS = replace(GLOSSARY["revolutions"], stepped="always")


class Voyage(Arguments):
    """
    Parameters
    ----------
    origin, target
        Each is a planet's name, a `Body`, or a file of bodies; see `read_bodies`.
    departure
        The date, as ISO text, a date or a datetime64.
    trip_time
        The time between the two, d.
    revolutions
        The number of whole turns about the Sun, with −1 for a path that goes backward. By default the best.
    """

    origin: Bodies = "earth"
    target: Bodies
    departure: Dates
    trip_time: Number
    revolutions: Number | None = None


class Rendezvous(Voyage, Selectable):
    """The least J = ∫a² dt that takes a craft from one body to another, matching its velocity.

    J measures a trip for a thruster of constant power and any Isp, and so serves every vehicle.

    Returns
    -------
    xarray.Dataset
        ``j_parameter``, m²/s³; the ``characteristic_length`` √(Jt³/12), km; and ``revolutions``.
    """


def check_voyage(inputs: Inputs) -> tuple[str, ...]:
    """Both ends must have an ephemeris for their dates."""
    for end in ("origin", "target"):
        for body in inputs[end].chosen:
            if isinstance(body, str) and body not in PLANETS:
                raise InputError(f"{end} = {body!r} has no orbit about the Sun here. Give a planet, or a Body.")
    if float(inputs["departure"].values.min()) + (time := float(inputs["trip_time"].values.min())) > LAST_DAY:
        raise InputError(f"trip_time = {time:g} d arrives after the ephemeris ends, in the year 3000. Shorten it.")
    return ()


def voyage_cautions(result: xr.Dataset) -> Iterator[str]:
    """Bodies whose elements are years from the trip."""
    if "departure" not in result.coords or result["departure"].chunks or not result["departure"].count():
        return
    first, last = to_days(result["departure"].min().values), to_days(result["departure"].max().values)
    last += float(result["trip_time"].max()) if "trip_time" in result.coords else 0.0
    ends = (result[end] for end in ("origin", "target") if end in result.coords)
    bodies = []
    for end in ends:
        chosen = set(end.values.flat)
        bodies += [body for name, body in defined_in(end.attrs).items() if name in chosen]
    epochs = {body.name: float(to_days(np.datetime64(body.epoch))) for body in bodies}
    years = {name: max(first - epoch, epoch - last) / 365.25 for name, epoch in epochs.items()}
    if stale := [name for name in years if years[name] > _STALE_YEARS]:
        yield Caution(
            "some bodies' elements are years from the trip",
            f"those of {', '.join(stale[:3])}"
            f"{f' and {len(stale) - 3} more' if stale[3:] else ''} by up to {max(years.values()):.0f}. The "
            "planets will have moved them off their ellipses, so check the chosen one with elements for the date.",
        )


ASSUMPTION = (
    "Only the Sun attracts, and the craft leaves and meets each body at that body's velocity. Planets follow ERFA's "
    "plan94, with Earth as the barycentre of Earth and the Moon."
)
MODEL = register(
    Model(
        "rendezvous",
        Rendezvous,
        Chain(Ephemeris(), kernels.rendezvous),
        references=(sources.GILLAND, sources.SIMON),
        order="origin target departure trip_time",
        declares=(REVOLUTIONS, *less_is_better("characteristic_length")),
        validation=Validation(check=check_voyage, cautions=voyage_cautions),
        presentation=presented(
            assumptions=(ASSUMPTION, "J is the least over the numbers of revolutions, and is not proved to be global."),
            objective=("j_parameter", "min"),
            knees={"trip_time": ("trip_time", "j_parameter")},
        ),
    )
)
rendezvous = public(Rendezvous, MODEL)
