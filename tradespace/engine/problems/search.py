"""The stage that chooses a free input, by evaluating the stages that depend on it again and again.

Several free inputs are searches within searches, since a search is itself a stage.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import LAST_VALID
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.pointwise import boxes
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.given import Inputs, without_upstream
from tradespace.engine.stages import Solver, Stage, nanoseconds_of, pipeline, reads_of, written_by
from tradespace.kernels.analysis import search as kernels
from tradespace.kernels.runtime.arrays import Floats, Integers

#: What the stages within a search must give, in the order of the kernel's columns.
SCORES = OBJECTIVE, VIOLATION, BROKEN, STEP = "the objective", "the violation", "the broken", "the step"
_SECOND = 1 / 86400
#: How exactly an objective is known: from a quick model, and from an iterative solver.
_ROUNDING, _SOLVER_NOISE = 1e-14, 1e-7


class Effort(NamedTuple):
    """How many intervals the scan has, the tolerances of `kernels.Accuracy`, and about how many samples that takes."""

    intervals: int
    resolution: float
    edge: float
    minimum: float
    samples: int
    #: Whether the step marker also tells failures apart. Otherwise a range that has no design is scanned more finely.
    tells_failures: bool = False


#: By the number of continuous inputs that are free: for a quick model, and for an iterative solver.
_QUICK = (
    Effort(64, 1 / 4096, 1e-11, 1e-7, 130),
    Effort(32, 1 / 512, 1e-9, 1e-5, 90),
    Effort(16, 1 / 128, 1e-7, 1e-4, 55),
    Effort(8, 1 / 32, 1e-5, 1e-3, 35),
)
_SLOW = (Effort(16, 1 / 64, 1e-6, 1e-4, 55), Effort(6, 1 / 24, 1e-4, 1e-2, 25))
#: So many points are searched together: enough to hide the cost of a round, or few enough to show progress.
_QUICK_BATCH, _SLOW_BATCH = 8192, 4
#: A batch is smaller where it would hold more samples than this.
_MOST_SAMPLES = 1_100_000
#: The trials that a count is taken to need, until its bounds are known; and the most that it can need.
USUAL_COUNTS, MOST_COUNTS = 10, 4096


def effort_for(continuous: int, *, is_slow: bool) -> Effort:
    """The work grows as a power of the number of free inputs, so each of many is searched less closely."""
    efforts = _SLOW if is_slow else _QUICK
    return efforts[min(max(continuous, 1), len(efforts)) - 1]


def held_by(name: str) -> str:
    """The shared name of the code that says what keeps a free input from being better."""
    return f"{name} held by"


def inputs_of_trials(stages: tuple[Stage, ...], chosen: Collection[str], further: Collection[str]) -> tuple[str, ...]:
    """What some stages need in order to give the scores and some further names, once the ``chosen`` are known."""
    written = {*chosen, *written_by(stages)}
    names = dict.fromkeys([*further, *reads_of(stages), *SCORES])
    return tuple(name for name in names if name not in written)


def quantum_of(quantity: Quantity) -> float:
    """What a free input takes only multiples of: 1 for a count and a second for a date. Otherwise it is 0."""
    return 1.0 if quantity.whole else _SECOND if quantity.kind == "date" else 0.0


def counts_between(low: Floats, high: Floats) -> float:
    """The most values that the search for a count tries at any point."""
    return float(np.fmin(np.fmax.reduce(high - low + 1, axis=None, initial=1.0), MOST_COUNTS))


def solve_points(
    solve: Callable[[Arrays, int, int], Floats],
    arrays: Arrays,
    threads: int,
    *,
    samples: float,
    nanoseconds: float,
    is_slow: bool,
) -> Floats:
    """Call ``solve(arrays, count, threads)`` on flat batches of the points, and gather its rows of answers.

    ``samples`` and ``nanoseconds`` say what one point takes. The result has the arrays' shape behind the rows.
    """
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    count = math.prod(shape)
    batch = _SLOW_BATCH if is_slow else min(_QUICK_BATCH, math.ceil(_MOST_SAMPLES / samples))
    if count > batch and not is_slow:  # as many for each thread
        batch = math.ceil(count / (threads * math.ceil(count / (threads * batch))))

    def solve_batch(own: Arrays, own_threads: int) -> Arrays:
        return {"answers": solve(own, max(array.size for array in own.values()), own_threads)}

    found = in_batches(
        solve_batch,
        flattened(arrays),
        (count,),
        list(boxes((count,), batch)),
        threads,
        nanoseconds=count * nanoseconds,
        is_slow=is_slow,
        shows_progress=count > batch and count * nanoseconds > 2e9,
    )
    return found["answers"].reshape(-1, *shape)


def flattened(arrays: Arrays) -> Arrays:
    """Arrays that broadcast, each with a value for every point in one row; or with its single value."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    return {name: a.reshape(1) if a.size == 1 else np.broadcast_to(a, shape).ravel() for name, a in arrays.items()}


def at_points(flat: Arrays, points: slice | Integers) -> Arrays:
    """Flat arrays at some of their points. One that has a single value serves for all."""
    return {name: array if array.size == 1 else array[points] for name, array in flat.items()}


def _rows_of(thrusters: Collection[Thruster]) -> tuple[Any, Any]:
    """For each thruster, the Isp of its rows if it has any, and whether it also runs between them."""
    rows = [
        [part.isp_range[0] for part in each.segments] if each.is_table or each.polynomial else [] for each in thrusters
    ]
    most = max(map(len, rows), default=0)
    table = np.array([[*each, *[np.nan] * (most - len(each))] for each in rows])
    return table, np.array([not each.is_table for each in thrusters])


@dataclass(frozen=True)
class Search:
    """Gives the best value of one input, or else the one that comes nearest to being feasible; and what holds it."""

    quantity: Quantity
    #: The names of its two bounds, and of the thruster whose rows it must be on, if any.
    bounds: tuple[str, str]
    thruster: str | None
    stages: tuple[Stage, ...]
    effort: Effort
    is_slow: bool
    #: 1 or −1 if the objective is the input itself times that, and otherwise 0.
    direction: float
    has_jumps: bool = False
    #: How many of the bounds are the user's. Any after those are the model's own limits.
    constraints: int | None = None

    outputs = ("value", "held by")

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return inputs_of_trials(self.stages, [self.quantity.name], self.bounds)

    def cost(self, given: Collection[str]) -> float:
        extents: dict[str, Any] = {name: {} for name in (*self.inputs, self.quantity.name)}
        samples = USUAL_COUNTS if self.quantity.whole else self.effort.samples
        return samples * (nanoseconds_of(self.stages, extents) + 20)

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> "Searcher":
        given = without_upstream(inputs)
        wanted = {name: Quantity(name, "1", name) for name in SCORES}
        wanted[STEP] = replace(wanted[STEP], outlives_failure=self.effort.tells_failures)
        scores = pipeline(self.stages, given, wanted)
        rows = _rows_of(inputs[self.thruster].options) if self.thruster else None
        return Searcher(replace(self, stages=()), scores, rows, self.cost(inputs))


@dataclass(frozen=True)
class Searcher:
    """A search that is ready to run. It travels to dask's workers."""

    search: Search
    scores: Solver
    rows: tuple[Any, Any] | None
    nanoseconds: float

    @property
    def accuracy(self) -> kernels.Accuracy:
        search = self.search
        quantity, effort = search.quantity, search.effort
        resolution = min(effort.resolution, 1 / 1024) if quantity.whole else effort.resolution
        return kernels.Accuracy(
            scan=1 / effort.intervals,
            blank=1.0 if effort.tells_failures else 4 * resolution,
            resolution=resolution,
            edge=effort.edge,
            minimum=effort.minimum,
            noise=_SOLVER_NOISE if search.is_slow else _ROUNDING,
            quantum=quantum_of(quantity),
            enumerates=quantity.whole,
            direction=search.direction,
            has_jumps=search.has_jumps,
            locates_failures=effort.tells_failures,
        )

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        search = self.search
        low, high = (arrays[name] for name in search.bounds)
        samples = counts_between(low, high) if search.quantity.whole else search.effort.samples
        found = solve_points(
            self._search,
            arrays,
            threads,
            samples=samples,
            nanoseconds=self.nanoseconds,
            is_slow=search.is_slow,
        )
        return dict(zip(Search.outputs, found, strict=True))

    def _evaluate(self, arrays: Arrays, places: Any, owners: Any, threads: int) -> Any:
        found = self.scores(at_points(arrays, owners) | {self.search.quantity.name: places}, threads)
        if self.search.constraints is not None:
            is_over_limit = found[BROKEN] >= 2.0**self.search.constraints
            found["status"] = np.where(is_over_limit, kernels.OVER_LIMIT, found["status"])
        return tuple(np.require(found[name], float, ["C", "W"]) for name in (*SCORES, "status"))

    def _scan(self, arrays: Arrays, points: Any) -> Any:
        """The first values to try, a row for each point. They rise, and NaN is none."""
        low, high, intervals = points[:, kernels.LOW, None], points[:, kernels.HIGH, None], self.search.effort.intervals
        if self.search.direction and intervals >= 32:  # what lies beyond the first feasible sample is never filled in
            intervals //= kernels.PARTS
        closer = 4.0 ** np.arange(-min(intervals // 16, 4), 0)  # a range often spans several orders of magnitude
        places = low + (high - low) * (np.r_[0, closer, 1 : intervals + 1] / intervals)
        if quantum := self.accuracy.quantum:
            places = np.rint(places / quantum) * quantum
        places[:, :1], places[:, -1:] = low, high
        if self.rows and self.search.thruster:
            thrusters = np.broadcast_to(np.nan_to_num(arrays[self.search.thruster]).astype(np.intp), len(points))
            rows, points[:, kernels.IS_DIVISIBLE] = (each[thrusters] for each in self.rows)
            rows = np.where((low - 0.5 <= rows) & (rows <= high + 0.5), rows, np.nan)  # rows are named to the second
            places[(points[:, kernels.IS_DIVISIBLE] == 0) & ~np.isnan(rows).all(axis=1)] = np.nan
            places = np.sort(np.hstack([places, rows]), axis=1)
        places[:, 1:][places[:, 1:] <= places[:, :-1]] = np.nan
        return places

    def _search(self, arrays: Arrays, count: int, threads: int) -> Any:
        points = np.zeros((count, kernels.POINT))
        points[:, kernels.LOW], points[:, kernels.HIGH] = (arrays[name] for name in self.search.bounds)
        points[:, kernels.IS_DIVISIBLE], points[:, [kernels.UNCONVERGED, kernels.BEST_X]] = 1.0, np.nan
        scan = self._scan(arrays, points)
        is_tried = ~np.isnan(scan)
        counts = is_tried.sum(axis=1)
        places, owners, starts = scan[is_tried], np.repeat(np.arange(count), counts), np.r_[0, np.cumsum(counts)]
        samples = np.empty((places.size, kernels.SAMPLE))
        samples[:, kernels.X], samples[:, kernels.STATUS], samples[:, kernels.JOINED] = places, np.nan, 1.0
        samples[starts[1:][counts > 0] - 1, kernels.JOINED] = 0.0
        while places.size:
            found = self._evaluate(arrays, places, owners, threads)
            samples, starts, places, owners = kernels.subdivide(samples, starts, found, points, self.accuracy)
        if not self.accuracy.quantum:
            self._round_off(arrays, points, threads)
        return points[:, [kernels.BEST_X, kernels.HELD_BY]].T

    def _round_off(self, arrays: Arrays, points: Any, threads: int) -> None:
        """A step often lies at a round number, such as 12 kW. Take that, if it is feasible and as good."""
        best, least = points[:, kernels.BEST_X], points[:, kernels.BEST_OBJECTIVE]
        with np.errstate(all="ignore"):
            scale = 10.0 ** np.floor(-np.log10(100 * self.search.effort.edge * np.abs(best)))
            places = np.where(scale >= 1, np.rint(best * scale) / scale, np.rint(best * scale) * np.rint(1 / scale))
        is_within = (points[:, kernels.LOW] <= places) & (places <= points[:, kernels.HIGH])
        is_held = (points[:, kernels.HELD_BY] != kernels.NOTHING) & (points[:, kernels.IS_DIVISIBLE] > 0)
        if (owners := np.flatnonzero(is_within & is_held & (places != best) & (least < np.inf))).size:
            objective, _, broken, _, status = self._evaluate(arrays, places[owners], owners, threads)
            allowed = least[owners] + 1e-11 * np.abs(least[owners])
            better = owners[(status <= LAST_VALID) & (broken == 0) & (objective <= allowed)]
            best[better] = places[better]
