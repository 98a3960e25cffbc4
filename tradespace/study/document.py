"""A study as TOML: reading it within limits, and changing it from the command line."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from tradespace.errors import InputError, fold, pick, show
from tradespace.quantities import ANALYSES, QUANTITIES
from tradespace.readers.text import codec

MAX_BYTES = 2_000_000
MAX_DEPTH = 16

KEYS = (
    "title",
    "model",
    "cases",
    "encoding",
    "inputs",
    "legs",
    "thrusters",
    "constraints",
    *ANALYSES,
    "output",
    "report",
)

# tomllib takes time and memory in the square of a dotted key's length.
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_PART}[ \t]*+){{{MAX_DEPTH}}}")
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep. Is it the right file?"


def _check_depth(value: object, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_depth(item, depth + 1)


def declared_encoding(raw: bytes) -> str | None:
    """The ``encoding`` that a study gives above its first table. It is ASCII in any code page."""
    match = re.search(rb"(?im)^[ \t]*encoding[ \t]*=[ \t]*[\"']([\w -]+)[\"']", re.split(rb"(?m)^[ \t]*\[", raw)[0])
    return codec(match[1].decode()) if match else None


def parse(text: str) -> dict[str, Any]:
    """The tables of a TOML text."""
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        document = tomllib.loads(text.replace("\xa0", " "))  # as pasted from a web page
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = f" The line is {show(text.split(chr(10))[int(where[1]) - 1].strip())}." if where else ""
        raise InputError(
            f"it is not valid TOML: {error}.{line} Text and numbers with units go in straight double quotes, "
            "and a decimal mark is a point."
        ) from None
    _check_depth(document)
    return document


def as_table(value: object) -> dict[str, Any]:
    """A value that must be a table."""
    if not isinstance(value, dict):
        raise InputError(f"{show(value)} is not a table. Write key = value lines under a [heading].")
    return value


def keyed(value: object, known: Iterable[str]) -> dict[str, Any]:
    """A table under the proper spelling of its keys."""
    known, table = list(known), {}
    for key, item in as_table(value).items():
        if (name := pick("key", key, known)) in table:
            raise InputError(f"{name} is given twice. Keep one.")
        table[name] = item
    return table


def read_setting(setting: str) -> tuple[str, Any]:
    """``NAME=VALUE``, where the value is TOML, a list in brackets, or plain text."""
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not (name and equals and text):
        raise InputError(f"{show(setting)} is not NAME=VALUE. Write it like delta_v=5.86 or 'thrust_time=6 months'.")
    try:
        document = parse(f"value = {text}") if "#" not in text or text[0] in "\"'[{" else {}
    except InputError as error:
        if text.startswith("{"):
            raise InputError(f"{name}: {error}") from None
        document = {}
    if list(document) == ["value"]:
        return name, document["value"]
    if text.startswith("[") and text.endswith("]"):
        return name, [item.strip() for item in text[1:-1].split(",")]
    quantity = QUANTITIES.get(fold(name.split(".")[-1]))
    if "," in text and quantity and quantity.kind == "number":
        raise InputError(f"{name} = {text!r} could be one number or a list. Write a decimal point, or [brackets].")
    return name, [item.strip() for item in text.split(",")] if "," in text and quantity else text


def apply_settings(document: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """Set inputs by name, or any key by its dotted path. ``none`` removes one."""
    for name, value in settings.items():
        path = name.split(".")
        if len(path) > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        if fold(path[0]) not in KEYS:
            path.insert(0, "inputs")
        table = document
        for depth, part in enumerate(path, start=1):
            key = next((key for key in table if fold(key) == fold(part)), part)
            if depth < len(path):
                if not isinstance(table.get(key), dict):
                    table[key] = {}
                table = table[key]
            elif value is None or (isinstance(value, str) and fold(value) == "none" and key in table):
                table.pop(key, None)
            else:
                table[key] = value
