"""Timing, and the table of results."""

import os
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "tradespace"]


def race(contenders, rounds=9, streak=1, pause=0):
    """The seconds of each one's best run, warm. They take turns, so that all get the same quiet spells.

    A turn is ``streak`` runs, each followed by ``pause`` seconds of rest.
    """
    times = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            for _ in range(streak):
                began = time.perf_counter()
                result = work()
                times[name].append(time.perf_counter() - began)
                del result
                time.sleep(pause)
    return {name: min(values[1:]) for name, values in times.items()}


def process(command, **options):
    """The seconds and the peak resident megabytes of a command.

    A small go-between starts it, since Linux counts a parent's memory in its child's peak.
    """
    go_between = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    seconds, peak = subprocess.check_output(
        [sys.executable, "-c", go_between, *map(os.fspath, command)], **options
    ).split()
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def duration(seconds):
    unit, scale = next(
        pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)) if seconds >= pair[1] or pair[0] == "ns"
    )
    return f"{seconds / scale:.3g} {unit}"


def row(what, ours, peer="", figure=""):
    """One line of a Markdown table."""
    print(f"| {what} | {ours} | {peer} | {figure} |", flush=True)


def faster(what, ours, peer):
    row(what, duration(ours), duration(peer), f"{peer / ours:.{1 if peer / ours < 100 else 0}f}× as fast")


def within(what, ours, peer):
    row(what, duration(ours), duration(peer), f"{ours / peer:.2f}× as long")


def amount(what, value, unit):
    row(what, f"{value:.{0 if value >= 100 else 2}f} {unit}")
