"""Where compiled kernels are kept on disk, and the checksums that tell when one has been damaged."""

import hashlib
import inspect
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

_PACKAGE = next(folder for folder in Path(__file__).parents if folder.name == "tradespace")
_IMPORT = re.compile(r"^from tradespace\.([\w.]+) import", re.MULTILINE)
_TABLE = re.compile(r'read_table\("([\w.]+)"')
_CONFIG_LOCK = threading.RLock()


def _sources(path: Path, found: set[Path]) -> set[Path]:
    """A file and all the modules and tables of this package that it draws on."""
    if path not in found and path.is_file():
        found.add(path)
        text = path.read_text(encoding="utf-8")
        found.update(map(path.with_name, _TABLE.findall(text)))
        for module in _IMPORT.findall(text):
            _sources(_PACKAGE.joinpath(*module.split(".")).with_suffix(".py"), found)
    return found


def _seals(directory: Path) -> dict[Path, Path]:
    """Each of Numba's files, with the empty file whose name vouches for its present contents."""
    files = directory.rglob("*.nb[ci]")
    return {path: directory / f"{hashlib.sha256(path.read_bytes()).hexdigest()[:32]}.sealed" for path in files}


@cache
def _directory(path: Path) -> Path | None:
    """A writable directory named after all the source that goes into a file's kernels, emptied if it is damaged.

    Numba notices a change only in a kernel's own file, and would keep running a helper's old code. Nor does it
    check what it loads.
    """
    if not path.is_file():
        return None
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sorted(_sources(path, set()))))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tradespace")
    directory = Path(root, f"{path.stem}-{digest.hexdigest()[:16]}")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
        seals = _seals(directory)
        if not all(mark.exists() for mark in seals.values()):
            for file in seals:
                file.unlink(missing_ok=True)
    except OSError:
        return None
    return directory


def seal(function: Callable[..., Any]) -> None:
    """Vouch for what Numba has just written for a function."""
    if directory := _directory(Path(inspect.getfile(function))):
        with suppress(OSError):  # it is then compiled again next time
            for mark in _seals(directory).values():
                mark.touch()


@contextmanager
def cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point Numba at the function's cache directory, and tell whether there is one."""
    with _CONFIG_LOCK:
        directory, before = _directory(Path(inspect.getfile(function))), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(directory or before)
        try:
            yield directory is not None
        finally:
            numba.config.CACHE_DIR = before
