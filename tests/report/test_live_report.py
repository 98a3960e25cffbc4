import csv
import itertools
import re

import numpy as np
import pytest
from scipy import stats

import tradespace as ts
from tests.helpers import trade
from tests.report.browsing import visit
from tests.report.held import assert_rows_are_the_results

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


@pytest.mark.parametrize("name", ["missions", "least-power"])
def test_the_pointer_on_or_beside_the_star_names_the_pick(browser, tmp_path, name):
    result = ts.run(name)
    page = visit(browser, ts.write_report(result, tmp_path / "a.html"))
    page.locator("#curves .chart").scroll_into_view_if_needed()
    star = page.locator("#curves .scatterlayer .trace").last.locator(".point").bounding_box()
    for right, down in [(0, 0), (9, 0), (-9, 0), (0, 9), (0, -9)]:
        page.mouse.move(0, 0)
        page.mouse.move(star["x"] + star["width"] / 2 + right, star["y"] + star["height"] / 2 + down)
        hover = " ".join(page.locator(".hovertext tspan.line").all_text_contents())
        assert hover.startswith(f"Recommended: {ts.recommend(result).headline}")


def test_a_download_has_each_rows_own_inputs(browser, sweep):
    result, path = sweep
    page = visit(browser, path)
    for button in page.locator(".download").all():
        header, *rows = downloaded(page, button)
        assert_rows_are_the_results(result, header, rows)
    header, *rows = downloaded(page, page.locator("#further .download").first)
    assert {row[header.index("specific_mass (kg/kW)")] for row in rows} == {"10", "25", "50"}


def test_a_negative_number_is_not_made_text(browser, tmp_path):
    result = trade(
        delta_v=6, specific_mass=25, parameters={"offset": [-0.5, -0.25]}, formulas={"net": "payload_fraction + offset"}
    )
    page = visit(browser, ts.write_report(result, tmp_path / "a.html"))
    header, *rows = downloaded(page, page.locator("#tables .download").first)
    assert {row[header.index("offset")] for row in rows} == {"-0.5"}


def test_an_unknown_life_is_not_called_infeasible(browser, tmp_path):
    page = visit(browser, ts.write_report(ts.run("least-power"), tmp_path / "a.html"))
    page.locator("#curves select").select_option("life_used")
    assert "pps-5000 (not known)" in page.locator("#curves .key").inner_text()


#: All that the page draws and tabulates, less the keys, which go on listing what is hidden.
IN_VIEW = """() => [...document.querySelectorAll('.chart')].map(chart => JSON.stringify(chart.data)).join()
    + [...document.querySelectorAll('section:not([hidden]) .cards tr:not([hidden])')]
        .map(row => row.innerText).join()"""


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    result = trade(delta_v=6, initial_mass=2000, thrust_time=np.linspace(60, 2000, 40))
    result = result.merge(
        ts.pareto(result, minimize=["power", "thrust_time"], over=["thrust_time", "thruster"]), compat="override"
    )
    return ts.write_report(result, tmp_path_factory.mktemp("front") / "front.html")


def thrusters_in_view(page):
    """A browser saves only ten files in a moment, so the downloads are caught before that."""
    page.evaluate("() => { window.downloads = []; download = (name, records) => downloads.push(records); }")
    page.locator(".download:visible").evaluate_all("buttons => buttons.forEach(button => button.click())")
    texts = [page.evaluate(IN_VIEW), page.evaluate("JSON.stringify(downloads)")]
    return set(re.findall(r"xenon-ion|argon-ion|hydrogen-mpd", " ".join(texts)))


def test_hiding_or_isolating_a_choice_holds_everywhere(browser, front):
    page = visit(browser, front)
    everything = {"xenon-ion", "argon-ion", "hydrogen-mpd"}
    assert thrusters_in_view(page) == everything
    page.locator("#map button", has_text="xenon-ion").press("Enter")
    assert thrusters_in_view(page) == everything - {"xenon-ion"}
    assert not page.locator("#figures figure").count()
    page.locator("[name=specific_mass]").press("Home")
    assert thrusters_in_view(page) == everything - {"xenon-ion"}
    page.locator("#curves").get_by_label("only argon-ion").click()
    assert thrusters_in_view(page) == {"argon-ion"}
    assert "Showing only argon-ion" in page.locator("#hidden").inner_text()
    page.get_by_role("button", name="Show all").click()
    assert thrusters_in_view(page) == everything


@pytest.mark.parametrize("width", [390, 820])
def test_nothing_jumps_under_the_pointer(browser, front, width):
    page = visit(browser, front, width=width)
    for figure in ("curves-0", "the-map", "curves-2", "efficiency"):
        for button in (
            page.locator(f"#{figure} .key button", has_text="xenon-ion"),
            page.locator(f"#{figure} .only").last,
        ):
            button.evaluate("button => button.scrollIntoView({ block: 'center' })")
            chart = page.locator(f"#{figure} .chart")
            before = button.bounding_box(), chart.bounding_box()
            for _ in range(2):
                page.mouse.click(before[0]["x"] + 5, before[0]["y"] + 5)
                assert [button.bounding_box(), chart.bounding_box()] == [
                    pytest.approx(each, abs=1.5) for each in before
                ]
            assert not page.locator("#hidden").is_visible()


def test_log_axes_have_labels_that_do_not_collide(browser, tmp_path):
    page = visit(browser, ts.write_report(ts.run("tug-geo"), tmp_path / "a.html"), width=390)
    page.locator("#curves").get_by_label("Whole range").check()
    assert page.evaluate("document.querySelector('#curves .chart').layout.yaxis.type") == "log"
    boxes = sorted(
        (each.bounding_box() for each in page.locator("#curves .ytick text").all()), key=lambda box: box["y"]
    )
    assert len(boxes) > 2
    assert all(upper["y"] + upper["height"] <= lower["y"] for upper, lower in itertools.pairwise(boxes))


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
    assert downloaded(page, page.locator("#tables .download").first)[1][0] == f"'{HOSTILE}"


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
        days = float(re.search(r" in (\d+) d\n", text)[1])
        alone = ts.uncertainty(ts.one_way, thruster=kept, **asked | {"thrust_time": days})
        winner = alone.payload_fraction.idxmax().item()
        chance = float(alone.chance_best.sel(thruster=winner))
        assert text.startswith(f"The chance that {winner} is the right choice is {chance:.0%}")
        assert "most worth pinning down is the specific mass" in text
        assert page.locator("#curves .js-fill").count() >= len(kept)
