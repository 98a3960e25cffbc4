"""What each name of a problem means: its parameters, its checked formulas, its levels and its bounds."""

import graphlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tradespace.core import units
from tradespace.core.errors import InputError, fold, located, pick
from tradespace.core.quantities import HUGE, PREFIXES, Quantity, ends_of
from tradespace.engine.model import LEG, Model
from tradespace.engine.problems.problem import MOST_BOUNDS, Problem, Summand
from tradespace.formulas import dimensions
from tradespace.formulas.checking import CONSTANTS, Checker
from tradespace.formulas.dimensions import Unit, in_words, read_unit, text_of
from tradespace.formulas.program import Program, call
from tradespace.formulas.syntax import Term, parse

#: The output that changes wherever a formula jumps.
FORMULA_STEP = "formula_step"
RESERVED = {"status", "binding", "shortfall", "case", "quantile", "uncertain", LEG, FORMULA_STEP, *CONSTANTS}
_LEVELS = {"min": "least {} allowed", "max": "greatest {} allowed", "equals": "required {}"}
_LEVEL_LABELS = {"min": "minimum {}", "max": "maximum {}", "equals": "required {}"}


def circle_error(names: list[str]) -> InputError:
    """The error for names each of which needs the next, and the last the first."""
    name = names[0]
    return InputError(
        f"the formulas go in a circle: {' needs '.join([*names, name])}. To close it, leave {name} free, as "
        f'{{ between = [low, high] }}; write {name}_error = "(its formula) - {name}"; and constrain {name}_error to '
        "{ equals = 0 }."
    )


def _summands(term: Term, sign: float = 1.0) -> Iterator[tuple[float, Term]]:
    if term.kind == "operation" and term.word in ("+", "-") and len(term.parts) == 2:
        yield from _summands(term.parts[0], sign)
        yield from _summands(term.parts[1], -sign if term.word == "-" else sign)
    else:
        yield sign, term


@dataclass
class Names:
    """The quantities of a model with a problem, built up in the order in which they depend on one another."""

    base: Model
    problem: Problem

    def __post_init__(self) -> None:
        base, problem = self.base, self.problem
        #: Whatever a formula, a constraint or an objective may name.
        self.known = base.figures | {name: base.quantity(name) for name in (*base.inputs, *base.outputs)}
        self.programs: dict[str, Program] = {}
        self._folded = {fold(name): name for name in (*self.known, *base.defaults)}
        for name, definition in problem.parameters.items():
            with located(f"parameters.{name}"):
                self._claim(name, "Give it among the inputs" if fold(name) in map(fold, base.inputs) else "Rename it")
                self.known[name] = self._parameter(name, definition)
        self._check_formulas()
        self.levels = {f"{name}_{end}": self._level(name, end) for name, ends in problem.bounds.items() for end in ends}
        if len(self.levels) > MOST_BOUNDS:
            raise InputError(
                f"there are {len(self.levels)} bounds, and the most is {MOST_BOUNDS}. Combine some by max."
            )
        self.ends = {end.name: end for name in problem.free for end in ends_of(self.known[name])}
        for name in (*self.levels, *self.ends):
            self._claim(name, "Rename the other, as a bound needs this name", is_users=False)

    def _claim(self, name: str, remedy: str, *, is_users: bool = True) -> None:
        if fold(name) in self._folded or fold(name) in RESERVED:
            raise InputError(f"the name {self._folded.get(fold(name), name)} is taken. {remedy}.")
        if is_users and (prefix := fold(name).split("_")[0]) in PREFIXES:
            raise InputError(f"names that start with {prefix} belong to an analysis. Rename it.")
        self._folded[fold(name)] = name

    def _parameter(self, name: str, definition: Mapping[str, str]) -> Quantity:
        words = definition.get("long_name", name.replace("_", " "))
        if "like" in definition:
            like = self.base.quantity(pick("input", definition["like"], self.base.inputs))
            return replace(
                like, name=name, description=words, label="", mention=None, role=None, bounds="", name_in_leg=""
            )
        quantity = Quantity(name, definition["unit"], words, -HUGE, whole=bool(definition.get("whole")), origin="user")
        return replace(quantity, role="choice") if definition.get("choice") else quantity

    def find(self, kind: str, given: object) -> Quantity:
        """The number of each design that a user named."""
        quantity = self.known[pick(kind, given.replace(".", "_") if isinstance(given, str) else given, self.known)]
        if quantity.by_leg:
            example = f"{next(iter(self.base.legs))}_{quantity.name.removeprefix(f'{LEG}_')}"
            raise InputError(f"{quantity.name} has a value for each leg. Name one leg's, such as {example}.")
        if quantity.kind != "number" or quantity.flags:
            remedy = f'Give a parameter a value for each, with {{ by = "{quantity.name}", ... }}.'
            raise InputError(f"{quantity.name} is not a number. {remedy}")
        return quantity

    def _lookup(self, given: str) -> tuple[str, Unit]:
        quantity = self.find("name", given)
        return quantity.name, read_unit(quantity.unit)

    def _check_formulas(self) -> None:
        trees, formulas = dict[str, Term](), {fold(name): name for name in self.problem.formulas}
        for name, definition in self.problem.formulas.items():
            with located(f"formulas.{name}"):
                if name not in self.base.inputs:
                    self._claim(name, "Rename it; a formula may have the name of an input, but not of an output")
                    self.known[name] = Quantity(name, "1", name)  # so that a misspelling of it is recognized
                trees[name] = parse(definition["formula"])
        needs = {
            name: [formulas[fold(t.word)] for t in tree.walk() if t.kind == "name" and fold(t.word) in formulas]
            for name, tree in trees.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            raise circle_error(error.args[1][:0:-1]) from None
        for name in order:
            with located(f"formulas.{name}"):
                self._check_formula(name, trees[name])

    def _check_formula(self, name: str, tree: Term) -> None:
        definition = self.problem.formulas[name]
        checker = Checker(definition["formula"], self._lookup)
        value, supplied = checker.value(tree), self.base.quantity(name) if name in self.base.inputs else None
        if supplied and supplied.kind != "number":
            raise InputError(f"{name} is not a number, so no formula can supply it. Give it among the inputs.")
        stated = supplied.unit if supplied else definition.get("unit")
        try:
            is_pure = dimensions.ratio(value.unit, ())
            unit = read_unit(stated) if stated else () if is_pure else dimensions.require_writable(value.unit)
        except InputError as error:
            checker.fail(tree, error)
        node = checker.converted(value, unit)
        if node is None and supplied and value.unit:
            with suppress(InputError):  # the built-in costs take dollars as plain numbers
                node = call(np.multiply, value.node, units.factor(text_of(value.unit), supplied))
        if node is None:
            factor = text_of(dimensions.product(unit, value.unit, -1)[0])
            checker.fail(
                tree, f"it is {in_words(value.unit)}, but must be {in_words(unit)}. A factor in {factor} is missing."
            )
        words = definition.get("long_name", supplied.description if supplied else name.replace("_", " "))
        own = Quantity(name, text_of(unit), words, -HUGE)
        label = supplied.label if supplied and "long_name" not in definition else ""
        self.known[name] = replace(supplied or own, description=words, label=label, origin="formula", role=None)
        self.programs[name] = Program(node)

    def terms_of(self, name: str) -> list[Summand]:
        """The terms that a formula adds up, each in the formula's unit."""
        text = self.problem.formulas[name]["formula"]
        checker = Checker(text, self._lookup)
        found = []
        for sign, term in _summands(parse(text)):
            node = checker.converted(checker.value(term), read_unit(self.known[name].unit))
            program = Program(np.nan if node is None else node)
            variable = program.names[0] if term.kind == "name" and program.names else None
            found.append(Summand(sign, " ".join(text[term.start : term.end].split()), variable, program))
        return found

    def read_by(self, name: str) -> set[str]:
        """Every name that a formula reads, directly or through other formulas."""
        found: set[str] = set()
        pending = [name]
        while pending:
            new = set(self.programs[pending.pop()].names) - found
            found |= new
            pending += new & self.programs.keys()
        return found

    def _level(self, name: str, end: str) -> Quantity:
        of = self.known[name]
        usual = (0, 1) if of.mistaken_for == "%" and of.high <= 1 else of.usual
        words = _LEVELS[end].format(of.description)
        eases = {"max": 1, "min": -1}.get(end, 0)
        return Quantity(
            f"{name}_{end}",
            of.unit,
            words,
            -HUGE,
            usual=usual,
            mistaken_for=of.mistaken_for,
            may_be_unusual=of.may_be_unusual,
            role="requirement",
            eases=eases,
            share_of=of.share_of,
            reciprocal=of.reciprocal,
            leg=of.leg,
            label=_LEVEL_LABELS[end].format(of.own_words),
        )
