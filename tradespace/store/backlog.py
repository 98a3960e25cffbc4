"""Lets blocks be written while the next ones are computed."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor


class Backlog:
    """Jobs done in order on a thread of their own, with a bound on the bytes that wait.

    A netCDF file takes one writer at a time. Threads that write their own blocks fall into step: all compute
    while the file is idle, and then all queue for it.
    """

    def __init__(self, room: int) -> None:
        self._room, self._held = room, 0
        self._jobs: deque[tuple[Future[None], int]] = deque()
        self._lock = threading.Lock()
        self._thread = ThreadPoolExecutor(1)

    def add(self, job: Callable[[], None], size: int) -> None:
        """Queue a job that holds ``size`` bytes, and wait until the queue fits. Raises what an earlier job raised."""
        with self._lock:
            self._jobs.append((self._thread.submit(job), size))
            self._held += size
            while self._jobs and (self._held > self._room or self._jobs[0][0].done()):
                oldest, freed = self._jobs.popleft()
                self._held -= freed
                oldest.result()

    def finish(self) -> None:
        """Wait for every job, and raise what any raised."""
        for job, _ in self._jobs:
            job.result()

    def close(self) -> None:
        """Let the queued jobs end, whatever comes of them."""
        self._thread.shutdown()
