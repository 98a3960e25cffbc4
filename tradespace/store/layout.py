"""A Dataset as it is stored: CF attributes, and which variables are streamed block by block."""

import json
import math
import re
import unicodedata
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tradespace._version import __version__
from tradespace.core.errors import InputError, show
from tradespace.engine.attributes import Record
from tradespace.engine.blocks.chunking import BLOCK_BYTES, BLOCK_POINTS, choose_chunks
from tradespace.results.files import FORMAT, ORIGINAL_NAMES
from tradespace.results.run import Run
from tradespace.study.audit import described

#: HDF5 allows 4 GB in a chunk.
_LARGEST_BLOCK = 1_000_000_000
#: netCDF and most disks allow 255 bytes in a name, and a few are needed for endings.
_LONGEST_NAME = 240
_UNSAFE = r'^\W|[\x00-\x1f/\\<>:"|?*]|[ .]$'


@dataclass(frozen=True)
class Streamed:
    """A variable that is written in blocks of one shape."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: dict[Hashable, Any]

    @property
    def grid(self) -> tuple[int, ...]:
        """The number of blocks along each dimension."""
        return tuple(-(-size // length) for size, length in zip(self.shape, self.chunks, strict=True))

    @property
    def stored_bytes(self) -> int:
        """Its size on disk, where blocks at the edges take as much as the others."""
        return math.prod(self.grid) * math.prod(self.chunks) * self.dtype.itemsize

    def region(self, index: tuple[int, ...]) -> tuple[slice, ...]:
        """Where a block lies."""
        return tuple(
            slice(k * length, min((k + 1) * length, size))
            for k, length, size in zip(index, self.chunks, self.shape, strict=True)
        )

    def encode(self, block: Any) -> NDArray[Any]:
        """A block in its stored type."""
        return np.asarray(block, self.dtype, order="C")


@dataclass(frozen=True)
class Layout:
    """What is written at once, and what is streamed from which dask arrays."""

    skeleton: xr.Dataset
    streamed: dict[str, Streamed]
    sources: dict[str, Any]
    #: The streamed variables that are data, not coordinates.
    data_names: tuple[str, ...]
    #: The streamed variables that are only copied, from memory or from another file.
    copied: dict[str, xr.Variable]
    #: The number of designs that the result stands for, even if only their analyses are stored.
    designs: int

    @property
    def stored_bytes(self) -> int:
        """The size of the uncompressed file, less a few kB of metadata."""
        return self.skeleton.nbytes + sum(variable.stored_bytes for variable in self.streamed.values())


def _storable_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """Attributes that both formats hold. A truth value becomes 0 or 1, and any other that they lack becomes text."""

    def storable(value: Any) -> Any:
        if isinstance(value, str):
            return value
        with suppress(ValueError):
            array = np.asarray(value)
            if array.ndim <= 1 and array.dtype.kind in "fiubU":
                return array.astype(np.int8)[()] if array.dtype.kind == "b" else value
        return json.dumps(value, default=str) if isinstance(value, dict | list | None) else str(value)

    return {key: storable(value) for key, value in attrs.items()}


def _at_once(dims: Any, values: NDArray[Any], attrs: dict[Hashable, Any]) -> xr.Variable:
    """A variable with its encoding. Left to itself, xarray overflows on dates centuries apart, and marks no gaps."""
    encoding: dict[str, Any] = {"_FillValue": None}
    if values.dtype.kind in "Mm":
        attrs.pop("units", None)  # xarray writes the CF ones
        if np.isnat(values).any():
            encoding["_FillValue"] = np.iinfo(np.int64).min
    if values.dtype.kind == "M" and np.array_equal(values, values.astype("M8[s]"), equal_nan=True):
        values, encoding = values.astype("M8[s]"), encoding | {"units": "seconds since 1970-01-01", "dtype": "int64"}
    return xr.Variable(dims, values, attrs, encoding)


def _attrs(ds: xr.Dataset, name: Hashable) -> dict[Hashable, Any]:
    variable = ds.variables[name]
    attrs: dict[Hashable, Any] = {"long_name": str(name).replace("_", " "), **_storable_attrs(variable.attrs)}
    if variable.dtype.kind == "b":
        attrs |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "false true"}
    elif variable.dtype.kind in "iuUO" and "flag_values" not in attrs:
        attrs.setdefault("units", "1")
    if name in ds.data_vars:
        labels = [key for key in ds.coords if key not in ds.dims and set(ds.variables[key].dims) <= set(variable.dims)]
        if labels:
            attrs["coordinates"] = " ".join(map(str, labels))
    return attrs


def _regular(variable: xr.Variable) -> Any:
    """The variable as a dask array whose blocks, the last apart, are all alike."""
    import dask.array as da

    sizes = {str(dim): size for dim, size in variable.sizes.items()}
    fallback = tuple(choose_chunks(sizes, BLOCK_POINTS).values())
    if variable.chunks is None:  # a name of its own spares hashing the contents
        return da.from_array(_Slices(variable), chunks=fallback, name=False, meta=np.empty((0,) * len(sizes)))
    array: Any = variable.data
    too_large = math.prod(array.chunksize) * array.dtype.itemsize > _LARGEST_BLOCK
    return array.rechunk(fallback if too_large else array.chunksize)


class _Slices:
    """A variable in memory or in a file, which dask can slice without first copying all of it."""

    def __init__(self, variable: xr.Variable) -> None:
        self._variable = variable.to_base_variable()
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return self._variable[key].values


def _with_storable_names(ds: xr.Dataset) -> xr.Dataset:
    """Rename what netCDF, a folder in a Zarr store, or CF's list of coordinates cannot hold. `load` undoes it."""
    renamed: dict[Hashable, str] = {}
    taken = {str(name).casefold() for name in (*ds.variables, *ds.dims)}
    texts = (name for name, variable in ds.variables.items() if variable.dtype.kind in "UOT")
    seen = {f"{name}_length".casefold() for name in texts}  # the dimensions of their letters
    for name in dict.fromkeys([*ds.dims, *ds.variables]):
        listed = name in ds.coords and name not in ds.dims  # that list is split at spaces
        unsafe = _UNSAFE + (r"|\s" if listed else "")
        safe = re.sub(unsafe, "_", unicodedata.normalize("NFC", str(name))) or "_"  # netCDF composes accents
        if len(safe.encode()) > _LONGEST_NAME:
            raise InputError(f"the name {show(name)} is too long for a file. Use at most {_LONGEST_NAME} letters.")
        if safe != name or safe.casefold() in seen:  # many disks ignore case
            while safe.casefold() in taken | seen:
                safe += "_"
            renamed[name] = safe
        taken.add(safe.casefold())
        seen.add(safe.casefold())
    if not renamed:
        return ds
    ds = ds.rename(renamed).assign_attrs({ORIGINAL_NAMES: json.dumps({new: old for old, new in renamed.items()})})
    for old, new in renamed.items():
        if new in ds.variables:
            ds.variables[new].attrs = {"long_name": str(old), **ds.variables[new].attrs}
    return ds


def _storable_values(name: Hashable, variable: xr.Variable) -> Any:
    """Values in a type that both formats hold."""
    values = variable.values
    if values.dtype.kind != "O" or all(isinstance(item, str) for item in values.flat):
        return values
    try:
        kind = pd.api.types.infer_dtype(values.ravel())
        if kind in ("date", "datetime"):
            return pd.to_datetime(values.ravel(), utc=True).tz_localize(None).to_numpy().reshape(values.shape)
        return np.where(pd.isna(values), "", values) if kind == "string" else values.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} holds objects that a file cannot. Make them numbers, text or dates.") from None


def file_layout(ds: xr.Dataset, *, float32: bool) -> Layout:
    """Decide how each variable is stored."""
    stacked = [dim for dim in ds.dims if isinstance(ds.indexes.get(dim), pd.MultiIndex)]
    ds = _with_storable_names(described(Run.of(ds.reset_index(stacked) if stacked else ds)).data)
    at_once: dict[Hashable, xr.Variable] = {}
    streamed, sources = {}, {}
    for name, variable in ds.variables.items():
        attrs = _attrs(ds, name)
        narrow = float32 and name in ds.data_vars and variable.dtype == np.float64  # narrow labels break sel
        dtype = np.dtype(np.float32) if narrow else variable.dtype
        if "flag_values" in attrs and variable.dtype.kind == "f":  # CF wants them in the variable's type
            attrs["flag_values"] = np.asarray(attrs["flag_values"], dtype)
        large = variable.chunks is not None or variable.nbytes > BLOCK_BYTES
        if large and variable.size and name not in ds.dims and isinstance(dtype, np.dtype) and dtype.kind in "fiubU":
            sources[str(name)] = array = _regular(variable)
            dims = tuple(map(str, variable.dims))
            streamed[str(name)] = Streamed(str(name), dims, variable.shape, array.chunksize, dtype, attrs)
        else:
            values = variable.values.astype(np.float32) if narrow else _storable_values(name, variable)
            at_once[name] = _at_once(variable.dims, values, attrs)

    stamp = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by tradespace {__version__}"
    attrs = {
        "title": f"{Record(ds.attrs).model_name or 'tradespace'} result",
        "tradespace_version": __version__,
        **_storable_attrs(ds.attrs),
        "Conventions": "CF-1.11",
        "tradespace_format": np.int32(FORMAT),
        "history": f"{ds.attrs.get('history', '')}\n{stamp}".lstrip(),
        "study": Record(ds.attrs).study,
    }
    named = {label for name in ds.data_vars for label in _attrs(ds, name).get("coordinates", "").split()}
    if unnamed := [str(name) for name in ds.coords if name not in ds.dims and name not in named]:
        attrs["coordinates"] = " ".join(unnamed)  # xarray's way to keep a coordinate that no variable names
    data_names = tuple(name for name in streamed if name in ds.data_vars)
    copied = {name: ds.variables[name] for name in streamed if ds.variables[name].chunks is None}
    designs = ds["status"].size if "status" in ds.variables else Run.of(ds).size
    return Layout(xr.Dataset(at_once, attrs=attrs), streamed, sources, data_names, copied, designs)
