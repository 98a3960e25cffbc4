"""The knees of the curves in one block of plain arrays."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tradespace.analysis.curves import as_curves, value_at
from tradespace.core.errors import TradespaceWarning
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.resources import in_shares
from tradespace.engine.blocks.samples import Indices, Sampler, sampler_of
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.recipe import BlockRecipe
from tradespace.kernels.analysis import knee as kernels
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.steps import MARKER, Marker, steps_between

NO_KNEE = LAST_VALID + 1
_NANOSECONDS_PER_SAMPLE = 2
#: The samples about a knee that its other variables are interpolated from.
_WINDOW = 4
#: A knee that the spacing of the samples may have moved by more than this share gets a warning.
TOLERANCE = 0.05


def _round_down(step: float) -> float:
    """Round a step down to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(step))
    return max(k for k in (1, 2, 5) if k * power <= step * (1 + 1e-12)) * power


def _allowed_error(position: Any, error: Any) -> Any:
    """The true knee may be lower by as much as the error."""
    return TOLERANCE * np.maximum(np.abs(position) - error, np.abs(position) / 3)


def is_in_doubt(position: Any, error: Any) -> Any:
    """Which knees finer samples may move by more than the tolerance."""
    return (error > _allowed_error(position, error)) & (position != 0)


def _warn_if_coarse(found: Any, dim: str, unit: str) -> None:
    position, error = found[kernels.POSITION], found[kernels.ERROR]
    if (doubtful := is_in_doubt(position, error)).any():
        allowed = _allowed_error(position, error)
        step = _round_down((0.4 * allowed[doubtful] / found[kernels.ERROR_PER_STEP][doubtful]).min())
        warnings.warn(
            f"{dim} is sampled too coarsely to place every knee within {TOLERANCE:.0%}; knee_error says how far off "
            f"each may be. A step of {step:g}{'' if unit == '1' else ' ' + unit} would do.",
            TradespaceWarning,
            stacklevel=7,
        )


@dataclass(frozen=True)
class Finder:
    """Finds the knee of each curve in a block. The curves run along ``dim``, which is the block's ``axis``."""

    dim: str
    unit: str
    axis: int
    along: str
    of: str
    method: int
    slope: float
    #: The variables to report at the knee. Of those that count or flag, the nearest sample is taken.
    smooth: tuple[str, ...] = ()
    stepped: tuple[str, ...] = ()
    warns: bool = True

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        """The knees of a block that is held whole, with its step markers."""
        markers = [name for name in arrays if name.startswith(MARKER)]
        return self._report(arrays[self.dim], self._locate(arrays, threads)["found"], sampler_of(arrays), markers)

    def from_recipe(self, recipe: BlockRecipe, markers: Mapping[str, Marker], arrays: Arrays) -> Arrays:
        """The knees of a block that is given as its inputs."""

        def sample(names: Sequence[str], indices: Indices) -> Arrays:
            plain = [name for name in names if name not in markers]
            needed = [name for marker in markers.values() for name in (marker.output, marker.mask)]
            found = recipe.sample(arrays, [*plain, *needed], indices)
            return found | {name: marker.values_in(found) for name, marker in markers.items()}

        found = recipe.reduce(self._locate, arrays, [self.axis])["found"]
        held_markers = [name for name in recipe.held if name.startswith(MARKER)]
        return self._report(arrays[recipe.held[self.dim]], found, sample, [*markers, *held_markers])

    def _locate(self, arrays: Arrays, threads: int) -> Arrays:
        """The rows of `kernels.locate`, each on the block's axes."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        u = np.array(arrays[self.dim], np.float64).ravel()
        x = as_curves(u, u.shape, 0) if self.along == self.dim else as_curves(arrays[self.along], shape, self.axis)
        y = as_curves(arrays[self.of], shape, self.axis)
        epsilon = float(np.finfo(np.result_type(arrays[self.of], np.float32)).eps)
        found = np.empty((kernels.ROWS, y.shape[0], y.shape[2]))

        def locate(begin: int, end: int) -> None:
            kernels.locate(u, x, y, self.method, self.slope, epsilon, found, kernels.scratch(), begin, end)

        strips = y.shape[0] * math.ceil(y.shape[2] / kernels.STRIP)
        in_shares(locate, strips, y.size * _NANOSECONDS_PER_SAMPLE, threads)
        return {"found": found.reshape(kernels.ROWS, *shape[: self.axis], 1, *shape[self.axis + 1 :])}

    def _report(self, axis_values: Floats, found: Floats, sample: Sampler, markers: list[str]) -> Arrays:
        """Every variable at the knees that were ``found``, from the samples about each."""
        u = np.array(axis_values, np.float64).ravel()
        position, nearest = found[kernels.POSITION], found[kernels.NEAREST]
        has_none = np.isnan(nearest)
        index = np.nan_to_num(nearest).astype(np.intp)
        is_before_nearest = (position - u[index]) * (u[-1] - u[0]) < 0
        first = index - 1 - is_before_nearest
        rows = np.arange(_WINDOW).reshape(-1, *[1] * (index.ndim - self.axis - 1))
        indices = np.clip(first + rows, 0, u.size - 1)
        windows = sample([*self.smooth, *self.stepped, *markers], {self.axis: indices})

        def at_nearest(name: str) -> Any:
            return np.take_along_axis(np.broadcast_to(windows[name], indices.shape), index - first, self.axis)

        def as_rows(values: Any) -> Any:
            return np.ascontiguousarray(values).reshape(math.prod(values.shape[: self.axis]), -1)

        interpolate = partial(value_at, u, position=as_rows(position), nearest=as_rows(nearest), first=as_rows(first))
        results = {
            name: interpolate(as_curves(windows[name], indices.shape, self.axis)).reshape(index.shape)
            for name in self.smooth
        }
        for name in self.stepped:
            if name == "status":
                results["design_status"] = np.where(has_none, NO_KNEE, at_nearest(name)).astype(np.int8)
            else:
                results[name] = np.where(has_none, np.nan, at_nearest(name)).astype(np.float64)

        if markers:  # nothing is interpolated across a step, so there the knee is the best sample
            is_on_step = ~has_none & steps_between(windows, indices.shape, self.axis, np.zeros_like(first), _WINDOW)
            found[kernels.ERROR] += is_on_step * np.abs(position - u[index])
            found[kernels.ERROR_PER_STEP] += is_on_step * 0.5
            np.copyto(position, u[index], where=is_on_step)
            for name in self.smooth if is_on_step.any() else ():
                np.copyto(results[name], at_nearest(name), where=is_on_step)
        if self.warns:
            _warn_if_coarse(found, self.dim, self.unit)
        return results | {
            self.dim: position,
            "status": found[kernels.STATUS].astype(np.int8),
            "error": found[kernels.ERROR],
            "range_start": found[kernels.RANGE_START],
            "range_end": found[kernels.RANGE_END],
        }
