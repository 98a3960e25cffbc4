"""Knees of many curves at once. Arrays are (outer, sample, inner): a curve runs along the middle axis.

Every method is the greatest value of a score along the curve: the distance from the chord, y − slope·x, y/x, or
y/x^slope. The best sample is found by streaming through memory in order, and then refined between samples.
"""

import math

import numpy as np

from tradespace.core.status import (
    KNEE_ABOVE_RANGE,
    KNEE_BELOW_RANGE,
    KNEE_EMPTY,
    KNEE_IN_GAP,
    KNEE_OK,
    KNEE_STRAIGHT,
    KNEE_TOO_FEW_POINTS,
)
from tradespace.kernels.numerics.arithmetic import clamp
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.kernels.runtime.intrinsics import doubles, select
from tradespace.kernels.runtime.jit import borrowing, borrowing_entry

METHODS = ("chord", "marginal", "rate", "elasticity")
_CHORD, _MARGINAL, _RATE, _ELASTICITY = range(4)

#: The curves that are scanned side by side.
STRIP = 1024
#: The rows of what `locate` finds for each curve. A sample's index is held as a float.
POSITION, NEAREST, STATUS, RANGE_START, RANGE_END, ERROR, ERROR_PER_STEP = range(7)
ROWS = 7

_FIRST, _LAST, _OFFSET, _SLOPE, _BEST, _BEST_AT = range(6)
#: A variable that changes this many times faster between two samples than on either side has jumped.
_JUMP = 4.0


@borrowing
def _divisor(x: float, method: int, slope: float) -> float:
    """What the two methods that rank by a ratio divide y by. It is negative where the least ratio is sought."""
    if method == _ELASTICITY:
        return select(x > 0, math.copysign(math.pow(x, slope), slope), np.nan)
    return select(x > 0, x, np.nan)


@borrowing
def _score(x: float, y: float, method: int, offset: float, slope: float, divisor: float) -> float:
    if method >= _RATE:
        return select((y > 0) | (method == _RATE), y / divisor, np.nan)
    gap = y - (offset + slope * x)
    return abs(gap) if method == _CHORD else select(slope < 0, -gap, gap)


@borrowing
def _x(x: Floats, outer: int, sample: int, inner: int) -> float:
    """The abscissa, which all curves may share."""
    value: float = x[0, sample, 0] if x.size == x.shape[1] else x[outer, sample, inner]
    return value


@borrowing
def _find_end(x: Floats, y: Floats, outer: int, start: int, width: int, step: int, found: Floats) -> None:
    """Leave in ``found`` each curve's first finite sample, or with a ``step`` of −1 its last; or else their number."""
    samples = y.shape[1]
    ends = doubles(found.ctypes.data)
    for j in range(width):
        ends[j] = samples
    for sample in range(0 if step > 0 else samples - 1, samples if step > 0 else -1, step):
        place = 8 * ((outer * samples + sample) * y.shape[2] + start)
        ys = doubles(y.ctypes.data + place)
        xs = ys if x.size == x.shape[1] else doubles(x.ctypes.data + place)
        shared = x[0, sample, 0] if x.size == x.shape[1] else 0.0
        lacking = 0
        for j in range(width):
            is_end = (ends[j] == samples) & (abs(ys[j]) + abs(xs[j]) + abs(shared) < np.inf)
            ends[j] = select(is_end, float(sample), ends[j]) + 0.0
            lacking += ends[j] == samples
        if not lacking:
            return


@borrowing
def _scan(x: Floats, y: Floats, outer: int, start: int, width: int, method: int, state: Floats) -> None:
    """Leave the index of each curve's best sample in ``state``."""
    offset = doubles(state.ctypes.data + 8 * STRIP * _OFFSET)
    slope = doubles(state.ctypes.data + 8 * STRIP * _SLOPE)
    best = doubles(state.ctypes.data + 8 * STRIP * _BEST)
    best_at = doubles(state.ctypes.data + 8 * STRIP * _BEST_AT)
    shared = x.size == x.shape[1]
    for sample in range(y.shape[1]):
        place = 8 * ((outer * y.shape[1] + sample) * y.shape[2] + start)
        ys = doubles(y.ctypes.data + place)
        if shared:
            at = x[0, sample, 0]
            divisor = _divisor(at, method, slope[0])
            for j in range(width):
                score = _score(at, ys[j], method, offset[j], slope[j], divisor)
                # Without the "+ 0.0" these compile to masked stores, which are slow.
                best_at[j] = select(score > best[j], float(sample), best_at[j]) + 0.0
                best[j] = select(score > best[j], score, best[j]) + 0.0
        else:
            xs = doubles(x.ctypes.data + place)
            for j in range(width):
                score = _score(xs[j], ys[j], method, offset[j], slope[j], _divisor(xs[j], method, slope[j]))
                if score > best[j]:
                    best[j], best_at[j] = score, sample


@borrowing
def _is_straight(x: Floats, y: Floats, outer: int, inner: int, first: int, last: int, epsilon: float) -> bool:
    x0, y0, y1 = _x(x, outer, first, inner), y[outer, first, inner], y[outer, last, inner]
    slope = (y1 - y0) / (_x(x, outer, last, inner) - x0)
    tolerance = 1e-10 * abs(y1 - y0) + 8 * epsilon * (max(abs(y0), abs(y1)) + abs(slope * x0))
    for sample in range(first + 1, last):
        if abs(y[outer, sample, inner] - y0 - slope * (_x(x, outer, sample, inner) - x0)) > tolerance:
            return False
    return True


@borrowing
def _peak(u: Floats, f: Floats) -> tuple[float, float]:
    """Where the polynomial through five points peaks, or through the first three; and how far off that may be.

    ``u`` is measured from the best sample, which comes first, then its two neighbours. ``f`` is left holding the
    divided differences.
    """
    quarter_step = 0.25 * min(abs(u[1]), abs(u[2]))
    for order in range(1, 5):  # divided differences
        for k in range(4, order - 1, -1):
            f[k] = (f[k] - f[k - 1]) / (u[k] - u[k - order])
    if not f[2] < 0:
        return 0.0, quarter_step
    vertex: float = 0.5 * (u[1] - f[1] / f[2])
    at = vertex
    for _ in range(4):
        value, slope, bend = f[4], 0.0, 0.0
        for k in range(3, -1, -1):
            bend = bend * (at - u[k]) + 2 * slope
            slope = slope * (at - u[k]) + value
            value = value * (at - u[k]) + f[k]
        at -= slope / bend
    return (at, abs(at - vertex)) if abs(at - vertex) < quarter_step else (vertex, quarter_step)


@borrowing
def _chord_tilt(
    u: Floats, x: Floats, y: Floats, outer: int, inner: int, end: int, other: int, slope: float
) -> tuple[float, float]:
    """How the chord's slope would change if its ``end`` lay where the feasible part really stops.

    That is somewhere before the next sample, or where the curve meets zero. Returns the change, and its rate for
    each unit of ``u`` that the end moves. The curve is carried on as the parabola through its last three samples.
    """
    inward = 1 if other > end else -1
    if not 0 <= end - inward < u.size:
        return 0.0, 0.0
    near, far, step = end + inward, end + 2 * inward, u[end - inward] - u[end]
    x0, y0 = _x(x, outer, end, inner), y[outer, end, inner]
    run = (_x(x, outer, near, inner) - x0) / (u[near] - u[end])
    rise = (y[outer, near, inner] - y0) / (u[near] - u[end])
    bend = ((y[outer, far, inner] - y[outer, near, inner]) / (u[far] - u[near]) - rise) / (u[far] - u[end])
    change = step * (rise + (bend if np.isfinite(bend) else 0.0) * (u[end - inward] - u[near]))
    rate = abs((change / step - slope * run) / (x0 - _x(x, outer, other, inner)))
    return rate * abs(step) * (abs(y0 / change) if y0 * (y0 + change) < 0 else 1.0), rate


def scratch() -> tuple[Floats, Floats, Floats]:
    """Working memory for one call of `locate`. A kernel that allocates takes a tenth of a second longer to load."""
    return np.empty((6, STRIP)), np.empty(5), np.empty(5)


@borrowing_entry
def locate(
    u: Floats,
    x: Floats,
    y: Floats,
    method: int,
    slope: float,
    epsilon: float,
    found: Floats,
    memory: tuple[Floats, Floats, Floats],
    begin: int,
    end: int,
) -> None:
    """Fill ``found`` (ROWS, outer, inner) for strips ``begin`` to ``end`` of the curves (x, y), sampled at ``u``."""
    samples, strips = y.shape[1], -(-y.shape[2] // STRIP)
    state, near, scores = memory
    for strip in range(begin, end):
        outer, start = strip // strips, strip % strips * STRIP
        width = min(STRIP, y.shape[2] - start)
        _find_end(x, y, outer, start, width, 1, state[_FIRST])
        _find_end(x, y, outer, start, width, -1, state[_LAST])
        for j in range(width):
            inner, first, last = start + j, int(state[_FIRST, j]), int(state[_LAST, j])
            state[_BEST, j], state[_BEST_AT, j] = -np.inf, -1
            state[_OFFSET, j], state[_SLOPE, j] = 0.0, slope
            if method == _CHORD and first < last:
                x0, y0 = _x(x, outer, first, inner), y[outer, first, inner]
                state[_SLOPE, j] = (y[outer, last, inner] - y0) / (_x(x, outer, last, inner) - x0)
                state[_OFFSET, j] = y0 - state[_SLOPE, j] * x0

        _scan(x, y, outer, start, width, method, state)

        for j in range(width):
            inner = start + j
            first = int(state[_FIRST, j])
            last = int(state[_LAST, j])
            best = int(state[_BEST_AT, j])
            for row in range(ROWS):
                found[row, outer, inner] = np.nan
            found[STATUS, outer, inner] = KNEE_EMPTY
            if first == samples:
                continue
            x0, x1 = _x(x, outer, first, inner), _x(x, outer, last, inner)
            found[RANGE_START, outer, inner], found[RANGE_END, outer, inner] = min(x0, x1), max(x0, x1)
            if last - first < 2 or best < 0:
                status = KNEE_TOO_FEW_POINTS
            elif _is_straight(x, y, outer, inner, first, last, epsilon):
                status = KNEE_STRAIGHT
            elif best in (first, last):
                status = KNEE_BELOW_RANGE if (best == first) == (x0 < x1) else KNEE_ABOVE_RANGE
            else:
                for k, step in enumerate((0, -1, 1, -2, 2)):
                    sample = min(max(best + step, first), last)  # a repeated sample makes the quartic NaN
                    near[k] = u[sample] - u[best]
                    at = _x(x, outer, sample, inner)
                    divisor = _divisor(at, method, slope)
                    scores[k] = _score(
                        at, y[outer, sample, inner], method, state[_OFFSET, j], state[_SLOPE, j], divisor
                    )
                status = KNEE_OK if np.isfinite(scores[1] + scores[2]) else KNEE_IN_GAP
                if status == KNEE_OK:
                    shift, error = _peak(near, scores)
                    span, per_step = abs(u[best + 1] - u[best - 1]), 0.25
                    if method == _CHORD and scores[2] < 0:  # a tilted chord touches the curve elsewhere
                        run = abs(_x(x, outer, best + 1, inner) - _x(x, outer, best - 1, inner)) / span
                        for one, other in ((first, last), (last, first)):
                            tilt, rate = _chord_tilt(u, x, y, outer, inner, one, other, state[_SLOPE, j])
                            if np.isfinite(tilt):
                                error += tilt * run / (-2 * scores[2])
                                per_step += rate * run / (-2 * scores[2])
                    found[POSITION, outer, inner], found[NEAREST, outer, inner] = u[best] + shift, best
                    found[ERROR, outer, inner], found[ERROR_PER_STEP, outer, inner] = error, per_step
            found[STATUS, outer, inner] = status


@borrowing_entry
def interpolate(u: Floats, values: Floats, first: Integers, position: Floats, nearest: Floats, result: Floats) -> None:
    """Each curve's value at its position, which lies within one step of the sample ``nearest``.

    ``values`` has each curve from its sample ``first`` on, and needs only the four samples about the position.

    The cubic through four samples is held between the two on either side, so that it never oversteps a limit.
    Across a jump, as from one row of a throttle table to another, the nearer sample's value is taken.
    """
    for outer in range(values.shape[0]):
        for inner in range(values.shape[2]):
            at = position[outer, inner]
            result[outer, inner] = np.nan
            if np.isnan(at):
                continue
            k = int(nearest[outer, inner])
            if k == u.size - 1 or (k > 0 and (at - u[k]) * (u[k + 1] - u[k]) < 0):
                k -= 1
            row = k - first[outer, inner]
            left, right = values[outer, row, inner], values[outer, row + 1, inner]
            slope = (right - left) / (u[k + 1] - u[k])
            before = (left - values[outer, row - 1, inner]) / (u[k] - u[k - 1]) if k > 0 else np.nan
            after = (values[outer, row + 2, inner] - right) / (u[k + 2] - u[k + 1]) if k + 2 < u.size else np.nan
            bend_before = (slope - before) / (u[k + 1] - u[max(k - 1, 0)])
            bend_after = (after - slope) / (u[min(k + 2, u.size - 1)] - u[k])
            if np.isnan(before) and np.isnan(after):
                bend = 0.0
            elif not (abs(slope) <= _JUMP * abs(before) or abs(slope) <= _JUMP * abs(after)):
                result[outer, inner] = left if abs(at - u[k]) <= abs(at - u[k + 1]) else right
                continue
            elif np.isnan(before) or np.isnan(after):
                bend = bend_after if np.isnan(before) else bend_before
            else:
                bend = bend_before + (bend_after - bend_before) * (at - u[k - 1]) / (u[k + 2] - u[k - 1])
            value = left + (at - u[k]) * (slope + bend * (at - u[k + 1]))
            if not np.isnan(value):
                result[outer, inner] = clamp(value, min(left, right), max(left, right))
