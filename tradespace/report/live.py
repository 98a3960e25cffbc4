"""What makes a page live: a control for each swept parameter, and the engine's answer at every setting of them."""

import itertools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.slicing import MOST_CURVES, is_numeric, label_of, words_of
from tradespace.figures.axes import has_window
from tradespace.figures.style import with_unit
from tradespace.report import charts, figures
from tradespace.report.answer import Answer, answer_at
from tradespace.report.details import View
from tradespace.report.wording import name_design
from tradespace.results.rows import readable
from tradespace.results.run import work_per_point
from tradespace.results.variables import own_variables

#: The page holds the answers for at most this many settings, and fewer if solving them would take this long.
_MOST_VIEWS, _MOST_NANOSECONDS = 64, 2e10
#: The numbers on a chart take about this many bytes each.
_BYTES_PER_NUMBER = 9
_FEWEST_POINTS, _MOST_POINTS = 40, 500
_FEWEST_CELLS, _MOST_CELLS = 300, 12_000


@dataclass(frozen=True)
class Control:
    """A swept parameter, and the places along it that the page can show."""

    dim: str
    words: str
    places: list[int]
    labels: list[str]
    first: int
    is_slider: bool
    #: How many values were swept.
    size: int


@dataclass(frozen=True)
class Live:
    """``data`` is for the script. Its ``views`` are in the order of the product of the controls' places."""

    controls: list[Control]
    data: dict[str, Any]


def _controls(ds: xr.Dataset, first: View, most_views: int) -> list[Control]:
    """Long axes are thinned evenly. Each keeps its two ends, and the place that the page opens at."""
    counts = {dim: ds.sizes[dim] for dim in first.held if dim in ds.dims}
    while math.prod(counts.values()) > most_views:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = min(counts[longest] - 1, most_views)
    controls = []
    for dim, count in counts.items():
        start, even = first.advice.places[dim], np.linspace(0, ds.sizes[dim] - 1, count).round().astype(int)
        inner = slice(1, -1) if count > 2 and start not in even else slice(None)
        even[inner][np.abs(even[inner] - start).argmin()] = start
        places = sorted(set(even.tolist()))
        labels = [label_of(ds, dim, k) for k in places]
        is_slider = is_numeric(ds, dim) and len(places) > 1
        controls.append(Control(dim, words_of(ds, dim), places, labels, places.index(start), is_slider, ds.sizes[dim]))
    return controls


class _Charts:
    """Charts, each made once however many settings show it."""

    def __init__(self) -> None:
        self.made: list[Any] = []
        self._numbers: dict[Any, int] = {}

    def number(self, name: object, places: Mapping[str, int], free: Any, make: Callable[[], Any]) -> int:
        key = name, *((dim, k) for dim, k in places.items() if dim not in free)
        if key not in self._numbers:
            self._numbers[key] = len(self.made)
            self.made.append(make())
        return self._numbers[key]


def _design_in_words(view: View) -> str:
    parts = [name_design(view.design, view.advice, whole=True), *(f"{name} = {value}" for name, value in view.setting)]
    return ", ".join(filter(None, parts))


def _drawn(group: figures.Group, view: View) -> dict[str, Any]:
    """Some figures, with the design that they show."""
    shown = [charts.figure(chart) for chart in group.make() if chart]
    return {"charts": shown, "design": _design_in_words(view), "headline": view.words.headline}


def make_live(opening: Answer, references: Mapping[str, Any], room: int) -> Live:
    """The answers at as many settings as fit in about ``room`` bytes."""
    subject, first, made = opening.subject, opening.view, _Charts()
    assert first
    ds, aim, altered = subject.part, first.advice.aim, bool(subject.altered)
    (x, hue), axes, crowded = charts.curve_axes(ds), charts.map_axes(ds), ds.sizes.get("thruster", 0) > MOST_CURVES
    dims = [x, *charts.further_axes(ds, first.advice)] if x else []
    series = MOST_CURVES if crowded else ds.sizes[hue] if hue else 1
    per_point = _BYTES_PER_NUMBER * (charts.MOST_COLUMNS + 2) * series
    per_view = 2 * sum(map(len, opening.html(details=True).values()))
    per_view += per_point * sum(min(ds.sizes[dim], _FEWEST_POINTS) for dim in dims)
    solved = 0 if "status" in own_variables(ds) and aim.of in ds else math.prod(ds.sizes[dim] for dim in aim.free)
    most = min(_MOST_VIEWS, 0.5 * room / per_view, _MOST_NANOSECONDS / (work_per_point(ds) * min(solved, 1e6) + 1))
    controls = _controls(ds, first, max(1, int(most)))

    def settings(*free: Any) -> int:
        return math.prod(len(control.places) for control in controls if control.dim not in free)

    # A group of figures that is too dear for every setting is held for the first alone, and says so.
    opening_groups, fixed = figures.groups(ds, first.advice, first.design, altered), {}
    for k, group in enumerate(opening_groups):
        if group.nanoseconds < _MOST_NANOSECONDS:
            number = made.number(k, first.advice.places, (), partial(_drawn, group, first))
            is_dear = group.nanoseconds * settings() > _MOST_NANOSECONDS
            fixed[k] = number if is_dear or len(json.dumps(made.made[number])) * settings() > 0.15 * room else None

    per_cell = 1.3 * _BYTES_PER_NUMBER * (1 if has_window(ds) else min(ds.sizes.get("thruster", 1), charts.DEEPEST))
    cells = int(np.clip(0.15 * room / (per_cell * settings(*(axes or ()))), _FEWEST_CELLS, _MOST_CELLS))
    views = []
    for setting in itertools.product(*(control.places for control in controls)):
        at = {control.dim: place for control, place in zip(controls, setting, strict=True)}
        answer = opening if at.items() <= first.advice.places.items() else answer_at(subject, at, aim)
        view = answer.view
        shown, curves = view.advice if view else replace(first.advice, places=first.advice.places | at), []
        for dim in dims if view else ():
            points = int(
                np.clip(0.25 * room / (per_point * len(dims) * settings(dim, hue)), _FEWEST_POINTS, _MOST_POINTS)
            )
            drawn = partial(charts.curves, ds, shown, dim, points, references, not altered)
            curves.append(made.number(dim, shown.places, () if crowded else (dim, hue), drawn))
        free = (*(axes or ()), *(() if has_window(ds) else ("thruster",)))
        area = made.number(None, shown.places, free, partial(charts.area, ds, shown, cells))
        entry: dict[str, Any] = {"curves": curves, "map": area, "figures": [], **answer.html(details=True)}
        if view:
            for k, group in enumerate(figures.groups(ds, shown, view.design, altered)):
                if k in fixed:
                    kept = fixed[k]
                    entry["figures"].append(
                        made.number(k, shown.places, (), partial(_drawn, group, view)) if kept is None else kept
                    )
            labels = {dim: label_of(view.design, dim) for dim in (hue, "thruster") if dim and dim in ds.dims}
            at_design = charts.marks(view.design, [made.made[number] for number in curves], made.made[area])
            entry["pick"] = {"at": at_design, "labels": labels, "headline": view.words.headline}
            entry["design"] = _design_in_words(view)
        names = [*subject.selected, *(view.held if view else ())]
        entry["setting"] = (
            [[with_unit(view.design, n), readable(view.design[n].values[()])] for n in names if n not in aim.free]
            if view
            else []
        )
        views.append(entry)
    assumed = figures.efficiencies(ds) if not altered else None
    data = {"labels": [control.labels for control in controls], "views": views, "charts": made.made}
    return Live(controls, data | {"assumed": assumed and charts.figure(assumed)})
