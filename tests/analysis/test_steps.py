"""Knees, crossovers and sensitivities on real hardware, which is a staircase; and bounds on unknown figures."""

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import no_computing

CURVE = ts.Thruster("curve", thrust=[20, 45], mass_flow=[0.6, 3.1], power_range=(0.5, 4.5))
SIZED = {"specific_mass": 30, "delta_v": 2.6, "initial_mass": 4000}
LEGS = {"boost": {"model": "chemical", "isp": 320, "delta_v": 0.3}, "raise": {"model": "fixed_power", "delta_v": 2}}
CURVES = {
    "power": (ts.fixed_power, "power", np.arange(3.0, 31), {"delta_v": 3, "initial_mass": 2000}),
    "count": (ts.fixed_power, "thruster_count", np.arange(1, 12), {"power": 200, "delta_v": 3, "initial_mass": 2000}),
    "limit": (ts.fixed_power, "time_limit", np.arange(20.0, 300, 3), {"power": 9, "delta_v": 3, "final_mass": 900}),
    "spiral": (ts.spiral, "power", np.arange(3.0, 31), {"altitude": 500, "initial_mass": 2000}),
    "rows": (ts.one_way, "thrust_time", np.arange(30.0, 400, 10), SIZED),
    "whole": (ts.one_way, "thrust_time", np.arange(30.0, 400, 10), SIZED | {"whole_thrusters": True}),
    "mission": (ts.mission, "power", np.arange(3.0, 31), {"legs": LEGS, "initial_mass": 2000}),
}


@pytest.mark.parametrize("chunks", [None, "auto"])
@pytest.mark.parametrize("case", CURVES)
def test_a_knee_is_a_design_that_the_model_gives(case, chunks):
    model, dim, axis, inputs = CURVES[case]
    thrusters = ["pps-5000", "next-c", "aeps", "spt-140", "nstar", *([] if model is ts.one_way else [CURVE])]
    rule = {"along": dim, "of": "trip_time"} if case in ("count", "mission") else {}
    knees = ts.knee(model(**inputs, **{dim: axis}, thruster=thrusters, chunks=chunks), **rule).compute()
    assert (knees.knee_status == 0).sum() >= 3
    for thruster, knee in zip(thrusters, (knees.isel(thruster=k) for k in range(len(thrusters))), strict=True):
        if knee.knee_status == 0:
            design = model(**inputs, **{dim: float(knee[f"knee_{dim}"])}, thruster=thruster)
            for name in (name for name in design.data_vars if f"knee_{name}" in knee and name != "status"):
                np.testing.assert_allclose(knee[f"knee_{name}"], design[name], rtol=2e-4, err_msg=name)


def test_a_knee_does_not_depend_on_the_outputs_that_were_kept():
    model, _, axis, inputs = CURVES["power"]
    full, bare = (model(**inputs, power=axis, thruster="pps-5000", outputs=kept) for kept in (None, ["trip_time"]))
    assert ts.knee(bare).knee_power == ts.knee(full).knee_power == 9


def test_a_crossover_on_a_step_is_where_the_new_leader_leads():
    result = ts.fixed_power(power=np.arange(5, 14.0), thruster=["pps-5000", "aeps"], delta_v=3, initial_mass=2000)
    found = ts.crossover(result, along="power")
    there = result.trip_time.sel(power=float(found.crossover_power))
    assert there.idxmin().item() == found.crossover_leader.item()
    assert found.crossover_trip_time == there[0]


def test_a_sensitivity_does_not_straddle_a_step():
    """Two thrusters need exactly this power. More changes nothing, and any less drops them to a lower row."""
    inputs = {"thruster": "pps-5000", "thruster_count": 2, "delta_v": 2.6, "initial_mass": 2200}
    with pytest.warns(ts.TradespaceWarning, match=r"1% change of power crosses a step.*1% less gives \+7.4%"):
        found = ts.sensitivity(ts.fixed_power, power=10, **inputs)
    times = ts.fixed_power(power=[9.9, 10], **inputs).trip_time.values
    assert (found.sensitivity_power, found.sensitivity_above_power, found.sensitivity_step_power) == (0, 0, 2)
    assert found.sensitivity_below_power == pytest.approx(100 * (times[0] / times[1] - 1))
    assert (found.sensitivity_initial_mass, found.sensitivity_step_initial_mass) == (pytest.approx(1), 0)


def test_a_sensitivity_beside_a_step_says_what_one_percent_does():
    inputs = {"thrust_time": 80, "specific_mass": 30, "thruster": "aeps", "tankage_factor": 0.1, "delta_v": 2.61071}
    inputs |= {"whole_thrusters": True}
    with pytest.warns(ts.TradespaceWarning, match="crosses a step"):
        found = ts.sensitivity(ts.one_way, **inputs, initial_mass=4000)
    payloads = ts.one_way(**inputs, initial_mass=[4000, 4040]).payload_fraction.values
    assert found.sensitivity_initial_mass > 0
    assert found.sensitivity_above_initial_mass == pytest.approx(100 * (payloads[1] / payloads[0] - 1))
    assert found.sensitivity_above_initial_mass < -2
    with no_computing():
        lazy = ts.sensitivity(ts.one_way, **inputs, initial_mass=[3000, 4000], chunks="auto")
    assert lazy.sensitivity_step_initial_mass.values[1] == 1


def test_smooth_hardware_has_only_slopes():
    found = ts.sensitivity(ts.fixed_power, power=10, thruster="xenon-ion", delta_v=2.6, initial_mass=2200)
    assert set(found) == {"sensitivity_power", "sensitivity_delta_v", "sensitivity_initial_mass"}


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_a_bound_on_an_unknown_figure_names_the_thruster(chunks):
    result = ts.fixed_power(power=5, thruster=["next-c", "xips-25"], initial_mass=1000, delta_v=[1, 2], chunks=chunks)
    with (
        no_computing(),
        pytest.warns(ts.TradespaceWarning, match="life_used went unchecked: designs with xips-25 have"),
    ):
        held = ts.constrain(result, life_used=(None, 1))
    assert (held.status <= 2).all()
    assert "xips-25" in held.attrs["cautions"]


def test_a_leg_with_no_thruster_is_not_unchecked():
    result = ts.mission(legs=LEGS, initial_mass=2000, power=8, thruster="next-c")
    assert "cautions" not in ts.constrain(result, leg_life_used=(None, 1)).attrs


def test_a_users_variable_is_not_taken_for_an_analysis():
    result = ts.one_way(thrust_time=[200, 300], thruster=["xenon-ion", "argon-ion"], specific_mass=30, delta_v=5)
    result = result.assign(ts.best(result)).assign(best_case_cost=result.isp * 2, mean_cost=xr.DataArray(1.0))
    held = ts.constrain(result, isp=(None, 9000))
    assert {"best_case_cost", "mean_cost"} <= set(held)
    assert "best_isp" not in held


def test_the_best_of_a_variable_by_leg_still_reports(here):
    legs = '[legs.a]\nmodel = "fixed_power"\ndelta_v = [1, 2]\n[legs.b]\nmodel = "fixed_power"\ndelta_v = 1\n'
    inputs = '[inputs]\ninitial_mass = 2000\nthruster = "pps-5000"\npower = 5\n'
    (here / "s.toml").write_text(f'{inputs}{legs}[best]\nof = "leg_trip_time"\nover = "a_delta_v"')
    assert "the greatest final mass, by default" in ts.write_report(ts.run("s.toml"), "s.html").read_text("utf-8")
