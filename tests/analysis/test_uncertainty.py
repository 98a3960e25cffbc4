import numpy as np
import pandas as pd
import pytest
import xarray as xr
from SALib.analyze import sobol as salib
from SALib.sample import sobol as salib_sample
from scipy import integrate, optimize, stats

import tradespace as ts
from tests import reference as ref
from tests.helpers import assert_cf_compliant, no_computing

ROCKET = {"isp": 320, "initial_mass": 1000}
TRADE = {"thrust_time": np.arange(80, 520, 20), "thruster": ["xenon-ion", "krypton-ion", "hydrogen-mpd"]}
DOUBTS = {"specific_mass": stats.norm(30, 3), "delta_v": stats.uniform(5.6, 0.5)}
STUDY = """model = "one_way"
[inputs]
thrust_time = {{ from = 80, to = 500, step = 20 }}
thruster = ["xenon-ion", "krypton-ion", "hydrogen-mpd"]
delta_v = {{ uniform = ["5600 m/s", "6.1 km/s"] }}
specific_mass = {}
"""


def study(here, specific_mass, more=""):
    (here / "a.toml").write_text(STUDY.format(specific_mass) + more)
    return "a.toml"


def test_a_normal_delta_v_gives_a_lognormal_mass():
    speed = 320 * ref.G0 / 1e3
    exact = stats.lognorm(0.2 / speed, scale=1000 * np.exp(-2 / speed))
    found = ts.uncertainty(ts.chemical, "final_mass", **ROCKET, delta_v=stats.norm(2, 0.2), samples=8192)
    np.testing.assert_allclose(found.quantile_final_mass, exact.ppf([0.05, 0.5, 0.95]), rtol=1e-4)
    assert float(found.mean_final_mass) == pytest.approx(exact.mean(), rel=1e-5)
    assert float(found.final_mass) == pytest.approx(exact.median())
    assert found.chance_feasible == 1
    assert found.sobol_total.sel(uncertain="delta_v") == 1


def test_sobol_indices_of_a_product():
    """For XY, with squared coefficients of variation a and b, the variance is a + b + ab."""
    speed, mass = 320 * ref.G0 / 1e3, stats.lognorm(0.5, scale=1000)
    a, b = np.expm1(0.5**2), np.expm1((0.9 / speed) ** 2)
    found = ts.uncertainty(
        ts.chemical, "final_mass", isp=320, initial_mass=mass, delta_v=stats.norm(6, 0.9), samples=2**15
    )
    found = found.sel(uncertain=["initial_mass", "delta_v"])
    for name, parts in {"sobol_first": [a, b], "sobol_total": [a + a * b, b + a * b]}.items():
        exact = np.array(parts) / (a + b + a * b)
        np.testing.assert_allclose(found[name], exact, atol=0.004)
        assert ((found[f"{name}_low"] < exact) & (exact < found[f"{name}_high"])).all()


def test_against_salib():
    bounds = {"specific_mass": [15, 45], "delta_v": [4, 8], "efficiency_factor": [0.7, 1.05]}
    problem = {"num_vars": 3, "names": list(bounds), "bounds": list(bounds.values())}
    columns = salib_sample.sample(problem, 4096, calc_second_order=False, seed=5).T
    fixed = {"thrust_time": 300, "thruster": "xenon-ion"}
    cases = {name: xr.DataArray(column, dims="case") for name, column in zip(bounds, columns, strict=True)}
    theirs = salib.analyze(problem, ts.one_way(**fixed, **cases).power_per_payload.values, False, seed=1)
    doubts = {name: stats.uniform(low, high - low) for name, (low, high) in bounds.items()}
    ours = ts.uncertainty(ts.one_way, "power_per_payload", **fixed, **doubts, samples=4096).sel(uncertain=list(bounds))
    for name, key in (("sobol_first", "S1"), ("sobol_total", "ST")):
        np.testing.assert_allclose(ours[name], theirs[key], atol=0.005)
        np.testing.assert_allclose(ours[f"{name}_high"] - ours[name], theirs[f"{key}_conf"], rtol=0.25)


def payload(name, days, specific_mass, delta_v=5860):
    def carried(c, eta):
        return ref.one_way(c, eta, days * ref.DAY, specific_mass / 1e3, delta_v, 0)

    return ref.best_isp(carried, ref.segments(name))[0]


def test_chances_follow_from_where_the_curves_cross():
    """Each sample has its own best Isp, and one that carries nothing wins nothing."""
    names, doubt = ["xenon-ion", "hydrogen-arcjet"], stats.uniform(20, 380)
    found = ts.uncertainty(ts.one_way, thrust_time=200, thruster=names, delta_v=5.86, specific_mass=doubt, samples=4096)
    limits = [optimize.brentq(lambda a, name=name: payload(name, 200, a), 20, 2000) for name in names]
    crossing = optimize.brentq(lambda a: payload(names[0], 200, a) - payload(names[1], 200, a), 20, limits[0])
    np.testing.assert_allclose(found.chance_feasible, doubt.cdf(limits), atol=5e-4)
    np.testing.assert_allclose(found.chance_best, np.diff(doubt.cdf([20, crossing, limits[1]])), atol=5e-4)
    mean = integrate.quad(lambda a: payload(names[0], 200, a), 20, limits[0])[0] / (limits[0] - 20)
    assert float(found.mean_payload_fraction[0]) == pytest.approx(mean, abs=1e-3)
    assert float(found.quantile_payload_fraction[1, 0]) == pytest.approx(
        payload(names[0], 200, (20 + limits[0]) / 2), abs=1e-3
    )


def test_a_tie_is_shared():
    twins = [ts.Thruster(name, b=0.7, d=9000, law="ion") for name in "ab"]
    assert ts.uncertainty(ts.one_way, thrust_time=300, thruster=twins, **DOUBTS).chance_best.values.tolist() == [
        0.5,
        0.5,
    ]


def test_the_knee_scales_with_the_specific_mass():
    """Payload depends on time only through its ratio to specific mass."""
    trade, doubt = {"thrust_time": np.arange(40, 900, 4), "thruster": "xenon-ion", "delta_v": 5.86}, stats.norm(30, 4)
    found = ts.uncertainty(ts.one_way, **trade, specific_mass=doubt)
    each = optimize.minimize_scalar(lambda t: -payload("xenon-ion", t, 30) / t**0.25, bounds=(100, 800)).x / 30
    np.testing.assert_allclose(found.quantile_knee_thrust_time, each * doubt.ppf([0.05, 0.5, 0.95]), rtol=3e-3)
    assert found.chance_knee == 1


def test_constraints_bind_each_sample():
    found = ts.uncertainty(ts.chemical, **ROCKET, delta_v=stats.uniform(1, 2), constraints={"final_mass": (500, None)})
    assert float(found.chance_feasible) == pytest.approx((320 * ref.G0 * np.log(2) / 1e3 - 1) / 2, abs=1e-3)


def test_a_distribution_is_cut_at_the_valid_range():
    with pytest.warns(ts.TradespaceWarning, match="15.87% of the distribution of delta_v"):
        found = ts.uncertainty(
            ts.chemical, "final_mass", **ROCKET, delta_v=stats.norm(1, 1), quantiles=[0.25], samples=4096
        )
    exact = 1000 * np.exp(-1e3 * stats.truncnorm(-1, np.inf, 1).ppf(0.75) / (320 * ref.G0))
    assert found.quantile_final_mass.item() == pytest.approx(exact, rel=1e-3)
    assert found.chance_feasible == 1


def test_missions_and_orbits():
    legs = {
        name: {"model": "chemical", "isp": 320, "delta_v": stats.norm(1, sd)} for name, sd in (("a", 0.03), ("b", 0.04))
    }
    found = ts.uncertainty(ts.mission, "delta_v", initial_mass=1000, legs=legs, samples=4096)
    np.testing.assert_allclose(found.quantile_delta_v, stats.norm(2, 0.05).ppf([0.05, 0.5, 0.95]), rtol=1e-3)
    np.testing.assert_allclose(found.sobol_first.sel(uncertain=["a_delta_v", "b_delta_v"]), [0.36, 0.64], atol=0.005)
    start = ts.Orbit(semi_major_axis=7000, inclination=stats.uniform(10, 20))
    found = ts.uncertainty(ts.chemical, "delta_v", **ROCKET, initial=start, final="geo", samples=256)
    ends = ts.chemical(**ROCKET, initial=ts.Orbit(semi_major_axis=7000, inclination=[11, 20, 29]), final="geo")
    np.testing.assert_allclose(found.quantile_delta_v, ends.delta_v, rtol=1e-3)


@pytest.mark.parametrize("chunks", ["auto", {"thrust_time": 5, "thruster": 1}])
def test_no_number_depends_on_chunks(chunks, monkeypatch):
    asked = {**TRADE, **DOUBTS, "tankage_factor": [0, 0.1, 0.2], "samples": 1000, "seed": 7}
    whole = ts.uncertainty(ts.one_way, **asked)
    with no_computing():
        lazy = ts.uncertainty(ts.one_way, **asked, chunks=chunks)
    monkeypatch.setenv("TRADESPACE_THREADS", "1")
    xr.testing.assert_identical(lazy.compute(), whole)
    assert not whole.equals(ts.uncertainty(ts.one_way, **asked | {"seed": 8}))


def test_many_designs_agree_with_each_alone():
    times, tanks = np.linspace(60, 500, 100), np.linspace(0, 0.3, 50)
    many = ts.uncertainty(ts.one_way, **TRADE | {"thrust_time": times}, **DOUBTS, tankage_factor=tanks, samples=256)
    for i, j in ((0, 0), (57, 31), (99, 49)):
        asked = TRADE | {"thrust_time": times[i], "tankage_factor": tanks[j]}
        one = ts.uncertainty(ts.one_way, **asked, **DOUBTS, samples=256)
        xr.testing.assert_equal(many[list(one.data_vars)].isel(thrust_time=i, tankage_factor=j), one)


@pytest.mark.parametrize("doubt", [stats.beta(2, 5, 20, 30), stats.Normal(mu=30, sigma=3), stats.randint(20, 40)])
def test_a_file_runs_again(here, doubt):
    first = ts.uncertainty(ts.one_way, **TRADE, **DOUBTS | {"specific_mass": doubt}, samples=128, seed=3)
    again = ts.run(ts.save(first, "a.nc"), chunks={"thrust_time": 3})
    xr.testing.assert_equal(again[list(first)].compute(), first)
    assert_cf_compliant("a.nc")
    with pytest.raises(ts.InputError, match="uncertainty variables were worked out on other data"):
        ts.run(ts.save(first.isel(thruster=[1, 2]), "c.nc"))


@pytest.mark.parametrize(
    ("written", "doubt"),
    [
        ('{ normal = ["30 kg/kW", 3] }', stats.norm(30, 3)),
        ('{ normal = ["0.03 kg/W", "10 %"] }', stats.norm(30, 3)),
        ("{ triangular = [20, 25, 40] }", stats.triang(0.25, 20, 20)),
        ("{ lognormal = [30, 0.1] }", stats.lognorm(0.1, scale=30)),
        ('{ scipy = "gamma", a = 30 }', stats.gamma(30)),
    ],
)
def test_a_study_is_the_same_call(here, written, doubt):
    found = ts.run(study(here, written, "[uncertainty]\nsamples = 64\nseed = 2"))
    called = ts.uncertainty(ts.one_way, **TRADE, **DOUBTS | {"specific_mass": doubt}, samples=64, seed=2)
    xr.testing.assert_allclose(found[list(called)], called, rtol=1e-9)


@pytest.mark.parametrize(
    ("written", "more", "message"),
    [
        ("{ normal = [30] }", "", r"give \[mean, standard deviation\]"),
        ("{ normal = [30, -1] }", "", "above 0"),
        ('{ normal = ["0.03 kg/W", 3] }', "", "has no unit"),
        ("{ uniform = [40, 20] }", "", "does not rise"),
        ("{ lognormal = [30, 1.2] }", "", "below 1, such as 0.1"),
        ("{ nromal = [30, 3] }", "", "normal"),
        ('{ scipy = "norm", mean = 30 }', "", "is no distribution"),
        ('{ scipy = "norm", loc = -5 }', "", "100% of its distribution is not valid"),
        ("30", "[uncertainty]\nsamples = 1", "whole number from 2"),
        ("30", '[uncertainty]\nof = "paylod_fraction"', "payload_fraction"),
    ],
)
def test_faults_in_a_study(here, written, more, message):
    with pytest.raises(ts.InputError, match=message):
        ts.run(study(here, written, more))


def test_faults_in_a_call():
    with pytest.raises(ts.InputError, match=r"specific_mass is a distribution.*ts\.uncertainty"):
        ts.one_way(**TRADE, **DOUBTS)
    with pytest.raises(ts.InputError, match="no input is uncertain"):
        ts.uncertainty(ts.chemical, **ROCKET, delta_v=2)
    with pytest.raises(ts.InputError, match="one number for each parameter"):
        ts.uncertainty(ts.chemical, **ROCKET, delta_v=stats.norm([1, 2], 0.1))


def test_a_slow_model_says_how_long_it_will_take(capsys):
    start = ts.Orbit(semi_major_axis=9000, inclination=stats.uniform(10, 20))
    ts.uncertainty(ts.optimal_transfer, initial=start, final="geo", samples=2**16, chunks="auto")
    assert "65,536 evaluations: roughly" in capsys.readouterr().err


def test_a_users_own_mean_is_not_an_analysis():
    result = ts.chemical(**ROCKET, delta_v=[1, 2])
    assert "mean_mass" in ts.constrain(result.assign(mean_mass=result.final_mass / 2), delta_v=(0, 1))


@pytest.mark.parametrize(
    "place", [{"quantile": 1}, {"uncertain": 0}, {"thrust_time": 9}, {"thruster": [1, 2]}], ids=str
)
@pytest.mark.filterwarnings("ignore:the result's uncertainty variables")
def test_a_selection_is_reported_and_exported(here, place):
    part = ts.uncertainty(ts.one_way, **TRADE, **DOUBTS, samples=32).isel(place)
    assert "Recommendation" in ts.write_report(part, "a.html").read_text()
    table = pd.read_csv(ts.export(part, "a.csv"))
    np.testing.assert_allclose(table.mean_payload_fraction, part.mean_payload_fraction.values.ravel())
    assert table.chance_best.sum() == pytest.approx(float(part.chance_feasible.max("thruster").sum()))


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
def test_an_objective_that_is_an_input_leaves_the_spread_to_the_models_own():
    craft = {"thruster": "spt-140", "power": [5, 9], "initial_mass": 2000}
    result = ts.uncertainty(ts.fixed_power, **craft, delta_v=stats.norm(2, 0.1), minimize="power")
    median = ts.fixed_power(**craft, delta_v=2).trip_time
    np.testing.assert_allclose(result.quantile_trip_time.sel(quantile=0.5), median, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
def test_no_knee_is_sought_where_the_objective_makes_no_curve():
    legs = {"a": {"model": "fixed_power", "delta_v": stats.norm(2, 0.1), "time_limit": [200, 300, 400]}}
    craft = {"thruster": "spt-140", "power": 9, "dry_mass": 2000}
    result = ts.uncertainty(ts.mission, legs=legs, **craft, minimize="power", samples=16)
    assert "chance_knee" not in result
    assert (result.chance_feasible == 1).all()
