"""netCDF-4 files that can be filled block by block, and survive being killed meanwhile."""

import re
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray
from xarray.backends import NetCDF4DataStore

from tradespace.core.paths import for_netcdf, sync
from tradespace.results.files import LOCK
from tradespace.store.layout import Layout, Streamed

_ZLIB: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}
_UTF8_BYTES = 4


def _define(file: Any, variable: Streamed, compress: bool) -> Any:
    dims, chunks, dtype, attrs = variable.dims, variable.chunks, variable.dtype, dict(variable.attrs)
    for dim, size in zip(dims, variable.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    if dtype.kind == "b":
        dtype, attrs["dtype"] = np.dtype(np.int8), "bool"
    elif dtype.kind == "U":  # as characters, since the CF checker cannot read variable-length text
        length = file.createDimension(f"{variable.name}_length", dtype.itemsize or _UTF8_BYTES)
        dims, chunks = (*dims, length.name), (*chunks, length.size)
        dtype, attrs["_Encoding"] = np.dtype("S1"), "utf-8"
    # Filling first would write every byte twice.
    options = {"chunksizes": chunks, **(_ZLIB if compress else {})} if dims else {}
    stored = file.createVariable(variable.name, dtype, dims, fill_value=False, **options)
    stored.setncatts(attrs)
    return stored


class NetcdfTarget:
    """An open file, written from this process alone."""

    #: Whether dask's workers write their own blocks.
    shared = False

    def __init__(self, path: Path, layout: Layout, *, compress: bool) -> None:
        self._path, self._layout, self._compress = path, layout, compress
        self._file: Any = None
        self._syncing: Future[None] | None = None

    def create(self) -> None:
        """Write everything but the blocks, and give each block its place.

        After this no write changes HDF5's own records, so that being killed cannot damage them. Compressed
        blocks have no fixed place: they are stored plain, and packed by `finish`.
        """
        self._create(self._path, compress=self._compress and not self._layout.streamed)
        self.open()
        with LOCK:
            for variable in self._layout.streamed.values():
                stored = self._file[variable.name]
                for index in np.ndindex(variable.grid):
                    corner = tuple(part.start for part in variable.region(index))
                    stored[(*corner, ...)] = np.zeros((), stored.dtype)
        self.close()

    def _create(self, path: Path, compress: bool) -> None:
        skeleton = self._layout.skeleton
        encoding: dict[Any, dict[str, Any]] = {}
        for name, variable in skeleton.variables.items():
            encoding[name] = {**variable.encoding, **(_ZLIB if compress and variable.ndim > 1 else {})}
            if variable.dtype.kind in "UOT":
                encoding[name] = {"dtype": "S1"}
                if not re.search(r"\d", str(name)):  # xarray takes any number in that name for the length
                    encoding[name]["char_dim_name"] = f"{name}_length"
        # As to_netcdf does, less its import of dask.distributed, which is a sixth of a small run.
        with LOCK, closing(NetCDF4DataStore.open(for_netcdf(path), "w", lock=LOCK)) as store:
            skeleton.dump_to_store(store, encoding=encoding)
        if self._layout.streamed:
            with LOCK, netCDF4.Dataset(for_netcdf(path), "a") as file:
                for streamed in self._layout.streamed.values():
                    _define(file, streamed, compress)

    def open(self) -> None:
        """Open a file that `create` made."""
        with LOCK:
            self._file = netCDF4.Dataset(for_netcdf(self._path), "a")
            self._file.set_auto_maskandscale(False)
            self._file.set_auto_chartostring(False)
            for variable in self._layout.streamed.values():
                if variable.dims:
                    self._file[variable.name].set_var_chunk_cache(size=1)  # straight to the file

    def write(self, variable: Streamed, index: tuple[int, ...], block: NDArray[Any]) -> None:
        """Store one block."""
        if block.dtype.kind == "U":
            length = variable.dtype.itemsize or _UTF8_BYTES
            block = np.asarray(np.char.encode(block, "utf-8"), f"S{length}")[..., None].view("S1")
        with LOCK:
            self._file[variable.name][(*variable.region(index), ...)] = block
        if not self._compress and (self._syncing is None or self._syncing.done()):
            self._wait_for_sync()
            helper = ThreadPoolExecutor(1)  # the disk works meanwhile, and the last sync finds little left to do
            self._syncing = helper.submit(sync, self._path)
            helper.shutdown(wait=False)

    def _wait_for_sync(self) -> None:
        """The system reports a failed write to one sync only, so none may go unheard."""
        syncing, self._syncing = self._syncing, None
        if syncing is not None:
            syncing.result()

    def _read_stored(self, variable: Streamed, index: tuple[int, ...]) -> NDArray[Any]:
        with LOCK:
            return np.asarray(self._file[variable.name][(*variable.region(index), ...)])

    def read(self, variable: Streamed, index: tuple[int, ...]) -> NDArray[Any]:
        """One block as it is on disk."""
        block = self._read_stored(variable, index)
        if variable.dtype.kind == "U":
            block = np.char.decode(block.view(f"S{block.shape[-1]}")[..., 0], "utf-8", "replace")
        return variable.encode(block)

    def close(self) -> None:
        """Close the file, if it is open."""
        file, self._file = self._file, None
        if file is not None:
            with LOCK:
                file.close()
        self._wait_for_sync()

    def finish(self) -> Path:
        """The complete file."""
        self.close()
        if not (self._compress and self._layout.streamed):
            return self._path
        from tradespace.store.packing import pack  # h5py is slow to import

        packed = NetcdfTarget(self._path.with_name("packed.nc"), self._layout, compress=True)
        try:
            packed._create(packed._path, compress=True)
            packed.open()
            self.open()
            for variable in self._layout.streamed.values():
                if not variable.dims:  # one value has no chunk
                    packed.write(variable, (), self.read(variable, ()))
            packed.close()
            pack(
                packed._path,
                (variable for variable in self._layout.streamed.values() if variable.dims),
                self._read_stored,
            )
        finally:
            self.close()
            with suppress(RuntimeError):
                packed.close()
        return packed._path
