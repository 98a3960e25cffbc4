"""From the keywords of a call to a model with its problem, and to inputs that are all plain values."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, fold, located, nearest, pick
from tradespace.domain.distribution import is_distribution
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.factorize import factorize
from tradespace.engine.given import Input, Inputs
from tradespace.engine.inputs import read_input, read_inputs
from tradespace.engine.model import Model
from tradespace.engine.problems import problem as reading
from tradespace.engine.problems.names import Names
from tradespace.engine.problems.orbit_formulas import circle_formulas
from tradespace.engine.problems.posed import posed
from tradespace.engine.problems.problem import MOST_FREE, Problem


class Posing(NamedTuple):
    """A model with a problem, the values of the inputs that it adds, and the constraints that only rule designs out."""

    model: Model
    values: dict[str, Any]
    constraints: dict[str, Any]


def _has_swept_level(both: object) -> bool:
    """Whether a constraint has a level that is anything but one number."""
    ends = both.values() if isinstance(both, Mapping) else both if isinstance(both, list | tuple) else ()
    return any(
        isinstance(end, list | tuple | range | Mapping) or getattr(end, "ndim", 0) or is_distribution(end)
        for end in ends
    )


_POSING_KEYWORDS = ("parameters", "formulas", "minimize", "maximize", "constraints")


def _partly_known_totals(base: Model, inputs: Mapping[str, Any]) -> set[str]:
    """The outputs that may be known for some legs and not for others, since the legs have thrusters of their own."""
    given = {fold(name) for name, value in inputs.items() if value is not None}
    thrusters = [name for name in base.inputs if fold(name) in given and base.quantity(name).kind == "thruster"]
    return {name for name in base.outputs if base.quantity(name).known_part} if len(thrusters) > 1 else set()


def pose(base: Model, keywords: Mapping[str, Any], inputs: Mapping[str, Any], named: Iterable[object] = ()) -> Posing:
    """Read the ``keywords`` that pose a problem. Any leg's figure among the ``named`` becomes an output.

    A constraint with one level rules designs out once they are computed. Where an input is free or a level is swept,
    the levels are inputs instead. So they are for a total whose known part alone may break them.
    """
    if not base.legs and all(keywords.get(name) is None for name in _POSING_KEYWORDS):
        return Posing(base, {}, {})
    parameters, values = reading.read_parameters(keywords.get("parameters"))
    own = {fold(name): name for name in base.inputs}
    formulas = {
        own.get(fold(name), name): each for name, each in reading.read_formulas(keywords.get("formulas")).items()
    }
    for name in (name for name in inputs if inputs[name] is not None and own.get(fold(name)) in formulas):
        raise InputError(f"{name} is given both as an input and by a formula. Keep one.")
    objective = reading.read_objective(keywords.get("minimize"), keywords.get("maximize"))
    constraints = keywords.get("constraints") or {}
    if not isinstance(constraints, Mapping):
        raise InputError("constraints is not a table. Give each variable's name with its bounds.")
    problem = Problem(parameters, formulas)
    if not (problem.text or objective or constraints or base.legs):
        return Posing(base, {}, {})

    names, bounds, afterwards = Names(base, problem), {}, {}
    if circles := circle_formulas(names, [name for name, value in inputs.items() if value is not None]):
        formulas = formulas | circles
        problem = Problem(parameters, formulas)
        names = Names(base, problem)
    is_searched = reading.has_free_input([*inputs.values(), *values.values()])
    partly_known = _partly_known_totals(base, inputs)
    with located("constraints"):
        for given, both in reading.flat_constraints(constraints).items():
            needs_a_stage = is_searched or _has_swept_level(both) or fold(given) in partly_known
            if not needs_a_stage:  # it is read with the result, as `constrain` reads it
                afterwards[given] = both
                continue
            ends = reading.read_ends(given, both)
            if not is_searched and "equals" in ends:
                raise InputError(f"{given} is to equal a value, which needs a free input. Give a min and a max.")
            if (name := names.find("variable for a constraint", given).name) in bounds:
                raise InputError(f"{name} is given twice. Keep one.")
            bounds[name] = list(ends)
            values |= {f"{name}_{end}": level for end, level in ends.items()}
    if objective:
        objective[0] = names.find(f"variable to {objective[1]}imize", objective[0]).name
    used = [
        *(name for program in names.programs.values() for name in program.names),
        *bounds,
        *afterwards,
        *objective[:1],
        *named,
    ]
    wanted = {fold(str(name).replace(".", "_")) for name in used}
    figures = [name for name in base.figures if fold(name) in wanted and name not in formulas]
    return Posing(
        posed(base, replace(problem, objective=objective, bounds=bounds, figures=figures)), values, afterwards
    )


def _labels_of(axis: str, inputs: Inputs) -> tuple[xr.DataArray, Input | None]:
    """An input's values, or the labels that came with some dimension; and that input."""
    carried = {name: each for each in inputs.values() for name in each.carried}
    known = [*(name for name, each in inputs.items() if not (each.by or each.between)), *carried]
    name = pick("axis for by", axis, known)
    source = inputs[name] if name in inputs else carried[name]
    labels = source.label if name in inputs else source.carried[name]
    along = {dim: source.carried.get(str(dim), labels) for dim in labels.dims if dim in source.carried or dim == name}
    return xr.DataArray(labels, along), inputs.get(name)


def _places(given: Input, inputs: Inputs) -> tuple[xr.DataArray, list[str]]:
    """The keys of a table of values that are in use, and the place among them of each label of its axis."""
    assert given.by
    axis, table = given.by
    labels, source = _labels_of(axis, inputs)

    def spelling(label: Any) -> Any:
        if labels.dtype.kind in "fM" and source:
            value = read_input(label, replace(source.quantity, questioned=False)).values.values.item()
            return f"{value:.12g}"
        return fold(str(label))

    keys = {spelling(key): key for key in table}
    if len(keys) < len(table):
        raise InputError(f"it has two values for one {axis}. Keep one.")
    places, distinct = factorize(labels.values.ravel())
    used, numbers = list[Any](), list[float]()
    for label in distinct:
        if label == "" or label != label:
            numbers.append(np.nan)
        elif (key := keys.get(spelling(label))) is None:
            near = nearest(label, map(str, table))
            hint = f" Is {near!r} meant for it?" if near else ""
            raise InputError(f"it has no value for {axis} = {label}.{hint} Give one for each.")
        else:
            numbers.append(len(used))
            used.append(key)
    return labels.copy(data=np.array([*numbers, np.nan])[places].reshape(labels.shape)), used


def _expand_by(model: Model, name: str, inputs: dict[str, Input]) -> Model:
    """Put values by label along their axis. If any is uncertain or free, a formula chooses among new parameters."""
    given, problem = inputs[name], model.problem
    assert given.by
    places, keys = _places(given, inputs)
    for axis in [axis for axis in inputs if fold(axis) == fold(str(given.by[0]))]:
        inputs[axis] = replace(inputs[axis], is_label=True)
    each = [given.by[1][key] for key in keys]
    if any(value.label.ndim or value.by for value in each):
        raise InputError(
            "each label takes one value, a distribution or a between. To sweep it, multiply by a parameter."
        )
    if not any(value.distribution or value.between for value in each):
        is_number = given.quantity.kind == "number"
        values = [value.chosen[0] if given.quantity.is_option else value.label.values[()] for value in each]
        table = np.array([*values, np.nan if is_number else ""], float if is_number else object)
        chosen = table[places.fillna(-1).values.astype(np.intp)]
        inputs[name] = read_input(places.copy(data=chosen).drop_attrs(deep=False), given.quantity)
        return model
    definition = problem.parameters.get(name, {"like": name})
    parts = {"_".join([name, *re.findall(r"\w+", str(key))]): key for key in keys}
    if len(parts) < len(keys):
        raise InputError("two of its labels differ only in punctuation. Rename one.")
    words = given.quantity.description
    added = {part: definition | {"long_name": f"{words} for {key}"} for part, key in parts.items()}
    added[f"{name}_place"] = {"unit": "1", "whole": True, "long_name": f"place of the label that picks the {words}"}
    formula = {"formula": f"choose({name}_place, {', '.join(parts)})", "long_name": words}
    parameters = {key: value for key, value in problem.parameters.items() if key != name}
    if clash := added.keys() & parameters.keys():
        raise InputError(f"it needs the name {min(clash)}. Rename that parameter.")
    model = posed(model, replace(problem, parameters=parameters | added, formulas=problem.formulas | {name: formula}))
    del inputs[name]
    for part, value in zip(parts, each, strict=True):
        quantity = model.quantity(part)
        inputs[part] = replace(
            value, quantity=quantity, distribution=value.distribution and replace(value.distribution, quantity=quantity)
        )
    inputs[f"{name}_place"] = read_input(places + 1, model.quantity(f"{name}_place"))
    return model


def _require_order(name: str, low: Input, high: Input) -> None:
    if not (is_chunked(low.values) or is_chunked(high.values)) and (is_reversed := low.values > high.values).any():
        ends = (each.label.set_dims(is_reversed.sizes).values[is_reversed.values][0] for each in (low, high))
        first, second = (f"{end:g}" if low.is_number else np.datetime_as_string(end, "auto") for end in ends)
        raise InputError(f"{name} cannot lie between {first} and {second}. Give the least value first.")


def require_bounds_in_order(model: Model, inputs: Inputs) -> None:
    """Refuse a constraint whose min is above its max for every design."""
    for name, kinds in model.problem.bounds.items():
        if "min" in kinds and "max" in kinds:
            least, greatest = inputs[f"{name}_min"], inputs[f"{name}_max"]
            if not (is_chunked(least.values) or is_chunked(greatest.values)) and (least.values > greatest.values).all():
                _require_order(name, least, greatest)


def read_call(model: Model, arguments: Mapping[str, Any], *, uncertain: bool = False) -> tuple[Model, dict[str, Input]]:
    """A call's inputs, with values by label put along their axes and each free input as its two bounds; and its model.

    A distribution is refused, unless the caller is going to sample ``uncertain`` inputs.
    """
    inputs = read_inputs(model, arguments, unresolved=True)
    for name in [name for name, given in inputs.items() if given.by]:
        with located(name):
            model = _expand_by(model, name, inputs)
    if free := {name: given.between for name, given in inputs.items() if given.between}:
        if len(free) > MOST_FREE:
            raise InputError(
                f"{len(free)} inputs are free: {', '.join(free)}. The most is {MOST_FREE}; sweep the rest."
            )
        if levels := [name for name in free if name not in (*model.base.inputs, *model.problem.parameters)]:
            raise InputError(f"{levels[0]} is a bound, and cannot be free. Minimize or maximize its variable instead.")
        model = posed(model, replace(model.problem, free=list(free)))
        for name, (low, high) in free.items():
            _require_order(name, low, high)
            del inputs[name]
            for end, given in ((f"{name}_from", low), (f"{name}_to", high)):
                inputs[end] = replace(given, quantity=model.quantity(end))
    if not uncertain and (names := [name for name, given in inputs.items() if given.distribution]):
        raise InputError(f"{names[0]} is a distribution. Give a value, or call ts.uncertainty with the model first.")
    return model, inputs
