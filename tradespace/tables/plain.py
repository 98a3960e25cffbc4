"""The ordinary large table, read whole by Polars. Whatever is in any doubt is left to the careful reader."""

import codecs
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from tradespace.tables.rows import MAX_COLUMNS, MAX_ROWS, Row
from tradespace.tables.table import Column, is_total, recognize

if TYPE_CHECKING:
    import polars

#: A smaller file is read before Polars could be imported.
LEAST_BYTES = 200_000
#: Comments, other delimiters, control characters and the spaces that the careful reader tidies away.
_UNUSUAL = (b"#", b";", b"\t", b"|", b"\0", "\xa0".encode(), "\u200b".encode())
#: Text that is trimmed or is a number only by Polars' rules, and a line break within quotation marks.
_UNUSUAL_TEXT = r"^\s|\s$|[\x00-\x1f\"]"


def plain_columns(
    raw: bytes, spellings: Mapping[str, str], numbers: Collection[str]
) -> "dict[Column, polars.Series] | None":
    """The columns of comma-separated UTF-8 with a known header in its first line and nothing but cases under it.

    Those named in ``numbers`` are floats, with NaN for a blank. For any other file the answer is None.
    """
    if len(raw) < LEAST_BYTES or any(mark in raw for mark in _UNUSUAL):
        return None
    import polars as pl

    start = len(codecs.BOM_UTF8) if raw.startswith(codecs.BOM_UTF8) else 0
    try:
        header = [cell.strip().strip('"') for cell in raw[start : raw.index(b"\n")].decode().split(",")]
        columns = recognize(Row(1, list(header)), spellings)
        if len(columns) != len(header) or len(header) > MAX_COLUMNS or not any(c.name in numbers for c in columns):
            return None
        schema = {str(column.index): pl.Float64 if column.name in numbers else pl.String for column in columns}
        frame = pl.read_csv(raw, has_header=False, skip_lines=1, schema=schema)
    except (pl.exceptions.PolarsError, ValueError):
        return None
    floats, texts = frame.select(pl.col(pl.Float64)), [series for series in frame if series.dtype == pl.String]
    is_plain = (
        0 < frame.height < MAX_ROWS
        and raw.count(b",") >= (frame.height + 1) * (frame.width - 1)  # no line is short
        and floats.select(pl.any_horizontal(pl.all().is_not_null()).all()).item()  # no blank line, title or note
        and all(series.is_finite().all() for series in floats)
        and not any(series.str.contains(_UNUSUAL_TEXT).any() for series in texts)
        and not is_total(Row(0, ["" if cell is None else cell for cell in frame.row(-1)]))
    )
    blanks = {pl.Float64: float("nan"), pl.String: ""}
    filled = (series.fill_null(blanks[series.dtype.base_type()]) for series in frame)
    return dict(zip(columns, filled, strict=True)) if is_plain else None
