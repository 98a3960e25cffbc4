"""A delimited text file or a workbook, as rows of cells."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tradespace.errors import InputError, show_bytes
from tradespace.readers.text import decode

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 200

#: Text without the spaces around it, or a workbook's number.
Cell = str | float


class Row(NamedTuple):
    """A line number, and the cells up to the last that holds anything."""

    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    name: str
    delimiter: str
    rows: Iterator[Row]


def _tidy(text: str) -> str:
    return text.replace("\u200b", "").replace("\xa0", " ").strip()


def _row(line: int, cells: list[Cell]) -> Row:
    while cells and cells[-1] == "":
        cells.pop()
    if line > MAX_ROWS or len(cells) > MAX_COLUMNS:
        raise InputError(f"line {line}: a table has at most {MAX_ROWS} rows and {MAX_COLUMNS} columns. Split it.")
    return Row(line, cells)


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    at_row_start = True

    def lines() -> Iterator[str]:
        nonlocal at_row_start
        for line in io.StringIO(text):
            stray_quote = at_row_start and line.lstrip().startswith("#") and line.count('"') % 2
            at_row_start = False
            yield line.replace('"', "") if stray_quote else line
        at_row_start = False
        yield "\n"  # only a quotation that never closes takes this in

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    last = text.count("\n") + (not text.endswith("\n"))
    start = 1
    try:
        for cells in reader:
            if start <= last < reader.line_num:
                raise csv.Error("a quotation mark is never closed")
            yield _row(start, [_tidy(cell) for cell in cells])
            start, at_row_start = reader.line_num + 1, True
    except csv.Error as error:
        raise InputError(f"line {start}: {error}. Mend its quotation marks.") from None


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{100 * value:.15g} %" if "%" in (cell.number_format or "") else float(value)
    return "" if value is None else _tidy(str(value))


def _unreadable(error: Exception) -> InputError:
    return InputError(f"it is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV.")


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    try:
        sheet.reset_dimensions()  # the stated size is often wrong
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            yield _row(line, [_cell(cell) for cell in cells])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _unreadable(error) from None


def _workbook(raw: bytes) -> list[Sheet]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {show_bytes(MAX_UNPACKED_BYTES)}")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        return [
            Sheet(sheet.title, "", _sheet_rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"
        ]
    except Exception as error:
        raise _unreadable(error) from None


def sheets(raw: bytes, path: Path) -> list[Sheet]:
    """The ways to read a file, by its content and not its name."""
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls workbook, or an encrypted one. Save it as .xlsx or CSV.")
    text = decode(raw, path.name)
    return [Sheet("", delimiter, _text_rows(text, delimiter)) for delimiter in ",;\t|"]
