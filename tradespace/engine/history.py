"""One design's flight over time, from a kernel that solves once for a whole tile of ``elapsed_fraction``."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, cast

import numpy as np
import xarray as xr

from tradespace.engine.arguments import Arguments
from tradespace.engine.computation import Compiled
from tradespace.engine.given import Inputs
from tradespace.engine.grid import lay_out
from tradespace.engine.inputs import read_input, read_inputs
from tradespace.engine.model import Model
from tradespace.engine.public import public_as
from tradespace.errors import InputError, show
from tradespace.quantities import QUANTITIES
from tradespace.status import LAST_VALID, MEANINGS

_Parameters = ParamSpec("_Parameters")
_SHARE, _MOST_SAMPLES = "elapsed_fraction", 1_000_000


def history(model: Model, inputs: Inputs, samples: Any = 201) -> xr.Dataset:
    """The outputs in ``model.so_far``, under their names there, along ``elapsed_time``."""
    if not isinstance(samples, int | np.integer) or not 2 <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples = {show(samples)}: give a whole number from 2 to {_MOST_SAMPLES}.")
    if swept := [name for name, given in inputs.items() if given.values.ndim]:
        raise InputError(f"{swept[0]} has several values, and a trajectory is one design's. Give one.")
    compiled = cast(Compiled, model.computation)
    quick = replace(model, kernel=replace(compiled, kernel=replace(compiled.kernel, cost=1.0)), internal=())
    withheld = set(model.check(inputs))
    names = [name for name in model.so_far if name not in withheld]
    shares = read_input(np.linspace(0, 1, samples), QUANTITIES[_SHARE])
    grid = lay_out(quick, {**inputs, _SHARE: shares})
    solver = quick.computation.solver(grid.inputs, {name: model.quantity(name) for name in names})
    flown = solver({name: np.atleast_1d(given.values.values) for name, given in grid.inputs.items()}, 1)
    if (status := int(flown["status"][0])) > LAST_VALID:
        raise InputError(
            f"this design is {MEANINGS[status]}, and has no trajectory. Choose one that {model.name} can fly."
        )
    variables = {
        model.so_far[name]: ("elapsed_time", flown[name], QUANTITIES[model.so_far[name]].attrs) for name in names
    }
    coords = {name: value for name, value in grid.coords.items() if not value.ndim and name not in variables}
    return xr.Dataset(variables, coords, {"trajectory_of": model.name, "references": "\n".join(model.references)})


def public_history(
    name: str, arguments: Callable[_Parameters, Arguments], model: Model
) -> Callable[_Parameters, xr.Dataset]:
    """The function that gives a model's history. Its arguments are the model's inputs and ``samples``."""
    described = replace(model, name=name, arguments=cast(type[Arguments], arguments))
    return public_as(arguments, described, lambda given: history(model, read_inputs(model, given), given["samples"]))
