"""The work that is measured, at any size."""

import numpy as np
import xarray as xr
from scipy import stats

import tradespace as ts

#: The size of the headline sweep.
POINTS = 20_000_000
THRUSTERS = ["xenon-ion", "krypton-ion", "argon-ion", "hydrogen-arcjet"]
OUTPUTS = ["payload_fraction", "isp", "power_per_mass"]
COSTS = {
    "launch_cost": 5000,
    "hardware_cost": 1e6,
    "operations_cost": 2e4,
    "propellant_cost": 3000,
    "payload_value": 5e4,
    "interest_rate": 0.08,
    "development_cost": 2e8,
}
# Falck and Gefert's Example 2, away from a balance.
PLANE_CHANGE = {
    "semi_major_axis": 26600,
    "eccentricity": 0.73,
    "argument_of_periapsis": 30,
    "initial_inclination": 28.45,
    "final_inclination": 63.4,
    "isp": 3800,
    "power": 75,
    "efficiency": 0.7,
    "initial_mass": 10000,
}


LEGS = {
    "boost": {"model": "chemical", "isp": 320},
    "raise": {"model": "fixed_power", "delta_v": 2.0},
    "keep": {"model": "fixed_power", "delta_v": 0.75},
}
COST = {
    "formula": "6000[USD/kg] * initial_mass + 1e5[USD/kW] * power "
    "+ 3000[USD/kg] * propellant_mass + 1e4[USD/d] * thrust_time",
    "unit": "MUSD",
}
DOUBTS = {"specific_mass": stats.norm(30, 3), "delta_v": stats.uniform(5.6, 0.5)}


def panel(area, distance):
    """A user's model."""
    return {"power": 1.361 * 0.3 * area / distance**2, "mass": 2.8 * area}


def without(inputs, name):
    return {key: value for key, value in inputs.items() if key != name}


def sweep(speeds=250, **changes):
    """The inputs of the headline sweep: 400 × 50 × 4 × 250 = 2e7 points, none held at an Isp limit."""
    inputs = {
        "thrust_time": np.linspace(50, 600, 400),
        "specific_mass": np.linspace(5, 50, 50),
        "thruster": THRUSTERS,
        "delta_v": np.linspace(1, 12, speeds),
        "tankage_factor": 0.1,
        "isp_limits": False,
        "outputs": OUTPUTS,
    }
    return {name: value for name, value in (inputs | changes).items() if value is not None}


def call(model, size):
    """A model's call on a number of points that is in proportion to ``size``; 250 is the full benchmark."""
    fractions = np.linspace(0.05, 0.8, 400)
    bus = {"power": np.linspace(3, 20, 100), "thruster": "pps-5000", "initial_mass": np.linspace(500, 5000, 200)}
    hall = {"power": 14, "thruster": "pps-5000", "initial_mass": 2200}
    dates = np.datetime64("2033-01-01") + 5 * np.arange(2 + size // 10)
    inputs = {
        "one_way": sweep(size),
        "capped": sweep(size, isp_limits=True, initial_mass=2500, max_power=12),
        "whole": sweep(size, thruster="pps-5000", initial_mass=2500, max_power=12, whole_thrusters=True),
        "fixed_power": bus | {"delta_v": np.linspace(0.5, 5, size), "outputs": ["trip_time", "propellant_mass", "isp"]},
        "chemical": {
            "isp": np.linspace(200, 450, 100),
            "initial_mass": bus["initial_mass"],
            "delta_v": np.linspace(0, 4, size),
        },
        "mission": bus
        | {
            "legs": LEGS | {"boost": LEGS["boost"] | {"delta_v": np.linspace(0, 1, size)}},
            "outputs": ["final_mass", "trip_time", "propellant_mass"],
        },
        "shortest_time": sweep(
            size, thrust_time=None, payload_fraction=fractions, outputs=["thrust_time", *OUTPUTS[1:]]
        ),
        "uncertainty": DOUBTS
        | {
            "model": ts.one_way,
            "thrust_time": np.linspace(100, 600, size),
            "thruster": THRUSTERS,
            "tankage_factor": np.linspace(0, 0.2, 5),
            "samples": 4096,
        },
        "formulas": sweep(size, payload_mass=2000, formulas={"cost": COST}, outputs=["cost"]),
        "free": {
            "thrust_time": np.linspace(200, 600, 100),
            "delta_v": np.linspace(4, 8, size),
            "thruster": "xenon-ion",
            "specific_mass": {"between": [1, 500]},
            "maximize": "specific_mass",
            "constraints": {"payload_fraction": (0.33, None)},
            "outputs": ["specific_mass"],
        },
        "two_free": {
            "thrust_time": {"between": [50, 1500]},
            "isp": {"between": [2000, 10000]},
            "thruster": "xenon-ion",
            "isp_limits": False,
            "payload_mass": 2000,
            "specific_mass": np.linspace(10, 40, 20),
            "delta_v": np.linspace(3, 7, 1 + size // 10),
            "formulas": {"cost": COST},
            "minimize": "cost",
            "outputs": ["cost"],
        },
        "least_power": {
            "power": {"between": [2, 30]},
            "thruster": "pps-5000",
            "initial_mass": np.linspace(500, 3000, 100),
            "delta_v": np.linspace(0.5, 3, size),
            "minimize": "power",
            "constraints": {"trip_time": (None, 120)},
            "outputs": ["power"],
        },
        "closure": without(bus, "initial_mass")
        | {
            "legs": LEGS | {"boost": LEGS["boost"] | {"delta_v": np.linspace(0, 1, size)}},
            "dry_mass": np.linspace(300, 3000, 200),
            "outputs": ["initial_mass", "trip_time", "propellant_mass"],
        },
        "launch": {
            "launcher": ["atlas-v-401", "falcon-9-asds"],
            "launch_c3": np.linspace(0, 10, 100 * size),
            "launch_margin": np.linspace(0, 0.2, 100),
        },
        "coast": {
            "duration": np.linspace(1, 400, 100),
            "initial": ts.Orbit(altitude=np.linspace(300, 2000, 200), inclination=np.linspace(1, 98, size)),
        },
        "station_keeping": bus
        | {"departure": "2030-01-01", "duration": np.linspace(365, 5500, size), "longitude": 19.2, "cant_angle": 40}
        | {"outputs": ["propellant_mass", "longest_burn", "isp"]},
        "node_drift": bus
        | {"initial_altitude": 500, "drift_altitude": np.linspace(300, 480, size), "final_altitude": 550}
        | {"inclination": 53, "node_change": -40, "outputs": ["trip_time", "propellant_mass", "wait_time"]},
        "coasting": hall
        | {"initial": "gto", "final": "geo", "departure": dates[0], "isp": 1730, "coasting": True}
        | {"time_limit": np.linspace(100, 200, 2 + size // 25)},
        "round_trip": sweep(size),
        "variable_isp": sweep(size, outputs=["payload_fraction", "initial_isp", "power_per_mass"]),
        "tug": sweep(
            4 * size,
            thrust_time=None,
            outputs=["delivery_cost", "isp", "thrust_time"],
            trips=[1, 5],
            isp_limits=True,
            payload_mass=5000,
            **COSTS,
        ),
        "interplanetary": sweep(
            thrust_time=None,
            delta_v=None,
            trip_time=np.linspace(150, 400, 8 * size),
            specific_mass=np.linspace(3, 15, 50),
            thruster=THRUSTERS[:3],
            isp_limits=True,
        ),
        "solar_transfer": hall | {"initial": "gto", "final": "geo", "departure": dates},
        "drag_makeup": bus | {"altitude": np.linspace(250, 800, size // 10 + 2), "duration": 1800, "drag_area": 10},
        "spiral": bus | {"altitude": np.linspace(500, 20000, size // 50 + 2)},
        "rendezvous": {"target": "mars", "departure": dates, "trip_time": np.linspace(150, 500, 8)},
        "cruise": hall | {"target": "mars", "departure": dates, "trip_time": 400},
        "plane_change": PLANE_CHANGE | {"threshold": np.linspace(0, 0.8, 4 * size)},
        "optimal_transfer": {
            "initial": ts.Orbit(
                periapsis_altitude=250, apoapsis_altitude=35786, inclination=np.linspace(5, 50, 2 + size // 10)
            ),
            "final": ts.Orbit(semi_major_axis=42164),
        },
    }[model]
    behind = dict.fromkeys(("capped", "whole", "formulas", "free", "two_free"), "one_way")
    behind |= {"least_power": "fixed_power", "closure": "mission", "coasting": "solar_transfer"}
    return lambda **changes: getattr(ts, behind.get(model, model))(**inputs | changes)


def solar_cases(count, seed=0):
    """Plausible solar transfers along ``case``, with the final node and periapsis free."""
    random = np.random.default_rng(seed)
    uniform, start, end = random.uniform, random.integers(4, size=count), random.integers(3, size=count)
    # GTO, super-synchronous, low and sun-synchronous starts; GEO, navigation and low targets.
    end = np.where(start == 3, np.where(random.random(count) < 0.8, 2, end), np.where(start < 2, end % 2, end))
    low = np.where(start < 2, uniform(185, 600, count), uniform(300, 800, count))
    high = np.choose(start, [35786, uniform(45e3, 90e3, count), low, low])
    tilt = np.choose(
        start, [uniform(0, 30, count), uniform(5, 30, count), uniform(5, 65, count), uniform(96.7, 98.6, count)]
    )
    altitude = np.choose(end, [35786, uniform(19100, 23300, count), uniform(400, 1400, count)])
    final_tilt = np.choose(end, [0, uniform(54, 65, count), tilt + uniform(-1, 2, count)])
    mass = uniform(150, 5000, count)

    def each(values):
        return xr.DataArray(values, dims="case")

    angles = {name: each(uniform(0, 360, count)) for name in ("node", "argument_of_periapsis")}
    return {
        "initial": ts.Orbit(
            periapsis_altitude=each(low), apoapsis_altitude=each(high), inclination=each(tilt), **angles
        ),
        "final": ts.Orbit(
            periapsis_altitude=each(altitude),
            apoapsis_altitude=each(altitude),
            inclination=each(final_tilt),
            node="free",
        ),
        "departure": each(np.datetime64("2027-01-01") + random.integers(365, size=count)),
        "power": each(mass * uniform(2e-3, 8e-3, count)),
        "thruster": ts.Thruster("hall", b=0.55),
        "isp": each(uniform(1500, 3200, count)),
        "initial_mass": each(mass),
    }
