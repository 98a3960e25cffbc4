"""Advice names every limit that is broken, with the amount that a hand calculation gives, and works when followed."""

import re

import numpy as np
import pytest
from scipy import stats

import tradespace as ts
from tests.flights import G0
from tests.helpers import DATA, said
from tradespace.engine import budget
from tradespace.plot.style import new_axes

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

CRAFT = {"delta_v": 2.6, "initial_mass": 2200}
RAISE = {"model": "fixed_power", "delta_v": 2.6}


def unit(name, isp, power, **more):
    return ts.Thruster(name, points=[{"isp": isp, "efficiency": 0.5, "power": power}], **more)


def burnt(isp, mass=2200):
    return mass * -np.expm1(-2600 / G0 / isp)


def days(isp, power, mass=2200):
    return burnt(isp, mass) * (G0 * isp) ** 2 / (2 * 0.5 * 1e3 * power) / 86400


def breaches(reason):
    return {each.limit: (each.leg, each.needed, each.allowed) for each in reason.breaches}


GOOD = unit("good", 1500, 1, throughput=1e4)


def test_every_broken_constraint_is_named():
    slow = unit("slow", 4000, 1, throughput=10)
    bounds = {"trip_time": (None, 200), "life_used": (None, 1), "final_mass": (1000, None)}
    reason = ts.recommend(ts.fixed_power(thruster=[GOOD, slow], power=6, **CRAFT, constraints=bounds)).ruled_out["slow"]
    assert breaches(reason) == {
        "trip_time": (None, pytest.approx(days(4000, 6)), 200),
        "life_used": (None, pytest.approx(burnt(4000) / 60), 1),
    }
    assert f"takes {np.ceil(10 * days(4000, 6)) / 10} d, over the limit of 200 d" in str(reason)


@pytest.mark.parametrize("limit", ["time_limit", "duration"])
def test_a_legs_own_limit_is_named_with_its_leg(limit):
    legs = {"kick": {"model": "chemical", "isp": 300, "delta_v": 0}, "raise": RAISE | {limit: 200}}
    result = ts.mission(legs=legs, thruster=[GOOD, unit("slow", 4000, 1)], power=6, initial_mass=2200)
    assert breaches(ts.recommend(result).ruled_out["slow"]) == {
        f"raise_{limit}": ("raise", pytest.approx(days(4000, 6), abs=0.1), 200)
    }


def test_the_least_power_counts_throttling_and_the_processor():
    result = ts.fixed_power(
        thruster=[GOOD, unit("big", 2000, 10)], power=4, min_throttle=0.6, ppu_efficiency=0.8, **CRAFT
    )
    assert breaches(ts.recommend(result).ruled_out["big"]) == {"power": (None, 10 * 0.6 / 0.8, 4)}


def test_more_power_is_advised_as_far_as_the_constraints_need():
    """One of the large thrusters is too slow, and two are not."""
    assert days(3000, 8) < 300 < days(3000, 4)
    result = ts.fixed_power(
        thruster=[GOOD, unit("big", 3000, 4)], power=3.5, **CRAFT, constraints={"trip_time": (None, 300)}
    )
    reason = ts.recommend(result).ruled_out["big"]
    assert (reason.limit, reason.needed) == ("power", 8)
    assert "to 4 kW to fly, and to 8 kW to meet the constraints" in str(reason)


def test_where_no_power_is_enough_the_constraint_is_named_too():
    given = {"thruster": [unit("good", 1500, 3.5), unit("big", 3000, 4)], "thruster_count": 1, "power": 3.5, **CRAFT}
    reason = ts.recommend(ts.fixed_power(**given, constraints={"trip_time": (None, 300)})).ruled_out["big"]
    assert reason.limit == "trip_time"
    assert breaches(reason) == {"trip_time": (None, pytest.approx(days(3000, 4)), 300), "power": (None, 4, 3.5)}


def test_the_launcher_is_blamed_where_no_deadline_would_help():
    launch = {"launcher": "ariane-62", "orbit": "gto", "dry_mass": 6000}
    problem = {"minimize": "power", "constraints": {"trip_time": (None, 400)}}
    result = ts.mission(legs={"a": RAISE}, thruster=GOOD, power=ts.between(3, 20), **launch, **problem)
    wet = 6000 * np.exp(2600 / G0 / 1500)
    assert result.binding.flag_meanings.split()[int(result.binding)] == "launch_capacity"
    assert result.shortfall == pytest.approx(wet / 4500 - 1)
    assert f"Find a launcher for {np.ceil(wet):.0f} kg, where ariane-62 allows 4500 kg." in said(result)
    assert "Relax" not in said(result)


def test_a_free_input_that_cannot_reach_is_blamed_on_its_bound():
    result = ts.fixed_power(
        thruster=[GOOD, unit("big", 2000, 10)], power=ts.between(1, 5), **CRAFT, minimize="trip_time"
    )
    assert breaches(ts.recommend(result).ruled_out["big"]) == {"power_to": (None, 10, 5)}


def test_a_formula_with_no_value_is_said_to_be_the_reason():
    tank = {
        "formulas": {"tank": "interp(propellant_mass, [100, 250][kg], [10, 25][kg])"},
        "constraints": {"tank": (None, 30)},
    }
    reason = ts.recommend(ts.fixed_power(thruster=[GOOD, unit("frugal", 4000, 1)], power=7, **CRAFT, **tank)).ruled_out[
        "good"
    ]
    assert (reason.limit, str(reason)) == ("tank", "has no value of the formula tank, which a constraint bounds")


def test_an_isp_outside_the_range_is_said_to_be_the_reason():
    reason = ts.recommend(ts.fixed_power(thruster=["xenon-ion", "krypton-ion"], isp=4000, power=7, **CRAFT)).ruled_out[
        "krypton-ion"
    ]
    assert (reason.limit, str(reason)) == ("isp", "cannot run at an Isp of 4000 s: its range is 5000 to 8000 s")


def test_a_launcher_that_lifts_only_some_crafts_is_named():
    thrusters = [GOOD, unit("frugal", 4000, 1)]
    given = {
        "legs": {"a": RAISE},
        "thruster": thrusters,
        "power": 9,
        "dry_mass": 4000,
        "orbit": "gto",
        "minimize": "initial_mass",
    }
    result = ts.mission(**given, launcher=["ariane-62", "ariane-64"])
    wet = np.ceil(4000 * np.exp(2600 / G0 / 1500))
    assert f"ariane-62 does not go with good: it can lift 4500 kg, and the wet mass is {wet:.0f} kg" in said(result)
    reason = ts.recommend(result, {"launcher": "ariane-62"}).ruled_out["good"]
    assert str(reason) == f"has a wet mass of {wet:.0f} kg, and ariane-62 can lift 4500 kg"


def test_an_edge_of_the_model_is_named():
    free = {"power": ts.between(1, 20), "minimize": "power", "thruster": ts.Thruster("law", b=0.5), "isp": 2000}
    assert "Limited by time limit = 200 d" in said(ts.fixed_power(**CRAFT, **free, time_limit=200))
    assert "the power: with any less, it cannot fly" in said(
        ts.fixed_power(**CRAFT, **free | {"thruster": unit("big", 2000, 10)})
    )
    answer = ts.recommend(ts.run("cheapest-trip", settings={"parameters.operations_price": "40000 USD/d"}))
    assert "the least Isp of xenon-ion, 3500 s" in str(answer)
    assert "no design" not in str(answer)


def test_what_the_budget_leaves_out_is_said(monkeypatch):
    result = ts.fixed_power(thruster=[GOOD, unit("big", 2000, 10)], power=4, **CRAFT)
    monkeypatch.setattr(budget, "SAMPLE", 1.0)
    assert "big: cannot fly" in said(result)
    assert "Left out To stay quick, this does not give how far an input must change" in said(result)


def test_an_unproven_design_takes_no_chance_and_wins_no_map():
    unknown, bounds = unit("unknown", 3000, 1), {"constraints": {"life_used": (None, 1)}, "maximize": "final_mass"}
    given = {"thruster": [unknown, GOOD], "power": 9, **bounds}
    spread = ts.uncertainty(ts.fixed_power, **given, initial_mass=2200, delta_v=stats.norm(2.6, 0.3), samples=64)
    assert spread.chance_best.values.tolist() == [0, 1]
    ax = ts.plot.winner(ts.fixed_power(**given, delta_v=[0.1, 0.2, 0.3], initial_mass=[100, 200, 300]), new_axes())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["good", "recommended"]


@pytest.mark.parametrize(
    ("deviation", "expected"), [(1e-5, r"between 18\d\d\.\d+ kg and"), (1e-13, r"at 18\d\d kg in at least 90%")]
)
def test_a_narrow_spread_has_the_digits_that_show_it(deviation, expected):
    given = {"thruster": GOOD, "power": 9, "initial_mass": 2200, "maximize": "final_mass", "samples": 64}
    assert re.search(expected, said(ts.uncertainty(ts.fixed_power, **given, delta_v=stats.norm(2.6, deviation))))


def test_the_spread_of_a_knee_keeps_to_the_hardwares_steps():
    """With next to no spread, every sample's knee is that of the median design."""
    given = {
        "thruster": "aeps",
        "thrust_time": np.arange(40, 400, 8),
        "delta_v": 2.6,
        "initial_mass": 2200,
        "whole_thrusters": True,
    }
    spread = ts.uncertainty(ts.one_way, **given, specific_mass=stats.norm(30, 1e-6), samples=16)
    knee = float(ts.knee(ts.one_way(**given, specific_mass=30), method="elasticity").knee_thrust_time)
    assert knee in given["thrust_time"]
    np.testing.assert_allclose(spread.quantile_knee_thrust_time, knee)


def test_a_legs_reserve_is_apart_from_what_it_burns():
    result = ts.mission(legs={"a": RAISE}, thruster=GOOD, power=9, initial_mass=2200, propellant_margin=0.05)
    assert re.search(
        rf"{burnt(1500):.4g} burnt in a \+ {0.05 * burnt(1500):.4g} reserve .* "
        rf"{burnt(1500):.4g} {0.05 * burnt(1500):.4g} ",
        said(result),
    )


def test_the_first_study_has_every_knee_and_marks_them_by_the_answers_rule():
    result = ts.run("leo-geo")
    knees = ts.knee(result, method="elasticity")
    ax = ts.plot.trade(result, new_axes())
    marks = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "D"]
    assert (knees.knee_status == 0).all()
    assert sorted(marks) == sorted(knees.knee_thrust_time.values)
    assert "elasticity knee" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.slow
def test_a_priced_comsat():
    result = ts.run(DATA / "faults" / "priced_comsat.toml")
    text = said(result)
    by_thruster = result.cost.where(result.life_used <= 1).min("launcher")
    assert f"Runner-up {by_thruster.sortby(by_thruster).thruster.values[1]}" in text
    assert "raise: trip time (d)" in text
    assert "Sensitivity change in the cost for 1% more of an input: launch price +0.63%" in text
    assert not re.search(r"raise_final\w+ crosses a step", result.cautions)


@pytest.mark.slow
def test_a_knee_beside_an_infeasible_sample_is_not_said_to_be_outside_the_sweep():
    result = ts.run("vesta")
    assert "only a finer sweep between 648 d and 824 d can place the knee" in said(result)
    assert "A swept trip time beside it has no design" in said(result)


def test_two_time_limits_are_named_before_the_dry_mass():
    legs = {"a": RAISE | {"time_limit": 60}, "b": RAISE | {"time_limit": 80}}
    result = ts.mission(legs=legs, thruster=[GOOD, unit("slow", 4000, 1)], power=6, dry_mass=1000)
    between = 1000 * np.exp(2600 / G0 / 4000)
    wet = between * np.exp(2600 / G0 / 4000)
    assert breaches(ts.recommend(result).ruled_out["slow"]) == {
        "a_time_limit": ("a", pytest.approx(days(4000, 6, wet), abs=0.1), 60),
        "b_time_limit": ("b", pytest.approx(days(4000, 6, between), abs=0.1), 80),
    }


def test_a_limit_does_not_hide_a_lack_of_power():
    result = ts.fixed_power(thruster=unit("big", 1500, 5), thruster_count=1, power=4, time_limit=100, **CRAFT)
    text = said(result)
    assert "Raise the power from 4 kW to 5 kW and raise the time limit from 100 d to " in text
    assert f"to {np.ceil(10 * days(1500, 5)) / 10} d. Its propellant mass is then {burnt(1500):.1f} kg." in text


def test_an_input_that_the_legs_share_is_called_the_missions():
    result = ts.mission(legs={"a": RAISE}, thruster=[GOOD, unit("big", 1500, 8)], power=6, initial_mass=2200)
    assert "big: needs the mission's power raised from 6 kW to 8 kW to fly the a leg" in said(result)


def test_a_loser_at_a_knee_is_said_to_lose_at_that_time():
    sweep = {"thrust_time": np.linspace(50, 600, 56), "specific_mass": 30, "delta_v": 5, "payload_mass": 1000}
    result = ts.one_way(thruster=["xenon-ion", "aeps"], **sweep, constraints={"power": (None, 8)})
    assert result.power.sel(thruster="xenon-ion").notnull().any()
    assert str(ts.recommend(result).ruled_out["xenon-ion"]).endswith("limit of 8 kW (at the same thrust time)")


def test_a_tie_gives_everything_that_broke_it():
    result = ts.fixed_power(thruster=GOOD, thruster_count=4, power=[2, 4, 30], **CRAFT, minimize="propellant_mass")
    expected = f"taken for the least trip time, {days(1500, 4):.1f} d of those that fly alike, the lowest value"
    assert expected in said(result)


def test_a_value_that_the_hardware_jumps_past_is_made_a_bound():
    craft = {"thruster": unit("big", 1500, 4), "thruster_count": 2, "power": ts.between(2, 12), **CRAFT}
    result = ts.fixed_power(**craft, minimize="propellant_mass", constraints={"trip_time": {"equals": 140}})
    assert days(1500, 8) < 140 < days(1500, 4)
    assert "Ask for at most 140 d of trip time, and not exactly that" in said(result)


def test_a_launcher_is_also_judged_on_the_craft_that_comes_nearest():
    prices = {"by": "launcher", "ariane-62": "70 MUSD", "ariane-64": "115 MUSD"}
    result = ts.mission(
        legs={"a": RAISE},
        thruster=[GOOD, unit("slow", 4000, 1)],
        power=6,
        dry_mass=4400,
        launcher=["ariane-62", "ariane-64"],
        orbit="gto",
        parameters={"launch": prices},
        formulas={"cost": "launch + 0.05[MUSD/d] * trip_time"},
        minimize="cost",
    )
    good, slow = (np.ceil(4400 * np.exp(2600 / G0 / isp)) for isp in (1500, 4000))
    assert re.search(f"wet mass is {good:.0f} kg. With slow, it .* wet mass is {slow:.0f} kg", said(result))


@pytest.mark.parametrize(("limits", "may_gain"), [([150, 230], True), ([150, 900], False)])
def test_the_end_of_a_sweep_is_remarked_on_only_if_something_is_better_beyond(limits, may_gain):
    rows = [{"isp": isp, "efficiency": 0.5, "power": 6} for isp in (1500, 2200, 4000)]
    assert days(1500, 6) < 150 < days(2200, 6) < 230 < days(4000, 6) < 800
    craft = {"thruster": ts.Thruster("rows", points=rows), "power": 6, **CRAFT}
    result = ts.fixed_power(**craft, time_limit=limits, minimize="propellant_mass")
    assert ("the best may be beyond" in said(result)) == may_gain


def test_a_finer_sweep_is_tried_for_the_rivals_too():
    rival = unit("rival", 3000, 7)
    craft = {"power": [5, 14], "thruster_count": 1, "specific_mass": 30, **CRAFT}
    result = ts.fixed_power(thruster=[unit("own", 1500, 5), rival], **craft, maximize="payload_mass")
    gain = float(re.search(r"would gain at least ([\d.]+) kg", said(result))[1])
    assert 0 <= burnt(1500) - burnt(3000) - 30 * (7 - 5) - gain < 30 * 9 / 64


def test_an_infeasible_middle_setting_is_named():
    result = ts.fixed_power(thruster=GOOD, power=6, initial_mass=2200, delta_v=[1, 2.6, 4], time_limit=100)
    assert days(1500, 6) > 100
    assert "Nothing is feasible at the middle of the sweep, ΔV = 2.6 km/s." in said(result)


def test_a_bound_put_on_after_a_search_is_broken_by_what_the_result_holds():
    craft = {"thruster": ["pps-5000", "aeps"], "thruster_count": 3, "power": ts.between(2, 30), **CRAFT}
    result = ts.fixed_power(**craft, minimize="power", constraints={"trip_time": (None, 100)})
    reason = ts.recommend(ts.constrain(result, propellant_mass=(None, 290))).ruled_out["pps-5000"]
    assert reason.needed == pytest.approx(float(result.propellant_mass.sel(thruster="pps-5000")))


def test_a_chance_says_which_choices_did_not_compete():
    craft = {"thruster": ["next-c", "spt-140"], "power": [9, 14], "specific_mass": stats.norm(20, 3), **CRAFT}
    result = ts.uncertainty(ts.fixed_power, **craft, maximize="payload_mass", samples=64)
    assert "against rivals with the same power" in said(result)
    assert 'give over = ["thruster", "power"]' in said(result)
    assert "no longer holds their chances" in said(ts.constrain(result, trip_time=(None, 300)))
