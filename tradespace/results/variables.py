"""Finds what an analysis was asked about in a Dataset, and labels its answer."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core import units
from tradespace.core.dates import read_date, show_date
from tradespace.core.errors import InputError, fold, pick, show
from tradespace.core.quantities import PREFIXES, Quantity

#: The attribute that names the analysis which made a variable.
_MADE_BY = "analysis"
#: The dimensions that an analysis of uncertainty adds, each with its long name. Designs do not vary along them.
SPREAD_DIMS = {"quantile": "probability of a lesser value", "uncertain": "uncertain input"}


def spread_dims(ds: xr.Dataset) -> list[str]:
    """Those of ``SPREAD_DIMS`` that a result has, or has been selected along."""
    held = {dim: ds.variables[dim].attrs.get("long_name") for dim in SPREAD_DIMS if dim in ds.coords}
    return [dim for dim, words in held.items() if words == SPREAD_DIMS[dim]]


def analysis_named(name: object) -> str | None:
    """The analysis whose variables have names like this one."""
    return PREFIXES.get(str(name).split("_")[0])


def analysis_of(name: object, ds: xr.Dataset) -> str | None:
    """The analysis that made a variable; None for a model's own, and for a user's own such as ``best_case_cost``."""
    kind = analysis_named(name)
    if kind is None or name not in ds.data_vars:
        return None
    if _MADE_BY in (attrs := ds.variables[name].attrs):
        return kind if attrs[_MADE_BY] == kind else None
    # Before 0.3.0 no variable said so, and one of each analysis had its options.
    markers = (v.attrs for key, v in ds.variables.items() if analysis_named(key) == kind and "options" in v.attrs)
    return kind if any(_MADE_BY not in attrs for attrs in markers) else None


def own_variables(ds: xr.Dataset) -> list[str]:
    """The data variables that no analysis made."""
    return [str(name) for name in ds.data_vars if not analysis_of(name, ds)]


def variables_of(ds: xr.Dataset, kind: str) -> list[str]:
    """The data variables that one analysis made."""
    return [str(name) for name in ds.data_vars if analysis_of(name, ds) == kind]


def named_variables(ds: xr.Dataset, given: object, known: Iterable[object]) -> list[str]:
    """The one of ``known`` that a user spelt, or all the variables of the analysis that they named."""
    return variables_of(ds, fold(str(given))) or [pick("variable", given, map(str, known))]


def without_analyses(ds: xr.Dataset, but: Collection[str] = ()) -> xr.Dataset:
    """A result less its analyses, apart from those named."""
    made = [name for name in ds.data_vars if analysis_of(name, ds) not in (None, *but)]
    return ds.drop_vars([*made, *([] if "uncertainty" in but else spread_dims(ds))])


def numeric_names(ds: xr.Dataset) -> list[str]:
    """The variables and coordinates that hold numbers."""
    return [str(key) for key, variable in ds.variables.items() if variable.dtype.kind in "fiu"]


def find_number(ds: xr.Dataset, argument: str, name: object) -> str:
    """The numeric variable or coordinate that ``name`` spells."""
    names = numeric_names(ds)
    return pick(
        f"variable for {argument}",
        name.replace(".", "_") if isinstance(name, str) and name not in names else name,
        names,
    )


def number_spelt(ds: xr.Dataset, name: object) -> str | None:
    """The numeric variable or coordinate that ``name`` spells, if there is one."""
    names = numeric_names(ds) if isinstance(name, str) else []
    matches = [each for each in names if fold(each) == fold(str(name).replace(".", "_"))]
    return str(name) if name in names else matches[0] if len(matches) == 1 else None


def listed(argument: str, names: object) -> list[Any]:
    """One name or several, as a list."""
    if names is None or isinstance(names, str):
        return [] if names is None else [names]
    if not isinstance(names, Iterable):
        raise InputError(f"{argument} = {show(names)}: give a name or a list of names.")
    return list(names)


def find_dims(variable: xr.Variable, argument: str, names: object) -> list[str]:
    """The dimensions of a variable that ``names`` spell."""
    found = [pick(f"swept dimension for {argument}", name, map(str, variable.dims)) for name in listed(argument, names)]
    if not found:
        raise InputError(f"{argument} names no dimension. Give one of: {', '.join(map(str, variable.dims))}.")
    return list(dict.fromkeys(found))


def find_label(ds: xr.Dataset, dim: str, label: Any) -> int:
    """The place along a dimension of a name, or of a number with or without a unit."""
    labels = ds[dim].values
    if labels.dtype.kind == "M":
        label, labels = show_date(read_date(label, dim)), np.array([show_date(date) for date in labels])
    if labels.dtype.kind not in "fiu":
        names = [str(name) for name in labels]
        return names.index(pick(dim, str(getattr(label, "name", label)), names))
    value = units.convert(label, quantity_of(dim, ds[dim].variable))[0]
    place = int(np.abs(labels - value).argmin())
    if not np.isclose(labels[place], value, rtol=1e-5, atol=0):  # as many digits as are ever printed
        raise InputError(
            f"{dim} = {show(label)} is not one of the swept values, which run from {labels.min():.6g} to "
            f"{labels.max():.6g}. The nearest is {labels[place]:.6g}."
        )
    return place


def companions(ds: xr.Dataset, of: str, dims: Iterable[str]) -> dict[str, xr.Variable]:
    """``of``, and the data variables of its kind that vary along any of ``dims`` and have no further dimension."""
    lead = ds.variables[of]
    return {of: lead} | {
        str(name): ds.variables[name]
        for name, variable in ds.data_vars.items()
        if analysis_of(name, ds) == analysis_of(of, ds)
        and set(dims) & set(variable.dims)
        and set(variable.dims) <= set(lead.dims)
    }


def with_status(ds: xr.Dataset, names: Sequence[str], lasting: Collection[str] = ()) -> dict[str, xr.Variable]:
    """Some variables, the one with the most dimensions first.

    A variable is NaN where there is no design. A coordinate is not, nor is one that is ``lasting``, and so those bring
    ``status`` with them.
    """
    if (
        "status" in ds
        and any(name in ds.coords or name in lasting for name in names)
        and not any(analysis_of(n, ds) for n in names)
    ):
        names = ["status", *names]
    variables = {name: ds.variables[name] for name in sorted(names, key=lambda name: -ds[name].ndim)}
    first = next(iter(variables))
    for name, variable in variables.items():
        if not set(variable.dims) <= set(variables[first].dims):
            raise InputError(f"{name} has dimensions that {first} lacks. Broadcast them against each other first.")
    return variables


def quantity_of(name: str, variable: xr.Variable) -> Quantity:
    """A variable as a quantity of any value, to read numbers in its unit."""
    return Quantity(name, variable.attrs.get("units", "1"), name, -np.inf, np.inf)


def relabel(variable: xr.Variable, name: str, where: str) -> dict[str, Any]:
    """The attributes of a variable's value at some chosen place."""
    kept = {key: variable.attrs[key] for key in ("units", "flag_values", "flag_meanings") if key in variable.attrs}
    return {"long_name": f"{variable.attrs.get('long_name', name)} {where}", **kept}


def answer(ds: xr.Dataset, variables: Mapping[str, xr.Variable], marker: str, options: Mapping[str, Any]) -> xr.Dataset:
    """An analysis' Dataset. ``marker`` records the options, so that a saved result can be run again."""
    variables[marker].attrs["options"] = json.dumps({k: v for k, v in options.items() if v is not None})
    for variable in variables.values():
        variable.attrs = {**variable.attrs, _MADE_BY: analysis_named(marker)}
    dims = {dim for variable in variables.values() for dim in variable.dims}
    coords = {name: ds.variables[name] for name, coord in ds.coords.items() if set(coord.dims) <= dims}
    return xr.Dataset(variables, coords, dict(ds.attrs))


def options_of(ds: xr.Dataset) -> dict[str, dict[str, Any]]:
    """The options of each analysis in a Dataset."""
    marked = (name for name, variable in ds.variables.items() if "options" in variable.attrs)
    return {kind: json.loads(ds.variables[name].attrs["options"]) for name in marked if (kind := analysis_of(name, ds))}
