"""Writes a workbook: the sheets of designs, and after them any sheets of words."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core import units
from tradespace.core.dates import show_date
from tradespace.store.workspace import Workspace

#: A sheet holds this many rows under its header.
_SHEET_ROWS = 2**20 - 1
#: Spreadsheets have no dates before 1900, and count a 29 February in that year. Earlier dates are written as text.
_FIRST_DATE = np.datetime64("1900-03-01")
_FORMATS = {
    "plain": {},
    "title": {"bold": True, "font_size": 13},
    "headings": {"bold": True, "bottom": 1, "text_wrap": True},
}


class Row(NamedTuple):
    """One row of a sheet of words."""

    cells: Sequence[Any] = ()
    look: Literal["plain", "title", "headings"] = "plain"


class Sheet(NamedTuple):
    """A sheet of words and short tables."""

    name: str
    rows: Sequence[Row]


def cells_of(values: NDArray[Any]) -> list[Any]:
    """Some values as a workbook holds them. What is missing is blank."""
    if values.dtype.kind == "f":
        return [v if math.isfinite(v) else None if v != v else str(v) for v in units.widened(values).tolist()]
    if values.dtype.kind == "m":
        return cells_of(values / np.timedelta64(1, "D"))
    if values.dtype.kind == "M":
        dates = values.astype("M8[us]")
        return [show_date(date) if date < _FIRST_DATE else date.item() for date in dates]
    return list(values.tolist()) if values.dtype.kind in "iub" else [str(value) or None for value in values.tolist()]


def _add_designs(book: Any, rows: Iterator[Sequence[Any]]) -> None:
    """Rows beyond what a sheet holds go on in further sheets."""
    header = next(rows)
    while first := next(rows, None):
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for k, name in enumerate(header):
            sheet.set_column(k, k, max(len(name) + 2, 18))
            sheet.write_string(0, k, name, book.add_format({"bold": True}))
        writers = {str: sheet.write_string, float: sheet.write_number}  # text is never a formula or a link
        for line, row in enumerate(itertools.chain([first], itertools.islice(rows, _SHEET_ROWS - 1)), start=1):
            for k, cell in enumerate(row):
                writers.get(type(cell), sheet.write)(line, k, cell)
    if not book.worksheets():
        book.add_worksheet()


def _add_words(book: Any, words: Sheet) -> None:
    sheet = book.add_worksheet(words.name)
    labels = (str(row.cells[0]) for row in words.rows if len(row.cells) > 1)
    sheet.set_column(0, 0, min(max(map(len, labels), default=0), 70) + 2)
    sheet.set_column(1, 40, 18)
    formats = {look: book.add_format(properties) if properties else None for look, properties in _FORMATS.items()}
    for line, row in enumerate(words.rows):
        for k, cell in enumerate(row.cells):
            write = sheet.write_string if isinstance(cell, str) else sheet.write
            write(line, k, cell, formats[row.look])


def write_workbook(
    designs: Iterator[Sequence[Any]], further_sheets: Callable[[], Sequence[Sheet]], draft: Workspace
) -> None:
    """The first row of the ``designs`` is their header. Their sheets come first, where programs look for them."""
    import xlsxwriter

    draft.scratch.mkdir()
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "use_zip64": True}
    book = xlsxwriter.Workbook(draft.data, options | {"tmpdir": str(draft.scratch)})
    try:
        _add_designs(book, designs)
        for words in further_sheets():
            _add_words(book, words)
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps
    finally:
        for sheet in book.worksheets():  # each keeps its rows in a file of its own until the book is closed
            with suppress(OSError):
                sheet.fh.close()
