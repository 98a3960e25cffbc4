"""The bytes of a user's file, and their text."""

import codecs
import gzip
import re
import warnings
import zlib
from pathlib import Path

from tradespace.core.errors import InputError, TradespaceWarning, show, show_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file, unpacked if it is gzipped. They may be at most ``limit`` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give a file's path.")
        with path.open("rb") as file:
            is_packed = file.peek().startswith(_GZIP_MARK)
            raw = (gzip.GzipFile(fileobj=file) if is_packed else file).read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is a gzip file that is cut short or damaged. Download or pack it again.") from None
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


def codec(name: object) -> str:
    """The proper name of a text encoding."""
    try:
        b"a".decode(str(name), "ignore")  # refuses codecs that are not for text, such as zip
        return codecs.lookup(str(name)).name
    except (LookupError, ValueError):
        raise InputError(
            f"encoding = {show(name)} is not known. Give one such as 'cp1251', 'shift_jis' or 'gbk'."
        ) from None


def _is_unicode(raw: bytes) -> bool:
    try:
        raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        return False
    return True


def decode(raw: bytes, source: object, named: str | None = None) -> str:
    """Text with plain line ends. What is not Unicode is in the ``named`` encoding, or else in Windows-1252."""
    encoding = _encoding(raw)
    if named and not (codec(named).startswith("iso2022") and raw.isascii()) and _is_unicode(raw):
        named = None  # no other code page passes for UTF-8, so one name can serve a study with files of both kinds
    if named:
        try:
            raw, encoding = raw.decode(named).encode("utf-8"), "utf-8"
        except UnicodeError:
            raise InputError(
                f"{source} is not text in {named!r}. Name its true encoding, or save it as UTF-8."
            ) from None
    try:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            escaped = raw.decode(encoding, "surrogateescape" if encoding.startswith("utf-8") else "strict")
            text = _STRAY_BYTES.sub(lambda m: m[0].encode("utf-8", "surrogateescape").decode("cp1252"), escaped)
            warnings.warn(
                f"{source} is not all UTF-8; the rest was read as Windows-1252. "
                "If names look wrong, save it as UTF-8 or name its encoding, such as encoding = 'cp1251'.",
                TradespaceWarning,
                stacklevel=2,
            )
    except UnicodeDecodeError:
        text = "\0"
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{source} is not text in an encoding that can be recognized. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
