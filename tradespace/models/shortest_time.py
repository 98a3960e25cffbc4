"""The least thrust time for a required payload."""

import xarray as xr

from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import Chunks, Model, Number, Outputs, Switch, Thrusters, register
from tradespace.kernels import shortest_time as kernels
from tradespace.models import _shared as shared


def shortest_time(
    *,
    payload_fraction: Number,
    specific_mass: Number,
    thruster: Thrusters,
    delta_v: Number,
    tankage_factor: Number = 0.0,
    structure_fraction: Number = 0.0,
    isp: Number | None = None,
    isp_limits: Switch = True,
    payload_mass: Number | None = None,
    initial_mass: Number | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
) -> xr.Dataset:
    """The least thrust time that delivers a required payload fraction.

    The inputs are those of `one_way`, with the payload fraction in place of the time.

    Parameters
    ----------
    payload_fraction
        The share of initial mass to deliver. 0 gives the limiting time, below which nothing arrives.

    Returns
    -------
    xarray.Dataset
        ``thrust_time``, and the outputs of `one_way` at that time.
    """
    return evaluate(MODEL, locals())


MODEL = register(
    Model(
        "shortest_time",
        shortest_time,
        kernels.shortest_time,
        references=(shared.OLESON,),
        assumptions=(*shared.VEHICLE_ASSUMPTIONS, shared.SPIRAL_ASSUMPTION),
        objective=("thrust_time", "min"),
        knees={"payload_fraction": ("thrust_time", "payload_fraction")},
        check=shared.check_vehicle,
    )
)
