"""The contract between a model's kernel and the driver that sweeps it.

A kernel is ``function(tile, count, segments, flags)``:

``tile``
    Rows of SI floats, read as ``tile.delta_v[i]``. A subclass of `Tile` declares them: each is an `In`, an `Out` or a
    `Scratch`, and those of its base classes come first. The kernel fills its outputs and ``tile.status`` for
    ``i < count``. A choice (thruster, method) is the same throughout a call, so it is read from ``[0]``. An
    optional input that was not given is ``ABSENT``. An input whose name is also an output is ``given_<name>``.
``segments``
    Points at one segment of the thruster. The driver calls the kernel once for each and keeps, point by
    point, the one that left the least ``tile.loss``. A ``whole_thruster`` kernel is called once.
``flags``
    ``flags.want_<output>`` lets the kernel skip work that nobody asked for, and ``flags.fixed_<input>`` says
    that an input is the same throughout the call. A subclass of `Flags` declares those that a kernel reads.

The classes are never instantiated. They tell mypy what a kernel may read and write, and Numba how rows lie in memory.

Rows lie at fixed offsets from one pointer, so the compiler can prove that they do not overlap and vectorizes
plain loops over them.
"""

import math
import pkgutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, SupportsIndex, TypeVar, get_type_hints

import numba
import numpy as np

from tradespace.kernels.runtime.jit import inline, native


class In(Protocol):
    """A row that is only read."""

    def __getitem__(self, point: SupportsIndex, /) -> float: ...


class Out(In, Protocol):
    """A row that the kernel fills."""

    def __setitem__(self, point: SupportsIndex, value: float, /) -> None: ...


class Scratch(Out, Protocol):
    """A row for values on their way."""


class Adjusted(Out, Protocol):
    """An input that the kernel may change while it works. It must put it back, as the driver may not load it again."""


class Segments(Protocol):
    """The floats of a thruster's segments, from the present one on."""

    def __getitem__(self, index: int, /) -> float: ...


class Tile:
    """The rows that every kernel has."""

    status: Out
    #: What ranks this segment's design against the thruster's others: the least wins.
    loss: Scratch
    #: Memory for a quick kernel to fetch as it works; see `tradespace.kernels.runtime.strips`.
    ahead: In


class Flags:
    """The flags of a kernel that reads none."""


_Tile = TypeVar("_Tile", bound=Tile)
_Flags = TypeVar("_Flags", bound=Flags)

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

    function: Callable[..., None]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    scratch: tuple[str, ...] = ()
    whole_thruster: bool = False
    #: Whether it takes a polynomial thruster as curves, and not as many rows.
    throttles: bool = False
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


@inline
def given_or(value: float, default: float) -> float:
    """An optional input, or what it means to leave it out."""
    return default if value == ABSENT else value


def rows_of(tile: type[Tile], *kinds: type) -> tuple[str, ...]:
    """The names of one kind of row, in order, less those that every kernel has."""
    hints = get_type_hints(tile)
    return tuple(name for name, hint in hints.items() if hint in kinds and name not in Tile.__annotations__)


def kernel(**options: Any) -> Callable[[Callable[[_Tile, int, Segments, _Flags], None]], Kernel]:
    """Declare a kernel, whose rows are those of the class that its ``tile`` is annotated with."""

    def declare(function: Callable[[_Tile, int, Segments, _Flags], None]) -> Kernel:
        tile = get_type_hints(function)["tile"]
        inputs = tuple(name.removeprefix("given_") for name in rows_of(tile, In, Adjusted))
        return Kernel(function, inputs, rows_of(tile, Out), rows_of(tile, Scratch), **options)

    return declare
