"""The tables of the best design for each choice. They show what the study decided by."""

from tradespace.analysis.recommend.candidates import ROW
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.standings import Standing
from tradespace.report.headline import headline_of
from tradespace.report.summary import Summary
from tradespace.results.constraints import unknown_figures
from tradespace.results.rows import as_label, heading, readable
from tradespace.results.run import Run
from tradespace.results.words import words_of

#: A table is filled up to so many figures with the model's chief ones.
_USUAL_FIGURES = 4
#: The key of the column that says which designs are unproven.
REMARK = "the remark"


def _cells(rows: Run, name: str, count: int) -> list[str]:
    values = rows[name].set_dims({ROW: count}).values
    return list(
        map(
            as_label
            if rows.is_input(name) and values.dtype.kind == "f" and name not in rows.problem.objective[:1]
            else readable,
            values,
        )
    )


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
    def is_shown(name: str) -> bool:
        return name in rows and set(rows[name].dims) <= {ROW} and {*_cells(rows, name, count)} != {"-"}

    found = list(dict.fromkeys(filter(is_shown, _deciding(advice, rows, dim))))
    has_leg_time = any(rows.quantity(name).is_time and rows.quantity(name).leg for name in found)
    for name in (name for name in headline_of(rows) if rows.is_output(name) and is_shown(name) and name not in found):
        hides_the_leg = has_leg_time and name in rows.presentation.times
        if len(found) < _USUAL_FIGURES and not hides_the_leg and (count < 2 or len({*_cells(rows, name, count)}) > 1):
            found.append(name)
    return found


def table_of(advice: Advice, standing: Standing) -> Summary:
    """One standing, with the recommended design first."""
    aim, ranking, count = advice.aim, standing.ranking, len(standing.ranking)
    rows = advice.candidates.designs(ranking)
    shares_index = advice.knee is not None and advice.knee.deadline is None
    dims = [dim for dim in aim.free if not (shares_index and dim == aim.traded)]
    dims.sort(key=lambda dim: dim != standing.dim)
    keys = list(dict.fromkeys([*dims, *_figures(advice, rows, standing.dim, count)]))
    headings = [heading(name, rows[name]) for name in keys]
    columns = [_cells(rows, name, count) for name in keys]
    notes = []
    if not ranking.is_proven.all():
        unknown = " or ".join(words_of(rows, name) for name in unknown_figures(rows))
        notes.append(f"Unproven: the {unknown} is not known, and a constraint bounds it.")
        keys.append(REMARK)
        headings.append("remark")
        columns.append(["" if is_proven else "unproven" for is_proven in ranking.is_proven])
    title = f"The best design for each {words_of(rows, standing.dim)}" if standing.dim else "The best designs"
    return Summary(title, keys, headings, [list(row) for row in zip(*columns, strict=True)], notes, marked=0)
