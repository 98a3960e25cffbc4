import html
import re
import shutil
import subprocess
import warnings
from collections import Counter

import dask.threaded
import netCDF4
import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import DATA, OLESON_SAMPLE, assert_cf_compliant, cases, trade
from tradespace.core.quantities import GLOSSARY
from tradespace.engine.blocks.solver import BlockSolver
from tradespace.store import layout, stream

CHUNKS = {"thrust_time": 25, "thruster": 2}


def analysed(**changes):
    result = trade(thruster=["xenon-ion", ts.Thruster("Hall é 推", b=0.6), "aeps"], isp_limits=[True, False], **changes)
    front = ts.pareto(result, maximize="payload_fraction", minimize="thrust_time", over=["thrust_time", "thruster"])
    return xr.merge([result, ts.knee(result), ts.best(result), front])


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
@pytest.mark.parametrize("chunks", [None, CHUNKS])
@pytest.mark.parametrize("compress", [False, True])
def test_round_trip_through_plain_xarray(tmp_path, name, chunks, compress):
    for _ in range(2):  # the second replaces the first
        path = ts.save(analysed(chunks=chunks), tmp_path / name, compress=compress)
    with xr.open_dataset(path, engine="zarr" if name == "a.zarr" else None) as reopened:
        xr.testing.assert_equal(reopened, analysed())
        assert reopened.pareto.dtype == reopened.isp_limits.dtype == bool
        assert reopened.attrs["tradespace_format"] == 1
        assert {"tradespace_version", "model", "references", "history", "study"} <= set(reopened.attrs)
        for variable in reopened.variables.values():
            assert "long_name" in variable.attrs
            assert "units" in variable.attrs or "flag_values" in variable.attrs
    assert [entry.name for entry in tmp_path.iterdir()] == [name]


def test_cf_compliance(tmp_path):
    """Every unit and every kind of variable and label. The checker is slow, so each file has few variables."""
    table = xr.Dataset(
        {name: ((), 1.0, q.attrs) for name, q in {q.unit: (n, q) for n, q in GLOSSARY.items() if q.unit}.values()}
    )
    results = [
        table,
        ts.run("leo-geo"),
        analysed(chunks=CHUNKS, outputs=["payload_fraction"]),
        ts.run("missions", settings={"output.variables": ["isp", "best_thruster"]}),
        ts.one_way(thrust_time=300, **OLESON_SAMPLE, outputs=["isp"]),
    ]
    assert_cf_compliant(*(ts.save(result, tmp_path / f"{k}.nc") for k, result in enumerate(results)))


def test_float32_keeps_labels_exact_and_compression_shrinks(tmp_path):
    result = trade(delta_v=np.linspace(0.1, 9.1, 300), chunks="auto")
    sizes = [
        ts.save(result, tmp_path / "a.nc", **options).stat().st_size
        for options in ({}, {"compress": True}, {"float32": True})
    ]
    assert sizes[1] < 0.8 * sizes[0]
    assert sizes[2] < 0.55 * sizes[0]
    narrow = ts.load(tmp_path / "a.nc")
    assert narrow.isp.dtype == np.float32
    np.testing.assert_array_equal(narrow.isp.sel(delta_v=9.1), result.isp.sel(delta_v=9.1).astype("f4"))


def test_large_eager_variables_scalars_and_lazy_labels_are_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(layout, "BLOCK_POINTS", 500)
    lazy_label = trade(
        delta_v=ts.edelbaum(initial_altitude=[300, 500, 700], final_altitude=9000, chunks={"initial_altitude": 1})
    )
    for result in (trade(), lazy_label, ts.one_way(thrust_time=300, **OLESON_SAMPLE, chunks="auto")):
        xr.testing.assert_equal(ts.load(ts.save(result, tmp_path / "a.nc")), result.compute())


@pytest.mark.parametrize("over", [["thrust_time"], None])
def test_each_block_is_computed_once(tmp_path, monkeypatch, over):
    """Also where a front ties all blocks together, so that they cannot be taken in batches."""
    calls, sweep = Counter(), BlockSolver._sweep

    def counted(self, arrays, *rest):
        calls[arrays["delta_v"].item(), arrays["specific_mass"].item()] += 1
        return sweep(self, arrays, *rest)

    monkeypatch.setattr(BlockSolver, "_sweep", counted)
    monkeypatch.setattr(stream, "_GROUPS_PER_THREAD", 1)
    result = trade(chunks={"delta_v": 1, "specific_mass": 1})
    front = ts.pareto(result, maximize="payload_fraction", minimize="thrust_time", over=over)
    ts.save(xr.merge([result, ts.knee(result), ts.best(result), front]), tmp_path / "a.nc")
    assert list(calls.values()) == [1] * 12


@pytest.mark.parametrize("analysis", [lambda ds: ds, ts.knee, ts.best, ts.sensitivity])
def test_dask_is_handed_no_more_at_once_as_a_study_grows(tmp_path, monkeypatch, analysis):
    sizes, get = [], dask.threaded.get
    monkeypatch.setattr(
        dask.threaded, "get", lambda tasks, *a, **k: sizes[-1].append(len(tasks)) or get(tasks, *a, **k)
    )
    monkeypatch.setattr(stream, "_GROUPS_PER_THREAD", 1)
    monkeypatch.setenv("TRADESPACE_THREADS", "2")
    for count in (4, 12):
        sizes.append([])
        ts.save(analysis(trade(delta_v=np.linspace(1, 9, count), chunks={"delta_v": 1})), tmp_path / "a.nc")
    assert max(sizes[1]) <= max(sizes[0])


@pytest.mark.parametrize(
    "make",
    [
        analysed,
        lambda: ts.constrain(trade(delta_v="400 km/s", payload_mass=5), power=(None, 9)),
        lambda: ts.one_way(
            **cases(thrust_time=[200, 300], thruster=["nstar", "aeps"]), specific_mass=[9, 20], delta_v=3
        ),
        lambda: ts.optimal_transfer(
            initial=ts.Orbit(semi_major_axis=[8000, 9000]), final=ts.Orbit(semi_major_axis=3e4)
        ),
        lambda: ts.interplanetary(trip_time=[200, 300], specific_mass=5, thruster="argon-ion"),
    ],
)
def test_a_result_made_in_python_runs_again(tmp_path, make):
    result = make()
    xr.testing.assert_equal(ts.run(ts.save(result, tmp_path / "a.nc"))[list(result.data_vars)], result)


def test_only_a_result_is_replaced(tmp_path):
    path = tmp_path / "theirs.nc"
    xr.Dataset({"a": 1}).to_netcdf(path)
    before = path.read_bytes()
    with pytest.raises(ts.InputError, match=r"not a tradespace result.*--force"):
        ts.save(trade(), path)
    assert path.read_bytes() == before
    assert "isp" in ts.load(ts.save(trade(), path, force=True))
    with pytest.raises(ts.InputError, match="is a folder"):
        ts.save(trade(), tmp_path, force=True)


def test_a_result_too_large_for_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: shutil._ntuple_diskusage(0, 0, 5_000_000))
    with pytest.raises(ts.InputError, match=r"needs 38.2 MB, and its disk has 5 MB free.*knees"):
        ts.save(trade(delta_v=np.linspace(1, 9, 1000), chunks="auto"), tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_files_that_cannot_be_read(tmp_path):
    whole = ts.save(trade(), tmp_path / "whole.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.nc").touch()
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc")
    with netCDF4.Dataset(tmp_path / "whole.nc", "a") as file:
        file.tradespace_format = 2
    for name, message in {
        "cut": "not a whole netCDF file",
        "empty": "not a whole netCDF file",
        "foreign": "not a tradespace result",
        "whole": "format 2.*Upgrade",
        "absent": "does not exist",
    }.items():
        for read in (ts.load, ts.run):
            with pytest.raises(ts.InputError, match=message):
                read(tmp_path / f"{name}.nc")


@pytest.mark.skipif(not shutil.which("ncdump"), reason="needs ncdump")
def test_ncdump_reads_it(tmp_path):
    assert '"xenon-ion"' in subprocess.check_output(
        ["ncdump", "-v", "thruster", ts.save(analysed(chunks=CHUNKS), tmp_path / "a.nc")], text=True
    )


def test_format_1_still_opens_and_runs(tmp_path):
    """These files were written by release 0.1.0. They are never written again."""
    stored = ts.load(DATA / "format-1/result.nc")
    assert stored.sizes == {"thrust_time": 12, "thruster": 3, "case": 2}
    with pytest.warns(ts.TradespaceWarning, match="made by tradespace 0.1.0, and a later release has corrected knees"):
        rerun = ts.run(shutil.copy(DATA / "format-1/result.nc", tmp_path))
    for again in (ts.run(DATA / "format-1/study.toml"), rerun):
        # The stored knee and crossover of the table lie between two of its rows, at an Isp that it does not have.
        assert again.knee_isp.sel(thruster="our-hall")[0] == 1900
        for name, variable in stored.variables.items():
            smooth = {"thruster": [0, 2]} if name.startswith("knee") else {"case": 1} if "crossover" in name else {}
            compare = xr.testing.assert_allclose if variable.dtype.kind == "f" else xr.testing.assert_equal
            compare(again.variables[name].isel(smooth), variable.isel(smooth))
    assert "Recommendation" in ts.write_report(stored, tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    "name",
    [
        *("legs", "uncertain", "hardware", "formulas", "free", "closed"),
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("sunlight", "planets", "coasting")),
    ],
)
@pytest.mark.filterwarnings("ignore:in leg 'leave'", "ignore:some bodies' elements", "ignore:some designs leave much")
def test_each_kind_of_result_still_opens_and_runs(tmp_path, name):
    """These files were written by releases 0.2.0 and 0.3.0. They are never written again."""
    folder = next(DATA.glob(f"format-1-*/{name}.nc")).parent
    stored = ts.load(folder / f"{name}.nc")
    for again in (ts.run(folder / f"{name}.toml"), ts.run(shutil.copy(folder / f"{name}.nc", tmp_path))):
        for key, variable in stored.variables.items():
            if variable.dtype.kind == "f":
                xr.testing.assert_allclose(again.variables[key], variable, rtol=1e-5, atol=1e-9)
            else:
                xr.testing.assert_equal(again.variables[key], variable)
    assert "Recommendation" in ts.write_report(stored, tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("name", "caution"),
    [
        ("launcher", "the orbits that a launcher's mass holds for"),
        ("altitude", "down_final_altitude is only an output|a formula is flown instead"),
        ("apsides", "two burns between orbits"),
        ("tanks", "which missions close"),
        ("equations", "the search for free inputs"),
        ("threshold", "comparisons at their threshold"),
        ("impulse", r"misread the 'MN\*s' in its study"),
        ("money", None),
    ],
)
def test_a_result_that_a_fix_has_corrected_opens_reports_and_runs_again(tmp_path, name, caution):
    """These files were written by release 0.3.0. They are never written again."""
    folder = DATA / "format-1-corrected"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        page = html.unescape(ts.write_report(ts.load(folder / f"{name}.nc"), tmp_path / "a.html").read_text())
        fresh = ts.run(folder / f"{name}.toml")
        del caught[:]
        again = ts.run(shutil.copy(folder / f"{name}.nc", tmp_path))
    xr.testing.assert_equal(again.status.variable, fresh.status.variable)
    if caution:
        assert re.search(caution, page)
        assert re.search(caution, " ".join(str(each.message) for each in caught))
