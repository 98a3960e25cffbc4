"""How far a write has got: a bar on a terminal, plain lines elsewhere."""

import sys
import threading
import time
from typing import Any

from tradespace.errors import say, show_bytes

_SECONDS_BETWEEN_LINES = 5.0


class Progress:
    """Counts bytes written, from any thread."""

    def __init__(self, total: int, done: int, *, shown: bool) -> None:
        from tqdm import tqdm

        self._total, self._done, self._resumed, self._shown = total, done, done, shown
        self._began = self._last_line = time.monotonic()
        self._lock = threading.Lock()
        self._clock = tqdm.format_interval
        self._bar: Any = None
        if shown and sys.stderr.isatty():
            layout = "{percentage:3.0f}% |{bar}| {n_fmt}B of {total_fmt}B, {remaining} left"
            self._bar = tqdm(total=total, initial=done, unit_scale=True, bar_format=layout, smoothing=0.05)

    def advance(self, size: int) -> None:
        """Count a block as written."""
        with self._lock:
            self._done += size
            now = time.monotonic()
            if self._bar is not None:
                self._bar.update(size)
            elif self._shown and (now - self._last_line >= _SECONDS_BETWEEN_LINES or self._done == self._total):
                self._last_line = now
                left = (now - self._began) * (self._total - self._done) / (self._done - self._resumed)
                sizes = f"{show_bytes(self._done)} of {show_bytes(self._total)}"
                say(f"{100 * self._done // self._total}% ({sizes}), {self._clock(left)} left")

    def close(self) -> None:
        """Leave the terminal on a fresh line."""
        if self._bar is not None:
            self._bar.close()
