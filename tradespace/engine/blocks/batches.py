"""The one loop that cuts a block into batches, spreads them over threads, and gathers their answers."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from tradespace.core.progress import Progress
from tradespace.engine.blocks.pointwise import within
from tradespace.engine.blocks.resources import allocate, in_shares

#: A slice along each axis of a block.
Box = tuple[slice, ...]
_Arrays = Mapping[str, NDArray[Any]]


def for_each_batch(
    work: Callable[[Box, int], None],
    batches: Sequence[Box],
    threads: int,
    *,
    nanoseconds: float,
    is_slow: bool = False,
    shows_progress: bool = False,
) -> None:
    """Call ``work(batch, threads)`` for each batch.

    The threads take a batch each. Where the batches are too few for that, or a solver ``is_slow`` and must answer to
    Ctrl-C, they go one at a time, and each has all the threads. ``nanoseconds`` is the rough time for them all.
    """
    outer = 1 if is_slow or len(batches) < threads else threads

    def serve(first: int, last: int) -> None:
        for batch in batches[first:last]:
            work(batch, threads // outer)
            bar.advance()

    with Progress(len(batches), shown=shows_progress) as bar:
        in_shares(serve, len(batches), nanoseconds, outer, one_by_one=shows_progress or is_slow)


def in_batches(
    solve: Callable[[dict[str, NDArray[Any]], int], _Arrays],
    arrays: _Arrays,
    shape: Sequence[int],
    batches: Sequence[Box],
    threads: int,
    *,
    nanoseconds: float,
    is_slow: bool = False,
    shows_progress: bool = False,
    uncut: Collection[int] = (),
) -> dict[str, NDArray[Any]]:
    """Call ``solve(arrays, threads)`` on each batch of some arrays that broadcast to ``shape``, and join its answers.

    An answer may have further axes in front, and any length along the ``uncut`` axes.
    See `for_each_batch` for the rest.
    """
    results: dict[str, NDArray[Any]] = {}
    lock = threading.Lock()

    def whole_shape(answer: NDArray[Any]) -> tuple[int, ...]:
        leading = answer.ndim - len(shape)
        own = (answer.shape[leading + axis] if axis in uncut else size for axis, size in enumerate(shape))
        return (*answer.shape[:leading], *own)

    def work(batch: Box, own_threads: int) -> None:
        own = {name: within(array, batch) for name, array in arrays.items()}
        for name, answer in solve(own, own_threads).items():
            with lock:
                if name not in results:
                    results[name] = allocate(whole_shape(answer), answer.dtype)
            index: Any = (..., *batch)
            results[name][index] = answer

    for_each_batch(work, batches, threads, nanoseconds=nanoseconds, is_slow=is_slow, shows_progress=shows_progress)
    return results
