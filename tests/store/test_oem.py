"""Ephemeris files, read back by the oem library."""

import re
from itertools import pairwise
from pathlib import Path

import erfa
import numpy as np
import pytest
from oem import OrbitEphemerisMessage

import tradespace as ts
from tests.flights import EARTH, engine

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")]

AU = 149597870.7
CRUISE = {"target": "mars", "departure": "2033-04-01", "trip_time": 300, "initial_mass": 1000, **engine(0.5, 3500)}


#: All that the OEM reader of GMAT R2026a demands of a file's layout, as its source has it.
EPOCH = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?"
FOR_GMAT = re.compile(
    rf"CCSDS_OEM_VERS = 1\.0\n(COMMENT .*\n)*CREATION_DATE = {EPOCH}\nORIGINATOR = .+\n"
    r"(\nMETA_START\nOBJECT_NAME = .+\nOBJECT_ID = .+\nCENTER_NAME = (EARTH|SUN)\nREF_FRAME = EME2000\n"
    rf"TIME_SYSTEM = UTC\nSTART_TIME = {EPOCH}\nSTOP_TIME = {EPOCH}\n"
    r"INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = \d\nMETA_STOP\n"
    rf"\n(COMMENT .*\n)*({EPOCH}( -?\d+\.\d+){{6}}\n)+)+"
)


def assert_suits_gmat(path):
    """Besides the layout, the epochs must rise within a segment, and no segment may start before the last ends."""
    text = Path(path).read_text()
    assert FOR_GMAT.fullmatch(text)
    segments = [re.findall(r"^\d\S+", part, re.MULTILINE) for part in text.split("META_START")[1:]]
    assert all(a < b for epochs in segments for a, b in pairwise(epochs))
    assert all(a[-1] <= b[0] for a, b in pairwise(segments))


def read(path):
    assert_suits_gmat(path)
    (segment,) = OrbitEphemerisMessage.open(path)
    return [segment.metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")], list(segment.states)


def test_a_cruise_runs_from_planet_to_planet(cli):
    cli("export", ts.save(ts.cruise(**CRUISE), "a.nc"), "-o", "a.oem")
    frame, states = read("a.oem")
    assert frame == ["SUN", "EME2000", "UTC"]
    for state, planet in ((states[0], 3), (states[-1], 4)):
        there = erfa.plan94(state.epoch.tdb.jd1, state.epoch.tdb.jd2, planet)
        np.testing.assert_allclose(state.position, there["p"] * AU, atol=100)
        np.testing.assert_allclose(state.velocity, there["v"] * AU / 86400, atol=1e-4)


def test_a_leg_never_starts_before_the_last_has_ended(here):
    """The first ends 0.4 s past a whole second, to which the departure of the next is rounded."""
    out = {"model": "cruise", "target": "mars", "trip_time": 300 + 0.4 / 86400}
    back = {"model": "cruise", "target": "earth", "trip_time": 600}
    flown = ts.mission(legs={"out": out, "back": back}, departure="2033-04-01", initial_mass=1000, **engine(0.8, 3500))
    assert_suits_gmat(ts.export(flown, "a.oem"))
    assert len(OrbitEphemerisMessage.open("a.oem").segments) == 2


def test_an_averaged_transfer_says_so_and_moves_as_its_velocities_say(here):
    flight = ts.solar_trajectory(
        initial="gto", final="geo", departure="2027-03-20", initial_mass=1000, **engine(1.2, 1800)
    )
    frame, states = read(ts.export(flight, "a.oem"))
    assert frame == ["EARTH", "EME2000", "UTC"]
    assert "COMMENT This trajectory is averaged" in (here / "a.oem").read_text()
    r, v = (np.array([getattr(state, name) for state in states]) for name in ("position", "velocity"))
    assert np.linalg.norm(r[[0, -1]], axis=1) == pytest.approx([6628.137, 42164], abs=1)
    assert np.linalg.norm(v[-1]) == pytest.approx(np.sqrt(EARTH / 42164), abs=1e-4)
    # The equator of 2027 is tilted from that of 2000 by 20 seconds of arc a year.
    pole = np.cross(r[-1], v[-1])
    assert np.degrees(np.arccos(pole[2] / np.linalg.norm(pole))) == pytest.approx(27.3 * 20.04 / 3600, abs=0.003)
    seconds = np.array([(b.epoch - a.epoch).sec for a, b in pairwise(states[:201])])
    steps = (v[:200] + v[1:201]) / 2 * seconds[:, None]
    assert (np.linalg.norm(np.diff(r[:201], axis=0) - steps, axis=1) < 0.03 * np.linalg.norm(steps, axis=1)).all()


def test_a_result_without_a_flight_is_refused(here):
    with pytest.raises(ts.InputError, match="has no flight"):
        ts.export(ts.run("leo-geo"), "a.oem")
    assert not list(here.iterdir())
