"""Which figures a page has, and in what order. One that says nothing is left out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.flights import flights_of
from tradespace.analysis.recommend.policies import OnFront
from tradespace.analysis.slicing import MOST_CURVES, is_numeric
from tradespace.figures import breakdowns, flights, fronts, maps, missions, style, thrusters
from tradespace.figures.chart import Chart
from tradespace.figures.curves import Curves
from tradespace.figures.focus import Focus
from tradespace.figures.trades import Lines, focused, read_curves, usual_variables
from tradespace.report.headline import chief_outputs
from tradespace.report.slopes import Slopes
from tradespace.results.doubts import read_level
from tradespace.results.run import Run

_SAMPLES, _STACK_POINTS, _DOTS = 120, 60, 300
_MOST_FURTHER_AXES = 3
#: A sensitivity solves a design again this many times, or thereabouts.
_SOLVES_FOR_SENSITIVITY = 30


def curve_dims(focus: Focus) -> list[str]:
    """The dimension along which the choice is made, and then the other swept numbers, with the choices first."""
    run, first = focus.run, focus.trade_dim()
    if first is None:
        return []
    drawn = [first, focus.hue_beside(first), *(run.presentation.window[:1] if maps.has_window(run) else ())]
    others = [dim for dim in run.swept if dim not in drawn and is_numeric(run, dim) and run.sizes[dim] > 2]
    return [first, *sorted(others, key=lambda dim: dim not in focus.aim.free)[:_MOST_FURTHER_AXES]]


def _outputs_to_offer(run: Run) -> list[str]:
    """What a reader may draw or download: the chief outputs, and whatever is solved for, constrained or counted."""
    counts = (name for name in run.model.outputs if run.quantity(name).whole and run.quantity(name).role == "choice")
    constrained = (each.variable for each in run.constraints)
    names = [run.record.report.get("of"), *run.problem.free, *constrained, *chief_outputs(run), *counts]
    return [name for name in names if name and run.is_output(name) and run[name].dtype.kind == "f"]


def curves_along(focus: Focus, lines: Lines, points: int, references: Mapping[str, Any]) -> Curves:
    """The curves of the trade along one dimension, with about so many points, and the user's level lines."""
    x, y = usual_variables(lines, focus.aim.of)
    curves = read_curves(lines, x, y, _outputs_to_offer(lines.run), focus.aim.of)
    levels = {label: read_level(lines.run, focus.aim.of, value, "accept") for label, value in references.items()}
    return focused(curves.with_references(focus.aim.of, levels), focus, points)


def deciding_front(focus: Focus) -> Curves | None:
    """The front of mass against time, if the recommendation is its knee."""
    aim = focus.aim
    if not (focus.advice and isinstance(focus.advice.decision.grounds, OnFront) and aim.weighed_against):
        return None
    most, least = ([aim.of], []) if aim.sign > 0 else ([], [aim.of])
    return fronts.front(focus, most, [*least, aim.weighed_against], aim.choices, _DOTS, decides=True)


def asked_front(focus: Focus) -> Curves | None:
    """The Pareto front that the user asked for, if any."""
    options = focus.run.analyses.get("pareto", {})
    dims = [dim for dim in options.get("over", ()) if dim in focus.run.sizes]
    if not (dims and focus.design and len(names := options["maximize"] + options["minimize"]) > 1):
        return None
    is_drawable = all(name in focus.design and not focus.design.is_by_leg(name) for name in names)
    return fronts.front(focus, options["maximize"], options["minimize"], dims, _DOTS) if is_drawable else None


def map_dims(focus: Focus) -> tuple[str, ...]:
    """The two dimensions of the launch window, or else of the map of winners; none if there is neither."""
    run, x = focus.run, focus.trade_dim()
    if maps.has_window(run):
        return run.presentation.window
    y = maps.second_axis(run, x)
    return (x, y) if x and y and run.thruster_dim in run.swept and is_numeric(run, x) else ()


def map_of(focus: Focus, cells: int) -> maps.Map | None:
    """The launch window, or else the map of winners, in about so many cells. None if it would be empty."""
    aim = focus.aim
    if not (dims := map_dims(focus)):
        return None
    if maps.has_window(focus.run):
        found = maps.window(focus, aim.of, aim.sign, cells)
    else:
        found = maps.winners(focus, dims[0], dims[1], aim.of, aim.sign, cells)
    return found if np.isfinite(found.values).any() else None


class Group(NamedTuple):
    """Some figures of the recommended design that are made together, and the rough nanoseconds that this takes."""

    make: Callable[[], Iterator[Chart | None]]
    nanoseconds: float = 0.0


def _of_its_parts(design: Run, of: str) -> Iterator[Chart | None]:
    yield breakdowns.terms(design, of)
    yield missions.budget(design)
    yield missions.timeline(design)


def _of_its_flights(design: Run) -> Iterator[Chart]:
    flown = {leg: Run.of(flight) for leg, flight in flights_of(design, _SAMPLES).items()}
    bodies = flights.bodies_of(flown.values())
    for leg, flight in flown.items():
        for chart in flights.charts_of(flight, bodies, is_leg=bool(leg)):
            yield replace(chart, caption=f"{leg}: {chart.caption[0].lower()}{chart.caption[1:]}") if leg else chart


def _sensitivity(slopes: Slopes, advice: Advice) -> Iterator[Chart]:
    found = slopes.at(advice)
    if found is not None and (chart := breakdowns.sensitivity(advice.design, found)).rows:
        yield chart


def _stacks(focus: Focus) -> Iterator[Chart | None]:
    if dim := focus.trade_dim():
        yield from (breakdowns.stack(focus, dim, whole, _STACK_POINTS) for whole in focus.run.presentation.breakdowns)


def groups(focus: Focus, advice: Advice, slopes: Slopes | None) -> list[Group]:
    """The same groups, in the same order, for every design of a run.

    There are no ``slopes`` of data that were altered, and nothing of those is solved again.
    """
    design = advice.design
    found = [Group(partial(_of_its_parts, design, advice.aim.of)), Group(partial(_stacks, focus))]
    if slopes is None:
        return found
    work = design.nanoseconds if design.model.is_slow(design.inputs) else 0.0
    return [
        *found,
        Group(partial(_of_its_flights, design), 3 * work),
        Group(partial(_sensitivity, slopes, advice), _SOLVES_FOR_SENSITIVITY * work),
    ]


def efficiencies(run: Run) -> Chart | None:
    """The same at every setting."""
    defined = list(run.thrusters.values())
    varies = any(np.ptp([part.b for part in each.segments]) or each.segments[0].d for each in defined)
    if not varies or len(defined) > MOST_CURVES:
        return None
    return thrusters.efficiency(defined, style.colours_of(run), run.thruster_dim or "")
