"""Rules out the designs that break a bound."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tradespace import units
from tradespace.analysis import blocks
from tradespace.analysis.names import analysis_of, find_number, quantity_of, require_dataset
from tradespace.errors import InputError, fold, pick, show
from tradespace.status import INFEASIBLE, LAST_VALID


def _bounds(name: str, given: object, variable: xr.Variable) -> tuple[float, float]:
    if isinstance(given, Mapping):
        ends = {pick("bound", key, ("min", "max")): value for key, value in given.items()}
        given = ends.get("min"), ends.get("max")
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(
            f"{name} = {show(given)} is not a pair of bounds. Give (least, greatest) with None for an open end, "
            "or in a study { min = ..., max = ... }."
        )
    low, high = (
        open_end
        if end is None or (isinstance(end, str) and fold(end) in ("", "none"))
        else units.convert(end, quantity_of(name, variable))[0]
        for end, open_end in zip(given, (-math.inf, math.inf), strict=True)
    )
    if not low <= high:
        raise InputError(f"{name} cannot lie between {low:g} and {high:g}. Give the least value first.")
    return low, high


def constrain(ds: xr.Dataset, **bounds: Any) -> xr.Dataset:
    """The result with every design outside the bounds marked ``infeasible``, and its values NaN.

    Designs are ruled out, not redesigned: to find the best one under a power limit, sweep ``isp`` too.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer. Earlier analyses no longer hold, and are dropped.
    **bounds
        ``name=(least, greatest)`` for any variable or coordinate, inclusive; None leaves an end open.
    """
    require_dataset(ds)
    if "status" not in ds:
        raise InputError("this Dataset has no 'status' to mark. Constrain a model's result, then analyse it.")
    ds = ds.drop_vars([name for name in ds.data_vars if analysis_of(name)])
    limits = {}
    for key, given in bounds.items():
        name = find_number(ds, "a constraint", key)
        limits[name] = _bounds(name, given, ds.variables[name])

    dims = ds["status"].dims
    names = [str(name) for name in ds.data_vars if set(ds[name].dims) == set(dims)]
    variables = {name: ds.variables[name].to_base_variable() for name in ("status", *names, *limits)}
    if blocks.is_lazy(variables):
        variables = blocks.chunked(variables)[0]
    outside = xr.Variable((), False)
    for name, (low, high) in limits.items():
        outside = outside | (variables[name] < low) | (variables[name] > high)
    inside = ~((variables["status"] <= LAST_VALID) & outside)
    changed = {name: variables[name].where(inside) for name in names if ds[name].dtype.kind == "f"}
    changed["status"] = variables["status"].where(inside, np.int8(INFEASIBLE))
    result = ds.assign({name: xr.Variable(v.dims, v.data, ds[name].attrs) for name, v in changed.items()})

    recorded = json.loads(ds.attrs.get("constraints", "{}"))
    for name, (low, high) in limits.items():
        earlier = recorded.get(name, {})
        ends = {"min": max(low, earlier.get("min", low)), "max": min(high, earlier.get("max", high))}
        recorded[name] = {key: end for key, end in ends.items() if math.isfinite(end)}
    return result.assign_attrs(constraints=json.dumps(recorded))
