"""A satellite's mean orbit from its two-line element set (TLE) or its OMM, by the sgp4 library."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from tradespace.core import dates
from tradespace.core.errors import InputError, fold, show, unknown, warn_user
from tradespace.domain import omm

if TYPE_CHECKING:
    from sgp4.api import Satrec

#: Beyond so many days from its epoch, a set's drag term is no longer a guide.
_STALE_DAYS = 30
_LENGTH = 69
_MINUTES_A_DAY = 1440
#: SGP4 counts its epochs from this Julian date, 1949-12-31.
_SGP4_DAY_ZERO = 2433281.5


class _ElementSet(NamedTuple):
    """One of the satellites in a text. It is checked only if it is chosen."""

    #: Its name and its catalogue number, where they are given.
    names: tuple[str, ...]
    read: Callable[[], "Satrec"]


def _from_lines(first: str, second: str) -> "Satrec":
    from sgp4 import api, earth_gravity, io

    for line in (first, second):
        if len(line) != _LENGTH:
            raise InputError(
                f"a line of the TLE has {len(line)} columns, and not {_LENGTH}: {show(line)}. Keep its spaces."
            )
    try:
        io.verify_checksum(first, second)
        io.twoline2rv(first, second, earth_gravity.wgs72)  # the quick reader does not check the columns
    except (ValueError, ArithmeticError, TypeError) as error:
        fault = "fails its checksum" if "checksum" in str(error) else "does not have the columns of one"
        raise InputError(f"the TLE {show(first)} {fault}. Copy it again from its source.") from None
    return api.Satrec.twoline2rv(first, second)


def _is_line(line: str, number: int) -> bool:
    return line.startswith(f"{number} ") and len(line) > 40


def _two_line_sets(text: str) -> Iterator[_ElementSet]:
    """Each pair of lines, named by the line above it if that is a title."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    firsts = [index for index, line in enumerate(lines) if _is_line(line, 1)]
    seconds = [line for line in lines if _is_line(line, 2)]
    if not firsts or len(firsts) != len(seconds):
        raise InputError(
            f"the TLE {show(text)} lacks its two lines. Give one line that starts with 1, and one with 2; or an OMM."
        )
    for index, second in zip(firsts, seconds, strict=True):
        above = lines[index - 1] if index else ""
        title = "" if _is_line(above, 2) else above.removeprefix("0 ")
        number = lines[index][2:7].strip()
        yield _ElementSet((title, number), partial(_from_lines, lines[index], second))


def _element_sets(text: str) -> list[_ElementSet]:
    text = text.replace("\ufeff", "").replace("\xa0", " ")
    if not omm.is_omm(text):
        return list(_two_line_sets(text))
    keywords = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")
    return [
        _ElementSet(tuple(message.get(keyword, "") for keyword in keywords), partial(omm.satellite_of, message))
        for message in omm.read_messages(text)
    ]


def _key(name: object) -> str:
    return fold(str(name)).lstrip("0")


def _choose(sets: list[_ElementSet], wanted: str | int | None) -> _ElementSet:
    if wanted is None:
        if len(sets) > 1:
            raise InputError(
                f"the elements are those of several satellites, {len(sets)} in all. Give one, or choose it by its "
                f"name or catalogue number, as in satellite = {next(filter(None, sets[0].names), '')!r}."
            )
        return sets[0]
    found = [each for each in sets if _key(wanted) in map(_key, filter(None, each.names))]
    if not found:  # CelesTrak calls the space station "ISS (ZARYA)"
        found = [each for each in sets if _key(wanted) in (_key(name.partition("(")[0].strip()) for name in each.names)]
    if not found:
        raise unknown("satellite", wanted, (next(filter(None, each.names), "") for each in sets))
    if len(found) > 1:
        raise InputError(
            f"satellite = {show(wanted)} stands for {len(found)} sets. Give a catalogue number, or keep one set."
        )
    return found[0]


def _epoch(satellite: "Satrec") -> float:
    """The epoch, in days from 2000-01-01."""
    return float(satellite.jdsatepoch - dates.JULIAN_2000 + satellite.jdsatepochF)


def _without_drag(satellite: "Satrec") -> "Satrec":
    from sgp4 import api

    epoch = _epoch(satellite) + dates.JULIAN_2000 - _SGP4_DAY_ZERO
    drag_terms = (0.0, 0.0, 0.0)
    elements = (satellite.ecco, satellite.argpo, satellite.inclo, satellite.mo, satellite.no_kozai, satellite.nodeo)
    twin = api.Satrec()
    twin.sgp4init(api.WGS72, "i", 0, epoch, *drag_terms, *elements)
    return twin


def _since_epoch(satellite: "Satrec", days: float) -> str:
    return f"{days:.0f} d from its epoch, {dates.show_date(dates.from_days(_epoch(satellite)))}"


def _propagate(satellite: "Satrec", days: float) -> dict[str, float]:
    """The mean elements so many days after the epoch."""
    if not math.isfinite(days) or satellite.sgp4_tsince(_MINUTES_A_DAY * days)[0]:
        raise InputError(
            f"SGP4 finds no orbit for the TLE {_since_epoch(satellite, days)}. Give a newer one, or a nearer date."
        )
    return {
        "semi_major_axis": satellite.am * satellite.radiusearthkm,
        "eccentricity": satellite.em,
        "inclination": abs(math.degrees(satellite.im)),
        "node": math.degrees(satellite.Om) % 360,
        "argument_of_periapsis": math.degrees(satellite.om) % 360,
    }


def mean_elements(text: str, date: object = None, name: str | int | None = None) -> dict[str, float]:
    """The fields of an `Orbit`, at the set's epoch or on another date.

    SGP4's drag is a fit to a few days of tracking, and knows nothing of reboosts. Carried over years it would bring
    a space station down, so beyond a month only the angles move.
    """
    satellite = _choose(_element_sets(text), name).read()
    if date is None:
        return _propagate(satellite, 0.0)
    days = float(dates.to_days(dates.read_date(date, "the TLE's date"))) - _epoch(satellite)
    if abs(days) <= _STALE_DAYS:
        return _propagate(satellite, days)
    at_epoch = _propagate(satellite, 0.0)
    on_date = _propagate(_without_drag(satellite), days)
    warn_user(
        f"the TLE is carried {_since_epoch(satellite, days)}. It keeps the size and shape that it had then, as if the "
        "orbit were maintained. Its plane and its apsides drift freely, so its angles are rough."
    )
    return on_date | {key: at_epoch[key] for key in ("semi_major_axis", "eccentricity")}
