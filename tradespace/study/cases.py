"""Case tables: one row a case, one column an input."""

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core import units
from tradespace.core.errors import Faults, InputError, TradespaceWarning, located, nearest, unknown
from tradespace.core.quantities import Quantity
from tradespace.domain.named import KINDS
from tradespace.engine.inputs import read_option
from tradespace.tables.cells import table_bytes
from tradespace.tables.mixed_units import with_implied_units
from tradespace.tables.plain import plain_columns
from tradespace.tables.rows import Row
from tradespace.tables.table import (
    BLANKS,
    NOTE_HEADERS,
    Column,
    Table,
    is_comment,
    is_numeric,
    is_total,
    read_tables,
    recognize,
    warn_of_lines,
    warn_of_sheets,
)
from tradespace.tables.unread import BadRows, warn_of_short_rows

#: What finds the thrusters, the bodies or the launchers that a cell names.
_Find = Callable[[object, Quantity], list[Any]]
_NAME, _NOTE = "name", "note"
_LABELS = {
    **dict.fromkeys(("case", "name", "case_name", "mission", "mission_name", "scenario", "label", "id"), _NAME),
    **dict.fromkeys(NOTE_HEADERS, _NOTE),
}
_SYNONYMS = {"dv": "delta_v", "deltav": "delta_v", "specific_impulse": "isp"}


def _warn(message: str) -> None:
    warnings.warn(message, TradespaceWarning, stacklevel=3)


def _is_remark(row: Row, table: Table) -> bool:
    return len(row.cells) == 1 < len(table.header.cells) and not is_numeric(row.cells[0])


def _check_other_column(index: int, header: str, rows: list[Row], known: list[str]) -> None:
    """A column that may be a misspelt input is refused. One of mere text is passed over, with a warning."""
    name = header.split("(")[0].split("[")[0].strip()
    has_numbers = any(is_numeric(cell) for row in rows for cell in row.cells[index : index + 1])
    if has_numbers or nearest(name, known, likeness=0.7):
        raise InputError(f"{unknown('column', name, known)} To keep a column that is no input, head it 'notes'.")
    _warn(f"the case table's column {header!r} is no input, and is ignored.")


def _name_doubtful_lines(table: Table, rows: list[Row], source: str) -> None:
    """Name the lines that were left out and may yet be cases."""
    kept, last = {row.line for row in rows}, rows[-1].line
    left = [row for row in table.rows if row.line not in kept]
    if len(table.header.cells) == 1:
        blank = [row.line for row in left if not row.cells and rows[0].line < row.line < last]
        warn_of_lines(source, blank, "in a table of one column, a blank is no case. Add a column of names to keep it.")
    numbered = [row.line for row in left if len(row.cells) > 1 and re.match(r"# ?\d", str(row.cells[0]))]
    warn_of_lines(source, numbered, "a line that starts with # is a comment. Remove the # if it is a case.")
    names = [row.line for row in left if _is_remark(row, table) and not is_comment(row) and not is_total(row)]
    adjoining = [line for k, line in enumerate(names, start=1) if line == last + k]
    warn_of_lines(source, adjoining, "text with no inputs is taken for a note. Fill it in if it is a case.")


def _rows(table: Table) -> list[Row]:
    rows = [row for row in table.rows if row.cells and not is_comment(row) and row.cells != table.header.cells]
    while rows and (is_total(rows[-1]) or _is_remark(rows[-1], table)):
        if is_total(last := rows.pop()):
            _warn(f"line {last.line} of the case table sums up the others, and is not run. Rename it if it is a case.")
    if not rows:
        raise InputError("it has no rows under its header. Add one for each case.")
    return rows


def _note_shifted_rows(table: Table, rows: list[Row], bad_rows: BadRows) -> None:
    """Find the rows whose cells do not line up with the header."""
    named = {index for index, cell in enumerate(table.header.cells) if cell != ""}
    for row in rows:
        try:
            table.check_width(row)
            if len(row.cells) > len(named) and any(c != "" and k and k not in named for k, c in enumerate(row.cells)):
                raise InputError(f"line {row.line} has a value in a column with no header. Head it, or remove it.")
        except InputError as error:
            bad_rows.add(row.line, error)


def _require_one_table(table: Table, rows: list[Row], spellings: Mapping[str, str], bad_rows: BadRows) -> None:
    """Refuse a second header, as the rows under it would be read by the first one's columns and units."""
    inputs = [column for column in table.columns if column.name not in (_NAME, _NOTE)]
    gaps = {row.line for row in table.rows if not row.cells}
    for row in (row for row in rows[:-1] if row.line in bad_rows.faults):
        is_text = len(row.cells) > 1 and not any(is_numeric(column.cell(row)) for column in inputs)
        if is_text and (row.line - 1 in gaps or recognize(row, spellings)):
            raise InputError(f"line {row.line} seems to head another table. Keep one table, with one header.")


def _is_doubtful(values: Any, quantity: Quantity) -> Any:
    """Whether a number may be refused or questioned. A missing one is not."""
    doubtful = (values < max(quantity.low, quantity.usual[0])) | (values > min(quantity.high, quantity.usual[1]))
    if quantity.whole:
        doubtful |= values % 1 > 0
    return doubtful | units.is_like_a_radius(values) if quantity.is_altitude else doubtful


def _beyond_doubt(values: Any, column: Column, quantity: Quantity) -> Any:
    """A column's bare numbers in the quantity's unit."""
    values = units.to_unit(values, column.unit, quantity) if column.unit else values
    if _is_doubtful(values, quantity).any():
        raise InputError("some value must be looked at by itself.")
    return values


def _numbers(table: Table, column: Column, rows: list[Row], bad_rows: BadRows, source: str) -> Any:
    """A column that is plain throughout is read at once. Any other is read a cell at a time, to name a faulty one.

    Where several bare numbers are absurd, or half of them, the column's unit is in doubt, and it is refused.
    """
    quantity = table.quantities[column.name]
    with suppress(InputError):
        if (plain := table.plain_numbers(column, rows)) is not None:
            return _beyond_doubt(plain, column, quantity)
    values = np.full(len(rows), np.nan)
    absurd: list[int] = []
    for index, row in enumerate(with_implied_units(table, column, rows, quantity, source)):
        if column.cell(row) in BLANKS:
            continue
        is_bare = False
        try:
            value, is_bare = table.number(column, row, quantity)
            if _is_doubtful(value, quantity):
                with located(f"line {row.line}, column {column.header!r}"):
                    units.check(value, quantity)
                    if is_bare:
                        units.question(value, quantity, refuse=True)
            values[index] = value
        except InputError as error:
            absurd += [row.line] if is_bare and value > 0 and row.line not in bad_rows.faults else []
            bad_rows.add(row.line, error)
    if absurd and (len(absurd) > 1 or len(rows) <= 2):
        raise bad_rows.faults[absurd[0]]
    return values


def only(found: list[Any], given: object, quantity: Quantity) -> Any:
    """The one thruster, body or launcher that a value must stand for."""
    if len(found) > 1:
        remedy = "Define it under [thrusters]" if quantity.kind == "thruster" else "Give it a file of its own"
        plural = KINDS[quantity.kind].attribute if quantity.kind in KINDS else "thrusters"
        raise InputError(f"{given} holds several {plural}, and one is needed here. {remedy}.")
    return found[0]


def _options(column: Column, rows: list[Row], quantity: Quantity, find: _Find, bad_rows: BadRows) -> Any:
    found: dict[Any, Any] = {"": ""}
    faults: dict[Any, InputError] = {}
    is_named = quantity.kind in ("thruster", *KINDS)
    for row in rows:
        if (cell := column.cell(row)) not in found:
            try:
                found[cell] = only(find(cell, quantity), cell, quantity) if is_named else read_option(cell, quantity)
            except InputError as error:
                found[cell] = ""
                faults[cell] = error
        if cell in faults:
            bad_rows.add(row.line, InputError(f"line {row.line}, column {column.header!r}: {faults[cell]}"))
    return np.array([found[column.cell(row)] for row in rows], dtype=object)


def _names(column: Column | None, rows: list[Row], bad_rows: BadRows) -> Any:
    """Each case's name, or else its number. Leaving a bad row out changes no other's."""
    if column is None:
        return np.arange(1, len(rows) + 1)
    names = [column.text(row) for row in rows]
    lines: dict[str, int] = {}
    for name, row in zip(names, rows, strict=True):
        if not name or name in lines:
            fault = f"repeats the name {name!r} of line {lines[name]}" if name else "has no name"
            bad_rows.add(row.line, InputError(f"line {row.line} {fault}. Give each case a name of its own."))
        else:
            lines[name] = row.line
    return np.array(names, dtype=object)


def _on_cases(values: Mapping[str, Any], names: Any) -> dict[str, xr.DataArray]:
    cases = xr.Coordinates({"case": xr.Variable("case", names, {"long_name": "case"})})
    return {name: xr.DataArray(column, cases, "case") for name, column in values.items()}


def _read_plainly(
    path: Path, spellings: Mapping[str, str], quantities: Mapping[str, Quantity], find: _Find
) -> dict[str, xr.DataArray] | None:
    """A large table with nothing to remark on. For any other, this gives None or raises."""
    numbers = [name for name, quantity in quantities.items() if quantity.kind == "number"]
    columns = plain_columns(table_bytes(path), spellings, numbers) or {}
    named = {column.name: series for column, series in columns.items()}
    if not columns or len(named) < len(columns):
        return None
    values = {}
    for column, series in columns.items():
        if column.name in numbers:
            values[column.name] = _beyond_doubt(series.to_numpy(writable=True), column, quantities[column.name])
        elif column.name in quantities:
            cells = series.unique(maintain_order=True).to_list()
            rows = [Row(0, [cell]) for cell in cells]
            bad_rows = BadRows()
            options = _options(replace(column, index=0), rows, quantities[column.name], find, bad_rows)
            if bad_rows.faults:
                return None
            values[column.name] = options[series.replace_strict(cells, range(len(cells))).to_numpy()]
    if (names := named.get(_NAME)) is None:
        return _on_cases(values, np.arange(1, series.len() + 1))
    return _on_cases(values, names.to_numpy()) if names.n_unique() == names.len() and (names != "").all() else None


def read_cases(
    path: Path,
    quantities: Mapping[str, Quantity],
    find: _Find,
    encoding: str | None = None,
) -> dict[str, xr.DataArray]:
    """Each column as an input on the dimension ``case``. A blank cell is a missing input.

    A row that cannot be read is left out, with a warning.
    """
    spellings = {**_LABELS, **{name: name for name in quantities}}
    spellings |= {spelling: name for spelling, name in _SYNONYMS.items() if name in quantities}
    with suppress(InputError):  # the careful reader will name the line
        if encoding is None and (plain := _read_plainly(path, spellings, quantities, find)):
            return plain
    with located(path):
        needs = f"Head each column with an input and its unit, such as 'delta_v (km/s)': {', '.join(quantities)}."
        table, *others = read_tables(
            path, spellings, lambda names: bool(set(names) & set(quantities)), lambda names: needs, encoding
        )
        if others:
            warn_of_sheets(path, table.sheet)
        table = replace(table, quantities={name: each for name, each in quantities.items() if each.kind == "number"})
        rows = _rows(table)
        _name_doubtful_lines(table, rows, path.name)

    faults = Faults(path)
    bad_rows = BadRows()
    _note_shifted_rows(table, rows, bad_rows)
    for index, header in table.other_headers.items():
        with faults.at(f"line {table.header.line}"):
            _check_other_column(index, header, rows, [*quantities, "name"])
    columns: dict[str, Column] = {}
    values = {}
    for column in table.columns:
        with faults.at(""):
            if column.name != _NOTE and columns.setdefault(column.name, column) is not column:
                raise InputError(f"{columns[column.name].header!r} and {column.header!r} are one thing. Keep one.")
            if column.name in table.quantities:
                values[column.name] = _numbers(table, column, rows, bad_rows, path.name)
            elif column.name in quantities:
                values[column.name] = _options(column, rows, quantities[column.name], find, bad_rows)
    names = _names(columns.get(_NAME), rows, bad_rows)
    with faults.at(""):
        _require_one_table(table, rows, spellings, bad_rows)
    faults.raise_any()
    warn_of_short_rows(table, (row for row in rows if row.line not in bad_rows.faults), path.name)
    if not bad_rows.first:
        return _on_cases(values, names)
    is_good = np.array([row.line not in bad_rows.faults for row in rows])
    if not is_good.any():
        raise InputError(f"{path}: {bad_rows.first}")
    bad_rows.warn(path.name, "That case is left out.")
    return _on_cases({name: column[is_good] for name, column in values.items()}, names[is_good])
