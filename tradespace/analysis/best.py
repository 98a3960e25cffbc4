"""The best design along some dimensions, and by how much."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.engine.blocks import lazy
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.batches import Box, for_each_batch
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.pointwise import blank_of, boxes
from tradespace.engine.blocks.resources import allocate, thread_count
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.recipe import BOX_POINTS, BlockRecipe, Recipe, for_blocks, recipe_of
from tradespace.kernels.analysis.best import rank
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.objective import goal_for, objective
from tradespace.results.parse import read_result, with_figures
from tradespace.results.run import Run
from tradespace.results.variables import answer, companions, find_dims, relabel, with_status

#: What a block must remember of its winners, to be compared with other blocks. No variable has these names.
_SCORE, _SECOND, _PLACE = "the score", "the second score", "the place"
#: So many positions are ranked at a time, so that their rivals are still in the cache when the winners are copied.
_STRIP = 32768
_NANOSECONDS_PER_RIVAL = 3


@dataclass(frozen=True)
class _Search:
    """Finds the best design in each block, and then the best of those. A tie goes to the first."""

    of: str
    sign: float
    axes: tuple[int, ...]
    reported: tuple[str, ...]
    #: The labels along each dimension that is searched.
    labels: dict[str, NDArray[Any]]

    def best_in_block(self, arrays: Arrays, threads: int = 1, whole: bool = False) -> Arrays:
        """The winners' labels, variables and margins; and their scores, unless the block is the ``whole`` result."""
        shape, axes = np.broadcast_shapes(*(array.shape for array in arrays.values())), sorted(self.axes)
        kept = [axis for axis in range(len(shape)) if axis not in axes]
        layout = [*kept[: axes[0]], *axes, *kept[axes[0] :]]  # the searched axes side by side
        inner = math.prod(shape[axis] for axis in kept[axes[0] :])

        def flat(values: NDArray[Any], dtype: Any = None) -> NDArray[Any]:
            return blocks.read_only(np.broadcast_to(values, shape).transpose(layout), dtype).reshape(-1)

        places = np.ravel(sum(values for name, values in arrays.items() if name.startswith("position ")))
        indices = blocks.unravel(places, [labels.size for labels in self.labels.values()])
        by_rival = {dim: labels[index] for (dim, labels), index in zip(self.labels.items(), indices, strict=True)}
        by_design = {name: flat(arrays[name]) for name in self.reported}
        values, order = flat(arrays[self.of], np.float64), np.argsort(places)
        status = flat(arrays["status"], np.int8) if "status" in arrays else blocks.read_only(np.empty(0, np.int8))
        count = values.size // places.size
        if not whole:
            by_rival[_PLACE] = places
        found = {name: allocate((count,), source.dtype) for name, source in (by_rival | by_design).items()}
        found |= {name: allocate((count,), float) for name in (["margin"] if whole else ["margin", _SCORE, _SECOND])}

        def search(batch: Box, own_threads: int) -> None:
            (strip,) = batch
            size = min(_STRIP, count - strip.start)
            scores = np.empty((2, _STRIP))
            winners = np.empty((2, _STRIP), np.intp)
            rank(values, status, self.sign, order, inner, strip.start, scores, winners, found["margin"][strip])
            none = np.flatnonzero(scores[0, :size] == -np.inf)
            for sources, index in zip((by_rival, by_design), winners[:, :size], strict=True):
                for name, source in sources.items():
                    source.take(index, out=found[name][strip], mode="clip")  # the default mode copies twice
                    if none.size and (blank := blank_of(source.dtype)) is not None:
                        found[name][strip][none] = blank
            if not whole:
                found[_SCORE][strip], found[_SECOND][strip] = scores[:, :size]

        strips = list(boxes((count,), _STRIP))
        for_each_batch(search, strips, threads, nanoseconds=values.size * _NANOSECONDS_PER_RIVAL)
        reduced = [1 if axis in axes else size for axis, size in enumerate(shape)]
        return {name: values.reshape(reduced) for name, values in found.items()}


def _better(a: Arrays, b: Arrays) -> Arrays:
    """The winners of two blocks together."""
    wins = (a[_SCORE] > b[_SCORE]) | ((a[_SCORE] == b[_SCORE]) & (a[_PLACE] < b[_PLACE]))
    both = {name: np.where(wins, a[name], b[name]) for name in a}
    both[_SECOND] = np.maximum(both[_SECOND], np.minimum(a[_SCORE], b[_SCORE]))
    with np.errstate(invalid="ignore"):
        return both | {"margin": np.where(both[_SECOND] == -np.inf, np.nan, both[_SCORE] - both[_SECOND])}


def _rank_block(recipe: BlockRecipe, search: _Search, arrays: Arrays) -> Arrays:
    return recipe.reduce(search.best_in_block, arrays, search.axes)


def _blanked(values: NDArray[Any], has_none: NDArray[np.bool_]) -> NDArray[Any]:
    """The values, made blank in place where nothing is feasible."""
    if (blank := blank_of(values.dtype)) is not None:
        np.copyto(values, blank, where=has_none)
    return values


def _indices_of_winners(search: _Search, places: NDArray[np.intp]) -> dict[int, NDArray[np.intp]]:
    indices = blocks.unravel(places, [labels.size for labels in search.labels.values()])
    return dict(zip(search.axes, indices, strict=True))


def _label_winners(search: _Search, dim: str, places: NDArray[np.intp], scores: Floats) -> NDArray[Any]:
    index = _indices_of_winners(search, places)[search.axes[list(search.labels).index(dim)]]
    return _blanked(np.asarray(search.labels[dim].take(index)), np.asarray(scores == -np.inf))


def _solve_winners(recipe: BlockRecipe, search: _Search, arrays: Arrays) -> Arrays:
    inputs = {name: array for name, array in arrays.items() if name not in (_PLACE, _SCORE)}
    found = recipe.sample(inputs, search.reported, _indices_of_winners(search, arrays[_PLACE]))
    has_none = arrays[_SCORE] == -np.inf
    found |= {name: np.broadcast_to(found[name], has_none.shape).copy() for name in found if name in recipe.held}
    return {name: _blanked(values, has_none) for name, values in found.items()}


def _without_storing(
    recipe: Recipe, search: _Search, variables: dict[str, xr.Variable], dtypes: Mapping[str, np.dtype[Any]]
) -> dict[str, Any]:
    """The winners of a lazy result straight from its inputs. Their other variables are solved for only if needed."""
    lead = next(iter(variables.values()))
    dims, over, axes = [str(dim) for dim in lead.dims], list(search.labels), search.axes
    block, sources = for_blocks(recipe, variables, [search.of], search.reported)
    chunks = recipe.chunks_on(dims, over, BOX_POINTS)
    ranked = lazy.map_blocks(
        "winners", partial(_rank_block, block, replace(search, reported=(), labels={})), sources, chunks
    )
    merged = lazy.merge_blocks("best", partial(reduce, _better), ranked, axes)
    places, scores = lazy.take(merged, _PLACE, np.intp, axes), lazy.take(merged, _SCORE, np.float64, axes)

    kept = [dim for dim in dims if dim not in over]
    winners = {_PLACE: xr.Variable(kept, places), _SCORE: xr.Variable(kept, scores)}
    solve = partial(_solve_winners, block, search)
    solved = lazy.map_blocks("best designs", solve, sources | winners, chunks | dict.fromkeys(over, -1))
    return {
        **{dim: lazy.map_alike(partial(_label_winners, search, dim), dtypes[dim], places, scores) for dim in over},
        **{name: lazy.take(solved, name, dtypes[name], axes) for name in search.reported},
        "margin": lazy.take(merged, "margin", np.float64, axes),
    }


def _labels(coordinate: xr.DataArray) -> NDArray[Any]:
    kind = coordinate.dtype.kind
    return coordinate.values if kind in "Mm" else coordinate.values.astype(float if kind in "fiub" else str)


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
        What to judge by, and ``"max"`` or ``"min"``. By default the stated objective, or else the
        model's own aim, such as the greatest ``payload_fraction``. Any other output of a model is maximized unless
        ``goal`` says otherwise, except for the times, propellant and wear of the models that fly given hardware. A
        formula or a variable of your own needs a ``goal``.

    Returns
    -------
    xarray.Dataset
        ``best_<dim>`` for each of ``over``, ``best_<variable>``, and ``best_margin``: the lead over the
        runner-up in the unit of ``of``, NaN if there is none. Where nothing is feasible, numbers are NaN and
        names are empty.
    """
    run = with_figures(read_result(ds), [of])
    of = objective(run, of)[0]
    return find_best(run, over, of, goal_for(run, of, goal))


def find_best(run: Run, over: str | Sequence[str], of: str, goal: str) -> xr.Dataset:
    """The answer of `best`, for an objective that has been read."""
    ds = run.data
    variables = with_status(ds, [of], lasting=[of] if run.quantity(of).outlives_failure else [])
    lead = next(iter(variables))
    over = find_dims(variables[lead], "over", over)
    variables |= companions(ds, lead, over)
    dims = [str(dim) for dim in variables[lead].dims]
    axes = tuple(dims.index(dim) for dim in over)

    labels = {dim: _labels(ds[dim]) for dim in over}
    reported = tuple(name for name, v in variables.items() if name not in over and v.dtype.kind != "O")
    search = _Search(of, 1.0 if goal == "max" else -1.0, axes, reported, labels)
    dtypes = {dim: labels[dim].dtype for dim in over} | {name: variables[name].dtype for name in reported}
    dtypes["margin"] = np.dtype(np.float64)
    everything = variables | blocks.positions(ds.sizes, over)
    if is_chunked(variables[lead]) and (recipe := recipe_of(variables)):
        found = _without_storing(recipe, search, everything, dtypes)
    elif blocks.is_lazy(variables):
        winners = lazy.map_blocks("winners", search.best_in_block, *blocks.chunked(everything))
        merged = lazy.merge_blocks("best", partial(reduce, _better), winners, axes)
        found = {name: lazy.take(merged, name, dtype, axes) for name, dtype in dtypes.items()}
    else:
        results = search.best_in_block(blocks.spread_all(everything), thread_count(), whole=True)
        found = {name: results[name].squeeze(axes) for name in dtypes}

    attrs = {name: relabel(ds[name].variable, name, "of the best design") for name in (*over, *reported)}
    attrs["margin"] = relabel(ds.variables[of], of, "lead over the runner-up")
    kept = [dim for dim in dims if dim not in over]
    named = {f"best_{name}": xr.Variable(kept, values, attrs[name]) for name, values in found.items()}
    return answer(ds, named, "best_margin", {"over": over, "of": of, "goal": goal})
