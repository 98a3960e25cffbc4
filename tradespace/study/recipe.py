"""The study that would make a result which came from Python."""

import json
from typing import Any

import tomli_w
import xarray as xr

from tradespace.analysis.names import options_of
from tradespace.engine.model import MODELS
from tradespace.quantities import ORBIT_FIELDS, QUANTITIES

_LONGEST_LIST = 1000


def _value(result: xr.Dataset, name: str) -> Any:
    variable = result.variables[name]
    if variable.dims not in ((), (name,)) or variable.size > _LONGEST_LIST or variable.isnull().any():
        return {"stored": True}
    quantity = QUANTITIES[name]
    values = variable.values.ravel().tolist()
    if quantity.kind == "number":
        suffix = "" if quantity.unit == "1" else f" {quantity.unit}"
        values = [v if quantity.usual[0] <= v <= quantity.usual[1] else f"{v!r}{suffix or ' 1'}" for v in values]
    return values if variable.dims else values[0]


def study_text(result: xr.Dataset) -> str:
    """TOML that runs the result again; empty if no model made it.

    An input that is not one value or a short axis is ``{ stored = true }``: it is read from the result itself.
    """
    model = MODELS.get(result.attrs.get("model", ""))
    if model is None:
        return ""
    inputs: dict[str, Any] = {}
    for name in model.defaults:
        if model.quantity(name).kind == "orbit":
            fields = [field.name for field in ORBIT_FIELDS if f"{name}_{field.name}" in result.coords]
            inputs[name] = {field: _value(result, f"{name}_{field}") for field in fields}
        elif name in result.coords:
            inputs[name] = _value(result, name)
    document: dict[str, Any] = {"title": str(result.attrs.get("title", model.name)), "model": model.name}
    document |= {"inputs": inputs, **options_of(result)}
    for table in ("thrusters", "constraints"):
        if table in result.attrs:
            document[table] = json.loads(result.attrs[table])
    return tomli_w.dumps(document)
