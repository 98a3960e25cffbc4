"""Whether a result's values still follow from its model, its inputs and its constraints.

Analysts slice, mask, interpolate and join results, and xarray carries the attributes along unchanged. Values cannot be
rebuilt as a description can, so the reason is given instead.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress

import xarray as xr

from tradespace.core.errors import AlteredError, InputError
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.evaluate import offered_outputs
from tradespace.results.constraints import rule_out
from tradespace.results.corrections import corrected
from tradespace.results.recover import as_result, differs, inputs_of, model_of, recompute, solve_like
from tradespace.results.run import design_sizes, work_per_point
from tradespace.results.variables import constraints_of, own_variables, without_analyses

#: A result of at most this many points, and nanoseconds of work, is checked whole.
_MOST_POINTS, _MOST_NANOSECONDS = 2_000_000, 2e9
#: An analysis whose smallest whole part is this many times larger still is not checked.
_MOST_OVERRUN = 25


def is_same(stored: xr.Variable, fresh: xr.Variable) -> bool:
    """Whether two variables agree, as far as rounding allows."""
    return (
        dict(stored.sizes) == dict(fresh.sizes)
        and not differs(stored.transpose(*fresh.dims).values, fresh.values, fresh.attrs.get("units")).any()
    )


def parts_to_check(ds: xr.Dataset, whole: Collection[str] = (), dearer: float = 1) -> Iterator[xr.Dataset]:
    """All of a small result. Of a large one, lines along each axis through the ends and the middle of the others.

    Those cross any seam between joined results. The dimensions in ``whole`` are never cut.
    """
    budget = max(1.0, min(_MOST_POINTS, _MOST_NANOSECONDS / work_per_point(ds)) / dearer)
    sizes = {dim: size for dim, size in design_sizes(ds).items() if dim not in whole}
    room = budget / math.prod(size for dim, size in ds.sizes.items() if dim in whole)
    if room * _MOST_OVERRUN < 1:
        return
    if math.prod(sizes.values()) <= max(room, 1):
        yield ds.compute()
        return
    for along in list(sizes)[: None if room >= 2 * len(sizes) else 1]:  # with less room, each is the same one design
        few = {dim: 3 for dim in sizes if dim not in (along, "thruster")}
        yield ds.isel(thinned(sizes, room / len(sizes), at_most=few)).compute()


def _constrained(fresh: xr.Dataset, like: xr.Dataset) -> xr.Dataset:
    limits = constraints_of(like)
    return (
        rule_out(fresh, {name: ends for name, ends in limits.items() if name in fresh.variables}) if limits else fresh
    )


def with_all_outputs(part: xr.Dataset) -> xr.Dataset:
    """A part of a result in memory, with the outputs that it did not keep. Altered values are left as they are."""
    with suppress(AlteredError):
        if "model" in part.attrs and not {"status", *offered_outputs(model_of(part), inputs_of(part))} <= set(part):
            fresh = _constrained(recompute(part), part)
            return part.assign({name: fresh.variables[name] for name in fresh.data_vars if name not in part})
    return part


def why_altered(ds: xr.Dataset) -> str | None:
    """Why a result's values are not those of its model, inputs and constraints; None if they are."""
    ds = as_result(ds)
    for part in parts_to_check(without_analyses(ds)) if own_variables(ds) else ():
        try:
            fresh = _constrained(solve_like(part), part)
            if foreign := [str(dim) for dim in part.dims if dim not in fresh.dims and part.sizes[dim] > 1]:
                return f"no input varies along its dimension {foreign[0]!r}. Select one place along it."
            part = part.squeeze([dim for dim in part.dims if dim not in fresh.dims])
            shared = [name for name in fresh.data_vars if name in part]
            if all(is_same(part.variables[name], fresh.variables[name]) for name in shared):
                continue
            recompute(part)
        except InputError as error:
            return str(error)
        if fixed := corrected(ds):
            return fixed
        if "status" in part and ((part["status"] <= LAST_VALID) & (fresh["status"] > LAST_VALID)).any():
            return "it holds designs that break its constraints. Constrain results after joining them, not before."
        return (
            "some of its designs were masked or marked otherwise than the model and its constraints mark them. "
            "Rule designs out with ts.constrain, which records the bounds."
        )
    return None
