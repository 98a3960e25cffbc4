"""Reads a call's inputs back from a result. Every input is one of its coordinates."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import AlteredError
from tradespace.domain.thrusters.catalogue import catalogue
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.factorize import factorize
from tradespace.engine.given import Input
from tradespace.engine.inputs import read_labelled
from tradespace.engine.model import Model, known_quantities

#: What gives the thrusters that a result holds. It is called only if an input names one.
_GetThrusters = Callable[[], Mapping[str, Thruster]]


def thrusters_in(data: xr.Dataset, model: Model, defined: Mapping[str, Thruster]) -> dict[str, Thruster]:
    """The thrusters that a result holds, as they are ``defined``; or else as the catalogue has them."""
    names = [name for name in model.inputs if name in data.coords and model.quantity(name).kind == "thruster"]
    if not names:
        return dict(defined)
    known = {**catalogue(), **defined}  # joining keeps only the first result's definitions
    labels = (str(label) for name in names for label in factorize(data.variables[name].values.ravel())[1])
    return {label: known[label] for label in labels if label in known}


def _labels_in(data: xr.Dataset, model: Model) -> dict[Any, xr.Variable]:
    """The coordinates that go with an input: its axes, and the user's own labels.

    Other inputs, and what a feeding model was given, do not.
    """
    own = {key: each for key, each in data.coords.variables.items() if key in each.dims or key not in model.quantities}
    known = known_quantities() if any(key not in each.dims for key, each in own.items()) else {}
    return {key: each for key, each in own.items() if key in each.dims or key not in known}


def _labels_of(variable: xr.Variable, labels: Mapping[Any, xr.Variable]) -> dict[Any, xr.Variable]:
    return {key: each for key, each in labels.items() if set(each.dims) <= set(variable.dims)}


def _variable_in(data: xr.Dataset, name: str, model: Model, thrusters: _GetThrusters) -> xr.Variable:
    if name not in data.coords:
        raise AlteredError(f"the result has lost its input {name!r}. Use one that has kept all its coordinates.")
    variable = data.variables[name]
    if name not in model.quantities or model.quantity(name).kind != "thruster":
        return variable.to_base_variable()
    defined = thrusters()
    indices, names = factorize(variable.values.ravel())
    if lost := [str(name) for name in names if name and name not in defined]:
        raise AlteredError(
            f"the result does not define its thruster {lost[0]!r}: joining results keeps only the first one's "
            "definitions. Sweep all the thrusters in one call."
        )
    table: Any = np.array([*(defined.get(str(name), "") for name in names), ""], dtype=object)
    return xr.Variable(variable.dims, table[indices].reshape(variable.shape))


def input_in(data: xr.Dataset, name: str, model: Model, thrusters: _GetThrusters) -> xr.DataArray:
    """One input as a model takes it."""
    variable = _variable_in(data, name, model, thrusters)
    return xr.DataArray(variable, _labels_of(variable, _labels_in(data, model)), name=name)


def inputs_in(data: xr.Dataset, model: Model, thrusters: _GetThrusters) -> dict[str, Input]:
    """The inputs that were given, in the order that keeps the result's dimensions."""
    needed = [
        name
        for name, default in model.defaults.items()
        if default is not None and name not in model.words and name in model.inputs
    ]
    names = dict.fromkeys([*(str(name) for name in data.coords if name in model.inputs), *needed])
    variables = {name: _variable_in(data, name, model, thrusters) for name in names}
    labels = _labels_in(data, model)
    return {
        name: read_labelled(variable, _labels_of(variable, labels), model.quantity(name))
        for name, variable in variables.items()
    }
