import warnings

import numpy as np
import pytest

import tradespace as ts
from tests import reference as ref

CASE_STUDY = 'model = "chemical"\ncases = "a.csv"\n[inputs]\nisp = 300\n'


@pytest.fixture
def read(here):
    """Reads a text with some reader, and returns what it found and all that it warned of."""

    def run(reader, text):
        (here / "a.csv").write_text(text, "utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = reader("a.csv")
        return found, "\n".join(str(each.message) for each in caught)

    return run


@pytest.fixture
def cases(here, read):
    def run(text, more=""):
        (here / "a.toml").write_text(CASE_STUDY + more)
        return read(lambda _: ts.run("a.toml"), text)

    return run


def assert_points(thruster, expected):
    """A thruster's rows are these watts, millinewtons and seconds."""
    rows = [(row.power, row.b, row.isp_range[0]) for row in thruster.segments]
    found = [(1e3 * power, 2e6 * power * efficiency / (isp * ref.G0), isp) for power, efficiency, isp in rows]
    np.testing.assert_allclose(sorted(found), expected, rtol=1e-12)
