"""Rules designs out of a result."""

from typing import Any

import xarray as xr

from tradespace.core.errors import InputError
from tradespace.results.constraints import apply_bounds, read_bounds
from tradespace.results.parse import read_result, with_figures
from tradespace.results.run import Run
from tradespace.results.variables import without_analyses


def constrain(ds: xr.Dataset, **bounds: Any) -> xr.Dataset:
    """The result with every design outside the bounds marked ``infeasible``, and its values NaN.

    Designs are ruled out, not redesigned: for the best one under a limit on power, give the model ``max_power``. A
    design whose bounded figure is unknown is kept, with a caution that names its thruster. One whose bounded formula
    has no value is not.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer. Earlier analyses no longer hold, and are dropped.
    **bounds
        ``name=(least, greatest)`` for any variable or coordinate, inclusive; None leaves an end open.
    """
    run = read_result(ds)
    if "status" not in run:
        raise InputError("this Dataset has no 'status' to mark. Constrain a model's result, then analyse it.")
    run = with_figures(Run.of(without_analyses(run.data)), bounds)
    return apply_bounds(run, read_bounds(run, bounds))
