"""A model together with a problem. It is a model like any other, so every layer above serves it unchanged."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, fold
from tradespace.core.quantities import ORBIT_FIELDS, Quantity
from tradespace.core.units import CONVERSION_ERROR
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.constraint import Constraint, constraints_on
from tradespace.engine.given import Inputs, upstream_placeholder
from tradespace.engine.methods import check_stage, pointwise_stage
from tradespace.engine.model import Model
from tradespace.engine.presentation import Objective, Presentation
from tradespace.engine.problems import scores, wiring
from tradespace.engine.problems.cautions import problem_cautions
from tradespace.engine.problems.closure import closed
from tradespace.engine.problems.names import FORMULA_STEP, Names
from tradespace.engine.problems.optimization import Optimization
from tradespace.engine.problems.problem import Problem, Summand
from tradespace.engine.stages import Stage
from tradespace.engine.validation import Validation
from tradespace.formulas.program import Program, call

#: An equation holds to this fraction of its bound: with a quick model, and with an iterative solver.
_TOLERANCE, _SLOW_TOLERANCE = 1e-9, 1e-5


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
        """What may hold a design. Released results have the codes up to "step"."""
        return ("none", *self.names.levels, *self.names.ends, "validity", "step", *self.base.limits)

    def given_to_base(self, given: Collection[Any]) -> list[str]:
        """The model's own inputs, however they come."""
        return [name for name in self.base.inputs if name in given or name in self.supplied]

    def aim(self, given: Collection[Any]) -> Objective:
        """The stated objective, or else the model's own."""
        if self.problem.objective:
            return self.problem.objective[0], "min" if self.problem.objective[1] == "min" else "max"
        return self.base.aim(self.given_to_base(given))

    def constraints(self, given: Collection[str]) -> list[Constraint]:
        """Those whose bounds are inputs."""
        equation = _SLOW_TOLERANCE if self.base.is_slow(self.given_to_base(given)) else _TOLERANCE
        inequality = 0.0 if self.problem.free else CONVERSION_ERROR  # a search would spend any tolerance that it had
        found = []
        for name, kinds in self.problem.bounds.items():
            for kind in kinds:
                tolerance = equation if kind == "equals" else inequality
                found += constraints_on(self.names.known[name], kind, f"{name}_{kind}", tolerance)
        return found

    def design_stages(self, given: Collection[str]) -> list[Stage]:
        """The stages that evaluate one design, in which the free inputs are given."""
        if (names := frozenset(given)) not in self._design_stages:
            self._design_stages[names] = self._wire(given)
        return list(self._design_stages[names])

    @cached_property
    def _design_stages(self) -> dict[frozenset[str], list[Stage]]:
        return {}

    def _wire(self, given: Collection[str]) -> list[Stage]:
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
        bounded = (self.names.known[name] for name, kinds in problem.bounds.items() if "max" in kinds)
        stages += wiring.known_breach_stages(stages, bounded)
        return checks + closed(stages, balance, [FORMULA_STEP] if self._jumps else [])

    def optimization(self, given: Collection[str]) -> Optimization:
        """The search for the free inputs."""
        free = [self.names.known[name] for name in self.problem.free]
        markers = [FORMULA_STEP] if self._jumps else []
        is_slow = self.base.is_slow(self.given_to_base(given))
        return Optimization(self.design_stages(given), free, self.aim(given), self.constraints(given), markers, is_slow)

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        if self.problem.free:
            return self.optimization(given).stages(self.bindings)
        if constraints := self.constraints(given):
            return [*self.design_stages(given), *scores.bound_stages(constraints), scores.verdict_stage()]
        return self.design_stages(given)

    def inputs_of_base(self, inputs: Inputs) -> Inputs:
        """The model's own inputs, with a placeholder for each that is supplied."""
        names = self.given_to_base(inputs)
        return {name: inputs.get(name) or upstream_placeholder(self.base.quantity(name)) for name in names}

    def check(self, inputs: Inputs) -> list[str]:
        """Refuse what the model would, and any name that has no value in this call. Returns what does not follow."""
        own = self.inputs_of_base(inputs)
        withheld, problem = [name for name in self.base.validation.check(own) if name not in own], self.problem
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

    def unknown(self, inputs: Inputs) -> list[str]:
        """The model's outputs that no thruster has the figures for, unless the problem names them."""
        named = {*self.problem.bounds, *self.problem.objective[:1]}
        named.update(name for program in self.names.programs.values() for name in program.names)
        return [name for name in self.base.validation.unknown(self.inputs_of_base(inputs)) if name not in named]


@dataclass(frozen=True, eq=False, kw_only=True)
class Posed(Model):
    """Make one with `posed`."""

    kernel: Solution

    @property
    def base(self) -> Model:
        return self.kernel.base

    @property
    def problem(self) -> Problem:
        return self.kernel.problem

    @property
    def legs(self) -> Mapping[str, Model]:
        return self.base.legs

    @property
    def supplied(self) -> list[str]:
        return self.kernel.supplied

    @property
    def bindings(self) -> tuple[str, ...]:
        return self.kernel.bindings

    def names_read_by(self, formula: str) -> set[str]:
        return self.kernel.names.read_by(formula)

    def terms_of(self, formula: str) -> list[Summand]:
        return self.kernel.names.terms_of(formula)

    def design_stages(self, given: Collection[str]) -> list[Stage]:
        return self.kernel.design_stages(given)

    def constraints(self, given: Collection[str]) -> list[Constraint]:
        return self.kernel.constraints(given)

    def bounded_by(self, name: str, given: Collection[str]) -> list[str]:
        return self.base.bounded_by(name, self.kernel.given_to_base(given))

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
    yield from solution.base.validation.cautions(
        result.drop_vars(list(supplied), errors="ignore").assign_coords(supplied)
    )
    yield from problem_cautions(solution.base, solution.problem, result)


def _validation(solution: Solution) -> Validation:
    own, problem = solution.base.validation, solution.problem
    return replace(
        own,
        check=solution.check,
        unknown=solution.unknown,
        refuse=lambda inputs: own.refuse(solution.inputs_of_base(inputs)),
        cautions=partial(_cautions, solution),
        warning_outputs=(*own.warning_outputs, *problem.formulas, *problem.bounds),
    )


def _presentation(solution: Solution) -> Presentation:
    """A stated objective leads the headline, and is what every knee is of."""
    own, problem = solution.base.presentation, solution.problem
    usual = own.headline or solution.base.outputs
    formulas = (name for name in reversed(problem.formulas) if name not in problem.bounds)
    headline = tuple(dict.fromkeys([*problem.objective[:1], *problem.free, *usual[:3], *formulas, *usual]))
    if not problem.objective:
        return replace(own, objective=solution.aim, headline=headline)
    stated = problem.objective[0]
    knees = {dim: (along, of if stated == along else stated) for dim, (along, of) in own.knees.items()}
    knees |= {bound: (bound, stated) for bound in solution.names.levels}
    return replace(own, objective=solution.aim, headline=headline, knees=knees, curve_for=lambda curve, _: curve)


@lru_cache(maxsize=64)
def posed_as(base: Model, text: str) -> Posed:
    """A model with the problem that some JSON describes."""
    problem = Problem(**json.loads(text))
    solution = Solution(base, problem, Names(base, problem))
    return Posed(
        base.name,
        base.arguments,
        kernel=solution,
        references=base.references,
        order=base.order,
        declares=tuple(_declared(solution)),
        validation=_validation(solution),
        presentation=_presentation(solution),
        derived=base.derived,
        words=base.words,
        declaration=base.declaration,
    )


def optimization_of(model: Model, given: Collection[str]) -> Optimization:
    """The search for the free inputs of a model that has some."""
    return posed_as(model.base, model.problem.text).kernel.optimization(given)


def posed(model: Model, problem: Problem) -> Model:
    """A model with a problem in place of any that it had."""
    return posed_as(model.base, problem.text) if problem.text else model.base
