"""Answers that must survive a second look."""

import re
import shlex

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import tradespace as ts
from tests.helpers import DATA, trade
from tests.report.browsing import text_of

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

FAULTS = DATA / "faults"


def said(answer):
    return " ".join(str(answer).split())


def test_an_unproven_design_is_listed_and_not_recommended():
    result = ts.run(FAULTS / "smallsat_pick.toml")
    answer = ts.recommend(result)
    proven = result.payload_mass.where(result.life_used <= 0.67)
    assert result.payload_mass.idxmax() != proven.idxmax() == answer.design.thruster
    assert re.search(rf"{result.payload_mass.idxmax().item()} [^a-z]* unproven", said(answer))
    assert "(unproven)" in ts.recommend(ts.run(FAULTS / "unknown_mass.toml")).headline


def test_each_choice_that_is_ruled_out_has_its_limit_leg_and_amount():
    answer, unbound = ts.recommend(ts.run("smallsat")), ts.run("smallsat", settings={"constraints": None})
    reason, life = answer.ruled_out["npt30-i2"], float(unbound.life_used.sel(thruster="npt30-i2"))
    assert (reason.limit, reason.needed, reason.allowed) == ("life_used", pytest.approx(life), 1)
    assert re.fullmatch(rf"would gain .*, but needs {np.ceil(1000 * life) / 10}% of its life, .*", str(reason))
    result = ts.run(FAULTS / "smallsat_pick.toml")
    ruled_out = ts.recommend(result).ruled_out
    assert set(ruled_out) == set(result.thruster.values[result.status > 2])
    assert ruled_out["aeps"].leg == "raise"


def test_where_time_and_mass_both_differ_it_takes_the_knee():
    thrusters = [
        ts.Thruster(f"{isp} s", points=[{"isp": isp, "efficiency": 0.6, "power": 10}])
        for isp in (600, 1000, 1800, 4000, 9000)
    ]
    result = ts.fixed_power(thruster=thrusters, power=10, delta_v=3, initial_mass=2000)
    mass, time = ((each - each.min()) / np.ptp(each.values) for each in (result.final_mass, result.trip_time))
    answer = ts.recommend(result)
    assert answer.design.thruster == (mass - time).idxmax() == "1800 s"
    assert re.search(r"greatest final mass: 9000 s \(\+.*\) quickest: 600 s \(−", said(answer))
    stated = ts.fixed_power(thruster=thrusters, power=10, delta_v=3, initial_mass=2000, maximize="final_mass")
    assert ts.recommend(stated).design.thruster == "9000 s"


def test_it_says_when_the_thrusters_own_masses_would_change_the_winner():
    def unit(name, isp, mass):
        return ts.Thruster(name, points=[{"isp": isp, "efficiency": 0.5, "power": 1}], mass=mass, processor_mass=1)

    asked = {"power": 1, "delta_v": 0.3, "initial_mass": 200, "maximize": "final_mass"}
    result = ts.fixed_power(thruster=[unit("heavy", 2000, 20), unit("light", 1500, 2)], **asked)
    assert "If they were, light would win:" in said(ts.recommend(result))
    result = ts.fixed_power(thruster=[unit("heavy", 2000, 20), unit("light", 1500, 2), unit("x", 1900, None)], **asked)
    assert "light would win among those whose mass is known" in said(ts.recommend(result))


def test_the_runner_up_is_the_next_best_and_a_requirement_is_no_choice():
    result = ts.run(FAULTS / "hybrid_margin.toml")
    *_, second, first = np.sort(result.payload_mass.fillna(0).values, axis=None)
    text = said(ts.recommend(result))
    assert f"{second:.0f} kg (−{first - second:.3g} kg" in text
    assert "legs.boost.final.periapsis_altitude = { between" in text
    assert "For keep: ΔV = 0.75 km/s" in said(ts.recommend(ts.run(FAULTS / "swept_requirement.toml")))


def test_a_failed_solve_is_not_called_infeasible():
    result = ts.rendezvous(target="mars", departure="2032-06-01", trip_time=120, revolutions=2)
    assert result.status == 5
    answer = ts.recommend(result)
    assert answer.design is None
    assert "No design is feasible" not in said(answer)
    assert "solver" in said(answer)


def test_solve_says_why(cli, capsys):
    printed = cli("solve", "fixed_power", "thruster=aeps", "power=1", "delta_v=2", "initial_mass=900")
    assert re.search(r"needs .*kW", printed)


@pytest.mark.parametrize("name", ["leo-geo", "smallsat", "comsat-cost", "tug-geo"])
def test_the_terminal_fits_a_screen_and_agrees_with_the_page(cli, here, name):
    printed = cli("run", name, "--report")
    answer = ts.recommend(ts.load(f"{name}.nc"))
    assert str(answer) in printed
    assert str(answer).count("\n") < 30
    assert answer.headline in text_of(here / f"{name}.html")


def test_the_printed_selection_picks_the_same_design(cli, here):
    ts.save(trade(), "a.nc")
    cli("report", "a.nc", "--select", "thruster=[argon-ion, hydrogen-mpd]", "--select", "delta_v=3")
    text = text_of(here / "a.html").replace("&#34;", '"')
    again = cli("recommend", "a.nc", *shlex.split(re.search(r"picks it with (.*?) \. ", text)[1]))
    assert " ".join(again.split()).split("Recommended: ")[1].split(" For ")[0] in text


@pytest.mark.slow
def test_a_notebook_shows_html():
    cells = ["import tradespace as ts; a = ts.run('leo-geo')", "ts.recommend(a)"]
    cells.append("ts.compare(a, ts.run('leo-geo', settings={'specific_mass': 30}))")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    answer, comparison = (cell.outputs[-1].data["text/html"] for cell in NotebookClient(notebook).execute().cells[1:])
    assert ts.recommend(ts.run("leo-geo")).headline in answer
    assert "<table" in answer
    assert "30 kg/kW" in comparison


def test_two_results_are_compared_on_the_designs_that_both_have(cli):
    a, b = trade(delta_v=6), trade(delta_v=6, tankage_factor=0.2, specific_mass=[25, 50, 70])
    found = ts.compare(a, b)
    assert set(found.inputs) == {"tankage_factor", "specific_mass"}
    assert found.inputs["tankage_factor"] == ("0.1", "0.2")
    np.testing.assert_array_equal(found.changes.payload_fraction, b.payload_fraction - a.payload_fraction)
    assert str(found) in cli("compare", ts.save(a, "a.nc"), ts.save(b, "b.nc"))
    assert "The inputs are the same. Of the 522 designs" in said(ts.compare(a, a))
    assert "no design in common" in said(ts.compare(a, trade(delta_v=6, specific_mass=[1, 2])))
