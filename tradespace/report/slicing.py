"""The small part of a result that a figure or a page shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tradespace.analysis.knee import default_curve
from tradespace.analysis.variables import analysis_of, objective
from tradespace.dates import show_date
from tradespace.engine.model import design_sizes
from tradespace.errors import pick
from tradespace.study.audit import with_all_outputs

MOST_CURVES = 12


@dataclass(frozen=True)
class Slice:
    """A part of a result in memory, with all its model's outputs."""

    data: xr.Dataset
    #: The dimensions that were held at one value; and those of which only every nth value was kept, with n.
    held: tuple[str, ...]
    thinned: Mapping[str, int]
    #: Whether outputs that were not stored had to be computed again.
    recomputed: bool

    def in_whole(self, places: Mapping[str, int]) -> dict[str, int]:
        """Places in this part, as places in the result that it was cut from."""
        return {dim: k * self.thinned.get(dim, 1) for dim, k in places.items()}

    @property
    def caption(self) -> str:
        """Which part it is, in words."""
        parts = [f"{dim} = {label_of(self.data, dim)}" for dim in self.held]
        return ", ".join([*parts, *(f"{self.data.sizes[dim]} of the {dim} values" for dim in self.thinned)])


def label_of(ds: xr.Dataset, name: str, index: int | None = None) -> str:
    """One value of a coordinate, with its unit."""
    variable = ds[name].variable
    values = (variable if index is None else variable[index]).values
    value = show_date(values) if values.dtype.kind == "M" else values.item()
    unit = variable.attrs.get("units", "1")
    text = f"{value:.6g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if unit == "1" else f"{text} {unit}"


def name_of(ds: xr.Dataset, dim: str) -> str:
    """The value of a dimension that is held, with the dimension's name unless it is a thruster."""
    return label_of(ds, dim) if dim == "thruster" else f"{dim} = {label_of(ds, dim)}"


def is_numeric(ds: xr.Dataset, dim: str) -> bool:
    """Whether a curve can run along a dimension."""
    is_label = dim == "case" or dim not in ds.coords or ds[dim].attrs.get("long_name") == f"{dim} number"
    return not is_label and ds[dim].dtype.kind in "fiuM"


def numbered(ds: xr.Dataset) -> xr.Dataset:
    """A result whose unlabelled dimensions, such as random samples, are labelled by their places from 0."""
    bare = {dim: size for dim, size in ds.sizes.items() if dim not in ds.coords}
    return ds.assign_coords({dim: (dim, np.arange(n), {"long_name": f"{dim} number"}) for dim, n in bare.items()})


def swept(ds: xr.Dataset) -> list[str]:
    """The dimensions with more than one value."""
    return [dim for dim, size in design_sizes(ds).items() if size > 1]


def main_axes(ds: xr.Dataset, along: str | None = None) -> tuple[str | None, str | None]:
    """The dimension that curves run along, and the one that tells them apart."""
    dims, usual = swept(ds), default_curve(ds)
    if along is not None:
        x: str | None = pick("swept dimension for along", along, dims)
    elif usual and usual[0] in dims:
        x = usual[0]
    else:
        numeric = sorted((dim for dim in dims if is_numeric(ds, dim)), key=lambda dim: -ds.sizes[dim])
        x = next(iter([*numeric, *(dim for dim in dims if dim != "thruster"), *dims]), None)
    others = sorted((dim for dim in dims if dim != x), key=lambda dim: (dim != "thruster", ds.sizes[dim]))
    return x, next((dim for dim in others if dim == "thruster" or ds.sizes[dim] <= MOST_CURVES), None)


def usual_place(ds: xr.Dataset, dim: str) -> int:
    """Where a dimension is held unless the user says: in the middle, or at its first name."""
    return (ds.sizes[dim] - 1) // 2 if is_numeric(ds, dim) else 0


def without_pending(ds: xr.Dataset) -> xr.Dataset:
    """A model's lazy result as its inputs alone, since solving a slice is quicker than all the blocks it cuts.

    One that has been changed since the model returned it stays as it is.
    """
    own = {str(name): ds.variables[name] for name in ds.data_vars if not analysis_of(name)}
    if own and all(v.chunks is not None and v.data.name.startswith(f"{name}-") for name, v in own.items()):
        return ds.drop_vars(list(own))
    return ds


def cut(ds: xr.Dataset, free: Iterable[str | None], points: int, at: Mapping[str, int] | None = None) -> Slice:
    """Hold all dimensions but ``free``, and thin those evenly to about ``points`` points."""
    sizes = {dim: ds.sizes[dim] for dim in free if dim is not None}
    held = {
        str(dim): (at or {}).get(str(dim), usual_place(ds, str(dim))) for dim in design_sizes(ds) if dim not in sizes
    }
    kept = dict(sizes)
    while math.prod(kept.values()) > points:
        longest = max(kept, key=kept.__getitem__)
        kept[longest] = kept[longest] * 3 // 4
    thinned = {dim: slice(None, None, -(-sizes[dim] // n)) for dim, n in kept.items() if n < sizes[dim]}
    unused = [name for name in ds.data_vars if analysis_of(name) not in (None, "optimum")]
    part = numbered(ds.drop_vars(unused)).isel({**held, **thinned}).compute()
    if "knee_status" in ds:  # only for the method that it records
        part = part.assign(knee_status=((), 0, ds["knee_status"].attrs))
    data, steps = with_all_outputs(part), {dim: every.step for dim, every in thinned.items()}
    return Slice(data, tuple(dim for dim in held if ds.sizes[dim] > 1), steps, recomputed=data is not part)


def judged_by(ds: xr.Dataset) -> tuple[str, float]:
    """The model's objective, and the sign that makes more of it better."""
    of, goal = objective(ds, None)
    return of, 1.0 if goal == "max" else -1.0
