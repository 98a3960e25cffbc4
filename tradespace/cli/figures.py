"""``plot`` and ``report``."""

import inspect
from argparse import Namespace
from pathlib import Path
from typing import Any

from tradespace import plot as figures
from tradespace.cli.arguments import FIGURES
from tradespace.cli.results import settings_of
from tradespace.cli.terminal import out
from tradespace.errors import InputError, pick
from tradespace.report.page import write_report
from tradespace.report.style import new_axes
from tradespace.store.atomic import replacing
from tradespace.store.load import load
from tradespace.store.table import select

_FORMATS = ("png", "svg", "pdf")


def report(options: Namespace) -> None:
    """Write a result's report."""
    source = Path(options.result)
    with load(source) as result:
        written = write_report(
            result,
            options.output or source.with_suffix(".html"),
            select=settings_of(options.select),
            references=settings_of(options.reference),
            source=source.name,
        )
    out(f"Wrote {written}")


def plot(options: Namespace) -> None:
    """Draw one figure."""
    kind, source = pick("kind of figure", options.kind, FIGURES), Path(options.result)
    path = Path(options.output or source.with_name(f"{source.stem}-{kind}.png"))
    if (form := path.suffix.lower().lstrip(".")) not in _FORMATS:
        raise InputError(f"-o {path}: a figure is a .png, .svg or .pdf file. Give one of those endings.")
    draw: Any = getattr(figures, kind)
    asked = {name: value for name in ("along", "of", "against") if (value := getattr(options, name))}
    if options.reference:
        asked["references"] = settings_of(options.reference)
    for name in asked.keys() - inspect.signature(draw).parameters.keys():
        raise InputError(f"--{name.removesuffix('s')} has no meaning for the {kind} figure. Leave it out.")
    ax = new_axes()
    with load(source) as result:
        draw(select(result, settings_of(options.select)), ax, **asked)
    with replacing(path) as draft:
        ax.figure.savefig(draft, format=form, dpi=150)  # type: ignore[union-attr]
    out(f"Wrote {path}")
