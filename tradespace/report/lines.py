"""An answer is a few labelled lines. The terminal, the page and a workbook show the same ones."""

from typing import NamedTuple


class Line(NamedTuple):
    """A label, and one or more things that are said under it."""

    label: str
    texts: list[str]
    #: Whether the terminal shows it only with ``--details``.
    is_detail: bool = False
