"""One body's entry in a catalogue, whatever the file's format, and the `Body` that its elements give."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from tradespace.core import dates
from tradespace.core.constants import ASTRONOMICAL_UNIT, BODIES, DAY
from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.domain.body import Body, read_epoch

#: Any one of these gives an orbit's size. The first that is present is used.
SIZES = ("semi_major_axis", "perihelion", "aphelion")
DATES = ("epoch", "perihelion_date")
_SHAPE = ("eccentricity", "inclination", "node", "argument_of_periapsis")
#: Comets reach 100,000 au, and a hyperbola's axis is negative. A distance in km is over ten million.
_DISTANCE = Quantity("distance", "au", "distance", -1e12, 1e12, usual=(-1e12, 1e6), mistaken_for="km")
QUANTITIES = {
    **dict.fromkeys(SIZES, _DISTANCE),
    **{name: GLOSSARY[name] for name in _SHAPE},
    "eccentricity": replace(GLOSSARY["eccentricity"], high=1e3),
    "mean_anomaly": Quantity("mean_anomaly", "degree", "mean anomaly", -1e9),
}
#: The mean motion about the Sun at 1 au, in degrees a day.
_MOTION_AT_1_AU = math.degrees(math.sqrt(BODIES["sun"][0] / ASTRONOMICAL_UNIT**3)) * DAY


class Elements(NamedTuple):
    """What a catalogue gives for one body."""

    #: In au and degrees, by the names in `QUANTITIES`.
    numbers: Mapping[str, float]
    #: As written, by the names in `DATES`. A date is read only if it is needed, so one that is not may be any text.
    dates: Mapping[str, str]


class Entry(NamedTuple):
    """A body in a file. Its elements are read only if it is wanted, as a catalogue may hold a million."""

    #: Where it stands, such as ``line 7``.
    place: str
    name: str
    read: Callable[[], Elements]
    #: Its other designations, where the file gives them apart from its name.
    aliases: tuple[str, ...] = ()


def lacking_element(names: Collection[str]) -> str | None:
    """The first element that an orbit still needs, given those that are named; None if they are enough."""
    needed = list(_SHAPE)
    if not any(size in names for size in SIZES):
        needed.insert(0, "semi_major_axis")
    if "perihelion_date" not in names:
        needed += ["mean_anomaly", "epoch"]
    return next((name for name in needed if name not in names), None)


def size_of(elements: Elements) -> float:
    """The distance that sets the orbit's size, in au, as the catalogue gives it."""
    return next(elements.numbers[name] for name in SIZES if name in elements.numbers)


def _semi_major_axis(numbers: Mapping[str, float]) -> float:
    if "semi_major_axis" in numbers:
        return numbers["semi_major_axis"]
    if "perihelion" in numbers:
        return numbers["perihelion"] / (1 - numbers["eccentricity"])
    return numbers["aphelion"] / (1 + numbers["eccentricity"])


def body_from(name: str, elements: Elements) -> Body | None:
    """The body; or None if it is not on an ellipse, going the same way round as the planets."""
    numbers = elements.numbers
    if numbers.get("eccentricity", 0) >= 1 or numbers.get("inclination", 0) >= 90:
        return None
    if lacking := lacking_element([*numbers, *elements.dates]):
        raise InputError(f"{name} has no {lacking}. Give it, or remove the line.")
    axis = _semi_major_axis(numbers)
    if axis <= 0:
        raise InputError(f"{name} is on an ellipse, but its size is {size_of(elements):g} au. Give one above 0.")
    epoch = read_epoch(elements.dates.get("epoch") or elements.dates["perihelion_date"])
    if "mean_anomaly" in numbers and "epoch" in elements.dates:
        mean_anomaly = numbers["mean_anomaly"]
    else:
        perihelion_date = read_epoch(elements.dates["perihelion_date"], "perihelion_date")
        days_since_perihelion = float(dates.to_days(epoch) - dates.to_days(perihelion_date))
        mean_anomaly = days_since_perihelion * _MOTION_AT_1_AU / axis**1.5
    shape = {key: numbers[key] for key in _SHAPE}
    return Body(name, epoch, f"{axis * ASTRONOMICAL_UNIT / 1e3!r} km", mean_anomaly=mean_anomaly % 360, **shape)
