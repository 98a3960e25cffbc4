"""A delimited text file or a workbook, as rows of cells."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tradespace.core.errors import InputError, show_bytes
from tradespace.tables import markdown
from tradespace.tables.text import decode, read_bytes

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 600_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 200

#: A word or a quotation, with any error or bracketed unit after it.
_WORD = re.compile(r'(?:"[^"]*"|[^\s(\[]+|[(\[][^)\]]*[)\]])(?:\s?(?:[(\[][^)\]]*[)\]]|(?:±|\+/-)\s?\S+))*')
#: A formula with no value after it, in a sheet's XML.
_NO_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*+(?!<(?:\w+:)?v(?:\s[^<>/]*)?>[^<])")

_MARKDOWN_RULE = re.compile(r"-:? ?\| ?:?-")

#: Text without the spaces around it, or a workbook's number.
Cell = str | float


class Unsaved(str):
    """A formula whose value the workbook does not hold. The text is the cell's address."""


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
    start, tidy = 1, _tidy if "\u200b" in text or "\xa0" in text else str.strip
    try:
        for cells in reader:
            if start <= last < reader.line_num:
                raise csv.Error("a quotation mark is never closed")
            yield _row(start, list(map(tidy, cells)))
            start, at_row_start = reader.line_num + 1, True
    except csv.Error as error:
        raise InputError(f"line {start}: {error}. Mend its quotation marks.") from None


def _barred_rows(text: str) -> Iterator[Row]:
    """Columns split by bars. Markdown's marks are dropped, and its line under a header becomes `markdown.RULE`."""
    is_markdown = "|" in text and _MARKDOWN_RULE.search(text) is not None
    for row in _text_rows(text, "|"):
        if not is_markdown:
            yield row
        elif markdown.is_rule(cells := list(map(str, row.cells))):
            yield Row(row.line, [markdown.RULE])
        else:
            yield _row(row.line, list(map(markdown.plain_text, cells)))


def _spaced_rows(text: str) -> Iterator[Row]:
    """Columns split by spaces. Cells that hold a space are set apart by two or more, or else by their brackets."""
    width = 0
    for number, line in enumerate(text.split("\n"), start=1):
        line = _tidy(line)
        wide, narrow = re.split(r"\s{2,}|\t", line), _WORD.findall(line)
        if line.startswith("# ") and not re.search(r"\s[\d.]", line):  # a header behind a comment mark
            wide, narrow = (
                [f"#{cells[0]}", *cells[1:]] for cells in (re.split(r"\s{2,}|\t", line[1:].strip()), narrow[1:])
            )
        if not any(re.match(r"[~≈+-]?\.?\d", cell) for cell in narrow):
            cells = wide if len(wide) > 1 else narrow
            width = len(cells) or width
        else:
            cells = wide if len(wide) == width else narrow
        yield _row(number, [cell.strip('"') for cell in cells])


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" not in (shown := cell.number_format or ""):
            return float(value)
        is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", shown)  # a quoted sign is only printed after the number
        return f"{value * (100 if is_scaled else 1):.15g} %"
    if value is None and formula is not None and formula.data_type == "f" and cell.data_type not in ("s", "str"):
        return Unsaved(formula.coordinate)
    return "" if value is None else _tidy(str(value))


def _unreadable(error: Exception) -> InputError:
    return InputError(f"it is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV.")


def _sheet_rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    try:
        for each in filter(None, (sheet, formulas)):
            each.reset_dimensions()  # the stated size is often wrong
        pairs = itertools.zip_longest(sheet.iter_rows(), formulas.iter_rows() if formulas else (), fillvalue=())
        for line, (cells, written) in enumerate(pairs, start=1):
            yield _row(line, [_cell(*pair) for pair in itertools.zip_longest(cells, written)])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _unreadable(error) from None


def _workbook(raw: bytes) -> list[Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {show_bytes(MAX_UNPACKED_BYTES)}")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            formulas = any(map(_NO_VALUE.search, parts)) and openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
        return [
            Sheet(sheet.title, "", _sheet_rows(sheet, formulas[sheet.title] if formulas else None))
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]
    except Exception as error:
        raise _unreadable(error) from None


def sheets(raw: bytes, path: Path, encoding: str | None) -> list[Sheet]:
    """The ways to read a file, by its content and not its name."""
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls workbook, or an encrypted one. Save it as .xlsx or CSV.")
    text = decode(raw, path.name, encoding)
    delimited = [Sheet("", delimiter, _text_rows(text, delimiter)) for delimiter in ",;\t"]
    return [*delimited, Sheet("", "|", _barred_rows(text)), Sheet("", " ", _spaced_rows(text))]


def _parquet_as_csv(raw: bytes) -> bytes:
    """A Parquet table as the text that holds the same values, so that one reader serves both."""
    import polars as pl

    try:
        frame = pl.scan_parquet(io.BytesIO(raw)).head(MAX_ROWS).collect()
        frame = frame.drop(name for name in frame.columns if re.fullmatch(r"__index_level_\d+__", name))  # from pandas
        text = io.BytesIO()
        frame.fill_nan(None).write_csv(text)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"it is not a Parquet table of plain columns ({reason}). Save it again, or as CSV.") from None
    return text.getvalue()


def table_bytes(path: Path) -> bytes:
    """The contents of a file that holds a table."""
    raw = read_bytes(path, MAX_BYTES)
    return _parquet_as_csv(raw) if raw.startswith(b"PAR1") else raw
