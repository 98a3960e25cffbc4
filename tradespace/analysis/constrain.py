"""Rules out the designs that break a bound."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis import blocks
from tradespace.analysis.doubts import Doubt, read_level
from tradespace.analysis.variables import constraints_of, find_number, without_analyses
from tradespace.engine.pointwise import keep_only, pointwise
from tradespace.engine.recover import as_result
from tradespace.errors import InputError, fold, pick, show
from tradespace.status import LAST_VALID

#: The least and the greatest value of some variables, under the keys ``min`` and ``max`` where they have one.
Limits = Mapping[str, Mapping[str, float]]


def _bounds(ds: xr.Dataset, name: str, given: object, doubt: Doubt) -> dict[str, float]:
    if isinstance(given, Mapping):
        ends = {pick("bound", key, ("min", "max")): value for key, value in given.items()}
        given = ends.get("min"), ends.get("max")
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(
            f"{name} = {show(given)} is not a pair of bounds. Give (least, greatest) with None for an open end, "
            "or in a study { min = ..., max = ... }."
        )
    ends = {
        key: end
        for key, end in zip(("min", "max"), given, strict=True)
        if end is not None and not (isinstance(end, str) and fold(end) in ("", "none"))
    }
    levels = {key: read_level(ds, name, end, "accept") for key, end in ends.items()}
    low, high = levels.get("min", -math.inf), levels.get("max", math.inf)
    if not low <= high:
        raise InputError(f"{name} cannot lie between {low:g} and {high:g}. Give the least value first.")
    return {key: read_level(ds, name, end, doubt) for key, end in ends.items()}


def read_limits(ds: xr.Dataset, bounds: Mapping[str, Any], doubt: Doubt = "warn") -> Limits:
    """Bounds as users give them, in their variables' units."""
    named = {find_number(ds, "a constraint", key): given for key, given in bounds.items()}
    return {name: _bounds(ds, name, given, doubt) for name, given in named.items()}


def constrain(ds: xr.Dataset, **bounds: Any) -> xr.Dataset:
    """The result with every design outside the bounds marked ``infeasible``, and its values NaN.

    Designs are ruled out, not redesigned: for the best one under a limit on power, give the model ``max_power``.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer. Earlier analyses no longer hold, and are dropped.
    **bounds
        ``name=(least, greatest)`` for any variable or coordinate, inclusive; None leaves an end open.
    """
    ds = as_result(ds)
    if "status" not in ds:
        raise InputError("this Dataset has no 'status' to mark. Constrain a model's result, then analyse it.")
    ds = without_analyses(ds)
    return rule_out(ds, read_limits(ds, bounds))


def _inside(limits: Sequence[tuple[float, float]], status: NDArray[np.int8], *bounded: NDArray[Any]) -> Any:
    outside = np.zeros(status.shape, bool)
    for (low, high), values in zip(limits, bounded, strict=True):
        outside |= (values < low) | (values > high)
    return ~(outside & (status <= LAST_VALID))


def rule_out(ds: xr.Dataset, bounds: Limits) -> xr.Dataset:
    """`constrain`, for bounds that have been read."""
    limits = {name: (ends.get("min", -math.inf), ends.get("max", math.inf)) for name, ends in bounds.items()}
    dims = ds["status"].dims
    names = [str(name) for name, v in ds.data_vars.items() if set(dims) <= set(v.dims) and v.dtype.kind == "f"]
    variables = {name: ds.variables[name].to_base_variable() for name in ("status", *names, *limits)}
    if blocks.is_lazy(variables):
        variables = blocks.chunked(variables)[0]
    bounded = (variables[name] for name in limits)
    inside = pointwise(partial(_inside, tuple(limits.values())), bool, variables["status"], *bounded)
    inside = inside.all([dim for dim in inside.dims if dim not in dims]) if inside.ndim > len(dims) else inside
    result = keep_only(ds.assign({name: variables[name] for name in ("status", *names)}), ["status", *names], inside)

    recorded = constraints_of(ds)
    for name, (low, high) in limits.items():
        earlier = recorded.get(name, {})
        ends = {"min": max(low, earlier.get("min", low)), "max": min(high, earlier.get("max", high))}
        recorded[name] = {key: end for key, end in ends.items() if math.isfinite(end)}
    return result.assign_attrs(constraints=json.dumps(recorded))
