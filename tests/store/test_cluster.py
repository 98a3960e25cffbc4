"""Real `dask scheduler` and `dask worker` processes on loopback."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from distributed import Client
from scipy import stats

import tradespace as ts
from tests.helpers import trade
from tests.store.test_interruption import journal_length, wait_for
from tradespace.engine.blocks.solver import BlockSolver
from tradespace.store import stream

pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.filterwarnings("ignore::ResourceWarning")]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and its two workers' processes."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        notice = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", notice)
        wait_for(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"))
        address = json.loads(notice.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def analysed(**changes):
    result = trade(delta_v=np.linspace(1, 12, 300), outputs=["payload_fraction", "isp"], **changes)
    return xr.merge([result, ts.knee(result), ts.best(result)])


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_the_command_gives_the_same_bits_without_computing_here(cluster, cli, monkeypatch, name):
    expected = ts.run("oleson-figures-4-5")
    monkeypatch.delattr(BlockSolver, "_sweep")
    cli("run", "oleson-figures-4-5", "-o", name, "--scheduler", cluster[0])
    xr.testing.assert_equal(ts.load(name), expected)


def test_workers_never_touch_a_netcdf_file(cluster, tmp_path):
    def watch(folder):
        sys.touched = touched = []
        sys.addaudithook(lambda event, args: event == "open" and folder in str(args[0]) and touched.append(args[0]))

    with Client(cluster[0]) as client:
        client.run(watch, str(tmp_path))
        ts.save(analysed(chunks={"delta_v": 100}), tmp_path / "a.nc")
        assert not any(client.run(lambda: sys.touched).values())
        ts.save(analysed(chunks={"delta_v": 100}), tmp_path / "a.zarr")
        assert any(client.run(lambda: len(sys.touched)).values())


def test_a_worker_killed_midway(cluster, tmp_path):
    output = tmp_path / "a.nc"

    def kill():
        wait_for(lambda: journal_length(output) > 30)
        cluster[1][0].kill()
        return journal_length(output)

    with Client(cluster[0]), ThreadPoolExecutor() as pool:
        killed = pool.submit(kill)
        ts.save(analysed(chunks={"delta_v": 10}), output)
    assert 30 < killed.result() < 300
    xr.testing.assert_equal(ts.load(output), analysed())


def test_every_workers_threads_are_counted(tmp_path, monkeypatch):
    """A scheduler describes only its first five workers unless asked."""
    sizes, batches = [], stream._batches
    monkeypatch.setattr(stream, "_batches", lambda *arguments: sizes.append(arguments[-1]()) or batches(*arguments))
    with Client(n_workers=7, threads_per_worker=2, processes=False, dashboard_address=None):
        ts.save(trade(chunks="auto"), tmp_path / "a.nc")
    assert sizes == [14 * stream._GROUPS_PER_REMOTE_THREAD]


def test_samples_are_reduced_on_the_workers(cluster, tmp_path):
    asked = {"thrust_time": np.arange(80, 500, 10), "thruster": ["xenon-ion", "aeps"], "tankage_factor": [0, 0.1, 0.2]}
    asked |= {"specific_mass": stats.norm(30, 3), "delta_v": stats.uniform(5.6, 0.5), "samples": 256}
    with Client(cluster[0]):
        ts.save(ts.uncertainty(ts.one_way, **asked, chunks={"tankage_factor": 1}), tmp_path / "a.nc")
    xr.testing.assert_equal(ts.load(tmp_path / "a.nc"), ts.uncertainty(ts.one_way, **asked))
