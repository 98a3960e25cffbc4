"""The contract between a model's kernel and the driver that sweeps it.

A kernel is ``function(tile, count, segments, flags)``:

``tile``
    Rows of SI floats, read as ``tile.delta_v[i]``. A subclass of `Tile` declares them: each is an `In`, an `Out` or a
    `Scratch`, and those of its base classes come first. The kernel fills its outputs and ``tile.status`` for
    ``i < count``. A choice (thruster, method) is the same throughout a call, so it is read from ``[0]``. An
    optional input that was not given is ``ABSENT``. An input whose name is also an output is ``given_<name>``.
    A row annotated as ``Annotated[Out, n]`` is n rows, which pass a vector from one stage to the next.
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
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, SupportsIndex, TypeVar, get_args, get_type_hints

import numba
import numpy as np

from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import inline, native, subroutine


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
    input_rows: tuple[str, ...]
    outputs: tuple[str, ...]
    scratch: tuple[str, ...] = ()
    whole_thruster: bool = False
    #: Whether it takes a polynomial thruster as curves, and not as many rows.
    throttles: bool = False
    #: The rough time for a point, in nanoseconds. It sizes the shares of threads and dask tasks.
    cost: float = 10.0
    _compiled: list[Any] = field(default_factory=list, repr=False, compare=False)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of its inputs."""
        return tuple(name.removeprefix("given_") for name in self.input_rows)

    @cached_property
    def rows(self) -> tuple[str, ...]:
        """The names of the tile's rows: inputs, outputs, status, loss, ahead, scratch."""
        return (*self.input_rows, *self.outputs, "status", "loss", "ahead", *self.scratch)

    def compile(self, *, cached: bool = True) -> Any:
        """The kernel as a Numba C function."""
        counts = Counter(name.partition(" ")[0] for name in self.rows)
        tile = numba.from_dtype(np.dtype([(name, np.float64, (n * ROW_LENGTH,)) for name, n in counts.items()]))
        names = [*(f"want_{name}" for name in self.outputs), *(f"fixed_{name}" for name in self.inputs)]
        flags = numba.from_dtype(np.dtype([(name, np.bool_) for name in names]))
        signature = numba.void(tile, numba.intp, numba.types.CPointer(numba.float64), flags)
        return native(self.function, signature, cached=cached)

    @property
    def is_loaded(self) -> bool:
        """Whether this process has it compiled."""
        return bool(self._compiled)

    @property
    def address(self) -> int:
        """Where the compiled kernel is; it is compiled, or loaded from disk, on first use."""
        if not self._compiled:
            with _COMPILING:
                if not self._compiled:
                    self._compiled.append(self.compile())
        return int(self._compiled[0].address)

    @property
    def name(self) -> str:
        """Where another process finds it."""
        return f"{self.function.__module__}:{self.function.__name__}"

    def __dask_tokenize__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel by name, so that a worker compiles a kernel once and not for every task."""
        return pkgutil.resolve_name, (self.name,)


@inline
def given_or(value: float, default: float) -> float:
    """An optional input, or what it means to leave it out."""
    return default if value == ABSENT else value


@subroutine
def keep(row: Out, place: int, values: Floats) -> int:
    """Put values in a scratch row, where the thread's next call finds them. Returns the place after them."""
    for j in range(values.size):
        row[place + j] = values[j]
    return place + values.size


@subroutine
def recall(row: Out, place: int, values: Floats) -> int:
    """Fill an array with what `keep` left. A row starts as zeros."""
    for j in range(values.size):
        values[j] = row[place + j]
    return place + values.size


@subroutine
def write_vector(rows: Out, point: int, values: Floats) -> None:
    """Put one point's vector in as many rows."""
    for j in range(values.size):
        rows[j * ROW_LENGTH + point] = values[j]


@subroutine
def read_vector(rows: In, point: int, size: int) -> Floats:
    """The vector that an earlier stage left for one point."""
    values = np.empty(size)
    for j in range(size):
        values[j] = rows[j * ROW_LENGTH + point]
    return values


def rows_of(tile: type[Tile], *kinds: type) -> tuple[str, ...]:
    """The names of one kind of row, in order, less those that every kernel has."""
    names = []
    for name, hint in get_type_hints(tile, include_extras=True).items():
        kind, count = get_args(hint) or (hint, 0)
        if kind in kinds and name not in Tile.__annotations__:
            names += [f"{name} {k}" for k in range(count)] or [name]
    return tuple(names)


def kernel(**options: Any) -> Callable[[Callable[[_Tile, int, Segments, _Flags], None]], Kernel]:
    """Declare a kernel, whose rows are those of the class that its ``tile`` is annotated with."""

    def declare(function: Callable[[_Tile, int, Segments, _Flags], None]) -> Kernel:
        tile = get_type_hints(function)["tile"]
        return Kernel(function, rows_of(tile, In, Adjusted), rows_of(tile, Out), rows_of(tile, Scratch), **options)

    return declare
