import re

import numpy as np
import pytest
from scipy import optimize

import tradespace as ts
from tests import reference as ref
from tests.helpers import OLESON_SAMPLE, trade
from tests.report.browsing import text_of
from tests.report.held import assert_holds_the_result
from tradespace.engine.blocks.solver import BlockSolver


def test_the_recommendation_and_its_margin(tmp_path):
    def payload(name):
        return ref.best_isp(lambda c, eta: ref.one_way(c, eta, 240 * ref.DAY, 0.05, 5860, 0.1), ref.segments(name))[0]

    result = ts.run(
        "leo-geo", settings={"delta_v": 5.86, "thrust_time.to": 600, "thrust_time.count": 111, "knee.method": "chord"}
    )
    text = text_of(ts.write_report(result, tmp_path / "a.html"))
    assert "the chord knee, as the study asks" in text
    assert f"xenon-ion at Isp 3500 s, for a payload fraction of {payload('xenon-ion'):.1%} in 240 d" in text
    lead = 100 * (payload("xenon-ion") - payload("krypton-ion"))
    assert f"krypton-ion: {payload('krypton-ion'):.1%} (−{lead:.2g} percentage points) at the same thrust time" in text
    assert "the thruster's lowest Isp" in text


def recommended(cli, *settings, study="leo-geo"):
    return " ".join(
        cli("run", study, "--details", *(part for setting in settings for part in ("--set", setting))).split()
    )


@pytest.mark.parametrize(("first", "last"), [(50, 600), (100, 1500), (400, 800)])
def test_the_time_does_not_follow_the_swept_range(cli, first, last):
    def merit(days):
        payload = ref.best_isp(
            lambda c, eta: ref.one_way(c, eta, days * ref.DAY, 0.05, 5860, 0.1), ref.segments("xenon-ion")
        )
        return -payload[0] / days**0.25

    knee = optimize.minimize_scalar(merit, bounds=(200, 900)).x
    text = recommended(cli, "delta_v=5.86", f"thrust_time={{ from = {first}, to = {last}, step = 5 }}")
    assert abs(float(re.search(r"Recommended: xenon-ion at Isp \d+ s, .*? in (\d+) d", text)[1]) - knee) <= 2.5
    assert "the elasticity knee, by default" in text


def test_the_stated_aim_decides(cli, here):
    least = ("payload_mass=1000", "best.of=propellant_mass", "best.goal=min")
    text = recommended(cli, *least, 'best.over=["thruster", "thrust_time"]', "constraints.power.max=20")
    result = ts.load("leo-geo.nc")
    assert f"propellant mass of {float(result.propellant_mass.where(result.power <= 20).min()):.4g} kg" in text
    assert "the least propellant mass, as the study asks Subject to power ≤ 20 kW" in text
    assert "Recommended: argon-ion" in recommended(cli, *least, "thruster=[xenon-ion, argon-ion]")
    soonest = recommended(cli, "best.of=thrust_time", "best.goal=min", "constraints.payload_fraction.min=0.5")
    days = ts.run("leo-geo").pipe(lambda ds: ds.thrust_time.where(ds.payload_fraction >= 0.5).min())
    assert f"thrust time of {float(days):g} d" in soonest


def test_a_slice_keeps_the_rule_unstated(here):
    saved = ts.load(ts.save(ts.run("leo-geo").isel(thruster=[0, 1]), "a.nc"))
    assert "the elasticity knee, by default" in text_of(ts.write_report(saved, "a.html"))


def test_what_a_reviewer_would_ask(cli):
    assert re.search(
        r"Runner-up pps-5000: [^:]* it needs \d+ thrusters running at once", recommended(cli, study="real-thrusters")
    )
    assert "Limited by the power cap of 5 kW" in recommended(
        cli, "initial_mass=1000", "max_power=5", "thrust_time=500", "specific_mass=20"
    )
    assert "For payload fraction = 37%" in recommended(cli, study="shortest-time")


@pytest.mark.slow
def test_a_vast_result_is_sliced(tmp_path, monkeypatch):
    points, sweep = [], BlockSolver._sweep
    monkeypatch.setattr(
        BlockSolver, "_sweep", lambda self, *args: points.append(np.prod(args[1])) or sweep(self, *args)
    )
    result = trade(specific_mass=np.linspace(5, 50, 3001), delta_v=np.linspace(1, 9, 3001), chunks="auto")
    text = text_of(ts.write_report(result, tmp_path / "a.html", select={"delta_v": "3000 m/s"}))
    assert "ΔV = 3 km/s , specific mass = 27.5 kg/kW" in text
    assert re.search(r"thinned for this page: it offers \d+ of the 3,001 values of specific mass", text)
    assert (tmp_path / "a.html").stat().st_size < 8e6
    assert sum(points) < 0.02 * result.status.size


def test_a_file_of_knees_alone(cli, here):
    cli(
        "run",
        "leo-geo",
        "--set",
        'output.variables=["knee_thrust_time"]',
        "--set",
        "knee.method=chord",
        "--set",
        "thrust_time={ from = 50, to = 600, step = 5 }",
    )
    cli("report", "leo-geo.nc", "--reference", "chemical stage=33 %")
    assert re.search(r"xenon-ion at Isp 3500 s, .*? in 240 d", text_of(here / "leo-geo.html"))
    assert "holds no curves" in cli("knee", "leo-geo.nc", "--method", "rate", status=2)


def test_nothing_feasible(tmp_path):
    text = text_of(ts.write_report(ts.one_way(thrust_time=[20, 30, 40], **OLESON_SAMPLE), tmp_path / "a.html"))
    assert "No design is feasible" in text
    limit = (
        ref.time_needed(
            3500 * ref.G0, ref.efficiency(ref.THRUSTERS["xenon-ion"][0], 3500 * ref.G0), 0, 0.05, 5860, 0.1, 0
        )
        / ref.DAY
    )
    assert limit < float(re.search(r"Raise the thrust time from 40 d to ([\d.]+) d", text)[1]) < 1.011 * limit
    whole = trade(initial_mass=1000)
    text = text_of(ts.write_report(ts.constrain(whole, power=(None, "1 W")), tmp_path / "a.html"))
    needed = float(re.search(r"Relax the constraint on the power from 0.001 kW to ([\d.]+) kW", text)[1])
    assert whole.power.min() <= needed < 1.001 * whole.power.min()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ts.one_way(thrust_time=300, **OLESON_SAMPLE),
        lambda: trade(thrust_time=300, specific_mass=20, delta_v=5),
        lambda: trade(delta_v=[1, 200, 250]),
        lambda: trade(thruster=[ts.Thruster(f"t{k}", b=0.3 + k / 50) for k in range(20)], delta_v=5, specific_mass=20),
        lambda: trade(isp=[3500, 4000, 7000, 8000], delta_v=5),
        lambda: ts.optimal_transfer(
            initial=ts.Orbit(semi_major_axis=9000, inclination=[0, 9, 20]), final=ts.Orbit(semi_major_axis=3e4)
        ),
    ],
    ids=["one design", "only thrusters", "an infeasible middle", "many thrusters", "given Isp", "no vehicle"],
)
def test_unusual_results(tmp_path, make):
    result = make()
    path = ts.write_report(result, tmp_path / "a.html")
    assert ts.recommend(result).headline in text_of(path)
    assert_holds_the_result(path, result)
