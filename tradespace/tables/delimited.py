"""Delimited text as rows. A quotation mark that opens no quoted cell, such as a ditto mark, stays in its cell."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from tradespace.core.errors import InputError
from tradespace.tables.rows import Row, row_of, trimmed

_NUMBER = re.compile(r'[\s"]*[+-]?[\d.,]+[\s"]*')


class _Quotes:
    """Tells the quotation marks that enclose a cell from those that a person typed into one."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        edge = re.escape(delimiter)
        two_dittos = rf'" *{edge}(?:[^"]*{edge})? *"(?!")'
        self._closed = re.compile(rf' *(?!{two_dittos})"(?:[^"]|"")*+"[^{edge}"]*(?={edge}|$)')
        self._cell = re.compile(rf"(?:^|{edge})({self._closed.pattern}|[^{edge}]*)")
        self._alone = re.compile(rf'(?:^|{edge}) *" *{edge}')

    def may_be_stray(self, line: str) -> bool:
        """Whether a line has a mark with no partner, or one that is a whole cell."""
        return '"' in line and (line.count('"') % 2 == 1 or self._alone.search(line) is not None)

    def _is_open(self, cell: str) -> bool:
        return cell.lstrip().startswith('"') and not self._closed.fullmatch(cell)

    def is_row(self, line: str, width: int) -> bool:
        """Whether a line is a row of a table of that width, and not the rest of a quoted cell."""
        cells = line.split(self.delimiter)
        return len(cells) >= width > 1 and any(map(_NUMBER.fullmatch, cells))

    def escaped(self, line: str, *, ends_here: bool) -> str:
        """A line with its stray marks quoted. Unless the row ``ends_here``, an open mark may be closed further down."""
        cells = self._cell.findall(line.rstrip("\r\n"))
        opened = [index for index, cell in enumerate(cells) if self._is_open(cell)]
        are_dittos = all(cells[index].strip() == '"' and index < len(cells) - 1 for index in opened)
        if not opened or not (ends_here or are_dittos):
            return line
        for index in opened:
            cells[index] = '"{}"'.format(cells[index].strip().replace('"', '""'))
        return self.delimiter.join(cells) + "\n"


def delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows of text whose cells are set apart by one delimiter."""
    quotes = _Quotes(delimiter)
    at_row_start = True
    width = 0

    def lines() -> Iterator[str]:
        nonlocal at_row_start
        last_quote = text.rfind('"')
        end = 0
        for line, following in itertools.pairwise(itertools.chain(io.StringIO(text), [""])):
            end += len(line)
            if at_row_start and quotes.may_be_stray(line):
                if line.lstrip().startswith("#") and line.count('"') % 2:
                    line = line.replace('"', "")
                else:
                    ends_here = last_quote < end or (quotes.is_row(line, width) and quotes.is_row(following, width))
                    line = quotes.escaped(line, ends_here=ends_here)
            at_row_start = False
            yield line
        at_row_start = False
        yield "\n"  # only a quotation that never closes takes this in

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    last = text.count("\n") + (not text.endswith("\n"))
    start = 1
    trim = trimmed if "\u200b" in text or "\xa0" in text else str.strip
    try:
        for cells in reader:
            if start <= last < reader.line_num:
                raise csv.Error("a quotation mark is never closed")
            width = len(cells) if len(cells) > 1 else width
            yield row_of(start, list(map(trim, cells)), len(cells))
            start = reader.line_num + 1
            at_row_start = True
    except csv.Error as error:
        raise InputError(f"line {start}: {error}. Mend its quotation marks.") from None
