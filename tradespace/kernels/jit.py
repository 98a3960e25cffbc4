"""Numba's options and its disk cache, in one place.

Everything is serial and releases the GIL; callers bring the threads. Numba's own parallel loops abort the
interpreter when entered from two threads. There is no fast-math by default: NaN keeps its meaning, and a
vector lane gives the same bits as the scalar remainder loop, so results do not depend on chunking.
"""

import hashlib
import inspect
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from tradespace\.([\w.]+) import", re.MULTILINE)
_OPTIONS = {"error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_CONFIG_LOCK = threading.RLock()


def inline(function: Function) -> Function:
    """Compile into every caller, so that the caller's loop can vectorize. Not callable from Python."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **_INTERNAL)(function))


def borrowing(function: Function) -> Function:
    """Like `inline`, for code that allocates nothing, and so need not count references to its arrays.

    The counts are atomic, and threads that share an array would queue up for them.
    """
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS, **_INTERNAL)(function))


def subroutine(function: Function) -> Function:
    """Compile for other compiled code to call. Not callable from Python."""
    return cast(Function, numba.njit(**_OPTIONS, **_INTERNAL)(function))


def summation(function: Function) -> Function:
    """A subroutine whose sums may be reordered, which a vectorized reduction needs."""
    return cast(Function, numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS, **_INTERNAL)(function))


def entry(function: Function) -> Function:
    """Compile on first call from Python, and keep the result on disk."""
    with _cache_for(function) as cached:
        return cast(Function, numba.njit(nogil=True, cache=cached, **_OPTIONS)(function))


def borrowing_entry(function: Function) -> Function:
    """An `entry` that allocates nothing; see `borrowing`."""
    with _cache_for(function) as cached:
        return cast(Function, numba.njit(nogil=True, cache=cached, _nrt=False, **_OPTIONS)(function))


def native(function: Callable[..., None], signature: Any, *, cached: bool = True) -> Any:
    """Compile now to a C function, and keep the result on disk."""
    with _cache_for(function) as writable:
        return numba.cfunc(signature, cache=cached and writable, **_OPTIONS)(function)


def _sources(path: Path, found: set[Path]) -> set[Path]:
    """A file and all the modules of this package that it draws on."""
    if path not in found and path.is_file():
        found.add(path)
        for module in _IMPORT.findall(path.read_text(encoding="utf-8")):
            _sources(_PACKAGE.joinpath(*module.split(".")).with_suffix(".py"), found)
    return found


@cache
def _cache_directory(path: Path) -> str | None:
    """A writable directory named after all the source that goes into a file's kernels.

    Numba notices a change only in a kernel's own file, and would keep running a helper's old code.
    """
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sorted(_sources(path, set()))))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tradespace")
    directory = Path(root, f"{path.stem}-{digest.hexdigest()[:16]}")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return None
    return str(directory)


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point Numba at the function's cache directory, and tell whether there is one."""
    path = Path(inspect.getfile(function))
    directory = _cache_directory(path) if path.is_file() else None
    with _CONFIG_LOCK:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = directory or before
        try:
            yield directory is not None
        finally:
            numba.config.CACHE_DIR = before


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if anything inside has to be compiled rather than loaded from the cache."""
    pending = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
