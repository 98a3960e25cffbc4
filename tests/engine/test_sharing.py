"""How work is cut into tiles and shared among threads."""

import math
import threading

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tradespace as ts
from tests import reference as ref
from tradespace.engine.blocks.resources import allocate, in_shares
from tradespace.engine.blocks.tiling import choose_tiling
from tradespace.kernels.runtime.tile import TILE_SIZE

NAMES = ["xenon-ion", "krypton-ion", "argon-ion", "xenon-ion-projected"]


@given(
    st.lists(st.sampled_from([2, 3, 4, 7, 57, 300]), min_size=1, max_size=4).filter(lambda s: math.prod(s) < 1e5),
    st.integers(0, 15),
    st.sampled_from([0.1, 5, 1e6]),
)
def test_tiles_cover_every_point_once(shape, choice_axes, most_points):
    places = np.arange(math.prod(shape)).reshape(shape)
    strides = np.array([[choice_axes >> axis & 1 for axis in range(len(shape))], np.array(places.strides) // 8])
    tiling = choose_tiling(tuple(shape), tuple(map(tuple, strides)), ((0, 4),), most_points)
    assert math.prod(tiling.box) <= min(TILE_SIZE, max(1, most_points))
    pattern, covered = tiling.patterns[1], []
    for position in np.ndindex(tiling.grid):
        is_last = position[tiling.cut] == tiling.grid[tiling.cut] - 1
        covered.append(position @ tiling.steps[:, 1] + pattern[: tiling.short_size if is_last else None])
    np.testing.assert_array_equal(np.sort(np.concatenate(covered)), places.ravel())


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("sizes", "dims"),
    [
        ({"a": 101, "b": 23, "t": 4, "c": 61}, "a b t c"),
        ({"a": 4999, "b": 23, "t": 4}, "a b t -"),
        ({"a": 2503, "b": 23, "t": 3, "c": 3}, "a b t c"),
        ({"a": 100_003, "t": 4}, "a a t a"),
        ({"a": 400_009}, "a a a a"),
        ({"a": 701, "b": 599}, "ab ba b a"),
        ({"a": 701, "b": 599}, "a b ab -"),
    ],
)
def test_every_point_of_a_layout_gets_its_own_inputs(monkeypatch, threads, sizes, dims):
    """``dims`` has those of time, specific mass, thruster and ΔV. Some inputs are missing."""
    monkeypatch.setenv("TRADESPACE_THREADS", str(threads))
    random = np.random.default_rng(0)

    def draw(names, low, high):
        names = list(names.strip("-"))
        return xr.DataArray(random.uniform(low, high, [sizes[name] for name in names]), dims=names)

    time, mass, kind, speed = map(draw, dims.split(), (50, 5, 0, 1), (600, 50, 4, 12))
    time = time.where(time < 595)
    kind = kind.copy(data=np.argsort(kind.values.ravel()).reshape(kind.shape) % 4)
    thruster = kind.copy(data=np.array(NAMES)[kind])
    result = ts.one_way(
        thrust_time=time, specific_mass=mass, thruster=thruster, delta_v=speed, isp=5000, isp_limits=False
    )

    c = 5000 * ref.G0
    eta = kind.copy(data=np.array([ref.efficiency(ref.THRUSTERS[name][0], c) for name in NAMES])[kind])
    payload = ref.one_way(c, eta, time * ref.DAY, mass / 1e3, speed * 1e3, 0).transpose(*result.status.dims)
    np.testing.assert_allclose(result.payload_fraction, payload.where(payload > 0), rtol=0, atol=1e-14)
    np.testing.assert_array_equal(result.status, np.select([np.isnan(payload), payload > 0], [6, 0], 3))


@given(st.integers(0, 100_000), st.sampled_from([0, 1e5, 1e8, 1e11]), st.integers(1, 5))
def test_shares_cover_the_work_once(count, nanoseconds, threads):
    shares = []
    in_shares(lambda start, stop: shares.append(range(start, stop)), count, nanoseconds, threads)
    assert sorted(k for share in shares for k in share) == list(range(count))


@pytest.mark.parametrize("caller_fails", [True, False])
def test_threads_work_at_once_and_an_error_in_either_is_raised(caller_fails):
    caller, both, met = threading.get_ident(), threading.Barrier(2, timeout=60), set()

    def work(start, stop):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            both.wait()
        if (threading.get_ident() == caller) == caller_fails:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        in_shares(work, 1000, 1e9, 2)


def test_a_large_array_starts_on_a_huge_page():
    array = allocate((3, 1_500_001), np.float64)
    assert (array.shape, array.dtype, array.ctypes.data % 2**21) == ((3, 1_500_001), np.float64, 0)
    assert array.flags.carray
