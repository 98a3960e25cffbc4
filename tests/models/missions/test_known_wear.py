"""A leg whose life is unknown does not hide that the other legs break a limit on life."""

import numpy as np
import pytest

import tradespace as ts
from tests.reference import G0

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

ROW = {"isp": 2000, "efficiency": 0.5, "power": 5}
THRUST = 2 * 0.5 * 5000 / (2000 * G0)
LIFE = 3000
KNOWN = {"model": "fixed_power", "thruster": ts.Thruster("known", points=[ROW], life=LIFE)}
UNTESTED = {"model": "fixed_power", "thruster": ts.Thruster("untested", points=[ROW])}
CRAFT = {"power": 5, "initial_mass": 1000}


def life_used(delta_v):
    burnt = 1000 * -np.expm1(-1000 * delta_v / (2000 * G0))
    return burnt * 2000 * G0 / THRUST / 3600 / LIFE


def legs(*delta_v):
    known = {f"burn_{k}": KNOWN | {"delta_v": each} for k, each in enumerate(delta_v)}
    return known | {"last": UNTESTED | {"delta_v": 0.1}}


@pytest.mark.parametrize("delta_v", [(2,), (1, 1)])
def test_the_known_wear_rules_a_design_out(delta_v):
    assert life_used(2) < 1
    levels = [0.99 * life_used(2), 1.01 * life_used(2)]
    over, under = (ts.mission(legs=legs(*delta_v), **CRAFT, constraints={"life_used": (None, x)}) for x in levels)
    assert ts.recommend(over).design is None
    assert f"to {100 * life_used(2):.0f}" in " ".join(str(ts.recommend(over)).split())
    assert "unproven" in ts.recommend(under).headline


def test_a_search_keeps_to_the_known_wear():
    free = legs(ts.between(0.1, 3))
    result = ts.mission(legs=free, **CRAFT, maximize="burn_0_delta_v", constraints={"life_used": (None, life_used(2))})
    assert result.burn_0_delta_v == pytest.approx(2, rel=1e-8)


@pytest.mark.parametrize("options", [{}, {"chunks": "auto"}, {"outputs": ["final_mass", "life_used"]}])
def test_so_does_a_constraint_on_a_result_which_then_runs_again(options, tmp_path):
    flown = ts.mission(legs=legs(1, [0.2, 1]), **CRAFT, **options)
    result = ts.constrain(flown, life_used=(None, life_used(1.5)))
    assert result.final_mass.notnull().values.tolist() == [True, False]
    assert "unproven" in ts.recommend(result).headline
    assert not any("altered" in each or "masked" in each for each in ts.recommend(result).cautions)
    again = ts.run(ts.save(result, tmp_path / "a.nc"))
    np.testing.assert_array_equal(again.final_mass, result.final_mass)
