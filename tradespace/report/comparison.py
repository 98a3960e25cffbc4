"""What differs between two results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tradespace.analysis.slicing import amount, cut, numbered, without_pending, words_of
from tradespace.core.columns import paragraph
from tradespace.core.status import LAST_VALID
from tradespace.domain.named import defined_in
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.problems.posed import problem_of
from tradespace.report.answer import Recommendation, recommend
from tradespace.report.inputs import inputs_in_words
from tradespace.report.summary import Summary, headline_of
from tradespace.results.recover import as_result, model_of, thrusters_of
from tradespace.results.rows import heading, readable
from tradespace.results.rows import select as select_part
from tradespace.results.run import design_sizes, work_per_point
from tradespace.results.variables import own_variables

#: More shared designs than this are compared on an even sample.
_MOST_POINTS, _MOST_NANOSECONDS = 1_000_000, 2e10
_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Comparison:
    """What differs between two results. It prints as the terminal shows it, and displays itself in a notebook.

    Attributes
    ----------
    inputs : dict
        For each input, formula or constraint that differs, what it is in each result, in words.
    recommendations : tuple
        That of each result.
    changes : xarray.Dataset
        Each output of the second less that of the first, on the designs that both have.
    """

    inputs: dict[str, tuple[str, str]]
    recommendations: tuple[Recommendation, Recommendation]
    changes: xr.Dataset
    _sentences: list[str]
    _tables: list[Summary]

    def __repr__(self) -> str:
        return "\n".join(
            [*(paragraph(text, "") for text in self._sentences), *(f"\n{table}" for table in self._tables)]
        )

    def _repr_html_(self) -> str:
        from tradespace.report.templates import render  # Jinja is slow to import

        return render("notebook", sentences=self._sentences, parts={"tables": render("tables", tables=self._tables)})


def _described(ds: xr.Dataset) -> dict[str, str]:
    objective = problem_of(model_of(ds)).objective
    return {
        "model": model_of(ds).name,
        **dict(inputs_in_words(ds)),
        **({"objective": "{1}imize {0}".format(*objective)} if objective else {}),
    }


def _definitions(ds: xr.Dataset) -> dict[str, Any]:
    return thrusters_of(ds) | {
        name: each for coord in ds.coords.values() for name, each in defined_in(coord.attrs).items()
    }


def _inputs(a: xr.Dataset, b: xr.Dataset) -> Iterator[tuple[str, tuple[str, str]]]:
    first, second = _described(a), _described(b)
    for name in first | second:
        texts = first.get(name, "not given"), second.get(name, "not given")
        if texts[0] != texts[1]:
            yield name, texts
        elif name in a.coords and name in b.coords and not a.variables[name].equals(b.variables[name]):
            is_number = a[name].dtype.kind == "f" and not a[name].ndim and not b[name].ndim
            yield name, (repr(float(a[name])), repr(float(b[name]))) if is_number else (texts[0], "other values")
    old, new = _definitions(a), _definitions(b)
    yield from ((name, ("one definition", "another")) for name in old if name in new and old[name] != new[name])


def _places(ds: xr.Dataset, dim: str, other: xr.Dataset) -> Any:
    """Where each of a result's labels along a dimension is in the other, or −1. Numbers match to rounding."""

    def labels(each: xr.Dataset) -> pd.Index:
        values = np.atleast_1d(each[dim].values)
        return pd.Index([f"{v:.11g}" for v in values] if values.dtype.kind == "f" else values)

    theirs = labels(other)
    return (
        theirs.get_indexer(labels(ds))
        if theirs.is_unique
        else np.where(labels(ds).equals(theirs), np.arange(ds.sizes[dim]), -1)
    )


def _shared(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset, bool] | None:
    """Both on the designs that both have, in memory; and whether those are only a sample."""
    for dim in map(str, dict.fromkeys([*a.dims, *b.dims])):
        if dim in a.dims and dim in b.dims:
            if not ((places := _places(a, dim, b)) >= 0).any():
                return None
            a, b = a.isel({dim: places >= 0}), b.isel({dim: places[places >= 0]})
            b = b.assign_coords({dim: a.variables[dim]})
        elif all(dim in each.coords and each[dim].ndim <= 1 for each in (a, b)):  # one sweeps what the other holds
            swept, held = (a, b) if dim in a.dims else (b, a)
            if held[dim].ndim == 0 and (here := np.flatnonzero(_places(swept, dim, held) == 0)).size:
                a, b = (each.isel({dim: here[0]}, missing_dims="ignore") for each in (a, b))
    sizes = design_sizes(a) | design_sizes(b)
    work = max(work_per_point(each) if "status" not in each or each["status"].chunks else 1 for each in (a, b))
    places = thinned(sizes, min(_MOST_POINTS, _MOST_NANOSECONDS / work))
    parts = (each.isel(places, missing_dims="ignore") for each in (a, b))
    first, second = (cut(each, design_sizes(each), _MOST_POINTS).data for each in parts)
    return first, second, bool(places)


def _changes(a: xr.Dataset, b: xr.Dataset) -> xr.Dataset:
    names = [
        name
        for name in dict.fromkeys([*headline_of(b), *own_variables(b)])
        if name in a.data_vars and name in b.data_vars
    ]
    numbers = [
        n
        for n in names
        if a[n].dtype.kind == b[n].dtype.kind == "f" and a[n].attrs.get("units", "") == b[n].attrs.get("units")
    ]
    found = {
        name: xr.Variable((change := b.variables[name] - a.variables[name]).dims, change.data, b[name].attrs)
        for name in numbers
    }
    return xr.Dataset(found, {dim: each.variables[dim] for each in (a, b) for dim in each.indexes})


def _table_of(changes: xr.Dataset, a: xr.Dataset) -> Summary:
    rows, same = [], 0
    for name, change in changes.data_vars.variables.items():
        if not np.isfinite(change.values).any():
            continue
        with np.errstate(all="ignore"):
            share = (change / abs(a.variables[name])).values
        if not (abs(share) > _ROUNDING).any():
            same += 1
            continue
        real, share = (np.where(abs(share) <= _ROUNDING, 0.0, each) for each in (change.values, share))
        figures = [f(real) for f in (np.nanmin, np.nanmedian, np.nanmax)] + [100 * np.nanmedian(share)]
        rows.append([heading(name, change), *map(readable, figures)])
    notes = [f"{same} outputs did not change."] if same else []
    return Summary(
        "Change from the first to the second", ["output", "least", "median", "greatest", "median (%)"], rows, notes
    )


def _moved(first: Recommendation, second: Recommendation) -> Iterator[str]:
    if first.headline == second.headline:
        yield f"The recommendation is the same: {first.headline}."
        return
    yield from (f"The first recommends {first.headline}.", f"The second recommends {second.headline}.")
    if first.design is not None and second.design is not None:
        a, b, of = first.design, second.design, model_of(second.design).aim(second.design.coords)[0]
        if of in a.variables and of in b.variables and float(a[of]) and a[of].attrs == b[of].attrs:
            ends = " to ".join(amount(each, of) for each in (a, b))
            yield f"The {words_of(b, of)} goes from {ends} ({float(b[of]) / float(a[of]) - 1:+.1%})."


def compare(a: xr.Dataset, b: xr.Dataset, *, select: Mapping[str, Any] | None = None) -> Comparison:
    """Which inputs differ between two results, how the recommendation moved, and by how much each output changed.

    Parameters
    ----------
    a, b
        The two results. Designs are matched by the labels of their dimensions.
    select
        A value, or a list of values, for any dimension that both sweep.
    """
    a, b = (select_part(as_result(each), select) for each in (a, b))
    inputs, answers = dict(_inputs(a, b)), (recommend(a), recommend(b))
    rows = [[name, *texts] for name, texts in inputs.items()]
    sentences, changes = [*_moved(*answers), *([] if rows else ["The inputs are the same."])], xr.Dataset()
    tables = [Summary("Inputs that differ", ["input", "first", "second"], rows, [])] if rows else []
    if shared := _shared(*(numbered(without_pending(each)) for each in (a, b))):
        first, second, is_sample = shared
        was, now = (each.variables["status"] <= LAST_VALID for each in (first, second))
        counts = [int(each.sum()) for each in (was & now, was & ~now, ~was & now)]
        sentences.append(
            f"Of {'a sample of ' if is_sample else 'the '}{(was & now).size:,} designs that both have, "
            f"{counts[0]:,} are "
            f"valid in both, {counts[1]:,} only in the first and {counts[2]:,} only in the second."
        )
        table = _table_of(changes := _changes(first, second), first)
        tables += [table] if table.rows else []
        sentences += ["No output changed."] if counts[0] and not table.rows else []
    else:
        sentences.append("They have no design in common.")
    return Comparison(inputs, answers, changes, sentences, tables)
