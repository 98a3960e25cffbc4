"""The cheapest two impulses between ellipses that lie any way to each other, with μ = 1 and no limit on the time.

Angles are measured from the line of nodes, in which the two planes cross. The first burn is δ₁ past one node, and the
second δ₂ past the other. Two points fix the transfer's plane, except at δ₁ = δ₂ = 0, which is often near the optimum.
So the unknowns are the polar coordinates of (δ₁, δ₂), in which the cost is smooth: at the origin, the polar angle says
how the burns share the change of plane.

The third unknown picks one of the ellipses through both points. Their eccentricity vectors all have the part
(r₁ − r₂)/c along the chord c, so the part across it tells them apart. Any free node or periapsis is a further unknown.
The cost is scanned on a grid, and the simplex method descends from the grid's lowest local minima.
"""

import math
from typing import NamedTuple

import numpy as np

from tradespace.kernels.numerics.search import line_minimizer
from tradespace.kernels.numerics.simplex import simplex_minimizer
from tradespace.kernels.numerics.vectors import Vector, combine, cross, dot, norm, unit
from tradespace.kernels.orbits.ellipse import FREE, Elements, Ellipse, ellipse, has_fixed_apsides, is_flat, turned
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import inline, subroutine

#: The unknowns. After these come the turn of a free node, and then that of a free periapsis.
_POLAR_RADIUS, _POLAR_ANGLE, _SHAPE, _FIXED_UNKNOWNS = range(4)
#: Which orbit has a free angle.
_NEITHER, _FIRST, _SECOND = range(3)

_GRID_RADII = (1e-3, 0.15, 0.35, 0.6, 0.9, 1.25, 1.6, 2.0, 2.4, 2.8, 3.2)
_GRID_ANGLES = 24
_NODE_TURNS = (0.05, 0.6, -0.6, 1.6, -1.6)
_PERIAPSIS_TURNS = 4
_DESCENTS = 4
#: The relative tolerances of each descent, and of the last one from the best of them.
_COARSE, _FINE = 1e-5, 1e-13
#: Sines and eccentricities below this count as 0.
_NEGLIGIBLE = 1e-9


class _Ends(NamedTuple):
    """The two orbits, with any free angle at its first guess."""

    first: Elements
    second: Elements
    free_node: int
    free_periapsis: int
    #: 1 if the first burn is counted from the second plane's ascending node, and −1 if from its descending one.
    side: float
    #: The body's radius, which the transfer must stay above.
    radius: float


class _Conic(NamedTuple):
    """An orbit in its own plane: its semi-latus rectum, and its eccentricity vector along and across the nodes."""

    p: float
    e_along: float
    e_across: float


class _Planes(NamedTuple):
    """The two orbits, and the angle between their planes."""

    first: _Conic
    second: _Conic
    cos_angle: float
    sin_angle: float


class _Burn(NamedTuple):
    """Where a burn is, and the velocity there on the end orbit: radial, along the transfer and out of its plane."""

    r: float
    velocity: Vector


class _Arc(NamedTuple):
    """The two burns, the angle from the one to the other, and the body's radius."""

    start: _Burn
    end: _Burn
    cos_sweep: float
    sin_sweep: float
    radius: float


class Transfer(NamedTuple):
    """The sum of the two impulses, and the final orbit with any free angle as it was flown."""

    delta_v: float
    reached: Elements


@inline
def _conic(orbit: Ellipse, line: Vector) -> _Conic:
    e_along = orbit.e * dot(orbit.periapsis, line)
    e_across = orbit.e * dot(orbit.periapsis, cross(orbit.normal, line))
    return _Conic(orbit.a * (1 - orbit.e**2), e_along, e_across)


@inline
def _with_turns(orbit: Elements, which: int, x: Floats, ends: _Ends) -> Elements:
    """The first or the second orbit, with its free angles turned as the unknowns say."""
    node_turn = x[_FIXED_UNKNOWNS] if ends.free_node == which else 0.0
    periapsis_turn = x[x.size - 1] if ends.free_periapsis == which else 0.0
    return turned(orbit, orbit.node + node_turn, orbit.omega + periapsis_turn)


@subroutine
def _planes(x: Floats, ends: _Ends) -> _Planes:
    first = ellipse(_with_turns(ends.first, _FIRST, x, ends))
    second = ellipse(_with_turns(ends.second, _SECOND, x, ends))
    crossing = cross(first.normal, second.normal)
    sin_angle = norm(crossing)
    line = unit(crossing) if sin_angle > _NEGLIGIBLE else first.periapsis
    line = combine(ends.side, line, 0.0, line)
    return _Planes(_conic(first, line), _conic(second, line), dot(first.normal, second.normal), sin_angle)


@inline
def _burn(orbit: _Conic, cos_u: float, sin_u: float, cos_turn: float, sin_turn: float) -> _Burn:
    """The burn at the argument of latitude u, where the transfer's plane is turned from the orbit's."""
    e_cos_anomaly = orbit.e_along * cos_u + orbit.e_across * sin_u
    e_sin_anomaly = orbit.e_along * sin_u - orbit.e_across * cos_u
    h = math.sqrt(orbit.p)
    transverse = (1 + e_cos_anomaly) / h
    return _Burn(orbit.p / (1 + e_cos_anomaly), (e_sin_anomaly / h, transverse * cos_turn, transverse * sin_turn))


@subroutine
def _arc(polar_radius: float, polar_angle: float, planes: _Planes, radius: float) -> _Arc:
    """The geometry of one pair of places for the burns. The line of nodes is x, and the first plane is xy."""
    delta_1 = polar_radius * math.cos(polar_angle)
    delta_2 = polar_radius * math.sin(polar_angle)
    cos_1, sin_1 = math.cos(delta_1), math.sin(delta_1)
    cos_2, sin_2 = -math.cos(delta_2), -math.sin(delta_2)
    start = (cos_1, sin_1, 0.0)
    end = (cos_2, sin_2 * planes.cos_angle, sin_2 * planes.sin_angle)
    first_normal = (0.0, 0.0, 1.0)
    second_normal = (0.0, -planes.sin_angle, planes.cos_angle)

    crossing = cross(start, end)
    normal = unit(crossing) if norm(crossing) > 0 else first_normal
    return _Arc(
        _burn(planes.first, cos_1, sin_1, dot(normal, first_normal), norm(cross(normal, first_normal))),
        _burn(planes.second, cos_2, sin_2, dot(normal, second_normal), norm(cross(normal, second_normal))),
        dot(start, end),
        norm(crossing),
        radius,
    )


@inline
def _impulse(burn: _Burn, radial: float, transverse: float) -> float:
    return norm(combine(1.0, burn.velocity, -1.0, (radial, transverse, 0.0)))


@subroutine
def _cost_of_shape(shape: float, arc: _Arc) -> float:
    """Both impulses, the cheaper way round. ``shape`` runs from −1 to 1 over the ellipses through the two points."""
    r1, r2 = arc.start.r, arc.end.r
    chord_x = r2 * arc.cos_sweep - r1
    chord_y = r2 * arc.sin_sweep
    chord = math.sqrt(chord_x**2 + chord_y**2)
    e_along = (r1 - r2) / chord
    e_across = shape * math.sqrt(1 - e_along**2)
    e_x = (e_along * chord_x - e_across * chord_y) / chord
    e_y = (e_along * chord_y + e_across * chord_x) / chord
    p = r1 * (1 + e_x)
    if not (abs(shape) < 1 and p > 0):
        return math.inf

    h = math.sqrt(p)
    radial_1 = -e_y / h
    radial_2 = (e_x * arc.sin_sweep - e_y * arc.cos_sweep) / h
    short_way = _impulse(arc.start, radial_1, h / r1) + _impulse(arc.end, radial_2, h / r2)
    long_way = _impulse(arc.start, -radial_1, -h / r1) + _impulse(arc.end, -radial_2, -h / r2)
    if p < arc.radius * (1 + math.sqrt(e_x**2 + e_y**2)):  # the way that passes the periapsis meets the surface
        return long_way if radial_1 < 0 < radial_2 else short_way
    return min(short_way, long_way)


@subroutine
def _cost(x: Floats, problem: tuple[_Ends, _Planes]) -> float:
    """The cost of all the unknowns. The planes are given as they are where no angle is free."""
    ends, planes = problem
    if x.size > _FIXED_UNKNOWNS:
        planes = _planes(x, ends)
    return _cost_of_shape(x[_SHAPE], _arc(x[_POLAR_RADIUS], x[_POLAR_ANGLE], planes, ends.radius))


_best_shape = line_minimizer(_cost_of_shape)
_descend = simplex_minimizer(_cost)


@inline
def _grid_angle(column: int) -> float:
    """Half a step off the diagonals, on which the two points are in line with the centre."""
    return math.tau * (column + 0.5) / _GRID_ANGLES


@subroutine
def _local_minima(costs: Floats) -> Floats:
    """The costs of a polar grid, with infinity wherever a neighbour costs less."""
    rows, columns = costs.shape
    minima = np.empty((rows, columns))
    for row in range(rows):
        for column in range(columns):
            along_radius = min(costs[max(row - 1, 0), column], costs[min(row + 1, rows - 1), column])
            along_circle = min(costs[row, column - 1], costs[row, (column + 1) % columns])
            is_minimum = costs[row, column] <= min(along_radius, along_circle)
            minima[row, column] = costs[row, column] if is_minimum else math.inf
    return minima


@subroutine
def _search(x: Floats, ends: _Ends, descents: int) -> float:
    """Scan the places of the burns at the free angles in x, and move x to the best minimum that is found from there."""
    planes = _planes(x, ends)
    costs = np.empty((len(_GRID_RADII), _GRID_ANGLES))
    shapes = np.empty((len(_GRID_RADII), _GRID_ANGLES))
    for row in range(len(_GRID_RADII)):
        for column in range(_GRID_ANGLES):
            arc = _arc(_GRID_RADII[row], _grid_angle(column), planes, ends.radius)
            shapes[row, column], costs[row, column] = _best_shape(-1.0, 1.0, 1e-2, arc)

    minima = _local_minima(costs)
    start = x.copy()
    least = math.inf
    for _ in range(descents):
        row, column = divmod(int(np.argmin(minima)), _GRID_ANGLES)
        if minima[row, column] == math.inf:
            break
        minima[row, column] = math.inf
        trial = start.copy()
        trial[_POLAR_RADIUS] = _GRID_RADII[row]
        trial[_POLAR_ANGLE] = _grid_angle(column)
        trial[_SHAPE] = shapes[row, column]
        cost = _descend(trial, 0.1, _COARSE, (ends, planes))
        if cost < least:
            least = cost
            for j in range(x.size):
                x[j] = trial[j]
    return least


@subroutine
def _polished(x: Floats, ends: _Ends) -> Transfer:
    """The minimum near x, in full precision. A simplex can collapse short of a corner, so it starts afresh once."""
    planes = _planes(x, ends)
    _descend(x, 0.03, _FINE, (ends, planes))
    least = _descend(x, 0.003, _FINE, (ends, planes))
    return Transfer(least, _with_turns(ends.second, _SECOND, x, ends))


@inline
def _can_turn_node(orbit: Elements, other: Elements) -> bool:
    """Whether an orbit's node is free, and matters to the transfer."""
    is_other_symmetric = is_flat(other) and not has_fixed_apsides(other)
    return orbit.node == FREE and not is_flat(orbit) and not is_other_symmetric


@inline
def _can_turn_periapsis(orbit: Elements) -> bool:
    return orbit.e > _NEGLIGIBLE and not has_fixed_apsides(orbit)


@inline
def _which(is_first: bool, is_second: bool) -> int:
    return _FIRST if is_first else _SECOND if is_second else _NEITHER


@subroutine
def cheapest_transfer(given: tuple[Elements, Elements], guess: tuple[Elements, Elements], radius: float) -> Transfer:
    """The best transfer between two orbits, of which at least one has fixed apsides.

    ``guess`` has the same orbits with a value for each free angle. The ΔV is in units of √μ.
    """
    initial, final = given
    free_node = _which(_can_turn_node(initial, final), _can_turn_node(final, initial))
    free_periapsis = _which(_can_turn_periapsis(initial), _can_turn_periapsis(final))
    unknowns = _FIXED_UNKNOWNS + (free_node != _NEITHER) + (free_periapsis != _NEITHER)
    descents = _DESCENTS if unknowns == _FIXED_UNKNOWNS else _DESCENTS // 2

    least = math.inf
    best = np.zeros(unknowns)
    best_side = 1.0
    for side in (1.0, -1.0):
        ends = _Ends(guess[0], guess[1], free_node, free_periapsis, side, radius)
        for node_start in range(1 if free_node == _NEITHER else len(_NODE_TURNS)):
            for periapsis_start in range(1 if free_periapsis == _NEITHER else _PERIAPSIS_TURNS):
                x = np.zeros(unknowns)
                if free_node != _NEITHER:
                    x[_FIXED_UNKNOWNS] = _NODE_TURNS[node_start]
                if free_periapsis != _NEITHER:
                    x[unknowns - 1] = math.tau * periapsis_start / _PERIAPSIS_TURNS
                cost = _search(x, ends, descents)
                if cost < least:
                    least = cost
                    best = x
                    best_side = side
    return _polished(best, _Ends(guess[0], guess[1], free_node, free_periapsis, best_side, radius))
