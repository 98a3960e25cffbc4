"""The propulsion-options files of NASA's EMTG: one line for each propulsion system.

Each mode is read as EMTG's ``ElectricPropulsionSystem.cpp`` and ``ThrottleTable.cpp`` fly it, or else a warning says
how the two differ.
"""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from tradespace.core.constants import STANDARD_GRAVITY
from tradespace.core.errors import InputError, TradespaceWarning, fold, located
from tradespace.domain.thrusters.polynomial import ThrottleCurve
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.tables.cells import MAX_BYTES
from tradespace.tables.table import Table, warn_of_lines
from tradespace.tables.text import decode, read_bytes

_CONSTANT_THRUST, _FIXED_ISP, _VARIABLE_ISP, _POLYNOMIAL = range(4)
_HIGH_THRUST, _LOW_FLOW, _HIGH_ISP, _HIGH_EFFICIENCY, _FULL_SET, _STEPPED_2D = range(4, 10)
_NUMBERS = 24
#: The columns that each of EMTG's throttle tables must have, and that add nothing to its thrust, power and Isp.
UNUSED_COLUMNS = ("beam_current", "beam_voltage", "efficiency")
ReadTable = Callable[[Path], Thruster]


class _System(NamedTuple):
    name: str
    mode: int
    table: str
    mass: float
    strings: float
    least_power: float
    most_power: float
    constant_thrust: float
    isp: float
    least_isp: float
    efficiency: float
    mixture_ratio: float
    #: A factor on the thrust at the same mass flow.
    scale: float
    thrust: tuple[float, ...]
    mass_flow: tuple[float, ...]


class _Row(NamedTuple):
    """A table's row. Its thrust and its flow are only in proportion to the true ones."""

    power: float
    isp: float
    efficiency: float

    @property
    def thrust(self) -> float:
        return self.efficiency * self.power / self.isp

    @property
    def flow(self) -> float:
        return self.thrust / self.isp


#: Whether the second row puts the first out of each mode's set.
_DOMINATES: dict[int, Callable[[_Row, _Row], bool]] = {
    _HIGH_THRUST: lambda row, other: row.thrust < other.thrust and row.power >= other.power,
    _LOW_FLOW: lambda row, other: row.flow > other.flow and row.power <= other.power,
    _HIGH_ISP: lambda row, other: row.isp < other.isp and row.power >= other.power,
    _HIGH_EFFICIENCY: lambda row, other: row.efficiency < other.efficiency and row.power >= other.power,
}


def is_propulsion_options(path: Path) -> bool:
    """Whether a file is named or begins like one."""
    if "propulsionsystemopt" in path.suffix.lower():
        return True
    return b"EMTG propulsion system specification" in read_bytes(path, MAX_BYTES)[:200]


def is_throttle_table(table: Table) -> bool:
    """Whether a table has the columns of EMTG's."""
    headers = {fold(str(cell).lstrip("#").partition("(")[0]) for cell in table.header.cells}
    return {"throttle_level", "beam_current", "beam_voltage", "ppu_input_power"} <= headers


def _parse(fields: list[str]) -> _System:
    with suppress(ValueError, IndexError):
        numbers: Any = [float(field) for field in fields[3:]]
        if len(numbers) == _NUMBERS:
            return _System._make([fields[0], int(fields[1]), fields[2], *numbers[:10], numbers[10:17], numbers[17:]])
    raise InputError(f"it is not a name, a mode, a file and {_NUMBERS} numbers. Mend it, or put # before it.")


def _find_table(folder: Path, given: str) -> Path:
    """A table is often named by its path on another machine, and then lies beside the options file."""
    name = PureWindowsPath(given).name
    beside = (path for path in sorted(folder.iterdir()) if path.name.casefold() == name.casefold())
    for path in (folder / given.replace("\\", "/"), *beside):
        if path.is_file():
            return path
    raise InputError(f"its throttle table {name} is not there. Put it beside this file.")


def _stepped(system: _System, table: Thruster, remarks: list[str]) -> dict[str, Any]:
    """The rows of the mode's set, each at the least input power at which EMTG runs it."""
    rows = [_Row(part.power or 0, part.isp_range[0], part.b) for part in table.segments]
    dominates = _DOMINATES.get(system.mode, lambda row, other: False)
    rows = sorted(row for row in rows if not any(dominates(row, other) for other in rows))
    if system.mode == _HIGH_EFFICIENCY:
        remarks.append("its rows are ranked by F·c/(2P), where EMTG goes by the table's efficiency column.")
    if system.mode != _STEPPED_2D and any(low.thrust > high.thrust for low, high in pairwise(rows)):
        remarks.append("the quickest row that fits the power runs, where EMTG runs the one of the most power.")
    points = []
    for row in rows:
        power = max(row.power / (table.ppu_efficiency or 1), system.least_power)
        efficiency = row.efficiency * system.scale**2 * row.power / power
        points.append({"isp": f"{row.isp * system.scale!r} s", "efficiency": efficiency, "power": power})
    return {"points": points}


def _curve(system: _System, thrust: list[float], flow: list[float], remarks: list[str]) -> dict[str, Any]:
    """Polynomials. If the least power is 0, they start where their thrust and their efficiency first make sense."""
    thrust = [system.scale * term for term in thrust]
    starts = [system.least_power] if system.least_power else system.most_power * np.linspace(0.001, 0.5, 500)
    for start in starts:
        try:
            curve = ThrottleCurve(tuple(thrust), tuple(flow), (float(start), system.most_power))
            break
        except InputError:
            if start == starts[-1]:
                raise
    if curve.doubt:
        raise InputError(curve.doubt)
    if start != starts[0]:
        remarks.append(f"it runs from {start:.3g} kW, where EMTG runs it from 0. Below that its fit is not physical.")
    return {"thrust": thrust, "mass_flow": flow, "power_range": curve.power_range}


def _performance(system: _System, folder: Path, read_table: ReadTable, remarks: list[str]) -> dict[str, Any]:
    """The arguments of `Thruster` that say how a system performs."""
    if system.mode == _POLYNOMIAL:
        return _curve(system, list(system.thrust), list(system.mass_flow), remarks)
    if system.mode == _FIXED_ISP and system.isp > 0:
        c = system.isp * STANDARD_GRAVITY
        return _curve(system, [0, 2e6 * system.efficiency / c], [0, 2e9 * system.efficiency / c**2], remarks)
    if system.mode == _VARIABLE_ISP:
        remarks.append(f"it uses all the power that it is given, where EMTG stops at {system.most_power:g} kW.")
        ends = [system.scale * system.least_isp, system.scale * system.isp]
        return {"b": system.efficiency * system.scale**2, "isp_range": ends}
    if _HIGH_THRUST <= system.mode <= _STEPPED_2D:
        return _stepped(system, read_table(_find_table(folder, system.table)), remarks)
    raise InputError(f"mode {system.mode} with these figures is not read. Use a mode from 1 to {_STEPPED_2D}.")


def _thruster(system: _System, path: Path, propellant: str | None, read_table: ReadTable) -> Thruster:
    remarks: list[str] = []
    if system.strings > 1:
        remarks.append(f"it is read as one string, where EMTG flies {system.strings:g}. Give that as thruster_count.")
    thruster = Thruster(
        system.name,
        **_performance(system, path.parent, read_table, remarks),
        source=f"{path.name}, {system.name}",
        propellant=propellant,
        power_at="processor",
        mass=system.mass or None,
    )
    for remark in remarks:
        warnings.warn(f"{path.name}, {system.name}: {remark}", TradespaceWarning, stacklevel=2)
    return thruster


def read_propulsion_options(
    path: Path, encoding: str | None, propellant: str | None, read_table: ReadTable
) -> dict[str, Thruster | InputError]:
    """Each electric system as one string of it, which is a thruster with its processor; or why it cannot be used."""
    found: dict[str, Thruster | InputError] = {}
    chemical = []
    for number, line in enumerate(decode(read_bytes(path, MAX_BYTES), path.name, encoding).split("\n"), start=1):
        fields = re.findall(r"[^\s,]+", line)
        if fields[:1] == ["#EndHardwareBlock"]:
            break
        if not fields or fields[0].startswith("#"):
            continue
        if fields[0] in found:
            warn_of_lines(path.name, [number], f"{fields[0]!r} is listed twice. Rename one.")
            continue
        try:
            with located(f"line {number}"):
                if (system := _parse(fields)).mode == _CONSTANT_THRUST:
                    chemical.append(number)
                else:
                    found[system.name] = _thruster(system, path, propellant, read_table)
        except InputError as error:
            found[fields[0]] = error
    if not found:
        raise InputError(f"it lists no electric thruster. Give a file with a system in a mode from 1 to {_STEPPED_2D}.")
    warn_of_lines(path.name, chemical, "a system of constant thrust has no efficiency.")
    return found
