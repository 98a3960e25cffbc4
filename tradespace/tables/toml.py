"""TOML, read within limits."""

import re
import tomllib
import warnings
from typing import Any

from tradespace.core.errors import InputError, TradespaceWarning, show
from tradespace.tables.text import codec

MAX_DEPTH = 16
# tomllib takes time and memory in the square of a dotted key's length.
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_PART}[ \t]*+){{{MAX_DEPTH}}}")
#: A list of bare numbers, and within one a number whose comma TOML takes for the end of it.
_NUMBER_LIST = re.compile(r"(?m)^[^#\"'\n]*?=[ \t]*(\[[\d\s.,]*+\])")
_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,2},\d{3}(?!\d|,\d)")
TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep. Is it the right file?"


def _check_depth(value: object, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_depth(item, depth + 1)


def _question_thousands(text: str) -> None:
    """Warn of a list such as ``[1,500, 2,500]``, which has four values."""
    for numbers in _NUMBER_LIST.findall(text):
        if ", " in numbers and (match := _THOUSANDS.search(numbers)):
            message = (
                f"{match[0]} is two values in the list {show(numbers)}. Write {match[0].replace(',', '')} for one, "
                "or put a space after the comma."
            )
            warnings.warn(message, TradespaceWarning, stacklevel=3)


def declared_encoding(raw: bytes) -> str | None:
    """The ``encoding`` that a study gives above its first table. It is ASCII in any code page."""
    match = re.search(rb"(?im)^[ \t]*encoding[ \t]*=[ \t]*[\"']([\w -]+)[\"']", re.split(rb"(?m)^[ \t]*\[", raw)[0])
    return codec(match[1].decode()) if match else None


def parse(text: str) -> dict[str, Any]:
    """The tables of a TOML text."""
    if _DEEP_KEY.search(text):
        raise InputError(TOO_DEEP)
    try:
        document = tomllib.loads(text.replace("\xa0", " "))  # as pasted from a web page
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = f" The line is {show(text.split(chr(10))[int(where[1]) - 1].strip())}." if where else ""
        raise InputError(
            f"it is not valid TOML: {error}.{line} Text and numbers with units go in straight double quotes, "
            "and a decimal mark is a point."
        ) from None
    _check_depth(document)
    _question_thousands(text)
    return document
