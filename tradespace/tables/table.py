"""Finds the table in a file, and reads its columns as quantities."""

import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core import numerals, units
from tradespace.core.errors import InputError, TradespaceWarning, fold, located, show
from tradespace.core.quantities import Quantity
from tradespace.core.unit_words import is_common_unit
from tradespace.tables import markdown
from tradespace.tables.cells import sheets, table_bytes
from tradespace.tables.measurements import ABOUT, FOOTNOTE, central_value, range_ends
from tradespace.tables.rows import Cell, Row, Sheet, Unsaved

#: The header is looked for in this many lines.
MAX_PREAMBLE = 500

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_SEPARATOR = re.compile(r" in |[ _,/]+")
#: A number that can be read only one way, and a word after it that may be its unit.
_PLAIN = re.compile(r"([+-]?\d{1,20}(?:[.,](?:\d{1,2}|\d{4,30}))?)(?: ?([A-Za-z%/]{1,10}))?", re.ASCII)
_POINTED_LINES = re.compile(r"(?:[+-]?\d{1,20}(?:\.\d{0,30})?(?:[eE][+-]?\d{1,2})?\n)*+", re.ASCII)
_NUMERIC = re.compile(rf"(?:{ABOUT}|[<>≤≥(] ?)?[+\-−$]?[.,]?\d")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
_DECIMAL = re.compile(r"[+-]?(?:(?:0|\d{4,})?([.,])\d+|[\d.,' ]*\d([.,])(?:\d{1,2}|\d{4,}))(?![\d.,])")
_THREE_DECIMALS = re.compile(r"[+-]?\d{1,20}\.\d{3}", re.ASCII)
_SEPARATED = re.compile(r"\d[.,]\d{3}(?!\d)")
_RANGE_MARKS = frozenset("-–—‒~.t")
_LONGEST_HEADER = 100
_HEADER_FOOTNOTE = re.compile(rf"(?:{FOOTNOTE}|[{numerals.RAISED_DIGITS}]{{1,2}})$")
_DELIMITER_IN_TEXT = re.compile(r"[,;]\S")
_TOTALS = ("total", "totals", "grand_total", "sum", "average", "mean")
#: The cells that say there is no value.
BLANKS = ("", "-", "–", "—")
#: The folded headers of columns that are for people alone, so that nobody needs telling that they are not read.
NOTE_HEADERS = ("note", "notes", "comment", "comments", "remarks", "description", "source")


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

    def text(self, row: Row) -> str:
        """Its cell in a row, as a name."""
        cell = self.cell(row)
        return f"{cell:.15g}" if isinstance(cell, float) else cell

    def with_cell(self, row: Row, cell: Cell) -> Row:
        """A row in which its cell is another."""
        return row._replace(cells=[*row.cells[: self.index], cell, *row.cells[self.index + 1 :]])


def is_numeric(cell: Cell) -> bool:
    """Whether a cell is, or starts like, a number."""
    return isinstance(cell, float) or bool(_NUMERIC.match(cell))


def is_comment(row: Row) -> bool:
    """Whether a row is behind ``#``. A name such as ``#1`` is no comment, nor is a spreadsheet's ``#N/A``."""
    first = str(row.cells[0]) if row.cells else ""
    return first.startswith("#") and not first[1:].isdecimal() and first not in _SPREADSHEET_ERRORS


def lines_in_words(lines: Collection[int]) -> str:
    """Some line numbers, for a message."""
    named = ", ".join(map(str, sorted(lines)[:20])) + (f" and {len(lines) - 20} more" if len(lines) > 20 else "")
    return f"line {named}" if len(lines) == 1 else f"lines {named}"


def warn_of_lines(source: str, lines: Collection[int], why: str) -> None:
    """Say which lines of a table were not read."""
    if lines:
        verb = "is" if len(lines) == 1 else "are"
        warnings.warn(f"{source}: {lines_in_words(lines)} {verb} left out: {why}", TradespaceWarning, stacklevel=3)


def is_total(row: Row) -> bool:
    """Whether a row sums up the others."""
    label = next((cell for cell in row.cells if cell != ""), "")
    return isinstance(label, str) and fold(label.rstrip(":")) in _TOTALS


def _is_unit(text: str) -> bool:
    return is_common_unit(text.strip("()[] "))


def recognize(row: Row, spellings: Mapping[str, str]) -> list[Column]:
    """The known columns that a row heads."""
    return [column for k, cell in enumerate(row.cells) if (column := _recognize_marked(k, cell, spellings))]


def _recognize_marked(index: int, cell: Cell, spellings: Mapping[str, str]) -> Column | None:
    """A header that may end in a footnote's mark. Unless that follows a bracket, it may be part of the unit."""
    unmarked, marks = _HEADER_FOOTNOTE.subn("", str(cell)[: _LONGEST_HEADER + 1])
    if not marks:
        return _recognize(index, cell, spellings)
    as_written = None if unmarked.endswith((")", "]")) else _recognize(index, cell, spellings)
    return as_written or _recognize(index, unmarked, spellings)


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
        folded = fold(name.replace("Δ", "delta ").replace("∆", "delta "))
        for spelling in (folded, f"{folded} [{unit}]"):  # some names mean one thing only with their unit
            if spelling in spellings:
                return Column(spellings[spelling], spelling, header, unit, index)
    return None


def _in_cell(column: Column, row: Row, error: InputError) -> InputError:
    return type(error)(f"line {row.line}, column {column.header!r}, value {show(column.cell(row))}: {error}")


@dataclass(frozen=True)
class Table:
    """The header of a table, and all the rows below it."""

    header: Row
    columns: list[Column]
    rows: list[Row]
    delimiter: str
    #: The rows above the header, and the workbook's sheet.
    preamble: list[Row]
    sheet: str
    #: What the columns of some names hold. Their usual values may settle what a number such as ``1,500`` means.
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    #: The decimal mark, where a reader knows it.
    decimal: numerals.DecimalMark = None

    @property
    def other_headers(self) -> dict[int, str]:
        """The headers that were not recognized, by their place."""
        known = {column.index for column in self.columns}
        return {k: str(cell) for k, cell in enumerate(self.header.cells) if k not in known and cell not in ("", "#")}

    @cached_property
    def _decimal_mark(self) -> numerals.DecimalMark:
        """The mark that the table's unambiguous numbers agree on, which settles the likes of ``1,500``."""
        cells = (column.cell(row) for row in self.rows if not is_comment(row) for column in self.columns)
        matches = (_DECIMAL.match(cell.lstrip("~≈( ")) for cell in cells if isinstance(cell, str))
        marks = {match[1] or match[2] for match in matches if match}
        return "." if marks == {"."} else "," if marks == {","} else None

    @cached_property
    def _plausible_mark(self) -> numerals.DecimalMark:
        """The mark that the table's ambiguous numbers agree on, where some are plausible only by one."""
        marks = set[numerals.DecimalMark]()
        for column in (column for column in self.columns if column.name in self.quantities):
            cells = {column.cell(row) for row in self.rows if not is_comment(row)}
            for cell in (cell for cell in cells if isinstance(cell, str) and _SEPARATED.search(cell)):
                for text in range_ends(cell) or [central_value(cell)]:
                    with suppress(InputError):
                        if "," in text or self.delimiter == ";":
                            marks.add(units.plausible_mark(text, self.quantities[column.name], column.unit))
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def _is_pointed(self, text: str) -> bool:
        """Whether text is a bare number such as ``1.500``, in a table whose points are known to be decimal."""
        return _THREE_DECIMALS.fullmatch(text) is not None and (self.decimal or self._decimal_mark) == "."

    def _split(self, text: str) -> tuple[float, str]:
        if (plain := _PLAIN.fullmatch(text)) and (not plain[2] or is_common_unit(plain[2])):
            return float(plain[1].replace(",", ".")), plain[2] or ""
        if self._is_pointed(text):
            return float(text), ""
        text = central_value(text)
        try:
            return numerals.split(text, None)
        except numerals.AmbiguousNumberError:
            mark = self.decimal or self._decimal_mark or self._plausible_mark
        if mark is None and self.delimiter != ";" and "," not in text:
            mark = "."
        return numerals.split(text, mark)

    def written(self, column: Column, row: Row) -> tuple[float, str]:
        """A cell's number, and the unit that it or its header gives."""
        cell = column.cell(row)
        try:
            value, unit = (cell, "") if isinstance(cell, float) else self._split(cell)
        except InputError as error:
            raise _in_cell(column, row, error) from None
        if unit[:1] in _RANGE_MARKS and range_ends(str(cell)):
            raise _in_cell(column, row, InputError("it is a range. Give one value."))
        return value, unit or column.unit

    def number(self, column: Column, row: Row, quantity: Quantity) -> tuple[float, bool]:
        """A cell in the quantity's unit, and whether neither it nor its header gave a unit."""
        value, unit = self.written(column, row)
        try:
            return (float(units.to_unit(value, unit, quantity)), False) if unit else (value, True)
        except InputError as error:
            raise _in_cell(column, row, error) from None

    def checked(self, column: Column, row: Row, quantity: Quantity) -> float:
        """A cell in the quantity's unit. One that is out of range, or bare and absurd, is refused."""
        value, is_bare = self.number(column, row, quantity)
        with located(f"column {column.header!r}"):
            units.check(value, quantity)
            if is_bare:
                units.question(value, quantity, refuse=True)
        return value

    def plain_numbers(self, column: Column, rows: list[Row]) -> NDArray[np.float64] | None:
        """A whole column at once, if every cell is a bare number that can be read only one way; otherwise None."""
        cells = [column.cell(row) for row in rows]
        text = "\n".join(map(str, cells))
        is_plain = text.count("\n") < len(cells) and _POINTED_LINES.fullmatch(text + "\n")
        return np.array(list(map(float, cells))) if is_plain and self._has_only_points else None

    @cached_property
    def _has_only_points(self) -> bool:
        """Whether nothing suggests that a point separates thousands."""
        has_comma = "," in "".join(map(str, itertools.chain.from_iterable(row.cells for row in self.rows)))
        return self.delimiter != ";" and (not has_comma or self._decimal_mark != ",")

    def check_width(self, row: Row) -> None:
        """Refuse a row whose cells have shifted, as a comma inside a number or a blank between spaces makes them."""
        if self.delimiter == " " and len(row.cells) != len(self.header.cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells and the header has {len(self.header.cells)}. Between "
                "spaces no cell may be blank: write - for one, and put two spaces around any that holds a space."
            )
        if self.delimiter == "," and len(row.cells) > len(self.header.cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells and the header has {len(self.header.cells)}. "
                "Quote any cell that holds a comma, and give every column a header."
            )


def distinct_columns(table: Table) -> dict[str, Column]:
    """The columns by name. Two that mean one thing are refused."""
    found: dict[str, Column] = {}
    for column in table.columns:
        if found.setdefault(column.name, column) is not column:
            raise InputError(f"{found[column.name].header!r} and {column.header!r} are one thing. Keep one.")
    return found


def content_rows(table: Table, source: str) -> list[Row]:
    """The rows that are neither blank, comments, notes, totals nor the header again."""
    rows = [row for row in table.rows if row.cells and not is_comment(row) and row.cells != table.header.cells]
    notes = {row.line for row in rows if is_total(row) or (len(row.cells) == 1 and not is_numeric(row.cells[0]))}
    warn_of_lines(source, notes, "a total, or text with no figures, is taken for a note.")
    return [row for row in rows if row.line not in notes]


class _NearMiss(NamedTuple):
    """A row that has some of a header's columns."""

    columns: list[Column]
    row: Row

    def in_words(self) -> str:
        if not self.columns:
            return f"no header was found in its first {MAX_PREAMBLE} lines."
        known = {column.index for column in self.columns}
        others = [repr(cell) for k, cell in enumerate(self.row.cells) if k not in known and cell not in ("", "#")]
        not_known = f", as it is not known what is meant by {', '.join(others[:10])}" if others else ""
        return f"its header has only {', '.join(repr(column.header) for column in self.columns)}{not_known}."


_NO_HEADER = _NearMiss([], Row(0, []))


def _nearer(first: _NearMiss, second: _NearMiss) -> _NearMiss:
    return second if len(second.columns) > len(first.columns) else first


def _find_header(
    sheet: Sheet, spellings: Mapping[str, str], enough: Callable[[Collection[str]], bool]
) -> tuple[Table | None, _NearMiss]:
    """The fullest header above the first row of numbers, with the rows read so far; and the nearest miss."""
    found: tuple[list[Column], Row] | None = None
    seen = []
    nearest = _NO_HEADER
    for row in itertools.islice(sheet.rows, MAX_PREAMBLE):
        seen.append(row)
        if any(is_numeric(cell) and not _is_unit(str(cell)) for cell in row.cells):
            if found and sum(cell != "" for cell in row.cells) >= len(found[0]) > 1 and not is_comment(row):
                break
            continue
        if sheet.delimiter == " " and len(_DELIMITER_IN_TEXT.findall(" ".join(map(str, row.cells)))) > 1:
            continue  # its columns are not set apart by spaces
        columns = recognize(row, spellings)
        better = not found or len(columns) > len(found[0])
        better |= bool(found and len(columns) == len(found[0]) and is_comment(found[1]))
        if better and enough({column.name for column in columns}):
            found = columns, row
        nearest = _nearer(nearest, _NearMiss(columns, row))
    if found is None:
        return None, nearest
    place = seen.index(found[1])
    return Table(found[1], found[0], seen[place + 1 :], sheet.delimiter, seen[:place], sheet.name), nearest


def with_unit_row(columns: list[Column], rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """Take up a row of units under the header, if there is one."""
    cells = [str(column.cell(rows[0])).lstrip("#").strip("()[] ") for column in columns] if rows else []
    if not any(cells) or not all(_is_unit(cell) and not cell.isdigit() for cell in cells if cell):
        return columns, rows
    pairs = zip(columns, cells, strict=True)
    return [Column(c.name, c.spelling, c.header, c.unit or unit, c.index) for c, unit in pairs], rows[1:]


def _without_other_tables(rows: list[Row], is_wanted: Callable[[Row], bool], source: str) -> list[Row]:
    """The rows of a Markdown document, without its rules and the tables whose headers are not wanted."""
    kept: list[Row] = []
    others: list[int] = []
    is_other = False
    for row, below in itertools.zip_longest(rows, rows[1:]):
        if row.cells == [markdown.RULE]:
            continue
        if below and below.cells == [markdown.RULE]:
            is_other = not is_wanted(row)
        is_other = is_other and len(row.cells) > 1
        if is_other:
            others.append(row.line)
        else:
            kept.append(row)
    warn_of_lines(source, others, "they are a table of something else.")
    return kept


def _whole(table: Table, sheet: Sheet, source: str, is_wanted: Callable[[Row], bool]) -> Table:
    """A table with the rest of its rows. ``is_wanted`` says whether a further header is of the same kind."""
    rows = [*table.rows, *sheet.rows]
    if sheet.delimiter == "|":
        rows = _without_other_tables(rows, is_wanted, source)
    columns, rows = with_unit_row(table.columns, rows)
    for row in rows if sheet.name else ():
        if unsaved := next((cell for column in columns if isinstance(cell := column.cell(row), Unsaved)), None):
            raise InputError(
                f"cell {unsaved} of sheet {sheet.name!r} is a formula with no saved value. Open the workbook in a "
                "spreadsheet program and save it, or type the value in."
            )
    full = [row for row in table.preamble if len(row.cells) == len(table.header.cells) and not is_comment(row)]
    above = [row.line for row in full if sum(map(is_numeric, row.cells)) >= max(2, len(columns) - 1)]
    warn_of_lines(source, above, f"the header is below, in line {table.header.line}. Move any data under it.")
    return replace(table, columns=columns, rows=rows)


def read_tables(
    path: Path,
    spellings: Mapping[str, str],
    enough: Callable[[Collection[str]], bool],
    lacking: Callable[[Collection[str]], str],
    encoding: str | None = None,
) -> list[Table]:
    """The table whose header has ``enough`` of the columns in ``spellings``; of a workbook, each sheet's.

    The fullest comes first.
    ``spellings`` maps folded headers to names, and ``lacking`` says what a header with only some of them needs.
    """
    candidates: list[tuple[Table, Sheet]] = []
    nearest = _NO_HEADER
    failure = None
    for sheet in sheets(table_bytes(path), path, encoding):
        if candidates and sheet.delimiter == " ":
            continue
        try:
            table, near_miss = _find_header(sheet, spellings, enough)
        except InputError as error:  # perhaps only at the wrong delimiter
            failure = failure or error
            continue
        candidates += [(table, sheet)] if table else []
        if sheet.delimiter != " " or len(near_miss.columns) > 1:
            nearest = _nearer(nearest, near_miss)
    if not candidates:
        if failure:
            raise failure
        raise InputError(f"{nearest.in_words()} {lacking({column.name for column in nearest.columns})}")
    candidates.sort(key=lambda pair: (-len(pair[0].columns), -len(pair[0].header.cells)))
    is_workbook = bool(candidates[0][1].name)

    def is_wanted(header: Row) -> bool:
        return enough({column.name for column in recognize(header, spellings)})

    return [
        _whole(table, sheet, path.name, is_wanted) for table, sheet in (candidates if is_workbook else candidates[:1])
    ]


def warn_of_sheets(path: Path, read: str) -> None:
    """Say that only one of a workbook's tables was read."""
    message = f"{path.name} has a table on several sheets, and {read!r} was read. Hide those not meant."
    warnings.warn(message, TradespaceWarning, stacklevel=3)
