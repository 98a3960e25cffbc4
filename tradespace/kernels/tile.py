"""The contract between a model's kernel and the driver that sweeps it.

A kernel is ``function(tile, count, segments, flags)``:

``tile``
    One row of SI floats for each input, output and scratch name, read as ``tile.delta_v[i]``. The kernel
    fills its outputs and ``tile.status`` for ``i < count`` and leaves the inputs alone. A choice (thruster,
    method) is the same throughout a call, so it is read from ``[0]``. An optional input that was not given
    is ``ABSENT``; if its name is also an output, the input's row is ``given_<name>``. The row ``ahead``
    is for quick kernels that work in strips; see `tradespace.kernels.strips`.
``segments``
    Points at one segment of the thruster. The driver calls the kernel once for each and keeps, point by
    point, the one that left the least ``tile.loss``. A ``whole_thruster`` kernel is called once.
``flags``
    ``flags.want_<output>`` lets the kernel skip work that nobody asked for, and ``flags.fixed_<input>`` says
    that an input is the same throughout the call. A kernel may ignore both.

Rows lie at fixed offsets from one pointer, so the compiler can prove that they do not overlap and vectorizes
plain loops over them.
"""

import math
import pkgutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from tradespace.kernels.jit import native

Tile = Any
Segments = Any
Flags = Any
KernelFunction = Callable[[Tile, int, Segments, Flags], None]

TILE_SIZE = 512
#: A little longer than a tile, so that rows do not fall on the same cache sets.
ROW_LENGTH = TILE_SIZE + 24
#: The list in ``tile.ahead`` fits in that margin, wherever in the tile a call starts.
MOST_AHEAD = ROW_LENGTH - TILE_SIZE
ABSENT = -math.inf

_COMPILING = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    """A kernel function with the names of its rows."""

    function: KernelFunction
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    scratch: tuple[str, ...] = ()
    whole_thruster: bool = False
    #: The rough time for a point, in nanoseconds. It sizes the shares of threads and dask tasks.
    cost: float = 10.0
    _compiled: list[Any] = field(default_factory=list, repr=False, compare=False)

    @property
    def rows(self) -> tuple[str, ...]:
        """The names of the tile's rows: inputs, outputs, status, loss, ahead, scratch."""
        given = (f"given_{name}" if name in self.outputs else name for name in self.inputs)
        return (*given, *self.outputs, "status", "loss", "ahead", *self.scratch)

    def compile(self, *, cached: bool = True) -> Any:
        """The kernel as a Numba C function."""
        tile = numba.from_dtype(np.dtype([(name, np.float64, (ROW_LENGTH,)) for name in self.rows]))
        names = [*(f"want_{name}" for name in self.outputs), *(f"fixed_{name}" for name in self.inputs)]
        flags = numba.from_dtype(np.dtype([(name, np.bool_) for name in names]))
        signature = numba.void(tile, numba.intp, numba.types.CPointer(numba.float64), flags)
        return native(self.function, signature, cached=cached)

    @property
    def address(self) -> int:
        """Where the compiled kernel is; it is compiled, or loaded from disk, on first use."""
        if not self._compiled:
            with _COMPILING:
                if not self._compiled:
                    self._compiled.append(self.compile())
        return int(self._compiled[0].address)

    def __dask_tokenize__(self) -> str:
        return f"{self.function.__module__}:{self.function.__name__}"

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel by name, so that a worker compiles a kernel once and not for every task."""
        return pkgutil.resolve_name, (self.__dask_tokenize__(),)


def kernel(inputs: str, outputs: str, scratch: str = "", **options: Any) -> Callable[[KernelFunction], Kernel]:
    """Declare a kernel. Each of the three lists is names separated by spaces."""
    return lambda function: Kernel(
        function, tuple(inputs.split()), tuple(outputs.split()), tuple(scratch.split()), **options
    )
