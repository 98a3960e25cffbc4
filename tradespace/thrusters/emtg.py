"""The propulsion-options files of NASA's EMTG: one line for each propulsion system."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tradespace.constants import STANDARD_GRAVITY
from tradespace.errors import InputError, located
from tradespace.readers.cells import MAX_BYTES
from tradespace.readers.table import warn_of_lines
from tradespace.readers.text import decode, read_bytes
from tradespace.thrusters.thruster import Thruster

_CONSTANT_THRUST, _FIXED_ISP, _VARIABLE_ISP, _POLYNOMIAL = range(4)
_STEPPED = (4, 5, 6)
_FIELDS = 27


def is_propulsion_options(path: Path) -> bool:
    """Whether a file is named or begins like one."""
    if "propulsionsystemopt" in path.suffix.lower():
        return True
    return b"EMTG propulsion system specification" in read_bytes(path, MAX_BYTES)[:200]


def _system(fields: list[str], path: Path, read_table: Callable[[Path], Thruster]) -> Thruster | None:
    try:
        name, mode, table, numbers = fields[0], int(fields[1]), fields[2], [float(field) for field in fields[3:]]
    except (ValueError, IndexError):
        numbers = []
    if len(numbers) != _FIELDS - 3:
        raise InputError(f"it is not a name, a mode, a file and {_FIELDS - 3} numbers. Mend it, or put # before it.")
    mass, _, low, high, _, isp, least_isp, efficiency, _, scale = numbers[:10]
    facts: dict[str, Any] = {"source": f"{path.name}, {name}", "power_at": "processor", "mass": mass or None}
    if mode == _POLYNOMIAL:
        curve: dict[str, Any] = {"thrust": [scale * term for term in numbers[10:17]], "mass_flow": numbers[17:]}
    elif mode == _FIXED_ISP and isp > 0:
        c = isp * STANDARD_GRAVITY
        curve = {"thrust": [0, scale * 2e6 * efficiency / c], "mass_flow": [0, 2e9 * efficiency / c**2]}
    elif mode == _VARIABLE_ISP:
        return Thruster(name, b=efficiency, isp_range=(least_isp, isp), **facts)
    elif mode in _STEPPED and (path.parent / table).is_file():
        return Thruster(name, points=read_table(path.parent / table).definition["points"], **facts)
    else:
        return None
    return Thruster(name, power_range=(low, high), **curve | facts)


def read_propulsion_options(path: Path, encoding: str | None, read_table: Callable[[Path], Thruster]) -> list[Thruster]:
    """Each electric system, as one string of it: a thruster with its processor."""
    thrusters: dict[str, Thruster] = {}
    skipped = []
    for number, line in enumerate(decode(read_bytes(path, MAX_BYTES), path.name, encoding).split("\n"), start=1):
        if (fields := re.findall(r"[^\s,]+", line)) and not fields[0].startswith("#"):
            with located(f"line {number}"):
                if fields[0] in thrusters:
                    raise InputError(f"{fields[0]!r} is listed twice. Rename one.")
                if thruster := _system(fields, path, read_table):
                    thrusters[thruster.name] = thruster
                else:
                    skipped.append(number)
    if not thrusters:
        raise InputError("it lists no electric thruster. Give a file with a system in mode 1, 2 or 3.")
    warn_of_lines(
        path.name, skipped, "a system of constant thrust has no efficiency, and a stepped one needs its table."
    )
    return list(thrusters.values())
