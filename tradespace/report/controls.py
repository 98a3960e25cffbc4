"""The page's controls: one for each swept parameter, with as many of its values as the page has room for."""

import math
from dataclasses import dataclass

import numpy as np

from tradespace.analysis.slicing import is_numeric, ranks_along
from tradespace.figures.maps import changes_of_winner
from tradespace.figures.thinning import by_priority
from tradespace.report.answer import Answer
from tradespace.results.words import label_of, title_of


@dataclass(frozen=True)
class Control:
    """A swept parameter, and the indices along it that the page can show."""

    dim: str
    title: str
    indices: list[int]
    labels: list[str]
    #: Which of those the page opens at.
    first: int
    is_slider: bool
    #: How many values were swept.
    size: int


def _counts(sizes: dict[str, int], most_settings: int) -> dict[str, int]:
    """How many values each control offers. The longest are thinned first."""
    counts = dict(sizes)
    while math.prod(counts.values()) > most_settings:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = min(counts[longest] - 1, most_settings)
    return counts


def _offered(opening: Answer, dim: str, count: int) -> list[int]:
    """In order of need: the opening value, the two ends, both sides of the nearest changes of winner, and others."""
    focus = opening.focus
    order = ranks_along(focus.run, dim)
    if count >= order.size:
        return list(order.tolist())
    ranks = [int(np.flatnonzero(order == focus.indices[dim])[0]), 0, order.size - 1]
    if is_numeric(focus.run, dim):
        before, after = changes_of_winner(focus, dim, focus.aim.of, focus.aim.sign).reshape(2, -1)
        nearest = np.argsort(np.abs(before + after - 2 * ranks[0]), kind="stable")[: max(count // 4, 1)]
        ranks += np.column_stack([before, after])[nearest].ravel().tolist()
    return list(order[by_priority(order.size, count, ranks)].tolist())


def controls_of(opening: Answer, most_settings: int) -> list[Control]:
    """Controls whose values make at most so many settings in all."""
    run = opening.subject.part
    sizes = {dim: run.sizes[dim] for dim in opening.held if dim in run.sizes}
    controls = []
    for dim, count in _counts(sizes, most_settings).items():
        indices = _offered(opening, dim, count)
        controls.append(
            Control(
                dim,
                title_of(run, dim),
                indices,
                labels=[label_of(run, dim, index) for index in indices],
                first=indices.index(opening.focus.indices[dim]),
                is_slider=is_numeric(run, dim) and len(indices) > 1,
                size=sizes[dim],
            )
        )
    return controls
