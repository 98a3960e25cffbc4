"""What a formula means, and what is said of one that means nothing."""

import contextlib
import math
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace as ts
from tradespace.formulas.checking import Checker
from tradespace.formulas.dimensions import read_unit, text_of
from tradespace.formulas.program import Program
from tradespace.formulas.syntax import parse

PARAMETERS = {"m": "2 t", "p": "4500 W", "t": "3 months", "x": 3, "share": "10 %", "price": "$5000/kg"}


def worked_out(formula, **more):
    formulas = {"y": formula} | more
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the parameter .* has no effect")
        return ts.chemical(isp=300, delta_v=1, initial_mass=1000, parameters=PARAMETERS, formulas=formulas).y


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5, "1"),
        ("-2^2 + 2**3**2 + 2^-1", 508.5, "1"),
        ("m + 500[kg]", 2.5, "t"),
        ("initial_mass + m", 3000, "kg"),
        ("price * m", 1e7, "USD"),
        ("1[MUSD] + 500[k$] + price * 1[kg]", 1.505, "MUSD"),
        ("2[kEUR] / 4[EUR]", 500, "1"),
        ("40000[USD/d] * t", 40000 * 365.25 / 4, "USD"),
        ("share * m + 5[%] * m", 0.3, "t"),
        ("m / initial_mass", 2, "1"),
        ("(m / 1[kg])^0.716", 2000**0.716, "1"),
        ("sqrt(4[m2]) * sqrt(1[km] * 10[m])", 200, "m2"),
        ("1[N] / (isp * g0)", 1 / 2941.995, "kg/s"),
        ("ceil(9[kW] / p) + floor(0.3[kW] / 100[W])", 5, "1"),
        ("min(m, 1500[kg], 3[t]) + max(-m, 0) + abs(-m)", 3.5, "t"),
        ("exp(1) + log(x) + log10(1000)", math.e + math.log(3) + 3, "1"),
        ("sin(30[deg]) + cos(pi) + tan(0.5[rad])", math.tan(0.5) - 0.5, "1"),
        ("asin(0.5) + atan2(m, 2000[kg])", 75, "degree"),
        ("where(p > 4[kW], m, 0) + where(x != 3, 1[t], 5[kg])", 2.005, "t"),
        ("interp(p, [1, 4, 5][kW], [10[kg], 20[kg], 1[t]])", 510, "kg"),
        ("choose(x, 10, 20, 30)", 30, "1"),
        ("Final_Mass + PROPELLANT_MASS", 1000, "kg"),
        ({"formula": "price * m", "unit": "M$"}, 10, "MUSD"),
    ],
)
def test_values_and_units(formula, value, unit):
    found = worked_out(formula)
    assert (float(found), found.units) == (pytest.approx(value, rel=1e-14), unit)


@pytest.mark.parametrize(
    "formula", ["9^9^9", "1 / (x - 3)", "log(-x)", "interp(x, [1, 2], [1, 2])", "where(log(-x) > 1, 1, 2)", "log(-x)^0"]
)
def test_no_finite_value_is_nan_with_a_caution(formula):
    with pytest.warns(ts.TradespaceWarning, match="the formula y has no finite value"):
        assert np.isnan(worked_out(formula))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("2 * m + p", r"p is in W, but 2 \* m is in t.*\n    2 \* m \+ p\n {12}\^$"),
        ("m + 5", r"5 is a pure number, but m is in t. Give a number its unit in brackets, as in 1\[t\]"),
        ("1[USD] + 1[EUR]", "is in EUR, but 1.USD. is in USD"),
        ("2 * intial_mass", r"Did you mean 'initial_mass'.*\n.*\n {8}\^{11}$"),
        ("m^0.716", r"Write \(m / 1\[t\]\)\^0.716"),
        ("ceil(m)", r"Write ceil\(m / 1\[t\]\)"),
        ("sqrtt(x)", "unknown function 'sqrtt'. Did you mean 'sqrt'"),
        ("max(x)", r"Write max\(a, b, ...\)"),
        ("6 kg", "a number's unit in brackets"),
        ("6[blorps]", "'blorps' is not a known unit"),
        ("(x + 1", r"'\)' is missing"),
        ("x > 1", "belongs in where"),
        ("where(x, 1, 2)", "starts with a comparison"),
        ("interp(x, [2, 1], [1, 2])", "the first rises"),
        ("interp(m, [1, 2], [1, 2])", r"Give the list its unit"),
        ("m^5", "power above 4"),
        ({"formula": "m", "unit": "kW"}, "it is in t, but must be in kW"),
        ("payload_mass * body", "body is not a number"),
        ("propellant_margin", "propellant_margin has no value in this call"),
        ("y + 1", "circle: y needs y.*between"),
        ("__import__('os').system('true')", "is missing here|has no meaning"),
        ("x.__class__", "unknown name"),
        ("(" * 150 + "1" + ")" * 150, "at most 100 operations"),
        ("+".join("x" * 500), "at most 100 operations"),
        ("1" * 5000, "at most 4000 characters"),
        (7, "is not text"),
    ],
)
def test_faults(formula, message):
    with pytest.raises(ts.InputError, match=f"(?s)formulas.*({message})" if "circle" not in message else message):
        worked_out(formula)


@pytest.mark.parametrize("name", ["propellant_mass", "status", "pi", "best_price", "M", "two words"])
def test_a_name_that_is_taken_or_cannot_be_written(name):
    with pytest.raises(ts.InputError, match=r"taken|analysis|cannot be used"):
        worked_out("1", **{name: "2"})


PIECES = [
    "x",
    "m",
    "pi",
    "2",
    "0",
    "1e308",
    ".5",
    "[kg]",
    "[%]",
    "[MUSD/d]",
    "[degC]",
    "[ym4]",
    "+",
    "-",
    "*",
    "/",
    "^",
    "**",
]
PIECES += ["(", ")", "[", "]", ",", "<", "==", " ", "where(", "interp(", "sqrt(", "min(", "ceil(", "sin(", "choose("]
ATOMS = st.sampled_from(
    ["x", "m", "g0", "2", "0", "12", "1e308", "3[kg]", "5[%]", "2[deg]", "1[Ym4]", "[1, 2]", "[0, 9][t]"]
)
FORMS = ["({}+{})", "{}*{}", "{}/{}", "({})^{}", "max({},{})", "sqrt({}*{})", "where({}<{},1,m)", "interp({},{},[1,2])"]
TREES = st.recursive(ATOMS, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=12)


@settings(max_examples=1500)
@given(st.text(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | TREES)
def test_any_text_gives_a_value_or_a_message(text):
    def lookup(name):
        if name not in ("x", "m"):
            raise ts.InputError("unknown")
        return name, read_unit("t" if name == "m" else "1")

    with contextlib.suppress(ts.InputError):
        value = Checker(text, lookup).value(parse(text))
        program = Program(value.node)
        found = program(*(np.array([0.0, 3.0, np.nan]) for _ in program.names))
        assert not np.isinf(found).any()
        assert text_of(value.unit)


@pytest.mark.parametrize("piece", ["9^", "(", "-", "[", "m*", "m^12*(", "sqrt(", "1[m", "1e", " "])
def test_the_longest_texts_take_little_memory(piece):
    worked_out("m + 1[kg]")
    tracemalloc.start()
    try:
        with pytest.raises(ts.InputError):
            worked_out(piece * (3990 // len(piece)) + "zz")
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
