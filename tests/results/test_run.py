"""One account of a run: its constraints, its schema, and that the layers which take it know no model."""

import ast
import re

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tradespace as ts
from tests.helpers import ROOT
from tradespace.analysis.slicing import without_pending
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.engine.constraint import constraints_on
from tradespace.engine.model import MODELS, known_quantities
from tradespace.results.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

CRAFT = {"power": 9, "delta_v": 2.6, "initial_mass": 2200}
NUMBERS = st.sampled_from(
    [0.0, 1.0, -1.0, 200.0, 200 * (1 + 1e-15), 200 * (1 + 1e-13), -200 * (1 + 1e-15)]
) | st.floats(-1e6, 1e6)


@given(
    NUMBERS | st.just(np.nan), NUMBERS, st.sampled_from(["min", "max", "equals"]), st.sampled_from(["model", "formula"])
)
def test_a_mask_and_a_search_agree_on_what_is_broken(value, bound, kind, origin):
    for constraint in constraints_on(Quantity("x", "1", "x", origin=origin), kind, bound):
        with np.errstate(over="ignore"):
            assert (constraint.violation(np.float64(value), bound) > 0) == constraint.is_broken(
                np.float64(value), bound
            )


def test_a_violation_is_a_fraction_of_the_bound():
    (constraint,) = constraints_on(GLOSSARY["trip_time"], "max", 200.0)
    np.testing.assert_allclose(constraint.violation(np.array([250, 100, np.nan]), 200.0), [0.25, -0.5, -1])


@pytest.mark.parametrize("bound", [200, [200]])
def test_both_encodings_give_one_constraint(bound):
    run = Run.of(ts.fixed_power(**CRAFT, thruster="aeps", constraints={"trip_time": (None, bound)}).squeeze())
    (constraint,) = run.constraints
    assert (constraint.variable, constraint.kind, run.bound_of(constraint)) == ("trip_time", "max", 200)


def test_a_quantity_knows_its_leg():
    burn = {"model": "chemical", "isp": 320, "delta_v": 1}
    run = Run.of(ts.mission(legs={"initial": burn, "up": burn, "up_final": burn}, initial_mass=1000))
    legs = {name: run.quantity(name).leg for name in ("initial_mass", "initial_isp", "up_isp", "up_final_isp")}
    assert legs == {"initial_mass": None, "initial_isp": "initial", "up_isp": "up", "up_final_isp": "up_final"}


def test_an_unknown_figure_is_nan_where_it_is_named_and_else_left_out():
    assert "life_used" not in ts.fixed_power(**CRAFT, thruster="pps-5000")
    assert ts.fixed_power(**CRAFT, thruster="pps-5000", outputs=["life_used"]).life_used.isnull()
    for bound in (1, [1]):
        result = ts.fixed_power(**CRAFT, thruster="pps-5000", constraints={"life_used": (None, bound)})
        assert "(unproven)" in ts.recommend(result).headline


def test_a_slice_runs_again_with_the_schema_of_the_whole(here):
    legs = {"a": {"model": "fixed_power", "delta_v": 2.6}}
    whole = ts.mission(
        legs=legs,
        thruster=["pps-5000", "next-c"],
        power=9,
        dry_mass=1000,
        constraints={"a_trip_time": (None, [100, 200])},
    )
    part = whole.isel(thruster=[0])
    again = ts.run(ts.save(part, "part.nc"))
    assert set(again.data_vars) == set(whole.data_vars)
    xr.testing.assert_allclose(again[list(part.data_vars)], part)


def test_only_a_lazy_result_that_is_unchanged_is_solved_afresh():
    lazy = ts.fixed_power(
        **CRAFT | {"power": [5, 9]}, thruster="aeps", chunks="auto", constraints={"trip_time": (None, 200)}
    )
    assert not without_pending(Run.of(lazy)).data.data_vars
    for changed in (lazy.assign(trip_time=2 * lazy.trip_time), lazy.assign(trip_time=lazy.thrust_time)):
        assert "trip_time" in without_pending(Run.of(changed))


def texts_in(path):
    return {node.value for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Constant)}


def test_the_generic_layers_hold_no_models_names():
    """A thruster is a kind of input, and "mass", "b" and "d" are also plain words and letters."""
    ts.one_way  # noqa: B018 - registers the models
    built_in = {name for name, model in MODELS.items() if not model.declaration}
    names = (built_in | set(known_quantities())) - {"thruster", "b", "d", "x", "y", "z", "method", "mass"}
    exempt = ("corrections.py", "plane_change_optimum.py")
    paths = (
        path for layer in ("results", "analysis", "report") for path in (ROOT / "tradespace" / layer).rglob("*.py")
    )
    assert not {path.name: found for path in paths if path.name not in exempt and (found := texts_in(path) & names)}


def test_one_module_reads_the_attributes():
    keys = "model|legs|problem|thrusters|constraints|user_models|study|report|cautions|case_columns|source_files"
    pattern = re.compile(
        rf"""attrs(\[|\.get\(|\.pop\()["']({keys})["']|["']({keys})["'] (not )?in \w+\.attrs|assign_attrs\(({keys})="""
    )
    assert [path.name for path in (ROOT / "tradespace").rglob("*.py") if pattern.search(path.read_text("utf-8"))] == [
        "attributes.py"
    ]
