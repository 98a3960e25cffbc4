"""Tables of launchers: a row for each mass, with its C3 or its orbit; or a column for each orbit."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from tradespace.core.errors import InputError, TradespaceWarning, fold, unknown
from tradespace.domain.launchers.launcher import C3, LIFT, ORBITS, Launcher
from tradespace.tables.mixed_units import with_implied_units
from tradespace.tables.rows import DITTOS, Row
from tradespace.tables.table import (
    BLANKS,
    Column,
    Table,
    content_rows,
    distinct_columns,
    is_comment,
    is_numeric,
    lines_in_words,
    read_tables,
    recognize,
    warn_of_lines,
    with_unit_row,
)
from tradespace.tables.unread import BadRows, unread_columns, warn_of_columns, warn_of_short_rows

_LONG_ORBIT_NAMES = {
    **dict.fromkeys(("low_earth", "low_earth_orbit"), "leo"),
    **dict.fromkeys(("sun_synchronous", "sun_synchronous_orbit"), "sso"),
    **dict.fromkeys(("geostationary_transfer_orbit", "geosynchronous_transfer_orbit"), "gto"),
}
#: The columns that say where a mass holds.
_CONDITIONS = (
    *("altitude", "orbit_altitude", "inclination", "orbit_inclination", "declination", "orbit_definition"),
    *("perigee", "apogee", "perigee_altitude", "apogee_altitude", "periapsis_altitude", "apoapsis_altitude"),
)
#: These headers count only where no other column has their meaning.
_LESSER_SPELLINGS = {
    **{condition: condition for condition in _CONDITIONS},
    **_LONG_ORBIT_NAMES,
    **{
        form.format(word=word, orbit=orbit): orbit
        for form in ("{word}_to_{orbit}", "{word}_{orbit}", "{orbit}_{word}")
        for word in ("mass", "payload", "payload_mass", "capacity", "payload_capacity", "performance")
        for orbit in ORBITS
    },
    **dict.fromkeys(("vehicle_id", "vehicle_name", "launcher_name", "rocket_name"), "launcher"),
    "payload_capacity": "mass",
}
_SPELLINGS = {
    **dict.fromkeys(("launcher", "name", "vehicle", "launch_vehicle", "rocket", "lv"), "launcher"),
    **dict.fromkeys(("orbit", "destination", "target_orbit"), "orbit"),
    **dict.fromkeys(("c3", "launch_c3", "characteristic_energy", "launch_energy"), "c3"),
    **dict.fromkeys(("mass", "payload", "payload_mass", "capacity", "launch_capacity", "performance"), "mass"),
    **dict.fromkeys(("launch_mass", "separated_mass", "injected_mass"), "mass"),
    **dict.fromkeys(("adapter", "adapter_mass"), "adapter_mass"),
    **dict.fromkeys(("source", "reference"), "source"),
    **{orbit: orbit for orbit in ORBITS},
    **_LESSER_SPELLINGS,
}
#: The words, in lower case, that stand where a mass is not known.
_UNKNOWN = ("n/a", "na", "tbd", "tba", "unknown", "?")
_NEEDS = "Give the columns 'launcher', 'mass (kg)', and 'c3 (km2/s2)' or 'orbit'."
#: An orbit with its altitude or inclination, as in ``SSO (700 km)``.
_QUALIFIED_ORBIT = re.compile(r"([^\d(,]+?)[ ,]+\(?(\d.*(?:km|°|deg)[^()]*)\)?")
_THREE_DECIMALS = re.compile(r"[1-9]\d*\.\d{3}(?!\d)")
#: A mass outside the usual range is probably in tonnes, or has a thousands separator. It is never refused.
_PAYLOAD = replace(LIFT, usual=(100, 1e6), questioned=False)
_QUANTITIES = {**dict.fromkeys(("mass", *ORBITS), _PAYLOAD), "c3": C3}


class _Capacity(NamedTuple):
    """One mass of a launcher."""

    #: An orbit's name, or a C3.
    target: str | float
    mass: float
    #: The altitude, inclination and so on that the file gives for it.
    conditions: str
    line: int
    #: Whether it is so small that its unit is in doubt.
    is_doubtful: bool

    @property
    def orbit(self) -> str:
        return self.target if isinstance(self.target, str) else "escape"


@dataclass
class _Draft:
    """What the rows so far say of one launcher."""

    name: str
    capacities: dict[str | float, _Capacity] = field(default_factory=dict)
    adapter_mass: float | None = None
    sources: list[str] = field(default_factory=list)

    def add(self, capacities: list[_Capacity], adapter_mass: float | None, source: str) -> None:
        """Take all that a row says, or none of it if it contradicts an earlier row."""
        for new in capacities:
            if (old := self.capacities.get(new.target, new)).mass != new.mass:
                raise InputError(
                    f"{self.name} already has another mass for {new.target}, in line {old.line}. Keep one."
                )
        if adapter_mass is not None:
            if self.adapter_mass not in (None, adapter_mass):
                raise InputError(f"{self.name} already has another adapter mass. Keep one.")
            self.adapter_mass = adapter_mass
        self.capacities |= {each.target: each for each in capacities}
        self.sources.append(source)

    @property
    def conditions(self) -> list[str]:
        """Where its masses hold, in words."""
        stated = (f"{each.orbit} at {each.conditions}" for each in self.capacities.values() if each.conditions)
        return list(dict.fromkeys(stated))

    @property
    def rising_lines(self) -> list[int]:
        """The lines whose mass is greater than that at the next lower C3."""
        curve = sorted(each for each in self.capacities.values() if isinstance(each.target, float))
        return [higher.line for lower, higher in pairwise(curve) if higher.mass > lower.mass]

    def launcher(self, file_name: str) -> Launcher:
        masses = {target: each.mass for target, each in self.capacities.items()}
        sources = list(dict.fromkeys(filter(None, self.sources))) or [file_name]
        return Launcher(
            self.name,
            curve=[(c3, mass) for c3, mass in masses.items() if isinstance(c3, float)],
            orbits={orbit: mass for orbit, mass in masses.items() if isinstance(orbit, str)},
            adapter_mass=self.adapter_mass or 0.0,
            source="; ".join([*sources, *self.conditions]),
        )


def _is_enough(names: Collection[str]) -> bool:
    has_rows_of_masses = "mass" in names and ("c3" in names or "orbit" in names)
    return has_rows_of_masses or ("launcher" in names and any(orbit in names for orbit in ORBITS))


def _orbit_in(text: str) -> tuple[str, str]:
    """The orbit that a cell names, or "escape"; and any altitude or inclination after it."""
    qualified = _QUALIFIED_ORBIT.fullmatch(text)
    name, conditions = qualified.groups() if qualified else (text, "")
    spelling = fold(name).rstrip(".")
    orbit = _LONG_ORBIT_NAMES.get(spelling, spelling)
    if orbit not in (*ORBITS, "escape"):
        raise unknown("orbit", text, (*ORBITS, "escape"))
    return orbit, conditions


def _useful_columns(table: Table) -> dict[str, Column]:
    """The columns by name. A mass with no column to say where it goes is not a payload, and is not among them."""
    counts = Counter(column.name for column in table.columns)
    kept = [column for column in table.columns if counts[column.name] == 1 or column.spelling not in _LESSER_SPELLINGS]
    columns = distinct_columns(replace(table, columns=kept))
    if "mass" in columns and ("c3" in columns or "orbit" in columns):
        return columns
    return {name: column for name, column in columns.items() if name not in ("mass", "c3", "orbit")}


def _condition(column: Column, row: Row) -> str:
    unit = column.unit if column.text(row)[-1].isdigit() else ""
    return f"{column.name.replace('_', ' ')} {column.text(row)} {unit}".strip()


def _is_unmistakable(column: Column, row: Row) -> bool:
    """Whether a mass has a unit, and no point that may separate thousands."""
    text = column.text(row)
    return bool(column.unit or text[-1].isalpha()) and not _THREE_DECIMALS.search(text)


def _capacities(table: Table, filled: dict[str, Column], row: Row) -> list[_Capacity]:
    """A row's masses."""
    conditions = [_condition(filled[name], row) for name in filled if name in _CONDITIONS]
    targets: list[tuple[str | float, Column]] = [(orbit, filled[orbit]) for orbit in ORBITS if orbit in filled]
    if "mass" in filled:
        orbit, qualifier = _orbit_in(filled["orbit"].text(row)) if "orbit" in filled else ("escape", "")
        conditions += [qualifier] if qualifier else []
        if orbit != "escape":
            conditions += [_condition(filled["c3"], row)] if "c3" in filled else []
            targets.append((orbit, filled["mass"]))
        elif "c3" in filled:
            targets.append((table.checked(filled["c3"], row, C3), filled["mass"]))
        else:
            raise InputError("it has a mass, but neither a C3 nor an orbit about Earth. Give one.")
    found = []
    for target, column in targets:
        mass = table.checked(column, row, _PAYLOAD)
        is_doubtful = 0 < mass < _PAYLOAD.usual[0] and not _is_unmistakable(column, row)
        found.append(_Capacity(target, mass, ", ".join(conditions), row.line, is_doubtful))
    return found


def _is_header(row: Row, above: Row) -> bool:
    """Whether a row of words heads more rows, and is not a launcher whose masses are unknown."""
    if any(map(is_numeric, reversed(row.cells))) or is_comment(row):
        return False
    words = [str(cell) for cell in row.cells if cell not in BLANKS]
    if len(words) < 2 or not all(map(_is_filled, words)):
        return False
    follows_gap = sum(cell != "" for cell in above.cells) < 2 or is_comment(above)
    names = {column.name for column in recognize(row, _SPELLINGS)}
    return follows_gap or "launcher" in names or _is_enough(names)


def _blocks(table: Table, source: str) -> Iterator[Table]:
    """The table, cut at each further header. The rows under one that is not of launchers are left out."""
    neighbours = enumerate(pairwise([table.header, *table.rows]))
    starts = [index for index, (above, row) in neighbours if _is_header(row, above)]
    ends = [*starts, len(table.rows)]
    yield replace(table, rows=table.rows[: ends[0]])
    for start, end in pairwise(ends):
        header, *rows = table.rows[start:end]
        columns = recognize(header, _SPELLINGS)
        if header.cells == table.header.cells:  # a new page keeps the units that the first one had below it
            yield replace(table, rows=with_unit_row(columns, rows)[1])
        elif _is_enough({column.name for column in columns}):
            columns, rows = with_unit_row(columns, rows)
            yield replace(table, header=header, columns=columns, rows=rows)
        else:
            lines = [row.line for row in (header, *rows) if row.cells and not is_comment(row)]
            warn_of_lines(source, lines, f"line {header.line} seems to head another table. Put # before it if not.")


class _Reader:
    """Gathers the launchers of one sheet."""

    def __init__(self, path: Path, default_name: str) -> None:
        self.source = path.name
        self.default_name = default_name
        #: The launcher of the latest row. A blank cell means "as above".
        self.name = ""
        self.drafts: dict[str, _Draft] = {}
        self.bad_rows = BadRows()
        self.massless_lines: list[int] = []
        self.unread_columns: list[str] = []

    def read(self, table: Table) -> None:
        """Read the rows under one header."""
        table = replace(table, quantities=_QUANTITIES)
        columns = _useful_columns(table)
        self.unread_columns += unread_columns(table, {column.index for column in columns.values()})
        rows = content_rows(table, self.source)
        for name in (name for name in ("mass", *ORBITS) if name in columns):
            rows = with_implied_units(table, columns[name], rows, _PAYLOAD, self.source)
        for row in rows:
            name = columns["launcher"].text(row) if "launcher" in columns else self.default_name
            self.name = self.name if name in ("", *DITTOS) else name
            with self.bad_rows.at(row.line):
                self._read_row(table, columns, row, self.name)
        warn_of_short_rows(table, (row for row in rows if row.line not in self.bad_rows.faults), self.source)

    def _read_row(self, table: Table, columns: dict[str, Column], row: Row, launcher: str) -> None:
        table.check_width(row)
        filled = {name: column for name, column in columns.items() if _is_filled(column.text(row))}
        capacities = _capacities(table, filled, row)
        if not launcher:
            raise InputError("it names no launcher. Give its name.")
        adapter_mass = table.checked(filled["adapter_mass"], row, LIFT) if "adapter_mass" in filled else None
        source = filled["source"].text(row) if "source" in filled else ""
        if (key := fold(launcher).rstrip(".")) not in self.drafts:
            self.drafts[key] = _Draft(launcher)
        self.drafts[key].add(capacities, adapter_mass, source)
        if not capacities and adapter_mass is None:
            self.massless_lines.append(row.line)

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.source}: {message}", TradespaceWarning, stacklevel=3)

    def launchers(self) -> dict[str, Launcher]:
        """The launchers, with a warning for all that is not in them."""
        drafts = [draft for draft in self.drafts.values() if draft.capacities]
        if self.bad_rows.first and not drafts:
            raise self.bad_rows.first
        self.bad_rows.warn(self.source)
        warn_of_lines(self.source, self.massless_lines, "there is no mass.")
        warn_of_columns(self.source, dict.fromkeys(self.unread_columns))
        if small := {each.line for draft in drafts for each in draft.capacities.values() if each.is_doubtful}:
            self._warn(
                f"a mass under {_PAYLOAD.usual[0]:g} kg is read in {lines_in_words(small)}. Give its true unit, as in "
                "'LEO (t)', and write thousands with no point. Write it like '50 kg' to confirm."
            )
        if rising := [line for draft in drafts for line in draft.rising_lines]:
            self._warn(f"the mass rises with the C3 in {lines_in_words(rising)}, as no launcher's does. Check it.")
        if stated := [f"{draft.name} to {condition}" for draft in drafts for condition in draft.conditions]:
            listed = "; ".join(stated[:10]) + ("; and more" if len(stated) > 10 else "")
            self._warn(
                f"its masses hold for {listed}. Only an orbit's name or a C3 is matched with a mission's, so check "
                "that the mission starts there."
            )
        return {draft.name: draft.launcher(self.source) for draft in drafts}


def _is_filled(text: str) -> bool:
    return text not in BLANKS and text.lower() not in _UNKNOWN


def read_launcher_tables(path: Path, encoding: str | None) -> dict[str, Launcher]:
    """The launchers in a table, or in each sheet of a workbook."""
    found: dict[str, Launcher] = {}
    for table in read_tables(path, _SPELLINGS, _is_enough, lambda names: _NEEDS, encoding):
        reader = _Reader(path, table.sheet or path.stem)
        for block in _blocks(table, path.name):
            reader.read(block)
        launchers = reader.launchers()
        if twice := found.keys() & launchers.keys():
            raise InputError(f"{min(twice)!r} is on two sheets. Keep it on one.")
        found |= launchers
    return found
