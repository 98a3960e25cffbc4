"""Solves a model for every sample of its uncertain inputs, a few designs at a time, and keeps only statistics."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tradespace.analysis.knee import Finder
from tradespace.analysis.uncertainty import statistics
from tradespace.analysis.uncertainty.statistics import Samples
from tradespace.domain.distribution import Distribution
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.chunking import choose_chunks
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.stages import Solver
from tradespace.results.constraints import Limits, breaks

#: A piece has about this many evaluations, so that its arrays stay in the cache; or this many nanoseconds of them.
_PIECE_POINTS, _PIECE_NANOSECONDS = 300_000, 1e9
SOBOL_NAMES = tuple(f"sobol_{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high"))


def draw(distributions: Mapping[str, Distribution], count: int, seed: int, *, mixed: bool) -> dict[str, Samples]:
    """Each input's values at scrambled Sobol points.

    If ``mixed``, more sets of the same length follow: a second one, and then for each input the first set with that
    input taken from the second.
    """
    from scipy.stats import qmc

    size = len(distributions)
    points = qmc.Sobol(2 * size, rng=np.random.default_rng(seed)).random_base2((count - 1).bit_length())[:count]
    draws = {}
    for k, (name, distribution) in enumerate(distributions.items()):
        a, b = distribution.at(points[:, k]), distribution.at(points[:, size + k])
        draws[name] = np.concatenate([a, b, *(b if j == k else a for j in range(size))]) if mixed else a
    return draws


@dataclass(frozen=True)
class Trials:
    """A model with its samples. The same samples serve every design."""

    solver: Solver
    inputs: tuple[str, ...]
    draws: Mapping[str, Samples]
    limits: Limits
    #: The outputs that are wanted.
    kept: tuple[str, ...]
    formulas: tuple[str, ...]

    @property
    def size(self) -> int:
        """The number of evaluations for each design."""
        return next(iter(self.draws.values())).size

    def __call__(self, arrays: Arrays, threads: int, span: slice = slice(None)) -> Arrays:
        """The outputs along a new last axis of samples; NaN where there is no design, or a constraint is broken."""
        level = (None,) * next(iter(arrays.values())).ndim
        known = {name: array[..., None] for name, array in arrays.items()}
        known |= {name: values[(*level, span)] for name, values in self.draws.items()}
        known |= self.solver({name: known[name] for name in self.inputs}, threads)
        for bounded, ends in self.limits.items():
            outside: Any = breaks(known[bounded], ends, is_formula=bounded in self.formulas)
            outside = outside.any(0) if outside.ndim > known["status"].ndim else outside  # in any leg
            for name in self.kept:
                np.copyto(known[name], np.nan, where=outside)
        return {name: known[name] for name in self.kept}


@dataclass(frozen=True)
class Spread:
    """The statistics of one output, for each design."""

    trials: Trials
    samples: int
    levels: tuple[float, ...]
    #: The axes along which designs compete, and whether the greatest wins.
    rivals: tuple[int, ...]
    greatest: bool
    sobol: bool

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        (values,) = self.trials(arrays, threads).values()
        a, *others = np.split(values, values.shape[-1] // self.samples, -1)
        found = dict(zip(("chance_feasible", "mean", "quantile"), statistics.summarize(a, self.levels), strict=True))
        if self.rivals:
            found["chance_best"] = statistics.shares_of_wins(a, self.rivals, self.greatest)
        if others:
            found |= statistics.sobol_indices(a, others[0], others[1:])
        elif self.sobol:
            found |= dict.fromkeys(SOBOL_NAMES, statistics.sole_index(a))
        return found


@dataclass(frozen=True)
class KneeSpread:
    """The statistics of the knee, for each curve. A long curve is solved for a few samples at a time."""

    trials: Trials
    finder: Finder
    levels: tuple[float, ...]

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        finder, knees = self.finder, []
        step = max(1, _PIECE_POINTS // math.prod(np.broadcast_shapes(*(array.shape for array in arrays.values()))))
        for start in range(0, self.trials.size, step):
            curves = {name: array[..., None] for name, array in arrays.items()}
            curves |= self.trials(arrays, threads, slice(start, start + step))
            knees.append(finder(curves, threads)[finder.along])
        share, _, quantiles = statistics.summarize(np.concatenate(knees, -1), self.levels)
        return {"chance_knee": share, "quantile": quantiles}


@dataclass(frozen=True)
class InPieces:
    """Applies a `Spread` or a `KneeSpread` to a block of any size, in bounded memory. It travels to dask's workers."""

    reduce: Spread | KneeSpread
    dims: tuple[str, ...]
    #: The dimensions that are never cut, and those that are cut last.
    whole: tuple[str, ...]
    cheap: tuple[str, ...]
    #: The rough time for all the samples of one design.
    nanoseconds: float

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        sizes = dict(zip(self.dims, np.broadcast_shapes(*(array.shape for array in arrays.values())), strict=True))
        designs = max(1, int(min(_PIECE_POINTS / self.reduce.trials.size, _PIECE_NANOSECONDS / self.nanoseconds)))
        lengths = choose_chunks(sizes, designs, self.cheap, {dim: sizes[dim] for dim in self.whole})
        spans = ([slice(k, k + lengths[dim]) for k in range(0, size, lengths[dim])] for dim, size in sizes.items())
        return in_batches(
            self.reduce,
            arrays,
            list(sizes.values()),
            list(itertools.product(*spans)),
            threads,
            nanoseconds=self.nanoseconds * math.prod(sizes.values()),
            shows_progress=True,
            uncut=[axis for axis, dim in enumerate(sizes) if dim in self.whole],
        )
