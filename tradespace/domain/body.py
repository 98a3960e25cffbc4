"""The planets and any other body about the Sun, and where each is on a date."""

import math
import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.core import dates, units
from tradespace.core.constants import ASTRONOMICAL_UNIT, BODIES, DAY
from tradespace.core.errors import InputError, fold, located, show, warn_user
from tradespace.core.quantities import GLOSSARY, Quantity

#: In the order of ERFA's numbers. Earth stands for the barycentre of Earth and the Moon.
PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")
#: The last day of the planets' ephemeris, which is in the year 3000.
LAST_DAY = 365_000.0

_SUN = BODIES["sun"][0] / 1e9  # km³/s²
_AXIS = Quantity("semi_major_axis", "km", "semi-major axis", BODIES["sun"][1] / 1e3, mistaken_for="au")
#: No known body stays this far from the Sun, in km. An orbit in metres that is read in km does.
_REMOTE = 100 * ASTRONOMICAL_UNIT / 1e3
_ELEMENTS = {
    "semi_major_axis": _AXIS,
    **{name: GLOSSARY[name] for name in ("eccentricity", "inclination", "node", "argument_of_periapsis")},
    "mean_anomaly": Quantity("mean_anomaly", "degree", "mean anomaly", -360, 360),
}
_STATE = {
    "position": Quantity("position", "km", "position", -1e18),
    "velocity": Quantity("velocity", "km/s", "velocity", -1e18),
}


def read_epoch(value: object, name: str = "epoch") -> np.datetime64:
    """A date; or as catalogues have it: Julian, modified Julian, with a fraction of a day, or packed like ``K25BL``."""
    text = str(value).strip() if isinstance(value, str | int | float) else ""
    if packed := re.fullmatch(r"([IJKL])(\d\d)([1-9A-C])([1-9A-V])", text):
        century, month, day = (int(packed[k], 36) for k in (1, 3, 4))
        value = f"{century}{packed[2]}-{month:02}-{day:02}"
    elif julian := re.fullmatch(r"(\d{5}|\d{7})(\.\d*)?", text):
        value = f"{'MJD' if len(julian[1]) == 5 else 'JD'} {text}"
    elif part := re.fullmatch(r"(\d{4})-?(\d\d|[A-Za-z]{3})-?(\d\d?)(\.\d*)", text):
        midnight = dates.read_date(f"{part[1]}-{part[2]}-{part[3]:0>2}", name)
        value = midnight + np.timedelta64(round(DAY * float(f"0{part[4]}")), "s")
    return dates.read_date(None if isinstance(value, str) and not text else value, name)


@dataclass(frozen=True)
class Body:
    """An asteroid, a comet or any other point on an ellipse about the Sun.

    Give its six elements, or its ``position`` and ``velocity``, at an ``epoch``. The axes are the ecliptic and equinox
    of J2000. Lengths are in km, speeds in km/s and angles in degrees, unless text such as ``"2.77 au"`` gives a unit.
    It moves on that ellipse unperturbed, so the epoch should be near the trip. The epoch is a date, a Julian or
    modified Julian date, or one that is packed as the Minor Planet Center does.
    """

    name: str = "body"
    epoch: Any = None
    semi_major_axis: Any = None
    eccentricity: Any = None
    inclination: Any = None
    node: Any = None
    argument_of_periapsis: Any = None
    mean_anomaly: Any = None
    position: Any = None
    velocity: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or fold(self.name) in BODIES:
            raise InputError(f"a body cannot be named {show(self.name)}. Give it a name of its own, as text.")
        with located(f"body {self.name!r}"):
            given = [name for name in (*_ELEMENTS, *_STATE) if getattr(self, name) is not None]
            needed = _STATE if set(given) & set(_STATE) else _ELEMENTS
            if given != list(needed):
                raise InputError(
                    f"it has {', '.join(given) or 'no orbit'}. Give {', '.join(_ELEMENTS)}; or position and velocity."
                )
            object.__setattr__(self, "epoch", dates.show_date(read_epoch(self.epoch)))
            has_bare_axis = needed is _ELEMENTS and units.convert(self.semi_major_axis, _AXIS)[1]
            for name, quantity in needed.items():
                value = getattr(self, name)
                if name in _STATE and np.shape(value) != (3,):
                    raise InputError(f"{name} = {show(value)}: give a list of three numbers.")
                read = (
                    tuple(units.read(part, quantity) for part in value)
                    if name in _STATE
                    else units.read(value, quantity)
                )
                object.__setattr__(self, name, read)
            position, velocity = self._at_epoch()
            if self.position is not None:
                _check_units(position, velocity)
            if not np.linalg.norm(position) * (velocity @ velocity) < 2 * _SUN or np.cross(position, velocity)[2] <= 0:
                raise InputError(
                    "it must go round the Sun on an ellipse, the same way as the planets. Check its orbit, and that "
                    "bare numbers are in km and km/s."
                )
        if has_bare_axis and self._is_remote:
            warn_user(
                f"body {self.name!r}: semi_major_axis = {self.semi_major_axis:g} is in km, and so is "
                f"{self.semi_major_axis * 1e3 / ASTRONOMICAL_UNIT:,.0f} au. If it is in metres, write "
                f"'{self.semi_major_axis:g} m'; or write '{self.semi_major_axis:g} km' to confirm."
            )

    @property
    def _is_remote(self) -> bool:
        return self.position is None and bool(self.semi_major_axis * (1 - self.eccentricity) > _REMOTE)

    @property
    def definition(self) -> dict[str, Any]:
        """The arguments that make it again."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self._is_remote:  # with its unit, so that it is not questioned again
            given["semi_major_axis"] = f"{self.semi_major_axis!r} km"
        return given

    def _at_epoch(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        if self.position is not None:
            return np.array(self.position), np.array(self.velocity)
        tilt, node, omega, anomaly = np.radians([getattr(self, name) for name in list(_ELEMENTS)[2:]])
        axes, radius = _turn(node, 2) @ _turn(tilt, 0) @ _turn(omega, 2), self.semi_major_axis * (1 - self.eccentricity)
        speed = math.sqrt(_SUN * (1 + self.eccentricity) / radius)
        seconds = anomaly * math.sqrt(self.semi_major_axis**3 / _SUN)
        state = _coast(radius * axes[:, 0], speed * axes[:, 1], np.asarray(seconds))
        return state[:3], state[3:]


def _check_units(position: NDArray[np.float64], velocity: NDArray[np.float64]) -> None:
    """A state in au or au/d that is read in km and km/s lies in the Sun, or falls into it."""
    radius, momentum = float(np.linalg.norm(position)), float(np.linalg.norm(np.cross(position, velocity)))
    if radius < _AXIS.low:
        raise InputError(
            f"its position is {radius:.4g} km from the Sun's centre, which is inside it. Bare numbers are in km: "
            f"for au, write each like '{position[0]:g} au'."
        )
    if 0 < momentum**2 / _SUN < _AXIS.low:  # the perihelion is less than this semi-latus rectum
        raise InputError(
            f"at {np.linalg.norm(velocity):.4g} km/s it falls into the Sun. Bare numbers are in km/s: for au/d, "
            f"write each like '{velocity[0]:g} au/d'."
        )


def _turn(angle: float, axis: int) -> NDArray[np.float64]:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.roll([[1, 0, 0], [0, cos, -sin], [0, sin, cos]], (axis, axis), (0, 1))


#: Turns a row vector from the equator's axes to the ecliptic's.
TO_ECLIPTIC = _turn(math.radians(84381.448 / 3600), 0)


def eccentric_anomaly(mean: Any, e: Any) -> Any:
    """Kepler's equation, solved for an angle from 0 to 2π."""
    mean = mean % math.tau
    anomaly = np.full_like(mean, math.pi)  # from which Newton's method converges for every eccentricity
    for _ in range(40):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    return anomaly


def _coast(position: NDArray[Any], velocity: NDArray[Any], seconds: NDArray[Any]) -> NDArray[np.float64]:
    """Kepler's motion, by Lagrange's coefficients."""
    radius = float(np.linalg.norm(position))
    axis = 1 / (2 / radius - velocity @ velocity / _SUN)
    motion, e_cos, e_sin = math.sqrt(_SUN / axis**3), 1 - radius / axis, position @ velocity / math.sqrt(_SUN * axis)
    e, start = math.hypot(e_cos, e_sin), math.atan2(e_sin, e_cos)
    anomaly = eccentric_anomaly(start - e_sin + motion * seconds, e)
    fall, sin, distance = 1 - np.cos(anomaly - start), np.sin(anomaly - start), axis * (1 - e * np.cos(anomaly))
    f, g = 1 - axis / radius * fall, (radius / axis * sin + e_sin * fall) / motion
    f_rate, g_rate = -math.sqrt(_SUN * axis) * sin / (distance * radius), 1 - axis / distance * fall
    parts = (np.multiply.outer(a, position) + np.multiply.outer(b, velocity) for a, b in ((f, g), (f_rate, g_rate)))
    return np.concatenate(list(parts), -1)


def state_of(body: str | Body, days: NDArray[np.float64]) -> NDArray[np.float64]:
    """Position (km) and velocity (km/s) along a last axis, on days from 2000-01-01 in TDB."""
    if isinstance(body, Body):
        return _coast(*body._at_epoch(), (days - dates.to_days(np.datetime64(body.epoch))) * DAY)
    import erfa

    found = erfa.plan94(dates.JULIAN_2000, days, PLANETS.index(body) + 1)
    position, velocity = (found[part] @ TO_ECLIPTIC * (ASTRONOMICAL_UNIT / 1e3) for part in "pv")
    return np.concatenate([position, velocity / DAY], -1)
