"""Thrusters in the form that kernels read."""

import math

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.hardware.segment import OPEN_HIGH, OPEN_LOW, Segment
from tradespace.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM, OK
from tradespace.thrusters.thruster import Thruster


def _leeway(thruster: Thruster, isp: float) -> float:
    """Half a second, unless another row is as near. A row in whole seconds is printed exactly, and needs none."""
    others = [abs(part.isp_range[0] - isp) / 2 for part in thruster.segments if part.isp_range[0] != isp]
    return min([0.5, *others]) if thruster.is_table and isp % 1 else 0.0


def segment_table(thruster: Thruster) -> NDArray[np.float64]:
    """One row for each of the thruster's segments, by rising Isp."""
    rows = []
    for part in thruster.segments:
        low, high = max(part.isp_range[0], OPEN_LOW), min(part.isp_range[1], OPEN_HIGH)
        lowest, highest = (part.isp_range[0] == thruster.isp_range[0], part.isp_range[1] == thruster.isp_range[1])
        rows.append(
            Segment(
                b=part.b,
                e=part.d if part.law == "linear" else 0.0,
                d_squared=part.d**2 if part.law == "ion" else 0.0,
                low=low,
                high=high,
                below=ISP_AT_MINIMUM if lowest else OK,
                above=ISP_AT_MAXIMUM if highest else OK,
                unit_power=math.nan if part.power is None else 1e3 * part.power,
                open_low=OPEN_LOW if part is thruster.segments[0] and not thruster.is_table else low,
                open_high=OPEN_HIGH if part is thruster.segments[-1] and not thruster.is_table else high,
                count=len(thruster.segments),
                leeway=_leeway(thruster, low),
            )
        )
    return np.array(rows, dtype=np.float64)
