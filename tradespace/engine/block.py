"""Evaluates a kernel on one block of plain arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace._version import __version__
from tradespace.engine.inputs import check_array
from tradespace.engine.resources import in_shares
from tradespace.errors import InputError
from tradespace.kernels.driver import CONSTANT, CONTIGUOUS, SCATTERED, Plan, Workspace, drive
from tradespace.kernels.segment import WIDTH
from tradespace.kernels.tile import ABSENT, ROW_LENGTH, TILE_SIZE, Kernel
from tradespace.quantities import Quantity

Arrays = dict[str, NDArray[Any]]

#: The rows that a kernel uses for this many points stay in the first-level cache.
_CACHED_POINTS = 256
#: A tile holds at most this many nanoseconds of work, so that slow points are shared among threads.
_TILE_TIME = 2e6
#: A kernel slower than this, in nanoseconds a point, solves repeated inputs once.
_WORTH_DEDUPLICATING = 1e5
#: A run of points with the same choices is worth a tile of its own from this length.
_WORTH_A_TILE = 96


def _integers(values: Any) -> NDArray[np.intp]:
    return np.ascontiguousarray(values, dtype=np.intp)


def _aligned_tile(rows: int) -> NDArray[np.float64]:
    buffer = np.zeros(rows * ROW_LENGTH + 8)
    return buffer[-buffer.ctypes.data % 64 // 8 :]


@dataclass(frozen=True)
class BlockSolver:
    """All that a block needs besides its inputs. It travels to dask's workers."""

    kernel: Kernel
    #: The inputs that were given, and the outputs that are wanted.
    inputs: Mapping[str, Quantity]
    outputs: Mapping[str, Quantity]
    #: The number of options of each input that is not a number.
    option_counts: Mapping[str, int]
    #: The segment table of each thruster.
    thrusters: tuple[NDArray[np.float64], ...]
    version: str = __version__

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        """The outputs and ``status`` on the broadcast of ``arrays``."""
        if self.version != __version__:
            raise InputError(f"a worker has tradespace {__version__}, not {self.version}. Install the same on all.")
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        if self.kernel.cost < _WORTH_DEDUPLICATING or not math.prod(shape):
            return self._sweep(arrays, shape, threads)
        cases = np.stack([np.broadcast_to(array, shape).ravel() for array in arrays.values()], axis=1)
        distinct, places = np.unique(cases, axis=0, return_inverse=True)
        solved = self._sweep(dict(zip(arrays, distinct.T, strict=True)), (len(distinct),), threads)
        return {name: values[places.ravel()].reshape(shape) for name, values in solved.items()}

    def _sweep(self, arrays: Arrays, shape: tuple[int, ...], threads: int) -> Arrays:
        results: Arrays = {name: np.empty(shape) for name in self.outputs}
        results["status"] = np.empty(shape, np.int8)
        if not math.prod(shape):
            return results
        # The plan holds only addresses: these three must outlive it.
        sources = [
            np.broadcast_to(np.require(arrays.get(name, ABSENT), np.float64, "A"), shape) for name in self.kernel.inputs
        ]
        thrusters = [np.ascontiguousarray(table) for table in self.thrusters]
        flags = np.zeros(len(self.kernel.outputs) + len(sources), bool)
        plan = self._plan(sources, thrusters, flags, results)

        def run(first: int, last: int) -> int:
            tile, spare = (_aligned_tile(len(self.kernel.rows)) for _ in range(2))
            bases, loaded, has_gaps = np.zeros((3, len(sources)), np.intp)
            order, places = np.tile(np.arange(TILE_SIZE, dtype=np.intp), (2, 1))
            starts = np.zeros(plan.key_count + 1, np.intp)
            work = Workspace(tile.ctypes.data, spare.ctypes.data, bases, loaded, has_gaps, starts, order, places)
            return drive(plan, work, first, last)

        for row in in_shares(run, int(plan.grid.prod()), math.prod(shape) * self.kernel.cost, threads):
            if row >= 0:
                name = self.kernel.inputs[row]
                check_array(np.asarray(arrays[name]), self.inputs[name])
                raise AssertionError(f"the driver refused a valid {name}")
        return results

    def _plan(
        self, sources: list[NDArray[Any]], thrusters: list[NDArray[Any]], flags: NDArray[Any], results: Arrays
    ) -> Plan:
        kernel = self.kernel
        axes = [axis for axis, size in enumerate(results["status"].shape) if size > 1]
        shape = [results["status"].shape[axis] for axis in axes] or [1]
        strides = _integers([[source.strides[axis] for axis in axes] or [0] for source in sources])
        is_choice = np.array([name in self.option_counts for name in kernel.inputs])

        # Interleaved choices split a tile into groups, so it must be larger for each to be worth a call.
        trailing = [math.prod(shape[axis + 1 :]) < _WORTH_A_TILE for axis in range(len(shape))]
        room = TILE_SIZE if strides[is_choice][:, trailing].any() else _CACHED_POINTS
        room = int(min(room, max(1, _TILE_TIME / kernel.cost)))
        cut = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= room)
        inner = math.prod(shape[cut + 1 :])
        pieces = -(-shape[cut] // (room // inner))
        if pieces > 1 and inner >= _WORTH_A_TILE and strides[is_choice, cut].any():
            pieces = shape[cut]
        step = -(-shape[cut] // pieces)

        positions = np.indices((step, *shape[cut + 1 :])).reshape(len(shape) - cut, -1)
        patterns = _integers(strides[:, cut:] // 8 @ positions)
        contiguous = (patterns == np.arange(step * inner)).all(axis=1)
        kinds = np.where(patterns.any(axis=1), np.where(contiguous, CONTIGUOUS, SCATTERED), CONSTANT)

        flags[:] = [*(name in self.outputs for name in kernel.outputs), *(kinds == CONSTANT)]

        radices, key_count = np.zeros(len(sources), np.intp), 1
        limits = np.tile([-np.inf, np.inf, 1.0], (len(sources), 1))
        for row, name in enumerate(kernel.inputs):
            if is_choice[row] and kinds[row] != CONSTANT:
                radices[row], key_count = key_count, key_count * max(1, self.option_counts[name])
            elif name in self.inputs and not is_choice[row]:
                limits[row] = self.inputs[name].low, self.inputs[name].high, self.inputs[name].to_si

        calls = [(table.ctypes.data, 1 if kernel.whole_thruster else len(table)) for table in thrusters]
        return Plan(
            kernel=kernel.address,
            grid=_integers([*shape[:cut], -(-shape[cut] // step)]),
            tile_size=step * inner,
            run_size=shape[cut] * inner,
            sources=_integers([source.ctypes.data for source in sources]),
            strides=_integers(strides[:, : cut + 1] * [*[1] * cut, step]),
            patterns=patterns,
            kinds=_integers(kinds),
            limits=limits,
            radices=radices,
            key_count=key_count,
            thruster_row=kernel.inputs.index("thruster") if thrusters else -1,
            thrusters=_integers(calls or [(0, 1)]),
            segment_bytes=8 * WIDTH,
            flags=flags.ctypes.data,
            output_rows=_integers([kernel.rows.index(name) for name in self.outputs]),
            output_targets=_integers([results[name].ctypes.data for name in self.outputs]),
            output_scales=np.array([1 / quantity.to_si for quantity in self.outputs.values()], np.float64),
            status_row=kernel.rows.index("status"),
            status_target=results["status"].ctypes.data,
        )
