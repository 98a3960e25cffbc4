"""ΔV between circular orbits."""

from tradespace.core.quantities import Quantity
from tradespace.engine.arguments import Choice, Common, Number
from tradespace.engine.model import Model, register
from tradespace.kernels.orbits import edelbaum as kernels
from tradespace.models import sources
from tradespace.models.presentation import presented
from tradespace.models.public import public_array

_QUANTITIES = (Quantity("inclination_change", "degree", "inclination change", -180, 180),)


class Edelbaum(Common):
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
        declares=_QUANTITIES,
        references=(sources.OLESON,),
        presentation=presented(
            assumptions=(
                "The orbit stays circular, and thrust is below 1% of local weight.",
                sources.ORBIT_ASSUMPTION,
            ),
            objective=("delta_v", "min"),
        ),
    )
)
edelbaum = public_array(Edelbaum, MODEL)
