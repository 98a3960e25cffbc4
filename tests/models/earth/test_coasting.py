"""The least propellant within a time."""

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from benchmarks.suite.workloads import solar_cases
from tests import flights
from tests.flights import EARTH, G0, RADIUS, engine, solar_case, table
from tests.helpers import DATA

pytestmark = pytest.mark.slow

ROWS = table("coasting-transfers")


def case(row):
    effects = row["shadow and oblateness"]
    return solar_case(row | {"oblateness": effects}) | {
        "shadow": effects,
        "time_limit": row["time_limit"],
        "coasting": True,
    }


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['name']} in {row['time_limit']:g} d")
def test_the_reference_transfers(row):
    result = ts.solar_transfer(**case(row))
    assert float(result.propellant_mass) == pytest.approx(row["propellant_mass"], rel=5e-3)
    assert result.trip_time <= row["time_limit"]


@pytest.mark.parametrize("row", [ROWS[10], ROWS[11]], ids=["on time", "early"])
def test_its_steering_arrives_when_flown(row):
    flight = ts.solar_trajectory(**case(row), samples=2001)
    assert flight.throttle.mean() < 0.7
    axis, eccentricity, inclination, mass = flights.fly_solar(flight)
    # The steering is flown blind, so what is left is the difference of osculating from mean elements.
    assert axis == pytest.approx(42164, rel=0.01)
    assert eccentricity < 0.02
    assert inclination < 0.3
    assert 2200 - mass == pytest.approx(2200 - float(flight.spacecraft_mass[-1]), rel=5e-3)


@pytest.mark.parametrize("thruster", ["next-c", "xenon-ion"])
def test_more_time_never_costs_propellant(thruster):
    asked = {"initial": "gto", "final": "geo", "departure": "2027-03-20", "initial_mass": 1500, "cover_glass": 150}
    asked |= {"thruster": thruster, "power": 13, "time_limit": [60, 130, 170, 260]}
    asked |= {"min_throttle": 0.6} if thruster == "next-c" else {}  # a law throttles freely
    with pytest.warns(ts.TradespaceWarning, match="coasting"):
        always = ts.solar_transfer(**asked)
    coasts = ts.solar_transfer(**asked, coasting=True)
    assert coasts.status[0] == 3
    assert (coasts.status[1:] <= 2).all()
    assert (coasts.propellant_mass[2:].values <= coasts.propellant_mass[1:-1].values * 1.001).all()
    assert (coasts.propellant_mass[1:] <= always.propellant_mass[1:] * 1.001).all()


def test_a_small_climb_comes_near_hohmanns():
    with pytest.warns(ts.TradespaceWarning, match="coasting"):
        ts.run(DATA / "faults" / "leo_climb.toml")
    result = ts.run(DATA / "faults" / "leo_climb.toml", settings={"coasting": True})
    delta_v = 1e3 * np.diff(-np.sqrt(EARTH / (RADIUS + np.array([350, 550])))).item()
    assert 385 * -np.expm1(-0.999 * delta_v / (float(result.isp) * G0)) < result.propellant_mass < 2.8


def test_as_a_leg_and_in_chunks():
    asked = case(ROWS[10]) | {"time_limit": [130, 150]}
    alone = ts.solar_transfer(**asked)
    xr.testing.assert_equal(ts.solar_transfer(**asked, chunks={"time_limit": 1}).compute(), alone)
    leg = {"model": "solar_transfer", **{key: asked.pop(key) for key in ("final", "time_limit", "coasting")}}
    np.testing.assert_allclose(ts.mission(**asked, legs={"raise": leg}).final_mass, alone.final_mass, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
def test_plausible_cases_converge():
    cases = solar_cases(40, seed=1)
    quickest = ts.solar_transfer(**cases)
    found = ts.solar_transfer(
        **cases, time_limit=xr.DataArray(1.5 * quickest.trip_time.values, dims="case"), coasting=True
    )
    assert (found.status == 5).sum() <= 4  # 40 cases at the floor of 95% have more only once in twenty draws
    assert not (found.propellant_mass.values > quickest.propellant_mass.values * 1.001).any()


def test_a_fixed_node_from_low_orbit_ends_and_points_to_node_drift():
    ends = [ts.Orbit(altitude=h, inclination=53, node=node) for h, node in ((500, 0), (550, 140))]
    with pytest.warns(ts.TradespaceWarning, match="node_drift|not_converged") as cautions:
        ts.solar_transfer(
            initial=ends[0], final=ends[1], departure="2027-03-20", initial_mass=260, **engine(0.039, 1500)
        )
    assert any("node_drift" in str(each.message) for each in cautions)
