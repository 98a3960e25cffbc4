"""How much of a result is feasible, and what to relax if none of it is."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tradespace.engine.evaluate import solve
from tradespace.engine.inputs import read_input
from tradespace.engine.recover import inputs_of, model_of
from tradespace.report.slicing import constraints_of, cut, is_numeric
from tradespace.report.style import pretty_unit
from tradespace.status import LAST_VALID, MEANINGS, MISSING_INPUT, OUTSIDE_VALIDITY
from tradespace.store.table import pieces, readable

#: The status of a larger result is counted on an even sample of it.
_MOST_COUNTED = 300_000_000
_SAMPLE = 200_000

#: The inputs that make a mission easier, and which way.
_EASIER = {
    "thrust_time": 1,
    "trip_time": 1,
    "lifetime": 1,
    "specific_mass": -1,
    "delta_v": -1,
    "payload_fraction": -1,
}


@dataclass(frozen=True)
class Census:
    """The number of designs of each status."""

    counts: dict[str, int]
    sampled: bool
    #: The place of some feasible design, if the whole result was counted and has one.
    feasible_at: dict[str, int] | None


def take_census(ds: xr.Dataset) -> Census:
    """Count a result's statuses, a piece at a time."""
    sampled = "status" not in ds or ds["status"].size > _MOST_COUNTED
    if sampled:
        part = cut(ds, map(str, ds.dims), _SAMPLE if model_of(ds).kernel.cost < 1e5 else 200)
        status, sampled = part.data["status"], bool(part.thinned)
    else:
        status = ds["status"]
    counts, feasible_at = np.zeros(len(MEANINGS), np.int64), None
    for where in pieces(status.sizes, 8_000_000):
        values = status.variable.isel(where).values
        counts += [np.count_nonzero(values == code) for code in range(len(MEANINGS))]
        if feasible_at is None and counts[: LAST_VALID + 1].any():
            index = np.unravel_index(np.argmax(values <= LAST_VALID), values.shape)
            feasible_at = {dim: span.start + int(k) for (dim, span), k in zip(where.items(), index, strict=True)}
    if feasible_at and sampled:
        feasible_at = {
            dim: int(np.flatnonzero(ds[dim].values == status[dim].values[k])[0]) for dim, k in feasible_at.items()
        }
    return Census(
        {name: int(count) for name, count in zip(MEANINGS, counts, strict=True) if count},
        sampled,
        feasible_at,
    )


def _amount(value: float, variable: xr.DataArray) -> str:
    return f"{readable(float(value))} {pretty_unit(variable)}".strip()


def remedies(ds: xr.Dataset) -> list[str]:
    """What would let a design through, each found by solving again from the sweep's easiest corner."""
    model, advice = model_of(ds), []
    if constraints := constraints_of(ds):
        bare = ds.drop_vars(list(ds.data_vars)).assign_attrs(constraints="{}")
        free = cut(bare, map(str, ds.dims), _SAMPLE if model.kernel.cost < 1e5 else 200).data
        feasible = free["status"] <= LAST_VALID
        for name, bounds in constraints.items() if feasible.any() else ():
            values = free[name].where(feasible)
            limits = " and ".join(
                f"{'at least' if end == 'min' else 'at most'} {_amount(v, free[name])}" for end, v in bounds.items()
            )
            span = f"{readable(float(values.min()))} to {_amount(float(values.max()), free[name])}"
            advice.append(f"Relax the constraint that {name} be {limits}: without constraints it runs from {span}.")
        if advice:
            return advice

    easiest = {
        dim: int((way * ds[dim].values).argmax())
        for dim, way in _EASIER.items()
        if dim in ds.dims and is_numeric(ds, dim)
    }
    corner = cut(ds, [dim for dim in ("thruster", "isp") if dim in ds.dims], 1000, easiest).data
    inputs = inputs_of(corner)
    for name, way in _EASIER.items():
        if name in inputs and not corner[name].ndim and float(corner[name]) > 0:
            values = float(corner[name]) * np.geomspace(1.01, 1000, 700) ** way
            quantity = model.quantity(name)
            trial = read_input(xr.DataArray(values.clip(quantity.low, quantity.high), dims="trial"), quantity)
            status = solve(model, inputs | {name: trial}, outputs=[])["status"]
            works = (status <= LAST_VALID).any([dim for dim in status.dims if dim != "trial"]).values
            if works.any():
                verb = "Raise" if way > 0 else "Lower"
                advice.append(
                    f"{verb} {name} from {_amount(float(corner[name]), corner[name])} to {_amount(values[works.argmax()], corner[name])} or beyond."
                )
    if (corner["status"] == OUTSIDE_VALIDITY).any():
        advice.append(
            "Bring the inputs within the model's and the thruster's stated range: a given Isp, for one, must be one the thruster can run at."
        )
    if (corner["status"] == MISSING_INPUT).any():
        advice.append("Fill in the missing inputs.")
    return advice or ["No one input is enough: allow more time, a lighter power system and a smaller ΔV together."]
