"""From a power-limited optimum to the on-off one, or to the finding that the thrust is too little.

At first the thrust is an unknown, and as great as it needs to be. Lowering the price of propellant opens the throttle,
and the thrust that is needed falls toward the least that can make the trip. If that is more than there is, the trip is
infeasible. Otherwise the thrust is brought to its real value, the price becomes the unknown, and the smoothing goes.
"""

import math
from typing import NamedTuple

import numpy as np

from tradespace.kernels.numerics.integrator import workspace
from tradespace.kernels.numerics.newton import copy_to, length, newton
from tradespace.kernels.numerics.vectors import combine, norm
from tradespace.kernels.orbits.planets.on_off import MASS, MASS_COSTATE, STATE, THRUST_TIME, Craft, fly
from tradespace.kernels.orbits.planets.power_limited import PEAK, START, TURNS
from tradespace.kernels.orbits.planets.voyage import (
    POSITION,
    PRIMER,
    PRIMER_RATE,
    VELOCITY,
    Voyage,
    angle_for,
    part,
    put,
    scaled,
    write_miss,
)
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.status import INFEASIBLE, NOT_CONVERGED, OK

#: The unknowns are the primer and its rate, of length 1 together, and then these. The last is whichever dial is NaN.
_START_MASS_COSTATE, _OPEN_DIAL, _UNKNOWNS = 6, 7, 8
#: BOOST is the logarithm of the thrust over the real one. FLOW is the share of the mass flow that counts; a boost does
#: not add to it, or a hopeless trip would burn the whole craft.
_BOOST, _LOG_PRICE, _FLOW, _FALLOFF, _EXCESS, _SMOOTHING, _DIALS = range(7)
_MOST_STRIDES = 40
#: Where the switches cannot be made sharp, this ε will do. It costs at most that share of the propellant.
_MOST_SMOOTHING = 0.005
#: The least thrust is known once a cheaper price lowers it by less than this share of what is still too much.
_SETTLED = 0.2
#: A craft that is down to this share of its mass, and still needs more thrust than it has, cannot make the trip.
_ALL_BUT_SPENT = 0.1


class Vehicle(NamedTuple):
    """The real hardware, as in `Craft`, and the launch's excess speed."""

    acceleration: float
    flow: float
    excess: float
    table: Floats


class Problem(NamedTuple):
    """``before`` and ``after`` are the dials at the two ends of a continuation."""

    voyage: Voyage
    vehicle: Vehicle
    angle: float
    point: Floats
    before: Floats
    after: Floats
    z: Floats
    ahead: Floats
    work: Floats


@subroutine
def _dial(point: Floats, problem: Problem, k: int) -> float:
    value: float = problem.before[k] + point[_UNKNOWNS] * (problem.after[k] - problem.before[k])
    return point[_OPEN_DIAL] if math.isnan(value) else value


@subroutine
def launch(point: Floats, problem: Problem) -> Craft:
    """Put the state at departure in ``problem.z``.

    The excess speed lies along the primer, which is 0 if not all the speed is wanted. One unknown vector gives both,
    by a split whose corner is rounded off.
    """
    voyage, vehicle, z, both = problem.voyage, problem.vehicle, problem.z, part(point, 0)
    excess, boost = _dial(point, problem, _EXCESS), math.exp(_dial(point, problem, _BOOST))
    launched = (norm(both) + excess - math.hypot(norm(both) - excess, 0.02 * excess)) / (2 * norm(both))
    copy_to(z, np.zeros(STATE))
    put(z, POSITION, voyage.position)
    put(z, VELOCITY, combine(1.0, voyage.velocity, launched, both))
    put(z, PRIMER, scaled(1 - launched, both))
    put(z, PRIMER_RATE, part(point, 3))
    z[MASS], z[MASS_COSTATE] = 1.0, point[_START_MASS_COSTATE]
    flow, price = (
        min(boost, 1.0) * vehicle.flow * _dial(point, problem, _FLOW),
        math.exp(_dial(point, problem, _LOG_PRICE)),
    )
    smoothing, falloff = max(_dial(point, problem, _SMOOTHING), 0.0), _dial(point, problem, _FALLOFF)
    return Craft(boost * vehicle.acceleration, flow, price, smoothing, falloff, vehicle.table)


@subroutine
def _residual(point: Floats, miss: Floats, problem: Problem) -> None:
    swept = fly(problem.z, problem.voyage.time, launch(point, problem), problem.ahead, problem.work)
    write_miss(problem.voyage, problem.z, (swept, problem.angle), miss)
    miss[6], miss[7] = problem.z[MASS_COSTATE], length(point[:6]) - 1


_polish, _pursue = newton(_residual, nudge=1e-9, rough=1e-6)  # a short burn makes the miss sharply curved


@subroutine
def _turn(problem: Problem, dial: int, value: float) -> bool:
    """Follow the solution as one dial moves, at once or else in two parts. On failure, all is left as it was."""
    start, arrived = problem.before[dial], value == problem.before[dial]
    for parts in range(1, 1 if arrived else 3):
        trial, problem.before[dial], arrived = problem.point.copy(), start, True
        for left in range(parts - 1, -1, -1):
            problem.after[dial] = value + 0.4 * left * (start - value)
            arrived = arrived and _pursue(trial, _MOST_STRIDES, problem)
            problem.before[dial] = problem.after[dial]
        if arrived:
            copy_to(problem.point, trial)
            break
    problem.before[dial] = problem.after[dial] = value if arrived else start
    return bool(arrived)


@subroutine
def pose(voyage: Voyage, vehicle: Vehicle, branch: Floats) -> Problem:
    """The power-limited optimum, as a craft whose throttle is at most half open."""
    point, dials, size, z = np.zeros(_UNKNOWNS + 1), np.zeros(_DIALS), length(branch[START:]), np.zeros(STATE)
    for j in range(6):
        point[j] = branch[START + j] / size
    point[_OPEN_DIAL] = math.log(2 * branch[PEAK] / vehicle.acceleration)
    dials[_BOOST], dials[_LOG_PRICE], dials[_SMOOTHING] = math.nan, math.log(branch[PEAK] / size), 1.0
    angle = angle_for(voyage, int(branch[TURNS]))
    return Problem(voyage, vehicle, angle, point, dials, dials.copy(), z, z.copy(), workspace(STATE))


@subroutine
def _verdict(point: Floats, problem: Problem) -> int:
    """On a search that stopped at this point, with the thrust still unknown.

    Less thrust needs more impulse. So the trip is infeasible if the real thrust, always on and pushing only the final
    mass, would give less than this flight has.
    """
    _residual(point, np.empty(_UNKNOWNS), problem)
    mass, used, boost = problem.z[MASS], problem.z[THRUST_TIME] / problem.voyage.time, point[_OPEN_DIAL]
    return INFEASIBLE if math.exp(boost) * used * mass > 1 or (boost > 0 and mass < _ALL_BUT_SPENT) else NOT_CONVERGED


@subroutine
def _bring_thrust_down(problem: Problem) -> int:
    """Until it is about the real one, from above."""
    point, falls = problem.point, math.inf
    for _ in range(2):  # a throttle that is wide open throughout would leave the price with no effect
        if point[_OPEN_DIAL] < 0:
            _turn(problem, _LOG_PRICE, problem.before[_LOG_PRICE] + 0.7)
    for _ in range(30):
        kept, price, boost = point.copy(), problem.before[_LOG_PRICE], point[_OPEN_DIAL]
        if boost <= 0:
            return OK
        if not (_turn(problem, _LOG_PRICE, price - 0.7) and _polish(point, 1e-7, problem)):
            return INFEASIBLE if 2 * falls < boost else _verdict(kept, problem)
        if point[_OPEN_DIAL] <= 0:
            copy_to(point, kept)
            problem.before[_LOG_PRICE] = problem.after[_LOG_PRICE] = price
            return OK
        fell, falls = falls, boost - point[_OPEN_DIAL]
        if (fell < math.inf and falls < min(0.6 * fell, _SETTLED * point[_OPEN_DIAL])) or falls < 1e-7:
            return INFEASIBLE
    return NOT_CONVERGED


@subroutine
def solve(problem: Problem) -> int:
    """The status. If it is good, the problem holds the solution, and ``z`` its end."""
    point, falloff = problem.point, -2.0 if len(problem.vehicle.table) else 0.0
    for dial, value in ((_EXCESS, problem.vehicle.excess), (_FALLOFF, falloff), (_FLOW, 1.0)):
        if not _turn(problem, dial, value):
            return _verdict(point, problem)
    status = _bring_thrust_down(problem)
    if status != OK:
        return status
    problem.before[_BOOST], point[_OPEN_DIAL] = point[_OPEN_DIAL], problem.before[_LOG_PRICE]
    problem.before[_LOG_PRICE] = math.nan
    copy_to(problem.after, problem.before)
    if not _turn(problem, _BOOST, 0.0):
        return NOT_CONVERGED
    kept, reached = point.copy(), 1.0
    for smoothing in (0.3, 0.05, 0.005, 0.0, 1e-3, 0.0, 1e-4, 0.0):
        if _turn(problem, _SMOOTHING, smoothing) and _polish(point, 1e-8, problem):
            kept, reached = point.copy(), smoothing
        elif smoothing:
            break
        copy_to(point, kept)
        problem.before[_SMOOTHING] = problem.after[_SMOOTHING] = reached
        if not reached:
            break
    problem.before[_SMOOTHING] = problem.after[_SMOOTHING] = reached
    copy_to(point, kept)
    _residual(point, np.empty(_UNKNOWNS), problem)
    return OK if reached <= _MOST_SMOOTHING else NOT_CONVERGED
