"""one_way on 2e7 points, against JAX, NumPy and the bare cost of filling its outputs; and its knees."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from kneed import KneeLocator

import tradespace as ts
from benchmarks.ratios.measure import faster, process, race, under, within
from benchmarks.suite.workloads import OUTPUTS, THRUSTERS, sweep
from tradespace.engine.resources import allocate, thread_count
from tradespace.kernels.coefficients import OPTIMUM_DENOMINATOR, OPTIMUM_NUMERATOR, RATIO_LIMIT

jax.config.update("jax_enable_x64", True)

G0, POINTS, TANKS = 9.80665, 20_000_000, 1.1
INPUTS = sweep()
SEGMENTS = [ts.catalogue()[name].segments[0] for name in THRUSTERS]
B, D, LOW, HIGH = np.array([(s.b, s.d, *s.isp_range) for s in SEGMENTS]).T[:, :, None]
AXES = (
    INPUTS["thrust_time"][:, None, None, None] * 86400,
    INPUTS["specific_mass"][:, None, None] / 1e3,
    INPUTS["delta_v"] * 1e3,
)


def jax_outputs(c, t, alpha, dv):
    isp = jnp.clip(c / G0, LOW, HIGH)
    c = isp * G0
    p = -jnp.expm1(-dv / c)
    power = p * (c * c + D * D) * (0.5 / (B * t))
    payload = 1 - TANKS * p - alpha * power
    return [jnp.where(payload > 0, value, jnp.nan) for value in (payload, isp, power * 1e-3)]


@jax.jit
def jax_newton(t, alpha, dv):
    """The solve as a JAX user would write it: three Newton steps from Oleson's formula."""
    square = 2 * TANKS * B * t / alpha + D * D
    c = jnp.sqrt(square - dv * dv / 12) - dv / 2
    for _ in range(3):
        x = dv / c
        rise = jnp.expm1(x)
        c -= (2 * c * c * rise / x - square - c * c) / (6 * c * rise / x - 2 * c * (rise + 2))
    return jax_outputs(c, t, alpha, dv)


@jax.jit
def jax_rational(t, alpha, dv):
    """JAX at its best: given our own fit of the optimum, which needs no iteration."""
    root = jnp.sqrt(2 * TANKS * B * t / alpha + D * D)
    gap = jnp.maximum(RATIO_LIMIT - dv / root, 0)
    top, bottom = (jnp.polyval(jnp.array(terms), gap) for terms in (OPTIMUM_NUMERATOR, OPTIMUM_DENOMINATOR))
    return jax_outputs(root * top / bottom, t, alpha, dv)


def numpy_oleson(t, alpha, dv):
    """Oleson's approximation, with every constant folded and every full-size step in place."""
    with np.errstate(invalid="ignore"):
        isp = (2 * TANKS * B * t / alpha + D * D) / G0**2 - dv * dv / (12 * G0**2)
        np.sqrt(isp, out=isp)
        isp -= dv / (2 * G0)
        np.clip(isp, LOW, HIGH, out=isp)
        payload = np.divide(-dv / G0, isp)
        np.expm1(payload, out=payload)
        power = np.square(isp)
        power += (D / G0) ** 2
        power *= -0.5e-3 * G0**2 / (B * t)
        power *= payload
        payload *= TANKS
        payload += 1
        payload -= 1e3 * alpha * power
        infeasible = ~(payload > 0)
        for values in (payload, isp, power):
            values[infeasible] = np.nan
    return payload, isp, power


def fill():
    """Only allocate the outputs, as we do, and write to them on as many threads."""
    threads = thread_count()
    arrays = [allocate((POINTS,), dtype) for dtype in (float, float, float, np.int8)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda k: [np.array_split(array, threads)[k].fill(1) for array in arrays], range(threads)))
    return arrays


def check_peers(result):
    for peer, tolerance in ((jax_rational, 1e-9), (jax_newton, 1e-4), (numpy_oleson, 0.1)):
        for name, values in zip(OUTPUTS, peer(*AXES), strict=True):
            both = np.isfinite(values) & (result.payload_fraction.values > 0.05)
            assert both.mean() > 0.8
            np.testing.assert_allclose(np.asarray(values)[both], result[name].values[both], rtol=tolerance)


def cases(count):
    random = np.random.default_rng(0)
    ranges = {"thrust_time": (50, 600), "specific_mass": (5, 50), "delta_v": (1, 12)}
    return {name: xr.DataArray(random.uniform(*ends, count), dims="case") for name, ends in ranges.items()}


def layouts():
    unrelated = cases(POINTS)
    return {
        "one ΔV, 1e5 times, thruster last": sweep(thrust_time=np.linspace(50, 600, 100_000), delta_v=5.86),
        "two ΔV last": sweep(2, thrust_time=np.linspace(50, 600, 50_000)),
        "2e7 times alone": sweep(
            thrust_time=np.linspace(50, 600, POINTS), specific_mass=20, thruster="xenon-ion", delta_v=5.86
        ),
        "2e7 unrelated cases": sweep(**unrelated, thruster="xenon-ion"),
        "5e6 unrelated cases × 4 thrusters": sweep(**cases(POINTS // 4)),
        "the MPD thruster": sweep(1000, thruster="hydrogen-mpd"),
        "the MPD thruster, 2e7 unrelated cases": sweep(**unrelated, thruster="hydrogen-mpd"),
    }


def run():
    result = ts.one_way(**INPUTS)
    check_peers(result)
    on_device = [jnp.asarray(axis) for axis in AXES]
    times = race(
        {
            "ours": lambda: ts.one_way(**INPUTS),
            "fill": fill,
            "newton": lambda: jax.block_until_ready(jax_newton(*on_device)),
            "rational": lambda: jax.block_until_ready(jax_rational(*on_device)),
            "numpy": lambda: numpy_oleson(*AXES),
            "knee": lambda: ts.knee(result),
        }
    )
    faster("2e7 points against JAX, Newton's method", times["ours"], times["newton"], 5)
    faster("against JAX, given our rational fit", times["ours"], times["rational"], 5)
    faster("against NumPy, Oleson's approximation", times["ours"], times["numpy"], 5)
    within("against only filling the outputs", times["ours"], times["fill"], 3)
    within("knees of its 50,000 curves, against the sweep", times["knee"], times["ours"], 1)

    curves = result.payload_fraction.values.reshape(400, -1).T[::100]
    curves = [(INPUTS["thrust_time"][known], y[known]) for y in curves if (known := np.isfinite(y)).sum() > 3]
    with warnings.catch_warnings(action="ignore"):
        kneed = race({"kneed": lambda: [KneeLocator(x, y).knee for x, y in curves]}, 3)["kneed"]
    faster("a knee, against kneed", times["knee"] / 50_000, kneed / len(curves))

    others = layouts()
    names = xr.DataArray(np.random.default_rng(1).choice(THRUSTERS, POINTS), dims="case")
    calls = {"headline": INPUTS, **others, "named": others["2e7 unrelated cases"] | {"thruster": names}}
    times = race({name: lambda inputs=inputs: ts.one_way(**inputs) for name, inputs in calls.items()})
    for name in others:
        within(f"{name}, against the headline sweep", times[name], times["headline"], 3 if "MPD" in name else 2)
    within("2e7 cases that each name a thruster, against the headline sweep", times["named"], times["headline"])

    code = "from benchmarks.suite.workloads import call; call('one_way', 250)()"
    under("peak memory beyond the 500 MB of outputs", process([sys.executable, "-c", code])[1] - 500, "MB", 300)
