"""Whether a result's values still follow from its model, its inputs and its constraints.

Analysts slice, mask, interpolate and join results, and xarray carries the attributes along unchanged. Values cannot be
rebuilt as a description can, so the reason is given instead.
"""

import math
from collections.abc import Collection, Iterator

import xarray as xr

from tradespace.core.errors import AlteredError, InputError
from tradespace.core.status import LAST_VALID
from tradespace.engine import budget
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.model import LEG
from tradespace.results.constraints import rule_out
from tradespace.results.corrections import corrected
from tradespace.results.recover import differs, recompute, solve_like
from tradespace.results.run import Run
from tradespace.results.variables import own_variables, without_analyses

#: A result of at most this many points is checked whole, if the budget allows.
_MOST_POINTS = 2_000_000
#: An analysis whose smallest whole part is this many times larger still is not checked.
_MOST_OVERRUN = 25


def is_same(stored: xr.Variable, fresh: xr.Variable) -> bool:
    """Whether two variables agree, as far as rounding allows."""
    return (
        dict(stored.sizes) == dict(fresh.sizes)
        and not differs(stored.transpose(*fresh.dims).values, fresh.values, fresh.attrs.get("units")).any()
    )


def _points(run: Run) -> float:
    return min(_MOST_POINTS, budget.AUDIT / run.nanoseconds)


def is_checked_whole(run: Run) -> bool:
    """Whether `why_altered` looks at every design."""
    return run.size <= max(_points(run), 1)


def parts_to_check(run: Run, whole: Collection[str] = (), solves: float = 1) -> Iterator[Run]:
    """All of a small run. Of a large one, lines along each axis through the ends and the middle of the others.

    Those cross any seam between joined results. The dimensions in ``whole`` are never cut, and checking a design takes
    so many ``solves``.
    """
    points = max(1.0, _points(run) / solves)
    sizes = {dim: size for dim, size in run.sizes.items() if dim not in whole}
    room = points / math.prod(size for dim, size in run.data.sizes.items() if dim in whole)
    if room * _MOST_OVERRUN < 1:
        return
    if math.prod(sizes.values()) <= max(room, 1):
        yield run.with_data(run.data.compute())
        return
    for along in list(sizes)[: None if room >= 2 * len(sizes) else 1]:  # with less room, each is the same one design
        few = {dim: 3 for dim in sizes if dim not in (along, run.thruster_dim)}
        yield run.with_data(run.data.isel(thinned(sizes, room / len(sizes), at_most=few)).compute())


def constrained_like(run: Run, fresh: xr.Dataset) -> xr.Dataset:
    """A fresh result of a run's model, held to the bounds that ruled the run's own designs out."""
    bounds = {name: ends for name, ends in run.record.bounds.items() if name in fresh.variables}
    return rule_out(Run.of(fresh), bounds) if bounds else fresh


def with_outputs(part: Run, names: Collection[str] | None = None) -> Run:
    """A part of a run in memory, with some outputs that it did not keep, or with all.

    Where the model cannot give them, or does not give the values that the part holds, the part is left as it is.
    """
    if names is not None and all(name in part for name in ("status", *names)):
        return part
    if not part.can_be_solved:
        return part
    wanted = [name for name in part.outputs if names is None or name in names or name in part.record.bounds]
    if all(name in part for name in ("status", *wanted)):
        return part
    try:
        fresh = constrained_like(part, recompute(part, wanted))
    except AlteredError:  # `why_altered` tells the user
        return part
    data = part.data.assign_coords({LEG: fresh.variables[LEG]}) if LEG in fresh and LEG not in part else part.data
    return part.with_data(data.assign({name: fresh.variables[name] for name in fresh.data_vars if name not in part}))


def _holds(part: Run, name: str, fresh: xr.Variable) -> bool:
    """Before 0.4.0, a constraint also blanked the outputs that say why there is no design."""
    stored = part[name]
    if part.quantity(name).outlives_failure and "status" in part and dict(stored.sizes) == dict(fresh.sizes):
        stored = stored.where(stored.notnull() | (part["status"] <= LAST_VALID), fresh)
    return is_same(stored, fresh)


def _why_part_differs(part: Run) -> str | None:
    """Raises `InputError` where the model refuses the part's inputs, or gives other values."""
    fresh = constrained_like(part, solve_like(part))
    if foreign := [dim for dim, size in part.data.sizes.items() if dim not in fresh.dims and size > 1]:
        return f"no input varies along its dimension {foreign[0]!r}. Select one place along it."
    part = part.with_data(part.data.squeeze([dim for dim in part.data.dims if dim not in fresh.dims]))
    if all(_holds(part, name, fresh.variables[name]) for name in map(str, fresh.data_vars) if part.is_output(name)):
        return None
    recompute(part)
    if fixed := corrected(part.whole):
        return fixed
    if "status" in part and ((part["status"] <= LAST_VALID) & (fresh.variables["status"] > LAST_VALID)).any():
        return "it holds designs that break its constraints. Constrain results after joining them, not before."
    return (
        "some of its designs were masked or marked otherwise than the model and its constraints mark them. "
        "Rule designs out with ts.constrain, which records the bounds."
    )


def why_altered(run: Run) -> str | None:
    """Why a run's values are not those of its model, inputs and constraints; None if they are."""
    if not own_variables(run.data):
        return None
    try:
        reasons = map(_why_part_differs, parts_to_check(run.with_data(without_analyses(run.data))))
        return next(filter(None, reasons), None)
    except InputError as error:
        return str(error)
