"""Makes a model's public function from the class of its arguments, and evaluates a call of one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import xarray as xr

from tradespace.core.errors import InputError, fold, show
from tradespace.engine.arguments import SETTINGS, Arguments, docstring_of
from tradespace.engine.attributes import Bounds
from tradespace.engine.evaluate import evaluate, outline
from tradespace.engine.history import history
from tradespace.engine.inputs import read_inputs
from tradespace.engine.model import MODELS, Model
from tradespace.engine.problems.posing import pose
from tradespace.results.constraints import apply_bounds, read_bounds
from tradespace.results.run import Run

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class Call(NamedTuple):
    """A model with any problem that is posed, all its arguments, and the constraints that only rule designs out."""

    model: Model
    arguments: dict[str, Any]
    constraints: dict[str, Any]

    def outline(self) -> xr.Dataset:
        """Its result with every value missing."""
        return outline(self.model, self.arguments)

    def evaluate(self, *, uncertain: bool = False) -> xr.Dataset:
        """Its result. Whatever is constrained is among the outputs."""
        bounds: Bounds = read_bounds(Run.of(self.outline()), self.constraints) if self.constraints else {}
        outputs = self.arguments.get("outputs")
        if bounds and isinstance(outputs, Iterable):
            outputs = [*([outputs] if isinstance(outputs, str) else outputs), *bounds]
        result = evaluate(self.model, self.arguments | {"outputs": outputs}, bounds, uncertain=uncertain)
        return apply_bounds(Run.of(result), bounds) if bounds else result


def call_of(model: Model, keywords: Mapping[str, Any], *named: object) -> Call:
    """The call that some keywords make. Any leg's figure among the ``named`` becomes an output."""
    settings = {name: keywords.get(name) for name in SETTINGS}
    base, inputs = model.bind({name: value for name, value in keywords.items() if name not in SETTINGS})
    asked = settings["outputs"] if isinstance(settings["outputs"], list | tuple) else [settings["outputs"]]
    posed, values, constraints = pose(base, settings, inputs, [*asked, *named])
    if twice := {*map(fold, inputs)} & {*map(fold, values)}:
        raise InputError(f"{min(twice)} is given twice. Keep one.")
    inputs = {name: value for name, value in inputs.items() if value is not None or name in posed.defaults}
    return Call(posed, posed.complete(inputs | values) | settings, constraints)


def public_as(
    arguments: Callable[_Parameters, Arguments], model: Model, compute: Callable[[Mapping[str, Any]], _Result]
) -> Callable[_Parameters, _Result]:
    """A function that hands its keywords to ``compute``.

    Type checkers and editors take its signature from ``arguments``. ``help`` shows the same one, with the docstring.
    """

    parameters = model.signature.parameters
    required = {name for name, each in parameters.items() if each.default is each.empty}

    def function(*positional: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        bind = model.signature.bind_partial if keywords.get("formulas") else model.signature.bind
        try:
            if positional or not required <= keywords.keys() <= parameters.keys():
                bind(*positional, **keywords)
        except TypeError as error:
            raise TypeError(f"{model.name}(): {error}") from None
        return compute(keywords)

    function.__name__ = function.__qualname__ = model.name
    function.__module__ = arguments.__module__
    function.__doc__ = docstring_of(model.arguments, list(model.signature.parameters))
    function.__dict__.update(__signature__=model.signature, model=model)
    return function


def public(arguments: Callable[_Parameters, Arguments], model: Model) -> Callable[_Parameters, xr.Dataset]:
    """The function that evaluates a model."""
    return public_as(arguments, model, lambda given: call_of(model, given).evaluate())


def public_array(arguments: Callable[_Parameters, Arguments], model: Model) -> Callable[_Parameters, xr.DataArray]:
    """The function that evaluates a model with one output, and returns that by itself unless a problem adds others."""

    def compute(given: Mapping[str, Any]) -> Any:
        result = call_of(model, given).evaluate()
        return result if Run.of(result).problem.text else result[model.outputs[0]]

    return public_as(arguments, model, compute)


def public_history(
    name: str, arguments: Callable[_Parameters, Arguments], model: Model
) -> Callable[_Parameters, xr.Dataset]:
    """The function that gives a model's history. Its arguments are the model's inputs and ``samples``."""
    described = replace(model, name=name, arguments=cast(type[Arguments], arguments))

    def compute(keywords: Mapping[str, Any]) -> xr.Dataset:
        given = model.defaults | described.complete(keywords)
        return history(model, read_inputs(model, given), given["samples"])

    return public_as(arguments, described, compute)


def model_behind(function: object) -> Model:
    """The model that a public function evaluates."""
    model = getattr(function, "model", None)
    if not isinstance(model, Model) or model.name not in MODELS:
        raise InputError(f"{show(function)} is not a model. Give one such as ts.one_way, or a result.")
    return model
