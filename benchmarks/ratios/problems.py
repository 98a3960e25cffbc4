"""Formulas, users' models and free inputs, against what an analyst would write without them."""

import time
import warnings

import numpy as np
import xarray as xr
from scipy.optimize import brentq, elementwise

import tradespace as ts
from benchmarks.ratios.measure import duration, faster, race, row, within
from benchmarks.suite.workloads import call, panel


def formulas():
    priced, plain = call("formulas", 250), call("one_way", 250)

    def by_hand():
        found = plain(payload_mass=2000, outputs=["initial_mass", "power", "propellant_mass"])
        return (
            6000 * found.initial_mass + 1e5 * found.power + 3000 * found.propellant_mass + 1e4 * found.thrust_time
        ) / 1e6

    np.testing.assert_allclose(priced().cost, by_hand(), rtol=1e-13)
    times = race(
        {
            "cost": priced,
            "all": lambda: priced(outputs=["cost", "initial_mass", "power", "propellant_mass"]),
            "xarray": by_hand,
        },
        4,
    )
    faster("a cost at 2e7 points, against the sweep and then xarray", times["cost"], times["xarray"])
    faster("keeping the three outputs that it reads as well", times["all"], times["xarray"])


def own_model():
    model = ts.model(inputs={"area": "m2", "distance": "au"}, outputs={"power": "kW", "mass": "kg"})(panel)
    area, distance = np.random.default_rng(0).uniform(1, 5, (2, 10_000_000))
    cases = {"area": xr.DataArray(area, dims="case"), "distance": xr.DataArray(distance, dims="case")}
    x, y = np.linspace(1, 50, 4000), np.linspace(1, 5, 2500)
    for what, ours, direct in (
        ("cases", lambda: model(**cases), lambda: panel(area, distance)),
        ("points of a grid", lambda: model(area=x, distance=y), lambda: panel(*np.broadcast_arrays(x[:, None], y))),
    ):
        times = race({"ours": ours, "direct": direct})
        within(f"a user's model on 1e7 {what}, against calling it directly", times["ours"], times["direct"])


def free_inputs():
    """The break-even specific mass, which suits SciPy's root finders; and the least power on a table."""
    even, least = call("free", 250), call("least_power", 250)
    found = even()
    times, speeds = (each.values.ravel() for each in xr.broadcast(found.thrust_time, found.delta_v))

    def grid():
        axis = {"specific_mass": np.linspace(1, 500, 2000), "outputs": ["payload_fraction"]}
        return ts.best(even(**axis), over="specific_mass")

    def spare(alpha, time, delta_v):
        inputs = {"specific_mass": alpha, "thrust_time": time, "delta_v": delta_v}
        cases = {
            name: xr.DataArray(values, dims="case") if np.ndim(values) else values for name, values in inputs.items()
        }
        return (
            np.nan_to_num(
                ts.one_way(**cases, thruster="xenon-ion", outputs=["payload_fraction"]).payload_fraction.values
            )
            - 0.33
        )

    def loop():
        return [
            brentq(spare, 1, 500, (times[k], speeds[k]), rtol=1e-10) for k in range(0, times.size, times.size // 20)
        ]

    def vectorized():
        return elementwise.find_root(spare, (1.0, 500.0), args=(times, speeds), tolerances={"xrtol": 1e-10}).x

    np.testing.assert_allclose(found.specific_mass.values.ravel(), vectorized(), rtol=1e-8)
    best = race({"ours": even, "grid": grid, "loop": loop, "elementwise": vectorized}, 3)
    faster(f"{times.size:,} break-even specific masses, against a grid of 2,000", best["ours"], best["grid"])
    faster("against a loop of `brentq` round our call", best["ours"], best["loop"] * times.size / 20)
    faster("against `elementwise.find_root` round our call", best["ours"], best["elementwise"])

    def power_grid():
        return ts.best(least(power=np.linspace(2, 30, 2000), outputs=["trip_time"]), over="power")

    best = race({"ours": least, "grid": power_grid}, 3)
    faster(f"{least().status.size:,} least powers on a table, against a grid of 2,000", best["ours"], best["grid"])

    mars = {
        "target": "mars",
        "departure": ts.between("2032-06-01", "2034-06-01"),
        "trip_time": np.linspace(150, 500, 36),
    }
    began = time.perf_counter()
    ts.rendezvous(**mars)
    row("the best Mars departure for each of 36 trip times", duration(time.perf_counter() - began))


def two_free_inputs():
    """The cheapest thrust time and Isp, against the best of a lazy grid, which is reduced as it is solved."""
    cheapest = call("two_free", 250)
    axes = {"thrust_time": np.linspace(50, 1500, 400), "isp": np.linspace(2000, 10000, 400)}

    def grid():
        return ts.best(cheapest(**axes, chunks="auto"), over=list(axes)).best_cost.compute()

    found = cheapest().cost
    assert (found <= grid()).all()
    best = race({"ours": cheapest, "grid": grid}, 3)
    faster(f"{found.size} least costs with two inputs free, against a grid of 400 × 400", best["ours"], best["grid"])


def run():
    warnings.simplefilter("ignore", ts.TradespaceWarning)
    formulas()
    own_model()
    free_inputs()
    two_free_inputs()
