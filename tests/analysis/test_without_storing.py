"""A lazy sweep is reduced as it is solved. The answers are the same bits as those of the stored sweep."""

import pickle

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tradespace.analysis import best
from tradespace.engine import recipe
from tradespace.engine.blocks.solver import BlockSolver

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

SIZING = {
    "thrust_time": np.geomspace(40, 900, 61),
    "specific_mass": [5, 20, 60],
    "thruster": ["xenon-ion", "aeps", "hydrogen-mpd", "spt-140"],
    "delta_v": np.linspace(1, 30, 7),
    "initial_mass": 2500,
}
HARDWARE = {"power": 9, "thruster": ["next-c", "xenon-ion", "pps-5000"], "initial_mass": [900, 2000], "delta_v": [1, 3]}
LEGS = {
    "boost": {"model": "chemical", "isp": 320, "delta_v": [0.1, 0.4]},
    "climb": {"model": "fixed_power", "time_limit": np.linspace(400, 20, 40)},
}
CALLS = {
    "sizing": (ts.one_way, SIZING),
    "whole thrusters": (ts.one_way, SIZING | {"whole_thrusters": True, "max_power": 20}),
    "one output": (ts.one_way, SIZING | {"outputs": ["payload_fraction"]}),
    "an output bounded": (ts.one_way, SIZING | {"constraints": {"power": (2, 11), "isp": (None, 5000)}}),
    "an input bounded": (ts.one_way, SIZING | {"constraints": {"thrust_time": (None, 500)}}),
    "a bound swept": (ts.one_way, SIZING | {"constraints": {"power": (None, [5, 11])}}),
    "a formula": (
        ts.one_way,
        SIZING
        | {"formulas": {"cost": "sqrt(power / 1[kW] - 3) + thrust_time / 50[d]"}, "constraints": {"cost": (0, 9)}},
    ),
    "hardware": (ts.fixed_power, HARDWARE | {"time_limit": np.linspace(20, 400, 40)}),
    "a mission": (ts.mission, HARDWARE | {"legs": LEGS, "constraints": {"life_used": (None, 0.1)}}),
}


@pytest.fixture(autouse=True)
def small_boxes(monkeypatch):
    monkeypatch.setattr(recipe, "BOX_POINTS", 200)
    monkeypatch.setattr(best, "BOX_POINTS", 200)
    monkeypatch.setattr(recipe, "_BLOCK_POINTS", 1000)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("method", ["chord", "elasticity"])
def test_knees(name, method):
    model, inputs = CALLS[name]
    slope = -0.1 if (name, method) == ("hardware", "elasticity") else None
    stored, lazy = (ts.knee(model(**inputs, chunks=each), method=method, slope=slope) for each in (None, "auto"))
    assert (stored.knee_status == 0).any() or name == "a mission"
    xr.testing.assert_identical(lazy.compute().drop_attrs(deep=False), stored.drop_attrs(deep=False))


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("count", [1, 2, None])
def test_winners(name, count):
    model, inputs = CALLS[name]
    stored, lazy = (model(**inputs, chunks=each) for each in (None, "auto"))
    over = list(np.random.default_rng(count).permutation(stored.status.dims)[:count]) if count else stored.status.dims
    found = ts.best(lazy, over=over).compute()
    xr.testing.assert_identical(found.drop_attrs(deep=False), ts.best(stored, over=over).drop_attrs(deep=False))


def test_the_least_time_that_meets_a_constraint():
    stored, lazy = (
        ts.constrain(ts.one_way(**SIZING, chunks=each), payload_fraction=(0.6, None)) for each in (None, "auto")
    )
    asked = {"over": ["thrust_time", "thruster"], "of": "thrust_time", "goal": "min"}
    xr.testing.assert_equal(ts.best(lazy, **asked).compute(), ts.best(stored, **asked))


def test_other_outputs_are_solved_only_about_the_knees(monkeypatch):
    solved, solve = [], BlockSolver.__call__

    def counted(self, arrays, threads=1):
        found = solve(self, arrays, threads)
        solved.append((len(self.outputs), found["status"].size))
        return found

    knees = ts.knee(ts.one_way(**SIZING, chunks="auto"))
    monkeypatch.setattr(BlockSolver, "__call__", counted)
    knees.compute()
    curves = knees.knee_status.size
    assert sum(size for outputs, size in solved if outputs == 1) == 61 * curves
    assert sum(size for outputs, size in solved if outputs > 1) == 4 * curves


@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds.assign_coords(thrust_time=ds.thrust_time / 30),
        lambda ds: ds.assign(payload_fraction=ds.payload_fraction**2),
        lambda ds: ds.assign(isp=ds.isp.copy(data=ds.power.data)),
        lambda ds: ds.rename(delta_v="speed"),
        lambda ds: ds.isel(thrust_time=slice(5, None)),
        lambda ds: ds.transpose(),
        lambda ds: ds.copy(deep=True),
        lambda ds: pickle.loads(pickle.dumps(ds)),
    ],
)
def test_a_result_that_was_changed_is_reduced_as_it_now_is(change):
    laws = SIZING | {"thruster": ["xenon-ion", "hydrogen-mpd"]}
    stored, lazy = (change(ts.one_way(**laws, chunks=each)) for each in (None, "auto"))
    xr.testing.assert_equal(ts.knee(lazy).compute(), ts.knee(stored))
    xr.testing.assert_equal(ts.best(lazy).compute(), ts.best(stored))
