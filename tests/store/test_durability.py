"""Nothing is lost: to a missing chunk, a power cut, threads, a damaged cache, or another system's rules."""

import datetime
import os
import stat
import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import openpyxl
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import COMMAND, OLESON_SAMPLE, python, trade
from tradespace.core import paths
from tradespace.engine.blocks import resources
from tradespace.store import layout, workbook
from tradespace.store.netcdf import NetcdfTarget
from tradespace.store.workspace import checksum


@pytest.mark.parametrize("chunks", [None, {"thrust_time": 1}])
def test_every_zarr_chunk_is_written_and_missed(here, chunks):
    ds = ts.one_way(thrust_time=[400, 500], **OLESON_SAMPLE, chunks=chunks)
    assert not ds.status.any()  # all zeros, which Zarr would leave out
    ts.save(ds, "a.zarr")
    Path("a.zarr/status/0").unlink()
    with pytest.raises(ts.InputError, match=r"lost 1 of the \d chunks of status"):
        ts.load("a.zarr")


def test_a_released_zarr_store_without_its_zero_chunks_opens(here):
    ds = ts.one_way(thrust_time=[400, 500], **OLESON_SAMPLE).assign_attrs(tradespace_format=1)
    ds.to_zarr("a.zarr", zarr_format=2, encoding={name: {"_FillValue": None} for name in ds.variables})
    Path("a.zarr/status/0").unlink(missing_ok=True)
    xr.testing.assert_equal(ts.load("a.zarr"), ds)


@pytest.mark.parametrize(("write", "name"), [(ts.save, "a.nc"), (ts.save, "a.zarr"), (ts.export, "a.csv")])
def test_the_file_and_then_its_folder_are_synced(here, monkeypatch, write, name):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, (here / name).exists())))
    write(trade(), name)
    for path in (here / name, *(here / name).rglob("*")):
        assert (path.stat().st_ino, False) in synced
    assert (here.stat().st_ino, True) in synced


def test_the_checksum_tells_blocks_apart():
    ramp = np.arange(8192.0)
    assert len({checksum(block) for block in (0 * ramp, np.nan * ramp, ramp, ramp[::-1])}) == 4


def interrupted(ds, monkeypatch):
    writes, write = [], NetcdfTarget.write

    def failing(self, *block):
        if len(writes) == 5:
            raise OSError("cut off")
        writes.append(write(self, *block))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="cut off"):  # noqa: PT012
        patch.setattr(NetcdfTarget, "write", failing)
        ts.save(ds, "a.nc")


def test_a_save_with_large_inputs_resumes(here, monkeypatch, capsys):
    monkeypatch.setattr(layout, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(layout, "BLOCK_POINTS", 500)

    def make(first=100, **more):
        times = xr.DataArray(np.r_[first, np.linspace(200, 600, 4000)], dims="case")
        return ts.one_way(thrust_time=times, **OLESON_SAMPLE, outputs=["isp"], **more)

    interrupted(make(chunks={"case": 500}), monkeypatch)
    ts.save(make(chunks={"case": 500}), "a.nc")
    assert "Resuming: 5 of" in capsys.readouterr().err
    interrupted(make(), monkeypatch)
    xr.testing.assert_equal(ts.load(ts.save(make(first=300), "a.nc")), make(first=300))


def test_a_save_that_cannot_resume_says_so(here, capsys):
    for name, warned in ((None, False), (False, True)):
        times = xr.DataArray(da.from_array(np.linspace(200, 600, 40), 10, name=name), dims="case")
        ts.save(ts.one_way(thrust_time=times, **OLESON_SAMPLE), "a.nc")
        assert ("it will start over" in capsys.readouterr().err) == warned


def test_threads_save_and_load(here):
    code = """
import tradespace as ts
from concurrent.futures import ThreadPoolExecutor
from tradespace.results import files as results
results._MOST_LOADED = 60_000  # the larger result is read lazily
runs = [ts.run("leo-geo", settings={"specific_mass": masses}) for masses in (50, [20, 30, 50])]
def work(k):
    with ts.load(ts.save(runs[k % 2], f"{k}.nc")) as stored:
        return stored.equals(runs[k % 2])
print(all(ThreadPoolExecutor(4).map(work, range(48))))
"""
    assert python(code) == "True\n"


def test_a_damaged_kernel_cache_is_rebuilt(here):
    code = "import tradespace as ts; print(float(ts.edelbaum(initial_altitude=500, final_altitude=900)))"
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    expected = python(code, env=environment)
    for k, path in enumerate(Path("cache").rglob("*.nbc")):
        raw = path.read_bytes()
        path.write_bytes(raw[:500] + bytes(2000) + raw[2500:] if k else b"")
    assert python(code, env=environment) == expected
    written = {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.nbc")}
    python(code, env=environment)
    assert written == {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.nbc")} != {}


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_users_own_coordinates_survive(here, name, chunks):
    labels = {
        "launch date": np.array(["2027-03-20", "2027-06-21T12:30"], "M8[s]"),
        "alpha (kg/kW)": ("launch date", [20.5, 30.5], {"units": "kg/kW"}),
        "our note": ("launch date", [" a b ", "é/推"]),
        "wait": ("launch date", np.array([3, 5], "m8[D]")),
        "age": ("launch date", [3.0, 5.0], {"units": "days"}),
        "ISP": ("launch date", [1, 2]),
    }
    masses = xr.DataArray([20.0, 30.0], labels, "launch date")
    speeds = xr.DataArray([3.0, 4.0], {"ΔV m/s": [3000, 4000]})
    ds = ts.one_way(thrust_time=[200, 300], specific_mass=masses, thruster="aeps", delta_v=speeds, chunks=chunks)
    stored = ts.load(ts.save(ds, name))
    xr.testing.assert_equal(stored, ds)
    assert stored["alpha (kg/kW)"].units == "kg/kW"
    xr.testing.assert_equal(ts.run(name), ds)
    assert ts.best(stored, over="launch date")["best_launch date"][0, 0] == np.datetime64("2027-03-20")
    assert "2027-06-21T12:30" in ts.export(stored, "a.csv").read_text("utf-8")
    assert "2027-03-20" in ts.write_report(stored, "a.html").read_text("utf-8")


def test_the_home_folder(cli, here, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(here / "home"))
    cli("new", "~/mine.toml")
    cli("run", "~/mine.toml", "-o", "~/a.nc", "--report")
    cli("plot", "~/a.nc", "-o", "~/a.png")
    ts.export(ts.load("~/a.nc"), "~/a.csv")
    assert [path.name for path in here.iterdir()] == ["home"]
    written = {path.name for path in (here / "home").iterdir()} - {".cache", ".config"}
    assert written == {"a.csv", "a.html", "a.nc", "a.png", "mine.toml"}


def test_a_pipe_that_is_not_utf_8(here):
    ts.save(trade(thruster=ts.Thruster("推力 é", b=0.6)), "a.nc")
    printed = subprocess.check_output([*COMMAND, "export", "a.nc"], env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "推力 é" in printed.decode("utf-8")


def test_a_workbook(here, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 7)
    names = ["=1+1", "{=A1}", "007", "https://example.org", "a\x01b"]
    ds = ts.one_way(
        thrust_time=[0.5, 300], specific_mass=20, thruster=[ts.Thruster(n, b=0.6) for n in names], delta_v=3
    )
    ds = ds.assign_coords(when=np.datetime64("2027-03-20"))
    first, second, _, _ = openpyxl.load_workbook(ts.export(ds, "a.xlsx", variables=["isp", "status"])).worksheets
    header, *rows = [*first.iter_rows(), *list(second.iter_rows())[1:]]
    table = {head.value: column for head, *column in zip(header, *rows, strict=True)}
    assert [cell.value for cell in table["thruster"]] == 2 * [*names[:4], "a_x0001_b"]  # as the format escapes it
    assert {(cell.data_type, cell.hyperlink) for cell in table["thruster"]} == {("s", None)}
    np.testing.assert_allclose(np.array([cell.value for cell in table["isp (s)"]], float), ds.isp.values.ravel(), 1e-15)
    assert (table["status"][0].value, table["when"][0].value) == ("infeasible", datetime.datetime(2027, 3, 20))


def test_where_an_open_file_can_be_neither_replaced_nor_deleted(here, monkeypatch):
    """Windows' rules, played on whatever system this is."""
    ts.save(trade(), "a.nc")
    unlink, tries = Path.unlink, []

    def refuse(*arguments):
        raise PermissionError

    def unlink_once_closed(path, **options):
        tries.append(path.name)
        return refuse() if path.name == "lock" and tries.count("lock") == 1 else unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", unlink_once_closed)
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(ts.InputError, match=r"cannot replace .*a\.nc: it is open in a program"):
        ts.save(trade(delta_v=5), "a.nc")
    assert [path.name for path in here.iterdir()] == ["a.nc"]
    xr.testing.assert_equal(ts.load("a.nc"), trade())


def test_a_folder_that_is_not_ascii(here, monkeypatch):
    path = ts.save(trade(chunks="auto"), "Plön 推/é.nc")
    xr.testing.assert_equal(ts.load(path), trade())
    assert stat.S_ISREG(path.stat().st_mode)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(paths, "_short_name", lambda path: str(path).replace("Plön 推", "PLN~1"))
    assert paths.for_netcdf(path.with_name("new.nc")) == str(here / "PLN~1/new.nc")
    with pytest.raises(ts.InputError, match="keeps no short names"):
        paths.for_netcdf(path)


def test_another_name_for_the_same_file_is_not_overwritten(cli, here):
    ts.save(trade(), "a.nc")
    os.link("a.nc", "b.nc")  # as A.NC is, where case is ignored
    assert "would replace the result" in cli("knee", "a.nc", "-o", "b.nc", status=2)


def test_a_containers_limits(monkeypatch):
    monkeypatch.delenv("TRADESPACE_THREADS", raising=False)
    monkeypatch.setattr("dask.system.CPU_COUNT", 3)
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", 10**8)
    assert resources.thread_count() == 3
    with pytest.raises(ts.InputError, match="of memory is free"):
        trade(delta_v=np.linspace(1, 9, 5000))
