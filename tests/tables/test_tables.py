"""Tables as laboratories and vendors publish them: no row lost, and no two thrusters merged, in silence."""

import contextlib
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import tradespace as ts
from tests import reference as ref
from tests.helpers import DATA, OLESON_SAMPLE

FAULTS = DATA / "faults"
HEADER, A, B = "Power (W),Thrust (mN),Isp (s)\n", "1200,70,1450\n", "2000,118,1650\n"
CASE_STUDY = 'model = "one_way"\ncases = "{}"\n[inputs]\nspecific_mass = 20\nthruster = "aeps"\n'


def warned(match):
    return pytest.warns(ts.TradespaceWarning, match=match) if match else contextlib.nullcontext()


def powers(thruster):
    return sorted(row.power for row in thruster.segments)


@pytest.fixture
def table(here):
    def write(text, encoding="utf-8"):
        (here / "a.csv").write_text(text, encoding)
        return "a.csv"

    return write


@pytest.mark.parametrize(
    ("name", "expected", "warning"),
    [
        ("gap_row.csv", [1.2, 2, 3.5, 4.5], "line 4 is left out"),
        ("about_row.csv", [1.2, 2, 3.5, 4.5], None),
        ("spaces.dat", [1.2, 2], None),
        ("plus_minus.csv", [1, 1.5], None),
    ],
)
def test_every_row_is_read(name, expected, warning):
    with warned(warning):
        assert powers(ts.read_thruster(FAULTS / name)) == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (HEADER + A + "\nnot run,not run,not run\n" + B, "line 4 is left out"),
        (HEADER + "n/a,n/a,n/a\n" + A + B, "line 2 is left out"),
        (HEADER + A + "#N/A,#N/A,#N/A\n" + B, "line 3 is left out"),
        (HEADER + A + B + "TBD,TBD,TBD\n", "line 4 is left out"),
        ("900,50,1300\n" + HEADER + A + B, "line 1 is left out"),
        (f"Point,{HEADER}A,{A}Average,1,2,3\nB,{B}", None),
        (f"Point,{HEADER}A,{A}B,{B}#3 hot,3500,195,1900\n", "line 4 is left out"),
        (HEADER + A + B + "#fit,order,value\n3500,195,1900\n", "line 5 is left out"),
        (HEADER + A + "\nIsp (s),Thrust (N),Power (kW)\n1650,0.118,2\n", None),
        (HEADER + A + "# unit 2\n" + HEADER + B, "more of the same thruster"),
        (f"Vendor,{HEADER}Acme,{A}Zenith,{B}", "read as one thruster"),
        (f"Name,{HEADER}TL1,{A}TL2,{B}", "'Name' is not read"),
        (HEADER + "(1200 +/- 5) W,70 mN ± 2%,1450(3)\n≈ 2000,approx. 118,1650 (±30)\n", None),
        ("# Power (W)   Thrust (mN)   Isp (s)\n1200 70 ± 1 1450\n  2000   118  1650\n", None),
        ("Test point  Input power (W)  Thrust (mN)  Isp (s)\nlow one  1200  70  1450\nB  2000  118  1650\n", None),
        ("Power (W) Thrust (mN) Isp (s)\n1200 70 1450\n2000 118 1650\n", None),
    ],
)
def test_a_line_that_might_be_data_is_read_or_named(table, text, warning):
    with warned(warning):
        thruster = ts.read_thruster(table(text))
    assert [(row.power, row.isp_range[0]) for row in thruster.segments] == [(1.2, 1450), (2, 1650)]
    assert thruster.segments[0].b == pytest.approx(0.07 * 1450 * ref.G0 / 2400)


def test_products_and_gases(cli, here):
    products = ts.read_thrusters(FAULTS / "products.csv")
    assert {name: powers(each) for name, each in products.items()} == {
        "Alpha-200": [0.2],
        "Beta-1500": [1.5],
        "Gamma-5000": [5],
    }
    gases = ts.read_thrusters(FAULTS / "two_gases.csv")
    assert [(each.propellant, each.isp_range) for each in gases.values()] == [
        ("xenon", (1550, 1700)),
        ("krypton", (1680, 1850)),
    ]
    for name in ("products.csv", "two_gases.csv"):
        with pytest.raises(ts.InputError, match=r"it holds \d thrusters: .*Say which"):
            ts.read_thruster(FAULTS / name)
    assert ts.read_thruster(FAULTS / "products.csv", "Beta-1500") == products["Beta-1500"]
    assert ts.read_thruster(FAULTS / "two_gases.csv", "ours", which="Kr").isp_range == (1680, 1850)
    assert all(name in cli("thrusters", FAULTS / "products.csv") for name in products)
    settings = {"thruster": "ours", "thrusters.ours": {"table": str(FAULTS / "products.csv"), "which": "gamma 5000"}}
    assert ts.run("leo-geo", settings=settings).isp.max() == 1800


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"Model,{HEADER}Alpha,{A},{A}Beta,{B}", ["Alpha", "Beta"]),
        (f"Name,{HEADER}Alpha,{A}Beta,{B}", ["Alpha", "Beta"]),
        (f"Alpha\n{HEADER}{A}\nBeta\n{HEADER}{B}", ["Alpha", "Beta"]),
        (f"Thruster: Alpha\n{HEADER}{A}Thruster: Beta\n{B}", ["Alpha", "Beta"]),
        (f"{HEADER}# Xenon\n{A}# Krypton\n{B}".replace("# ", ""), ["a (xenon)", "a (krypton)"]),
        (f"{HEADER}# Xenon\n{A}# Krypton\n{B}", ["a (xenon)", "a (krypton)"]),
        (f"Tests on xenon\n{HEADER}{A}\nTests on krypton\n{HEADER}{B}", ["a (xenon)", "a (krypton)"]),
        (f"Feed,{HEADER}Xe,{A}Kr,{B}", ["a (xenon)", "a (krypton)"]),
        (f"Thruster,Gas,{HEADER}Alpha,Xe,{A}Alpha,Ar,{B}", ["Alpha (xenon)", "Alpha (argon)"]),
    ],
)
def test_ways_to_list_several_thrusters(table, text, names):
    found = ts.read_thrusters(table(text))
    assert {name: powers(each)[0] for name, each in found.items()} == dict(zip(names, [1.2, 2], strict=True))


def test_a_sheet_for_each_product(here):
    book = openpyxl.Workbook()
    for name, row in (("Alpha", A), ("Beta", B)):
        sheet = book.create_sheet(name)
        sheet.append(HEADER.split(","))
        sheet.append([float(cell) for cell in row.split(",")])
    book.save("a.xlsx")
    assert [powers(each) for each in ts.read_thrusters("a.xlsx").values()] == [[1.2], [2]]
    assert powers(ts.read_thruster("a.xlsx", "Beta")) == [2]
    with warned("'Alpha' was read"):
        assert powers(ts.read_thruster("a.xlsx")) == [1.2]


@pytest.mark.parametrize("name", ["volts_amps.csv", "anode_flow.csv"])
def test_volts_amperes_and_flows(name):
    row = ts.read_thruster(FAULTS / name).segments[-1]
    assert (row.power, round(row.isp_range[0], 1), round(row.b, 4)) == (1.35, 1616.2, 0.4931)


def test_anode_flow_alone_and_sccm(table):
    with warned("leave out the cathode"):
        alone = ts.read_thruster(
            table("Vd (V),Discharge current (mA),Anode flow (mg/s),Thrust (mN)\n300,4500,4.9,84\n")
        )
    assert (powers(alone), alone.isp_range[0]) == ([1.35], pytest.approx(84e3 / 4.9 / ref.G0))
    expected = pytest.approx(84e3 / (54 * 0.0983009) / ref.G0)  # Goebel and Katz, appendix B
    assert ts.read_thruster(FAULTS / "sccm.csv").isp_range[0] == expected
    assert ts.read_thruster(table("Power (W),Thrust (mN),Xe flow (sccm)\n1350,84,54\n")).isp_range[0] == expected
    with pytest.raises(ts.InputError, match="sccm needs its gas, and none is named"):
        ts.read_thruster(table("Power (W),Thrust (mN),Flow (sccm)\n1350,84,54\n"))
    assert ts.read_thruster("a.csv", propellant="Xe").isp_range[0] == expected


@pytest.mark.parametrize(
    "line", ["PPU efficiency,0.93", "# PPU efficiency: 93%", "PPU efficiency (%) = 93", 'PPU efficiency,"0,93"']
)
def test_a_processors_efficiency_is_kept_and_changes_nothing(table, line):
    plain, thruster = ts.read_thruster(table(HEADER + A)), ts.read_thruster(table(f"{line}\n{HEADER}{A}"))
    assert (plain.ppu_efficiency, thruster.ppu_efficiency, thruster.segments) == (None, 0.93, plain.segments)
    assert ts.Thruster("a", **thruster.definition) == thruster


def test_doubtful_efficiencies_and_missing_columns(table):
    with warned("only 0.001412"):
        assert ts.read_thruster(FAULTS / "colloid.csv").segments[0].b == pytest.approx(0.001412, abs=5e-7)
    for path, message in (
        (FAULTS / "placeholder.csv", "line 2 has an efficiency of 1, which no real thruster has"),
        (FAULTS / "percent_header.csv", "0.52 may mean 0.52% or 52%"),
        (table("Power (W),Thrust (mN)\n1200,70\n"), r"only 'Power \(W\)', 'Thrust \(mN\)'. It lacks Isp or mass flow"),
    ):
        with pytest.raises(ts.InputError, match=message):
            ts.read_thruster(path)


def test_a_printed_row_can_be_asked_for():
    thruster = ts.read_thruster(FAULTS / "volts_amps.csv")
    result = ts.one_way(thrust_time=300, specific_mass=25, delta_v=3, thruster=thruster, isp=[1615, 1616, 1616.15])
    assert result.status.values.tolist() == [4, 0, 0]
    assert result.efficiency[1] == pytest.approx(0.4931, abs=5e-5)


def test_a_named_code_page(table, here):
    assert list(ts.read_thrusters(table(f"Thruster,{HEADER}СПД-100,{A}", "cp1251"), encoding="cp1251")) == ["СПД-100"]
    table("name,delta_v,thrust_time\n静止軌道,3,200\n", "shift_jis")
    (here / "a.toml").write_text('title = "試験"\nencoding = "shift_jis"\n' + CASE_STUDY.format("a.csv"), "shift_jis")
    assert (ts.run("a.toml").case.item(), ts.run("a.toml").title) == ("静止軌道", "試験")
    with pytest.raises(ts.InputError, match="encoding = 'zip' is not known"):
        ts.read_thruster("a.csv", encoding="zip")


def test_case_workbooks(here):
    (here / "a.toml").write_text(CASE_STUDY.format((FAULTS / "cases_formula.xlsx").as_posix()))
    with pytest.raises(ts.InputError, match=r"cell [A-Z]\d of sheet .* is a formula with no saved value"):
        ts.run("a.toml")
    (here / "a.toml").write_text(
        CASE_STUDY.format((FAULTS / "cases_percent_format.xlsx").as_posix()) + "thrust_time = 300"
    )
    assert 0.12 in ts.run("a.toml").tankage_factor


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("name,delta_v\na,~3\nb,4 ± 0.1\n", None),
        ("name   delta_v\na   3\nb   4\n", None),
        ("name,delta_v\na,3\nb,4\nc\n", "line 4 is left out"),
        ("name,delta_v\na,3\n#2 backup,5\nb,4\n", "line 3 is left out"),
        ("delta_v\n3\n\n4\n", "line 3 is left out"),
    ],
)
def test_no_case_vanishes(table, here, text, warning):
    (here / "a.toml").write_text(CASE_STUDY.format(table(text)) + "thrust_time = 300")
    with warned(warning):
        assert ts.run("a.toml").delta_v.values.tolist() == [3, 4]


def test_unlikely_bounds_lines_and_altitudes(cli):
    small = {"payload_mass": 2000, "constraints.power": {"max": 12000}}
    with pytest.raises(ts.InputError, match=r"12000 kW, which is unlikely\. Did you mean '12000 W'"):
        ts.run("leo-geo", settings=small)
    assert ts.run("leo-geo", settings=small | {"payload_mass": "200 t"}).power.max() <= 12000  # megawatts suit this
    with warned("Did you mean '60 %'"):
        ts.constrain(ts.run("leo-geo"), payload_fraction=(60, None))
    cli("run", "leo-geo")
    for command in ("report", "plot"):
        assert "Did you mean '19 %'" in cli(command, "leo-geo.nc", "--reference", "chemical=19", status=2)
    with warned("42164 km is the radius of the geostationary orbit"):
        ts.run("leo-geo", settings={"delta_v": {"initial_altitude": 6878, "final_altitude": 42164}})
    with warned("42164 km is the radius"):
        ts.edelbaum(initial_altitude=500, final_altitude=[20000, 42164])


def test_specific_power_timedeltas_and_single_precision():
    def given(name, value):
        return ts.one_way(**OLESON_SAMPLE | {"thrust_time": 300, name: value})[name].values.tolist()

    assert given("specific_mass", "40 W/kg") == 25
    assert given("specific_mass", xr.DataArray([40, 100], dims="a", attrs={"units": "W/kg"})) == [25, 10]
    for value in (datetime.timedelta(days=200), np.timedelta64(4800, "h"), pd.Timedelta(days=200)):
        assert given("thrust_time", value) == 200
        assert ts.run("leo-geo", settings={"thrust_time": [value, 300]}).thrust_time[0] == 200
    days = np.array([200, 300], "m8[D]")
    for values in (days, days.tolist(), pd.to_timedelta(days), xr.DataArray(days, dims="a")):
        assert given("thrust_time", values) == [200, 300]
    assert given("delta_v", np.array([0, 4.1, 5.85], "f4")) == [0, 4.1, 5.85]
    with pytest.raises(ts.InputError, match="is not a unit of"):
        given("delta_v", datetime.timedelta(3))
