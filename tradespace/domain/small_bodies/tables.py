"""Bodies in a table with a header: JPL's CSV exports, the lists of the GTOC competitions, and users' own."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tradespace.core.errors import InputError, warn_user
from tradespace.domain.small_bodies.elements import DATES, QUANTITIES, SIZES, Elements, Entry, lacking_element
from tradespace.domain.small_bodies.fields import SPELLINGS, best_first, date_text
from tradespace.tables.rows import Row
from tradespace.tables.table import Column, Table, content_rows, is_numeric, read_tables, warn_of_sheets

_BLANKS = ("", "-", "–", "—", "n/a", "N/A", "NA", "NaN", "nan", "null")
_RULE = re.compile(r"[-=: ]*")
_UNIT = re.compile(r"au|km|deg\w*|°|rad\w*|m?jd\d*", re.IGNORECASE)
_NEEDS = "Export the fields full_name, epoch, a, e, i, om, w and ma; or give a file of JPL or the Minor Planet Center."


def _has_figures(table: Table, row: Row) -> bool:
    return any(is_numeric(column.cell(row)) for column in table.columns if column.name in QUANTITIES)


def _with_units(table: Table) -> Table:
    """Take up a row of units such as ``-, (MJD), (AU), -, (deg)``, whose words need not all be units of measure."""
    units = [column.unit for column in table.columns]
    rows = table.rows
    if rows and not _has_figures(table, rows[0]):
        cells = [str(column.cell(rows[0])).lstrip("#").strip("()[] ") for column in table.columns]
        if any(map(_UNIT.fullmatch, cells)):
            units = [unit or cell for unit, cell in zip(units, cells, strict=True)]
            rows = rows[1:]
    units = ["" if unit in _BLANKS else unit for unit in units]
    columns = [replace(column, unit=unit) for column, unit in zip(table.columns, units, strict=True)]
    return replace(table, columns=columns, rows=rows)


def _body_rows(table: Table, source: str) -> list[Row]:
    """The rows that are not blank, ruled, comments, notes, totals or the header again."""
    unruled = [row for row in table.rows if not all(_RULE.fullmatch(str(cell)) for cell in row.cells)]
    return content_rows(replace(table, rows=unruled), source)


def _date(table: Table, column: Column, row: Row) -> str:
    number, unit = 0.0, None
    with suppress(InputError):
        number, unit = table.written(column, row)
    return date_text(number, column) if unit == column.unit else str(column.cell(row))


def _elements(table: Table, row: Row) -> Elements:
    table.check_width(row)
    filled = {column.name: column for column in reversed(table.columns) if column.cell(row) not in _BLANKS}
    numbers = {name: table.checked(filled[name], row, QUANTITIES[name]) for name in QUANTITIES if name in filled}
    return Elements(numbers, {name: _date(table, filled[name], row) for name in DATES if name in filled})


def _unquoted(name: str) -> str:
    """GTOC puts names between apostrophes."""
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] == "'" else name


def _entry(table: Table, labels: list[Column], row: Row) -> Entry:
    place = f"line {row.line}"
    filled = [column for column in labels if column.cell(row) not in _BLANKS]
    name = _unquoted(filled[0].text(row)) if filled else place
    # An id is a serial, and no name.
    aliases = tuple(_unquoted(column.text(row)) for column in filled[1:] if column.spelling != "id")
    return Entry(place, name, partial(_elements, table, row), aliases)


def _warn_of_unused_columns(table: Table, source: str) -> None:
    """Name the columns that are not recognized, and those that repeat the spelling of a better one."""
    first = {(column.name, column.spelling): column for column in reversed(table.columns)}
    repeats = [column.header for column in table.columns if column not in first.values()]
    if unused := [*table.other_headers.values(), *repeats]:
        message = f"{source}: only names and orbital elements are read, and not {', '.join(map(repr, unused))}."
        warn_user(message)


def _warn_of_capital_q(table: Table, source: str) -> None:
    """Say how ``Q`` was read where the orbits' sizes rest on it, as people also write it for ``q``."""
    sizes = [column for column in table.columns if column.name in SIZES]
    if len(sizes) == 1 and sizes[0].header.startswith("Q"):
        message = (
            f"{source}: {sizes[0].header!r} is read as the {sizes[0].name} distance. To be sure, head it "
            "perihelion_distance or aphelion_distance."
        )
        warn_user(message)


def table_entries(path: Path, encoding: str | None) -> Iterator[Entry]:
    """The bodies in a delimited text file or a workbook."""
    table, *others = read_tables(path, SPELLINGS, lambda names: not lacking_element(names), lambda _: _NEEDS, encoding)
    if others:
        warn_of_sheets(path, table.sheet)
    table = _with_units(replace(table, columns=best_first(table.columns)))
    _warn_of_unused_columns(table, path.name)
    _warn_of_capital_q(table, path.name)
    labels = [column for column in table.columns if column.name in ("name", "number")]
    return (_entry(table, labels, row) for row in _body_rows(table, path.name))
