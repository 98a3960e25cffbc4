"""A large table has a quick reader, which must give what the careful one gives; and Parquet goes both ways."""

import warnings

import numpy as np
import polars as pl
import pytest
import xarray as xr

import tradespace as ts
from tradespace.study import cases
from tradespace.tables import plain

STUDY = 'model = "one_way"\ncases = "{}"\ninputs.specific_mass = 25\n'
HEADER = "name,delta_v (m/s),thrust_time (months),thruster,notes"
ROWS = [f"c {k},{1000 + 7.125 * k},{6 + k % 9},{('aeps', 'xenon-ion')[k % 2]},a" for k in range(30)]


def changed(line, place=5):
    return "\n".join([HEADER, *ROWS[:place], line, *ROWS[place:]]) + "\n"


ORDINARY = {
    "as it is": changed("x,2e3,7,aeps,"),
    "from a spreadsheet": "\ufeff" + changed("x,2000,7,aeps,").replace("\n", "\r\n"),
    "a blank cell": changed("x,,7,,"),
    "a quoted name": changed('"x, y",2000,7,AEPS,'),
}
ODD = {
    "a repeated name": changed(ROWS[0]),
    "no name": changed(",2000,7,aeps,"),
    "a blank line": changed(""),
    "a comment": changed("# 1,2000,7,aeps"),
    "a total": changed("Total,2000,7,aeps,", 30),
    "a note": changed("from the proposal", 30),
    "a unit in a cell": changed("x,2 km/s,7,aeps,"),
    "not a number": changed("x,nan,7,aeps,"),
    "infinity": changed("x,inf,7,aeps,"),
    "out of range": changed("x,-5,7,aeps,"),
    "a cell too few": changed("x,2000,7"),
    "a further cell": changed("x,2000,7,aeps,a,b"),
    "a decimal comma": changed('x,"2000,5",7,aeps,'),
    "spaces": changed(" x , 2000 , 7 , aeps ,"),
    "an unknown thruster": changed("x,2000,7,aepz,"),
    "the header again": changed(HEADER),
    "an open quotation": changed('"x,2000,7,aeps,'),
    "a row of units": changed(",m/s,months,,", 0),
}


def outcome():
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            found = ts.run("a.toml")
        except ts.InputError as error:
            found = xr.Dataset(attrs={"error": str(error)})
    return found, [str(each.message) for each in told]


@pytest.mark.parametrize("name", [*ORDINARY, *ODD])
def test_both_readers_agree(here, monkeypatch, name):
    (here / "a.toml").write_text(STUDY.format("a.csv"))
    (here / "a.csv").write_bytes((ORDINARY | ODD)[name].encode())
    careful, remarks = outcome()
    monkeypatch.setattr(plain, "LEAST_BYTES", 0)
    if name in ORDINARY:
        monkeypatch.setattr(cases, "read_tables", None)
    quick, quick_remarks = outcome()
    xr.testing.assert_identical(quick, careful)
    assert quick_remarks == remarks


def test_cases_from_parquet(here):
    (here / "a.toml").write_text(STUDY.format("a.parquet"))
    speeds = np.random.default_rng(0).uniform(1, 6, 20_000)
    speeds[3] = np.nan
    pl.DataFrame({"delta_v (km/s)": speeds, "thrust_time": 300, "thruster": "xenon-ion"}).write_parquet("a.parquet")
    result = ts.run("a.toml")
    np.testing.assert_array_equal(result.delta_v, speeds)
    assert result.status[3] == 6
    (here / "a.parquet").write_bytes((here / "a.parquet").read_bytes()[:500])
    with pytest.raises(ts.InputError, match="not a Parquet table"):
        ts.run("a.toml")


@pytest.mark.parametrize("chunks", [None, {"thrust_time": 7}])
def test_exports_hold_every_bit(here, monkeypatch, chunks):
    monkeypatch.setattr("tradespace.store.export._ROWS_READ", 10)
    odd = ts.Thruster("=odd", b=0.5)
    result = ts.one_way(
        thrust_time=np.geomspace(1, 600, 23), specific_mass=30, thruster=["xenon-ion", odd], delta_v=5, chunks=chunks
    )
    table, text = (
        pl.read_parquet(ts.export(result, "a.parquet")),
        pl.read_csv(ts.export(result, "a.csv")),
    )
    for found in (table["isp (s)"].to_numpy(), text["isp (s)"].to_numpy()):
        np.testing.assert_array_equal(found, result.isp.values.ravel())
    assert table["isp (s)"].null_count() == int(result.isp.isnull().sum()) > 0
    assert table["thruster"][:2].to_list() == ["xenon-ion", "=odd"]
    assert text["thruster"][:2].to_list() == ["xenon-ion", "'=odd"]
    assert table["status"][0] == text["status"][0] == "infeasible"
