"""Seeded random inputs for the vehicle models, from easy to hopeless."""

import numpy as np

from tests.helpers import log_uniform
from tests.reference import THRUSTERS


def vehicles(random, size):
    return {
        "specific_mass": log_uniform(random, 1, 150, size),
        "thruster": random.choice([*THRUSTERS, "hydrogen-mpd", "hydrogen-mpd"], size),
        "tankage_factor": random.uniform(0, 0.3, size) * (random.random(size) < 0.8),
        "isp_limits": random.random(size) < 0.6,
    }


def missions(random, size):
    return vehicles(random, size) | {
        "thrust_time": log_uniform(random, 20, 2000, size),
        "delta_v": log_uniform(random, 0.1, 25, size),
        "structure_fraction": random.uniform(0, 0.2, size) * (random.random(size) < 0.5),
    }


def tugs(random, size, scaled):
    def sometimes(low, high):
        return log_uniform(random, low, high, size) * (random.random(size) < 0.7)

    exponents = [f"{kind}_{cause}_exponent" for kind in ("mass", "cost") for cause in ("size", "life")]
    return vehicles(random, size) | {
        "trips": random.choice([1, 2, 5, 12], size),
        "delta_v": log_uniform(random, 0.5, 15, size),
        "launch_cost": log_uniform(random, 200, 3e4, size),
        "operations_cost": log_uniform(random, 1e3, 1e5, size),
        "hardware_cost": sometimes(1e4, 3e6),
        "propellant_cost": sometimes(10, 1e4),
        "development_cost": sometimes(1e7, 1e9),
        "payload_value": sometimes(1e3, 3e5),
        "interest_rate": sometimes(0.02, 0.15),
        "replaced_share": sometimes(0.02, 0.5),
        "fleet_size": random.integers(1, 10, size),
        **{name: sometimes(0.02, 0.45) * scaled for name in exponents},
    }


def each(columns):
    """The cases one at a time."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(np.ndarray.tolist, columns.values()), strict=True)]
