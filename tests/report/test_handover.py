"""What an answer hands over: its screen, its budgets, its workbook, and the commands that make its page again."""

import html
import re
import shlex

import numpy as np
import openpyxl
import pytest

import tradespace as ts
from tests.helpers import said, trade
from tests.reference import G0
from tests.report.browsing import text_of
from tests.report.held import assert_holds_the_result, views_in

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")


def budget_of(result):
    """Each item of the line that has the mass budget."""
    line = re.search(r"Mass +([\d,.]+) kg (?:nominal )?wet mass = (.*?(?:payload|dry mass))", said(result))
    items = re.findall(r"([\d,.]+) ([a-z ]+)", line[2])
    return {words.strip(): float(mass.replace(",", "")) for mass, words in [(line[1], "wet"), *items]}


CRAFT = {"delta_v": 3, "isp": 4000, "thruster": "xenon-ion", "propellant_margin": 0.1, "tankage_factor": 0.2}


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        (ts.one_way, {"thrust_time": 200, "initial_mass": 2000, "structure_fraction": 0.05}),
        (ts.one_way, {"thrust_time": 200}),
        (ts.fixed_power, {"power": 8, "initial_mass": 2000}),
        (ts.tug, {"thrust_time": 200, "initial_mass": 2000, "trips": 1, "launch_cost": 1}),
    ],
)
def test_a_budget_has_the_reserve_apart_from_what_is_burnt(model, inputs):
    result = model(**CRAFT, **inputs, specific_mass=25)
    wet = inputs.get("initial_mass", 1000)
    burnt = wet * -np.expm1(-3000 / G0 / 4000)
    power = float(result.power if "power" in result else wet * result.power_per_mass)
    parts = {"burnt": burnt, "reserve": 0.1 * burnt, "tanks": 0.2 * 1.1 * burnt, "power system": 25 * power}
    parts |= {"structure": 100} if "structure_fraction" in inputs else {}
    assert budget_of(result) == pytest.approx({"wet": wet, **parts, "payload": wet - sum(parts.values())}, rel=5e-4)


def test_the_terms_of_a_cost_have_one_name_and_can_be_downloaded(tmp_path):
    result = ts.run("comsat-cost")
    (view,) = views_in(ts.write_report(result, tmp_path / "a.html"))
    curves = view["curves"][0]
    assert {"launch", "hardware", "delay"} <= set(curves["variables"])
    assert curves["series"][0]["columns"]["delay"]["heading"] == "operations and lost revenue (MUSD)"
    assert "delay" not in said(result)


ANALYSES = """
[knee]
method = "rate"
[best]
over = "thruster"
[crossover]
between = ["xenon-ion", "krypton-ion"]
[pareto]
minimize = ["power", "thrust_time"]
over = ["thrust_time", "thruster"]
"""
STUDY = """model = "one_way"
[inputs]
thrust_time = { from = 60, to = 2000, step = 10 }
thruster = ["xenon-ion", "krypton-ion", "argon-ion", "aeps", "hydrogen-mpd"]
specific_mass = [20, 30, 40]
delta_v = 6
payload_mass = 1000
"""


@pytest.mark.parametrize(
    ("table", "title"),
    [
        (0, "The rate knee of payload fraction against thrust time"),
        (1, "The thruster with the greatest payload fraction"),
        (2, "Where xenon-ion and krypton-ion change places"),
        (3, "The front of least power and least thrust time"),
    ],
)
def test_the_terminal_shows_the_analysis_that_was_asked_for(cli, here, table, title):
    (here / "a.toml").write_text(STUDY + re.findall(r"(?ms)^\[\w+\]$.*?(?=^\[|\Z)", ANALYSES)[table])
    assert title in cli("run", "a.toml", "--report")
    assert_holds_the_result(here / "a.html", ts.load("a.nc").load())


def assert_fits_the_screen(text):
    assert len(text.splitlines()) <= 40
    assert max(map(len, text.splitlines())) <= 100


def test_every_analysis_at_once_fits_one_screen(cli, here):
    (here / "a.toml").write_text(STUDY + ANALYSES + "[sensitivity]\n")
    text = str(ts.recommend(ts.run("a.toml")))
    assert_fits_the_screen(text)
    assert all(
        words in " ".join(text.lower().split()) for words in ("rate knee", "change places", "front of", "sensitivity")
    )
    assert max(map(len, cli("run", "a.toml", "--details").splitlines())) <= 100


def test_many_legs_with_long_names_fit_one_screen():
    legs = {f"a_rather_long_name_for_burn_{k}": {"model": "fixed_power", "delta_v": 0.05} for k in range(30)}
    result = ts.mission(legs=legs, thruster=["aeps", "next-c"], power=9, initial_mass=2000, propellant_margin=0.1)
    assert_fits_the_screen(str(ts.recommend(result)))
    assert "burnt in 30 legs" in said(result)


def test_the_handover_orbit_is_named_in_full():
    assert "boost: final periapsis altitude = 7000 km, final inclination = 13.9°" in said(ts.run("hybrid-geo"))


def test_a_page_made_with_a_selection_says_how_to_make_it_again(cli, here):
    cli("run", "leo-geo", "--set", "specific_mass=[30, 50]")
    options = [
        "--select",
        "thruster=[argon-ion, hydrogen-mpd]",
        "--select",
        "specific_mass=50",
        "--reference",
        "our stage=33 %",
    ]
    cli("report", "leo-geo.nc", *options)
    commands = re.search(r'(?s)<pre id="commands">(.*?)</pre>', (here / "leo-geo.html").read_text("utf-8"))[1]
    for command in html.unescape(commands).splitlines():
        cli(*shlex.split(command)[1:])
    assert repr(list(views_in(here / "again.html"))) == repr(list(views_in(here / "leo-geo.html")))
    answer = ts.recommend(ts.load("leo-geo.nc"), {"thruster": ["argon-ion", "hydrogen-mpd"], "specific_mass": 50})
    assert answer.design.thruster != "xenon-ion"
    assert answer.headline in text_of(here / "again.html")


def test_a_thinned_control_keeps_each_change_of_winner(tmp_path):
    result = trade(thrust_time=600, delta_v=6, specific_mass=np.linspace(1, 60, 2000))
    winners = result.payload_fraction.argmax("thruster").values
    (changes,) = np.nonzero(winners[1:] != winners[:-1])
    views = views_in(ts.write_report(result, tmp_path / "a.html"))
    offered = {each["values"] for view in views for each in view["inputs"] if each["key"] == "specific_mass"}
    assert changes.size
    assert len(offered) <= 64
    assert set(result.specific_mass.values[np.r_[changes, changes + 1]]) <= offered


def test_a_workbook_hands_over_the_answer_and_the_assumptions(here):
    names = ["=1+1", "aeps"]
    result = trade(
        thruster=[ts.Thruster(names[0], b=0.9), names[1]], delta_v=6, isp_limits=[True, False], payload_mass=500
    )
    book = openpyxl.load_workbook(ts.export(result, "a.xlsx", select={"specific_mass": 50}))
    assert book.sheetnames == ["Sheet1", "Answer", "Assumptions"]
    assert book.active.title == "Sheet1"
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]

    header, *designs = book["Sheet1"].values
    assert list(header) == ts.export(result, "a.csv", select={"specific_mass": 50}).read_text("utf-8-sig").splitlines()[
        0
    ].split(",")
    assert {type(row[header.index("isp_limits")]) for row in designs} == {bool}

    rows = [[cell for cell in row if cell is not None] for row in book["Answer"].values]
    answer = ts.recommend(result, {"specific_mass": 50})
    assert rows[1] == ["Recommended", answer.headline]
    start = rows.index(["The best design for each thruster"])
    ranking = [dict(zip(rows[start + 1], row, strict=True)) for row in rows[start + 2 : start + 4]]
    assert [row["thruster"] for row in ranking] == names
    for row in ranking:
        design = result.sel(thruster=row["thruster"], thrust_time=row["thrust_time (d)"], isp_limits=row["isp_limits"])
        assert row["payload_fraction"] == pytest.approx(float(design.payload_fraction.sel(specific_mass=50)), rel=1e-14)
    assumed = {row[0]: row[1:] for row in book["Assumptions"].values}
    assert assumed["specific_mass"] == (50, "kg/kW")
    assert assumed["tankage_factor"] == (0.1, None)
    assert any("b = 0.9" in line for line in filter(None, assumed))


def test_a_switch_that_has_flags_is_a_boolean_too(here):
    result = trade(delta_v=6, isp_limits=[True, False])
    result.isp_limits.attrs.update(flag_values=np.int8([0, 1]), flag_meanings="false true")
    header, *designs = openpyxl.load_workbook(ts.export(result, "a.xlsx"))["Sheet1"].values
    assert {row[header.index("isp_limits")] for row in designs} == {True, False}


def test_a_workbook_of_an_analysis_alone_has_no_answer(here):
    assert openpyxl.load_workbook(ts.export(ts.knee(trade()), "a.xlsx")).sheetnames == ["Sheet1", "Assumptions"]
