"""Figures of how a whole divides, and of what drives it."""

import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr

from tradespace.analysis.sensitivity import sensitivity as find_sensitivities
from tradespace.analysis.sensitivity import slopes_in, steps_in_words
from tradespace.analysis.slicing import amount, is_numeric, label_of, words_of
from tradespace.core.errors import TradespaceWarning
from tradespace.core.status import LAST_VALID
from tradespace.engine.problems.posed import Posed
from tradespace.figures.axes import is_logarithmic
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import TONES, with_unit
from tradespace.formulas.syntax import Term, parse
from tradespace.results.recover import model_of
from tradespace.results.variables import options_of

_WHOLES = {"mass": "Share (of initial mass)", "cost": "Cost per mass delivered (per kg)"}
_MOST_BARS = 12


def stack(data: xr.Dataset, dim: str, whole: str) -> Chart | None:
    """The parts of the mass or of the cost along one dimension; None if the model has no such parts."""
    parts = model_of(data).breakdowns.get(whole, {})
    if not parts or not all(name in data.variables for name in parts):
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
        _WHOLES[whole],
        marks,
        columns=() if is_curve else [label_of(data, dim, k) for k in range(size)],
        logarithmic=["x"] if x.dtype.kind == "f" and is_logarithmic(x) else [],
        y_range=None if top is None else (0, top),
    )


def _summands(term: Term, sign: float = 1.0) -> Iterator[tuple[float, Term]]:
    if term.kind == "operation" and term.word in ("+", "-") and len(term.parts) == 2:
        yield from _summands(term.parts[0], sign)
        yield from _summands(term.parts[1], -sign if term.word == "-" else sign)
    else:
        yield sign, term


def terms(design: xr.Dataset, name: str) -> Chart | None:
    """The terms of a formula at one design; None if it is no sum."""
    model = model_of(design)
    if not isinstance(model, Posed) or name not in model.problem.formulas:
        return None
    text, found = model.problem.formulas[name]["formula"], []
    for sign, term in _summands(parse(text)):
        program = model.kernel.names.program_of(name, term)
        if not {*program.names} <= {*design.variables}:
            return None
        words = " ".join(text[term.start : term.end].split())
        words = words_of(design, program.names[0]) if term.kind == "name" and program.names else words.replace("_", " ")
        found.append((words, sign * float(program(*(design[each].values for each in program.names)))))
    if not 1 < len(found) <= _MOST_BARS:
        return None
    values = np.array([*(value for _, value in found), float(design[name])])
    rows = [(words, amount(design, name, value)) for words, value in (*found, ("in all", values[-1]))]
    marks = [
        Marks("bars", values[:-1], np.arange(len(found)), TONES[1], base=np.cumsum(values[:-1]) - values[:-1]),
        Marks("bars", values[-1:], [len(found)], TONES[0]),
    ]
    return Chart(f"The terms of the {words_of(design, name)}.", with_unit(design, name), "", marks, rows)


def sensitivity(design: xr.Dataset, of: str | None) -> Chart:
    """Bars of d ln(output) / d ln(input) at one design."""
    with warnings.catch_warnings(action="ignore", category=TradespaceWarning):  # the bars tell of the steps
        found = find_sensitivities(design, of).compute()
    of, slopes = options_of(found)["sensitivity"]["of"], {name: float(v) for name, v in slopes_in(found).items()}
    shown = [name for name, slope in slopes.items() if abs(slope) > 5e-4 or steps_in_words(found, name)]
    values = {
        name: np.nan_to_num(slopes[name]) for name in sorted(shown, key=lambda name: -abs(slopes[name]))[:_MOST_BARS]
    }
    rows = []
    for name, value in values.items():
        steps = steps_in_words(found, name)
        rows.append(
            (words_of(design, name), f"{value:+z.2g}" + (f" up to a step: {', and '.join(steps)}" if steps else ""))
        )
    marks = [Marks("bars", list(values.values()), np.arange(len(values)), TONES[1])]
    title = f"Change in {words_of(design, str(of))} for 1% more of the input (%)"
    return Chart("What it is sensitive to.", title, "", marks, rows)
