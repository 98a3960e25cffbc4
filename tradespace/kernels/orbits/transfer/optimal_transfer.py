"""The least ΔV between two ellipses under constant low thrust."""

import math
from typing import NamedTuple

import numpy as np

from tradespace.kernels.environment.bodies import body
from tradespace.kernels.numerics.vectors import Vector, combine, cross, dot, norm, unit
from tradespace.kernels.orbits.transfer.geodesic import DELTA_V, LOWEST_PERIAPSIS
from tradespace.kernels.orbits.transfer.shooting import transfer
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Out, Segments, Tile, kernel
from tradespace.status import OK, OUTSIDE_VALIDITY


class TransferTile(Tile):
    """The rows of `optimal_transfer`."""

    initial_semi_major_axis: In
    initial_eccentricity: In
    initial_periapsis_altitude: In
    initial_apoapsis_altitude: In
    initial_inclination: In
    initial_node: In
    initial_argument_of_periapsis: In
    final_semi_major_axis: In
    final_eccentricity: In
    final_periapsis_altitude: In
    final_apoapsis_altitude: In
    final_inclination: In
    final_node: In
    final_argument_of_periapsis: In
    body: In
    delta_v: Out
    lowest_altitude: Out


class Ellipse(NamedTuple):
    """An orbit's size and shape, and the directions of its periapsis and its angular momentum."""

    a: float
    e: float
    periapsis: Vector
    normal: Vector


@subroutine
def ellipse(size: tuple[float, float, float, float], angles: Vector, radius: float) -> Ellipse:
    """From the fields of an orbit, of which either the first two or the next two are absent."""
    a, e, low, high = size
    if a == ABSENT:
        a, e = radius + (low + high) / 2, (high - low) / (2 * radius + low + high)
    inclination, node, omega = angles
    normal = (
        math.sin(inclination) * math.sin(node),
        -math.sin(inclination) * math.cos(node),
        math.cos(inclination),
    )
    line = (math.cos(node), math.sin(node), 0.0)
    return Ellipse(a, e, combine(math.cos(omega), line, math.sin(omega), cross(normal, line)), normal)


@subroutine
def elements(first: Ellipse, second: Ellipse) -> tuple[Floats, float]:
    """Both orbits' equinoctial elements, and their unit of length.

    They are taken about the plane halfway between the two, from their common line, so that none is singular.
    """
    line = cross(first.normal, second.normal)
    angle = math.atan2(norm(line), dot(first.normal, second.normal))
    line = unit(line) if norm(line) > 1e-12 else first.periapsis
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


@kernel(cost=5e7)
def optimal_transfer(tile: TransferTile, count: int, segments: Segments, flags: Flags) -> None:
    """The ΔV, and the lowest periapsis on the way."""
    gravity, radius = body(tile.body[0])
    costate, report = np.empty(5), np.empty(3)
    for i in range(count):
        apsides = (tile.initial_periapsis_altitude[i], tile.initial_apoapsis_altitude[i])
        size = (tile.initial_semi_major_axis[i], tile.initial_eccentricity[i], apsides[0], apsides[1])
        angles = (tile.initial_inclination[i], tile.initial_node[i], tile.initial_argument_of_periapsis[i])
        first = ellipse(size, angles, radius)
        apsides = (tile.final_periapsis_altitude[i], tile.final_apoapsis_altitude[i])
        size = (tile.final_semi_major_axis[i], tile.final_eccentricity[i], apsides[0], apsides[1])
        second = ellipse(
            size, (tile.final_inclination[i], tile.final_node[i], tile.final_argument_of_periapsis[i]), radius
        )
        lowest = min(first.a * (1 - first.e), second.a * (1 - second.e))
        if lowest < radius * (1 - 1e-12) or min(first.e, second.e) < 0:
            tile.status[i] = OUTSIDE_VALIDITY
            continue
        # A transfer run backward is a transfer, so one order serves both, and costs exactly the same.
        if _rank(second) < _rank(first):
            first, second = second, first
        ends, length = elements(first, second)
        distance = 0.0
        for j in range(5):
            distance = max(distance, abs(ends[0, j] - ends[1, j]))
        report[DELTA_V], report[LOWEST_PERIAPSIS] = 0.0, math.inf
        tile.status[i] = transfer(ends, costate, report)[0] if distance > 1e-13 else OK
        tile.delta_v[i] = report[DELTA_V] * math.sqrt(gravity / length)
        dips = report[LOWEST_PERIAPSIS] * length < lowest * (1 - 1e-6)
        tile.lowest_altitude[i] = (report[LOWEST_PERIAPSIS] * length if dips else lowest) - radius
