"""How much of a run is feasible, and where."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tradespace.analysis.slicing import Slice, ranks_along, sample, usual_index
from tradespace.core.status import LAST_VALID, MEANINGS
from tradespace.engine.blocks.variables import unravel
from tradespace.results.rows import pieces
from tradespace.results.run import Run

#: The statuses of a larger run are counted on an even sample of it, and those of any so many at a time.
_MOST_COUNTED, _PIECE = 300_000_000, 8_000_000


@dataclass(frozen=True)
class Census:
    """The number of designs of each status."""

    counts: dict[str, int]
    sampled: bool


def _counted(run: Run) -> Slice:
    """A run whose statuses can be gone through."""
    return Slice(run, {}) if "status" in run and run["status"].size <= _MOST_COUNTED else sample(run)


def _statuses(run: Run) -> Iterator[tuple[dict[str, slice], xr.Variable]]:
    status = run["status"]
    return ((box, status.isel(box).compute()) for box in pieces(status.sizes, _PIECE))


def take_census(run: Run) -> Census:
    """Count a run's statuses."""
    part = _counted(run)
    counts = np.zeros(len(MEANINGS), np.int64)
    for _, status in _statuses(part.run):
        counts += [np.count_nonzero(status.values == code) for code in range(len(MEANINGS))]
    return Census({name: int(count) for name, count in zip(MEANINGS, counts, strict=True) if count}, bool(part.thinned))


def nearest_feasible(run: Run, chosen: Collection[str]) -> dict[str, int] | None:
    """The setting of the other dimensions that has a feasible design, and is the fewest steps from the usual one.

    Of two that are as near, that of the lower values is taken.
    """
    part = _counted(run)
    held = [str(dim) for dim in part.run["status"].dims if dim not in chosen]
    ranks = {dim: np.argsort(ranks_along(part.run, dim)) for dim in held}
    middle = {dim: ranks[dim][usual_index(part.run, dim)] for dim in held}
    best: tuple[list[int], dict[str, int]] | None = None
    for box, status in _statuses(part.run):
        is_feasible = (status <= LAST_VALID).any([dim for dim in status.dims if dim in chosen])
        if not held or not is_feasible.any():
            continue
        within = unravel(np.flatnonzero(is_feasible.values), is_feasible.shape)
        indices = {dim: box[dim].start + index for dim, index in zip(held, within, strict=True)}
        own = [ranks[dim][indices[dim]] for dim in held]
        keys = np.array([sum(abs(rank - middle[dim]) for dim, rank in zip(held, own, strict=True)), *own])
        first = np.lexsort(keys[::-1])[0]
        if best is None or keys[:, first].tolist() < best[0]:
            best = keys[:, first].tolist(), {dim: int(index[first]) for dim, index in indices.items()}
    return None if best is None else part.in_whole(best[1])
