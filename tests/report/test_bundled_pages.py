"""Every bundled study's page, in Chromium and in Firefox, against its result file."""

import csv
import json
import re
from pathlib import Path

import pytest

import tradespace as ts
from tests.report.browsing import visit
from tests.report.held import assert_map_is_the_results, assert_rows_are_the_results, key_of, views_in
from tradespace.study.bundled import bundled

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")]


def records_of(download):
    return list(csv.reader(download.removeprefix("\ufeff").splitlines()))


def assert_one_design(view):
    headline = view["headline"]
    assert all(label in view["setting"] for label in view["outputs"])
    assert view["fits"]
    assert not view["blank"]
    assert not re.search(r"\b(nan|NaN|None|undefined|kg-1)\b", view["text"])
    assert all(hover.startswith(f"Recommended: {headline}") for hover in view["hovers"]), view["hovers"]
    assert all(design == headline or "does not follow the controls" in note for design, note in view["figures"])
    if view["cards"]:
        objective = view["cards"][0]
        assert objective in headline
        value = float(re.match(r"-?[\d,.]+(e[-+]\d+)?", objective)[0].replace(",", ""))
        for row in view["picks"]:
            numbers = [float(cell.replace(",", "")) for cell in row if re.fullmatch(r"-?[\d.,]+(e[-+]\d+)?", cell)]
            assert any(number == pytest.approx(value, rel=1e-3) for number in numbers), (row, headline)


def assert_drawn_as_downloaded(curves):
    """The points that are drawn are just the designs of the download, and the star is one of them."""
    header, *rows = records_of(curves["download"])
    names = curves.get("names")
    points = sorted((names[round(x)] if names else x, y) for x, y in curves["points"])

    is_text = isinstance(points[0][0], str)
    status = header.index("status")
    rows = [row for row in rows if row[status] in ("ok", "isp_at_minimum", "isp_at_maximum")]

    def pairs(x, y):
        return sorted((row[x] if is_text else float(row[x] or "nan"), float(row[y])) for row in rows if row[y])

    numbers = [k for k in range(len(header)) if all(re.fullmatch(r"|-?[\d.]+(e[-+]?\d+)?", row[k]) for row in rows)]
    upward = [k for k in numbers if curves.get("variable") in (None, key_of(header[k]))]
    across = range(len(header)) if is_text else numbers
    assert any(pairs(x, y) == points for x in across for y in upward)
    (star,) = curves["stars"]
    assert star in curves["points"]


def assert_is_the_result(view, held, result):
    for download in (*view["tables"], *(each["download"] for each in view["curves"])):
        header, *rows = records_of(download)
        assert_rows_are_the_results(result, header, rows)
    for curves in view["curves"]:
        assert_drawn_as_downloaded(curves)
    if held["map"]:
        assert_map_is_the_results(result, held["map"], view["cells"])
    if view["curves"]:
        figure, table = view["tops"]
        assert figure < table
        assert len(view["hovers"]) >= 5 * len(view["curves"])


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled())
def test_every_bundled_study_shows_its_result_in_both_browsers(browser, firefox, cli, here, name):
    printed, path = cli("run", name, "--report"), here / f"{name}.html"
    answer = printed[printed.index("Recommended:") : printed.index("Wrote ")].strip().splitlines()
    assert len(answer) <= 40
    assert max(map(len, answer)) <= 100
    assert path.stat().st_size < 8e6

    page, script = visit(browser, path, width=390), Path(__file__).with_name("read_page.js").read_text()
    assert "_" not in " ".join(page.locator("#recommendation > :not(#slice, ul), th, h2, figcaption").all_inner_texts())
    views = json.loads(page.evaluate(f"() => {{ {script} }}"))
    page.close()
    assert f"Recommended: {views[0]['headline']}" in " ".join(printed.split())
    assert views[0]["curves"]
    assert " kg " in re.search(r"Mass\s+(.*)", views[0]["text"])[1]

    firefox.navigate(path.as_uri())
    others = json.loads(firefox.execute_script(script, sandbox=None))
    assert [view["headline"] for view in others] == [view["headline"] for view in views]
    result = ts.load(here / f"{name}.nc").load()
    held = list(views_in(path))
    for view in (*views, *others):
        assert_one_design(view)
        assert_is_the_result(view, held[view["number"]], result)
