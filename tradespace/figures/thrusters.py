"""The figure of what is assumed of the thrusters."""

from collections.abc import Mapping, Sequence

import numpy as np

from tradespace.domain.thrusters.thruster import Thruster
from tradespace.figures.axes import Axis
from tradespace.figures.chart import Chart, Marks

#: A law with no greatest Isp is drawn over this range, in s.
_USUAL_ISP_RANGE = (500, 10000)


def _marks(thruster: Thruster, colour: str, dim: str) -> Marks:
    low, high = thruster.isp_range if np.isfinite(thruster.isp_range[1]) else _USUAL_ISP_RANGE
    if thruster.is_table:
        isp, values = np.transpose([(part.isp_range[0], part.b) for part in thruster.segments])
    else:
        isp = np.linspace(low, high, 100)
        values = thruster.efficiency(isp)
    if thruster.is_table or low == high:
        return Marks("dots", isp, values, colour, thruster.name, size=5, dim=dim)
    return Marks("line", isp, values, colour, thruster.name, dim=dim)


def efficiency(thrusters: Sequence[Thruster], colours: Mapping[str, str], dim: str = "") -> Chart:
    """Efficiency against Isp. A table's rows are dots. ``dim`` is the dimension that sweeps the thrusters, if any."""
    marks = [_marks(each, colours[each.name], dim) for each in thrusters]
    upward = Axis("Thruster efficiency (–)", limits=(0, 1))
    return Chart("The efficiency assumed for each thruster.", Axis("Isp (s)"), upward, marks)
