"""How sure a recommendation is, in sentences and tables."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import cut
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.analysis.uncertainty.spread import rivals_of, spread
from tradespace.engine.blocks import variables as blocks
from tradespace.report.table import Table
from tradespace.results.columns import Column, in_rows, inputs_of, quantile_column
from tradespace.results.corrections import corrected
from tradespace.results.run import Run
from tradespace.results.variables import without_analyses
from tradespace.results.words import amount, in_units, listing, name_of, title_of, words_of

_MOST_ROWS = 12


@dataclass(frozen=True)
class Confidence:
    """``lead`` goes first on the page."""

    lead: str
    #: Where the objective lies. It is among the ``details``.
    spread: str
    details: list[str]
    tables: list[Table]


def _percent(share: Any) -> str:
    """A chance, which rounding never makes a certainty."""
    share = float(share)
    return "over 99%" if 0.99 < share < 1 else "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


def _among_rivals(run: Run, advice: Advice) -> tuple[Run, dict[str, Any]]:
    """The design and its rivals at the same inputs. If some have been selected away, the rest compete afresh."""
    options = run.analyses["uncertainty"]
    over = [dim for dim in options["over"] if dim in run.sizes]
    rivals = cut(run, over, np.iinfo(int).max, advice.indices, spread=True).run
    data = rivals.data
    is_outdated = "chance_best" in data and (
        data["chance_best"].attrs.get("rivals") != rivals_of(data, over)
        or (run.constraints and corrected(run, "uncertainty"))
    )
    if over and is_outdated:
        fresh = spread(without_analyses(data), **options | {"over": over, "sobol": False, "knee": False})
        rivals = run.with_data(data.assign(chance_best=fresh.variables["chance_best"]))
    return rivals, options | {"over": over if "chance_best" in rivals else []}


def _range_of(design: Run, name: str, like: str) -> str | None:
    """Where a variable lies in most samples, with as many digits as it takes to tell the two ends apart."""
    values, levels = design[name].values if name in design else [np.nan], design["quantile"].values
    if levels.size < 2 or np.isnan(values).any():
        return None
    share = f"{levels[-1] - levels[0]:.0%}"
    for digits in (None, 7):
        low, high = (in_units(design.quantity(like), float(values[k]), digits=digits) for k in (0, -1))
        if low != high:
            return f"between {low} and {high} in {share}"
    return f"at {amount(design, like, values[0])} in at least {share}"


def _spread(design: Run, of: str) -> str:
    span = _range_of(design, f"quantile_{of}", of)
    return f"Its {words_of(design, of)} lies {span} of the feasible samples." if span else ""


def _details(design: Run, options: dict[str, Any], advice: Advice) -> Iterator[str]:
    rule = options["knee"]
    has_same_rule = advice.rule and rule == advice.rule.options and "chance_knee" in design
    if has_same_rule and (span := _range_of(design, f"quantile_knee_{rule['along']}", rule["along"])):
        rest = 1 - float(design["chance_knee"])
        yield f"Its knee lies {span} of the samples" + (f" that have one; {_percent(rest)} do not." if rest else ".")
    if "sobol_total" in design and "uncertain" in design.data.dims and design["sobol_total"].notnull().any():
        k, count = int(np.nanargmax(design["sobol_total"].values)), design["uncertain"].size
        count = max(count, len(distributions_of(design)))
        share = f"it has a part in {min(float(design['sobol_total'][k]), 1):.0%} of the variance"
        yield (
            f"The input most worth pinning down is the {words_of(design, str(design['uncertain'].values[k]))}: "
            f"{share if count > 1 else 'it is the only uncertain one'}."
        )


def _chances(rivals: Run, options: dict[str, Any]) -> Table:
    """Those of each alternative, the likeliest to be right first."""
    of, over = options["of"], options["over"]
    sizes = rivals.sizes
    titles = {"chance_feasible": "chance that it is feasible"}
    titles = {"chance_best": "chance that it is best", **titles} if over else titles
    chances = [Column(name, title, in_rows(rivals[name], sizes), is_share=True) for name, title in titles.items()]
    quantiles = range(rivals["quantile"].size) if f"quantile_{of}" in rivals else ()
    columns = [*chances, *(quantile_column(rivals, of, index, sizes) for index in quantiles)]
    table = Table(f"Chances, and the spread of the {words_of(rivals, of)}", columns, inputs_of(rivals, sizes))
    count = table.row_count
    order = np.lexsort([-np.broadcast_to(each.values, count) for each in chances[::-1]])
    return replace(table.take(order), is_ranked=True).abridged(_MOST_ROWS)


def _shares_of_variance(design: Run) -> Iterator[Table]:
    if not (
        "sobol_total" in design and design.data.sizes.get("uncertain", 0) > 1 and design["sobol_total"].notnull().any()
    ):
        return
    columns = [Column.of_words("input", [title_of(design, str(name)) for name in design["uncertain"].values])]
    for kind, title in (("first", "by itself"), ("total", "with the others")):
        index = design[f"sobol_{kind}"].values
        error = design[f"sobol_{kind}_high"].values - index
        columns.append(Column(f"sobol_{kind}", title, index, decimals=2))
        columns.append(Column(f"error of sobol_{kind}", "±", error, decimals=2))
    note = "These are the Sobol indices of the recommended design, with their 95% confidence intervals."
    table = Table("Shares of the variance", columns, inputs_of(design, {}), [note])
    yield table.take(np.argsort(-design["sobol_total"].values))


def _likelier(rivals: Run, design: Run, over: list[str]) -> Iterator[str]:
    """The alternative that is most often the best, if that is not the design which is best at the medians."""
    chances = rivals["chance_best"]
    if (greatest := chances.max()) > design["chance_best"]:
        indices = blocks.unravel(int(chances.values.argmax()), chances.shape)
        other = rivals.isel(dict(zip(map(str, chances.dims), indices, strict=True)))
        yield f"The likeliest to be right is {', '.join(name_of(other, dim) for dim in over)}, at {_percent(greatest)}."


def confidence(run: Run, advice: Advice) -> Confidence | None:
    """How sure the recommendation is; None if no input was uncertain."""
    if (
        "uncertainty" not in run.analyses
        or "quantile" not in run.data.dims
        or run["chance_feasible"].ndim < len(run.sizes)
    ):
        return None
    rivals, options = _among_rivals(run, advice)
    data = rivals.data
    design = rivals.isel(advice.indices)
    feasible, count = _percent(design["chance_feasible"]), f"{options['samples']:,} samples"
    lead, details = f"The chance that this design is feasible is {feasible}, over {count}.", []
    if options["over"] and data["chance_best"].size > 1:
        winner = ", ".join(name_of(design, dim) for dim in options["over"])
        lead = f"The chance that {winner} is the right choice is {_percent(design['chance_best'])}, over {count}."
        if held := [dim for dim in advice.aim.choices if dim not in options["over"]]:
            lead = f"{lead[:-1]}, against rivals with the same {listing([words_of(design, dim) for dim in held])}."
            details.append(f"To let every choice compete, give over = {json.dumps([*options['over'], *held])}.")
        details += [
            *_likelier(rivals, design, options["over"]),
            f"The chance that this design is feasible is {feasible}.",
        ]
        if (options["of"], options["goal"] == "max") != (advice.aim.of, advice.aim.sign > 0):
            lead = f"{lead[:-1]}, judged by {words_of(design, options['of'])}."
    span = _spread(design, options["of"])
    details += filter(None, [span, *_details(design, options, advice), "Every other figure is at the inputs' medians."])
    return Confidence(lead, span, details, [_chances(rivals, options), *_shares_of_variance(design)])


def without_chances(run: Run) -> list[str]:
    """What to say of a run that has uncertain inputs, and has lost their analysis."""
    if not distributions_of(run):
        return []
    return ["Every figure is at the uncertain inputs' medians. This result no longer holds their chances."]
