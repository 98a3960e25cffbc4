"""The bytes of a user's file, and their text."""

import codecs
import re
import warnings
from pathlib import Path

from tradespace.errors import InputError, TradespaceWarning, show_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file of at most ``limit`` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give a file's path.")
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}. Check the path.") from None
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {show_bytes(limit)}. Is it the right file?")
    return raw


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for parity, encoding in enumerate(("utf-16-be", "utf-16-le")):  # mostly ASCII, with no mark
        if head[parity::2].count(0) > len(head) / 4 and head[1 - parity :: 2].count(0) < len(head) / 40:
            return encoding
    return "utf-8"


def decode(raw: bytes, source: object) -> str:
    """Text with plain line ends. What is not Unicode is read as Windows-1252, with a warning."""
    encoding = _encoding(raw)
    try:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            escaped = raw.decode(encoding, "surrogateescape" if encoding.startswith("utf-8") else "strict")
            text = _STRAY_BYTES.sub(lambda m: m[0].encode("utf-8", "surrogateescape").decode("cp1252"), escaped)
            warnings.warn(
                f"{source} is not all UTF-8; the rest was read as Windows-1252. If names look wrong, save it as UTF-8.",
                TradespaceWarning,
                stacklevel=2,
            )
    except UnicodeDecodeError:
        text = "\0"
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{source} is not text in an encoding that can be recognized. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
