"""Writes a result so that its name never holds a part of one."""

import hashlib
import math
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import xarray as xr

from tradespace._version import __version__
from tradespace.core.errors import InputError, say, show_bytes
from tradespace.core.paths import PathLike, user_path
from tradespace.core.progress import Progress
from tradespace.results.files import HDF5_LOCKS, is_result, is_zarr
from tradespace.store.layout import Layout, file_layout
from tradespace.store.netcdf import NetcdfTarget
from tradespace.store.workspace import NO_ROOM, Block, Workspace, checksum, claim
from tradespace.store.zarr import ZarrTarget

_METADATA_BYTES = 100_000
#: How dask ends the name of an array that it does not name by its contents.
_RANDOM_NAME = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$")


def check_output(path: Path, *, force: bool) -> None:
    """Refuse to replace what is not a result."""
    if not path.exists():
        return
    if not (path.is_file() or is_zarr(path)):
        raise InputError(f"{path} is a folder or a device. Give the name of a file to write.")
    if not force and not is_result(path):
        raise InputError(
            f"{path} exists and is not a tradespace result. Choose another name, or replace it with --force "
            "(force=True in Python)."
        )


def _fingerprint(layout: Layout, compress: bool) -> str:
    """What a run computes: its inputs and options, the graph of its blocks, and the code.

    Blocks that are only copied are left out, as each is compared with its source on resuming.
    """
    from dask.base import tokenize

    package = Path(__file__).parent.parent
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))).hexdigest()
    attrs = {key: value for key, value in layout.skeleton.attrs.items() if key != "history"}
    at_once = {name: (v.dims, v.values, v.attrs) for name, v in layout.skeleton.variables.items()}
    graphs = {name: source.name for name, source in layout.sources.items() if name not in layout.copied}
    return str(tokenize(__version__, code, attrs, at_once, graphs, repr(layout.streamed), compress))


def _can_resume(layout: Layout) -> bool:
    graphs = (source.__dask_graph__() for name, source in layout.sources.items() if name not in layout.copied)
    return not any(_RANDOM_NAME.search(layer) for graph in graphs for layer in graph.layers)


def _require_disk(path: Path, size: int) -> None:
    folder = next(parent for parent in path.parents if parent.exists())
    needed = size + _METADATA_BYTES
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{path} needs {show_bytes(needed)}, and its disk has {show_bytes(free)} free. Store fewer variables "
            "(only the knees, say), use float32, sweep fewer points, or write to another disk."
        )


def _resume(
    workspace: Workspace,
    target: NetcdfTarget | ZarrTarget,
    layout: Layout,
    fingerprint: str,
    tell: Callable[[str], None],
) -> set[Block] | None:
    """The blocks that an interrupted run left intact; None if there is nothing to go on from."""
    if workspace.fingerprint is None:
        return None
    if workspace.fingerprint != fingerprint:
        tell("Starting over: the study, a file it reads or the version has changed since the interrupted run.")
        return None
    try:
        target.open()
    except (OSError, RuntimeError, IndexError):
        tell("Starting over: the interrupted run's file is gone or damaged.")
        return None
    done = set()
    for (name, index), total in workspace.recorded().items():
        with suppress(OSError, RuntimeError, ValueError, KeyError, IndexError):
            variable, source = layout.streamed[name], layout.copied.get(name)
            same = source is None or checksum(variable.encode(source[variable.region(index)].values)) == total
            if same and checksum(target.read(variable, index)) == total:
                done.add((name, index))
    blocks = sum(math.prod(variable.grid) for variable in layout.streamed.values())
    tell(f"Resuming: {len(done)} of {blocks} blocks are already done.")
    return done


def _fill(
    workspace: Workspace, target: NetcdfTarget | ZarrTarget, layout: Layout, path: Path, compress: bool, progress: bool
) -> None:
    from tradespace.store.stream import stream  # imports dask, which a small result never needs

    def values_in(block: Block) -> int:
        name, index = block
        return math.prod(part.stop - part.start for part in layout.streamed[name].region(index))

    fingerprint = _fingerprint(layout, compress)
    if progress and not _can_resume(layout):
        say(
            "If this save is interrupted it will start over: it draws on a dask array or an open file that has no "
            "lasting name. To make it resumable, name the array, or open the file with xarray and chunks={}."
        )
    done = _resume(workspace, target, layout, fingerprint, say if progress else lambda message: None)
    if done is None:
        target.close()
        workspace.clear()
    finished_bytes = sum(values_in(block) * layout.streamed[block[0]].dtype.itemsize for block in done or ())
    packing = layout.stored_bytes if compress and not target.shared else 0
    _require_disk(path, layout.stored_bytes - finished_bytes + packing)
    if done is None:
        target.create()
        workspace.begin(fingerprint)
        target.open()

    all_values = sum(math.prod(variable.shape) for variable in layout.streamed.values())
    finished_values = sum(map(values_in, done or ()))
    with Progress(all_values, finished_values, shown=progress, designs=layout.designs) as bar:

        def written(block: Block, total: int) -> None:
            workspace.record(block, total)
            bar.advance(values_in(block))

        stream(layout, target, done or set(), written)


def _keeps_work(workspace: Workspace, layout: Layout) -> bool:
    """Whether the same save would now go on from finished blocks."""
    return workspace.fingerprint is not None and bool(workspace.recorded()) and _can_resume(layout)


@contextmanager
def _explaining_failure(workspace: Workspace, layout: Layout, path: Path) -> Iterator[None]:
    """Say why a save stopped, and whether any of its work is kept. On Ctrl-C, that is a note on the exception."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        if _keeps_work(workspace, layout):
            interrupt.add_note("The same command goes on from here.")
        raise
    except (OSError, RuntimeError) as error:
        # netCDF has no word for a full disk. It reports an "HDF error", or no permission to make the file.
        is_from_netcdf = "NetCDF" in str(error) or isinstance(error, PermissionError)
        if not (is_from_netcdf or (isinstance(error, OSError) and error.errno in NO_ROOM)):
            raise
        reason = getattr(error, "strerror", error)
        free = shutil.disk_usage(workspace.folder).free
        kept = "Finished blocks are kept" if _keeps_work(workspace, layout) else "Nothing is kept"
        remedy = f"{kept}: make room and run again."
        if isinstance(error, PermissionError) and free > _METADATA_BYTES:
            remedy = f"Check its permissions and your quota. {HDF5_LOCKS}"
        raise OSError(f"could not write {path} ({reason}); its disk has {show_bytes(free)} free. {remedy}") from None


def save(
    ds: xr.Dataset,
    path: PathLike,
    *,
    float32: bool = False,
    compress: bool = False,
    force: bool = False,
    progress: bool = True,
) -> Path:
    """Write a result as CF netCDF-4, or as Zarr if the name ends in ``.zarr``.

    A lazy result is streamed in bounded memory, on the active dask Client if there is one. The name holds the
    earlier file until the new one is whole and on the disk, and the same call goes on where an interrupted one stopped.

    Parameters
    ----------
    ds
        The result.
    path
        Where to write. Missing folders are made.
    float32
        Store data in single precision: half the size, seven digits. Coordinates stay double.
    compress
        Store compressed: smaller, and slower.
    force
        Replace a file that is not a tradespace result.
    progress
        Report on standard error while streaming.

    Returns
    -------
    pathlib.Path
        The path written.
    """
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"save takes a Dataset, not a {type(ds).__name__}. Give a whole result, or use to_dataset().")
    path = user_path(path)
    output = path.resolve()
    check_output(output, force=force)
    layout = file_layout(ds, float32=float32)
    kind = ZarrTarget if output.suffix.lower() == ".zarr" else NetcdfTarget
    with claim(output) as workspace, _explaining_failure(workspace, layout, path):
        target = kind(workspace.data, layout, compress=compress)
        try:
            if layout.streamed:
                _fill(workspace, target, layout, output, compress, progress)
            else:
                _require_disk(output, layout.stored_bytes)
                if workspace.fingerprint and progress:
                    say("Starting over: the study has changed since the interrupted run.")
                workspace.clear()
                target.create()
            finished = target.finish()
        finally:
            with suppress(OSError, RuntimeError):
                target.close()
        check_output(output, force=force)
        workspace.publish(finished, output)
    return path
