"""Runs NumPy arithmetic over large arrays on all cores, in strips whose temporaries stay in the cache."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from tradespace.core.status import INFEASIBLE, LAST_VALID
from tradespace.engine.blocks.lazy import aligned, is_chunked
from tradespace.engine.blocks.resources import allocate, in_shares, thread_count

_STRIP = 65536
#: A ufunc or a copy has no temporaries, and a test has only small ones. Their strips are longer, since threads take
#: turns to start each.
_LONG_STRIP = 8 * _STRIP
_NANOSECONDS_PER_POINT = 2


def boxes(shape: Sequence[int], points: int) -> Iterator[tuple[slice, ...]]:
    """Slices of at most ``points`` points that cover a grid in row order."""
    extents, room = list[int](), points
    for size in reversed(shape):
        extents.insert(0, max(1, min(size, room)))
        room //= max(size, 1)
    for index in np.ndindex(*(-(-size // extent) for size, extent in zip(shape, extents, strict=True))):
        yield tuple(slice(k * extent, (k + 1) * extent) for k, extent in zip(index, extents, strict=True))


def within(array: NDArray[Any], box: tuple[slice, ...]) -> NDArray[Any]:
    """The part of an array that lies in a box of the grid on which it broadcasts."""
    pairs = zip(reversed(box), reversed(array.shape), strict=False)
    index: Any = (..., *reversed([part if size > 1 else slice(None) for part, size in pairs]))
    return np.asarray(array[index])


def in_strips(
    function: Callable[..., Any], dtype: DTypeLike, *arrays: Any, threads: int = 1, spare: Sequence[Any] = ()
) -> NDArray[Any]:
    """``function(*arrays)``, where the function treats each point of their broadcast by itself.

    The answer is written over one of the ``spare`` arrays if any fits, since fresh memory is slow.
    """
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    fitting = [a for a in spare if (a.shape, a.dtype) == (shape, dtype) and a.flags.writeable and a.flags.c_contiguous]
    result = fitting[0] if fitting else allocate(shape, dtype)
    target, sources = np.atleast_1d(result), [np.atleast_1d(array) for array in arrays]
    if 0 < result.size <= _STRIP:
        target[...] = function(*sources)
        return result
    is_lean = isinstance(function, np.ufunc) or function is np.asarray or result.itemsize == 1
    strips = list(boxes(target.shape, _LONG_STRIP if is_lean else _STRIP))

    def work(first: int, last: int) -> None:
        for strip in strips[first:last]:
            parts = [each[strip] if each.shape == target.shape else within(each, strip) for each in sources]
            if isinstance(function, np.ufunc):
                function(*parts, out=target[strip])
            else:
                target[strip] = function(*parts)

    in_shares(work, len(strips), result.size * _NANOSECONDS_PER_POINT, threads)
    return result


def is_within(values: NDArray[Any], low: float, high: float, threads: int) -> bool:
    """Whether every value lies in a range, and so none is NaN."""
    strips, faulty = list(boxes(values.shape, _STRIP if high < np.inf else _LONG_STRIP)), list[object]()

    def work(first: int, last: int) -> None:
        for part in (values[box] for box in strips[first:last]):
            if not (low <= part.min() and (high == np.inf or part.max() <= high)):
                faulty.append(part)
                return

    in_shares(work, len(strips), values.size, threads)
    return not faulty


def _on_broadcast(function: Callable[..., Any], *arrays: Any) -> Any:
    return function(*(arrays if all(a.shape == arrays[0].shape for a in arrays) else np.broadcast_arrays(*arrays)))


def _on_labelled(task: Callable[..., Any], dtype: DTypeLike, *variables: xr.Variable) -> xr.Variable:
    if not any(map(is_chunked, variables)):
        dims = list(dict.fromkeys(dim for variable in variables for dim in variable.dims))
        arrays = (aligned(variable.values, variable.dims, dims) for variable in variables)
        return xr.Variable(dims, task(*arrays, threads=thread_count()))
    bare = (xr.Variable(variable.dims, variable.data) for variable in variables)
    result: xr.Variable = xr.apply_ufunc(partial(task, threads=1), *bare, dask="parallelized", output_dtypes=[dtype])
    return result


def pointwise(function: Callable[..., Any], dtype: DTypeLike, *variables: xr.Variable) -> xr.Variable:
    """Apply `in_strips` to labelled arrays, given to the function in one shape. It is lazy if any of them is."""
    return _on_labelled(partial(in_strips, partial(_on_broadcast, function), dtype), dtype, *variables)


def blank_of(dtype: np.dtype[Any]) -> Any:
    """What stands for "none" in an array of this type; None if nothing does."""
    return {"f": np.nan, "U": "", "M": np.datetime64("NaT"), "m": np.timedelta64("NaT")}.get(dtype.kind)


def blank_out(values: NDArray[np.float64], status: NDArray[np.int8], threads: int) -> None:
    """Put NaN wherever there is no design. ``values`` is contiguous, and may have further leading axes."""
    rows, codes = values.reshape(-1, status.size), status.reshape(-1)

    def work(first: int, last: int) -> None:
        for start in range(first, last, _STRIP):
            strip = slice(start, min(start + _STRIP, last))
            if codes[strip].max() > LAST_VALID:
                np.copyto(rows[:, strip], np.nan, where=codes[strip] > LAST_VALID)

    in_shares(work, status.size, values.size * _NANOSECONDS_PER_POINT, threads)


def _or_nan(values: NDArray[Any], kept: NDArray[np.bool_], threads: int) -> NDArray[Any]:
    """A copy that is masked in place, which is several times quicker than ``np.where``."""
    values, kept = np.broadcast_arrays(values, kept)
    result = allocate(values.shape, values.dtype)
    strips: list[Any] = [(*box, ...) for box in boxes(values.shape, _LONG_STRIP // 2)]

    def work(first: int, last: int) -> None:
        for strip in strips[first:last]:
            result[strip] = values[strip]
            if not kept[strip].all():
                np.copyto(result[strip], blank_of(values.dtype), where=~kept[strip])

    in_shares(work, len(strips), result.size * _NANOSECONDS_PER_POINT, threads)
    return result


def _or_infeasible(status: NDArray[np.int8], kept: NDArray[np.bool_]) -> NDArray[np.int8]:
    return np.maximum(status, ~kept * np.int8(INFEASIBLE))  # the codes of other failures are higher


def keep_only(ds: xr.Dataset, names: Iterable[str], kept: xr.Variable) -> xr.Dataset:
    """A result in which the designs that are not ``kept`` are infeasible, and the named variables NaN there."""
    changed = {}
    for name in names:
        variable = ds.variables[name]
        task = partial(in_strips, _or_infeasible, np.int8) if name == "status" else _or_nan
        masked = _on_labelled(task, variable.dtype, variable, kept)
        changed[name] = xr.Variable(masked.dims, masked.data, variable.attrs)
    return ds.assign(changed)
