"""Large runs: the write, knees alone, and a vast lazy study. It needs 6 GB of free disk."""

import itertools
import os
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import tradespace as ts
from benchmarks.ratios.measure import COMMAND, amount, process, race, within
from benchmarks.suite.workloads import OUTPUTS, THRUSTERS, call

KNEES = ["knee_thrust_time", "knee_payload_fraction"]


def study(folder, points, variables):
    """The headline sweep, made larger along specific mass and ΔV."""
    masses = 50 if points < 1e10 else 500
    path = folder / "study.toml"
    path.write_text(f"""
model = "one_way"
[inputs]
thrust_time = {{ from = 50, to = 600, count = 400 }}
specific_mass = {{ from = 5, to = 50, count = {masses} }}
thruster = {THRUSTERS}
delta_v = {{ from = 1, to = 12, count = {int(points / 1600 / masses)} }}
tankage_factor = 0.1
[output]
variables = {variables}
""")
    return path


def run_study(folder, points, variables, *flags):
    """The whole command's seconds and peak megabytes, and the file's size."""
    output = folder / "result.nc"
    seconds, peak = process([*COMMAND, "run", study(folder, points, variables), "-o", output, *flags])
    size = output.stat().st_size
    output.unlink()
    return seconds, peak, size


BLOCK = np.random.default_rng(0).random(4_000_000)


def plain_write(path, size):
    with path.open("wb") as file:
        for _ in range(round(size / BLOCK.nbytes)):
            file.write(BLOCK)
        os.fsync(file.fileno())


def write(folder):
    def save():
        ts.save(call("one_way", 2500)(chunks="auto"), folder / "result.nc", progress=False)

    def timed(work):
        np.ones(750_000_000)  # a virtual machine is slow to hand out pages that have lain idle
        began = time.perf_counter()
        work()
        seconds = time.perf_counter() - began
        for name in ("plain", "result.nc"):
            (folder / name).unlink(missing_ok=True)
        return seconds

    command = [*COMMAND, "run", study(folder, 2e8, OUTPUTS), "-o", folder / "result.nc"]
    contenders = (save, lambda: process(command), lambda: plain_write(folder / "plain", 5e9))
    saved, run, plain = np.min([[timed(work) for work in contenders] for _ in range(3)], axis=0)
    within("2e8 points (5 GB) by ts.save, against a plain write, both synced", saved, plain)
    within("by the command, with its start-up", run, plain)
    peak = run_study(folder, 2e8, OUTPUTS)[1]
    amount("its peak memory", peak, "MB")
    flags = {"plain": (), "--float32": ("--float32",), "--compress": ("--compress",)}
    runs = {name: min(run_study(folder, 4e7, OUTPUTS, *flag) for _ in range(3)) for name, flag in flags.items()}
    base, _, full = runs.pop("plain")
    for flag, (seconds, _, size) in runs.items():
        within(f"4e7 points with {flag} ({size / full:.0%} of the size), against without", seconds, base)


def reductions():
    """A lazy sweep of 2e8 points, for each point against the headline sweep."""
    headline = race({"eager": call("one_way", 250)})["eager"] / 2e7
    sweep = partial(call("one_way", 2500), chunks="auto")
    calls = {"all outputs": {"outputs": None}, "a constraint": {"constraints": {"power_per_mass": (None, 0.01)}}}
    analyses = {
        "knees": lambda result: ts.knee(result).compute(),
        "the best time and thruster": lambda result: ts.best(result, over=["thrust_time", "thruster"]).compute(),
        "the mean Isp of the best thruster": lambda result: ts.best(result).best_isp.mean().compute(),
    }
    for (what, analyse), (kind, arguments) in itertools.product(analyses.items(), calls.items()):
        seconds = race({"lazy": lambda analyse=analyse, arguments=arguments: analyse(sweep(**arguments))}, 4)["lazy"]
        within(f"a point of 2e8 lazy ones, with {kind}: {what}", seconds / 2e8, headline)


def knees(folder):
    sweep = call("one_way", 250)
    in_memory = race({"both": lambda: ts.knee(sweep(outputs=["payload_fraction"]))})["both"] / 2e7
    seconds, peak, _ = run_study(folder, 1e9, KNEES)
    within("knees of 1e9 points by the command, against the in-memory rate", seconds, 1e9 * in_memory)
    amount("its peak memory", peak, "MB")
    longer, peak, _ = run_study(folder, 1e11, KNEES)
    amount("knees of 1e11 points", longer, "s")
    amount("its peak memory", peak, "MB")
    vast = study(folder, 1e11, OUTPUTS + KNEES)
    amount("building the lazy Dataset of 1e11 points", race({"lazy": lambda: ts.run(vast)}, 3)["lazy"], "s")


def run():
    warnings.simplefilter("ignore", ts.TradespaceWarning)
    reductions()
    with tempfile.TemporaryDirectory() as name:
        run_study(Path(name), 2e7, KNEES)  # compiles
        write(Path(name))
        knees(Path(name))
