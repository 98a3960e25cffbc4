"""The least thrust time for a required payload."""

from tradespace.engine.arguments import Number
from tradespace.engine.model import Model, register
from tradespace.kernels.vehicles import shortest_time as kernels
from tradespace.models import sources
from tradespace.models.hardware.shared import Duty
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles


class ShortestTime(Duty, vehicles.ConstantIsp, vehicles.Spiral):
    """The least thrust time that delivers a required payload fraction.

    Parameters
    ----------
    payload_fraction
        The share of initial mass to deliver. 0 gives the limiting time, below which nothing arrives.

    Returns
    -------
    xarray.Dataset
        ``thrust_time``, and the outputs of `one_way` at that time. With a duty cycle, also ``trip_time``.
    """

    payload_fraction: Number


MODEL = register(
    Model(
        "shortest_time",
        ShortestTime,
        kernels.shortest_time,
        references=(sources.OLESON,),
        order=vehicles.ORDER,
        validation=vehicles.validated(),
        presentation=vehicles.presented(
            assumptions=(*vehicles.ASSUMPTIONS, vehicles.SPIRAL_ASSUMPTION),
            objective=("thrust_time", "min"),
            knees={"payload_fraction": ("thrust_time", "payload_fraction")},
        ),
    )
)
shortest_time = public(ShortestTime, MODEL)
