"""Reads quantities as people type them.

The number and the shape of the unit are read by us, and pint only converts single unit words, because pint's
own parser takes "5,86 km/s" for 586 km/s, "58 mt" for 58 kg, and evaluates powers without limit.
"""

import datetime
import math
import warnings
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from tradespace.core.constants import BODIES, GEO_RADIUS
from tradespace.core.errors import InputError, TradespaceWarning, show
from tradespace.core.numerals import DECIMAL_MARKS, AmbiguousNumberError, DecimalMark, split
from tradespace.core.quantities import Quantity
from tradespace.core.unit_words import Bearing, bearing_of, factors_of, is_common_unit

#: The built-in costs have no currency, and take dollars as plain numbers.
_DOLLARS = {"USD": 1.0, "kUSD": 1e3, "MUSD": 1e6, "GUSD": 1e9}
_EUROS = ("EUR", "kEUR", "MEUR", "GEUR")
CURRENCIES = (*_DOLLARS, *_EUROS)
#: One value in two units may differ by this fraction once they are converted, as factors are kept to 15 digits.
CONVERSION_ERROR = 2e-14
#: Pint's names of the units whose symbols, with any prefix, are taken at their word.
_ENGINEERING_UNITS = frozenset(
    """
    meter inch foot mile liter second hour year gram pound metric_ton newton force_pound force_kilogram pascal bar torr
    pound_force_per_square_inch standard_atmosphere joule watt watt_hour electron_volt ampere ampere_hour volt ohm tesla
    hertz revolutions_per_minute kelvin degree_C degree_F radian arcsecond arcminute gray mole bit byte baud ppm
    cubic_centimeter volt_ampere
    """.split()
)


@cache
def _registry() -> Any:
    import pint  # slow to load, and not needed while units are the table's own

    registry: Any = pint.UnitRegistry()
    registry.define("USD = [dollars]")
    registry.define("EUR = [euros]")
    # A temperature and a difference of two convert differently, and a formula does not say which it holds.
    registry.define("degree_C = [celsius]")
    registry.define("degree_F = [fahrenheit]")
    registry.define("sfu = 1e-22 W / m^2 / Hz")
    return registry


def in_root_units(factors: tuple[tuple[str, int], ...]) -> Any:
    """A unit as a pint quantity in metres, grams, seconds and the like."""
    registry = _registry()
    product = registry.Quantity(1.0)
    for word, power in factors:
        try:
            product = product * registry.Quantity(1.0, registry.get_name(word)) ** power
        except (AttributeError, ArithmeticError, TypeError, ValueError, KeyError):  # pint's own derive from these
            raise InputError(f"{word!r} is not a known unit.") from None
    return product.to_root_units()


def unlikely_meaning(word: str) -> str | None:
    """The full name of the unit that a symbol is read as, if engineers seldom mean that by it: ``C`` is a coulomb."""
    for prefix, name, _ in () if is_common_unit(word) else _registry().parse_unit_name(word)[:1]:
        if name not in _ENGINEERING_UNITS and name not in word.lower():
            return f"{prefix}{name}".replace("_", " ")
    return None


@lru_cache(maxsize=1024)
def factor(unit: str, quantity: Quantity) -> float:
    """What to multiply a number in ``unit`` by to have it in the quantity's own unit."""
    given, scale = factors_of(unit), 1.0
    remedy = "Give a pure number or a percentage." if quantity.unit == "1" else f"Give it in {quantity.unit}."
    if not any(word in CURRENCIES for word, _ in factors_of(quantity.unit)):
        if any(word in _EUROS for word, _ in given):
            raise InputError(f"{quantity.name} has no currency: write costs as bare numbers, all in one currency.")
        scale = math.prod(_DOLLARS.get(word, 1.0) ** power for word, power in given)
        given = tuple((word, power) for word, power in given if word not in _DOLLARS)
    if given == (("MN", 1),) and quantity.origin == "model":  # from a header in capitals: no thruster has meganewtons
        given = (("mN", 1),)
    for target in filter(None, (quantity.unit, quantity.alias)):
        wanted = factors_of(target)
        if given == wanted:
            return scale
        try:
            have, want = in_root_units(given), in_root_units(wanted)
        except (InputError, ArithmeticError) as error:
            raise InputError(f"{error} {remedy}") from None
        if have.units == want.units:  # unlike dimensionality, this tells an angle from a pure number
            return scale * float(have.magnitude / want.magnitude)
    raise InputError(f"{show(unit)} is not a unit of {quantity.description}. {remedy}")


def scaled(values: Any, by: float) -> Any:
    """``values * by``, dividing where that is exact, so that 5860 m/s is the same float as 5.86 km/s."""
    if by == 1:
        return values
    if 1e-12 < by < 1 and abs(1 / by - round(1 / by)) < 1e-9:
        return values / round(1 / by)
    return values * (round(by) if by > 1 and abs(by - round(by)) < 1e-14 * by else by)


def _signed_degrees(values: Any, bearing: Bearing, quantity: Quantity) -> Any:
    """Degrees towards a point of the compass, as degrees north or east."""
    if bearing.point in "NS" and "longitude" in quantity.name:
        raise InputError("a longitude is east or west. Write it like '98°W'.")
    if bearing.sign < 0 and np.any(values < 0):
        raise InputError(f"both the minus sign and the {bearing.point} reverse it. Keep one.")
    return bearing.sign * values


def to_unit(values: Any, unit: str, quantity: Quantity) -> Any:
    """Numbers in ``unit``, in the quantity's own."""
    if quantity.unit == "degree" and (bearing := bearing_of(unit, is_angle=True)):
        return _signed_degrees(values, bearing, quantity)
    if quantity.reciprocal:
        with suppress(InputError), np.errstate(divide="ignore"):
            return 1 / scaled(values * np.float64(1), factor(unit, Quantity("", quotient("1", quantity.unit), "")))
    return scaled(values, factor(unit, quantity))


def is_duration(value: object) -> bool:
    """Whether it is a timedelta of Python, NumPy or pandas, or an array of them."""
    return isinstance(value, datetime.timedelta) or getattr(getattr(value, "dtype", None), "kind", "") == "m"


def seconds(duration: Any) -> Any:
    """A timedelta, or an array of them, in seconds."""
    if isinstance(duration, datetime.timedelta):
        return duration.total_seconds()
    if np.dtype(duration.dtype).name in ("timedelta64", "timedelta64[Y]", "timedelta64[M]"):
        raise InputError("a timedelta in months, years or no unit has no one length. Write it like '6 months'.")
    return duration / np.timedelta64(1, "s")


def widened(values: Any) -> Any:
    """Numbers as doubles. A float32 becomes the decimal that it stands for: 5.85, and not 5.849999904."""
    given = np.asarray(values)
    wide = given.astype(np.float64, copy=False)
    if given.dtype.kind != "f" or given.dtype.itemsize >= 8:
        return wide
    with np.errstate(all="ignore"):
        exponent, shortest = np.floor(np.log10(np.abs(wide))), wide
        for digits in range(9, 0, -1):
            up, down = 10 ** np.maximum(digits - 1 - exponent, 0), 10 ** np.maximum(exponent + 1 - digits, 0)
            rounded = np.round(wide * up / down) * down / up
            shortest = np.where(rounded.astype(given.dtype) == given, rounded, shortest)
    return shortest


def _likely(value: float, quantity: Quantity) -> str:
    return repr(f"{value:g} {quantity.mistaken_for}")


def range_error(value: float, quantity: Quantity) -> InputError:
    """The error for a value outside the quantity's valid range."""
    unit = "" if quantity.unit == "1" else f" {quantity.unit}"
    hint = ""
    if quantity.mistaken_for == "%" and 1 <= value <= 100:
        hint = f" If you meant a percentage, write {_likely(value, quantity)}."
    ordinary = math.isfinite(value) and not (value > 1e18 or 0 < value < 1e-12)
    need = quantity.valid_range if ordinary else f"a finite number of ordinary size, {quantity.valid_range}"
    return InputError(f"{quantity.name} = {show(value)}{unit} is not possible: it must be {need}.{hint}")


def check(value: float, quantity: Quantity) -> None:
    """Refuse a value outside the quantity's valid range."""
    if not quantity.low <= value <= quantity.high or (quantity.whole and value != int(value)):
        raise range_error(value, quantity)


def check_array(values: Any, quantity: Quantity) -> None:
    """Refuse the first value that is out of range. NaN passes: it is a missing input."""
    wrong = (values < quantity.low) | (values > quantity.high)
    if quantity.whole:
        wrong |= np.floor(values) < values
    if wrong.any():
        raise range_error(float(values[wrong].flat[0]), quantity)


def is_like_a_radius(altitude: Any) -> Any:
    """Whether an altitude in km is about the radius of the geostationary orbit."""
    return abs(altitude - GEO_RADIUS / 1e3) < 10


def as_written(number: float, quantity: Quantity) -> str:
    """What a bare number means, as it would be written with its unit."""
    return f"{100 * number:g} %" if quantity.unit == "1" else f"{number:g} {quantity.unit}"


def object_to(message: str, *, refuse: bool) -> None:
    """Raise a doubt as an error, or else as a warning."""
    if refuse:
        raise InputError(message)
    warnings.warn(message, TradespaceWarning, stacklevel=3)


def question(value: float, quantity: Quantity, *, refuse: bool) -> None:
    """Query a bare number that is absurd in its unit: with an error in files, with a warning in Python."""
    if not quantity.questioned:
        return
    if quantity.is_altitude and is_like_a_radius(value):  # possible, so never refused
        warnings.warn(
            f"{quantity.name} = {value:g} km is the radius of the geostationary orbit, whose altitude is "
            f"{(GEO_RADIUS - BODIES['earth'][1]) / 1e3:.0f} km. Altitudes are measured from the surface: check them "
            f"all, or write '{value:g} km' to confirm.",
            TradespaceWarning,
            stacklevel=2,
        )
    if value == 0 or quantity.usual[0] <= value <= quantity.usual[1] or not quantity.low <= value <= quantity.high:
        return
    literal = as_written(value, quantity)
    message = (
        f"{quantity.name} = {value:g} means {literal}, which is unlikely. Did you mean "
        f"{_likely(value, quantity)}? Write that, or {literal!r} to confirm."
    )
    object_to(message, refuse=refuse and not quantity.may_be_unusual)


def is_plausible(value: float, quantity: Quantity) -> bool:
    """Whether a value in the quantity's unit is both valid and usual."""
    return max(quantity.low, quantity.usual[0]) <= value <= min(quantity.high, quantity.usual[1])


def plausible_mark(text: str, quantity: Quantity, unit: str = "") -> DecimalMark:
    """The decimal mark by which alone a number such as ``1,500`` is plausible: no Isp is 1.5 s.

    ``unit`` is that of a number which has none. With no unit at all, the greater reading may only be meant in
    another unit, so it is never ruled out.
    """
    numbers = {mark: split(text, mark)[0] for mark in DECIMAL_MARKS}
    unit = split(text, ".")[1] or unit
    values = {mark: to_unit(number, unit, quantity) if unit else number for mark, number in numbers.items()}
    plausible = [mark for mark in DECIMAL_MARKS if is_plausible(values[mark], quantity)]
    if len(plausible) != 1:
        return None
    is_greater = abs(numbers[plausible[0]]) == max(map(abs, numbers.values()))
    return plausible[0] if unit or is_greater else None


def _split_for(text: str, quantity: Quantity) -> tuple[float, str]:
    try:
        return split(text)
    except AmbiguousNumberError:
        return split(text, plausible_mark(text, quantity))


def convert(value: object, quantity: Quantity) -> tuple[float, bool]:
    """One number, text or pint quantity in the quantity's unit, and whether it came bare."""
    try:
        if isinstance(value, str):
            number, unit = _split_for(value, quantity)
            return (float(to_unit(number, unit, quantity)), False) if unit else (number, True)
        if is_pint(value):
            return float(from_pint(value, quantity)), False
        if is_duration(value):
            return float(to_unit(seconds(value), "s", quantity)), False
        if isinstance(value, np.floating):
            return float(widened(value)), True
        if isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "f") not in "fiu":
            raise TypeError
        return float(value), True  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{quantity.name} = {show(value)}: {error}") from None
    except (TypeError, ValueError, OverflowError):
        example = "0.1 or '10 %'" if quantity.unit == "1" else f"10 or '10 {quantity.unit}'"
        raise InputError(f"{quantity.name} = {show(value)} is not a number. Write it like {example}.") from None


def read(value: object, quantity: Quantity, *, refuse_absurd: bool = False) -> float:
    """One valid value in the quantity's unit."""
    number, bare = convert(value, quantity)
    check(number, quantity)
    if bare:
        question(number, quantity, refuse=refuse_absurd)
    return number


def is_pint(value: object) -> bool:
    """Whether it is a pint quantity, of any registry."""
    return hasattr(value, "magnitude") and hasattr(value, "unit_items")


def from_pint(value: Any, quantity: Quantity) -> Any:
    """The magnitude of a pint quantity in the quantity's unit."""
    root = (1.0 * value.units).to_root_units()
    wanted = in_root_units(factors_of(quantity.unit))
    if dict(root.unit_items()) != dict(wanted.unit_items()):
        return to_unit(value.magnitude, format(value.units, "C"), quantity)
    return scaled(value.magnitude, float(root.magnitude / wanted.magnitude))


def quotient(top: str, bottom: str) -> str:
    """The unit ``top`` per ``bottom``."""
    powers = dict(factors_of(top))
    for word, power in factors_of(bottom):
        powers[word] = powers.get(word, 0) - power
    return " ".join(f"{word}^{power}" for word, power in powers.items() if power) or "1"
