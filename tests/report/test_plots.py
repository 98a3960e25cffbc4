"""The values that matplotlib draws are the result's."""

import itertools

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pytest

import tradespace as ts
from tests.helpers import trade
from tests.reference import G0
from tradespace.cli.arguments import FIGURES
from tradespace.plot.style import new_axes

#: The figures that need a particular kind of result.
SPECIAL = {"costs": "tug-geo", "timeline": "comsat-cost", "budget": "comsat-cost"}
SPECIAL |= {"history": "launch-dates", "path": "launch-dates", "window": "mars-cargo"}


def drawn(ax, name):
    """The points of the lines and dots of one series, by their x."""
    points = (point for line in ax.lines if line.get_gid() == name for point in line.get_xydata().tolist())
    return {x: y for x, y in points if np.isfinite(y)}


def points_of(x, y):
    return {a: b for a, b in zip(x.values.tolist(), y.values.tolist(), strict=True) if np.isfinite(b)}


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        pytest.param(kind, form, marks=[pytest.mark.slow] * (kind in ("history", "path", "window")))
        for kind, form in zip(FIGURES, ["png", "svg", "pdf"] * 9, strict=False)
    ],
)
def test_plot_command(cli, here, kind, form):
    ts.save(ts.run(SPECIAL[kind]) if kind in SPECIAL else trade(), "a.nc")
    cli("plot", "a.nc", "--kind", kind, "-o", f"a.{form}")
    assert (here / f"a.{form}").read_bytes().startswith({"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[form])


@pytest.mark.parametrize("kind", [kind for kind in FIGURES if kind not in SPECIAL])
def test_figures_have_units_and_a_legend_clear_of_the_data(kind):
    ax = new_axes()
    assert getattr(ts.plot, kind)(trade(), ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel().endswith(")")
    if kind != "sensitivity":
        assert ax.get_ylabel().endswith(")")
        legend = ax.get_legend().get_window_extent()
        assert not legend.overlaps(ax.get_window_extent())
        assert legend.x1 <= ax.figure.bbox.x1


def test_trade_curves_show_the_data():
    result = trade(specific_mass=50, delta_v=6).sel(thruster=["xenon-ion"])
    ax = ts.plot.trade(result, references={"chemical": "33 %"})
    plt.close(ax.figure)
    solid, dashed, _, knee, _, chemical = ax.lines
    curve = result.squeeze()
    np.testing.assert_array_equal(solid.get_ydata(), curve.payload_fraction.where(curve.status == 0))
    assert (solid.get_linestyle(), dashed.get_linestyle()) == ("-", "--")
    assert np.isfinite(dashed.get_ydata()[curve.status == 1]).all()
    assert knee.get_xdata() == [float(ts.knee(curve, method="elasticity").knee_thrust_time)]
    assert list(chemical.get_ydata()) == [0.33, 0.33]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "xenon-ion",
        "at an Isp limit",
        "elasticity knee",
        "recommended",
        "chemical",
    ]


def test_a_thruster_keeps_its_colour():
    result = trade(thruster=[ts.Thruster("ours", b=0.6), "xenon-ion", ts.Thruster("theirs", b=0.5)])

    def colours(ax):
        return {
            text.get_text(): handle.get_color()
            for text, handle in zip(ax.get_legend().get_texts(), ax.get_legend().legend_handles, strict=True)
        }

    whole = colours(ts.plot.efficiency(result, new_axes()))
    assert len(set(whole.values())) == 3
    assert (
        colours(ts.plot.power(result, new_axes(), select={"thruster": ["theirs", "xenon-ion"]}))["theirs"]
        == whole["theirs"]
    )
    assert colours(ts.plot.isp(trade(), new_axes()))["xenon-ion"] == whole["xenon-ion"]


def test_a_cost_figure_marks_no_payload_knee():
    texts = ts.plot.trade(ts.run("tug-geo"), new_axes()).get_legend().get_texts()
    assert not [text for text in texts if "knee" in text.get_text()]


@pytest.mark.parametrize(("kind", "name"), [("trade", "payload_fraction"), ("isp", "isp"), ("power", "power")])
def test_each_curve_is_the_results_and_the_star_is_on_one(kind, name):
    result = trade(delta_v=6, payload_mass=500)
    ax, design = getattr(ts.plot, kind)(result, new_axes()), ts.recommend(result).design
    for thruster in result.thruster.values:
        curve = result.sel(thruster=thruster, specific_mass=25)
        assert drawn(ax, thruster) == points_of(curve.thrust_time, curve[name])
    assert drawn(ax, "recommended") == {float(design.thrust_time): float(design[name])}
    assert ax.get_title("left").startswith("For specific mass = 25 kg/kW.")


def test_each_curve_passes_through_its_own_best_design():
    result = ts.run("tug-geo")
    ax = ts.plot.trade(result, new_axes())
    for trips in result.trips.values:
        own = result.delivery_cost.sel(trips=trips)
        curve = own.sel(isp=own.min("thrust_time").idxmin())
        assert drawn(ax, f"{trips:g}") == points_of(curve.thrust_time, curve)
    low, high = ax.get_ylim()
    assert low < result.delivery_cost.min() < result.delivery_cost.sel(trips=5).min() < high < 2 * low


def test_the_curves_are_on_the_axes_of_the_knees_rule():
    result = ts.run("hybrid-geo")
    ax = ts.plot.trade(result, new_axes())
    curve = result.sel(raise_thruster="next-c")
    assert drawn(ax, "next-c") == points_of(curve.trip_time, curve.payload_mass)


def test_thinning_keeps_the_pick_the_knees_and_each_change_of_winner():
    result = trade(thrust_time=np.linspace(30, 3000, 20_000), specific_mass=25, delta_v=6)
    ax, times = ts.plot.trade(result, new_axes()), result.thrust_time.values
    kept = set(drawn(ax, "xenon-ion"))
    winners = result.payload_fraction.fillna(0).argmax("thruster").values
    (changes,) = np.nonzero((winners[1:] != winners[:-1]) & (times[1:] > 100))
    knees = times.searchsorted(ts.knee(result, method="elasticity").knee_thrust_time.values)
    assert changes.size
    assert len(kept) < 2100
    assert {
        *times[np.r_[changes, changes + 1, knees - 1, knees]],
        float(ts.recommend(result).design.thrust_time),
    } <= kept


def test_the_map_of_winners_is_the_results():
    result = trade(delta_v=6, thrust_time=np.linspace(30, 3000, 60), specific_mass=np.linspace(50, 5, 10))
    ax = ts.plot.winner(result, new_axes())
    (mesh,), legend = ax.collections, ax.get_legend()
    fills = (patch.get_facecolor() for patch in legend.get_patches())
    names = dict(zip(fills, (text.get_text() for text in legend.get_texts()), strict=False))
    numbers = mesh.get_array()
    shown = [[names.get(mesh.to_rgba(k), "") for k in row] for row in numbers.filled(np.nan)]
    expected = result.payload_fraction.sortby("specific_mass").idxmax("thruster", fill_value="")
    assert shown == expected.transpose("specific_mass", "thrust_time").values.tolist()
    assert len(set(np.ravel(shown)) - {""}) > 1


def test_a_front_is_the_results_and_fills_its_axes():
    result = trade(delta_v=6, specific_mass=25, payload_mass=500, thrust_time=np.linspace(30, 600, 400))
    ax = ts.plot.pareto(result, new_axes(), minimize=["power", "thrust_time"])
    for thruster in result.thruster.values:
        curve = result.sel(thruster=thruster)
        assert drawn(ax, thruster) == points_of(curve.thrust_time, curve.power)
    ax.figure.draw_without_rendering()
    low, high = ax.get_ylim()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels() if low <= label.get_position()[1] <= high]
    assert len(boxes) > 2
    assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


@pytest.mark.filterwarnings("ignore:the constraint on life_used went unchecked")
def test_a_stack_adds_up_and_has_no_empty_bar():
    result = ts.run("smallsat")
    ax = ts.plot.masses(result, new_axes())
    valid = result.payload_fraction.dropna("thruster")
    names = [label.get_text().replace("\n", "") for label in ax.get_xticklabels()]
    assert sorted(names) == sorted(valid.thruster.values)
    np.testing.assert_allclose(sum(np.array([bar.get_height() for bar in bars]) for bars in ax.containers), 1)
    np.testing.assert_allclose([bar.get_height() for bar in ax.containers[-1]], valid.sel(thruster=names))


def test_a_mass_that_is_taken_on_keeps_its_sign():
    legs = {"home": {"model": "chemical", "delta_v": 1, "isp": 300, "add_mass": 60}}
    ax = ts.plot.budget(ts.mission(legs=legs, initial_mass=940), new_axes())
    burnt = 1000 * -np.expm1(-1000 / G0 / 300)
    lengths = {round(bar.get_center()[1]): bar.get_width() for bar in ax.patches}
    np.testing.assert_allclose([lengths[row] for row in range(4)], [940, -60, burnt, 1000 - burnt])
    assert "−60 kg" in [text.get_text() for text in ax.texts]


MARS = {"origin": "earth", "target": "mars", "thruster": "xenon-ion", "specific_mass": 20}


@pytest.mark.slow
def test_the_window_is_the_results():
    dates = np.arange("2032-12-01", "2033-04-01", 20, "M8[D]")
    result = ts.interplanetary(**MARS, departure=dates, trip_time=[300, 340, 380, 420])
    ax, design = ts.plot.window(result, new_axes()), ts.recommend(result).design
    expected = result.payload_fraction.transpose("trip_time", "departure")
    np.testing.assert_array_equal(ax.collections[0].get_array().filled(np.nan), expected)
    assert drawn(ax, "recommended") == {matplotlib.dates.date2num(design.departure.values): float(design.trip_time)}


@pytest.mark.slow
@pytest.mark.parametrize("spiral", [{}, {"escape_altitude": 500, "capture_altitude": 500, "propellant_margin": 0.1}])
def test_the_thrust_on_the_way_is_the_designs_own(spiral):
    trip = {**MARS, "departure": "2033-01-14", "trip_time": 380, **spiral}
    design = ts.interplanetary(**trip, payload_mass=20_000)
    (line,) = ts.plot.history(design, new_axes()).lines
    assert line.get_ydata().max() == pytest.approx(2e3 * float(design.efficiency * design.power / (G0 * design.isp)))
    assert "for a wet mass of 1000 kg" in ts.plot.history(ts.interplanetary(**trip), new_axes()).get_ylabel()
