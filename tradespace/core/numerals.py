"""Splits typed text into its number and its unit, whatever its decimal mark and thousands separators."""

import re
import unicodedata
from decimal import Decimal
from typing import Literal

from tradespace.core.errors import InputError

MAX_TEXT_LENGTH = 100

DecimalMark = Literal[".", ","] | None
DECIMAL_MARKS: tuple[DecimalMark, ...] = (".", ",")

#: The ways to write a currency, as a pattern.
CURRENCY = r"US\$|\$|€|USD|EUR|usd|eur|[Dd]ollars?|[Ee]uros?"

_DIGITS = r"[+-]?(?:\d+(?:[.,'_]\d+| \d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][+-]?\d{1,4})?"
_QUANTITY = re.compile(rf"({_DIGITS}) ?(.*)", re.ASCII | re.DOTALL)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' _])\d{3}(?:\1\d{3})*")
_CURRENCY_FIRST = re.compile(rf"([+-]?)({CURRENCY}) ?(.*)")
#: A multiple of the number itself. One of a currency is part of the unit.
_MULTIPLE = re.compile(rf"(k| ?thousand| ?million| ?billion)(?! ?(?:{CURRENCY}))(?: |$)")
_EXPONENTS = {"k": 3, "thousand": 3, "million": 6, "billion": 9}
#: The superscript digits, from 0 to 9. Straight after a number they are a footnote's mark or a power.
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
#: The superscript letters, as ranges in a pattern. Unicode's normal form would make units of them.
RAISED_LETTERS = "ªⁱⁿʰ-ʸˡ-ˣᴬ-ᵡᶛ-ᶿ"
_RAISED_AFTER_NUMBER = re.compile(rf"\d ?[{RAISED_DIGITS}{RAISED_LETTERS}⁻]")
_OTHER_CURRENCY = re.compile(r"[£¥₹₩₽]")
_SUPERSCRIPTS = str.maketrans({"²": "^2", "³": "^3", "⁻": "-", "¹": "1", "−": "-", "º": "°", "’": "'"})


class AmbiguousNumberError(InputError):
    """A number such as ``1,500``, whose separator may mark thousands or decimals."""


def tidy(text: str) -> str:
    """Text with plain characters and single spaces."""
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"a quantity is at most {MAX_TEXT_LENGTH} characters long. Write a number and a unit.")
    return " ".join(unicodedata.normalize("NFKC", text.translate(_SUPERSCRIPTS)).split())


def _number(digits: str, decimal: DecimalMark) -> float:
    """Digits with any thousands separators and decimal mark; ``decimal`` is the mark, where known."""
    mantissa, _, exponent = digits.lower().partition("e")
    sign = "-" if mantissa.startswith("-") else ""
    mantissa = mantissa.lstrip("+-")
    grouped = _GROUPED.fullmatch(mantissa)
    if grouped and mantissa.count(grouped[1]) == 1 and grouped[1] in ".,":
        if decimal is None:
            as_decimal = mantissa.replace(",", ".").rstrip("0").rstrip(".")
            whole = mantissa.replace(grouped[1], "")
            raise AmbiguousNumberError(f"{digits!r} could be {whole} or {as_decimal}. Write it without the separator.")
        grouped = grouped if grouped[1] != decimal else None
    if grouped:
        whole, fraction = mantissa, ""
    else:
        mark = max(mantissa.rfind("."), mantissa.rfind(","))
        whole, fraction = (mantissa[:mark], mantissa[mark + 1 :]) if mark >= 0 else (mantissa, "")
        well_grouped = _GROUPED.fullmatch(whole) and mantissa[mark] not in whole
        if not (whole.isdigit() or not whole or well_grouped) or not (fraction.isdigit() or not fraction):
            raise InputError(f"{digits!r} is not a number. Write it like 1500 or 5.86.")
    return float(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction or 0}e{exponent or 0}")


def split(text: str, decimal: DecimalMark | Literal["typed"] = "typed") -> tuple[float, str]:
    """The number and the unit in ``text``.

    In typed text a point is a decimal point, and a comma that could be either mark is refused. After a dollar sign
    such a comma marks thousands.
    """
    is_raised = _RAISED_AFTER_NUMBER.search(text, 0, MAX_TEXT_LENGTH)
    text = tidy(text)
    if is_raised:
        raise InputError("its number has a superscript. Remove a footnote's mark, and write a power like 1e3.")
    if other := _OTHER_CURRENCY.search(text):
        raise InputError(f"{other[0]} is not a known currency, as $ and € are. Write such costs as bare numbers.")
    currency = ""
    if money := _CURRENCY_FIRST.fullmatch(text):
        sign, currency, amount = money.groups()
        text = sign + amount
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError("it does not start with a number. Write a number, and a unit if you wish.")
    digits, unit = match.groups()
    if decimal == "typed":
        decimal = None if "," in digits else "."
    if decimal is None and currency.endswith("$"):
        decimal = "."
    number = _number(digits, decimal)
    if currency:
        return number, f"{currency} {unit}".strip()
    if multiple := _MULTIPLE.match(text, len(digits)):
        return float(Decimal(repr(number)).scaleb(_EXPONENTS[multiple[1].strip()])), text[multiple.end() :]
    return number, unit


def unit_in(text: str) -> str:
    """The unit after the number in ``text``, whichever way its separators are meant."""
    return split(text, ".")[1]
