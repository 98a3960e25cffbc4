"""Free inputs: known answers, and that each design is real, feasible and as good as the best of a fine grid."""

import html

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, stats

import tradespace as ts
from tests import reference as ref
from tests.helpers import no_computing
from tests.report.browsing import text_of
from tradespace.engine.model import MODELS
from tradespace.engine.problems import search

pytestmark = pytest.mark.filterwarnings("ignore:one_way still chooses isp")
FLAT = ts.Thruster("flat", b=0.6)
BUS = {"thruster": "pps-5000", "thruster_count": 3, "delta_v": 2.6, "initial_mass": 2200}
LEAST_POWER = BUS | {"power": ts.between(2, 30), "minimize": "power"}
COST = {
    "cost": {"formula": "6000[USD/kg] * initial_mass + 1e5[USD/kW] * power + 1e4[USD/d] * thrust_time", "unit": "MUSD"}
}
CHEAPEST = {"thruster": "xenon-ion", "specific_mass": 20, "delta_v": 5.85, "payload_mass": 2000, "formulas": COST}
CHEAPEST |= {"thrust_time": ts.between(50, 1500), "minimize": "cost"}


def binding(result):
    words = result.binding.flag_meanings.split()
    return [words[int(code)] for code in result.binding.values.flat]


def power_for(days, mass=2200):
    c = 2000 * ref.G0
    return mass * -np.expm1(-2600 / c) * c**2 / (2 * 0.6 * days * 86400) / 1e3


def test_the_least_power_on_a_table():
    result = ts.fixed_power(**LEAST_POWER, constraints={"trip_time": (None, [60, 100, 120, 150])})
    np.testing.assert_array_equal(result.power, [np.nan, 12, 9, 7.5])
    assert result.status.values.tolist() == [3, 0, 0, 0]
    assert binding(result) == ["trip_time_max"] * 4
    quickest = ts.fixed_power(**BUS, power=30).trip_time
    np.testing.assert_allclose(result.shortfall, [quickest / 60 - 1, np.nan, np.nan, np.nan], rtol=1e-12)


@pytest.mark.parametrize("bound", [(None, 120), {"equals": "120 d"}])
def test_the_least_power_on_a_law(bound):
    law = LEAST_POWER | {"thruster": FLAT, "isp": 2000, "thruster_count": None}
    assert power_for(120) == pytest.approx(8.445059, abs=1e-6)
    assert ts.fixed_power(**law, constraints={"trip_time": bound}).power == pytest.approx(power_for(120), rel=2e-9)


def test_an_equation_has_no_root_at_a_jump():
    result = ts.fixed_power(**LEAST_POWER, constraints={"trip_time": {"equals": 120}})
    assert (result.status, binding(result)) == (3, ["trip_time_equals"])


def test_the_break_even_specific_mass():
    trip = {
        "thruster": "xenon-ion",
        "thrust_time": 300,
        "delta_v": 5.85,
        "constraints": {"payload_fraction": (0.33, None)},
    }
    result = ts.one_way(**trip, specific_mass=ts.between(1, 500), maximize="specific_mass")
    assert result.specific_mass == pytest.approx(101.1086, abs=5e-5)
    assert result.payload_fraction >= 0.33


def test_the_cheapest_trip():
    with pytest.warns(ts.TradespaceWarning, match="Leave isp free as well"):
        result = ts.one_way(**CHEAPEST)
    assert (result.cost, result.thrust_time) == (pytest.approx(20.62675, abs=5e-6), pytest.approx(378.7, abs=0.05))
    both = ts.run("cheapest-trip").sel(thruster="xenon-ion", operations_price=1e4)
    assert both.cost == pytest.approx(20.47660, abs=5e-6)
    assert (both.thrust_time, both.isp) == (pytest.approx(344.1, abs=0.05), pytest.approx(3902, abs=0.5))
    assert binding(both) == ["none"]


def test_the_best_hybrid():
    legs = {
        "boost": {"model": "chemical", "isp": 320, "delta_v": ts.between(0, 2.6)},
        "raise": {"model": "fixed_power", "thruster": ts.Thruster("hall", b=0.55), "power": 9, "isp": 1800},
    }
    formulas = {"raise_delta_v": "2.6[km/s] - boost_delta_v"}
    result = ts.mission(legs=legs, initial_mass=4000, formulas=formulas, constraints={"trip_time": (None, [120, 900])})
    np.testing.assert_allclose(result.boost_delta_v, [0.68938, 0], atol=5e-6)
    assert result.final_mass[0] == pytest.approx(2881.690, abs=5e-4)
    assert binding(result) == ["trip_time_max", "boost_delta_v_from"]


def test_a_free_input_closes_a_circle_of_formulas():
    formulas = {"error": "500[kg] + 0.1 * propellant_mass - final_mass"}
    inputs = {"isp": 300, "delta_v": 2, "initial_mass": ts.between(100, 1e5), "formulas": formulas}
    left = np.exp(-2000 / (300 * ref.G0))
    result = ts.chemical(**inputs, constraints={"error": {"equals": 0}})
    assert result.initial_mass == pytest.approx(500 / (left - 0.1 * (1 - left)), rel=1e-10)


def random_problem(seed):
    """A model, its fixed inputs with a few cases, and the ranges that may be freed."""
    random = np.random.default_rng(seed)
    thruster = ["xenon-ion", "pps-5000", "next-c", "aeps", "hydrogen-mpd", "bpt-4000-high-isp"][seed % 6]

    def cases(low, high):
        return xr.DataArray(random.uniform(low, high, 3), dims="case")

    parameters = {
        "day": cases(1e3, 5e4).assign_attrs(units="USD/d"),
        "watt": cases(20, 500).assign_attrs(units="USD/W"),
    }
    inputs = {"thruster": thruster, "parameters": parameters, "delta_v": cases(1, 5), "minimize": "cost"}
    if seed // 6 % 2:
        inputs |= {
            "formulas": {
                "cost": "day * trip_time + watt * power + 3e4[USD/kg] * propellant_mass + 2e5[USD] * thruster_count"
            }
        }
        inputs |= {"initial_mass": 2200, "power": 12, "thruster_count": 3}
        inputs["constraints"] = {"trip_time": (None, cases(120, 500)), "propellant_mass": (None, cases(200, 600))}
        return ts.fixed_power, inputs, {"power": (1, 40), "thruster_count": (1, 6), "duty_cycle": (0.5, 1)}
    inputs |= {
        "formulas": {
            "cost": "day * thrust_time + watt * power + 6e3[USD/kg] * initial_mass + 1e8[USD kg/kW] / specific_mass"
        }
    }
    inputs |= {"payload_mass": 2000, "specific_mass": 25, "whole_thrusters": True, "max_power": 60}
    inputs["constraints"] = {"initial_mass": (None, cases(2500, 4000))}
    return ts.one_way, inputs, {"thrust_time": (30, 900), "specific_mass": (8, 60), "max_power": (5, 60)}


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
@pytest.mark.parametrize(
    ("count", "steps", "seeds"), [(1, 20_000, 24), (2, 400, 12), pytest.param(3, 90, 6, marks=pytest.mark.slow)]
)
def test_real_feasible_and_no_worse_than_a_fine_grid(count, steps, seeds):
    solved = 0
    for seed in range(seeds):
        model, inputs, ranges = random_problem(seed)
        ranges = dict(list(ranges.items())[:count])
        found = model(**inputs | {name: ts.between(*ends) for name, ends in ranges.items()})
        axes = {
            name: np.arange(1, 7) if name == "thruster_count" else np.linspace(*ends, steps)
            for name, ends in ranges.items()
        }
        grid = model(**inputs | axes, outputs=["cost"]).cost.min(list(axes))
        assert not (grid.notnull() & ~(found.cost <= grid * (1 + 1e-9))).any(), (seed, found.cost.values, grid.values)
        chosen = {name: xr.DataArray(found[name].values, dims="case") for name in ranges}
        again = model(**inputs | chosen | {"constraints": None})
        np.testing.assert_array_equal(again.cost, found.cost)
        assert not any((again[name] > level).any() for name, (_, level) in inputs["constraints"].items())
        solved += int(found.cost.count())
    assert solved > 2 * seeds


def test_four_free_inputs():
    parameters = {name: ts.between(-1, 2) for name in "abcd"}
    formulas = {"f": "(a - 0.3)^2 + (b - a)^2 + (c - 1.1)^2 + (d + 2)^2", "sum": "a + c"}
    inputs = {"isp": 300, "delta_v": 1, "initial_mass": 1, "formulas": formulas, "constraints": {"sum": (None, 1)}}
    result = ts.chemical(**inputs, parameters=parameters, minimize="f")
    assert [float(result[name]) for name in "abcd"] == pytest.approx([0.1, 0.1, 0.9, -1], abs=3e-3)
    with pytest.raises(ts.InputError, match=r"5 inputs are free.*The most is 4"):
        ts.chemical(**inputs | {"isp": ts.between(1e2, 1e3)}, parameters=parameters, minimize="f")


def test_a_free_isp_means_a_tables_rows_and_a_count_is_enumerated():
    inputs = BUS | {"thruster": ["next-c", "xenon-ion"], "power": 14, "minimize": "propellant_mass"}
    result = ts.fixed_power(**inputs, isp=ts.between(1000, 6000), constraints={"trip_time": (None, 135)})
    rows = [part.isp_range[0] for part in ts.catalogue()["next-c"].segments]
    swept = ts.fixed_power(**inputs | {"thruster": "next-c"}, isp=rows, constraints={"trip_time": (None, 135)})
    assert result.isp[0] == swept.propellant_mass.idxmin()
    assert result.trip_time[1] == pytest.approx(135)
    fewest = {"thruster_count": ts.between(1, 500), "power": 900, "minimize": "thruster_count"}
    counted = ts.fixed_power(**BUS | fewest, constraints={"trip_time": (None, [2, 100])})
    alone = float(ts.fixed_power(**BUS | {"thruster_count": 1}, power=900).trip_time)
    assert counted.thruster_count.values.tolist() == [np.ceil(alone / 2), np.ceil(alone / 100)]


def test_no_answer_depends_on_chunks_or_neighbours(monkeypatch):
    inputs = LEAST_POWER | {"thruster": ["pps-5000", "xenon-ion"], "initial_mass": np.linspace(500, 5000, 30)}
    inputs["constraints"] = {"trip_time": (None, [90, 200])}
    whole = ts.fixed_power(**inputs)
    with no_computing():
        lazy = ts.fixed_power(**inputs, chunks={"initial_mass": 7, "thruster": 1})
    monkeypatch.setattr(search, "_QUICK_BATCH", 3)
    xr.testing.assert_equal(lazy.compute(), whole)


def test_at_the_size_that_users_run():
    masses, days = np.linspace(500, 4000, 300), np.linspace(100, 400, 200)
    law = LEAST_POWER | {"thruster": FLAT, "isp": 2000, "initial_mass": masses, "power": ts.between(0.1, 30)}
    result = ts.fixed_power(**law, constraints={"trip_time": (None, days)}, outputs=["power", "trip_time"])
    np.testing.assert_allclose(result.power, power_for(days, masses[:, None]), rtol=1e-9)
    assert (result.trip_time <= result.trip_time_max).all()


def test_the_power_that_is_enough_in_95_percent_of_cases():
    law = LEAST_POWER | {"thruster": FLAT, "isp": 2000, "initial_mass": stats.norm(2200, 100)}
    result = ts.uncertainty(ts.fixed_power, **law, constraints={"trip_time": (None, 120)})
    assert result.quantile_power.sel(quantile=0.95) == pytest.approx(power_for(120, 2200 + 164.5), rel=1e-3)


def test_knees_rankings_and_sensitivities_of_its_results():
    result = ts.run("least-power")
    assert ts.best(result).best_power.sel(trip_time_max=120) == result.power.sel(trip_time_max=120).min()
    knee = ts.knee(result).sel(thruster="pps-5000")
    assert knee.knee_power == result.power.sel(thruster="pps-5000", trip_time_max=float(knee.knee_trip_time_max))
    law = LEAST_POWER | {"thruster": FLAT, "isp": 2000, "constraints": {"trip_time": (None, 120)}}
    assert ts.sensitivity(ts.fixed_power, **law).sensitivity_trip_time_max == pytest.approx(-1, rel=1e-5)


@pytest.mark.parametrize("made_by", ["study", "call", "slice"])
def test_a_result_is_saved_and_runs_again(here, made_by):
    result = ts.run("least-power", chunks={"trip_time_max": 9})
    if made_by == "call":
        result = ts.fixed_power(
            **LEAST_POWER | {"power": ts.between(2, [10, 30])}, constraints={"trip_time": (None, 100)}
        )
    ts.save(result.isel(trip_time_max=[0, 7]) if made_by == "slice" else result, "a.nc")
    xr.testing.assert_equal(ts.run("a.nc"), ts.load("a.nc"))
    assert "trip_time_max" in set(pd.read_csv(ts.export(ts.load("a.nc"), "a.csv")).binding)
    ts.save(ts.constrain(result, propellant_mass=(None, 300)), "b.nc")
    with pytest.raises(ts.InputError, match="constrained after its free inputs were chosen"):
        ts.run("b.nc")


def test_where_nothing_is_feasible_it_says_how_near_it_came(cli):
    printed = " ".join(
        cli("run", "least-power", "--set", "constraints.trip_time.max=60", "--set", "thruster=pps-5000").split()
    )
    least = np.ceil(100 * float(ts.fixed_power(**BUS, power=30).trip_time)) / 100
    assert f"Relax the constraint on the trip time from 60 d to {least} d. Wider bounds on the power" in printed


def test_a_swept_design_beside_a_constraint_points_to_between(here):
    swept = ts.fixed_power(**LEAST_POWER | {"power": [4, 7, 10, 13]}, constraints={"trip_time": (None, 120)})
    assert 'write power = { between = ["4 kW", "13 kW"] }' in html.unescape(text_of(ts.write_report(swept, "a.html")))


def test_a_model_that_fails_to_converge_is_not_called_infeasible():
    @ts.model(inputs={"x": "1"}, outputs={"y": "1"}, vectorized=False, minimize="y")
    def shaky(x):
        return 1 / 0 if x < 0.5 else x

    try:
        with pytest.warns(ts.TradespaceWarning):
            result = shaky(x=ts.between(0, 1), constraints={"y": (None, [0.2, 0.7])})
    finally:
        del MODELS["shaky"]
    assert result.status.values.tolist() == [5, 0]
    assert result.x[1] == 0.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power": ts.between(30, 2)}, "power cannot lie between 30 and 2"),
        ({"power": ts.between(-1, 2)}, "power_from = -1 kW is not possible"),
        ({"power": ts.between("2 kg", 30)}, "not a unit of"),
        ({"power": {"between": [2]}}, "is not two bounds"),
        ({"thruster_count": ts.between(1, 2.5)}, "whole number"),
        ({"thruster": ts.between("aeps", "t6")}, "cannot be free"),
        ({"minimize": "pwoer"}, "Did you mean 'power'"),
        ({"maximize": "isp"}, "give one objective"),
        ({"minimize": "delta_v"}, "the objective, delta_v, does not change with power"),
        (
            {"power": 9, "tankage_factor": ts.between(0, 1), "minimize": "trip_time"},
            "does not change with tankage_factor",
        ),
        ({"power": 9, "constraints": {"trip_time": {"equals": 9}}}, "needs a free input"),
        ({"constraints": {"trip_time": (None, ts.between(1, 2))}}, "cannot be free"),
    ],
)
def test_faults(changes, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fixed_power(**LEAST_POWER | changes)


@pytest.mark.slow
def test_the_best_departure_for_each_trip_time(here):
    trip = {"target": "mars", "trip_time": [200, 300]}
    found = ts.rendezvous(**trip, departure=ts.between("2032-06-01", "2034-06-01"))
    daily = ts.rendezvous(**trip, departure=np.arange("2032-06-01", "2034-06-01", dtype="M8[D]")).j_parameter
    assert (found.j_parameter <= daily.min("departure") * (1 + 1e-5)).all()
    again = ts.rendezvous(target="mars", trip_time=200, departure=found.departure.values[0])
    assert again.j_parameter == pytest.approx(float(found.j_parameter[0]), rel=1e-9)
    xr.testing.assert_equal(ts.run(ts.save(found, "a.nc")), ts.load("a.nc"))
    assert "leaves on 2033-0" in text_of(ts.write_report(ts.load("a.nc"), "a.html"))


@pytest.mark.slow
def test_a_free_date_on_given_hardware(here):
    craft = {"target": "mars", "trip_time": [100, 400], "power": 14, "thruster": "pps-5000", "initial_mass": 2200}
    found = ts.cruise(**craft, departure=ts.between("2032-10-01", "2033-06-01"), chunks="auto")
    stored = ts.load(ts.save(found, "a.nc"))
    assert stored.departure.isnull().values.tolist() == [True, False]
    assert "The flight, seen from the north" in ts.write_report(stored, "a.html", select={"trip_time": 400}).read_text()
    assert pd.read_csv(ts.export(stored, "a.csv")).departure.isnull().tolist() == [True, False]


@pytest.mark.slow
def test_the_best_hand_over_orbit():
    found = ts.run("hybrid-deadline", settings={"constraints.trip_time.max": 120}).compute()

    def fly(periapsis, inclination):
        orbit = ts.Orbit(periapsis_altitude=periapsis, apoapsis_altitude=35786, inclination=inclination)
        electric = {"model": "fixed_power", "final": "geo", "thruster": "pps-5000", "thruster_count": 2, "power": 10}
        legs = {"boost": {"model": "chemical", "isp": 320, "final": orbit}, "raise": electric}
        return ts.mission(legs=legs, initial="gto", initial_mass=4000, tankage_factor=0.1)

    def loss(inclination):
        periapsis = optimize.brentq(lambda p: float(fly(p, inclination).trip_time) - 120, 300, 30000, xtol=0.01)
        return -float(fly(periapsis, inclination).payload_mass)

    best = optimize.minimize_scalar(loss, bounds=(8, 18), method="bounded", options={"xatol": 0.05})
    assert found.trip_time <= 120
    assert found.payload_mass == pytest.approx(-best.fun, abs=0.5)


def test_the_isp_profile_of_a_design_that_was_solved_for():
    trip = {"specific_mass": 30, "thruster": "xenon-ion", "delta_v": 5.85}
    found = ts.variable_isp(**trip, thrust_time=ts.between(100, 300))
    np.testing.assert_allclose(ts.isp_profile(found).isp, ts.isp_profile(**trip, thrust_time=300).isp)


def test_a_step_that_a_model_does_not_declare_is_found_beside_a_bound():
    @ts.model(inputs={"x": "1", "step": "1"}, outputs={"y": "1"})
    def tooth(x, step):
        return {"y": 2 - x + 0.05 * (x > step)}

    steps = 1 - np.geomspace(1e-5, 1e-2, 12)
    found = tooth(x=ts.between(0, 1), step=steps, minimize="y")
    np.testing.assert_allclose(found.x, found.step, atol=1e-7)


def test_corners_are_located_as_closely_as_smooth_minima():
    @ts.model(inputs={"x": "1", "corner": "1", "slope": "1"}, outputs={"y": "1"})
    def wedge(x, corner, slope):
        return {"y": np.maximum(slope * (x - corner), corner - x)}

    corners = np.random.default_rng(0).uniform(0.05, 1, 200)
    found = wedge(x=ts.between(0, 1), corner=corners, slope=np.geomspace(1e-3, 1e3, 7), minimize="y")
    assert abs(found.x - found.corner).max() <= 1e-7
