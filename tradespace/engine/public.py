"""Makes a model's public function from the class of its arguments."""

from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import xarray as xr

from tradespace.engine.arguments import Arguments, docstring_of
from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import MODELS, Model
from tradespace.errors import InputError, show

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def public_as(
    arguments: Callable[_Parameters, Arguments], model: Model, compute: Callable[[Mapping[str, Any]], _Result]
) -> Callable[_Parameters, _Result]:
    """A function that hands its arguments, defaults included, to ``compute``.

    Type checkers and editors take its signature from ``arguments``. ``help`` shows the same one, with the docstring.
    """

    def function(*positional: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        try:
            model.signature.bind(*positional, **keywords)
        except TypeError as error:
            raise TypeError(f"{model.name}(): {error}") from None
        return compute(vars(arguments(*positional, **keywords)))

    function.__name__ = function.__qualname__ = model.name
    function.__module__ = arguments.__module__
    function.__doc__ = docstring_of(model.arguments, list(model.signature.parameters))
    function.__dict__.update(__signature__=model.signature, model=model)
    return function


def public(arguments: Callable[_Parameters, Arguments], model: Model) -> Callable[_Parameters, xr.Dataset]:
    """The function that evaluates a model."""
    return public_as(arguments, model, lambda given: evaluate(model, given))


def public_array(arguments: Callable[_Parameters, Arguments], model: Model) -> Callable[_Parameters, xr.DataArray]:
    """The function that evaluates a model with one output, and returns that output by itself."""
    return public_as(arguments, model, lambda given: evaluate(model, given)[model.outputs[0]])


def model_behind(function: object) -> Model:
    """The model that a public function evaluates."""
    model = getattr(function, "model", None)
    if not isinstance(model, Model) or model.name not in MODELS:
        raise InputError(f"{show(function)} is not a model. Give one such as ts.one_way, or a result.")
    return model
