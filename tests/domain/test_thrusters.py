import contextlib
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import tradespace as ts
from tests import reference as ref
from tradespace.tables import cells, workbook

POWER, THRUST, ISP = np.array([[1.5, 3.25, 3.25], [0.0905, 0.18, 0.15], [1500, 1900, 2400]])
EFFICIENCY, FLOW = THRUST * ISP * ref.G0 / (2e3 * POWER), THRUST / ISP / ref.G0 * 1e6
PLAIN = "Power (kW),Thrust (mN),Isp (s)\n1.5,90.5,1500\n3.25,180,1900\n3.25,150,2400\n"


def lines(template):
    return "".join(template.format(*row) + "\n" for row in zip(POWER, THRUST, ISP, EFFICIENCY, FLOW, strict=True))


TABLES = {
    "plain": PLAIN,
    "tabs, case and spaces": PLAIN.replace(",", " \t ").replace("Power", "INPUT POWER").replace("Isp (s)", "isp [sec]"),
    "semicolons and decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "thousands": PLAIN.replace("1500", '"1,500"').replace("2400", "2 400"),
    "suffixes": PLAIN.replace("Power (kW),Thrust (mN),Isp (s)", "power_kW,thrust / mN,Isp in s"),
    "a row of units": PLAIN.replace("Power (kW),Thrust (mN),Isp (s)", "Power,Thrust,Isp\n[kW],[mN],[s]"),
    "title, blanks and notes": 'Our thruster, 2nd edition\n# a 5" cathode\n\n'
    + PLAIN.replace("1500\n", "1500\n,,\n\n")
    + "\nMeasured, in vacuum\nEnd\n",
    "another block": PLAIN + "\nFit,order,value\n1,2,3\n",
    "another block behind #": PLAIN + "#fit,order,value\n1,2,3\n",
    "upper case and wide brackets": PLAIN.upper().replace("(", "（").replace(")", "）"),
    "an average below": PLAIN.replace("Power", "Level,Power").replace("\n", "\nx,")[:-2] + "Average,2.7,140,1933\n",
    "a row commented out": PLAIN + "#9,999,9999\n",
    "mass flow": "Power (W),Thrust (N),Mass flow rate (mg/s)\n" + lines("{0} kW,{1},{4}"),
    "percent": "Isp,Efficiency (%),Power\n"
    + "".join(f"{i},{100 * e},{p}\n" for i, e, p in zip(ISP, EFFICIENCY, POWER, strict=True)),
    "EMTG, with placeholder efficiencies": (
        '#From: "A paper", somewhere\nPPU efficiency,1\nPPU min power (kW),1.5\n'
        "#Throttle level,Mass flow rate (mg/s),Beam Current (A),Beam Voltage (V),Thrust (N),Isp (s),Efficiency,"
        "PPU input power (kW)\n" + lines("TL,{4},9,300,{1},{2},1,{0}")
    ),
}


def assert_understood(path):
    thruster = ts.read_thruster(path)
    rows = [(row.isp_range[0], row.b, row.power) for row in thruster.segments]
    np.testing.assert_allclose(rows, np.column_stack([ISP, EFFICIENCY, POWER]), rtol=1e-12)
    return thruster


@pytest.mark.parametrize("form", TABLES)
def test_forms(tmp_path, form):
    (tmp_path / "hall.csv").write_text(TABLES[form])
    assert assert_understood(tmp_path / "hall.csv").name == "hall"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes(f"Mesuré à 20 °C\n{PLAIN}".replace("\n", "\r\n").encode(encoding))
    with pytest.warns(ts.TradespaceWarning, match="Windows-1252") if encoding == "cp1252" else contextlib.nullcontext():
        assert_understood(tmp_path / "a.txt")


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    sheet.append(["Title"])
    sheet.append([None, "Isp\n(s)", "Efficiency (%)", "Power (kW)"])
    for row in zip(ISP, EFFICIENCY, POWER, strict=True):
        sheet.append([None, *row])
        sheet.cell(sheet.max_row, 3).number_format = "0.0%"  # shown as a percentage, stored as a fraction
    book.save(tmp_path / "a.xlsx")
    assert_understood(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(" (mN)", ""), r"units are wrong in 'Thrust' \(read as N\), 'Power \(kW\)'"),
        (PLAIN.replace("(kW)", "(MW)"), "units are wrong"),
        ("Isp,Efficiency\n2000,55\n", r"efficiency of 55.*'Efficiency \(%\)'"),
        ('Isp,Efficiency,Power (W)\n1500,55 %,"1,500"\n', "line 2, column 'Power.*could be 1500 or 1.5"),
        (PLAIN.replace("1500\n", "1500\nHigh mode\n"), "line 4 looks like more of the table"),
        ("Thrust,Power,Flow\n1,2,3\n", "has no unit"),
        ("Thrust,Power\n1,2\n", "needs columns for Isp and efficiency"),
        (PLAIN.splitlines()[0], "0 rows"),
        ("PK\3\4 not a workbook", "not a readable .xlsx"),
        ("a," * 5000, "at most 2000000 rows and 200 columns"),
    ],
)
def test_faults_are_located(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ts.InputError, match=rf"a\.csv: .*{message}"):
        ts.read_thruster(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("180", "18O"), r"line 3, column 'Thrust \(mN\)', value '18O'"),
        (PLAIN.replace("180", "n/a"), "line 3.*does not start with a number"),
        (PLAIN.replace("180", ""), "line 3 has nothing under 'Thrust"),
        (PLAIN.replace("180,1900", ","), "line 3 has nothing under 'Isp"),
        (PLAIN.replace("90.5", "90,5"), "line 2 has 4 cells and the header has 3"),
    ],
)
def test_a_bad_row_is_located_and_costs_only_itself(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(ts.TradespaceWarning, match=rf"a\.csv: {message}.*That row is left out"):
        assert len(ts.read_thruster(tmp_path / "a.csv").segments) == 2


def test_oversized_files(tmp_path, monkeypatch):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(ts.InputError, match="larger than the limit of 200 MB"):
        ts.read_thruster(tmp_path / "a.csv")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    with pytest.raises(ts.InputError, match="unpacks to more than"):
        ts.read_thruster(tmp_path / "a.xlsx")


def mutations(samples, pieces):
    """Samples with a few spans replaced."""

    def apply(drawn):
        text, edits = drawn
        for place, length, piece in edits:
            place %= len(text) + 1
            text = text[:place] + piece + text[place + length :]
        return text

    edit = st.tuples(st.integers(0, 2000), st.integers(0, 8), st.sampled_from(pieces) | st.text(max_size=3))
    return st.tuples(st.sampled_from(samples), st.lists(edit, min_size=1, max_size=4)).map(apply)


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
@settings(max_examples=800)
@given(mutations(list(TABLES.values()), [*',;"#\n\t\0(-', "", "1e999", "0", "1e-300"]).map(str.encode) | st.binary())
def test_fuzz(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    with contextlib.suppress(ts.InputError):
        assert all(0 < row.b <= 1 for row in ts.read_thruster(tmp_path / "a.csv").segments)


@pytest.mark.parametrize("law", ["constant", "ion", "linear"])
@pytest.mark.parametrize("name", ["nstar", "next-c", "aeps", "pps-5000"])
def test_fit_against_scipy(name, law):
    table = ts.catalogue()[name]
    c, eta = np.array([(row.isp_range[0] * ref.G0, row.b) for row in table.segments]).T

    def shape(c, b, d):
        return ref.efficiency((law, b, 0 if law == "constant" else 1e4 * d), c)

    best, _ = curve_fit(shape, c, eta, (0.7, 1), bounds=(0, (1, 100)), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    fitted = table.fit(law)
    assert fitted.residual == pytest.approx(np.sqrt(np.mean((shape(c, *best) - eta) ** 2)), rel=1e-7)
    np.testing.assert_allclose(
        fitted.efficiency(c / ref.G0 * np.where(c == c.max(), 1 - 1e-14, 1 + 1e-14)), shape(c, *best), atol=1e-5
    )
    assert fitted.isp_range == table.isp_range


def test_the_catalogue_and_definitions():
    for name, parts in ref.THRUSTERS.items():
        thruster = ts.catalogue()[name]
        assert [(s.law, pytest.approx(s.b), s.d, *s.isp_range) for s in thruster.segments] == parts
    for thruster in ts.catalogue().values():
        assert ts.Thruster(thruster.name, **thruster.definition) == thruster
        assert not thruster.is_table or "Power is" in thruster.source


def test_a_table_runs_only_on_its_rows():
    result = ts.one_way(
        thrust_time=300, specific_mass=20, thruster="aeps", delta_v=4, isp=[1960, 2000], isp_limits=False
    )
    assert result.status.values.tolist() == [0, 4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"law": "ion", "b": 0.8}, "needs d"),
        ({"law": "ion", "b": 0.8, "d": 13.5}, "Did you mean '13.5 km/s'"),
        ({"b": 70}, "write '70 %'"),
        ({"b": 0.7, "d": 9000}, "no place in the constant law"),
        ({"b": 0.7, "isp_range": (3000, 1000)}, "least and the greatest"),
        (
            {"segments": [{"b": 0.5, "isp_range": (1000, 3000)}, ts.Thruster("u", b=0.6, isp_range=(2000, 4000))]},
            "overlap",
        ),
        ({}, "b is missing"),
    ],
)
def test_impossible_thrusters(arguments, message):
    with pytest.raises(ts.InputError, match=f"thruster 't': .*{message}"):
        ts.Thruster("t", **arguments)
