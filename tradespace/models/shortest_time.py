"""The least thrust time for a required payload."""

from tradespace.engine.arguments import Number
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.kernels.vehicles import shortest_time as kernels
from tradespace.models import _shared as shared
from tradespace.models import _vehicles as vehicles
from tradespace.models._hardware import Duty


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
        references=(shared.OLESON,),
        assumptions=(*vehicles.ASSUMPTIONS, vehicles.SPIRAL_ASSUMPTION),
        objective=("thrust_time", "min"),
        knees={"payload_fraction": ("thrust_time", "payload_fraction")},
        check=vehicles.check_vehicle,
        cautions=vehicles.cautions,
        watched=vehicles.WATCHED,
        order=vehicles.ORDER,
    )
)
shortest_time = public(ShortestTime, MODEL)
