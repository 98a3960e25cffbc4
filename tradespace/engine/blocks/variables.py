"""Runs an analysis on whole arrays or block by block, whichever keeps memory bounded."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.chunking import BLOCK_BYTES, block_points, choose_chunks
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.blocks.solver import Arrays

Variables = Mapping[str, xr.Variable]


def _is_on_disk(variable: xr.Variable) -> bool:
    """Whether it is a large variable of a file that was opened without dask."""
    return not is_chunked(variable) and not variable._in_memory and variable.nbytes > BLOCK_BYTES


def is_lazy(variables: Variables) -> bool:
    """Whether these must be worked on in blocks."""
    return any(is_chunked(variable) or _is_on_disk(variable) for variable in variables.values())


def chunked(variables: Variables, whole: Sequence[str] = ()) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """Chunks, by the first variable's dimensions, that do not cut ``whole``; and the variables, none on disk.

    Existing chunks are kept where they serve, so that a block is computed once for all who use it.
    """
    first = next(iter(variables.values()))
    sizes = {str(dim): size for dim, size in first.sizes.items()}
    model = next((v for v in variables.values() if is_chunked(v) and v.ndim == first.ndim), None)
    chunks: dict[str, Any]
    if model is not None and all(len(model.chunksizes[dim]) == 1 for dim in whole):
        chunks = {dim: model.chunksizes[dim] for dim in sizes}
    else:
        points = block_points(sum(variable.dtype.itemsize for variable in variables.values()))
        stored = first.encoding.get("preferred_chunks", {})
        uncut = [dim for dim in sizes if stored.get(dim) == sizes[dim]]
        chunks = choose_chunks(sizes, points, whole=uncut, fixed={dim: sizes[dim] for dim in whole})
    opened = {
        # Nothing in dask's own name for it would change with the file.
        name: v.chunk({dim: chunks.get(str(dim), -1) for dim in v.dims}, name=f"read-{uuid.uuid4()}")
        for name, v in variables.items()
        if _is_on_disk(v)
    }
    return {**variables, **opened}, chunks


def positions(sizes: Mapping[Any, int], over: Sequence[str]) -> dict[str, xr.Variable]:
    """A variable for each of some dimensions; their sum numbers the points of those dimensions in order."""
    strides = np.cumprod([1, *(sizes[dim] for dim in over[:0:-1])])[::-1]
    return {
        f"position {dim}": xr.Variable(dim, np.arange(sizes[dim]) * step)
        for dim, step in zip(over, strides, strict=True)
    }


def unravel(numbers: Any, shape: Sequence[int]) -> tuple[Any, ...]:
    """Like ``np.unravel_index``, which in NumPy 2.4.6 is wrong for some arrays of over 8,192 numbers."""
    indices = []
    for size in reversed(shape[1:]):
        numbers, index = divmod(numbers, size)
        indices.append(index)
    return (numbers, *reversed(indices)) if shape else ()


def read_only(values: NDArray[Any], dtype: DTypeLike | None = None) -> NDArray[Any]:
    """A contiguous, read-only view or copy, so that one compiled version of a kernel serves for any array."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


def spread_all(variables: Variables) -> Arrays:
    """The variables in memory, each on the first one's dimensions."""
    dims = next(iter(variables.values())).dims
    return {name: lazy.aligned(variable.values, variable.dims, dims) for name, variable in variables.items()}


def reduce_along(
    label: str,
    function: Callable[..., Arrays],
    variables: Variables,
    along: Sequence[str],
    dtypes: Mapping[str, DTypeLike],
) -> dict[str, xr.Variable]:
    """Apply ``function(arrays, threads=)``, which sees all of ``along`` and leaves it with length 1.

    The arrays are spread on the first variable's dimensions.
    """
    dims = [str(dim) for dim in next(iter(variables.values())).dims]
    kept = [dim for dim in dims if dim not in along]
    axes = tuple(dims.index(dim) for dim in along)
    if not is_lazy(variables):
        results = function(spread_all(variables), threads=thread_count())
        return {name: xr.Variable(kept, results[name].squeeze(axes)) for name in dtypes}
    blocks = lazy.map_blocks(label, partial(function, threads=1), *chunked(variables, along))
    return {name: xr.Variable(kept, lazy.take(blocks, name, dtype, dropped=axes)) for name, dtype in dtypes.items()}
