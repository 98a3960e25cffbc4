"""Writes a small file in one step."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tradespace.errors import InputError
from tradespace.store.load import looks_like_data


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
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
