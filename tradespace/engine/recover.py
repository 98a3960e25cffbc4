"""The model and inputs behind a result. Every input is one of its coordinates."""

import json
from typing import Any

import numpy as np
import xarray as xr

from tradespace.engine.inputs import read_input
from tradespace.engine.model import MODELS, Input, Model
from tradespace.errors import InputError, pick
from tradespace.thrusters.catalogue import find_thruster
from tradespace.thrusters.thruster import Thruster


def model_of(result: xr.Dataset) -> Model:
    """The model that made a result."""
    if "model" not in result.attrs:
        raise InputError("this Dataset has no 'model' attribute. Give one that a tradespace model returned.")
    return MODELS[pick("model", result.attrs["model"], MODELS)]


def thrusters_of(result: xr.Dataset) -> dict[str, Thruster]:
    """The thrusters as they were defined when a result was made."""
    try:
        definitions = json.loads(result.attrs.get("thrusters", "{}"))
        return {name: Thruster(name, **definition) for name, definition in definitions.items()}
    except (json.JSONDecodeError, TypeError, AttributeError):
        raise InputError("the result's 'thrusters' attribute is damaged. Run its study again.") from None


def stored_input(result: xr.Dataset, name: str) -> xr.DataArray:
    """One input as a model takes it, with the labels of its dimensions."""
    if name not in result.coords:
        raise InputError(f"the result has no coordinate {name!r}. Use one that has kept all its inputs.")
    stored = result[name].reset_coords(drop=True)
    if name != "thruster":
        return stored
    defined = thrusters_of(result)
    names, places = np.unique(stored.values.astype(str), return_inverse=True)
    thrusters: Any = np.array([find_thruster(str(n), defined) if n else "" for n in names], dtype=object)
    return xr.DataArray(thrusters[places.ravel()].reshape(stored.shape), stored.coords, stored.dims)


def inputs_of(result: xr.Dataset) -> dict[str, Input]:
    """The inputs that were given, in the order that keeps the result's dimensions."""
    model = model_of(result)
    needed = [
        name
        for name, default in model.defaults.items()
        if default is not None and name not in model.words and name in model.kernel.inputs
    ]
    names = dict.fromkeys([*(str(name) for name in result.coords if name in model.kernel.inputs), *needed])
    return {name: read_input(stored_input(result, name), model.quantity(name)) for name in names}
