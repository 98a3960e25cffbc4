"""The tables of the best design for each choice. They show what the study decided by."""

from dataclasses import replace

from tradespace.analysis.recommend.candidates import ROW
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.standings import Standing
from tradespace.report.headline import headline_of
from tradespace.report.table import Table
from tradespace.results.columns import column_of
from tradespace.results.constraints import unknown_figures
from tradespace.results.run import Run
from tradespace.results.words import words_of

#: A table is filled up to so many figures with the model's chief ones.
_USUAL_FIGURES = 4


def _deciding(advice: Advice, rows: Run, dim: str | None) -> list[str]:
    """The objective, the free inputs, what is weighed or constrained, and the legs' figures in the objective."""
    aim, problem = advice.aim, rows.problem
    read = rows.model.names_read_by(aim.of) if aim.of in problem.formulas else set()
    has_deadline = advice.knee is not None and advice.knee.deadline is not None
    time = aim.weighed_against or (advice.knee.rule.along if advice.knee and has_deadline else None)
    declared = dict(rows.presentation.tie_breaks) if dim in rows.presentation.carriers else {}
    constrained = (each.variable for each in rows.constraints)
    return [
        aim.of,
        *problem.free,
        *filter(None, [time]),
        *declared,
        *constrained,
        *(n for n in problem.figures if n in read),
    ]


def _figures(advice: Advice, rows: Run, dim: str | None, count: int) -> list[str]:
    def cells(name: str) -> set[str]:
        return set(column_of(rows, name, {ROW: count}).texts())

    def is_known(name: str) -> bool:
        return name in rows and set(rows[name].dims) <= {ROW} and cells(name) != {"-"}

    found = list(dict.fromkeys(filter(is_known, _deciding(advice, rows, dim))))
    has_leg_time = any(rows.quantity(name).is_time and rows.quantity(name).leg for name in found)
    for name in (name for name in headline_of(rows) if rows.is_output(name) and name not in found):
        hides_the_leg = has_leg_time and name in rows.presentation.times
        if len(found) < _USUAL_FIGURES and not hides_the_leg and is_known(name) and (count < 2 or len(cells(name)) > 1):
            found.append(name)
    return found


def table_of(advice: Advice, standing: Standing) -> Table:
    """One standing, with the recommended design first."""
    ranking, count = standing.ranking, len(standing.ranking)
    rows = advice.candidates.designs(ranking)
    title = f"The best design for each {words_of(rows, standing.dim)}" if standing.dim else "The best designs"
    table = Table.of_variables(title, rows, {ROW: count}, _figures(advice, rows, standing.dim, count))
    inputs = sorted(table.inputs, key=lambda each: (each.key != standing.dim, each.key not in advice.aim.choices))
    columns = [replace(each, is_merit=each.key == advice.aim.of) for each in table.columns]
    return Table(title, columns, inputs, marked=0, is_ranked=True).with_proof(rows, {ROW: count}, unknown_figures(rows))
