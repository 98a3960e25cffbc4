"""Computes the missing blocks of a result and hands each to its file, on threads or on a cluster."""

import itertools
import sys
import uuid
from collections.abc import Callable, Container, Iterator
from contextlib import closing
from functools import partial
from typing import Any, Protocol

import dask.threaded
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from tradespace.engine.blocks.chunking import BLOCK_BYTES
from tradespace.engine.blocks.resources import stoppable_pool, thread_count
from tradespace.store.backlog import Backlog
from tradespace.store.layout import Layout, Streamed
from tradespace.store.workspace import Block, checksum

#: dask is handed this many groups of blocks for each thread at a time, so that its bookkeeping stays small.
_GROUPS_PER_THREAD = 32
#: Fewer on a cluster that writes through this process: the workers hold what has not been fetched.
_GROUPS_PER_REMOTE_THREAD = 4


class Target(Protocol):
    """Where blocks go."""

    shared: bool

    def write(self, variable: Streamed, index: tuple[int, ...], block: NDArray[Any]) -> None:
        """Store one block."""


def _groups(layout: Layout) -> list[tuple[tuple[str, int], ...]]:
    """Positions along the dimensions that all data variables cut alike. Blocks at one position share work."""
    variables = [layout.streamed[name] for name in layout.data_names or layout.streamed]
    cuts = [dict(zip(v.dims, zip(v.chunks, v.grid, strict=True), strict=True)) for v in variables]
    common = {
        dim: count for dim, (length, count) in cuts[0].items() if all(c.get(dim) == (length, count) for c in cuts)
    }
    return list(itertools.product(*([(dim, k) for k in range(count)] for dim, count in common.items())))


def _blocks_of(layout: Layout, group: tuple[tuple[str, int], ...], first: bool) -> Iterator[Block]:
    at = dict(group)
    for name, variable in layout.streamed.items():
        if name in layout.data_names or not layout.data_names:
            ranges = [[at[dim]] if dim in at else range(n) for dim, n in zip(variable.dims, variable.grid, strict=True)]
            yield from ((name, index) for index in itertools.product(*ranges))
        elif first:
            yield from ((name, index) for index in np.ndindex(variable.grid))


def _batches(layout: Layout, graph: HighLevelGraph, batch_size: Callable[[], int]) -> Iterator[list[Block]]:
    """All blocks, in batches that have no work in common; one batch if the graph does not come apart.

    ``batch_size`` gives the number of groups. It is asked before each batch, as a cluster may grow or shrink.
    """
    groups = _groups(layout)

    def work(position: int) -> set[Any]:
        culled = graph.cull({_key(layout, block) for block in _blocks_of(layout, groups[position], first=False)})
        return {key for key, needs in culled.get_all_dependencies().items() if needs}

    def comes_apart() -> bool:
        has_lazy_labels = len(layout.data_names) not in (0, len(layout.streamed))
        return not has_lazy_labels and not work(0) & (work(1) | work(-1))

    start = 0
    while start < len(groups):
        stop = min(start + batch_size(), len(groups))
        if start == 0 and stop < len(groups) and not comes_apart():
            stop = len(groups)
        yield [block for k in range(start, stop) for block in _blocks_of(layout, groups[k], first=k == 0)]
        start = stop


def _key(layout: Layout, block: Block) -> tuple[Any, ...]:
    return (layout.sources[block[0]].name, *block[1])


def _put(target: Target, variable: Streamed, index: tuple[int, ...], values: Any) -> int:
    block = variable.encode(values)
    target.write(variable, index, block)
    return checksum(block)


def _active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


def stream(layout: Layout, target: Target, done: Container[Block], written: Callable[[Block, int], None]) -> None:
    """Write each block not in ``done``, and call ``written`` with its checksum."""
    graph = HighLevelGraph.merge(*(source.__dask_graph__() for source in layout.sources.values()))
    client = _active_client()
    fetched = client is not None and not target.shared

    def batch_size() -> int:
        threads = max(2, sum(client.nthreads().values())) if client else thread_count()
        return threads * (_GROUPS_PER_REMOTE_THREAD if fetched else _GROUPS_PER_THREAD)

    def write(block: Block, values: NDArray[Any], total: int) -> None:
        target.write(layout.streamed[block[0]], block[1], values)
        written(block, total)

    def put(block: Block, values: Any) -> None:
        encoded = layout.streamed[block[0]].encode(values)
        job = partial(write, block, encoded, checksum(encoded))
        if target.shared:
            job()
        else:
            backlog.add(job, encoded.nbytes)

    def last_step(block: Block) -> Callable[[Any], Any]:
        variable = layout.streamed[block[0]]
        if client is None:
            return partial(put, block)
        return variable.encode if fetched else partial(_put, target, variable, block[1])

    label = f"store-{uuid.uuid4().hex}"
    numbers = itertools.count()
    # No thread may be writing when the file is closed.
    with closing(Backlog(2 * BLOCK_BYTES)) as backlog, stoppable_pool(thread_count()) as pool:
        for batch in _batches(layout, graph, batch_size):
            ends = {(label, next(numbers)): block for block in batch if block not in done}
            if not ends:
                continue
            tasks = dict(graph.cull({_key(layout, block) for block in ends.values()}))
            tasks |= {key: (last_step(block), _key(layout, block)) for key, block in ends.items()}
            if client is None:
                dask.threaded.get(tasks, list(ends), pool=pool)
            else:
                _gather(client, tasks, ends, put if fetched else written)
        backlog.finish()


def _gather(client: Any, tasks: dict[Any, Any], ends: dict[Any, Block], take: Callable[[Block, Any], None]) -> None:
    """Run tasks on the cluster, and take the results one at a time as they come."""
    from distributed import as_completed

    futures = client.get(tasks, list(ends), sync=False)
    try:
        for future in as_completed(futures, loop=client.loop):
            take(ends[future.key], future.result())
            future.release()
    except BaseException:
        client.cancel(futures)
        raise
