"""Numba's options, in one place.

Everything is serial and releases the GIL; callers bring the threads. Numba's own parallel loops abort the
interpreter when entered from two threads. There is no fast-math by default: NaN keeps its meaning, and a
vector lane gives the same bits as the scalar remainder loop, so results do not depend on chunking.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tradespace.kernels.runtime.cache import cache_for, seal

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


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


def _on_first_call(function: Function, **options: Any) -> Function:
    @functools.cache
    def dispatcher() -> Any:
        with cache_for(function) as cached:
            return numba.njit(nogil=True, cache=cached, **_OPTIONS, **options)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        compiled = dispatcher()
        known = len(compiled.overloads)
        result = compiled(*arguments)
        if len(compiled.overloads) > known:
            seal(function)
        return result

    return cast(Function, call)


def entry(function: Function) -> Function:
    """Compile on first call from Python, and keep the result on disk. Not callable from compiled code."""
    return _on_first_call(function)


def borrowing_entry(function: Function) -> Function:
    """An `entry` that allocates nothing; see `borrowing`."""
    return _on_first_call(function, _nrt=False)


def native(function: Callable[..., None], signature: Any, *, cached: bool = True) -> Any:
    """Compile now to a C function, and keep the result on disk."""
    with cache_for(function) as writable:
        compiled = numba.cfunc(signature, cache=cached and writable, **_OPTIONS)(function)
    seal(function)
    return compiled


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
