import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests import flights
from tests.flights import DAY, G0, SUN, cruise_case, engine, planet_case, table

pytestmark = pytest.mark.xdist_group("planets")

VOYAGES = table("planet-transfers") + table("rendezvous")
MARS = {"target": "mars", "departure": "2033-04-01", "trip_time": 300}
ROCK = {"epoch": "2033-01-01", "semi_major_axis": "1.4 au", "eccentricity": 0.2, "inclination": 4, "node": 70}
ROCK |= {"argument_of_periapsis": 200, "mean_anomaly": 310}
AU = 149597870.7


@pytest.mark.parametrize("row", VOYAGES)
def test_the_reference_voyages(row):
    found = ts.rendezvous(**planet_case(row))
    assert float(found.j_parameter) == pytest.approx(row.get("J_m2_s3") or row["computed_J_m2_s3"], rel=1e-5)
    assert found.revolutions == row.get("revolutions", found.revolutions)
    if row["initial_mass_kg"]:
        mass = row.get("final_mass_kg") or row["published_final_mass_kg"] or row["computed_final_mass_kg"]
        assert float(ts.cruise(**cruise_case(row)).final_mass) == pytest.approx(mass, rel=2e-5)


@pytest.mark.parametrize("options", [{}, {"power_source": "solar", "launch_c3": 4}])
def test_a_cruise_arrives_when_flown(options):
    import erfa

    flight = ts.cruise_trajectory(**MARS, **engine(0.6, 3000), initial_mass=1000, samples=20001, **options)
    position, velocity, mass = flights.fly_cruise(flight)
    mars = erfa.plan94(2463688.5, 300, 4)
    to_ecliptic = erfa.rx(np.radians(23.4392911), np.eye(3))
    # Each switch is known to 11 minutes, in which the thrust gives 0.4 m/s.
    assert np.linalg.norm(position - to_ecliptic @ mars["p"] * AU) < 3e4
    assert np.linalg.norm(velocity - to_ecliptic @ mars["v"] * AU / DAY) < 3e-3
    assert mass == pytest.approx(float(flight.spacecraft_mass[-1]), abs=0.05)
    most = 0.6 * (AU**2 / (flight.x**2 + flight.y**2 + flight.z**2) if options else 1)
    assert np.isclose(flight.thrust, most).sum() + (flight.thrust == 0).sum() == flight.thrust.size


def test_more_of_anything_never_costs_mass():
    result = ts.cruise(
        **MARS, **engine(np.array([0.2, 0.5, 0.8, 1.5]), 3000), initial_mass=1000, launch_c3=[0, 4, 16, 90]
    )
    assert result.status[0, 0] == 3
    assert (result.status[1:] == 0).all()
    assert all((result.final_mass[1:].diff(dim) > -1e-4).all() for dim in ("power", "launch_c3"))
    assert (result.excess_speed[1:] ** 2 <= result.launch_c3 + 1e-9).all()
    assert result.excess_speed[-1, -1] < 6


def test_a_table_on_sunlight_is_flown_with_a_caution():
    with pytest.warns(ts.TradespaceWarning, match="only the trend"):
        result = ts.cruise(**MARS, thruster="pps-5000", power=14, initial_mass=1000, power_source=["constant", "solar"])
    assert result.final_mass[0] > result.final_mass[1] > 0


def test_a_trip_that_passes_near_the_sun_is_not_called_infeasible():
    """It has more power there than on constant power, which can make the trip."""
    trip = {"target": "mars", "departure": "2034-03-23", "trip_time": 360, "initial_mass": 1000}
    hardware = {"thruster": ts.Thruster("hall", b=0.6), "isp": 2600, "power": 20, "power_source": ["constant", "solar"]}
    assert ts.cruise(**trip, **hardware).status.values.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("departure", "trip_time"), [("2033-09-24", 300), ("2033-10-24", 240), ("2033-11-23", 240), ("2034-01-22", 300)]
)
def test_a_flow_that_could_burn_the_whole_craft_converges(departure, trip_time):
    hardware = {"thruster": "pps-5000", "power": 20, "initial_mass": 1500}
    assert ts.cruise(target="mars", departure=departure, trip_time=trip_time, **hardware).status == 0


def test_a_cruise_that_burns_most_of_the_craft_arrives_when_flown():
    """A smooth throttle would burn the rest too, and the search would stall."""
    trip = {"target": "mars", "departure": "2032-06-01", "trip_time": 240, "power_source": "solar"}
    flight = ts.cruise_trajectory(**trip, **engine(0.8, 2500), initial_mass=1000, samples=200_001)
    position, _, mass = flights.fly_cruise(flight)
    assert np.linalg.norm(position - [flight[axis][-1] for axis in "xyz"]) < 1e5
    assert mass == pytest.approx(float(flight.spacecraft_mass[-1]), abs=0.05)
    assert mass < 100


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
def test_a_table_that_burns_nearly_all_the_craft_is_not_called_infeasible():
    """Each of these can be flown on the table's trend, with a few percent of the mass left."""
    dates = ["2032-06-01", "2033-09-24", "2033-11-23", "2034-01-22", "2034-03-23"]
    hardware = {"thruster": "next-c", "power": 20, "initial_mass": 1000, "power_source": "solar"}
    status = ts.cruise(target="mars", departure=dates, trip_time=240, **hardware).status.values
    assert set(status) <= {0, 5}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:on sunlight", "ignore:the solver found no answer", "ignore:some designs run dozens")
@pytest.mark.parametrize(
    "hardware",
    [
        {"thruster": "next-c", "initial_mass": 2000, "power_source": "solar"},
        {"thruster": "xenon-ion", "isp": 3500, "initial_mass": 1000, "power_source": "solar"},
        {"thruster": "pps-5000", "initial_mass": 1500},
    ],
    ids=["table", "law", "flow that could burn the whole craft"],
)
def test_cruise_converges_over_a_synodic_period(hardware):
    window = {"departure": np.datetime64("2032-06-01") + np.arange(0, 780, 60), "trip_time": np.arange(120, 601, 120)}
    found = ts.cruise(target="mars", **window, **hardware, power=20)
    assert (found.status == 5).mean() <= 0.02
    assert (found.status == 0).sum() > 30


@pytest.mark.filterwarnings("ignore:the solver found no answer")  # for counts of revolutions that make no sense
def test_a_window_takes_the_least_of_every_branch():
    window = {"target": "mars", "departure": np.datetime64("2032-06-01") + np.arange(0, 780, 65)}
    window["trip_time"] = [120, 240, 360, 480, 600]
    found = ts.rendezvous(**window)
    each = ts.rendezvous(**window, revolutions=[-1, 0, 1, 2])
    np.testing.assert_allclose(found.j_parameter, each.j_parameter.min("revolutions"))
    xr.testing.assert_equal(ts.rendezvous(**window, chunks={"departure": 5}).compute(), found)


def test_gillands_fit_is_the_window_of_2018():
    times = [100, 200, 300]
    fit = ts.interplanetary(trip_time=times, specific_mass=1, thruster="argon-ion").characteristic_length
    best = {
        year: ts.rendezvous(target="mars", departure=np.datetime64(start) + np.arange(0, 300, 10), trip_time=times)
        for year, start in ((2016, "2015-08-01"), (2018, "2017-10-01"))
    }
    assert (abs(fit / best[2018].characteristic_length.min("departure") - 1) < 0.04).all()
    assert (fit / best[2016].characteristic_length.min("departure") < 0.93).all()


def test_interplanetary_takes_its_length_from_the_date(tmp_path):
    vehicle = {"specific_mass": [10, 20], "thruster": "xenon-ion", "capture_altitude": 500}
    result = ts.interplanetary(**MARS | {"trip_time": 250}, **vehicle)
    expected = ts.interplanetary(trip_time=250, j_parameter=3.22204, **vehicle)
    np.testing.assert_allclose(result.payload_fraction, expected.payload_fraction, rtol=1e-5)
    assert "By cruise, the real trajectory" in ts.write_report(result, tmp_path / "a.html").read_text("utf-8")


def test_a_body_by_elements_or_by_state_and_through_a_file(tmp_path):
    anomaly = np.radians(310)
    for _ in range(60):
        anomaly = np.radians(310) + 0.2 * np.sin(anomaly)
    axes = flights.rotation(70, 4, 200)
    position = 1.4 * AU * axes @ [np.cos(anomaly) - 0.2, np.sqrt(0.96) * np.sin(anomaly), 0]
    velocity = (
        np.sqrt(SUN * 1.4 * AU)
        / np.linalg.norm(position)
        * axes
        @ [-np.sin(anomaly), np.sqrt(0.96) * np.cos(anomaly), 0]
    )
    targets = [ts.Body("rock", **ROCK), ts.Body("twin", "2033-01-01", position=position, velocity=velocity), "mars"]
    result = ts.rendezvous(**MARS | {"target": targets})
    assert float(result.j_parameter[0]) == pytest.approx(float(result.j_parameter[1]), rel=1e-7)
    ts.save(result, tmp_path / "a.nc")
    xr.testing.assert_equal(ts.run(tmp_path / "a.nc").j_parameter, result.j_parameter)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"target": "pluto"}, "pluto"),
        ({"target": "moon"}, "no orbit about the Sun"),
        ({"departure": "3033-01-01"}, "from 1700 to 2249"),
        ({"trip_time": "1200 years"}, "ephemeris ends"),
    ],
)
def test_bad_voyages(inputs, message):
    with pytest.raises(ts.InputError, match=message):
        ts.rendezvous(**MARS | inputs)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"node": None}, "Give semi_major_axis"), ({"inclination": 150}, "same way"), ({"epoch": None}, "no date")],
)
def test_bad_bodies(change, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Body("rock", **ROCK | change)


@pytest.mark.parametrize(
    ("body", "gravity", "radius"), [("earth", 398600.44, 6378.137), ("jupiter", 1.2668653e8, 71492)]
)
def test_a_spiral_against_its_flight(body, gravity, radius):
    start = 12 * radius
    thrust = 1e6 * gravity / start**2 * 1e-3

    def rate(t, y):
        mass = 1000 - thrust * t / (5000 * G0)
        return [*y[2:], *(thrust / 1e3 / mass * y[2:] / np.hypot(*y[2:]) - gravity * y[:2] / np.hypot(*y[:2]) ** 3)]

    def escaped(t, y):
        return np.hypot(*y[2:]) ** 2 / 2 - gravity / np.hypot(*y[:2])

    escaped.terminal = True
    flown = flights.solve_ivp(
        rate, (0, 1e9), [start, 0, 0, np.sqrt(gravity / start)], "DOP853", events=escaped, rtol=1e-8
    )
    result = ts.spiral(altitude=start - radius, body=body, initial_mass=1000, **engine(thrust, 5000))
    assert float(result.trip_time) == pytest.approx(flown.t[-1] / DAY, rel=0.01)


def test_a_cruise_is_a_leg():
    legs = {
        "escape": {"model": "spiral", "altitude": 20000},
        "cross": {"model": "cruise", "target": "mars", "trip_time": 300},
    }
    mission = ts.mission(legs=legs, departure="2033-01-01", initial_mass=1000, **engine(0.6, 3000))
    escape = mission.sel(leg="escape")
    date = np.datetime64("2033-01-01T00:00:00") + round(float(escape.leg_trip_time) * DAY)
    alone = ts.cruise(**MARS | {"departure": date}, initial_mass=float(escape.leg_final_mass), **engine(0.6, 3000))
    assert float(mission.final_mass) == pytest.approx(float(alone.final_mass), rel=1e-7)
    assert float(mission.trip_time) == pytest.approx(300 + float(escape.leg_trip_time))
