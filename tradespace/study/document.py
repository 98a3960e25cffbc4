"""A study's keys and tables, and changing them from the command line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tradespace.core.bare_numbers import question_replacement
from tradespace.core.errors import InputError, fold, pick_keys, show
from tradespace.core.quantities import ANALYSES, HUGE, Quantity
from tradespace.domain.orbit import NAMED_ORBITS, stated_fields
from tradespace.engine.model import known_quantities
from tradespace.engine.problems.problem import KEYWORDS, keyed_by, read_parameters, values_within
from tradespace.tables.toml import MAX_DEPTH, TOO_DEEP, parse

MAX_BYTES = 2_000_000
KEYS = (
    "title",
    "model",
    "cases",
    "encoding",
    "inputs",
    "legs",
    "thrusters",
    *KEYWORDS,
    *ANALYSES,
    "output",
    "report",
)
_DOLLARS_IN_THOUSANDS = re.compile(r"\$\d{1,3}(?:,\d{3})+[^,]*")


def as_table(value: object) -> dict[str, Any]:
    """A value that must be a table."""
    if not isinstance(value, dict):
        raise InputError(f"{show(value)} is not a table. Write key = value lines under a [heading].")
    return value


def keyed(value: object, known: Iterable[str]) -> dict[str, Any]:
    """A table under the proper spelling of its keys."""
    return pick_keys("key", as_table(value), known)


def _items(text: str) -> list[str]:
    """The values of a list. Where a space follows the commas between them, one before three digits is in a number."""
    separator = r"(?<!\d),|,(?!\d{3}(?!\d))" if ", " in text else ","
    return [item.strip() for item in re.split(separator, text)]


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
        return name, _items(text[1:-1])
    if _DOLLARS_IN_THOUSANDS.fullmatch(text):
        return name, text
    quantity = known_quantities().get(fold(name.split(".")[-1]))
    if "," in text and quantity and quantity.kind == "number":
        raise InputError(f"{name} = {text!r} could be one number or a list. Write a decimal point, or [brackets].")
    return name, [item.strip() for item in text.split(",")] if "," in text and quantity else text


def _place_of_input(document: dict[str, Any], name: str) -> list[str]:
    """The path of an input: among the parameters or in its leg if it is there, and otherwise under ``[inputs]``."""
    for table in (key for key in document if fold(key) == "parameters" and isinstance(document[key], dict)):
        if fold(name) in map(fold, document[table]):
            return [table, name]
    legs = next((value for key, value in document.items() if fold(key) == "legs"), None)
    for leg, table in legs.items() if isinstance(legs, dict) else ():
        for key in table if isinstance(table, dict) else ():
            if fold(f"{leg}_{key}") == fold(name):
                return ["legs", leg, key]
    return ["inputs", name]


def _with_value(old: object, value: Any, key: str) -> Any:
    """A parameter or a formula with a new value. It keeps its unit and its long name, unless it is given others."""
    if keyed_by(value, "unit") or keyed_by(value, key) or old is None:
        return value
    if key == "value":
        return {**read_parameters({"it": old})[0]["it"], key: value}
    return (
        {**{name: each for name, each in old.items() if fold(name) != key}, key: value}
        if isinstance(old, dict)
        else value
    )


def _path_of(document: dict[str, Any], name: str) -> list[str]:
    """The keys that lead to a setting's place in a study."""
    path = name.split(".")
    if len(path) > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if fold(path[0]) not in KEYS:
        path[:1] = _place_of_input(document, path[0])
    if fold(path[0]) == "parameters" and list(map(fold, path[2:])) == ["value"]:
        return path[:2]
    if fold(path[0]) == "constraints" and len(path) > 2:  # the study may have a leg's figure under one key
        constraints = _entry(document, "constraints")
        for key in constraints if isinstance(constraints, dict) else ():
            if fold(key.replace(".", "_")) == fold(f"{path[1]}_{path[2]}"):
                return [path[0], key, *path[3:]]
    return path


def _entry(table: object, name: str) -> object:
    """A table's value for a key in any spelling, or None."""
    entries = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in entries if fold(key) == fold(name)), None)


def _parameter_quantity(name: str, given: object) -> Quantity | None:
    """The quantity of a parameter that is given so, if it is known."""
    try:
        definition = read_parameters({name: given})[0][name]
    except InputError:  # it is reported when the study is read
        return None
    if "like" in definition:
        like = known_quantities().get(fold(definition["like"]))
        return like and replace(like, name=name)
    return Quantity(name, definition["unit"], name, -HUGE, origin="user")


def _quantity_at(document: dict[str, Any], path: list[str]) -> Quantity | None:
    """The input, parameter or bounded output that a setting gives a value to, if it is known."""
    table = fold(path[0])
    if table == "parameters" and path[1:]:
        return _parameter_quantity(path[1], _entry(_entry(document, table), path[1]))
    if table == "constraints" and path[1:] and (formula := _entry(_entry(document, "formulas"), path[1])):
        # A formula's own unit is not yet known. If it states none, that of its bounds stands in.
        stated = {"unit": unit} if (unit := _entry(formula, "unit")) else {}
        return _parameter_quantity(path[1], {"value": _entry(_entry(document, table), path[1]), **stated})
    if table in ("inputs", "legs", "constraints"):
        known = known_quantities()
        return next((known[fold(key)] for key in reversed(path) if fold(key) in known), None)
    return None


def _question_setting(document: dict[str, Any], path: list[str], value: object) -> None:
    """Query a bare number that was probably meant in the unit of the value that it replaces."""
    old: object = document
    for key in path:
        old = _entry(old, key)
    quantity = _quantity_at(document, path)
    if old is None or quantity is None or quantity.kind != "number" or keyed_by(value, "unit"):
        return
    if fold(path[-1]) != "count":
        question_replacement(list(values_within(value)), list(values_within(old)), quantity)


def _as_elements(value: object) -> dict[str, Any]:
    """The table that a value stands for when one of its keys is set: a named orbit's elements, and else nothing."""
    is_named = isinstance(value, str) and fold(value) in NAMED_ORBITS
    return stated_fields(value, "the orbit") if is_named else {}


def apply_settings(document: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """Set inputs by name, or any key by its dotted path. ``none`` removes one."""
    for name, value in settings.items():
        path = _path_of(document, name)
        _question_setting(document, path, value)
        table = document
        if fold(path[0]) in ("minimize", "maximize") and len(path) == 1:  # one takes the other's place
            for key in [key for key in document if {fold(key), fold(path[0])} == {"minimize", "maximize"}]:
                del document[key]
        for depth, part in enumerate(path, start=1):
            key = next((key for key in table if fold(key) == fold(part)), part)
            if depth < len(path):
                if not isinstance(table.get(key), dict):
                    table[key] = _as_elements(table.get(key))
                table = table[key]
            elif value is None or (isinstance(value, str) and fold(value) == "none" and key in table):
                table.pop(key, None)
            elif fold(path[0]) in ("parameters", "formulas") and depth == 2:
                table[key] = _with_value(table.get(key), value, "value" if fold(path[0]) == "parameters" else "formula")
            else:
                table[key] = value
