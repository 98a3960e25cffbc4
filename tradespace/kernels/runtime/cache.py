"""Where compiled kernels are kept on disk, and the checksums that tell when one has been damaged."""

import hashlib
import inspect
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import locket
import numba
import platformdirs

_PACKAGE = next(folder for folder in Path(__file__).parents if folder.name == "tradespace")
_IMPORT = re.compile(r"^from tradespace\.([\w.]+) import", re.MULTILINE)
_TABLE = re.compile(r'read_table\("([\w.]+)"')
_CONFIG_LOCK = threading.RLock()
#: The source that every kernel draws on, and how quickly the rest compiles.
_SHARED_BYTES, _BYTES_A_SECOND = 40_000, 5500


def cache_root() -> Path:
    """The folder for all that is kept between runs on one machine."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tradespace"))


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


def _is_intact(directory: Path) -> bool:
    return all(seal.exists() for seal in _seals(directory).values())


@cache
def _directory(path: Path) -> Path | None:
    """A directory named after all the source that goes into a file's kernels.

    Numba notices a change only in a kernel's own file, and would keep running a helper's old code.
    """
    if not path.is_file():
        return None
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sorted(_sources(path, set()))))
    return cache_root() / f"{path.stem}-{digest.hexdigest()[:16]}"


@cache
def _installation() -> str:
    """A digest of what Numba's files are valid for: the package's path, Python, Numba and the processor.

    Each installation has a directory of its own, so that what another has compiled never passes for ready.
    """
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every system
            features = (llvmlite.binding.get_host_cpu_features().flatten(), numba.config.ENABLE_AVX)
    parts = (str(_PACKAGE), sys.implementation.cache_tag, numba.__version__, processor, features)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


def _directory_of(function: Callable[..., Any]) -> Path | None:
    directory = _directory(Path(inspect.getfile(function)))
    return directory and directory / f"{function.__name__}-{_installation()}"


@cache
def _is_writable(directory: Path) -> bool:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return False
    return True


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether some process of this installation has compiled a function and kept it."""
    directory = _directory_of(function)
    with suppress(OSError):
        return directory is not None and any(directory.glob("*.sealed"))
    return False


def can_cache(function: Callable[..., Any]) -> bool:
    """Whether there is anywhere to keep a function."""
    directory = _directory_of(function)
    return directory is not None and _is_writable(directory.parent)


def rough_seconds(function: Callable[..., Any]) -> float:
    """How long a function takes to compile. That is about in proportion to the source that it draws on."""
    size = sum(path.stat().st_size for path in _sources(Path(inspect.getfile(function)), set()) if path.suffix == ".py")
    return max(2.0, (size - _SHARED_BYTES) / _BYTES_A_SECOND)


@contextmanager
def _locked(directory: Path) -> Iterator[Path]:
    """A writable directory. Other processes wait meanwhile, and then load what this one compiled.

    Numba does not check what it loads, so files that do not match their checksums are removed first, and new ones are
    vouched for afterwards.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # some network disks have no locks
            stack.enter_context(locket.lock_file(directory.with_suffix(".lock")))
        with suppress(OSError):
            if not _is_intact(directory):
                shutil.rmtree(directory)
        yield directory
        with suppress(OSError):  # it is then compiled again next time
            for seal in _seals(directory).values():
                seal.touch()


@contextmanager
def _copied(directory: Path) -> Iterator[Path | None]:
    """A temporary copy of a read-only directory, as Numba reads no cache that it cannot write. None if it is unfit."""
    with ExitStack() as stack:
        copy = None
        with suppress(OSError):
            if _is_intact(directory):
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
                for path in _seals(directory):
                    target = folder / path.relative_to(directory)
                    target.parent.mkdir(exist_ok=True)
                    shutil.copyfile(path, target)
                copy = folder
        yield copy


def _usable_directory(function: Callable[..., Any]) -> AbstractContextManager[Path | None]:
    directory = _directory_of(function)
    if directory and can_cache(function):
        return _locked(directory)
    if directory and is_cached(function):
        return _copied(directory)
    return nullcontext()


@contextmanager
def cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point Numba at the function's cache directory, and tell whether there is one."""
    with _CONFIG_LOCK, _usable_directory(function) as directory:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(directory or before)
        try:
            yield directory is not None
        finally:
            numba.config.CACHE_DIR = before
