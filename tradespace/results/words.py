"""A run's names and numbers, as a reader is shown them."""

import math

from tradespace.core.dates import show_date
from tradespace.core.quantities import Quantity
from tradespace.results.rows import pretty_unit, readable, unit_for_reader
from tradespace.results.run import Run


def words_for(quantity: Quantity) -> str:
    """What a reader calls a quantity."""
    return quantity.description.replace("velocity increment", "ΔV").replace("_", " ")


def words_of(run: Run, name: str) -> str:
    """What a reader calls a variable."""
    long_name = run[name].attrs.get("long_name") if name in run else None
    return words_for(Quantity(name, "", str(long_name)) if long_name else run.quantity(name))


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


def in_units(quantity: Quantity, value: float, *, exactly: bool = False) -> str:
    """A value with its unit, and a share in percent. What the user gave is shown ``exactly``."""
    if quantity.share_of and math.isfinite(value):
        return f"{100 * value:.7g}%" if exactly else f"{100 * value:.{_decimals(quantity, value) - 2}f}%"
    if 1e4 <= abs(value) < 1e12:
        text = f"{value:,.12g}" if exactly else f"{value:,.0f}"
    else:
        text = f"{value:.7g}" if exactly else readable(value)
    return f"{text} {unit_for_reader(quantity.unit)}".strip()


def amount(run: Run, name: str, value: float | None = None) -> str:
    """One design's value of a variable, or another value of it, with its unit."""
    return in_units(run.quantity(name), run.value(name) if value is None else float(value))


def difference(run: Run, name: str, gap: float) -> str:
    """The size of a difference in some variable."""
    if run.quantity(name).share_of:
        return f"{100 * abs(gap):#.2g}".rstrip(".") + " percentage points"
    return amount(run, name, abs(gap))


def label_of(run: Run, name: str, index: int | None = None) -> str:
    """One value of a coordinate, with its unit."""
    variable = run[name] if name in run else run.data[name].variable
    values = variable.values if index is None else variable.values[index, ...]
    value = show_date(values) if values.dtype.kind == "M" else values.item()
    text = f"{value:.6g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    return f"{text} {unit}" if (unit := pretty_unit(variable)) else text


def name_of(run: Run, dim: str) -> str:
    """The value of a dimension that is held, with the dimension's name unless it is a thruster or a named case."""
    is_named = run.quantity(dim).kind == "thruster" or (dim == "case" and run[dim].dtype.kind in "UO")
    return label_of(run, dim) if is_named else f"{words_of(run, dim)} = {label_of(run, dim)}"


def listing(items: list[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
