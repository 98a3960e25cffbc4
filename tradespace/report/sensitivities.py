"""The sensitivities of the recommended design, where the study asked for them."""

from dataclasses import dataclass

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.sensitivity import jumps_in_words, jumps_of, slopes_in
from tradespace.report.table import Table
from tradespace.results.columns import Column, inputs_of
from tradespace.results.run import Run
from tradespace.results.variables import variables_of
from tradespace.results.words import title_of, words_of

_MOST_NAMED = 4
#: A smaller slope than this is not listed.
_SLIGHT = 5e-4


@dataclass(frozen=True)
class Sensitivities:
    """The chief ones in a sentence, and all in a table."""

    sentence: str
    table: Table


def sensitivities(run: Run, advice: Advice) -> Sensitivities | None:
    """None if the run has none."""
    if "sensitivity" not in run.analyses:
        return None
    found = run.data[variables_of(run.data, "sensitivity")].isel(advice.indices, missing_dims="ignore").compute()
    design, of = advice.design, words_of(advice.design, run.analyses["sensitivity"]["of"])
    slopes = {name: float(slope.values) for name, slope in slopes_in(found).items() if not slope.ndim}
    jumps = {name: jumps_in_words(jumps_of(found, name)) for name in slopes}
    names = [name for name, slope in slopes.items() if abs(slope) > _SLIGHT or jumps[name]]
    names.sort(key=lambda name: -abs(np.nan_to_num(slopes[name])))
    if not (chief := [name for name in names[:_MOST_NAMED] if abs(slopes[name]) > _SLIGHT]):
        return None
    for_more = {name: jumps_of(found, name).get("more", slopes[name]) for name in chief}
    changes = [
        f"{title_of(design, name)} {'(no design)' if np.isnan(x) else f'{x:+.2g}%'}" for name, x in for_more.items()
    ]
    columns = [
        Column.of_words("input", [title_of(design, name) for name in names]),
        Column("slope", "slope", np.array([slopes[name] for name in names]), "%"),
        *([Column.of_words("but", [jumps[name] for name in names])] if any(jumps.values()) else []),
    ]
    return Sensitivities(
        f"change in the {of} for 1% more of an input: {', '.join(changes)}",
        Table(f"Change in the {of} for 1% more of each input", columns, inputs_of(design, {})),
    )
