"""Figures of one design or one curve, which the report draws from the same data."""

import xarray as xr
from matplotlib.axes import Axes

from tradespace.analysis.recommend.choose import recommended_design
from tradespace.analysis.recommend.flights import flights_in
from tradespace.analysis.sensitivity import find_sensitivities
from tradespace.core.errors import InputError, pick
from tradespace.figures import breakdowns, flights, missions
from tradespace.figures.focus import Focus
from tradespace.plot.draw import draw
from tradespace.plot.lines import POINTS_ON_A_CURVE, Selection, axis_of, selected
from tradespace.results.columns import inputs_in_a_line, inputs_of
from tradespace.results.parse import read_result
from tradespace.results.run import Run

_SAMPLES = 256


def _stack(ds: xr.Dataset, ax: Axes | None, along: str | None, select: Selection, whole: str) -> Axes:
    focus = Focus.of(selected(ds, select))
    if (chart := breakdowns.stack(focus, axis_of(focus, along), whole, POINTS_ON_A_CURVE)) is None:
        raise InputError(f"this result has no shares of {whole} to stack. Choose another figure.")
    return draw(chart, ax, inputs_in_a_line(list(chart.held)))


def _named(design: Run | None) -> str:
    """The inputs that tell one design from the others."""
    return inputs_in_a_line(inputs_of(design, {})) if design else ""


def masses(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The shares of wet mass, stacked, through the recommended design. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, "mass")


def costs(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The parts of a tug's cost, stacked, through the recommended design. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, "cost")


def sensitivity(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """Bars of d ln(output) / d ln(input), at the design that a report would recommend within ``select``."""
    design = recommended_design(selected(ds, select))
    of = of or design.whole.analyses.get("sensitivity", {}).get("of")
    return draw(breakdowns.sensitivity(design, find_sensitivities(design, of).compute()), ax, _named(design))


def timeline(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """When each leg is flown, in the mission that a report would recommend within ``select``."""
    run = selected(ds, select)
    design = recommended_design(run) if run.model.legs else None
    if design is None or (chart := missions.timeline(design)) is None:
        raise InputError("this result has no legs. Give one that ts.mission returned, or choose another figure.")
    return draw(chart, ax, _named(design))


def budget(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """The masses from the wet mass to the payload, in the design that a report would recommend within ``select``."""
    design = recommended_design(selected(ds, select))
    if (chart := missions.budget(design)) is None:
        raise InputError("this result has no masses to add up. Give that of a vehicle or of a whole mission.")
    return draw(chart, ax, _named(design))


def history(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """A variable of one flight over time: by default both apsides of a transfer, or the thrust of a cruise.

    ``ds`` is a trajectory, or a result, of which the recommended design within ``select`` is flown. Of a mission, it is
    the first leg that has a trajectory.
    """
    found, design = flights_in(read_result(ds), select, _SAMPLES)
    flight = next(iter(found.values()))
    name = of and pick("variable for of", of, map(str, flight.data_vars))
    return draw(flights.history(Run.of(flight), name), ax, _named(design))


def path(ds: xr.Dataset, ax: Axes | None = None, *, select: Selection = None) -> Axes:
    """One flight from above: the spiral of a transfer, or a cruise with its thrust arcs. See `history`."""
    found, design = flights_in(read_result(ds), select, _SAMPLES)
    flown = [Run.of(each) for each in found.values()]
    return draw(flights.path(flown[0], flights.bodies_of(flown)), ax, _named(design))
