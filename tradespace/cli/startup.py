"""Shortens the start of a process that is ours alone. Each measure is harmless where it does not apply."""

import gc
import importlib
import sys
from contextlib import suppress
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


def hurry() -> None:
    """Spare a small run the libraries that xarray and Numba import just in case: half its time."""
    gc.disable()  # what the imports allocate all stays, so sweeping it is wasted
    with suppress(ImportError, AttributeError):
        compat = importlib.import_module("xarray.namedarray.pycompat")
        for module in ("dask.array", "pint"):
            compat._cached_duck_array_modules.setdefault(
                module.split(".")[0], _WhenImported(module, compat.DuckArrayModule)
            )
        utils: Any = importlib.import_module("xarray.namedarray.utils")
        is_dask = utils.is_dask_collection
        utils.is_dask_collection = lambda value: "dask" in sys.modules and is_dask(value)
    modules: dict[str, Any] = sys.modules
    if (blas := "scipy.linalg.cython_blas") not in modules:  # Numba looks for it; no kernel uses it
        modules[blas] = None
        with suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
        del modules[blas]
    gc.freeze()
    gc.set_threshold(200_000)
    gc.enable()
