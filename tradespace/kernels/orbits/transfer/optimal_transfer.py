"""The least ΔV between two ellipses under constant low thrust.

It is the least-time problem averaged over each revolution (Sackett, Malchow and Edelbaum 1975), solved by shooting.
"""

import math

import numpy as np

from tradespace.core.status import OK, OUTSIDE_VALIDITY
from tradespace.kernels.environment.bodies import body
from tradespace.kernels.numerics.search import line_minimizer
from tradespace.kernels.numerics.vectors import Vector, cross, dot, norm, unit
from tradespace.kernels.orbits.ellipse import (
    FREE,
    Elements,
    Ellipse,
    OrbitRows,
    ReachedRows,
    aligned,
    can_be_flown,
    ellipse,
    has_fixed_apsides,
    is_flat,
    read_ends,
    turned,
    write_reached,
)
from tradespace.kernels.orbits.transfer.geodesic import DELTA_V, LOWEST_PERIAPSIS
from tradespace.kernels.orbits.transfer.shooting import transfer
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.kernels.runtime.tile import Flags, In, Out, Segments, kernel

#: A free angle is sought this far either side of its symmetric value, and to this tolerance, in radians.
_SEARCH, _ANGLE_TOLERANCE = math.pi / 2, 2e-3


class TransferTile(OrbitRows, ReachedRows):
    """The rows of `optimal_transfer`."""

    body: In
    delta_v: Out
    lowest_altitude: Out


@subroutine
def common_line(first: Ellipse, second: Ellipse) -> Vector:
    """The line that two planes share; the first periapsis if they are one plane."""
    line = cross(first.normal, second.normal)
    return unit(line) if norm(line) > 1e-12 else first.periapsis


@subroutine
def elements(first: Ellipse, second: Ellipse) -> tuple[Floats, float]:
    """Both orbits' equinoctial elements, and their unit of length.

    They are taken about the plane halfway between the two, from their common line, so that none is singular.
    """
    line = common_line(first, second)
    angle = math.atan2(norm(cross(first.normal, second.normal)), dot(first.normal, second.normal))
    ends, length = np.zeros((2, 5)), math.sqrt(first.a * second.a)
    for row, orbit in enumerate((first, second)):
        ends[row, 0] = math.log(orbit.a * (1 - orbit.e**2) / length)
        ends[row, 1] = orbit.e * dot(orbit.periapsis, line)
        ends[row, 2] = orbit.e * dot(orbit.periapsis, cross(orbit.normal, line))
        ends[row, 3] = math.tan(angle / 4) * (2 * row - 1)
    return ends, length


@subroutine
def _rank(orbit: Ellipse) -> tuple[float, ...]:
    (hx, hy, hz), (px, py, pz) = orbit.normal, orbit.periapsis
    return orbit.a, orbit.e, hx, hy, hz, px, py, pz


@subroutine
def _share_a_plane(first: Ellipse, second: Ellipse) -> bool:
    return norm(cross(first.normal, second.normal)) < 1e-14 and dot(first.normal, second.normal) > 0


@subroutine
def between(initial: Elements, final: Elements, gravity: float) -> tuple[float, float, float]:
    """The status, the ΔV, and the lowest periapsis on the way."""
    first, second = ellipse(initial), ellipse(final)
    lowest = min(first.a * (1 - first.e), second.a * (1 - second.e))
    if first.e == 0 and second.e == 0 and _share_a_plane(first, second):  # the thrust is along the velocity throughout
        return float(OK), abs(math.sqrt(gravity / first.a) - math.sqrt(gravity / second.a)), lowest
    if _rank(second) < _rank(first):  # a transfer run backward is a transfer, so one order serves both
        first, second = second, first
    ends, length = elements(first, second)
    distance, costate, report = 0.0, np.empty(5), np.empty(3)
    for j in range(5):
        distance = max(distance, abs(ends[0, j] - ends[1, j]))
    report[DELTA_V], report[LOWEST_PERIAPSIS] = 0.0, math.inf
    status = transfer(ends, costate, report)[0] if distance > 1e-13 else OK
    dips = report[LOWEST_PERIAPSIS] * length < lowest * (1 - 1e-6)
    return (
        float(status),
        report[DELTA_V] * math.sqrt(gravity / length),
        report[LOWEST_PERIAPSIS] * length if dips else lowest,
    )


@subroutine
def _with_angle(ends: tuple[Elements, Elements], which: int, change: float) -> tuple[Elements, Elements]:
    """The angles are numbered: the first orbit's node and periapsis, then the second's."""
    first, second = ends
    first = turned(first, first.node + change * (which == 0), first.omega + change * (which == 1))
    return first, turned(second, second.node + change * (which == 2), second.omega + change * (which == 3))


@subroutine
def _cost_of_turning(change: float, search: tuple[tuple[Elements, Elements], int]) -> float:
    first, second = _with_angle(search[0], search[1], change)
    status, delta_v, _ = between(first, second, 1.0)
    return delta_v if status == OK else math.inf


_best_turn = line_minimizer(_cost_of_turning)


@subroutine
def best_ends(initial: Elements, final: Elements) -> tuple[Elements, Elements]:
    """The orbits with each free angle at its cheapest. Symmetry gives them, unless fixed apsides break it."""
    first, second, line = aligned(initial, final)
    ends, is_skew = (first, second), False
    for given, orbit in ((initial, first), (final, second)):
        is_skew |= has_fixed_apsides(given) and norm(cross(ellipse(orbit).periapsis, line)) > 1e-6
    tilted = not (is_flat(initial) and is_flat(final))
    free = (
        initial.node == FREE and final.node != FREE and not is_flat(initial),
        initial.omega == FREE and initial.e > 0 and tilted,
        final.node == FREE and not is_flat(final),
        final.omega == FREE and final.e > 0 and tilted,
    )
    for _ in range(2 * (int(free[0]) + int(free[1]) + int(free[2]) + int(free[3])) - 1 if is_skew else 0):
        for which in range(4):
            if free[which]:
                change, cost = _best_turn(-_SEARCH, _SEARCH, _ANGLE_TOLERANCE, (ends, which))
                ends = _with_angle(ends, which, change if cost < _cost_of_turning(0.0, (ends, which)) else 0.0)
    return ends


@kernel(cost=5e7)
def optimal_transfer(tile: TransferTile, count: int, segments: Segments, flags: Flags) -> None:
    """The ΔV, and the lowest periapsis on the way."""
    gravity, radius = body(tile.body[0])
    for i in range(count):
        initial, final = read_ends(tile, i, radius)
        tile.status[i] = OUTSIDE_VALIDITY
        if can_be_flown(initial, radius) and can_be_flown(final, radius):
            first, second = best_ends(initial, final)
            tile.status[i], tile.delta_v[i], lowest = between(first, second, gravity)
            tile.lowest_altitude[i] = lowest - radius
            write_reached(tile, i, (initial, final), second)
