"""Writes a small file in one step."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tradespace.errors import InputError
from tradespace.paths import sync
from tradespace.readers.result_files import looks_like_data


def move(finished: Path, target: Path) -> None:
    """Rename in one step."""
    try:
        finished.replace(target)
    except PermissionError:  # Windows does not replace or move what a program has open
        raise InputError(
            f"cannot replace {target}: it is open in a program, or may not be changed. Close it and try again, or "
            "choose another output."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of ``path`` only when it is whole. Never that of a result or a study."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file to write.")
    if looks_like_data(path) or path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a name for a result or a study. Choose another.")
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another output.") from None
    try:
        yield draft
        sync(draft)
        move(draft, target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)
