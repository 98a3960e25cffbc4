"""Values, names and disks that a file format finds awkward."""

import json
import os
import signal
import subprocess
import sys
import time
import unicodedata
from functools import partial

import netCDF4
import numpy as np
import openpyxl
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import COMMAND, trade

TRIP = {"specific_mass": 30, "delta_v": 5, "thruster": ["aeps", "nstar"]}
SLOW_STUDY = """model = "cruise"
[inputs]
target = "mars"
departure = { from = 2033-01-01, to = 2033-12-31, step = "5 d" }
trip_time = [600, 700, 800]
power = 19
thruster = "pps-5000"
initial_mass = 1100
power_source = "solar"
"""


@pytest.mark.parametrize("name", ["far.nc", "far.zarr"])
def test_dates_centuries_apart(here, name):
    result = ts.rendezvous(target="mars", trip_time=300, departure=["1800-01-01", "2200-01-01T00:00:01"])
    np.testing.assert_array_equal(ts.load(ts.save(result, name)).departure, result.departure)


def test_a_missing_date_is_missing_to_other_readers(here):
    window = ts.rendezvous(target="mars", trip_time=[120, 300], departure=["2033-03-01", "2033-04-01"])
    window = ts.constrain(window, j_parameter=(None, 8))
    ts.save(window.assign(ts.best(window, over="departure")), "best.nc")
    with netCDF4.Dataset("best.nc") as file:
        dates = netCDF4.num2date(file["best_departure"][:], file["best_departure"].units)
    assert dates.mask.tolist() == [True, False]
    assert dates[1].year == 2033


@pytest.mark.filterwarnings("ignore:.*(Zarr V3|Zarr format 3)")
@pytest.mark.parametrize("version", [2, 3])
def test_a_zarr_store_copied_by_xarray_opens(here, version):
    result = ts.one_way(thrust_time=[300, 400], **TRIP | {"thruster": "xenon-ion"})
    copied = xr.open_zarr(ts.save(result, "a.zarr"))
    (copied if version == 2 else copied.drop_encoding()).to_zarr("copy.zarr", zarr_format=version)
    xr.testing.assert_equal(ts.load("copy.zarr"), result)
    ts.save(result, "copy.zarr")


@pytest.mark.parametrize("dim", [unicodedata.normalize("NFD", "scénario"), "thruster_length"])
def test_names_and_attributes_that_netcdf_lacks(here, dim):
    result = ts.one_way(thrust_time=xr.DataArray([200, 300, 400], dims=dim), **TRIP)
    loaded = ts.load(ts.save(result.assign_attrs(checked=True, by={"who": None}), "named.nc"))
    xr.testing.assert_equal(loaded, result)
    assert (loaded.attrs["checked"], json.loads(loaded.attrs["by"])) == (1, {"who": None})


def test_a_name_that_is_too_long(here):
    with pytest.raises(ts.InputError, match="too long for a file"):
        ts.save(ts.one_way(thrust_time=xr.DataArray([200, 300], dims="x" * 400), **TRIP), "long.nc")


def test_a_change_to_small_values_is_noticed(here):
    inputs = {"duration": 365, "drag_area": 3, "power": 1, "thruster": "xenon-ion", "initial_mass": 200}
    held = ts.drag_makeup(altitude=[400, 500], **inputs)
    with pytest.raises(ts.InputError, match="density"):
        ts.run(ts.save(held.assign(density=held.density * 1.01), "held.nc"))


def test_a_workbook_holds_early_dates_as_text_and_durations_as_days(here):
    result = ts.rendezvous(target="mars", trip_time=300, departure=["1850-01-01", "2033-04-01"])
    result = result.assign(wait=("departure", np.array([100, 36], "m8[D]").astype("m8[ns]")))
    rows = list(openpyxl.load_workbook(ts.export(result, "out.xlsx")).active.values)
    columns = dict(zip(rows[0], zip(*rows[1:], strict=True), strict=True))
    assert (columns["departure"][0], columns["departure"][1].year) == ("1850-01-01", 2033)
    assert columns["wait (d)"] == (100, 36)


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_an_export_to_a_full_disk_gets_one_message(here, name):
    resource = pytest.importorskip("resource")
    ts.save(trade(), "trade.nc")
    done = subprocess.run(
        [*COMMAND, "export", "trade.nc", "-o", name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert f"could not write {name}" in done.stderr
    assert os.listdir() == ["trade.nc"]  # noqa: PTH208


def test_the_next_export_removes_what_a_killed_one_left(here):
    ts.save(trade(thrust_time=np.linspace(30, 600, 3000)), "trade.nc")
    with subprocess.Popen([*COMMAND, "export", "trade.nc", "-o", "out.xlsx"]) as process:
        while not list(here.glob("out.xlsx.partial/scratch/*")):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    ts.export(trade(), "out.xlsx")
    assert sorted(path.name for path in here.iterdir()) == ["out.xlsx", "trade.nc"]


@pytest.mark.slow
@pytest.mark.parametrize("how", ["run", "call"])
def test_a_slow_solver_gives_an_estimate_and_obeys_an_interrupt(here, how):
    """The whole sweep would take minutes, so it must end with most of its points unsolved."""
    (here / "slow.toml").write_text(SLOW_STUDY)
    call = "import tradespace as ts; ts.cruise(target='mars', departure='2033-03-01', trip_time=range(600, 900), "
    call += "power=19, thruster='pps-5000', initial_mass=1100, power_source='solar')"
    command = [*COMMAND, "run", "slow.toml"] if how == "run" else [sys.executable, "-c", call]
    heard = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background inherits ignoring it
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, preexec_fn=heard
    ) as process:
        lines = (line for line in process.stderr if "ompiling" not in line and "warning" not in line)
        assert "points takes roughly" in next(lines)
        assert any("left" in line for line in lines)  # the first lines come before the pace is known
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert ("Interrupted" if how == "run" else "KeyboardInterrupt") in rest
    assert rest.count(" left\n") <= 2


def test_text_under_a_name_with_a_digit_is_saved_without_a_warning(tmp_path):
    leg = {"model": "fixed_power", "delta_v": 1, "thruster": ["xenon-ion", "argon-ion"], "power": 5}
    result = ts.mission(initial_mass=1000, legs={"leg1": leg})
    assert ts.load(ts.save(result, tmp_path / "a.nc")).leg1_thruster.values.tolist() == leg["thruster"]
