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
from tradespace.engine.inputs import read_input
from tradespace.engine.model import Model, known_quantities


def thrusters_in(data: xr.Dataset, model: Model, defined: Mapping[str, Thruster]) -> dict[str, Thruster]:
    """The thrusters that a result holds, as they are ``defined``; or else as the catalogue has them."""
    names = [name for name in model.inputs if name in data.coords and model.quantity(name).kind == "thruster"]
    if not names:
        return dict(defined)
    known = {**catalogue(), **defined}  # joining keeps only the first result's definitions
    labels = (str(label) for name in names for label in factorize(data.variables[name].values.ravel())[1])
    return {label: known[label] for label in labels if label in known}


def input_in(
    data: xr.Dataset, name: str, model: Model, thrusters: Callable[[], Mapping[str, Thruster]]
) -> xr.DataArray:
    """One input as a model takes it.

    The user's own labels go with it. Other inputs, and what a feeding model was given, do not.
    """
    if name not in data.coords:
        raise AlteredError(f"the result has lost its input {name!r}. Use one that has kept all its coordinates.")
    variable = data.variables[name]
    inputs = known_quantities().keys() | model.quantities.keys()
    labels = {
        key: each
        for key, each in data.coords.variables.items()
        if set(each.dims) <= set(variable.dims) and (key in variable.dims or key not in inputs)
    }
    if name not in model.quantities or model.quantity(name).kind != "thruster":
        return xr.DataArray(variable.to_base_variable(), labels, name=name)
    defined = thrusters()
    indices, names = factorize(variable.values.ravel())
    if lost := [str(name) for name in names if name and name not in defined]:
        raise AlteredError(
            f"the result does not define its thruster {lost[0]!r}: joining results keeps only the first one's "
            "definitions. Sweep all the thrusters in one call."
        )
    table: Any = np.array([*(defined.get(str(name), "") for name in names), ""], dtype=object)
    return xr.DataArray(table[indices].reshape(variable.shape), labels, variable.dims)


def inputs_in(data: xr.Dataset, model: Model, read: Callable[[str], xr.DataArray]) -> dict[str, Input]:
    """The inputs that were given, in the order that keeps the result's dimensions."""
    needed = [
        name
        for name, default in model.defaults.items()
        if default is not None and name not in model.words and name in model.inputs
    ]
    names = dict.fromkeys([*(str(name) for name in data.coords if name in model.inputs), *needed])
    return {name: read_input(read(name), model.quantity(name)) for name in names}
