"""One design's flight over time, from a kernel that solves once for a whole tile of ``elapsed_fraction``."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, show
from tradespace.core.status import LAST_VALID, MEANINGS
from tradespace.engine import attributes
from tradespace.engine.blocks.lazy import aligned
from tradespace.engine.given import Inputs
from tradespace.engine.grid import lay_out
from tradespace.engine.inputs import read_input
from tradespace.engine.methods import Compiled
from tradespace.engine.model import Model
from tradespace.engine.stages import pipeline

_SHARE, _MOST_SAMPLES = "elapsed_fraction", 1_000_000


def history(model: Model, inputs: Inputs, samples: Any = 201) -> xr.Dataset:
    """The outputs in ``model.trajectory_outputs``, under their names there, along ``elapsed_time``."""
    if not isinstance(samples, int | np.integer) or not 2 <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples = {show(samples)}: give a whole number from 2 to {_MOST_SAMPLES}.")
    if swept := [name for name, given in inputs.items() if given.values.ndim]:
        raise InputError(f"{swept[0]} has several values, and a trajectory is one design's. Give one.")
    withheld = set(model.validation.check(inputs))
    names = [name for name in model.trajectory_outputs if name not in withheld]
    across = {name: axis for name, axis in model.trajectory_axes.items() if name in names}
    axes = {_SHARE: np.linspace(0, 1, samples), **dict(across.values())}
    grid = lay_out(
        model, {**inputs, **{name: read_input(values, model.quantity(name)) for name, values in axes.items()}}
    )
    *earlier, last = model.stages(grid.inputs)
    quick = Compiled(replace(cast(Compiled, last.method).kernel, cost=1.0))  # so that a tile holds many samples
    solver = pipeline([*earlier, replace(last, method=quick)], grid.inputs, {n: model.quantity(n) for n in names})
    arrays = {name: aligned(given.values.values, given.values.dims, list(axes)) for name, given in grid.inputs.items()}
    flown = {name: values.reshape(samples, -1) for name, values in solver(arrays, 1).items()}
    if (status := int(flown["status"][0, 0])) > LAST_VALID:
        raise InputError(
            f"this design is {MEANINGS[status]}, and has no trajectory. Choose one that {model.name} can fly."
        )
    variables = {
        model.trajectory_outputs[name]: (
            ("elapsed_time", across[name][0]) if name in across else "elapsed_time",
            flown[name] if name in across else flown[name][:, 0],
            model.quantity(model.trajectory_outputs[name]).attrs,
        )
        for name in names
    }
    coords = {name: value for name, value in grid.coords.items() if _SHARE not in value.dims and name not in variables}
    return xr.Dataset(variables, coords, attributes.of_trajectory(model))
