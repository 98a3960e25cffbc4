import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import optimize

import tradespace as ts
from tests import reference as ref
from tests.helpers import OLESON_SAMPLE, trade
from tests.report.browsing import text_of
from tradespace.cli.arguments import FIGURES
from tradespace.engine.blocks.solver import BlockSolver
from tradespace.plot.style import new_axes

#: The figures that need a particular kind of result.
SPECIAL = {"costs": "tug-geo", "timeline": "comsat-cost", "budget": "comsat-cost"}
SPECIAL |= {"history": "launch-dates", "path": "launch-dates", "window": "mars-cargo"}


def test_the_recommendation_and_its_margin(tmp_path):
    def payload(name):
        return ref.best_isp(lambda c, eta: ref.one_way(c, eta, 240 * ref.DAY, 0.05, 5860, 0.1), ref.segments(name))[0]

    result = ts.run(
        "leo-geo", settings={"delta_v": 5.86, "thrust_time.to": 600, "thrust_time.count": 111, "knee.method": "chord"}
    )
    text = text_of(ts.write_report(result, tmp_path / "a.html"))
    assert "Its rule is the chord knee" in text
    assert f"xenon-ion, Isp 3500 s, 240 d: payload fraction {payload('xenon-ion'):.1%}" in text
    lead = 100 * (payload("xenon-ion") - payload("krypton-ion"))
    assert f"krypton-ion: {payload('krypton-ion'):.1%} (−{lead:.2g} percentage points), at the same thrust time" in text
    assert "runs at its lowest Isp" in text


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
    assert abs(float(re.search(r"Recommended: xenon-ion, Isp \d+ s, (\d+) d", text)[1]) - knee) <= 2.5
    assert "No knee rule is stated, so it is the elasticity knee" in text


def test_the_stated_aim_decides(cli, here):
    least = ("payload_mass=1000", "best.of=propellant_mass", "best.goal=min")
    text = recommended(cli, *least, 'best.over=["thruster", "thrust_time"]', "constraints.power.max=20")
    result = ts.load("leo-geo.nc")
    assert f"propellant mass {float(result.propellant_mass.where(result.power <= 20).min()):.4g} kg" in text
    assert "The study asks for the least propellant mass, with electric power at most 20 kW." in text
    assert "Recommended: argon-ion" in recommended(cli, *least, "thruster=[xenon-ion, argon-ion]")
    soonest = recommended(cli, "best.of=thrust_time", "best.goal=min", "constraints.payload_fraction.min=0.5")
    days = ts.run("leo-geo").pipe(lambda ds: ds.thrust_time.where(ds.payload_fraction >= 0.5).min())
    assert f"thrust time {float(days):g} d" in soonest


def test_a_slice_keeps_the_rule_unstated(here):
    saved = ts.load(ts.save(ts.run("leo-geo").isel(thruster=[0, 1]), "a.nc"))
    assert "No knee rule is stated" in text_of(ts.write_report(saved, "a.html"))


def test_what_a_reviewer_would_ask(cli):
    assert re.search(
        r"Runner-up pps-5000: [^:]* It needs \d+ thrusters running at once", recommended(cli, study="real-thrusters")
    )
    assert "power cap of 5 kW, which binds" in recommended(
        cli, "initial_mass=1000", "max_power=5", "thrust_time=500", "specific_mass=20"
    )
    assert "For payload fraction = 0.37" in recommended(cli, study="shortest-time")


def test_a_cost_figure_marks_no_payload_knee():
    texts = ts.plot.trade(ts.run("tug-geo"), new_axes()).get_legend().get_texts()
    assert not [text for text in texts if "knee" in text.get_text()]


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
    assert "xenon-ion, Isp 3500 s, 240 d" in text_of(here / "leo-geo.html")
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
    needed = float(re.search(r"Relax the constraint on the electric power from 0.001 kW to ([\d.]+) kW", text)[1])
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
    assert "Recommendation" in text_of(ts.write_report(make(), tmp_path / "a.html"))


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        pytest.param(kind, form, marks=[pytest.mark.slow] * (kind in ("history", "path", "window")))
        for kind, form in zip(FIGURES, ["png", "svg", "pdf"] * 9, strict=False)
    ],
)
def test_plot_command(cli, here, kind, form):
    ts.save(ts.run(SPECIAL[kind]) if kind in SPECIAL else trade(), "a.nc")
    cli("plot", "a.nc", "--kind", kind, "-o", f"a.{form}")
    assert (here / f"a.{form}").read_bytes().startswith({"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[form])


@pytest.mark.parametrize("kind", [kind for kind in FIGURES if kind not in SPECIAL])
def test_figures_have_units_and_a_legend_clear_of_the_data(kind):
    ax = new_axes()
    assert getattr(ts.plot, kind)(trade(), ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel().endswith(")")
    if kind != "sensitivity":
        assert ax.get_ylabel().endswith(")")
        legend = ax.get_legend().get_window_extent()
        assert not legend.overlaps(ax.get_window_extent())
        assert legend.x1 <= ax.figure.bbox.x1


def test_trade_curves_show_the_data():
    result = trade(specific_mass=50, delta_v=6).sel(thruster=["xenon-ion"])
    ax = ts.plot.trade(result, references={"chemical": "33 %"})
    plt.close(ax.figure)
    solid, dashed, *_, knee, chemical = ax.lines
    curve = result.squeeze()
    np.testing.assert_array_equal(solid.get_ydata(), curve.payload_fraction.where(curve.status == 0))
    assert (solid.get_linestyle(), dashed.get_linestyle()) == ("-", "--")
    assert np.isfinite(dashed.get_ydata()[curve.status == 1]).all()
    assert knee.get_xdata() == [float(ts.knee(curve, method="elasticity").knee_thrust_time)]
    assert list(chemical.get_ydata()) == [0.33, 0.33]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "xenon-ion",
        "at an Isp limit",
        "elasticity knee",
        "chemical",
    ]


def test_a_thruster_keeps_its_colour():
    result = trade(thruster=[ts.Thruster("ours", b=0.6), "xenon-ion", ts.Thruster("theirs", b=0.5)])

    def colours(ax):
        return {
            text.get_text(): handle.get_color()
            for text, handle in zip(ax.get_legend().get_texts(), ax.get_legend().legend_handles, strict=True)
        }

    whole = colours(ts.plot.efficiency(result, new_axes()))
    assert len(set(whole.values())) == 3
    assert (
        colours(ts.plot.power(result, new_axes(), select={"thruster": ["theirs", "xenon-ion"]}))["theirs"]
        == whole["theirs"]
    )
    assert colours(ts.plot.isp(trade(), new_axes()))["xenon-ion"] == whole["xenon-ion"]
