"""Surveys of thrusters and launchers, and tables of cases: each row and column is read rightly, or else named."""

import numpy as np
import pytest

import tradespace as ts
from tests import reference as ref
from tests.tables.conftest import assert_points

HEADER = "Thruster,Power (W),Thrust (mN),Isp (s)\n"


def masses(launchers):
    return {name: dict(launcher.orbits) for name, launcher in launchers.items()}


@pytest.mark.parametrize(
    "row",
    [
        "250–1100,14–55,1250–1750",
        "250-1100,14 - 55,1250 to 1750",
        '"250–1,100",~14–55,"1,250–1,750"',
        "250 W – 1.1 kW,0.014–0.055 N,1250…1750 s",
        "2.5e2-1.1e3,1.4e-2-5.5e-2 N,1250~1750",
    ],
)
def test_a_row_of_ranges_is_two_points(read, row):
    found, told = read(ts.read_thrusters, f"{HEADER}A,300 nom.,17[3],1300\nB,{row}\n")
    assert_points(found["A"], [(300, 17, 1300)])
    assert_points(found["B"], [(250, 14, 1250), (1100, 55, 1750)])
    assert "read as two points" in told


def test_ranges_whose_ends_cannot_be_paired(read):
    found, told = read(ts.read_thrusters, f"{HEADER}A,600,39,1300–1500\nB,5000,100–300,1730–2000\n")
    assert list(found) == ["A"]
    assert_points(found["A"], [(600, 39, 1300)])
    assert "its low end is used" in told
    assert "line 3 has a range under" in told


@pytest.mark.parametrize(
    "text",
    [
        HEADER + 'B,"7,500",420,"2,150"\n',
        HEADER + 'B,"7,500",420,2150\n',
        HEADER.replace("(W)", "(kW)") + 'B,"7,500",420,2150\n',
        HEADER.replace(",", ";") + "B;7.500;420;2.150\n",
        "| Thruster | Power (W) | Thrust (mN) | Isp (s) |\n|:-|-:|-:|-:|\n| **B** | 7,500 | 420 | 2,150 |\n",
    ],
)
def test_separators_that_can_mean_only_one_thing(read, text):
    found, told = read(ts.read_thrusters, text)
    assert_points(found["B"], [(7500, 420, 2150)])
    assert not told


def test_a_markdown_document_with_several_tables(read):
    header = "| Thruster | Power (W) | Thrust (mN) | Isp (s) |\n|---|---|---|---|\n"
    prices = "| Gas | Price | Stock | Days |\n|---|---|---|---|\n| Xe | 300 | 17 | 1300 |\n"
    text = (
        f"# Survey\n\n{header}| A | 300 | 17 | 1,300 |\n\nPrices rose.\n\n{prices}\n{header}| B | 900 | 55 | 1,750 |\n"
    )
    found, told = read(ts.read_thrusters, text)
    assert list(found) == ["A", "B"]
    assert_points(found["B"], [(900, 55, 1750)])
    assert told == "a.csv: lines 9, 11 are left out: they are a table of something else."


def test_one_bad_row_of_a_thruster(read):
    found, told = read(ts.read_thrusters, f"{HEADER}A,1000,60,1500\nA,300,170,1850\nA,4000,220,1950\n")
    assert_points(found["A"], [(1000, 60, 1500), (4000, 220, 1950)])
    assert "line 3 has an efficiency of" in told


def test_a_thrusters_columns_that_are_not_read(read):
    text = (
        "Level,Power (W),Thrust (mN),Isp (s),Efficiency,Mass (kg),Price (kUSD),Empty,Notes\n1,300,14,1250,0.3,2,90,,x\n"
    )
    assert "the columns 'Efficiency', 'Price (kUSD)' are not read" in read(ts.read_thruster, text)[1]


def test_a_bare_fact_beside_one_with_a_unit(read):
    found, told = read(ts.read_thrusters, HEADER.strip() + ",Mass\nA,300,17,1300,850 g\nB,300,17,1300,900\n")
    assert (found["A"].mass, found["B"].mass) == (0.85, 900)
    assert "no unit in line 3. There it is read in kg" in told


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Launcher,LEO,GTO\nHeron,9.1t,4.2t\nKestrel,18.4,—\n", "no unit in line 3. There it is read in t"),
        ("Launcher,LEO,GTO\nHeron,9.1t,4.2 tonnes\nKestrel,18400,n/a\n", ""),
        ('Launcher,LEO (t),GTO (t)\nHeron,"9,100","4,200"\nKestrel,"18,400",\n', ""),
        ('Rocket,Payload to LEO (kg),GTO payload\nHeron,"9,100[2]","4,200 kg (9,300 lb)"\nKestrel,"18,400",TBD\n', ""),
        ("Launcher | LEO | GTO\n---|---|---\n[Heron](h.md) | 9,100 | **4,200**\nKestrel | 18,400 | –\n", ""),
        ("Launcher,LEO,GTO,Price ($M)\nHeron,9100,4200,45\nKestrel,18400,,70\n", "'Price ($M)' is not read"),
        ("Launcher,Mass (t),LEO,GTO\nHeron,530,9100,4200\nKestrel,860,18400,\n", "'Mass (t)' is not read"),
        ("Launcher,LEO,GTO\nHeron,9100,4200\nTern,1,200,300\nKestrel,18400,\n", "line 3 has 4 cells"),
        ("Launcher,LEO,GTO\nHeron,9100,4200\nTern,900–1200,\nKestrel,18400,\n", "it is a range"),
        ("Launcher,LEO,GTO\nHeron,9100,4200\n\nLauncher,LEO (t)\nKestrel,18.4\n", ""),
        ("Launcher,LEO,GTO\nHeron,9100,4200\nKestrel,18400,\n\nStage,Dry,Wet\nUpper,900,9000\n", "lines 5, 6 are left"),
        (
            "Launcher,Orbit,Mass\nHeron,LEO,9100\n,GTO,4200\nKestrel,SSTO,7000\n,Low Earth orbit,18400\n",
            "'SSTO'. Choose",
        ),
    ],
)
def test_launchers_as_surveys_list_them(read, text, warning):
    found, told = read(ts.read_launchers, text)
    assert masses(found) == {"Heron": {"leo": 9100, "gto": 4200}, "Kestrel": {"leo": 18400}}
    assert warning in told if warning else not told


@pytest.mark.parametrize(
    ("text", "mass", "warning"),
    [
        ("Launcher,LEO\nTern,22.8\n", 22.8, "a mass under 100 kg is read in line 2"),
        ("Launcher,LEO (kg)\nTern,22.800\n", 22.8, "a mass under 100 kg is read in line 2"),
        ("Launcher,LEO\nTern,300\nHeron,22.8 t\n", 300, "no unit in line 2. There it is read in kg"),
    ],
)
def test_a_mass_that_may_be_in_tonnes(read, text, mass, warning):
    found, told = read(ts.read_launchers, text)
    assert masses(found)["Tern"] == {"leo": mass}
    assert warning in told


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Orbit,Mass,altitude_km,Inclination (deg)\nSSO,2300,700,98.2\n", "altitude 700 km, inclination 98.2 deg"),
        ('Orbit,Mass\n"SSO (700 km, 98.2°)",2300\n', "700 km, 98.2°"),
    ],
)
def test_where_a_mass_holds_is_kept_and_told(read, text, where):
    found, told = read(ts.read_launchers, text)
    assert masses(found) == {"a": {"sso": 2300}}
    assert f"sso at {where}" in told
    assert f"sso at {where}" in found["a"].source


def test_one_bad_line_of_a_launch_vehicle_library(here):
    (here / "a.emtg_launchvehicleopt").write_text("A 0 -28.5 28.5 0 10 0 3000 -90\nB 0 -28.5 28.5 0\n")
    with pytest.warns(ts.TradespaceWarning, match="line 2: it is not a name"):
        (launcher,) = ts.read_launchers("a.emtg_launchvehicleopt").values()
    assert "declinations from -28.5° to 28.5°" in launcher.source


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,4,900", "line 3 repeats the name 'a' of line 2"),
        (",4,900", "line 3 has no name"),
        ("b,fast,900", "line 3, column 'delta_v', value 'fast'"),
        ("b,-4,900", "line 3, column 'delta_v': delta_v = -4"),
        ("b,5860,900", "line 3, column 'delta_v': delta_v = 5860"),
        ("b,3–4,900", "it is a range"),
        ("b,3,5,900", "line 3 has 4 cells"),
    ],
)
def test_one_bad_case(cases, row, message):
    result, told = cases(f"name,delta_v,initial_mass\na,1,1000\n{row}\nc,2,500\n")
    assert result.case.values.tolist() == ["a", "c"]
    np.testing.assert_allclose(result.final_mass, [1000, 500] * np.exp(-np.array([1000, 2000]) / (300 * ref.G0)))
    assert message in told


def test_cases_keep_their_numbers(cases):
    assert cases("delta_v,initial_mass\n1,1000\nx,900\n2,500\n")[0].case.values.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("delta_v,initial_mass\n1500,900\n150,900\n1800,900\n", "Did you mean '1500 m/s'"),
        ("delta_v,initial_mass\n1,900\n\ndelta_v (m/s),initial_mass\n150,900\n", "line 4 seems to head another table"),
    ],
)
def test_a_fault_that_may_spoil_other_cases_is_refused(cases, text, message):
    with pytest.raises(ts.InputError, match=message):
        cases(text)


def test_parameters_in_a_case_table(cases):
    parameters = 'delta_v = 1\ninitial_mass = 9\n[parameters]\nmargin = { unit = "1" }\nprice = { unit = "MUSD" }'
    result, told = cases('margin,price\n10 %,$45M\n20,$300K\n0.3,"$1,500,000"\n', parameters)
    np.testing.assert_allclose([result.margin, result.price], [[0.1, 0.2, 0.3], [45, 0.3, 1.5]])
    assert "no unit in line 3. There it is read in %" in told
