import base64
import re
import shutil
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import tradespace as ts
from tests import reference as ref
from tests.helpers import OLESON_SAMPLE, trade
from tradespace.cli.arguments import FIGURES
from tradespace.engine.block import BlockSolver
from tradespace.report.style import new_axes
from tradespace.study.bundled import bundled

#: The figures that need a particular kind of result.
SPECIAL = {"costs": "tug-geo", "timeline": "comsat", "budget": "comsat"}
SPECIAL |= {"history": "launch-dates", "path": "launch-dates", "window": "mars-cargo"}
HOSTILE = "<script>document.title='run'</script> $x^$ _推"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )


def visit(browser, path):
    """The page, having checked that it fetches nothing, logs nothing and fits its window."""
    page, noise = browser.new_page(viewport={"width": 820, "height": 900}), []
    page.on("request", lambda request: request.url.startswith(("data:", path.as_uri())) or noise.append(request.url))
    page.on("console", lambda message: noise.append(message.text))
    page.goto(path.as_uri())
    assert not noise
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return page


def text_of(path):
    return " ".join(re.sub(r"<[^>]*>", " ", path.read_text()).split())


@pytest.mark.xdist_group("browser")
@pytest.mark.parametrize("name", bundled())
def test_every_bundled_study(browser, cli, here, name):
    cli("run", name, "--report")
    page = visit(browser, here / f"{name}.html")
    assert page.locator("h2").first.inner_text() == "Recommendation"
    assert page.locator("img").count() >= 2
    assert not re.search(r"\b(nan|None)\b", page.locator("body").inner_text())
    page.close()


@pytest.mark.xdist_group("browser")
def test_names_stay_text_and_it_prints(browser, tmp_path):
    result = trade(thruster=[ts.Thruster(HOSTILE, b=0.9, source=HOSTILE), "aeps"]).assign_attrs(title=HOSTILE)
    page = visit(browser, ts.write_report(result, tmp_path / "a.html", references={HOSTILE: 0.3}))
    assert page.title() == page.locator("h1").inner_text() == HOSTILE
    assert page.locator("script").count() == 0
    figure = base64.b64decode(page.locator("img").first.get_attribute("src").partition(",")[2])
    assert "$x^$ _推" in " ".join(ElementTree.fromstring(figure).itertext())
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 8


def test_the_recommendation_and_its_margin(tmp_path):
    def payload(name):
        return ref.best_isp(lambda c, eta: ref.one_way(c, eta, 240 * ref.DAY, 0.05, 5860, 0.1), ref.segments(name))[0]

    text = text_of(ts.write_report(ts.run("leo-geo", settings={"delta_v": 5.86}), tmp_path / "a.html"))
    assert f"xenon-ion, Isp 3500 s, 240 d: payload fraction {payload('xenon-ion'):.1%}" in text
    lead = 100 * (payload("xenon-ion") - payload("krypton-ion"))
    assert (
        f"krypton-ion with {payload('krypton-ion'):.1%} at the same thrust time, by {lead:.2g} percentage points"
        in text
    )
    assert "runs at its lowest Isp" in text


def test_a_vast_result_is_sliced(tmp_path, monkeypatch):
    points, sweep = [], BlockSolver._sweep
    monkeypatch.setattr(
        BlockSolver, "_sweep", lambda self, *args: points.append(np.prod(args[1])) or sweep(self, *args)
    )
    result = trade(specific_mass=np.linspace(5, 50, 3001), delta_v=np.linspace(1, 9, 3001), chunks="auto")
    text = text_of(ts.write_report(result, tmp_path / "a.html", select={"delta_v": "3000 m/s"}))
    assert "delta_v = 3 km/s , specific_mass = 27.5 kg/kW" in text
    assert sum(points) < 0.02 * result.status.size


def test_a_file_of_knees_alone(cli, here):
    cli("run", "leo-geo", "--set", 'output.variables=["knee_thrust_time"]')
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
    assert limit < float(re.search(r"Raise thrust_time from 40 d to ([\d.]+) d", text)[1]) < 1.011 * limit
    ruled_out = ts.constrain(trade(initial_mass=1000), power=(None, "1 W"))
    assert "Relax the constraint that power be at most 0.001 kW" in text_of(
        ts.write_report(ruled_out, tmp_path / "a.html")
    )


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


@pytest.mark.parametrize(("kind", "form"), list(zip(FIGURES, ["png", "svg", "pdf"] * 9, strict=False)))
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
    assert knee.get_xdata() == [float(ts.knee(curve).knee_thrust_time)]
    assert list(chemical.get_ydata()) == [0.33, 0.33]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "xenon-ion",
        "at an Isp limit",
        "knee",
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
