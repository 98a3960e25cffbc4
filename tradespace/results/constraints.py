"""Rules out the designs that break a bound, and says which could not be checked."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core import bare_numbers, units
from tradespace.core.errors import InputError, pick_keys
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.pointwise import keep_only, pointwise
from tradespace.engine.evaluate import cautioned, offered_outputs, solve_sample
from tradespace.engine.model import LEG
from tradespace.engine.problems.cautions import is_lacking
from tradespace.engine.problems.problem import flat_constraints, read_ends
from tradespace.results.doubts import Doubt, read_level
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.run import find_model, meaning_of
from tradespace.results.variables import constraints_of, numeric_names, quantity_of

#: The least and the greatest value of some variables, under the keys ``min`` and ``max`` where they have one.
Limits = Mapping[str, Mapping[str, float]]


def _bounds(ds: xr.Dataset, name: str, given: object, doubt: Doubt) -> dict[str, float]:
    if "equals" in (ends := read_ends(name, given)):
        raise InputError(f"{name} is to equal a value, which needs a free input. Give a min and a max.")
    levels = {key: read_level(ds, name, end, "accept") for key, end in ends.items()}
    if doubt != "accept":
        bare_numbers.question_mixture(ends.values(), quantity_of(name, ds.variables[name]), refuse=doubt == "refuse")
    low, high = levels.get("min", -math.inf), levels.get("max", math.inf)
    if not low <= high:
        raise InputError(f"{name} cannot lie between {low:g} and {high:g}. Give the least value first.")
    return {key: read_level(ds, name, end, doubt) for key, end in ends.items()}


def read_limits(ds: xr.Dataset, bounds: Mapping[str, Any], doubt: Doubt = "warn") -> Limits:
    """Bounds as users give them, in their variables' units."""
    named = pick_keys("variable for a constraint", flat_constraints(bounds), numeric_names(ds))
    return {name: _bounds(ds, name, given, doubt) for name, given in named.items()}


def unchecked_in(ds: xr.Dataset, name: str) -> xr.Variable | None:
    """Which valid designs have no value of a variable; None if all have one."""
    values, model = ds.variables[name], find_model(ds)
    if values.dtype.kind != "f" or name in ds.coords:
        return None
    if model and model.legs and LEG in values.dims:  # a leg that has no such figure is not unknown
        has_it = [name.removeprefix(f"{LEG}_") in model.legs[leg].outputs for leg in ds[LEG].values]
        values = values.isel({LEG: has_it})
    unknown = pointwise(is_lacking, bool, ds.variables["status"], values)
    return unknown if unknown.values.any() else None


def _whose(ds: xr.Dataset, unknown: xr.Variable) -> str:
    """The choices that some designs have, or else their number."""
    model = find_model(ds)
    kinds = {name: model.quantity(name).kind for name in model.inputs if name in ds.coords} if model else {}
    names: list[str] = []
    for thruster in (ds.variables[name] for name, kind in kinds.items() if kind == "thruster"):
        affected = unknown.any([dim for dim in unknown.dims if dim not in thruster.dims]).transpose(*thruster.dims)
        names += np.unique(thruster.values[affected.values]).tolist()
    names = [name for name in dict.fromkeys(names) if name]
    return f"designs with {', '.join(names)}" if names else "some designs"


def unchecked(ds: xr.Dataset, names: Iterable[str]) -> Iterator[str]:
    """A caution for each bounded variable that valid designs lack. Of a lazy result, a sample is solved to find out."""
    names = [name for name in names if name in ds.data_vars and meaning_of(ds, name).origin != "formula"]
    if "status" not in ds or not names:
        return
    if blocks.is_lazy({name: ds.variables[name] for name in ("status", *names)}):
        try:
            model, inputs = model_of(ds), inputs_of(ds)
            names = [name for name in names if name in offered_outputs(model, inputs)]
            ds = solve_sample(model, inputs, names) or xr.Dataset()
        except InputError:
            return
    for name in (name for name in names if name in ds):
        if (unknown := unchecked_in(ds, name)) is not None:
            yield (
                f"the constraint on {name} went unchecked: {_whose(ds, unknown)} have no such figure. They are kept, "
                "but nothing shows that they meet it."
            )


def breaks(values: NDArray[Any], ends: Mapping[str, float], *, is_formula: bool) -> NDArray[np.bool_]:
    """Where values break their bounds. A formula with no value does, and a model's unknown figure does not.

    A value that differs from its bound only by the rounding of a conversion of units meets it.
    """
    low = ends.get("min", -math.inf)
    high = ends.get("max", math.inf)
    low *= 1 - math.copysign(units.CONVERSION_ERROR, low)
    high *= 1 + math.copysign(units.CONVERSION_ERROR, high)
    return ~((values >= low) & (values <= high)) if is_formula else (values < low) | (values > high)


def _verdict(limits: Sequence[tuple[Mapping[str, float], bool]], status: NDArray[np.int8], *bounded: Any) -> Any:
    """0 for a design that is ruled out, 2 for one that is kept unchecked, and otherwise 1."""
    outside, unknown, is_valid = np.zeros(status.shape, bool), np.zeros(status.shape, bool), status <= LAST_VALID
    for (ends, is_formula), values in zip(limits, bounded, strict=True):
        outside |= breaks(values, ends, is_formula=is_formula)
        unknown |= values != values
    return (~(outside & is_valid)).view(np.int8) + (unknown & is_valid & ~outside)


def apply_limits(ds: xr.Dataset, bounds: Limits) -> xr.Dataset:
    """`rule_out`, with a caution for what it cannot check."""
    result, verdicts = _ruled_out(ds, bounds)
    return cautioned(result, unchecked(result, bounds) if verdicts.chunks or verdicts.values.max() > 1 else ())


def rule_out(ds: xr.Dataset, bounds: Limits) -> xr.Dataset:
    """The result with every design outside the bounds marked ``infeasible``, and its values NaN."""
    return _ruled_out(ds, bounds)[0]


def _ruled_out(ds: xr.Dataset, bounds: Limits) -> tuple[xr.Dataset, xr.Variable]:
    limits = {name: (ends.get("min", -math.inf), ends.get("max", math.inf)) for name, ends in bounds.items()}
    dims = ds["status"].dims
    names = [str(name) for name, v in ds.data_vars.items() if set(dims) <= set(v.dims) and v.dtype.kind in "fM"]
    variables = {name: ds.variables[name].to_base_variable() for name in ("status", *names, *limits)}
    if blocks.is_lazy(variables):
        variables = blocks.chunked(variables)[0]
    tests = tuple((dict(ends), meaning_of(ds, name).origin == "formula") for name, ends in bounds.items())
    verdicts = pointwise(partial(_verdict, tests), np.int8, variables["status"], *(variables[name] for name in limits))
    kept = verdicts.min([dim for dim in verdicts.dims if dim not in dims]) if verdicts.ndim > len(dims) else verdicts
    result = keep_only(ds.assign({name: variables[name] for name in ("status", *names)}), ["status", *names], kept > 0)

    recorded = constraints_of(ds)
    for name, (low, high) in limits.items():
        earlier = recorded.get(name, {})
        ends = {"min": max(low, earlier.get("min", low)), "max": min(high, earlier.get("max", high))}
        recorded[name] = {key: end for key, end in ends.items() if math.isfinite(end)}
    return result.assign_attrs(constraints=json.dumps(recorded)), verdicts
