"""Cuts a block into tiles: boxes of points that the driver solves together."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tradespace.kernels.runtime.arrays import Integers
from tradespace.kernels.runtime.sweep_plan import CONSTANT, CONTIGUOUS, SCATTERED
from tradespace.kernels.runtime.tile import TILE_SIZE

#: The rows that a kernel uses for this many points stay in the first-level cache.
_CACHED_POINTS = 256
#: A run of points with the same choices is worth a tile of its own from this length.
_WORTH_A_TILE = 56


@dataclass(frozen=True)
class Tiling:
    """Equal boxes, visited in row-major order. Only along the axis ``cut`` may the last be short."""

    shape: tuple[int, ...]
    box: tuple[int, ...]
    #: Of the arrays that lie on this shape, in elements, by array and axis.
    strides: Integers

    @cached_property
    def grid(self) -> tuple[int, ...]:
        """The number of tiles along each axis."""
        return tuple(-(-size // extent) for size, extent in zip(self.shape, self.box, strict=True))

    @cached_property
    def cut(self) -> int:
        """The outermost axis that a tile extends along."""
        return next((axis for axis, extent in enumerate(self.box) if extent > 1), 0)

    @cached_property
    def short_size(self) -> int:
        """The points in the last tile along ``cut``."""
        return ((self.shape[self.cut] - 1) % self.box[self.cut] + 1) * math.prod(self.box[self.cut + 1 :])

    @cached_property
    def patterns(self) -> Integers:
        """The offset from a tile's first point to each of its points, by array and point."""
        return self.strides @ np.indices(self.box).reshape(len(self.box), -1)

    @cached_property
    def kinds(self) -> Integers:
        """How each array's points lie within a tile."""
        is_contiguous = (self.patterns == np.arange(self.patterns.shape[1])).all(axis=1)
        return np.where(self.patterns.any(axis=1), np.where(is_contiguous, CONTIGUOUS, SCATTERED), CONSTANT)

    @cached_property
    def steps(self) -> Integers:
        """The offset from a tile to its neighbour, by axis and array."""
        return (self.strides * self.box).T

    @cached_property
    def moves(self) -> Integers:
        """The offset to the next tile, by axis and array, when that axis advances and all after it start again."""
        travelled = np.cumsum(self.steps * (np.array(self.grid)[:, None] - 1), axis=0)
        returns: Integers = travelled[-1] - travelled
        return self.steps - returns


@lru_cache(maxsize=128)
def choose_tiling(
    shape: tuple[int, ...],
    strides: tuple[tuple[int, ...], ...],
    choices: tuple[tuple[int, int], ...],
    most_points: float,
) -> Tiling:
    """Tiles with long runs of points that share their choices, as a kernel takes one such run at a call.

    ``strides`` has each array's, in elements. ``choices`` has the index and the number of options of each array that
    holds a choice.
    """
    box, room = [1] * len(shape), _CACHED_POINTS
    for axis in reversed(range(len(shape))):
        if options := [count for row, count in choices if strides[row][axis]]:
            if math.prod(box) >= _WORTH_A_TILE:
                break
            if shape[axis] <= math.prod(options):  # an axis of choices: each gets its own tile, of the same inputs
                continue
            room = TILE_SIZE  # choices by case split a tile into groups, each of which must be worth a call
        pieces = -(-shape[axis] // max(1, int(min(room, most_points)) // math.prod(box)))
        box[axis] = -(-shape[axis] // pieces)
        if pieces > 1:
            break
    return Tiling(shape, tuple(box), np.array(strides, np.intp))
