"""ΔV between circular orbits."""

import xarray as xr

from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import Choice, Chunks, Model, Number, register
from tradespace.kernels import edelbaum as kernels
from tradespace.models import _shared as shared


def edelbaum(
    *,
    initial_altitude: Number,
    final_altitude: Number,
    inclination_change: Number = 0.0,
    body: Choice = "earth",
    chunks: Chunks = None,
) -> xr.DataArray:
    """The low-thrust ΔV between two circular orbits, by Edelbaum's formula.

    Parameters
    ----------
    initial_altitude, final_altitude
        Heights above the equatorial radius, km.
    inclination_change
        The angle between the planes, degrees, of either sign.
    body
        The central body.
    chunks
        As for `one_way`.

    Returns
    -------
    xarray.DataArray
        ``delta_v``, km/s, ready to be given to a vehicle model.

    References
    ----------
    .. [1] Oleson, NASA CR-191129, 1993, equation 3, with the angle in radians.
    """
    return evaluate(MODEL, locals())["delta_v"]


MODEL = register(
    Model(
        "edelbaum",
        edelbaum,
        kernels.edelbaum,
        references=(shared.OLESON,),
        assumptions=(
            "The orbit stays circular, and thrust is below 1% of local weight.",
            shared.ORBIT_ASSUMPTION,
        ),
        objective=("delta_v", "min"),
    )
)
