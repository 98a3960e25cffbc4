"""Out with a payload and back."""

import xarray as xr

from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import Chunks, Model, Number, Outputs, Switch, Thrusters, register
from tradespace.kernels import round_trip as kernels
from tradespace.models import _shared as shared


def round_trip(
    *,
    thrust_time: Number,
    specific_mass: Number,
    thruster: Thrusters,
    delta_v: Number,
    tankage_factor: Number = 0.0,
    structure_fraction: Number = 0.0,
    isp: Number | None = None,
    isp_limits: Switch = True,
    payload_mass: Number | None = None,
    initial_mass: Number | None = None,
    return_ratio: Number = 0.0,
    outputs: Outputs = None,
    chunks: Chunks = None,
) -> xr.Dataset:
    """The payload of a vehicle that delivers it and comes back, with the Isp best over both legs.

    The inputs are those of `one_way`, but for these.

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
    return evaluate(MODEL, locals())


MODEL = register(
    Model(
        "round_trip",
        round_trip,
        kernels.round_trip,
        references=(shared.GILLAND,),
        assumptions=(
            *shared.VEHICLE_ASSUMPTIONS,
            shared.SPIRAL_ASSUMPTION,
            "Both legs use the same Isp, power and tanks, and all the propellant is aboard at the start.",
        ),
        knees=shared.PAYLOAD_KNEE,
        check=shared.check_vehicle,
    )
)
