"""The model and inputs behind a result, checked against its values. Every input is one of its coordinates.

A result's attributes outlive whatever xarray does to its data. So whoever solves the model again to add to a result
does it through `recompute`, which refuses values that the model does not give.
"""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.errors import AlteredError, InputError
from tradespace.core.quantities import PREFIXES
from tradespace.core.status import INFEASIBLE, LAST_VALID, OK
from tradespace.domain.thrusters.catalogue import catalogue
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.blocks.pointwise import keep_only, pointwise
from tradespace.engine.evaluate import offered_outputs, solve
from tradespace.engine.factorize import factorize
from tradespace.engine.given import Input
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG, Model, known_quantities, model_named
from tradespace.engine.problems.posed import Posed
from tradespace.results.corrections import corrected
from tradespace.results.run import find_model

#: A small value in each unit whose usual values are far below 1.
_SMALL_SCALES = {"kg/m3": 1e-16, "kg/s": 1e-9, "m/s2": 1e-7, "N": 1e-7, "kW/kg": 1e-4}


_ALTERED = "it was interpolated or edited, or joined from runs that define a thruster differently."


def _whole_status(ds: xr.Dataset) -> xr.Variable:
    """Masking makes ``status`` NaN, and interpolating makes it a fraction."""
    status = ds.variables["status"]
    model = find_model(ds)
    aim = ds.variables.get(model.aim(ds.coords)[0] if model else "payload_fraction")
    is_code = status % 1 == 0
    has_value = status.notnull() if aim is None or not set(aim.dims) <= set(status.dims) else aim.notnull()
    whole = status.where(is_code, OK).where((is_code & (status > LAST_VALID)) | has_value, INFEASIBLE)
    return xr.Variable(whole.dims, whole.data.astype(np.int8), status.attrs)


def without_borrowed_labels(ds: xr.Dataset) -> xr.Dataset:
    """A result in which no variable that a user computed has the long name and unit that xarray carried over to it."""
    model = find_model(ds)
    added = [name for name in ds.data_vars if model and name not in ("status", *model.outputs, *model.inputs)]
    if model is None or not added:
        return ds
    owners: dict[Any, tuple[str, Any]] = {
        model.quantity(name).description: (name, model.quantity(name).unit) for name in (*model.inputs, *model.outputs)
    }
    for name in reversed([name for name in ds.data_vars if str(name).split("_")[0] in PREFIXES]):
        owners.setdefault(ds.variables[name].attrs.get("long_name"), (str(name), ds.variables[name].attrs.get("units")))
    changed = {}
    for name in added:
        attrs = ds.variables[name].attrs
        owner, unit = owners.get(attrs.get("long_name", ""), (name, ""))
        if owner != name and "long_name" in attrs and not (str(name).split("_")[0] in PREFIXES and "analysis" in attrs):
            own = {"units": attrs["units"]} if attrs.get("units", unit) != unit else {}
            changed[name] = ds.variables[name].copy(deep=False)
            changed[name].attrs = {"long_name": str(name), **own}
    return ds.assign(changed) if changed else ds


def as_result(ds: object) -> xr.Dataset:
    """A Dataset in the form that models return, whatever xarray has done to it since."""
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"this takes a Dataset, not a {type(ds).__name__}. Give a model's whole result.")
    if empty := [str(dim) for dim, size in ds.sizes.items() if not size]:
        raise InputError(f"this result has no values along {empty[0]}. Select at least one.")
    if stacked := [dim for dim in ds.dims if isinstance(ds.indexes.get(dim), pd.MultiIndex)]:
        ds = ds.reset_index(stacked)
    ds = without_borrowed_labels(ds)
    return ds.assign(status=_whole_status(ds)) if "status" in ds and ds["status"].dtype.kind == "f" else ds


def model_of(result: xr.Dataset) -> Model:
    """The model that made a result."""
    if "model" not in result.attrs:
        raise InputError("this Dataset has no 'model' attribute. Give one that a tradespace model returned.")
    return find_model(result) or model_named(result.attrs["model"])


def _thruster_inputs(result: xr.Dataset) -> list[str]:
    model = find_model(result)
    return [name for name in (model.inputs if model else ()) if model and model.quantity(name).kind == "thruster"]


@lru_cache(maxsize=8)
def _defined_thrusters(text: str) -> Mapping[str, Thruster]:
    return {name: Thruster(name, **definition) for name, definition in json.loads(text).items()}


def thrusters_of(result: xr.Dataset) -> dict[str, Thruster]:
    """The thrusters that a result holds, as it defines them; or else as the catalogue does."""
    try:
        defined = dict(_defined_thrusters(result.attrs.get("thrusters", "{}")))
    except (json.JSONDecodeError, TypeError, AttributeError):
        raise InputError("the result's 'thrusters' attribute is damaged. Run its study again.") from None
    held = [result.variables[name].values.ravel() for name in _thruster_inputs(result) if name in result.coords]
    if not held:
        return defined
    known = {**catalogue(), **defined}  # joining keeps only the first result's definitions
    return {name: known[name] for labels in held for name in map(str, factorize(labels)[1]) if name in known}


def stored_input(result: xr.Dataset, name: str) -> xr.DataArray:
    """One input as a model takes it, with the labels of its dimensions."""
    if name not in result.coords:
        raise AlteredError(f"the result has lost its input {name!r}. Use one that has kept all its coordinates.")
    stored = result[name]  # the user's own labels go with it; other inputs, and what a feeding model was given, do not
    model = model_of(result)
    inputs = known_quantities().keys() | model.quantities.keys()
    stored = stored.drop_vars([key for key in stored.coords if key not in stored.dims and key in inputs])
    if name not in model.quantities or model.quantity(name).kind != "thruster":
        return stored
    defined = thrusters_of(result)
    places, names = factorize(stored.values.ravel())
    if lost := [str(name) for name in names if name and name not in defined]:
        raise AlteredError(
            f"the result does not define its thruster {lost[0]!r}: joining results keeps only the first one's "
            "definitions. Sweep all the thrusters in one call."
        )
    thrusters: Any = np.array([*(defined.get(str(name), "") for name in names), ""], dtype=object)
    return xr.DataArray(thrusters[places].reshape(stored.shape), stored.coords, stored.dims)


def inputs_of(result: xr.Dataset) -> dict[str, Input]:
    """The inputs that were given, in the order that keeps the result's dimensions."""
    model = model_of(result)
    needed = [
        name
        for name, default in model.defaults.items()
        if default is not None and name not in model.words and name in model.inputs
    ]
    names = dict.fromkeys([*(str(name) for name in result.coords if name in model.inputs), *needed])
    return {name: read_input(stored_input(result, name), model.quantity(name)) for name in names}


def as_plain(result: xr.Dataset) -> xr.Dataset:
    """A result as its model alone would give it: whatever a formula or a search supplied is an input."""
    model = model_of(result)
    if not isinstance(model, Posed):
        return result
    supplied = [name for name in model.kernel.supplied if name in model.base.inputs]
    if lacking := [name for name in supplied if name not in result]:
        result = result.assign(solve_like(result, lacking)[lacking].data_vars.variables)
    plain = result.drop_vars(
        [name for name in model.outputs if name not in (*model.base.outputs, *supplied)], errors="ignore"
    )
    plain.attrs = {key: value for key, value in result.attrs.items() if key != "problem"}
    return plain.set_coords(supplied)


def differs(stored: NDArray[Any], fresh: NDArray[Any], unit: str | None) -> NDArray[np.bool_]:
    """Where two arrays disagree by more than single precision and another processor's rounding explain."""
    if fresh.dtype.kind == "f" and stored.dtype.kind == "f":
        noise = 1e-7 * _SMALL_SCALES.get(unit or "1", 1.0)
        return np.asarray(~np.isclose(stored, fresh, rtol=1e-6, atol=noise, equal_nan=True))
    return np.asarray((stored != fresh) & ~(pd.isna(stored) & pd.isna(fresh)))


def _still_held(stored: NDArray[Any], fresh: NDArray[Any], name: str, model: Model, why: str) -> NDArray[np.bool_]:
    """Where a value has not been blanked out. Any other change is refused."""
    changed = (stored != fresh) & ((stored == stored) | (fresh == fresh))  # a quick test first, as few values pass it
    if changed.any():
        was, now = stored[changed], fresh[changed]
        if (wrong := differs(was, now, model.quantity(name).unit) & ~np.isnan(was)).any():
            raise AlteredError(
                f"the result has {name} = {was[wrong][0]} where {model.name} gives {now[wrong][0]} for its inputs: "
                f"{why} Call the model on the inputs that you want."
            )
    return np.asarray(~changed | (stored == stored))


def solve_like(result: xr.Dataset, outputs: Sequence[str] | None = None, chunks: object = None) -> xr.Dataset:
    """The model at a result's inputs, for the legs that the result has kept."""
    fresh = solve(model_of(result), inputs_of(result), outputs, chunks)
    return fresh.sel({LEG: result[LEG].values}) if LEG in fresh.dims and LEG in result.coords else fresh


def recompute(result: xr.Dataset, outputs: Sequence[str] | None = None, chunks: object = None) -> xr.Dataset:
    """The model's outputs at a result's inputs, with no design wherever the result has ruled one out.

    Raises `AlteredError` if the result holds other values. A lazy answer raises it as it is computed.
    """
    model, inputs = model_of(result), inputs_of(result)
    held = [name for name in offered_outputs(model, inputs) if name in result.data_vars]
    compared = [name for name in held if outputs is None or name in outputs] or held[:1]
    fresh = solve_like(result, None if outputs is None else [*outputs, *compared], chunks)
    kept = result.variables["status"] <= LAST_VALID if "status" in result else xr.Variable((), True)
    for name in compared:
        check = partial(_still_held, name=name, model=model, why=corrected(result) or _ALTERED)
        held_here = pointwise(check, bool, result.variables[name], fresh.variables[name])
        kept = kept & (held_here.all(LEG) if model.legs and LEG in held_here.dims else held_here)
    blanked = [
        str(name) for name in fresh.data_vars if name == "status" or not model.quantity(str(name)).outlives_failure
    ]
    return keep_only(fresh, blanked, kept)
