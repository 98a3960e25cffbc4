import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import DATA

TABLE = "Launcher,C3 (km2/s2),Orbit,Mass (t)\nOurs,0,,3\nOurs,20,,2\nOURS,,GTO,4.5\nTheirs,0,,1\nTheirs,10,,0.6\n"
LEG = {"up": {"model": "chemical", "isp": 320, "delta_v": 1}}


def test_emtgs_format():
    path = DATA / "faults" / "launchers.emtg_launchvehicleopt"
    assert list(ts.read_launchers(path)) == ["Small_(Reused)", "Large"]
    result = ts.launch(launcher=path, launch_c3=20)
    assert result.status.values.tolist() == [4, 0]
    assert float(result.launch_capacity[1]) == pytest.approx(9000 - 170 * 20 + 1.1 * 400 - 2e-3 * 8000 - 60)


def test_a_table_is_interpolated_and_travels_with_its_result(here):
    (here / "ours.csv").write_text(TABLE)
    result = ts.launch(launcher="ours.csv", launch_c3=[5, 15, 21], launch_margin="10 %", adapter_mass=50)
    expected = 0.9 * np.array([[2750, 2250, np.nan], [800, np.nan, np.nan]]) - 50
    np.testing.assert_allclose(result.launch_capacity.transpose("launcher", ...), expected)
    np.testing.assert_array_equal(ts.launch(launcher="ours.csv", orbit="gto").launch_capacity, [4500, np.nan])
    ts.save(result, "a.nc")
    (here / "ours.csv").unlink()
    xr.testing.assert_equal(ts.run("a.nc"), result)


def test_a_launcher_supplies_the_mass_or_bounds_it():
    ours = ts.Launcher("ours", orbits={"gto": 4500})
    assert ts.mission(launcher=ours, orbit="gto", legs=LEG).initial_mass == 4500
    assert ts.mission(launcher=ours, orbit="gto", initial_mass=[4500, 4501], legs=LEG).status.values.tolist() == [0, 3]
    ratio = np.exp(1000 / (320 * 9.80665))
    closed = ts.mission(launcher=ours, orbit="gto", final_mass=[4499 / ratio, 4501 / ratio], legs=LEG)
    assert closed.status.values.tolist() == [0, 3]


@pytest.mark.slow
def test_the_best_c3_is_no_worse_than_a_grid():
    voyage = {"target": "mars", "departure": "2033-04-01", "trip_time": 300, "launcher": "atlas-v-401"}
    voyage |= {"thruster": "xenon-ion", "isp": 3500, "power": 13}
    best, grid = (ts.cruise(**voyage, launch_c3=c3) for c3 in (ts.between(0, 30), np.linspace(0, 30, 31)))
    assert grid.final_mass.max() <= best.final_mass * (1 + 1e-6) < grid.final_mass.max() * 1.01


def test_the_catalogue_is_sourced_and_listed(cli):
    listed = cli("launchers")
    for name, launcher in ts.launchers().items():
        assert name in listed
        assert launcher.source
        assert (np.diff([mass for _, mass in launcher.curve]) < 0).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + "Ours,20,,2.5\n", "line 7: Ours already has another mass for 20"),
        (TABLE + "Ours,,,2.5\n", "line 7: it has a mass, but neither a C3 nor an orbit"),
        (TABLE + "Ours,,GTP,2.5\n", "line 7: .*gto"),
        (TABLE + "Ours,30,,-1\n", "line 7: .*-1"),
    ],
)
def test_a_bad_row_costs_only_itself(here, text, message):
    (here / "a.csv").write_text(TABLE)
    expected = ts.read_launchers("a.csv")
    (here / "a.csv").write_text(text)
    with pytest.warns(ts.TradespaceWarning, match=message):
        assert ts.read_launchers("a.csv") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [("launcher,price\nOurs,3\n", "Give the columns"), ("launcher,gto\nOurs,-3\n", "line 2: .*-3")],
)
def test_refusals(here, text, message):
    (here / "a.csv").write_text(text)
    with pytest.raises(ts.InputError, match=message):
        ts.read_launchers("a.csv")
