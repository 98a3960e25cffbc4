"""Sentences and tables as plain text."""

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

WIDTH = 100
_GAP = "  "
#: The widths that headings and cells are wrapped to, in the order in which they are tried.
_WRAPPINGS = ((WIDTH, WIDTH), (16, WIDTH), (11, WIDTH), (11, 60), (11, 40), (8, 26))
_NUMBER = re.compile(r"-|[-+]?[\d.,]+(e[-+]?\d+)?")


def paragraph(text: str, start: str = "  ", hang: int = 0) -> str:
    """Text that is wrapped, and indented behind its first line's ``start``, and by ``hang`` more.

    A line of a study stays whole, and a number stays with its unit.
    """
    indent = " " * (len(start) + hang)
    text = re.sub(r"(?<=\d) (?=[A-Za-z/]{1,5}\b)", "\xa0", text)
    whole = re.sub(r"\S+ = \{ .* \}", lambda setting: setting[0].replace(" ", "\xa0"), text)
    wrapped = textwrap.fill(
        whole, WIDTH, initial_indent=start, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return wrapped.replace("\xa0", " ")


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _wrapped(text: str, width: int) -> list[str]:
    """The lines of a cell. A number and a unit in brackets stay whole."""
    whole = re.sub(r"\([^()]{1,12}\)", lambda unit: unit[0].replace(" ", "\xa0"), text)
    lines = textwrap.wrap(whole, width, break_on_hyphens=False, break_long_words=False) or [""]
    return [line.replace("\xa0", " ") for line in lines]


class _Column(NamedTuple):
    """A heading and its cells, as they are set within some width."""

    heading: list[str]
    cells: list[list[str]]
    is_numeric: bool

    @property
    def width(self) -> int:
        return max(_width(line) for lines in (self.heading, *self.cells) for line in lines)

    def padded(self, line: str, width: int) -> str:
        padding = " " * (width - _width(line))
        return padding + line if self.is_numeric else line + padding


def _set(heading: str, cells: Sequence[str], heading_width: int, cell_width: int) -> _Column:
    lines = [_wrapped(cell, cell_width) for cell in cells]
    widest = max((len(line) for each in lines for line in each), default=0)
    return _Column(_wrapped(heading, max(widest, heading_width)), lines, all(map(_NUMBER.fullmatch, cells)))


def _total_width(columns: Sequence[_Column]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _fitted(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[_Column]:
    """The columns with the least wrapping that fits the width, or else with the most. Headings are wrapped first."""
    texts = [[" ".join(text.split()) for text in column] for column in zip(headings, *rows, strict=True)]
    for heading_width, cell_width in _WRAPPINGS:
        columns = [_set(heading, cells, heading_width, cell_width) for heading, *cells in texts]
        if _total_width(columns) <= WIDTH:
            break
    return columns


def _lines(columns: Sequence[_Column]) -> Iterator[str]:
    widths = [column.width for column in columns]
    depth = max(len(column.heading) for column in columns)
    headings = [[""] * (depth - len(column.heading)) + column.heading for column in columns]
    rules = [["-" * width] for width in widths]
    for row in (headings, rules, *zip(*(column.cells for column in columns), strict=True)):
        for line in itertools.zip_longest(*row, fillvalue=""):
            cells = (column.padded(text, width) for column, text, width in zip(columns, line, widths, strict=True))
            yield _GAP.join(cells).rstrip()


def count_that_fit(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    """How many of a table's first columns fit side by side."""
    columns = _fitted(headings, rows)
    return sum(_total_width(columns[: count + 1]) <= WIDTH for count in range(len(columns)))


def in_columns(headings: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """A table, with numbers to the right. One that is too wide goes on below, with its first ``labels`` columns."""
    columns = _fitted(headings, rows)
    blocks = [columns[: labels + 1]]
    for column in columns[labels + 1 :]:
        if _total_width([*blocks[-1], column]) <= WIDTH:
            blocks[-1].append(column)
        else:
            blocks.append([*columns[:labels], column])
    return "\n\n".join("\n".join(_lines(block)) for block in blocks)
