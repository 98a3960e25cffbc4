"""Opens result files."""

import importlib.util
import json
import math
import os
import threading
import warnings
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from tradespace.core.errors import InputError, TradespaceWarning, show
from tradespace.core.paths import PathLike, for_netcdf, user_path

FORMAT = 1
#: The key in ``.zmetadata`` that says that a Zarr store has a file for every chunk. Other writers leave out those that
#: are all zero, and copy attributes, so it is no attribute. In the stores of 0.2.0 it is one, and so only a hint.
EVERY_CHUNK = "every_chunk_is_stored"
#: The attribute that holds, as JSON, the user's names for those that a file cannot hold.
ORIGINAL_NAMES = "original_names"
#: netCDF reports a lock that the disk refuses as a lack of permission.
HDF5_LOCKS = "If its disk has no file locks, set HDF5_USE_FILE_LOCKING=FALSE before Python starts."

_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_MOST_LOADED = 64_000_000


class _NetcdfLock(threading.local):
    """xarray's lock on the netCDF library, which one thread may take again while it holds it.

    The library is not thread-safe, and xarray locks only its reads and writes of values. So the lock is held around
    all of opening or making a file, and xarray takes it again inside.
    """

    depth = 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self.depth and NETCDF4_PYTHON_LOCK.acquire(blocking) is False:
            return False
        self.depth += 1
        return True

    def release(self) -> None:
        self.depth -= 1
        if not self.depth:
            NETCDF4_PYTHON_LOCK.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *error: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "LOCK"


LOCK: Any = _NetcdfLock()


def require_zarr() -> None:
    """Refuse to go on without the optional package."""
    if importlib.util.find_spec("zarr") is None:
        raise InputError("a .zarr result needs the zarr package. Install tradespace[zarr], or use a .nc file.")


def is_zarr(path: Path) -> bool:
    """Whether it is a Zarr store."""
    return (path / ".zgroup").is_file() or (path / "zarr.json").is_file()


def looks_like_data(path: Path) -> bool:
    """Whether it is named or begins like a netCDF file or a Zarr store, whoever made it."""
    if path.suffix.lower() in (".nc", ".zarr") or is_zarr(path):
        return True
    try:
        with path.open("rb") as file:
            return file.read(4) in _SIGNATURES
    except OSError:
        return False


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is not a whole netCDF file or Zarr store. Copy it again, or run its study again.")


def _check_chunks(path: Path, ds: xr.Dataset) -> None:
    """Zarr reads a chunk whose file is missing as zeros, which is the status of a valid design."""
    index, is_hinted = path / ".zmetadata", ds.attrs.pop(EVERY_CHUNK, False)
    is_promised = index.exists() and EVERY_CHUNK in json.loads(index.read_bytes())
    for name in map(str, ds.variables) if is_promised or (is_hinted and (path / ".zgroup").exists()) else ():
        layout = json.loads((path / name / ".zarray").read_bytes())
        expected = math.prod(-(-size // length) for size, length in zip(layout["shape"], layout["chunks"], strict=True))
        found = sum(not entry.strip("0123456789.") for entry in os.listdir(path / name))  # noqa: PTH208 - far quicker
        if found < expected:
            lost = f"{path} has lost {expected - found} of the {expected} chunks of {name}"
            if is_promised:
                raise InputError(f"{lost}. Copy it again, or run its study again.")
            warnings.warn(f"{lost}, unless xarray copied it. They are read as zeros.", TradespaceWarning, stacklevel=4)


def _open(path: Path) -> xr.Dataset:
    """A result of any format version, not yet read."""
    if not path.exists():
        unfinished = path.with_name(path.name + ".partial").is_dir()
        remedy = "Its run was interrupted: repeat that command to finish it." if unfinished else "Check the path."
        raise InputError(f"{path} does not exist. {remedy}")
    options: dict[str, Any] = {"decode_timedelta": xr.coders.CFTimedeltaCoder(decode_via_units=False)}
    try:
        if is_zarr(path):
            require_zarr()
            ds = xr.open_dataset(path, engine="zarr", consolidated=(path / ".zmetadata").exists(), **options)
            _check_chunks(path, ds)
        else:
            with LOCK:
                ds = xr.open_dataset(
                    for_netcdf(path), engine=xr.backends.NetCDF4BackendEntrypoint, lock=LOCK, **options
                )
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions. {HDF5_LOCKS}") from None
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError):
        raise _damaged(path) from None
    is_from_to_netcdf = {"model", "tradespace_version"} <= set(ds.attrs)
    if "tradespace_format" not in ds.attrs and not is_from_to_netcdf:
        with LOCK:
            ds.close()
        raise InputError(f"{path} is not a tradespace result. Give a file that `tradespace run` or ts.save wrote.")
    return ds


def is_result(path: Path) -> bool:
    """Whether tradespace wrote it."""
    try:
        if (path / "zarr.json").is_file():
            return "tradespace_format" in json.loads((path / "zarr.json").read_bytes()).get("attributes", {})
        if is_zarr(path):
            return "tradespace_format" in json.loads((path / ".zattrs").read_bytes())
        with LOCK, netCDF4.Dataset(for_netcdf(path)) as file:
            return "tradespace_format" in file.ncattrs()
    except (OSError, RuntimeError, ValueError):
        return False


def load(path: PathLike) -> xr.Dataset:
    """Open a result file or Zarr store: in memory if it is small, and otherwise lazily, until it is closed."""
    path = user_path(path)
    ds = opened = _open(path)

    def close() -> None:
        with LOCK:
            opened.close()

    version = ds.attrs.get("tradespace_format", FORMAT)
    if not isinstance(version, int | np.integer) or not 1 <= version <= FORMAT:
        close()
        raise InputError(
            f"{path} is in result format {show(version)}, and this tradespace reads up to {FORMAT}. Upgrade tradespace."
        )
    ds = ds.rename(json.loads(ds.attrs.pop(ORIGINAL_NAMES, "{}")))
    ds.set_close(close)
    if ds.nbytes > _MOST_LOADED:
        return ds
    try:
        with ds:
            return ds.load()
    except (OSError, RuntimeError, ValueError):
        raise _damaged(path) from None
