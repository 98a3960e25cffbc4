"""The designs to choose among, and the one reduction that every policy is made of: the best by some merit.

The reduction goes block by block. So it finds the best of all the candidates, however many, in bounded memory.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.slicing import cut
from tradespace.core.progress import Progress
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.lazy import aligned, is_chunked
from tradespace.engine.blocks.variables import unravel
from tradespace.engine.model import LEG
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.audit import with_outputs
from tradespace.results.constraints import is_unproven
from tradespace.results.rows import pieces
from tradespace.results.run import Run
from tradespace.results.variables import without_analyses

BLOCK_POINTS = 1_000_000
#: Values that agree to so many bits are equal: those of a model, and those that a search has found.
_BITS, _SEARCHED_BITS = 38, 24
#: The dimension of a list of designs.
ROW = "the row"

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Block:
    """Some candidates in memory. Each of its arrays broadcasts on the dimensions of the choice, in their order."""

    run: Run
    box: Mapping[str, slice]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.run.sizes[dim] for dim in self.box)

    def _spread(self, variable: xr.Variable) -> NDArray[np.generic]:
        return np.asarray(aligned(variable.values, variable.dims, list(self.box)))

    def __getitem__(self, name: str) -> Floats:
        """A variable's values; or their greatest over the legs, if it has one for each."""
        variable = self.run[name]
        return self._spread(variable.max(LEG) if self.run.is_by_leg(name) else variable).astype(float, copy=False)

    def index(self, dim: str) -> Integers:
        """The index of each candidate along a dimension, among all the candidates."""
        return np.asarray(aligned(self.box[dim].start + np.arange(self.run.sizes[dim]), [dim], list(self.box)))

    @cached_property
    def is_valid(self) -> Mask:
        return np.asarray(self["status"] <= LAST_VALID if "status" in self.run else np.True_)

    @cached_property
    def is_proven(self) -> Mask:
        return ~self._spread(is_unproven(self.run)).astype(bool)


#: What ranks the designs of a block. More is better, and one whose merit is NaN does not compete.
Merit = Callable[[Block], Floats]


@dataclass(frozen=True)
class Ranking:
    """Some candidates, the best first. One that is proven comes before any that is not."""

    dims: tuple[str, ...]
    #: Each array has a column for each design. The indices have a row for each dimension.
    indices: Integers
    merit: Floats
    is_proven: Mask
    #: What they are ordered by, a row each, where more is better: the merit and then the aim's tie-breaks, all rounded.
    keys: Floats

    def __len__(self) -> int:
        return self.merit.size

    def __getitem__(self, rank: int) -> dict[str, int]:
        """The indices of one design."""
        return dict(zip(self.dims, self.indices[:, rank].tolist(), strict=True))

    def along(self, dim: str) -> Integers:
        """The index of each design along one dimension."""
        return np.asarray(self.indices[self.dims.index(dim)])

    def take(self, ranks: Integers | Mask | slice) -> "Ranking":
        """Some of its designs."""
        return Ranking(self.dims, self.indices[:, ranks], self.merit[ranks], self.is_proven[ranks], self.keys[:, ranks])

    def leaders(self, per: Sequence[str], count: int = 1) -> "Ranking":
        """The first few designs at each combination of indices along some dimensions."""
        groups = np.zeros(len(self), np.int64)
        for index in map(self.along, per):
            groups = groups * (index.max(initial=0) + 1) + index
        order = np.argsort(groups, kind="stable")
        place_in_group = np.arange(len(self)) - np.searchsorted(groups[order], groups[order])
        return self.take(np.sort(order[place_in_group < count]))

    def eligible(self) -> "Ranking":
        """Those that may be recommended: the proven ones, or all if none is."""
        return self.take(self.is_proven) if self.is_proven.any() else self


def _rounded(values: Floats, bits: int) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(mantissa, bits)), exponent - bits))


@dataclass(frozen=True)
class Candidates:
    """The designs of a run whose only dimensions are those of ``aim.free``."""

    run: Run
    aim: Aim
    #: A variable that is taken off the objective.
    charge: str | None = None

    @classmethod
    def of(cls, run: Run, aim: Aim, held: Mapping[str, int]) -> "Candidates":
        """Those at some indices along the other dimensions. If they fit in one block, they are solved or read once."""
        if math.prod(run.sizes[dim] for dim in aim.free) <= BLOCK_POINTS:
            return cls(cut(run, aim.free, BLOCK_POINTS, held).run, aim)
        return cls(run.with_data(without_analyses(run.data)).isel(held), aim)

    @property
    def is_in_memory(self) -> bool:
        return self.run.size <= BLOCK_POINTS and "status" in self.run and not is_chunked(self.run["status"])

    def score(self, block: Block) -> Floats:
        """The objective, with the sign that makes more of it better."""
        value = block[self.aim.of]
        return self.aim.sign * (value - block[self.charge] if self.charge else value)

    def charged(self, variable: str) -> "Candidates":
        """The same designs, judged with a variable taken off the objective."""
        return replace(self, charge=variable)

    def design(self, indices: Mapping[str, int]) -> Run:
        """One of them, with all its outputs."""
        return self._in_memory(indices)

    def designs(self, ranking: Ranking, dim: str = ROW) -> Run:
        """Those of a ranking, along one dimension."""
        return self._in_memory({each: xr.Variable(dim, ranking.along(each)) for each in ranking.dims})

    def line(self, dim: str, indices: Mapping[str, int]) -> Run:
        """The designs along one dimension through some indices, thinned to a block."""
        others = {each: index for each, index in indices.items() if each != dim}
        return self.run.isel(others) if self.is_in_memory else cut(self.run, [dim], BLOCK_POINTS, others).run

    def neighbours(self, indices: Mapping[str, int], dim: str) -> Run:
        """A design, between those on each side of it along one dimension."""
        return self._in_memory({**indices, dim: slice(max(indices[dim] - 1, 0), indices[dim] + 2)})

    def _in_memory(self, indices: Mapping[str, int | slice | xr.Variable]) -> Run:
        part = self.run.isel(indices)
        return part if self.is_in_memory else with_outputs(part.with_data(part.data.compute()))

    @cached_property
    def _only_block(self) -> Block:
        return Block(self.run, {dim: slice(0, self.run.sizes[dim]) for dim in self.aim.free})

    def _blocks(self) -> Iterator[Block]:
        if self.is_in_memory:
            yield self._only_block
            return
        aim = self.aim
        names = {"status", aim.of, *(each.variable for each in self.run.constraints), *dict(aim.tie_breaks)}
        names.update(
            filter(None, [self.charge, aim.weighed_against, *((aim.rule.along, aim.rule.of) if aim.rule else ())])
        )
        data = self.run.data.drop_vars([name for name in self.run.data.data_vars if name not in names])
        boxes = list(pieces({dim: self.run.sizes[dim] for dim in aim.free}, BLOCK_POINTS))
        with Progress(len(boxes)) as bar:
            for box in boxes:
                yield Block(with_outputs(self.run.with_data(data.isel(box).compute()), names), box)
                bar.advance()

    @property
    def _bits(self) -> int:
        return _SEARCHED_BITS if self.run.problem.free else _BITS

    def _contenders(self, block: Block, merit: Floats, per: Sequence[str], count: int) -> Mask:
        """The designs of a block that are among the best of their group, or as good as those."""
        found = np.zeros(block.shape, bool)
        axes = tuple(axis for axis, dim in enumerate(block.box) if dim not in per)
        for is_in_tier in (block.is_proven, ~block.is_proven):
            if is_in_tier.any():
                own = np.where(is_in_tier & block.is_valid, merit, np.nan)
                least = np.fmax.reduce(own, axes, keepdims=True) if count == 1 else _kth_greatest(own, count)
                found |= own >= least * (1 - np.sign(least) * 2.0 ** (2 - self._bits))
        return found

    def _ranked(self, block: Block, merit: Floats, is_taken: Mask) -> Ranking:
        within = unravel(np.flatnonzero(is_taken), block.shape)

        def taken(values: NDArray[np.generic]) -> NDArray[np.generic]:
            return np.broadcast_to(values, block.shape)[is_taken]

        keys = [merit, *(sign * block[name] for name, sign in self.aim.tie_breaks)]
        indices = [index + span.start for index, span in zip(within, block.box.values(), strict=True)]
        return Ranking(
            self.aim.free,
            np.array(indices, np.int64).reshape(len(within), int(is_taken.sum())),
            taken(merit).astype(float),
            taken(block.is_proven).astype(bool),
            np.nan_to_num(_rounded(np.array([taken(key) for key in keys], float), self._bits), nan=-np.inf),
        )

    def _in_order(self, rankings: Sequence[Ranking]) -> Ranking:
        """Designs that are equal in every key go by their values, so that the order of a list makes no difference."""
        parts = ("indices", "merit", "is_proven", "keys")
        joined = Ranking(self.aim.free, *(np.concatenate([getattr(r, name) for r in rankings], -1) for name in parts))
        labels = [np.unique(self.run[dim].values[joined.along(dim)], return_inverse=True)[1] for dim in joined.dims]
        return joined.take(np.lexsort([*labels[::-1], *-joined.keys[::-1], ~joined.is_proven]))

    def best(self, merit: Merit, per: Sequence[str] = (), count: int = 1) -> Ranking:
        """The valid design of greatest merit at each combination of indices along ``per``; or else the first few."""
        return self.best_with_ties(merit, per, count).leaders(per, count)

    def best_with_ties(self, merit: Merit, per: Sequence[str] = (), count: int = 1) -> Ranking:
        """The `best`, and one more in each group if that is of equal merit. It may have one more that is not."""
        found = list[Ranking]()
        for block in self._blocks():
            with np.errstate(all="ignore"):
                values = np.broadcast_to(merit(block), block.shape)
                own = self._ranked(block, values, self._contenders(block, values, per, count))
            found = [self._in_order([*found, own]).leaders(per, count + 1)]
        return found[0]


def _kth_greatest(values: Floats, count: int) -> Floats:
    """The least of the ``count`` greatest values; NaN if there is none."""
    known = values[~np.isnan(values)]
    first = max(known.size - count, 0)
    return np.asarray(np.partition(known, first)[first] if known.size else np.nan)
