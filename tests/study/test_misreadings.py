"""Input that could be misread is refused, and input that can be read only one way is taken."""

import numpy as np
import pandas as pd
import pytest

import tradespace as ts
from tradespace.core.dates import read_date

FLIGHT = 'model = "fixed_power"\n[inputs]\nthruster = "pps-5000"\npower = 5\ndelta_v = 2\n'
MISSION = '[inputs]\ninitial_mass = 2000\nthruster = "pps-5000"\npower = 5\n'
LEG = '[legs.a]\nmodel = "fixed_power"\ndelta_v = 1\n'


@pytest.fixture
def study(here):
    def run(text, **options):
        (here / "s.toml").write_text(text)
        return ts.run("s.toml", **options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        'initial_mass = { uniform = [1.8, "2.2 t"] }',
        'initial_mass = { triangular = ["1.8 t", 2, "2.2 t"] }',
        'initial_mass = { from = 1.8, to = "2.2 t", count = 3 }',
        'initial_mass = { from = "1.8 t", to = 2.2, count = 3 }',
        'initial_mass = 2000\n[constraints]\nfinal_mass = { min = 1.5, max = "2 t" }',
    ],
)
def test_ends_in_two_units_are_refused(study, text):
    with pytest.raises(ts.InputError, match=r"beside '.* t', and a bare number means .* kg. Write '.* t'"):
        study(FLIGHT + text)


def test_ends_that_can_be_read_one_way_are_taken(study):
    assert study(FLIGHT + 'initial_mass = { from = 1800, to = "2.2 t", count = 3 }').initial_mass[1] == 2000
    with pytest.warns(ts.TradespaceWarning, match="beside '2.2 t'"):
        ts.fixed_power(thruster="pps-5000", power=5, delta_v=2, initial_mass=[1.8, "2.2 t"])


@pytest.mark.parametrize(
    "text",
    [
        f"{MISSION}{LEG}Delta_V = 2",
        f'{MISSION}{LEG}Model = "chemical"',
        f"{MISSION}a_delta_v = 2\n{LEG}",
        f"{MISSION}{LEG}[constraints]\ntrip_time = {{ max = 900 }}\nTrip-Time = {{ max = 9 }}",
        f"{MISSION}{LEG}[constraints]\ntrip_time = {{ max = 900, MAX = 9 }}",
        f"{MISSION}{LEG}[thrusters.ours]\nsegments = [{{ b = 0.5, B = 0.6 }}]",
    ],
)
def test_a_key_given_twice_is_refused(study, text):
    with pytest.raises(ts.InputError, match="is given twice"):
        study(text)


def test_a_setting_replaces_a_legs_input(study):
    result = study(MISSION + LEG, settings={"a_delta_v": 2})
    assert result.delta_v == 2
    assert study(result.attrs["study"]).delta_v == 2


def test_too_many_axes_and_too_long_a_name(study):
    legs = "".join(f'[legs.l{k}]\nmodel = "fixed_power"\ndelta_v = [0.1]\nduty_cycle = [0.9]\n' for k in range(35))
    with pytest.raises(ts.InputError, match="70 inputs are lists, and a sweep has at most 30"):
        study(MISSION + legs)
    with pytest.raises(ts.InputError, match="the name is too long"):
        study(MISSION + LEG.replace(".a]", f".{'a' * 400}]"))


@pytest.mark.parametrize(
    ("position", "velocity", "remedy"),
    [([1.5, 0.4, 0.05], [-0.0035, 0.0135, 0.0004], "'1.5 au'"), ([2.2e8, 6e7, 0], [-0.0035, 0.0135, 0], "au/d")],
)
def test_a_state_in_the_wrong_units_is_refused(position, velocity, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        ts.Body("rock", "2031-01-01", position=position, velocity=velocity)


@pytest.mark.parametrize(
    "given",
    [
        *("25 Mar 2033", "March 25, 2033", "25th March 2033", "25-MAR-2033", "2033-Mar-25 00:00:00.0000"),
        *("2033/03/25", "2033-3-25", "20330325", "25/03/2033", "3/25/2033", "25.03.2033", "2033-03-25 00:00 UTC"),
        *("2033-03-25 02:00:00+02:00", "JD 2463681.5", "MJD 63681", pd.Timestamp("2033-03-25 01:00", tz="CET")),
    ],
    ids=str,
)
def test_dates_as_people_write_them(given):
    assert read_date(given, "departure") == np.datetime64("2033-03-25")


@pytest.mark.parametrize("given", ["04/03/2033", "4.3.2033", "March 2033", "25/03/33", "2033", "25 Mar 2033 9:00 XYZ"])
def test_an_ambiguous_date_is_refused(given):
    with pytest.raises(ts.InputError, match=r"could be 2033-04-03 or 2033-03-04|is no date"):
        read_date(given, "departure")


def test_dates_from_pandas_and_from_a_table(here, study):
    dates = pd.date_range("2033-03-04 01:00", periods=2, tz="CET")
    assert ts.rendezvous(target="mars", trip_time=300, departure=dates).departure[0] == np.datetime64("2033-03-04")
    (here / "dates.csv").write_text("name,departure,trip_time (d)\nOne,4 Mar 2033,300\nTwo,2033/04/05,320\n")
    result = study('model = "rendezvous"\ncases = "dates.csv"\n[inputs]\ntarget = "mars"')
    np.testing.assert_array_equal(result.departure, np.array(["2033-03-04", "2033-04-05"], "M8[ns]"))


def test_an_orbit_by_one_altitude_is_a_circle(study):
    hohmann = ts.chemical(isp=300, initial_mass=1, initial=ts.Orbit(altitude=[300, 500]), final="geo").delta_v
    r, geo, mu = 6378.137 + np.array([300, 500]), 42164, 398600.4418
    burns = np.sqrt(mu / r) * (np.sqrt(2 * geo / (r + geo)) - 1) + np.sqrt(mu / geo) * (1 - np.sqrt(2 * r / (r + geo)))
    np.testing.assert_allclose(hohmann, burns)
    text = 'model = "chemical"\n[inputs]\nisp = 300\ninitial_mass = 1\nfinal = "geo"\ninitial.altitude = [300, 500]'
    np.testing.assert_allclose(ts.run(ts.save(study(text), "circle.nc")).delta_v, burns)
    assert ts.Orbit(altitude=500).apoapsis_altitude == 500


def test_a_discharge_current_is_no_identifier(here):
    (here / "t.csv").write_text("Id,Ud (V),Id (A),Flow (mg/s),Thrust (mN)\n7,300,4.5,5.3,83\n")
    assert ts.read_thruster("t.csv").power_range == (1.35, 1.35)


def test_names_beside_identifiers_tell_products_apart(here):
    (here / "t.csv").write_text(
        "thruster_id,name,Power (W),Thrust (mN),Isp (s)\na1,Alpha,350,21,1600\nb2,Beta,900,55,1700"
    )
    with pytest.warns(ts.TradespaceWarning, match="'thruster_id' is not read"):
        assert list(ts.read_thrusters("t.csv")) == ["Alpha", "Beta"]


def test_one_bad_product_spoils_only_itself(here):
    (here / "t.csv").write_text("Thruster,Power (W),Thrust (mN),Isp (s)\nAlpha,350,21,1600\nBeta,900,,1700\n")
    assert ts.read_thruster("t.csv", which="Alpha").power_range == (0.35, 0.35)
    with pytest.warns(ts.TradespaceWarning, match="'Beta' is left out: line 3 has nothing under 'Thrust"):
        assert list(ts.read_thrusters("t.csv")) == ["Alpha"]
    with pytest.raises(ts.InputError, match="line 3 has nothing under"):
        ts.read_thruster("t.csv", which="Beta")
    with pytest.raises(ts.InputError, match="holds 2 thrusters"):
        ts.read_thruster("t.csv")


def test_an_absurd_polynomial_is_doubted():
    with pytest.warns(ts.TradespaceWarning, match="efficiency is only 0.001"):
        ts.Thruster("weak", thrust=[1.2, -0.2], mass_flow=[0.4, 5], power_range=(0.1, 0.5))


@pytest.mark.parametrize(("name", "power", "thrust"), [("bht-200", 0.2, 13), ("bht-600", 0.6, 39), ("t6", 2.43, 74)])
def test_catalogue_thrusters_run_at_their_ratings(name, power, thrust):
    assert ts.fixed_power(power=power, thruster=name, delta_v=0.1, initial_mass=200).thrust == pytest.approx(
        thrust / 1e3
    )


def test_the_iodine_thrusters_are_listed(cli):
    assert "bit-3" in cli("thrusters", "--propellant", "iodine")
