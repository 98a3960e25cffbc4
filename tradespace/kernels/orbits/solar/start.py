"""The optimum without shadow or oblateness, put in the equator's axes as a start for continuation."""

import math

import numpy as np

from tradespace.kernels.numerics.newton import copy_to, length
from tradespace.kernels.numerics.vectors import Vector, combine, cross, dot, unit
from tradespace.kernels.orbits.ellipse import Elements, ellipse
from tradespace.kernels.orbits.transfer.geodesic import DELTA_V, follow, longitudes
from tradespace.kernels.orbits.transfer.optimal_transfer import common_line, elements
from tradespace.kernels.orbits.transfer.shooting import transfer
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import inline, subroutine
from tradespace.status import OK

_NUDGE = 1e-6


@subroutine
def equinoctial(orbit: Elements) -> Floats:
    """ln p, f, g, h and k."""
    a, e, inclination, node, omega = orbit
    x, tilt = np.empty(5), math.tan(inclination / 2)
    x[0], x[1], x[2] = math.log(a * (1 - e * e)), e * math.cos(node + omega), e * math.sin(node + omega)
    x[3], x[4] = tilt * math.cos(node), tilt * math.sin(node)
    return x


@inline
def _plane(h: float, k: float) -> tuple[Vector, Vector]:
    """The axes that f and g are measured along."""
    return unit((1 - k * k + h * h, 2 * h * k, -2 * k)), unit((2 * h * k, 1 + k * k - h * h, 2 * h))


@subroutine
def _worth(x: Floats, costate: Floats, line: Vector, pole: Vector) -> float:
    """The costate times the elements, where they are taken about another pole and line."""
    first, second = _plane(x[3], x[4])
    shape, normal, third = combine(x[1], first, x[2], second), cross(first, second), cross(pole, line)
    h, k = -dot(normal, third) / (1 + dot(normal, pole)), dot(normal, line) / (1 + dot(normal, pole))
    (first, second), shape = _plane(h, k), (dot(shape, line), dot(shape, third), dot(shape, pole))
    total = 0.0
    for j, element in enumerate((x[0], dot(shape, first), dot(shape, second), h, k)):
        total += costate[j] * element
    return total


@subroutine
def plain_optimum(initial: Elements, final: Elements, costate: Floats) -> tuple[int, float]:
    """The status and the ΔV, with GM = 1. ``costate`` is filled with the one at the start, of length 1."""
    first, second = ellipse(initial), ellipse(final)
    (ends, scale), own, report, apart = elements(first, second), np.empty(5), np.empty(3), 0.0
    for j in range(5):
        apart = max(apart, abs(ends[0, j] - ends[1, j]))
    if apart < 1e-10:
        return OK, 0.0
    status, origin = transfer(ends, own, report)
    if origin and status == OK:  # it was found from the far end
        path = np.empty((65, 10))
        follow(ends[1], own, longitudes(128), path)
        for j in range(5):
            own[j] = -path[-1, 5 + j]
    x, line, pole = (
        equinoctial(initial),
        common_line(first, second),
        unit(combine(1.0, first.normal, 1.0, second.normal)),
    )
    here, moved = _worth(x, own, line, pole), x.copy()
    for j in range(5):
        copy_to(moved, x)
        moved[j] += _NUDGE
        costate[j] = _worth(moved, own, line, pole) - here
    size = length(costate)
    for j in range(5):
        costate[j] /= size
    return status, report[DELTA_V] / math.sqrt(scale)
