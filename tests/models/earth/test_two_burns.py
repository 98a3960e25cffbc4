"""Two impulses between orbits that lie any way to each other, against a search on Lagrange's f and g."""

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial.transform import Rotation

import tradespace as ts
from tests.flights import EARTH, RADIUS

GTO = {"periapsis_altitude": 250, "apoapsis_altitude": 35786}
GEO = {"periapsis_altitude": 42164 - RADIUS, "apoapsis_altitude": 42164 - RADIUS, "inclination": 0}


def state(orbit, anomaly):
    low, high = RADIUS + orbit["periapsis_altitude"], RADIUS + orbit["apoapsis_altitude"]
    e, p = (high - low) / (high + low), 2 * low * high / (low + high)
    cos, sin, zero = np.cos(anomaly), np.sin(anomaly), 0 * anomaly
    position = np.stack([cos, sin, zero], -1) * (p / (1 + e * cos))[..., None]
    velocity = np.stack([-sin, e + cos, zero], -1) * np.sqrt(EARTH / p)
    return position @ orbit["axes"], velocity @ orbit["axes"]


def impulses(x, initial, final):
    """For the true anomalies of the burns and the logarithm of the transfer's p, the cheaper way round."""
    (r1, v1), (r2, v2), p = state(initial, x[0]), state(final, x[1]), np.exp(x[2])[..., None]
    size1, size2 = (np.linalg.norm(r, axis=-1, keepdims=True) for r in (r1, r2))
    versine = 1 - (r1 * r2).sum(-1, keepdims=True) / (size1 * size2)
    g = np.linalg.norm(np.cross(r1, r2), axis=-1, keepdims=True) / np.sqrt(EARTH * p)
    leaving, arriving = (r2 - (1 - size2 / p * versine) * r1) / g, ((1 - size1 / p * versine) * r2 - r1) / g
    ways = (np.linalg.norm(s * leaving - v1, axis=-1) + np.linalg.norm(s * arriving - v2, axis=-1) for s in (1, -1))
    return np.minimum(*ways)


def searched(initial, final, starts=6):
    ends = []
    for orbit in (initial, final):
        angles = [orbit.get(name, 0) for name in ("node", "inclination", "argument_of_periapsis")]
        ends.append(orbit | {"axes": Rotation.from_euler("ZXZ", angles, degrees=True).as_matrix().T})
    turn, sizes = np.linspace(0, 2 * np.pi, 90, endpoint=False), np.linspace(np.log(5e3), np.log(9e4), 60)
    grid = np.stack(np.meshgrid(turn + 0.01, turn + 0.03, sizes)).reshape(3, -1)
    best = grid[:, np.argsort(impulses(grid, *ends))[: 20 * starts : 20]]
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 3000}
    return min(minimize(impulses, x, args=tuple(ends), method="Nelder-Mead", options=options).fun for x in best.T)


def delta_v(initial, final):
    return ts.chemical(isp=320, initial_mass=1000, initial=ts.Orbit(**initial), final=ts.Orbit(**final)).delta_v


@pytest.mark.parametrize(("inclination", "periapsis"), [(6, 178), (27, 179.5), (27, 20), (51, 90)])
def test_a_transfer_orbit_as_launchers_deliver_it(inclination, periapsis):
    gto = GTO | {"inclination": inclination, "argument_of_periapsis": periapsis}
    assert delta_v(gto, GEO) == pytest.approx(searched(gto, GEO), rel=1e-6)
    assert delta_v(GEO, gto) == pytest.approx(float(delta_v(gto, GEO)), rel=1e-7)


def random_orbit(random, most_inclined):
    low, high = np.sort(np.exp(random.uniform(np.log(400), np.log(50_000), 2)))
    angles = {name: random.uniform(0, 360) for name in ("node", "argument_of_periapsis")}
    return {
        "periapsis_altitude": low,
        "apoapsis_altitude": high,
        "inclination": random.uniform(0, most_inclined),
    } | angles


@pytest.mark.parametrize("seed", range(6))
def test_any_two_ellipses(seed):
    random = np.random.default_rng(seed)
    initial, final = (random_orbit(random, [0, 5, 40][seed % 3]) for _ in range(2))
    assert delta_v(initial, final) == pytest.approx(searched(initial, final), rel=1e-6)


def test_the_cost_does_not_jump_as_the_apsides_leave_the_nodes():
    found = delta_v(GTO | {"inclination": 27, "argument_of_periapsis": [0, 0.001]}, GEO)
    assert found[1] == pytest.approx(float(found[0]), rel=1e-7)


@pytest.mark.parametrize("angle", ["node", "argument_of_periapsis"])
def test_a_free_angle_is_the_cheapest_and_is_handed_on(angle):
    start = GTO | {"inclination": 20, "node": 30, "argument_of_periapsis": 165}
    end = {"periapsis_altitude": 9000, "apoapsis_altitude": 30000, "inclination": 8, "node": 40}
    end["argument_of_periapsis"] = 150
    coarse = float(delta_v(start, end | {angle: np.arange(0.0, 360, 10)}).idxmin())
    best = minimize_scalar(lambda x: float(delta_v(start, end | {angle: x})), bounds=(coarse - 10, coarse + 10))
    assert delta_v(start, end | {angle: "free"}) == pytest.approx(best.fun, rel=1e-7)

    burn = {"model": "chemical", "isp": 320, "initial": ts.Orbit(**start), "final": ts.Orbit(**end | {angle: "free"})}
    wait = {"model": "coast", "duration": 1, "oblateness": False}
    flown = ts.mission(initial_mass=1000, legs={"burn": burn, "wait": wait})
    assert flown[f"leg_{angle}"][1] == pytest.approx(best.x, abs=0.02)


def test_two_days_of_checkout_before_the_apogee_burn():
    legs = {"wait": {"model": "coast", "initial": "gto", "duration": 2}}
    flown = ts.mission(legs=legs | {"burn": {"model": "chemical", "isp": 318, "final": "geo"}}, dry_mass=1800)
    turned = GTO | {"inclination": 27, "argument_of_periapsis": float(flown.leg_argument_of_periapsis[0])}
    assert flown.delta_v == pytest.approx(searched(turned, GEO), rel=1e-6)
