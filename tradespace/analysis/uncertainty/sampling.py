"""Solves a model for every sample of its uncertain inputs, a few designs at a time, and keeps only statistics."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tradespace.analysis.knee_finder import Finder
from tradespace.analysis.uncertainty import statistics
from tradespace.analysis.uncertainty.statistics import Samples
from tradespace.domain.distribution import Distribution
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.chunking import choose_chunks
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Constraint
from tradespace.engine.stages import Solver
from tradespace.results.steps import Marker

#: A piece has about this many evaluations, so that its arrays stay in the cache; or this many nanoseconds of them.
_PIECE_POINTS, _PIECE_NANOSECONDS = 300_000, 1e9
_UNPROVEN = "the unproven"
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
    #: Every constraint, though the solver enforces those whose bounds are inputs.
    constraints: tuple[Constraint, ...]
    #: The outputs that are wanted.
    kept: tuple[str, ...]

    @property
    def size(self) -> int:
        """The number of evaluations for each design."""
        return next(iter(self.draws.values())).size

    def __call__(self, arrays: Arrays, threads: int, span: slice = slice(None)) -> Arrays:
        """The outputs along a new last axis of samples; NaN where there is no design, or a constraint is broken.

        Under ``_UNPROVEN`` it says, if there are any, which samples lack a value that a constraint bounds.
        """
        level = (None,) * next(iter(arrays.values())).ndim
        known = {name: array[..., None] for name, array in arrays.items()}
        known |= {name: values[(*level, span)] for name, values in self.draws.items()}
        known |= self.solver({name: known[name] for name in self.inputs}, threads)
        ndim = known["status"].ndim
        is_broken = is_unknown = np.zeros((), bool)
        for constraint in self.constraints:
            values = known[constraint.variable]
            if not isinstance(constraint.bound, str):
                is_broken = is_broken | constraint.is_broken(values, constraint.bound).any(
                    tuple(range(values.ndim - ndim))
                )
            is_unknown = is_unknown | np.isnan(values).all(tuple(range(values.ndim - ndim)))
        for name in self.kept if is_broken.any() else ():
            np.copyto(known[name], np.nan, where=is_broken)
        found = {name: known[name] for name in self.kept}
        return found | {_UNPROVEN: is_unknown} if self.constraints else found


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
        outputs = self.trials(arrays, threads)
        values = outputs[self.trials.kept[0]]
        a, *others = np.split(values, values.shape[-1] // self.samples, -1)
        found = dict(zip(("chance_feasible", "mean", "quantile"), statistics.summarize(a, self.levels), strict=True))
        if self.rivals:
            found["chance_best"] = statistics.shares_of_wins(self._eligible(a, outputs), self.rivals, self.greatest)
        if others:
            found |= statistics.sobol_indices(a, others[0], others[1:])
        elif self.sobol:
            found |= dict.fromkeys(SOBOL_NAMES, statistics.sole_index(a))
        return found

    def _eligible(self, samples: Samples, outputs: Arrays) -> Samples:
        """A design that is not shown to meet the constraints competes only in the samples where none is."""
        if _UNPROVEN not in outputs:
            return samples
        is_unproven = np.broadcast_to(outputs[_UNPROVEN], outputs[self.trials.kept[0]].shape)[..., : self.samples]
        has_proven = (~is_unproven & ~np.isnan(samples)).any(self.rivals, keepdims=True)
        return np.where(is_unproven & has_proven, np.nan, samples)


@dataclass(frozen=True)
class KneeSpread:
    """The statistics of the knee, for each curve. A long curve is solved for a few samples at a time."""

    trials: Trials
    finder: Finder
    levels: tuple[float, ...]
    #: The step markers of the curves.
    markers: Mapping[str, Marker]

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        finder, knees = self.finder, []
        step = max(1, _PIECE_POINTS // math.prod(np.broadcast_shapes(*(array.shape for array in arrays.values()))))
        for start in range(0, self.trials.size, step):
            curves = {name: array[..., None] for name, array in arrays.items()}
            curves |= self.trials(arrays, threads, slice(start, start + step))
            curves |= {name: marker.values_in(curves) for name, marker in self.markers.items()}
            for name in {marker.output for marker in self.markers.values()} - {finder.along, finder.of} | {_UNPROVEN}:
                curves.pop(name, None)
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
