"""The efficiency factor behind `plane_change`, and where it switches the thrust."""

import xarray as xr

from tradespace.engine.evaluate import evaluate, solve
from tradespace.engine.inputs import read_input, read_inputs
from tradespace.engine.model import Model, Number
from tradespace.kernels import steering as kernels
from tradespace.models import _shared as shared


def plane_change_efficiency(
    *, true_anomaly: Number, eccentricity: Number = 0.0, argument_of_periapsis: Number = 0.0
) -> xr.DataArray:
    """The rate at which normal thrust changes inclination, over its greatest magnitude in the orbit.

    It runs from −1 to 1. Angles are in degrees, and any input may be swept.

    References
    ----------
    .. [1] Falck and Gefert, NASA TM-2002-211871, 2002, equation 6.
    """
    return evaluate(_EFFICIENCY, locals())["steering_efficiency"]


def switching_anomalies(
    *, threshold: Number, eccentricity: Number = 0.0, argument_of_periapsis: Number = 0.0
) -> xr.DataArray:
    """The true anomalies, in degrees, at which the magnitude of that efficiency crosses a threshold.

    They rise from 0 to 360 along a further dimension ``switch`` of four; where there are two, the rest are NaN.

    References
    ----------
    .. [1] Falck and Gefert, NASA TM-2002-211871, 2002, equations 7 to 12.
    """
    inputs = read_inputs(_SWITCHING, locals()) | {"switch": read_input(range(4), _SWITCHING.quantity("switch"))}
    return solve(_SWITCHING, inputs)["switching_anomaly"]


_EFFICIENCY = Model("plane_change_efficiency", plane_change_efficiency, kernels.efficiency, (shared.FALCK_GEFERT,))
_SWITCHING = Model("switching_anomalies", switching_anomalies, kernels.switching, (shared.FALCK_GEFERT,))
