"""Between planets, by the characteristic-length method."""

import xarray as xr

from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import Choice, Chunks, Inputs, Model, Number, Outputs, Switch, Thrusters, register
from tradespace.errors import InputError
from tradespace.kernels import interplanetary as kernels
from tradespace.models import _shared as shared

_FIT = "earth-mars-2016"


def interplanetary(
    *,
    trip_time: Number,
    specific_mass: Number,
    thruster: Thrusters,
    characteristic_length: Number = _FIT,
    j_parameter: Number | None = None,
    tankage_factor: Number = 0.0,
    structure_fraction: Number = 0.0,
    isp: Number | None = None,
    isp_limits: Switch = True,
    escape_altitude: Number | None = None,
    capture_altitude: Number | None = None,
    origin: Choice = "earth",
    target: Choice = "mars",
    payload_mass: Number | None = None,
    initial_mass: Number | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
) -> xr.Dataset:
    """The payload carried between planets, with the best Isp and burn time.

    The trip is flown as a straight line in free space, whose length stands for the real trajectory [1]_. The
    inputs are those of `one_way`, but for these.

    Parameters
    ----------
    trip_time
        Time between the planets, d, without the spirals.
    characteristic_length
        That line's length, km. The default is Gilland's fit for Earth to Mars in 2015-16, for 40 to 400 d. A
        DataArray along ``trip_time`` gives each time its own.
    j_parameter
        Instead of a length, J = ∫a² dt of the variable-thrust optimum, m²/s³. Then L = √(Jt³/12).
    escape_altitude, capture_altitude
        The circular orbits to spiral out of and into, km; by default there is no spiral.
    origin, target
        The planets that those orbits are about.

    Returns
    -------
    xarray.Dataset
        The outputs of `one_way`; ``thrust_time`` and the effective ``delta_v`` between the planets;
        ``escape_time``, ``capture_time`` and ``total_time``.

    References
    ----------
    .. [1] Gilland, NASA CR-189058, 1991, equations 9 to 16.
    """
    return evaluate(MODEL, locals())


def _check(inputs: Inputs) -> tuple[str, ...]:
    lengths = {"characteristic_length", "j_parameter"} & set(inputs)
    if len(lengths) == 2:
        raise InputError("both characteristic_length and j_parameter are given. Give one: each sets the other.")
    origins, targets = inputs["origin"].chosen, inputs["target"].chosen
    if not lengths and (set(origins) - {"earth"} or set(targets) - {"mars"}):
        raise InputError(
            f"origin = {', '.join(origins)} and target = {', '.join(targets)}, but {_FIT!r} is for Earth to Mars. "
            "Give this trip's characteristic_length or j_parameter."
        )
    return shared.check_vehicle(inputs)


MODEL = register(
    Model(
        "interplanetary",
        interplanetary,
        kernels.interplanetary,
        references=(shared.GILLAND,),
        assumptions=(
            *shared.VEHICLE_ASSUMPTIONS,
            "The trajectory is a straight line of the characteristic length. Gilland found that length 7% from a "
            "constant-Isp trajectory's, and the optimal Isp up to 17% low on long trips.",
            "The trip time leaves out the spirals, whose time is not penalized.",
        ),
        knees={"trip_time": ("trip_time", "payload_fraction")},
        check=_check,
        words={"characteristic_length": _FIT},
    )
)
