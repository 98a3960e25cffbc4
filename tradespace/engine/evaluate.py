"""From the arguments of a model call to its Dataset."""

import json
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tradespace._version import __version__
from tradespace.engine import lazy
from tradespace.engine.block import BlockSolver
from tradespace.engine.chunking import block_points, choose_chunks, read_chunks
from tradespace.engine.grid import Grid, lay_out
from tradespace.engine.inputs import check_array, read_inputs
from tradespace.engine.model import Inputs, Model
from tradespace.engine.resources import require_memory, thread_count
from tradespace.engine.segments import segment_table
from tradespace.errors import InputError, TradespaceWarning, fold, pick, show
from tradespace.quantities import QUANTITIES
from tradespace.status import MEANINGS, MISSING_INPUT

#: NumPy cannot describe a larger array of doubles.
_MOST_POINTS = 1e18


def flag_attrs(description: str, meanings: Sequence[str]) -> dict[str, Any]:
    """The CF attributes of a flag variable."""
    values = np.arange(len(meanings), dtype=np.int8)
    return {"long_name": description, "flag_values": values, "flag_meanings": " ".join(meanings)}


def offered_outputs(model: Model, inputs: Inputs) -> list[str]:
    """The outputs that these inputs yield. One that was given as an input is a coordinate instead."""
    withheld = {*model.check(inputs), *inputs}
    return [name for name in model.kernel.outputs if name not in withheld]


def _choose_outputs(model: Model, inputs: Inputs, asked: Any) -> list[str]:
    offered = offered_outputs(model, inputs)
    if asked is None:
        return offered
    if not isinstance(asked, Iterable):
        raise InputError(f"outputs = {show(asked)}: give a list of names, such as {offered[:2]}.")
    names = []
    for name in [asked] if isinstance(asked, str) else asked:
        if fold(str(name)) in set(model.kernel.outputs) - {*offered, *inputs}:
            raise InputError(
                f"output {show(name)} does not follow from these inputs. Masses, power and thrust need "
                "payload_mass or initial_mass, and thruster_count also a throttle table with power."
            )
        names.append(fold(name) if fold(str(name)) in inputs else pick("output", name, [*offered, "status"]))
    return [name for name in dict.fromkeys(names) if name in offered]


def _solve_now(solver: BlockSolver, grid: Grid) -> Mapping[str, Any]:
    points = math.prod(grid.sizes.values())
    require_memory(
        points * (8 * len(solver.outputs) + 1),
        f"{points:.3g} points",
        "Pass chunks='auto' and stream the result with ts.save, or ask for fewer outputs.",
    )
    dims = list(grid.sizes)
    arrays = {name: lazy.spread(given.values.data, given.values.dims, dims) for name, given in grid.inputs.items()}
    return solver(arrays, thread_count())


def _solve_later(model: Model, solver: BlockSolver, grid: Grid, asked: object) -> Mapping[str, Any]:
    variables = {name: given.values for name, given in grid.inputs.items()}
    inherited = {}
    for name, variable in variables.items():
        if variable.chunks is not None:
            inherited.update({str(dim): max(lengths) for dim, lengths in variable.chunksizes.items()})
        elif name not in solver.option_counts:
            check_array(variable.values, solver.inputs[name])
    points = block_points(8 * len(solver.outputs) + 1, model.kernel.cost)
    fixed = inherited | read_chunks(asked, grid.sizes)
    chunks = choose_chunks(grid.sizes, points, whole=[*model.knees, "thruster"], fixed=fixed)
    blocks = lazy.map_blocks(model.name, solver, variables, chunks)
    dtypes = {**dict.fromkeys(solver.outputs, np.float64), "status": np.int8}
    return {name: lazy.take(blocks, name, dtype) for name, dtype in dtypes.items()}


def _thrusters(grid: Grid) -> tuple[Any, ...]:
    return grid.inputs["thruster"].options if "thruster" in grid.inputs else ()


def _label(model: Model, grid: Grid, data: Mapping[str, Any]) -> xr.Dataset:
    flags = flag_attrs("status of the design", MEANINGS)
    variables = {
        name: xr.Variable(tuple(grid.sizes), values, flags if name == "status" else QUANTITIES[name].attrs)
        for name, values in data.items()
    }
    attrs = {"model": model.name, "references": "\n".join(model.references), "tradespace_version": __version__}
    if thrusters := _thrusters(grid):
        attrs["thrusters"] = json.dumps({thruster.name: thruster.definition for thruster in thrusters})
    return xr.Dataset(variables, grid.coords, attrs)


def outline(model: Model, arguments: Mapping[str, Any]) -> xr.Dataset:
    """A call's result with every value missing. It checks the call and costs neither time nor memory."""
    grid = lay_out(model, read_inputs(model, arguments))
    shape = tuple(grid.sizes.values())
    if math.prod(shape) > _MOST_POINTS:
        raise InputError(f"{math.prod(shape):.3g} points are far too many. Sweep fewer.")
    data = dict.fromkeys(offered_outputs(model, grid.inputs), np.broadcast_to(np.nan, shape))
    return _label(model, grid, {**data, "status": np.broadcast_to(np.int8(MISSING_INPUT), shape)})


def solve(model: Model, inputs: Inputs, outputs: object = None, chunks: object = None) -> xr.Dataset:
    """Evaluate a model on inputs that have been read."""
    grid = lay_out(model, inputs)
    names = _choose_outputs(model, grid.inputs, outputs)
    solver = BlockSolver(
        model.kernel,
        inputs={name: given.quantity for name, given in inputs.items()},
        outputs={name: QUANTITIES[name] for name in names},
        option_counts={name: len(g.options) for name, g in inputs.items() if g.quantity.kind != "number"},
        thrusters=tuple(map(segment_table, _thrusters(grid))),
    )
    if chunks is None and all(given.values.chunks is None for given in inputs.values()):
        return _label(model, grid, _solve_now(solver, grid))
    return _label(model, grid, _solve_later(model, solver, grid, chunks))


def evaluate(model: Model, arguments: Mapping[str, Any]) -> xr.Dataset:
    """Evaluate a model on the arguments of its public function, defaults included."""
    result = solve(model, read_inputs(model, arguments), arguments.get("outputs"), arguments.get("chunks"))
    if cautions := list(model.cautions(result)):
        result.attrs["cautions"] = "\n".join(cautions)
        for caution in cautions:
            warnings.warn(caution, TradespaceWarning, stacklevel=4)
    return result
