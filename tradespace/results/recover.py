"""Solves a run's model again, and checks the answer against the values that the run holds.

A result's attributes outlive whatever xarray does to its data. So whoever solves the model again to add to a result
does it through `recompute`, which refuses values that the model does not give.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tradespace.core.errors import AlteredError
from tradespace.core.quantities import Quantity
from tradespace.core.status import LAST_VALID
from tradespace.engine import attributes
from tradespace.engine.blocks.pointwise import keep_only, pointwise
from tradespace.engine.evaluate import solve
from tradespace.engine.model import LEG
from tradespace.engine.problems.problem import Problem
from tradespace.results.corrections import corrected
from tradespace.results.run import Run

#: A small value in each unit whose usual values are far below 1.
_SMALL_SCALES = {"kg/m3": 1e-16, "kg/s": 1e-9, "m/s2": 1e-7, "N": 1e-7, "kW/kg": 1e-4}


_ALTERED = "it was interpolated or edited, or joined from runs that define a thruster differently."


def as_plain(run: Run) -> Run:
    """A run as its model alone would give it: whatever a formula or a search supplied is an input."""
    model, data = run.required_model(), run.data
    if not model.problem.text:
        return run
    supplied = [name for name in model.supplied if name in model.base.inputs]
    if lacking := [name for name in supplied if name not in run]:
        data = data.assign(solve_like(run, lacking)[lacking].data_vars.variables)
    added = [name for name in model.outputs if name not in (*model.base.outputs, *supplied)]
    plain = data.drop_vars(added, errors="ignore").set_coords(supplied)
    return Run.of(attributes.with_problem(plain, Problem()))


def differs(stored: NDArray[Any], fresh: NDArray[Any], unit: str | None) -> NDArray[np.bool_]:
    """Where two arrays disagree by more than single precision and another processor's rounding explain."""
    if fresh.dtype.kind == "f" and stored.dtype.kind == "f":
        noise = 1e-7 * _SMALL_SCALES.get(unit or "1", 1.0)
        return np.asarray(~np.isclose(stored, fresh, rtol=1e-6, atol=noise, equal_nan=True))
    return np.asarray((stored != fresh) & ~(pd.isna(stored) & pd.isna(fresh)))


def _still_held(
    stored: NDArray[Any], fresh: NDArray[Any], quantity: Quantity, model: str, why: str
) -> NDArray[np.bool_]:
    """Where a value has not been blanked out. Any other change is refused."""
    changed = (stored != fresh) & ((stored == stored) | (fresh == fresh))  # a quick test first, as few values pass it
    if changed.any():
        was, now = stored[changed], fresh[changed]
        if (wrong := differs(was, now, quantity.unit) & ~np.isnan(was)).any():
            raise AlteredError(
                f"the result has {quantity.name} = {was[wrong][0]} where {model} gives {now[wrong][0]} for its inputs: "
                f"{why} Call the model on the inputs that you want."
            )
    return np.asarray(~changed | (stored == stored))


def solve_like(run: Run, outputs: Sequence[str] | None = None, chunks: object = None) -> xr.Dataset:
    """The model at a run's inputs, for the legs that the run has kept."""
    fresh = solve(run.required_model(), run.inputs, run.outputs if outputs is None else outputs, chunks)
    return fresh.sel({LEG: run[LEG].values}) if LEG in fresh.dims and run.is_input(LEG) else fresh


def recompute(run: Run, outputs: Sequence[str] | None = None, chunks: object = None) -> xr.Dataset:
    """The model's outputs at a run's inputs, with no design wherever the run has ruled one out.

    Raises `AlteredError` if the run holds other values. A lazy answer raises it as it is computed.
    """
    model = run.required_model()
    held = [name for name in run.outputs if run.is_output(name)]
    compared = [name for name in held if outputs is None or name in outputs] or held[:1]
    fresh = solve_like(run, None if outputs is None else [*outputs, *compared], chunks)
    kept = run["status"] <= LAST_VALID if "status" in run else xr.Variable((), True)
    why = corrected(run) or _ALTERED
    for name in compared:
        check = partial(_still_held, quantity=model.quantity(name), model=model.name, why=why)
        held_here = pointwise(check, bool, run[name], fresh.variables[name])
        kept = kept & (held_here.all(LEG) if model.legs and LEG in held_here.dims else held_here)
    blanked = [
        name for name in map(str, fresh.data_vars) if name == "status" or not model.quantity(name).outlives_failure
    ]
    return keep_only(fresh, blanked, kept)
