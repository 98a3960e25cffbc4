"""Compresses a netCDF file's chunks on all cores. HDF5 would do it on one, with a slower zlib."""

import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from tradespace.engine.blocks.resources import in_shares, thread_count
from tradespace.kernels.runtime.shuffle import shuffle
from tradespace.store.layout import Streamed

_NANOSECONDS_PER_CHUNK = 1e9


def _deflated(block: NDArray[Any], chunks: tuple[int, ...]) -> bytes:
    """A chunk as the shuffle and deflate filters leave it. Those at the edges are stored at full size too."""
    if block.shape != chunks:
        block = np.pad(block, [(0, full - size) for size, full in zip(block.shape, chunks, strict=True)], "edge")
    values = np.ascontiguousarray(block).reshape(-1).view(f"u{block.itemsize}")
    planes = np.empty((block.itemsize, values.size), np.uint8)
    shuffle(values, planes)
    return isal_zlib.compress(planes, 1)


def pack(path: Path, variables: Iterable[Streamed], read: Callable[[Streamed, tuple[int, ...]], NDArray[Any]]) -> None:
    """Fill variables that were defined with those two filters, from blocks in their stored type."""
    blocks = [(variable, index) for variable in variables for index in np.ndindex(variable.grid)]
    writing = threading.Lock()
    with h5py.File(path, "r+", locking=False) as file:

        def work(start: int, stop: int) -> None:
            for variable, index in blocks[start:stop]:
                block, corner = read(variable, index), [part.start for part in variable.region(index)]
                letters = block.shape[len(corner) :]  # text has a further axis
                packed = _deflated(block, (*variable.chunks, *letters))
                with writing:
                    file[variable.name].id.write_direct_chunk((*corner, *(0 for _ in letters)), packed)

        in_shares(work, len(blocks), len(blocks) * _NANOSECONDS_PER_CHUNK, thread_count())
