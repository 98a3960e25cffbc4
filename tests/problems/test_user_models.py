"""A user's function has all that a built-in model has, and nothing ever imports it unasked."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from scipy import stats

import tradespace as ts
from tests.helpers import COMMAND
from tests.report.browsing import text_of
from tradespace.engine.model import MODELS

PLUGIN = """
from pathlib import Path
import tradespace as ts

Path("imported").touch()

def flux(distance):
    return 1.361 / distance**2

@ts.model(inputs={"area": "m2", "distance": "au"}, outputs={"power": "kW", "mass": "kg"}, maximize="power")
def panel(area, distance=1):
    return {"power": 0.3 * area * flux(distance), "mass": 2.8 * area}
"""
STUDY = 'model = "panel"\ninputs.area = [10, 20, 40]\nconstraints.mass.max = 60\nbest.over = "area"\n'


@pytest.fixture(autouse=True)
def forgotten_afterwards():
    before = dict(MODELS)
    yield
    MODELS.clear()
    MODELS.update(before)


@pytest.fixture
def array():
    inputs = {"area": {"unit": "m2", "min": 0, "choice": True}, "distance": "au", "efficiency": "1"}

    @ts.model(inputs=inputs, outputs={"power": "kW", "mass": "kg"}, maximize="power")
    def array(area, distance, efficiency=0.3):
        """A solar array."""
        too_hot = np.where(distance < 0.3, np.nan, 1)
        return {"power": 1.361 * efficiency * area / distance**2 * too_hot, "mass": 2.8 * area * too_hot}

    return array


def test_units_statuses_and_chunks(array):
    inputs = {"area": xr.DataArray([10, np.nan], dims="case"), "distance": ["0.1 au", "149597870.7 km", "2 au"]}
    result = array(**inputs, efficiency="25 %")
    np.testing.assert_allclose(result.power[0], [np.nan, 3.4025, 0.850625])
    assert result.status.values.tolist() == [[3, 0, 0], [6, 6, 6]]
    assert result.power.units == "kW"
    xr.testing.assert_identical(array(**inputs, efficiency=0.25, chunks={"distance": 1}).compute(), result)
    assert "A solar array." in array.__doc__
    with pytest.raises(ts.InputError, match="area = -1"):
        array(area=-1, distance=1)


def test_analyses_formulas_and_free_inputs(array):
    result = array(area=np.linspace(1, 50, 50), distance=[1, 2], formulas={"net": "power - mass^2 * 1[W/kg2]"})
    assert (ts.best(result, over="area").best_area == 50).all()
    assert ts.best(result, over="area", of="net", goal="max").best_area[0] == 26
    assert ts.knee(result, along="area", of="net").knee_area[0] == pytest.approx(25.5)
    assert ts.pareto(result, maximize="power", minimize="mass").pareto.sum("area").values.tolist() == [50, 0]
    np.testing.assert_allclose(ts.sensitivity(result).sensitivity_distance, -2, rtol=1e-7)
    with pytest.raises(ts.InputError, match="whether more mass is better"):
        ts.best(result, over="area", of="mass")
    least = array(area=ts.between(0, 500), distance=1.52, minimize="mass", constraints={"power": ("10 kW", None)})
    assert least.area == pytest.approx(10 * 1.52**2 / (1.361 * 0.3), rel=1e-9)
    sure = ts.uncertainty(array, area=10, distance=1, efficiency=stats.uniform(0.2, 0.2))
    assert sure.mean_power == pytest.approx(4.083, rel=1e-4)


def test_files_cases_and_the_page(array, here):
    (here / "a.csv").write_text("area (m2),distance (km)\n10,149597870.7\n20,299195741.4\n")
    (here / "a.toml").write_text('model = "array"\ncases = "a.csv"')
    np.testing.assert_allclose(ts.run("a.toml", settings={"efficiency": 0.2}).power, [2.722, 1.361])
    result = array(area=[10, 20, 40], distance=[1, 1.52], constraints={"mass": (None, 60)})
    xr.testing.assert_equal(ts.run(ts.save(result, "a.nc")), ts.load("a.nc"))
    assert "area = 20 m², for a power of 8.166 kW" in text_of(ts.write_report(result, "a.html"))


def test_a_point_at_a_time():
    @ts.model(inputs={"x": "1"}, outputs={"y": "1"}, vectorized=False)
    def scalar(x):
        return {"y": 1 / x if x < 5 else float("nan")}

    with pytest.warns(ts.TradespaceWarning) as told:
        result = scalar(x=[0, 2, 9])
    assert "ZeroDivisionError" in str(told[0].message)
    assert result.status.values.tolist() == [5, 0, 3]
    assert result.y[1] == 0.5


def test_as_a_leg(here):
    @ts.model(inputs={"initial_mass": "kg", "share": "1"}, outputs={"final_mass": "kg"})
    def vent(initial_mass, share=0.5):
        return initial_mass * (1 - share)

    legs = {"vent": {"model": vent, "share": [0.1, 0.2]}, "burn": {"model": "chemical", "isp": 300, "delta_v": 0}}
    result = ts.mission(legs=legs, initial_mass=1000)
    np.testing.assert_allclose(result.final_mass, [900, 800])
    xr.testing.assert_equal(ts.run(ts.save(result, "a.nc"))[list(result)], ts.load("a.nc"))
    del MODELS["vent"]
    assert "is not loaded" in text_of(ts.write_report(ts.load("a.nc"), "a.html"))

    @ts.model(inputs={"initial_mass": "t"}, outputs={"final_mass": "t"})
    def heavy(initial_mass):
        return initial_mass

    with pytest.raises(ts.InputError, match="initial_mass in t, where a mission's is kg"):
        ts.mission(legs={"a": {"model": "heavy"}}, initial_mass=1000)


@pytest.mark.parametrize(
    ("name", "declared", "answer", "message"),
    [
        ("one_way", {}, 1, "cannot replace a built-in"),
        ("f", {"inputs": {"z": "1"}}, 1, "do not match the function's arguments"),
        ("f", {"inputs": {"x": "blorps"}}, 1, "inputs.x: 'blorps' is not a known unit"),
        ("f", {"outputs": {"status": "1"}}, 1, "uses that name itself"),
        ("f", {"minimize": "z"}, 1, "unknown output 'z'"),
        ("f", {}, {"z": 1}, r"returned \['z'\]. Return a dict of y"),
        ("f", {}, np.ones(5), r"shape \(5,\), for inputs of shape \(2,\)"),
    ],
)
def test_faults(name, declared, answer, message):
    def function(x):
        return answer

    function.__name__ = name
    with pytest.raises(ts.InputError, match=message):
        ts.model(**{"inputs": {"x": "1"}, "outputs": {"y": "1"}} | declared)(function)(x=[1, 2])


def test_a_plugin_is_imported_only_when_asked_for(cli, here):
    (here / "panel.py").write_text(PLUGIN)
    (here / "a.toml").write_text(STUDY)
    assert "--plugin FILE.py" in cli("run", "a.toml", status=2)
    assert not Path("imported").exists()
    assert "a power of 8.166 kW" in cli("run", "a.toml", "--plugin", "panel.py")
    del MODELS["panel"]
    Path("imported").unlink()
    cli("export", "a.nc", "-o", "a.csv")
    assert pd.read_csv("a.csv")["power (kW)"][1] == pytest.approx(8.166)
    assert "best_area" in cli("export", "a.nc", "--variables", "best")
    cli("report", "a.nc")
    assert "power 8.166 kW" in text_of(here / "a.html")
    assert "is not loaded" in cli("run", "a.nc", "-o", "b.nc", status=2)
    assert not Path("imported").exists()
    (here / "broken.py").write_text("x = 1\n1 / 0\n")
    assert "broken.py, line 2: ZeroDivisionError" in cli("models", "--plugin", "broken.py", status=2)


def test_an_installed_entry_point(cli, here, monkeypatch):
    (here / "our_panels.py").write_text(PLUGIN)
    (record := here / "our_panels-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: our-panels\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[tradespace.models]\npanels = our_panels\n")
    monkeypatch.syspath_prepend(here)
    assert "4.083 kW" in cli("solve", "panel", "area=10")


@pytest.mark.slow
def test_a_run_resumes_only_while_the_source_is_the_same(here):
    ranges = "area = {from = 1, to = 9, count = 4000}\ndistance = {from = 1, to = 2, count = 4000}"
    (here / "a.toml").write_text(f'model = "panel"\n[inputs]\n{ranges}')
    source = PLUGIN.replace(
        "    return {",
        '    if area.max() > 8.9 and Path("stop").exists():\n        raise KeyboardInterrupt\n    return {',
    )

    def run(text, *, stop):
        (here / "panel.py").write_text(text)
        Path("stop").touch() if stop else Path("stop").unlink()
        return subprocess.run(
            [*COMMAND, "run", "a.toml", "--plugin", "panel.py"], capture_output=True, text=True
        ).stderr

    for edited, factor in ((source, 1.361), (source.replace("1.361", "1.000"), 1.0)):
        assert "Interrupted" in run(source, stop=True)
        assert ("Resuming" in run(edited, stop=False)) == (edited == source)
        with ts.load("a.nc") as result:
            assert result.power[0, 0] == pytest.approx(0.3 * factor)


@pytest.mark.slow
def test_a_cluster_needs_no_copy_of_the_plugin(cli, here):
    (here / "panel.py").write_text(PLUGIN)
    free = "inputs.distance.between = [0.5, 5]\nformulas.net = 'power - 1[kW] / (distance / 1[au])^4'\n"
    (here / "a.toml").write_text(f'model = "panel"\nmaximize = "net"\ninputs.area = [1, 2]\n{free}')
    with Client(
        n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1", set_as_default=False
    ) as client:
        cli("run", "a.toml", "--plugin", "panel.py", "--scheduler", client.scheduler.address)
    np.testing.assert_allclose(ts.load("a.nc").net, (0.4083 * np.array([1, 2])) ** 2 / 4, rtol=1e-10)
