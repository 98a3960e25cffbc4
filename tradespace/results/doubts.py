"""Bounds and reference lines whose bare numbers were probably meant in another unit."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from tradespace.core import units
from tradespace.core.errors import InputError
from tradespace.core.quantities import Quantity
from tradespace.engine.blocks.chunking import evenly
from tradespace.engine.evaluate import solve
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.run import meaning_of
from tradespace.results.variables import quantity_of

#: What to do about an unlikely number.
Doubt = Literal["accept", "warn", "refuse"]

#: Megawatts of power are plausible for some studies, so such a level is doubted only this far above the typical design.
_FAR_ABOVE = 30
_MEGAWATT = 1000


def _typical_power(ds: xr.Dataset) -> float:
    """The median power of a few designs spread over the sweep; NaN if there is none."""
    few = ds.isel({dim: evenly(size, 4) for dim, size in ds.sizes.items()})
    with suppress(InputError):
        if "power" not in few.coords:  # solved afresh, as a study is checked before it has values
            few = solve(model_of(few), inputs_of(few), ["power"])
    known = few["power"].values[np.isfinite(few["power"].values)]
    return float(np.median(known)) if known.size else math.nan


def _expected(ds: xr.Dataset, name: str, value: float) -> Quantity:
    """The quantity with the range that a level on it usually lies in."""
    quantity = meaning_of(ds, name)
    usual = quantity.usual
    if quantity.mistaken_for == "%" and quantity.high <= 1:
        usual = (0, 1)
    elif name == "power" and value >= _MEGAWATT and value > _FAR_ABOVE * _typical_power(ds):
        usual = (0, 0)
    return replace(quantity, low=0, high=math.inf, usual=usual)


def read_level(ds: xr.Dataset, name: str, given: object, doubt: Doubt = "warn") -> float:
    """A bound or a reference line in its variable's unit. An unlikely bare number is questioned, as an input is."""
    value, bare = units.convert(given, quantity_of(name, ds.variables[name]))
    if bare and doubt != "accept" and math.isfinite(value):
        units.question(value, _expected(ds, name, value), refuse=doubt == "refuse")
    return value
