"""The models' equations written plainly in SI, and searches by brute force. Nothing here comes from the package."""

import numpy as np

G0, DAY, YEAR = 9.80665, 86400.0, 365.25 * 86400
EARTH, MARS = (3.986004418e14, 6378137.0), (4.282837e13, 3396190.0)

# Law, b, d and Isp range of each segment: Oleson 1993, Table 1; Gilland 1991, Tables 1 and 2.
THRUSTERS = {
    "xenon-ion": [("ion", 0.81, 13500, 3500, 5000)],
    "krypton-ion": [("ion", 0.81, 17000, 5000, 8000)],
    "argon-ion": [("ion", 0.81, 24500, 7000, 10000)],
    "hydrogen-mpd": [("linear", 0.86, 25900, 2000, 7800), ("ion", 0.92, 50300, 7800, 10000)],
    "hydrogen-arcjet": [("constant", 0.33, 0, 1000, 1500)],
    "xenon-ion-projected": [("ion", 0.86, 11900, 3000, 5000)],
    "krypton-ion-projected": [("ion", 0.86, 15000, 4000, 7000)],
    "argon-ion-projected": [("ion", 0.84, 22500, 5000, 10000)],
    # Hofer et al. 2019: power (W), thrust (N), Isp (s).
    "aeps": [
        ("constant", thrust * isp * G0 / (2 * power), 0, isp, isp)
        for power, thrust, isp in [
            (2700, 0.1675, 1760),
            (6300, 0.3955, 1960),
            (8300, 0.4791, 2321),
            (10400, 0.5457, 2595),
            (12500, 0.6129, 2826),
            (13100, 0.6303, 2897),
        ]
    ],
}


def segments(name, limits=True):
    parts = [list(part) for part in THRUSTERS[name]]
    if not limits and parts[0][3] < parts[0][4]:
        parts[0][3], parts[-1][4] = 1.0, 1e7
    return parts


def efficiency(segment, c):
    law, b, d = segment[:3]
    return b * c / (c + d) if law == "linear" else b * c**2 / (c**2 + d**2)


def one_way(c, eta, t, alpha, dv, tanks, structure=0.0):
    return 1 - structure + np.expm1(-dv / c) * (1 + tanks + alpha * c**2 / (2 * eta * t))


def round_trip(c, eta, t, alpha, dv, tanks, structure, back):
    kept, burden = np.exp(-dv / c), 1 + tanks + alpha * c**2 / (2 * eta * t)
    top = 1 - structure - burden * (1 - kept**2)
    return np.where(top > 0, top / (1 - burden * (1 - kept) * (1 - back)), top)


def time_needed(c, eta, payload, alpha, dv, tanks, structure):
    p = -np.expm1(-dv / c)
    room = 1 - structure - payload - p * (1 + tanks)
    return np.where(room > 0, alpha * c**2 * p / (2 * eta * room), np.inf)


def mars_length(t):
    return 6.02e-13 * t**3 + 9.84e-6 * t**2 - 1240 * t + 6.13e10


def spiral_ratio(planet, altitude, c, far_acceleration):
    if altitude is None:
        return 1.0
    gravity, radius = planet[0], planet[1] + altitude
    share = np.maximum(1 - 0.805 * (far_acceleration * radius**2 / gravity) ** 0.25, 0)
    return np.exp(-np.sqrt(gravity / radius) / c * share)


def interplanetary(c, eta, s, t, length, alpha, tanks, escape=None, capture=None):
    a = c**2 * ((1 - s) ** 2 + (1 - s**2) * np.log(s)) / (length + c * t * np.log(s))
    possible = (a > 0) & ((1 - s**2) * c <= a * t)
    a = np.where(possible, a, 1.0)
    out = spiral_ratio(EARTH, escape, c, a)
    final = out * s**2 * spiral_ratio(MARS, capture, c, a / s**2)
    return np.where(possible, final - tanks * (1 - final) - out * a * alpha * c / (2 * eta), -np.inf)


def tug(c, eta, t, q):
    """The delivery cost, for a mapping of inputs in their own units. Scaled hardware is found by bisection."""
    trips, tanks, kept = q["trips"], q["tankage_factor"], np.exp(-q["delta_v"] * 1e3 / c)

    def scale(power, kind):
        return (power / 1e5) ** -q[f"{kind}_size_exponent"] * (trips * t / YEAR) ** q[f"{kind}_life_exponent"]

    def design(payload_fraction):
        initial = q["initial_mass"] if "initial_mass" in q else q["payload_mass"] / payload_fraction
        payload, out = initial * payload_fraction, initial * (1 - kept)
        propellant = out + (trips > 1) * (initial - out - payload) * (1 - kept)
        power = propellant * c**2 / (2 * eta * t)
        vehicle = q["specific_mass"] / 1e3 * scale(power, "mass") * power
        return (payload, propellant, power, vehicle, out, initial - payload - vehicle - (1 + tanks) * propellant)

    low, high = np.full(np.broadcast(c, t).shape, -36.0), np.zeros(np.broadcast(c, t).shape)
    feasible = design(np.exp(low))[-1] > 0
    for _ in range(58):
        fits = design(np.exp((low + high) / 2))[-1] > 0
        low, high = np.where(fits, (low + high) / 2, low), np.where(fits, high, (low + high) / 2)
    payload, propellant, power, vehicle, out, _ = design(np.exp(low))
    vehicles = 1 + (trips - 1) * q["replaced_share"]
    launched = vehicles * vehicle + trips * (payload + (1 + tanks) * propellant)
    total = (
        q["development_cost"] / q["fleet_size"]
        + q["launch_cost"] * launched
        + q["hardware_cost"] * scale(power, "cost") * power / 1e3 * vehicles
        + trips * (q["propellant_cost"] * propellant + q["operations_cost"] * t / DAY)
    )
    interest = q["payload_value"] * q["interest_rate"] * t * out / propellant / YEAR
    return np.where(feasible, total / (trips * payload) + interest, np.inf)


def zoom(function, *ranges, points=400, rounds=5):
    """The greatest value on a logarithmic grid over the ranges that closes in on its best point, and that point."""
    bounds = windows = [np.log(pair) for pair in ranges]
    for _ in range(rounds):
        axes = [np.linspace(*window, points if window[0] < window[1] else 1) for window in windows]
        with np.errstate(all="ignore"):
            values = np.nan_to_num(function(*np.ix_(*map(np.exp, axes))), nan=-np.inf, neginf=-np.inf)
        index = tuple(np.argwhere(values == values.max())[0])
        windows = [
            np.clip(axis[k] + np.array([-4, 4]) * np.ptp(axis) / points, *bound)
            for axis, k, bound in zip(axes, index, bounds, strict=True)
        ]
    return values[index], *(np.exp(axis[k]) for axis, k in zip(axes, index, strict=True))


def best_isp(function, parts, *ranges, **options):
    """The greatest ``function(c, eta, ...)`` over a thruster's segments: the value, the Isp, and the rest."""
    return max(
        zoom(
            lambda isp, *rest, part=part: function(isp * G0, efficiency(part, isp * G0), *rest),
            part[3:],
            *ranges,
            **options,
        )
        for part in parts
    )
