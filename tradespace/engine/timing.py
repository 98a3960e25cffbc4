"""How long a sweep takes. An iterative solver's time varies a hundredfold with its inputs, so it is measured."""

import math
import time
from contextlib import suppress

import numpy as np

from tradespace.core.errors import InputError, say
from tradespace.core.progress import Progress, rough_time
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.blocks.solver import SLOW, Arrays
from tradespace.engine.given import Inputs
from tradespace.engine.grid import Grid, lay_out
from tradespace.engine.model import Model
from tradespace.engine.problems.search import USUAL_COUNTS, counts_between
from tradespace.engine.stages import Solver
from tradespace.kernels.runtime.cache import cache_root

#: A sweep that should take less than this on one core is not worth measuring.
_LEAST_NANOSECONDS = 2e9
_MOST_TRIALS, _MOST_TRIAL_SECONDS = 6, 1.5
#: A job that takes longer than this is announced.
LONG_SECONDS = 10
#: Free counts are refused if their combinations would take longer than this for one design.
_MOST_POINT_SECONDS = 3 * 3600


def _trial_points(grid: Grid) -> list[Arrays]:
    random = np.random.default_rng(0)
    places = [{dim: int(random.integers(size)) for dim, size in grid.sizes.items()} for _ in range(_MOST_TRIALS)]
    return [
        {
            name: np.atleast_1d(given.values.isel(at, missing_dims="ignore").values)
            for name, given in grid.inputs.items()
        }
        for at in places
    ]


def _seconds_a_point(solver: Solver, points: list[Arrays]) -> float:
    """The first measurement is kept on disk. It sizes the blocks, which must be the same when a run is resumed."""
    from dask.base import tokenize

    record = cache_root() / "timings" / tokenize(solver, points)
    with suppress(OSError, ValueError):
        return float(record.read_text("ascii"))
    solver({name: values * np.nan for name, values in points[0].items()}, 1)  # compiles, and solves nothing
    began, times = time.perf_counter(), [0.0]
    for point in points:
        solver(point, 1)
        times.append(time.perf_counter() - began)
        if times[-1] > _MOST_TRIAL_SECONDS:
            break
    seconds = times[-1] / (len(times) - 1)
    with suppress(OSError):
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(repr(seconds), "ascii")
    return seconds


def slowness(model: Model, grid: Grid, least_nanoseconds: float = _LEAST_NANOSECONDS) -> float | None:
    """How many times its usual time the model takes on these inputs; None if that is not worth measuring."""
    usual = model.design_nanoseconds(grid.inputs)
    is_long = model.is_slow(grid.inputs) and model.nanoseconds(grid.extents) >= least_nanoseconds
    if not is_long or any(is_chunked(given.values) for given in grid.inputs.values()):
        return None
    with Progress(1):  # so that the trials show none of their own
        return 1e9 * _seconds_a_point(model.solver(grid.inputs, ()), _trial_points(grid)) / usual


def block_nanoseconds(model: Model, grid: Grid) -> float:
    """The time for a point, to size blocks by. It is rounded coarsely, so that like machines cut a sweep alike."""
    factor: float = 4.0 ** round(math.log(slowness(model, grid) or 1, 4))
    return factor * model.nanoseconds(grid.extents) / math.prod(grid.sizes.values())


def _counts_to_try(model: Model, inputs: Inputs) -> dict[str, float]:
    """How many values each free count has. One that is itself the objective stops at its first feasible value."""
    free = [name for name in model.problem.free if model.quantity(name).whole and name != model.aim(inputs)[0]]
    ends = {name: (inputs[f"{name}_from"].values, inputs[f"{name}_to"].values) for name in free}
    return {name: counts_between(low.min().values, high.max().values) for name, (low, high) in ends.items()}


def announce(model: Model, inputs: Inputs) -> None:
    """Say how long an iterative solver or a search will take, if that is long. Refuse counts that would never end."""
    counts = _counts_to_try(model, inputs)
    enumeration = math.prod(count / USUAL_COUNTS for count in counts.values())
    point_nanoseconds = enumeration * model.design_nanoseconds(inputs)
    if point_nanoseconds < SLOW:
        return
    if len(counts) > 1 and point_nanoseconds > 1e9 * _MOST_POINT_SECONDS:
        raise InputError(
            f"the counts {', '.join(counts)} are free, and their {math.prod(counts.values()):.3g} combinations would "
            f"take roughly {rough_time(point_nanoseconds / 1e9)} for each design. Narrow their bounds; or leave "
            "out whole = true, and then search only near that answer."
        )
    grid = lay_out(model, inputs)
    factor = slowness(model, grid, 5 * _LEAST_NANOSECONDS) or enumeration
    if (seconds := factor * model.nanoseconds(grid.extents) / 1e9 / thread_count()) > LONG_SECONDS:
        say(f"Solving {math.prod(grid.sizes.values()):,} points takes roughly {rough_time(seconds)} on this machine.")
