import itertools
import pickle

import numpy as np
import pint
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace as ts
from tests.helpers import OLESON_SAMPLE, cases, no_computing, trade
from tradespace.engine.factorize import factorize
from tradespace.engine.model import MODELS

VEHICLES = {
    "one_way": {"thrust_time": [150, 300, 450], "delta_v": 6},
    "shortest_time": {"payload_fraction": [0, 0.3, 0.6], "delta_v": 6},
    "variable_isp": {"thrust_time": [150, 300, 450], "delta_v": 6},
    "round_trip": {"thrust_time": [150, 300, 450], "delta_v": 3},
    "tug": {"trips": [1, 2, 5], "delta_v": 3, "launch_cost": 5000, "operations_cost": 2e4},
    "interplanetary": {"trip_time": [200, 300, 390]},
}


def test_dimensions_follow_the_signature_and_scalars_are_coordinates():
    result = ts.one_way(delta_v=[9, 3, 6], thruster=["XENON ion", "aeps"], specific_mass=20, thrust_time=[300, 200])
    assert result.payload_fraction.dims == ("thrust_time", "thruster", "delta_v")
    assert result.delta_v.values.tolist() == [3, 6, 9]
    assert result.thrust_time.values.tolist() == [300, 200]
    assert result.thruster.values.tolist() == ["xenon-ion", "aeps"]
    assert result.specific_mass.attrs["units"] == "kg/kW"
    assert result.status.dtype == np.int8


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([1, 2, 3, 5, 37, 130, 700]), min_size=4, max_size=4),
    st.integers(1, 4),
    st.randoms(use_true_random=True),
)
def test_every_layout_gives_the_bits_of_a_single_design(sizes, thrusters, random):
    sizes[1] = min(sizes[1], max(1, 200_000 // (sizes[0] * sizes[2] * sizes[3])))
    sizes[0] = min(sizes[0], max(1, 200_000 // (sizes[2] * sizes[3])))
    inputs = {
        "thrust_time": np.linspace(60, 600, sizes[0]),
        "specific_mass": np.linspace(5, 50, sizes[1]),
        "thruster": ["hydrogen-mpd", "xenon-ion", "nstar", "hydrogen-arcjet"][:thrusters],
        "delta_v": np.linspace(1, 12, sizes[2]),
        "tankage_factor": np.linspace(0, 0.2, sizes[3]),
        "method": ["exact", "gilland"][: 1 + sizes[0] % 2],
    }
    outputs = ["payload_fraction", "isp", "acceleration"]
    result = ts.one_way(**inputs, outputs=outputs)
    for _ in range(3):
        index = {name: random.randrange(len(values)) for name, values in inputs.items()}
        single = ts.one_way(**{name: inputs[name][k] for name, k in index.items()}, outputs=outputs)
        xr.testing.assert_equal(result.isel(index), single)


@settings(max_examples=15)
@given(
    st.fixed_dictionaries(
        {"thrust_time": st.integers(9, 58), "thruster": st.integers(1, 3), "delta_v": st.integers(1, 4)}
    )
)
def test_chunked_equals_eager(chunks):
    with no_computing():
        lazy = trade(chunks=chunks)
    assert lazy.chunksizes["delta_v"][0] == chunks["delta_v"]
    xr.testing.assert_identical(lazy.compute(), trade())


@pytest.mark.parametrize("name", VEHICLES)
def test_every_vehicle_takes_every_kind_of_thruster_lazily_and_alone(name):
    model = getattr(ts, name)
    inputs = VEHICLES[name] | {
        "specific_mass": 8,
        "initial_mass": 4000,
        "thruster": ["hydrogen-mpd", "aeps", "xenon-ion"],
    }
    result = model(**inputs)
    xr.testing.assert_identical(model(**inputs, chunks={"thruster": 1}).compute(), result)
    for output in result.data_vars:
        xr.testing.assert_identical(model(**inputs, outputs=[output])[output], result[output])
    table = result.sel(thruster="aeps").where(result.status.sel(thruster="aeps") <= 2, drop=True)
    unit_power = {1760: 2.7, 1960: 6.3, 2321: 8.3, 2595: 10.4, 2826: 12.5, 2897: 13.1}
    rows = table["initial_isp" if name == "variable_isp" else "isp"].values
    assert rows.size
    assert (
        table.thruster_count.values.tolist() == np.ceil(table.power.values / [unit_power[isp] for isp in rows]).tolist()
    )
    assert result.thruster_count.sel(thruster="xenon-ion").isnull().all()


def test_every_model_fits_its_kernel_and_pickles_by_name():
    for model in MODELS.values():
        for kernel in getattr(model.computation, "kernels", ()):
            assert pickle.loads(pickle.dumps(kernel)) is kernel
        for name in model.defaults:
            assert name in model.inputs or model.quantity(name).kind == "orbit"


def test_cases_with_gaps_and_thrusters_in_any_order():
    random = np.random.default_rng(0)
    names = random.choice(["xenon-ion", "hydrogen-mpd", ""], 3000)
    time = np.where(random.random(3000) < 0.1, np.nan, random.uniform(200, 600, 3000))
    result = ts.one_way(**cases(thrust_time=time, thruster=names), specific_mass=20, delta_v=[3, 6])
    missing = np.isnan(time) | (names == "")
    assert ((result.status == 6).values == missing[:, None]).all()
    assert result.isp[missing].isnull().all()
    for name in ("xenon-ion", "hydrogen-mpd"):
        chosen = ~missing & (names == name)
        alone = ts.one_way(**cases(thrust_time=time[chosen]), thruster=name, specific_mass=20, delta_v=[3, 6])
        np.testing.assert_array_equal(result.payload_fraction[chosen], alone.payload_fraction)


@pytest.mark.parametrize("kinds", [4, 40])
def test_a_million_names_are_read_as_a_few_are(kinds):
    spellings = [name + " " * k for k in range(10) for name in ("xenon-ion", "Argon ion", "xenon-ion-projected")]
    few = np.array(["", *spellings, *(name.upper() for name in spellings)][:kinds])
    picks = np.random.default_rng(0).integers(kinds, size=1_000_001)

    def solve(names):
        return ts.one_way(**cases(thruster=names), thrust_time=400, specific_mass=20, delta_v=6, outputs=["isp"])

    xr.testing.assert_equal(solve(few[picks]), solve(few).isel(case=picks))
    with pytest.raises(ts.InputError, match="unknown thruster 'xenon'"):
        solve(np.append(few[picks], "xenon"))


def test_rare_names_and_names_with_one_fingerprint_are_told_apart():
    names = np.resize(["aA", "AB", "Hall-Ω", ""], 1_000_003)
    names[[7, 500_000, -1]] = "rare", "aA ", "rare"
    places, distinct = factorize(names)
    np.testing.assert_array_equal(distinct[places], names)
    assert len(distinct) == 6


def test_a_million_names_need_no_copy():
    names = np.resize(["xenon-ion", "", "aeps"], 1_000_002)
    result = ts.one_way(**cases(thruster=names), thrust_time=400, specific_mass=20, delta_v=6, outputs=["isp"])
    assert np.shares_memory(result.thruster.values, names)
    assert (result.status.values.reshape(-1, 3) == result.status.values[:3]).all()
    assert result.status[1] == 6


def test_data_arrays_of_any_strides_and_type():
    grid = xr.DataArray(np.arange(200, 500, 5).reshape(6, 10), dims=("a", "b"))
    expected = ts.one_way(thrust_time=grid.astype(float), **OLESON_SAMPLE).isp
    for view in (lambda x: x, lambda x: x.T, lambda x: x[::-1, ::3]):
        for dtype in (int, ">f8", "f4"):
            np.testing.assert_array_equal(
                ts.one_way(thrust_time=view(grid.astype(dtype)), **OLESON_SAMPLE).isp, view(expected)
            )


def test_a_lazy_input_makes_a_lazy_result():
    with no_computing():
        delta_v = ts.edelbaum(initial_altitude=[300, 500, 700], final_altitude=35786, chunks={"initial_altitude": 2})
        lazy = trade(delta_v=delta_v)
    assert lazy.chunksizes["initial_altitude"] == (2, 1)
    xr.testing.assert_identical(lazy.compute(), trade(delta_v=delta_v.compute()))


def test_a_vast_sweep_is_lazy_or_refused():
    axes = {
        "thrust_time": np.linspace(50, 600, 1000),
        "specific_mass": np.linspace(5, 50, 10_000),
        "delta_v": np.linspace(1, 9, 10_000),
    }
    with no_computing():
        lazy = ts.one_way(**axes, thruster="xenon-ion", chunks="auto")
        assert ts.knee(lazy).knee_isp.size == 1e8
    assert lazy.chunksizes["thrust_time"] == (1000,)
    with pytest.raises(ts.InputError, match=r"1e\+11 points need 7.3 TB.*chunks='auto'"):
        ts.one_way(**axes, thruster="xenon-ion")


def test_shared_axes_are_aligned_by_label():
    mass = xr.DataArray([30.0, 10.0], coords={"thruster": ["argon-ion", "xenon-ion"]})
    result = ts.one_way(thrust_time=400, specific_mass=mass, thruster=["xenon-ion", "argon-ion"], delta_v=5)
    assert result.specific_mass.values.tolist() == [10, 30]
    assert result.isp[0] == ts.one_way(thrust_time=400, specific_mass=10, thruster="xenon-ion", delta_v=5).isp


def test_units_in_every_form():
    registry = pint.UnitRegistry()
    times = [
        "6 months",
        182.625 * registry.day,
        xr.DataArray(4383, attrs={"units": "h"}),
        xr.DataArray([0.5] * registry.year),
    ]
    speeds = ["5860 m/s", [5860] * registry("m/s"), ["5.86km/s"]]
    expected = float(ts.one_way(thrust_time=182.625, **OLESON_SAMPLE).payload_fraction)
    for time, speed in itertools.product(times, speeds):
        result = ts.one_way(
            thrust_time=time, specific_mass="50 kg/kWe", thruster="xenon-ion", delta_v=speed, tankage_factor="10 %"
        )
        assert result.payload_fraction.item() == pytest.approx(expected, rel=1e-14)


def test_outputs_are_only_those_asked_for():
    assert list(trade(outputs=["isp"]).data_vars) == ["isp", "status"]
    assert list(trade(outputs=["isp"], isp=4000).data_vars) == ["status"]


def test_an_absurd_bare_number_is_questioned():
    with pytest.warns(ts.TradespaceWarning, match="Did you mean '5860 m/s'"):
        trade(delta_v=5860)
    assert (trade(delta_v=[5, 5860]).status.sel(delta_v=5860) == 3).all()


LARGE = np.full(1_200_000, 5.0)
LARGE[-7] = -2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thrust_time": -5}, "thrust_time = -5 d is not possible: it must be above 0"),
        ({"thrust_time": [100, np.nan]}, "thrust_time = nan d .* finite"),
        ({"thrust_time": [100, 200, 100]}, "thrust_time lists 100 twice"),
        ({"thrust_time": []}, "flat list of at least one"),
        ({"thrust_time": np.ones((2, 2))}, "give a DataArray"),
        ({"thrust_time": None}, "needs the thrust time"),
        ({"thrust_time": True}, "thrust_time = True is not a number"),
        (
            {"thrust_time": 100, "specific_mass": 9, "thruster": "aeps", "delta_v": xr.DataArray(LARGE)},
            "delta_v = -2 km/s",
        ),
        ({"thruster": "xenon"}, "unknown thruster 'xenon'. Did you mean 'xenon-ion'"),
        ({"thruster": ["aeps", "AEPS"]}, "lists 'aeps' twice"),
        ({"thruster": ["aeps", ts.Thruster("aeps", b=0.5)]}, "two different thrusters are named 'aeps'"),
        ({"payload_mass": "5 s"}, "payload_mass = '5 s': 's' is not a unit of payload mass. Give it in kg"),
        ({"payload_mass": 5, "initial_mass": 9}, "Give one"),
        ({"structure_fraction": 10}, "If you meant a percentage, write '10 %'"),
        ({"method": "olsen"}, "Did you mean 'oleson'"),
        ({"isp_limits": 2}, "neither true nor false"),
        ({"outputs": ["payload_fracton"]}, "Did you mean 'payload_fraction'"),
        ({"outputs": ["power"]}, "needs, such as a payload_mass or an initial_mass"),
        ({"chunks": {"time": 5}}, "unknown dimension in chunks 'time'"),
        ({"chunks": {"delta_v": 0}}, "Give a length"),
        (cases(thrust_time=[1, 2], delta_v=[1, 2, 3]), "3 values along 'case' where another input has 2"),
        ({"delta_v": xr.DataArray([1, 2, 3], coords={"specific_mass": [1, 2, 3]})}, "other specific_mass values"),
        ({"specific_mass": [9, 5, 7], "delta_v": xr.DataArray([1, 2, 3], dims="specific_mass")}, "given in no order"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ts.InputError, match=message):
        trade(**changes)
