"""One round of a search for the best value of one input, at many points at once.

The problem is to minimize f(x) between two bounds, subject to inequalities, where f may jump and the model may have no
design at all. The method is a scan followed by repeated subdivision of every interval that could still hold something
better: one beside a local minimum, one across the edge of a constraint, and one across a step. The edge of a
constraint is closed in on by false position. The answer is always a sample that was really evaluated.

Each point has its own list of samples, in order of x. The lists lie end to end, with `starts` between them.
"""

import math
from typing import NamedTuple

import numpy as np

from tradespace.core.status import INFEASIBLE, LAST_VALID, MISSING_INPUT, NOT_CONVERGED
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.kernels.runtime.jit import borrowing, entry

#: A sample has its x, then what the model gave there: the objective, the greatest violation of a constraint, a bit for
#: each one that is broken, a number that changes at every step, and the status. Last is whether the next sample in the
#: list is its true neighbour. A sample that is still to be evaluated has a status of NaN. Where there is no design, the
#: step is NaN, or else a number that tells one kind of failure from another.
X, OBJECTIVE, VIOLATION, BROKEN, STEP, STATUS, JOINED, SAMPLE = range(8)
#: A point has its bounds, and whether anything lies between its first samples. Then comes what has been learnt: the
#: steepest slope, an x that did not converge, and the best x, with its objective if it is feasible and what holds it.
LOW, HIGH, IS_DIVISIBLE, STEEPEST, UNCONVERGED, BEST_X, BEST_OBJECTIVE, HELD_BY, POINT = range(9)
#: What holds a design, if it is not the constraint of that number.
NOTHING, AT_LOW, AT_HIGH, AT_VALIDITY, AT_STEP = 0, -1, -2, -3, -4
#: The status of a sample that has values, but breaks one of the model's own limits, such as a launcher's capacity.
OVER_LIMIT = -1
#: The ranks of samples, from the best: one that breaks only the user's constraints is the nearer to being feasible.
_FEASIBLE, _BREAKS_CONSTRAINT, _BREAKS_LIMIT, _NO_DESIGN = range(4)
#: An interval is cut into this many.
PARTS = 4
#: Once some design is feasible, steps are not located between two that both miss a bound by this share of it.
_FAR = 0.5
#: With more open intervals than this, a point's objective is taken to be noisy, and only the best is followed.
_MOST_OPEN = 64
#: The samples and their starts; and the x and the point of each sample that is pending.
_Round = tuple[Floats, Integers, Floats, Integers]


class Accuracy(NamedTuple):
    """How closely to search. The first five are shares of the range."""

    #: No interval that may hold the best is left wider than this.
    scan: float
    #: While no sample has a design, no interval at all is left wider than this.
    blank: float
    #: Every step is located to this, and an edge or a minimum that may be the best to the other two.
    resolution: float
    edge: float
    minimum: float
    #: A gain of less than this share of the objective is not sought.
    noise: float
    #: The input takes only multiples of this, unless it is 0; and whether each multiple is to be tried.
    quantum: float
    enumerates: bool
    #: 1 or −1 if the objective is x itself times that, and otherwise 0.
    direction: float
    #: Whether a formula jumps. It may keep its lower value at the very x at which the hardware takes its upper one.
    has_jumps: bool
    #: Whether to close in on every end of the designs, however poor the design beside it seems.
    locates_failures: bool


@borrowing
def _is_valid(samples: Floats, k: int) -> bool:
    return bool(samples[k, STATUS] <= LAST_VALID and samples[k, OBJECTIVE] == samples[k, OBJECTIVE])


@borrowing
def _merit(samples: Floats, k: int) -> tuple[int, float]:
    """A sample's rank, and what orders those of that rank. Less is better."""
    if not _is_valid(samples, k):
        return _NO_DESIGN, abs(samples[k, STATUS] - INFEASIBLE)
    if not samples[k, BROKEN]:
        return _FEASIBLE, samples[k, OBJECTIVE]
    return _BREAKS_LIMIT if samples[k, STATUS] == OVER_LIMIT else _BREAKS_CONSTRAINT, samples[k, VIOLATION]


@borrowing
def _is_joined(samples: Floats, k: int, first: int) -> bool:
    """Whether the samples k and k + 1 are neighbours."""
    return k >= first and samples[k, JOINED] != 0


@borrowing
def _reach(samples: Floats, k: int, first: int, column: int) -> float:
    """How far a value may fall beside a sample: twice its steeper slope over its wider interval, if it has any."""
    slope, width = -1.0, 0.0
    for other in (k - 1, k + 1):
        if _is_joined(samples, min(k, other), first):
            span = abs(samples[other, X] - samples[k, X])
            width = max(width, span)
            if _is_valid(samples, other):
                slope = max(slope, abs(samples[other, column] - samples[k, column]) / span)
    return 2 * slope * width if slope >= 0 else math.inf


@borrowing
def _is_promising_minimum(samples: Floats, k: int, first: int, best: int, point: Floats, noise: float) -> bool:
    """Whether a sample is better than both its neighbours, and something beside it could be the best of all."""
    own = _merit(samples, k)
    if own[0] == _NO_DESIGN:
        return False
    if not (own < _merit(samples, k - 1) if _is_joined(samples, k - 1, first) else samples[k, X] == point[LOW]):
        return False
    if not (own <= _merit(samples, k + 1) if _is_joined(samples, k, first) else samples[k, X] == point[HIGH]):
        return False
    kind, least = _merit(samples, best)
    gain = _reach(samples, k, first, VIOLATION if kind else OBJECTIVE)
    could_win = samples[k, VIOLATION if kind else OBJECTIVE] - gain < least - noise * abs(least)
    return bool(could_win and (own[0] == kind or own[1] <= _reach(samples, k, first, VIOLATION)))


@borrowing
def _scale(low: float, high: float, point: Floats) -> float:
    """What an interval's width is judged against: the size of x, within limits that the range sets."""
    span: float = point[HIGH] - point[LOW]
    return max(min(span, max(abs(low), abs(high))), 1e-4 * span)


@borrowing
def _round_number_within(low: float, high: float, point: Floats, accuracy: Accuracy) -> float:
    """The number nearest an interval's middle that has no finer digit than the resolution; NaN if none is inside."""
    exponent = math.floor(math.log10(accuracy.resolution * (point[HIGH] - point[LOW])))
    power = 10.0 ** abs(exponent)
    middle = 0.5 * (low + high)
    x = np.rint(middle * power) / power if exponent < 0 else np.rint(middle / power) * power
    return float(x) if low < x < high else math.nan


@borrowing
def _is_open(samples: Floats, k: int, best: int, at_minimum: bool, point: Floats, accuracy: Accuracy) -> bool:
    """Whether to divide the interval from the sample k to the next, which may be beside a promising minimum."""
    low, high, span, least = samples[k, X], samples[k + 1, X], point[HIGH] - point[LOW], point[BEST_OBJECTIVE]
    if accuracy.direction and min(accuracy.direction * low, accuracy.direction * high) >= least:
        return False
    width, scale = high - low, _scale(low, high, point)
    if width <= max(1.5 * accuracy.quantum, 1e-15 * max(abs(low), abs(high), scale)):
        return False
    if width > 1.5 * accuracy.scan * span or (at_minimum and width > accuracy.minimum * scale):
        return True
    left, right = _is_valid(samples, k), _is_valid(samples, k + 1)
    has_step = samples[k, STEP] != samples[k + 1, STEP] if left and right else left or right
    is_hopeless = least < math.inf and min(samples[k, VIOLATION], samples[k + 1, VIOLATION]) > _FAR and left and right
    if ((has_step and not is_hopeless) or accuracy.enumerates) and width > accuracy.resolution * span:
        return True
    if accuracy.locates_failures and left != right and width > accuracy.resolution**2 * span:
        return True
    may_hide_point = has_step and not is_hopeless and accuracy.has_jumps and not accuracy.quantum
    if may_hide_point and not math.isnan(_round_number_within(low, high, point, accuracy)):
        return True
    if not (left or right):
        if abs(samples[k, STEP] - samples[k + 1, STEP]) > 0:  # designs may lie between two different failures
            return bool(width > accuracy.edge * scale)
        is_blank = not _is_valid(samples, best) and samples[k, STATUS] != MISSING_INPUT
        return bool(is_blank and width > accuracy.blank * span)

    broken, next_broken = int(samples[k, BROKEN]) if left else -1, int(samples[k + 1, BROKEN]) if right else -1
    if broken & next_broken or not (has_step or broken != next_broken):
        return False
    lowest = min(samples[k, OBJECTIVE] if left else math.inf, samples[k + 1, OBJECTIVE] if right else math.inf)
    lowest -= 2 * point[STEEPEST] * width if has_step else 0.0
    is_narrow = broken > 0 and next_broken > 0  # anything feasible lies between two limits, as for an equation
    could_win = lowest < least or (has_step and best == k + 1)  # of equal designs, that of the least x is taken
    return bool(could_win and (is_narrow or width > accuracy.edge * scale))


@borrowing
def _cuts(samples: Floats, k: int, point: Floats, accuracy: Accuracy) -> tuple[float, float, float]:
    """Where to divide an interval, as rising shares of it: evenly, or about where a step or an edge seems to be."""
    width, scale = samples[k + 1, X] - samples[k, X], _scale(samples[k, X], samples[k + 1, X], point)
    is_smooth = _is_valid(samples, k) and _is_valid(samples, k + 1) and samples[k, STEP] == samples[k + 1, STEP]
    if not is_smooth and not accuracy.quantum:  # hardware often steps at a round number, such as 4.5 kW
        unit = 10.0 ** math.ceil(math.log10(4 * width))
        at = (unit * math.ceil(samples[k, X] / unit) - samples[k, X]) / width
        margin = 0.4 * accuracy.edge * scale / width
        if at <= 1 and margin < 0.1:
            return (at - margin, at + margin, 0.5 * (1 + at)) if at < 0.5 else (0.5 * at, at - margin, at + margin)
    if not is_smooth or samples[k, BROKEN] == samples[k + 1, BROKEN] or accuracy.enumerates or width > 0.05 * scale:
        return 0.25, 0.5, 0.75
    margin = min(max(2 * width / scale, 0.4 * accuracy.edge * scale / width), 0.15)
    edge = abs(samples[k, VIOLATION]) / (abs(samples[k, VIOLATION]) + abs(samples[k + 1, VIOLATION]))
    edge = min(max(edge, 2 * margin), 1 - 2 * margin)
    if edge < 0.5:  # the third cut halves what is left, in case the edge is not where it seems
        return edge - margin, edge + margin, 0.5 * (1 + edge + margin)
    return 0.5 * (edge - margin), edge - margin, edge + margin


@borrowing
def _place_of_cut(samples: Floats, k: int, share: float, point: Floats, accuracy: Accuracy) -> float:
    """The x at a share of an interval. Where a formula jumps, a round number near that is taken in its place."""
    low, high = samples[k, X], samples[k + 1, X]
    x: float = low + (high - low) * share
    if accuracy.quantum:
        return float(np.rint(x / accuracy.quantum) * accuracy.quantum)
    if accuracy.has_jumps and samples[k, STEP] != samples[k + 1, STEP]:
        reach = (high - low) / PARTS
        rounded = _round_number_within(max(low, x - reach), min(high, x + reach), point, accuracy)
        return x if math.isnan(rounded) else rounded
    return x


@borrowing
def _held_by(samples: Floats, best: int, first: int, point: Floats, accuracy: Accuracy) -> int:
    """What lies just beside the best design, and keeps it from being better."""
    x, found = samples[best, X], NOTHING
    near = max(PARTS * accuracy.minimum * (point[HIGH] - point[LOW]), 1.5 * accuracy.quantum)
    for other in (best - 1, best + 1):
        if _is_joined(samples, min(best, other), first) and (
            abs(samples[other, X] - x) <= near or not point[IS_DIVISIBLE]
        ):
            if not _is_valid(samples, other):
                found = AT_VALIDITY
            elif samples[other, BROKEN] and samples[other, OBJECTIVE] <= samples[best, OBJECTIVE]:
                return math.frexp(samples[other, BROKEN])[1]  # the number of its highest bit
            elif samples[other, STEP] != samples[best, STEP] and point[IS_DIVISIBLE] and not accuracy.enumerates:
                found = found or AT_STEP
    return AT_LOW if x == point[LOW] else AT_HIGH if x == point[HIGH] else found


@borrowing
def _learn(samples: Floats, first: int, last: int, point: Floats, accuracy: Accuracy) -> int:
    """Bring a point up to date with its samples. Returns the best of them."""
    best, least = first, _merit(samples, first)
    for k in range(first, last):
        if _merit(samples, k) < least:
            best, least = k, _merit(samples, k)
        if samples[k, STATUS] == NOT_CONVERGED:
            point[UNCONVERGED] = samples[k, X]
        if (
            not accuracy.direction
            and samples[k, JOINED]
            and samples[k, STEP] == samples[k + 1, STEP]
            and _is_valid(samples, k)
        ):
            slope = abs(samples[k + 1, OBJECTIVE] - samples[k, OBJECTIVE]) / (samples[k + 1, X] - samples[k, X])
            point[STEEPEST] = slope if slope > point[STEEPEST] else point[STEEPEST]
    is_feasible = _merit(samples, best)[0] == _FEASIBLE
    point[BEST_OBJECTIVE] = samples[best, OBJECTIVE] if is_feasible else math.inf
    point[BEST_X] = samples[best, X] if is_feasible or math.isnan(point[UNCONVERGED]) else point[UNCONVERGED]
    point[HELD_BY] = _held_by(samples, best, first, point, accuracy)
    return best


@borrowing
def _mark(samples: Floats, first: int, last: int, point: Floats, accuracy: Accuracy, marks: Integers) -> int:
    """Mark each sample 2 if its interval is to be divided, and else 1 if it is still needed. Returns how many are 2."""
    best, count = _learn(samples, first, last, point, accuracy), 0
    at_next = _is_promising_minimum(samples, first, first, best, point, accuracy.noise)
    for k in range(first, last - 1 if point[IS_DIVISIBLE] else first):
        at_this, at_next = at_next, _is_promising_minimum(samples, k + 1, first, best, point, accuracy.noise)
        if samples[k, JOINED] and _is_open(samples, k, best, at_this or at_next, point, accuracy):
            marks[k], count = 2, count + 1
    for k in range(first, last if count else first):
        is_beside_best = abs(k - best) <= 1
        if marks[k] == 2 and count > _MOST_OPEN and not is_beside_best:
            is_fine = samples[k + 1, X] - samples[k, X] <= accuracy.resolution * (point[HIGH] - point[LOW]) / PARTS
            marks[k] = 0 if is_fine and samples[k, STEP] == samples[k + 1, STEP] else 2
        if marks[k] == 0 and (is_beside_best or (k > first and marks[k - 1] == 2)):
            marks[k] = 1
    return count


@borrowing
def _take_in(
    samples: Floats, starts: Integers, found: tuple[Floats, ...], points: Floats, accuracy: Accuracy, marks: Integers
) -> int:
    """Fill in the pending samples, and mark all. Returns the number of intervals to divide."""
    (objective, violation, broken, step, status), taken, divided = found, 0, 0
    for p in range(len(points)):
        for k in range(starts[p], starts[p + 1]):
            if math.isnan(samples[k, STATUS]):
                samples[k, OBJECTIVE], samples[k, VIOLATION] = objective[taken], violation[taken]
                samples[k, BROKEN], samples[k, STEP], samples[k, STATUS] = broken[taken], step[taken], status[taken]
                taken += 1
        if starts[p + 1] > starts[p]:
            divided += _mark(samples, starts[p], starts[p + 1], points[p], accuracy, marks)
    return divided


@borrowing
def _divide(
    samples: Floats, starts: Integers, points: Floats, accuracy: Accuracy, marks: Integers, after: _Round
) -> tuple[int, int]:
    """Copy the samples that are still needed, with new ones between. Returns how many there are, and are pending."""
    (kept, new_starts, places, owners), size, pending = after, 0, 0
    for p in range(len(points)):
        for k in range(starts[p], starts[p + 1]):
            if marks[k]:
                for column in range(SAMPLE):
                    kept[size, column] = samples[k, column]
                kept[size, JOINED], size = samples[k, JOINED] != 0 and marks[k + 1] != 0, size + 1
            if marks[k] != 2:
                continue
            for share in _cuts(samples, k, points[p], accuracy):
                x = _place_of_cut(samples, k, share, points[p], accuracy)
                if kept[size - 1, X] < x < samples[k + 1, X]:
                    kept[size, X], kept[size, STATUS], kept[size, JOINED] = x, math.nan, 1.0
                    places[pending], owners[pending] = x, p
                    size, pending = size + 1, pending + 1
        new_starts[p + 1] = size
    return size, pending


@entry
def subdivide(
    samples: Floats, starts: Integers, found: tuple[Floats, ...], points: Floats, accuracy: Accuracy
) -> _Round:
    """Take in what was ``found`` for the pending samples, an array for each column, and choose the next."""
    marks = np.zeros(len(samples), np.intp)
    divided = _take_in(samples, starts, found, points, accuracy, marks)
    most = divided * (PARTS - 1)
    kept, new_starts = np.empty((most + 2 * divided + 3 * len(points), SAMPLE)), np.zeros_like(starts)
    places, owners = np.empty(most), np.empty(most, np.intp)
    size, pending = _divide(samples, starts, points, accuracy, marks, (kept, new_starts, places, owners))
    return kept[:size], new_starts, places[:pending], owners[:pending]
