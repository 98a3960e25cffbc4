"""``plot`` and ``report``."""

import inspect
from argparse import Namespace
from typing import Any

import xarray as xr

from tradespace import plot as figures
from tradespace.analysis.slicing import cut
from tradespace.cli.arguments import FIGURES
from tradespace.cli.results import settings_of
from tradespace.cli.terminal import out
from tradespace.core.errors import InputError, located, pick
from tradespace.core.paths import user_path
from tradespace.plot.style import new_axes
from tradespace.report.page import write_report
from tradespace.results.doubts import read_level
from tradespace.results.files import load
from tradespace.results.objective import objective
from tradespace.results.parse import read_result
from tradespace.results.rows import select
from tradespace.store.workspace import replacing

_FORMATS = ("png", "svg", "pdf")


def _references(result: xr.Dataset, arguments: list[str], of: str | None = None) -> dict[str, Any]:
    """The lines to draw. An unlikely number is refused, as everywhere in a command."""
    lines = settings_of(arguments)
    for label, value in lines.items():
        design = cut(read_result(result), [], 1).run
        with located(f"--reference {label}"):
            read_level(design, objective(design, of)[0], value, "refuse")
    return lines


def report(options: Namespace) -> None:
    """Write a result's report."""
    source = user_path(options.result)
    with load(source) as result:
        written = write_report(
            result,
            options.output or source.with_suffix(".html"),
            select=settings_of(options.select),
            references=_references(result, options.reference),
            source=source.name,
        )
    out(f"Wrote {written}")


def plot(options: Namespace) -> None:
    """Draw one figure."""
    kind, source = pick("kind of figure", options.kind, FIGURES), user_path(options.result)
    path = user_path(options.output or source.with_name(f"{source.stem}-{kind}.png"))
    if (form := path.suffix.lower().lstrip(".")) not in _FORMATS:
        raise InputError(f"-o {path}: a figure is a .png, .svg or .pdf file. Give one of those endings.")
    draw: Any = getattr(figures, kind)
    asked = {name: value for name in ("along", "of", "against", "goal") if (value := getattr(options, name))}
    if options.reference:
        asked["references"] = {}
    for name in asked.keys() - inspect.signature(draw).parameters.keys():
        raise InputError(f"--{name.removesuffix('s')} has no meaning for the {kind} figure. Leave it out.")
    ax = new_axes()
    with load(source) as result:
        if options.reference:
            asked["references"] = _references(result, options.reference, options.of)
        selection = settings_of(options.select)
        if kind == "efficiency":
            draw(select(result, selection), ax)
        else:
            draw(result, ax, select=selection, **asked)
    with replacing(path) as draft:
        ax.figure.savefig(draft.data, format=form, dpi=150)  # type: ignore[union-attr]
    out(f"Wrote {path}")
