"""The figures of a recommended design, besides the trade curves and the map. One that says nothing is left out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.flights import flights_of
from tradespace.analysis.sensitivity import continuous_inputs, find_sensitivities
from tradespace.analysis.slicing import MOST_CURVES, cut, main_axes
from tradespace.figures import breakdowns, flights, fronts, missions, style
from tradespace.figures.chart import Chart
from tradespace.results.run import Run
from tradespace.results.variables import variables_of

_SAMPLES, _STACK_POINTS, _FRONT_POINTS, _DOTS = 120, 60, 200_000, 300
#: A sensitivity solves a design again this many times, or thereabouts.
_NUDGES = 30


class Group(NamedTuple):
    """Some figures that are made together, and the rough nanoseconds that this takes."""

    make: Callable[[], Iterator[Chart | None]]
    nanoseconds: float = 0.0


def _of_the_mission(design: Run, of: str) -> Iterator[Chart | None]:
    yield breakdowns.terms(design, of)
    yield missions.budget(design)
    yield missions.timeline(design)


def _of_the_flights(design: Run) -> Iterator[Chart]:
    for leg, flight in flights_of(design, _SAMPLES).items():
        for chart in flights.charts_of(Run.of(flight), is_leg=bool(leg)):
            yield replace(chart, caption=f"Leg {leg}: {chart.caption[0].lower()}{chart.caption[1:]}") if leg else chart


def _sensitivity(run: Run, advice: Advice) -> Iterator[Chart]:
    design, of = advice.design, advice.aim.of
    if of not in design.outputs or not continuous_inputs(design.inputs):
        return
    if run.analyses.get("sensitivity") == {"of": of}:
        found = run.data[variables_of(run.data, "sensitivity")].isel(advice.indices, missing_dims="ignore").compute()
    else:
        found = find_sensitivities(design, of)
    if (chart := breakdowns.sensitivity(design, found)).rows:
        yield chart


def _of_the_sweep(run: Run, advice: Advice) -> Iterator[Chart | None]:
    if (dim := main_axes(run)[0]) and run.presentation.breakdowns:
        line = cut(run, [dim], _STACK_POINTS, advice.indices).run
        yield from (breakdowns.stack(line, dim, whole) for whole in run.presentation.breakdowns)
    front = run.analyses.get("pareto", {})
    dims = [dim for dim in front.get("over", ()) if dim in run.sizes]
    if dims and len(front["maximize"] + front["minimize"]) > 1:
        part = cut(run, dims, _FRONT_POINTS, advice.indices).run
        yield fronts.pareto(part, front["maximize"], front["minimize"], dims, _DOTS)


def groups(run: Run, advice: Advice, altered: bool) -> list[Group]:
    """The same groups, in the same order, for every design of a run. Of ``altered`` data nothing is solved again."""
    design = advice.design
    found = [Group(partial(_of_the_mission, design, advice.aim.of)), Group(partial(_of_the_sweep, run, advice))]
    if altered:
        return found
    work = design.nanoseconds if design.model.is_slow(design.inputs) else 0.0
    return [
        *found,
        Group(partial(_of_the_flights, design), 3 * work),
        Group(partial(_sensitivity, run, advice), _NUDGES * work),
    ]


def efficiencies(run: Run) -> Chart | None:
    """The same at every setting."""
    thrusters = list(run.thrusters.values())
    varies = any(np.ptp([part.b for part in each.segments]) or each.segments[0].d for each in thrusters)
    return fronts.efficiency(thrusters, style.colours_of(run)) if varies and len(thrusters) <= MOST_CURVES else None
