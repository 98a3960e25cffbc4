"""Where a result is a staircase: real thrusters come in whole units, and run only at the rows of their tables.

A *step marker* is a variable that is constant on each smooth stretch. Between two designs whose markers differ,
nothing may be interpolated and no slope may be taken.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.engine.blocks.variables import is_lazy
from tradespace.engine.model import LEG
from tradespace.engine.problems.scores import has_steps
from tradespace.results.recover import solve_like
from tradespace.results.run import Run

#: How the names of markers start among an analysis' arrays. No variable's name has a space.
MARKER = "step marker "


def stepped_outputs(run: Run) -> list[str]:
    """The outputs of a run's model that jump, with the thrusters that it has."""
    thrusters = run.thrusters.values() if run.has_model else ()
    names = [
        name
        for name in run.model.outputs
        if (stepped := run.model.quantity(name).stepped) == "always"
        or (stepped != "never" and any(has_steps(each, stepped, with_curves=True) for each in thrusters))
    ]
    return [name for name in names if run.is_output(name) or (run.can_be_solved and name in run.outputs)]


class Step(NamedTuple):
    """An output that jumps, the index of its leg if it has a value for each, and the designs in which it does."""

    output: str
    leg: int | None
    applies: xr.Variable


def steps_of(run: Run, names: Collection[object], *, with_curves: bool) -> Iterator[Step]:
    """Those among some outputs of a run's model.

    A polynomial throttles smoothly, but has corners where it runs out of range. They count ``with_curves``.
    """
    legs = np.ravel(run[LEG].values).tolist() if run.is_input(LEG) else list(run.model.legs)
    for quantity in (run.model.quantity(name) for name in run.model.outputs if name in names):
        if quantity.stepped == "never":
            continue
        stepping = [
            key for key, each in run.thrusters.items() if has_steps(each, quantity.stepped, with_curves=with_curves)
        ]
        for index, leg in enumerate(legs) if quantity.by_leg else [(None, quantity.leg)]:
            thruster = run.name_for(leg, "thruster")
            if quantity.stepped == "always":
                yield Step(quantity.name, index, xr.Variable((), True))
            elif run.is_input(thruster) and (applies := np.isin(run[thruster].values, stepping)).any():
                yield Step(quantity.name, index, xr.Variable(run[thruster].dims, applies))


class Marker(NamedTuple):
    """A `Step` among a block's arrays. ``mask`` names the array that says in which designs its output jumps."""

    output: str
    leg: int | None
    mask: str

    def values_in(self, arrays: Mapping[str, NDArray[Any]]) -> NDArray[Any]:
        """The marker, which is NaN where it does not apply."""
        values = arrays[self.output] if self.leg is None else arrays[self.output][self.leg]
        return np.where(arrays[self.mask], values, np.nan)


def markers_to_solve(run: Run) -> tuple[dict[str, Marker], dict[str, xr.Variable]]:
    """The markers of a run's curves, for an analysis that solves the model itself; and their masks."""
    markers, masks = {}, {}
    for number, step in enumerate(steps_of(run, stepped_outputs(run), with_curves=True)):
        markers[f"{MARKER}{number}"] = Marker(step.output, step.leg, f"the mask {number}")
        masks[f"the mask {number}"] = step.applies
    return markers, masks


def count_as_marker(run: Run, dim: str) -> dict[str, xr.Variable]:
    """A dimension's own values if it is a count, since nothing lies between those."""
    is_count = dim in run.model.inputs and run.model.quantity(dim).whole
    return {f"{MARKER}{dim}": run[dim].to_base_variable()} if is_count else {}


def markers_in(run: Run, outputs: Mapping[Any, xr.Variable], *, with_curves: bool) -> dict[str, xr.Variable]:
    """The markers among some outputs of a run's model. Those that do not apply to a thruster are NaN for it."""
    found = {}
    for number, step in enumerate(steps_of(run, outputs, with_curves=with_curves)):
        variable = outputs[step.output].to_base_variable()
        if step.leg is not None:
            variable = variable.isel({LEG: step.leg}, missing_dims="ignore")
        found[f"{MARKER}{number}"] = variable if step.applies.all() else variable * xr.where(step.applies, 1.0, np.nan)
    return found


def markers_along(run: Run, of: str, dim: str) -> dict[str, xr.Variable]:
    """The markers of the curves of one variable along a dimension. Any that the run did not keep are solved for."""
    outputs = dict(run.data.variables)
    if lacking := [name for name in stepped_outputs(run) if name not in run]:
        chunks = "auto" if is_lazy({of: run[of]}) else None
        solved = solve_like(run, lacking, chunks)
        outputs |= {name: solved.variables[name] for name in lacking}
    found = markers_in(run, outputs, with_curves=True) | count_as_marker(run, dim)
    return {name: v for name, v in found.items() if dim in v.dims and set(v.dims) <= set(run[of].dims)}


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
