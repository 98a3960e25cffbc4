"""How a lazy result's variables are made, so that an analysis can reduce a sweep without storing it.

The knee of a curve needs one variable at every sample, and the others at only four. A winner needs the objective of
every design, and the other variables of only one. An analysis that has the recipe solves for no more than that.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.status import INFEASIBLE
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.chunking import BLOCK_NANOSECONDS, choose_chunks
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.pointwise import boxes
from tradespace.engine.blocks.samples import Indices, take_samples
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Constraint
from tradespace.engine.grid import Grid
from tradespace.engine.methods import status_stage
from tradespace.engine.model import Model
from tradespace.engine.stages import Solver, pipeline
from tradespace.kernels.runtime.arrays import Floats

#: So many designs are solved and reduced at a time. Their values are then still in the processor's last cache.
BOX_POINTS = 400_000
#: A block has at most so many designs, and leaves at most so many answers. Neither depends on the machine.
_BLOCK_POINTS, _BLOCK_ANSWERS = 25_000_000, 250_000
#: The key in a variable's encoding.
_RECIPE = "recipe"


def _status_within(constraint: Constraint, values: Floats) -> Any:
    return constraint.is_broken(values, float(constraint.bound)).view(np.int8) * np.int8(INFEASIBLE)


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model, its inputs, and the constraints that have since ruled designs out."""

    model: Model
    grid: Grid
    constraints: tuple[Constraint, ...] = ()

    def __deepcopy__(self, memo: object) -> "Recipe":
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A model does not pickle, so a Dataset travels without its recipe."""
        return tuple, ()

    def solver(self, names: Collection[str]) -> Solver:
        """What gives some outputs and ``status``, as the result holds them."""
        verdicts = [
            status_stage(partial(_status_within, each), [each.variable], f"status of constraint {number}")
            for number, each in enumerate(self.constraints)
        ]
        outputs = {name: self.model.quantity(name) for name in names if name != "status"}
        return pipeline([*self.model.stages(self.grid.inputs), *verdicts], self.grid.inputs, outputs)

    def inputs_on(self, dims: Sequence[str]) -> dict[str, xr.Variable]:
        """The inputs as the solver takes them, with the dimensions under the names that they have now."""
        renamed = dict(zip(self.grid.sizes, dims, strict=True))
        return {
            name: xr.Variable([renamed[str(dim)] for dim in given.values.dims], given.values.data)
            for name, given in self.grid.inputs.items()
        }

    def chunks_on(self, dims: Sequence[str], reduced: Sequence[str], most_reduced: int) -> dict[str, int]:
        """Blocks for a reduction along some dimensions, which have at most so many designs along those."""
        sizes = dict(zip(dims, self.grid.sizes.values(), strict=True))
        renamed = dict(zip(self.grid.sizes, dims, strict=True))
        fixed = choose_chunks({dim: sizes[dim] for dim in dims if dim in reduced}, most_reduced)
        nanoseconds = self.model.nanoseconds(self.grid.extents) / math.prod(sizes.values())
        per_answer = math.prod(fixed.values())
        points = min(_BLOCK_POINTS, _BLOCK_ANSWERS * per_answer, BLOCK_NANOSECONDS / nanoseconds)
        cheap = [renamed[dim] for dim in self.model.cheap_dims(self.grid.extents)]
        return choose_chunks(sizes, int(points), cheap, fixed)

    def with_constraints(
        self, constraints: Sequence[Constraint], bounded: Mapping[str, xr.Variable]
    ) -> "Recipe | None":
        """The recipe once some variables are bounded; None unless each is an output of its own for each design."""
        is_own = all(recipe_of({name: variable}) is self for name, variable in bounded.items())
        return replace(self, constraints=(*self.constraints, *constraints)) if is_own else None


def with_recipe(result: xr.Dataset, names: Collection[str], recipe: Recipe | None) -> xr.Dataset:
    """Note in a new lazy result how some variables are made. They must have been marked as pending."""
    for name in names:
        variable = result.variables[name]
        is_plain = recipe and variable.ndim == len(recipe.grid.sizes) and variable.dtype.kind in "fi"
        variable.encoding[_RECIPE] = recipe if is_plain else None
    return result


def without_recipes(result: xr.Dataset) -> xr.Dataset:
    """A result whose analyses read its own blocks. That is quicker where those are to be computed anyway."""
    return with_recipe(result.copy(), list(map(str, result.data_vars)), None)


def recipe_of(variables: Mapping[str, xr.Variable]) -> Recipe | None:
    """The one recipe of all the lazy variables among some; None if they have none, or if any has been changed."""
    recipes = [
        variable.encoding.get(_RECIPE) if lazy.is_pending(name, variable) else None
        for name, variable in variables.items()
        if is_chunked(variable)
    ]
    first = next(iter(recipes), None)
    return first if isinstance(first, Recipe) and all(each is first for each in recipes) else None


@dataclass(frozen=True)
class BlockRecipe:
    """What solves a block for an analysis. It travels to dask's workers.

    A block's arrays are the model's inputs, and any variables that the analysis has in memory.
    """

    inputs: tuple[str, ...]
    #: What gives the variables that are needed at every design, and what gives those that are needed at a few.
    everywhere: Solver
    at_samples: Solver
    #: The key among a block's arrays of each variable that is in memory.
    held: Mapping[str, str]

    def reduce(self, select: Callable[[Arrays, int], Arrays], arrays: Arrays, axes: Sequence[int]) -> Arrays:
        """Solve a box at a time, and keep only what ``select`` makes of each. That sees all of some axes."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        kept = [1 if axis in axes else size for axis, size in enumerate(shape)]
        answers = max(BOX_POINTS * math.prod(kept) // math.prod(shape), 1)
        batches = [
            tuple(slice(None) if axis in axes else part for axis, part in enumerate(box))
            for box in boxes(kept, answers)
        ]

        def solve(own: Arrays, threads: int) -> Arrays:
            return select(self._solved(self.everywhere, own), threads)

        return in_batches(solve, arrays, shape, batches, 1, nanoseconds=0, uncut=axes)

    def sample(self, arrays: Arrays, names: Sequence[str], indices: Indices) -> Arrays:
        """Some variables at a few of a block's designs."""
        found = self._solved(self.at_samples, take_samples(arrays, indices))
        return {name: found[name] for name in names}

    def _solved(self, solver: Solver, arrays: Arrays) -> Arrays:
        solved = solver({name: arrays[name] for name in self.inputs}, 1)
        return solved | {name: arrays[key] for name, key in self.held.items()}


def for_blocks(
    recipe: Recipe, variables: Mapping[str, xr.Variable], everywhere: Collection[str], at_samples: Collection[str]
) -> tuple[BlockRecipe, dict[str, xr.Variable]]:
    """What solves blocks of some variables, the first of which has every dimension; and what it makes them from.

    Those in memory are only passed on. Any name that is not among the variables is an output that was not kept.
    """
    dims = [str(dim) for dim in next(iter(variables.values())).dims]
    inputs = recipe.inputs_on(dims)
    held = {name: f"held {name}" for name, variable in variables.items() if not is_chunked(variable)}
    first, second = (recipe.solver([name for name in names if name not in held]) for names in (everywhere, at_samples))
    sources = inputs | {key: variables[name] for name, key in held.items()}
    return BlockRecipe(tuple(inputs), first, second, held), sources
