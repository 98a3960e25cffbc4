import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tradespace as ts
from tests.helpers import trade
from tests.report.browsing import visit
from tradespace.study.bundled import bundled

pytestmark = pytest.mark.xdist_group("browser")

HOSTILE = "=</script><script>document.title='run'</script><b>$x^$ _推 %{x}"
DRAWN = "id => document.querySelector(`#${id} .chart`).data.map(trace => [trace.name, trace.x, trace.y, trace.z])"


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    result = trade(delta_v=[3, 6, 400], initial_mass=2000)
    return result, ts.write_report(result, tmp_path_factory.mktemp("live") / "live.html")


def answer(page):
    parts = page.locator("#recommendation > :not(#slice), #tables table").all_inner_texts()
    return parts, page.evaluate(DRAWN, "curves")


def downloaded(page, button):
    with page.expect_download() as event:
        button.click()
    return list(csv.reader(event.value.path().read_text("utf-8-sig").splitlines()))


def test_a_control_shows_the_same_numbers_as_select(browser, sweep, cli, here):
    result, path = sweep
    page, saved = visit(browser, path), ts.save(result, "a.nc")
    before, old_map = answer(page), page.evaluate(DRAWN, "map")
    page.get_by_label("specific mass", exact=True).first.press("ArrowRight")
    page.locator("[name=delta_v]").press("Home")
    assert page.locator("output").all_inner_texts() == ["50 kg/kW", "3 km/s"]
    cli("report", saved, "--select", "specific_mass=50", "--select", "delta_v=3")
    assert answer(page) == answer(visit(browser, here / "a.html")) != before
    assert page.evaluate(DRAWN, "map")[0] != old_map[0]
    page.locator("[name=delta_v]").press("End")
    assert re.search(r"(?s)^No design is feasible.*To change.*ΔV", page.locator("#recommendation").inner_text())


def test_hovering_and_downloading(browser, sweep):
    result, path = sweep
    page, curves = visit(browser, path), result.sel(specific_mass=25, delta_v=6)
    page.locator("#curves .chart").scroll_into_view_if_needed()
    star = page.locator("#curves .scatterlayer .trace").last.locator(".point").bounding_box()
    page.mouse.move(star["x"] + star["width"] / 2, star["y"] + star["height"] / 2)
    page.locator(".hovertext").wait_for()
    lines = page.locator(".hovertext tspan.line").all_text_contents()
    shown = {line.split(" (")[0]: line.rpartition(": ")[2] for line in lines}
    design = curves.sel(
        thruster=page.locator(".headline").inner_text().split(",")[0], thrust_time=float(shown["Thrust time"])
    )
    assert float(shown["Electric power"]) == pytest.approx(float(design.power), rel=1e-4)

    header, *rows = downloaded(page, page.locator("#curves .picker button"))
    found = [float(row[header.index("Payload fraction (of initial mass)")] or "nan") for row in rows]
    np.testing.assert_allclose(found, curves.payload_fraction.T.values.ravel(), rtol=1e-5)
    assert {tuple(sorted(row[-2:])) for row in rows} == {("25", "6")}
    header, *rows = downloaded(page, page.locator("#details section", has_text="Knee of").locator("button"))
    knees = ts.knee(curves, method="elasticity").knee_thrust_time
    np.testing.assert_allclose([float(row[header.index("thrust time (d)")] or "nan") for row in rows], knees, rtol=1e-3)


def test_a_hidden_choice_stays_out_of_the_map_the_tables_and_the_download(browser, sweep):
    page = visit(browser, sweep[1])
    winners = "document.querySelector('#map .chart').data[0].hovertext.flat().join()"
    assert "xenon-ion" in page.evaluate(winners)
    page.locator("#map button", has_text="xenon-ion").press("Enter")
    page.locator("[name=delta_v]").press("Home")
    assert "xenon-ion" not in page.evaluate(winners)
    for button in (page.locator("#curves .picker button"), page.locator("#tables button").first):
        assert {row[0] for row in downloaded(page, button)[1:]} == {"argon-ion", "hydrogen-mpd"}


def test_it_reads_without_scripts_on_a_phone_and_in_print(browser, sweep):
    plain, phone = visit(browser, sweep[1], java_script_enabled=False), visit(browser, sweep[1], width=360)
    assert plain.locator("#recommendation").inner_text() == phone.locator("#recommendation").inner_text()
    assert not plain.locator("#controls").is_visible()
    assert phone.evaluate(
        "[...document.querySelectorAll('td, .chart text')].every(e => e.getBoundingClientRect().right <= innerWidth)"
    )
    wide = visit(browser, sweep[1])
    assert 3 <= len(re.findall(rb"/Type /Page\b", wide.pdf())) <= wide.locator(".chart").count() + 3


def test_names_stay_text(browser, tmp_path):
    thrusters = [ts.Thruster(HOSTILE, b=0.9, source=HOSTILE), "aeps"]
    result = trade(thruster=thrusters, delta_v=6).assign_attrs(title=HOSTILE)
    page = visit(browser, ts.write_report(result, tmp_path / "a.html", references={HOSTILE: 0.3}))
    page.locator("[name=specific_mass]").press("End")
    assert page.title() == page.locator("h1").inner_text() == HOSTILE
    assert page.locator("script").count() == 3
    assert page.locator("#curves .key").text_content().count(HOSTILE) == 2
    assert HOSTILE in page.locator("#tables td").all_text_contents()
    assert downloaded(page, page.locator("#tables button").first)[1][0] == f"'{HOSTILE}"


def test_an_uncertain_study_leads_with_its_chance(browser, tmp_path):
    asked = {
        "thrust_time": np.arange(80, 520, 10),
        "specific_mass": stats.norm(30, 4),
        "delta_v": stats.uniform(5.6, 0.5),
    }
    result = ts.uncertainty(ts.one_way, thruster=["xenon-ion", "aeps", "krypton-ion"], **asked)
    for kept in (["xenon-ion", "aeps", "krypton-ion"], ["xenon-ion", "krypton-ion"]):
        page = visit(browser, ts.write_report(result, tmp_path / "a.html", select={"thruster": kept}))
        text = page.locator("#recommendation").inner_text()
        days = float(re.search(r"(\d+) d:", text)[1])
        alone = ts.uncertainty(ts.one_way, thruster=kept, **asked | {"thrust_time": days})
        winner = alone.payload_fraction.idxmax().item()
        chance = float(alone.chance_best.sel(thruster=winner))
        assert text.startswith(f"The chance that {winner} is the right choice is {chance:.0%}")
        assert "most worth pinning down is the specific mass" in text
        assert page.locator("#curves .js-fill").count() >= len(kept)


def assert_one_design(view):
    headline = view["headline"]
    assert all(label in view["setting"] for label in view["outputs"])
    assert view["fits"]
    assert not view["blank"]
    assert not re.search(r"\b(nan|NaN|None|undefined|kg-1)\b", view["text"])
    assert all(star.startswith(f"Recommended: {headline}") for star in view["stars"])
    assert all(design == headline or "does not follow the controls" in note for design, note in view["figures"])
    if view["cards"]:
        objective = view["cards"][0]
        assert objective in headline
        value = float(re.match(r"-?[\d,.]+(e[-+]\d+)?", objective)[0].replace(",", "")) / (
            100 if "%" in objective else 1
        )
        for row in view["picks"]:
            numbers = [float(cell) for cell in row if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell)]
            assert any(number == pytest.approx(value, rel=1e-3, abs=6e-4) for number in numbers), (row, headline)


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled())
def test_every_bundled_study_shows_one_design_in_both_browsers(browser, firefox, cli, here, name):
    printed, path = " ".join(cli("run", name, "--report").split()), here / f"{name}.html"
    assert path.stat().st_size < 8e6
    page, script = visit(browser, path, width=390), Path(__file__).with_name("read_page.js").read_text()
    assert "_" not in " ".join(page.locator("#recommendation > :not(#slice, ul)").all_inner_texts())
    views = json.loads(page.evaluate(f"() => {{ {script} }}"))
    page.close()
    assert f"Recommended: {views[0]['headline']}" in printed
    assert views[0]["charts"] >= 1
    firefox.navigate(path.as_uri())
    others = json.loads(firefox.execute_script(script, sandbox=None))
    assert [view["headline"] for view in others] == [view["headline"] for view in views]
    for view in (*views, *others):
        assert_one_design(view)
