"""Several equations in as many free inputs or more; steps that meet at one place; and counts that are too many."""

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.flights import G0

SMALL = {"isp": 300, "delta_v": 1, "initial_mass": 1000}
FLAT = ts.Thruster("flat", b=0.6)


def solved(formulas, levels, names="xy", ends=(0, 10), **more):
    parameters = {name: ts.between(*ends) for name in names}
    constraints = {name: {"equals": level} for name, level in levels.items()} | more.pop("constraints", {})
    return ts.chemical(**SMALL, parameters=parameters, formulas=formulas, constraints=constraints, **more)


def test_two_lines():
    sums, differences = np.array([7.3, 9.1234, 25.0]), np.array([1.1, -2.71828])
    result = solved({"s": "x + y", "d": "x - y"}, {"s": sums, "d": differences})
    np.testing.assert_allclose(result.x[:2], (sums[:2, None] + differences) / 2, rtol=1e-8)
    assert result.status.values.tolist() == [[0, 0], [0, 0], [3, 3]]
    assert (result.shortfall[2] > 0).all()
    lazy = solved({"s": "x + y", "d": "x - y"}, {"s": sums, "d": differences}, chunks={"s_equals": 1})
    xr.testing.assert_equal(lazy.compute(), result)


@pytest.mark.parametrize(
    ("asked", "root"),
    [({"minimize": "x"}, 0), ({"maximize": "x"}, 3), ({"minimize": "x", "constraints": {"y": (0, None)}}, 2)],
)
def test_of_four_roots_the_best_that_is_allowed(asked, root):
    near, far = (np.sqrt(17 + 2 * 3) + sign * np.sqrt(17 - 2 * 3) for sign in (-1, 1))
    result = solved({"circle": "x^2 + y^2", "product": "x * y"}, {"circle": 17, "product": 3}, ends=(-6, 7), **asked)
    assert float(result.x) == pytest.approx([-far, -near, near, far][root] / 2, rel=1e-8)


def test_three_equations():
    formulas = {"a": "x + y + z", "b": "x * y", "c": "exp(z / 3) - y"}
    result = solved(formulas, {"a": 1.5 + 4.1 + 2.3, "b": 1.5 * 4.1, "c": np.exp(2.3 / 3) - 4.1}, "xyz", minimize="x")
    assert [float(result[name]) for name in "xyz"] == pytest.approx([1.5, 4.1, 2.3], rel=1e-7)


def test_an_objective_along_the_line_that_two_equations_leave():
    formulas = {"a": "x + y + z", "b": "x - y", "f": "x^2 + y^2 + z^2"}
    result = solved(formulas, {"a": 7.7, "b": 1.3}, "xyz", minimize="f")
    assert [float(result[name]) for name in "xyz"] == pytest.approx(7.7 / 3 + np.array([0.65, -0.65, 0]), abs=2e-3)


def test_the_power_and_the_isp_for_a_time_and_a_tank():
    random = np.random.default_rng(0)
    isp, power = random.uniform(1200, 5000, 200), np.exp(random.uniform(0, 4, 200))
    burnt = 2200 * -np.expm1(-2600 / (isp * G0))
    days = burnt * (isp * G0) ** 2 / (2 * 0.6 * 1e3 * power) / 86400
    levels = {"trip_time": days, "propellant_mass": burnt}
    result = ts.fixed_power(
        **{"thruster": FLAT, "delta_v": 2.6, "initial_mass": 2200},
        power=ts.between(0.1, 1000),
        isp=ts.between(1000, 6000),
        constraints={name: {"equals": xr.DataArray(level, dims="case")} for name, level in levels.items()},
    )
    np.testing.assert_allclose(result.isp, isp, rtol=1e-7)
    np.testing.assert_allclose(result.power, power, rtol=1e-7)


@pytest.mark.parametrize("most", [25, 23.7, 41])
def test_a_price_and_a_thruster_that_step_at_one_power(most):
    """At just 7.5 kW a third thruster runs, and the fourth array is not yet needed."""
    cost = "6000[USD/kg] * initial_mass + 1[MUSD] * ceil(power / 2.5[kW]) + 20[kUSD/d] * trip_time"
    given = {"thruster": "pps-5000", "delta_v": 4.2, "final_mass": 960, "minimize": "cost", "formulas": {"cost": cost}}
    found = ts.fixed_power(power=ts.between(1, most), time_limit=ts.between(50, 600), **given)
    swept = ts.fixed_power(power=np.arange(10, 230) / 10, time_limit=np.arange(50, 601), **given)
    assert found.cost <= swept.cost.min() * (1 + 1e-9)


def test_counts_that_would_never_end_are_refused_at_once():
    counts = {name: {"value": ts.between(1, 1000), "whole": True} for name in "wxyz"}
    formulas = {"s": "(w - 3)^2 + (x - 4)^2 + (y - 5)^2 + (z - 6)^2"}
    with pytest.raises(ts.InputError, match=r"counts w, x, y, z are free, and their 1e\+12 combinations.*Narrow"):
        ts.chemical(**SMALL, parameters=counts, formulas=formulas, minimize="s")
    counts = {name: {"value": ts.between(1, 12), "whole": True} for name in "wxyz"}
    assert ts.chemical(**SMALL, parameters=counts, formulas=formulas, minimize="s").s == 0


def test_equations_whose_only_designs_lie_between_the_grids_points():
    """The arcjet runs from 1000 to 1500 s. The rocket equation gives the Isp from the masses."""
    free = {"power": ts.between(1, 100), "initial_mass": ts.between(100, 20_000), "isp": ts.between(500, 10_000)}
    levels = {"trip_time": 47, "payload_mass": 527, "propellant_mass": 120}
    constraints = {name: {"equals": level} for name, level in levels.items()}
    found = ts.fixed_power(thruster="hydrogen-arcjet", delta_v=2, specific_mass=25, **free, constraints=constraints)
    wet = 527 + 120 + 25 * float(found.power)
    assert float(found.isp) == pytest.approx(2000 / 9.80665 / np.log(wet / (wet - 120)), rel=1e-7)


def test_a_min_above_its_max_is_refused():
    with pytest.raises(ts.InputError, match="final_mass cannot lie between 700 and 600"):
        ts.chemical(isp=300, delta_v=ts.between(1, 2), initial_mass=1000, constraints={"final_mass": (700, 600)})
