"""What a user adds to a model, as a result records it; and the reading of it from a call or a study."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import xarray as xr

from tradespace.core import units
from tradespace.core.errors import InputError, fold, located, pick_keys, show
from tradespace.core.numerals import unit_in
from tradespace.core.unit_words import bearing_of
from tradespace.domain.orbit import Orbit
from tradespace.formulas.dimensions import read_unit, text_of
from tradespace.formulas.program import Program

#: The keywords of every model, and the keys of a study, that pose a problem.
KEYWORDS = ("parameters", "formulas", "constraints", "minimize", "maximize")
MOST_NAMES, MOST_FREE, MOST_BOUNDS = 300, 4, 40
_NAME = re.compile(r"[^\W\d_]\w{0,99}")
#: With no currency, pint would take these multiples for metres, Boltzmann's constant and bytes.
_MULTIPLE_ALONE = re.compile(r"^[\s\d.,+-]+(?:M| k|(?<=\d)B)\s*$")
_KELVIN_OR_THOUSAND = re.compile(r"^[\s\d.,+-]*\dK\s*$")
_EUROS_OR_THOUSANDS = re.compile(r"(?=.*(?:€|EUR))(?:€|EUR)? ?[1-9]\d{0,2}\.\d{3} ?(?:€|EUR)?(?:/.*)?")
#: Case is ignored in the symbols of masses and times, so these are not read as SI has them.
_MAGNETIC_SYMBOLS = {
    "T": ("tonnes", "tesla"),
    "mT": ("tonnes", "millitesla"),
    "G": ("grams", "gauss"),
    "H": ("hours", "henry"),
}
_ENDS = ("min", "max", "equals")
#: The keys in a value's table that hold no value of the quantity.
_NOT_VALUES = ("by", "along", "spacing", "scipy", "count", "unit", "long_name", "like")


@dataclass(frozen=True)
class Between:
    """The bounds of a free input. Make one with `between`."""

    low: Any
    high: Any


def between(low: Any, high: Any) -> Any:
    """An input that the engine chooses, at every point of a sweep, for the best objective within the constraints.

    It stands in place of any number, count or date: of a model, a leg, an orbit or a parameter. The result has the
    chosen values as a variable of that name, and ``binding`` says which constraint or bound holds each design.

    Parameters
    ----------
    low, high
        The bounds, both included. Each is an input like any other, named ``<input>_from`` and ``<input>_to``.
    """
    return Between(low, high)


@dataclass(frozen=True)
class Problem:
    """All of it is plain text and lists, so that it can be stored as JSON. The values are a call's inputs."""

    #: Each has a ``unit`` and may have a ``long_name``; be ``whole`` or be a ``choice``; or it is ``like`` an input.
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Each has its ``formula``, and may have a ``unit`` and a ``long_name``.
    formulas: dict[str, dict[str, str]] = field(default_factory=dict)
    #: The variable, and "min" or "max"; or nothing, for the model's own aim.
    objective: list[str] = field(default_factory=list)
    #: The constraints whose levels are inputs: for each variable, some of "min", "max" and "equals".
    bounds: dict[str, list[str]] = field(default_factory=dict)
    free: list[str] = field(default_factory=list)
    #: The figures of a mission's legs that are wanted under names of their own.
    figures: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """As JSON; empty if it adds nothing."""
        parts = {key: value for key, value in asdict(self).items() if value}
        return json.dumps(parts) if parts else ""


class Summand(NamedTuple):
    """One term of a formula's sum: 1 or −1, its text, the variable if it is just one, and what works it out."""

    sign: float
    text: str
    variable: str | None
    program: Program


def keyed_by(value: object, key: str) -> bool:
    """Whether a value is a table with some key."""
    return isinstance(value, Mapping) and any(fold(str(each)) == key for each in value)


def values_within(value: object) -> Iterator[object]:
    """A value as it was given, and whatever is nested in it."""
    yield value
    if isinstance(value, Orbit):
        value = value.given()
    if isinstance(value, Between):
        value = value.low, value.high
    if isinstance(value, Mapping):
        value = [each for key, each in value.items() if fold(str(key)) not in _NOT_VALUES]
    for each in value[:1000] if isinstance(value, list | tuple) else ():
        yield from values_within(each)


def has_free_input(values: Iterable[object]) -> bool:
    """Whether any of some arguments leaves an input free."""
    return any(isinstance(each, Between) or keyed_by(each, "between") for each in values_within(list(values)))


def _unit_written(text: str) -> str | None:
    """The unit that a parameter takes from a value's text, if that has one."""
    try:
        unit = unit_in(text)
    except InputError:  # the value's own reader says what is wrong with it
        return None
    if bearing_of(unit):
        return "degree"
    if _MULTIPLE_ALONE.search(text):
        raise InputError(f"{show(text)} has no unit that can be meant. Write it like '$45M', '45 million' or '45 m'.")
    if _KELVIN_OR_THOUSAND.search(text):
        units.object_to(f"{text!r} is read as kelvins. Write it like '300 K' to confirm, or '$300K'.", refuse=False)
    if _EUROS_OR_THOUSANDS.fullmatch(text):
        units.object_to(f"the point in {text!r} is read as a decimal one. Write thousands without it.", refuse=False)
    if not unit:
        return None
    if unit in _MAGNETIC_SYMBOLS:
        read_as, other = _MAGNETIC_SYMBOLS[unit]
        units.object_to(f"{text!r} is read as {read_as}. Write that to confirm, or else {other!r}.", refuse=False)
    for word, _ in read_unit(unit):
        if meaning := units.unlikely_meaning(word):
            message = f"the {word!r} in {text!r} is read as a {meaning}. If you mean that, write it out to confirm."
            units.object_to(message, refuse=False)
    return "1" if read_unit(unit) == read_unit("%") else unit


def _unit_of(value: object) -> str:
    """The first unit that is written anywhere in a parameter's value."""
    for each in values_within(value):
        if isinstance(each, xr.DataArray):
            each = (
                each.data if units.is_pint(each.data) or units.is_duration(each) else f"1 {each.attrs.get('units', '')}"
            )
        if units.is_pint(each):
            return format(each.units, "~C") or "1"  # type: ignore[attr-defined]
        if units.is_duration(each):
            return "d"
        if isinstance(each, str) and (unit := _unit_written(each)):
            return unit
    return "1"


def _named(kind: str, table: object) -> dict[str, Any]:
    if table is None:
        return {}
    if not isinstance(table, Mapping) or len(table) > MOST_NAMES:
        raise InputError(f"{kind} = {show(table)}: give a table of up to {MOST_NAMES} names, each with its value.")
    for name in table:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(
                f"{kind}: {show(name)} cannot be used in a formula. Give a name of up to 100 letters, digits and "
                "underscores that starts with a letter."
            )
    return dict(table)


def _described(keys: dict[str, Any]) -> dict[str, Any]:
    """A definition whose unit is in its usual spelling, and whose words are text."""
    if "unit" in keys:
        keys["unit"] = text_of(read_unit(keys["unit"]))
    for key in keys.keys() & {"formula", "long_name", "like"}:
        if not isinstance(keys[key], str) or "\0" in keys[key] or not keys[key].strip():
            raise InputError(f"{key} = {show(keys[key])} is not text. Put it in quotes.")
    return keys


def read_parameters(table: object) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """The parameters' definitions, and their values as they were given."""
    definitions, values = {}, {}
    for name, given in _named("parameters", table).items():
        with located(f"parameters.{name}"):
            is_table = isinstance(given, Mapping) and not keyed_by(given, "by")
            table_keys = {fold(str(key)): key for key in given} if is_table else {}
            own: dict[str, Any] = {
                key: given[table_keys[key]]
                for key in ("unit", "long_name", "like", "whole", "choice")
                if key in table_keys
            }
            rest = {key: given[key] for key in table_keys.values() if fold(str(key)) not in own}
            values[name] = (
                (rest[table_keys["value"]] if [*map(fold, rest)] == ["value"] else rest or None) if is_table else given
            )
            for key in (key for key in ("whole", "choice") if not isinstance(own.get(key, False), bool)):
                raise InputError(f"{key} = {show(own[key])}: give true or false.")
            definitions[name] = _described(
                own if own.keys() & {"unit", "like"} else {"unit": _unit_of(values[name]), **own}
            )
    return definitions, values


def read_formulas(table: object) -> dict[str, dict[str, str]]:
    """The formulas' definitions."""
    definitions = {}
    for name, given in _named("formulas", table).items():
        with located(f"formulas.{name}"):
            keys = given if isinstance(given, Mapping) else {"formula": given}
            definitions[name] = _described(pick_keys("key", keys, ("formula", "unit", "long_name")))
            if "formula" not in definitions[name]:
                raise InputError('it has no formula. Write it like { formula = "2 * power", unit = "kW" }.')
    return definitions


def read_objective(minimize: object, maximize: object) -> list[str]:
    """The objective, as `Problem` holds it."""
    stated = {goal: name for goal, name in (("min", minimize), ("max", maximize)) if name is not None}
    if len(stated) > 1 or not all(isinstance(name, str) for name in stated.values()):
        given = " and ".join(f"{goal}imize = {show(name)}" for goal, name in stated.items())
        raise InputError(f"{given}: give one objective, by its name. Weigh several in a formula, or use pareto.")
    return [str(part) for goal, name in stated.items() for part in (name, goal)]


def _is_group(given: object) -> bool:
    """Whether a constraint's table holds constraints of its own, as TOML makes of ``raise.trip_time = { ... }``."""
    if not isinstance(given, Mapping) or not given or any(keyed_by(given, end) for end in _ENDS):
        return False
    return all(isinstance(each, Mapping | list | tuple) for each in given.values())


def flat_constraints(table: Mapping[str, object]) -> dict[str, object]:
    """Constraints under their variables' names, in which a dot is an underscore."""
    flat: dict[str, object] = {}
    for key, given in table.items():
        name = str(key).replace(".", "_")
        named = {name: given}
        if isinstance(given, Mapping) and _is_group(given):
            named = {f"{name}_{inner}": ends for inner, ends in flat_constraints(given).items()}
        if twice := named.keys() & flat.keys():
            raise InputError(f"{min(twice)} is given twice. Keep one.")
        flat |= named
    return flat


def read_ends(name: str, given: object) -> dict[str, Any]:
    """A constraint's levels as they were given, under "min", "max" or "equals"."""
    if isinstance(given, Mapping):
        ends = pick_keys("bound", given, _ENDS)
    elif isinstance(given, list | tuple) and len(given) == 2:
        ends = {"min": given[0], "max": given[1]}
    else:
        raise InputError(
            f"{name} = {show(given)} is not a pair of bounds. Give (least, greatest) with None for an open end, "
            "or in a study { min = ..., max = ... }."
        )
    ends = {
        key: end
        for key, end in ends.items()
        if not (end is None or (isinstance(end, str) and fold(end) in ("", "none")))
    }
    if "equals" in ends and len(ends) > 1:
        raise InputError(f"{name} has both equals and a min or a max. Keep one or the other.")
    return ends
