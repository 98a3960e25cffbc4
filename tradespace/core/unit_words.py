"""Reads the text of a unit as words with their powers, in the spellings that people use."""

import re
from functools import lru_cache
from typing import NamedTuple

from tradespace.core.errors import InputError, show
from tradespace.core.numerals import CURRENCY, tidy

_FACTOR = re.compile(r" ?([*/·.]?) ?([kMG]?[$€]|[^\W\d]+|[%°]|1(?!\d))(?:(?:\^|\*\*)?(-?[1-4])(?!\d))?")

# Words whose case matters, or that pint reads as something else.
_EXACT_WORDS = {"MW": "MW", "MWe": "MW", "mW": "mW", "MN": "MN", "Mg": "Mg", "Mm": "Mm"}
_WORDS = {
    spelling: word
    for word, spellings in {
        "1": "1 dimensionless fraction unit units piece pieces pc pcs each ea",
        "USD": "$ usd",
        "kUSD": "k$ kusd",
        "MUSD": "m$ musd",
        "GUSD": "g$ gusd",
        "EUR": "€ eur",
        "kEUR": "k€ keur",
        "MEUR": "m€ meur",
        "GEUR": "g€ geur",
        "percent": "% percent pct",
        "degree": "° deg degs degree degrees",
        "radian": "rad radian radians",
        "s": "s sec secs second seconds",
        "minute": "min mins minute minutes",
        "hour": "h hr hrs hour hours",
        "d": "d day days",
        "week": "wk wks week weeks",
        "month": "mo mos month months",
        "year": "y yr yrs year years",
        "m": "m meter meters metre metres",
        "km": "km kms kilometer kilometers kilometre kilometres",
        "astronomical_unit": "au",
        "nautical_mile": "nmi",
        "thou": "mil mils thou",
        "sfu": "sfu",
        "mg": "mg",
        "g": "g",
        "kg": "kg kgs kilogram kilograms",
        "tonne": "t mt tonne tonnes metric_ton metric_tons",
        "pound": "lb lbs lbm",
        "W": "w we watt watts",
        "kW": "kw kwe kilowatt kilowatts",
        "MW": "mwe megawatt megawatts",
        "N": "n newton newtons",
        "mN": "mn millinewton millinewtons",
    }.items()
    for spelling in spellings.split()
}
_AMBIGUOUS_WORDS = {
    "ton": "write 't' for 1000 kg or 'short_ton' for 2000 lb",
    "tons": "write 't' for 1000 kg or 'short_ton' for 2000 lb",
    "mw": "write 'MW' for megawatts or 'mW' for milliwatts",
    "nm": "write 'nmi' for nautical miles",
}
_COMMON_WORDS = {*_WORDS.values(), *_EXACT_WORDS.values(), "A", "mA", "V", "kV", "sccm", "uN", "μN", "ug", "μg"}

#: The words that multiply a sum of money, each with its SI prefix.
MONEY_MULTIPLES = {
    spelling: prefix
    for prefix, spellings in {
        "k": "k K thousand thousands Thousand Thousands",
        "M": "m M MM mn mil mio Mio million millions Million Millions",
        "G": "b B bn Bn billion billions Billion Billions",
    }.items()
    for spelling in spellings.split()
}
_MULTIPLE = "|".join(MONEY_MULTIPLES)
#: A multiple before or after a currency. With a power after it, as in ``USD m-2``, the ``m`` is a metre.
_MONEY = re.compile(
    rf"(?<![^\W\d])(?:(?P<before>{_MULTIPLE}) ?)?(?P<currency>{CURRENCY})(?: ?(?P<after>{_MULTIPLE}))?"
    r"(?P<code> USD)?(?![\w^]|-\d)"
)
_DEGREES = r"(?:°|(?i:deg(?:ree)?s?)[ _]?)"
#: Results from release 0.3.0 record °C as ``C degree``.
_TEMPERATURE = re.compile(
    rf"(?<![^\W\d])(?:{_DEGREES} ?([CFK])|([CF]) degree|{_DEGREES}? ?(?i:(c)elsius|(f)ahrenheit))(?![^\W\d])"
)
#: An impulse or a torque with nothing between its two symbols, as in ``kNs``.
_NEWTON_PRODUCT = re.compile(r"(?<![^\W\d])([mkM]?N)-?(sec|s|m)(?![^\W\d])")
#: What is left of a range such as ``10-20 kg``, once its first number has been read.
_REST_OF_RANGE = re.compile(rf"(?:(?:{CURRENCY}) )?(?:[-–—]|\.+|to ) ?(?:{CURRENCY})?\d")
_BEARING = re.compile(rf"({_DEGREES})? ?([NSEW]|(?i:north|south|east|west))")


class Bearing(NamedTuple):
    """Degrees towards a point of the compass."""

    #: N, S, E or W.
    point: str

    @property
    def sign(self) -> float:
        """North and east are positive."""
        return 1.0 if self.point in "NE" else -1.0


@lru_cache(maxsize=1024)
def bearing_of(unit: str, *, is_angle: bool = False) -> Bearing | None:
    """The direction in a unit such as ``°W``. Where the value ``is_angle`` for certain, a ``W`` alone is one too."""
    match = _BEARING.fullmatch(tidy(unit))
    return Bearing(match[2][0].upper()) if match and (match[1] or is_angle) else None


def _as_money(match: re.Match[str]) -> str:
    """A currency and its multiple as one word, such as ``M$``."""
    symbol = "€" if match["currency"][0] in "€Ee" else "$"
    if (match["before"] and match["after"]) or (match["code"] and symbol != "$"):
        raise InputError(f"cannot read the unit {show(match[0])}. Write money like '$45M' or '45 MUSD'.")
    multiple = match["before"] or match["after"]
    if not multiple and match[0] in ("USD", "EUR"):
        return match[0]
    return MONEY_MULTIPLES.get(multiple, "") + symbol


def _as_temperature(match: re.Match[str]) -> str:
    scale = "".join(match.groups("")).upper()
    return "K" if scale == "K" else f"degree_{scale}"


def _in_single_words(unit: str) -> str:
    """A unit's text, in which each unit that people write as several words or signs is one word."""
    text = re.sub(r"(?i)\bmetric (ton|tonne)s?\b", "tonne", tidy(unit))
    text = re.sub(r" ?(\*\*|\^) ?", "^", text)
    text = re.sub(r"(?i)\bper ", "/", text).rstrip(".")
    text = re.sub(r" (each|ea)$", r"/\1", text)
    text = _NEWTON_PRODUCT.sub(r"\1*\2", text)
    text = _MONEY.sub(_as_money, text)
    return _TEMPERATURE.sub(_as_temperature, text)


def _proper_word(word: str) -> str:
    if word not in _EXACT_WORDS and word.lower() in _AMBIGUOUS_WORDS:
        raise InputError(f"the unit {word!r} is ambiguous: {_AMBIGUOUS_WORDS[word.lower()]}.")
    return _EXACT_WORDS.get(word) or _WORDS.get(word.lower(), word)


def factors_of(unit: str) -> tuple[tuple[str, int], ...]:
    """A unit as words with their powers."""
    if bearing_of(unit):
        raise InputError(f"{show(unit)} is a direction. Write 'deg', with west and south as negative numbers.")
    if _REST_OF_RANGE.match(unit):
        raise InputError(
            "it is a range. To sweep it, give a list or { from = ..., to = ..., count = ... }; to have it chosen, give "
            "{ between = [..., ...] }."
        )
    text = _in_single_words(unit)
    powers: dict[str, int] = {}
    position = 0
    while position < len(text) and text != "-":
        match = _FACTOR.match(text, position)
        if not match:
            raise InputError(f"cannot read the unit {show(unit)}. Write it like 'km/s' or 'm/s^2'.")
        operator, written, exponent = match.groups()
        power = int(exponent or 1) * (-1 if operator == "/" else 1)
        if text[:position].endswith(("$", "€", "°")) and not operator and power > 0:
            raise InputError(
                f"{written!r} has no meaning after {text[position - 1]}. Write it like '$45M', '$5k/kg' or '20 °C', "
                "or put * between two units that are multiplied."
            )
        word = _proper_word(written)
        powers[word] = powers.get(word, 0) + power
        position = match.end()
    return tuple(sorted((word, power) for word, power in powers.items() if word != "1"))


@lru_cache(maxsize=1024)
def is_common_unit(text: str) -> bool:
    """Whether text is a unit made of everyday words. This never loads pint."""
    try:
        words = {word for word, _ in factors_of(text)}
    except InputError:
        return False
    return bool(text) and words <= _COMMON_WORDS
