"""How much of a result is feasible, and what to relax if none of it is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.failures import eased, first_failed_leg
from tradespace.analysis.slicing import Slice, amount, cut, words_of
from tradespace.core.status import LAST_VALID, MEANINGS, MISSING_INPUT, OUTSIDE_VALIDITY
from tradespace.engine.blocks.variables import unravel
from tradespace.engine.problems.posed import Posed
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.rows import pieces
from tradespace.results.run import design_sizes, meaning_of, work_per_point
from tradespace.results.variables import constraints_of

#: The status of a larger result is counted on an even sample of it.
_MOST_COUNTED = 300_000_000
_SAMPLE, _SAMPLE_NANOSECONDS = 200_000, 1e9


@dataclass(frozen=True)
class Census:
    """The number of designs of each status."""

    counts: dict[str, int]
    sampled: bool
    #: The place of some feasible design, if the whole result was counted and has one.
    feasible_at: dict[str, int] | None


def _sample(ds: xr.Dataset) -> Slice:
    return cut(ds, design_sizes(ds), int(min(_SAMPLE, max(50, _SAMPLE_NANOSECONDS / work_per_point(ds)))))


def take_census(ds: xr.Dataset) -> Census:
    """Count a result's statuses, a piece at a time."""
    part = _sample(ds) if "status" not in ds or ds["status"].size > _MOST_COUNTED else None
    status, sampled = (part.data if part else ds)["status"], bool(part and part.thinned)
    counts, feasible_at = np.zeros(len(MEANINGS), np.int64), None
    for where in pieces(status.sizes, 8_000_000):
        values = status.variable.isel(where).values
        counts += [np.count_nonzero(values == code) for code in range(len(MEANINGS))]
        if feasible_at is None and counts[: LAST_VALID + 1].any():
            index = unravel(np.argmax(values <= LAST_VALID), values.shape)
            feasible_at = {dim: span.start + int(k) for (dim, span), k in zip(where.items(), index, strict=True)}
    if feasible_at and part:
        feasible_at = part.in_whole(feasible_at)
    return Census(
        {name: int(count) for name, count in zip(MEANINGS, counts, strict=True) if count}, sampled, feasible_at
    )


def _tight_constraints(ds: xr.Dataset) -> Iterator[str]:
    if not (constraints := constraints_of(ds)):
        return
    free = _sample(ds.drop_vars(list(ds.data_vars)).assign_attrs(constraints="{}")).data
    feasible = free["status"] <= LAST_VALID
    for name, bounds in constraints.items() if feasible.any() else ():
        words = {"min": "at least", "max": "at most"}
        limits = " and ".join(f"{words[end]} {amount(free, name, value)}" for end, value in bounds.items())
        values = free[name].where(feasible)
        span = " to ".join(amount(free, name, float(end)) for end in (values.min(), values.max()))
        yield f"Relax the constraint that {words_of(free, name)} be {limits}: without constraints it runs from {span}."


def _nearest_miss(ds: xr.Dataset) -> Iterator[str]:
    """Where inputs are free: the constraint that the nearest design still breaks, and by how much."""
    model = model_of(ds)
    if not isinstance(model, Posed) or not model.problem.free:
        return
    part = _sample(ds).data
    if "shortfall" in part and part["shortfall"].count():
        design = part.isel(part["shortfall"].argmin(...)) if part["shortfall"].ndim else part
        level, share = model.kernel.bindings[int(design["binding"])], float(design["shortfall"])
        miss = amount(design, level, share * (abs(float(design[level])) or 1))
        yield (
            f"Relax the {words_of(design, level)}, {amount(design, level)}, or widen the bounds of "
            f"{' and '.join(model.problem.free)}: the nearest design misses it by {miss} ({100 * share:.3g}%)."
        )


def _hard_inputs(ds: xr.Dataset) -> Iterator[str]:
    """Find inputs to relax, by solving again from the sweep's easiest corner with one eased step by step."""
    model = model_of(ds)
    easier = {name: way for name in model.inputs if name in ds.coords and (way := model.quantity(name).eases)}
    easiest = {dim: int((way * ds[dim].values).argmax()) for dim, way in easier.items() if dim in ds.dims}
    corner = cut(ds, [dim for dim in ("thruster", "isp") if dim in ds.dims], 1000, easiest).data
    inputs = inputs_of(corner)
    if leg := first_failed_leg(corner):
        yield f"The first leg that cannot be flown is {leg}."
    for name, now, needed in eased(model, inputs):
        if not np.isnan(needed):
            start, end = (amount(corner, name, value) for value in (now, needed))
            yield (
                f"{'Raise' if needed > now else 'Lower'} the {words_of(corner, name)} from {start} to {end} or beyond."
            )
    if (corner["status"] == OUTSIDE_VALIDITY).any():
        has_isp = any(model.quantity(name).stepped == "in rows" for name in inputs)
        yield (
            "Bring the inputs within the model's range."
            + has_isp * " A given Isp must be one that the thruster can run at."
        )
    if (corner["status"] == MISSING_INPUT).any():
        yield "Fill in the missing inputs."


def _together(ds: xr.Dataset) -> str:
    ways = {name: way for name in model_of(ds).inputs if name in ds.coords and (way := meaning_of(ds, name).eases)}
    changes = [f"{'more' if way > 0 else 'less'} {words_of(ds, name)}" for name, way in ways.items()]
    return f"No one input is enough. Try several together: {', '.join(changes)}." if changes else "Try other inputs."


def _unsolved(ds: xr.Dataset, count: int) -> str:
    names = (name for name in model_of(ds).inputs if name in ds.coords and meaning_of(ds, name).eases)
    return (
        f"The solver failed on {'this design' if count == 1 else f'{count:,} designs'}, which may yet be feasible. "
        f"Try a slightly different {' or '.join(words_of(ds, name) for name in list(names)[:2]) or 'input'}."
    )


def verdict(census: Census) -> str:
    """What to say where no design is valid. A failed solve shows nothing."""
    return "No design was found" if "not_converged" in census.counts else "No design is feasible"


def remedies(ds: xr.Dataset, census: Census) -> list[str]:
    """What would let a design through, where none is valid."""
    unsolved = [_unsolved(ds, count)] if (count := census.counts.get("not_converged")) else []
    if unsolved and len(census.counts) == 1:
        return unsolved
    return unsolved + (
        list(_nearest_miss(ds)) or list(_tight_constraints(ds)) or list(_hard_inputs(ds)) or [_together(ds)]
    )
