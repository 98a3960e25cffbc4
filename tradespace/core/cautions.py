"""Cautions whose figures differ from one part of a result to another."""

from collections.abc import Iterable


class Caution(str):
    """A caution that opens with a fixed ``code``, and goes on with figures. A plain string is its own code."""

    code: str

    def __new__(cls, code: str, figures: str = "", separator: str = ": ") -> "Caution":
        caution = super().__new__(cls, code + separator + figures if figures else code)
        caution.code = code
        return caution


def code_of(caution: str) -> str:
    """What a caution is known by."""
    return caution.code if isinstance(caution, Caution) else caution


def prefixed(prefix: str, caution: str) -> Caution:
    """The same caution, with some words in front."""
    result = Caution(prefix + caution)
    result.code = prefix + code_of(caution)
    return result


def is_told(caution: str, lines: Iterable[str]) -> bool:
    """Whether any of the lines that a result carries gives this caution, with whatever figures."""
    return any(line.startswith(code_of(caution)) for line in lines)
