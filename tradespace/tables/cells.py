"""A file of delimited text, a workbook or a Parquet table, as rows of cells."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

from tradespace.core.errors import InputError
from tradespace.tables import markdown
from tradespace.tables.delimited import delimited_rows
from tradespace.tables.rows import MAX_ROWS, Row, Sheet, row_of, trimmed
from tradespace.tables.text import decode, read_bytes
from tradespace.tables.workbook import workbook_sheets

MAX_BYTES = 200_000_000

#: A word or a quotation, with any error or bracketed unit after it.
_WORD = re.compile(r'(?:"[^"]*"|[^\s(\[]+|[(\[][^)\]]*[)\]])(?:\s?(?:[(\[][^)\]]*[)\]]|(?:±|\+/-)\s?\S+))*')
_MARKDOWN_RULE = re.compile(r"-:? ?\| ?:?-")


def _barred_rows(text: str) -> Iterator[Row]:
    """Columns split by bars. Markdown's marks are dropped, and its line under a header becomes `markdown.RULE`."""
    is_markdown = "|" in text and _MARKDOWN_RULE.search(text) is not None
    for row in delimited_rows(text, "|"):
        if not is_markdown:
            yield row
        elif markdown.is_rule(cells := list(map(str, row.cells))):
            yield Row(row.line, [markdown.RULE])
        else:
            yield row_of(row.line, list(map(markdown.plain_text, cells)), row.width)


def _spaced_rows(text: str) -> Iterator[Row]:
    """Columns split by spaces. Cells that hold a space are set apart by two or more, or else by their brackets."""
    width = 0
    for number, line in enumerate(text.split("\n"), start=1):
        line = trimmed(line)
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
        yield row_of(number, [cell.strip('"') for cell in cells])


def sheets(raw: bytes, path: Path, encoding: str | None) -> list[Sheet]:
    """The ways to read a file, by its content and not its name."""
    if raw.startswith(b"PK\x03\x04"):
        return workbook_sheets(raw)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls workbook, or an encrypted one. Save it as .xlsx or CSV.")
    text = decode(raw, path.name, encoding)
    delimited = [Sheet("", delimiter, delimited_rows(text, delimiter)) for delimiter in ",;\t"]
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
