"""A model together with a problem. It is a model like any other, so every layer above serves it unchanged."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, fold
from tradespace.core.quantities import ORBIT_FIELDS, Quantity
from tradespace.core.units import CONVERSION_ERROR
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.given import Inputs, upstream_placeholder
from tradespace.engine.methods import check_stage, pointwise_stage
from tradespace.engine.model import Aim, Model
from tradespace.engine.problems import scores, wiring
from tradespace.engine.problems.cautions import problem_cautions
from tradespace.engine.problems.closure import closed
from tradespace.engine.problems.names import FORMULA_STEP, Names
from tradespace.engine.problems.optimization import Optimization
from tradespace.engine.problems.problem import Problem
from tradespace.engine.stages import Stage
from tradespace.formulas.program import Program, call

#: An equation holds to this share of its level: with a quick model, and with an iterative solver.
_SLACK, _SLOW_SLACK = 1e-9, 1e-5


@dataclass(frozen=True)
class Solution:
    """The computation of a model with a problem."""

    base: Model
    problem: Problem
    names: Names

    @cached_property
    def supplied(self) -> list[str]:
        """The inputs that a formula or a search supplies."""
        return [name for name in self.problem.formulas if name in self.base.inputs] + self.problem.free

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        names = (*self.base.inputs, *self.problem.parameters, *self.names.levels, *self.names.ends)
        return tuple(name for name in names if name not in self.supplied)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        problem, steps = self.problem, [FORMULA_STEP] if self._jumps else []
        verdicts = ["binding", "shortfall"] if problem.free else []
        own = (*problem.figures, *problem.formulas, *steps, *verdicts)
        return tuple(dict.fromkeys([*problem.free, *self.base.outputs, *own]))

    @cached_property
    def _jumps(self) -> list[Any]:
        return [node for program in self.names.programs.values() for node in program.jumps]

    @cached_property
    def bindings(self) -> tuple[str, ...]:
        """What may hold a design, in order of precedence."""
        return ("none", *self.names.levels, *self.names.ends, "validity", "step")

    def given_to_base(self, given: Collection[Any]) -> list[str]:
        """The model's own inputs, however they come."""
        return [name for name in self.base.inputs if name in given or name in self.supplied]

    def aim(self, given: Collection[Any]) -> Aim:
        """The stated objective, or else the model's own."""
        if self.problem.objective:
            return self.problem.objective[0], "min" if self.problem.objective[1] == "min" else "max"
        return self.base.aim(self.given_to_base(given))

    def _bounds(self, slack: float) -> list[scores.Bound]:
        signs = {"min": [-1.0], "max": [1.0], "equals": [-1.0, 1.0]}
        rounding = 0.0 if self.problem.free else CONVERSION_ERROR  # a search would spend any slack that it had
        return [
            scores.Bound(
                name,
                f"{name}_{end}",
                sign,
                slack if end == "equals" else rounding,
                self.names.known[name].origin == "formula",
            )
            for name, ends in self.problem.bounds.items()
            for end in ends
            for sign in signs[end]
        ]

    def design_stages(self, given: Collection[str]) -> list[Stage]:
        """The stages that evaluate one design, in which the free inputs are given."""
        own, problem = self.given_to_base(given), self.problem
        added = {
            name: wiring.formula_stages(self.names.known[name], program, supplies=name in self.supplied)
            for name, program in self.names.programs.items()
        }
        sources = self.base.figure_sources(own) if problem.figures else {}
        added |= {name: [pointwise_stage(None, [sources[name]], name)] for name in problem.figures if name not in own}
        if self._jumps:
            marker = Program(call(scores.weighted_sum, *self._jumps))
            added[FORMULA_STEP] = [pointwise_stage(marker, marker.names, FORMULA_STEP)]
        checks = [check_stage(name) for name in self.inputs if name not in self.base.inputs]
        stages, balance = self.base.computation.stages(own, self.base.quantities), self.base.balance(own)
        known = [*given, *problem.free, *([balance.unknown] if balance else [])]
        stages = wiring.merged(wiring.without_writing(stages, own), added, known)
        return checks + closed(stages, balance, [FORMULA_STEP] if self._jumps else [])

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        design = self.design_stages(given)
        is_slow = self.base.is_slow(self.given_to_base(given))
        constraints = self._bounds(_SLOW_SLACK if is_slow else _SLACK)
        if not self.problem.free:
            return [*design, *scores.bound_stages(constraints), scores.verdict_stage()] if constraints else design
        free = [self.names.known[name] for name in self.problem.free]
        markers = [FORMULA_STEP] if self._jumps else []
        return Optimization(design, free, self.aim(given), constraints, markers, is_slow).stages(self.bindings)

    def inputs_of_base(self, inputs: Inputs) -> Inputs:
        """The model's own inputs, with a placeholder for each that is supplied."""
        names = self.given_to_base(inputs)
        return {name: inputs.get(name) or upstream_placeholder(self.base.quantity(name)) for name in names}

    def check(self, inputs: Inputs) -> list[str]:
        """Refuse what the model would, and any name that has no value in this call. Returns what does not follow."""
        own = self.inputs_of_base(inputs)
        withheld, problem = [name for name in self.base.check(own) if name not in own], self.problem
        figures = self.base.figure_sources(own) if problem.figures else {}
        known = {*(name for name in inputs if inputs[name].is_number), *self.supplied, *problem.formulas}
        known |= {*self.base.outputs, *figures} - {*withheld, *inputs}
        used = {f"formulas.{name}": program.names for name, program in self.names.programs.items()}
        used |= {
            "constraints": tuple(problem.bounds),
            "the objective": tuple(problem.objective[:1]),
            "outputs": tuple(problem.figures),
        }
        for where, names in used.items():
            for name in (name for name in names if name not in known):
                remedy = (
                    "Give it a number"
                    if name in self.base.inputs
                    else "Give the inputs that it follows from, such as a mass"
                )
                raise InputError(f"{where}: {name} has no value in this call. {remedy}.")
        self.design_stages(inputs)  # to refuse a circle
        return withheld


@dataclass(frozen=True, eq=False, kw_only=True)
class Posed(Model):
    """Make one with `posed`."""

    kernel: Solution

    @property
    def base(self) -> Model:
        return self.kernel.base

    @property
    def problem(self) -> Problem:
        """What the user added."""
        return self.kernel.problem

    @property
    def legs(self) -> Mapping[str, Model]:
        return self.base.legs

    @property
    def attrs(self) -> dict[str, str]:
        return self.base.attrs | {"problem": self.problem.text}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        names = self.kernel.names
        found = self.base.defaults | dict.fromkeys([*self.problem.parameters, *names.levels, *names.ends], REQUIRED)
        return {name: default for name, default in found.items() if name not in self.kernel.supplied}

    def supplied_elements(self, orbit: str) -> list[str]:
        return [element.name for element in ORBIT_FIELDS if f"{orbit}_{element.name}" in self.problem.formulas]

    def input_named(self, key: object) -> str:
        if key not in self.defaults and fold(str(key)) not in map(fold, self.defaults):
            self.base.input_named(key)  # for its reason
        return super().input_named(key)

    def is_slow(self, given: Collection[str]) -> bool:
        return self.base.is_slow(self.kernel.given_to_base(given))


def problem_of(model: Model | None) -> Problem:
    """What the user added to a model, which may be nothing."""
    return model.problem if isinstance(model, Posed) else Problem()


def _declared(solution: Solution) -> Iterator[Quantity]:
    names, problem = solution.names, solution.problem
    yield from (*solution.base.declares, *names.levels.values(), *names.ends.values())
    yield from (names.known[name] for name in (*problem.parameters, *problem.formulas, *problem.figures))
    yield from (replace(names.known[name], stepped="always") for name in problem.free if names.known[name].whole)
    yield Quantity(FORMULA_STEP, "1", "number that changes where a formula jumps", stepped="always")
    words = tuple("_".join(name.split()) for name in solution.bindings)
    yield Quantity("binding", "1", "constraint or bound that holds the design", flags=words, outlives_failure=True)
    yield Quantity("shortfall", "1", "nearest miss of a constraint", share_of="its bound", outlives_failure=True)


def _cautions(solution: Solution, result: xr.Dataset) -> Iterator[str]:
    """The model's own cautions, for which what is supplied is an input; and the problem's."""
    supplied = {name: result.variables.get(name, xr.Variable((), np.nan)) for name in solution.supplied}
    yield from solution.base.cautions(result.drop_vars(list(supplied), errors="ignore").assign_coords(supplied))
    yield from problem_cautions(solution.base, solution.problem, result)


@lru_cache(maxsize=64)
def posed_as(base: Model, text: str) -> Posed:
    """A model with the problem that some JSON describes."""
    problem = Problem(**json.loads(text))
    solution = Solution(base, problem, Names(base, problem))
    stated, knees = problem.objective[:1], dict(base.knees)
    if stated:
        knees = {dim: (along, of if stated[0] == along else stated[0]) for dim, (along, of) in knees.items()}
        knees |= {level: (level, stated[0]) for level in solution.names.levels}
    headline = (
        *stated,
        *problem.free,
        *(base.headline or base.outputs)[:3],
        *(n for n in reversed(problem.formulas) if n not in problem.bounds),
    )
    watched = (*problem.formulas, *problem.bounds)
    changes: dict[str, Any] = {
        "kernel": solution,
        "declares": tuple(_declared(solution)),
        "objective": solution.aim,
        "headline": tuple(dict.fromkeys([*headline, *(base.headline or base.outputs)])),
        "knees": knees,
        "check": solution.check,
        "refuse": lambda inputs: base.refuse(solution.inputs_of_base(inputs)),
        "balance": lambda given: None,
        "cautions": lambda result: _cautions(solution, result),
        "warning_outputs": (*base.warning_outputs, *watched),
        "internal": (),
    }
    return Posed(**{each.name: getattr(base, each.name) for each in fields(Model)} | changes)


def posed(model: Model, problem: Problem) -> Model:
    """A model with a problem in place of any that it had."""
    return posed_as(model.base, problem.text) if problem.text else model.base
