"""What kind of result a Dataset is: its model, its dimensions, and what each of its variables means."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.engine.model import LEG, MODELS, Model
from tradespace.engine.problems.posed import posed_as
from tradespace.engine.stages import points_of
from tradespace.engine.user_model import unloaded_model

#: The dimensions that an analysis of uncertainty adds, each with its long name. Designs do not vary along them.
SPREAD_DIMS = {"quantile": "probability of a lesser value", "uncertain": "uncertain input"}


def _named(name: str, declarations: Mapping[str, Any]) -> Model | None:
    """A user's model that is not loaded, or is now declared otherwise, is known by the result's record of it."""
    model = MODELS.get(name)
    if name in declarations and (model is None or model.declaration != declarations[name]):
        return unloaded_model(json.dumps(declarations[name]))
    return model


def find_model(result: xr.Dataset) -> Model | None:
    """The model that a result names, if it is known, with any problem that was posed."""
    attrs = result.attrs
    try:
        declarations = json.loads(attrs.get("user_models", "{}"))
        model = _named(attrs.get("model", ""), declarations)
        if model and "legs" in attrs:
            legs = json.loads(attrs["legs"])
            model = model.with_legs({leg: _named(name, declarations) or name for leg, name in legs.items()})
        return posed_as(model, attrs["problem"]) if model and "problem" in attrs else model
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, StopIteration):
        raise InputError("the result's record of its model is damaged. Run its study again.") from None


def is_loaded(model: Model) -> bool:
    """Whether a model can be solved, and is not only known from a result's record of it."""
    return all(MODELS.get(each.name) is each for each in (model.base, *model.legs.values()) if each.declaration)


def meaning_of(result: xr.Dataset, name: str) -> Quantity:
    """What the model or the glossary declares of a variable. Of any other, only its unit is known."""
    model, attrs = find_model(result), result.variables[name].attrs if name in result.variables else {}
    declared = (model.quantities if model else GLOSSARY).get(name)
    if declared and attrs.get("units", declared.unit) == (declared.unit or attrs.get("units", "")):
        return declared
    return Quantity(name, attrs.get("units", "1"), attrs.get("long_name", name), -np.inf, np.inf)


def spread_dims(result: xr.Dataset) -> list[str]:
    """Those of ``SPREAD_DIMS`` that a result has, or has been selected along."""
    held = {dim: result.variables[dim].attrs.get("long_name") for dim in SPREAD_DIMS if dim in result.coords}
    return [dim for dim, words in held.items() if words == SPREAD_DIMS[dim]]


def design_sizes(result: xr.Dataset) -> dict[str, int]:
    """The dimensions along which designs differ, with their sizes."""
    others = [*spread_dims(result), LEG] if "legs" in result.attrs else spread_dims(result)
    return {str(dim): size for dim, size in result.sizes.items() if dim not in others}


def work_per_point(result: xr.Dataset) -> float:
    """The rough nanoseconds that it takes to solve each design of a result again."""
    if (model := find_model(result)) is None:
        return 1.0
    extents = {name: result.variables[name].sizes for name in model.inputs if name in result.coords}
    return model.nanoseconds(extents) / points_of(extents)
