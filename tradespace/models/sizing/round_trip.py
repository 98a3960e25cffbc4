"""Out with a payload and back."""

from collections.abc import Iterator

from tradespace.core.quantities import Quantity
from tradespace.engine.arguments import Number
from tradespace.engine.methods import Chain, Compiled
from tradespace.engine.model import Model, register
from tradespace.engine.presentation import Phrase
from tradespace.kernels.vehicles import round_trip as kernels
from tradespace.models import sources
from tradespace.models.mass_budget import wet_mass_of
from tradespace.models.presentation import describe
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles
from tradespace.results.run import Run
from tradespace.results.words import figures

_QUANTITIES = (Quantity("return_ratio", "1", "return payload per outbound payload", usual=(0, 20), mistaken_for="%"),)


class RoundTrip(vehicles.Limited, vehicles.ConstantIsp, vehicles.Spiral, vehicles.Timed):
    """The payload of a vehicle that delivers it and comes back, with the Isp best over both legs.

    Parameters
    ----------
    thrust_time
        Time under thrust on both legs together, d.
    delta_v
        Velocity increment of one leg, km/s.
    return_ratio
        Mass brought back, per mass delivered.

    Returns
    -------
    xarray.Dataset
        The outputs of `one_way`, with the propellant of both legs, and ``outbound_time``.

    References
    ----------
    .. [1] Gilland, NASA CR-189058, 1991.
    """

    return_ratio: Number = 0.0


def _describe(design: Run) -> Iterator[Phrase]:
    yield from describe(design)
    if (ratio := design.value("return_ratio")) > 0:
        returned = ratio * design.value("payload_fraction") * wet_mass_of(design)
        yield Phrase(f"brings {figures(returned)} kg back")


MODEL = register(
    Model(
        "round_trip",
        RoundTrip,
        Chain(Compiled(kernels.limited_round_trip, plain=kernels.round_trip)),
        declares=_QUANTITIES,
        references=(sources.GILLAND,),
        order=vehicles.ORDER,
        validation=vehicles.validated(chooses=vehicles.CHOSEN_FOR_PAYLOAD),
        presentation=vehicles.presented(
            assumptions=(
                *vehicles.ASSUMPTIONS,
                vehicles.SPIRAL_ASSUMPTION,
                "Both legs use the same Isp, power and tanks, and all the propellant is aboard at the start.",
            ),
            knees=vehicles.PAYLOAD_KNEE,
            describe=_describe,
        ),
    )
)
round_trip = public(RoundTrip, MODEL)
