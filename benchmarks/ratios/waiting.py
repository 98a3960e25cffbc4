"""What an analyst waits for: small calls and slow studies against release 0.3.0, and each report against its run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.ratios.measure import COMMAND, faster, process, within
from tradespace.study.bundled import bundled

RELEASE = "5b923a8"
#: A study is quick if its run takes less than this many seconds.
QUICK = 2.5
#: What is timed, what it needs, and how many times it is run after the first.
JOBS = {
    "one design of `one_way`": (
        "ts.one_way(thrust_time=200, specific_mass=25, delta_v=6, thruster='xenon-ion')",
        "",
        1000,
    ),
    **{
        f"`ts.recommend` of `{name}`": ("str(ts.recommend(result))", f"result = ts.run('{name}')", 20)
        for name in ("leo-geo", "comsat-cost")
    },
    **{
        f"`{name}`": (f"ts.run('{name}').compute()", "", 2)
        for name in ("constellation", "hybrid-deadline", "sample-return", "least-xenon")
    },
}


def seconds_of(job, package, folder):
    """The best warm run, in a process that imports the package from a folder."""
    statement, setup, count = job
    program = (
        f"import timeit, tradespace as ts\n{setup}\n"
        f"print(min(timeit.repeat(lambda: {statement}, number=1, repeat={count + 1})[1:]))"
    )
    environment = os.environ | {"PYTHONPATH": str(package)}
    done = subprocess.run([sys.executable, "-c", program], cwd=folder, env=environment, capture_output=True, check=True)
    return float(done.stdout)


def against_the_release(folder):
    here, released = Path(__file__).parents[2], folder / "released"
    archive = subprocess.check_output(["git", "archive", RELEASE, "tradespace", "studies"], cwd=here)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(released, filter="data")
    for what, job in JOBS.items():
        faster(f"{what}, against release 0.3.0", seconds_of(job, here, folder), seconds_of(job, released, folder))


def reports(folder):
    times = {}
    for name in bundled():
        command = [*COMMAND, "run", name]
        if (run := min(process(command, cwd=folder)[0] for _ in range(2))) < QUICK:
            times[name] = min(process([*command, "--report"], cwd=folder)[0] for _ in range(2)), run
    names = sorted(times, key=lambda name: times[name][0] / times[name][1])
    for which, name in (("median", names[len(names) // 2]), ("worst", names[-1])):
        within(f"`run --report` against `run`: the {which} of {len(names)} quick studies, `{name}`", *times[name])


def run():
    with tempfile.TemporaryDirectory() as name:
        against_the_release(Path(name))
        reports(Path(name))
