"""What makes a page live: a control for each swept parameter, and the engine's answer at every setting of them."""

import itertools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import MOST_CURVES, is_numeric
from tradespace.engine import budget
from tradespace.figures.axes import has_window
from tradespace.figures.style import with_unit
from tradespace.report import charts, figures
from tradespace.report.answer import Answer, answer_at
from tradespace.report.headline import name_design
from tradespace.results.rows import readable
from tradespace.results.run import Run
from tradespace.results.words import label_of, words_of

#: The page holds the answers for at most this many settings, and fewer if the budget for solving them runs out.
_MOST_VIEWS = 64
_NANOSECONDS_TO_RANK = 50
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


def _controls(run: Run, first: Answer, most_views: int) -> list[Control]:
    """Long axes are thinned evenly. Each keeps its two ends, and the place that the page opens at."""
    assert first.advice
    counts = {dim: run.sizes[dim] for dim in first.held if dim in run.sizes}
    while math.prod(counts.values()) > most_views:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = min(counts[longest] - 1, most_views)
    controls = []
    for dim, count in counts.items():
        start, even = first.advice.indices[dim], np.linspace(0, run.sizes[dim] - 1, count).round().astype(int)
        inner = slice(1, -1) if count > 2 and start not in even else slice(None)
        even[inner][np.abs(even[inner] - start).argmin()] = start
        places = sorted(set(even.tolist()))
        labels = [label_of(run, dim, k) for k in places]
        is_slider = is_numeric(run, dim) and len(places) > 1
        controls.append(
            Control(dim, words_of(run, dim), places, labels, places.index(start), is_slider, run.sizes[dim])
        )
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


def _design_in_words(answer: Answer) -> str:
    assert answer.advice
    name = name_design(answer.advice.design, answer.advice, whole=True)
    return ", ".join(filter(None, [name, *(f"{words} = {value}" for words, value in answer.setting)]))


def _drawn(group: figures.Group, answer: Answer) -> dict[str, Any]:
    """Some figures, with the design that they show."""
    shown = [charts.figure(chart) for chart in group.make() if chart]
    return {"charts": shown, "design": _design_in_words(answer), "headline": answer.headline}


class _Page:
    """Plans how much of each chart fits in about so many bytes, and then makes the view at each setting."""

    def __init__(self, opening: Answer, references: Mapping[str, Any], room: int) -> None:
        assert opening.advice
        self.opening = opening
        self.first = opening.advice
        self.run = run = opening.subject.part
        self.references = references
        self.room = room
        self.is_altered = bool(opening.subject.altered)
        self.charts = _Charts()
        x, self.hue = charts.curve_axes(run)
        self.dims = [x, *charts.further_axes(run, self.first.aim)] if x else []
        series = MOST_CURVES if charts.is_crowded(run) else run.sizes[self.hue] if self.hue else 1
        self.bytes_per_point = _BYTES_PER_NUMBER * (charts.MOST_COLUMNS + 2) * series
        self.controls = _controls(run, opening, self._most_views())
        self.groups = self._affordable_groups()

    def _most_views(self) -> int:
        run, aim = self.run, self.first.aim
        per_view = 2 * sum(map(len, self.opening.html(details=True).values()))
        per_view += self.bytes_per_point * sum(min(run.sizes[dim], _FEWEST_POINTS) for dim in self.dims)
        candidates = math.prod(run.sizes[dim] for dim in aim.free)
        is_stored = "status" in run and aim.of in run
        each = candidates * (_NANOSECONDS_TO_RANK + (0 if is_stored else run.nanoseconds))
        return budget.affordable(budget.PAGE, each, min(_MOST_VIEWS, 0.5 * self.room / per_view))

    def _settings(self, *free: str | None) -> int:
        """How many different charts it takes, where each has all of some dimensions."""
        return math.prod(len(control.places) for control in self.controls if control.dim not in free)

    def _affordable_groups(self) -> dict[int, int | None]:
        """Each group of figures that is drawn; and its chart, if it is too costly to draw for more than one setting."""
        found = {}
        for index, group in enumerate(figures.groups(self.run, self.first, self.is_altered)):
            if group.nanoseconds < budget.PAGE:
                number = self.charts.number(index, self.first.indices, (), partial(_drawn, group, self.opening))
                is_slow = group.nanoseconds * self._settings() > budget.PAGE
                is_large = len(json.dumps(self.charts.made[number])) * self._settings() > 0.15 * self.room
                found[index] = number if is_slow or is_large else None
        return found

    def _curves(self, advice: Advice) -> list[int]:
        numbers = []
        for dim in self.dims:
            points = 0.25 * self.room / (self.bytes_per_point * len(self.dims) * self._settings(dim, self.hue))
            count = int(np.clip(points, _FEWEST_POINTS, _MOST_POINTS))
            make = partial(charts.curves, self.run, advice, dim, count, self.references, not self.is_altered)
            free = () if charts.is_crowded(self.run) else (dim, self.hue)
            numbers.append(self.charts.number(dim, advice.indices, free, make))
        return numbers

    def _map(self, indices: Mapping[str, int]) -> int:
        run, axes = self.run, charts.map_axes(self.run) or ()
        thruster = None if has_window(run) else run.thruster_dim
        per_cell = 1.3 * _BYTES_PER_NUMBER * (min(run.sizes[thruster], charts.DEEPEST) if thruster else 1)
        cells = int(np.clip(0.15 * self.room / (per_cell * self._settings(*axes)), _FEWEST_CELLS, _MOST_CELLS))
        return self.charts.number(
            None, indices, (*axes, thruster), partial(charts.area, run, self.first.aim, indices, cells)
        )

    def _figures(self, answer: Answer, advice: Advice) -> list[int]:
        groups = figures.groups(self.run, advice, self.is_altered)
        return [
            self.charts.number(index, advice.indices, (), partial(_drawn, groups[index], answer))
            if kept is None
            else kept
            for index, kept in self.groups.items()
        ]

    def view(self, at: Mapping[str, int]) -> dict[str, Any]:
        """All that the script shows at one setting."""
        is_first = at.items() <= self.first.indices.items()
        answer = self.opening if is_first else answer_at(self.opening.subject, at, self.first.aim)
        if (advice := answer.advice) is None:
            area = self._map({**self.first.indices, **at})
            return {"curves": [], "map": area, "figures": [], "setting": [], **answer.html(details=True)}
        design, made = advice.design, self.charts.made
        curves, area = self._curves(advice), self._map(advice.indices)
        labels = {dim: label_of(design, dim) for dim in (self.hue, self.run.thruster_dim) if dim}
        marks = charts.marks(design, [made[number] for number in curves], made[area])
        held = [name for name in (*answer.subject.selected, *answer.held) if name not in advice.aim.free]
        return {
            "curves": curves,
            "map": area,
            "figures": self._figures(answer, advice),
            "pick": {"at": marks, "labels": labels, "headline": answer.headline},
            "design": _design_in_words(answer),
            "setting": [[with_unit(design, name), readable(design[name].values[()])] for name in held],
            **answer.html(details=True),
        }


def make_live(opening: Answer, references: Mapping[str, Any], room: int) -> Live:
    """The answers at as many settings as fit in about ``room`` bytes."""
    page = _Page(opening, references, room)
    dims = [control.dim for control in page.controls]
    settings = itertools.product(*(control.places for control in page.controls))
    views = [page.view(dict(zip(dims, setting, strict=True))) for setting in settings]
    assumed = None if page.is_altered else figures.efficiencies(page.run)
    data = {"labels": [control.labels for control in page.controls], "views": views, "charts": page.charts.made}
    return Live(page.controls, data | {"assumed": assumed and charts.figure(assumed)})
