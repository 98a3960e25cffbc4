"""One dask task for each block, however many arrays come out of it."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from tradespace.engine.blocks.solver import Arrays

_FAN_IN = 4
#: The key in a variable's encoding for the array that the engine made for it.
_PENDING = "pending"


def is_chunked(variable: xr.Variable | xr.DataArray) -> bool:
    """Whether dask holds its values. Asking for its ``chunks`` takes ten times as long."""
    return variable.__dask_graph__() is not None


def aligned(values: Any, dims: Sequence[Any], onto: Sequence[Any]) -> Any:
    """An array as a view on the dimensions ``onto``, with length 1 along those it lacks."""
    if not dims:
        return np.asarray(values).reshape((1,) * len(onto))
    ordered = np.asarray(values).transpose([dims.index(dim) for dim in onto if dim in dims])
    return ordered[(*(slice(None) if dim in dims else None for dim in onto), ...)]


def marked_as_pending(result: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """Note in a new result that these variables, where they are lazy, are just what its own record says they are."""
    for name in names:
        if is_chunked(variable := result.variables[name]):
            variable.encoding[_PENDING] = f"{name} {variable.data.name}"
    return result


def is_pending(name: str, variable: xr.Variable) -> bool:
    """Whether a variable has been marked, and not changed since. Any change makes another dask array."""
    return is_chunked(variable) and variable.encoding.get(_PENDING) == f"{name} {variable.data.name}"


@dataclass(frozen=True)
class _Task:
    function: Callable[[Arrays], Any]
    dims: tuple[str, ...]
    blocked: Mapping[str, tuple[Any, ...]]
    fixed: Arrays

    def __call__(self, *blocks: Any) -> Any:
        pairs = zip(self.blocked.items(), blocks, strict=True)
        return self.function(self.fixed | {name: aligned(block, dims, self.dims) for (name, dims), block in pairs})


def _without_index(variable: xr.Variable) -> xr.Variable:
    """dask slices an index in a task, which would look like work that all blocks share; an array it slices at once."""
    return xr.Variable(variable.dims, variable.values) if isinstance(variable, xr.IndexVariable) else variable


def map_blocks(
    label: str, function: Callable[[Arrays], Any], variables: Mapping[str, xr.Variable], chunks: Mapping[str, Any]
) -> Any:
    """A dask array whose blocks are whatever ``function`` returns for each block of the variables.

    ``function`` gets the blocks by name, each spread on all of ``chunks``' dimensions in that order.
    """
    import dask.array as da  # slow to import, and small runs never need it

    dims = tuple(chunks)
    fixed = {
        name: aligned(variable.values, (), dims)
        for name, variable in variables.items()
        if dims and not variable.dims and not is_chunked(variable)
    }
    blocked = {
        name: _without_index(variable).chunk({dim: chunks[str(dim)] for dim in variable.dims})
        for name, variable in variables.items()
        if name not in fixed
    }
    task = _Task(function, dims, {name: variable.dims for name, variable in blocked.items()}, fixed)
    arguments = [item for variable in blocked.values() for item in (variable.data, variable.dims)]
    return da.blockwise(
        task, dims, *arguments, token=label, align_arrays=False, meta=np.empty((0,) * len(dims), object)
    )


@dataclass(frozen=True)
class _Taker:
    name: str
    dropped: tuple[int, ...]

    def __call__(self, block: Any) -> Any:
        while isinstance(block, list):  # dask wraps the block in a list for each axis that is dropped
            (block,) = block
        return block[self.name].squeeze(self.dropped)


def take(blocks: Any, name: str, dtype: DTypeLike, dropped: Sequence[int] = (), leading: int = 0) -> Any:
    """One named array out of every block, less the axes ``dropped``, along which it has length 1.

    If ``leading`` is not 0, the array has a further first axis of that length.
    """
    import dask.array as da

    new_axes = {blocks.ndim: leading} if leading else {}
    kept = (*new_axes, *(axis for axis in range(blocks.ndim) if axis not in dropped))
    return da.blockwise(
        _Taker(name, tuple(axis + len(new_axes) for axis in dropped)),
        kept,
        blocks,
        tuple(range(blocks.ndim)),
        token=name,
        new_axes=new_axes,
        meta=np.empty((0,) * len(kept), dtype),
    )


def map_alike(function: Callable[..., Any], dtype: DTypeLike, *arrays: Any) -> Any:
    """A function of the corresponding blocks of some dask arrays that are chunked alike."""
    import dask.array as da

    return da.map_blocks(function, *arrays, meta=np.empty((0,) * arrays[0].ndim, dtype))


def _merge(combine: Callable[[list[Any]], Any], *blocks: Any) -> Any:
    return combine(list(blocks))


def merge_blocks(label: str, combine: Callable[[list[Any]], Any], blocks: Any, axes: Sequence[int]) -> Any:
    """Combine the blocks along some axes into one, a few at a time, so that few are ever held."""
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    name, task = f"{label}-{tokenize(combine, blocks.name, axes)}", partial(_merge, combine)
    counts = blocks.numblocks
    layer: dict[Any, Any] = {}
    for kept in np.ndindex(*(1 if axis in axes else count for axis, count in enumerate(counts))):
        spans = (range(counts[axis]) if axis in axes else [k] for axis, k in enumerate(kept))
        keys: list[Any] = [(blocks.name, *index) for index in itertools.product(*spans)]
        while len(keys) > _FAN_IN:
            groups, keys = [keys[k : k + _FAN_IN] for k in range(0, len(keys), _FAN_IN)], []
            for group in groups:
                keys.append((f"part-{name}", len(layer)))
                layer[keys[-1]] = (task, *group)
        layer[(name, *kept)] = (task, *keys)
    chunks = tuple((1,) if axis in axes else lengths for axis, lengths in enumerate(blocks.chunks))
    return da.Array(HighLevelGraph.from_collections(name, layer, [blocks]), name, chunks, meta=blocks._meta)
