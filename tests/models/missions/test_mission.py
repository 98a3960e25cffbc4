import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar

import tradespace as ts
from tests import hardware
from tests import reference as ref
from tests.helpers import assert_cf_compliant, no_computing
from tests.report.browsing import text_of
from tradespace.cli import main
from tradespace.plot.style import new_axes

LEGS = {
    "boost": {"model": "chemical", "isp": 320, "delta_v": [0, 0.3, 0.6]},
    "raise": {"model": "fixed_power", "delta_v": 2.0},
    "keep": {"model": "fixed_power", "delta_v": 0.75, "power": 3},
}
SHARED = {"initial_mass": 3500, "thruster": ["aeps", "pps-5000"], "power": [9, 13]}
GTO = {"periapsis_altitude": 250, "apoapsis_altitude": 35786}


def test_chemical_between_orbits():
    low = ts.Orbit(periapsis_altitude=500, apoapsis_altitude=500, inclination=28.5)
    up, down = (ts.chemical(isp=320, initial_mass=1000, initial=a, final=b) for a, b in ((low, "geo"), ("geo", low)))
    assert float(up.delta_v) == pytest.approx(4.16196, abs=5e-6) == float(down.delta_v)
    stage = ts.chemical(isp=320, initial_mass=1000, initial="gto", final="geo", tankage_factor=0.1)
    assert float(stage.delta_v) == pytest.approx(1.8003, abs=5e-5)
    burnt = hardware.burnt(320, 1e3 * float(stage.delta_v), 1000, False)
    assert [float(stage.final_mass), float(stage.payload_mass)] == pytest.approx([1000 - burnt, 1000 - 1.1 * burnt])
    assert float(ts.chemical(isp=320, final_mass=1000 - burnt, delta_v=stage.delta_v).initial_mass) == pytest.approx(
        1000
    )


def test_two_burns_with_the_apsides_on_the_line_of_nodes():
    def delta_v(omega):
        start = ts.Orbit(**GTO, inclination=27, argument_of_periapsis=omega)
        return ts.chemical(isp=320, initial_mass=1000, initial=start, final="geo").delta_v.values

    np.testing.assert_allclose(delta_v([0, 180]), [1.8003, 1.8003], atol=5e-5)
    assert delta_v("free") == pytest.approx(1.8003, abs=5e-5)


def test_free_angles_are_the_cheapest(here):
    def cost(**angles):
        start = ts.Orbit(**GTO, inclination=27, node=40, argument_of_periapsis=35)
        return ts.optimal_transfer(
            initial=start, final=ts.Orbit(semi_major_axis=30000, eccentricity=0.3, inclination=50, **angles)
        )

    free = cost(node=40, argument_of_periapsis="free")
    search = minimize_scalar(
        lambda w: float(cost(node=40, argument_of_periapsis=w).delta_v), bounds=(-90, 90), options={"xatol": 0.3}
    )
    assert float(free.delta_v) == pytest.approx(search.fun, rel=5e-5)
    assert cost(node="free", argument_of_periapsis="free").delta_v <= free.delta_v
    xr.testing.assert_equal(ts.run(ts.save(free, "a.nc")), free)
    start = ts.Orbit(semi_major_axis=8000, inclination=50, node=120)
    tilted = ts.optimal_transfer(initial=start, final=ts.Orbit(semi_major_axis=26560, inclination=55, node=120))
    assert float(ts.optimal_transfer(initial=start, final="gps").delta_v) == pytest.approx(
        float(tilted.delta_v), rel=1e-9
    )


def test_a_mission_is_its_legs_in_turn():
    result = ts.mission(**SHARED, legs=LEGS)
    assert result.final_mass.dims == ("power", "thruster", "boost_delta_v")
    mass = 3500 * np.exp(-result.boost_delta_v * 1e3 / (320 * ref.G0))
    mass = xr.DataArray(mass.values, dims="boost_delta_v")
    rise = ts.fixed_power(**SHARED | {"initial_mass": mass}, delta_v=2.0)
    left = xr.DataArray(rise.final_mass.values, dims=("first", "thruster", "boost_delta_v"))
    keep = ts.fixed_power(initial_mass=left, thruster=SHARED["thruster"], power=3, delta_v=0.75).transpose("first", ...)
    np.testing.assert_allclose(result.final_mass, keep.final_mass, rtol=1e-14)
    np.testing.assert_allclose(result.propellant_mass, 3500 - keep.final_mass, rtol=1e-13)
    np.testing.assert_allclose(result.trip_time, rise.trip_time.values + keep.trip_time.values, rtol=1e-14)
    np.testing.assert_allclose(result.life_used, rise.life_used.values + keep.life_used.values, rtol=1e-14)
    np.testing.assert_allclose(result.leg_isp.sel(leg="raise"), rise.isp)
    np.testing.assert_allclose(result.leg_delta_v.sum("leg"), result.delta_v)
    assert (result.leg_isp.sel(leg="boost") == 320).all()


@pytest.mark.filterwarnings("ignore:a 1% change of .*power crosses a step")
def test_lazy_saved_analysed_and_run_again(here):
    legs = LEGS | {"boost": LEGS["boost"] | {"delta_v": np.linspace(0, 1.5, 30_000)}}
    result = ts.mission(**SHARED, legs=legs)
    with no_computing():
        lazy = ts.mission(**SHARED, legs=legs, chunks={"boost_delta_v": 7000, "thruster": 1})
    xr.testing.assert_equal(ts.load(ts.save(lazy, "a.nc")), result)
    xr.testing.assert_equal(ts.run("a.nc")[list(result)], result)
    np.testing.assert_array_equal(ts.best(result).best_thruster, result.final_mass.idxmax("thruster"))
    quick = ts.constrain(result, trip_time=(None, 250))
    assert quick.leg_final_mass.isel(leg=0, drop=True).isnull().equals(result.trip_time > 250)
    small = ts.mission(**SHARED, legs=LEGS)
    np.testing.assert_allclose(ts.sensitivity(small).sensitivity_initial_mass, 1)
    one = small.sel(leg="raise")
    xr.testing.assert_equal(
        ts.run(ts.save(one, "b.nc")).final_mass.reset_coords(drop=True), one.final_mass.reset_coords(drop=True)
    )
    assert_cf_compliant(ts.save(small[["final_mass", "leg_status", "leg_isp"]], "c.nc"))


@pytest.mark.filterwarnings("ignore:leg 'keep' flies at its quickest")
def test_drops_durations_payload_and_failures():
    legs = {
        "boost": {"model": "chemical", "isp": 320, "delta_v": 0.5, "tankage_factor": 0.1},
        "keep": {"model": "fixed_power", "delta_v": 1, "drop_mass": [0, 200, 5000], "duration": [10, 900]},
    }
    result = ts.mission(initial_mass=3000, thruster="aeps", power=9, specific_mass=20, legs=legs)
    assert result.status.values.tolist() == [[3, 0], [3, 0], [3, 3]]
    assert result.leg_status.sel(keep_drop_mass=0, keep_duration=10).values.tolist() == [0, 3]
    design, first = result.sel(keep_drop_mass=200, keep_duration=900), hardware.burnt(320, 500, 3000, False)
    final = (2800 - first) * np.exp(-1000 / (float(design.leg_isp[1]) * ref.G0))
    found = [float(design[name]) for name in ("final_mass", "payload_mass", "trip_time")]
    assert found == pytest.approx([final, final - 0.1 * first - 180, 900])


def test_each_kind_of_thruster_wears_by_itself():
    legs = {
        name: {"model": "fixed_power", "delta_v": 1, "thruster": thruster}
        for name, thruster in zip("abc", ["aeps", "next-c", "aeps"], strict=True)
    }
    result = ts.mission(initial_mass=3000, power=9, legs=legs)
    a, b, c = result.leg_life_used.values
    assert float(result.life_used) == pytest.approx(max(a + c, b))


def test_the_hybrid_trade(cli, here):
    result = ts.run("hybrid-geo").sel(raise_thruster="pps-5000")
    electric, chemical = (result.isel(boost_final_periapsis_altitude=k) for k in (0, -1))
    alone = ts.fixed_power(
        power=10, thruster="pps-5000", thruster_count=2, initial="gto", final="geo", initial_mass=4000
    )
    assert float(electric.final_mass) == pytest.approx(float(alone.final_mass))
    assert float(chemical.final_mass) == pytest.approx(4000 * np.exp(-1800.3 / (320 * ref.G0)), rel=1e-4)
    assert chemical.trip_time < 0.01
    assert "Recommendation pps-5000" in text_of(ts.write_report(ts.run("hybrid-geo"), "a.html"))  # more in any time
    assert (result.trip_time.diff("boost_final_periapsis_altitude") < 0).all()


@pytest.mark.slow
def test_the_report_and_the_terminal_show_the_legs(cli, here):
    one = ("--set", "thruster=next-c", "--set", "launcher=ariane-64", "--report")
    printed = cli("run", "comsat", *one)
    assert all(leg in printed and leg in text_of(here / "comsat.html") for leg in ("raise", "keep", "retire"))
    result = ts.load("comsat.nc")
    bars = ts.plot.timeline(result, new_axes()).patches[:3]
    np.testing.assert_allclose([bar.get_width() for bar in bars], result.leg_trip_time)
    wet, *parts = (abs(bar.get_width()) for bar in ts.plot.budget(result, new_axes()).patches)
    assert wet == pytest.approx(sum(parts)) == pytest.approx(float(result.initial_mass))
    cli("run", "comsat", *one, "--set", "legs.keep.power=0.1")
    assert "It cannot fly in the keep leg. Try more power in the keep leg" in text_of(here / "comsat.html")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial_mass": None}, "missing required input initial_mass. Give it, one of"),
        ({"power": None}, "leg 'raise': missing required input power of fixed_power"),
        ({"legs": [*LEGS.items(), ("Keep", LEGS["keep"])]}, "two legs are named 'Keep'"),
        ({"legs": LEGS | {"keep": {"model": "one_way"}}}, "leg 'keep': one_way does not turn an initial_mass"),
        ({"legs": LEGS | {"keep": {"delta_v": 1}}}, "leg 'keep': it has no model"),
        ({"legs": LEGS | {"keep": LEGS["keep"] | {"powr": 1}}}, "leg 'keep': .*Did you mean 'power'"),
        ({"legs": LEGS | {"keep": LEGS["keep"] | {"power": -1}}}, "keep_power = -1 kW is not possible"),
        ({"legs": LEGS | {"keep": LEGS["keep"] | {"initial_mass": 9}}}, "leg 'keep': .*remove its initial_mass"),
        (
            {"legs": LEGS | {"keep": {"model": "fixed_power", "final": "geo"}}},
            "leg 'keep': the initial orbit is missing",
        ),
        ({"legs": {}}, "1 to 50 legs"),
        ({"delta_v": 3}, "no leg uses delta_v"),
    ],
)
def test_refusals_name_the_leg(changes, message):
    with pytest.raises(ts.InputError, match=message):
        ts.mission(**SHARED | {"legs": LEGS} | changes)


def test_a_studys_faults_name_the_leg(here):
    with pytest.raises(ts.InputError, match=r"legs\.keep\.delta_v: .*Did you mean '750 m/s'"):
        ts.run("comsat", settings={"legs.keep.delta_v": 750})
    (here / "a.toml").write_text('[legs.up]\nmodel = "chemical"\n[legs.up]\nmodel = "chemical"\n')
    with pytest.raises(ts.InputError, match=r"'up'\) twice"):
        ts.run("a.toml")


SINKING = {"semi_major_axis": 26600, "eccentricity": 0.73}


def test_a_legs_caution_reaches_the_mission(here):
    turn = {"model": "fixed_power", "power": [4, 5, 6], "final": ts.Orbit(**SINKING, inclination=63.4)}
    legs = {"turn": turn, "keep": {"model": "fixed_power", "delta_v": 0.1}}
    with pytest.warns(ts.TradespaceWarning, match="in leg 'turn', the optimal path sinks to an altitude of -13 km"):
        result = ts.mission(**SHARED, initial=ts.Orbit(**SINKING, inclination=28.45), legs=legs)
    for part in (result, result.sel(leg="turn", power=9)):
        assert "in leg 'turn', the optimal path sinks" in text_of(ts.write_report(part, "a.html"))


def test_a_long_run_gives_the_cautions_that_only_its_values_show(here, capsys):
    (here / "a.toml").write_text(
        'model = "optimal_transfer"\n[inputs]\n'
        "initial = { semi_major_axis = 26600, eccentricity = 0.73, inclination = 28.45 }\n"
        "final = { semi_major_axis = 26600, eccentricity = 0.73, inclination = { from = 40, to = 63.4, count = 150 } }"
    )
    assert "cautions" not in ts.run("a.toml").attrs  # it is lazy
    assert main(["run", "a.toml"]) == 0
    assert "warning: the optimal path sinks to an altitude of -13 km" in capsys.readouterr().err
