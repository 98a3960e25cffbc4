"""The transfer of least propellant within a time, by homotopy from the quickest.

The quickest transfer ends with a mass costate of 0. The switch is smoothed, and that costate is raised until the trip
lengthens. The trip time is then continued toward the limit, and the switch is sharpened (Haberkorn, Martinon and
Gergaud 2004). Oblateness turns the apsides away from the nodes, and drag goes on acting, so more time can cost
propellant. The best time on the way is therefore kept, and the craft arrives early.
"""

import math

from tradespace.kernels.numerics.newton import copy_to, set_parameter
from tradespace.kernels.orbits.solar.flow import (
    BY_MASS_COSTATE,
    BY_TIME,
    DRAG,
    DRAG_COSTATE,
    GOAL,
    MASS,
    MASS_COSTATE,
    SMOOTHING,
    SWITCH_WIDTH,
)
from tradespace.kernels.orbits.solar.search import Effects, steps_for
from tradespace.kernels.orbits.solar.shooting import (
    LOG_TIME,
    Problem,
    continue_to,
    enforce_minimum_periapsis,
    fly,
    newton_solve,
    regrid,
    solve_by_homotopy,
)
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine

#: The longitudes and the smoothing with which the time is continued, and the step in its logarithm.
_NODES, _SMOOTHING, _STRIDE = 64, 0.12, 0.1
#: The propellant must move by less than this share when the grid is doubled and the smoothing is halved.
_ACCURACY, _MOST_DOUBLINGS = 1.5e-3, 4
#: A longer trip is not sought once the propellant is this many times the least, or falls by less than this share.
_SURELY_WORSE, _NO_GAIN = 1.1, 2e-4
_WORK = 4e9
#: The residual that will do on the way.
_ROUGH = 1e-4

_Solution = tuple[Floats, Problem]


@subroutine
def _burnt(point: Floats, problem: Problem) -> float:
    fly(point, problem)
    share: float = problem.path[0, MASS] - problem.path[-1, MASS]
    return share


@subroutine
def _regridded(point: Floats, problem: Problem, steps: int, nodes: int) -> tuple[bool, _Solution]:
    other, trial = regrid(problem, steps, nodes), point.copy()
    if newton_solve(trial, 1e-5, other):
        return True, (trial, other)
    trial = point.copy()
    return solve_by_homotopy(trial, other), (trial, other)


@subroutine
def _step_to(point: Floats, problem: Problem, parameter: int, value: float) -> bool:
    """Move a homotopy parameter a short way. Newton's method usually gets there at once, on its last Jacobian."""
    start = problem.before[parameter]
    trial = point.copy()
    set_parameter(problem, parameter, value)
    if newton_solve(trial, _ROUGH, problem):
        copy_to(point, trial)
        return True
    set_parameter(problem, parameter, start)
    return continue_to(point, problem, parameter, value)


@subroutine
def _set_goal(point: Floats, problem: Problem, by_mass_costate: float, by_time: float) -> None:
    """Choose what is continued, from the value that it has."""
    fly(point, problem)
    problem.equations.grid[BY_MASS_COSTATE], problem.equations.grid[BY_TIME] = by_mass_costate, by_time
    set_parameter(problem, GOAL, by_mass_costate * problem.path[-1, MASS_COSTATE] + by_time * point[LOG_TIME])


@subroutine
def _begin(point: Floats, problem: Problem, smoothing: float, gap: float) -> bool:
    """Open the first coasts. The goal mixes the costate with the time, as either alone may stand still."""
    start, equations = point[LOG_TIME], problem.equations
    if not continue_to(point, problem, SMOOTHING, smoothing):
        return False
    if problem.before[DRAG] and not continue_to(point, problem, DRAG_COSTATE, 1.0):
        return False
    fly(point, problem)
    exhaust = (
        equations.throttle[0, 1] * equations.flight.per_newton / (equations.throttle[0, 2] * equations.flight.per_flow)
    )
    _set_goal(point, problem, smoothing * problem.path[-1, MASS] / (exhaust * equations.grid[SWITCH_WIDTH]), 3.0)
    for _ in range(40):
        if point[LOG_TIME] - start > min(0.5 * _STRIDE, gap):
            _set_goal(point, problem, 0.0, 1.0)
            return True
        if not continue_to(point, problem, GOAL, problem.before[GOAL] + 0.15):
            break
    return False


@subroutine
def _at_time(solution: _Solution, log_time: float, effects: Effects, fineness: int) -> tuple[bool, _Solution]:
    """Continue a copy to another trip time, on a grid that is fine enough for it."""
    point, problem = solution[0].copy(), solution[1]
    steps = fineness * steps_for(problem.ends, problem.equations.flight, effects, math.exp(log_time))
    nodes, is_solved = problem.equations.nodes.shape[1], True
    if steps > 1.25 * len(problem.path):
        is_solved, (point, problem) = _regridded(point, problem, steps, nodes)
    else:
        problem = regrid(problem, len(problem.path) - 1, nodes)
    is_solved = is_solved and _step_to(point, problem, GOAL, log_time)
    return is_solved and enforce_minimum_periapsis(point, problem, False), (point, problem)


@subroutine
def _lengthen(last: _Solution, times: tuple[float, float], effects: Effects, fineness: int) -> tuple[bool, _Solution]:
    """The best solution between two logarithms of time. The times on the way do not depend on the limit.

    It fails if the continuation is lost while more time still pays.
    """
    (start, limit), best, stride = times, last, 1
    least = before = after = now = math.inf
    while True:
        time = min(start + stride * _STRIDE, limit)
        is_solved, trial = _at_time(last, time, effects, fineness)
        if not is_solved:
            break
        earlier, now, last, stride = now, _burnt(trial[0], trial[1]), trial, stride + 1
        if now < least:
            before, after, least, best = earlier, math.inf, now, trial
        elif earlier == least:
            after = now
        if time == limit or now > _SURELY_WORSE * least or abs(now - earlier) < _NO_GAIN * now:
            break
    if before + after < math.inf and best[0][LOG_TIME] + _STRIDE <= limit:  # the vertex of a parabola
        shift = 0.5 * _STRIDE * (before - after) / (before - 2 * least + after)
        is_better, trial = _at_time(best, best[0][LOG_TIME] + shift, effects, fineness)
        best = trial if is_better and _burnt(trial[0], trial[1]) < least else best
    return is_solved or after < math.inf or before - least < 10 * _NO_GAIN * least, best


@subroutine
def _sharpen(solution: _Solution) -> tuple[bool, _Solution]:
    """Solve again on finer grids and with a sharper switch, until the propellant stops moving."""
    before, change = _burnt(solution[0], solution[1]), math.inf
    for doubling in range(_MOST_DOUBLINGS):
        point, problem = solution
        steps = (len(problem.path) - 1) * (2 if doubling % 2 == 0 else 1)
        is_solved, (point, problem) = _regridded(point, problem, steps, 2 * problem.equations.nodes.shape[1])
        if is_solved and not _step_to(point, problem, SMOOTHING, 0.5 * problem.before[SMOOTHING]):
            change = 0.0  # the grid is at least fine enough
        if not (is_solved and newton_solve(point, 1e-7, problem) and enforce_minimum_periapsis(point, problem, True)):
            break
        solution, now = (point, problem), _burnt(point, problem)
        before, change = now, min(change, abs(now / before - 1))
        if change < _ACCURACY:
            break
    return change < 5 * _ACCURACY, solution


@subroutine
def least_propellant(point: Floats, quickest: Problem, limit: float, effects: Effects) -> tuple[bool, Problem]:
    """Whether a transfer was found, and the problem that holds its path. It starts from the quickest one's unknowns."""
    ends, times = quickest.ends, (point[LOG_TIME], math.log(limit) - 1e-6)
    ends.budget[0] = _WORK
    for fineness, smoothing in ((1, _SMOOTHING), (2, 3 * _SMOOTHING), (2, _SMOOTHING)):
        steps = fineness * steps_for(ends, quickest.equations.flight, effects, math.exp(times[0]))
        is_solved, solution = _regridded(point, quickest, steps, fineness * _NODES)
        if is_solved and _begin(solution[0], solution[1], smoothing, times[1] - times[0]):
            is_solved, solution = _lengthen(solution, times, effects, fineness)
            if is_solved:
                is_solved, solution = _sharpen(solution)
            if is_solved:
                ends.budget[0] = math.inf
                fly(solution[0], solution[1])
                return True, solution[1]
    return False, quickest
