"""Catalogues with one body to a line, in fixed columns: JPL's ``ELEMENTS`` files and the Minor Planet Center's."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from tradespace.domain.small_bodies.elements import Elements, Entry
from tradespace.domain.small_bodies.names import unpacked
from tradespace.tables.table import warn_of_lines

#: The format is recognized from so many characters. The heading of ``MPCORB.DAT`` takes a few thousand.
_HEAD_LENGTH = 50_000
_DECIMAL = r"\s+-?\d*\.\d+"

#: The packed designation, the magnitudes, the packed epoch, and then M, ω, Ω, i, e, n and a.
_MPC_ASTEROID = re.compile(
    rf" *(?P<packed>\S+) [ \d.-]*? (?P<epoch>[IJKL]\d\d[1-9A-C][1-9A-V])(?P<numbers>(?:{_DECIMAL}){{7}})"
)
_MPC_ASTEROID_NUMBERS = "mean_anomaly argument_of_periapsis node inclination eccentricity motion semi_major_axis"
_MPC_ASTEROID_NAME = slice(166, 194)
#: The packed designation, the date of perihelion, then q, e, ω, Ω and i, and the epoch if there is one.
_MPC_COMET = re.compile(
    rf"(?P<packed>[ \d]*[CPDXIA][ \w]*?) (?P<year>\d{{4}}) (?P<month>\d\d) +(?P<day>\d+\.\d+)"
    rf"(?P<numbers>(?:{_DECIMAL}){{5}})(?: +(?P<epoch>\d{{8}}) )?"
)
_MPC_COMET_NUMBERS = "perihelion eccentricity argument_of_periapsis node inclination"
_MPC_COMET_NAME = slice(102, 158)

#: The header of ``ELEMENTS.NUMBR``, ``ELEMENTS.UNNUM`` or ``ELEMENTS.COMET``, past the name.
_JPL_HEADER = re.compile(r"Epoch +(?:(?P<asteroids>a +e +i +w +Node +M +H +G)|q +e +i +w +Node +Tp) +Ref")
#: The name, the epoch as a modified Julian date, five elements, and M or the date of perihelion.
_JPL_BODY = re.compile(
    rf"(?P<name>.*?\S)\s+(?P<epoch>-?\d{{1,6}})(?P<numbers>(?:{_DECIMAL}){{5}})(?P<last>{_DECIMAL})\s+\S"
)
_JPL_SHAPE = "eccentricity inclination argument_of_periapsis node"

#: Makes an entry of a line at some place, if the line is in one format.
LineReader = Callable[[str, str], Entry | None]


def _numbers(names: str, text: str) -> dict[str, float]:
    return dict(zip(names.split(), map(float, text.split()), strict=True))


def _mpc_asteroid(match: re.Match[str]) -> Elements:
    return Elements(_numbers(_MPC_ASTEROID_NUMBERS, match["numbers"]), {"epoch": match["epoch"]})


def _mpc_comet(match: re.Match[str]) -> Elements:
    dates = {"perihelion_date": f"{match['year']}-{match['month']}-{match['day']}"}
    if match["epoch"]:
        dates["epoch"] = match["epoch"]
    return Elements(_numbers(_MPC_COMET_NUMBERS, match["numbers"]), dates)


def _mpc_entry(place: str, line: str) -> Entry | None:
    if match := _MPC_ASTEROID.match(line):
        name = line[_MPC_ASTEROID_NAME]
        read = partial(_mpc_asteroid, match)
    elif match := _MPC_COMET.match(line):
        name = line[_MPC_COMET_NAME]
        read = partial(_mpc_comet, match)
    else:
        return None
    packed = match["packed"].strip()
    return Entry(place, name.strip() or packed, read, (packed, unpacked(packed)))


def _jpl_asteroid(match: re.Match[str]) -> Elements:
    numbers = _numbers(f"semi_major_axis {_JPL_SHAPE} mean_anomaly", match["numbers"] + match["last"])
    return Elements(numbers, {"epoch": f"MJD {match['epoch']}"})


def _jpl_comet(match: re.Match[str]) -> Elements:
    dates = {"epoch": f"MJD {match['epoch']}", "perihelion_date": match["last"].strip()}
    return Elements(_numbers(f"perihelion {_JPL_SHAPE}", match["numbers"]), dates)


def _jpl_entry(read: Callable[[re.Match[str]], Elements], place: str, line: str) -> Entry | None:
    match = _JPL_BODY.match(line)
    return Entry(place, match["name"], partial(read, match)) if match else None


def line_reader(text: str) -> LineReader | None:
    """What reads the lines of this text; None if it is not such a catalogue."""
    head = text[:_HEAD_LENGTH].replace("\xa0", " ")
    readers: list[LineReader] = [_mpc_entry]
    if header := _JPL_HEADER.search(head):
        readers.insert(0, partial(_jpl_entry, _jpl_asteroid if header["asteroids"] else _jpl_comet))
    lines = head.split("\n")
    return next((reader for reader in readers if any(reader("", line) for line in lines)), None)


def _is_heading(line: str) -> bool:
    """Whether a line above the first body is no damaged body itself."""
    return len(re.findall(_DECIMAL, line)) < 4


def line_entries(lines: Sequence[str], reader: LineReader, source: str) -> Iterator[Entry]:
    """The bodies in some lines. A warning names each line that is neither a body nor part of the heading."""
    unread: list[int] = []
    has_begun = False
    for number, line in enumerate(lines, start=1):
        if entry := reader(f"line {number}", line):
            has_begun = True
            yield entry
        elif line.strip() and (has_begun or not _is_heading(line)):
            unread.append(number)
    warn_of_lines(source, unread, "they do not have the columns of the other lines.")
