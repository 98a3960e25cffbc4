"""The block-by-block reduction, against a plain sort of every design."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace as ts
from tests.analysis.recommend.designs import candidates, most
from tradespace.analysis.recommend import candidates as module

NAMES = ["c", "a", "b"]


@settings(max_examples=60)
@given(
    st.integers(0, 2**32), st.sampled_from([1, 4, 7, 1000]), st.sampled_from([(), ("thruster",), ("isp", "thruster")])
)
def test_the_best_of_each_group_whatever_the_blocks(seed, block_points, per):
    """Few distinct values make many ties. They go to the shorter trip, and then to the first name and least number."""
    random = np.random.default_rng(seed)
    axes = {"thruster": NAMES, "isp": [4000.0, 3000.0, 2000.0, 1000.0], "power": [1.0, 2.0]}
    mass = random.choice([1, 2, 3, np.nan], (3, 4, 2))
    time = random.choice([10.0, 20.0], mass.shape)
    life = random.choice([0.5, np.nan], mass.shape)
    aim = most("final_mass", tie_breaks=(("trip_time", -1.0),))
    found = candidates(axes, aim, '{"life_used": {"max": 1}}', final_mass=mass, trip_time=time, life_used=life)

    def order(at):
        return (
            np.isnan(life[at]),
            -mass[at],
            time[at],
            *(labels[k] for labels, k in zip(axes.values(), at, strict=True)),
        )

    expected = {}
    for at in sorted((at for at in itertools.product(*map(range, mass.shape)) if mass[at] > 0), key=order):
        expected.setdefault(tuple(at[list(axes).index(dim)] for dim in per), at)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "BLOCK_POINTS", block_points)
        ranking = found.best(found.score, per)
    assert list(map(tuple, ranking.indices.T)) == list(expected.values())


@pytest.mark.parametrize("block_points", [5, 1000])
def test_the_first_few(block_points, monkeypatch):
    monkeypatch.setattr(module, "BLOCK_POINTS", block_points)
    mass = np.random.default_rng(0).permutation(60).reshape(6, 10)
    found = candidates({"isp": np.arange(6.0), "power": np.arange(10.0)}, most("final_mass"), final_mass=mass)
    assert found.best(found.score, count=4).merit.tolist() == [59, 58, 57, 56]


def test_rounding_error_breaks_no_tie():
    aim = most("final_mass", tie_breaks=(("trip_time", -1.0),))
    found = candidates({"isp": [1.0, 2.0]}, aim, final_mass=[1000 + 1e-12, 1000], trip_time=[20, 10])
    assert found.best(found.score)[0] == {"isp": 1}


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_every_one_of_two_million_candidates_is_looked_at(chunks):
    power, isp = np.linspace(2, 30, 1500), np.linspace(1000, 5000, 1500)
    result = ts.fixed_power(
        thruster=ts.Thruster("flat", b=0.6),
        power=power,
        isp=isp,
        delta_v=2.6,
        initial_mass=2200,
        formulas={"net": "final_mass - 25[kg/kW] * power"},
        maximize="net",
        constraints={"trip_time": (None, 120)},
        chunks=chunks,
    )
    speed = 9.80665 * isp
    final = 2200 * np.exp(-2600 / speed)
    days = (2200 - final) * speed**2 / (2 * 0.6 * 1e3 * power[:, None]) / 86400
    best = np.where(days <= 120, final - 25 * power[:, None], -np.inf).max()
    assert float(ts.recommend(result).design.net) == pytest.approx(best, rel=1e-12)
