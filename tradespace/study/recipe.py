"""Writes the study that a result's coordinates, constraints and analyses amount to."""

import copy
from typing import Any

import tomli_w
import xarray as xr

from tradespace.core.dates import show_date
from tradespace.core.quantities import ORBIT_FIELDS
from tradespace.domain.distribution import recorded
from tradespace.domain.named import defined_in
from tradespace.results.run import Run
from tradespace.results.variables import own_variables

_LONGEST_LIST = 1000


def _with_unit(value: float, variable: xr.Variable | None) -> float | str:
    """A number that will not be questioned when it is read."""
    return value if variable is None else f"{value!r} {variable.attrs.get('units', '1')}"


def _value(run: Run, name: str) -> Any:
    if name in run.problem.free:
        return {"between": [_value(run, f"{name}_{end}") for end in ("from", "to")]}
    variable, quantity = run[name], run.model.quantity(name)
    if variable.dims not in ((), (name,)) or variable.size > _LONGEST_LIST or variable.isnull().any():
        return {"stored": True}
    if definition := recorded(variable.attrs):
        return definition
    if defined := defined_in(variable.attrs):
        each = [defined[name].definition if name in defined else name for name in variable.values.ravel().tolist()]
        return each if variable.dims else each[0]
    is_date = variable.dtype.kind == "M"
    values: list[Any] = list(map(show_date, variable.values.flat)) if is_date else variable.values.ravel().tolist()
    if is_date and values != sorted(values):
        return {"stored": True}
    if len(set(values)) < len(values):
        return {"stored": True}
    if quantity.kind == "number" and variable.dtype.kind in "fiu":
        in_order = values in (sorted(values), sorted(values, reverse=True))
        if not in_order or variable.attrs.get("units", quantity.unit) != quantity.unit:
            return {"stored": True}
        values = [v if quantity.usual[0] <= v <= quantity.usual[1] else f"{v!r} {quantity.unit}" for v in values]
    return values if variable.dims else values[0]


def study_text(run: Run) -> str:
    """TOML that runs the result again; empty if no model made it.

    An input that is not one value or a short axis is ``{ stored = true }``: it is read from the result itself.
    """
    if not run.has_model:
        return ""
    result, model = run.data, run.model
    problem, inputs = run.problem, dict[str, Any]()
    known = {*result.coords, *problem.free}
    for name in model.base.defaults:
        if model.quantity(name).kind == "orbit":
            fields = {field.name: f"{name}_{field.name}" for field in ORBIT_FIELDS}
            orbit = {field: _value(run, own) for field, own in fields.items() if own in known}
            inputs |= {name: orbit} if orbit else {}
        elif name in known:
            inputs[name] = _value(run, name)
    document: dict[str, Any] = {"title": run.record.title or model.name, "model": model.name}
    if problem.objective:
        document[f"{problem.objective[1]}imize"] = problem.objective[0]
    constraints = {
        name: {end: _with_unit(value, result.variables.get(name)) for end, value in ends.items()}
        for name, ends in run.record.bounds.items()
    }
    for name, ends in problem.bounds.items():
        constraints[name] = constraints.get(name, {}) | {
            end: _value(run, f"{name}_{end}") for end in ends if f"{name}_{end}" in known
        }
    parameters = {
        name: keys | {"value": _value(run, name)} for name, keys in problem.parameters.items() if name in known
    }
    kept = [] if own_variables(result) and not problem.figures else list(map(str, result.data_vars))
    document |= {"inputs": inputs, **copy.deepcopy(run.analyses)}
    if "knee" in document and not run.is_knee_method_stated:
        del document["knee"]["method"]
    tables = {
        "legs": {name: {"model": leg.name} for name, leg in model.legs.items()},
        "thrusters": {name: thruster.definition for name, thruster in run.thrusters.items()},
        "parameters": parameters,
        "formulas": problem.formulas,
        "constraints": constraints,
        "report": run.record.report,
        "output": {"variables": kept} if kept else {},
    }
    return tomli_w.dumps(document | {name: table for name, table in tables.items() if table})
