"""Thrusters from throttle tables, as vendors, laboratories and EMTG write them."""

from pathlib import Path

from tradespace.errors import InputError, fold, located, show, unknown
from tradespace.paths import PathLike, user_path
from tradespace.readers.table import read_tables, warn_of_sheets
from tradespace.readers.text import codec
from tradespace.thrusters import points
from tradespace.thrusters.emtg import is_propulsion_options, read_propulsion_options
from tradespace.thrusters.propellants import propellant_name
from tradespace.thrusters.sections import Section, read_sections
from tradespace.thrusters.thruster import Thruster


def _thruster(name: str, section: Section, path: Path) -> Thruster:
    source = f"{path.name}, columns {', '.join(repr(column.header) for column in section.reader.essential)}"
    power, facts = section.reader.columns.get("power"), dict(section.facts)
    if power and power.spelling.startswith("ppu"):  # behind a lossless processor, it is the thruster's own
        facts["power_at"] = "thruster" if facts.get("ppu_efficiency") == 1 else "processor"
    return Thruster(name, points=section.points, source=source, propellant=section.propellant, **facts)


def _read(path: Path, propellant: str | None, encoding: str | None) -> list[tuple[str, Thruster]]:
    """Each thruster in a file, with its sheet."""
    propellant, encoding = propellant and propellant_name(propellant), encoding and codec(encoding)
    if is_propulsion_options(path):
        systems = read_propulsion_options(path, encoding, read_thruster)
        return [("", Thruster(each.name, **each.definition, propellant=propellant)) for each in systems]
    tables = read_tables(path, points.SPELLINGS, points.enough, points.lacking, encoding)
    found = [
        (section.product or (table.sheet if len(tables) > 1 else path.stem), table.sheet, section)
        for table in tables
        for section in read_sections(table, path.name, propellant)
    ]
    thrusters = []
    for product, sheet, section in found:
        namesakes = [(other_sheet, other.propellant) for name, other_sheet, other in found if name == product]
        by_sheet = sum(gas == section.propellant for _, gas in namesakes) > 1
        by_gas = len({gas for _, gas in namesakes}) > 1
        marks = ", ".join([section.propellant or "no gas named"] * by_gas + [sheet] * by_sheet)
        thrusters.append((sheet, _thruster(f"{product} ({marks})" if marks else product, section, path)))
    return thrusters


def read_thrusters(
    path: PathLike, *, propellant: str | None = None, encoding: str | None = None
) -> dict[str, Thruster]:
    """Read every thruster in a file, by name: one for each product, propellant and sheet.

    The arguments are those of `read_thruster`. A product that is listed on several propellants is named like
    ``"Alpha (krypton)"``; where no product is named, the sheet or the file names it.
    """
    path = user_path(path)
    with located(path):
        return {thruster.name: thruster for _, thruster in _read(path, propellant, encoding)}


def _matching(thrusters: list[Thruster], wanted: str) -> list[Thruster]:
    by_name = [each for each in thrusters if fold(each.name) == fold(wanted)]
    by_product = [each for each in thrusters if fold(each.name.rpartition(" (")[0]) == fold(wanted)]
    return by_name or by_product or [each for each in thrusters if each.propellant == propellant_name(wanted)]


def read_thruster(
    path: PathLike,
    name: str | None = None,
    *,
    which: str | None = None,
    propellant: str | None = None,
    encoding: str | None = None,
) -> Thruster:
    """Read a throttle table: CSV, TSV, columns split by spaces, xlsx, or EMTG's tables and options files.

    The rows are the only places the thruster can run. Efficiency is F·c/(2P) wherever a row allows; an
    efficiency column is used only where it does not, since real ones hold fractions, percentages and
    placeholders alike. Any line that might be data and is left out is named in a warning.

    Parameters
    ----------
    path
        A table of Isp and efficiency, or of thrust and power with Isp or mass flow, with units in its header.
        Volts and amperes serve for power, and anode and cathode flows for the mass flow.
    name
        The thruster's name; by default the product's or the file's.
    which
        Of a file with several thrusters, the one to read, by its name or propellant. By default, ``name``.
    propellant
        The gas of rows that name none, which a flow in sccm needs. Of several gases, it also picks that one.
    encoding
        The code page of text that is not Unicode, such as ``"cp1251"`` or ``"shift_jis"``.
    """
    path = user_path(path)
    with located(path):
        found = _read(path, propellant, encoding)
        thrusters = [thruster for _, thruster in found]
        for wanted in (propellant, which):
            if wanted is not None and not (thrusters := _matching(thrusters, str(wanted))):
                raise unknown("thruster in this file", wanted, (each.name for _, each in found))
        if isinstance(name, str) and name.strip() and len(thrusters) > 1:
            thrusters = _matching(thrusters, name) or thrusters
        if len(thrusters) == len(found) == len({sheet for sheet, _ in found}) > 1:
            warn_of_sheets(path, found[0][0])
            thrusters, name = thrusters[:1], name or path.stem
        if len(thrusters) > 1:
            raise InputError(
                f"it holds {len(thrusters)} thrusters: {', '.join(each.name for each in thrusters[:30])}. Say which, "
                f"as in which = {show(thrusters[0].name)}; or read them all with ts.read_thrusters."
            )
        return Thruster(name or thrusters[0].name, **thrusters[0].definition)
