"""The cheapest two impulses between two orbits.

Where the apsides of both lie on the line in which their planes cross, the burns are at opposite apsides and share the
change of plane. Any other pair of orbits takes the search in `two_impulse`.
"""

import math

from tradespace.core.status import OK, OUTSIDE_VALIDITY
from tradespace.kernels.environment.bodies import body
from tradespace.kernels.numerics.search import line_minimizer
from tradespace.kernels.numerics.vectors import Vector, cross, dot, norm
from tradespace.kernels.orbits.ellipse import (
    Elements,
    OrbitRows,
    ReachedRows,
    aligned,
    can_be_flown,
    ellipse,
    has_fixed_apsides,
    read_ends,
    turned,
    write_reached,
)
from tradespace.kernels.orbits.two_impulse import Transfer, cheapest_transfer
from tradespace.kernels.runtime.jit import inline, subroutine
from tradespace.kernels.runtime.tile import Flags, In, Out, Segments, kernel

#: Apsides within a microradian of the line that the planes share count as on it.
_ON_THE_LINE = math.cos(1e-6)
#: The cost may have a minimum near each end of the split, so it is searched in this many parts.
_PARTS = 8


class TwoBurnsTile(OrbitRows, ReachedRows):
    """The rows of `two_burns`."""

    body: In
    delta_v: Out


@subroutine
def _cost(first_turn: float, burns: tuple[float, float, float, float, float]) -> float:
    """``burns`` has the speeds before and after each burn, and the whole angle."""
    v0, v1, v2, v3, angle = burns
    first = math.sqrt((v0 - v1) ** 2 + 4 * v0 * v1 * math.sin(first_turn / 2) ** 2)
    return first + math.sqrt((v2 - v3) ** 2 + 4 * v2 * v3 * math.sin((angle - first_turn) / 2) ** 2)


_best_split = line_minimizer(_cost)


@inline
def _speed(r: float, a: float) -> float:
    return math.sqrt(2 / r - 1 / a)


@subroutine
def _between(r0: float, a0: float, r1: float, a1: float, angle: float) -> float:
    burns = (_speed(r0, a0), _speed(r0, (r0 + r1) / 2), _speed(r1, (r0 + r1) / 2), _speed(r1, a1), angle)
    least = min(_cost(0.0, burns), _cost(angle, burns))
    for part in range(_PARTS if angle else 0):
        least = min(least, _best_split(angle * part / _PARTS, angle * (part + 1) / _PARTS, 1e-9, burns)[1])
    return least


@inline
def _may_point(given: Elements, set_out: Elements, line: Vector, sign: float) -> bool:
    """Whether an orbit's periapsis can lie at ``sign`` times the line."""
    return not has_fixed_apsides(given) or sign * dot(ellipse(set_out).periapsis, line) > _ON_THE_LINE


@subroutine
def _at_apsides(given: tuple[Elements, Elements], guess: tuple[Elements, Elements], line: Vector) -> Transfer:
    """The best burns at opposite apsides. The ΔV is infinite unless both orbits' apsides can lie on the line."""
    initial, final = given
    first, second = guess
    first_normal = ellipse(first).normal
    second_normal = ellipse(second).normal
    angle = math.atan2(norm(cross(first_normal, second_normal)), dot(first_normal, second_normal))
    least = math.inf
    best_side = 1.0
    for first_side in (1.0, -1.0):
        for second_side in (1.0, -1.0):
            if not (_may_point(initial, first, line, first_side) and _may_point(final, second, line, second_side)):
                continue
            for burn_side in (1.0, -1.0):
                r0 = first.a * (1 - burn_side * first_side * first.e)
                r1 = second.a * (1 + burn_side * second_side * second.e)
                cost = _between(r0, first.a, r1, second.a, angle)
                if cost < least:
                    least = cost
                    best_side = second_side
    is_opposite = best_side * dot(ellipse(second).periapsis, line) < 0
    return Transfer(least, turned(second, second.node, second.omega + math.pi * is_opposite))


@kernel(cost=2e4)
def two_burns(tile: TwoBurnsTile, count: int, segments: Segments, flags: Flags) -> None:
    """The ΔV, and the angles of the orbit that is reached. An orbit that meets the surface is outside validity."""
    gravity, radius = body(tile.body[0])
    for i in range(count):
        given = read_ends(tile, i, radius)
        first, second, line = aligned(given[0], given[1])
        is_flyable = can_be_flown(first, radius) and can_be_flown(second, radius)
        transfer = _at_apsides(given, (first, second), line)
        if is_flyable and transfer.delta_v == math.inf:
            transfer = cheapest_transfer(given, (first, second), radius)
        write_reached(tile, i, given, transfer.reached)
        tile.delta_v[i] = transfer.delta_v * math.sqrt(gravity)
        tile.status[i] = OK if is_flyable and transfer.delta_v < math.inf else OUTSIDE_VALIDITY
