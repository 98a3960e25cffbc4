"""Plain text for a terminal. There is no markup, so users' text stays as they wrote it."""

import re
import sys
import unicodedata
from collections.abc import Sequence
from typing import TextIO

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"-|[-+]?[\d.]+(e[-+]?\d+)?")


def _write(text: str, stream: TextIO) -> None:
    inert = _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    print(inert.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def out(text: str = "") -> None:
    """Print a result."""
    _write(text, sys.stdout)


def tell(text: str) -> None:
    """Print a remark, on standard error."""
    _write(text, sys.stderr)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print columns, with numbers to the right."""
    columns = []
    for heading, *cells in zip(headings, *rows, strict=True):
        texts = [" ".join(cell.split()) for cell in (heading, *cells)]
        width = max(map(_width, texts))
        right = all(map(_NUMBER.fullmatch, cells))
        padded = [" " * (width - _width(t)) + t if right else t + " " * (width - _width(t)) for t in texts]
        columns.append([padded[0], "-" * width, *padded[1:]])
    for line in zip(*columns, strict=True):
        out("  ".join(line).rstrip())
