"""A block's variables at a few of its designs, such as the winners or the samples about each knee."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tradespace.engine.blocks.solver import Arrays
from tradespace.kernels.runtime.arrays import Integers

#: For some axes of a block, the index to take along each. The arrays have the block's other axes, and broadcast.
Indices: TypeAlias = Mapping[int, Integers]
#: From some names, and the indices of some designs, to the values there. It may read them or solve for them.
Sampler: TypeAlias = Callable[[Sequence[str], Indices], Arrays]


def _offsets(shape: tuple[int, ...], indices: Indices) -> Integers:
    """Where the designs at some indices lie in a contiguous array of this shape."""
    offsets = np.zeros((1,) * len(shape), np.intp)
    for axis in sorted(range(len(shape)), key=indices.__contains__):  # the small terms first
        if shape[axis] > 1:
            whole_axis = (-1, *[1] * (len(shape) - axis - 1))
            along = indices[axis] if axis in indices else np.arange(shape[axis]).reshape(whole_axis)
            offsets = offsets + along * math.prod(shape[axis + 1 :])
    return offsets


def take_samples(arrays: Mapping[str, NDArray[Any]], indices: Indices) -> Arrays:
    """Arrays that broadcast, at some indices. One that does not vary along those axes stays as it is."""
    offsets: dict[tuple[int, ...], Integers] = {}
    taken = dict(arrays)
    for name, array in arrays.items():
        if any(array.shape[axis] > 1 for axis in indices):
            if array.shape not in offsets:
                offsets[array.shape] = _offsets(array.shape, indices)
            taken[name] = array.ravel().take(offsets[array.shape])
    return taken


def sampler_of(arrays: Arrays) -> Sampler:
    """That of a block which is held whole."""
    return lambda names, indices: take_samples({name: arrays[name] for name in names}, indices)
