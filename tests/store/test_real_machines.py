"""Disks without locks or room, Ctrl-C, a cluster that grows, and what the user is told meanwhile."""

import errno
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import tradespace as ts
from tests.helpers import COMMAND, python, trade
from tradespace.cli import compute
from tradespace.core import progress
from tradespace.store import stream
from tradespace.store.netcdf import NetcdfTarget

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="imitates faults by Linux's means")

SAVE_AND_OPEN = """
import warnings
import tradespace as ts
lazy = ts.one_way(thrust_time=[200, 300], specific_mass=30, thruster="xenon-ion", delta_v=5, chunks="auto")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", ts.TradespaceWarning)
    for name, compress in (("a.nc", False), ("a.nc", True), ("a.zarr", False)):
        assert ts.load(ts.save(lazy, name, compress=compress)).equals(lazy.compute())
    ts.export(lazy, "a.csv")
print(sum("has no file locks" in str(each.message) for each in caught))
"""


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler, so that HDF5's own locks fail too")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_locks(here, tmp_path_factory, code):
    library = tmp_path_factory.mktemp("flock") / "flock.so"
    source = f"#include <errno.h>\nint flock(int file, int how) {{ errno = {code}; return -1; }}"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=source, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(library)}
    environment.pop("HDF5_USE_FILE_LOCKING", None)
    assert python(SAVE_AND_OPEN, env=environment) == "4\n"
    assert sorted(path.name for path in here.iterdir()) == ["a.csv", "a.nc", "a.zarr"]


def failing_with(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize("step", [(compute, "evaluate_study"), (NetcdfTarget, "finish")])
def test_ctrl_c_in_a_small_run_promises_nothing(cli, here, monkeypatch, step):
    monkeypatch.setattr(*step, failing_with(KeyboardInterrupt()))
    assert cli("run", "leo-geo", status=1).splitlines()[-1] == "Interrupted."
    assert not list(here.iterdir())


def test_ctrl_c_after_the_save_says_where_the_result_is(cli, monkeypatch):
    monkeypatch.setattr(compute, "answer_for", failing_with(KeyboardInterrupt()))
    assert "Interrupted. The result is whole, in leo-geo.nc." in cli("run", "leo-geo", status=1)
    xr.testing.assert_equal(ts.load("leo-geo.nc"), ts.run("leo-geo"))


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_a_full_disk_in_a_small_run_promises_nothing(here, name):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    ts.run("leo-geo")  # so that its kernels are in the cache
    command = [*COMMAND, "run", "leo-geo", "-o", name]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files, env=environment)
    assert done.returncode == 1
    assert f"could not write {name}" in done.stderr
    assert "Nothing is kept: make room and run again." in done.stderr
    assert not list(here.iterdir())


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_save_follows_a_cluster_that_grows(here, monkeypatch):
    blocks_at_once = []
    gather = stream._gather

    def gather_and_grow(client, tasks, ends, take):
        blocks_at_once.append(len(ends))
        gather(client, tasks, ends, take)
        client.cluster.scale(3)
        client.wait_for_workers(3)

    monkeypatch.setattr(stream, "_gather", gather_and_grow)
    sweep = {"delta_v": np.linspace(1, 9, 32), "outputs": ["isp"]}
    with Client(n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None):
        ts.save(trade(**sweep, chunks={"delta_v": 1})[["isp"]], "a.nc")
    assert blocks_at_once == [8, 24]
    xr.testing.assert_equal(ts.load("a.nc"), trade(**sweep)[["isp"]])


def lines_of_progress(monkeypatch, capsys, total, times):
    """What is printed if one step of a job with ten designs to a step ends at each of some times."""
    clock = iter([0, *times])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with progress.Progress(total, designs=10 * total) as bar:
        for _ in times:
            bar.advance()
    return capsys.readouterr().err.splitlines()


def test_the_estimate_leaves_out_the_time_to_start(monkeypatch, capsys):
    """Two threads take 10 s for each step, after 50 s of compiling."""
    assert lines_of_progress(monkeypatch, capsys, 6, [60, 60.1, 70, 70.1, 80, 80.1]) == [
        "16% (10 of 60 designs)",
        "50% (30 of 60 designs, 30 seconds left)",
        "83% (50 of 60 designs, 7 seconds left)",
        "100% (60 of 60 designs)",
    ]


def test_hours_are_not_foretold_from_seconds(monkeypatch, capsys):
    lines = lines_of_progress(monkeypatch, capsys, 3612, range(5, 70, 5))
    assert not any("left" in line for line in lines[:-1])
    assert lines[-1] == "0% (130 of 36,120 designs, 5 hours left)"


def test_a_save_counts_designs(here, capsys):
    ts.save(trade(chunks={"delta_v": 1}), "a.nc")
    assert capsys.readouterr().err.splitlines()[-1] == "100% (2,088 of 2,088 designs)"
