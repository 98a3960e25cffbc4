"""Start-up, the first compile, a report, a long case table and a Pareto front."""

import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import tradespace as ts
from benchmarks.ratios.measure import COMMAND, amount, process, race, within

WINNERS = """
model = "one_way"
cases = "cases.csv"
inputs.thruster = ["xenon-ion", "krypton-ion", "hydrogen-mpd"]
best.over = "thruster"
output.variables = ["best_thruster", "best_payload_fraction", "best_isp"]
"""


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
        default = [*COMMAND, "run", "leo-geo", "-o", folder / "a.nc"]
        amount("the first run of the default study, compiling", process(default, env=environment)[0], "s")
        for what, command in (("later runs", default), ("--help", [*COMMAND, "--help"])):
            amount(what, statistics.median(process(command, env=environment)[0] for _ in range(7)), "s")

        live = [*COMMAND, "run", "real-thrusters", "--report"]
        amount("a study and its report, with 17 settings", min(process(live, cwd=folder)[0] for _ in range(2)), "s")

        rows = "".join(f"case {k},{1 + k / 2e5:.4f},{200 + k % 99},{10 + k % 37}\n" for k in range(1_000_000))
        (folder / "cases.csv").write_text(f"name,delta_v (km/s),thrust_time (d),specific_mass (kg/kW)\n{rows}")
        (folder / "a.toml").write_text(WINNERS)
        for what, more in (
            ("the winners of a million cases from CSV", []),
            ("and their export as CSV", ["--export", "a.csv"]),
            ("or as a workbook", ["--export", "a.xlsx"]),
        ):
            seconds, peak = process([*COMMAND, "run", "a.toml", *more], cwd=folder)
            amount(what, seconds, "s")
        amount("its peak memory", peak, "MB")

    x, noise = np.random.default_rng(0).random((2, 10_000_000))
    for what, y, peer, sort in (
        ("scattered", x + noise, "np.sort", np.sort),
        ("all on the front", x, "np.argsort", np.argsort),
    ):
        ds = xr.Dataset({"x": ("design", x), "y": ("design", y)})
        times = race(
            {"ours": lambda ds=ds: ts.pareto(ds, maximize="y", minimize="x"), "sort": lambda sort=sort: sort(x)}, 3
        )
        within(f"a front of 1e7 points, {what}, against {peer}", times["ours"], times["sort"])
