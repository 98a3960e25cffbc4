"""`compare` works on quantities, and not on their text or their raw numbers."""

import re

import numpy as np
import pytest
from scipy import stats

import tradespace as ts
from tests.flights import G0

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

PAIR = {"power": 9, "thruster": ["pps-5000", "next-c"], "thruster_count": 2, "delta_v": 2.6, "initial_mass": 2200}
BURN = {"model": "chemical", "isp": 320, "delta_v": 1.8}


def said(comparison):
    return " ".join(str(comparison).split())


def priced(price, **more):
    return ts.fixed_power(**PAIR | more, parameters={"p": price}, formulas={"cost": "p * propellant_mass"})


def test_a_cost_in_another_unit_is_converted():
    first, second = priced("3000 USD/kg"), priced("9 kUSD/kg")
    found = ts.compare(first, second)
    assert found.inputs == {"p": ("3000 USD/kg", "9 kUSD/kg")}
    np.testing.assert_allclose(found.changes.cost, 6 * first.propellant_mass)
    assert not ts.compare(first, priced("3 kUSD/kg")).inputs
    assert "No output changed" in said(ts.compare(first, priced("3 kUSD/kg")))


def test_values_by_thruster_are_compared_by_thruster():
    prices = {"by": "thruster", "pps-5000": "1 USD/kg", "next-c": "2 USD/kg", "aeps": "3 USD/kg"}
    first = priced(prices)
    assert list(ts.compare(first, priced(prices | {"pps-5000": "1 kUSD/kg"})).inputs) == ["p"]
    assert not ts.compare(first, priced(prices, thruster=["next-c", "pps-5000"])).inputs
    assert list(ts.compare(first, priced(prices, thruster=["aeps", "pps-5000"])).inputs) == ["thruster"]


def test_a_rise_is_positive_whatever_the_sign():
    profit = {"formulas": {"profit": "p - 0.02[MUSD/kg] * propellant_mass"}, "maximize": "profit", **PAIR}
    low, less_low, high = (ts.fixed_power(**profit, parameters={"p": f"{p} MUSD"}) for p in (1, 2, 8))
    loss = -float(low.profit.max())
    assert f"({1 / loss:+.1%})" in said(ts.compare(low, less_low))
    assert re.search(r"goes from -[\d.]+ MUSD to [\d.]+ MUSD\. ", said(ts.compare(low, high)))


def test_constraints_are_compared_by_their_bounds():
    close, other, listed = (
        ts.fixed_power(**PAIR, constraints={"trip_time": (None, x)}) for x in (231.66, 231.74, [231.66])
    )
    assert ts.compare(close, other).inputs == {
        "constraint on trip_time": ("trip time at most 231.66 d", "trip time at most 231.74 d")
    }
    assert not ts.compare(close, listed).inputs
    assert not ts.compare(close, ts.constrain(ts.fixed_power(**PAIR), trip_time=(None, "5559.84 h"))).inputs


def test_close_inputs_are_told_apart():
    first, second = (ts.fixed_power(**PAIR | {"delta_v": x}) for x in (2.6, 2.6000001))
    assert ts.compare(first, second).inputs == {"delta_v": ("2.6 km/s", "2.6000001 km/s")}


def test_a_distribution_is_compared_as_one():
    first, wider = (
        ts.uncertainty(ts.fixed_power, **PAIR | {"delta_v": stats.norm(2.6, s)}, samples=8) for s in (0.1, 0.2)
    )
    assert list(ts.compare(first, wider).inputs) == ["delta_v"]


def mission(first, second, delta_v):
    legs = {first: BURN | {"isp": [300, 320]}, second: BURN | {"delta_v": delta_v}}
    return ts.mission(legs=legs, initial_mass=1000, formulas={"left": f"{first}.final_mass"})


def test_renamed_legs_are_the_same_legs():
    found = ts.compare(mission("boost", "trim", 0.1), mission("kick", "trim", 0.1))
    assert not found.inputs
    assert "2 are valid in both" in said(found)
    assert "No output changed" in said(found)


def test_a_missions_changes_are_given_leg_by_leg():
    first, second = (mission("boost", "trim", delta_v).sel(boost_isp=320) for delta_v in (0.1, 0.2))
    text = said(ts.compare(first, second))
    before, after = (1000 * np.exp(-1800 / G0 / 320) * -np.expm1(-speed / G0 / 320) for speed in (100, 200))
    assert f"trim: propellant mass (kg) {before:.4g} {after:.4g} {after - before:.4g}" in text
    assert "boost: propellant mass" not in text
    assert "leg_" not in text


def test_another_knee_rule_is_a_difference():
    found = ts.compare(ts.run("leo-geo"), ts.run("leo-geo", settings={"knee.method": "rate"}))
    assert found.inputs == {"knee rule": ("elasticity 0.25", "rate")}


def test_the_recommendations_are_for_a_setting_that_both_have():
    first, second = (ts.fixed_power(**PAIR | {"delta_v": each}) for each in ([2, 2.6, 3], [2, 2.6, 3, 4, 5]))
    assert said(ts.compare(first, second)).startswith("The recommendation is the same, where ΔV = 2.6 km/s:")


def test_an_output_of_another_kind_is_not_said_to_be_unchanged():
    first, second = (ts.fixed_power(**PAIR, formulas={"c": each}) for each in ("trip_time", "propellant_mass"))
    assert "The units of c are of different kinds" in said(ts.compare(first, second))


def test_a_long_axis_differs_by_the_values_that_only_one_has():
    first, second = (ts.fixed_power(**PAIR | {"power": np.r_[5:20, each, 21:31]}) for each in (20.0, 20.5))
    assert ts.compare(first, second).inputs == {"power": ("with 20 kW", "with 20.5 kW")}


def test_a_definition_differs_by_its_keys():
    point = {"isp": 1500, "efficiency": 0.5, "power": 4}
    own = (ts.Thruster("own", points=[point], mass=mass) for mass in (8, 9))
    first, second = (ts.fixed_power(**PAIR | {"thruster": each}) for each in own)
    assert ts.compare(first, second).inputs == {"own.mass": ("8.0", "9.0")}


def test_a_wider_spread_is_given():
    def uncertain(sigma):
        return ts.uncertainty(ts.fixed_power, **PAIR, specific_mass=stats.norm(20, sigma), samples=64)

    assert (
        len(re.findall("In the (first|second): Its payload fraction lies", said(ts.compare(*map(uncertain, (1, 2))))))
        == 2
    )
