import re
import warnings

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar

import tradespace as ts
from tests import reference as ref
from tests.helpers import OLESON_SAMPLE, no_computing, trade


def curve(x, y):
    return xr.Dataset({"payload_fraction": ("thrust_time", np.asarray(y, float))}, {"thrust_time": x})


def meaning(knees):
    return knees.knee_status.attrs["flag_meanings"].split()[int(knees.knee_status)]


AXES = {
    "even": np.linspace(1, 100, 100),
    "logarithmic": np.geomspace(1, 100, 120),
    "descending": np.linspace(100, 1, 100),
    "uneven": np.r_[1, np.sort(np.random.default_rng(0).uniform(1, 100, 150)), 100],
    "shuffled": np.random.default_rng(0).permutation(np.linspace(1, 100, 100)),
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize(
    ("options", "expected"),
    # y = √x − 3: the chord's slope is 1/11; y' = 1/(2√x); y/x is greatest where √x = 6.
    [({}, 5.5**2), ({"method": "marginal", "slope": 0.07}, 1 / 0.14**2), ({"method": "rate"}, 36)],
)
def test_refined_between_samples(axis, options, expected):
    knees = ts.knee(curve(AXES[axis], np.sqrt(AXES[axis]) - 3), **options)
    assert float(knees.knee_thrust_time) == pytest.approx(expected, rel=2e-5)
    assert float(knees.knee_payload_fraction) == pytest.approx(np.sqrt(expected) - 3, rel=2e-5)
    assert (float(knees.knee_range_start), float(knees.knee_range_end)) == (1, 100)


@pytest.mark.parametrize(
    ("model", "taus"), [(ts.one_way, [4.36068, 6.81636, 14.41665]), (ts.variable_isp, [4, 6.66898, 14.36242])]
)
def test_martinez_sanchez_transportation_rate(model, taus):
    unit = 0.02 * 8000**2 / (2 * 0.8) / ref.DAY
    thrusters = [ts.Thruster(f"z = {z}", "ion", b=0.8, d=8000 * z) for z in (0, 1, 3)]
    result = model(thrust_time=unit * np.geomspace(1, 40, 300), specific_mass=20, thruster=thrusters, delta_v=8)
    np.testing.assert_allclose(ts.knee(result, method="rate").knee_thrust_time / unit, taus, atol=6e-6)


def test_the_chord_spans_the_feasible_part_and_the_design_is_the_models():
    result = ts.one_way(thrust_time=np.linspace(50, 600, 111), **OLESON_SAMPLE | {"thruster": "hydrogen-mpd"})
    knees = ts.knee(result)

    def design(time):
        return ts.one_way(thrust_time=time, **OLESON_SAMPLE | {"thruster": "hydrogen-mpd"})

    start = float(result.payload_fraction.dropna("thrust_time").thrust_time[0])
    slope = float(design(600).payload_fraction - design(start).payload_fraction) / (600 - start)
    time = minimize_scalar(lambda t: slope * t - float(design(t).payload_fraction), bounds=(start, 600)).x
    assert float(knees.knee_range_start) == start > 50
    assert float(knees.knee_thrust_time) == pytest.approx(time, rel=1e-5)
    for name, expected in design(time).drop_vars("status").items():
        assert float(knees[f"knee_{name}"]) == pytest.approx(float(expected), rel=1e-4)


X = np.arange(1.0, 21)


@pytest.mark.parametrize(
    ("y", "options", "status"),
    [
        (X * np.nan, {}, "empty"),
        (np.where(X > 18, X, np.nan), {}, "too_few_points"),
        (0.1 * X + 3, {}, "straight"),
        (X * 0, {"method": "rate"}, "straight"),
        (0.1 * X, {"method": "marginal", "slope": 0.1}, "straight"),
        (np.sqrt(X), {"method": "marginal", "slope": 0.01}, "above_range"),
        (np.sqrt(X), {"method": "marginal", "slope": 5}, "below_range"),
        (np.sqrt(X), {"method": "rate"}, "below_range"),
        (np.where(abs(X - 8) < 3, np.nan, np.sqrt(X)), {}, "in_gap"),
    ],
)
def test_no_knee_is_never_an_end_point(y, options, status):
    for order in (slice(None), slice(None, None, -1)):
        knees = ts.knee(curve(X[order], y[order]), **options)
        assert meaning(knees) == status
        assert knees.knee_thrust_time.isnull()
        assert knees.knee_payload_fraction.isnull()


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize(("slope", "expected"), [(None, 30), (0.5, 18), (1, 12)])
def test_elasticity(axis, slope, expected):
    """y = 1 − 6/x has the elasticity 6/(x − 6), in any units and over any range."""
    x = AXES[axis]
    for scaled, y, unit in ((x, 1 - 6 / x, 1), (24 * x[x < 60], 100 * (1 - 6 / x[x < 60]), 24)):
        found = ts.knee(curve(scaled, y), method="elasticity", slope=slope).knee_thrust_time
        assert float(found) / unit == pytest.approx(expected, rel=2e-3)
    falling = ts.knee(curve(x, 1 + 6 / x), method="elasticity", slope=-0.25)
    assert float(falling.knee_thrust_time) == pytest.approx(18, rel=2e-3)


@pytest.mark.parametrize("method", ["chord", "rate", "elasticity"])
@pytest.mark.parametrize("thruster", ["xenon-ion", "hydrogen-mpd", "aeps"])
def test_a_coarse_axis_never_moves_a_knee_unsaid(method, thruster):
    def find(times, **more):
        with warnings.catch_warnings(record=True, action="always") as said:
            result = ts.one_way(thrust_time=times, specific_mass=25, delta_v=5.85, thruster=thruster, **more)
            return float(ts.knee(result, method=method).knee_thrust_time), [str(w.message) for w in said]

    truth, said = find(np.linspace(10, 1500, 100_000))
    assert not said
    assert not find(np.linspace(10, 1500, 3000))[1]
    for count in (*range(12, 60), 100, 200, 400):
        found, said = find(np.linspace(10, 1500, count), chunks="auto" if count == 20 else None)
        if said:
            step = float(re.search(r"too coarsely.*A step of ([\d.]+) d would do", said[0])[1])
            found = find(np.arange(10, 1500, step))[0]
        assert np.isnan(found) or found == pytest.approx(truth, rel=0.05)


def test_a_falling_curve():
    assert float(ts.knee(curve(X, 100 / X), method="marginal", slope=-1).knee_thrust_time) == pytest.approx(
        10, rel=1e-3
    )


def test_any_axis_order_lazy_or_reopened(tmp_path):
    result = trade()
    expected = ts.knee(result)
    for index in np.ndindex(3, 3, 4):
        where = dict(zip(expected.knee_status.dims, index, strict=True))
        xr.testing.assert_equal(ts.knee(result.isel(where)), expected.isel(where))
    xr.testing.assert_equal(ts.knee(result.transpose()).transpose(*expected.knee_status.dims), expected)
    with no_computing():
        lazy = [ts.knee(trade(chunks=chunks)) for chunks in ({"delta_v": 3}, {"thrust_time": 20})]
    with xr.open_dataset(ts.save(result.merge(expected), tmp_path / "a.nc")) as reopened:
        for knees in [*lazy, ts.knee(reopened)]:
            xr.testing.assert_equal(knees.compute(), expected)


def test_many_curves_on_threads():
    result = trade(thrust_time=np.linspace(30, 600, 200), delta_v=np.linspace(1, 12, 700), outputs=["payload_fraction"])
    y, x = result.payload_fraction, result.thrust_time
    first, knees = y.idxmin("thrust_time"), ts.knee(result)
    distance = y - (y.max("thrust_time") - y.min("thrust_time")) / (600 - first) * x
    found = knees.knee_status == 0
    assert found.mean() > 0.9
    assert abs(distance.idxmax("thrust_time") - knees.knee_thrust_time).where(found).max() < 570 / 199


def test_a_table_thrusters_knee_is_on_one_of_its_rows():
    knees = ts.knee(
        trade(thruster="aeps", delta_v=np.linspace(1, 9, 300), specific_mass=[50, 70, 90], initial_mass=5000)
    )
    assert set(np.unique(knees.knee_isp.fillna(1760))) <= {1760, 1960, 2321, 2595, 2826, 2897}
    assert (knees.knee_thruster_count.fillna(0) % 1 == 0).all()


def test_a_slope_with_a_unit():
    xr.testing.assert_allclose(
        ts.knee(trade(), method="marginal", slope="1 %/month"),
        ts.knee(trade(), method="marginal", slope=0.01 / 30.4375),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "marginal"}, "needs a slope"),
        ({"slope": 1}, "takes no slope"),
        ({"method": "elasticity", "slope": 0}, "is no elasticity"),
        ({"method": "cord"}, "Did you mean 'chord'"),
        ({"of": "payload"}, "Did you mean 'payload_fraction'"),
        ({"along": "tankage_factor"}, "not a curve"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.knee(trade(), **options)


def test_a_knee_of_whole_thrusters_is_on_a_row():
    sweep = {"thrust_time": np.arange(30, 300, 3), "specific_mass": np.arange(10, 50), "delta_v": [2, 2.584, 3]}
    result = ts.one_way(**sweep, thruster="aeps", initial_mass=4000, whole_thrusters=True)
    found = ts.knee(result, method="elasticity").knee_isp.values
    assert set(found[np.isfinite(found)].round(6)) <= {1760, 1960, 2321, 2595, 2826, 2897}
