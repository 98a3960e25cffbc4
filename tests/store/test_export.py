import csv

import numpy as np
import pandas as pd
import pytest

import tradespace as ts
from tests.helpers import trade
from tradespace.store import export


def exact(text):
    return float(text or "nan")


def test_tidy_exact_and_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_READ", 500)
    monkeypatch.setattr(export, "_ROWS_WRITTEN", 70)
    result = trade()
    table = pd.read_csv(
        ts.export(trade(chunks={"thrust_time": 9}), tmp_path / "a.csv"),
        converters={"isp (s)": exact, "payload_fraction": exact},
    )
    assert list(table.columns[:4]) == ["thrust_time (d)", "specific_mass (kg/kW)", "thruster", "delta_v (km/s)"]
    expected = result.to_dataframe().reset_index()
    for ours, theirs in {
        "isp (s)": "isp",
        "payload_fraction": "payload_fraction",
        "thruster": "thruster",
        "delta_v (km/s)": "delta_v",
    }.items():
        np.testing.assert_array_equal(table[ours], expected[theirs])
    assert ((table.status == "infeasible") == (expected.status == 3)).all()


def test_select_and_knees(cli):
    result = trade()
    ts.save(result.merge(ts.knee(result)), "a.nc")
    printed = cli(
        "export",
        "a.nc",
        "--select",
        "thruster=Xenon-Ion",
        "--select",
        "delta_v=[3, 6000 m/s]",
        "--variables",
        "knee_isp,knee_status",
    )
    rows = list(csv.DictReader(printed.splitlines()))
    assert [(row["delta_v (km/s)"], row["knee_status"]) for row in rows] == [("3.0", "ok"), ("6.0", "ok")] * 3
    assert "The nearest is 6" in cli("export", "a.nc", "--select", "delta_v=5.9", status=2)
    assert "a name for a result" in cli("export", "a.nc", "-o", "a.nc", status=2)


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(1)"])
def test_names_are_not_formulas(tmp_path, name):
    path = ts.export(trade(thruster=ts.Thruster(name, b=0.6)), tmp_path / "a.csv")
    assert set(pd.read_csv(path).thruster) == {f"'{name}"}
