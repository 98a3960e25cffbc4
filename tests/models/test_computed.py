"""Rows found by a brute-force search that shares nothing with the package."""

import pytest

import tradespace as ts
from tests.helpers import read_data


@pytest.mark.parametrize("row", read_data("computed.csv"), ids=lambda row: row["model"])
def test_row(row):
    result = getattr(ts, row["model"])(**dict(pair.split("=") for pair in row["inputs"].split()))
    for name, value in (pair.split("=") for pair in row["expected"].split()):
        tolerance = {"rel": 1e-6 if name == "isp" else 1e-9}
        if row["model"] == "variable_isp":  # test_variable_isp holds these same rows to 1e-8
            tolerance = {"abs": 1e-5}
        assert float(result[name]) == pytest.approx(float(value), **tolerance)
