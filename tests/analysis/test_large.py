"""Every analysis against plain NumPy, at the size users run, in each layout and each way of holding the data."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tradespace as ts
from tradespace.analysis.recommend.choose import recommend
from tradespace.engine.blocks import variables as blocks
from tradespace.results.run import Run

NAMES = ["xenon-ion", "hydrogen-arcjet", "krypton-ion"]
DIMS = ("thrust_time", "specific_mass", "thruster", "delta_v")
TIMES, SPEEDS = np.linspace(40, 900, 150), np.linspace(1, 12, 240)


def sweep(**changes):
    inputs = {"thrust_time": TIMES, "specific_mass": [25], "thruster": NAMES, "delta_v": SPEEDS}
    return ts.one_way(**inputs | {"outputs": ["payload_fraction", "isp", "power_per_mass"]} | changes)


@pytest.fixture(scope="module")
def plain():
    """The sweep's 108,000 designs as bare arrays by time, thruster and ΔV."""
    return {name: values.values[:, 0] for name, values in sweep().items()}


@pytest.fixture(params=[(last, held) for last in DIMS for held in ("eager", "lazy", "reopened")], ids="-".join)
def result(request, tmp_path, monkeypatch):
    last, held = request.param
    chunks = {"thrust_time": 64, "thruster": 2, "delta_v": 200} if held == "lazy" else None
    ds = sweep(chunks=chunks).transpose(..., last)
    if held != "reopened":
        yield ds
        return
    path = ts.save(ds, tmp_path / "a.nc")
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1000)  # so that the file is read in blocks
    with xr.open_dataset(path) as reopened:
        yield reopened


def bare(array):
    return array.squeeze("specific_mass").transpose(*(dim for dim in DIMS[::2] + DIMS[3:] if dim in array.dims)).values


def test_best(result, plain):
    score = np.nan_to_num(plain["payload_fraction"], nan=-1)
    found, ranked = ts.best(result).compute(), np.sort(np.where(score < 0, -np.inf, score), axis=1)
    np.testing.assert_array_equal(
        bare(found.best_thruster), np.where(score.max(1) < 0, "", np.take(NAMES, score.argmax(1)))
    )
    np.testing.assert_array_equal(
        bare(found.best_isp), np.take_along_axis(plain["isp"], score.argmax(1)[:, None], 1)[:, 0]
    )
    rivalled = np.isfinite(ranked[:, -2])
    np.testing.assert_array_equal(bare(found.best_margin)[rivalled], ranked[:, -1][rivalled] - ranked[:, -2][rivalled])
    assert np.isnan(bare(found.best_margin)[~rivalled]).all()

    both = ts.best(result, over=["delta_v", "thrust_time"], of="power_per_mass").compute()
    for k in range(3):
        power = plain["power_per_mass"][:, k]
        ((time, speed),) = np.argwhere(power == np.nanmax(power))
        assert (bare(both.best_thrust_time)[k], bare(both.best_delta_v)[k]) == (TIMES[time], SPEEDS[speed])


def test_knee(result, plain):
    found = ts.knee(result, method="rate").compute()
    expected = TIMES[np.nan_to_num(plain["payload_fraction"] / TIMES[:, None, None], nan=-1).argmax(0)]
    known = bare(found.knee_status) == 0
    assert known.mean() > 0.6
    assert np.abs(bare(found.knee_thrust_time) - expected)[known].max() < 0.6 * (TIMES[1] - TIMES[0])


def test_crossover(result, plain):
    found = ts.crossover(result, between=NAMES[:2]).compute()
    gap = plain["payload_fraction"][:, 0] - plain["payload_fraction"][:, 1]
    crosses = gap[1:] * gap[:-1] < 0
    np.testing.assert_array_equal(bare(found.crossover_count), crosses.sum(0))
    known, at = crosses.any(0), bare(found.crossover_thrust_time)
    assert known.sum() > 100
    assert ((TIMES[crosses.argmax(0)] <= at) & (at <= TIMES[crosses.argmax(0) + 1]))[known].all()


def test_pareto(result, plain):
    found = ts.pareto(result, "payload_fraction", "thrust_time", over=["thrust_time", "thruster"]).pareto
    score = np.nan_to_num(plain["payload_fraction"], nan=-1)
    sooner = np.maximum.accumulate(np.vstack([np.zeros(SPEEDS.size), score.max(1)[:-1]]))
    np.testing.assert_array_equal(bare(found), (score == score.max(1, keepdims=True)) & (score > sooner[:, None]))


def test_constrain(result, plain):
    found = ts.constrain(result, power_per_mass=(None, 0.01), thrust_time=(100, None)).compute()
    out = ((plain["power_per_mass"] > 0.01) | (TIMES < 100)[:, None, None]) & (plain["status"] < 3)
    np.testing.assert_array_equal(bare(found.isp), np.where(out, np.nan, plain["isp"]))
    np.testing.assert_array_equal(bare(found.status), np.where(out, 3, plain["status"]))


def test_sensitivity(result, plain):
    expected = -25 * plain["power_per_mass"] / plain["payload_fraction"]  # the envelope theorem
    beside = sweep(specific_mass=[24.99, 25.01], outputs=[]).status.values  # a difference across a limit is cruder
    ordinary = (plain["payload_fraction"] > 0.01) & (beside[:, 0] == beside[:, 1])
    np.testing.assert_allclose(
        bare(ts.sensitivity(result).sensitivity_specific_mass)[ordinary], expected[ordinary], 1e-6
    )


def test_export(result, plain, tmp_path):
    exact = dict.fromkeys(["thrust_time (d)", "delta_v (km/s)", "isp (s)"], lambda text: float(text or "nan"))
    table = pd.read_csv(ts.export(result, tmp_path / "a.csv", variables=["isp"]), converters=exact)
    places = (
        TIMES.searchsorted(table["thrust_time (d)"]),
        table.thruster.map(NAMES.index),
        SPEEDS.searchsorted(table["delta_v (km/s)"]),
    )
    assert len(table.drop_duplicates()) == plain["isp"].size
    np.testing.assert_array_equal(table["isp (s)"], plain["isp"][places])


def test_the_reports_pick(result, plain):
    places = recommend(Run.of(result)).indices
    assert places["delta_v"] == (SPEEDS.size - 1) // 2
    assert places["thruster"] == np.nanargmax(plain["payload_fraction"][places["thrust_time"], :, places["delta_v"]])


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_a_long_list_with_the_thruster_last(chunks, tmp_path):
    times = np.linspace(100, 900, 50_000)
    ds = sweep(thrust_time=times, specific_mass=25, delta_v=5.85, chunks=chunks)
    winners = np.take(NAMES, np.nanargmax(ds.payload_fraction.values, axis=1))
    np.testing.assert_array_equal(ts.best(ds).best_thruster, winners)
    name, days = re.search(
        r'headline">([\w-]+) at .*? in ([\d.]+) d', ts.write_report(ds, tmp_path / "a.html").read_text()
    ).groups()
    assert name == winners[times.searchsorted(float(days))]
