"""The rows and cells that every kind of table is read as."""

from collections.abc import Iterator
from typing import NamedTuple

from tradespace.core.errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 200
#: The cells that say "as above".
DITTOS = ('"', "”", "“", "″", "〃", "''", "do.", "ditto", "Ditto")

#: Text without the spaces around it, or a workbook's number.
Cell = str | float


class Unsaved(str):
    """A formula whose value the workbook does not hold. The text is the cell's address."""


class Row(NamedTuple):
    """A line number, and the cells up to the last that holds anything."""

    line: int
    cells: list[Cell]
    #: How many cells the line has with its blank ones, where delimiters count them.
    width: int = MAX_COLUMNS


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    name: str
    delimiter: str
    rows: Iterator[Row]


def trimmed(text: str) -> str:
    """Text with plain spaces, and none around it."""
    return text.replace("\u200b", "").replace("\xa0", " ").strip()


def row_of(line: int, cells: list[Cell], width: int = MAX_COLUMNS) -> Row:
    """A row without its last blank cells."""
    while cells and cells[-1] == "":
        cells.pop()
    if line > MAX_ROWS or len(cells) > MAX_COLUMNS:
        raise InputError(f"line {line}: a table has at most {MAX_ROWS} rows and {MAX_COLUMNS} columns. Split it.")
    return Row(line, cells, width)
