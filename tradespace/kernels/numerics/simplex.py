"""A minimum of a function of a few variables, by Nelder and Mead's simplex. The function may have corners."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import borrowing, subroutine

_Arguments = TypeVar("_Arguments")

#: Where a trial lies, on the line from the centroid of the other vertices (0) to the worst one (1).
_REFLECTION = -1.0
_EXPANSION = -2.0
_OUTER_CONTRACTION = -0.5
_INNER_CONTRACTION = 0.5
_MOST_STEPS = 1500


@borrowing
def _rank(values: Floats) -> tuple[int, int, int]:
    """The indices of the least value, the second greatest and the greatest."""
    best = 0
    worst = 0
    for k in range(values.size):
        if values[k] < values[best]:
            best = k
        if values[k] >= values[worst]:
            worst = k
    second_worst = best
    for k in range(values.size):
        if k != worst and values[k] > values[second_worst]:
            second_worst = k
    return best, second_worst, worst


@borrowing
def _move(vertices: Floats, worst: int, coefficient: float, trial: Floats) -> None:
    """Fill ``trial`` with a point on the line from the centroid of the other vertices to the worst one."""
    for j in range(trial.size):
        total = 0.0
        for k in range(trial.size + 1):
            total += vertices[k, j]
        centroid = (total - vertices[worst, j]) / trial.size
        trial[j] = centroid + coefficient * (vertices[worst, j] - centroid)


@borrowing
def _copy(source: Floats, target: Floats) -> None:
    for j in range(source.size):
        target[j] = source[j]


def simplex_minimizer(
    function: Callable[[Floats, _Arguments], float],
) -> Callable[[Floats, float, float, _Arguments], float]:
    """Compile ``least(x, size, tolerance, arguments)``, which moves x to a local minimum and returns the value there.

    The first simplex has edges of that ``size`` along the axes. The search ends when the values at its vertices agree
    to the relative ``tolerance``. The function is infinite where it has no value.
    """

    @subroutine
    def least(x: Floats, size: float, tolerance: float, arguments: _Arguments) -> float:
        vertices = np.empty((x.size + 1, x.size))
        values = np.empty(x.size + 1)
        trial = np.empty(x.size)
        for k in range(values.size):
            _copy(x, vertices[k])
            if k < x.size:
                vertices[k, k] += size
            values[k] = function(vertices[k], arguments)

        for _ in range(_MOST_STEPS):
            best, second_worst, worst = _rank(values)
            if not values[worst] - values[best] > tolerance * abs(values[best]):
                break
            _move(vertices, worst, _REFLECTION, trial)
            value = function(trial, arguments)
            if value < values[best]:
                _move(vertices, worst, _EXPANSION, x)
                expanded = function(x, arguments)
                if expanded < value:
                    _copy(x, trial)
                    value = expanded
            elif not value < values[second_worst]:
                reflected = value
                _move(vertices, worst, _OUTER_CONTRACTION if value < values[worst] else _INNER_CONTRACTION, trial)
                value = function(trial, arguments)
                if not value < min(reflected, values[worst]):  # shrink toward the best vertex
                    for k in range(values.size):
                        for j in range(x.size):
                            vertices[k, j] = 0.5 * (vertices[k, j] + vertices[best, j])
                        values[k] = function(vertices[k], arguments)
                    continue
            _copy(trial, vertices[worst])
            values[worst] = value

        best = _rank(values)[0]
        _copy(vertices[best], x)
        return float(values[best])

    return least
