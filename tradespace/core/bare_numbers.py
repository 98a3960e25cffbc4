"""Questions a bare number that stands beside a value with a unit, and was probably meant in that unit."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from tradespace.core import units
from tradespace.core.errors import InputError
from tradespace.core.numerals import unit_in
from tradespace.core.quantities import Quantity
from tradespace.core.unit_words import bearing_of, factors_of

#: Beside a far smaller percentage, a bare number above this is not believed as a fraction.
GREATEST_FRACTION = 2
#: A bare number is far from the values that it replaces, or stands beside, if it is this many times more or less.
_FAR_FROM_REPLACED = 20
_FAR_IN_ANOTHER_UNIT = 10
_FAR_FROM_NEIGHBOURS = 500


class Neighbour(NamedTuple):
    """A value that was written with a unit."""

    text: str
    unit: str
    #: In the quantity's own unit.
    value: float


def _times_apart(first: float, second: float) -> float:
    """The ratio of the greater to the lesser; infinite for values that no ratio joins."""
    if not first * second > 0:
        return 1.0 if first == second else math.inf
    return max(first / second, second / first)


def is_percentage(neighbour: Neighbour, quantity: Quantity) -> bool:
    """Whether a pure number was written in percent."""
    if quantity.unit != "1" or bearing_of(neighbour.unit):
        return False
    return ("percent", 1) in factors_of(neighbour.unit)


def _is_nearer_in_its_unit(number: float, neighbour: Neighbour, quantity: Quantity) -> bool:
    """Whether a bare number comes nearer to its neighbour when it is read in that one's unit."""
    meant = math.copysign(units.to_unit(abs(number), neighbour.unit, quantity), neighbour.value)
    if bearing_of(neighbour.unit, is_angle=quantity.unit == "degree"):
        return meant * number < 0 < number
    return _times_apart(abs(meant), abs(neighbour.value)) < _times_apart(abs(number), abs(neighbour.value))


def is_doubtful(number: float, neighbour: Neighbour, quantity: Quantity) -> bool:
    """Whether a bare number may have been meant in its neighbour's unit."""
    if is_percentage(neighbour, quantity) and abs(number) >= 1:
        is_above_whole = abs(number) > 1 >= abs(neighbour.value)
        return is_above_whole or _is_nearer_in_its_unit(number, neighbour, quantity)
    return _is_nearer_in_its_unit(number, neighbour, quantity)


def is_mistaken(number: float, neighbour: Neighbour, quantity: Quantity) -> bool:
    """Whether a bare number makes sense only in its neighbour's unit."""
    is_nearer = _is_nearer_in_its_unit(number, neighbour, quantity)
    if is_percentage(neighbour, quantity):
        return abs(number) > GREATEST_FRACTION and (is_nearer or neighbour.value == 0)
    return is_nearer and not units.is_plausible(number, quantity)


def _sorted_out(values: Iterable[object], quantity: Quantity) -> tuple[list[float], list[Neighbour]]:
    """The bare numbers among some values, and those with a unit. What is neither is left to its own reader."""
    bare: list[float] = []
    neighbours: list[Neighbour] = []
    for given in values:
        try:
            value, is_bare = units.convert(given, quantity)
        except InputError:
            continue
        if is_bare:
            bare.append(value)
        elif isinstance(given, str):
            neighbours.append(Neighbour(given, unit_in(given), value))
    return bare, neighbours


def _object(number: float, neighbour: Neighbour, quantity: Quantity, *, refuse: bool, how: str = "beside") -> None:
    literal = units.as_written(number, quantity)
    meant = f"{number:g} {neighbour.unit}"
    message = (
        f"{quantity.name} has {number:g} {how} {neighbour.text!r}, and a bare number means {literal}. Write "
        f"{meant!r}, or {literal!r} to confirm."
    )
    units.object_to(message, refuse=refuse)


def _question(bare: Sequence[float], neighbours: Sequence[Neighbour], quantity: Quantity, how: str = "beside") -> bool:
    """Object to the largest bare number that may be in its neighbours' unit, and return whether there was one.

    A percentage without its sign is refused, as nothing else would show that it is a hundred times too large.
    """
    for number in sorted(bare, key=abs, reverse=True) if neighbours else ():
        if all(is_doubtful(number, each, quantity) for each in neighbours):
            refuse = all(is_percentage(each, quantity) and is_mistaken(number, each, quantity) for each in neighbours)
            _object(number, neighbours[0], quantity, refuse=refuse, how=how)
            return True
    return False


def _question_distant(bare: Sequence[float], others: Sequence[float], quantity: Quantity, how: str, far: float) -> None:
    """Warn where all the bare values of a parameter are ``far`` from its others, as nothing else says what is usual."""
    sizes = [abs(value) for value in others if value]
    numbers = [number for number in bare if number]
    if quantity.origin != "user" or not (sizes and numbers):
        return
    is_far = all(_times_apart(abs(number), size) >= far for number in numbers for size in sizes)
    may_be_percentage = max(sizes) < 1 < numbers[0]
    if is_far and (quantity.unit != "1" or may_be_percentage):
        literal = units.as_written(numbers[0], quantity)
        message = (
            f"{quantity.name} has {numbers[0]:g} {how} {units.as_written(others[0], quantity)}, and a bare number "
            f"means {literal}. Write the unit that you mean, or {literal!r} to confirm."
        )
        units.object_to(message, refuse=False)


def _has_text(values: Iterable[object]) -> bool:
    return any(isinstance(value, str) for value in values)


def question_among(values: Sequence[object], quantity: Quantity) -> None:
    """Query a bare number among values in any order, as in a list or a table of labels."""
    if quantity.questioned and quantity.kind == "number" and _has_text(values):
        bare, neighbours = _sorted_out(values, quantity)
        if not _question(bare, neighbours, quantity):
            _question_distant(bare, [each.value for each in neighbours], quantity, "beside", _FAR_FROM_NEIGHBOURS)


def question_neighbour(bare: object, other: object, quantity: Quantity, *, is_lower: bool, refuse: bool) -> None:
    """Query a bare number that is to be lower or higher than its neighbour, as in ``[1.8, "2.2 t"]``."""
    if not (quantity.questioned and isinstance(other, str)):
        return
    numbers = _sorted_out([bare], quantity)[0]
    neighbours = _sorted_out([other], quantity)[1]
    if not (numbers and neighbours):
        return
    number = numbers[0]
    neighbour = neighbours[0]
    if min(number, neighbour.value) > 0 and _is_nearer_in_its_unit(number, neighbour, quantity):
        is_in_order = (units.to_unit(number, neighbour.unit, quantity) < neighbour.value) == is_lower
        is_slip = is_percentage(neighbour, quantity) and is_mistaken(number, neighbour, quantity)
        if is_in_order or is_slip:
            _object(number, neighbour, quantity, refuse=refuse or is_slip)
    else:
        _question(numbers, neighbours, quantity)


def question_mixture(values: Iterable[object], quantity: Quantity, *, refuse: bool) -> None:
    """Query each bare number among rising values, as `question_neighbour` does."""
    for lower, upper in pairwise(values):
        question_neighbour(lower, upper, quantity, is_lower=True, refuse=refuse)
        question_neighbour(upper, lower, quantity, is_lower=False, refuse=refuse)


def question_replacement(new: Sequence[object], old: Sequence[object], quantity: Quantity) -> None:
    """Query a bare number that is set in place of other values."""
    bare = _sorted_out(new, quantity)[0]
    old_bare, neighbours = _sorted_out(old, quantity)
    if _question(bare, neighbours, quantity, "in place of"):
        return
    in_other_units = [each for each in neighbours if units.to_unit(1.0, each.unit, quantity) != 1]
    ratios = [_times_apart(number, each.value) for number in bare for each in neighbours]
    is_far = all(_FAR_IN_ANOTHER_UNIT <= ratio < math.inf for ratio in ratios)
    if bare and in_other_units and is_far and quantity.unit != "1":
        _object(bare[0], in_other_units[0], quantity, refuse=False, how="in place of")
    else:
        old_values = [*old_bare, *(each.value for each in neighbours)]
        _question_distant(bare, old_values, quantity, "in place of", _FAR_FROM_REPLACED)
