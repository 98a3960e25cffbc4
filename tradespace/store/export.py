"""A result as tidy CSV."""

import csv
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import xarray as xr

from tradespace.analysis.names import analysis_of, listed, require_dataset
from tradespace.errors import InputError, pick
from tradespace.store.atomic import replacing
from tradespace.store.table import as_words, heading, pieces
from tradespace.store.table import select as select_part

_ROWS_READ = 1_000_000
_ROWS_WRITTEN = 20_000


def _as_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text


def _cells(variable: xr.Variable) -> xr.Variable:
    values = as_words(variable)
    if values.dtype.kind == "f":
        texts = map(repr, values.ravel().tolist()) if values.dtype == np.float64 else map(str, values.ravel())
        cells = ["" if text == "nan" else text for text in texts]
    elif values.dtype.kind in "iub":
        cells = [str(value).lower() for value in values.ravel().tolist()]
    else:
        cells = [_as_text(str(value)) for value in values.ravel().tolist()]
    return xr.Variable(variable.dims, np.array(cells, dtype=object).reshape(values.shape))


def _variables(ds: xr.Dataset, asked: object) -> list[str]:
    names = [pick("variable", name, map(str, ds.data_vars)) for name in listed("variables", asked)]
    if names:
        return names
    own = [str(name) for name in ds.data_vars if analysis_of(name) in (None, "pareto", "sensitivity")]
    if not ds.data_vars:
        raise InputError("this Dataset has no variables. Give a result.")
    return own or [str(name) for name in ds.data_vars]


def write_csv(ds: xr.Dataset, file: TextIO, select: Mapping[str, Any] | None, variables: object) -> None:
    """Write one row a point: the inputs, then the variables."""
    names = _variables(ds, variables)
    ds = select_part(ds, select)[names]
    widest = sorted(names, key=lambda name: -ds[name].ndim)
    sizes = {dim: ds.sizes[dim] for name in widest for dim in ds[name].dims}
    columns = list(dict.fromkeys([*sizes, *ds.coords, *names]))
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(_as_text(heading(name, ds[name].variable)) for name in columns)
    for outer in pieces(sizes, _ROWS_READ):
        loaded = ds.assign_coords({dim: ds[dim] for dim in sizes}).isel(outer).compute()
        for inner in pieces({dim: loaded.sizes[dim] for dim in sizes}, _ROWS_WRITTEN):
            part = loaded.isel(inner)
            shape = {dim: part.sizes[dim] for dim in sizes}
            cells = [
                _cells(part.variables[name].to_base_variable()).set_dims(shape).values.ravel().tolist()
                for name in columns
            ]
            writer.writerows(zip(*cells, strict=True))


def export(
    ds: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    select: Mapping[str, Any] | None = None,
    variables: Sequence[str] | None = None,
) -> Path:
    """Write a result as CSV: one row a design, units in the header, status in words, blanks for NaN.

    Parameters
    ----------
    ds
        The result. It is read a piece at a time.
    path
        The file, in UTF-8 with the mark that tells spreadsheets so.
    select
        A value, or a list of values, for any swept dimension.
    variables
        By default those with a value for each design; name knees, say, to have a row for each curve.

    Returns
    -------
    pathlib.Path
        The path written.
    """
    require_dataset(ds)
    with replacing(Path(path)) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(ds, file, select, variables)
    return Path(path)
