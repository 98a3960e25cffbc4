"""A result as a tidy table: CSV, Parquet or a workbook."""

import codecs
import io
import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.recommend.flights import flights_in
from tradespace.core.errors import InputError
from tradespace.core.progress import Progress
from tradespace.engine.blocks.lazy import aligned
from tradespace.results.parse import read_result
from tradespace.results.rows import as_words, heading, pieces, readable
from tradespace.results.rows import select as select_part
from tradespace.results.variables import analysis_of, listed, named_variables, variables_of
from tradespace.store.oem import oem_text
from tradespace.store.workbook import Sheet, cells_of, write_workbook
from tradespace.store.workspace import Workspace, replacing
from tradespace.study.audit import refreshed

if TYPE_CHECKING:
    import polars

_ROWS_READ = 1_000_000
_ROWS_WRITTEN = 20_000
_OEM_SAMPLES = 2001


class _Column(NamedTuple):
    """A variable, and the grid of the rows that it is spread over."""

    variable: xr.Variable
    shape: Mapping[Any, int]

    @property
    def places(self) -> NDArray[np.intp]:
        """For each row, the place of its value among the variable's."""
        own = np.arange(self.variable.size).reshape(self.variable.shape)
        return np.broadcast_to(aligned(own, self.variable.dims, list(self.shape)), [*self.shape.values()]).ravel()


_Columns = dict[str, _Column]


def _series(values: NDArray[Any], *, is_csv: bool) -> "polars.Series":
    """Values for Polars, with nulls for blanks. In CSV, no text is one that a spreadsheet would run as a formula."""
    import polars as pl

    if values.dtype.kind in "fiub":
        return pl.Series(values, nan_to_null=True)
    if values.dtype.kind in "Mm" and not is_csv:
        return pl.Series(values.astype(f"{values.dtype.kind}8[us]"))
    if values.dtype.kind in "Mm":
        distinct, places = np.unique(values, return_inverse=True)
        return pl.Series([None if np.isnat(value) else readable(value) for value in distinct], dtype=pl.String)[places]
    texts = pl.Series(list(map(str, values.tolist())), dtype=pl.String).replace("", None)
    return texts.str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1") if is_csv else texts


def _variables(ds: xr.Dataset, asked: object) -> list[str]:
    names = [name for each in listed("variables", asked) for name in named_variables(ds, each, ds.data_vars)]
    if names:
        return names
    own = [str(name) for name in ds.data_vars if analysis_of(name, ds) in (None, "pareto", "sensitivity")]
    own += [name for name in variables_of(ds, "uncertainty") if name.startswith(("mean", "chance_f", "chance_b"))]
    if not ds.data_vars:
        raise InputError("this Dataset has no variables. Give a result.")
    return own or [str(name) for name in ds.data_vars]


def _pieces(ds: xr.Dataset, select: Mapping[str, Any] | None, variables: object) -> Generator[_Columns, None, None]:
    """The table, some rows at a time. It has a row for each point, with the inputs and then the variables."""
    run = read_result(ds)
    ds = refreshed(run, {analysis_of(name, run.data) for name in _variables(run.data, variables)}).data
    names = _variables(ds, variables)
    ds = select_part(ds, select)[names]
    widest = sorted(names, key=lambda name: -ds[name].ndim)
    sizes = {dim: ds.sizes[dim] for name in widest for dim in ds[name].dims}
    ds = ds.assign_coords({dim: ds[dim] for dim in sizes if dim not in ds.coords})
    columns = list(dict.fromkeys([*sizes, *ds.coords, *names]))
    with Progress(math.prod(sizes.values())) as bar:
        for piece in list(pieces(sizes, _ROWS_READ)) or [{}]:
            part = ds.isel(piece).compute()
            shape = {dim: part.sizes[dim] for dim in sizes}
            yield {heading(name, part.variables[name]): _Column(part.variables[name], shape) for name in columns}
            bar.advance(math.prod(shape.values()))


def _frame(columns: _Columns, *, is_csv: bool) -> "polars.DataFrame":
    import polars as pl

    found = {}
    for name, column in columns.items():
        variable = column.variable
        if "flag_meanings" in variable.attrs:  # there are few words to convert
            codes, places = np.unique(variable.values, return_inverse=True)
            series = _series(as_words(xr.Variable("code", codes, variable.attrs)), is_csv=is_csv)[places.ravel()]
        else:
            series = _series(variable.values.ravel(), is_csv=is_csv)
        header = _series(np.array([name]), is_csv=is_csv).item()
        found[header] = series if variable.dims == tuple(column.shape) else series[column.places]
    return pl.DataFrame(found)


def write_csv(ds: xr.Dataset, file: IO[Any], select: Mapping[str, Any] | None, variables: object) -> None:
    """Write a result to an open file."""
    with closing(_pieces(ds, select, variables)) as parts:
        for k, columns in enumerate(parts):
            text = io.BytesIO()
            _frame(columns, is_csv=True).write_csv(text, include_header=k == 0)
            file.write(text.getbuffer() if isinstance(file, io.BufferedIOBase) else text.getvalue().decode())


def _write_parquet(parts: Iterator[_Columns], draft: Workspace) -> None:
    import polars as pl

    draft.scratch.mkdir()
    paths = list[Path]()
    for columns in parts:
        paths.append(draft.scratch / f"{len(paths)}.parquet")
        _frame(columns, is_csv=False).write_parquet(paths[-1], compression="lz4")
    pl.scan_parquet(paths, glob=False).sink_parquet(draft.data)


def _workbook_rows(parts: Iterator[_Columns]) -> Iterator[Sequence[Any]]:
    for k, columns in enumerate(parts):
        if k == 0:
            yield [f"{name} (d)" if column.variable.dtype.kind == "m" else name for name, column in columns.items()]
        cells = [(as_words(column.variable).ravel(), column.places) for column in columns.values()]
        for start in range(0, cells[0][1].size, _ROWS_WRITTEN):
            some = slice(start, start + _ROWS_WRITTEN)
            yield from zip(*(cells_of(values[places[some]]) for values, places in cells), strict=True)


def write_table(
    ds: xr.Dataset,
    path: Path,
    select: Mapping[str, Any] | None,
    variables: Sequence[str] | None,
    further_sheets: Callable[[], Sequence[Sheet]],
) -> None:
    """Write a result in the format that a file's ending names. Only a workbook has the ``further_sheets``."""
    with replacing(path) as draft:
        if path.suffix.lower() == ".oem":
            run = read_result(ds)
            flights = flights_in(run, select, _OEM_SAMPLES)[0]
            draft.data.write_text(oem_text(flights, run.record.title or path.stem), "ascii", newline="\n")
        elif path.suffix.lower() == ".xlsx":
            with closing(_pieces(ds, select, variables)) as parts:
                write_workbook(_workbook_rows(parts), further_sheets, draft)
        elif path.suffix.lower() == ".parquet":
            with closing(_pieces(ds, select, variables)) as parts:
                _write_parquet(parts, draft)
        else:
            with draft.data.open("wb") as file:
                file.write(codecs.BOM_UTF8)
                write_csv(ds, file, select, variables)
