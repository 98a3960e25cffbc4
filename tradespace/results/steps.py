"""Where a result is a staircase: real thrusters come in whole units, and run only at the rows of their tables.

A *step marker* is a variable that is constant on each smooth stretch. Between two designs whose markers differ,
nothing may be interpolated and no slope may be taken.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.errors import InputError
from tradespace.engine.evaluate import offered_outputs
from tradespace.engine.model import LEG
from tradespace.engine.problems.scores import has_steps
from tradespace.results.recover import inputs_of, solve_like, thrusters_of
from tradespace.results.run import find_model

#: How the names of markers start among an analysis' arrays. No variable's name has a space.
MARKER = "step marker "


def stepped_outputs(ds: xr.Dataset) -> list[str]:
    """The outputs of a result's model that jump, with the thrusters that it has."""
    if (model := find_model(ds)) is None:
        return []
    with suppress(InputError):
        thrusters = thrusters_of(ds).values()
        names = [
            name
            for name in model.outputs
            if (stepped := model.quantity(name).stepped) == "always"
            or (stepped != "never" and any(has_steps(each, stepped, with_curves=True) for each in thrusters))
        ]
        offered = offered_outputs(model, inputs_of(ds)) if names else []
        return [name for name in names if name in offered]
    return []


def _by_thruster(ds: xr.Dataset, variable: xr.Variable) -> Iterator[tuple[xr.Variable, str]]:
    """A variable with the input that names its thruster; or, for a mission, each leg's part of it with that leg's."""
    if "legs" not in ds.attrs or LEG not in ds.coords:
        yield variable, "thruster"
        return
    for k, leg in enumerate(np.ravel(ds[LEG].values)):
        own = f"{leg}_thruster"
        yield variable.isel({LEG: k}, missing_dims="ignore"), own if own in ds.coords else "thruster"


def markers_in(ds: xr.Dataset, outputs: xr.Dataset, *, with_curves: bool) -> dict[str, xr.Variable]:
    """The markers among some outputs of a result's model. Those that do not apply to a thruster are NaN for it.

    A polynomial throttles smoothly, but has corners where it runs out of range. They count ``with_curves``.
    """
    model, found = find_model(ds), list[xr.Variable]()
    for name in (name for name in (model.outputs if model else ()) if name in outputs.variables):
        stepped = model.quantity(name).stepped if model else "never"
        for variable, source in _by_thruster(ds, outputs.variables[name]) if stepped != "never" else ():
            if stepped == "always":
                found.append(variable)
            elif source in ds.coords:
                names = [
                    key for key, each in thrusters_of(ds).items() if has_steps(each, stepped, with_curves=with_curves)
                ]
                applies = xr.Variable(ds[source].dims, np.isin(ds[source].values, names))
                if applies.all():
                    found.append(variable.to_base_variable())
                elif applies.any():
                    found.append(variable * xr.where(applies, 1.0, np.nan))
    return {f"{MARKER}{k}": variable for k, variable in enumerate(found)}


def markers_along(ds: xr.Dataset, of: str, dim: str) -> dict[str, xr.Variable]:
    """The markers of the curves of one variable along a dimension. Any that the result did not keep are solved for."""
    model, outputs = find_model(ds), ds
    if lacking := [name for name in stepped_outputs(ds) if name not in ds.variables]:
        with suppress(InputError):
            chunks = "auto" if ds[of].chunks or not ds.variables[of]._in_memory else None
            solved = solve_like(ds, lacking, chunks)
            outputs = ds.assign({name: solved.variables[name] for name in lacking})
    found = markers_in(ds, outputs, with_curves=True)
    if model and dim in model.inputs and model.quantity(dim).whole:
        found[f"{MARKER}{dim}"] = ds.variables[dim].to_base_variable()
    return {name: v for name, v in found.items() if dim in v.dims and set(v.dims) <= set(ds[of].dims)}


def differ(a: NDArray[Any], b: NDArray[Any]) -> NDArray[np.bool_]:
    """Where two values of a marker are both known, and are not the same."""
    return np.asarray(np.abs(a - b) > 1e-6 * np.abs(a))


def steps_between(
    arrays: dict[str, NDArray[Any]], shape: tuple[int, ...], axis: int, first: NDArray[Any], count: int
) -> NDArray[np.bool_]:
    """Whether each curve of a block has a step among ``count`` samples, from the one numbered ``first``."""
    found = np.zeros(first.shape, bool)
    for marker in (np.broadcast_to(array, shape) for name, array in arrays.items() if name.startswith(MARKER)):
        places = (np.clip(first + k, 0, shape[axis] - 1) for k in range(count))
        samples = np.array([np.take_along_axis(marker, place, axis) for place in places], float)
        found |= differ(np.fmax.reduce(samples), np.fmin.reduce(samples))
    return found
