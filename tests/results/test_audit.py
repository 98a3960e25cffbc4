"""A result never lies about itself, whatever xarray has done to it."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import cases, no_computing
from tests.report.browsing import text_of
from tradespace.results.run import Run
from tradespace.study import audit

TRIP = {"thrust_time": np.linspace(50, 600, 56), "specific_mass": 25, "delta_v": 5.85}
PAIR = ["xenon-ion", "hydrogen-arcjet"]


def designs(**settings):
    ds = ts.run("leo-geo", settings=settings)
    return ds.drop_vars([name for name in ds if name.startswith("knee_")])


def ours(b, days=(200,), name="ours", **more):
    return ts.one_way(**TRIP | {"thrust_time": list(days), "thruster": ts.Thruster(name, b=b)} | more)


REBUILT = {
    "a slice": lambda: designs().isel(thrust_time=slice(20, 40)),
    "one thruster, with its knee": lambda: ts.run("leo-geo").sel(thruster="xenon-ion"),
    "shuffled and transposed": lambda: designs().isel(thrust_time=[50, 30, 70]).transpose(),
    "constrained": lambda: ts.constrain(ts.run("leo-geo"), thrust_time=(None, 200)),
    "another knee": lambda: (ds := ts.run("leo-geo")).assign(ts.knee(ds, method="rate")),
    "an added analysis": lambda: (ds := ts.run("leo-geo")).assign(ts.best(ds)),
    "only knees": lambda: ts.knee(ts.run("leo-geo").sel(thruster=PAIR), method="elasticity"),
    "joined": lambda: xr.concat(
        [ts.run("leo-geo", settings={"specific_mass": m}) for m in ([10, 20], [30, 40])],
        "specific_mass",
        data_vars="all",
    ),
    "joined by thruster": lambda: xr.concat([ts.one_way(**TRIP, thruster=[name]) for name in PAIR], "thruster"),
    "some cases": lambda: ts.run("missions").isel(case=[2, 0]),
    "stacked": lambda: ts.one_way(**TRIP, thruster=PAIR).stack(design=["thrust_time", "thruster"]),
}


@pytest.mark.parametrize("change", REBUILT)
def test_a_changed_result_runs_again_as_itself(change, here):
    ds = REBUILT[change]()
    again = ts.run(ts.save(ds, "a.nc"))
    for name, values in ds.items():
        np.testing.assert_array_equal(again[name], values)
    assert "Recommendation" in text_of(ts.write_report(ds, "a.html")) if "status" in ds else "knee_isp" in again


REFUSED = {
    "knee variables were worked out on other data": lambda: ts.run("leo-geo").isel(thrust_time=slice(60)),
    "best variables were worked out on other data": lambda: ts.run("missions").isel(thruster=[1, 3]),
    "were masked": lambda: (ds := designs()).where(ds.payload_fraction > 0.3),
    "interpolated or edited": lambda: designs().interp(thrust_time=np.linspace(62, 590, 30)),
    "where one_way gives": lambda: (ds := designs()).assign(isp=2 * ds.isp),
    "define a thruster differently": lambda: xr.concat([ours(0.4), ours(0.7, [300])], "thrust_time"),
    "does not define its thruster 'theirs'": lambda: xr.concat([ours(0.4), ours(0.7, name="theirs")], "thruster"),
    "break its constraints": lambda: xr.concat(
        [ts.constrain(ours(0.5, [200]), thrust_time=(None, 250)), ours(0.5, [300])], "thrust_time"
    ),
    "lost its input 'thrust_time'": lambda: ts.one_way(**TRIP, thruster=PAIR).mean("thrust_time", keep_attrs=True),
    "no study makes its variable 'price'": lambda: (ds := designs()).assign(price=3 * ds.isp),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_or_is_refused_with_the_reason(reason, here):
    ds = REFUSED[reason]()
    xr.testing.assert_equal(ts.load(ts.save(ds, "a.nc")), ds)  # saving changes no value
    with pytest.raises(ts.InputError, match=f"a.nc cannot be run again: .*{reason}"):
        ts.run("a.nc")


def test_a_seam_in_a_result_too_large_to_check_whole(monkeypatch):
    monkeypatch.setattr("tradespace.results.audit._MOST_POINTS", 3000)
    more = {"delta_v": np.linspace(1, 6, 300), "specific_mass": np.linspace(5, 30, 40)}
    parts = [ours(0.5, range(200, 230), **more), ours(0.51, [230], **more), ours(0.5, range(231, 300), **more)]
    assert audit.why_altered(Run.of(xr.concat(parts[::2], "thrust_time"))) is None
    assert "define a thruster differently" in audit.why_altered(Run.of(xr.concat(parts, "thrust_time")))


def test_a_file_describes_only_what_it_holds(here):
    whole = ts.run("leo-geo")
    assert ts.load(ts.save(whole, "a.nc")).attrs["study"] == whole.attrs["study"]
    stored = ts.load(ts.save(whole.sel(thruster=PAIR, thrust_time=[100, 200]), "a.nc"))
    assert list(json.loads(stored.attrs["thrusters"])) == PAIR
    assert tomllib.loads(stored.attrs["study"])["inputs"]["thrust_time"] == [100, 200]


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_solving_again_never_uses_the_wrong_thruster(chunks):
    joined = xr.concat([ours(0.4, chunks=chunks), ours(0.7, [300], chunks=chunks)], "thrust_time")
    with pytest.raises(ts.InputError, match="define a thruster differently"):
        ts.sensitivity(joined).compute()
    runs = [ts.variable_isp(**TRIP | {"thrust_time": [t]}, thruster=ts.Thruster("a", b=t / 500)) for t in (200, 300)]
    with pytest.raises(ts.InputError, match="define a thruster differently"):
        ts.isp_profile(xr.concat(runs, "thrust_time"))
    with no_computing():
        assert ts.sensitivity(joined.chunk()).chunks


def test_stale_analyses_are_not_shown(cli):
    ds = ts.one_way(**TRIP, thruster=[*PAIR, "argon-ion"])
    part = (
        ds.assign(ts.best(ds))
        .assign(ts.knee(ds))
        .sel(thruster=["hydrogen-arcjet", "argon-ion"], thrust_time=slice(400))
    )
    text = text_of(ts.write_report(part, "a.html"))
    fresh = f"{float(ts.knee(part).knee_thrust_time[1]):.4g}"
    assert "xenon-ion" not in text
    assert fresh in text
    assert f"{float(part.knee_thrust_time[1]):.4g}" not in text
    ts.save(part, "a.nc")
    assert fresh in cli("knee", "a.nc")
    with pytest.warns(ts.TradespaceWarning, match="best variables .* worked out afresh"):
        ts.export(part, "a.csv", variables=["best_thruster"])
    assert "xenon-ion" not in set(pd.read_csv("a.csv").best_thruster)


@pytest.mark.parametrize("outputs", [None, ["payload_fraction"]])
def test_masked_and_interpolated_results_are_analysed_as_they_stand(here, outputs):
    ds = ts.one_way(**TRIP, thruster=PAIR, outputs=outputs)
    masked, between = ds.where(ds.payload_fraction < 0.6), ds.interp(thrust_time=np.linspace(63, 590, 30))
    np.testing.assert_array_equal(ts.best(masked).best_payload_fraction, masked.payload_fraction.max("thruster"))
    assert ts.sensitivity(masked).sensitivity_delta_v.isnull().equals(masked.payload_fraction.isnull())
    for changed in (masked, between):
        assert ts.knee(changed).knee_status.dtype == np.int8
        assert ts.constrain(changed, thrust_time=(0, 300)).status.dtype == np.int8
        text = text_of(ts.write_report(changed, "a.html"))
        assert "not the model's own" in text.replace("&#39;", "'")
        assert "How to run it again" not in text
    with pytest.raises(ts.InputError, match="no values along thrust_time"):
        ts.write_report(ds.isel(thrust_time=slice(0)), "a.html")


def test_unlabelled_dimensions_are_reported(here):
    masses = xr.DataArray(np.random.default_rng(1).normal(25, 2, 200), dims="sample")
    assert "sample number = 0" in text_of(
        ts.write_report(ts.one_way(**TRIP | {"specific_mass": masses}, thruster=PAIR), "a.html")
    )
    listed = ts.one_way(**cases(thrust_time=[200, 300], thruster=PAIR), specific_mass=25, delta_v=3)
    assert "Recommendation" in text_of(ts.write_report(listed, "a.html"))


def test_a_result_written_by_xarray_opens_and_runs(here):
    ds = ts.one_way(**TRIP, thruster=PAIR)
    ds.to_netcdf("plain.nc")
    ts.load(ts.save(ds, "ours.nc")).isel(thruster=[1]).to_netcdf("part.nc")
    xr.testing.assert_equal(ts.load("plain.nc"), ds)
    xr.testing.assert_equal(ts.run("plain.nc").isp, ds.isp)
    xr.testing.assert_equal(ts.run("part.nc").isp, ds.isp.isel(thruster=[1]))
