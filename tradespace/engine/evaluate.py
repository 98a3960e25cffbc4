"""From the arguments of a model call to its Dataset."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.dates import from_days
from tradespace.core.errors import InputError, fold, pick, show
from tradespace.core.status import MEANINGS, MISSING_INPUT, NOT_CONVERGED
from tradespace.core.units import check_array
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine import attributes, budget
from tradespace.engine.attributes import cautioned
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.chunking import block_points, choose_chunks, read_chunks, thinned
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.resources import require_memory, thread_count
from tradespace.engine.budget import Budget
from tradespace.engine.given import Input, Inputs
from tradespace.engine.grid import Grid, lay_out
from tradespace.engine.model import LEG, Model
from tradespace.engine.problems.orbit_formulas import replaced_elements
from tradespace.engine.problems.posed import posed
from tradespace.engine.problems.posing import read_call, require_bounds_in_order
from tradespace.engine.recipe import Recipe, with_recipe
from tradespace.engine.stages import Solver, split_by, written_by
from tradespace.engine.timing import announce, block_nanoseconds
from tradespace.engine.usage import unused_inputs, unused_parameters

#: NumPy cannot describe a larger array of doubles.
_MOST_POINTS = 1e18
#: Cautions are read from a result of up to this many points. For a larger or lazy one, a sample is solved.
_MOST_WATCHED, _SAMPLE_POINTS = 50_000_000, 20_000
#: A point with a free input is a hundred evaluations or more.
_SAMPLE_SEARCHES = 200
#: An axis of up to this many thrusters or other options is whole in that sample.
_MOST_OPTIONS = 100


def flag_attrs(description: str, meanings: Sequence[str]) -> dict[str, Any]:
    """The CF attributes of a flag variable."""
    values = np.arange(len(meanings), dtype=np.int8)
    return {"long_name": description, "flag_values": values, "flag_meanings": " ".join(meanings)}


def offered_outputs(model: Model, inputs: Inputs) -> list[str]:
    """The outputs that these inputs yield. One that was given as an input is a coordinate instead."""
    withheld = {*model.validation.check(inputs), *inputs}
    return [name for name in model.outputs if name not in withheld]


def usual_outputs(model: Model, inputs: Inputs, named: Collection[object] = ()) -> list[str]:
    """Those of them that a result has by default. One that no thruster has the figures for must be ``named``."""
    offered = offered_outputs(model, inputs)
    unknown = set(model.validation.unknown(inputs)).difference(named)
    return [name for name in offered if name not in unknown]


def _choose_outputs(model: Model, inputs: Inputs, asked: Any) -> list[str]:
    if asked is None:
        return usual_outputs(model, inputs)
    offered = offered_outputs(model, inputs)
    if not isinstance(asked, Iterable):
        raise InputError(f"outputs = {show(asked)}: give a list of names, such as {offered[:2]}.")
    names = []
    for name in [asked] if isinstance(asked, str) else asked:
        if isinstance(name, str) and name in offered:
            names.append(name)
            continue
        if fold(str(name)) in set(model.outputs) - {*offered, *inputs}:
            raise InputError(
                f"output {show(name)} does not follow from these inputs. Give those that it needs, such as a "
                "payload_mass or an initial_mass for masses, power and thrust."
            )
        names.append(fold(name) if fold(str(name)) in inputs else pick("output", name, [*offered, "status"]))
    return [name for name in dict.fromkeys(names) if name in offered]


def _by_leg(model: Model, name: str) -> dict[str, int]:
    """The further dimension of an output that a mission has for each leg."""
    return {LEG: len(model.legs)} if name != "status" and model.quantity(name).by_leg else {}


def _bytes_per_point(model: Model, names: Sequence[str]) -> int:
    return 1 + sum(8 * _by_leg(model, name).get(LEG, 1) for name in names)


def _solve_now(model: Model, solver: Solver, grid: Grid, names: Sequence[str]) -> Mapping[str, Any]:
    points = math.prod(grid.sizes.values())
    require_memory(
        points * _bytes_per_point(model, names),
        f"{points:.3g} points",
        "Pass chunks='auto' and stream the result with ts.save, or ask for fewer outputs.",
    )
    dims = list(grid.sizes)
    arrays = {name: lazy.aligned(given.values.data, given.values.dims, dims) for name, given in grid.inputs.items()}
    results = solver(arrays, thread_count())
    return {name: results[name] for name in (*names, "status")}


def _on_one_thread(solver: Solver, arrays: Any) -> Any:
    return solver(arrays, 1)


def _solve_later(model: Model, solver: Solver, grid: Grid, names: Sequence[str], asked: object) -> Mapping[str, Any]:
    inherited = {}
    for given in grid.inputs.values():
        if is_chunked(given.values):
            inherited.update({str(dim): max(lengths) for dim, lengths in given.values.chunksizes.items()})
        elif given.is_number:
            check_array(given.values.values, given.quantity)
    points = block_points(
        _bytes_per_point(model, names), block_nanoseconds(model, grid), math.prod(grid.sizes.values())
    )
    fixed = inherited | read_chunks(asked, grid.sizes)
    thrusters = [name for name, given in grid.inputs.items() if given.quantity.kind == "thruster"]
    whole = [*model.cheap_dims(grid.extents), *model.presentation.knees, *thrusters]
    chunks = choose_chunks(grid.sizes, points, whole, fixed)
    variables = {name: given.values for name, given in grid.inputs.items()}
    blocks = lazy.map_blocks(model.name, partial(_on_one_thread, solver), variables, chunks)
    data = {name: lazy.take(blocks, name, np.float64, leading=_by_leg(model, name).get(LEG, 0)) for name in names}
    return data | {"status": lazy.take(blocks, "status", np.int8)}


def _thrusters(grid: Grid) -> dict[str, Thruster]:
    found: dict[str, Thruster] = {}
    for given in grid.inputs.values():
        for thruster in given.options if given.quantity.kind == "thruster" else ():
            if found.setdefault(thruster.name, thruster) != thruster:
                raise InputError(f"two different thrusters are named {thruster.name!r}. Rename one.")
    return found


def _label(model: Model, grid: Grid, data: Mapping[str, Any]) -> xr.Dataset:
    variables = {}
    for name, values in data.items():
        described = flag_attrs("status of the design", MEANINGS) if name == "status" else model.quantity(name).attrs
        if name != "status" and model.quantity(name).kind == "date":
            values = values.map_blocks(from_days, dtype="M8[ns]") if hasattr(values, "dask") else from_days(values)
        variables[name] = ((*_by_leg(model, name), *grid.sizes), values, described)
    coords = dict(grid.coords)
    attrs = attributes.of_model(model) | attributes.of_thrusters(_thrusters(grid))
    if any(_by_leg(model, name) for name in data):
        coords[LEG] = xr.Variable(LEG, list(model.legs), {"long_name": "leg"})
    result = xr.Dataset(variables, coords, attrs)
    return lazy.marked_as_pending(result, variables) if hasattr(data["status"], "dask") else result


def outline(model: Model, arguments: Mapping[str, Any]) -> xr.Dataset:
    """A call's result with every value missing. It checks the call and costs neither time nor memory."""
    model, inputs = read_call(model, arguments, uncertain=True)
    found = outline_of(model, inputs)
    model.solver(inputs, usual_outputs(model, inputs))  # its kernels begin to compile
    return found


def outline_of(model: Model, inputs: Inputs) -> xr.Dataset:
    """The `outline` of a call whose inputs have been read."""
    grid = lay_out(model, inputs)
    shape = tuple(grid.sizes.values())
    if math.prod(shape) > _MOST_POINTS:
        raise InputError(f"{math.prod(shape):.3g} points are far too many. Sweep fewer.")
    names = offered_outputs(model, grid.inputs)
    data = {name: np.broadcast_to(np.nan, (*_by_leg(model, name).values(), *shape)) for name in names}
    return _label(model, grid, {**data, "status": np.broadcast_to(np.int8(MISSING_INPUT), shape)})


def _is_quick_to_repeat(model: Model, inputs: Inputs) -> bool:
    """Whether an analysis may solve a design again. Otherwise it shares the blocks with whatever else reads them."""
    is_users = any(each.declaration for each in (model.base, *model.legs.values()))
    return not (is_users or model.problem.free or model.is_slow(inputs))


def solve(model: Model, inputs: Inputs, outputs: object = None, chunks: object = None) -> xr.Dataset:
    """Evaluate a model on inputs that have been read."""
    grid = lay_out(model, inputs)
    names = _choose_outputs(model, grid.inputs, outputs)
    solver = model.solver(grid.inputs, names)
    has_lazy_input = any(is_chunked(given.values) for given in inputs.values())
    if chunks is None and not has_lazy_input:
        return _label(model, grid, _solve_now(model, solver, grid, names))
    result = _label(model, grid, _solve_later(model, solver, grid, names, chunks))
    has_users_blocks = has_lazy_input or bool(read_chunks(chunks, grid.sizes))
    if has_users_blocks or not _is_quick_to_repeat(model, inputs):
        return result
    return with_recipe(result, [*names, "status"], Recipe(model, grid))


def designs_of(
    model: Model, inputs: Inputs, result: xr.Dataset, places: Mapping[str, Any]
) -> tuple[Model, dict[str, Input]]:
    """The designs at some indices along a call's dimensions, and its model with no free input and no bound.

    A free input has the value that was chosen, where the result holds that; and otherwise the middle of its range.
    """
    grid = lay_out(model, inputs)
    few = {name: replace(given.at(places), was_sorted=False) for name, given in grid.inputs.items()}
    problem = model.problem
    plain = posed(model, replace(problem, free=[], bounds={}))
    for name in problem.free:
        quantity = plain.quantity(name)
        values = (few[f"{name}_from"].values + few[f"{name}_to"].values) / 2
        chosen = result.variables.get(name)
        if chosen is not None and not is_chunked(chosen) and chosen.dtype.kind == "f" and chosen.sizes == grid.sizes:
            values = chosen.isel(places).fillna(values)
        values = values.round() if quantity.whole else values
        few[name] = Input(quantity, values, values)
    return plain, {name: given for name, given in few.items() if name in plain.inputs}


def solve_sample(model: Model, inputs: Inputs, outputs: Sequence[str]) -> xr.Dataset | None:
    """Some outputs at points spread over the sweep, its corners among them; None if that would take long."""
    grid = lay_out(model, inputs)
    options = {dim for given in inputs.values() if given.quantity.is_option for dim in given.values.dims}
    points = _SAMPLE_SEARCHES if model.problem.free else _SAMPLE_POINTS
    places = thinned(grid.sizes, points, [dim for dim in options if grid.sizes[str(dim)] <= _MOST_OPTIONS])
    few = {name: replace(given.at(places), was_sorted=False) for name, given in grid.inputs.items()}
    if (
        any(is_chunked(given.values) for given in few.values())
        or model.nanoseconds(lay_out(model, few).extents) > budget.CAUTIONS
    ):
        return None
    return solve(model, few, outputs)


def _failed_solves(model: Model, inputs: Inputs, result: xr.Dataset) -> Iterator[str]:
    status = result.variables.get("status")
    if status is None or model.declaration or not (model.legs or model.is_slow(inputs)) or is_chunked(status):
        return
    if status.values.max() >= NOT_CONVERGED and (lost := np.count_nonzero(status.values == NOT_CONVERGED)):
        yield Caution(
            "the solver found no answer for some designs",
            f"{lost} of {status.size} are not_converged. That does not show them to be infeasible, and nearby inputs "
            "often solve.",
        )


def find_cautions(
    model: Model, inputs: Inputs, result: xr.Dataset, bounded: Collection[str] = (), allowance: Budget | None = None
) -> list[str]:
    """What the user should be told about a result. An output that they have ``bounded`` needs no watching.

    The ``allowance`` is told if the outputs that some cautions need would take too long to solve for.
    """
    validation = model.validation
    failures = list(_failed_solves(model, inputs, result))
    about_inputs = [*unused_inputs(model, inputs, bounded), *validation.default_cautions(model, inputs, result)]
    exempt = {*bounded} & {*validation.warning_outputs} - {*model.problem.formulas}
    result = result.drop_vars(exempt, errors="ignore") if exempt else result
    watched = [
        name for name in usual_outputs(model, inputs) if name in validation.warning_outputs and name not in exempt
    ]
    if not all(
        name in result and not is_chunked(result[name]) and result[name].size <= _MOST_WATCHED for name in watched
    ):
        sample = solve_sample(model, inputs, watched)
        if sample is None and allowance:
            allowance.omit(f"the cautions about {', '.join(model.quantity(name).description for name in watched)}")
        result = result.drop_vars(watched, errors="ignore") if sample is None else sample
    return list(dict.fromkeys([*about_inputs, *validation.cautions(result), *failures]))


def _require_effect(model: Model, inputs: Inputs) -> None:
    """Refuse an objective that the free inputs do not move, unless they are there to solve an equation."""
    problem = model.problem
    if not problem.free or any("equals" in ends for ends in problem.bounds.values()):
        return
    of, moving = model.aim(inputs)[0], split_by(model.design_stages(inputs), problem.free)[1]
    has_effect = of in problem.free or of in written_by(moving)
    if has_effect and of not in problem.free and not model.is_slow(inputs):  # one kernel has many unrelated rows
        plain, random = posed(model, replace(problem, free=[], bounds={})), np.random.default_rng(0)
        trials = {name: given for name, given in inputs.items() if name in plain.inputs}
        for name in problem.free:
            low, high = (np.nanmedian(inputs[f"{name}_{end}"].values.values) for end in ("from", "to"))
            values = xr.Variable("the trial", random.permutation(np.linspace(low, high, 33)))
            values = values.round() if plain.quantity(name).whole else values
            trials[name] = Input(plain.quantity(name), values, values)
        if (sample := solve_sample(plain, trials, [of])) is not None:
            tried = sample[of].where(sample[of].count("the trial") > 1)
            has_effect = not tried.count() or bool((tried.max("the trial") > tried.min("the trial")).any())
    if not has_effect:
        raise InputError(
            f"the objective, {of}, does not change with {' or '.join(problem.free)} between the bounds given. Name one "
            f"that does; to find the limit that a constraint sets, minimize or maximize {problem.free[0]} itself."
        )


def evaluate(
    model: Model,
    arguments: Mapping[str, Any],
    bounded: Collection[str] = (),
    *,
    named: Collection[str] = (),
    uncertain: bool = False,
    again: bool = False,
) -> xr.Dataset:
    """Evaluate a model on the arguments of its public function, defaults included.

    If inputs may be ``uncertain``, each such input is taken at its median. A result that is run ``again`` is refused
    only for what cannot be computed. An output that is ``bounded`` or ``named`` is kept even if it is all unknown.
    """
    model, inputs = read_call(model, arguments, uncertain=uncertain)
    outputs = usual_outputs(model, inputs, [*bounded, *named])
    if not again:
        require_bounds_in_order(model, inputs)
        _require_effect(model, inputs)
        model.validation.refuse(inputs)
    announce(model, inputs)
    asked = arguments.get("outputs")
    result = solve(model, inputs, outputs if asked is None else asked, arguments.get("chunks"))
    unused = [*replaced_elements(model, arguments), *(() if again else unused_parameters(model, inputs, bounded))]
    return cautioned(result, [*unused, *find_cautions(model, inputs, result, bounded)])
