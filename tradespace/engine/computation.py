"""The ways in which a model turns a block of inputs into a block of outputs: by one kernel, or by several in turn."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tradespace.engine.block import Arrays, BlockSolver
from tradespace.engine.given import Inputs, awaited
from tradespace.engine.segments import segment_table
from tradespace.kernels.runtime.tile import Kernel
from tradespace.quantities import QUANTITIES, Quantity
from tradespace.status import LAST_VALID

#: From the inputs' arrays, which broadcast, and a number of threads, to the outputs and ``status``.
Solver = Callable[[Arrays, int], Arrays]
#: The dimensions of each input that was given, with their sizes.
Extents = Mapping[str, Mapping[Hashable, int]]


class Computation(Protocol):
    """What the engine needs of a model's mathematics."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of all that it may be given, with each orbit as its fields."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of all that it may yield."""

    def nanoseconds(self, extents: Extents) -> float:
        """The rough time that a whole sweep takes on one core."""

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        """What computes these outputs for any block of these inputs. It travels to dask's workers."""


def points_of(extents: Extents) -> int:
    """The number of points in the broadcast of some inputs."""
    return math.prod({dim: size for sizes in extents.values() for dim, size in sizes.items()}.values())


def cheap_dims(computation: Computation, extents: Extents) -> list[str]:
    """The dimensions that add little work, as vehicles do to a trajectory. Cutting them would repeat the rest."""
    sizes, whole = {dim: n for each in extents.values() for dim, n in each.items()}, computation.nanoseconds(extents)

    def without(dim: Hashable) -> float:
        return computation.nanoseconds({name: {**each, dim: 1} for name, each in extents.items()})

    return [str(dim) for dim, size in sizes.items() if without(dim) * size > 1.5 * whole]


@dataclass(frozen=True)
class Compiled:
    """One kernel."""

    kernel: Kernel
    #: A quicker kernel with fewer rows, for the calls that need no others.
    plain: Kernel | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.kernel.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.kernel.outputs

    def nanoseconds(self, extents: Extents) -> float:
        is_plain = self.plain is not None and set(extents) <= set(self.plain.inputs)
        return points_of(extents) * (self.plain if self.plain and is_plain else self.kernel).cost

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        plain = self.plain
        kernel = (
            plain if plain and set(inputs) <= set(plain.inputs) and set(outputs) <= set(plain.outputs) else self.kernel
        )
        thrusters = inputs["thruster"].options if "thruster" in inputs else ()
        return BlockSolver(
            kernel,
            inputs={name: g.quantity for name, g in inputs.items() if g.is_number or g.quantity.kind == "date"},
            outputs=outputs,
            option_counts={name: len(g.options) for name, g in inputs.items() if g.quantity.is_option},
            thrusters=tuple(segment_table(thruster, kernel.throttles) for thruster in thrusters),
        )


@dataclass(frozen=True)
class _InTurn:
    first: Solver
    then: Solver
    first_inputs: tuple[str, ...]
    then_inputs: tuple[str, ...]
    link: str
    #: The outputs of the first that are wanted in the result.
    shown: tuple[str, ...]

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        fed = self.first({name: arrays[name] for name in self.first_inputs}, threads)
        results = self.then({name: arrays[name] for name in self.then_inputs} | {self.link: fed[self.link]}, threads)
        np.copyto(results["status"], fed["status"], where=fed["status"] > LAST_VALID)
        return results | {name: np.where(results["status"] <= LAST_VALID, fed[name], np.nan) for name in self.shown}


@dataclass(frozen=True)
class Fed:
    """A computation whose input ``link`` comes from another, if any input starts with ``when``.

    The first one sees only its own inputs, so it is solved once however many vehicles are swept over it.
    """

    first: Computation
    then: Computation
    link: str
    when: str

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.then.inputs, *self.first.inputs]))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.then.outputs, *self.first.outputs]))

    def applies(self, names: Mapping[str, object]) -> bool:
        """Whether these inputs call for the first computation."""
        return any(name.startswith(self.when) for name in names if name in self.first.inputs)

    def nanoseconds(self, extents: Extents) -> float:
        own = {name: sizes for name, sizes in extents.items() if name in self.first.inputs}
        return self.then.nanoseconds(extents) + (self.first.nanoseconds(own) if self.applies(extents) else 0)

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        first, then = ({name: g for name, g in inputs.items() if name in c.inputs} for c in (self.first, self.then))
        if not self.applies(inputs):
            return self.then.solver(then, outputs)
        shown = tuple(name for name in outputs if name not in self.then.outputs)
        return _InTurn(
            self.first.solver(first, {name: QUANTITIES[name] for name in (self.link, *shown)}),
            self.then.solver(
                then | {self.link: awaited(self.link)}, {n: q for n, q in outputs.items() if n not in shown}
            ),
            tuple(first),
            tuple(then),
            self.link,
            shown,
        )
