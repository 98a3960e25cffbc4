"""Bodies in JSON: the answers of JPL's Small-Body Database, and the Minor Planet Center's lists of records."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial

from tradespace.core import units
from tradespace.core.errors import InputError, located
from tradespace.domain.small_bodies.elements import DATES, QUANTITIES, Elements, Entry
from tradespace.domain.small_bodies.fields import SPELLINGS, best_first, date_text
from tradespace.tables.rows import Row
from tradespace.tables.table import Column, recognize

_Record = Mapping[str, object]

#: The Minor Planet Center gives each date of a comet as a year, a month and a day.
_SPLIT_DATES = {
    "epoch": ("Epoch_year", "Epoch_month", "Epoch_day"),
    "perihelion_date": ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion"),
}
_DATE_PARTS = {part for parts in _SPLIT_DATES.values() for part in parts}
_NOT_A_CATALOGUE = (
    "it is JSON, but neither an answer of JPL's Small-Body Database with orbits nor a list of the Minor Planet "
    "Center's records. Export it again."
)


def _records(text: str) -> list[_Record]:
    """Each body as one flat mapping."""
    try:
        answer = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not whole JSON ({error}). Download or export it again.") from None
    try:
        if isinstance(answer, list):
            return [{**record} for record in answer]
        if "fields" in answer:  # JPL's answer to a query
            return [dict(zip(map(str, answer["fields"]), row, strict=True)) for row in answer["data"]]
        orbit = answer["orbit"]  # JPL's answer for one object
        elements = {str(element["name"]): element["value"] for element in orbit["elements"]}
        return [{"full_name": answer["object"]["fullname"], "epoch": orbit["epoch"], **elements}]
    except (ValueError, KeyError, TypeError):
        raise InputError(_NOT_A_CATALOGUE) from None


@lru_cache(maxsize=256)
def _columns(keys: tuple[str, ...]) -> list[Column]:
    """The known keys, the best first. Records of one file have only a few sets of keys between them."""
    return best_first(recognize(Row(0, ["" if key in _DATE_PARTS else key for key in keys]), SPELLINGS))


def _filled(record: _Record) -> list[tuple[Column, str]]:
    values = list(record.values())
    cells = ((column, values[column.index]) for column in _columns(tuple(record)))
    return [(column, str(value).strip()) for column, value in cells if value not in (None, "")]


def _date(column: Column, text: str) -> str:
    try:
        number = float(text)
    except ValueError:
        return text
    return date_text(number, column)


def _joined_date(parts: list[object]) -> str:
    """A year, a month and a day with its fraction, as one text."""
    try:
        year, month, day = (float(str(part)) for part in parts)
    except ValueError:
        return " ".join(map(str, parts))  # which is refused as no date, if it is needed
    return f"{year:.0f}-{month:02.0f}-{day:.8f}"


def _elements(record: _Record) -> Elements:
    numbers: dict[str, float] = {}
    dates: dict[str, str] = {}
    for column, text in _filled(record):
        if column.name in QUANTITIES and column.name not in numbers:
            with located(column.header):
                value = f"{text} {column.unit}".strip()
                numbers[column.name] = units.read(value, QUANTITIES[column.name], refuse_absurd=True)
        elif column.name in DATES and column.name not in dates:
            dates[column.name] = _date(column, text)
    for name, parts in _SPLIT_DATES.items():
        if record.get(parts[0]) is not None:
            dates[name] = _joined_date([record.get(part) for part in parts])
    return Elements(numbers, dates)


def _entry(place: str, record: _Record) -> Entry:
    """The Minor Planet Center gives a number and a name apart. They are joined as in its lines: ``(433) Eros``."""
    names = [text for column, text in _filled(record) if column.name in ("name", "number")] or [place]
    name = names[0]
    if "Principal_desig" in record and record.get("Number"):
        name = f"{record['Number']} {name}"
    others = record.get("Other_desigs")
    aliases = (*names[1:], *map(str, others if isinstance(others, list) else ()))
    return Entry(place, name, partial(_elements, record), aliases)


def record_entries(text: str) -> Iterator[Entry]:
    """The bodies in JSON text."""
    return (_entry(f"record {number}", record) for number, record in enumerate(_records(text), start=1))
