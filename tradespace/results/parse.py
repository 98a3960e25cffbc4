"""Makes a `Run` of whatever a user hands to a public function."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tradespace.core.errors import InputError, fold
from tradespace.core.status import INFEASIBLE, LAST_VALID, OK
from tradespace.engine import attributes
from tradespace.engine.model import LEG
from tradespace.results.run import Run
from tradespace.results.variables import analysis_named


def _whole_status(run: Run) -> xr.Variable:
    """Masking makes ``status`` NaN, and interpolating makes it a fraction."""
    status = run["status"]
    objective = run.data.variables.get(run.objective[0])
    is_code = status % 1 == 0
    tells = objective is not None and set(objective.dims) <= set(status.dims)
    has_value = objective.notnull() if objective is not None and tells else status.notnull()
    whole = status.where(is_code, OK).where((is_code & (status > LAST_VALID)) | has_value, INFEASIBLE)
    return xr.Variable(whole.dims, whole.data.astype(np.int8), status.attrs)


def without_borrowed_labels(run: Run) -> Run:
    """A run in which no variable that a user computed has the long name and unit that xarray carried over to it."""
    model = run.model
    own = {"status", *model.outputs, *model.inputs}
    added = [str(name) for name in run.data.data_vars if name not in own]
    if not run.has_model or not added:
        return run
    quantities = map(model.quantity, (*model.inputs, *model.outputs))
    owners: dict[Any, tuple[str, Any]] = {each.description: (each.name, each.unit) for each in quantities}
    for name in filter(analysis_named, reversed(added)):
        owners.setdefault(run[name].attrs.get("long_name"), (name, run[name].attrs.get("units")))
    changed = {}
    for name in added:
        attrs = run[name].attrs
        owner, unit = owners.get(attrs.get("long_name", ""), (name, ""))
        if owner != name and "long_name" in attrs and not (analysis_named(name) and "analysis" in attrs):
            own_unit = {"units": attrs["units"]} if attrs.get("units", unit) != unit else {}
            changed[name] = run[name].copy(deep=False)
            changed[name].attrs = {"long_name": name, **own_unit}
    return Run(run.data.assign(changed), run.record) if changed else run


def read_result(ds: object) -> Run:
    """The run of a Dataset, put in the form that models return, whatever xarray has done to it since."""
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"this takes a Dataset, not a {type(ds).__name__}. Give a model's whole result.")
    if empty := [str(dim) for dim, size in ds.sizes.items() if not size]:
        raise InputError(f"this result has no values along {empty[0]}. Select at least one.")
    if stacked := [dim for dim in ds.dims if isinstance(ds.indexes.get(dim), pd.MultiIndex)]:
        ds = ds.reset_index(stacked)
    run = without_borrowed_labels(Run.of(ds))
    if run.is_output("status") and run["status"].dtype.kind == "f":
        return Run(run.data.assign(status=_whole_status(run)), run.record)
    return run


def with_figures(run: Run, names: Iterable[object]) -> Run:
    """A mission's run with any of these that is a figure of one leg, taken from its table of all the legs."""
    wanted = {fold(str(name).replace(".", "_")) for name in names}
    held = list(run.data.indexes[LEG]) if run.model.legs and LEG in run.data.indexes else []
    found = {}
    for name, quantity in run.model.base.figures.items() if held else ():
        table = f"{LEG}_{quantity.own_name}"
        if fold(name) in wanted and name not in run and quantity.leg in held and run.is_by_leg(table):
            values = run[table].isel({LEG: held.index(quantity.leg)})
            found[name] = xr.Variable(values.dims, values.data, quantity.attrs)
    if not found:
        return run
    problem = replace(run.problem, figures=sorted({*run.problem.figures, *found}))
    return Run.of(attributes.with_problem(run.data.assign(found), problem))
