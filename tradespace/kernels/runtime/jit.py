"""Numba's options, in one place.

Everything is serial and releases the GIL; callers bring the threads. Numba's own parallel loops abort the
interpreter when entered from two threads. There is no fast-math by default: NaN keeps its meaning, and a
vector lane gives the same bits as the scalar remainder loop, so results do not depend on chunking.
"""

import functools
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast, dataclass_transform

import numba
from numba.experimental import structref

from tradespace.core.errors import InputError
from tradespace.kernels.runtime.cache import cache_for, is_cached, rough_seconds

Function = TypeVar("Function", bound=Callable[..., Any])
_Record = TypeVar("_Record")

_OPTIONS = {"error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
#: The versions of Numba on which the tests have shown that `link_once` gives the same numbers as plain compiling.
_LINK_ONCE_TESTED = ((0, 68),)
#: The helpers that are compiled that way.
_unlinked: list[Any] = []
_listeners: list[Callable[[str, float], None]] = []


class _Reference(numba.types.StructRef):  # type: ignore[misc]
    def preprocess_fields(self, fields: Any) -> Any:
        return tuple((name, numba.types.unliteral(kind)) for name, kind in fields)


def _name_closure(function: Callable[..., Any]) -> None:
    """Give a closure a name that says what it closes over.

    Numba names a symbol by ``__qualname__`` and a counter of the process. Two closures of one factory that were cached
    by different processes could otherwise share a symbol, and the first to be loaded would run for both.
    """
    held = [cell.cell_contents for cell in function.__closure__ or ()]
    if held:
        names = [f"{each.__module__}.{each.__qualname__}" if callable(each) else repr(each) for each in held]
        function.__qualname__ += f"_{hashlib.sha256(' '.join(names).encode()).hexdigest()[:16]}"


def _helper(function: Function, **options: Any) -> Function:
    _name_closure(function)
    options |= _OPTIONS | _INTERNAL
    is_wanted = os.environ.get("TRADESPACE_LINK_ONCE") != "0" and not numba.config.DISABLE_JIT
    if is_wanted and numba.version_info.short in _LINK_ONCE_TESTED:
        with suppress(Exception):
            from tradespace.kernels.runtime import link_once

            _unlinked.append(link_once.helper(function, **options))
            return cast(Function, _unlinked[-1])
    return cast(Function, numba.njit(**options)(function))


def inline(function: Function) -> Function:
    """Compile into every caller, so that the caller's loop can vectorize. Not callable from Python."""
    return _helper(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """Like `inline`, for code that allocates nothing, and so need not count references to its arrays.

    The counts are atomic, and threads that share an array would queue up for them.
    """
    return _helper(function, forceinline=True, _nrt=False)


def subroutine(function: Function) -> Function:
    """Compile for other compiled code to call. Not callable from Python."""
    return _helper(function)


def summation(function: Function) -> Function:
    """A subroutine whose sums may be reordered, which a vectorized reduction needs."""
    return _helper(function, fastmath={"reassoc", "contract"})


@dataclass_transform(frozen_default=True)
def by_reference(fields: type[_Record]) -> type[_Record]:
    """Declare a record that compiled code passes as one pointer. It cannot be made from Python.

    A named tuple is copied at every call and assignment, and each of its arrays is counted. For a large one, that is
    most of what there is to compile.
    """
    name = f"{fields.__module__.replace('.', '_')}_{fields.__name__}"
    structref.define_constructor(
        fields, structref.register(type(name, (_Reference,), {})), list(fields.__annotations__)
    )
    return fields


def _compiled(function: Callable[..., Any], compile_now: Callable[[bool], Any], *, cached: bool = True) -> Any:
    """Call ``compile_now(cache)``, and do without the disk cache or `link_once` if either fails."""
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but tradespace's kernels run only when compiled. Unset it.")
    if not is_cached(function):
        for listener in _listeners:
            listener(function.__name__, rough_seconds(function))
    with cache_for(function) as has_cache:
        try:
            compiled = compile_now(cached and has_cache)
        except OSError:  # the cache's disk is full
            return compile_now(False)
        except Exception:
            if not _unlinked:
                raise
            while _unlinked:
                _unlinked.pop().compile_plainly()
            compiled = compile_now(cached and has_cache)
    return compiled


def _on_first_call(function: Function, **options: Any) -> Function:
    versions: list[Any] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        for version in versions:
            with suppress(TypeError):  # it was compiled for other types
                return version(*arguments)
        signature = tuple(map(numba.typeof, arguments))
        version = _compiled(
            function, lambda cache: numba.njit(signature, nogil=True, cache=cache, **_OPTIONS, **options)(function)
        )
        versions.append(version)
        return version(*arguments)

    return cast(Function, call)


def entry(function: Function) -> Function:
    """Compile on first call from Python, and keep the result on disk. Not callable from compiled code."""
    return _on_first_call(function)


def borrowing_entry(function: Function) -> Function:
    """An `entry` that allocates nothing; see `borrowing`."""
    return _on_first_call(function, _nrt=False)


def native(function: Callable[..., None], signature: Any, *, cached: bool = True) -> Any:
    """Compile now to a C function, and keep the result on disk."""
    return _compiled(function, lambda cache: numba.cfunc(signature, cache=cache, **_OPTIONS)(function), cached=cached)


@contextmanager
def on_compile(notify: Callable[[str, float], None]) -> Iterator[None]:
    """Call ``notify`` with the name and the rough seconds of each function that is not yet in the cache."""
    _listeners.append(notify)
    try:
        yield
    finally:
        _listeners.remove(notify)
