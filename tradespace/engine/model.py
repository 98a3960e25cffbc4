"""What the engine is told about a model, and the register of models."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from tradespace.engine.arguments import SETTINGS, Arguments, signature_of
from tradespace.errors import pick
from tradespace.kernels.runtime.tile import Kernel
from tradespace.quantities import QUANTITIES, Quantity


@dataclass(frozen=True)
class Input:
    """One input, read and checked."""

    quantity: Quantity
    #: What the user gave, in the quantity's unit or as names. The result records it as a coordinate.
    label: xr.Variable
    #: What the kernel is given: the numbers themselves, or each choice's place in ``options``.
    values: xr.Variable
    options: tuple[Any, ...] = ()
    #: The coordinates that came with a DataArray.
    carried: Mapping[str, xr.Variable] = field(default_factory=dict)
    #: Whether a sequence had to be put in order.
    was_sorted: bool = False

    @property
    def chosen(self) -> list[Any]:
        """The options that are in use."""
        codes = np.unique(self.values.values)
        return [self.options[int(code)] for code in codes[~np.isnan(codes)]]


Inputs: TypeAlias = Mapping[str, Input]


@dataclass(frozen=True)
class Model:
    """A model's arguments, its kernel, and what the layers above need to know to serve it."""

    name: str
    arguments: type[Arguments]
    kernel: Kernel
    references: tuple[str, ...]
    #: The order of the arguments, which is that of the result's dimensions; see `signature_of`.
    order: str = ""
    #: What the model takes for granted or leaves out, a sentence each.
    assumptions: tuple[str, ...] = ()
    #: The output that makes one design better than another, and which way.
    objective: tuple[str, Literal["max", "min"]] = ("payload_fraction", "max")
    #: The default knee: the inputs it may be sought over, in order of preference, with ``along`` and ``of``.
    knees: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    #: The options of a choice that the table of quantities leaves to each model.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Refuses inputs that do not go together, and names the outputs that these inputs cannot yield.
    check: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    #: What the user should be told about a result that is in memory, or about the inputs of a lazy one.
    cautions: Callable[[xr.Dataset], Iterable[str]] = lambda result: ()
    #: What holds one design back that its status does not tell, a sentence each.
    limits: Callable[[xr.Dataset], Iterable[str]] = lambda design: ()
    #: Words that an optional number takes in place of a value; each means the same as leaving it out.
    words: Mapping[str, str] = field(default_factory=dict)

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

    def quantity(self, name: str) -> Quantity:
        """An input's row of the table, with this model's options."""
        return replace(QUANTITIES[name], choices=self.choices[name]) if name in self.choices else QUANTITIES[name]


MODELS: dict[str, Model] = {}


def register(model: Model) -> Model:
    """Make a model known to studies, the command line and reports."""
    MODELS[model.name] = model
    return model
