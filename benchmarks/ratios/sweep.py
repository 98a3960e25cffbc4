"""one_way on 2e7 points: against its peers, in other layouts, and its knees."""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
import xarray as xr
from kneed import KneeLocator

import tradespace as ts
from benchmarks.ratios.measure import amount, faster, process, race, within
from benchmarks.suite.workloads import POINTS, THRUSTERS, sweep

INPUTS = sweep()


def race_peers(*arguments):
    """NumPy asks Linux for huge pages, and so we have them. JAX gets them only by a setting read at start-up."""
    environment = os.environ | {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
    return json.loads(
        subprocess.check_output([sys.executable, "-m", "benchmarks.ratios.peers", *arguments], env=environment)
    )


def cases(count):
    random = np.random.default_rng(0)
    ranges = {"thrust_time": (50, 600), "specific_mass": (5, 50), "delta_v": (1, 12)}
    return {name: xr.DataArray(random.uniform(*ends, count), dims="case") for name, ends in ranges.items()}


def layouts():
    unrelated = cases(POINTS)
    return {
        "one ΔV, 1e5 times, thruster last": sweep(thrust_time=np.linspace(50, 600, 100_000), delta_v=5.86),
        "two ΔV last": sweep(2, thrust_time=np.linspace(50, 600, 50_000)),
        "2e7 times alone": sweep(
            thrust_time=np.linspace(50, 600, POINTS), specific_mass=20, thruster="xenon-ion", delta_v=5.86
        ),
        "2e7 unrelated cases": sweep(**unrelated, thruster="xenon-ion"),
        "5e6 unrelated cases × 4 thrusters": sweep(**cases(POINTS // 4)),
        "the MPD thruster": sweep(1000, thruster="hydrogen-mpd"),
        "the MPD thruster, 2e7 unrelated cases": sweep(**unrelated, thruster="hydrogen-mpd"),
    }


def run():
    times = race_peers()
    within("2e7 points, against only filling the outputs", times["ours"], times["fill"])
    faster("against tuned JAX, Newton's method", times["ours"], times["newton"])
    faster("against tuned JAX, given our rational fit", times["ours"], times["rational"])
    faster("against NumPy, Oleson's approximation", times["ours"], times["numpy"])
    times = race_peers("held")
    within("the same with 72% held at an Isp limit, against the fill", times["ours"], times["fill"])
    faster("against tuned JAX, Newton's method", times["ours"], times["newton"])

    result = ts.one_way(**INPUTS)
    analyses = {
        "best": lambda: ts.best(result),
        "knee": lambda: ts.knee(result),
        "crossover": lambda: ts.crossover(result, between=THRUSTERS[:2]),
        "constrain": lambda: ts.constrain(result, power_per_mass=(None, 0.01)),
        "sensitivity": lambda: ts.sensitivity(result),
    }
    times = race({"sweep": lambda: ts.one_way(**INPUTS), **analyses}, 5)
    for name in analyses:
        within(f"`{name}`, against the sweep that it reads", times[name], times["sweep"])

    curves = result.payload_fraction.values.reshape(400, -1).T[::100]
    curves = [(INPUTS["thrust_time"][known], y[known]) for y in curves if (known := np.isfinite(y)).sum() > 3]
    with warnings.catch_warnings(action="ignore"):
        kneed = race({"kneed": lambda: [KneeLocator(x, y).knee for x, y in curves]}, 3)["kneed"]
    faster("a knee, against kneed", times["knee"] / 50_000, kneed / len(curves))

    others = layouts()
    names = xr.DataArray(np.random.default_rng(1).choice(THRUSTERS, POINTS), dims="case")
    calls = {"headline": INPUTS, **others, "named": others["2e7 unrelated cases"] | {"thruster": names}}
    times = race({name: lambda inputs=inputs: ts.one_way(**inputs) for name, inputs in calls.items()})
    for name in others:
        within(f"{name}, against the headline sweep", times[name], times["headline"])
    within("2e7 cases that each name a thruster, against the headline sweep", times["named"], times["headline"])

    code = "from benchmarks.suite.workloads import call; call('one_way', 250)()"
    amount("peak memory beyond the 500 MB of outputs", process([sys.executable, "-c", code])[1] - 500, "MB")
