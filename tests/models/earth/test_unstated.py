"""A default that dominates the answer is told of, with a line that mends it."""

import re
import tomllib
import warnings

import numpy as np
import pytest

import tradespace as ts
from tests.flights import EARTH, RADIUS

CLIMB = np.sqrt(EARTH / (RADIUS + 600)) - np.sqrt(EARTH / (RADIUS + 700))
CRAFT = '[inputs]\nthruster = "bht-600"\npower = 0.6\ninitial_mass = 400\n'
WAIT = '[legs.wait]\nmodel = "coast"\nduration = 30\ninitial = { altitude = 600, inclination = 97.5 }\n'
UP = '[legs.up]\nmodel = "fixed_power"\nfinal.altitude = 700\n'
DRIFT = {"initial_altitude": 350, "drift_altitude": 350, "final_altitude": 550, "inclination": 53}
DRIFT |= {"thruster": "bht-600", "power": 0.6, "initial_mass": 260}


def advice(path, **options):
    """The lines that a study's cautions say to write, as settings."""
    with warnings.catch_warnings(action="ignore"):
        cautions = ts.run(path, **options).attrs.get("cautions", "")
    lines = re.findall(r"(?:Write|and) (\w+ = .+?) in (\S+?)(?=, or state| and )", cautions)
    tables = {table: tomllib.loads(f"keys = {{ {keys} }}")["keys"] for keys, table in lines}
    return {f"{table}.{key}": value for table, keys in tables.items() for key, value in keys.items()}


@pytest.mark.parametrize("chunks", [None, "auto"])
@pytest.mark.parametrize("limit", ["", "time_limit = 30\n"])
def test_a_node_that_nobody_stated(here, chunks, limit):
    (here / "a.toml").write_text(f"{CRAFT}{WAIT}{UP}final.inclination = 97.5\n{limit}")
    assert (lines := advice("a.toml", chunks=chunks)) == {"legs.up.final.node": "free"}
    assert float(ts.run("a.toml", settings=lines).delta_v) == pytest.approx(CLIMB, rel=1e-5)
    assert not advice("a.toml", settings={"legs.up.final.node": 0, "legs.wait.initial.node": 0})


def test_an_inclination_that_nobody_stated(here):
    (here / "a.toml").write_text(f"{CRAFT}{UP}initial = {{ altitude = 600, inclination = 53 }}\n")
    assert (lines := advice("a.toml")) == {"legs.up.final.inclination": 53}
    assert float(ts.run("a.toml", settings=lines).delta_v) == pytest.approx(CLIMB, rel=1e-5)


@pytest.mark.parametrize(
    ("start", "more", "lines"),
    [
        ("inclination = 53, node = 120", "", {"legs.up.final.inclination": 53, "legs.up.final.node": "free"}),
        ("inclination = [0, 53]", "", {"formulas.up_final_inclination": "up_initial_inclination"}),
        (
            "node = 0",
            '[formulas]\nup_initial_inclination = "53[deg]"',
            {"formulas.up_final_inclination": "up_initial_inclination"},
        ),
        (
            "inclination = 53",
            'final.inclination = 53\n[formulas]\nup_initial_node = "40[deg]"',
            {"legs.up.final.node": "free"},
        ),
        ("inclination = 53, node = [0, 40, 360]", "final.inclination = 53", {"legs.up.final.node": "free"}),
    ],
)
def test_angles_that_matter_together_or_are_swept_or_supplied(here, start, more, lines):
    (here / "a.toml").write_text(f"{CRAFT}{UP}initial = {{ altitude = 600, {start} }}\n{more}")
    assert advice("a.toml") == lines
    np.testing.assert_allclose(ts.run("a.toml", settings=lines).delta_v, CLIMB, rtol=1e-5)


def test_an_uncertain_inclination_is_followed_by_a_formula(here):
    (here / "a.toml").write_text(f"{CRAFT}{UP}initial = {{ altitude = 600, inclination.uniform = [45, 55] }}\n")
    assert advice("a.toml", settings={"uncertainty.samples": 16}) == {
        "formulas.up_final_inclination": "up_initial_inclination"
    }


def test_a_periapsis_that_nobody_stated():
    gto = ts.Orbit(periapsis_altitude=250, apoapsis_altitude=35786, inclination=6, argument_of_periapsis=178)
    raised = ts.Orbit(periapsis_altitude=5000, apoapsis_altitude=35786, inclination=5)
    with pytest.warns(ts.TradespaceWarning, match='Write argument_of_periapsis = "free" in final'):
        ts.chemical(isp=320, initial_mass=3000, initial=gto, final=raised)


def test_a_periapsis_that_turns_away_from_the_node_during_a_wait():
    legs = {"wait": {"model": "coast", "initial": "gto", "duration": 120}}
    legs["burn"] = {"model": "chemical", "isp": 320, "final": "geo"}
    with pytest.warns(ts.TradespaceWarning, match=r"wait_initial_argument_of_periapsis.*where 1\.8 km/s would do"):
        ts.mission(initial_mass=3000, legs=legs)


def test_an_orbit_by_name_is_written_out():
    line = 'initial = { periapsis_altitude = 250, apoapsis_altitude = 35786, inclination = 27, node = "free" }'
    with pytest.warns(ts.TradespaceWarning, match=re.escape(line)):
        ts.optimal_transfer(initial="gto", final=ts.Orbit(altitude=20_000, inclination=55, node=120))


def test_a_free_input_is_tried_where_it_was_chosen(here):
    up = UP.replace("700", "{ between = [700, 900] }") + "final.inclination = 97.5\n"
    (here / "a.toml").write_text(f'minimize = "propellant_mass"\n{CRAFT}{WAIT}{up}')
    assert advice("a.toml") == {"legs.up.final.node": "free"}


def test_defaults_that_cost_little_or_are_meant_pass_in_silence():
    low = ts.Orbit(altitude=500, inclination=28.5)
    for final in ("geo", ts.Orbit(altitude=35786), ts.Orbit(altitude=900, inclination=30)):
        assert "cautions" not in ts.optimal_transfer(initial=low, final=final).attrs


def test_a_node_that_goes_the_long_way_round():
    with pytest.warns(ts.TradespaceWarning, match=r"long way round.*turns by -33\d°.*node_change = -20"):
        long_way = ts.node_drift(**DRIFT, node_change=20)
    assert ts.node_drift(**DRIFT, node_change=-340).trip_time == pytest.approx(float(long_way.trip_time))
    assert ts.node_drift(**DRIFT, node_change=-20).trip_time < long_way.trip_time / 10
    for change in (-1, 0, 1):
        with pytest.warns(ts.TradespaceWarning, match="The spirals alone turn it by -"):
            ts.node_drift(**DRIFT, node_change=change)
    with pytest.warns(ts.TradespaceWarning, match="in leg 'a', the node goes the long way"):
        ts.mission(legs={"a": DRIFT | {"model": "node_drift", "node_change": [20, 30]}}, chunks="auto")
