"""Tables of knees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tradespace.analysis.knee import KneeRule, curves_of, find_knees, usual_rule
from tradespace.analysis.knee_finder import is_in_doubt
from tradespace.analysis.recommend.choose import Advice
from tradespace.figures.focus import Focus
from tradespace.figures.trades import Lines
from tradespace.report.headline import chief_outputs
from tradespace.report.table import Table
from tradespace.results.columns import Column, column_of, inputs_of
from tradespace.results.constraints import unknown_in_analysis
from tradespace.results.rows import pieces, readable
from tradespace.results.run import Run
from tradespace.results.words import words_of

_WHY_NO_KNEE = {
    "empty": "no design on the curve is feasible",
    "straight": "the curve does not bend",
    "below_range": "the knee lies before the curve's second feasible sample: sweep more finely there, or from lower",
    "above_range": "the knee lies after the curve's last feasible sample but one: extend the sweep",
    "too_few_points": "fewer than three different designs on the curve are feasible",
    "in_gap": "the knee lies beside designs that are ruled out",
}


def coarse_knees(run: Run, limit: int) -> list[str]:
    """A note if any of a run's first few knees is in doubt."""
    if "knee_error" not in run:
        return []
    axis = str(run["knee_error"].attrs.get("axis_name"))
    if f"knee_{axis}" not in run:
        return []
    shown = next(pieces(run["knee_error"].sizes, limit))
    position, error = (run[name].isel(shown).values for name in (f"knee_{axis}", "knee_error"))
    if not (is_doubtful := is_in_doubt(position, error)).any():
        return []
    share = (error[is_doubtful] / np.abs(position[is_doubtful])).max()
    return [f"The {words_of(run.whole, axis)} is swept coarsely: finer samples may move a knee by about {share:.0%}."]


def _status_of(knees: Run, sizes: dict[str, int]) -> Column:
    """One column says both why there is no knee, and what binds at one."""
    status = replace(column_of(knees, "knee_status", sizes), title="status")
    if "knee_design_status" not in knees:
        return status
    of_design = column_of(knees, "knee_design_status", sizes).values
    return replace(status, key="status", values=np.where(status.values == "ok", of_design, status.values))


def knee_table(knees: Run, limit: int) -> Table:
    """The first few knees that a run holds."""
    rule, lead = knees.analyses["knee"], knees["knee_status"]
    part = knees.with_data(knees.data.isel(next(pieces(lead.sizes, limit))).compute())
    sizes = {str(dim): size for dim, size in part["knee_status"].sizes.items()}
    dim = str(knees["knee_error"].attrs.get("axis_name", rule["along"])) if "knee_error" in knees else rule["along"]
    names = chief_outputs(part, "knee_", (dim, rule["along"], rule["of"]))
    curve = f"{words_of(knees, rule['of'])} against {words_of(knees, rule['along'])}"
    table = Table.of_variables(f"The {rule['method']} knee of {curve}", part, sizes, names, "knee_")
    status = _status_of(part, sizes)
    table = replace(table, columns=[*(replace(each, dim="") for each in table.columns), status], total=lead.size)
    table = table.with_proof(knees, sizes, unknown_in_analysis(part, knees.whole, "knee_", rule["of"]))
    reasons = (f"{word.replace('_', ' ')}: {why}." for word, why in _WHY_NO_KNEE.items() if word in status.values)
    return table.noted(*reasons, *coarse_knees(knees, limit))


def knees_of_the_curves(focus: Focus, lines: Lines) -> Table | None:
    """The knee of each curve that a figure draws, in the order in which the answer ranks them."""
    if lines.knees is None:
        return None
    if not lines.hue:
        return knee_table(lines.knees, 1)
    drawn = focus.leading(lines.hue).tolist()
    order = [drawn.index(index) for index in focus.in_order_of_merit(lines.hue) if index in drawn]
    table = knee_table(lines.knees, len(drawn)).take(np.array(order))
    return replace(table, total=focus.run.sizes[lines.hue], is_ranked=lines.hue in focus.aim.choices)


def _name_of(rule: KneeRule) -> str:
    return f"{rule.method} {readable(rule.slope)}" if rule.method == "elasticity" else rule.method


def by_each_rule(advice: Advice) -> Iterator[Table]:
    """The knee of the recommended design's curve, by the rule that was followed and by the others."""
    if (used := advice.rule) is None:
        return
    line = curves_of(advice.candidates.line(used.dim, advice.ranking[0]), used.along, used.of)
    usual = usual_rule(line, used.along, used.of)
    methods = ("chord", "rate") if (usual.slope or 0) > 0 else ("chord",)
    rules = list(dict.fromkeys([used, usual, *(used._replace(method=method, slope=None) for method in methods)]))
    found = [line.with_data(find_knees(line, rule, warns=False)) for rule in rules]
    columns = [Column.of_words("rule", [_name_of(rule) + " (used)" * (rule == used) for rule in rules])]
    for name in (used.along, used.of):
        values = np.array([each.value(f"knee_{name}") for each in found])
        columns.append(replace(column_of(found[0], f"knee_{name}", {}, like=name), values=values, dim=""))
    notes = ["A dash means that the sweep does not place the knee."] if np.isnan(columns[1].values).any() else []
    yield Table("The recommended curve's knee, by each rule", columns, inputs_of(line, {}), notes)
