"""What an analyst leaves of a result is still answered for, truly, or is refused in plain words."""

import numpy as np
import pytest
from scipy import stats

import tradespace as ts
from tests.flights import G0

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

CRAFT = {"thruster": ["next-c", "spt-140"], "power": 9, "delta_v": 2.6, "initial_mass": 2200}


@pytest.fixture(scope="module")
def mission():
    legs = {
        "a": {"model": "chemical", "isp": 300, "delta_v": 2},
        "b": {"model": "chemical", "isp": 320, "delta_v": 0.3},
    }
    return ts.mission(dry_mass=2700, legs=legs)


def test_a_mission_without_its_table_of_legs_has_its_budget_again(mission):
    wet = 2700 * np.exp(2000 / G0 / 300 + 300 / G0 / 320)
    text = " ".join(str(ts.recommend(mission[["initial_mass", "status"]])).split())
    assert f"{wet:.0f} kg wet mass = " in text
    assert "+ 2700 dry mass" in text


@pytest.mark.parametrize("legs", [[0], [1, 0], 1])
def test_some_of_the_legs_make_no_mass_budget(mission, legs):
    for part in (mission, mission[["initial_mass", "status", "leg_final_mass"]]):
        assert "dry mass" not in str(ts.recommend(part.isel(leg=legs)))


def test_a_chance_without_its_options_is_left_out_of_an_export(tmp_path):
    result = ts.uncertainty(ts.fixed_power, **CRAFT, specific_mass=stats.norm(20, 3), samples=16)
    with pytest.warns(ts.TradespaceWarning, match="uncertainty variables .* are left out"):
        ts.export(result[["payload_mass", "status", "chance_best"]], tmp_path / "part.csv")
    assert "payload_mass" in (tmp_path / "part.csv").read_text()


def test_a_result_without_the_axis_of_its_knee_runs_again_as_it_is_told_to(tmp_path):
    part = ts.run("leo-geo").isel(thrust_time=40)
    ts.save(part, tmp_path / "part.nc")
    with pytest.raises(ts.InputError, match="--set title=again"):
        ts.run(tmp_path / "part.nc")
    with pytest.warns(ts.TradespaceWarning, match="knee variables .* are left out"):
        again = ts.run(tmp_path / "part.nc", settings={"title": "again"})
    np.testing.assert_allclose(again.payload_fraction, part.payload_fraction)


def test_an_analysis_alone_has_no_design_to_recommend():
    with pytest.raises(ts.InputError, match="holds only an analysis"):
        ts.recommend(ts.best(ts.fixed_power(**CRAFT)))


def test_a_bound_on_an_output_that_was_not_kept_is_sent_to_the_model():
    with pytest.raises(ts.InputError, match=r"has no life_used to bound\. Give that constraint to the model"):
        ts.constrain(ts.fixed_power(**CRAFT).drop_vars("life_used"), life_used=(None, 1))
