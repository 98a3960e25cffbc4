"""Between planets, by the characteristic-length method."""

from tradespace.engine.arguments import Choice, Number
from tradespace.engine.given import Inputs
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.errors import InputError
from tradespace.kernels.vehicles import interplanetary as kernels
from tradespace.models import _shared as shared
from tradespace.models import _vehicles as vehicles

_FIT = "earth-mars-2016"


class Interplanetary(vehicles.ConstantIsp):
    """The payload carried between planets, with the best Isp and burn time.

    The trip is flown as a straight line in free space, whose length stands for the real trajectory [1]_.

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

    trip_time: Number
    characteristic_length: Number = _FIT
    j_parameter: Number | None = None
    escape_altitude: Number | None = None
    capture_altitude: Number | None = None
    origin: Choice = "earth"
    target: Choice = "mars"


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
    return vehicles.check_vehicle(inputs)


MODEL = register(
    Model(
        "interplanetary",
        Interplanetary,
        kernels.interplanetary,
        references=(shared.GILLAND,),
        assumptions=(
            *vehicles.ASSUMPTIONS,
            "The trajectory is a straight line of the characteristic length. Gilland found that length 7% from a "
            "constant-Isp trajectory's, and the optimal Isp up to 17% low on long trips.",
            "The trip time leaves out the spirals, whose time is not penalized.",
        ),
        knees={"trip_time": ("trip_time", "payload_fraction")},
        check=_check,
        cautions=vehicles.cautions,
        watched=vehicles.WATCHED,
        words={"characteristic_length": _FIT},
        order=vehicles.ORDER,
    )
)
interplanetary = public(Interplanetary, MODEL)
