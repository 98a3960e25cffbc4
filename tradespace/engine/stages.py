"""A computation is a list of stages. Each runs on the broadcast of its own inputs, and later ones read its outputs.

A transfer is therefore solved once however many vehicles are swept over it. Stages share one set of names, and each
stage's *method* keeps its own, so that the same model can be flown as several legs.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import LAST_VALID, OK
from tradespace.engine.blocks.batches import in_batches
from tradespace.engine.blocks.pointwise import blank_out, boxes, in_strips
from tradespace.engine.blocks.solver import SLOW, Arrays
from tradespace.engine.constraint import Cause, Constraint
from tradespace.engine.given import Input, Inputs, upstream_placeholder

#: From the inputs' arrays, which broadcast, and a number of threads, to the outputs.
Solver = Callable[[Arrays, int], Arrays]
#: The dimensions of each input that was given, with their sizes.
Extents = Mapping[str, Mapping[Hashable, int]]
#: Up to this many figures that only pass between stages are held for a whole block.
_FEW = 5
#: So many points go through all the stages together.
_BOX = 400_000
#: A smaller array is quicker to allocate afresh than to show to be free.
_WORTH_REUSING = 10_000


class Method(Protocol):
    """The mathematics of a stage. If it can fail, ``status`` is among its outputs, and the others are NaN there."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of all that it may be given."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of all that it may yield."""

    def cost(self, given: Collection[str]) -> float:
        """The rough time for a point on one core, in nanoseconds."""

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        """What computes at least these outputs for any block of these inputs. It travels to dask's workers."""


@dataclass(frozen=True)
class Pointwise:
    """A NumPy function of all its inputs that treats each point by itself. With no function, its one input as it is."""

    inputs: tuple[str, ...]
    function: Callable[..., Any] | None
    #: The function's value is a number, unless this is "status".
    output: str = "value"

    @property
    def outputs(self) -> tuple[str, ...]:
        return (self.output,)

    def cost(self, given: Collection[str]) -> float:
        return 1.0 if self.function else 0.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return self

    def __call__(self, arrays: Arrays, threads: int, spare: Sequence[Any] = ()) -> Arrays:
        given, dtype = [arrays[name] for name in self.inputs], np.int8 if self.output == "status" else np.float64
        if self.function is None:
            return {self.output: given[0]}
        return {self.output: in_strips(self.function, dtype, *given, threads=threads, spare=spare)}


@dataclass(frozen=True)
class Stage:
    """A method, and the shared name of each input that it reads and each output that it writes."""

    method: Method
    reads: Mapping[str, str]
    writes: Mapping[str, str]
    #: The method's inputs that are the same for every call, and what its names mean. Any other name is a plain number.
    constants: Inputs = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    #: What its failure means: the leg that it is part of, the model's own constraint that it enforces, or else the
    #: reasons that it may have. A last resort is blamed only where no other stage fails.
    leg: str | None = None
    constraint: Constraint | None = None
    causes: tuple[Cause, ...] = ()
    is_last_resort: bool = False

    def quantity(self, name: str) -> Quantity:
        """What one of the method's names means."""
        return self.quantities.get(name) or Quantity(name, "1", name)

    def renamed(self, shared: Callable[[str], str], constants: Inputs) -> "Stage":
        """The same stage within a larger computation, which has other names and holds some inputs fixed."""
        return replace(
            self,
            reads={own: shared(name) for own, name in self.reads.items() if name not in constants},
            writes={own: shared(name) for own, name in self.writes.items()},
            constants={**self.constants, **{own: constants[n] for own, n in self.reads.items() if n in constants}},
        )


def points_of(extents: Extents) -> int:
    """The number of points in the broadcast of some inputs."""
    return math.prod({dim: size for sizes in extents.values() for dim, size in sizes.items()}.values())


def nanoseconds_of(stages: Iterable[Stage], extents: Extents) -> float:
    """The rough time that some stages take for a whole sweep on one core."""
    known, total = dict(extents), 0.0
    for stage in stages:
        sizes = {dim: size for name in stage.reads.values() for dim, size in known[name].items()}
        total += math.prod(sizes.values()) * stage.method.cost([*stage.reads, *stage.constants])
        known |= {name: sizes for name in stage.writes.values() if name not in extents}
    return total


def split_by(stages: Iterable[Stage], names: Iterable[str]) -> tuple[list[Stage], list[Stage]]:
    """The stages that do not depend on some names, and those that do."""
    moving, fixed, dependent = set(names), list[Stage](), list[Stage]()
    for stage in stages:
        if moving & {*stage.reads.values()}:
            dependent.append(stage)
            moving |= {*stage.writes.values()}
        else:
            fixed.append(stage)
    return fixed, dependent


def needed_for(stages: Sequence[Stage], names: Iterable[str]) -> list[Stage]:
    """The stages that some names depend on."""
    needed, found = set(names), list[Stage]()
    for stage in reversed(stages):
        if needed & {*stage.writes.values()}:
            found.append(stage)
            needed |= {*stage.reads.values()}
    return found[::-1]


def reads_of(stages: Sequence[Stage]) -> list[str]:
    """The names that some stages read before any of them writes it."""
    written, found = set[str](), list[str]()
    for stage in stages:
        found += [name for name in stage.reads.values() if name not in written]
        written |= {*stage.writes.values()}
    return list(dict.fromkeys(found))


def written_by(stages: Iterable[Stage]) -> set[str]:
    """The names that some stages write."""
    return {name for stage in stages for name in stage.writes.values()}


def statuses_of(stages: Iterable[Stage]) -> list[str]:
    """The name of the status of each stage that can fail, in order."""
    return [stage.writes["status"] for stage in stages if "status" in stage.writes]


def later_status(earlier: Any, own: Any) -> Any:
    """The first failure stands. Among valid stages, any Isp limit does."""
    return np.maximum(earlier, own * (earlier <= LAST_VALID))


@dataclass(frozen=True)
class Step:
    """A stage that is ready to run."""

    solver: Solver
    reads: Mapping[str, str]
    writes: Mapping[str, str]
    constants: Arrays
    is_slow: bool = False
    #: The names that no later step reads, and that are no outputs.
    last_reads: tuple[str, ...] = ()

    def __call__(self, values: Arrays, threads: int, spare: Sequence[Any] = ()) -> Arrays:
        """Its outputs under their shared names. It may write over any ``spare`` array."""
        shape = (1,) * next(iter(values.values())).ndim
        given = {own: array.reshape(shape) for own, array in self.constants.items()}
        given |= {own: values[name] for own, name in self.reads.items()}
        found = (
            self.solver(given, threads, spare) if isinstance(self.solver, Pointwise) else self.solver(given, threads)
        )
        written = {name: np.asarray(found[own]) for own, name in self.writes.items()}
        return written if given else {name: array.reshape(shape) for name, array in written.items()}


@dataclass(frozen=True)
class Pipeline:
    """The solver of a whole computation."""

    steps: tuple[Step, ...]
    #: The outputs that are wanted, each with whether it is NaN where there is no design.
    outputs: Mapping[str, bool]

    def __call__(self, arrays: Arrays, threads: int = 1) -> Arrays:
        """The outputs and ``status``, on the broadcast of all the arrays."""
        values, shape = dict(arrays), np.broadcast_shapes(*(array.shape for array in arrays.values()))
        pending = list[Step]()
        awaited = set[str]()
        for step in self.steps:
            is_ready = awaited.isdisjoint(step.reads.values())
            if is_ready and np.broadcast_shapes(*(values[name].shape for name in step.reads.values())) != shape:
                values |= step(values, threads)
            else:
                pending.append(step)
                awaited.update(step.writes.values())
        passing = [own for step in pending if not isinstance(step.solver, Pointwise) for own in step.writes]
        is_quick = not any(step.is_slow for step in pending)
        if is_quick and len(pending) > 1 and len(passing) > len(self.outputs) + _FEW and math.prod(shape) > 2 * _BOX:
            return self._box_by_box(pending, values, arrays, threads)
        return self._finish(pending, values, arrays, threads)

    def _finish(self, steps: Iterable[Step], values: Arrays, arrays: Arrays, threads: int) -> Arrays:
        """Run some steps on the whole block. Each large array that is no longer needed is offered for reuse."""
        made = set[str]()
        for step in steps:
            spent = made.intersection(step.last_reads)
            large = [values[name] for name in spent if values[name].size >= _WORTH_REUSING]
            others = [array for name, array in values.items() if name not in spent] if large else []
            spare = [array for array in large if not any(np.may_share_memory(array, other) for other in others)]
            found = step(values, threads, spare)
            for name in spent:
                del values[name]
            values.update(found)
            made.update(found)
        return self.gather(values, arrays, threads)

    def _box_by_box(self, steps: Sequence[Step], values: Arrays, arrays: Arrays, threads: int) -> Arrays:
        """Where most figures only pass between stages, do not hold them for the whole block at once."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))

        def finish(own: Arrays, own_threads: int) -> Arrays:
            return self._finish(steps, own, {name: own[name] for name in arrays}, own_threads)

        return in_batches(finish, values, shape, list(boxes(shape, _BOX)), threads, nanoseconds=10.0 * math.prod(shape))

    def gather(self, values: Arrays, arrays: Arrays, threads: int) -> Arrays:
        """Spread the outputs on the whole block. One that a stage made at that size is used as it is."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        statuses = {name: values[name] for step in self.steps if (name := step.writes.get("status"))}
        is_alone = len(statuses) == 1 and all("status" in step.writes for step in self.steps)
        worst = {name: LAST_VALID + 1 if is_alone else status.max(initial=OK) for name, status in statuses.items()}
        used = list(arrays.values())

        def whole(array: Any, dtype: Any) -> Any:
            full = (*array.shape[: array.ndim - len(shape)], *shape)
            is_fit = array.shape == full and array.dtype == dtype and array.flags.c_contiguous
            if is_fit and array.size < _WORTH_REUSING:
                return array.copy()
            if not (is_fit and array.flags.writeable) or any(np.may_share_memory(array, other) for other in used):
                array = in_strips(np.asarray, dtype, np.broadcast_to(array, full), threads=threads)
            used.append(array)
            return array

        status, *later = [statuses[name] for name in statuses if worst[name] > OK] or [np.zeros(shape, np.int8)]
        for own in later:
            status = in_strips(later_status, np.int8, status, own, threads=threads)
        results = {"status": whole(status, np.int8)}
        failing = {name for name in statuses if worst[name] > LAST_VALID}
        own_status = {name: step.writes.get("status") for step in self.steps for name in step.writes.values()}
        for name, is_blanked in self.outputs.items():
            results[name] = whole(values[name], np.float64)
            if is_blanked and failing - {own_status.get(name)}:
                blank_out(results[name], results["status"], threads)
        return results


def _own_inputs(stage: Stage, inputs: Inputs) -> dict[str, Input]:
    read = {own: inputs.get(name) or upstream_placeholder(stage.quantity(own)) for own, name in stage.reads.items()}
    return {**stage.constants, **read}


def pipeline(stages: Sequence[Stage], inputs: Inputs, outputs: Mapping[str, Quantity]) -> Pipeline:
    """Ready the stages that can fail or that the outputs need, each to compute only what is needed of it.

    No stage replaces an input, unless that is itself asked for as an output.
    """
    needed, steps = set(outputs), list[Step]()
    statuses = {stage.writes.get("status") for stage in stages}
    for stage in reversed(stages):
        writes = {own: name for own, name in stage.writes.items() if name in needed or own == "status"}
        if writes:
            wanted = {own: stage.quantity(own) for own in writes if own != "status"}
            solver = stage.method.solver(_own_inputs(stage, inputs), wanted)
            constants = {own: given.values.values for own, given in stage.constants.items()}
            is_slow = stage.method.cost([*stage.reads]) >= SLOW
            last_reads = tuple(name for name in stage.reads.values() if name not in needed and name not in statuses)
            steps.append(Step(solver, stage.reads, writes, constants, is_slow, last_reads))
            needed.difference_update(writes.values())
            needed.update(name for name in stage.reads.values() if name not in inputs)
    return Pipeline(tuple(reversed(steps)), {name: not quantity.outlives_failure for name, quantity in outputs.items()})
