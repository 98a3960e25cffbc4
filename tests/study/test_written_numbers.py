"""Numbers as people write them, in every place that takes one."""

import contextlib

import numpy as np
import pytest

import tradespace as ts
from tradespace.core import units
from tradespace.engine.model import known_quantities
from tradespace.study.document import read_setting

BURN = {"isp": 300, "delta_v": 1, "initial_mass": 1000}
STUDY = 'model = "chemical"\n[inputs]\nisp = 300\ndelta_v = 1\ninitial_mass = "1.2 t"\n'
MISSION = (
    '[inputs]\nthruster = "aeps"\npower = 9\ninitial_mass = 1000\n[legs.raise]\nmodel = "fixed_power"\ndelta_v = 2\n'
)


def warned(match):
    return pytest.warns(ts.TradespaceWarning, match=match) if match else contextlib.nullcontext()


def value_in(unit, value):
    """A parameter's value, as a formula converts it."""
    return ts.chemical(**BURN, parameters={"x": value}, formulas={"y": {"formula": "x", "unit": unit}}).y.values


@pytest.fixture
def study(here):
    def run(text, **settings):
        (here / "a.toml").write_text(text, "utf-8")
        return ts.run("a.toml", settings=settings)

    return run


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *((text, "USD", 45e6) for text in ("$45M", "$45m", "$45 M", "$45MM", "$45 million", "$45 mil", "45 M$")),
        *((text, "USD", 45e6) for text in ("US$45M", "USD 45M", "45M USD", "45 million dollars", "$45M USD")),
        *((text, "USD", 45e6) for text in ("45 $M", "45 MUSD", "$45,000,000", "$45,000k", "$0.045B", "$0.045bn")),
        ("$300K", "USD", 3e5),
        ("$1.2B", "MUSD", 1200),
        ("-$5M", "USD", -5e6),
        ("$5,000", "USD", 5000),
        ("$5k/kg", "USD/kg", 5000),
        ("$2M per year", "USD/year", 2e6),
        ("$5/m", "USD/km", 5000),
        ("5 USD m-2", "USD/km2", 5e6),
        ("€45M", "EUR", 45e6),
        ("300 k€", "EUR", 3e5),
        ("10k h", "h", 1e4),
        ("1.1 million km", "km", 1.1e6),
        ("6 mil", "um", 152.4),
        ("98°W", "deg", -98),
        ("28.5 deg S", "deg", -28.5),
        ("20 °C", "degC", 20),
        ("20 degrees Celsius", "°C", 20),
        ("2 kg/°C", "g/celsius", 2000),
        ("20 °K", "K", 20),
        ("150 sfu", "W/m2/Hz", 150e-22),
    ],
)
def test_a_parameter_as_written(text, unit, value):
    assert value_in(unit, text) == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("longitude", "98°W", -98),
        ("longitude", "98 W", -98),
        ("longitude", "19.2° East", 19.2),
        ("solar_flux", "150 SFU", 150),
        ("cover_glass", "6 mil", 152.4),
        ("launch_cost", "$5k/kg", 5000),
        ("launch_cost", "$5,000/kg", 5000),
        ("isp", "1,500 s", 1500),
        ("isp", "1,500", 1500),
        ("delta_v", "5,860 km/s", 5.86),
        ("payload_mass", "4.2t", 4200),
    ],
)
def test_an_input_as_written(name, text, value):
    assert units.read(text, known_quantities()[name]) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(("text", "message"), [("98°N", "east or west"), ("-98°W", "Keep one")])
def test_a_longitude_that_contradicts_itself(text, message):
    with pytest.raises(ts.InputError, match=message):
        units.read(text, known_quantities()["longitude"])


@pytest.mark.parametrize("text", ["$5T", "$45 kg", "20 °R", "45M", "1.2B", "5 k", "5 M$B"])
def test_a_parameter_gets_no_nonsense_unit(text):
    with pytest.raises(ts.InputError, match=r"parameters\.x: .*Write"):
        ts.chemical(**BURN, parameters={"x": text})


def test_temperatures():
    with pytest.raises(ts.InputError, match="it is in degree_C, but must be in K"):
        value_in("K", "20 °C")
    with warned("read as kelvins"):
        assert value_in("K", "300K") == 300
    assert value_in("°C", {"value": 20, "unit": "C degree"}) == 20


def test_literals_and_a_true_product_of_dollars_and_metres():
    formulas = {
        "cost": {"formula": "45[$M] + 300[$K]", "unit": "$M"},
        "west": "98[°W]",
        "product": "2[USD] * 3[m]",
        "again": {"formula": "product / 1[m]", "unit": "USD"},
    }
    result = ts.chemical(**BURN, formulas=formulas)
    assert [result[name].item() for name in formulas] == pytest.approx([45.3, -98, 6, 6])
    assert result.cost.units == "MUSD"


@pytest.mark.parametrize(
    "value",
    [
        '["10 %", 20]',
        '["30 %", 20]',
        '["0 %", 20]',
        '{ from = "10 %", to = 30, count = 3 }',
        '{ from = "30 %", to = 10, count = 3 }',
        '{ from = "10 %", to = "30 %", step = 5 }',
        '{ from = 10, to = "30 %", count = 3 }',
        '{ between = ["10 %", 20] }',
        '{ uniform = ["10 %", 20] }',
        '{ normal = ["10 %", 2] }',
        '{ normal = [45, "10 %"] }',
        '{ by = "isp", 300 = "10 %", 320 = 20 }',
        '{ along = "case", values = ["10 %", 20] }',
    ],
)
def test_a_percentage_without_its_sign_is_refused(study, value):
    with pytest.raises(ts.InputError, match="%"):
        study(f"{STUDY}[parameters]\nmargin = {value}")


@pytest.mark.parametrize("value", [["10 %", 20], {"by": "isp", 300: "10 %", 320: 20}, ts.between("10 %", 20)])
def test_a_percentage_without_its_sign_in_python(value):
    with pytest.raises(ts.InputError, match=r"a bare number means 2000 %\. Write '20 %'"):
        ts.chemical(**BURN, parameters={"margin": value})


def test_fractions_beside_percentages():
    np.testing.assert_array_equal(value_in("1", ["10 %", 0.2, 1]), [0.1, 0.2, 1])
    with warned("a bare number means 150 %"):
        np.testing.assert_array_equal(value_in("1", ["80 %", 1.5]), [0.8, 1.5])


@pytest.mark.parametrize("key", ["margin", "parameters.margin", "parameters.margin.value"])
@pytest.mark.parametrize("old", ['"10 %"', '{ value = "10 %" }', '["5 %", "10 %"]'])
def test_a_setting_over_a_percentage(study, key, old):
    text = f"{STUDY}[formulas]\ny = 'margin'\n[parameters]\nmargin = {old}"
    assert study(text, **{key: 0.2}).margin == study(text, **{key: "20 %"}).margin == 0.2
    with pytest.raises(ts.InputError, match=r"20 in place of '.* %', and a bare number means 2000 %"):
        study(text, **{key: 20})


@pytest.mark.parametrize(
    ("old", "new", "unit", "warning"),
    [
        ('"$45M"', 50, "MUSD", None),
        ('"$45M"', 50_000_000, "MUSD", "means 5e.07 MUSD"),
        ('"5 t"', 600, "t", "means 600 t"),
        ('{ value = "5 t", unit = "kg" }', 6, "kg", "Write '6 t'"),
        ('{ value = "5 t", like = "initial_mass" }', 6, "kg", "Write '6 t'"),
        ('"98°W"', 100, "degree", "Write '100 °W'"),
        ("0.1", 20, "1", "means 2000 %"),
    ],
)
def test_a_bare_setting_over_a_parameter(study, old, new, unit, warning):
    text = f"{STUDY}[formulas]\ny = 'x'\n[parameters]\nx = {old}"
    with warned(warning):
        found = study(text, **{"parameters.x.value": new}).x
    assert (found.item(), found.units) == (new, unit)


def test_a_bare_number_far_from_a_parameters_other_values():
    np.testing.assert_array_equal(value_in("MUSD", ["$45M", 60]), [45, 60])
    with warned("a bare number means 6e.07 MUSD"):
        value_in("MUSD", ["$45M", 60_000_000])


def test_a_bare_setting_over_an_input(study):
    assert study(STUDY, initial_mass=1500).initial_mass == 1500
    with warned("1.5 in place of '1.2 t', and a bare number means 1.5 kg"):
        study(STUDY, initial_mass=1.5)


def test_thousands_in_lists(study):
    assert read_setting("isp=[1,500 s, 2,000 s]")[1] == ["1,500 s", "2,000 s"]
    assert read_setting("launch_cost=$5,000/kg")[1] == "$5,000/kg"
    with warned("1,500 is two values"):
        study(STUDY.replace('"1.2 t"', "[1,500, 2,600]"))
    assert study(STUDY.replace('"1.2 t"', "[100,500, 600]")).initial_mass.size == 3


def test_a_bound_of_eighty_lives():
    with warned("Did you mean '80 %'"):
        ts.fixed_power(thruster="next-c", power=7, delta_v=2, initial_mass=1000, constraints={"life_used": (None, 80)})


@pytest.mark.parametrize(("unit", "other", "factor"), [("%", "%", 1), ("t", "kg", 1000), ("h", "min", 60)])
def test_a_value_equals_its_own_threshold(unit, other, factor):
    for tenths in range(1, 400, 9):
        value = f"{tenths / 10} {unit}"
        level = f"{tenths * factor / 10}"
        formulas = {
            "y": "1 * x",
            "equal": f"where(x == {level}[{other}], 1, 0) * where({level}[{other}] == x, 1, 0)",
            "apart": f"where(x < {level}[{other}], 1, 0) + where(x > {level}[{other}], 1, 0)",
        }
        bound = f"{level} {other}"
        result = ts.chemical(**BURN, parameters={"x": value}, formulas=formulas, constraints={"y": (bound, bound)})
        assert (result.status, result.equal, result.apart) == (0, 1, 0), value
        swept = {"y": ([bound], [bound])}
        assert ts.chemical(**BURN, parameters={"x": value}, formulas=formulas, constraints=swept).status == 0, value


@pytest.mark.parametrize("key", ["raise.trip_time", '"raise.trip_time"', "raise_trip_time"])
def test_a_legs_figure_in_a_constraint(study, key):
    """At under 0.6 N, 2 km/s takes a tonne over 35 days."""
    text = f"{MISSION}[constraints]\n{key} = {{ max = 150 }}"
    assert study(text).status == 0
    assert study(text, **{"constraints.raise.trip_time.max": 30}).status == 3
    assert study(text.replace("150", "[30, 150]")).status.values.tolist() == [3, 0]
    assert ts.run(ts.save(study(text), "a.nc")).status == 0


def test_a_legs_figure_constrained_twice(study):
    with pytest.raises(ts.InputError, match="raise_trip_time is given twice"):
        study(MISSION + "[constraints]\nraise.trip_time = { max = 150 }\nraise_trip_time = { max = 9 }")


@pytest.mark.parametrize("name", ["SSTO", "GSO", "HEO", "LLO", "VLEO", "MTO", "GTO+"])
def test_no_other_orbit_is_offered_as_a_correction(name):
    with pytest.raises(ts.InputError, match="unknown orbit") as caught:
        ts.launch(launcher="ariane-62", orbit=name)
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *((text, "N s", 8.7e6) for text in ("8.7 MN·s", "8.7 MN*s", "8.7 MNs", "8700 kNs", "8700 kN-sec", "8.7e6 Ns")),
        ("8.7 mN s", "N s", 8.7e-3),
        ("10 Nm", "J", 10),
        *((text, "1", 12) for text in ("12 pcs", "12 units", "12 pieces")),
        *((text, "USD", 2.5e6) for text in ("$2.5M/unit", "$2.5M each", "$2.5M per unit")),
        ("2 kWh", "J", 7.2e6),
        ("2 coulombs", "A s", 2),
    ],
)
def test_impulses_and_prices_by_the_piece(text, unit, value):
    assert value_in(unit, text) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("20 C", "read as a coulomb"),
        ("150 G", "read as grams"),
        ("5 c/kWh", "speed of light"),
        ("€1.250", "is read as a decimal one"),
    ],
)
def test_a_parameter_that_may_be_misread_says_how_it_was_read(text, warning):
    with warned(warning):
        ts.chemical(**BURN, parameters={"x": text}, formulas={"y": "x"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "it is a range") for text in ("10-20 kg", "$40-50M", "5..9", "5 to 9 kg")),
        *((text, "has a superscript") for text in ("2200¹ kg", "10³ kg", "10⁻³")),
        ("£45M", "£ is not a known currency"),
    ],
)
def test_what_is_not_one_number_gets_its_own_remedy(text, message):
    with pytest.raises(ts.InputError, match=message):
        ts.chemical(**BURN, parameters={"x": text}, formulas={"y": "x"})


@pytest.mark.parametrize("formula", ['{ formula = "6e7[USD]", unit = "$M" }', '"60[MUSD]"'])
@pytest.mark.parametrize(("new", "warning"), [("70 million", "means 7e.07 MUSD"), (70, None), ("$70M", None)])
def test_a_bare_setting_over_a_bound_on_a_formula(study, formula, new, warning):
    with warned(warning):
        study(f'{STUDY}[formulas]\ncost = {formula}\n[constraints]\ncost.max = "$90M"', **{"constraints.cost.max": new})


def test_bare_numbers_that_are_far_from_what_stands_with_them(study):
    with warned("delta_v has 50 in place of '2600 m/s'"):
        study(STUDY.replace("delta_v = 1", 'delta_v = "2600 m/s"'), delta_v=50)
    with warned("propellant_margin has 1 beside '5%'"):
        ts.chemical(**BURN, propellant_margin=["5%", 1])
    with warned("the step of propellant_margin, 100 %, is longer than its range"):
        study(STUDY + 'propellant_margin = { from = 0, to = "30%", step = 1 }')
