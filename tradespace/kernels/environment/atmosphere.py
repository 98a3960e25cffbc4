"""The mean density of Earth's air."""

import math

import numpy as np

from tradespace.kernels.environment.tables import between_columns, blend, cell, read_table
from tradespace.kernels.runtime.jit import borrowing

_FLUXES, TOP_OF_AIR, _DENSITIES = read_table("density.csv", 1)
_LOGS = np.log(_DENSITIES)


@borrowing
def solar_activity(flux: float) -> tuple[int, float]:
    """A level of F10.7, as `density` takes it."""
    return between_columns(_FLUXES, flux)


@borrowing
def density(altitude: float, activity: tuple[int, float]) -> float:
    """The air's mean density, in kg/m³. Above the table there is no air."""
    if not altitude < TOP_OF_AIR:
        return 0.0
    k, up = cell(math.sqrt(max(altitude, 0.0) / TOP_OF_AIR), len(_LOGS))
    return math.exp((1 - up) * blend(_LOGS, k, activity) + up * blend(_LOGS, k + 1, activity))
