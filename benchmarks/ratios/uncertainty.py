"""Sampling: against the same evaluations with no statistics, and against SALib."""

import sys

import xarray as xr
from SALib.analyze import sobol as analyse
from SALib.sample import sobol as sample

import tradespace as ts
from benchmarks.ratios.measure import amount, faster, process, race, within
from benchmarks.suite.workloads import DOUBTS, call

LARGE = """
import numpy as np, tradespace as ts
from benchmarks.suite.workloads import call
call("uncertainty", 2)(thrust_time=np.linspace(100, 600, 250), tankage_factor=np.linspace(0, 0.3, 100), samples=10_000)
"""


def run():
    ours, count = call("uncertainty", 250), 4096
    axes = {
        name: xr.DataArray(ours()[name].values, dims=f"{name} axis")
        for name in ("thrust_time", "thruster", "tankage_factor")
    }
    designs = axes | {
        "thrust_time": xr.broadcast(*axes.values())[0]
    }  # so that the samples come last, which is quickest
    drawn = {name: xr.DataArray(each.rvs(count, 0), dims="sample") for name, each in DOUBTS.items()}
    times = race(
        {
            "bare": lambda: ts.one_way(**designs, **drawn, outputs=["payload_fraction"]),
            "chances": lambda: ours(sobol=False, knee=False),
            "all": ours,
        },
        4,
    )
    within("quantiles and chances of 2e7 samples, against the bare evaluations", times["chances"], times["bare"])
    within("with the knee's spread and the Sobol indices of two inputs", times["all"], times["bare"])

    bounds = [[30, 3], [5.6, 6.1]]
    problem = {"num_vars": 2, "names": list(DOUBTS), "bounds": bounds, "dists": ["norm", "unif"]}
    columns = sample.sample(problem, count, calc_second_order=False, seed=0).T
    cases = {name: xr.DataArray(column, dims="case") for name, column in zip(DOUBTS, columns, strict=True)}
    values = ts.one_way(thrust_time=300, thruster="xenon-ion", **cases).payload_fraction.values
    peer = race({"salib": lambda: analyse.analyze(problem, values, calc_second_order=False, num_resamples=2)})["salib"]
    faster("a design with its indices, against SALib's analysis alone", times["all"] / ours().status.size, peer)

    seconds, peak = process([sys.executable, "-c", LARGE])
    amount("1e5 designs × 1e4 samples, with everything", seconds, "s")
    amount("its peak memory", peak, "MB")
