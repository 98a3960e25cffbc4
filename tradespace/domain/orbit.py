"""An orbit, as the start or the end of a transfer."""

from collections.abc import Collection, Mapping
from dataclasses import InitVar, dataclass, fields
from numbers import Real
from typing import Any

from tradespace.core.errors import InputError, located, pick, pick_keys, show
from tradespace.domain.tle import mean_elements


def circle(altitude: Any, others: Collection[str]) -> dict[str, Any]:
    """The apsides of a circle. A swept or uncertain one has the apoapsis "circular", which follows its periapsis."""
    if apsis := next((name for name in ("periapsis_altitude", "apoapsis_altitude") if name in others), None):
        raise InputError(f"an orbit was given altitude and {apsis}. Give one altitude for a circle, or both apsides.")
    is_single = isinstance(altitude, str | Real)
    return {"periapsis_altitude": altitude, "apoapsis_altitude": altitude if is_single else "circular"}


class Unstated(float):
    """The type of the 0 that an element has by default. It tells that from a 0 which the user wrote."""


_UNSTATED = Unstated(0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Orbit:
    """An ellipse, by ``semi_major_axis`` and ``eccentricity`` (0), by its two apsis altitudes, or a circle by
    its ``altitude``.

    Lengths are in km and angles in degrees. Each field is an input like any other: text with a unit, a
    DataArray, or a sequence, which becomes a dimension such as ``initial_inclination``. The ``node`` and the
    ``argument_of_periapsis`` may be ``"free"``, for whichever makes the transfer cheapest.

    Wherever an orbit is asked for, one about Earth may be named instead: ``"geo"``, ``"graveyard"``, ``"gto"``,
    ``"gps"`` or ``"galileo"``.
    """

    semi_major_axis: Any = None
    eccentricity: Any = None
    periapsis_altitude: Any = None
    apoapsis_altitude: Any = None
    inclination: Any = _UNSTATED
    node: Any = _UNSTATED
    argument_of_periapsis: Any = _UNSTATED
    altitude: InitVar[Any] = None

    def __post_init__(self, altitude: Any) -> None:
        if altitude is not None:
            for name, value in circle(altitude, self.given()).items():
                object.__setattr__(self, name, value)
        shape = [name for name in self.given() if name.endswith(("axis", "eccentricity", "altitude"))]
        if shape == ["semi_major_axis"]:
            object.__setattr__(self, "eccentricity", _UNSTATED)
        elif shape not in (["semi_major_axis", "eccentricity"], ["periapsis_altitude", "apoapsis_altitude"]):
            raise InputError(
                f"an orbit was given {' and '.join(shape) or 'no size'}. Give semi_major_axis and "
                "eccentricity, or periapsis_altitude and apoapsis_altitude, or the altitude of a circle."
            )

    @classmethod
    def from_tle(cls, *lines: str, date: object = None, satellite: str | int | None = None) -> "Orbit":
        """The orbit of a two-line element set, given as one text or as its lines; or of the text of an OMM.

        The result has SGP4's mean elements, which are Brouwer's: the semi-major axis is not the one that Kepler's law
        gives for the set's mean motion. They hold at the set's epoch, or on a ``date`` to which SGP4 carries them.
        More than 30 days from the epoch, the orbit keeps its size and shape. If the text holds several satellites,
        ``satellite`` chooses one by its name or catalogue number.
        """
        if not all(isinstance(line, str) for line in lines):
            raise InputError(f"a TLE is text, and not {show(lines)}. Give its lines.")
        return cls(**mean_elements("\n".join(lines), date, satellite))

    def given(self) -> dict[str, Any]:
        """The fields that have a value."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


NAMED_ORBITS = {
    "geo": Orbit(semi_major_axis=42164, inclination=0.0),
    "graveyard": Orbit(semi_major_axis=42464, inclination=0.0),
    "gto": Orbit(periapsis_altitude=250, apoapsis_altitude=35786, inclination=27),
    "gps": Orbit(semi_major_axis=26560, inclination=55, node="free"),
    "galileo": Orbit(semi_major_axis=29600, inclination=56, node="free"),
}


_KEYS = (*(field.name for field in fields(Orbit)), "altitude")
#: The two ways to give a size and a shape, each with a stand-in that lets an orbit be checked without it.
_SIZES = ({"semi_major_axis": 1e5, "eccentricity": 0.0}, {"periapsis_altitude": 0.0, "apoapsis_altitude": 0.0})


def stated_fields(given: object, name: str) -> dict[str, Any]:
    """The stated fields of an orbit, of one by name, or of a table of them. None has no fields."""
    if isinstance(given, str):
        given = NAMED_ORBITS[pick(f"orbit for {name}", given, NAMED_ORBITS)]
    if isinstance(given, Orbit):
        return {key: value for key, value in given.given().items() if not isinstance(value, Unstated)}
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} = {show(given)} is not an orbit. Give a ts.Orbit, or a name such as 'geo'.")
    written = pick_keys(f"element of {name}", given or {}, _KEYS)
    return circle(written.pop("altitude"), written) | written if "altitude" in written else written


def replaced_fields(given: object, name: str, supplied: Collection[str]) -> list[str]:
    """The fields that were written for an orbit, and that give way to those which formulas supply."""
    is_sized = "semi_major_axis" in supplied or _SIZES[1].keys() <= {*supplied}
    other_size = [key for size in _SIZES if is_sized and size.keys().isdisjoint(supplied) for key in size]
    return [key for key in stated_fields(given, name) if key in (*supplied, *other_size)]


def orbit_fields(given: object, name: str, supplied: Collection[str] = ()) -> dict[str, Any]:
    """All the fields of an orbit, defaults included, but for those that formulas supply."""
    replaced = replaced_fields(given, name, supplied)
    written = {key: value for key, value in stated_fields(given, name).items() if key not in replaced}
    stand_ins = {key: value for size in _SIZES for key, value in size.items() if key in supplied}
    with located(name):
        whole = Orbit(**written | stand_ins)
    return {key: value for key, value in whole.given().items() if key not in supplied}
