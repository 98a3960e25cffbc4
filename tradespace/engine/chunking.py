"""Chooses the blocks of a lazy result."""

import math
from collections.abc import Iterable, Mapping

from tradespace.errors import InputError, pick, show

#: A block's size. It depends on no machine, so that a run interrupted on one can go on on another.
BLOCK_BYTES = 64_000_000
BLOCK_POINTS = 4_000_000
BLOCK_NANOSECONDS = 2e9
#: dask lists every block of every variable, so their number is bounded.
MAX_BLOCKS = 2_000_000


def block_points(bytes_per_point: int, nanoseconds_per_point: float = 1.0) -> int:
    """How many points make a block."""
    return max(1, int(min(BLOCK_POINTS, BLOCK_BYTES / bytes_per_point, BLOCK_NANOSECONDS / nanoseconds_per_point)))


def choose_chunks(
    sizes: Mapping[str, int], points: int, whole: Iterable[str] = (), fixed: Mapping[str, int] | None = None
) -> dict[str, int]:
    """A chunk length for each dimension, such that a block has about ``points`` points.

    The dimensions in ``whole`` are the last to be cut, then the trailing ones, which are contiguous in memory.
    """
    chunks = dict(fixed or {})
    for dim in dict.fromkeys([*(dim for dim in whole if dim in sizes), *reversed(list(sizes))]):
        if dim not in chunks:
            room = max(1, points // math.prod(chunks.values()))
            chunks[dim] = -(-sizes[dim] // -(-sizes[dim] // room))  # evenly
    if (blocks := math.prod(-(-sizes[dim] // chunks[dim]) for dim in sizes)) > MAX_BLOCKS:
        raise InputError(
            f"{math.prod(sizes.values()):.3g} points make {blocks:.3g} blocks, and the limit is {MAX_BLOCKS:.3g}. "
            "Sweep fewer points, or use larger chunks."
        )
    return {dim: chunks[dim] for dim in sizes}


def thinned_sizes(sizes: Mapping[str, int], points: float) -> dict[str, int]:
    """How many values of each dimension to keep, so that at most so many points are left. The longest go first."""
    kept = dict(sizes)
    while math.prod(kept.values()) > max(points, 1):
        longest = max(kept, key=kept.__getitem__)
        kept[longest] = kept[longest] * 3 // 4
    return kept


def read_chunks(chunks: object, sizes: Mapping[str, int]) -> dict[str, int]:
    """The chunk lengths that the user fixed."""
    if chunks is None or (isinstance(chunks, str) and chunks == "auto"):
        return {}
    if not isinstance(chunks, Mapping):
        raise InputError(f"chunks = {show(chunks)}: give 'auto' or a mapping such as {{'delta_v': 100}}.")
    fixed = {}
    for key, length in chunks.items():
        dim = pick("dimension in chunks", key, sizes)
        if length != "auto":
            if not hasattr(length, "__index__") or not (length > 0 or length == -1):
                raise InputError(f"chunks has {dim} = {show(length)}. Give a length, -1 for all of it, or 'auto'.")
            fixed[dim] = sizes[dim] if length == -1 else min(int(length), sizes[dim])
    return fixed
