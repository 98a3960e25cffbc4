"""The usual kinds of stage, and the usual way to join them: by the names of their inputs and outputs."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import MISSING_INPUT
from tradespace.core.units import check_array
from tradespace.domain.thrusters.segments import segment_table
from tradespace.engine.blocks.pointwise import is_within
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.blocks.solver import Arrays, BlockSolver
from tradespace.engine.constraint import Cause
from tradespace.engine.given import Inputs, constant
from tradespace.engine.stages import Method, Pointwise, Solver, Stage
from tradespace.kernels.runtime.background import compile_ahead
from tradespace.kernels.runtime.tile import Kernel


class Computation(Protocol):
    """What the engine needs of a model's mathematics."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of all that its stages may read, with each orbit as its fields."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of all that they may write."""

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        """The stages of a call with these inputs."""


@dataclass(frozen=True)
class Compiled:
    """A kernel."""

    kernel: Kernel
    #: A quicker kernel with fewer rows, for the calls that need no others.
    plain: Kernel | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.kernel.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.kernel.outputs, "status")

    def _kernel_for(self, inputs: Collection[str], outputs: Collection[str] = ()) -> Kernel:
        plain = self.plain
        return plain if plain and {*inputs} <= {*plain.inputs} and {*outputs} <= {*plain.outputs} else self.kernel

    def cost(self, given: Collection[str]) -> float:
        return self._kernel_for(given).cost

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        kernel = self._kernel_for(inputs, outputs)
        thrusters = inputs["thruster"].options if "thruster" in inputs else ()
        compile_ahead(kernel, thread_count() - 1)
        return BlockSolver(
            kernel,
            inputs={name: g.quantity for name, g in inputs.items() if g.is_number or g.quantity.kind == "date"},
            outputs=outputs,
            option_counts={name: len(g.options) for name, g in inputs.items() if g.quantity.is_option},
            thrusters=tuple(segment_table(thruster, kernel.throttles) for thruster in thrusters),
        )


def pointwise_stage(
    function: Callable[..., Any] | None, sources: Collection[str], target: str, own: str = "value"
) -> Stage:
    """A stage that writes one function of some shared names. With ``own`` as "status", the function gives a status."""
    reads = {str(k): name for k, name in enumerate(sources)}
    return Stage(Pointwise(tuple(reads), function, own), reads, {own: target})


@dataclass(frozen=True)
class _Lookup:
    """A number for each of an input's options."""

    function: Callable[[Any], float]
    table: Any = None

    inputs, outputs = ("option",), ("value",)

    def cost(self, given: Collection[str]) -> float:
        return 1.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return _Lookup(self.function, np.array([*map(self.function, inputs["option"].options), np.nan], float))

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        return {"value": self.table[np.nan_to_num(arrays["option"], nan=-1).astype(np.intp)]}


def lookup_stage(function: Callable[[Any], float], source: str, target: str) -> Stage:
    """A stage that writes a function of the thruster, the body or the choice that an input names."""
    return Stage(_Lookup(function), {"option": source}, {"value": target})


@dataclass(frozen=True)
class _Check:
    """Does for an input what the driver does for a kernel's: refuses a value out of range, and flags a missing one."""

    #: None for what an earlier stage supplies, as that stage answers for it.
    quantity: Quantity | None = None

    inputs, outputs = ("value",), ("status",)

    def cost(self, given: Collection[str]) -> float:
        return 0.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return _Check(None if (given := inputs["value"]).is_upstream or given.is_checked else given.quantity)

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        values, quantity = arrays["value"], self.quantity
        if quantity is None or is_within(values, quantity.low, quantity.high, threads):
            return {"status": np.zeros((1,) * values.ndim, np.int8)}
        if quantity.kind == "number":
            check_array(values, quantity)
        return {"status": np.isnan(values) * np.int8(MISSING_INPUT)}


def check_stage(name: str) -> Stage:
    """A stage for an input that no kernel reads."""
    return Stage(_Check(), {"value": name}, {"status": f"status of {name}"}, causes=(Cause(f"has no {name}", name),))


def status_stage(function: Callable[..., Any] | None, sources: Collection[str], target: str, *causes: Cause) -> Stage:
    """A stage that writes a status, with the reasons for which it may fail."""
    return replace(pointwise_stage(function, sources, target, "status"), causes=causes)


def is_check(stage: Stage) -> bool:
    """Whether a stage only checks its input."""
    return isinstance(stage.method, _Check)


@dataclass(frozen=True)
class Link:
    """A method in a `Chain`."""

    method: Method
    #: It runs only if this input is given.
    needs: str | None = None
    #: The outputs that the chain takes from it; by default all.
    gives: tuple[str, ...] | None = None
    #: It runs only if this input is not given.
    unless: str | None = None
    #: The inputs that the chain does not offer.
    without: tuple[str, ...] = ()
    #: From the names that are given, values to use in place of some inputs, so that it is not swept over those.
    holds: Callable[[Collection[str]], Mapping[str, float]] = field(default=lambda given: {})

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self.method.inputs if name not in self.without)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.method.outputs if self.gives is None else (*self.gives, "status")


class Chain:
    """Methods in order. Each reads whichever of its inputs are given, or are written by an earlier one."""

    def __init__(self, *links: Link | Method | Kernel) -> None:
        methods = (Compiled(each) if isinstance(each, Kernel) else each for each in links)
        self.links = [each if isinstance(each, Link) else Link(each) for each in methods]
        self.inputs = tuple(dict.fromkeys(name for link in self.links[::-1] for name in link.inputs))
        self.outputs = tuple(dict.fromkeys(name for link in self.links[::-1] for name in link.outputs))

    @property
    def kernels(self) -> list[Kernel]:
        """Those that it may run."""
        compiled = [link.method for link in self.links if isinstance(link.method, Compiled)]
        return [kernel for method in compiled for kernel in (method.kernel, method.plain) if kernel]

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        known, stages = set(given), list[Stage]()
        for link in self.links:
            if (link.needs and link.needs not in given) or link.unless in given:
                continue
            constants = {name: constant(quantities[name], value) for name, value in link.holds(given).items()}
            reads = {name: name for name in link.inputs if name in known and name not in constants}
            writes = {name: f"status {len(stages)}" if name == "status" else name for name in link.outputs}
            stages.append(Stage(link.method, reads, writes, constants, quantities))
            known |= {*writes}
        return stages


class Checked(Chain):
    """Methods behind a check of each input of those that are not kernels."""

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        own = (link.inputs for link in self.links if not isinstance(link.method, Compiled))
        names = [name for name in dict.fromkeys(name for each in own for name in each) if name in given]
        checks = [replace(check_stage(name), quantities=quantities) for name in names]
        return [*checks, *super().stages(given, quantities)]
