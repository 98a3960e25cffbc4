"""The small part of a result that a figure or a page shows."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.knee import default_curve
from tradespace.core.dates import show_date
from tradespace.core.errors import InputError, fold, pick
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.model import LEG
from tradespace.results.asked import asked_for
from tradespace.results.audit import with_all_outputs
from tradespace.results.rows import pretty_unit, readable
from tradespace.results.run import design_sizes, meaning_of
from tradespace.results.variables import analysis_of, objective, without_analyses

MOST_CURVES = 12


@dataclass(frozen=True)
class Slice:
    """A part of a result in memory, with all its model's outputs."""

    data: xr.Dataset
    #: The dimensions that were held at one value; and those of which only some were kept, with their places.
    held: tuple[str, ...]
    thinned: Mapping[str, NDArray[np.intp]]
    #: Whether outputs that were not stored had to be computed again.
    recomputed: bool

    def in_whole(self, places: Mapping[str, int]) -> dict[str, int]:
        """Places in this part, as places in the result that it was cut from."""
        return {dim: int(self.thinned[dim][k]) if dim in self.thinned else k for dim, k in places.items()}

    @property
    def caption(self) -> str:
        """Which part it is, in words."""
        some = (f"{self.data.sizes[dim]} of the values of {words_of(self.data, dim)}" for dim in self.thinned)
        return ", ".join([*(name_of(self.data, dim) for dim in self.held), *some])


def words_of(ds: xr.Dataset, name: str) -> str:
    """What a reader calls a variable."""
    words = str(ds.variables[name].attrs.get("long_name", name)) if name in ds.variables else name
    return words.replace("velocity increment", "ΔV").replace("_", " ")


def amount(ds: xr.Dataset, name: str, value: float | None = None) -> str:
    """A value with its unit; a share in percent."""
    number = float(ds.variables[name]) if value is None else value
    if meaning_of(ds, name).share_of:
        return f"{100 * number:.1f}%"
    text = f"{number:,.0f}" if 1e4 <= abs(number) < 1e12 else readable(number)
    return f"{text} {pretty_unit(ds.variables[name])}".strip()


def label_of(ds: xr.Dataset, name: str, index: int | None = None) -> str:
    """One value of a coordinate, with its unit."""
    variable = ds[name].variable
    values = (variable if index is None else variable[index]).values
    value = show_date(values) if values.dtype.kind == "M" else values.item()
    text = f"{value:.6g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    return f"{text} {unit}" if (unit := pretty_unit(variable)) else text


def name_of(ds: xr.Dataset, dim: str) -> str:
    """The value of a dimension that is held, with the dimension's name unless it is a thruster or a named case."""
    is_named = dim == "thruster" or (dim == "case" and ds[dim].dtype.kind in "UO")
    return label_of(ds, dim) if is_named else f"{words_of(ds, dim)} = {label_of(ds, dim)}"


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
    own = {str(name): ds.variables[name] for name in ds.data_vars if not analysis_of(name, ds)}
    if own and all(v.chunks is not None and v.data.name.startswith(f"{name}-") for name, v in own.items()):
        return ds.drop_vars(list(own))
    return ds


def cut(
    ds: xr.Dataset,
    free: Iterable[str | None],
    points: int,
    at: Mapping[str, int] | None = None,
    *,
    spread: bool = False,
) -> Slice:
    """Hold all dimensions but ``free``, and thin those evenly to about ``points`` points.

    Of the analyses only the options are kept; and the statistics of uncertainty, if ``spread``.
    """
    sizes = {dim: ds.sizes[dim] for dim in free if dim is not None}
    held = {
        str(dim): (at or {}).get(str(dim), usual_place(ds, str(dim))) for dim in design_sizes(ds) if dim not in sizes
    }
    some = thinned(sizes, points)
    part = (
        numbered(without_analyses(ds, ["optimum", "uncertainty"] if spread else ["optimum"]))
        .isel({**held, **some})
        .compute()
    )
    part.update(
        {name: xr.Variable((), 0, ds.variables[name].attrs) for name in ("knee_status", "best_margin") if name in ds}
    )
    data, steps = with_all_outputs(part), {dim: np.arange(sizes[dim])[places] for dim, places in some.items()}
    return Slice(data, tuple(dim for dim in held if ds.sizes[dim] > 1), steps, recomputed=data is not part)


def by_leg(ds: xr.Dataset) -> list[str]:
    """The variables that have a value for each leg, and so cannot judge a whole design."""
    return [str(name) for name, variable in ds.data_vars.items() if "legs" in ds.attrs and LEG in variable.dims]


def judged_by(ds: xr.Dataset) -> tuple[str, float]:
    """The objective that was asked for, or else the model's own; and the sign that makes more of it better."""
    (of, goal), asked = objective(ds, None), asked_for(ds, "best") or {}
    with suppress(InputError):  # it may have been about another analysis
        if (stated := objective(ds, asked.get("of")))[0] not in by_leg(ds):
            of, goal = stated[0], fold(str(asked.get("goal", stated[1])))
    return of, 1.0 if goal == "max" else -1.0
