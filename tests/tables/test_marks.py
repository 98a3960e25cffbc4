"""Footnotes, currency signs, ditto marks and short lines: what spreadsheets and people add to a table, or leave out."""

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import tradespace as ts
from tests.tables.conftest import assert_points

HEADER = "Thruster,Power (W),Thrust (mN),Isp (s)"
PRICED = "[parameters]\nprice.unit = '{}'\n[formulas]\ncost = 'price'\n"


def save_workbook(rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, number_format in dict(formats).items():
        book.active[address].number_format = number_format
    book.save("a.xlsx")


@pytest.mark.parametrize(
    "cell", ["39¹", "39²", "39⁴", "39¹² mN", "39 (1)", "39 [a]", "39 (est.)", "39*†", "39ᵃ", "39ᵍ", '"39¹,²"']
)
def test_a_footnote_is_no_part_of_its_number(read, cell):
    found, told = read(ts.read_thruster, f"{HEADER}\nA,600,{cell},1500\n")
    assert_points(found, [(600, 39, 1500)])
    assert not told


def test_a_footnote_in_markdown_and_in_a_workbook(read):
    found, _ = read(ts.read_launchers, "| Launcher | GTO (kg) |\n|---|---|\n| A | 5500<sup>1</sup> |\n")
    assert found["A"].orbits == (("gto", 5500),)
    save_workbook(
        [["Launcher", "GTO (kg)"], ["A", CellRichText("5500", TextBlock(InlineFont(vertAlign="superscript"), "1"))]]
    )
    assert ts.read_launchers("a.xlsx")["A"].orbits == (("gto", 5500),)


def test_a_power_of_ten_is_not_taken_for_a_footnote(read):
    found, told = read(ts.read_thruster, f"{HEADER},Life (h)\nA,600,39,1500,10³\n")
    assert found.life is None
    assert "superscript" in told


@pytest.mark.parametrize(
    "header",
    [
        "Power (W)*,Thrust (mN)¹,Isp (s) [2]",
        "Nominal power (W),Nominal thrust (mN),Nominal Isp (s)",
        "Power (W),Thrust BOL (mN),Isp BOL (s)",
        "POWER (W),THRUST (MN),ISP (S)",
    ],
)
def test_a_surveys_headers(read, header):
    found, told = read(ts.read_thruster, f"Thruster,{header}\nA,600,39,1500\n")
    assert_points(found, [(600, 39, 1500)])
    assert not told


def test_headers_that_are_not_known_are_named(read):
    with pytest.raises(ts.InputError, match=r"only 'Thruster', 'Isp \(s\)'.*by 'Max power \(W\)', 'Max thrust \(mN\)'"):
        read(ts.read_thruster, "Thruster,Max power (W),Max thrust (mN),Isp (s)\nA,600,39,1500\n")


def test_ditto_marks_and_headings_between_products(read):
    rows = 'A,600,39,1500\n",400,25,1400\nIon engines,,,\nB,500,18,3000\n",250,9,2900\n'
    found, told = read(ts.read_thrusters, f"{HEADER}\n{rows}")
    assert_points(found["A"], [(400, 25, 1400), (600, 39, 1500)])
    assert_points(found["B"], [(250, 9, 2900), (500, 18, 3000)])
    assert told.startswith("a.csv: line 4 is left out: text with no figures is taken for a heading")


@pytest.mark.parametrize("ditto", ['"', '""""', "”", "do."])
def test_ditto_marks_in_any_column(read, ditto):
    rows = f"A,Xe,600,39,1500,Acme\n{ditto},{ditto},400,25,1400,{ditto}\nB,{ditto},500,18,3000,{ditto}\n"
    found, told = read(ts.read_thrusters, f"Thruster,Gas,Power (W),Thrust (mN),Isp (s),Notes\n{rows}")
    assert [(name, each.propellant, len(each.segments)) for name, each in found.items()] == [
        ("A", "xenon", 2),
        ("B", "xenon", 1),
    ]
    assert not told


@pytest.mark.parametrize(
    "notes",
    [
        ['"flight unit', "spare", 'dia 12"'],
        ['"two\nlines, with, some, commas, too"', '", a comma first"', '"a,""b"","'],
        ['"\nstarts with a break"', '""', '"1,2\n\n3"'],
    ],
)
def test_quotation_marks_in_notes_cost_no_row(cases, notes):
    rows = "".join(f"{name},1,900,{note}\n" for name, note in zip("abc", notes, strict=True))
    found, told = cases(f"name,delta_v,initial_mass,notes\n{rows}")
    assert found.case.values.tolist() == ["a", "b", "c"]
    assert not told


def test_a_workbook_that_shows_thousands_says_what_is_read(here):
    save_workbook([["Launcher", "LEO (t)"], ["A", 22_800]], {"B2": "0.0,"})
    with pytest.warns(ts.TradespaceWarning, match="full values are read: cell B2 is 22800"):
        ts.read_launchers("a.xlsx")


def test_a_quotation_that_never_closes_costs_its_row(read):
    found, told = read(ts.read_thruster, f'{HEADER}\nA,600,39,1500\nA,"500,30,1450\nA,400,25,1400\n')
    assert_points(found, [(400, 25, 1400), (600, 39, 1500)])
    assert "line 3" in told


def test_a_short_line_is_named_and_one_with_its_delimiters_is_not(read, cases):
    tables = {
        ts.read_thrusters: f"{HEADER},Mass (kg),Life (h)\nA,600,39,1500,2.6,7000\nB,1350,83,1600,9000",
        ts.read_launchers: "Launcher,LEO (kg),GTO (kg)\nA,9000,4000\nB,3000",
    }
    for reader, text in tables.items():
        assert "more cells than line 3" in read(reader, text)[1]
        assert not read(reader, text + ",")[1]
    assert "more cells than line 3" in cases("name,delta_v,initial_mass\na,1,900\nb,2\n")[1]


def test_facts_with_thousands_or_known_only_as_bounds(read):
    rows = 'A,600,39,1500,"10,000",<3\nB,600,39,1500,>9000,>3\n'
    found, told = read(ts.read_thrusters, f"{HEADER},Life (h),Mass (kg)\n{rows}")
    assert [(each.life, each.mass) for each in found.values()] == [(10_000, 3), (9000, None)]
    assert "where the life is only a bound" in told
    assert "the mass is left out: line 3" in told


def test_two_makers_of_one_name_and_a_curve_that_rises(read):
    told = read(ts.read_thrusters, f"Vendor,{HEADER}\nAcme,H-400,400,25,1400\nZeta,H-400,400,20,1700\n")[1]
    assert "several makers are read as one thruster, H-400" in told
    told = read(ts.read_launchers, "Launcher,C3 (km2/s2),Mass (kg)\nV,10,9100\nV,20,76000\nV,30,6300\n")[1]
    assert "the mass rises with the C3 in line 3" in told


@pytest.mark.parametrize(
    ("unit", "cells", "own_unit", "values", "is_told"),
    [
        ("$M", ["$45.0", "50", '"$62,000,000"', "$7K"], "MUSD", [45, 50, 62, 0.007], True),
        ("$K", ['"$1,200"'], "USD", [1.2e6], True),
        ("$/kg", ['"$5,000"', "$4/g"], "USD/kg", [5000, 4000], False),
        ("$", ["$45"], "USD", [45], False),
    ],
)
def test_a_currency_sign_keeps_its_headers_unit(cases, unit, cells, own_unit, values, is_told):
    rows = "".join(f"1,900,{cell}\n" for cell in cells)
    found, told = cases(f"delta_v,initial_mass,price ({unit})\n{rows}", PRICED.format(own_unit))
    assert found.cost.values == pytest.approx(values, rel=1e-14)
    assert ("read in the header's" in told) == is_told


def test_a_workbooks_cell_is_read_as_it_is_shown(here):
    rows = [["delta_v", "initial_mass", "price"], [1, 1.2, 45], [1, 900, 45e6], [1, 900, 45e6]]
    save_workbook(rows, {"B2": '0.0" t"', "C2": '"$"0"M"', "C3": '"$"#,##0.0,,\\ "M"', "C4": '"$"#,##0'})
    (here / "a.toml").write_text(f'model = "chemical"\ncases = "a.xlsx"\n[inputs]\nisp = 300\n{PRICED.format("USD")}')
    found = ts.run("a.toml")
    assert found.cost.values == pytest.approx([45e6] * 3, rel=1e-14)
    assert found.initial_mass.values.tolist() == [1200, 900, 900]


def test_a_column_of_percentages_and_fractions_names_both(cases):
    told = cases("delta_v,initial_mass,propellant_margin\n1,900,5%\n1,900,3\n1,900,0.5\n")[1]
    assert "line 3. There it is read in %" in told
    assert "line 4. There it is read as a fraction" in told
