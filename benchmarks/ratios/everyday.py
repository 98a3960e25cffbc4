"""Start-up, the first compile, a Pareto front and a long case table."""

import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import tradespace as ts
from benchmarks.ratios.measure import COMMAND, amount, process, race, within


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
        default = [*COMMAND, "run", "leo-geo", "-o", folder / "a.nc"]
        amount("the first run of the default study, compiling", process(default, env=environment)[0], "s")
        for what, command in (("later runs", default), ("--help", [*COMMAND, "--help"])):
            amount(what, statistics.median(process(command, env=environment)[0] for _ in range(7)), "s")

        rows = "".join(f"case {k},{1 + k / 1e5},{200 + k % 99},aeps\n" for k in range(100_000))
        (folder / "cases.csv").write_text(f"name,delta_v (km/s),thrust_time (d),thruster\n{rows}")
        (folder / "a.toml").write_text('model = "one_way"\ncases = "cases.csv"\ninputs.specific_mass = 20\n')
        amount("a study of 100,000 cases from CSV", race({"cases": lambda: ts.run(folder / "a.toml")}, 3)["cases"], "s")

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
