"""The cores and memory that this process may use."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tradespace.errors import InputError, show, show_bytes

#: Work of fewer nanoseconds than this is not worth a thread.
_LEAST_SHARE = 1e6
#: No share is longer, so that Ctrl-C gets through.
_MOST_SHARE = 2e8
#: No share is less than a thread's work over this. Smaller ones would have threads contend for the same fresh pages.
_FINEST_DIVISION = 24
_HUGE_PAGE = 2**21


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


def in_shares(work: Callable[[int, int], None], count: int, nanoseconds: float, threads: int) -> None:
    """Call ``work(start, stop)`` over ``range(count)``, on this thread and on others if the job is long enough.

    The threads last for one call, so there is no pool to be inherited broken by a fork.
    """
    shares = list(_shares(count, nanoseconds, threads))
    pending, lock = iter(shares), threading.Lock()

    def take() -> tuple[int, int] | None:
        with lock:
            return next(pending, None)

    def serve() -> None:
        try:
            while share := take():
                work(*share)
        finally:
            shares.clear()  # after an error or Ctrl-C, the other threads stop too

    with ThreadPoolExecutor(threads) as pool:
        helpers = [pool.submit(serve) for _ in range(min(threads, len(shares)) - 1)]
        serve()
    for helper in helpers:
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
