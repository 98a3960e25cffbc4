"""The best design along some dimensions, and by how much."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis import blocks
from tradespace.analysis.names import answer, companions, find_dims, objective, relabel, require_dataset, with_status
from tradespace.engine import lazy
from tradespace.engine.block import Arrays
from tradespace.errors import pick
from tradespace.status import LAST_VALID

_SCORE, _SECOND, _PLACE = "the score", "the second score", "the place"


def _gather(values: NDArray[Any], numbers: NDArray[np.intp], shape: tuple[int, ...]) -> NDArray[Any]:
    """The values of a block at some of its points, which are numbered in order."""
    if values.shape == shape:
        return values.take(numbers)
    gathered: NDArray[Any] = np.broadcast_to(values, shape)[np.unravel_index(numbers, shape)]
    return gathered


@dataclass(frozen=True)
class _Contest:
    """Reduces blocks to their winners, and winners to a winner. A tie goes to the first."""

    of: str
    sign: float
    axes: tuple[int, ...]
    reported: tuple[str, ...]
    #: The labels along each dimension that is searched.
    labels: dict[str, NDArray[Any]]

    def enter(self, arrays: Arrays) -> Arrays:
        score = self.sign * arrays[self.of].astype(np.float64, copy=False)
        valid = ~np.isnan(score) & (arrays["status"] <= LAST_VALID if "status" in arrays else True)
        place: Any = sum(values for name, values in arrays.items() if name.startswith("position "))
        entries = {_SCORE: np.where(valid, score, -np.inf), _SECOND: np.full((1,) * score.ndim, -np.inf), _PLACE: place}
        return self._winner({name: arrays[name] for name in self.reported} | entries)

    def combine(self, winners: list[Arrays]) -> Arrays:
        if len(winners) == 1:
            return winners[0]
        stacked = {name: np.concatenate([w[name] for w in winners], self.axes[0]) for name in winners[0]}
        return self._winner(stacked)

    def _winner(self, arrays: Arrays) -> Arrays:
        score, axes = arrays[_SCORE], self.axes
        top = score.max(axes, keepdims=True)
        place = np.where(score == top, arrays[_PLACE], np.iinfo(np.int64).max).min(axes, keepdims=True)
        chosen = arrays[_PLACE] == place
        second = np.where(chosen, arrays[_SECOND], score).max(axes, keepdims=True)
        numbers = np.where(chosen, np.arange(score.size).reshape(score.shape), 0).max(axes, keepdims=True)
        found = {name: _gather(arrays[name], numbers, score.shape) for name in self.reported}
        return found | {_SCORE: top, _SECOND: second, _PLACE: place}

    def announce(self, winner: Arrays) -> Arrays:
        none = winner[_SCORE] == -np.inf
        results = {
            name: np.where(none, np.nan, winner[name]) if winner[name].dtype.kind == "f" else winner[name]
            for name in self.reported
        }
        with np.errstate(invalid="ignore"):
            results["margin"] = np.where(winner[_SECOND] == -np.inf, np.nan, winner[_SCORE] - winner[_SECOND])
        shape = [labels.size for labels in self.labels.values()]
        for (dim, labels), index in zip(self.labels.items(), np.unravel_index(winner[_PLACE], shape), strict=True):
            results[dim] = np.where(none, "" if labels.dtype.kind == "U" else np.nan, labels[index])
        return results


def best(
    ds: xr.Dataset, over: str | Sequence[str] = "thruster", of: str | None = None, goal: str | None = None
) -> xr.Dataset:
    """The best design along one or more dimensions, for every position along the others.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer.
    over
        The dimensions to choose along.
    of, goal
        What to judge by, and ``"max"`` or ``"min"``. By default the greatest ``payload_fraction``; for a model
        that has another aim, that: the least ``delivery_cost``, ``thrust_time``, ``propellant_mass`` or
        ``delta_v``. Any other ``of`` is maximized unless ``goal`` says otherwise.

    Returns
    -------
    xarray.Dataset
        ``best_<dim>`` for each of ``over``, ``best_<variable>``, and ``best_margin``: the lead over the
        runner-up in the unit of ``of``, NaN if there is none. Where nothing is feasible, numbers are NaN and
        names are empty.
    """
    require_dataset(ds)
    of, usual_goal = objective(ds, of)
    goal = pick("goal", usual_goal if goal is None else goal, ("max", "min"))
    variables = with_status(ds, [of])
    lead = next(iter(variables))
    over = find_dims(variables[lead], "over", over)
    variables |= companions(ds, lead, over)
    dims = [str(dim) for dim in variables[lead].dims]
    axes = tuple(dims.index(dim) for dim in over)

    labels = {dim: ds[dim].values.astype(float if ds[dim].dtype.kind in "fiub" else str) for dim in over}
    reported = tuple(name for name, v in variables.items() if name not in over and v.dtype.kind != "O")
    contest = _Contest(of, 1.0 if goal == "max" else -1.0, axes, reported, labels)
    dtypes = {dim: labels[dim].dtype for dim in over} | {name: variables[name].dtype for name in reported}
    dtypes["margin"] = np.dtype(np.float64)
    everything = variables | blocks.positions(ds.sizes, over)
    if blocks.is_lazy(variables):
        entered = lazy.map_blocks("enter", contest.enter, *blocks.chunked(everything))
        merged = lazy.merge_blocks("best", contest.combine, entered, axes)
        announced = merged.map_blocks(contest.announce, meta=merged._meta)
        found = {name: lazy.take(announced, name, dtype, axes) for name, dtype in dtypes.items()}
    else:
        results = contest.announce(contest.enter(blocks.spread_all(everything)))
        found = {name: results[name].squeeze(axes) for name in dtypes}

    attrs = {name: relabel(ds[name].variable, name, "of the best design") for name in (*over, *reported)}
    attrs["margin"] = relabel(ds.variables[of], of, "lead over the runner-up")
    kept = [dim for dim in dims if dim not in over]
    named = {f"best_{name}": xr.Variable(kept, values, attrs[name]) for name, values in found.items()}
    return answer(ds, named, "best_margin", {"over": over, "of": of, "goal": goal})
