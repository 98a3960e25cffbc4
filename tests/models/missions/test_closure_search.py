"""Closure finds a wet mass wherever a fine grid of flights forward has one, however few masses can be flown.

CLOSURE_MISSIONS=2000 tries that many random missions.
"""

import os

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.flights import G0

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
BURN = {"model": "chemical", "isp": 320, "delta_v": 1.8}
GRID = np.geomspace(30, 60_000, 30_000)


def test_a_tank_table_that_the_first_trial_is_outside():
    dry = "400[kg] + interp(propellant_mass, [300, 400][kg], [20, 30][kg])"
    burnt = -np.expm1(-1800 / (320 * G0))
    by_hand = (400 + 20 - 0.1 * 300) / (1 - burnt - 0.1 * burnt)
    assert float(ts.mission(legs={"a": BURN}, formulas={"dry_mass": dry}).initial_mass) == pytest.approx(by_hand, 1e-11)


def test_a_heavy_drop_and_a_time_limit():
    legs = {
        "a": {"model": "fixed_power", "delta_v": 2, "time_limit": 60},
        "b": {"model": "chemical", "isp": 300, "delta_v": 0.3, "drop_mass": 1500},
    }
    closed = ts.mission(legs=legs, thruster="aeps", power=13.1, dry_mass=50)
    by_hand = (50 * np.exp(300 / (300 * G0)) + 1500) * np.exp(2000 / (float(closed.leg_isp[0]) * G0))
    assert float(closed.initial_mass) == pytest.approx(by_hand, rel=1e-11) == pytest.approx(1668.80867)


def test_the_lighter_mass_lies_between_the_start_of_a_table_and_a_step():
    """Only 6 kg of masses are within the table and still fly at the higher Isp."""
    legs = {
        "kick": {"model": "chemical", "isp": 315, "delta_v": 0.33519},
        "up": {"model": "fixed_power", "delta_v": 2.928715, "time_limit": 161.7325, "drop_mass": 2318.48},
        "hold": {"model": "station_keeping", "delta_v": 0.6, "duration": 4383, "cant_angle": 35, "drop_mass": 311.85},
    }
    inputs = {"thruster": "next-c", "power": 12.6581, "propellant_margin": 0.04, "legs": legs, "formulas": {}}
    dry = "1472[kg] + interp(up_propellant_mass, [171.377, 504.291][kg], [25, 60][kg])"
    masses = np.arange(4000, 6000, 0.01)
    spare = spare_mass(inputs, "dry_mass", dry, masses)
    lightest, *heavier = masses[1:][(spare[:-1] <= 0) & (spare[1:] > 0)]
    closed = ts.mission(**inputs | {"formulas": {"dry_mass": dry}})
    assert heavier
    assert float(closed.initial_mass) == pytest.approx(lightest, abs=0.01)


def test_a_mission_that_does_not_close_has_no_mass():
    craft = {"thruster": "spt-140", "specific_mass": 30, "payload_mass": 300}
    legs = {"a": {"model": "fixed_power", "delta_v": 2}}
    failed = ts.mission(legs=legs, **craft, formulas={"power": "3[W/kg] * initial_mass"})
    assert failed.status > 2
    assert failed.initial_mass.isnull()


@pytest.mark.parametrize("mass", ["initial_mass", "dry_mass"])
def test_a_leg_that_was_never_flown_lacks_its_input(mass):
    legs = {"a": {"model": "fixed_power", "delta_v": 2.6}, "b": BURN, "c": BURN | {"drop_mass": 10}}
    flown = ts.mission(legs=legs, thruster="aeps", power=1, **{mass: 1000})
    assert (flown.status, flown.leg_status.values.tolist()) == (3, [3, 6, 6])


def random_mission(random):
    """The inputs of a mission that flies at some mass, with limits drawn close about it; and a dry mass formula."""
    mass = np.exp(random.uniform(np.log(200), np.log(10_000)))
    thruster = str(random.choice(["aeps", "next-c", "pps-5000", "xenon-ion", "spt-140"]))
    inputs = {"thruster": thruster, "tankage_factor": random.uniform(0, 0.2), "formulas": {}}
    if random.random() < 0.25:
        inputs["formulas"]["power"] = f"{random.uniform(14, 30) / mass:.6g}[kW/kg] * initial_mass"
    else:
        inputs["power"] = random.uniform(13, 30)
    if random.random() < 0.5:
        inputs["specific_mass"] = random.uniform(0.01, 0.3) * mass / 30
    legs = {"first": {"model": "fixed_power", "delta_v": random.uniform(0.3, 4)}}
    for name in ("second", "third")[: random.integers(3)]:
        legs[name] = [
            {"model": "chemical", "isp": 300, "delta_v": random.uniform(0.05, 0.6)},
            {"model": "fixed_power", "delta_v": random.uniform(0.3, 3)},
            {"model": "station_keeping", "delta_v": 0.5, "duration": random.uniform(200, 4000)},
        ][random.integers(3)]
        legs[name] |= [{}, {"drop_mass": random.uniform(0, 0.7) * mass}, {"add_mass": random.uniform(0, 3) * mass}][
            random.integers(3)
        ]
    flown = ts.mission(**inputs, legs=legs, initial_mass=mass)
    if flown.status > 2:
        return random_mission(random)

    def slightly_over():
        return 1 + 10 ** random.uniform(-3, 0)

    for name, leg in legs.items():
        if leg["model"] == "fixed_power" and random.random() < 0.7:
            leg["time_limit"] = float(flown.leg_trip_time.sel(leg=name)) * slightly_over()
    flown = ts.mission(**inputs, legs=legs, initial_mass=mass)
    if flown.status > 2:
        return random_mission(random)
    burnt, dry = float(flown.propellant_mass), float(flown.dry_mass) * random.choice([1, 1, random.uniform(0.8, 1.2)])
    table = f"[{burnt / slightly_over():.6f}, {burnt:.6f}, {burnt * slightly_over():.6f}][kg]"
    tanks = f"interp(propellant_mass, {table}, [0.999, 1, 1.002][%])"
    wanted = [
        {"dry_mass": dry},
        {"payload_mass": float(flown.payload_mass) * random.choice([1, random.uniform(0.5, 1.5)])},
        {"dry_mass": f"{0.9 * dry:.6f}[kg] + {10 * dry:.6f}[kg] * {tanks}"},
        {"dry_mass": f"{0.2 * dry:.6f}[kg] + {0.8 * dry:.6f}[kg] * sqrt(propellant_mass / {burnt:.6f}[kg])"},
    ][random.integers(4)]
    return inputs | {"legs": legs}, *wanted.popitem()


def spare_mass(inputs, name, wanted, masses):
    """What arrives beyond the mass that is wanted, in flights forward."""
    formulas = inputs["formulas"] | {"wanted": wanted if isinstance(wanted, str) else f"{float(wanted)!r}[kg]"}
    flown = ts.mission(**inputs | {"formulas": formulas}, initial_mass=xr.DataArray(masses, dims="trial"))
    return (flown[name] - flown.wanted).values


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("CLOSURE_MISSIONS", 40))), 177, 1146}))
def test_it_closes_wherever_a_grid_does(seed):
    inputs, name, wanted = random_mission(np.random.default_rng(seed))
    spare = spare_mass(inputs, name, wanted, GRID)
    is_continuous = np.abs(np.diff(spare)) <= 1.5 * np.diff(GRID)
    is_root = (spare[:-1] * spare[1:] <= 0) & is_continuous

    given = {"formulas": inputs["formulas"] | {name: wanted}} if isinstance(wanted, str) else {name: wanted}
    closed = ts.mission(**inputs | given)
    if closed.status > 2:
        assert not is_root.any()
        assert closed.initial_mass.isnull()
    else:
        mass = float(closed.initial_mass)
        assert abs(spare_mass(inputs, name, wanted, [mass])[0]) <= 1e-9 * mass
        assert (mass <= GRID[1:][is_root & (spare[1:] > 0)]).all()  # of those that a step repeats, the lightest
