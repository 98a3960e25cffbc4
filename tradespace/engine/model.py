"""What the engine is told about a model, and the register of models."""

import inspect
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import xarray as xr

from tradespace.core.errors import InputError, pick
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.engine.arguments import SETTINGS, Arguments, signature_of
from tradespace.engine.blocks.solver import SLOW
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain, Computation
from tradespace.engine.problems.closure import Balance, closed
from tradespace.engine.stages import Extents, Pipeline, Stage, nanoseconds_of, pipeline
from tradespace.kernels.runtime.tile import Kernel

#: An output that makes one design better than another, and which way.
Aim = tuple[str, Literal["max", "min"]]
#: The dimension of a mission's legs. Designs do not vary along it.
LEG = "leg"


@dataclass(frozen=True, eq=False)
class Model:
    """A model's arguments, its mathematics, and what the layers above need to know to serve it."""

    name: str
    arguments: type[Arguments]
    kernel: Kernel | Computation
    references: tuple[str, ...]
    #: The order of the arguments, which is that of the result's dimensions; see `signature_of`.
    order: str = ""
    #: Its quantities that the glossary lacks, or that mean more here than they do there.
    declares: tuple[Quantity, ...] = ()
    #: What the model takes for granted or leaves out, a sentence each.
    assumptions: tuple[str, ...] = ()
    #: Its usual aim, or what finds that from the names of the inputs that were given.
    objective: Aim | Callable[[Collection[Any]], Aim] = ("payload_fraction", "max")
    #: What an analyst reads first, in order; by default its outputs.
    headline: tuple[str, ...] = ()
    #: The wholes that its outputs add up to, each with the words for its parts.
    breakdowns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: The default knee: the inputs it may be sought over, in order of preference, with ``along`` and ``of``.
    knees: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    #: Refuses inputs that do not go together, and names the outputs that these inputs cannot yield.
    check: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    #: Refuses inputs with which no design could be, where the model would only flag each. A stored result is spared.
    refuse: Callable[[Inputs], None] = lambda inputs: None
    #: The balance that it must close to find one of its own inputs, in a call with these.
    balance: Callable[[Collection[str]], Balance | None] = lambda given: None
    #: As a leg of a mission: what takes its start from the last leg, and hands on its end. See `models/handover.py`.
    as_leg: Callable[[Any], None] | None = None
    #: As a leg: whether the node and the periapsis turn with the time that it takes.
    turns_orbit: bool = False
    #: What the user should be told about a result that is in memory, or about the inputs of a lazy one.
    cautions: Callable[[xr.Dataset], Iterable[str]] = lambda result: ()
    #: What the user should be told about the inputs that they left to a default, given the whole model of the call.
    default_cautions: Callable[["Model", Inputs, xr.Dataset], Iterable[str]] = lambda model, inputs, result: ()
    #: The outputs that the cautions read. Where a result is lazy or lacks them, they are solved for on a sample.
    warning_outputs: tuple[str, ...] = ()
    #: Outputs that serve other models, and are not offered to users.
    internal: tuple[str, ...] = ()
    #: Outputs that a later stage reads, and that cannot be given.
    derived: tuple[str, ...] = ()
    #: What holds one design back that its status does not tell, a sentence each.
    limits: Callable[[xr.Dataset], Iterable[str]] = lambda design: ()
    #: Where it has no history of its own: one design's flights in so many samples, by leg or by a more exact method.
    flights: Callable[[xr.Dataset, int], dict[str, xr.Dataset]] = lambda design, samples: {}
    #: Where the kernel can give one design's history: the outputs that it has at each moment, and their names then.
    trajectory_outputs: Mapping[str, str] = field(default_factory=dict)
    #: Those of them that also vary along a second axis, each with that input and its values.
    trajectory_axes: Mapping[str, tuple[str, Any]] = field(default_factory=dict)
    #: The inputs that it chooses for payload if they are not given, each with the outputs that this is best for.
    chooses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: What a result must record of a user's model, to be read without it. A built-in model has none.
    declaration: Mapping[str, Any] | None = None
    #: Words that an optional number takes in place of a value; each means the same as leaving it out.
    words: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def computation(self) -> Computation:
        """Its kernel, or whatever stands for one."""
        return Chain(self.kernel) if isinstance(self.kernel, Kernel) else self.kernel

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        """What each of its names means. A name that only passes between its stages has no meaning here."""
        return GLOSSARY | {quantity.name: quantity for quantity in self.declares}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of its inputs as results hold them, with each orbit as its fields."""
        return tuple(name for name in self.computation.inputs if name in self.quantities and name not in self.derived)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that users may have."""
        return tuple(name for name in self.computation.outputs if name in self.quantities and name not in self.internal)

    def stages(self, given: Collection[str]) -> list[Stage]:
        """The stages of a call with these inputs."""
        if (names := frozenset(given)) not in self._stages:
            self._stages[names] = closed(self.computation.stages(given, self.quantities), self.balance(given))
        return list(self._stages[names])

    @cached_property
    def _stages(self) -> dict[frozenset[str], list[Stage]]:
        return {}

    def solver(self, inputs: Inputs, outputs: Iterable[str]) -> Pipeline:
        """What computes these outputs for any block of these inputs. It travels to dask's workers."""
        return pipeline(self.stages(inputs), inputs, {name: self.quantity(name) for name in outputs})

    def nanoseconds(self, extents: Extents) -> float:
        """The rough time that a whole sweep takes on one core."""
        return max(nanoseconds_of(self.stages(extents), extents), 1.0)

    def is_slow(self, given: Collection[str]) -> bool:
        """Whether a design takes an iterative solver."""
        return self.nanoseconds({name: {} for name in given}) >= SLOW

    def cheap_dims(self, extents: Extents) -> list[str]:
        """The dimensions that add little work, as vehicles do to a trajectory. Cutting them would repeat the rest."""
        sizes, stages = {dim: n for each in extents.values() for dim, n in each.items()}, self.stages(extents)

        def without(dim: object) -> float:
            return nanoseconds_of(stages, {name: {**each, dim: 1} for name, each in extents.items()})

        return [str(dim) for dim, size in sizes.items() if without(dim) * size > 1.5 * nanoseconds_of(stages, extents)]

    @property
    def legs(self) -> Mapping[str, "Model"]:
        """The models that it is made of, if it is a mission."""
        return {}

    def leg_of(self, name: str) -> str | None:
        """The leg whose name an input or a figure starts with."""
        return max((leg for leg in self.legs if name.startswith(f"{leg}_")), key=len, default=None)

    @property
    def figures(self) -> dict[str, Quantity]:
        """The outputs that it has only on request: a mission's, for one leg each."""
        return {}

    def figure_sources(self, given: Collection[str]) -> dict[str, str]:
        """The name among its stages of each of those that a call has."""
        return {}

    def supplied_elements(self, orbit: str) -> list[str]:
        """The elements of one of its orbits that a user's formulas supply."""
        return []

    @property
    def base(self) -> "Model":
        """The model without whatever a user's problem adds to it."""
        return self

    @property
    def attrs(self) -> dict[str, str]:
        """What its results record of it."""
        attrs = {"model": self.name, "references": "\n".join(self.references)}
        if self.legs:
            attrs["legs"] = json.dumps({name: leg.name for name, leg in self.legs.items()})
        if own := {each.name: each.declaration for each in (self, *self.legs.values()) if each.declaration}:
            attrs["user_models"] = json.dumps(own)
        return attrs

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
        given: dict[str, Any] = {}
        for key, value in inputs.items():
            if (name := self.input_named(key)) in given:
                raise InputError(f"{name} is given twice. Keep one.")
            given[name] = value
        return self.defaults | given

    def input_named(self, key: object) -> str:
        """The argument that a user's key spells."""
        return str(key) if key in self.defaults else pick(f"input of {self.name}", key, self.defaults)

    def bind(self, inputs: Mapping[str, Any]) -> tuple["Model", dict[str, Any]]:
        """The model that a call with these keywords evaluates, and the keywords that are its inputs."""
        return self, dict(inputs)

    def quantity(self, name: str) -> Quantity:
        """What an input or an output means."""
        return self.quantities[name]


def unless(**follows: bool) -> tuple[str, ...]:
    """For a model's check: the outputs, among those named, that do not follow from a call's inputs."""
    return tuple(name for name, does_follow in follows.items() if not does_follow)


MODELS: dict[str, Model] = {}


def register(model: Model) -> Model:
    """Make a model known to studies, the command line and reports."""
    MODELS[model.name] = model
    return model


def model_named(name: object) -> Model:
    """A registered model."""
    try:
        return MODELS[pick("model", name, MODELS)]
    except InputError as error:
        raise InputError(f"{error} For a model of your own, import it, or give the command --plugin FILE.py.") from None


def known_quantities() -> dict[str, Quantity]:
    """The glossary, with what every built-in model adds to it."""
    built_in = (model for model in MODELS.values() if not model.declaration)
    return {quantity.name: quantity for model in built_in for quantity in model.declares} | GLOSSARY
