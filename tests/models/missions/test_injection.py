"""A launcher's mass holds only for the orbit that it is published for, and binds whichever mass is given."""

import re
import warnings

import numpy as np
import pytest

import tradespace as ts
from tests.flights import G0

BURN = {"model": "chemical", "isp": 320, "delta_v": 1.8}
TO_GEO = {"model": "chemical", "isp": 320, "final": "geo"}
HALL = {"thruster": "spt-140", "power": 9}
HOLD = {"model": "drag_makeup", "duration": 100, "drag_area": 2}
CRUISE = {"model": "cruise", "target": "mars", "trip_time": 400, "departure": "2033-04-01"}


def transfer_orbit(apogee):
    return ts.Orbit(periapsis_altitude=250, apoapsis_altitude=apogee, inclination=27)


def test_the_first_legs_mass_is_the_missions():
    legs = {"a": BURN | {"initial_mass": [4000, 5000]}}
    assert ts.mission(legs=legs, launcher="ariane-62", orbit="gto").status.values.tolist() == [0, 3]
    alone = ts.mission(legs=legs)
    np.testing.assert_array_equal(alone.initial_mass, [4000, 5000])
    np.testing.assert_allclose(alone.final_mass, np.array([4000, 5000]) * np.exp(-1800 / (320 * G0)))


@pytest.mark.parametrize(
    ("launch", "first", "message"),
    [
        ({"orbit": "leo"}, TO_GEO | {"initial": "gto"}, "does not start on the kind of orbit"),
        ({"orbit": "leo", "initial": "gto"}, TO_GEO, "does not start on the kind of orbit"),
        ({"orbit": "gto"}, TO_GEO | {"initial": transfer_orbit(90_000)}, "does not start on the kind of orbit"),
        ({}, TO_GEO | {"initial": transfer_orbit(90_000)}, "neither a GTO nor GEO"),
        ({"orbit": "sso"}, TO_GEO | {"initial": ts.Orbit(altitude=600, inclination=53)}, "the kind of orbit"),
        ({"orbit": "gto"}, {"model": "station_keeping", "delta_v": 0.7, "duration": 5000} | HALL, "the kind of orbit"),
        ({"orbit": "leo"}, {"model": "spiral", "altitude": 20_000} | HALL, "the kind of orbit"),
        ({"orbit": "leo"}, {"model": "spiral", "altitude": 400, "body": "mars"} | HALL, "beyond Earth's pull"),
        pytest.param({"orbit": "gto"}, CRUISE | HALL, "beyond Earth's pull", marks=pytest.mark.slow),
        ({"launch_c3": 0}, TO_GEO | {"initial": "gto"}, "starts in orbit about Earth"),
        pytest.param(
            {"launch_c3": 0}, CRUISE | HALL | {"origin": "venus"}, "leaves from Earth", marks=pytest.mark.slow
        ),
    ],
)
@pytest.mark.parametrize("wait", [{}, {"wait": {"model": "coast", "duration": 1}}])
def test_a_mission_that_starts_elsewhere_has_no_mass(launch, first, message, wait):
    with warnings.catch_warnings(action="ignore"):
        result = ts.mission(launcher="falcon-heavy-expendable", **launch, legs=wait | {"a": first})
    assert re.search(f"all designs are outside_validity in the launch: .*{message}", result.cautions)
    assert result.status == 4
    assert result.launch_capacity.isnull()


@pytest.mark.parametrize("orbit", [{}, {"orbit": "gto"}])
def test_a_higher_apogee_is_not_free(orbit):
    legs = {"a": TO_GEO | {"initial": transfer_orbit([35_786, 90_000])}}
    with pytest.warns(ts.TradespaceWarning, match="some designs are outside_validity in the launch"):
        result = ts.mission(launcher="ariane-62", **orbit, legs=legs)
    assert result.status.values.tolist() == [0, 4]
    np.testing.assert_array_equal(result.launch_capacity, [4500, np.nan])
    assert result.leg_status.values.tolist() == [[0, 6]]


def test_the_starts_that_a_launcher_does_reach():
    assert (
        ts.mission(launcher="ariane-62", orbit="sso", **HALL, legs={"a": HOLD | {"altitude": 600}}).initial_mass == 6450
    )
    keep = {"model": "station_keeping", "delta_v": 0.7, "duration": 5000}
    assert ts.mission(launcher="ariane-64", **HALL, legs={"a": keep}).initial_mass == 5000
    capture = {"model": "spiral", "body": "mars", "direction": "capture", "altitude": 500}
    assert ts.mission(launcher="atlas-v-401", launch_c3=10, **HALL, legs={"a": capture}).initial_mass == 2424
    with pytest.warns(ts.TradespaceWarning, match="the mass to 'leo' is taken for an orbit above 600 km"):
        high = ts.mission(launcher="ariane-62", orbit="leo", **HALL, legs={"a": HOLD | {"altitude": 900}})
    assert high.initial_mass == 10_300


COMSAT = {
    "legs": {
        "raise": {"model": "fixed_power", "delta_v": 2.6},
        "keep": {"model": "station_keeping", "delta_v": 0.75, "duration": "15 years"},
    },
    "thruster": "next-c",
    "launcher": "ariane-62",
    "orbit": "gto",
    "minimize": "initial_mass",
    "formulas": {"dry_mass": "3600[kg] + 25[kg/kW] * power"},
}


def test_a_search_steers_by_the_launchers_capacity():
    asked = COMSAT | {"constraints": {"raise_trip_time": (None, 200)}}
    swept = ts.mission(**asked, power=np.linspace(3, 30, 27_001))
    found = ts.mission(**asked, power=ts.between(3, 30))
    assert float(found.power) == pytest.approx(float(swept.initial_mass.idxmin())) == pytest.approx(15.3)


def test_a_near_miss_is_one_that_the_launcher_can_lift():
    swept = ts.mission(**COMSAT, power=np.linspace(3, 30, 27_001))
    found = ts.mission(**COMSAT, power=ts.between(3, 30), constraints={"raise_trip_time": (None, 150)})
    assert float(found.shortfall) == pytest.approx(float(swept.leg_trip_time[0].min()) / 150 - 1, rel=1e-4)


def test_a_search_finds_a_sliver_between_a_capacity_and_a_duration():
    """On a law of constant efficiency, the mass and the time follow by hand."""
    speed = 2000 * G0
    ratio = np.exp(2600 / speed)
    power = (4500 / ratio - 3600) / 25
    days = 4500 * (1 - 1 / ratio) * speed**2 / (2 * 0.6 * 1e3 * power) / 86400
    legs = {"raise": {"model": "fixed_power", "delta_v": 2.6, "isp": 2000, "duration": days * (1 + 1e-6)}}
    found = ts.mission(**COMSAT | {"legs": legs, "thruster": ts.Thruster("flat", b=0.6)}, power=ts.between(3, 30))
    assert float(found.power) == pytest.approx(power, rel=2e-6)


def test_a_launch_with_no_number_among_its_inputs_has_a_report_and_no_sensitivity(here):
    (here / "launchers.csv").write_text("name,GTO (kg)\nsmall,4000\nlarge,8000\n")
    result = ts.launch(launcher="launchers.csv", orbit="gto")
    assert "8000 kg" in ts.write_report(result, "a.html").read_text()
    with pytest.raises(ts.InputError, match="no input of this launch is a number"):
        ts.sensitivity(result)


@pytest.mark.parametrize("stated", [{}, {"inclination": 0}])
def test_a_steep_launch_orbit_does_not_start_on_the_equator_in_silence(stated):
    leg = {"model": "chemical", "isp": 320, "initial": {"altitude": 600} | stated, "final": "geo"}
    with warnings.catch_warnings(action="ignore"):
        assert "starts on an equatorial one" in ts.mission(launcher="ariane-62", orbit="sso", legs={"a": leg}).cautions


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_a_search_says_where_the_launcher_has_no_mass(chunks):
    initial = {"periapsis_altitude": 250, "apoapsis_altitude": ts.between(20_000, 90_000), "inclination": 6}
    leg = {"model": "chemical", "isp": 320, "initial": initial, "final": "geo"}
    with warnings.catch_warnings(action="ignore"):
        result = ts.mission(launcher="ariane-62", orbit="gto", legs={"a": leg}, maximize="final_mass", chunks=chunks)
    assert float(result.a_initial_apoapsis_altitude) == pytest.approx(36_786)
    assert "some designs are outside_validity in the launch" in result.cautions


def test_a_mass_to_escape_is_not_in_orbit_about_mars_in_silence():
    leg = {"model": "chemical", "isp": 320, "body": "mars", "initial": {"altitude": 400}, "final": {"altitude": 900}}
    with pytest.warns(ts.TradespaceWarning, match="in orbit about another body, with no capture"):
        ts.mission(launcher="atlas-v-551", launch_c3=0, legs={"a": leg})
