"""Tells the user which rows and columns of a table were not read."""

import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from tradespace.core.errors import InputError, TradespaceWarning, fold
from tradespace.tables.rows import Row
from tradespace.tables.table import NOTE_HEADERS, Table, is_comment, lines_in_words, warn_of_lines

#: So many bad rows are each given their reason. The rest are only named.
_MOST_EXPLAINED = 10


class BadRows:
    """Gathers the rows that cannot be read, so that each costs only itself."""

    def __init__(self) -> None:
        #: The first fault of each line. Its message starts with the line.
        self.faults: dict[int, InputError] = {}

    def add(self, line: int, error: InputError) -> None:
        """Record a line's fault."""
        is_located = str(error).startswith((f"line {line} ", f"line {line},", f"line {line}:"))
        self.faults.setdefault(line, error if is_located else InputError(f"line {line}: {error}"))

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Record an InputError raised inside against a line, and carry on."""
        try:
            yield
        except InputError as error:
            self.add(line, error)

    @property
    def first(self) -> InputError | None:
        """The fault of the earliest line, which stands for all where no row can be read."""
        return self.faults[min(self.faults)] if self.faults else None

    def warn(self, source: str, outcome: str = "That row is left out.") -> None:
        """Name each line, with its fault."""
        lines = sorted(self.faults)
        for line in lines[:_MOST_EXPLAINED]:
            warnings.warn(f"{source}: {self.faults[line]} {outcome}", TradespaceWarning, stacklevel=3)
        warn_of_lines(source, lines[_MOST_EXPLAINED:], "there are more faults. Mend the first ones to see them.")


def warn_of_short_rows(table: Table, rows: Iterable[Row], source: str) -> None:
    """Name the lines that end before a column which is read. A cell that is missing earlier would shift the others."""
    last = max(column.index for column in table.columns if column.spelling not in NOTE_HEADERS)
    if lines := [row.line for row in rows if row.width <= last]:
        message = (
            f"{source}: the header has more cells than {lines_in_words(lines)}, where the last columns are taken to be "
            "the blank ones. Write a delimiter for each blank cell."
        )
        warnings.warn(message, TradespaceWarning, stacklevel=3)


def unread_columns(table: Table, read: Collection[int], unremarkable: Collection[str] = ()) -> list[str]:
    """The columns that hold something and are not among those ``read``, as a message names them.

    Notes are not listed, nor are the columns whose folded headers are ``unremarkable``.
    """
    names = []
    for index, cell in enumerate(table.header.cells):
        header = " ".join(str(cell).lstrip("#").split())
        is_unremarkable = fold(header.partition("(")[0]) in (*NOTE_HEADERS, *unremarkable)
        is_row_number = index == 0 and not header
        if index in read or is_unremarkable or is_row_number:
            continue
        if any(index < len(row.cells) and row.cells[index] != "" and not is_comment(row) for row in table.rows):
            names.append(repr(header) if header else f"number {index + 1}")
    return names


def warn_of_columns(source: str, names: Collection[str]) -> None:
    """Say which columns of a table were not read."""
    if names:
        which = "the column {} is" if len(names) == 1 else "the columns {} are"
        message = (
            f"{source}: {which.format(', '.join(names))} not read. A column headed 'notes' is passed over quietly."
        )
        warnings.warn(message, TradespaceWarning, stacklevel=3)
