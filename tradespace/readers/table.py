"""Finds the table in a file, and reads its columns as quantities."""

import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tradespace import numerals, units
from tradespace.errors import InputError, TradespaceWarning, fold, show
from tradespace.quantities import Quantity
from tradespace.readers.cells import MAX_BYTES, Cell, Row, Sheet, sheets
from tradespace.readers.text import read_bytes

#: The header is looked for in this many lines.
MAX_PREAMBLE = 500

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_SEPARATOR = re.compile(r" in |[ _,/]+")
_PLAIN = re.compile(r"[+-]?\d{1,20}(?:\.\d{0,2}|\.\d{4,30})?", re.ASCII)
_NUMERIC = re.compile(r"[+\-−$]?[.,]?\d")
_DECIMAL = re.compile(r"[+-]?(?:(?:0|\d{4,})?([.,])\d+|[\d.,' ]*\d([.,])(?:\d{1,2}|\d{4,}))(?![\d.,])")
_LONGEST_HEADER = 100
_TOTALS = ("total", "totals", "grand_total", "sum", "average", "mean")


@dataclass(frozen=True)
class Column:
    """A column that was recognized."""

    name: str
    #: Which of the name's spellings it had, as a key of the mapping it was found by.
    spelling: str
    header: str
    unit: str
    index: int

    def cell(self, row: Row) -> Cell:
        """Its cell in a row."""
        return row.cells[self.index] if self.index < len(row.cells) else ""


def is_numeric(cell: Cell) -> bool:
    """Whether a cell is, or starts like, a number."""
    return isinstance(cell, float) or bool(_NUMERIC.match(cell))


def is_comment(row: Row) -> bool:
    """Whether a row is behind ``#``. A name such as ``#1`` is no comment."""
    return bool(row.cells) and bool(re.match(r"#(?![\d]+$)", str(row.cells[0])))


def is_total(row: Row) -> bool:
    """Whether a row sums up the others."""
    label = next((cell for cell in row.cells if cell != ""), "")
    return isinstance(label, str) and fold(label.rstrip(":")) in _TOTALS


def _is_unit(text: str) -> bool:
    return units.is_common_unit(text.strip("()[] "))


def _recognize(index: int, cell: Cell, spellings: Mapping[str, str]) -> Column | None:
    """A header such as ``Thrust (mN)``, ``thrust [mN]``, ``Thrust, mN``, ``thrust_mN`` or ``thrust / mN``."""
    header = " ".join(unicodedata.normalize("NFKC", str(cell)).lstrip("#").split())
    if len(header) > _LONGEST_HEADER:
        return None
    readings = [(header, "")]
    if match := _BRACKETED.fullmatch(header):
        readings.append((match[1].rstrip(" ,"), match[2].strip()))
    for gap in reversed(list(_SEPARATOR.finditer(header))):
        unit = re.sub("_per_|_", "/", header[gap.end() :])
        if _is_unit(unit):
            readings.append((header[: gap.start()], unit))
    for name, unit in readings:
        if (spelling := fold(name.replace("Δ", "delta ").replace("∆", "delta "))) in spellings:
            return Column(spellings[spelling], spelling, header, unit, index)
    return None


@dataclass(frozen=True)
class Table:
    """The header of a table, and all the rows below it."""

    header: Row
    columns: list[Column]
    rows: list[Row]
    delimiter: str

    @property
    def other_headers(self) -> dict[int, str]:
        """The headers that were not recognized, by their place."""
        known = {column.index for column in self.columns}
        return {k: str(cell) for k, cell in enumerate(self.header.cells) if k not in known and cell not in ("", "#")}

    @cached_property
    def _decimal_mark(self) -> numerals.DecimalMark:
        """The mark that the table's unambiguous numbers agree on, which settles the likes of ``1,500``."""
        cells = (column.cell(row) for row in self.rows if not is_comment(row) for column in self.columns)
        matches = (_DECIMAL.match(cell) for cell in cells if isinstance(cell, str))
        marks = {match[1] or match[2] for match in matches if match}
        return "." if marks == {"."} else "," if marks == {","} else None

    def _split(self, text: str) -> tuple[float, str]:
        if _PLAIN.fullmatch(text):
            return float(text), ""
        with suppress(InputError):
            return numerals.split(text, None)
        if self._decimal_mark is None and self.delimiter != ";" and "," not in text:
            return numerals.split(text, ".")
        return numerals.split(text, self._decimal_mark)

    def number(self, column: Column, row: Row, quantity: Quantity) -> tuple[float, bool]:
        """A cell in the quantity's unit, and whether neither it nor its header gave a unit."""
        cell = column.cell(row)
        try:
            value, unit = (cell, "") if isinstance(cell, float) else self._split(cell)
            unit = unit or column.unit
            return (units.scaled(value, units.factor(unit, quantity)), False) if unit else (value, True)
        except InputError as error:
            raise InputError(f"line {row.line}, column {column.header!r}, value {show(cell)}: {error}") from None

    def check_width(self, row: Row) -> None:
        """Refuse a row that a delimiter inside a number has shifted."""
        if self.delimiter == "," and len(row.cells) > len(self.header.cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells and the header has {len(self.header.cells)}. "
                "Quote any cell that holds a comma, and give every column a header."
            )


def _find_header(
    sheet: Sheet, spellings: Mapping[str, str], enough: Callable[[Collection[str]], bool]
) -> tuple[list[Column], Row, list[Row]] | None:
    """The fullest header above the first row of numbers, and the rows that were read past it."""
    found: tuple[list[Column], Row] | None = None
    below: list[Row] = []
    for row in itertools.islice(sheet.rows, MAX_PREAMBLE):
        below.append(row)
        if any(is_numeric(cell) and not _is_unit(str(cell)) for cell in row.cells):
            if found and sum(cell != "" for cell in row.cells) >= len(found[0]) > 1 and not is_comment(row):
                break
            continue
        columns = [column for k, cell in enumerate(row.cells) if (column := _recognize(k, cell, spellings))]
        better = not found or len(columns) > len(found[0])
        better |= bool(found and len(columns) == len(found[0]) and is_comment(found[1]))
        if better and enough({column.name for column in columns}):
            found, below = (columns, row), []
    return (*found, below) if found else None


def _with_unit_row(columns: list[Column], rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """Take up a row of units under the header, if there is one."""
    cells = [str(column.cell(rows[0])).lstrip("#").strip("()[] ") for column in columns] if rows else []
    if sum(map(bool, cells)) < 1 or not all(_is_unit(cell) and not cell.isdigit() for cell in cells if cell):
        return columns, rows
    pairs = zip(columns, cells, strict=True)
    return [Column(c.name, c.spelling, c.header, c.unit or unit, c.index) for c, unit in pairs], rows[1:]


def read_table(
    path: Path, spellings: Mapping[str, str], enough: Callable[[Collection[str]], bool], needs: str
) -> Table:
    """The table whose header has ``enough`` of the columns in ``spellings`` (folded header to name)."""
    raw = read_bytes(path, MAX_BYTES)
    candidates, failure = [], None
    for sheet in sheets(raw, path):
        try:
            if found := _find_header(sheet, spellings, enough):
                candidates.append((sheet, *found))
        except InputError as error:  # perhaps only at the wrong delimiter
            failure = failure or error
    if not candidates:
        raise failure or InputError(f"no header was found in its first {MAX_PREAMBLE} lines. {needs}")
    sheet, columns, header, below = max(candidates, key=lambda candidate: (len(candidate[1]), len(candidate[2].cells)))
    if sheet.name and len(candidates) > 1:
        message = f"{path.name} has a table on several sheets, and {sheet.name!r} was read. Hide those not meant."
        warnings.warn(message, TradespaceWarning, stacklevel=2)
    columns, rows = _with_unit_row(columns, [*below, *sheet.rows])
    return Table(header, columns, rows, sheet.delimiter)
