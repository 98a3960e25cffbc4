"""The answer and the figures at every setting of the page's controls, within a budget of bytes and of time."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import MOST_CURVES
from tradespace.engine import budget
from tradespace.figures.focus import Focus
from tradespace.figures.maps import DEEPEST
from tradespace.report import figures
from tradespace.report.answer import Answer, answer_at
from tradespace.report.controls import Control, controls_of
from tradespace.report.encoding import BYTES_PER_NUMBER, Encoder, Json
from tradespace.report.slopes import Slopes
from tradespace.results.columns import inputs_in_a_line, inputs_of

#: The page holds the answers for at most this many settings, and fewer if the budget for solving them runs out.
_MOST_SETTINGS = 64
_NANOSECONDS_TO_RANK = 50
#: The fractions of the room that go to the words and tables, to the curves, to the map, and to a group of figures.
_FOR_WORDS, _FOR_CURVES, _FOR_THE_MAP, _FOR_A_GROUP = 0.5, 0.4, 0.15, 0.15
#: A point of a curve has about so many numbers, and a layer of a map so many bytes in each cell.
_NUMBERS_AT_A_POINT, _BYTES_IN_A_CELL = 7, 7
_FEWEST_POINTS, _MOST_POINTS = 40, 500
_FEWEST_CELLS, _MOST_CELLS = 300, 12_000


@dataclass(frozen=True)
class Live:
    """``data`` is for the script. Its ``views`` are in the order of the product of the controls' indices."""

    controls: list[Control]
    data: dict[str, Json]

    @property
    def setting_count(self) -> int:
        """How many settings the controls make."""
        return math.prod(len(control.indices) for control in self.controls)


class _Page:
    """Plans how much of each figure fits in about so many bytes, and then makes the view at each setting."""

    def __init__(self, opening: Answer, advice: Advice, references: Mapping[str, Any], room: int) -> None:
        self.opening = opening
        self.run = opening.subject.part
        self.references = references
        self.room = room
        self.encoder = Encoder()
        self.dims = figures.curve_dims(opening.focus)
        self.controls = controls_of(opening, self._most_settings())
        #: Each group of figures that is drawn; with the opening one, if it is too costly to draw at every setting.
        self.groups: dict[int, Json] = {}
        self._opening_groups = self._affordable_groups(advice)

    def _bytes_per_point(self, dim: str) -> int:
        hue = self.opening.focus.hue_beside(dim)
        return BYTES_PER_NUMBER * _NUMBERS_AT_A_POINT * (min(self.run.sizes[hue], MOST_CURVES) if hue else 1)

    def _most_settings(self) -> int:
        run, aim = self.run, self.opening.focus.aim
        size = 2.5 * sum(map(len, self.opening.html(details=True).values()))
        size += sum(self._bytes_per_point(dim) * min(run.sizes[dim], _FEWEST_POINTS) for dim in self.dims)
        candidates = math.prod(run.sizes[dim] for dim in aim.free)
        is_stored = "status" in run and aim.of in run
        each = candidates * (_NANOSECONDS_TO_RANK + (0 if is_stored else run.nanoseconds))
        return budget.affordable(budget.PAGE, each, min(_MOST_SETTINGS, _FOR_WORDS * self.room / size))

    def _settings(self, *drawn: str | None) -> int:
        """How many different figures it takes, where each has all of some dimensions."""
        return math.prod(len(control.indices) for control in self.controls if control.dim not in drawn)

    def _group(self, group: figures.Group, answer: Answer, advice: Advice) -> Json:
        """Some figures, with the design that they show."""
        inputs = inputs_of(advice.design, {})
        charts = [{"chart": chart, "held": inputs_in_a_line(chart.held)} for chart in group.make() if chart]
        described = {"inputs": inputs, "design": inputs_in_a_line(inputs), "headline": answer.headline}
        return self.encoder.encode({"charts": charts, **described})

    def slopes_of(self, advice: Sequence[Advice]) -> Slopes | None:
        """None if the result's values are not its model's own."""
        return None if self.opening.subject.altered else Slopes(self.run, advice)

    def _affordable_groups(self, advice: Advice) -> list[Json]:
        """Those of the opening answer."""
        made = []
        for index, group in enumerate(figures.groups(self.opening.focus, advice, self.slopes_of([advice]))):
            if group.nanoseconds < budget.PAGE:
                before = self.encoder.size
                made.append(self._group(group, self.opening, advice))
                is_slow = group.nanoseconds * self._settings() > budget.PAGE
                is_large = (self.encoder.size - before) * self._settings() > _FOR_A_GROUP * self.room
                self.groups[index] = made[-1] if is_slow or is_large else None
        return made

    def _figures_of_the_design(self, answer: Answer, advice: Advice, slopes: Slopes | None) -> list[Json]:
        if answer is self.opening:
            return self._opening_groups
        groups = figures.groups(answer.focus, advice, slopes)
        return [kept or self._group(groups[index], answer, advice) for index, kept in self.groups.items()]

    def _curves(self, focus: Focus, dim: str) -> Json:
        """Settings that differ only along the curves share them, unless they are thinned about each setting's pick."""
        lines = self.opening.subject.lines.along(focus, dim)
        room = _FOR_CURVES * self.room / (len(self.dims) * self._bytes_per_point(dim))
        is_whole = self.run.sizes[dim] <= min(room / self._settings(dim, lines.hue), _MOST_POINTS)
        points = _MOST_POINTS if is_whole else int(np.clip(room / self._settings(), _FEWEST_POINTS, _MOST_POINTS))
        return self.encoder.encode(figures.curves_along(focus, lines, points, self.references))

    def _map(self, focus: Focus) -> Json:
        run, dims = self.run, figures.map_dims(focus)
        layers = min(run.sizes.get(run.thruster_dim or "", 1), DEEPEST)
        room = _FOR_THE_MAP * self.room / (layers * _BYTES_IN_A_CELL)
        size = math.prod(run.sizes[dim] for dim in dims)
        is_whole = size <= min(room / self._settings(*dims), _MOST_CELLS)
        cells = _MOST_CELLS if is_whole else int(np.clip(room / self._settings(), _FEWEST_CELLS, _MOST_CELLS))
        return self.encoder.encode(figures.map_of(focus, cells))

    def answer(self, at: Mapping[str, int]) -> Answer:
        """That of one setting."""
        opening = self.opening
        is_first = at.items() <= opening.focus.indices.items()
        return opening if is_first else answer_at(opening.subject, at, opening.focus.aim)

    def view(self, at: Mapping[str, int], answer: Answer, slopes: Slopes | None) -> dict[str, Json]:
        """All that the script shows at one setting."""
        opening, encode = self.opening, self.encoder.encode
        if (advice := answer.advice) is None:
            focus = Focus(self.run, opening.focus.aim, None, {**opening.focus.indices, **at})
            return {"html": answer.html(details=True), "map": self._map(focus)}
        focus = answer.focus
        deciding, asked = (encode(each(focus)) for each in (figures.deciding_front, figures.asked_front))
        curves = [each for each in (deciding, *(self._curves(focus, dim) for dim in self.dims), asked) if each]
        return {
            "html": answer.html(details=True),
            "headline": answer.headline,
            "inputs": encode(inputs_of(advice.design, {})),
            "tables": encode([*answer.tables, *answer.details]),
            "curves": curves,
            "map": self._map(focus),
            "groups": self._figures_of_the_design(answer, advice, slopes),
        }


def make_live(opening: Answer, advice: Advice, references: Mapping[str, Any], room: int) -> Live:
    """The answers at as many settings as fit in about ``room`` bytes."""
    page = _Page(opening, advice, references, room)
    dims = [control.dim for control in page.controls]
    combinations = itertools.product(*(control.indices for control in page.controls))
    settings = [dict(zip(dims, indices, strict=True)) for indices in combinations]
    answers = [page.answer(at) for at in settings]
    slopes = page.slopes_of([each.advice for each in answers if each.advice and each is not opening])
    views = [page.view(at, answer, slopes) for at, answer in zip(settings, answers, strict=True)]
    assumed = None if opening.subject.altered else figures.efficiencies(page.run)
    data: dict[str, Json] = {
        "labels": [control.labels for control in page.controls],
        "views": views,
        "assumed": page.encoder.encode(assumed),
        "shared": page.encoder.shared,
    }
    return Live(page.controls, data)
