"""Start-up, the first compile, a report, a long case table and a Pareto front."""

import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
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


TRANSFER = (
    "solve solar_transfer initial=gto final=geo departure=2027-01-01 power=9 thruster=aeps initial_mass=2200".split()
)


def cases(folder):
    """The million cases, within one process and then by the command."""

    def solve():
        return ts.run(folder / "a.toml").compute()

    times = race({"ours": solve, "pandas": lambda: pd.read_csv(folder / "cases.csv")}, 3)
    within("a million cases from CSV, read and solved, against `pandas.read_csv`", times["ours"], times["pandas"])
    result, path = solve(), folder / "a.csv"
    frame = pd.read_csv(ts.export(result, path))
    times = race({"ours": lambda: ts.export(result, path), "pandas": lambda: frame.to_csv(path, index=False)}, 2)
    within("their export as CSV, against `DataFrame.to_csv`", times["ours"], times["pandas"])
    seconds, peak = process([*COMMAND, "run", "a.toml", "--export", "a.csv"], cwd=folder)
    amount("the whole command, with its result file and that export", seconds, "s")
    amount("its peak memory", peak, "MB")


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        default = [*COMMAND, "run", "leo-geo", "-o", folder / "a.nc"]
        for what, command in (("run leo-geo", default), ("solar_transfer", [*COMMAND, *TRANSFER])):
            environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / what)}
            first, *later = (process(command, env=environment)[0] for _ in range(6))
            within(f"the first `{what}`, against later ones", first, statistics.median(later))
        amount("--help", min(process([*COMMAND, "--help"])[0] for _ in range(5)), "s")

        rows = "".join(f"case {k},{1 + k / 2e5:.4f},{200 + k % 99},{10 + k % 37}\n" for k in range(1_000_000))
        (folder / "cases.csv").write_text(f"name,delta_v (km/s),thrust_time (d),specific_mass (kg/kW)\n{rows}")
        (folder / "a.toml").write_text(WINNERS)
        cases(folder)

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
