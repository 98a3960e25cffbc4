"""Where a mission's launcher goes, and whether that is where the mission starts.

A launcher's mass holds only for the kind of orbit that it is published for. A mission that starts anywhere else is
outside validity.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core.errors import InputError
from tradespace.core.status import OK, OUTSIDE_VALIDITY
from tradespace.domain.launchers.launcher import ORBITS
from tradespace.kernels.runtime.arrays import Floats
from tradespace.models.handover import Handover, Start
from tradespace.models.hardware import launch

_Mask = NDArray[np.bool_]


class _Kind(NamedTuple):
    """The ranges of an orbit of one kind: its two altitudes in km, and its inclination in degrees."""

    periapsis: tuple[float, float]
    apoapsis: tuple[float, float]
    inclination: tuple[float, float]


_LOW = (0.0, 2000.0)
_NEAR_GEO = (35786.0 - 1000, 35786.0 + 1000)
_KINDS = {
    "leo": _Kind(_LOW, _LOW, (0.0, 180.0)),
    "iss": _Kind((0.0, 500.0), (0.0, 500.0), (50.0, 53.0)),
    "polar": _Kind(_LOW, _LOW, (80.0, 100.0)),
    "sso": _Kind(_LOW, _LOW, (95.0, 106.0)),
    "meo": _Kind((0.0, _NEAR_GEO[0]), (_LOW[1], _NEAR_GEO[0]), (0.0, 70.0)),
    "gto": _Kind((0.0, 1000.0), _NEAR_GEO, (0.0, 70.0)),
    "geo": _Kind(_NEAR_GEO, _NEAR_GEO, (0.0, 70.0)),
}
_RANGES = np.array([_KINDS[name] for name in ORBITS])
#: A mass to "leo" is seldom for an orbit above this altitude, or this inclination.
_USUAL_LEO_ALTITUDE, _USUAL_LEO_INCLINATION = 600.0, 60.0
_REMEDY = "For any other orbit, leave the launcher out and give its mass there as initial_mass, or as a bound on that."


def _is_of_kind(kind: Floats | int, periapsis: Floats, apoapsis: Floats, inclination: Floats) -> _Mask:
    """An inclination of 0 fits any kind, as it is what an orbit has when none is stated."""
    ranges = _RANGES[np.nan_to_num(kind).astype(np.intp)]

    def is_within(value: Floats, row: int) -> _Mask:
        return (ranges[..., row, 0] <= value) & (value <= ranges[..., row, 1])

    fits_inclination: _Mask = is_within(inclination, 2) | (inclination == 0)
    return is_within(periapsis, 0) & is_within(apoapsis, 1) & fits_inclination


def _is_of_other_kind(kind: Floats, periapsis: Floats, apoapsis: Floats, inclination: Floats) -> _Mask:
    is_known = ~np.isnan(kind + periapsis + apoapsis + inclination)
    return is_known & ~_is_of_kind(kind, periapsis, apoapsis, inclination)


def _gto_or_geo(periapsis: Floats, apoapsis: Floats, inclination: Floats) -> Floats:
    """The kind of an orbit that can be of only one. A low orbit may be of several."""
    kinds = [ORBITS.index("gto"), ORBITS.index("geo")]
    is_each = [_is_of_kind(kind, periapsis, apoapsis, inclination) for kind in kinds]
    return np.asarray(np.select(is_each, kinds, np.nan), float)


def _is_unusual_leo(kind: Floats, periapsis: Floats, apoapsis: Floats, inclination: Floats) -> _Mask:
    is_unusual = (apoapsis > _USUAL_LEO_ALTITUDE) | (inclination > _USUAL_LEO_INCLINATION)
    is_leo = np.equal(kind, ORBITS.index("leo"))
    return is_leo & _is_of_kind(kind, periapsis, apoapsis, inclination) & is_unusual


def _lacks_inclination(kind: Floats, inclination: Floats) -> _Mask:
    least = _RANGES[np.nan_to_num(kind).astype(np.intp), _Kind._fields.index("inclination"), 0]
    return np.asarray((inclination == 0) & (least > 0))


def _is_in_earth_orbit(is_escaped: Floats, is_elsewhere: Floats) -> _Mask:
    return np.asarray((is_escaped == 0) & (is_elsewhere == 0))


def _unless_broken(goal: Floats, *broken: Floats) -> Floats:
    return np.where(sum(broken) > 0, np.nan, goal)


def _to_escape(wiring: Handover, start: Start, *, is_flown_from: bool) -> None:
    """The craft may then arrive at another body unaided, unless the first leg itself flies from the launch."""
    if not start.is_escaped:
        return
    is_elsewhere = wiring.is_elsewhere(start.body)
    reason = "it is to a launch_c3, but the mission starts in orbit about Earth. Give orbit in its place."
    wiring.require(_is_in_earth_orbit, start.is_escaped, is_elsewhere, reason=reason, status=OUTSIDE_VALIDITY)
    if not is_flown_from:
        reason = "its mass is taken to be in orbit about another body, with no capture. Begin with a leg for that."
        wiring.require(np.greater, is_elsewhere, start.is_escaped, reason=reason, status=OK)
    else:
        reason = "a launcher leaves from Earth, but the first leg has another origin. Remove one."
        wiring.require(np.sign, is_elsewhere, reason=reason, status=OUTSIDE_VALIDITY)


def _to_orbit(wiring: Handover, start: Start, kind: str | None) -> str:
    """Require the mission to start on an orbit of the kind that this input names. Returns the name of the kind."""
    if start.is_escaped:
        reason = (
            "it is to an orbit about Earth, but the first leg starts beyond Earth's pull. Give launch_c3 in place of "
            "orbit, or begin with a leg that leaves that orbit."
        )
        places = start.is_escaped, wiring.is_elsewhere(start.body)
        wiring.require(np.logical_or, *places, reason=reason, status=OUTSIDE_VALIDITY)
    if not start.orbit:
        if kind is None:
            raise InputError("the launcher needs to know where it goes. Give launch_c3, or an orbit such as 'gto'.")
        return kind

    _, periapsis, apoapsis = wiring.apsides(start.orbit)
    orbit = periapsis, apoapsis, start.orbit.get("inclination") or wiring.number(0.0)
    if kind is None:
        kind = wiring.derive(_gto_or_geo, *orbit)
        others = ", ".join(name for name in ORBITS if name not in ("gto", "geo"))
        reason = f"the initial orbit is neither a GTO nor GEO. Give orbit, if it is one of: {others}. {_REMEDY}"
        wiring.require(np.isnan, kind, reason=reason, status=OUTSIDE_VALIDITY)
        return kind
    reason = (
        "the mission does not start on the kind of orbit that `orbit` names, and the launcher's mass holds only there. "
        f"Name the orbit that it starts on, or add a leg from the launcher's. {_REMEDY}"
    )
    wiring.require(_is_of_other_kind, kind, *orbit, reason=reason, status=OUTSIDE_VALIDITY)
    reason = (
        f"the mass to 'leo' is taken for an orbit above {_USUAL_LEO_ALTITUDE:g} km or {_USUAL_LEO_INCLINATION:g}°, "
        "where a launcher lifts less. Check it in the user's guide, or name 'sso' or 'polar' if the orbit is one."
    )
    wiring.require(_is_unusual_leo, kind, *orbit, reason=reason, status=OK)
    if "inclination" in start.orbit:
        reason = (
            "`orbit` names a steeply inclined orbit, but the mission starts on an equatorial one, and so may be "
            "spared a change of plane. Give the initial orbit its inclination."
        )
        wiring.require(_lacks_inclination, kind, start.orbit["inclination"], reason=reason, status=OK)
    return kind


def wire_launch(
    wiring: Handover, start: Start, given: Collection[str], c3: str | None, *, has_mass: bool, is_flown_from: bool
) -> None:
    """Add the launch: to the C3 that this name has, to the ``orbit``, or to the GTO or GEO that the mission starts on.

    ``is_flown_from`` says that the first leg takes the launch's C3 as its own.
    """
    sources = {name: name for name in launch.INPUTS if name in given}
    if c3 and "orbit" in sources:
        raise InputError("both launch_c3 and orbit are given. Give one, to say where the launch goes.")
    if c3:
        _to_escape(wiring, start, is_flown_from=is_flown_from)
        sources["launch_c3"] = c3
    else:
        sources["orbit"] = _to_orbit(wiring, start, sources.get("orbit"))
    if broken := wiring.enforce_joins(OUTSIDE_VALIDITY, "status of the injection"):
        goal = "launch_c3" if c3 else "orbit"
        sources[goal] = wiring.derive(_unless_broken, sources[goal], *broken)
    wiring.before += launch.launch_stages(sources, has_mass=has_mass)
