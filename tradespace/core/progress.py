"""How long a job will take, and how far it has got: a bar on a terminal or in a notebook, and plain lines elsewhere."""

import sys
import threading
import time
from typing import TYPE_CHECKING, NamedTuple, Self

from tradespace.core.errors import say

if TYPE_CHECKING:
    from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 5.0
_UNITS = ((86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
#: Work that ends within so many seconds of the first was begun with it, on other threads.
_FIRST_WAVE_SECONDS = 1.0
#: A pace is trusted once it has been watched for so long, and for this fraction of the time that it predicts.
_LEAST_SECONDS_WATCHED = 2.0
_LEAST_FRACTION_WATCHED = 0.02
#: After so long it is trusted whatever it predicts, as a very long job is the one that the user must hear of.
_AMPLE_SECONDS_WATCHED = 60.0


def rough_time(seconds: float) -> str:
    """A time of more than two seconds, such as ``3 hours``."""
    size, unit = next((size, unit) for size, unit in _UNITS if seconds > 2 * size)
    return f"{seconds / size:,.0f} {unit}"


class _Mark(NamedTuple):
    time: float
    done: int


class _Pace:
    """Estimates the time left. The first wave of work also pays for starting and compiling, and so is left out."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._first_time: float | None = None
        self._start = _Mark(0.0, 0)

    def seconds_left(self, now: _Mark) -> float | None:
        """Note the work done so far, and give the time for the rest; None while that would be a guess."""
        if self._first_time is None:
            self._first_time = now.time
        if now.time - self._first_time <= _FIRST_WAVE_SECONDS:
            self._start = now
        watched = now.time - self._start.time
        if watched < _LEAST_SECONDS_WATCHED or now.done == self._start.done:
            return None
        left = watched * (self._total - now.done) / (now.done - self._start.done)
        return left if watched >= min(_LEAST_FRACTION_WATCHED * left, _AMPLE_SECONDS_WATCHED) else None


class Progress:
    """Counts work done, from any thread. Only the main thread's outermost job is shown, and only if it is slow.

    The work is ``total`` steps of any kind. A job that gives the number of ``designs`` that they make up is told in
    designs, and also says when it is complete.
    """

    _is_showing = False

    def __init__(self, total: int, done: int = 0, *, shown: bool = True, designs: int | None = None) -> None:
        self._total = total
        self._done = done
        self._designs = designs
        self._shown = shown and not Progress._is_showing and threading.current_thread() is threading.main_thread()
        self._pace = _Pace(total)
        self._last_line = time.monotonic()
        self._lock = threading.Lock()
        self._bar: tqdm | None = None

    def __enter__(self) -> Self:
        if self._shown:
            Progress._is_showing = True
        if self._shown and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            from tqdm import tqdm

            stays = self._designs is not None
            self._bar = tqdm(
                total=self._total,
                initial=self._done,
                bar_format="{percentage:3.0f}% |{bar}| {desc}",
                desc=self._details(None),
                delay=0 if stays else 1,
                leave=stays,
            )
        return self

    def _details(self, seconds_left: float | None) -> str:
        """Such as ``1,200 of 4,000 designs, 3 minutes left``."""
        parts = []
        if self._designs is not None:
            noun = "design" if self._designs == 1 else "designs"
            parts.append(f"{self._designs * self._done // self._total:,} of {self._designs:,} {noun}")
        if seconds_left is not None and seconds_left > 2:
            parts.append(f"{rough_time(seconds_left)} left")
        return ", ".join(parts)

    def advance(self, count: int = 1) -> None:
        """Count some work as done."""
        if not self._shown:
            return
        with self._lock:
            self._done += count
            now = time.monotonic()
            details = self._details(self._pace.seconds_left(_Mark(now, self._done)))
            is_complete = self._designs is not None and self._done == self._total
            if self._bar is not None:
                self._bar.set_description_str(details, refresh=False)
                self._bar.update(count)
            elif now - self._last_line >= _SECONDS_BETWEEN_LINES or is_complete:
                self._last_line = now
                percent = f"{100 * self._done // self._total}%"
                say(f"{percent} ({details})" if details else percent)

    def __exit__(self, *error: object) -> None:
        if self._shown:
            Progress._is_showing = False
        if self._bar is not None:
            self._bar.close()
