"""The cores and memory that this process may use."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil

from tradespace.errors import InputError, show, show_bytes

_Result = TypeVar("_Result")

#: Work of fewer nanoseconds than this is not worth a thread.
_LEAST_SHARE = 1e6


def thread_count() -> int:
    """``TRADESPACE_THREADS``, or else the cores this process may run on."""
    if setting := os.environ.get("TRADESPACE_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"TRADESPACE_THREADS = {show(setting)}: set it to a whole number, at least 1.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_shares(work: Callable[[int, int], _Result], count: int, nanoseconds: float, threads: int) -> list[_Result]:
    """Call ``work(start, stop)`` over ``range(count)``, on several threads if the job is long enough.

    The threads last for one call, so there is no pool to be inherited broken by a fork. Shares are small
    enough to balance the load and to let Ctrl-C through.
    """
    shares = min(count, int(nanoseconds / _LEAST_SHARE), max(4 * threads, int(nanoseconds / 2e8)))
    if shares <= 1:
        return [work(0, count)]
    edges = [count * k // shares for k in range(shares + 1)]
    if threads == 1:
        return list(map(work, edges, edges[1:]))
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, edges, edges[1:]))
    finally:
        pool.shutdown(cancel_futures=True)


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse an allocation that the machine, or the container, cannot hold."""
    if size < 50e6:
        return
    available = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):  # no container, or no limit
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if size > available:
        raise InputError(f"{what} need {show_bytes(size)}, and {show_bytes(available)} of memory is free. {remedy}")
