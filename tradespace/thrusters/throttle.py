"""Throttle tables, as vendors and EMTG write them."""

import os
import re
import warnings
from collections.abc import Collection
from pathlib import Path

from tradespace import units
from tradespace.constants import STANDARD_GRAVITY
from tradespace.errors import InputError, TradespaceWarning, located
from tradespace.quantities import QUANTITIES
from tradespace.readers.cells import Row
from tradespace.readers.table import Column, Table, is_comment, is_numeric, is_total, read_table
from tradespace.thrusters.laws import jet_efficiency
from tradespace.thrusters.thruster import MAX_SEGMENTS, Thruster

# Where a table has several columns for one quantity, the earliest spelling here is used.
_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "isp": "isp specific_impulse i_sp total_isp total_specific_impulse",
        "thrust": "thrust force f",
        "power": "power thruster_input_power thruster_power input_power power_in p_in pin total_power "
        "total_input_power electric_power electrical_power ppu_input_power ppu_power discharge_power p",
        "mass_flow": "mass_flow mass_flow_rate total_mass_flow total_mass_flow_rate total_flow total_flow_rate "
        "flow_rate flow mdot m_dot massflow propellant_flow propellant_flow_rate",
        "efficiency": "efficiency thruster_efficiency total_efficiency thrust_efficiency eta η eff",
    }.items()
    for spelling in spellings.split()
}
#: The columns that make a row, in order of preference.
_RECIPES = (
    ("thrust", "power", "isp"),
    ("thrust", "power", "mass_flow"),
    ("isp", "power", "mass_flow"),
    ("isp", "efficiency"),
)
_NEEDS = (
    "It needs columns for Isp and efficiency, or for thrust and power with Isp or mass flow, such as 'Thrust (mN)'."
)
_LEAST_EFFICIENCY = 0.005


def _enough(names: Collection[str]) -> bool:
    return any(set(recipe) <= set(names) for recipe in _RECIPES)


def _choose_columns(table: Table, path: Path) -> dict[str, Column]:
    chosen: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: list(_SPELLINGS).index(column.spelling)):
        first = chosen.setdefault(column.name, column)
        if first is not column and first.header == column.header:
            raise InputError(f"two columns are headed {column.header!r}. Remove or rename one.")
        if first.spelling != column.spelling and column.name in ("power", "isp"):
            message = f"{path.name}: {first.header!r} is used, not {column.header!r}. Rename it to use the other."
            warnings.warn(message, TradespaceWarning, stacklevel=3)
    return chosen


def _data_rows(table: Table, columns: dict[str, Column]) -> list[Row]:
    """The table's rows, up to the notes or other blocks below it."""
    essential = [columns[name] for name in next(recipe for recipe in _RECIPES if set(recipe) <= set(columns))]
    rows: list[Row] = []
    first, note, interrupted = table.columns[0], None, False
    for row in table.rows:
        numbers = sum(is_numeric(column.cell(row)) for column in essential)
        filled = sum(cell != "" for cell in row.cells)
        comment = is_comment(row) or (first.index == 0 and str(first.cell(row)).startswith("#"))
        if comment and not numbers and rows and filled == len(table.header.cells) > 2:
            break  # another block's header
        if rows and is_total(row):
            break
        if not filled or comment or row.cells == table.header.cells or not "".join(map(str, row.cells)).strip("-=:_ "):
            interrupted = True
        elif not numbers or (filled == 1 and re.search(r"[^\W\d]{3}", str(row.cells[-1]))):  # a footnote, say
            if filled > 1 and rows:
                break
            note, interrupted = row, True
        elif rows and interrupted and len(row.cells) not in (len(rows[-1].cells), len(table.header.cells)):
            break
        elif note and rows:
            raise InputError(
                f"line {row.line} looks like more of the table, after the text in line {note.line}. "
                "Put # before that text if it is, or remove these rows if it is not."
            )
        else:
            rows.append(row)
            note, interrupted = None, False
    if not 1 <= len(rows) <= MAX_SEGMENTS:
        raise InputError(f"it has {len(rows)} rows of numbers under its header. Give 1 to {MAX_SEGMENTS}.")
    return rows


def _point(table: Table, columns: dict[str, Column], row: Row) -> dict[str, float]:
    table.check_width(row)
    given = {name for name, column in columns.items() if column.cell(row) not in ("", "-")}
    recipe = next((recipe for recipe in _RECIPES if set(recipe) <= given), None)
    if recipe is None:
        blank = ", ".join(repr(column.header) for name, column in columns.items() if name not in given)
        raise InputError(f"line {row.line} has nothing under {blank}. Fill it in, or put # before the line.")
    values = {}
    for name in {*recipe, *given & {"power"}}:
        values[name], bare = table.number(columns[name], row, QUANTITIES[name])
        with located(f"line {row.line}, column {columns[name].header!r}"):
            if not 1e-15 < values[name] < 1e15:
                raise InputError(f"{values[name]:g} is not a possible {name}. Mend it, or put # before the line.")
            if bare and name == "mass_flow":
                raise InputError("it has no unit. Head it 'Mass flow (mg/s)', say.")
            if bare:
                units.question(values[name], QUANTITIES[name], refuse=True)
    if "isp" not in values:
        values["isp"] = values["thrust"] / values["mass_flow"] / STANDARD_GRAVITY
    if "efficiency" not in values:
        c = values["isp"] * STANDARD_GRAVITY
        thrust = values.get("thrust") or values["mass_flow"] * c
        values["efficiency"] = jet_efficiency(thrust, c, 1e3 * values["power"])
    if not _LEAST_EFFICIENCY <= values["efficiency"] <= 1:
        used = [columns[name] for name in recipe if "efficiency" not in recipe or name == "efficiency"]
        named = ", ".join(f"{c.header!r} (read as {c.unit or QUANTITIES[c.name].unit})" for c in used)
        example = "Efficiency (%)" if "efficiency" in recipe else "Thrust (mN)"
        raise InputError(
            f"line {row.line} has an efficiency of {values['efficiency']:.4g}, so the units are wrong in {named}. "
            f"Put the right ones in the header, as in {example!r}."
        )
    return {name: values[name] for name in ("isp", "efficiency", "power") if name in values}


def read_thruster(path: str | os.PathLike[str], name: str | None = None) -> Thruster:
    """Read a throttle table: CSV, TSV, xlsx or EMTG's .ThrottleTable.

    The rows are the only places the thruster can run. Efficiency is F·c/(2P) wherever a row allows; an
    efficiency column is used only where it does not, since real ones hold fractions, percentages and
    placeholders alike.

    Parameters
    ----------
    path
        A table of Isp and efficiency, or of thrust and power with Isp or mass flow, with units in its header.
    name
        The thruster's name; by default the file's.
    """
    path = Path(path)
    with located(path):
        table = read_table(path, _SPELLINGS, _enough, _NEEDS)
        columns = _choose_columns(table, path)
        points = [_point(table, columns, row) for row in _data_rows(table, columns)]
        used = next(recipe for recipe in _RECIPES if set(recipe) <= set(columns))
        source = f"{path.name}, columns {', '.join(repr(columns[key].header) for key in used)}"
        return Thruster(name or path.stem, points=points, source=source)
