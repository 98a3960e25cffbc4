"""Formulas where they meet the rest: each analysis, files, studies, missions and the page."""

import html
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import tradespace as ts
from tests import reference as ref
from tests.helpers import no_computing
from tests.report.browsing import text_of

STUDY = """
model = "fixed_power"
minimize = "cost"

[inputs]
thruster = ["pps-5000", "next-c"]
thruster_count = 2
power = "9 kW"
delta_v = "2.6 km/s"
initial_mass = "2200 kg"

[parameters]
launch_price = "6000 USD/kg"
xenon_price = ["3000 USD/kg", "9000 USD/kg"]
unit_price = { by = "thruster", pps-5000 = "1.5 MUSD", next-c = "4 MUSD" }

[formulas]
operations = "40000[USD/d] * trip_time"
hardware = "thruster_count * unit_price + xenon_price * propellant_mass"
cost = { formula = "launch_price * initial_mass + hardware + operations", unit = "MUSD" }

[constraints]
cost = { max = "25 MUSD" }
"""
TRADE = {
    "thrust_time": np.linspace(100, 900, 81),
    "thruster": ["xenon-ion", "aeps"],
    "specific_mass": 20,
    "delta_v": 5.85,
    "payload_mass": 2000,
    "whole_thrusters": True,
}
COST = {"cost": {"formula": "6000[USD/kg] * initial_mass + 1e5[USD/kW] * power + day * thrust_time", "unit": "MUSD"}}
PRICED = TRADE | {"parameters": {"day": "10 kUSD/d"}, "formulas": COST, "minimize": "cost"}


def by_hand(result, day=1e4):
    return (6000 * result.initial_mass + 1e5 * result.power + day * result.thrust_time) / 1e6


@pytest.fixture
def study(here):
    (here / "a.toml").write_text(STUDY)
    return here / "a.toml"


def test_a_study_and_a_call_are_one_thing(study):
    result = ts.run(study)
    assert float(result.cost.sel(thruster="pps-5000", xenon_price=3000)) == pytest.approx(21.770, abs=5e-4)
    assert (result.status.sel(thruster="next-c") == 3).all()
    document = tomllib.loads(STUDY)
    called = ts.fixed_power(**document.pop("inputs"), **{k: v for k, v in document.items() if k != "model"})
    xr.testing.assert_equal(called, result)
    assert result.unit_price.values.tolist() == [1.5, 4]


def test_settings_change_parameters_formulas_and_the_objective(study):
    before = ts.run(study).cost.sel(thruster="pps-5000", xenon_price=3000)
    settings = {"launch_price": 5000, "xenon_price": "3 kUSD/kg", "parameters.unit_price.pps-5000": "1 MUSD"}
    after = ts.run(study, settings=settings).cost.sel(thruster="pps-5000")
    assert after == pytest.approx(float(before) - 2.2 - 1)
    with pytest.warns(ts.TradespaceWarning, match="the parameter .*_price has no effect"):
        other = ts.run(study, settings={"formulas.cost": "1e3[USD] * trip_time / 1[d]", "maximize": "final_mass"})
    np.testing.assert_allclose(other.cost, other.trip_time / 1e3)
    assert (ts.best(other).best_thruster == "next-c").all()


@pytest.mark.parametrize("made_by", ["study", "call", "lazy call", "slice"])
def test_a_result_runs_again(study, made_by):
    result = (
        ts.run(study)
        if made_by in ("study", "slice")
        else ts.one_way(**PRICED, constraints={"cost": (None, 30)}, chunks="auto" if "lazy" in made_by else None)
    )
    result = result.isel(xenon_price=[1]) if made_by == "slice" else result
    ts.save(result, "a.nc")
    xr.testing.assert_equal(ts.run("a.nc"), ts.load("a.nc"))
    ts.save(result.assign(cost=result.cost.copy(data=result.cost.data * 2)), "b.nc")
    with pytest.raises(ts.InputError, match="the result has cost"):
        ts.run("b.nc")


def test_chunks_change_nothing():
    with no_computing():
        lazy = ts.one_way(**PRICED, chunks={"thrust_time": 7}, outputs=["cost"])
    whole = ts.one_way(**PRICED)
    np.testing.assert_allclose(whole.cost, by_hand(whole), rtol=1e-14)
    xr.testing.assert_equal(lazy.cost.compute(), whole.cost)


def test_the_objective_is_the_default_of_every_analysis():
    result = ts.one_way(**PRICED)
    cost = by_hand(result)
    assert ts.best(result, over=["thrust_time", "thruster"]).best_cost == pytest.approx(float(cost.min()))
    knees = ts.knee(result)
    assert '"of": "cost"' in knees.knee_status.options
    table = knees.sel(thruster="aeps")  # on a staircase, a knee is a swept design
    assert table.knee_cost == pytest.approx(float(cost.sel(thruster="aeps", thrust_time=float(table.knee_thrust_time))))
    assert "crossover_cost" in ts.crossover(result)
    front = ts.pareto(result, minimize="thrust_time").pareto.any("thruster").values
    least = cost.min("thruster").values
    assert front.tolist() == (least <= np.minimum.accumulate(least)).tolist()
    slopes = ts.sensitivity(ts.one_way, **PRICED | {"thruster": "xenon-ion"})
    np.testing.assert_allclose(
        slopes.sensitivity_day, 0.01 * result.thrust_time / cost.sel(thruster="xenon-ion"), rtol=1e-6
    )


def test_best_asks_where_it_cannot_know():
    result = ts.one_way(**PRICED | {"minimize": None})
    mine = result.assign(price=3 * result.power)
    for name in ("cost", "price"):
        with pytest.raises(ts.InputError, match=f"whether more {name} is better"):
            ts.best(mine, of=name)
    found = ts.best(mine, of="price", goal="min")
    assert found.best_price.attrs["long_name"] == "price of the best design"
    assert "units" not in found.best_price.attrs
    assert found.best_power.units == "kW"


def test_a_computed_variable_is_exported_under_its_own_name(here):
    result = ts.one_way(**TRADE)
    mine = result.assign(price=3 * result.power, bill=(2 * result.power).assign_attrs(units="USD"))
    assert {"price", "bill (USD)", "power (kW)"} <= set(pd.read_csv(ts.export(mine, "a.csv")))
    assert ts.load(ts.save(mine, "a.nc")).price.long_name == "price"


def test_a_formula_with_no_value_meets_no_bound():
    formulas = {"odd": "sqrt(thrust_time / 1[d] - 500)"}
    with pytest.warns(ts.TradespaceWarning, match="odd has no finite value"):
        result = ts.one_way(**TRADE, formulas=formulas, constraints={"odd": (None, 1e9)})
    assert ((result.status <= 2) == (result.thrust_time >= 500)).all()


def test_a_sensitivity_does_not_straddle_a_formulas_step():
    inputs = {"isp": 300, "delta_v": 1, "initial_mass": 1000, "formulas": {"tanks": "ceil(initial_mass / 500[kg])"}}
    with pytest.warns(ts.TradespaceWarning, match=r"1% more gives .50%"):
        assert ts.sensitivity(ts.chemical, "tanks", **inputs).sensitivity_initial_mass == 0


def test_a_formula_supplies_an_input():
    trip = {"thrust_time": 300, "thruster": "xenon-ion", "delta_v": 5.85}
    formulas = {"specific_mass": "1 / array_power + 6[kg/kW]"}
    result = ts.one_way(**trip, parameters={"array_power": ["-100 W/kg", "50 W/kg", "100 W/kg"]}, formulas=formulas)
    np.testing.assert_allclose(result.isp[1:], ts.one_way(**trip, specific_mass=[26, 16]).isp, rtol=1e-14)
    assert result.status[0] == 4
    with pytest.raises(ts.InputError, match="both as an input and by a formula"):
        ts.one_way(**trip, specific_mass=20, formulas={"specific_mass": "6[kg/kW]"})
    with pytest.raises(
        ts.InputError, match=r"circle: specific_mass needs payload_fraction needs specific_mass.*between"
    ):
        ts.one_way(**trip, formulas={"specific_mass": "30[kg/kW] * payload_fraction"})


def test_values_by_label_are_drawn_separately(here):
    spread = {"by": "thruster", "xenon-ion": stats.norm(10, 1), "aeps": stats.norm(10, 1)}
    inputs = TRADE | {"thrust_time": 300, "formulas": {"y": "x + 0 * payload_fraction"}, "minimize": "y"}
    result = ts.uncertainty(ts.one_way, **inputs, parameters={"x": spread}, samples=4096)
    np.testing.assert_allclose(result.chance_best, 0.5, atol=0.02)
    np.testing.assert_allclose(result.quantile_y.sel(quantile=0.95), stats.norm(10, 1).ppf(0.95), rtol=2e-3)
    xr.testing.assert_allclose(ts.run(ts.save(result, "a.nc")), ts.load("a.nc"))
    with pytest.raises(ts.InputError, match=r"no value for thruster = aeps. Is 'apes' meant"):
        ts.one_way(**inputs, parameters={"x": {"by": "thruster", "xenon-ion": 1, "apes": 2}})


def test_an_uncertain_input_by_label_in_a_study(study):
    by = {"by": "thruster", "pps-5000": {"uniform": ["8 kW", "10 kW"]}, "next-c": "14 kW"}
    result = ts.run(study, settings={"power": by, "constraints": None, "uncertainty.samples": 64})
    assert result.power.isel(xenon_price=0).values.tolist() == [9, 14]
    width = result.quantile_cost.isel(xenon_price=0).diff("quantile").sum("quantile")
    assert width[0] > 0 == width[1]


def test_cases_hold_parameters_and_thrusters(study, here):
    (here / "a.csv").write_text("name,thruster,launch_price (kUSD/kg)\na,next-c,1\nb,pps-5000,6\nc,,6\n")
    settings = {"cases": "a.csv", "thruster": None, "xenon_price": 3000, "constraints": None}
    result = ts.run(study, settings=settings | {"parameters.launch_price": {"unit": "USD/kg"}})
    assert result.unit_price.values[:2].tolist() == [4, 1.5]
    assert float(result.cost.sel(case="b")) == pytest.approx(21.770, abs=5e-4)
    assert result.status.sel(case="c") == 6
    xr.testing.assert_equal(ts.run(ts.save(result, "a.nc")), ts.load("a.nc"))


@pytest.mark.filterwarnings("ignore:leg 'keep' flies at its quickest")
def test_a_legs_figures_are_read_constrained_and_optimized(here):
    legs = {
        "boost": {"model": "chemical", "isp": 320, "delta_v": np.linspace(0, 2, 9)},
        "raise": {"model": "fixed_power"},
        "keep": {"model": "fixed_power", "duration": "15 years"},
    }
    formulas = {"raise_delta_v": "2.6[km/s] - boost.delta_v", "keep_delta_v": "raise_trip_time * 1[m/s/d]"}
    inputs = {"legs": legs, "initial_mass": 4000, "thruster": "pps-5000", "power": 9, "formulas": formulas}
    free = ts.mission(**inputs)
    times = free.leg_trip_time.sel(leg="raise", drop=True)
    np.testing.assert_allclose(free.leg_delta_v.sel(leg="keep"), times / 1e3)
    np.testing.assert_allclose(
        free.leg_final_mass.sel(leg="boost"), 4000 * np.exp(-free.boost_delta_v * 1e3 / (320 * ref.G0))
    )
    bound = ts.mission(**inputs, constraints={"raise.trip_time": (None, 120)}, minimize="boost_propellant_mass")
    assert ((bound.status == 0) == (times <= 120)).all()
    assert ts.best(bound, over="boost_delta_v").best_boost_delta_v == free.boost_delta_v[times <= 120][0]
    later = ts.constrain(free, keep_thrust_time=(None, 5))
    assert ((later.status == 0) == (free.leg_thrust_time.sel(leg="keep") <= 5)).all()
    for k, result in enumerate((bound, later)):
        xr.testing.assert_equal(ts.run(ts.save(result, f"{k}.nc")), ts.load(f"{k}.nc"))


def test_a_list_of_levels_is_an_axis():
    result, whole = ts.one_way(**TRADE, constraints={"power": (None, [10, 20])}), ts.one_way(**TRADE)
    assert ((result.status <= 2) == (whole.power <= result.power_max)).all()


def test_formulas_on_a_model_that_returns_one_array():
    result = ts.edelbaum(initial_altitude=500, final_altitude=35786, formulas={"loaded": "1.05 * delta_v"})
    assert result.loaded == pytest.approx(1.05 * float(result.delta_v))


def test_a_users_text_stays_text(here):
    words = '=HYPERLINK("x") <script>alert(1)</script> $\\frac{'
    formulas = {"cost": {"formula": "where(power <1[kW], 1, 2) * initial_mass", "long_name": words}}
    result = ts.one_way(**TRADE, formulas=formulas, minimize="cost")
    page = ts.write_report(result, "a.html")
    assert "<script>alert" not in page.read_text("utf-8")
    assert "= where(power <1[kW], 1, 2) * initial_mass, in kg" in html.unescape(text_of(page))
    assert "<script>alert(1)</script>" in html.unescape(text_of(page))
    sheet = openpyxl.load_workbook(ts.export(result, "a.xlsx")).active
    assert "cost (kg)" in [cell.value for cell in sheet[1]]
    assert all(cell.data_type != "f" for row in sheet.iter_rows() for cell in row)


def test_the_recommendation_is_the_least_cost_and_points_to_between(cli):
    printed = " ".join(
        cli(
            "run", "cheapest-trip", "--set", "isp=none", "--set", "thrust_time=[100, 200, 600, 900]", "--details"
        ).split()
    )
    assert "the least cost, as the study asks" in printed
    assert 'write thrust_time = { between = ["100 d", "900 d"] }' in printed
