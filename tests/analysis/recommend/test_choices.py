"""Which swept inputs are chosen and which are held; what ties, and what comes second."""

import numpy as np
import pytest

import tradespace as ts
from tradespace.analysis.recommend.aim import aim_of
from tradespace.results.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

BURN = {"model": "chemical", "isp": 320, "delta_v": 1.8}
RAISE = {"model": "fixed_power", "delta_v": 2.6}
CRAFT = {"delta_v": 2.6, "initial_mass": 2200}
LAUNCHERS = {"launcher": ["ariane-64", "falcon-9-expendable", "ariane-62"], "orbit": "gto"}


def said(result):
    return " ".join(str(ts.recommend(result)).split())


def free(result):
    return set(aim_of(Run.of(result)).free)


def test_an_objective_chooses_the_power_within_a_leg():
    given = {
        "legs": {"raise": RAISE | {"power": [5, 8, 11, 14, 17]}},
        "thruster": ["aeps", "next-c"],
        "min_throttle": 0.6,
    }
    given |= {"formulas": {"dry_mass": "1500[kg] + 25[kg/kW] * raise_power"}, "constraints": {"trip_time": (None, 200)}}
    assert free(ts.mission(**given)) == {"thruster"}
    result = ts.mission(**given, minimize="initial_mass")
    assert ts.recommend(result).design.initial_mass == result.initial_mass.min()


def test_the_objective_itself_is_chosen():
    given = {"thruster": ["pps-5000", "aeps"], "power": 9, "delta_v": 2.6, "constraints": {"trip_time": (None, 250)}}
    result = ts.fixed_power(**given, initial_mass=[1000, 2000, 3000, 4000, 5000], maximize="initial_mass")
    assert ts.recommend(result).design.initial_mass == result.initial_mass.where(result.status == 0).max() == 4000


@pytest.mark.parametrize(
    ("formulas", "is_chosen"),
    [
        ({"c_delta_v": "2 * topup_delta_v"}, False),
        ({"c_delta_v": "4[km/s] - up.delta_v"}, True),
        ({"rest": "4[km/s] - up_delta_v", "c_delta_v": "rest"}, True),
        ({"c_delta_v": "1[km/s]", "up_isp": "320[s] + 0[s**2/km] * up_delta_v"}, False),
    ],
)
def test_a_legs_delta_v_is_a_choice_only_if_another_leg_makes_up_for_it(formulas, is_chosen):
    up = {"model": "chemical", "delta_v": [1, 2, 3]} | ({} if "up_isp" in formulas else {"isp": 320})
    legs = {"up": up, "topup": BURN | {"delta_v": 0.1}, "c": {"model": "chemical", "isp": 300}}
    assert free(ts.mission(legs=legs, initial_mass=1000, formulas=formulas)) == ({"up_delta_v"} if is_chosen else set())


def test_a_bound_is_the_same_as_a_list_of_one():
    given = {"thruster": "xenon-ion", "power": 9, "isp": np.arange(3500, 5001, 100), **CRAFT}
    one, listed = (ts.fixed_power(**given, constraints={"trip_time": (None, x)}) for x in (300, [300]))
    assert aim_of(Run.of(one)) == aim_of(Run.of(listed))
    given = {"legs": {"a": BURN}, "initial_mass": 1000, "launcher": "ariane-62", "orbit": "gto"}
    for bound in (900, [900]):
        result = ts.mission(**given, constraints={"final_mass": (bound, None)})
        assert (result.status, result.launch_capacity) == (3, 4500)


@pytest.mark.parametrize("values", [[1, 2, 3, 4], [4, 3, 2, 1]])
def test_a_parameter_is_held_at_its_lower_middle_value(values):
    assert ts.recommend(ts.chemical(isp=300, initial_mass=1000, delta_v=values)).design.delta_v == 2


def test_with_nothing_feasible_there_the_nearest_setting_is_taken():
    result = ts.chemical(
        isp=300, initial_mass=1000, delta_v=[1, 2, 3, 4, 5, 6, 7], constraints={"final_mass": (500, None)}
    )
    assert ts.recommend(result).design.delta_v == 2


def test_a_tie_says_what_broke_it():
    text = said(ts.mission(legs={"a": BURN}, dry_mass=1000, **LAUNCHERS))
    assert "it does no better than falcon-9-expendable or ariane-64" in text
    assert "for the least launch capacity, 4500 kg" in text
    assert "Runner-up" not in text


@pytest.mark.parametrize("names", [["b", "a"], ["a", "b"]])
def test_twins_go_by_their_names(names):
    result = ts.fixed_power(thruster=[ts.Thruster(name, b=0.6) for name in names], isp=2000, power=9, **CRAFT)
    assert ts.recommend(result).design.thruster == "a"
    assert "first name in the alphabet" in said(result)


def test_the_runner_up_is_another_craft_and_not_another_rocket():
    prices = {"by": "launcher", "ariane-62": "80 MUSD", "falcon-9-expendable": "80.1 MUSD", "ariane-64": "115 MUSD"}
    result = ts.mission(
        legs={"a": RAISE},
        thruster=["aeps", "next-c"],
        thruster_count=[2, 3],
        power=9,
        dry_mass=2000,
        parameters={"price": prices},
        formulas={"cost": "price + 0.01[MUSD] * thruster_count + 0.1[MUSD/d] * a_trip_time"},
        minimize="cost",
        **LAUNCHERS,
    )
    text, best = said(result), result.cost.min(["thruster_count", "launcher"])
    assert f"Runner-up {best.idxmax().item()}" in text
    assert f"(+{float(best.max() - best.min()):.3g} MUSD" in text
    assert "a: trip time (d)" in text


def test_the_objective_may_be_a_price_by_launcher():
    prices = {"by": "launcher", "ariane-62": "80 MUSD", "ariane-64": "115 MUSD"}
    launch = {"launcher": ["ariane-62", "ariane-64"], "orbit": "gto", "parameters": {"price": prices}}
    answer = ts.recommend(ts.mission(legs={"a": BURN}, dry_mass=3000, minimize="price", **launch))
    assert answer.design.launcher == "ariane-64"
    assert answer.ruled_out["ariane-62"].needed == pytest.approx(3000 * np.exp(1800 / 9.80665 / 320))
