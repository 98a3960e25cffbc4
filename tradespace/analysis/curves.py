"""Blocks as families of curves along one swept axis."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.errors import InputError
from tradespace.engine.blocks.variables import read_only
from tradespace.kernels.analysis.knee import interpolate
from tradespace.kernels.runtime.arrays import Floats, Integers


def ordered(ds: xr.Dataset, dim: str) -> xr.Dataset:
    """The Dataset with a numeric axis in rising or falling order."""
    if dim not in ds.coords or ds[dim].dtype.kind not in "fiu":
        raise InputError(f"{dim} is not an axis of numbers, so no curve runs along it. Choose a swept quantity.")
    index = ds.indexes[dim]
    if not index.is_unique or index.hasnans:
        raise InputError(f"{dim} has repeated or missing values. Keep each value once.")
    return ds if index.is_monotonic_increasing or index.is_monotonic_decreasing else ds.sortby(dim)


def as_curves(values: NDArray[Any], shape: tuple[int, ...], axis: int) -> NDArray[np.float64]:
    """A block broadcast to ``shape``, as (outer, sample, inner)."""
    curves = read_only(np.broadcast_to(values, shape), np.float64)
    return curves.reshape(math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]))


def value_at(u: Floats, curves: Floats, position: Floats, nearest: Floats, first: Integers | None = None) -> Floats:
    """Each curve's value at a position between its samples. The curves may start at samples other than 0."""
    result = np.empty(position.shape)
    interpolate(u, curves, np.zeros(position.shape, np.intp) if first is None else first, position, nearest, result)
    return result
