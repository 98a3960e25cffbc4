"""One-way transfer at constant Isp."""

import xarray as xr

from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import Choice, Chunks, Model, Number, Outputs, Switch, Thrusters, register
from tradespace.kernels import one_way as kernels
from tradespace.models import _shared as shared


def one_way(
    *,
    thrust_time: Number,
    specific_mass: Number,
    thruster: Thrusters,
    delta_v: Number,
    tankage_factor: Number = 0.0,
    structure_fraction: Number = 0.0,
    isp: Number | None = None,
    method: Choice = "exact",
    isp_limits: Switch = True,
    payload_mass: Number | None = None,
    initial_mass: Number | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
) -> xr.Dataset:
    """The payload carried one way in a given time, at the best Isp or a given one.

    Any input may be one value, a sequence (which becomes a dimension) or a DataArray.

    Parameters
    ----------
    thrust_time
        Time under thrust, d.
    specific_mass
        Mass of the power and thruster systems for their power, kg/kW.
    thruster
        A catalogue name or a `Thruster`.
    delta_v
        Velocity increment, km/s.
    tankage_factor
        Tank mass per propellant mass.
    structure_fraction
        The share of initial mass that is neither payload, propulsion, tanks nor propellant.
    isp
        Specific impulse, s. By default, the one that carries the most payload.
    method
        How that Isp is found: ``"exact"``, or the approximation of ``"oleson"`` [1]_, ``"gilland"`` [2]_,
        ``"martinez-sanchez"`` [3]_ or ``"stuhlinger"`` [1]_. The payload always comes from the full equation.
    isp_limits
        False opens the outer ends of a formula thruster's Isp range.
    payload_mass, initial_mass
        Either one, kg, adds the masses, ``power`` and ``thrust`` to the result.
    outputs
        The variables to compute; by default all. ``status`` always comes.
    chunks
        ``"auto"`` or chunk lengths by dimension, for a lazy result.

    Returns
    -------
    xarray.Dataset
        ``isp``, ``efficiency``, the shares of initial mass, ``power_per_mass``, ``power_per_payload``,
        ``acceleration`` and ``status``. The inputs are its coordinates.

    References
    ----------
    .. [1] Oleson, NASA CR-191129, 1993.
    .. [2] Gilland, NASA CR-189058, 1991.
    .. [3] Martinez-Sanchez, MIT 16.522, Lecture 2.
    """
    return evaluate(MODEL, locals())


MODEL = register(
    Model(
        "one_way",
        one_way,
        kernels.one_way,
        references=(shared.OLESON, shared.GILLAND, shared.MARTINEZ_SANCHEZ),
        assumptions=(*shared.VEHICLE_ASSUMPTIONS, shared.SPIRAL_ASSUMPTION),
        knees=shared.PAYLOAD_KNEE,
        choices={"method": kernels.METHODS},
        check=shared.check_vehicle,
    )
)
