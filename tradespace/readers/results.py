"""Opens result files."""

import json
import os
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from tradespace.engine.chunking import BLOCK_BYTES
from tradespace.errors import InputError, show
from tradespace.store.layout import FORMAT
from tradespace.store.netcdf import LOCK
from tradespace.store.zarr import require_zarr

_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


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


def _open(path: Path) -> xr.Dataset:
    """A result of any format version, not yet read."""
    if not path.exists():
        unfinished = path.with_name(path.name + ".partial").is_dir()
        remedy = "Its run was interrupted: repeat that command to finish it." if unfinished else "Check the path."
        raise InputError(f"{path} does not exist. {remedy}")
    try:
        if is_zarr(path):
            require_zarr()
            ds = xr.open_dataset(path, engine="zarr", consolidated=(path / ".zmetadata").exists(), decode_times=False)
        else:
            ds = xr.open_dataset(path, engine=xr.backends.NetCDF4BackendEntrypoint, decode_timedelta=False)
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions.") from None
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError):
        raise _damaged(path) from None
    if "tradespace_format" not in ds.attrs:
        ds.close()
        raise InputError(f"{path} is not a tradespace result. Give a file that `tradespace run` or ts.save wrote.")
    return ds


def is_result(path: Path) -> bool:
    """Whether tradespace wrote it."""
    try:
        if is_zarr(path):
            return "tradespace_format" in json.loads((path / ".zattrs").read_bytes())
        with LOCK, netCDF4.Dataset(path) as file:
            return "tradespace_format" in file.ncattrs()
    except (OSError, RuntimeError, ValueError):
        return False


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a result file or Zarr store: in memory if it is small, and otherwise lazily."""
    path = Path(path)
    ds = _open(path)
    version = ds.attrs["tradespace_format"]
    if not isinstance(version, int | np.integer) or not 1 <= version <= FORMAT:
        ds.close()
        raise InputError(
            f"{path} is in result format {show(version)}, and this tradespace reads up to {FORMAT}. Upgrade tradespace."
        )
    if ds.nbytes > BLOCK_BYTES:
        return ds
    try:
        with ds:
            return ds.load()
    except (OSError, RuntimeError, ValueError):
        raise _damaged(path) from None
