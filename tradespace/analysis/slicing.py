"""The small part of a run that a figure, a table or an answer shows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.knee import default_curve
from tradespace.core.errors import pick
from tradespace.engine import budget
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.evaluate import outline_of
from tradespace.results import rows
from tradespace.results.audit import with_outputs
from tradespace.results.run import Run
from tradespace.results.variables import own_variables, without_analyses

#: Where a dimension is held: at one index, or at one for each value along another dimension.
Index = int | xr.Variable

MOST_CURVES = 12
#: A sample of a sweep has so many designs.
_FEWEST_SAMPLED, _MOST_SAMPLED = 50, 200_000


@dataclass(frozen=True)
class Slice:
    """A part of a run in memory, with all its model's outputs."""

    run: Run
    #: The dimensions of which only some values were kept, with their indices.
    thinned: Mapping[str, NDArray[np.intp]]

    def in_whole(self, indices: Mapping[str, int]) -> dict[str, int]:
        """Indices in this part, as indices in the run that it was cut from."""
        return {dim: int(self.thinned[dim][k]) if dim in self.thinned else k for dim, k in indices.items()}


def select(run: Run, selection: Mapping[str, object] | None) -> Run:
    """The part of a run at the given value, or list of values, of some dimensions."""
    return run.with_data(rows.select(run.data, selection)) if selection else run


def is_numeric(run: Run, dim: str) -> bool:
    """Whether a curve can run along a dimension."""
    is_label = dim == "case" or not run.is_input(dim) or run[dim].attrs.get("long_name") == f"{dim} number"
    return not is_label and run[dim].dtype.kind in "fiuM"


def numbered(run: Run) -> Run:
    """A run whose unlabelled dimensions, such as random samples, are labelled by their indices."""
    bare = {dim: size for dim, size in run.data.sizes.items() if dim not in run.data.coords}
    labels = {dim: (dim, np.arange(size), {"long_name": f"{dim} number"}) for dim, size in bare.items()}
    return run.with_data(run.data.assign_coords(labels)) if labels else run


def main_axes(run: Run, along: str | None = None) -> tuple[str | None, str | None]:
    """The dimension that curves run along, and the one that tells them apart."""
    dims, usual, thruster = run.swept, default_curve(run), run.thruster_dim
    if along is not None:
        x: str | None = pick("swept dimension for along", along, dims)
    elif usual and usual[0] in dims:
        x = usual[0]
    else:
        numeric = sorted((dim for dim in dims if is_numeric(run, dim)), key=lambda dim: -run.sizes[dim])
        x = next(iter([*numeric, *(dim for dim in dims if dim != thruster), *dims]), None)
    others = sorted((dim for dim in dims if dim != x), key=lambda dim: (dim != thruster, run.sizes[dim]))
    return x, next((dim for dim in others if dim == thruster or run.sizes[dim] <= MOST_CURVES), None)


def ranks_along(run: Run, dim: str) -> NDArray[np.intp]:
    """The indices along a dimension in the order of its values, or in their own if those are names."""
    return np.argsort(run[dim].values, kind="stable") if is_numeric(run, dim) else np.arange(run.sizes[dim])


def usual_index(run: Run, dim: str) -> int:
    """Where a dimension is held unless the user says: at its first name, or its middle value, the lower of two."""
    return int(ranks_along(run, dim)[(run.sizes[dim] - 1) // 2]) if is_numeric(run, dim) else 0


def held_indices(run: Run, free: Iterable[str | None], at: Mapping[str, int] | None = None) -> dict[str, int]:
    """The index along each dimension but the ``free`` ones: as it is in ``at``, or else the usual one."""
    dims = [dim for dim in run.sizes if dim not in free]
    return {dim: at[dim] if at and dim in at else usual_index(run, dim) for dim in dims}


def without_pending(run: Run) -> Run:
    """A model's lazy result as its inputs alone, since solving a slice is quicker than all the blocks it cuts.

    One that has been changed since the model returned it stays as it is.
    """
    own = own_variables(run.data)
    if own and all(lazy.is_pending(name, run[name]) for name in own):
        return run.with_data(run.data.drop_vars(own))
    return run


def outlined(run: Run) -> Run:
    """A run's variables at two designs along each dimension, with NaN for each output that it did not keep."""
    few = run.isel(dict.fromkeys(run.sizes, slice(2)))
    if not few.can_be_solved or all(name in few for name in few.outputs):
        return few
    outline = outline_of(few.model, few.inputs)
    return few.with_data(few.data.assign({name: outline.variables[name] for name in few.outputs if name not in few}))


def cut(
    run: Run, free: Iterable[str | None], points: int, at: Mapping[str, Index] | None = None, *, spread: bool = False
) -> Slice:
    """Hold all dimensions but ``free``, and thin those evenly to about ``points`` points.

    Of the analyses only the optimum is kept; and the statistics of uncertainty, if ``spread``.
    """
    sizes = {dim: run.data.sizes[dim] for dim in free if dim is not None}
    held = {dim: (at or {}).get(dim, index) for dim, index in held_indices(run, sizes).items()}
    some = thinned(sizes, points)
    designs = run.with_data(without_analyses(run.data, ["optimum", "uncertainty"] if spread else ["optimum"]))
    part = run.with_data(numbered(designs).data.isel({**held, **some}, missing_dims="ignore").compute())
    kept = {dim: np.arange(sizes[dim])[indices] for dim, indices in some.items()}
    return Slice(with_outputs(part), kept)


def sample(run: Run) -> Slice:
    """Designs spread evenly over a whole run, as many as can be solved in a moment."""
    points = budget.affordable(budget.SAMPLE, run.nanoseconds, _MOST_SAMPLED)
    return cut(run, run.sizes, max(points, _FEWEST_SAMPLED))
