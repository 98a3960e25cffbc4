"""A result as rows: selecting a part of it, and its values as text."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.dates import show_date
from tradespace.core.errors import InputError, pick_keys
from tradespace.engine.blocks.pointwise import boxes
from tradespace.results.variables import find_label

_PRETTY_UNITS = {"m/s2": "m/s²", "m2/s3": "m²/s³", "m2": "m²", "km2/s2": "km²/s²", "kg/m3": "kg/m³", "um": "µm"}
_PRETTY_UNITS |= {"kg-1": "per kg", "kW-1": "per kW", "d-1": "per day", "degree": "°"}


def select(ds: xr.Dataset, selection: Mapping[str, Any] | None) -> xr.Dataset:
    """The part of a result at the given value, or list of values, of some dimensions."""
    places: dict[str, Any] = {}
    for dim, labels in pick_keys("swept dimension", selection or {}, map(str, ds.dims)).items():
        if isinstance(labels, list | tuple):
            if not labels:
                raise InputError(f"{dim} = [] selects nothing. List at least one value.")
            places[dim] = sorted({find_label(ds, dim, label) for label in labels})
        else:
            places[dim] = find_label(ds, dim, labels)
    return ds.isel(places)


def pieces(sizes: Mapping[Any, int], points: int) -> Iterator[dict[str, slice]]:
    """Slices of about ``points`` points that cover a grid in row order."""
    return (dict(zip(map(str, sizes), box, strict=True)) for box in boxes(list(sizes.values()), points))


def heading(name: object, variable: xr.Variable) -> str:
    """A column's name with its unit."""
    unit = variable.attrs.get("units", "1")
    return str(name) if unit == "1" else f"{name} ({unit})"


def pretty_unit(variable: xr.Variable | xr.DataArray) -> str:
    """A variable's unit for a reader; empty for a pure number."""
    return unit_for_reader(str(variable.attrs.get("units", "1")))


def unit_for_reader(unit: str) -> str:
    """A unit as it is shown; empty for a pure number."""
    return "" if unit == "1" else _PRETTY_UNITS.get(unit, unit)


def as_words(variable: xr.Variable) -> NDArray[Any]:
    """A variable's values, with flags as their meanings. A Boolean stays one."""
    values = variable.values
    if "flag_meanings" not in variable.attrs or values.dtype == bool:
        return values
    meanings = np.array([*variable.attrs["flag_meanings"].split(), ""])
    return np.asarray(meanings[np.where((values >= 0) & (values < meanings.size), values, -1).astype(np.intp)])


def readable(value: Any) -> str:
    """One value for a person to read: four or more digits, and a dash for none."""
    if isinstance(value, np.datetime64):
        return "-" if np.isnat(value) else show_date(value)
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 'D'):.12g} d"
    if not isinstance(value, float | np.floating):
        return str(value).lower() if isinstance(value, bool | np.bool_) else str(value) or "-"
    if np.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e3 <= abs(float(value)) < 1e10 else f"{value:.4g}"


def as_label(value: Any) -> str:
    """One value of a swept input, with as many digits as ``--select`` needs."""
    return f"{value:.6g}" if isinstance(value, float | np.floating) else readable(value)
