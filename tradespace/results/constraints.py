"""Rules out the designs that break a constraint, and says which could not be checked."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core import bare_numbers
from tradespace.core.errors import InputError, pick_keys
from tradespace.core.status import LAST_VALID
from tradespace.engine import attributes
from tradespace.engine.attributes import Bounds, cautioned
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.pointwise import keep_only, pointwise
from tradespace.engine.constraint import Constraint
from tradespace.engine.evaluate import solve, solve_sample
from tradespace.engine.given import constant
from tradespace.engine.model import LEG
from tradespace.engine.problems.cautions import is_lacking, unchecked_caution
from tradespace.engine.problems.posed import posed
from tradespace.engine.problems.problem import Problem, flat_constraints, read_ends
from tradespace.engine.recipe import recipe_of, with_recipe
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.doubts import Doubt, read_level
from tradespace.results.recover import as_plain
from tradespace.results.run import Run
from tradespace.results.variables import numeric_names, own_variables, quantity_of

#: The verdicts on a design.
_RULED_OUT, _KEPT, _UNCHECKED = range(3)


def _read_ends(run: Run, name: str, given: object, doubt: Doubt) -> dict[str, float]:
    if "equals" in (ends := read_ends(name, given)):
        raise InputError(f"{name} is to equal a value, which needs a free input. Give a min and a max.")
    bounds = {kind: read_level(run, name, end, "accept") for kind, end in ends.items()}
    if doubt != "accept":
        bare_numbers.question_mixture(ends.values(), quantity_of(name, run[name]), refuse=doubt == "refuse")
    low, high = bounds.get("min", -math.inf), bounds.get("max", math.inf)
    if not low <= high:
        raise InputError(f"{name} cannot lie between {low:g} and {high:g}. Give the least value first.")
    return {kind: read_level(run, name, end, doubt) for kind, end in ends.items()}


def read_bounds(run: Run, given: Mapping[str, Any], doubt: Doubt = "warn") -> Bounds:
    """Bounds as users give them, in their variables' units."""
    given = flat_constraints(given)
    if lacking := [name for name in given if name in run.model.outputs and name not in run]:
        raise InputError(f"this result has no {lacking[0]} to bound. Give that constraint to the model itself.")
    named = pick_keys("variable for a constraint", given, numeric_names(run.data))
    return {name: _read_ends(run, name, ends, doubt) for name, ends in named.items()}


def _lacking(run: Run, name: str) -> xr.Variable | None:
    """Which valid designs have no value of a variable; None if all have one."""
    if not run.is_output(name) or run[name].dtype.kind != "f":
        return None
    values = run[name]
    if run.is_by_leg(name):  # a leg that has no such figure is not unknown
        own_name = run.quantity(name).own_name
        values = values.isel({LEG: [own_name in run.model.legs[leg].outputs for leg in run[LEG].values]})
    lacking = pointwise(is_lacking, bool, run["status"], values)
    if not lacking.values.any():
        return None
    return lacking.any(LEG) if run.is_by_leg(name) else lacking


def unknown_figures(run: Run) -> dict[str, xr.Variable]:
    """For each constrained variable that some valid designs lack, which those are. They are *unproven*."""
    names = dict.fromkeys(each.variable for each in run.constraints)
    return {name: lacking for name in names if (lacking := _lacking(run, name)) is not None}


def unknown_in_analysis(found: Run, constrained: Run, prefix: str, of: str) -> dict[str, xr.Variable]:
    """As `unknown_figures`, for the designs that an analysis of some variable found, such as the knees."""
    names = (each.variable for each in constrained.constraints if prefix + each.variable in found)
    lacking = {name: found[prefix + name].isnull() & found[prefix + of].notnull() for name in names}
    return {name: each for name, each in lacking.items() if each.values.any()}


def is_unproven(run: Run) -> xr.Variable:
    """Which valid designs are not shown to meet every constraint."""
    return reduce(lambda a, b: a | b, unknown_figures(run).values(), xr.Variable((), False))


def only_the_eligible(run: Run, names: Iterable[str], over: Sequence[str]) -> Run:
    """A run in which an unproven design is ruled out wherever a proven one along some dimensions is valid.

    That is how a recommendation ranks them. Of its outputs, only those that are named are blanked.
    """
    unproven = is_unproven(run)
    if not unproven.ndim:
        return run
    is_outranked = unproven & (~unproven & (run["status"] <= LAST_VALID)).any(over)
    return run.with_data(keep_only(run.data, ["status", *filter(run.is_output, names)], ~is_outranked))


def _whose(run: Run, lacking: xr.Variable) -> str:
    """The thrusters whose valid designs all lack a value, in words.

    Where legs have thrusters of their own, one that all the designs share is not to blame for the others.
    """
    inputs = [run[name] for name in run.thruster_inputs]
    has_value = ~lacking & (run["status"] <= LAST_VALID)
    if len(inputs) > 1 and not has_value.values.any():
        return "the valid designs"
    names: list[str] = []
    for thruster in inputs:
        others = [dim for dim in lacking.dims if dim not in thruster.dims]
        is_to_blame = lacking.any(others) & ~has_value.any(others) if len(inputs) > 1 else lacking.any(others)
        names += np.unique(thruster.values[is_to_blame.transpose(*thruster.dims).values]).tolist()
    names = [name for name in dict.fromkeys(names) if name]
    return f"designs with {', '.join(names)}" if names else "some designs"


def unchecked(run: Run, names: Iterable[str]) -> Iterator[str]:
    """A caution for each bounded variable that valid designs lack. Of a lazy result, a sample is solved to find out."""
    names = [name for name in names if run.is_output(name) and run.quantity(name).origin != "formula"]
    if "status" not in run or not names:
        return
    if blocks.is_lazy({name: run[name] for name in ("status", *names)}):
        names = [name for name in names if run.can_be_solved and name in run.outputs]
        if not names or (sample := solve_sample(run.model, run.inputs, names)) is None:
            return
        run = Run.of(sample)
    for name in names:
        if (lacking := _lacking(run, name)) is not None:
            yield unchecked_caution(name, _whose(run, lacking))


def _verdict(constraints: Sequence[Constraint], status: NDArray[np.int8], *bounded: NDArray[Any]) -> NDArray[np.int8]:
    is_valid = status <= LAST_VALID
    is_broken = np.zeros(status.shape, bool)
    is_unknown = np.zeros(status.shape, bool)
    for constraint, values in zip(constraints, bounded, strict=True):
        is_broken |= constraint.is_broken(values, float(constraint.bound))
        is_unknown |= values != values
    return np.asarray((~(is_broken & is_valid)).view(np.int8) + (is_unknown & is_valid & ~is_broken))


def _over_if_infeasible(values: Floats, status: NDArray[np.int8]) -> Floats:
    return np.where(np.isnan(values) & (status > LAST_VALID), np.inf, values)


def _bounded_values(run: Run, name: str, ends: Mapping[str, float]) -> xr.Variable:
    """A variable; and infinity where it is unknown for one leg's sake, but the other legs are known to break its bound.

    A result does not hold what those legs come to, so the model is solved again with the bound.
    """
    values = run[name].to_base_variable()
    is_partly_known = run.quantity(name).known_part and run.is_output(name) and len(run.thruster_inputs) > 1
    if not (is_partly_known and "max" in ends and run.can_be_solved):
        return values
    is_lazy = blocks.is_lazy({name: values})
    if not is_lazy and _lacking(run, name) is None:
        return values
    plain = as_plain(run)
    model = posed(plain.model, Problem(bounds={name: ["max"]}))
    inputs = plain.inputs | {f"{name}_max": constant(model.quantity(f"{name}_max"), ends["max"])}
    status = solve(model, inputs, [], "auto" if is_lazy else None).variables["status"]
    return pointwise(_over_if_infeasible, float, values, status)


def _ruled_out(run: Run, bounds: Bounds) -> tuple[xr.Dataset, xr.Variable]:
    dims = run["status"].dims
    constraints = tuple(run.constraints_from(bounds))
    blanked = [
        name
        for name in map(str, run.data.data_vars)
        if set(dims) <= set(run[name].dims) and run[name].dtype.kind in "fM" and not run.quantity(name).outlives_failure
    ]
    changed = ["status", *blanked]
    bounded = {name: _bounded_values(run, name, ends) for name, ends in bounds.items()}
    variables = {name: run[name].to_base_variable() for name in changed}
    variables |= {f"bounded {name}": values for name, values in bounded.items()}
    if blocks.is_lazy(variables):
        variables = blocks.chunked(variables)[0]
    compared = (variables[f"bounded {each.variable}"] for each in constraints)
    verdicts = pointwise(partial(_verdict, constraints), np.int8, variables["status"], *compared)
    worst = verdicts.min([dim for dim in verdicts.dims if dim not in dims]) if verdicts.ndim > len(dims) else verdicts
    result = keep_only(run.data.assign({name: variables[name] for name in changed}), changed, worst > _RULED_OUT)
    if all(lazy.is_pending(name, run[name]) for name in own_variables(run.data)):
        recipe = recipe_of({"status": run["status"]})
        recipe = recipe and recipe.with_constraints(constraints, bounded)
        result = with_recipe(lazy.marked_as_pending(result, changed), changed, recipe)
    return attributes.with_bounds(result, bounds), verdicts


def rule_out(run: Run, bounds: Bounds) -> xr.Dataset:
    """The result with every design outside the bounds marked ``infeasible``, and its values NaN."""
    return _ruled_out(run, bounds)[0]


def apply_bounds(run: Run, bounds: Bounds) -> xr.Dataset:
    """`rule_out`, with a caution for what it cannot check."""
    result, verdicts = _ruled_out(run, bounds)
    may_be_unchecked = is_chunked(verdicts) or verdicts.values.max() == _UNCHECKED
    return cautioned(result, unchecked(Run.of(result), bounds) if may_be_unchecked else ())
