"""Figures of how a whole divides, and of what drives it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tradespace.analysis.sensitivity import jumps_in_words, jumps_of, slopes_in
from tradespace.analysis.slicing import is_numeric
from tradespace.core.status import LAST_VALID
from tradespace.figures.axes import Axis, named_axis, swept_axis, title_for_axis
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.focus import Focus
from tradespace.figures.style import TONES
from tradespace.figures.thinning import about_changes, kept_indices
from tradespace.figures.trades import Lines
from tradespace.results.columns import column_of, inputs_of
from tradespace.results.run import Run
from tradespace.results.terms import terms_of
from tradespace.results.variables import options_of
from tradespace.results.words import amount, title_of, words_of

_MOST_BARS = 12
#: A stack is cut off at so many times its median, as a cost soars when the payload vanishes.
_HIGHEST = 3


def _line_to_stack(focus: Focus, dim: str, points: int) -> Run:
    """The designs along one dimension through the recommended one. Of names, only those that have a design."""
    run = replace(Lines.of(focus, dim, None, has_spread=False), rule=None).run
    if not is_numeric(run, dim):
        return run.isel({dim: np.flatnonzero(run["status"].values <= LAST_VALID)})
    own = np.flatnonzero(run[dim].values == focus.run[dim].values[focus.indices[dim]]).tolist()
    ends = about_changes(run["status"].values <= LAST_VALID)
    return run.isel({dim: kept_indices(run.sizes[dim], points, own, ends)})


def stack(focus: Focus, dim: str, whole: str, points: int) -> Chart | None:
    """The parts of the mass or of the cost along one dimension; None if the model has no such parts."""
    if (breakdown := focus.run.presentation.breakdowns.get(whole)) is None:
        return None
    run = _line_to_stack(focus, dim, points)
    if not all(name in run for name in breakdown.parts) or not (size := run.sizes[dim]):
        return None
    is_curve = is_numeric(run, dim)
    swept = column_of(run, dim, {dim: size})
    x = swept.values if is_curve else np.arange(size)
    base = np.zeros(size)
    marks = list[Marks]()
    for (name, words), tone in zip(breakdown.parts.items(), TONES, strict=False):
        height = np.where(run["status"].values <= LAST_VALID, run[name].values, np.nan)
        if np.nansum(height) > 0:
            marks.insert(0, Marks("band" if is_curve else "columns", x, base + height, tone, words, base))
            base = base + height
    limits = (0.0, float(min(np.nanmax(base), _HIGHEST * np.nanmedian(base)))) if marks else None
    return Chart(
        f"Where the {whole} goes.",
        swept_axis(swept) if is_curve else named_axis(swept),
        Axis(breakdown.title, is_share=bool(run.quantity(next(iter(breakdown.parts))).share_of), limits=limits),
        marks,
        held=inputs_of(run, {}),
        along=swept,
    )


def terms(design: Run, name: str) -> Chart | None:
    """The terms that add up to a variable at one design; None if it is no sum."""
    if not (found := terms_of(design, name)):
        return None
    values = np.array([float(term.values) for term in found])
    rows = [(term.title, amount(design, name, value)) for term, value in zip(found, values, strict=True)]
    marks = [
        Marks("bars", values, np.arange(len(found)), TONES[1], base=np.cumsum(values) - values),
        Marks("bars", [design.value(name)], [len(found)], TONES[0]),
    ]
    across = Axis(title_for_axis(column_of(design, name, {})))
    rows.append(("in all", amount(design, name)))
    return Chart(f"The terms of the {words_of(design, name)}.", across, Axis(""), marks, rows)


def sensitivity(design: Run, found: xr.Dataset) -> Chart:
    """Bars of d ln(output) / d ln(input) at one design, from its sensitivities."""
    of = options_of(found)["sensitivity"]["of"]
    slopes = {name: float(np.nan_to_num(slope.values)) for name, slope in slopes_in(found).items()}
    jumps = {name: jumps_in_words(jumps_of(found, name)) for name in slopes}
    shown = [name for name, slope in slopes.items() if abs(slope) > 5e-4 or jumps[name]]
    values = {name: slopes[name] for name in sorted(shown, key=lambda name: -abs(slopes[name]))[:_MOST_BARS]}
    rows = [
        (title_of(design, name), f"{value:+z.2g}" + (f", but {jumps[name]}" if jumps[name] else ""))
        for name, value in values.items()
    ]
    marks = [Marks("bars", list(values.values()), np.arange(len(values)), TONES[1])]
    title = f"Change in {words_of(design, str(of))} for 1% more of the input (%)"
    return Chart("What it is sensitive to.", Axis(title), Axis(""), marks, rows)
