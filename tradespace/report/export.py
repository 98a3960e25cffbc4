"""A result as a table to hand over. A workbook also has the answer and the assumptions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis import slicing
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.core.paths import PathLike, user_path
from tradespace.report.answer import Answer, answer_for, has_designs
from tradespace.report.inputs import inputs_in_words
from tradespace.report.table import EXPORT_HAS_ALL, Table
from tradespace.results.parse import read_result
from tradespace.results.rows import pretty_unit
from tradespace.results.run import Run
from tradespace.store.export import write_table
from tradespace.store.workbook import Row, Sheet, cells_of


def _rows_of(table: Table) -> Iterator[Row]:
    """Each row has all its inputs, under the headings that the sheets of designs have."""
    columns = [*table.inputs, *table.columns]
    cells = [cells_of(np.broadcast_to(each.values, table.row_count)) for each in columns]
    yield from (Row(), Row([table.title], "title"), Row([each.file_heading for each in columns], "headings"))
    yield from map(Row, zip(*cells, strict=True))
    yield from (Row([note]) for note in table.remarks(EXPORT_HAS_ALL))


def _answer_rows(answer: Answer) -> Iterator[Row]:
    run = answer.subject.whole
    yield Row([run.record.title or f"{run.model.name} result"], "title")
    yield Row(["Recommended", answer.headline] if answer.advice else [answer.headline], "title")
    for line in answer.labelled_lines:
        yield from (Row([None if number else line.label, text]) for number, text in enumerate(line.texts))
    yield from (Row(["Caution", str(caution)]) for caution in answer.subject.cautions)
    for table in answer.unabridged:
        yield from _rows_of(table)


def _input_rows(run: Run) -> Iterator[Row]:
    """One value is a number, a date or a Boolean. A list, a distribution and a formula are in words."""
    uncertain = distributions_of(run)
    for name, words in inputs_in_words(run):
        if run.is_input(name) and not run[name].ndim and name not in uncertain:
            yield Row([name, *cells_of(run[name].values.ravel()), pretty_unit(run[name]) or None])
        else:
            yield Row([name, words])
    yield from (Row([name, "solved for"]) for name in run.problem.free)
    if run.problem.objective:
        name, goal = run.problem.objective
        yield Row([f"{goal}imize", name])


def _assumption_rows(run: Run, study: str | None) -> Iterator[Row]:
    model = run.model
    yield Row([f"{model.name}: {model.summary}"], "title")
    yield from (Row([assumption]) for assumption in model.presentation.assumptions)
    yield from (Row(), Row(["input", "value", "unit"], "headings"))
    yield from _input_rows(run)
    yield from (Row(), Row(["Sources"], "title"))
    yield from (Row([reference]) for reference in model.references)
    yield from (Row([each.name, each.source]) for each in run.thrusters.values() if each.source)
    yield from (Row(), Row(["Made by", f"tradespace {run.record.version}"]))
    if study:
        yield from (Row(), Row(["The study, in full"], "title"))
        yield from (Row([line]) for line in study.splitlines())


def _sheets_of_words(ds: xr.Dataset, select: Mapping[str, Any] | None) -> list[Sheet]:
    """Only a model's result has any, and one that holds just an analysis has no answer."""
    run = read_result(ds)
    if not run.has_model or run.record.is_trajectory or 0 in run.sizes.values():
        return []
    if not has_designs(run):
        return [Sheet("Assumptions", list(_assumption_rows(slicing.select(run, select), None)))]
    answer = answer_for(run, select)
    subject = answer.subject
    assumed = _assumption_rows(subject.part, None if subject.altered else subject.whole.record.study)
    return [Sheet("Answer", list(_answer_rows(answer))), Sheet("Assumptions", list(assumed))]


def export(
    ds: xr.Dataset,
    path: PathLike,
    *,
    select: Mapping[str, Any] | None = None,
    variables: Sequence[str] | None = None,
) -> Path:
    """Write a result as a table: one row a design, units in the header, status in words, blanks for NaN.

    Parameters
    ----------
    ds
        The result. It is read a piece at a time.
    path
        A workbook if it ends in ``.xlsx``, and Parquet if in ``.parquet``. Otherwise CSV, in UTF-8 with the mark that
        tells spreadsheets so. After its sheets of designs, a workbook has the answer and the assumptions. If it
        ends in ``.oem``, it is a CCSDS ephemeris of a trajectory, or of the flight of a result's recommended design.
    select
        A value, or a list of values, for any swept dimension.
    variables
        By default those with a value for each design. Name those of an analysis, or just ``"knee"`` or ``"best"``, to
        have a row for each of its answers.

    Returns
    -------
    pathlib.Path
        The path written.
    """
    path = user_path(path)
    write_table(ds, path, select, variables, partial(_sheets_of_words, ds, select))
    return path
