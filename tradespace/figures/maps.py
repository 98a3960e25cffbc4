"""The numbers of a map over two swept inputs."""

from collections.abc import Sequence

import numpy as np

from tradespace.core.status import LAST_VALID
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.constraints import is_unproven
from tradespace.results.run import Run


def valid_values(run: Run, of: str, dims: Sequence[str]) -> Floats:
    """A variable on some dimensions in order, with NaN where there is no design."""
    sizes = {dim: run.sizes[dim] for dim in dims}
    values = run[of].to_base_variable().set_dims(sizes).values
    is_valid = run["status"].set_dims(sizes).values <= LAST_VALID if "status" in run else True
    return np.where(is_valid, values, np.nan)


def order_of_merit(run: Run, dim: str, axes: Sequence[str], of: str, sign: float) -> tuple[Integers, Floats]:
    """At each point of some axes, the indices along a dimension from the best to the worst, and their values.

    Both have that dimension first. As in a recommendation, a proven design comes before any that is not.
    """
    values = valid_values(run, of, [dim, *axes])
    unproven = is_unproven(run).set_dims({each: run.sizes[each] for each in (dim, *axes)}).values
    order = np.lexsort([-sign * values, unproven, np.isnan(values)], axis=0)
    return order, np.take_along_axis(values, order, 0)
