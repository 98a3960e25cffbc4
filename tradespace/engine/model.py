"""What the engine is told about a model, and the register of models."""

import inspect
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import xarray as xr

from tradespace.engine.arguments import SETTINGS, Arguments, signature_of
from tradespace.engine.computation import Compiled, Computation, points_of
from tradespace.engine.given import Inputs
from tradespace.errors import InputError, pick
from tradespace.kernels.runtime.tile import Kernel
from tradespace.quantities import QUANTITIES, Quantity

#: An output that makes one design better than another, and which way.
Aim = tuple[str, Literal["max", "min"]]
#: The dimension of a mission's legs. Designs do not vary along it.
LEG = "leg"
#: The dimensions that an analysis of uncertainty adds, each with its long name. Designs do not vary along them either.
SPREAD_DIMS = {"quantile": "probability of a lesser value", "uncertain": "uncertain input"}


@dataclass(frozen=True)
class Model:
    """A model's arguments, its kernel, and what the layers above need to know to serve it."""

    name: str
    arguments: type[Arguments]
    kernel: Kernel | Computation
    references: tuple[str, ...]
    #: The order of the arguments, which is that of the result's dimensions; see `signature_of`.
    order: str = ""
    #: What the model takes for granted or leaves out, a sentence each.
    assumptions: tuple[str, ...] = ()
    #: Its usual aim, or what finds that from the names of the inputs that were given.
    objective: Aim | Callable[[Collection[Any]], Aim] = ("payload_fraction", "max")
    #: Further outputs of which less is better.
    minimized: tuple[str, ...] = ()
    #: The default knee: the inputs it may be sought over, in order of preference, with ``along`` and ``of``.
    knees: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    #: The options of a choice that the table of quantities leaves to each model.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Refuses inputs that do not go together, and names the outputs that these inputs cannot yield.
    check: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    #: What the user should be told about a result that is in memory, or about the inputs of a lazy one.
    cautions: Callable[[xr.Dataset], Iterable[str]] = lambda result: ()
    #: The outputs that the cautions read. Where a result is lazy or lacks them, they are solved for on a sample.
    watched: tuple[str, ...] = ()
    #: Outputs that serve other models, and are not offered to users.
    internal: tuple[str, ...] = ()
    #: What holds one design back that its status does not tell, a sentence each.
    limits: Callable[[xr.Dataset], Iterable[str]] = lambda design: ()
    #: Where the kernel can give one design's history: the outputs that it has at each moment, and their names then.
    so_far: Mapping[str, str] = field(default_factory=dict)
    #: Words that an optional number takes in place of a value; each means the same as leaving it out.
    words: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def computation(self) -> Computation:
        """Its kernel, or whatever stands for one."""
        return Compiled(self.kernel) if isinstance(self.kernel, Kernel) else self.kernel

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of its inputs as results hold them, with each orbit as its fields."""
        return self.computation.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that users may have."""
        return tuple(name for name in self.computation.outputs if name not in self.internal)

    @property
    def legs(self) -> Mapping[str, "Model"]:
        """The models that it is made of, if it is a mission."""
        return {}

    def with_legs(self, legs: object) -> "Model":
        """The mission of these legs, given as a mapping from each one's name to its model's."""
        raise InputError(f"{self.name} has no legs. Remove them, or use the model 'mission'.")

    def aim(self, given: Collection[Any]) -> Aim:
        """What makes a design better, in a call with these inputs."""
        return self.objective(given) if callable(self.objective) else self.objective

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return (inspect.getdoc(self.arguments) or self.name).splitlines()[0]

    @cached_property
    def signature(self) -> inspect.Signature:
        """That of its public function."""
        return signature_of(self.arguments, self.order)

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Each input's default, in order; ``REQUIRED`` where it has none."""
        return {name: p.default for name, p in self.signature.parameters.items() if name not in SETTINGS}

    def complete(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """Keyword inputs, with defaults for the rest."""
        return self.defaults | {pick(f"input of {self.name}", key, self.defaults): v for key, v in inputs.items()}

    def bind(self, inputs: Mapping[str, Any]) -> tuple["Model", dict[str, Any]]:
        """The model that a call with these keywords evaluates, and all its arguments."""
        return self, self.complete(inputs)

    def quantity(self, name: str) -> Quantity:
        """An input's or an output's row of the table, with this model's options."""
        return replace(QUANTITIES[name], choices=self.choices[name]) if name in self.choices else QUANTITIES[name]


MODELS: dict[str, Model] = {}


def register(model: Model) -> Model:
    """Make a model known to studies, the command line and reports."""
    MODELS[model.name] = model
    return model


def find_model(result: xr.Dataset) -> Model | None:
    """The model that a result names, if it is known."""
    model = MODELS.get(result.attrs.get("model", ""))
    return model.with_legs(json.loads(result.attrs["legs"])) if model and "legs" in result.attrs else model


def spread_dims(result: xr.Dataset) -> list[str]:
    """Those of ``SPREAD_DIMS`` that a result has, or has been selected along."""
    return [
        dim
        for dim, words in SPREAD_DIMS.items()
        if dim in result.coords and result[dim].attrs.get("long_name") == words
    ]


def design_sizes(result: xr.Dataset) -> dict[str, int]:
    """The dimensions along which designs differ, with their sizes."""
    others = [*spread_dims(result), *[LEG] * ("legs" in result.attrs)]
    return {str(dim): size for dim, size in result.sizes.items() if dim not in others}


def work_per_point(result: xr.Dataset) -> float:
    """The rough nanoseconds that it takes to solve each design of a result again."""
    if (model := find_model(result)) is None:
        return 1.0
    extents = {name: result[name].sizes for name in model.inputs if name in result.coords}
    return model.computation.nanoseconds(extents) / points_of(extents)
