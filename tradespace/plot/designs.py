"""Figures of one design or one curve, which the report draws from the same data."""

from collections.abc import Callable

import xarray as xr
from matplotlib.axes import Axes

from tradespace.analysis.recommend.choose import recommended_design
from tradespace.analysis.recommend.flights import flights_in
from tradespace.analysis.sensitivity import find_sensitivities
from tradespace.core.errors import InputError, pick
from tradespace.figures import breakdowns, flights, missions
from tradespace.figures.chart import Chart
from tradespace.plot.draw import draw
from tradespace.plot.lines import Selection, curve_slice, selected
from tradespace.results.parse import read_result
from tradespace.results.run import Run

_SAMPLES = 256


def _stack(ds: xr.Dataset, ax: Axes | None, along: str | None, select: Selection, whole: str) -> Axes:
    part, dim, _ = curve_slice(ds, along, select, one=True)
    if (chart := breakdowns.stack(part.run, dim, whole)) is None:
        raise InputError(f"this result has no shares of {whole} to stack. Choose another figure.")
    return draw(chart, ax, part)


def masses(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The shares of initial mass, stacked, for one thruster. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, "mass")


def costs(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The parts of a tug's delivery cost, stacked, for one thruster. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, "cost")


def sensitivity(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """Bars of d ln(output) / d ln(input), at the design that a report would recommend within ``select``."""
    part = recommended_design(selected(ds, select))
    return draw(breakdowns.sensitivity(part.run, find_sensitivities(part.run, of).compute()), ax, part)


def _of_mission(make: Callable[[Run], Chart | None], run: Run, ax: Axes | None) -> Axes:
    part = recommended_design(run) if run.model.legs else None
    if part is None or (chart := make(part.run)) is None:
        raise InputError("this result has no legs. Give one that ts.mission returned, or choose another figure.")
    return draw(chart, ax, part)


def timeline(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """When each leg is flown, in the mission that a report would recommend within ``select``."""
    return _of_mission(missions.timeline, selected(ds, select), ax)


def budget(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """The masses from the wet mass to the payload, in the mission that a report would recommend."""
    return _of_mission(missions.budget, selected(ds, select), ax)


def history(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """A variable of one flight over time: by default both apsides of a transfer, or the thrust of a cruise.

    ``ds`` is a trajectory, or a result, of which the recommended design within ``select`` is flown. Of a mission, it is
    the first leg that has a trajectory.
    """
    found, part = flights_in(read_result(ds), select, _SAMPLES)
    flight = next(iter(found.values()))
    return draw(
        flights.history(Run.of(flight), of and pick("variable for of", of, map(str, flight.data_vars))), ax, part
    )


def path(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """One flight from above: the spiral of a transfer, or a cruise with its thrust arcs. See `history`."""
    found, part = flights_in(read_result(ds), select, _SAMPLES)
    return draw(flights.path(Run.of(next(iter(found.values())))), ax, part)
