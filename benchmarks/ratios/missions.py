"""Closing a mission, against flying it forward; and the closed-form legs, against the headline sweep."""

import warnings
from functools import partial

import tradespace as ts
from benchmarks.ratios.measure import race, within
from benchmarks.suite.workloads import POINTS, call

TANKS = {"dry_mass": "bus + 3[kg] * (propellant_mass / 1[kg]) ** (2 / 3)"}


def mission_of(count):
    """One design of a mission with this many burns and spirals, which all pass on their orbit."""
    legs = {}
    for k in range(count):
        how = {"model": "chemical", "isp": 300} if k % 2 else {"model": "fixed_power"}
        legs[f"leg{k}"] = how | {"final": ts.Orbit(altitude=510 + 10 * k)}
    legs["leg0"]["initial"] = ts.Orbit(altitude=500)
    return partial(ts.mission, legs=legs, thruster="bht-600", power=0.6, initial_mass=260)


def run():
    warnings.simplefilter("ignore", ts.TradespaceWarning)
    closed = call("closure", 250)
    growing = partial(
        closed, dry_mass=None, parameters={"bus": [f"{m} kg" for m in range(300, 2300, 10)]}, formulas=TANKS
    )
    times = race({"forward": call("mission", 250), "closed": closed, "growing": growing}, 4)
    within("three legs closed on a dry mass, against flying them forward", times["closed"], times["forward"])
    within("with tanks that grow as a power of the propellant", times["growing"], times["forward"])
    times = race({count: mission_of(count) for count in (5, 50)}, 4)
    within("one design of 50 legs, against one of 5", times[50], times[5])
    models = {name: call(name, 250) for name in ("launch", "coast", "station_keeping", "node_drift")}
    times = race(models | {"headline": call("one_way", 250)}, 4)
    for name, model in models.items():
        within(
            f"a point of `{name}`, against the headline", times[name] / model().status.size, times["headline"] / POINTS
        )
