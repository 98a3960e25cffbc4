import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace as ts
import tradespace.models
from tradespace.core import units
from tradespace.engine.model import known_quantities

QUANTITIES = known_quantities()


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("delta_v", "5.86km/s", 5.86),
        ("delta_v", "5,86 km/s", 5.86),
        ("delta_v", " 5860\u00a0M/SEC ", 5.86),
        ("delta_v", "5.86e3 m s⁻¹", 5.86),
        ("delta_v", "5860 metres per second", 5.86),
        ("specific_mass", "50 kg/kWe", 50),
        ("specific_mass", "0.05 kg/W", 50),
        ("specific_mass", "50 t/MW", 50),
        ("isp", "3800 sec", 3800),
        ("isp", "1,500.0 s", 1500),
        ("isp", "1.500,5 s", 1500.5),
        ("payload_mass", "58 t", 58000),
        ("payload_mass", "58 MT", 58000),
        ("payload_mass", "58 mt", 58000),
        ("payload_mass", "58 metric tons", 58000),
        ("payload_mass", "1 500 kg", 1500),
        ("payload_mass", "1,500,000 kg", 1.5e6),
        ("payload_mass", "0,125 t", 125),
        ("inclination_change", "28.5°", 28.5),
        ("inclination_change", "−1 rad", -180 / math.pi),
        ("tankage_factor", "10 %", 0.1),
        ("power", "1.5 MWe", 1500),
        ("power", "75 KW", 75),
        ("thrust_time", "6 months", 182.625),
        ("thrust_time", "2 yr", 730.5),
        ("characteristic_length", "1 AU", 149597870.7),
        ("j_parameter", "12 m²/s³", 12),
        ("launch_cost", "$5000/kg", 5000),
        ("operations_cost", "7305 USD/year", 20),
        ("interest_rate", "8 %/year", 0.08),
    ],
)
def test_as_typed(name, text, value):
    assert units.read(text, QUANTITIES[name]) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("payload_mass", "1,500 kg", "could be 1500 or 1.5"),
        ("payload_mass", "58 ton", "'ton' is ambiguous"),
        ("power", "5 mw", "'MW' for megawatts"),
        ("thrust_time", "6 m", "not a unit of thrust time"),
        ("inclination_change", "10 %", "not a unit of inclination"),
        ("tankage_factor", "10 deg", "pure number or a percentage"),
        ("delta_v", "5 parsnips", "'parsnips' is not a known unit"),
        ("delta_v", "1.2.3", "not a number"),
        ("delta_v", "5 6", "cannot read the unit"),
        ("delta_v", "5 km**9**9**9", "cannot read the unit"),
        ("delta_v", "5 " + "km*" * 1000, "at most 100 characters"),
        ("delta_v", "1e999", "finite"),
        ("delta_v", "fast", "does not start with a number"),
        ("trips", "2.5", "whole number"),
    ],
)
def test_refused(name, text, message):
    with pytest.raises(ts.InputError, match=f"^{name} = .*{message}"):
        units.read(text, QUANTITIES[name])


PIECES = [*"0159.,e-+ */^()%°$_'²", "km", "s", "kg", "degC", "dB", "**", "per ", "Yly", "1", "nan", "^-4", "\0", "٣"]


@settings(max_examples=1500)
@given(
    st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=9).map(lambda parts: "2" + "".join(parts)),
    st.sampled_from(["delta_v", "tankage_factor", "interest_rate"]),
)
def test_fuzz(text, name):
    with contextlib.suppress(ts.InputError):
        assert math.isfinite(units.read(text, QUANTITIES[name], refuse_absurd=True))
