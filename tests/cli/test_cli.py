import csv
import json
import shutil
import sys

import pytest
import xarray as xr

import tradespace as ts
from tests.helpers import DATA, python
from tradespace.engine.model import MODELS

DESIGN = ["thrust_time=400", "specific_mass=50 kg/kWe", "thruster=xenon-ion", "delta_v=5860 m/s", "tankage_factor=10%"]


def test_new_run_knee(cli):
    cli("new", "mine")
    printed = cli(
        "run", "mine.toml", "--set", "thruster=xenon-ion,aeps", "--set", "specific_mass=[20, 50]", "--details"
    )
    assert "764 points" in printed
    result = ts.load("mine.nc")
    assert f"{float(ts.knee(result, method='elasticity').knee_thrust_time[0, 0]):.4g}" in printed
    assert f"{float(result.knee_thrust_time[0, 1]):.4g}" in cli("knee", "mine.nc")
    cli("knee", "mine.nc", "--slope", "2 %/month", "--select", "thruster=aeps", "-o", "knees.nc")
    expected = ts.knee(result, method="marginal", slope=0.02 / 30.4375).knee_isp
    xr.testing.assert_allclose(ts.load("knees.nc").knee_isp, expected.sel(thruster="aeps"))
    xr.testing.assert_allclose(ts.run("knees.nc").knee_isp, expected.sel(thruster="aeps"))
    assert "already exists" in cli("new", "mine.toml", status=2)


def test_a_result_runs_again_without_its_tables(cli):
    shutil.copy(DATA / "format-1/result.nc", "first.nc")
    cli("run", "first.nc", "--set", "specific_mass=20", "--set", "knee.method=chord", "-o", "second.nc", "--float32")
    expected = ts.run(DATA / "format-1/study.toml", settings={"specific_mass": 20, "knee.method": "chord"})
    xr.testing.assert_allclose(ts.load("second.nc").knee_thrust_time, expected.knee_thrust_time)
    xr.testing.assert_equal(ts.run("second.nc"), expected)
    assert "Name an output with -o" in cli("run", "first.nc", "--set", "specific_mass=20", status=2)


def test_a_template_brings_its_case_table(cli):
    cli("new", "here/mine.toml", "--from", "missions")
    assert "Lunar cargo" in cli("run", "here/mine.toml", "--details")


def test_solve(cli):
    design = json.loads(cli("solve", "one_way", *DESIGN, "--json"))
    assert design["payload_fraction"] == pytest.approx(0.63669376991, rel=1e-9)  # from computed.csv
    assert (design["status"], design["units"]["isp"]) == ("ok", "s")
    assert "3531.076 s" in cli("solve", "one-way", *DESIGN)
    assert json.loads(cli("solve", "one_way", *DESIGN[1:], "thrust_time=4", "--json"))["isp"] is None


@pytest.mark.parametrize(
    "arguments",
    [
        "shortest_time payload_fraction=0.5 specific_mass=20 thruster=aeps delta_v=3",
        "variable_isp thrust_time=300 specific_mass=20 thruster=aeps delta_v=3",
        "round_trip thrust_time=300 specific_mass=20 thruster=aeps delta_v=3",
        "tug trips=3 payload_mass=2t specific_mass=20 thruster=aeps delta_v=3 launch_cost=5000 lifetime=3yr",
        "interplanetary trip_time=300 specific_mass=10 thruster=argon-ion characteristic_length=earth-mars-2016",
        "plane_change semi_major_axis=42161 initial_inclination=28 final_inclination=0 "
        "isp=3000 power=75 efficiency=0.7 initial_mass=10t",
        "optimal_transfer initial.semi_major_axis=7000 final={semi_major_axis=42164,inclination=5}",
        "fixed_power power=9 thruster=aeps delta_v=3 initial_mass=2t",
        "chemical isp=320 initial=gto final=geo initial_mass=2t",
        "edelbaum initial_altitude=500 final_altitude=35786",
        pytest.param(
            "solar_transfer initial=gto final=geo departure=2027-03-20 power=9 thruster=aeps initial_mass=2t",
            marks=pytest.mark.slow,
        ),
        "drag_makeup altitude=400 duration=5yr drag_area=4m2 power=1 thruster=bht-600 initial_mass=200",
        "spiral altitude=500 body=mars direction=capture power=9 thruster=aeps final_mass=2t",
        "rendezvous target=jupiter departure=2033-03-01 trip_time=1000",
        "cruise target=mars departure=2033-04-01 trip_time=300 power=13 thruster=aeps initial_mass=1t launch_c3=4",
    ],
    ids=lambda text: text.split()[0],
)
def test_solve_every_model(cli, arguments):
    design = json.loads(cli("solve", *arguments.split(), "--json"))
    assert design[MODELS[design["model"]].aim(design)[0]] > 0


def test_run_exports_the_winners(cli, here):
    cli("run", "missions", "--set", 'output.variables=["best"]', "--export", "winners.csv")
    rows = list(csv.DictReader((here / "winners.csv").read_text("utf-8-sig").splitlines()))
    assert [row["best_thruster"] for row in rows] == ts.run("missions").payload_fraction.idxmax(
        "thruster"
    ).values.tolist()
    assert "it is a .csv, .xlsx, .parquet or .oem file" in cli("run", "missions", "--export", "winners.pdf", status=2)


def test_listings(cli):
    assert all(name in cli("thrusters") for name in ts.catalogue())
    assert all(f"{name}: " in cli("models") for name in MODELS)
    assert "delivery_cost_launch" in cli("models", "tug")
    assert "gilland-mars" in cli("studies")
    assert "0.4438" in cli("thrusters", DATA / "format-1/hall.csv")  # 90.5 mN · 1500 s · g0 / 3 kW
    assert "50300" in cli("thrusters", "hydrogen-mpd")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "leo-goe"], "Did you mean 'leo-geo'"),
        (["run", "absent.toml"], "there is no study file absent.toml"),
        (["run", "leo-geo", "--set", "delta_v=5860"], "Did you mean '5860 m/s'"),
        (["run", "leo-geo", "--set", "specific_mass=20,50"], "one number or a list"),
        (["run", "leo-geo", "--set", "delta_v"], "not NAME=VALUE"),
        (["run", "leo-geo", "-o", "a.csv"], "a result is a .nc file"),
        (
            [
                "run",
                "leo-geo",
                "--set",
                "specific_mass={from=1,to=9,count=1e6}",
                "--set",
                "delta_v={from=1,to=9,count=1e6}",
            ],
            "Sweep fewer points",
        ),
        (["solve", "one_wya"], "Did you mean 'one_way'"),
        (["solve", "one_way", *DESIGN, "isp=[3500,4000]"], "prints one design"),
        (["solve", "one_way", *DESIGN, "delta_v=3"], "given twice"),
        (["report", "absent.nc"], "does not exist"),
        (["thrusters", "absent.csv"], "cannot read absent.csv"),
        (["runn"], "invalid choice"),
    ],
)
def test_bad_input_gets_one_line(cli, here, arguments, message):
    (line,) = cli(*arguments, status=2).splitlines()
    assert line.startswith("error: ")
    assert message in line
    assert not list(here.iterdir())


def test_a_foreign_file_needs_force(cli, here):
    (here / "leo-geo.nc").write_text("mine")
    assert "--force" in cli("run", "leo-geo", status=2)
    assert (here / "leo-geo.nc").read_text() == "mine"
    assert "Wrote leo-geo.nc" in cli("run", "leo-geo", "--force")


def test_users_text_stays_text(cli):
    printed = cli("run", "leo-geo", "--set", 'title="[red]a[/red]\\u001b[2J"')
    assert printed.startswith("[red]a[/red]\\x1b[2J\n")


def test_help_and_small_runs_import_little(here):
    code = (
        "import sys\nfrom tradespace.cli import launch\nsys.argv[1:] = {}\ntry: launch()\nfinally: print(*sys.modules)"
    )
    assert not {"numpy", "xarray", "numba"} & set(python(code.format(["--help"])).split())
    ts.run("leo-geo")  # its kernels are now cached
    heavy = {"distributed", "matplotlib"}
    assert not heavy & set(python(code.format(["run", "leo-geo"])).split())


def test_a_bar_on_a_terminal(cli, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    ts.save(ts.run("leo-geo", chunks="auto"), "a.nc")
    assert "100% |" in capsys.readouterr().err


def test_solve_prints_a_date(cli):
    assert "2033-04-15" in cli("solve", "rendezvous", "target=mars", "departure=2033-04-15", "trip_time=250")
