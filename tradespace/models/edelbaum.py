"""ΔV between circular orbits."""

from tradespace.engine.arguments import Choice, Lazy, Number
from tradespace.engine.model import Model, register
from tradespace.engine.public import public_array
from tradespace.kernels.orbits import edelbaum as kernels
from tradespace.models import _shared as shared


class Edelbaum(Lazy):
    """The low-thrust ΔV between two circular orbits, by Edelbaum's formula.

    Parameters
    ----------
    initial_altitude, final_altitude
        Heights above the equatorial radius, km.
    inclination_change
        The angle between the planes, degrees, of either sign.
    body
        The central body.

    Returns
    -------
    xarray.DataArray
        ``delta_v``, km/s, ready to be given to a vehicle model.

    References
    ----------
    .. [1] Oleson, NASA CR-191129, 1993, equation 3, with the angle in radians.
    """

    initial_altitude: Number
    final_altitude: Number
    inclination_change: Number = 0.0
    body: Choice = "earth"


MODEL = register(
    Model(
        "edelbaum",
        Edelbaum,
        kernels.edelbaum,
        references=(shared.OLESON,),
        assumptions=(
            "The orbit stays circular, and thrust is below 1% of local weight.",
            shared.ORBIT_ASSUMPTION,
        ),
        objective=("delta_v", "min"),
    )
)
edelbaum = public_array(Edelbaum, MODEL)
