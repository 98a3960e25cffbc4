"""The first figure and the words agree about what decided."""

import re

import numpy as np
import pytest

import tradespace as ts
from tests.helpers import said, trade
from tests.report.held import views_in

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")


def first_view(result, folder):
    return next(views_in(ts.write_report(result, folder / "a.html")))


def unit(name, isp, efficiency=0.5, life=None):
    return ts.Thruster(name, points=[{"isp": isp, "efficiency": efficiency, "power": 5}], life=life)


def hybrid(isp):
    legs = {
        "boost": {"model": "chemical", "isp": isp, "delta_v": np.linspace(0, 1.5, 16)},
        "climb": {"model": "fixed_power", "thruster": unit("hall", 1800), "power": 5},
    }
    formulas = {"climb_delta_v": "1.2 * (1.5[km/s] - boost_delta_v) ** 2 / 1[km/s] + 0.1[km/s]"}
    return ts.mission(legs=legs, initial_mass=2000, formulas=formulas)


@pytest.mark.parametrize("isps", [[300, 320], [300, 310, 320]])
def test_a_chemical_engines_isp_is_no_curve_for_a_knee(isps):
    result = hybrid(isps)
    assert 0 < ts.recommend(result).design.boost_delta_v < 1.5
    assert re.search(r"boost: ΔV = [\d.]+ km/s is nearest to the knee", said(result))


@pytest.fixture(scope="module")
def with_an_unproven_best():
    known = [unit(f"{isp} s", isp, life=1e6) for isp in (1000, 2000, 8000)]
    result = ts.fixed_power(
        thruster=[*known, unit("untested", 2100, 0.9)],
        power=5,
        delta_v=2,
        initial_mass=1000,
        constraints={"life_used": {"max": "100 %"}},
    )
    untested, pick = result.sel(thruster="untested"), result.sel(thruster="2000 s")
    assert untested.final_mass > pick.final_mass
    assert untested.trip_time < pick.trip_time
    return result


def test_an_unproven_design_does_not_push_the_pick_off_the_deciding_front(with_an_unproven_best, tmp_path):
    curves = first_view(with_an_unproven_best, tmp_path)["curves"][0]
    on_the_front = {each["name"] for each in curves["series"] if each["look"] == "dots" and each["is_valid"]}
    assert on_the_front == {"1000 s", "2000 s", "8000 s"}
    assert curves["series"][curves["pick"][0]]["name"] == "2000 s"


def test_the_table_of_a_front_marks_what_is_unproven(with_an_unproven_best, tmp_path):
    front = ts.pareto(with_an_unproven_best, maximize="final_mass", minimize="trip_time", over="thruster")
    tables = first_view(with_an_unproven_best.merge(front, compat="override"), tmp_path)["tables"]
    (table,) = (each for each in tables if each["title"].startswith("The front"))
    columns = {each["key"]: each["values"] for each in table["columns"]}
    assert dict(zip(columns["thruster"], columns["remark"], strict=True))["untested"] == "unproven"


def test_an_unproven_pick_is_not_said_to_meet_the_constraints():
    result = ts.fixed_power(
        thruster=[unit("a", 1500), unit("b", 2000), unit("worn", 3000, life=1)],
        power=5,
        delta_v=2,
        initial_mass=1000,
        maximize="final_mass",
        constraints={"life_used": {"max": "100 %"}},
    )
    assert "of any swept thruster that is not known to break a constraint" in said(result)


def test_only_the_thruster_whose_life_is_unknown_is_named():
    legs = {
        "a": {"model": "fixed_power", "thruster": [unit("known", 1500, life=1e6), unit("untested", 2000)]},
        "b": {"model": "fixed_power", "thruster": [unit("one", 1600, life=1e6), unit("other", 1700, life=1e6)]},
    }
    result = ts.mission(legs=legs, power=5, delta_v=1, initial_mass=1000)
    with pytest.warns(ts.TradespaceWarning, match="designs with untested have no such figure"):
        ts.constrain(result, life_used={"max": "100 %"})


def test_the_curves_of_many_thrusters_have_colours_of_their_own(tmp_path):
    thrusters = [ts.Thruster(f"law {k}", b=0.9 - 0.001 * k - 0.3 * (k % 3 > 0)) for k in range(36)]
    curves = first_view(trade(thruster=thrusters, delta_v=6, specific_mass=25), tmp_path)["curves"][0]
    assert len({each["colour"] for each in curves["series"]}) == len(curves["series"]) == 12


def test_a_curve_whose_points_coincide_is_drawn_as_a_dot():
    thrusters = [unit("a", 1500), ts.Thruster("law", law="ion", b=0.8, d="14 km/s")]
    limits = np.linspace(70, 600, 30)
    result = ts.fixed_power(thruster=thrusters, power=5, delta_v=2, initial_mass=1000, time_limit=limits)
    (point,) = {
        *zip(*(result[name].sel(thruster="a").values for name in ("trip_time", "propellant_mass")), strict=True)
    }
    dots = [line for line in ts.plot.trade(result).lines if line.get_marker() == "o" and line.get_gid() == "a"]
    assert {tuple(each) for line in dots for each in line.get_xydata()} == {point}


def test_a_thruster_with_no_design_at_the_knee_still_has_its_curve(tmp_path):
    slow = ts.Thruster("slow", points=[{"isp": 3000, "efficiency": 0.6, "power": 2}])
    quick = ts.Thruster("quick", law="ion", b=0.8, d="14 km/s")
    result = ts.fixed_power(
        thruster=[quick, slow],
        thruster_count=[1, 3],
        power=6,
        time_limit=np.arange(70, 300, 10),
        delta_v=3,
        initial_mass=1500,
    )
    design = ts.recommend(result).design
    assert design.thruster_count == 1
    assert result.propellant_mass.sel(thruster="slow", time_limit=float(design.time_limit)).isnull().all()
    (curve,) = (each for each in first_view(result, tmp_path)["curves"][0]["series"] if each["name"] == "slow")
    assert sum(curve["is_valid"]) == result.propellant_mass.sel(thruster="slow", thruster_count=3).count() > 0


def test_the_table_of_winners_marks_what_is_unproven(tmp_path):
    result = ts.fixed_power(
        thruster=[unit("known", 2000, life=3000), unit("untested", 1500)],
        power=5,
        delta_v=[1, 6],
        initial_mass=1000,
        maximize="final_mass",
        constraints={"life_used": {"max": "100 %"}},
    )
    tables = first_view(result.merge(ts.best(result), compat="override"), tmp_path)["tables"]
    (table,) = (each for each in tables if each["title"].startswith("The thruster with"))
    columns = {each["key"]: each["values"] for each in table["columns"]}
    assert (columns["best_thruster"], columns["remark"]) == (["known", "untested"], ["", "unproven"])


def test_the_change_for_one_percent_more_at_full_power_is_the_true_one():
    inputs = {"thruster": "spt-140", "min_throttle": 0.6, "power": 4.5, "delta_v": 2, "initial_mass": 1000}
    result = ts.fixed_power(**inputs, formulas={"cost": "trip_time * 1[kW/d] + 10 * power"}, minimize="cost")
    more = ts.fixed_power(**inputs | {"power": 4.5 * 1.01})
    assert more.trip_time == result.trip_time
    text = said(result.merge(ts.sensitivity(result), compat="override"))
    assert f"power {100 * 0.45 / float(result.cost):+.2g}%" in text
