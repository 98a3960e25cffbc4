"""Finds the cheapest extremal between two orbits, with no guess from the user.

The target is moved out from the start in steps, and Newton's method follows the costate. Extremals are only
local optima, and a symmetric problem has a symmetric one that may be a saddle. So the target travels by
several detours in eccentricity, from either end, and the cheapest arrival is refined.
"""

import math

import numpy as np

from tradespace.kernels.numerics.newton import eliminate, length
from tradespace.kernels.orbits.transfer.geodesic import DELTA_V, LARGEST_AXIS, follow, longitudes
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.status import NOT_CONVERGED, OK, OUTSIDE_VALIDITY

#: The search takes this many steps along the path, and twice as many longitudes. Refining doubles both.
_COARSE_STEPS = 16
_MOST_DOUBLINGS = 5
#: The ΔV must move by less than this share in one doubling.
_ACCURACY = 2e-5
_DETOURS, _DETOUR_SIZE = 6, 0.45
#: A failed search whose path grew this many times larger than both ends was leaving for infinity.
_FAR = 50.0


@subroutine
def _shoot(origin: Floats, change: Floats, costate: Floats, nodes: Floats, tolerance: float, report: Floats) -> bool:
    """Correct ``costate`` by damped Newton steps until its extremal ends at ``origin + change``."""
    path, system = np.empty((nodes.shape[1] // 2 + 1, 10)), np.empty((5, 6))
    trial, miss, step = np.empty(5), np.empty(5), np.zeros(5)
    best = math.inf
    for _ in range(15):
        damping = 1.0
        while True:
            for j in range(5):
                trial[j] = costate[j] - damping * step[j]
            follow(origin, trial, nodes, path, report)
            for j in range(5):
                miss[j] = path[-1, j] - change[j]
            if length(miss) < best:
                break
            damping *= 0.4
            if damping < 0.02 or best == math.inf:
                return False
        best = length(miss)
        for j in range(5):
            costate[j], system[j, 5] = trial[j], miss[j]
        if best <= tolerance * length(change):
            return True
        nudge = 1e-7 * length(costate)
        for column in range(5):
            trial[column] += nudge
            follow(origin, trial, nodes, path, report)
            trial[column] = costate[column]
            for j in range(5):
                system[j, column] = (path[-1, j] - change[j] - miss[j]) / nudge
        eliminate(system, step)
    return False


@subroutine
def _continue(origin: Floats, goal: Floats, detour: int, costate: Floats, nodes: Floats, report: Floats) -> bool:
    """Follow the costate while the target moves to ``goal``: straight for detour 0, or else by a bulge in (f, g)."""
    change, trial, rate, seen = np.empty(5), np.empty(5), np.zeros(5), np.empty(3)
    done, stride, angle = 0.0, 0.1, math.tau * (detour + 0.3) / _DETOURS
    report[LARGEST_AXIS] = 0.0
    for _ in range(150):
        reach = min(done + stride, 1.0)
        for j in range(5):
            change[j] = reach * (goal[j] - origin[j])
        if detour and reach < 1:
            room = 1 - math.hypot(origin[1] + change[1], origin[2] + change[2])
            bulge = _DETOUR_SIZE * room * math.sin(math.pi * reach)
            change[1], change[2] = change[1] + bulge * math.cos(angle), change[2] + bulge * math.sin(angle)
        for j, stiffness in enumerate((0.25, 0.42, 0.42, 9.9, 9.9)):  # λ for a small change of a circular orbit
            trial[j] = costate[j] + (reach - done) * rate[j] if done else stiffness * change[j] * math.exp(-origin[0])
        if _shoot(origin, change, trial, nodes, 1e-4, seen):
            for j in range(5):
                rate[j], costate[j] = (trial[j] - (costate[j] if done else 0.0)) / (reach - done), trial[j]
            report[DELTA_V], report[LARGEST_AXIS] = seen[DELTA_V], seen[LARGEST_AXIS]
            if reach == 1:
                return True
            done, stride = reach, min(1.5 * stride, 0.2)
        else:
            stride = 0.35 * (reach - done)
            if stride < 1e-3:
                break
    return False


@subroutine
def _refine(origin: Floats, goal: Floats, costate: Floats, report: Floats) -> bool:
    """Solve again on finer grids until the ΔV stops moving."""
    change, before = np.empty(5), math.nan
    for j in range(5):
        change[j] = goal[j] - origin[j]
    for doubling in range(1, _MOST_DOUBLINGS + 1):
        if not _shoot(origin, change, costate, longitudes(2 * _COARSE_STEPS << doubling), 1e-8, report):
            before = math.nan
        elif abs(report[DELTA_V] - before) < _ACCURACY * before:
            return True
        else:
            before = report[DELTA_V]
    return False


@subroutine
def _escape(x: Floats) -> tuple[float, float]:
    """An orbit's semi-major axis, and a ΔV that is enough to spiral from it to infinity."""
    square = x[1] * x[1] + x[2] * x[2]
    a = math.exp(x[0]) / (1 - square)
    return a, 1 / (math.sqrt(a) * (1 - 0.364 * square))  # the last factor bounds mean speed over circular speed


@subroutine
def transfer(ends: Floats, costate: Floats, report: Floats) -> tuple[int, int]:
    """Fill the costate and report of the best extremal between two rows of elements.

    Returns the status, and which row the extremal starts from.
    """
    starts = 2 * (_DETOURS + 1)
    costates, costs, seen, nodes = (
        np.empty((starts, 5)),
        np.empty(starts),
        np.empty(3),
        longitudes(2 * _COARSE_STEPS),
    )
    (a0, escape0), (a1, escape1), far = _escape(ends[0]), _escape(ends[1]), False
    for start in range(starts):
        arrived = _continue(ends[start % 2], ends[1 - start % 2], start // 2, costates[start], nodes, seen)
        costs[start] = seen[DELTA_V] if arrived else math.inf
        far |= seen[LARGEST_AXIS] > _FAR * max(a0, a1)

    report[DELTA_V], origin = math.inf, 0
    while True:
        start = 0
        for other in range(starts):
            start = other if costs[other] < costs[start] else start
        cost, costs[start] = costs[start], math.inf
        if not cost < 1.003 * report[DELTA_V]:  # the coarse grid is better than that
            break
        if _refine(ends[start % 2], ends[1 - start % 2], costates[start], seen):
            for other in range(starts):  # the same extremal, reached by another way
                costs[other] = math.inf if abs(costs[other] - cost) < 2e-4 * cost else costs[other]
            if seen[DELTA_V] < report[DELTA_V]:
                origin = start % 2
                for j in range(5):
                    costate[j] = costates[start, j]
                for j in range(3):
                    report[j] = seen[j]
    if report[DELTA_V] == math.inf:
        return OUTSIDE_VALIDITY if far else NOT_CONVERGED, origin
    return OK if report[DELTA_V] < escape0 + escape1 else OUTSIDE_VALIDITY, origin
