"""Text, frames and legends, the same in every figure."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tradespace.figures.style import GREY

SIZE = (8.0, 4.2)
#: The id of a figure that is ours to size.
_OWN = "tradespace"


def plain(text: object, width: int = 30) -> str:
    """Text that matplotlib shows as it is, in at most three lines."""
    lines = textwrap.wrap(
        " ".join("".join(c if c.isprintable() else " " for c in str(text)).split()), width, max_lines=3, placeholder="…"
    )
    return "\n".join(lines).replace("$", r"\$")


def _own_axes(figure: Figure) -> Axes:
    figure.set_gid(_OWN)
    return figure.add_subplot()


def new_axes() -> Axes:
    """Axes on a figure of their own, which pyplot does not know of."""
    return _own_axes(Figure(figsize=SIZE, layout="constrained"))


def axes_or_new(ax: Axes | None) -> Axes:
    """The user's axes, or new ones that ``plt.show()`` will show."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return _own_axes(pyplot.figure(figsize=SIZE, layout="constrained"))


def make_room(ax: Axes, inches: float) -> None:
    """Make a figure at least so high, unless it is the user's own."""
    if isinstance(ax.figure, Figure) and ax.figure.get_gid() == _OWN:
        ax.figure.set_figheight(max(SIZE[1], inches))


def finish(ax: Axes, held: str, entries: Sequence[tuple[Any, str]], title: str = "") -> Axes:
    """Tidy the frame, name what is held, and put the legend beside the data, where it covers none."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    if held:
        ax.set_title(plain(held, 80), fontsize="small", loc="left", color=GREY)
    if entries := [(handle, label) for handle, label in entries if label]:
        legend = ax.legend(
            [handle for handle, _ in entries],
            ["-"] * len(entries),  # a label that starts with an underscore would be dropped
            title=plain(title) or None,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            fontsize="small",
            title_fontsize="small",
            alignment="left",
        )
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(plain(label))
    return ax
