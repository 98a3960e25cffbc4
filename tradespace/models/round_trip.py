"""Out with a payload and back."""

from tradespace.engine.arguments import Number
from tradespace.engine.computation import Compiled
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.kernels.vehicles import round_trip as kernels
from tradespace.models import _shared as shared
from tradespace.models import _vehicles as vehicles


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


MODEL = register(
    Model(
        "round_trip",
        RoundTrip,
        Compiled(kernels.limited_round_trip, plain=kernels.round_trip),
        references=(shared.GILLAND,),
        assumptions=(
            *vehicles.ASSUMPTIONS,
            vehicles.SPIRAL_ASSUMPTION,
            "Both legs use the same Isp, power and tanks, and all the propellant is aboard at the start.",
        ),
        knees=vehicles.PAYLOAD_KNEE,
        check=vehicles.check_vehicle,
        cautions=vehicles.cautions,
        watched=vehicles.WATCHED,
        order=vehicles.ORDER,
    )
)
round_trip = public(RoundTrip, MODEL)
