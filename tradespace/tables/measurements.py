"""What people write around a number in a cell: its error, an "about", a footnote, or the other end of a range."""

import re

from tradespace.core.numerals import MAX_TEXT_LENGTH, RAISED_DIGITS, RAISED_LETTERS

#: The ways to say that a number is approximate, as a pattern.
ABOUT = r"(?:[~∼≈≃]|(?i:approx\.?|about|ca\.?) ?) ?"
#: A value with its error, as in ``58 ± 1``, ``(58 +/- 1) mN``, ``58 mN ± 2%`` and ``58.3(4)``.
_WITH_ERROR = re.compile(r"\(?(.*?) ?(?:\(? ?(?:±|\+/?[-−]) ?[\d.,]+(?:[eE][+-]?\d+)?( ?%)? ?\)?|(?<=\d)\(\d+\)) ?(.*)")
#: A footnote's mark, as a pattern. Its letter is none that is also a unit.
FOOTNOTE = r" ?\[\^?\d+\]|[*†‡]| \(\d\)| ?[(\[][abcef][)\]]"
#: A footnote's mark, a word such as "nominal", or a mass again in pounds.
_AFTERWORD = re.compile(
    rf"(?:{FOOTNOTE}| \(?(?i:nom|nominal|typ|typical|est|estimated)\.?\)?| \([\d.,]+ ?lbs?\)){{1,4}}$"
)
_RAISED = f"[{RAISED_DIGITS}{RAISED_LETTERS}]+"
#: The marks of footnotes, raised after a number. Digits after a 10 may be a power.
_RAISED_MARK = re.compile(rf"(?<=\d)(?!(?<=\b10)[{RAISED_DIGITS}]){_RAISED}(?:,{_RAISED})*")
_NUMBER = r"\d[\d.,' ]*?(?:[eE][+-]?\d+)?"
_TO = re.compile(r"[-–—−‒~…]|\.\.\.?| to ")
_RANGE = re.compile(
    rf"(?:{ABOUT})?(?P<first>{_NUMBER}) ?(?P<first_unit>(?![eE]-)[^\W\d]+(?:/[^\W\d]+)?|%)??"
    rf" ?(?:{_TO.pattern}) ?(?P<last>{_NUMBER}) ?(?P<last_unit>(?:[^\W\d]|%).*)?"
)


def superscript(text: str) -> str:
    """Text that a document raises, in characters that keep it apart from the number before it."""
    return "*" if text.isalpha() else text.translate(str.maketrans("0123456789-−", f"{RAISED_DIGITS}⁻⁻"))


def _without_afterword(text: str) -> str:
    return _AFTERWORD.sub("", _RAISED_MARK.sub("", text))


def central_value(text: str) -> str:
    """A measurement without its error, its "about" or its footnote."""
    if len(text) > MAX_TEXT_LENGTH:
        return text
    text = _without_afterword(re.sub(f"^{ABOUT}", "", text))
    if not (match := _WITH_ERROR.fullmatch(text)):
        return text
    return match[1] if re.search(r"[^\d\s.,'eE+-]", match[1]) else f"{match[1]} {match[3]}".strip()


def range_ends(text: str) -> tuple[str, str] | None:
    """The two ends of a range such as ``250–900 W``, each with its unit; None for anything else."""
    if len(text) > MAX_TEXT_LENGTH or not _TO.search(text):
        return None
    match = _RANGE.fullmatch(_without_afterword(text))
    if not match or (match["first_unit"] and not match["last_unit"]):  # as in 5 mg s-1
        return None
    last_unit = match["last_unit"] or ""
    first_unit = match["first_unit"] or last_unit
    return f"{match['first']} {first_unit}".strip(), f"{match['last']} {last_unit}".strip()
