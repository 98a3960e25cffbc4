"""One round of closing a mass balance, at many points at once.

The problem is the least m at which a residual r(m) is 0. The residual rises with a slope of at most about 1, tends to
be concave, and may jump down where the hardware changes its operating point. Secant steps from below then never pass a
root. They are kept within a bracket, for the residuals that are otherwise, and for the masses that cannot be flown.
Where they find no root, that shows there is none only if the residual is of this kind and they began below any root.
"""

import math

import numpy as np

from tradespace.core.status import INFEASIBLE, LAST_VALID, MISSING_INPUT, NOT_CONVERGED, OK, OUTSIDE_VALIDITY
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.kernels.runtime.jit import borrowing, entry

#: A point has its next trial or its answer, its status and its first trial; whether a mass no heavier than that flew;
#: and whether all its trials flew on one step of the hardware.
MASS, STATUS, FIRST, FROM_BELOW, ON_ONE_STEP = range(5)
#: Then come a mass that is too light; one that is too heavy, with its status; and the last trial that could be flown,
#: with its residual, its step and the slope there.
_LOW, _HIGH, _FAILURE, _LAST, _RESIDUAL, LAST_STEP, _SLOPE, POINT = range(5, 13)
_MOST_ROUNDS = 100
#: The factors on the first guess that are tried until some mass can be flown: if the guess is the mass that must
#: arrive, and if it is only a guess.
_UPWARD = np.array([1.15, 1.35, 1.6, 2.0, 2.6, 3.5, 5.0, 0.7, 0.3, 8.0, 16.0, 64.0, 1e3, 1e6])
_BOTH_WAYS = np.array([3.0, 0.3, 10.0, 0.1, 1.7, 0.55, 5.5, 0.17, 0.03, 30.0, 100.0, 0.01, 1e3, 1e-3])
#: The factors beyond this are a last resort, at which a trajectory solver may well fail.
_LIKELY = 4.0
#: A slow solver that has failed at so many factors is spared the rest, at which it would take minutes.
_FEW = 9


@borrowing
def _finish(point: Floats, mass: float, status: float) -> bool:
    """A leg misses its input where an earlier one failed. The stages that run again at this mass will say why."""
    point[MASS], point[STATUS] = mass, OK if status == MISSING_INPUT else status
    return False


@borrowing
def _probe(point: Floats, status: float, factors: Floats, tried: int, is_slow: bool) -> bool:
    """Nothing has flown yet. If nothing does, the first failure stands, unless a likely mass did not converge."""
    if not tried or (status == NOT_CONVERGED and point[MASS] < _LIKELY * point[FIRST]):
        point[STATUS] = status
    if tried >= factors.size or (is_slow and tried >= _FEW and status in (INFEASIBLE, NOT_CONVERGED)):
        return _finish(point, point[FIRST], point[STATUS])
    point[MASS] = point[FIRST] * factors[tried]
    return True


@borrowing
def _step(point: Floats, sample: tuple[float, float, float], tolerances: tuple[float, float], tried: int) -> bool:
    """Take in a trial once some mass has flown. Returns whether there is another to make."""
    (residual, step, status), mass, (close, loose) = sample, point[MASS], tolerances
    if status <= LAST_VALID:
        if mass <= point[FIRST]:
            point[FROM_BELOW] = True
        if abs(residual) <= close * mass:
            return _finish(point, mass, OK)
        if step == point[LAST_STEP] and abs(mass - point[_LAST]) > 100 * loose * mass:
            slope = (residual - point[_RESIDUAL]) / (mass - point[_LAST])
            if slope <= 0 and max(residual, point[_RESIDUAL]) < 0 and point[_FAILURE] != OK:
                return _finish(point, mass, INFEASIBLE)  # each further kilogram costs more than it brings
            point[_SLOPE] = slope if slope > 0 else point[_SLOPE]
        point[_LAST], point[_RESIDUAL], point[LAST_STEP] = mass, residual, step
    if residual > 0 if status <= LAST_VALID else mass > point[_LAST]:
        point[_HIGH], point[_FAILURE] = mass, OK if status <= LAST_VALID else status
    else:
        point[_LOW] = mass

    low, high, last, left = point[_LOW], point[_HIGH], point[_LAST], point[_RESIDUAL]
    is_stuck = high - low <= close * low or tried >= _MOST_ROUNDS
    if (is_stuck or tried >= 8) and abs(left) <= loose * last:
        return _finish(point, last, OK)
    if (
        point[_FAILURE] > LAST_VALID
        and high < math.inf
        and left < 0
        and (is_stuck or last - 0.7 * left / point[_SLOPE] > high)
    ):
        return _finish(point, high, point[_FAILURE])
    if is_stuck:
        return _finish(point, last, NOT_CONVERGED if status <= LAST_VALID else status)
    trial = last - left / point[_SLOPE]
    if not low:  # start again from below, so as to find the least root
        trial = max(0.5 * trial, 0.1 * last)
    is_within = low < trial < high and (tried % 6 < 5 or high == math.inf)
    point[MASS] = trial if is_within else 0.5 * (low + min(high, 3 * low if high == math.inf else high))
    return True


@entry
def advance(
    points: Floats,
    owners: Integers,
    found: tuple[Floats, Floats, Floats],
    tolerances: tuple[float, float],
    is_lower_bound: bool,
    is_slow: bool,
    tried: int,
) -> Integers:
    """Take in the residual, the step and the status that were ``found`` for some points. Returns those that go on."""
    pending, count, (residuals, steps, statuses) = np.empty_like(owners), 0, found
    for k in range(owners.size):
        point, status = points[owners[k]], statuses[k]
        status = OUTSIDE_VALIDITY if status <= LAST_VALID and math.isnan(residuals[k]) else status
        if not tried:
            point[_LOW], point[_HIGH], point[_FAILURE] = 0.0, math.inf, INFEASIBLE
            point[_LAST], point[LAST_STEP], point[_SLOPE], point[FIRST] = math.nan, math.nan, 1.0, point[MASS]
            point[FROM_BELOW] = False
            point[ON_ONE_STEP] = True
        if status > LAST_VALID or (tried and steps[k] != point[LAST_STEP]):
            point[ON_ONE_STEP] = False
        if math.isnan(point[MASS]):
            point[STATUS], goes_on = MISSING_INPUT, False
        elif status > LAST_VALID and math.isnan(point[_LAST]):
            goes_on = _probe(point, status, _UPWARD if is_lower_bound else _BOTH_WAYS, tried, is_slow)
        else:
            goes_on = _step(point, (residuals[k], steps[k], status), tolerances, tried)
        pending[count] = owners[k]
        count += goes_on
    return pending[:count]
