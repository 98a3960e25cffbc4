"""Evaluates a kernel on one block of plain arrays."""

import math
import threading
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradespace._version import __version__
from tradespace.core.errors import InputError
from tradespace.core.progress import Progress
from tradespace.core.quantities import Quantity
from tradespace.core.units import check_array
from tradespace.engine.blocks.resources import allocate, in_shares
from tradespace.engine.blocks.tiling import Tiling, choose_tiling
from tradespace.kernels.runtime.arrays import Integers
from tradespace.kernels.runtime.driver import drive
from tradespace.kernels.runtime.sweep_plan import CONSTANT, Buffers, SweepPlan
from tradespace.kernels.runtime.tile import ABSENT, ROW_LENGTH, Kernel

Arrays = dict[str, NDArray[Any]]

#: A tile holds at most this many nanoseconds of work, so that slow points are shared among threads.
_TILE_TIME = 2e6
#: A kernel slower than this, in nanoseconds a point, is an iterative solver. It solves repeated inputs once, shows
#: its progress, and can be stopped after any tile.
SLOW = 1e5
#: What every input that is not given reads.
_ABSENT = np.array(ABSENT)
_ABSENT_ADDRESS = _ABSENT.ctypes.data


def _integers(values: Any) -> Integers:
    return np.ascontiguousarray(values, dtype=np.intp)


def _aligned_doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    doubles = np.asarray(array, np.float64)
    return doubles if doubles.flags.aligned else doubles.copy()


def _strides(array: NDArray[Any], axes: list[int]) -> tuple[int, ...]:
    """In elements, along some axes that are counted from the end. An array repeats along any that it lacks."""
    if array.size == 1:
        return (0,) * max(len(axes), 1)
    has_axis = (axis >= -array.ndim and array.shape[axis] > 1 for axis in axes)
    return tuple(array.strides[axis] // array.itemsize if has else 0 for axis, has in zip(axes, has_axis, strict=True))


def _workspace(plan: SweepPlan, rows: int) -> tuple[Buffers, NDArray[np.float64]]:
    """One thread's workspace, and the memory of its tiles, which must outlive it. Rows start on cache lines."""
    memory = np.zeros(2 * rows * ROW_LENGTH + 8)
    tile = memory.ctypes.data + -memory.ctypes.data % 64
    work = Buffers(
        tile=tile,
        spare=tile + 8 * rows * ROW_LENGTH,
        position=np.zeros(plan.grid.size, np.intp),
        bases=np.zeros(plan.addresses.size, np.intp),
        stale=np.zeros(plan.addresses.size, np.intp),
        has_gaps=np.zeros(plan.radices.size, np.intp),
        ends=np.zeros(plan.key_count + 1, np.intp),
        order=np.arange(plan.tile_size, dtype=np.intp),
        offsets=plan.patterns[-1].copy(),
    )
    return work, memory


def _distinct_points(arrays: Arrays, shape: tuple[int, ...]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first point with each distinct set of inputs, and every point's place among those."""
    places = np.zeros((1,) * len(shape), np.intp)
    for array in arrays.values():
        codes, distinct = pd.factorize(array.ravel(), use_na_sentinel=False)
        if distinct.size > 1:
            both = places * distinct.size + codes.reshape(array.shape)
            places = pd.factorize(both.ravel())[0].reshape(both.shape)
    places = np.broadcast_to(places, shape).ravel()
    return np.flatnonzero(np.diff(np.maximum.accumulate(places), prepend=-1)), places  # codes come in order of use


@dataclass(frozen=True)
class BlockSolver:
    """All that a block needs besides its inputs. It travels to dask's workers."""

    kernel: Kernel
    #: The numeric inputs that were given, and the outputs that are wanted.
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
        if self.kernel.cost < SLOW or not math.prod(shape):
            return self._sweep(arrays, shape, threads)
        firsts, places = _distinct_points(arrays, shape)
        if firsts.size == places.size:
            return self._sweep(arrays, shape, threads)
        distinct = {name: np.broadcast_to(array, shape).flat[firsts] for name, array in arrays.items()}
        solved = self._sweep(distinct, firsts.shape, threads)
        return {name: values[places].reshape(shape) for name, values in solved.items()}

    def _sweep(self, arrays: Arrays, shape: tuple[int, ...], threads: int) -> Arrays:
        results: Arrays = {name: allocate(shape, np.float64) for name in self.outputs}
        results["status"] = allocate(shape, np.int8)
        if not math.prod(shape):
            return results
        # The plan holds only addresses: these three must outlive it.
        sources = [_aligned_doubles(arrays[name]) if name in arrays else _ABSENT for name in self.kernel.inputs]
        thrusters = [np.ascontiguousarray(table) for table in self.thrusters]
        flags = np.zeros(len(self.kernel.outputs) + len(sources), bool)
        plan = self._plan(sources, thrusters, flags, results)
        by_thread: dict[int, Any] = defaultdict(lambda: _workspace(plan, len(self.kernel.rows)))
        if not self.kernel.is_loaded:  # the driver compiles, while another process compiles the kernel
            drive(plan, by_thread[threading.get_ident()][0], 0, 0)
        plan, tiles = plan._replace(kernel=self.kernel.address), math.prod(plan.grid.tolist())
        is_slow = self.kernel.cost >= SLOW

        def run(first: int, last: int) -> None:
            work, _ = by_thread[threading.get_ident()]
            if (row := drive(plan, work, first, last)) >= 0:
                name = self.kernel.inputs[row]
                check_array(np.asarray(arrays[name]), self.inputs[name])
                raise AssertionError(f"the driver refused a valid {name}")
            bar.advance(last - first)

        with Progress(tiles, shown=is_slow) as bar:
            in_shares(run, tiles, math.prod(shape) * self.kernel.cost, threads, one_by_one=is_slow)
        return results

    def _tiling(self, arrays: list[NDArray[Any]]) -> Tiling:
        """That of some arrays which broadcast to the shape of the last."""
        axes = [axis - arrays[-1].ndim for axis, size in enumerate(arrays[-1].shape) if size > 1]
        shape = tuple(arrays[-1].shape[axis] for axis in axes) or (1,)
        strides = tuple(_strides(array, axes) for array in arrays)
        choices = tuple((self.kernel.inputs.index(name), count) for name, count in self.option_counts.items())
        return choose_tiling(shape, strides, choices, _TILE_TIME / self.kernel.cost)

    def _plan(
        self, sources: list[NDArray[Any]], thrusters: list[NDArray[Any]], flags: NDArray[Any], results: Arrays
    ) -> SweepPlan:
        kernel, tiling = self.kernel, self._tiling([*sources, results["status"]])
        patterns, kinds = _integers(tiling.patterns), tiling.kinds.tolist()
        flags[:] = [*(name in self.outputs for name in kernel.outputs), *(kind == CONSTANT for kind in kinds[:-1])]

        radices, key_count = np.zeros(len(kernel.inputs), np.intp), 1
        limits = [(-np.inf, np.inf, 1.0)] * len(kernel.inputs)
        for row, name in enumerate(kernel.inputs):
            if name in self.option_counts and kinds[row] != CONSTANT:
                radices[row], key_count = key_count, key_count * max(1, self.option_counts[name])
            elif name in self.inputs and name not in self.option_counts:
                limits[row] = self.inputs[name].low, self.inputs[name].high, self.inputs[name].to_si

        calls = [(table.ctypes.data, 1 if kernel.whole_thruster else len(table)) for table in thrusters]
        return SweepPlan(
            kernel=0,
            grid=_integers(tiling.grid),
            tile_size=patterns.shape[1],
            cut=tiling.cut,
            short_size=tiling.short_size,
            addresses=_integers([*(_ABSENT_ADDRESS if each is _ABSENT else each.ctypes.data for each in sources), 0]),
            steps=_integers(8 * tiling.steps),
            moves=_integers(8 * tiling.moves),
            patterns=patterns,
            kinds=_integers(tiling.kinds),
            limits=np.array(limits, np.float64),
            radices=radices,
            key_count=key_count,
            thruster_row=kernel.inputs.index("thruster") if thrusters else -1,
            thrusters=_integers(calls or [(0, 1)]),
            segment_bytes=thrusters[0].strides[0] if thrusters else 0,
            flags=flags.ctypes.data,
            output_rows=_integers([kernel.rows.index(name) for name in self.outputs]),
            output_targets=_integers([results[name].ctypes.data for name in self.outputs]),
            output_scales=np.array([1 / quantity.to_si for quantity in self.outputs.values()], np.float64),
            status_row=kernel.rows.index("status"),
            status_target=results["status"].ctypes.data,
        )
