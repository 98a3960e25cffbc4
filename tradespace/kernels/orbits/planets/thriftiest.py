"""From a power-limited optimum to the on-off one, or to the finding that the thrust is too little.

At first the thrust is an unknown, and as great as it needs to be. Lowering the price of propellant opens the throttle,
and the thrust that is needed falls toward the least that can make the trip. If that is more than there is, the trip is
infeasible. Otherwise the thrust is brought to its real value, the price becomes the unknown, and the smoothing goes.
"""

import math
from typing import NamedTuple

import numpy as np

from tradespace.kernels.numerics.integrator import workspace
from tradespace.kernels.numerics.newton import copy_to, dial_at, length, newton, set_dial, turner
from tradespace.kernels.numerics.vectors import combine, norm
from tradespace.kernels.orbits.planets.on_off import DELTA_V, MASS, MASS_COSTATE, STATE, THRUST_TIME, Craft, fly
from tradespace.kernels.orbits.planets.power_limited import PEAK, START, TURNS
from tradespace.kernels.orbits.planets.supply import has_steps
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
_BOOST, _LOG_PRICE, _FLOW, _FALLOFF, _EXCESS, _SMOOTHING, _STEPS, _DIALS = range(8)
_MOST_STRIDES = 40
#: A step in the logarithm of the price, which about doubles or halves it.
_PRICE_STEP = 0.7
#: Where the switches cannot be made sharp, this ε will do. It costs at most that share of the propellant.
_MOST_SMOOTHING = 0.005
#: The least thrust is known once a cheaper price lowers it by less than this share of what is still too much.
_SETTLED = 0.2
#: A search that stalls is not pursued if the craft would arrive with less than this share of its mass.
_ALL_BUT_SPENT = 0.1
#: The share of the mass that may burn when the flow is brought in. With more, a craft finds thrust by burning itself.
_GENTLE_BURN = 0.2
#: A table's steps give at most twice the thrust of their trend, so they cannot make up for a greater boost than this.
_BEYOND_STEPS = math.log(2)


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
    value = dial_at(point, problem, k)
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
    steps = _dial(point, problem, _STEPS)
    return Craft(boost * vehicle.acceleration, flow, price, smoothing, falloff, steps, vehicle.table)


@subroutine
def _residual(point: Floats, miss: Floats, problem: Problem) -> None:
    swept = fly(problem.z, problem.voyage.time, launch(point, problem), problem.ahead, problem.work)
    write_miss(problem.voyage, problem.z, (swept, problem.angle), miss)
    miss[6], miss[7] = problem.z[MASS_COSTATE], length(point[:6]) - 1


_polish, _pursue = newton(_residual, nudge=1e-9, rough=1e-6)  # a short burn makes the miss sharply curved
_turn = turner(_pursue, _MOST_STRIDES, most_parts=2)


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
    """Tell too little thrust from a failed search, when one has stopped with the thrust still unknown.

    Less thrust needs more ΔV. So the trip is infeasible if the throttle is wide open throughout; if the real thrust,
    always on and pushing only the least mass that could be left, would give less than this flight has; or if this
    flight's ΔV would all but spend the real craft.
    """
    _residual(point, np.empty(_UNKNOWNS), problem)
    z, time, vehicle, boost = problem.z, problem.voyage.time, problem.vehicle, math.exp(point[_OPEN_DIAL])
    used, least = z[THRUST_TIME] / time, min(z[MASS], 1 - vehicle.flow * time)
    is_spent = math.exp(-z[DELTA_V] * vehicle.flow / vehicle.acceleration) < _ALL_BUT_SPENT
    return INFEASIBLE if boost > 1 and (used > 0.99 or boost * used * least > 1 or is_spent) else NOT_CONVERGED


@subroutine
def _open(problem: Problem, dial: int) -> None:
    """Make the boost the unknown in place of the price, or the other way round."""
    set_dial(problem, _BOOST + _LOG_PRICE - dial, problem.point[_OPEN_DIAL])
    problem.point[_OPEN_DIAL] = problem.before[dial]
    set_dial(problem, dial, math.nan)


@subroutine
def _raise_the_price(problem: Problem) -> bool:
    return _turn(problem.point, problem, _LOG_PRICE, problem.before[_LOG_PRICE] + _PRICE_STEP)


@subroutine
def _lower_the_boost(problem: Problem) -> bool:
    """Lower the boost itself as far as it will go. Near the Sun the price turns back, and so cannot lead."""
    point, start = problem.point, problem.point[_OPEN_DIAL]
    _open(problem, _LOG_PRICE)
    while problem.before[_BOOST] > 0 and _turn(point, problem, _BOOST, max(problem.before[_BOOST] - 0.2, 0.0)):
        pass
    _open(problem, _BOOST)
    return bool(point[_OPEN_DIAL] < start)


@subroutine
def _bring_thrust_down(problem: Problem) -> int:
    """Lower the price of propellant until the thrust that is needed is just above the real one."""
    point, falls = problem.point, math.inf
    for _ in range(2):  # a throttle that is wide open throughout would leave the price with no effect
        if point[_OPEN_DIAL] < 0:
            _raise_the_price(problem)
    for _ in range(30):
        kept, price, boost = point.copy(), problem.before[_LOG_PRICE], point[_OPEN_DIAL]
        if boost <= 0:
            return OK
        moved = _turn(point, problem, _LOG_PRICE, price - _PRICE_STEP) and _polish(point, 1e-7, problem)
        lowered = point[_OPEN_DIAL]
        if not (moved and 0 < lowered < boost + 1e-3):
            copy_to(point, kept)
            set_dial(problem, _LOG_PRICE, price)
            if moved and lowered <= 0:
                return OK
            if not _lower_the_boost(problem):
                return INFEASIBLE if 2 * falls < boost else _verdict(point, problem)
            falls = math.inf
            continue
        fell, falls = falls, boost - lowered
        if (fell < math.inf and falls < min(0.6 * fell, _SETTLED * point[_OPEN_DIAL])) or falls < 1e-7:
            return INFEASIBLE
    return NOT_CONVERGED


@subroutine
def _shorten_the_burn(problem: Problem) -> None:
    """Raise the price, and so the boost, until the mass flow can be brought in without burning most of the craft."""
    point = problem.point
    for _ in range(8):
        _residual(point, np.empty(_UNKNOWNS), problem)
        if problem.z[THRUST_TIME] * problem.vehicle.flow < _GENTLE_BURN or point[_OPEN_DIAL] < 0:
            return
        if not _raise_the_price(problem):
            return


@subroutine
def _make_real(problem: Problem) -> int:
    """Give the craft its launch, its power and its thrust, with the throttle still soft."""
    point, falloff = problem.point, -2.0 if len(problem.vehicle.table) else 0.0
    _shorten_the_burn(problem)
    for dial, value in ((_EXCESS, problem.vehicle.excess), (_FALLOFF, falloff), (_FLOW, 1.0)):
        if not _turn(point, problem, dial, value):
            return _verdict(point, problem)
    status = _bring_thrust_down(problem)
    if status != OK:
        return status
    _open(problem, _LOG_PRICE)
    return OK if _turn(point, problem, _BOOST, 0.0) else NOT_CONVERGED


@subroutine
def _sharpen(problem: Problem) -> bool:
    """Make the throttle a switch, or as nearly one as will converge."""
    point, kept, reached = problem.point, problem.point.copy(), problem.before[_SMOOTHING]
    for smoothing in (0.3, 0.05, 0.005, 0.0, 1e-3, 0.0, 1e-4, 0.0):
        if smoothing > reached or not reached:
            continue
        if _turn(point, problem, _SMOOTHING, smoothing) and _polish(point, 1e-8, problem):
            kept, reached = point.copy(), smoothing
        elif smoothing:
            break
        copy_to(point, kept)
        set_dial(problem, _SMOOTHING, reached)
    copy_to(point, kept)
    set_dial(problem, _SMOOTHING, reached)
    return bool(reached <= _MOST_SMOOTHING)


@subroutine
def solve(voyage: Voyage, vehicle: Vehicle, branch: Floats) -> tuple[int, Problem]:
    """The status. If it is good, the problem holds the solution, and ``z`` its end.

    A table's steps ripple the equations, so the trip is first flown on their trend, and they are brought in last. If
    that fails they are brought in sooner.
    """
    status, is_stepped = NOT_CONVERGED, has_steps(vehicle.table)
    for stage in range(3 if is_stepped else 1):
        problem = pose(voyage, vehicle, branch)
        set_dial(problem, _STEPS, 1.0 if stage == 2 else 0.0)
        outcome = _make_real(problem)
        if outcome == INFEASIBLE:
            status = INFEASIBLE
            if problem.point[_OPEN_DIAL] > _BEYOND_STEPS:
                break
        if outcome != OK or not (stage or _sharpen(problem)):
            continue
        is_real = _turn(problem.point, problem, _STEPS, 1.0 * is_stepped)
        if is_real and _sharpen(problem) and _polish(problem.point, 1e-8, problem):
            _residual(problem.point, np.empty(_UNKNOWNS), problem)
            return OK, problem
    return status, problem
