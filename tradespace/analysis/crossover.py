"""Where one thruster overtakes another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.curves import as_curves, ordered, value_at
from tradespace.analysis.knee import default_curve
from tradespace.core.errors import InputError, show
from tradespace.engine.blocks.pointwise import in_strips
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.blocks.variables import reduce_along
from tradespace.kernels.analysis.crossover import crossings
from tradespace.results.objective import goal_for, objective
from tradespace.results.parse import read_result
from tradespace.results.steps import markers_along, steps_between
from tradespace.results.variables import answer, find_dims, find_label, listed, relabel

_REFINEMENTS = 6


@dataclass(frozen=True)
class _Finder:
    along: str
    of: str
    axis: int
    #: The two rivals, in the order in which they lead where first minus second is positive and negative.
    leaders: tuple[str, str]

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        shape, u = arrays["first"].shape, np.array(arrays[self.along], np.float64).ravel()
        reduced = (*shape[: self.axis], 1, *shape[self.axis + 1 :])
        rising = slice(None, None, 1 if u[0] < u[-1] else -1)
        first, second = (arrays[name][(slice(None),) * self.axis + (rising,)] for name in ("first", "second"))
        u = u[rising].copy()
        gap = as_curves(in_strips(np.subtract, float, first, second, threads=threads), shape, self.axis)
        count, k = crossings(gap)
        first = as_curves(in_strips(np.asarray, float, first, threads=threads), shape, self.axis)
        after = np.minimum(k + 1, u.size - 1)

        # False position on the interpolating cubic.
        low, high, nearest = u[k], u[after], k.astype(np.float64)
        at_low, at_high = (np.take_along_axis(gap, index[:, None], axis=1)[:, 0] for index in (k, after))
        leader = np.where(count == 0, "", np.where(at_high > 0, *self.leaders))
        with np.errstate(invalid="ignore", divide="ignore"):
            for _ in range(_REFINEMENTS):
                position = np.where(count > 0, low - at_low * (high - low) / (at_high - at_low), np.nan)
                value = value_at(u, gap, position, nearest)
                beyond = value * at_high > 0
                high, at_high = np.where(beyond, position, high), np.where(beyond, value, at_high)
                low, at_low = np.where(beyond, low, position), np.where(beyond, at_low, value)
        results = {self.along: position, self.of: value_at(u, first, position, nearest), "leader": leader}
        below = k if u[0] == arrays[self.along].flat[0] else u.size - 2 - k
        is_on_step = (count > 0) & steps_between(arrays, shape, self.axis, below.reshape(reduced), 2).reshape(k.shape)
        np.copyto(results[self.along], u[after], where=is_on_step)
        np.copyto(results[self.of], np.take_along_axis(first, after[:, None], axis=1)[:, 0], where=is_on_step)
        results["count"] = count
        return {name: values.reshape(reduced) for name, values in results.items()}


def crossover(
    ds: xr.Dataset,
    along: str | None = None,
    between: Sequence[Any] | None = None,
    of: str | None = None,
    over: str = "thruster",
    goal: str | None = None,
) -> xr.Dataset:
    """Where two thrusters change places along an axis, refined between samples.

    Where either changes its row or its number of thrusters there, it is the first sample with the new leader.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer.
    along
        The axis; by default the time axis.
    between
        The two to compare. It may be left out if there are only two.
    of
        What they are compared by; by default as in `best`.
    over
        The dimension that ``between`` names two positions of.
    goal
        ``"max"`` or ``"min"``, as in `best`.
    Returns
    -------
    xarray.Dataset
        ``crossover_<along>`` and ``crossover_<of>`` at the lowest crossing, NaN if they never cross where both
        are feasible; ``crossover_leader``, the better one just above it; and ``crossover_count``.
    """
    run = read_result(ds)
    ds = run.data
    of = objective(run, of)[0]
    sense = goal_for(run, of, goal)
    usual = default_curve(run)
    (along,) = find_dims(ds.variables[of], "along", usual[0] if along is None and usual else along)[:1]
    (over,) = find_dims(ds.variables[of], "over", over)[:1]
    rivals = ds[over].values[:3].tolist() if between is None else listed("between", between)
    places = [find_label(ds, over, rival) for rival in rivals]
    if len(set(places)) != 2 or len(places) != 2 or along == over:
        raise InputError(
            f"between = {show(between)}: name two different values of {over}, to compare along another axis."
        )
    ds = ordered(ds, along)
    names = ds[over].values[places].tolist()
    leaders = (str(names[0]), str(names[1]))
    first, second = (ds.variables[of].isel({over: place}) for place in places)
    finder = _Finder(along, of, first.dims.index(along), leaders if sense == "max" else leaders[::-1])

    attrs = {name: relabel(ds.variables[name], name, "at the crossover") for name in (along, of)}
    attrs["leader"] = {"long_name": f"the better {over} above the crossover"}
    attrs["count"] = {"long_name": "number of crossovers", "units": "1"}
    dtypes: dict[str, Any] = {along: np.float64, of: np.float64, "leader": np.array(leaders).dtype, "count": np.int32}
    variables = {"first": first, "second": second, along: ds.variables[along]}
    for name, marker in markers_along(run.with_data(ds), of, along).items():
        variables |= {f"{name} of {place}": marker.isel({over: place}, missing_dims="ignore") for place in places}
    found = reduce_along("crossover", finder, variables, [along], dtypes)
    results = {f"crossover_{name}": xr.Variable(v.dims, v.data, attrs[name]) for name, v in found.items()}
    return answer(
        ds, results, "crossover_count", {"along": along, "between": names, "of": of, "over": over, "goal": goal}
    )
