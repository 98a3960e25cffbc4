"""The designs that nothing beats on every objective at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.errors import InputError
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.solver import Arrays
from tradespace.kernels.analysis.pareto import front, may_lead
from tradespace.results.parse import read_result
from tradespace.results.variables import answer, find_dims, find_number, listed, with_status

#: A group of at least this many points is thinned out before it is sorted.
_WORTH_THINNING = 20_000


@dataclass(frozen=True)
class _Front:
    """The leading points of a block: their costs, their group (a position along the kept dimensions) and place."""

    costs: NDArray[np.float64]
    groups: NDArray[np.int64]
    places: NDArray[np.int64]
    kept_shape: tuple[int, ...]

    def take(self, index: Any) -> "_Front":
        return _Front(self.costs.take(index, axis=1), self.groups[index], self.places[index], self.kept_shape)

    def leaders(self) -> "_Front":
        order = np.argsort(self.costs[0])
        if math.prod(self.kept_shape) > 1:
            order = order[np.argsort(self.groups[order], kind="stable")]
        ranked = self.take(order)
        return ranked.take(np.flatnonzero(front(ranked.costs, ranked.groups)))


@dataclass(frozen=True)
class _Search:
    signs: dict[str, float]
    #: The axes that are compared along, in order.
    axes: tuple[int, ...]

    def _order(self, ndim: int) -> list[int]:
        return [*(axis for axis in range(ndim) if axis not in self.axes), *self.axes]

    def enter(self, arrays: Arrays) -> _Front:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        order, size = self._order(len(shape)), math.prod(shape[axis] for axis in self.axes)
        values = [arrays[name] for name in self.signs]
        if "status" in arrays:
            values[0] = np.where(arrays["status"] <= LAST_VALID, values[0], np.nan)
        rows = [blocks.read_only(np.broadcast_to(v, shape).transpose(order), float).reshape(-1, size) for v in values]
        if len(rows) == 2 and size >= _WORTH_THINNING:
            masks = [may_lead(x, y, *self.signs.values()) for x, y in zip(*rows, strict=True)]
            index = np.flatnonzero(masks[0] if len(masks) == 1 else masks)
        else:
            index = np.flatnonzero(~np.any([np.isnan(row) for row in rows], axis=0))
        costs = np.array([sign * row.ravel()[index] for sign, row in zip(self.signs.values(), rows, strict=True)])
        kept_shape = tuple(shape[axis] for axis in order[: -len(self.axes)])
        leaders = _Front(costs, index // size, index % size, kept_shape).leaders()
        within = blocks.unravel(leaders.places, [shape[axis] for axis in self.axes])
        offsets = [array.ravel() for name, array in arrays.items() if name.startswith("position ")]
        places: Any = sum(offset[k] for offset, k in zip(offsets, within, strict=True))
        return _Front(leaders.costs, leaders.groups, places, kept_shape)

    def combine(self, fronts: list[_Front]) -> _Front:
        costs, groups, places = (
            np.concatenate([getattr(f, name) for f in fronts], axis=-1) for name in ("costs", "groups", "places")
        )
        return _Front(costs, groups, places, fronts[0].kept_shape).leaders()

    def mask(self, sizes: Sequence[int], leaders: _Front, *indices: NDArray[np.int64]) -> NDArray[np.bool_]:
        """The block that spans ``indices`` along the compared axes."""
        within = [k - index[0] for k, index in zip(blocks.unravel(leaders.places, sizes), indices, strict=True)]
        inside = np.all([(k >= 0) & (k < index.size) for k, index in zip(within, indices, strict=True)], axis=0)
        spans = [index.size for index in indices]
        mask = np.zeros((math.prod(leaders.kept_shape), *spans), bool)
        mask[(leaders.groups[inside], *(k[inside] for k in within))] = True
        mask = mask.reshape(*leaders.kept_shape, *spans)
        return mask.transpose(np.argsort(self._order(mask.ndim)))


def _lazy_mask(search: _Search, variables: blocks.Variables, sizes: list[int]) -> Any:
    import dask.array as da

    entered = lazy.map_blocks("enter", search.enter, *blocks.chunked(variables))
    merged = lazy.merge_blocks("front", search.combine, entered, search.axes)
    axes = tuple(range(entered.ndim))
    indices = [
        item
        for axis in search.axes
        for item in (da.from_array(np.arange(entered.shape[axis]), chunks=(entered.chunks[axis],)), (axis,))
    ]
    meta = np.empty((0,) * entered.ndim, bool)
    lengths = {axis: entered.chunks[axis] for axis in axes}
    return da.blockwise(
        search.mask,
        axes,
        tuple(sizes),
        None,
        merged,
        axes,
        *indices,
        align_arrays=False,
        adjust_chunks=lengths,
        meta=meta,
    )


def pareto(
    ds: xr.Dataset,
    maximize: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    over: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """The feasible designs that no other is at least as good as in every objective and better in one.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer.
    maximize, minimize
        The objectives: variables or coordinates. If only one is named, it is traded against the stated objective.
    over
        The dimensions along which designs compete; by default all. Each position along the others has a front
        of its own.

    Returns
    -------
    xarray.Dataset
        ``pareto``, true on the front. Designs that tie in every objective are all on it, or none is.
    """
    run = read_result(ds)
    ds = run.data
    most = [find_number(ds, "maximize", name) for name in listed("maximize", maximize)]
    least = [find_number(ds, "minimize", name) for name in listed("minimize", minimize)]
    if stated := run.problem.objective:
        name, goal = stated
        if len(most + least) < 2 and name not in most + least:
            (most if goal == "max" else least).append(name)
    signs = dict.fromkeys(most, -1.0) | dict.fromkeys(least, 1.0)
    if not signs or len(signs) < len(most) + len(least):
        raise InputError(f"maximize = {most} and minimize = {least}: name each objective once, in one of them.")
    variables = with_status(ds, list(signs), lasting=[name for name in signs if run.quantity(name).outlives_failure])
    lead = next(iter(variables.values()))
    chosen = find_dims(lead, "over", lead.dims if over is None else over)
    over = [str(dim) for dim in lead.dims if dim in chosen]
    search = _Search(signs, tuple(lead.dims.index(dim) for dim in over))
    everything, sizes = variables | blocks.positions(ds.sizes, over), [ds.sizes[dim] for dim in over]
    if blocks.is_lazy(variables):
        mask = _lazy_mask(search, everything, sizes)
    else:
        mask = search.mask(sizes, search.enter(blocks.spread_all(everything)), *map(np.arange, sizes))
    result = xr.Variable(lead.dims, mask, {"long_name": "on the Pareto front"})
    return answer(ds, {"pareto": result}, "pareto", {"maximize": most, "minimize": least, "over": over})
