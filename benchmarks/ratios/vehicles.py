"""The other vehicle models, against one_way and against SciPy."""

import math

import numpy as np
from scipy.optimize import minimize

from benchmarks.ratios.measure import faster, race, within
from benchmarks.suite.workloads import COSTS, call

G0, DAY, YEAR, TANKS = 9.80665, 86400, 365.25 * 86400, 1.1
# xenon-ion
B, D, ISP_RANGE = 0.81, 13500, (math.log(3500), math.log(5000))


def tug_cost(x, alpha, dv):
    """Five round trips with 5 t, in the logarithms of Isp and of the vehicle's mass, so that all is feasible."""
    c, vehicle = G0 * math.exp(x[0]), 5000 * math.exp(x[1])
    p = -math.expm1(-dv / c)
    initial = (5000 * (1 - TANKS * p) + vehicle) / (1 - TANKS * p * (2 - p))
    propellant = (initial - 5000 - vehicle) / TANKS
    time = alpha * (c * c + D * D) / (2 * B) * propellant / vehicle
    total = COSTS["development_cost"] + COSTS["launch_cost"] * (vehicle + 5 * (5000 + TANKS * propellant))
    total += COSTS["hardware_cost"] * vehicle / alpha / 1e3
    total += 5 * (COSTS["propellant_cost"] * propellant + COSTS["operations_cost"] * time / DAY)
    interest = COSTS["payload_value"] * COSTS["interest_rate"] * time * p * initial / propellant / YEAR
    return math.log(total / 25000 + interest)


def cruise_loss(x, alpha, t):
    """The logarithm of 1 − μ, in the logarithms of Isp and of the burn's excess over the least."""
    c, length = G0 * math.exp(x[0]), ((6.02e-13 * t + 9.84e-6) * t - 1240) * t + 6.13e10
    y = length / (c * t) * (1 + math.exp(x[1]))
    s = math.exp(-y)
    a = c * c * ((1 - s * s) * y - (1 - s) ** 2) / (c * t * y - length)
    return math.log(TANKS * (1 - s * s) + a * alpha * (c * c + D * D) / (2 * B * c))


def scipy_seconds(function, problems, expected):
    """The time for a point by the quickest of SciPy's methods that agrees with us to 1e-8."""
    options = {"SLSQP": {"ftol": 1e-10}, "L-BFGS-B": {"ftol": 1e-11, "gtol": 1e-6}}

    def solver(method):
        settings = {"method": method, "bounds": [ISP_RANGE, (-6, 2)], "options": options[method]}
        return lambda: [minimize(function, [sum(ISP_RANGE) / 2, -1], problem, **settings).fun for problem in problems]

    accurate = {
        method: solver(method)
        for method in options
        if np.allclose(np.exp(solver(method)()), expected, rtol=1e-8, atol=0)
    }
    return min(race(accurate, 5).values()) / len(problems)


def run():
    calls = {
        name: call(name, 250)
        for name in ("one_way", "shortest_time", "round_trip", "variable_isp", "tug", "interplanetary")
    }
    points = {name: work(outputs=[]).status.size for name, work in calls.items()}
    each = {name: seconds / points[name] for name, seconds in race(calls, 5).items()}
    for name in ("shortest_time", "round_trip", "variable_isp"):
        within(f"a point of {name}, against one_way", each[name], each["one_way"])

    masses, speeds, times = np.linspace(5, 15, 6), np.linspace(1, 12, 8), np.linspace(200, 400, 8)
    cost = calls["tug"](trips=5, thruster="xenon-ion", specific_mass=masses, delta_v=speeds).delivery_cost
    peer = scipy_seconds(tug_cost, [(a / 1e3, v * 1e3) for a in masses for v in speeds], cost.values.ravel())
    faster("a point of tug, against SciPy", each["tug"], peer)
    payload = calls["interplanetary"](thruster="xenon-ion", specific_mass=masses, trip_time=times).payload_fraction
    peer = scipy_seconds(cruise_loss, [(a / 1e3, t * DAY) for t in times for a in masses], 1 - payload.values.ravel())
    faster("a point of interplanetary, against SciPy", each["interplanetary"], peer)
