"""An answer is a few labelled lines. The terminal and the page show the same ones."""

from collections.abc import Iterable
from typing import NamedTuple

from tradespace.core.columns import paragraph

_LABEL_WIDTH = 14


class Line(NamedTuple):
    """A label, and one or more things that are said under it."""

    label: str
    texts: list[str]
    #: Whether the terminal shows it only with ``--details``.
    is_detail: bool = False


def in_columns(lines: Iterable[Line]) -> list[str]:
    """Some lines as plain text, with the labels to the left."""
    return [
        paragraph(text, f"  {'' if number else line.label:<{_LABEL_WIDTH}}")
        for line in lines
        for number, text in enumerate(line.texts)
    ]
