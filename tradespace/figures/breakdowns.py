"""Figures of how a whole divides, and of what drives it."""

import numpy as np
import xarray as xr

from tradespace.analysis.sensitivity import jumps_in_words, jumps_of, slopes_in
from tradespace.analysis.slicing import is_numeric
from tradespace.core.status import LAST_VALID
from tradespace.figures.axes import is_logarithmic
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import TONES, with_unit
from tradespace.results.run import Run
from tradespace.results.variables import options_of
from tradespace.results.words import amount, label_of, words_of

_MOST_BARS = 12


def stack(data: Run, dim: str, whole: str) -> Chart | None:
    """The parts of the mass or of the cost along one dimension; None if the model has no such parts."""
    title, parts = data.presentation.breakdowns.get(whole, ("", {}))
    if not parts or not all(name in data for name in parts):
        return None
    is_curve, size = is_numeric(data, dim), data.sizes[dim]
    x, base, marks = data[dim].values if is_curve else np.arange(size), np.zeros(size), list[Marks]()
    for (name, words), tone in zip(parts.items(), TONES, strict=False):
        height = np.where(data["status"].values <= LAST_VALID, data[name].values, np.nan)
        if np.nansum(height) > 0:
            marks.insert(0, Marks("band" if is_curve else "columns", x, base + height, tone, words, base))
            base = base + height
    top = min(np.nanmax(base), 3 * np.nanmedian(base)) if marks else None  # a cost soars as the payload vanishes
    return Chart(
        f"Where the {whole} goes.",
        with_unit(data, dim),
        title,
        marks,
        columns=() if is_curve else [label_of(data, dim, k) for k in range(size)],
        logarithmic=["x"] if x.dtype.kind == "f" and is_logarithmic(x) else [],
        y_range=None if top is None else (0, top),
    )


def terms(design: Run, name: str) -> Chart | None:
    """The terms of a formula at one design; None if it is no sum."""
    found = []
    for sign, text, variable, program in design.model.terms_of(name) if name in design.problem.formulas else ():
        if not all(each in design for each in program.names):
            return None
        words = words_of(design, variable) if variable else text.replace("_", " ")
        found.append((words, sign * float(program(*(design[each].values for each in program.names)))))
    if not 1 < len(found) <= _MOST_BARS:
        return None
    values = np.array([*(value for _, value in found), design.value(name)])
    rows = [(words, amount(design, name, value)) for words, value in (*found, ("in all", values[-1]))]
    marks = [
        Marks("bars", values[:-1], np.arange(len(found)), TONES[1], base=np.cumsum(values[:-1]) - values[:-1]),
        Marks("bars", values[-1:], [len(found)], TONES[0]),
    ]
    return Chart(f"The terms of the {words_of(design, name)}.", with_unit(design, name), "", marks, rows)


def sensitivity(design: Run, found: xr.Dataset) -> Chart:
    """Bars of d ln(output) / d ln(input) at one design, from its sensitivities."""
    of = options_of(found)["sensitivity"]["of"]
    slopes = {name: float(np.nan_to_num(slope.values)) for name, slope in slopes_in(found).items()}
    jumps = {name: jumps_in_words(jumps_of(found, name)) for name in slopes}
    shown = [name for name, slope in slopes.items() if abs(slope) > 5e-4 or jumps[name]]
    values = {name: slopes[name] for name in sorted(shown, key=lambda name: -abs(slopes[name]))[:_MOST_BARS]}
    rows = [
        (words_of(design, name), f"{value:+z.2g}" + (f", but {jumps[name]}" if jumps[name] else ""))
        for name, value in values.items()
    ]
    marks = [Marks("bars", list(values.values()), np.arange(len(values)), TONES[1])]
    title = f"Change in {words_of(design, str(of))} for 1% more of the input (%)"
    return Chart("What it is sensitive to.", title, "", marks, rows)
