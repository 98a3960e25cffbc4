"""Rules designs out of a result."""

from typing import Any

import xarray as xr

from tradespace.core.errors import InputError
from tradespace.results.constraints import apply_limits, read_limits
from tradespace.results.recover import as_result
from tradespace.results.variables import with_figures, without_analyses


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
    ds = as_result(ds)
    if "status" not in ds:
        raise InputError("this Dataset has no 'status' to mark. Constrain a model's result, then analyse it.")
    ds = with_figures(without_analyses(ds), bounds)
    return apply_limits(ds, read_limits(ds, bounds))
