"""Whatever is given is used, or the user is told."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.flights import EARTH, G0, RADIUS
from tests.report.browsing import text_of

SMALLSAT = {"thruster": ts.Thruster("flat", b=0.4), "isp": 1400, "power": 0.2, "initial_mass": 150}
SMALLSAT_STUDY = '[thrusters.flat]\nb = 0.4\n[inputs]\nthruster = "flat"\nisp = 1400\npower = 0.2\ninitial_mass = 150\n'
DOWN = {"model": "fixed_power", "initial": ts.Orbit(altitude=600)}
BURN = {"model": "chemical", "isp": 300, "delta_v": 1}


def burnt_between(high, low):
    delta_v = 1e3 * (np.sqrt(EARTH / (RADIUS + low)) - np.sqrt(EARTH / (RADIUS + high)))
    return 150 * -np.expm1(-delta_v / (1400 * G0))


@pytest.mark.parametrize(
    "formulas",
    [
        {"down_final_altitude": "300[km]"},
        {"down_final_altitude": "down_initial_periapsis_altitude / 2"},
        {"down_final_periapsis_altitude": "300[km]", "down_final_apoapsis_altitude": "300[km]"},
        {"down_final_semi_major_axis": f"{RADIUS + 300}[km]"},
    ],
)
def test_a_formula_supplies_an_orbit(here, formulas):
    alone = ts.mission(**SMALLSAT, legs={"down": DOWN}, formulas=formulas)
    assert float(alone.propellant_mass) == pytest.approx(burnt_between(600, 300), rel=1e-6)
    xr.testing.assert_equal(ts.run(ts.save(alone, "a.nc"))[list(alone)], alone)
    for placeholder in (ts.Orbit(altitude=500), "geo"):
        with pytest.warns(ts.TradespaceWarning, match="given for down_final had no effect"):
            replaced = ts.mission(**SMALLSAT, legs={"down": DOWN | {"final": placeholder}}, formulas=formulas)
        assert replaced.propellant_mass == alone.propellant_mass


def test_a_study_gives_the_rest_of_that_orbit(here):
    legs = (
        '[legs.down]\nmodel = "fixed_power"\ninitial = { altitude = 600, inclination = 53 }\nfinal.inclination = 53\n'
    )
    formulas = '[parameters]\ndrop = ["100 km", "300 km"]\n[formulas]\ndown_final_altitude = "600[km] - drop"\n'
    (here / "a.toml").write_text(SMALLSAT_STUDY + legs + formulas)
    result = ts.run("a.toml")
    np.testing.assert_allclose(result.propellant_mass, burnt_between(600, np.array([500, 300])), rtol=1e-6)
    assert "Recommend" in text_of(ts.write_report(result, "a.html"))


def test_a_model_that_requires_an_orbit_takes_it_from_a_formula():
    found = ts.optimal_transfer(initial=ts.Orbit(altitude=600), formulas={"final_altitude": "300[km]"})
    assert found.delta_v == ts.optimal_transfer(initial=ts.Orbit(altitude=600), final=ts.Orbit(altitude=300)).delta_v
    with pytest.raises(ts.InputError, match="final: an orbit was given semi_major_axis and periapsis"):
        ts.optimal_transfer(initial="gto", final="geo", formulas={"final_periapsis_altitude": "300[km]"})


def test_a_formula_of_that_name_may_still_be_an_output():
    formulas = {"final_altitude": "300[km]", "delta_v": "(600[km] - final_altitude) * 0.55[m/s/km]"}
    assert float(ts.fixed_power(**SMALLSAT, formulas=formulas).delta_v) == pytest.approx(0.165)
    read = {"final_altitude": "final_semi_major_axis - 6378[km]"}
    with pytest.warns(ts.TradespaceWarning, match="final_altitude is only an output"):
        assert ts.chemical(isp=300, initial_mass=1, initial="gto", final="geo", formulas=read).final_altitude == 35786


def test_a_constant_formula_in_a_mission():
    legs = {"a": {"model": "chemical", "isp": [300, 320]}}
    result = ts.mission(legs=legs, initial_mass=1000, formulas={"a_delta_v": "1[km/s]"})
    np.testing.assert_allclose(result.final_mass, 1000 * np.exp(-1000 / (np.array([300, 320]) * G0)))


KEEP = {"delta_v": 0.7, "duration": 5000, "thruster": "spt-140", "power": 4.5, "initial_mass": 2000}
ONE_BURN = {"legs": {"a": BURN}, "initial_mass": 1000}


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (ts.fixed_power, SMALLSAT | {"delta_v": 1, "body": "mars"}, "body has no effect"),
        (ts.station_keeping, KEEP | {"departure": "2030-01-01"}, "departure has no effect"),
        (
            ts.mission,
            {"legs": {"a": {"model": "station_keeping"}}, "departure": "2030-01-01"} | KEEP,
            "departure has no",
        ),
        (ts.fixed_power, SMALLSAT | {"delta_v": 1, "min_throttle": 0.5}, "min_throttle has no effect"),
        (ts.coast, {"duration": 3, "initial_mass": 1, "oblateness": False}, "oblateness has no effect"),
        (ts.mission, ONE_BURN | {"parameters": {"margin": "5 %"}}, "the parameter margin has no effect"),
        (ts.mission, ONE_BURN | {"formulas": {"a_duty_cycle": "0.5"}}, "leg 'a' takes no duty_cycle"),
        (ts.mission, ONE_BURN | {"formulas": {"a_tankage_facter": "0.5"}}, "to supply a_tankage_factor"),
        (ts.mission, ONE_BURN | {"formulas": {"a_final_altitude": "300[km]"}}, "a_final_altitude is only an output"),
    ],
)
def test_what_no_stage_reads_gets_a_caution(model, given, message):
    with pytest.warns(ts.TradespaceWarning, match=message):
        assert model(**given).status == 0


def test_a_parameter_that_only_labels_another_is_used():
    parameters = {"stage": 2, "size": [1, 2], "price": {"by": "size", 1: 5, 2: 7}}
    given = {"isp": {"by": "stage", 1: 300, 2: 320}, "delta_v": 1, "initial_mass": 1}
    result = ts.chemical(**given, parameters=parameters, minimize="price")
    assert "cautions" not in result.attrs


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            {"departure": "2030-01-01"},
            "no leg uses departure, as it makes no difference to fixed_power.*solar_transfer",
        ),
        ({"initial.inclination": 6}, r"leg 'down' has its own\. Write legs\.down\.initial\.inclination"),
        ({"final": "geo"}, r"Write it as legs\.down\.final"),
        ({"duty_cycle": 0.5}, r"no leg uses duty_cycle.*set legs\.down\.duty_cycle"),
    ],
)
def test_a_key_in_the_wrong_place_gets_the_one_to_write(here, setting, message):
    leg = '[legs.down]\nmodel = "fixed_power"\ninitial.altitude = 600\nfinal.altitude = 300\nduty_cycle = 0.9\n'
    (here / "a.toml").write_text(SMALLSAT_STUDY + leg)
    with pytest.raises(ts.InputError, match=message):
        ts.run("a.toml", settings=setting)


HALL = {"thruster": "next-c", "power": 14, "initial_mass": 1500}
SIZED = {"thruster": "next-c", "specific_mass": 25, "delta_v": 3}
LOW = {"initial": ts.Orbit(altitude=500, inclination=30), "final": ts.Orbit(altitude=900, inclination=31, node="free")}
#: A call of each model with no more than it requires.
LEAST_CALLS = {
    "one_way": SIZED | {"thrust_time": 300},
    "round_trip": SIZED | {"thrust_time": 600},
    "shortest_time": SIZED | {"payload_fraction": 0.6},
    "chemical": {"isp": 300, "delta_v": 1, "initial_mass": 1000},
    "fixed_power": HALL | {"delta_v": 2},
    "spiral": HALL | {"altitude": 500},
    "coast": {"duration": 10, "initial": LOW["initial"]},
    "drag_makeup": HALL | {"altitude": 400, "duration": 100, "drag_area": 5},
    "station_keeping": HALL | {"duration": 3000, "departure": "2030-01-01"},
    "launch": {"launcher": "atlas-v-401", "launch_c3": 10},
    "solar_transfer": HALL | LOW | {"departure": "2030-01-01"},
}
#: A value for each optional input, which differs from its default enough to matter.
OTHER_VALUES = {
    **{"tankage_factor": 0.2, "propellant_margin": 0.1, "ppu_efficiency": 0.8, "efficiency_factor": 0.9},
    **{"duty_cycle": 1e-3, "structure_fraction": 0.1, "specific_mass": 20, "thruster_count": 3, "body": "venus"},
    **{"drag_coefficient": 3, "solar_flux": 250, "drag_area": 30, "cover_glass": 100, "initial_dose": 1e10},
    **{"oblateness": False, "cant_angle": 30, "longitude": 19, "launch_margin": 0.1, "adapter_mass": 50},
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "solar_transfer")) for name in LEAST_CALLS]
)
def test_every_optional_input_changes_the_answer_or_is_told_of(name):
    model = getattr(ts, name)
    with warnings.catch_warnings(action="ignore"):
        plain = model(**LEAST_CALLS[name])
        untold = []
        for key in OTHER_VALUES.keys() & model.model.defaults.keys() - LEAST_CALLS[name].keys():
            changed = model(**LEAST_CALLS[name], **{key: OTHER_VALUES[key]})
            is_same = changed.reset_coords(drop=True).equals(plain.reset_coords(drop=True))
            is_told = re.search(f"{key} (has no effect|is not applied)", changed.attrs.get("cautions", ""))
            untold += [key] if is_same != bool(is_told) else []
    assert not untold


def test_one_element_of_a_named_orbit_can_be_set(here):
    (here / "a.toml").write_text('model = "optimal_transfer"\n[inputs]\ninitial = "gto"\nfinal = "geo"\n')
    changed = ts.run("a.toml", settings={"initial.inclination": 6})
    assert (changed.initial_inclination, changed.initial_apoapsis_altitude) == (6, 35786)


def test_a_thruster_that_is_defined_and_not_flown_gets_a_caution(here):
    inputs = '[inputs]\nthruster = "ours"\ndelta_v = 3\nthrust_time = 200\nspecific_mass = 25\n'
    (here / "a.toml").write_text(f'model = "one_way"\n{inputs}[thrusters]\nours.b = 0.6\ntheirs.b = 0.7\n')
    with pytest.warns(ts.TradespaceWarning, match="the thruster 'theirs' has no effect"):
        assert "'ours'" not in ts.run("a.toml").cautions
    assert "cautions" not in ts.run("a.toml", settings={"thruster": "theirs"}).attrs


def test_one_isp_for_an_engine_and_a_thruster_gets_a_caution():
    legs = {"burn": {"model": "chemical", "delta_v": 1}, "climb": {"model": "fixed_power", "delta_v": 1}}
    with pytest.warns(ts.TradespaceWarning, match="both the engine of leg 'burn' and the thruster of leg 'climb'"):
        ts.mission(legs=legs, thruster="spt-140", power=4.5, isp=1800, initial_mass=2000)


def test_a_formula_varies_an_orbit_by_name_in_silence():
    given = {"isp": 320, "initial_mass": 1000, "final": "geo"}
    varied = ts.chemical(**given, initial="gto", formulas={"initial_inclination": "6[deg]"})
    stated = ts.chemical(**given, initial={"periapsis_altitude": 250, "apoapsis_altitude": 35786, "inclination": 6})
    assert varied.delta_v == stated.delta_v


def test_a_time_limit_that_a_leg_cannot_take_is_told_of():
    drift = {"model": "node_drift", "drift_altitude": 400, "final_altitude": 550, "node_change": -30}
    climb = {"model": "fixed_power", "initial": LOW["initial"], "final": {"altitude": 550, "inclination": 30}}
    with pytest.warns(
        ts.TradespaceWarning, match="time_limit does not hold for leg 'drift'.*constrain drift_trip_time"
    ):
        ts.mission(**HALL, time_limit=20, legs={"climb": climb, "drift": drift})
