"""Trajectories as a CCSDS Orbit Ephemeris Message, in its keyword form.

The message keeps to what the reader of GMAT R2026a takes: version 1.0, epochs in UTC, the axes of EME2000, Lagrange
interpolation of degree 9 or less, comments only at the start of a block, and segments that do not overlap.
"""

import datetime
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace._version import __version__
from tradespace.core.constants import BODIES, DAY
from tradespace.core.dates import JULIAN_2000, to_days
from tradespace.core.errors import InputError
from tradespace.domain.body import TO_ECLIPTIC, eccentric_anomaly
from tradespace.store.time_scales import Days, tai_from_tdb, tai_from_utc, utc_texts

_GRAVITY = BODIES["earth"][0] / 1e9
#: An averaged trajectory gets so many states on each revolution, evenly spaced in eccentric anomaly.
_PER_REVOLUTION = 48
_AVERAGED = (
    "This trajectory is averaged over each revolution. Its states are those of mean elements, with no",
    "short-period terms. The place along the orbit is arbitrary: it starts at periapsis.",
)
_BETWEEN_BODIES = (
    "Only the Sun attracts. Earth is the barycentre of Earth and the Moon.",
    "The flight's dates are in TDB. They are converted to UTC, with no future leap seconds.",
)
_INTERPOLATION_DEGREE = 7


class _Segment(NamedTuple):
    """One flight."""

    centre: str
    comments: tuple[str, ...]
    #: In TAI, from 2000-01-01.
    epochs: Days
    #: A row of position (km) and velocity (km/s) for each epoch.
    states: NDArray[np.float64]


def _heliocentric(flight: xr.Dataset) -> tuple[Any, Any]:
    states = np.stack([flight[name].values for name in ("x", "y", "z", "vx", "vy", "vz")], -1)
    return flight["elapsed_time"].values, (states.reshape(-1, 2, 3) @ TO_ECLIPTIC.T).reshape(-1, 6)


def _geocentric(flight: xr.Dataset) -> tuple[Any, Any]:
    """The states of the mean equinoctial elements, carried from the axes of the date to those of J2000."""
    import erfa
    from scipy.interpolate import CubicSpline

    days, turns = flight["elapsed_time"].values, flight["revolutions"].values
    tilt, node, omega = (np.radians(flight[name].values) for name in ("inclination", "node", "argument_of_periapsis"))
    node, shape = np.unwrap(node), flight["eccentricity"].values * np.exp(1j * (node + omega))
    plane = np.tan(tilt / 2) * np.exp(1j * node)
    longitude = node[0] + omega[0] + math.tau * turns
    elements = CubicSpline(days, np.stack([flight["semi_major_axis"].values, longitude, shape, plane], -1))
    eccentric = np.linspace(longitude[0], longitude[-1], int(_PER_REVOLUTION * turns[-1]) + 2)
    times = np.interp(eccentric, longitude, days)
    lag = (np.conj(elements(times)[:, 2]) * np.exp(1j * eccentric)).imag
    times = np.unique(np.round(np.r_[0, np.interp(eccentric - lag, longitude, days), days[-1]] * DAY, 3)) / DAY

    axis, mean, shape, plane = elements(times).T
    axis, e, apsis = axis.real, abs(shape), np.angle(shape)
    anomaly = eccentric_anomaly(mean.real - apsis, e)
    minor, turn = np.sqrt(1 - e * e), np.exp(1j * apsis)
    place = axis * (np.cos(anomaly) - e + 1j * minor * np.sin(anomaly)) * turn
    speed = np.sqrt(_GRAVITY * axis) / abs(place) * (1j * minor * np.cos(anomaly) - np.sin(anomaly)) * turn
    h, k = plane.real, plane.imag
    axes = np.stack([[1 - k * k + h * h, 2 * h * k, -2 * k], [2 * h * k, 1 + k * k - h * h, 2 * h]])
    first, second = axes / (1 + h * h + k * k)
    of_date = np.stack([each.real * first + each.imag * second for each in (place, speed)]).transpose(2, 0, 1)
    return times, (of_date @ erfa.pmat76(JULIAN_2000, to_days(flight["departure"].values) + times)).reshape(-1, 6)


def _segment(flight: xr.Dataset) -> _Segment:
    """A transfer about Earth departs in UTC, and a cruise in the TDB of the planets' ephemeris."""
    is_averaged = "revolutions" in flight
    if not ("departure" in flight.coords and (is_averaged or "vz" in flight)) or not flight["elapsed_time"][-1] > 0:
        raise InputError("an OEM needs a dated flight. Give a result or a trajectory of solar_transfer or cruise.")
    departure = to_days(flight["departure"].values)
    if is_averaged:
        elapsed, states = _geocentric(flight)
        return _Segment("EARTH", _AVERAGED, tai_from_utc(departure) + elapsed, states)
    elapsed, states = _heliocentric(flight)
    return _Segment("SUN", _BETWEEN_BODIES, tai_from_tdb(departure + elapsed), states)


def _in_sequence(segments: Iterable[_Segment]) -> Iterator[_Segment]:
    """Start no segment before the last has ended.

    A leg's departure is rounded to the second, and a mission counts no leap seconds, so it may seem to.
    """
    last_end = -math.inf
    for segment in segments:
        overlap = max(last_end - segment.epochs[0], 0.0)
        epochs = np.maximum(segment.epochs + overlap, last_end)
        last_end = epochs[-1]
        yield segment._replace(epochs=epochs)


def _lines(name: str, segment: _Segment) -> Iterator[str]:
    epochs = utc_texts(segment.epochs)
    metadata = {
        "OBJECT_NAME": name,
        "OBJECT_ID": name,
        "CENTER_NAME": segment.centre,
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "UTC",
        "START_TIME": epochs[0],
        "STOP_TIME": epochs[-1],
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": min(_INTERPOLATION_DEGREE, len(epochs) - 1),
    }
    yield from ("", "META_START")
    yield from (f"{keyword} = {value}" for keyword, value in metadata.items())
    yield from ("META_STOP", "")
    yield from (f"COMMENT {comment}" for comment in segment.comments)
    for epoch, state in zip(epochs, segment.states.tolist(), strict=True):
        yield "{} {:.6f} {:.6f} {:.6f} {:.9f} {:.9f} {:.9f}".format(epoch, *state)


def oem_text(flights: Mapping[str, xr.Dataset], title: str) -> str:
    """One segment for each flight. All must have one centre, as GMAT takes a single one for the whole file."""
    if len({"revolutions" in flight for flight in flights.values()}) > 1:
        raise InputError("one OEM cannot hold flights about both Earth and the Sun. Export each leg's own trajectory.")
    name = " ".join(re.sub(r"[^ -~]|=", " ", title).split())[:60] or "spacecraft"
    lines = [
        "CCSDS_OEM_VERS = 1.0",
        f"COMMENT Written by tradespace {__version__}",
        f"CREATION_DATE = {datetime.datetime.now(datetime.UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = tradespace",
    ]
    for segment in _in_sequence(map(_segment, flights.values())):
        lines += _lines(name, segment)
    return "\n".join([*lines, ""])
