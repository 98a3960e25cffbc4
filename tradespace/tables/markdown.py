"""The marks of a Markdown table that are no part of its cells."""

import re

from tradespace.tables.measurements import superscript

#: The one cell of a row that was the line of dashes under a header.
RULE = "-|-"
_DASHES = re.compile(r":?-+:?")
_LINK = re.compile(r"\[([^\[\]]*)\]\([^()]*(?:\([^()]*\)[^()]*)?\)")
_SUPERSCRIPT = re.compile(r"<sup>([^<]*)</sup>")
_EMPHASIS = re.compile(r"(\*{1,3}|`)(\S(?:[^*`]*\S)?)\1")


def is_rule(cells: list[str]) -> bool:
    """Whether cells are the line of dashes under a header."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and all(map(_DASHES.fullmatch, filled))


def plain_text(cell: str) -> str:
    """A cell without its emphasis, links and line breaks."""
    cell = _SUPERSCRIPT.sub(lambda match: superscript(match[1]), cell)
    cell = _EMPHASIS.sub(r"\2", _LINK.sub(r"\1", cell))
    cell = re.sub(r"</?sub>|\\(?=[*_\[\]$<>])", "", cell)
    return re.sub(r"\s*<br ?/?>\s*", " ", cell).strip()
