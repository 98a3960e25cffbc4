"""The figures of a recommended design, besides the trade curves and the map. One that says nothing is left out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.flights import flights_of
from tradespace.analysis.sensitivity import continuous_inputs
from tradespace.analysis.slicing import MOST_CURVES, cut, main_axes
from tradespace.engine.model import LEG
from tradespace.figures import breakdowns, flights, fronts, missions, style
from tradespace.figures.chart import Chart
from tradespace.results.recover import inputs_of, model_of, thrusters_of
from tradespace.results.run import work_per_point
from tradespace.results.variables import options_of

_SAMPLES, _STACK_POINTS, _FRONT_POINTS, _DOTS = 120, 60, 200_000, 300
#: A sensitivity solves a design again this many times, or thereabouts.
_NUDGES = 30


class Group(NamedTuple):
    """Some figures that are made together, and the rough nanoseconds that this takes."""

    make: Callable[[], Iterator[Chart | None]]
    nanoseconds: float = 0.0


def _of_the_mission(design: xr.Dataset, of: str) -> Iterator[Chart | None]:
    yield breakdowns.terms(design, of)
    if "leg_trip_time" in design and LEG in design.dims:
        yield from (missions.budget(design), missions.timeline(design))


def _of_the_flights(design: xr.Dataset) -> Iterator[Chart]:
    for leg, flight in flights_of(design, _SAMPLES).items():
        changing = [
            name
            for name in ("inclination", "power_fraction", "eclipse")
            if name in flight and np.ptp(flight[name].values) > 0.01
        ]
        names = [None, *(["throttle"] if "throttle" in flight else []), *([] if leg else changing)]
        charts = [
            flights.path(flight),
            *(
                flights.history(flight.isel(elapsed_time=slice(None, None, 2 if name == "throttle" else 1)), name)
                for name in names
            ),
        ]
        yield from (
            replace(chart, caption=f"Leg {leg}: {chart.caption[0].lower()}{chart.caption[1:]}") if leg else chart
            for chart in charts
        )


def _sensitivity(design: xr.Dataset, of: str) -> Iterator[Chart]:
    is_output = of in model_of(design).outputs and of in design.data_vars
    if is_output and continuous_inputs(inputs_of(design)) and (chart := breakdowns.sensitivity(design, of)).rows:
        yield chart


def _of_the_sweep(ds: xr.Dataset, advice: Advice) -> Iterator[Chart | None]:
    if (dim := main_axes(ds)[0]) and model_of(ds).breakdowns:
        line = cut(ds, [dim], _STACK_POINTS, advice.places).data
        yield from (breakdowns.stack(line, dim, whole) for whole in model_of(ds).breakdowns)
    front = options_of(ds).get("pareto", {})
    dims = [dim for dim in front.get("over", ()) if dim in ds.dims]
    if dims and len(front["maximize"] + front["minimize"]) > 1:
        data = cut(ds, dims, _FRONT_POINTS, advice.places).data
        yield fronts.pareto(data, front["maximize"], front["minimize"], dims, _DOTS)


def groups(ds: xr.Dataset, advice: Advice, design: xr.Dataset, altered: bool) -> list[Group]:
    """The same groups, in the same order, for every design of a result. Of ``altered`` data nothing is solved again."""
    found = [Group(partial(_of_the_mission, design, advice.aim.of)), Group(partial(_of_the_sweep, ds, advice))]
    if altered:
        return found
    work = work_per_point(design) if model_of(design).is_slow(inputs_of(design)) else 0.0
    return [
        *found,
        Group(partial(_of_the_flights, design), 3 * work),
        Group(partial(_sensitivity, design, advice.aim.of), _NUDGES * work),
    ]


def efficiencies(ds: xr.Dataset) -> Chart | None:
    """The same at every setting."""
    thrusters = list(thrusters_of(ds).values())
    varies = any(np.ptp([part.b for part in each.segments]) or each.segments[0].d for each in thrusters)
    return fronts.efficiency(thrusters, style.colours_of(ds)) if varies and len(thrusters) <= MOST_CURVES else None
