"""Users' paths, on any system."""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from tradespace.core.errors import InputError, fold, show

PathLike = str | os.PathLike[str]


def user_path(given: PathLike) -> Path:
    """A path as typed, with ``~`` for the home folder."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{show(given)} is not a path. Give a file's name.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 - Path.expanduser raises on a name such as ~draft.nc


def same_file(a: Path, b: Path) -> bool:
    """Whether both name one existing file, whatever their spelling and letter case."""
    return a.exists() and b.exists() and a.samefile(b)


def _short_name(path: Path) -> str:
    """Windows' ASCII alias of an existing path; or the path, where there is none."""
    if sys.platform == "win32":
        alias = ctypes.create_unicode_buffer(32768)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), alias, len(alias)):
            return alias.value
    return str(path)


def for_netcdf(path: Path) -> str:
    """A path that the netCDF library can open. On Windows it mangles any that is not ASCII."""
    path = path.absolute()
    if sys.platform != "win32" or str(path).isascii():
        return str(path)
    alias = _short_name(path) if path.exists() else str(Path(_short_name(path.parent), path.name))
    if not alias.isascii():
        raise InputError(
            f"netCDF cannot open {path} on Windows, as its name is not all ASCII and this disk keeps no short names. "
            "Use a folder and a name in plain letters, or a .zarr store."
        )
    return alias


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    is_folder = path.is_dir()
    if is_folder and sys.platform == "win32":  # it cannot open a folder, and its file system journals names
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not is_folder or error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks sync only files
            raise
    finally:
        os.close(descriptor)


def is_file_name(given: object, names: Iterable[str]) -> bool:
    """Whether a value means a file, and not one of some names."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    if given in (names := tuple(names)):
        return False
    looks_like_one = bool(re.search(r"[/\\]|\.[A-Za-z_]\w+$", given)) or os.path.isfile(given)  # noqa: PTH113
    return looks_like_one and fold(given) not in map(fold, names)
