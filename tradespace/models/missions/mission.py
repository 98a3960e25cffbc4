"""Legs flown in order."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.cautions import prefixed
from tradespace.core.errors import InputError, fold, located, pick_keys, show
from tradespace.core.quantities import PREFIXES
from tradespace.engine.arguments import Arguments, Chunks, Number, Outputs
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.given import Input, Inputs
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG, MODELS, Model, known_quantities, model_named, register
from tradespace.engine.problems.problem import KEYWORDS
from tradespace.engine.stages import reads_of
from tradespace.engine.validation import Validation
from tradespace.models.earth.unstated import unstated_angles
from tradespace.models.hardware import shared as hardware
from tradespace.models.hardware.launch import launch_cautions
from tradespace.models.missions.composition import QUANTITIES, Composed, Legs, can_be_leg
from tradespace.models.missions.legs import LEG_OPTIONS
from tradespace.models.missions.presentation import presentation_of
from tradespace.models.missions.route import Route
from tradespace.models.public import call_of, model_behind
from tradespace.results.run import Run

_MOST_LEGS, _MOST_READ = 50, 1_000_000
#: The joins are looked at for so many values of a free input.
_SAMPLES_OF_A_RANGE = 65
#: With an input's name after it, a leg's must still fit in a file.
_LONGEST_NAME = 200


class _Summary(Arguments):
    """Several legs flown in order, each from the state that the last one ended in."""


def _leg_model(leg: str, given: object) -> Model:
    """A model, its function or its name."""
    flyable = ", ".join(name for name, each in MODELS.items() if can_be_leg(each))
    with located(f"leg {leg!r}"):
        if given is None:
            raise InputError(f"it has no model. Give one of: {flyable}.")
        model = given if isinstance(given, Model) else model_behind(given) if callable(given) else model_named(given)
        if not can_be_leg(model):
            raise InputError(f"{model.name} does not turn an initial_mass into a final_mass. Choose from: {flyable}.")
        for quantity in model.declares if model.declaration else ():
            if quantity.unit != (unit := known_quantities().get(quantity.name, quantity).unit):
                raise InputError(
                    f"{model.name} has {quantity.name} in {quantity.unit}, where a mission's is {unit or 'no number'}. "
                    "Declare it in that unit, or under another name."
                )
    return model


def _refuse(legs: Legs, inputs: Inputs) -> None:
    for reason, is_refusal in legs.route(inputs).broken_joins(inputs):
        if is_refusal:
            raise InputError(reason)


def _time_cautions(route: Route, result: xr.Dataset) -> Iterator[str]:
    if len(limited := [leg.name for leg in route.legs if leg.sources.get("time_limit") == "time_limit"]) > 1:
        yield (
            f"the mission's time_limit holds for each of the legs {', '.join(limited)} by itself, and not for their "
            "sum. To bound the whole, constrain trip_time."
        )
    for leg in route.legs if limited else ():
        if "thruster" in leg.model.inputs and {"time_limit", "duration", "trip_time"}.isdisjoint(leg.model.inputs):
            yield (
                f"the mission's time_limit does not hold for leg {leg.name!r}, as {leg.model.name} takes none. To "
                f"bound that leg, constrain {leg.name}_trip_time."
            )
    has_choice = any(each.isp_range[0] < each.isp_range[1] for each in Run.of(result).thrusters.values())
    for leg in route.legs if has_choice else ():
        is_hurried = "time_limit" in leg.model.inputs and not {"time_limit", "isp"} & {*leg.sources}
        if is_hurried and "duration" in leg.figures:
            yield (
                f"leg {leg.name!r} flies at its quickest, whatever its duration. For the least propellant in that "
                "time, give it a time_limit too."
            )


def _shared_isp_cautions(route: Route) -> Iterator[str]:
    sharing = [leg for leg in route.legs if leg.sources.get("isp") == "isp"]
    chemical = [leg.name for leg in sharing if "thruster" not in leg.model.inputs and not leg.model.declaration]
    electric = [leg.name for leg in sharing if "thruster" in leg.model.inputs]
    if chemical and electric:
        yield (
            f"the mission's isp is flown by both the engine of leg {chemical[0]!r} and the thruster of leg "
            f"{electric[0]!r}. Move it to the leg that it is meant for, and give the other its own."
        )


def _searched_ranges(legs: Legs, names: Iterable[str], result: xr.Dataset) -> Iterator[tuple[str, Input]]:
    """Values across the bounds of each of these inputs that is free and continuous."""
    for name in names:
        low, high = (result.variables.get(f"{name}_{end}") for end in ("from", "to"))
        if low is not None and high is not None and low.dtype.kind == "f":
            values = xr.Variable(name, np.linspace(low.min().values, high.max().values, _SAMPLES_OF_A_RANGE))
            yield name, Input(legs.quantities[name], values, values)


def _join_cautions(legs: Legs, route: Route, result: xr.Dataset) -> Iterator[str]:
    """The joins that a result's designs break, and those that close part of a free input's range to its search."""
    read = {name for _, _, stages in route.plain_joins for name in reads_of(stages)}
    held = {name: result[name].reset_coords(drop=True) for name in legs.inputs if name in read & {*result.coords}}
    small = {name: each for name, each in held.items() if not is_chunked(each) and each.size <= _MOST_READ}
    inputs = {name: read_input(each, legs.quantities[name]) for name, each in small.items() if each.notnull().any()}
    yield from (reason for reason, _ in route.broken_joins(inputs))
    if ranges := dict(_searched_ranges(legs, held, result)):
        for reason, _ in route.broken_joins(inputs | ranges, failures_only=True):
            yield f"{reason} A search may miss the few designs that are left, so narrow {' and '.join(ranges)}."


def _cautions(legs: Legs, result: xr.Dataset) -> Iterator[str]:
    """The cautions about the hardware as a whole, the launch and the joins, and each leg's own."""
    yield from (shared := list(hardware.hardware_cautions(result)))
    route = legs.route([name for name in legs.inputs if name in result.coords])
    yield from launch_cautions(result, escapes=route.escapes)
    yield from _join_cautions(legs, route, result)
    yield from _time_cautions(route, result)
    yield from _shared_isp_cautions(route)
    for leg, own in legs.results_by_leg(result).items():
        found = legs.models[leg].validation.cautions(own.drop_vars("life_used", errors="ignore"))
        yield from (prefixed(f"in leg {leg!r}, ", caution) for caution in found if caution not in shared)


@lru_cache(maxsize=64)
def _mission_of(legs: tuple[tuple[str, Model], ...]) -> Model:
    computation = Legs(dict(legs))
    models = computation.models.values()
    watched = (name for model in models for name in model.validation.warning_outputs)
    validation = Validation(
        check=computation.check,
        unknown=computation.unknown,
        refuse=partial(_refuse, computation),
        cautions=partial(_cautions, computation),
        default_cautions=unstated_angles,
        warning_outputs=("life_used", *(f"{LEG}_{name}" for name in watched if name not in hardware.WARNING_OUTPUTS)),
    )
    return replace(
        MODEL,
        kernel=computation,
        declares=(*computation.quantities.values(), *hardware.MINIMIZED),
        references=tuple(dict.fromkeys(text for model in models for text in model.references)),
        validation=validation,
        presentation=presentation_of(computation),
        limits=("launch_capacity", *(f"{leg}_duration" for leg, model in legs if "duration" not in model.inputs)),
    )


@dataclass(frozen=True, eq=False)
class _Mission(Composed):
    def bind(self, inputs: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
        shared = dict(inputs)
        model, own = read_legs(shared.pop("legs", None))
        if twice := own.keys() & shared.keys():
            raise InputError(f"{min(twice)} is given twice. Keep the one in its leg.")
        return model, shared | own

    def with_legs(self, legs: object) -> Model:
        pairs = list(legs.items() if isinstance(legs, Mapping) else legs if isinstance(legs, list) else ())
        if not 1 <= len(pairs) <= _MOST_LEGS:
            raise InputError(
                f"a mission has 1 to {_MOST_LEGS} legs, each a name with a model and its inputs. Give them."
            )
        seen = set()
        for leg, _ in pairs:
            if not isinstance(leg, str) or not leg.strip() or fold(leg).split("_")[0] in PREFIXES:
                raise InputError(f"leg {show(leg)}: a leg's name is text, and not that of an analysis. Rename it.")
            if len(leg.encode()) > _LONGEST_NAME:
                raise InputError(f"leg {show(leg)}: the name is too long. Use at most {_LONGEST_NAME} letters.")
            if fold(leg) in seen:
                raise InputError(f"two legs are named {leg!r}. Rename one.")
            seen.add(fold(leg))
        return _mission_of(tuple((leg, _leg_model(leg, name)) for leg, name in pairs))


def read_legs(legs: object) -> tuple[Model, dict[str, Any]]:
    """The mission of some legs, and their inputs under its names."""
    pairs: Any = list(legs.items()) if isinstance(legs, Mapping) else legs
    if not isinstance(pairs, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"legs = {show(legs)}: give each leg's name with its model and inputs.")
    tables = []
    for leg, table in pairs:
        if not isinstance(table, Mapping):
            raise InputError(f"leg {leg!r}: {show(table)} is not a table. Give its model and its inputs.")
        if sum(fold(str(key)) == "model" for key in table) > 1:
            raise InputError(f"leg {leg!r}: model is given twice. Keep one.")
        tables.append({"model" if fold(str(key)) == "model" else key: value for key, value in table.items()})
    model = MODEL.with_legs([(leg, table.pop("model", None)) for (leg, _), table in zip(pairs, tables, strict=True)])
    inputs: dict[str, Any] = {}
    for (leg, own), table in zip(model.legs.items(), tables, strict=True):
        with located(f"leg {leg!r}"):
            keys = pick_keys(f"input of {own.name}", table, [*own.defaults, *LEG_OPTIONS])
        inputs |= {f"{leg}_{key}": value for key, value in keys.items()}
    return model, inputs


def mission(
    *,
    legs: Mapping[str, Mapping[str, Any]] | Iterable[tuple[str, Mapping[str, Any]]],
    initial_mass: Number | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
    parameters: Mapping[str, Any] | None = None,
    formulas: Mapping[str, str | Mapping[str, str]] | None = None,
    constraints: Mapping[str, Any] | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    **shared: Any,
) -> xr.Dataset:
    """Several legs flown in order, each from the state that the last one ended in.

    Parameters
    ----------
    legs
        Each leg's name, with its ``model`` and that model's inputs. A list inside a leg becomes the dimension
        ``<leg>_<input>``. A leg may also have an ``add_mass`` and a ``drop_mass``, kg, which are taken on and let go
        before it starts; and a ``duration``, d, within which its thrusting is spread.
    initial_mass
        The mass before the first leg, kg. In its place give ``final_mass``, ``dry_mass`` or ``payload_mass``, as a
        value or as a formula of the mission's outputs; or only a ``launcher``.
    outputs, chunks, parameters, formulas, constraints, minimize, maximize
        As for any model. Each may name a figure of one leg, as ``<leg>_<variable>``.
    **shared
        Inputs for every leg that takes them and has none of its own, such as ``thruster`` and ``power``. An
        ``initial`` orbit, a ``departure``, an ``origin`` and a ``launch_c3`` are where the mission starts. With the
        inputs of `launch`, a design that the launcher cannot lift is ``infeasible``.

    Returns
    -------
    xarray.Dataset
        The totals ``trip_time``, ``thrust_time``, ``propellant_mass``, ``delta_v``, ``total_impulse`` and
        ``life_used``; the masses that were not given; the budget of ``tank_mass``, ``reserve_mass``,
        ``propulsion_mass``, ``dropped_mass`` and ``added_mass``; and ``leg_<variable>`` along ``leg``.
    """
    problem = dict(zip(KEYWORDS, (parameters, formulas, constraints, minimize, maximize), strict=True))
    given = {"legs": legs, "initial_mass": initial_mass, "outputs": outputs, "chunks": chunks}
    return call_of(MODEL, given | problem | shared).evaluate()


MODEL = register(
    _Mission(
        "mission",
        _Summary,
        Legs({}),
        references=(),
        declares=QUANTITIES,
    )
)
mission.__dict__.update(model=MODEL)
