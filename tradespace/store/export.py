"""A result as a tidy table: CSV, or a workbook."""

import csv
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace import units
from tradespace.analysis.variables import analysis_of, listed, named_variables, variables_of
from tradespace.engine.block import progress_bar
from tradespace.engine.lazy import spread
from tradespace.engine.recover import as_result
from tradespace.errors import InputError
from tradespace.paths import PathLike, user_path
from tradespace.store.atomic import replacing
from tradespace.store.rows import as_words, heading, pieces, readable
from tradespace.store.rows import select as select_part
from tradespace.study.audit import refreshed

_ROWS_READ = 1_000_000
_ROWS_WRITTEN = 20_000
#: A sheet holds this many rows under its header.
_SHEET_ROWS = 2**20 - 1


def _as_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text


def _csv_cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f":
        texts = map(repr, values.tolist()) if values.dtype == np.float64 else map(str, values)
        return ["" if text == "nan" else text for text in texts]
    if values.dtype.kind in "iub":
        return [str(value).lower() for value in values.tolist()]
    if values.dtype.kind in "Mm":
        return ["" if np.isnat(value) else readable(value) for value in values]
    return [_as_text(str(value)) for value in values.tolist()]


def _workbook_cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f":
        return [v if math.isfinite(v) else None if v != v else str(v) for v in units.widened(values).tolist()]
    if values.dtype.kind in "Mm":
        return list(values.astype(f"{values.dtype.kind}8[us]").tolist())
    return list(values.tolist()) if values.dtype.kind in "iub" else [str(value) or None for value in values.tolist()]


def _variables(ds: xr.Dataset, asked: object) -> list[str]:
    names = [name for each in listed("variables", asked) for name in named_variables(ds, each, ds.data_vars)]
    if names:
        return names
    own = [str(name) for name in ds.data_vars if analysis_of(name, ds) in (None, "pareto", "sensitivity")]
    own += [name for name in variables_of(ds, "uncertainty") if name.startswith(("mean", "chance_f", "chance_b"))]
    if not ds.data_vars:
        raise InputError("this Dataset has no variables. Give a result.")
    return own or [str(name) for name in ds.data_vars]


def _rows(
    ds: xr.Dataset, select: Mapping[str, Any] | None, variables: object, cells: Callable[[NDArray[Any]], list[Any]]
) -> Iterator[Sequence[Any]]:
    """The header, then a row for each point: the inputs, then the variables."""
    names = _variables(ds, variables)
    ds = refreshed(ds, {analysis_of(name) for name in names})
    names = _variables(ds, variables)
    ds = select_part(ds, select)[names]
    widest = sorted(names, key=lambda name: -ds[name].ndim)
    sizes = {dim: ds.sizes[dim] for name in widest for dim in ds[name].dims}
    columns = list(dict.fromkeys([*sizes, *ds.coords, *names]))
    yield cells(np.array([heading(name, ds[name].variable) for name in columns]))
    bar = progress_bar(math.prod(sizes.values()))
    for outer in pieces(sizes, _ROWS_READ):
        loaded = ds.assign_coords({dim: ds[dim] for dim in sizes}).isel(outer).compute()
        for inner in pieces({dim: loaded.sizes[dim] for dim in sizes}, _ROWS_WRITTEN):
            part = loaded.isel(inner)
            shape = {dim: part.sizes[dim] for dim in sizes}
            table = []
            for variable in (part.variables[name] for name in columns):
                own = np.array(cells(as_words(variable).ravel()), dtype=object).reshape(variable.shape)
                table.append(np.broadcast_to(spread(own, variable.dims, list(shape)), [*shape.values()]).ravel())
            yield from zip(*table, strict=True)
            bar.update(math.prod(shape.values()))
    bar.close()


def write_csv(ds: xr.Dataset, file: TextIO, select: Mapping[str, Any] | None, variables: object) -> None:
    """Write a result to an open file."""
    csv.writer(file, lineterminator="\n").writerows(_rows(as_result(ds), select, variables, _csv_cells))


def _write_workbook(rows: Iterator[Sequence[Any]], path: Path) -> None:
    """Rows beyond what a sheet holds go on in further sheets."""
    import xlsxwriter

    header, options = (
        next(rows),
        {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "use_zip64": True},
    )
    with xlsxwriter.Workbook(path, options) as book:
        while first := next(rows, None):
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            for k, name in enumerate(header):
                sheet.set_column(k, k, max(len(name) + 2, 18))
                sheet.write_string(0, k, name, book.add_format({"bold": True}))
            writers = {str: sheet.write_string, float: sheet.write_number}  # text is never a formula or a link
            for line, row in enumerate(itertools.chain([first], itertools.islice(rows, _SHEET_ROWS - 1)), start=1):
                for k, cell in enumerate(row):
                    writers.get(type(cell), sheet.write)(line, k, cell)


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
        A workbook if it ends in ``.xlsx``. Otherwise CSV, in UTF-8 with the mark that tells spreadsheets so.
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
    with replacing(path) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(_rows(as_result(ds), select, variables, _workbook_cells), draft)
        else:
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(ds, file, select, variables)
    return path
