"""Runs NumPy arithmetic over large arrays on all cores, in strips whose temporaries stay in the cache."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from tradespace.engine.resources import allocate, in_shares, thread_count
from tradespace.status import INFEASIBLE

_STRIP = 65536
_NANOSECONDS_PER_POINT = 2


def in_strips(function: Callable[..., Any], dtype: DTypeLike, *arrays: Any, threads: int = 1) -> NDArray[Any]:
    """``function(*arrays)``, where the function treats each point of their broadcast by itself."""
    result = allocate(np.broadcast_shapes(*map(np.shape, arrays)), dtype)
    if result.size <= _STRIP:
        result[...] = function(*np.broadcast_arrays(*map(np.atleast_1d, arrays))).reshape(result.shape)
        return result
    flat = result.reshape(-1)

    def work(start: int, stop: int) -> None:
        flags: Any = ["external_loop", "buffered", "ranged", "refs_ok"]
        strips: Any = np.nditer([*arrays, result], flags, order="C", buffersize=_STRIP)
        strips.iterrange = start, stop
        for *parts, _ in strips:
            flat[start : start + parts[0].size] = function(*parts)
            start += parts[0].size

    in_shares(work, result.size, result.size * _NANOSECONDS_PER_POINT, threads)
    return result


def pointwise(function: Callable[..., Any], dtype: DTypeLike, *variables: xr.Variable) -> xr.Variable:
    """Apply `in_strips` to labelled arrays. The answer is lazy if any of them is."""
    threads = thread_count() if all(variable.chunks is None for variable in variables) else 1
    bare = (xr.Variable(variable.dims, variable.data) for variable in variables)
    task = partial(in_strips, function, dtype, threads=threads)
    result: xr.Variable = xr.apply_ufunc(task, *bare, dask="parallelized", output_dtypes=[dtype])
    return result


def _or_nan(values: NDArray[Any], kept: NDArray[np.bool_]) -> NDArray[Any]:
    if kept.all():
        return values
    masked = values.copy()
    np.copyto(masked, np.nan, where=~kept)  # several times quicker than np.where
    return masked


def _or_infeasible(status: NDArray[np.int8], kept: NDArray[np.bool_]) -> NDArray[np.int8]:
    return np.maximum(status, ~kept * np.int8(INFEASIBLE))  # the codes of other failures are higher


def keep_only(ds: xr.Dataset, names: Iterable[str], kept: xr.Variable) -> xr.Dataset:
    """A result in which the designs that are not ``kept`` are infeasible, and the named variables NaN there."""
    changed = {}
    for name in names:
        variable = ds.variables[name]
        masked = pointwise(_or_infeasible if name == "status" else _or_nan, variable.dtype, variable, kept)
        changed[name] = xr.Variable(masked.dims, masked.data, variable.attrs)
    return ds.assign(changed)
