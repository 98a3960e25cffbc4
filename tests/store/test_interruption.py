"""Real processes, really killed."""

import multiprocessing
import os
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tradespace as ts
from tests.helpers import COMMAND, trade
from tradespace.store.backlog import Backlog
from tradespace.store.workspace import claim

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork and POSIX signals")

STUDY = """
model = "one_way"
[inputs]
thrust_time = { from = 50, to = 600, count = 100 }
specific_mass = { from = 5, to = 50, count = 40 }
thruster = "ours"
delta_v = { from = 1, to = 12, count = 8000 }
[thrusters.ours]
table = "ours.csv"
[output]
variables = ["payload_fraction", "knee_thrust_time"]
"""


def sweep(chunks=None, delta_v=12):
    result = trade(
        delta_v=np.linspace(1, delta_v, 120), outputs=["payload_fraction", "isp"], chunks=chunks and {"delta_v": 10}
    )
    return result.merge(ts.knee(result)[["knee_thrust_time", "knee_status"]])


def journal_length(output):
    try:
        return (output.parent / f"{output.name}.partial/journal").read_text().count("\n")
    except FileNotFoundError:
        return 0


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(("name", "compress"), [("a.nc", False), ("a.nc", True), ("a.zarr", False)])
def test_killed_at_many_moments(tmp_path, name, compress):
    """Each attempt is a fork that is killed a little later than the last, so all stages of the write are hit."""
    kill_until_saved(tmp_path, name, sweep(chunks=True), sweep(), sweep(delta_v=11), compress)


def dated_mission(chunks=None, power=13):
    legs = {
        "kick": {"model": "chemical", "isp": 320, "delta_v": 0.2},
        "cross": {"model": "cruise", "target": "mars", "trip_time": 330},
    }
    dates = np.datetime64("2033-02-01") + 4 * np.arange(16)
    hardware = {"thruster": "xenon-ion", "isp": 3500, "power": power, "initial_mass": 1000}
    return ts.mission(legs=legs, departure=dates, **hardware, chunks=chunks and {"departure": 2})


def season(chunks=None, power=13):
    dates, hardware = np.datetime64("2027-01-01") + 30 * np.arange(8), {"thruster": "pps-5000", "initial_mass": 2200}
    return ts.solar_transfer(
        initial="gto", final="geo", departure=dates, power=power, **hardware, chunks=chunks and {"departure": 1}
    )


def posed(chunks=None, power=13):
    """A formula that closes the mission, and a free input."""
    return ts.mission(
        legs={"up": {"model": "fixed_power", "delta_v": np.linspace(1, 3, 24)}},
        thruster=["pps-5000", "next-c"],
        power=ts.between(2, 2 * power),
        formulas={"dry_mass": "900[kg] + 20[kg/kW] * power", "cost": "initial_mass + 2[kg/d] * trip_time"},
        minimize="cost",
        chunks=chunks and {"up_delta_v": 3},
    )


def doubts(chunks=None, power=13):
    inputs = {
        "thruster": ["aeps", "pps-5000"],
        "time_limit": np.arange(60, 300, 10),
        "initial_mass": np.arange(1000, 2600, 100),
    }
    return ts.uncertainty(
        ts.fixed_power,
        **inputs,
        power=power,
        delta_v=stats.norm(2.6, 0.1),
        samples=256,
        chunks=chunks and {"initial_mass": 2},
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("make", [dated_mission, season, doubts, posed])
def test_dates_legs_samples_and_free_inputs_survive_kills(tmp_path, make):
    kill_until_saved(tmp_path, "a.nc", make(chunks=True), make(), make(power=14))


def kill_until_saved(tmp_path, name, lazy, new, old, compress=False):
    output, chance = tmp_path / name, random.Random(0)
    began = time.monotonic()
    ts.save(lazy, tmp_path / f"timing-{name}", compress=compress)
    whole, kills = time.monotonic() - began, 0
    ts.save(old, output)
    for attempt in range(2000):
        child = multiprocessing.get_context("fork").Process(
            target=ts.save, args=(lazy, output), kwargs={"compress": compress}
        )
        child.start()
        child.join(whole * (attempt + chance.random()) / 30)
        child.kill()
        child.join()
        if child.exitcode == 0:
            break
        assert child.exitcode == -signal.SIGKILL
        kills += 1
        if output.exists():
            found = ts.load(output)
            assert found.equals(old) or found.equals(new)
    assert kills >= 3
    xr.testing.assert_equal(ts.load(output), new)
    assert sorted(entry.name for entry in tmp_path.iterdir()) == [name, f"timing-{name}"]


@pytest.fixture
def study(here):
    (here / "study.toml").write_text(STUDY)
    (here / "ours.csv").write_text("Isp (s),Efficiency\n2000,0.5\n3000,0.6\n")
    return here / "study.toml"


def interrupt(output, how):
    process = subprocess.Popen(
        [*COMMAND, "run", "study.toml", "-o", output], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    wait_for(lambda: journal_length(output) >= 6 or process.poll() is not None)
    process.send_signal(how)
    return process.communicate()[1], process.returncode


def test_ctrl_c_then_the_same_command(study, here, cli, capsys):
    output = here / "out.nc"
    said, status = interrupt(output, signal.SIGINT)
    assert (status, "Traceback" in said, output.exists()) == (1, False, False)
    assert "goes on from here" in said
    assert "interrupted" in cli("knee", output, status=2)
    finished = journal_length(output)
    done = subprocess.run([*COMMAND, "run", "study.toml", "-o", output], capture_output=True, text=True, check=True)
    assert f"Resuming: {finished} of 40 blocks" in done.stderr
    assert "100% (32,000,000 of 32,000,000 designs)" in done.stderr
    assert "32,000,000 points" in done.stdout
    with ts.load(output) as stored:
        xr.testing.assert_equal(stored, ts.run(study).compute())


def test_a_changed_table_starts_over(study, here, capsys):
    interrupt(here / "out.nc", signal.SIGKILL)
    (here / "ours.csv").write_text("Isp (s),Efficiency\n2000,0.5\n3000,0.7\n")
    with ts.load(ts.save(ts.run(study), "out.nc")) as stored:
        assert "Starting over" in capsys.readouterr().err
        xr.testing.assert_equal(stored.knee_thrust_time, ts.run(study).knee_thrust_time.compute())


def test_only_missing_or_damaged_blocks_are_computed_again(tmp_path, monkeypatch, capsys):
    from tradespace.store.netcdf import NetcdfTarget

    writes, write, output = [], NetcdfTarget.write, tmp_path / "a.nc"

    def failing(self, variable, index, block):
        if len(writes) >= 20:
            raise OSError(28, "No space left on device")
        writes.append(index)
        write(
            self, variable, index, block * (len(writes) != 1 or variable.dtype.kind != "f")
        )  # as if lost in a power cut

    monkeypatch.setenv("TRADESPACE_THREADS", "1")
    monkeypatch.setattr(NetcdfTarget, "write", failing)
    with pytest.raises(OSError, match="No space"):
        ts.save(sweep(chunks=True)[["isp"]].chunk(specific_mass=1), output)
    again = []
    monkeypatch.setattr(NetcdfTarget, "write", lambda self, *block: again.append(block) or write(self, *block))
    ts.save(sweep(chunks=True)[["isp"]].chunk(specific_mass=1), output)
    assert "Resuming: 19 of 36" in capsys.readouterr().err
    assert len(again) == 17
    xr.testing.assert_equal(ts.load(output), sweep()[["isp"]])


def test_a_failure_of_the_very_last_write_publishes_nothing(tmp_path, monkeypatch):
    from tradespace.store.netcdf import NetcdfTarget

    writes, write = [], NetcdfTarget.write

    def failing(self, *block):
        writes.append(block)
        if len(writes) == 12:
            time.sleep(0.2)  # until all computing is over
            raise OSError(28, "No space left on device")
        write(self, *block)

    monkeypatch.setattr(NetcdfTarget, "write", failing)
    with pytest.raises(OSError, match="No space"):
        ts.save(sweep(chunks=True)[["isp"]], tmp_path / "a.nc")
    assert len(writes) == 12
    assert not (tmp_path / "a.nc").exists()


def test_computing_waits_for_a_slow_disk():
    backlog, done = Backlog(room=30), []
    for k in range(10):
        backlog.add(lambda k=k: (time.sleep(0.01), done.append(k)), size=10)
        assert k + 1 - len(done) <= 3
    backlog.finish()
    backlog.close()
    assert done == list(range(10))


def test_a_disk_that_fills_up(study, here):
    disk = here / "disk"
    disk.mkdir()
    if (
        os.geteuid()
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=420m", "none", disk], capture_output=True).returncode
    ):
        pytest.skip("cannot mount a small disk")
    try:
        output = ts.save(trade(), disk / "out.nc")
        process = subprocess.Popen([*COMMAND, "run", "study.toml", "-o", output], stderr=subprocess.PIPE, text=True)
        wait_for(lambda: journal_length(output) >= 4 or process.poll() is not None)
        process.send_signal(signal.SIGSTOP)
        subprocess.run(["dd", "if=/dev/zero", f"of={disk}/filler", "bs=1M"], capture_output=True)
        process.send_signal(signal.SIGCONT)
        said = process.communicate()[1]
        assert (process.returncode, "Traceback" in said) == (1, False), said
        assert "make room and run again" in said
        xr.testing.assert_equal(ts.load(output), trade())
        (disk / "filler").unlink()
        with ts.load(ts.save(ts.run(study), output)) as stored:
            xr.testing.assert_equal(stored, ts.run(study).compute())
    finally:
        subprocess.run(["umount", "-l", disk], check=True)


def test_a_second_run_is_turned_away(here):
    with claim(here / "out.nc"):
        other = subprocess.run([*COMMAND, "run", "leo-geo", "-o", "out.nc"], capture_output=True, text=True)
        with pytest.raises(ts.InputError, match="another run is writing"):
            ts.save(trade(), "out.nc")
    assert (other.returncode, "another run is writing" in other.stderr) == (2, True)
    assert not list(here.iterdir())
