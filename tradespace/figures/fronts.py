"""Figures that set two quantities against each other: a Pareto front, and the thrusters' efficiency."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from tradespace.analysis.pareto import pareto as find_front
from tradespace.core.status import LAST_VALID
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.figures import style
from tradespace.figures.axes import soars
from tradespace.figures.chart import Chart, Marks
from tradespace.results.run import Run
from tradespace.results.variables import find_number


def pareto(run: Run, most: Sequence[str], least: Sequence[str], dims: Sequence[str], points: int) -> Chart:
    """A front among the other designs, in its first two objectives. Each set of dots has at most so many points."""
    y, x = (find_number(run.data, "an objective", name) for name in [*most, *least][:2])
    run = run.with_data(run.data.assign(find_front(run.data, most, least, dims).data_vars))
    fronts, others = list[Marks](), list[Marks]()
    for group, label, colour in style.series(run, run.thruster_dim if run.thruster_dim in dims else None):
        is_on, xs, ys, status = (
            a.values.ravel() for a in xr.broadcast(*(group.data[n] for n in ("pareto", x, y, "status")))
        )
        front, behind = (np.flatnonzero(chosen) for chosen in (is_on, ~is_on & (status <= LAST_VALID)))
        front, behind = (k[np.linspace(0, k.size - 1, min(k.size, points)).astype(int)] for k in (front, behind))
        fronts.append(Marks("dots", xs[front], ys[front], colour, label or "on the front", size=6))
        others.append(
            Marks("dots", xs[behind], ys[behind], style.tint(colour), "" if others else "dominated", size=2.5)
        )
    scales = [axis for axis, name in (("x", x), ("y", y)) if soars(run, name)]
    return Chart(
        "The Pareto front.", style.with_unit(run, x), style.with_unit(run, y), others + fronts, logarithmic=scales
    )


def efficiency(thrusters: Sequence[Thruster], colours: Mapping[str, str]) -> Chart:
    """Efficiency against Isp. A table's rows are dots."""
    marks = []
    for each in thrusters:
        low, high = each.isp_range if np.isfinite(each.isp_range[1]) else (500, 10000)
        if each.is_table:
            isp, values = np.transpose([(part.isp_range[0], part.b) for part in each.segments])
        else:
            values = each.efficiency(isp := np.linspace(low, high, 100))
        is_dots = each.is_table or low == high
        marks.append(
            Marks("dots" if is_dots else "line", isp, values, colours[each.name], each.name, size=5 if is_dots else 2)
        )
    titles = "Specific impulse (s)", "Thruster efficiency (–)"
    return Chart("The efficiency assumed for each thruster.", *titles, marks, y_range=(0, 1))
