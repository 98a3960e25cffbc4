"""Bounds and reference lines whose bare numbers were probably meant in another unit."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from tradespace.core import units
from tradespace.core.quantities import Quantity
from tradespace.engine.blocks.chunking import evenly
from tradespace.results.recover import solve_like
from tradespace.results.run import Run
from tradespace.results.variables import quantity_of

#: What to do about an unlikely number.
Doubt = Literal["accept", "warn", "refuse"]

#: Megawatts of power are plausible for some studies, so such a level is doubted only this far above the typical design.
_FAR_ABOVE = 30
_MEGAWATT = 1000


def _typical(run: Run, name: str) -> float:
    """The median of a variable over a few designs spread over the sweep; NaN if there is none."""
    few = run.isel({dim: evenly(size, 4) for dim, size in run.sizes.items()})
    values = few[name]
    if few.can_be_solved and name in few.outputs:  # solved afresh, as a study is checked before it has values
        values = solve_like(few, [name]).variables[name]
    known = values.values[np.isfinite(values.values)]
    return float(np.median(known)) if known.size else math.nan


def _expected(run: Run, name: str, value: float) -> Quantity:
    """The quantity with the range that a level on it usually lies in."""
    quantity = run.quantity(name)
    usual = quantity.usual
    if quantity.mistaken_for == "%" and quantity.high <= 1:
        usual = (0, 1)
    elif quantity.mistaken_for == "W" and value >= _MEGAWATT and value > _FAR_ABOVE * _typical(run, name):
        usual = (0, 0)
    return replace(quantity, low=0, high=math.inf, usual=usual)


def read_level(run: Run, name: str, given: object, doubt: Doubt = "warn") -> float:
    """A bound or a reference line in its variable's unit. An unlikely bare number is questioned, as an input is."""
    value, bare = units.convert(given, quantity_of(name, run[name]))
    if bare and doubt != "accept" and math.isfinite(value):
        units.question(value, _expected(run, name, value), refuse=doubt == "refuse")
    return value
