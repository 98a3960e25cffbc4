"""A run's names and numbers, as a reader is shown them."""

import math
from dataclasses import replace

import numpy as np

from tradespace.core.dates import show_date
from tradespace.core.quantities import Quantity
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.results.rows import readable, unit_for_reader
from tradespace.results.run import Run

#: A number that was typed has at most so many digits. Any other is shown to the usual few.
_TYPED_DIGITS, _USUAL_DIGITS = 6, 4
#: The values of a longer axis are not compared, and are shown to the most digits that ``--select`` reads.
_MOST_COMPARED, _SELECTED_DIGITS = 5000, 7


def names_its_leg(quantity: Quantity) -> bool:
    """Whether its own words need no leg beside them: it has none, or it is the drift altitude of a leg "drift"."""
    return not quantity.leg or quantity.own_words.startswith(f"{quantity.leg} ")


def in_leg(leg: str | None) -> str:
    """What follows some words to say which leg they are about; empty if there is none."""
    return f" in the {leg} leg" if leg else ""


def words_for(quantity: Quantity) -> str:
    """What a sentence calls a quantity, such as "trip time in the raise leg"."""
    if quantity.by_leg:
        return f"{quantity.own_words} of each leg"
    return quantity.own_words + ("" if names_its_leg(quantity) else in_leg(quantity.leg))


def title_for(quantity: Quantity) -> str:
    """What a label or a heading calls a quantity, such as "raise: trip time"."""
    return words_for(quantity) if names_its_leg(quantity) else f"{quantity.leg}: {quantity.own_words}"


def as_named(run: Run, name: str) -> Quantity:
    """A variable's quantity, under any ``long_name`` that the user has since given it."""
    quantity = run.quantity(name)
    long_name = run[name].attrs.get("long_name") if name in run else None
    if long_name in (None, "", quantity.description):
        return quantity
    return replace(quantity, description=str(long_name), label="", leg=None, by_leg=False)


def words_of(run: Run, name: str) -> str:
    """What a sentence calls a variable."""
    return words_for(as_named(run, name))


def title_of(run: Run, name: str) -> str:
    """What a label or a heading calls a variable."""
    return title_for(as_named(run, name))


def superlative(run: Run, name: str, sign: float) -> str:
    """Such as "least wet mass"."""
    return f"{'greatest' if sign > 0 else 'least'} {words_of(run, name)}"


def with_article(words: str) -> str:
    """Such as "a cost" or "an Isp"."""
    return f"{'an' if words[:1].lower() in 'aeiou' else 'a'} {words}"


def figures(value: float, digits: int = _USUAL_DIGITS) -> str:
    """A number to some significant digits, or to the unit if it has more before the point."""
    rounded = float(f"{value:.{digits}g}")
    if not 1e3 <= abs(rounded) < 1e12:
        return f"{value:z.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    text = f"{value:,.{decimals}f}" if abs(rounded) >= 1e4 else f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def as_typed(value: float, digits: int = _USUAL_DIGITS) -> str:
    """A number whole if it is as short as one that a user types, and else to some digits."""
    is_short = math.isclose(float(f"{value:.{_TYPED_DIGITS}g}"), value, rel_tol=1e-12)
    return figures(value, max(digits, _TYPED_DIGITS) if is_short else digits)


def with_unit(number: str, unit: str) -> str:
    """A number and its unit, as a reader writes them."""
    shown = unit_for_reader(unit)
    return f"{number}{shown}" if shown in ("", "°") else f"{number} {shown}"


def _decimals(quantity: Quantity, value: float) -> int:
    """How many decimal places of a value are shown."""
    magnitude = math.floor(math.log10(abs(value))) if value else 0
    if quantity.share_of:
        return max(3, 1 - magnitude)
    return max(0, 3 - magnitude) if magnitude < 10 else 3 - magnitude


def rounded_outward(quantity: Quantity, value: float, sign: float) -> float:
    """The nearest number to show that is not below a value, or with a negative sign not above it."""
    decimals = _decimals(quantity, value)
    nearest = round(value, decimals)
    if sign * (value - nearest) > 1e-14 * abs(value):
        nearest = round(nearest + sign * 10.0**-decimals, decimals)
    return nearest


def in_units(quantity: Quantity, value: float, *, digits: int | None = None) -> str:
    """A value with its unit, and a share in percent."""
    if not math.isfinite(value):
        return with_unit(readable(value), quantity.unit)
    if quantity.share_of and digits is None:
        return f"{100 * value:.{_decimals(quantity, value) - 2}f}%"
    if quantity.share_of:
        return f"{figures(100 * value, digits or _USUAL_DIGITS)}%"
    return with_unit(figures(value, digits or _USUAL_DIGITS), quantity.unit)


def as_given(quantity: Quantity, value: float) -> str:
    """A value that the user gave, with its unit. It is rounded only if it is long, as one in another unit may be."""
    return f"{as_typed(100 * value)}%" if quantity.share_of else with_unit(as_typed(value), quantity.unit)


def amount(run: Run, name: str, value: float | None = None) -> str:
    """One design's value of a variable, or another value of it, with its unit."""
    return in_units(run.quantity(name), run.value(name) if value is None else float(value))


def difference(run: Run, name: str, gap: float) -> str:
    """The size of a difference in some variable."""
    if run.quantity(name).share_of:
        return f"{100 * abs(gap):#.2g}".rstrip(".") + " percentage points"
    return in_units(run.quantity(name), abs(gap), digits=3)


def digits_along(run: Run, name: str) -> int:
    """How many digits tell apart the values that an input takes in the whole run."""
    whole = run.whole
    if name not in whole or whole[name].dtype.kind != "f" or whole[name].size == 1:
        return _USUAL_DIGITS
    if whole[name].size > _MOST_COMPARED or is_chunked(whole[name]):
        return _SELECTED_DIGITS
    values = np.unique(whole[name].values)
    values = values[np.isfinite(values)]
    if values.size < 2:
        return _USUAL_DIGITS
    closest = (np.diff(values) / np.maximum(np.abs(values[1:]), np.abs(values[:-1]))).min()
    return int(np.clip(math.ceil(1 - math.log10(closest)), _USUAL_DIGITS, 15))


def label_of(run: Run, name: str, index: int | None = None) -> str:
    """One value of a coordinate, with its unit."""
    variable = run[name] if name in run else run.data[name].variable
    values = variable.values if index is None else variable.values[index, ...]
    if values.dtype.kind == "M":
        return show_date(values)
    value = values.item()
    if isinstance(value, float) and run.quantity(name).share_of:
        return f"{as_typed(100 * value, digits_along(run, name))}%"
    text = as_typed(value, digits_along(run, name)) if isinstance(value, float) else str(value)
    return with_unit(text.lower() if isinstance(value, bool) else text, str(variable.attrs.get("units", "1")))


def name_of(run: Run, dim: str) -> str:
    """The value of a dimension that is held, with the dimension's name unless it is a thruster or a named case."""
    is_named = run.quantity(dim).kind == "thruster" or (dim == "case" and run[dim].dtype.kind in "UO")
    return label_of(run, dim) if is_named else f"{title_of(run, dim)} = {label_of(run, dim)}"


def listing(items: list[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
