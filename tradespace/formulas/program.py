"""A checked formula as a tree of NumPy functions, each of which treats every point by itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from tradespace.core.units import CONVERSION_ERROR

#: A value this near a whole number is that number. It may have been through a conversion of units.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Call:
    """A function of other calls, of numbers, and of the variables that strings name."""

    function: Callable[..., Any]
    arguments: tuple["Node", ...]


Node = Call | str | float


def value_of(node: Node, variables: dict[str, Any]) -> Any:
    """A node's value. Overflow and the like give infinity or NaN."""
    if isinstance(node, Call):
        values = [value_of(argument, variables) for argument in node.arguments]
        if isinstance(node.function, np.ufunc):  # it may write over a value that was made only for it
            shape = np.broadcast(*values).shape
            for argument, value in zip(node.arguments, values, strict=True):
                if isinstance(argument, Call) and isinstance(value, np.ndarray) and value.shape == shape:
                    return node.function(*values, out=value)
        return node.function(*values)
    return variables[node] if isinstance(node, str) else np.float64(node)


def call(function: Callable[..., Any], *arguments: Node) -> Node:
    """A node for a function of others, which is worked out now if they are all numbers."""
    if not all(isinstance(argument, float) for argument in arguments):
        return Call(function, arguments)
    with np.errstate(all="ignore"):
        return float(value_of(Call(function, arguments), {}))


def nodes_in(node: Node) -> Iterator[Node]:
    """A node and all those within it."""
    yield node
    for argument in node.arguments if isinstance(node, Call) else ():
        yield from nodes_in(argument)


@dataclass(frozen=True)
class Program:
    """A function of its ``names``, in order. It is NaN wherever it has no finite value."""

    root: Node

    @property
    def names(self) -> tuple[str, ...]:
        """The variables that it reads."""
        return tuple(dict.fromkeys(node for node in nodes_in(self.root) if isinstance(node, str)))

    @property
    def jumps(self) -> list[Node]:
        """The parts whose value changes wherever the whole may jump."""
        calls = (node for node in nodes_in(self.root) if isinstance(node, Call))
        return [node for node in calls if node.function in (ceiling, floor) or isinstance(node.function, Comparison)]

    @property
    def table_sides(self) -> list[Node]:
        """For each interp, a part that is 1 above the table's start. It tells which end has been overrun."""
        calls = (node for node in nodes_in(self.root) if isinstance(node, Call))
        tables = ((node.function, node.arguments[0]) for node in calls if isinstance(node.function, Interpolation))
        return [call(Comparison(np.greater), at, table.x[0]) for table, at in tables]

    def __call__(self, *values: Any) -> Any:
        with np.errstate(all="ignore"):
            found = value_of(self.root, dict(zip(self.names, values, strict=True)))
        is_infinite = np.isinf(found)
        return np.where(is_infinite, np.nan, found) if is_infinite.any() else found


@dataclass(frozen=True)
class Comparison:
    """1 where a test holds and 0 where it fails; NaN where either side is.

    Sides that differ only by the rounding of a conversion of units are equal.
    """

    test: np.ufunc

    def __call__(self, left: Any, right: Any) -> Any:
        is_equal = np.abs(left - right) < CONVERSION_ERROR * np.abs(right)
        holds = self.test(np.where(is_equal, right, left), right)
        return np.where(np.isnan(left) | np.isnan(right), np.nan, holds)


@dataclass(frozen=True)
class Interpolation:
    """Straight lines between some points, and no value beyond them."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    def __call__(self, at: Any) -> Any:
        first, last = self.x[0], self.x[-1]
        is_within = np.abs(at - np.clip(at, first, last)) <= _ROUNDING * (last - first)
        return np.where(is_within, np.interp(at, self.x, self.y), np.nan)


def where(test: Any, if_true: Any, if_false: Any) -> Any:
    """One of two values, or NaN where the test has no answer."""
    return np.where(test == 1, if_true, np.where(test == 0, if_false, np.nan))


def choose(place: Any, *values: Any) -> Any:
    """The value at a place among some, counted from 1."""
    return np.select([place == k for k in range(1, len(values) + 1)], list(values), np.nan)


def least(*values: Any) -> Any:
    """The least, or NaN if any is."""
    return reduce(np.minimum, values)


def greatest(*values: Any) -> Any:
    """The greatest, or NaN if any is."""
    return reduce(np.maximum, values)


def ceiling(value: Any) -> Any:
    """Rounded up."""
    return -floor(-value)


def floor(value: Any) -> Any:
    """Rounded down."""
    nearest = np.rint(value)
    return np.where(np.abs(value - nearest) <= _ROUNDING * np.abs(value), nearest, np.floor(value))


def power(base: Any, exponent: Any) -> Any:
    """A power, which is NaN if either part is, even for a base of 1 or an exponent of 0."""
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))
