import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import OLESON_SAMPLE
from tests.models.earth.flying import fly
from tests.models.earth.pairs import realistic_pairs
from tradespace.engine.blocks.solver import BlockSolver

pytestmark = pytest.mark.filterwarnings("ignore:the optimal path sinks")


def orbit(a, e, inclination, omega=0, node=0):
    return ts.Orbit(semi_major_axis=a, eccentricity=e, inclination=inclination, argument_of_periapsis=omega, node=node)


@pytest.mark.parametrize(
    ("initial", "final", "delta_v"),
    [
        ((42161, 0, 28.45), (42161, 0, 51.6), 1.900),  # SEPSPOT: Falck and Gefert, Table 1
        ((26600, 0.73, 28.45), (26600, 0.73, 63.4), 1.335),  # Table 3
        # An independent shooting solver. SEPSPOT's 3.798 for the first (Table 5) is a worse extremal.
        ((26600, 0.73, 28.45, 90), (26600, 0.73, 63.4, 90), 3.5459),
        ((7000, 0, 28.5), (42166, 0, 0), 5.6353),
        ((24505.9, 0.725, 7.05), (42165, 0, 0), 2.1965),
        ((24364, 0.7306, 27), (42164, 0, 0), 2.6148),
    ],
)
def test_known_transfers_both_ways(initial, final, delta_v):
    out = float(ts.optimal_transfer(initial=orbit(*initial), final=orbit(*final)).delta_v)
    assert out == pytest.approx(delta_v, rel=5e-4)
    assert float(ts.optimal_transfer(initial=orbit(*final), final=orbit(*initial)).delta_v) == out


def test_flying_the_steering_that_beats_sepspot():
    half = np.tan(np.radians(63.4 - 28.45) / 4)
    ends = np.array([[np.log(1 - 0.73**2), 0, 0.73, side * half, 0] for side in (-1, 1)])
    delta_v, target, reached = fly(ends, 1e-4)
    assert delta_v * np.sqrt(398600.4418 / 26600) == pytest.approx(3.5459, rel=1e-4)
    np.testing.assert_allclose(reached, target, atol=2e-3)


def test_closed_forms():
    speed = np.sqrt(398600.4418 / 7000)
    result = ts.optimal_transfer(initial=orbit(7000, 0, 20), final=orbit([7000, 42164], 0, [20, 20.001]))
    assert float(result.delta_v[0, 0]) == 0
    assert float(result.delta_v[0, 1]) == pytest.approx(np.pi / 2 * speed * np.radians(0.001), rel=3e-5)
    assert float(result.delta_v[1, 0]) == pytest.approx(speed - np.sqrt(398600.4418 / 42164), rel=1e-6)


def test_only_the_relative_geometry_matters():
    pairs = [((10, 30), (40, 70)), ((170, 210, 180), (140, 250, 180)), ((150, 30, 77), (180, 70, 77))]
    costs = [
        float(ts.optimal_transfer(initial=orbit(3e4, 0.5, *a), final=orbit(4e4, 0.3, *b)).delta_v) for a, b in pairs
    ]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-4)


def test_five_hundred_realistic_pairs():
    initial, final = realistic_pairs(500)
    result = ts.optimal_transfer(initial=initial, final=final)
    assert (result.status == 0).mean() >= 0.99
    assert set(result.status.values) <= {0, 5}
    assert (result.delta_v.isnull() == (result.status != 0)).all()
    # Changing the energy alone takes at least the difference of the mean circular speeds.
    speeds = [
        np.sqrt(398600.4418 / (6378.137 + (end.periapsis_altitude + end.apoapsis_altitude) / 2))
        for end in (initial, final)
    ]
    assert not (result.delta_v < abs(speeds[0] - speeds[1]) * (1 - 1e-5)).any()


def test_a_path_through_the_ground_is_reported():
    with pytest.warns(ts.TradespaceWarning, match="sinks to an altitude of -13 km"):
        result = ts.optimal_transfer(initial=orbit(26600, 0.73, 28.45), final=orbit(26600, 0.73, 63.4))
    assert float(result.lowest_altitude) + 6378.137 == pytest.approx(6365, abs=1)
    low_start = ts.optimal_transfer(
        initial=ts.Orbit(periapsis_altitude=80, apoapsis_altitude=80), final=orbit(9000, 0, 0)
    )
    assert "cautions" not in low_start.attrs


def test_reversing_an_orbit_leaves_for_infinity():
    assert ts.optimal_transfer(initial=orbit(7000, 0, 0), final=orbit(7000, 0, 180)).status == 4


def test_each_distinct_pair_is_solved_once_and_feeds_a_vehicle(monkeypatch):
    shapes, sweep = [], BlockSolver._sweep
    monkeypatch.setattr(BlockSolver, "_sweep", lambda self, *args: shapes.append(args[1]) or sweep(self, *args))
    inclination = xr.DataArray([7.05, 27, 7.05, 27, 27], dims="case")
    delta_v = ts.optimal_transfer(initial=orbit(24505.9, 0.725, inclination), final=orbit(42165, 0, 0)).delta_v
    assert shapes == [(2,)]
    result = ts.one_way(thrust_time=[200, 300], **OLESON_SAMPLE | {"delta_v": delta_v})
    assert result.delta_v.values[[0, 2]] == pytest.approx(2.1965, rel=1e-4)
    assert result.initial_inclination.dims == ("case",)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"semi_major_axis": 500}, "inside the body"),
        ({"periapsis_altitude": 900, "apoapsis_altitude": 300}, "Swap them"),
        ({"semi_major_axis": 9000, "apoapsis_altitude": 300}, "Give semi_major_axis and eccentricity, or"),
        ({"semi_major_axis": 9000, "eccentricity": 1}, "initial_eccentricity = 1 .* below 1"),
    ],
)
def test_impossible_orbits(fields, message):
    with pytest.raises(ts.InputError, match=message):
        ts.optimal_transfer(initial=ts.Orbit(**fields), final=orbit(42164, 0, 0))


def test_coplanar_circles_agree_with_the_general_solution_beside_them():
    final = ts.Orbit(altitude=[300, 2000, 35786], inclination=[53, 53 + 1e-6])
    delta_v = ts.optimal_transfer(initial=ts.Orbit(altitude=500, inclination=53), final=final).delta_v
    coplanar, beside = delta_v.transpose("final_inclination", ...).values
    np.testing.assert_allclose(coplanar, beside, rtol=1e-7)
