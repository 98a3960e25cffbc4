"""The folder beside an output where it is built: its lock, and the journal of finished blocks."""

import errno
import os
import shutil
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import locket
import numpy as np
import xxhash
from numpy.typing import NDArray

from tradespace.core.errors import InputError, TradespaceWarning
from tradespace.core.paths import sync
from tradespace.results.files import looks_like_data

#: A variable's name and a block's index in it.
Block = tuple[str, tuple[int, ...]]

_CONTENTS = ("fingerprint", "journal", "data", "packed.nc", "replaced", "scratch")
#: What a disk without locks answers, as Lustre and NFS may be mounted.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
#: What a disk answers when there is no room for a write.
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def checksum(block: NDArray[Any]) -> int:
    """A number that tells a block from any other, such as one that was never written, or only in part."""
    return xxhash.xxh3_64_intdigest(np.ascontiguousarray(block).reshape(-1).view(np.uint8).data)


def move(finished: Path, target: Path) -> None:
    """Rename in one step."""
    try:
        finished.replace(target)
    except PermissionError:  # Windows does not replace or move what a program has open
        raise InputError(
            f"cannot replace {target}: it is open in a program, or may not be changed. Close it and try again, or "
            "choose another output."
        ) from None


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Workspace:
    """``<output>.partial``, held by this run."""

    def __init__(self, folder: Path, new_folders: list[Path]) -> None:
        self.folder, self._new_folders = folder, new_folders
        self.data, self.scratch = folder / "data", folder / "scratch"
        self._writing = threading.Lock()

    @property
    def fingerprint(self) -> str | None:
        """What an earlier run was computing here, if it got as far as making its file."""
        try:
            return (self.folder / "fingerprint").read_text("ascii", "replace") or None
        except FileNotFoundError:
            return None

    def begin(self, fingerprint: str) -> None:
        """Record what the file that was just made is for."""
        (self.folder / "fingerprint").write_text(fingerprint, "ascii")

    def clear(self) -> None:
        """Forget an earlier run. The fingerprint goes first, so that a kill midway leaves nothing to trust."""
        for name in _CONTENTS:
            remove(self.folder / name)

    def record(self, block: Block, total: int) -> None:
        """Note a block as written. It is believed later only if the file still has that checksum."""
        with self._writing, (self.folder / "journal").open("a", encoding="utf-8") as journal:
            journal.write(f"\n{total}\t{' '.join(map(str, block[1]))}\t{block[0]}\t")

    def recorded(self) -> dict[Block, int]:
        """The checksum of each block in the journal."""
        blocks = {}
        with suppress(FileNotFoundError):
            for line in (self.folder / "journal").read_text("utf-8", "replace").split("\n"):
                with suppress(ValueError):  # a line that was cut short
                    total, index, name, _ = line.split("\t")
                    blocks[name, tuple(map(int, index.split()))] = int(total)
        return blocks

    def publish(self, finished: Path, output: Path) -> None:
        """Put the finished file on the disk, and then under the output's name in one step."""
        for path in (*(finished.rglob("*") if finished.is_dir() else ()), finished):
            sync(path)
        if output.is_dir():  # a folder cannot be replaced in one step: for a moment the name holds nothing
            remove(self.folder / "replaced")
            move(output, self.folder / "replaced")
        elif finished.is_dir():
            output.unlink(missing_ok=True)
        move(finished, output)
        for folder in (output.parent, *self._new_folders):
            sync(folder)
        self.clear()


class _Lock(Protocol):
    def acquire(self) -> None: ...

    def release(self) -> None: ...


class _NoLock:
    """Stands in for the lock on a disk that has none."""

    def acquire(self) -> None:
        """There is nothing to take."""

    def release(self) -> None:
        """There is nothing to free."""


def _acquire(path: Path) -> _Lock | None:
    """The lock, or None if another run has it. A run deletes the file as it ends, so only the present one counts."""
    lock: _Lock = locket.lock_file(str(path), timeout=0)
    with path.open("a") as before, suppress(locket.LockError):
        try:
            lock.acquire()
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            return _NoLock()
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(before.fileno()), path.stat()):
                return lock
        lock.release()
    return None


def _release(lock: _Lock, path: Path) -> None:
    """Delete the lock's file while it is still held, so that no other run can lock a file that is about to vanish.

    Windows deletes no file that is open. There it is deleted afterwards, which is safe for that same reason.
    """
    try:
        path.unlink(missing_ok=True)
    except OSError:
        lock.release()
        with suppress(OSError):
            path.unlink()
    else:
        lock.release()


@contextmanager
def claim(output: Path) -> Iterator[Workspace]:
    """Lock the workspace of an output. The system frees the lock however the process ends."""
    folder = output.with_name(output.name + ".partial")
    changed = [parent.parent for parent in output.parents if not parent.exists()]  # each gets a new folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquire(folder / "lock")
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}. Choose another output.") from None
    if lock is None:
        raise InputError(f"another run is writing {output}. Wait for it, or choose another output.")
    workspace = Workspace(folder, changed)
    try:
        if isinstance(lock, _NoLock):
            warnings.warn(
                f"the disk of {output} has no file locks, so nothing stops a second run from writing that file too. "
                "Give each run an output of its own.",
                TradespaceWarning,
                stacklevel=3,
            )
        yield workspace
    finally:
        with suppress(OSError):
            if workspace.fingerprint is None:
                workspace.clear()
        _release(lock, folder / "lock")
        with suppress(OSError):  # it stays while it holds work
            folder.rmdir()


@contextmanager
def replacing(path: Path) -> Iterator[Workspace]:
    """A workspace whose ``data`` takes the place of ``path`` once it is whole. Never that of a result or a study.

    Whatever a killed run left there is removed first.
    """
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file to write.")
    if looks_like_data(path) or path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a name for a result or a study. Choose another.")
    with claim(path.resolve()) as workspace:
        workspace.clear()
        try:
            yield workspace
            workspace.publish(workspace.data, path.resolve())
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            raise OSError(f"could not write {path}: {error.strerror}. Make room, or write to another disk.") from None
