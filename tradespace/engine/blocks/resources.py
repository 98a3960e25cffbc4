"""The cores and memory that this process may use."""

import itertools
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tradespace.core.errors import InputError, show, show_bytes

#: Work of fewer nanoseconds than this is not worth a thread.
_LEAST_SHARE = 1e6
#: No share is longer, so that Ctrl-C gets through.
_MOST_SHARE = 2e8
#: No share is less than a thread's work over this. Smaller ones would have threads contend for the same fresh pages.
_FINEST_DIVISION = 24
_HUGE_PAGE = 2**21
#: The signals to stop, from each job that this thread works for.
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


def thread_count() -> int:
    """``TRADESPACE_THREADS``, or else the cores this process may run on."""
    if setting := os.environ.get("TRADESPACE_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"TRADESPACE_THREADS = {show(setting)}: set it to a whole number, at least 1.")
        return int(setting)
    from dask.system import CPU_COUNT  # it knows a container's quota

    return int(CPU_COUNT)


def _shares(count: int, nanoseconds: float, threads: int) -> Iterator[tuple[int, int]]:
    """Cut ``range(count)`` into shares that dwindle, so that all threads finish together."""
    least, most = (math.ceil(count * time / max(nanoseconds, 1)) for time in (_LEAST_SHARE, _MOST_SHARE))
    least, start = max(least, count // (_FINEST_DIVISION * threads)), 0
    while start < count:
        stop = min(count, start + min(most, max(least, (count - start) // (2 * threads - 1))))
        yield start, stop
        start = stop


@contextmanager
def stoppable_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that last for one job, so that no fork inherits them broken.

    After an error or Ctrl-C, any `in_shares` on them stops at its next share.
    """
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=_stops.set, initargs=((*_stops.get(), stop),))
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def in_shares(
    work: Callable[[int, int], None], count: int, nanoseconds: float, threads: int, *, one_by_one: bool = False
) -> None:
    """Call ``work(start, stop)`` over ``range(count)``, on several threads if the job is long enough.

    Work whose time is hard to foresee goes ``one_by_one``. This thread then only waits, and so hears Ctrl-C at once.
    """
    if count == 1 and not _stops.get():
        work(0, 1)
        return
    pending = ((k, k + 1) for k in range(count)) if one_by_one else _shares(count, nanoseconds, threads)
    first, lock = list(itertools.islice(pending, threads)), threading.Lock()
    shares = itertools.chain(first, pending)

    def take() -> tuple[int, int] | None:
        if any(stop.is_set() for stop in _stops.get()):
            raise CancelledError
        with lock:
            return next(shares, None)

    def serve() -> None:
        while share := take():
            work(*share)

    if len(first) <= 1:
        serve()
        return
    with stoppable_pool(threads) as pool:
        helpers = [pool.submit(serve) for _ in first[0 if one_by_one else 1 :]]
        if not one_by_one:
            serve()
        for helper in as_completed(helpers):
            helper.result()


def allocate(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Like ``np.empty``, but a large array is aligned on huge pages, which saves about 500 page faults."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < 16 * _HUGE_PAGE:
        return np.empty(shape, dtype)
    memory = np.empty(size + 2 * _HUGE_PAGE, np.uint8)
    return memory[-memory.ctypes.data % _HUGE_PAGE :][:size].view(dtype).reshape(shape)


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse an allocation that the machine, or the container, cannot hold."""
    if size < 50e6:
        return
    import psutil  # small runs need not wait for these two
    from distributed.system import MEMORY_LIMIT

    available = min(psutil.virtual_memory().available, max(0, MEMORY_LIMIT - psutil.Process().memory_info().rss))
    if size > available:
        raise InputError(f"{what} need {show_bytes(size)}, and {show_bytes(available)} of memory is free. {remedy}")
