"""The algebra of units. A unit keeps the words that the user wrote, so that USD/kg times kg is USD."""

from functools import lru_cache

from tradespace.core import units
from tradespace.core.errors import InputError, show
from tradespace.core.unit_words import MONEY_MULTIPLES, factors_of, is_common_unit

#: Words with their powers, in order. A pure number has none.
Unit = tuple[tuple[str, int], ...]

_SYMBOLS = {
    "percent": "%",
    "minute": "min",
    "hour": "h",
    "tonne": "t",
    "astronomical_unit": "au",
    "pound": "lb",
    "thou": "mil",
}
_BASE_WORDS = {"gram": "kg", "meter": "m", "second": "s"}
#: The greatest power that a unit's text may have.
_HIGHEST_POWER = 4


@lru_cache(maxsize=1024)
def _root(unit: Unit) -> tuple[float, Unit]:
    """A unit's size, and its dimensions."""
    root = units.in_root_units(unit)
    if any(power % 1 for _, power in root.unit_items()) or not 1e-100 < root.magnitude < 1e100:
        raise InputError(f"{show(text_of(unit))} cannot be computed with. Use ordinary units.")
    return float(root.magnitude), tuple(sorted((word, int(power)) for word, power in root.unit_items()))


def read_unit(text: object) -> Unit:
    """A unit as a user wrote it."""
    if not isinstance(text, str):
        raise InputError(f"{show(text)} is not a unit. Give text such as 'kg' or 'USD/kW', or '1' for a pure number.")
    unit = tuple(pair for pair in factors_of(text) if pair[1])
    if not is_common_unit(text):
        _root(unit)
    return require_writable(unit)


def text_of(unit: Unit) -> str:
    """A unit as results record it."""

    def written(word: str, power: int) -> str:
        return _SYMBOLS.get(word, word) + (str(power) if power != 1 else "")

    factors = [written(word, power) for word, power in unit if power > 0]
    looks_like_money = set(factors) & set(units.CURRENCIES) and set(factors) & set(MONEY_MULTIPLES)  # as USD m does
    above = ("*" if looks_like_money else " ").join(factors) or "1"
    return above + "".join(f"/{written(word, -power)}" for word, power in unit if power < 0)


def in_words(unit: Unit) -> str:
    """A unit for a message."""
    return f"in {text_of(unit)}" if unit else "a pure number"


def require_writable(unit: Unit) -> Unit:
    """The unit, if its text could be read again."""
    if any(abs(power) > _HIGHEST_POWER for _, power in unit):
        raise InputError(f"{text_of(unit)} has a power above {_HIGHEST_POWER}. Divide by a reference value first.")
    return unit


def ratio(unit: Unit, target: Unit) -> float | None:
    """What turns a number in one unit into one in another; None if they measure different things."""
    if unit == target:
        return 1.0
    (size, kind), (target_size, target_kind) = _root(unit), _root(target)
    return float(f"{size / target_size:.15g}") if kind == target_kind else None


def in_base_units(unit: Unit) -> tuple[Unit, float]:
    """The same dimensions in kilograms, metres and seconds, and the factor to those."""
    base = tuple(sorted((_BASE_WORDS.get(word, word), power) for word, power in _root(unit)[1]))
    return base, ratio(unit, base) or 1.0


def product(left: Unit, right: Unit, power: int = 1) -> tuple[Unit, float]:
    """The unit of left·right^power, and the factor for its number. Words of one kind become the first of them."""
    merged, scale = dict[str, int](), 1.0
    for word, count in (*left, *((word, power * count) for word, count in right)):
        for known in (word if word in merged else "", *merged):
            if (each := ratio(((word, 1),), ((known, 1),) if known else ())) is not None:
                scale *= each**count
                merged |= {known: merged[known] + count} if known else {}
                break
        else:
            merged[word] = count
    unit = tuple(sorted(pair for pair in merged.items() if pair[1]))
    base, to_base = in_base_units(unit)
    return (base, scale * to_base) if len(base) < len(unit) else (unit, scale)
