"""The studies that come with the package."""

import tomllib
from pathlib import Path

DEFAULT = "leo-geo"

_PACKAGE = Path(__file__).parent.parent


def bundled() -> dict[str, Path]:
    """Their files by name: inside an installed package, or beside it in a checkout."""
    folder = _PACKAGE / "_studies" if (_PACKAGE / "_studies").is_dir() else _PACKAGE.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def describe(path: Path) -> tuple[str, str]:
    """A bundled study's model and title."""
    document = tomllib.loads(path.read_text("utf-8"))
    return document["model"], document["title"]
