"""Users' files of launchers: a table, or one of EMTG's launch vehicle libraries."""

import re
from pathlib import Path

from tradespace.core import units
from tradespace.core.errors import InputError, fold, located
from tradespace.core.paths import PathLike, user_path
from tradespace.domain.launchers.launcher import LIFT, Launcher
from tradespace.domain.launchers.tables import read_launcher_tables
from tradespace.tables.cells import MAX_BYTES
from tradespace.tables.table import warn_of_lines
from tradespace.tables.text import decode, read_bytes
from tradespace.tables.unread import BadRows


def _from_line(line: str, path: Path) -> Launcher:
    """A line has a name, a model type, two declinations, two C3, the adapter's mass and the coefficients."""
    name, *fields = re.findall(r"[^\s,]+", line)
    if len(fields) < 7 or fields[0] != "0":
        raise InputError("it is not a name, the model type 0, five numbers and the coefficients. Mend it.")
    if "," in line and re.search(r"\d,\d+\s+[-+\d]", line):
        raise InputError("it has decimal commas, which EMTG takes for separators. Write points.")
    return Launcher(
        name,
        polynomial=fields[6:],
        c3_range=fields[3:5],
        adapter_mass=units.read(fields[5], LIFT),
        source=f"{path.name}, {name}, for declinations from {fields[1]}° to {fields[2]}°",
    )


def _from_library(text: str, path: Path) -> dict[str, Launcher]:
    found: dict[str, Launcher] = {}
    empty: list[int] = []
    bad_rows = BadRows()
    for number, line in enumerate(text.split("\n"), start=1):
        name, *_ = re.findall(r"[^\s,]+", line) or ["#"]
        if name == "#EndHardwareBlock":
            break
        if name.startswith("#"):
            continue
        with bad_rows.at(number):
            if name in found:
                raise InputError(f"{name!r} is listed twice. Rename one.")
            launcher = _from_line(line, path)
            if any(launcher.polynomial):
                found[name] = launcher
            elif fold(name) != "fixed_initial_mass":  # EMTG's stand-in for no launcher
                empty.append(number)
    if bad_rows.first and not found:
        raise bad_rows.first
    bad_rows.warn(path.name)
    warn_of_lines(path.name, empty, "every coefficient is 0.")
    return found


def read_launchers(path: PathLike, *, encoding: str | None = None) -> dict[str, Launcher]:
    """The launchers in a file, by name. A warning names each row and column that is not read.

    Parameters
    ----------
    path
        A table, as text or a workbook, with a column of mass and one of C3 or of orbits, and optionally of launchers
        and of adapter masses. A table may instead have a row for each launcher and a column for each orbit. Or a
        launch vehicle library of NASA's EMTG, whose name ends in ``.emtg_launchvehicleopt``.
    encoding
        The code page of text that is not Unicode.
    """
    path = user_path(path)
    with located(path):
        if "launchvehicleopt" in path.name.lower():
            found = _from_library(decode(read_bytes(path, MAX_BYTES), path.name, encoding), path)
        else:
            found = read_launcher_tables(path, encoding)
        if not found:
            raise InputError("it lists no launcher. Add a line for each.")
    return found
