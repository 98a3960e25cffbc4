"""Trade studies for electric-propulsion spacecraft.

The public interface is listed in ``__init__.pyi``; every submodule but ``plot`` is private. Names load on first use,
so that the command line starts at once.
"""

import importlib
import os
from typing import Any

import lazy_loader

# HDF5 opens no file on a disk that refuses its locks, and reads this setting only as it is loaded. Results need none of
# them: each is built under a lock of our own, and never changed once it has its name.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name in __all__ and name not in ("InputError", "TradespaceWarning", "__version__"):
        importlib.import_module("tradespace.models")  # results name their model, so all must be registered
    return _find(name)
