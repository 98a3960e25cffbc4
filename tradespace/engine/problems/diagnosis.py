"""Evaluates designs so that each records why it is infeasible: the first stage that fails, and every margin.

A sweep keeps one byte of status for each design. The same stages know more than that, and here it is kept. No
constraint stops the flight, so a design that breaks several shows them all.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core.quantities import Quantity
from tradespace.core.status import LAST_VALID, OK
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Cause, Constraint
from tradespace.engine.given import Inputs
from tradespace.engine.methods import pointwise_stage
from tradespace.engine.model import Model
from tradespace.engine.problems.scores import limits_in
from tradespace.engine.stages import nanoseconds_of, needed_for, pipeline, reads_of, written_by
from tradespace.kernels.runtime.arrays import Floats, Integers

_FAILURE = "the first failure"
#: A failure is recorded as its stage's index times this, plus its status.
_STATUSES = 16


def _first_failure(*statuses: Integers) -> Floats:
    found = np.full((), len(statuses) * _STATUSES + OK, float)
    for index in reversed(range(len(statuses))):
        found = np.where(statuses[index] > LAST_VALID, index * _STATUSES + statuses[index].astype(float), found)
    return found


def unblanked(names: Iterable[str]) -> dict[str, Quantity]:
    """Outputs for a pipeline, which keep their values where a design fails."""
    return {name: Quantity(name, "1", name, outlives_failure=True) for name in names}


class Findings(NamedTuple):
    """What some designs record. Each array has their shape."""

    #: The index in `Diagnosis.fallible` of the first stage that fails, or their number if none does; and its status.
    stage: Integers
    status: Integers
    #: The inputs, and the values that were asked for.
    values: Arrays
    #: Along a further first axis, for each constraint: the bounded value, the bound and the violation.
    bounded: Floats
    bounds: Floats
    violations: Floats

    @property
    def flies(self) -> NDArray[np.bool_]:
        """Where a design has all its values, though it may break a constraint."""
        return np.asarray(self.status <= LAST_VALID)


class Diagnosis:
    """A model, ready to say why its designs fail. It is given the value of any free input.

    Parameters
    ----------
    model, inputs
        Those of a call.
    constraints
        The user's. The model's own limits are added to them.
    further
        Other names whose values are wanted.
    """

    def __init__(
        self, model: Model, inputs: Inputs, constraints: Sequence[Constraint], further: Iterable[str] = ()
    ) -> None:
        stages = model.design_stages(inputs)
        self._stages = stages
        self.constraints = [*constraints, *limits_in(stages)]
        # A closure that fails gives a mass at which a later stage says why, so it comes last.
        fallible = [stage for stage in stages if "status" in stage.writes and not stage.constraint]
        self.fallible = sorted(fallible, key=lambda stage: stage.is_last_resort)

        names = [name for each in self.constraints for name in (each.variable, each.bound) if isinstance(name, str)]
        names += [cause.flag for stage in fallible for cause in stage.causes if cause.flag]
        written = written_by(stages) - {*inputs, *model.problem.free}
        wanted = [name for name in (*names, *further) if name in written]
        recorder = pointwise_stage(_first_failure, [stage.writes["status"] for stage in self.fallible], _FAILURE)
        self._solver = pipeline([*stages, recorder], inputs, unblanked([*wanted, _FAILURE]))
        self._inputs = [*inputs, *model.problem.free]
        #: The rough time for one design.
        self.nanoseconds = nanoseconds_of(stages, {name: {} for name in self._inputs})

    def __call__(self, arrays: Arrays) -> Findings:
        """The findings for the designs that some arrays broadcast to."""
        values = arrays | self._solver({name: arrays[name] for name in self._inputs}, thread_count())
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        stage, status = np.divmod(np.broadcast_to(values[_FAILURE], shape).astype(np.intp), _STATUSES)
        bounded, bounds, violations = np.empty((3, len(self.constraints), *shape))
        for index, each in enumerate(self.constraints):
            value = values[each.variable]
            if value.ndim > len(shape):  # it has one for each leg, and the worst counts
                value = (np.fmax if each.sign > 0 else np.fmin).reduce(value, axis=0)
            bounded[index] = value
            bounds[index] = values[each.bound] if isinstance(each.bound, str) else each.bound
            violations[index] = each.violation(bounded[index], bounds[index])
        return Findings(stage, status, values, bounded, bounds, violations)

    def inputs_behind(self, stage: int) -> set[str]:
        """The inputs that one of the fallible stages depends on."""
        return set(reads_of(needed_for(self._stages, [self.fallible[stage].writes["status"]]))) & {*self._inputs}

    def cause_at(self, findings: Findings, index: int) -> Cause | None:
        """Why one of a row of designs does not fly, if its failing stage says."""
        for cause in self.fallible[int(findings.stage[index])].causes:
            is_flagged = not cause.flag or np.broadcast_to(findings.values[cause.flag], findings.stage.shape)[index] > 0
            if is_flagged and cause.status in (None, findings.status[index]):
                return cause
        return None
