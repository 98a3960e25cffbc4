"""An orbit, as the start or the end of a transfer."""

from collections.abc import Collection
from dataclasses import InitVar, dataclass, fields
from numbers import Real
from typing import Any

from tradespace.core.errors import InputError, pick, show
from tradespace.domain.tle import mean_elements


def circle(altitude: Any, others: Collection[str]) -> dict[str, Any]:
    """The apsides of a circle. A swept or uncertain one has the apoapsis "circular", which follows its periapsis."""
    if apsis := next((name for name in ("periapsis_altitude", "apoapsis_altitude") if name in others), None):
        raise InputError(f"an orbit was given altitude and {apsis}. Give one altitude for a circle, or both apsides.")
    is_single = isinstance(altitude, str | Real)
    return {"periapsis_altitude": altitude, "apoapsis_altitude": altitude if is_single else "circular"}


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
    inclination: Any = 0.0
    node: Any = 0.0
    argument_of_periapsis: Any = 0.0
    altitude: InitVar[Any] = None

    def __post_init__(self, altitude: Any) -> None:
        if altitude is not None:
            for name, value in circle(altitude, self.given()).items():
                object.__setattr__(self, name, value)
        shape = [name for name in self.given() if name.endswith(("axis", "eccentricity", "altitude"))]
        if shape == ["semi_major_axis"]:
            object.__setattr__(self, "eccentricity", 0.0)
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
    "geo": Orbit(semi_major_axis=42164),
    "graveyard": Orbit(semi_major_axis=42464),
    "gto": Orbit(periapsis_altitude=250, apoapsis_altitude=35786, inclination=27),
    "gps": Orbit(semi_major_axis=26560, inclination=55, node="free"),
    "galileo": Orbit(semi_major_axis=29600, inclination=56, node="free"),
}


def find_orbit(given: object, name: str) -> Orbit:
    """The orbit itself, or the one of that name."""
    if isinstance(given, str):
        return NAMED_ORBITS[pick(f"orbit for {name}", given, NAMED_ORBITS)]
    if not isinstance(given, Orbit):
        raise InputError(f"{name} = {show(given)} is not an orbit. Give a ts.Orbit, or a name such as 'geo'.")
    return given
