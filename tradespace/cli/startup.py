"""Shortens the start of a process that is ours alone. Each measure is harmless where it does not apply."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _WhenImported:
    """Answers xarray's "is this a dask array?" without importing dask.array: until it is imported, nothing is."""

    def __init__(self, module: str, describe: Any) -> None:
        self._module, self._describe, self._real = module, describe, None

    def __getattr__(self, name: str) -> Any:
        if name == "type" and self._module not in sys.modules:
            return ()
        self._real = self._real or self._describe(self._module.split(".")[0])
        return getattr(self._real, name)


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """For a while, make a module that is not yet imported seem missing."""
    modules: dict[str, Any] = sys.modules
    modules.setdefault(module, None)
    try:
        yield
    finally:
        if modules[module] is None:
            del modules[module]


def _spare_xarray_its_guesses() -> None:
    """It imports dask and pint to ask whether an array is one of theirs."""
    compat = importlib.import_module("xarray.namedarray.pycompat")
    for module in ("dask.array", "pint"):
        compat._cached_duck_array_modules.setdefault(
            module.split(".")[0], _WhenImported(module, compat.DuckArrayModule)
        )
    utils: Any = importlib.import_module("xarray.namedarray.utils")
    is_dask = utils.is_dask_collection
    utils.is_dask_collection = lambda value: "dask" in sys.modules and is_dask(value)


def _spare_numba_its_compiler() -> None:
    """It readies the whole compiler before it reads its cache. A cached kernel needs only its runtime."""
    cache: Any = importlib.import_module("numba.core.caching").Cache
    start_runtime = importlib.import_module("numba.core.runtime").rtsys.initialize
    guard, read = cache._guard_against_spurious_io_errors, cache._load_overload

    def load_overload(self: Any, signature: Any, context: Any) -> Any:
        start_runtime(context)
        with _hidden("scipy.linalg.cython_blas"):  # Numba looks for it; no kernel uses it
            with guard(self):
                if (compiled := read(self, signature, context)) is not None:
                    return compiled
            context.refresh()
        return None

    cache.load_overload = load_overload


def hurry() -> None:
    """Spare a small run what xarray and Numba load just in case: over half its time."""
    gc.disable()  # what the imports allocate all stays, so sweeping it is wasted
    for measure in (_spare_xarray_its_guesses, _spare_numba_its_compiler):
        with suppress(ImportError, AttributeError):
            measure()
    gc.freeze()
    gc.set_threshold(200_000)
    gc.enable()
