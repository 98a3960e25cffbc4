"""A column whose cells and header give its unit only between them."""

import re
import statistics
import warnings
from collections import Counter
from contextlib import suppress

from tradespace.core import bare_numbers, units
from tradespace.core.errors import InputError, TradespaceWarning
from tradespace.core.quantities import Quantity
from tradespace.core.unit_words import factors_of, is_common_unit
from tradespace.tables.rows import Row
from tradespace.tables.table import Column, Table, is_comment, lines_in_words

_UNIT_MARK = re.compile(r"[^\W\d]|[%°$€]")
_BARE_LINE = re.compile(r"(?m)^[~≈]?[\d.,'±+ -]*\d$")


def _typical_neighbour(
    table: Table, column: Column, rows: list[Row], quantity: Quantity
) -> bare_numbers.Neighbour | None:
    """The median of the cells in the column's commonest unit; None unless some cells have a unit and others none."""
    cells = [str(column.cell(row)) for row in rows]
    lines = "\n".join(cells)
    if not (_UNIT_MARK.search(lines) and _BARE_LINE.search(lines)):
        return None
    neighbours = []
    for row in (row for row, cell in zip(rows, cells, strict=True) if _UNIT_MARK.search(cell) and not is_comment(row)):
        with suppress(InputError):
            number, unit = table.written(column, row)
            if unit:
                value = float(units.to_unit(number, unit, quantity))
                neighbours.append(bare_numbers.Neighbour(str(column.cell(row)), unit, value))
    if not neighbours:
        return None
    commonest = Counter(each.unit for each in neighbours).most_common(1)[0][0]
    by_value = {each.value: each for each in neighbours if each.unit == commonest}
    return by_value[statistics.median_low(by_value)]


def _with_headers_money(table: Table, column: Column, rows: list[Row], source: str) -> list[Row]:
    """The rows, where a sum such as ``$45`` under ``($M)`` or ``($/kg)`` has been given its header's unit.

    A spreadsheet's currency format writes the sign in every cell. A million or more is taken to be written in full.
    """
    currency = next((word for word, _ in factors_of(column.unit) if word in units.CURRENCIES), None)
    if currency is None or factors_of(column.unit) == (plain := ((currency.lstrip("kMG"), 1),)):
        return rows
    is_multiple = currency not in dict(plain)
    implied: dict[int, Row] = {}
    for row in (row for row in rows if not is_comment(row)):
        with suppress(InputError):  # the cell's own reader says what is wrong with it
            number, unit = table.written(column, row)
            if factors_of(unit) == plain and not (is_multiple and abs(number) >= 1e6):
                implied[row.line] = column.with_cell(row, number)
    if implied and is_multiple:
        message = (
            f"{source}: column {column.header!r} has a sum with no multiple in {lines_in_words(implied)}. There it is "
            f"read in the header's {column.unit}. Leave the currency's sign out of the cells to confirm."
        )
        warnings.warn(message, TradespaceWarning, stacklevel=3)
    return [implied.get(row.line, row) for row in rows]


def with_implied_units(table: Table, column: Column, rows: list[Row], quantity: Quantity, source: str) -> list[Row]:
    """The rows, where a bare number that makes sense only in its neighbours' unit has been given that unit.

    A warning names those, and the bare numbers that may be in either unit and are left in the quantity's own.
    """
    if column.unit:
        return _with_headers_money(table, column, rows, source) if is_common_unit(column.unit) else rows
    neighbour = _typical_neighbour(table, column, rows, quantity)
    if neighbour is None:
        return rows
    implied: dict[int, Row] = {}
    doubtful: list[int] = []
    other_bare: list[int] = []
    for row in (row for row in rows if not is_comment(row)):
        with suppress(InputError):  # the cell's own reader says what is wrong with it
            number, unit = table.written(column, row)
            if not unit and bare_numbers.is_mistaken(number, neighbour, quantity):
                implied[row.line] = column.with_cell(row, f"{number:.16e} {neighbour.unit}")
            elif not unit and bare_numbers.is_doubtful(number, neighbour, quantity):
                doubtful.append(row.line)
            elif not unit and number:
                other_bare.append(row.line)
    if implied and bare_numbers.is_percentage(neighbour, quantity):  # the column is then read in two ways
        doubtful += other_bare
    own = "as a fraction" if quantity.unit == "1" else f"in {quantity.unit}"
    for lines, reading in ((list(implied), f"in {neighbour.unit}"), (doubtful, own)):
        if lines:
            message = (
                f"{source}: column {column.header!r} has {neighbour.text!r}, but no unit in {lines_in_words(lines)}. "
                f"There it is read {reading}. Write the unit in each cell, or in the header."
            )
            warnings.warn(message, TradespaceWarning, stacklevel=3)
    return [implied.get(row.line, row) for row in rows]
