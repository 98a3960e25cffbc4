"""Checks the units of a formula's syntax tree, once, and puts every conversion into its program."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from tradespace.core import units
from tradespace.core.constants import STANDARD_GRAVITY
from tradespace.core.errors import InputError, fold, unknown
from tradespace.core.unit_words import bearing_of
from tradespace.formulas import dimensions, program
from tradespace.formulas.dimensions import Unit, in_words, text_of
from tradespace.formulas.program import Node, call
from tradespace.formulas.syntax import Term, fault_at

_DEGREE: Unit = (("degree", 1),)
CONSTANTS: dict[str, tuple[float, Unit]] = {"pi": (math.pi, ()), "g0": (STANDARD_GRAVITY, (("m", 1), ("s", -2)))}
_TESTS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OF_NUMBERS = {"exp": np.exp, "log": np.log, "log10": np.log10, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh}
_ROUNDINGS = {"ceil": program.ceiling, "floor": program.floor}
_OF_ANGLES = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_TO_ANGLES = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_TO_ANGLES |= {f"arc{name[1:]}": function for name, function in _TO_ANGLES.items()}
#: How each function is written. One that ends in "..." takes more arguments of that kind.
_FORMS = {
    **dict.fromkeys(("abs", "sqrt", *_OF_NUMBERS, *_ROUNDINGS, *_OF_ANGLES, *_TO_ANGLES), "x"),
    "min": "a, b, ...",
    "max": "a, b, ...",
    "atan2": "y, x",
    "where": "test, a, b",
    "choose": "place, a, ...",
    "interp": "x, [x1, x2], [y1, y2]",
}
_COUNTS = {name: 3 if name == "interp" else form.count(",") + 1 for name, form in _FORMS.items()}
_HIGHEST_POWER = 12


class Value(NamedTuple):
    """A term's program, and the unit of its numbers."""

    node: Node
    unit: Unit


class _Located(InputError):
    """A fault that already points at its term."""


class Checker:
    """Checks one formula. ``lookup`` gives the variable that a name means and its unit, or refuses the name."""

    def __init__(self, text: str, lookup: Callable[[str], tuple[str, Unit]]) -> None:
        self.text, self.lookup = text, lookup

    def fail(self, term: Term, message: object) -> NoReturn:
        """Refuse the formula for one of its terms."""
        raise _Located(str(fault_at(self.text, term.start, term.end, message))) from None

    def quoted(self, term: Term) -> str:
        """A term's text, if it is short enough for a sentence."""
        text = " ".join(self.text[term.start : term.end].split())
        return text if len(text) <= 60 else f"{text[:57]}..."

    def value(self, term: Term) -> Value:
        """A term that stands for a number."""
        try:
            if term.kind == "number" and (bearing := bearing_of(term.unit or "")):
                return Value(bearing.sign * float(term.word), _DEGREE)
            if term.kind == "number":
                return Value(float(term.word), dimensions.read_unit(term.unit or "1"))
            if term.kind == "name":
                return Value(*(CONSTANTS.get(fold(term.word)) or self.lookup(term.word)))
            if term.kind == "list":
                raise InputError("a list belongs in interp. To sweep several values, make them a parameter.")
            return self._function(term) if term.kind == "call" else self._operation(term)
        except _Located:
            raise
        except InputError as error:
            self.fail(term, error)
        except ArithmeticError:
            self.fail(term, "its unit is too large or too small to compute with. Divide by a reference value first.")

    @staticmethod
    def _scaled(node: Node, scale: float) -> Node:
        if isinstance(node, float):  # as an input is converted, so that 35[%] is the same float as "35 %"
            return float(units.scaled(node, scale))
        return node if scale == 1 else call(np.multiply, node, scale)

    def converted(self, value: Value, unit: Unit) -> Node | None:
        """A value in another unit, if it can be. A bare 0 is in any."""
        scale = 1.0 if value == (0.0, ()) else dimensions.ratio(value.unit, unit)
        return None if scale is None else self._scaled(value.node, scale)

    def _alike(self, terms: Sequence[Term]) -> tuple[list[Node], Unit]:
        """Terms that must measure one thing, in the unit of the first."""
        values = [self.value(term) for term in terms]
        lead = next((k for k, value in enumerate(values) if value != (0.0, ())), 0)
        unit, nodes = values[lead].unit, []
        unit = () if dimensions.ratio(unit, ()) else unit
        for term, value in zip(terms, values, strict=True):
            if (node := self.converted(value, unit)) is None:
                remedy = f"Give a number its unit in brackets, as in 1[{text_of(unit or value.unit)}]."
                if unit and value.unit:
                    remedy = f"Multiply it by a factor in {text_of(dimensions.product(unit, value.unit, -1)[0])}."
                first = f"{self.quoted(terms[lead])} is {in_words(unit)}"
                self.fail(term, f"{self.quoted(term)} is {in_words(value.unit)}, but {first}. {remedy}")
            nodes.append(node)
        return nodes, unit

    def _pure(self, term: Term, need: str, form: str = "({})") -> Node:
        value = self.value(term)
        if (node := self.converted(value, ())) is None:
            text = self.quoted(term) if not term.parts or self.text[term.start] == "(" else f"({self.quoted(term)})"
            example = form.format(f"{text} / 1[{text_of(value.unit)}]")
            self.fail(term, f"{need} needs a pure number, and this is {in_words(value.unit)}. Write {example}.")
        return node

    def _operation(self, term: Term) -> Value:
        if term.word in _TESTS:
            raise InputError("a comparison belongs in where, as in where(power > 5[kW], a, b).")
        if len(term.parts) == 1:
            node, unit = self.value(term.parts[0])
            return Value(call(np.negative, node) if term.word == "-" else node, unit)
        if term.word in "+-":
            nodes, unit = self._alike(term.parts)
            return Value(call(np.add if term.word == "+" else np.subtract, *nodes), unit)
        if term.word == "^":
            return self._power(*term.parts)
        left, right = map(self.value, term.parts)
        unit, scale = dimensions.product(left.unit, right.unit, 1 if term.word == "*" else -1)
        node = call(np.multiply if term.word == "*" else np.divide, left.node, right.node)
        return Value(self._scaled(node, scale), unit)

    def _power(self, base: Term, exponent: Term) -> Value:
        count = self._pure(exponent, "an exponent")
        if isinstance(count, float) and 0 < abs(count) <= _HIGHEST_POWER and count.is_integer():
            value = self.value(base)
            unit, scale = dimensions.product((), value.unit, int(count))
            node = call(np.square, value.node) if count == 2 else call(np.power, value.node, count)
            return Value(self._scaled(node, scale), unit)
        example = "({})^" + self.quoted(exponent).replace("{", "{{").replace("}", "}}")
        function = np.power if isinstance(count, float) and abs(count) > 0 else program.power
        return Value(call(function, self._pure(base, "this power", example), count), ())

    def _root(self, term: Term) -> Value:
        node, unit = self.value(term)
        for each, scale in ((unit, 1.0), dimensions.in_base_units(unit)):
            if not any(power % 2 for _, power in each):
                return Value(call(np.sqrt, self._scaled(node, scale)), tuple((word, n // 2) for word, n in each))
        return Value(call(np.sqrt, self._pure(term, "this root", "sqrt({})")), ())

    def _table(self, term: Term) -> tuple[list[Any], Unit]:
        if term.kind != "list" or len(term.parts) < 2:
            self.fail(term, f"this is not a list of two or more numbers. Write interp({_FORMS['interp']}).")
        nodes, unit = self._alike(term.parts)
        if not all(isinstance(node, float) and math.isfinite(node) for node in nodes) or (unit and term.unit):
            self.fail(term, "a list holds numbers, with a unit on each or one after it. Write [1, 2, 4][kW].")
        return nodes, dimensions.read_unit(term.unit) if term.unit else unit

    def _interpolation(self, at: Term, first: Term, second: Term) -> Value:
        value, (x, x_unit), (y, y_unit) = self.value(at), self._table(first), self._table(second)
        if len(x) != len(y) or not all(a < b for a, b in pairwise(x)):
            self.fail(first, "interp needs two lists of one length, of which the first rises. Mend them.")
        if (node := self.converted(value, x_unit)) is None:
            remedy = f"Give the list its unit, as in [1, 2][{text_of(value.unit)}]."
            self.fail(first, f"this is {in_words(x_unit)}, but {self.quoted(at)} is {in_words(value.unit)}. {remedy}")
        return Value(call(program.Interpolation(tuple(x), tuple(y)), node), y_unit)

    def _selection(self, name: str, first: Term, *others: Term) -> Value:
        if name == "choose":
            selector = self._pure(first, "the place")
        elif first.kind == "operation" and first.word in _TESTS:
            selector = call(program.Comparison(_TESTS[first.word]), *self._alike(first.parts)[0])
        else:
            self.fail(first, "where starts with a comparison. Write it like where(power > 5[kW], a, b).")
        nodes, unit = self._alike(others)
        return Value(call(program.choose if name == "choose" else program.where, selector, *nodes), unit)

    def _function(self, term: Term) -> Value:
        name, parts = term.word.lower(), term.parts
        if name not in _FORMS:
            raise unknown("function", term.word, _FORMS)
        if len(parts) < _COUNTS[name] - 1 if _FORMS[name].endswith("...") else len(parts) != _COUNTS[name]:
            raise InputError(f"{name} was given {len(parts)} argument(s). Write {name}({_FORMS[name]}).")
        if name in ("where", "choose"):
            return self._selection(name, *parts)
        if name in ("interp", "sqrt"):
            return self._interpolation(*parts) if name == "interp" else self._root(*parts)
        if name in ("min", "max", "abs", "atan2"):
            nodes, unit = self._alike(parts)
            if name == "atan2":
                return Value(call(np.degrees, call(np.arctan2, *nodes)), _DEGREE)
            functions: dict[str, Any] = {"min": program.least, "max": program.greatest, "abs": np.abs}
            return Value(call(functions[name], *nodes), unit)
        if name in _OF_ANGLES:
            value = self.value(parts[0])
            scale = dimensions.ratio(value.unit, (("radian", 1),)) or dimensions.ratio(value.unit, ())
            if scale is None:
                self.fail(parts[0], f"{name} needs an angle, and this is {in_words(value.unit)}. Write 30[deg].")
            return Value(call(_OF_ANGLES[name], self._scaled(value.node, scale)), ())
        node = self._pure(parts[0], name, f"{name}({{}})")
        if name in _TO_ANGLES:
            return Value(call(np.degrees, call(_TO_ANGLES[name], node)), _DEGREE)
        return Value(call((_OF_NUMBERS | _ROUNDINGS)[name], node), ())
