"""What the engine is told about a model, and the register of models."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tradespace.core.errors import InputError, pick
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.engine.arguments import SETTINGS, Arguments, signature_of
from tradespace.engine.blocks.solver import SLOW
from tradespace.engine.constraint import Constraint
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain, Computation
from tradespace.engine.presentation import Objective, Presentation
from tradespace.engine.problems.closure import Balance, closed
from tradespace.engine.problems.problem import Problem, Summand
from tradespace.engine.stages import Extents, Pipeline, Stage, nanoseconds_of, pipeline
from tradespace.engine.validation import Validation
from tradespace.kernels.runtime.tile import Kernel

#: The dimension of a mission's legs. Designs do not vary along it.
LEG = "leg"
_NO_PROBLEM = Problem()


@dataclass(frozen=True, eq=False)
class Model:
    """A model's arguments and its mathematics, with what checks its inputs and what presents its results."""

    name: str
    arguments: type[Arguments]
    kernel: Kernel | Computation
    references: tuple[str, ...]
    #: The order of the arguments, which is that of the result's dimensions; see `signature_of`.
    order: str = ""
    #: Its quantities that the glossary lacks, or that mean more here than they do there.
    declares: tuple[Quantity, ...] = ()
    validation: Validation = field(default_factory=Validation)
    presentation: Presentation = field(default_factory=Presentation)
    #: Outputs that serve other models, and are not offered to users.
    internal: tuple[str, ...] = ()
    #: Outputs that a later stage reads, and that cannot be given.
    derived: tuple[str, ...] = ()
    #: Words that an optional number takes in place of a value; each means the same as leaving it out.
    words: Mapping[str, str] = field(default_factory=dict)
    #: The name of the bound of each constraint that it may set itself; see `limit_stage`.
    limits: tuple[str, ...] = ()
    #: As a leg of a mission: what takes its start from the last leg, and hands on its end. See `models/handover.py`.
    as_leg: Callable[[Any], None] | None = None
    #: As a leg: whether the node and the periapsis turn with the time that it takes.
    turns_orbit: bool = False
    #: Where the kernel can give one design's history: the outputs that it has at each moment, and their names then.
    trajectory_outputs: Mapping[str, str] = field(default_factory=dict)
    #: Those of them that also vary along a second axis, each with that input and its values.
    trajectory_axes: Mapping[str, tuple[str, Any]] = field(default_factory=dict)
    #: What a result must record of a user's model, to be read without it. A built-in model has none.
    declaration: Mapping[str, Any] | None = None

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
        return self.design_nanoseconds(given) >= SLOW

    def design_nanoseconds(self, given: Collection[str]) -> float:
        """The rough time that one design takes on one core."""
        if (names := frozenset(given)) not in self._design_nanoseconds:
            self._design_nanoseconds[names] = self.nanoseconds({name: {} for name in given})
        return self._design_nanoseconds[names]

    @cached_property
    def _design_nanoseconds(self) -> dict[frozenset[str], float]:
        return {}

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
        """The leg that an input or a figure belongs to."""
        quantity = self.quantities.get(name) or self.base.figures.get(name)
        return quantity.leg if quantity else None

    def balance(self, given: Collection[str]) -> Balance | None:
        """The balance that it must close to find one of its own inputs, in a call with these."""
        return None

    def bounded_by(self, name: str, given: Collection[str]) -> list[str]:
        """The names among its stages of the values that an input holds within a limit."""
        return [self.quantity(name).bounds]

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
    def problem(self) -> Problem:
        """What the user has added to it, which may be nothing."""
        return _NO_PROBLEM

    @property
    def supplied(self) -> list[str]:
        """The inputs of its `base` that a formula or a search supplies."""
        return []

    @property
    def bindings(self) -> tuple[str, ...]:
        """What each value of its output ``binding`` stands for."""
        return ()

    def names_read_by(self, formula: str) -> set[str]:
        """Every name that one of its formulas reads, directly or through other formulas."""
        return set()

    def terms_of(self, formula: str) -> list[Summand]:
        """The terms that one of its formulas adds up."""
        return []

    def design_stages(self, given: Collection[str]) -> list[Stage]:
        """The stages that evaluate one design, with any free input given and no constraint of the user's enforced."""
        return self.stages(given)

    def constraints(self, given: Collection[str]) -> list[Constraint]:
        """The user's constraints whose bounds are inputs."""
        return []

    def with_legs(self, legs: object) -> "Model":
        """The mission of these legs, given as a mapping from each one's name to its model's."""
        raise InputError(f"{self.name} has no legs. Remove them, or use the model 'mission'.")

    def aim(self, given: Collection[Any]) -> Objective:
        """What makes a design better, in a call with these inputs."""
        objective = self.presentation.objective
        return objective(given) if callable(objective) else objective

    @property
    def is_loaded(self) -> bool:
        """Whether it can be solved, and is not only known from a result's record of it."""
        return all(MODELS.get(each.name) is each for each in (self.base, *self.legs.values()) if each.declaration)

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
