"""Which dimensions and variables go on a figure's axes, and on what scale."""

from typing import Any

import numpy as np

from tradespace.analysis.knee import default_curve
from tradespace.analysis.slicing import is_numeric
from tradespace.results.run import Run


def is_logarithmic(values: np.ndarray[Any, Any]) -> bool:
    """Whether an axis was spaced by ratios."""
    if values.size < 4 or values.min() <= 0 or values.max() < 8 * values.min():
        return False
    steps = np.abs(np.diff(np.log(values)))
    return bool(steps.max() < 2.5 * steps.min())


def band_label(run: Run) -> str:
    """What the band around an uncertain curve spans."""
    low, high = 100 * run["quantile"].values[[0, -1]]
    return f"{low:g}% to {high:g}% of samples"


def soars(run: Run, name: str) -> bool:
    """Whether values need a logarithmic scale, as those do that soar while the payload vanishes."""
    finite, is_share = run[name].values[np.isfinite(run[name].values)], run.quantity(name).share_of
    return bool(not is_share and finite.size and finite.min() > 0 and finite.max() > 8 * np.median(finite))


def usual_axes(run: Run, dim: str, of: str) -> tuple[str, str]:
    """What goes across and upward for curves along a dimension: the knee's own two variables, if one is the aim."""
    usual = default_curve(run)
    return (usual[1], usual[2]) if usual and usual[0] == dim and of in usual[1:] else (dim, of)


def second_axis(run: Run, x: str | None) -> str | None:
    """The longest other numeric dimension."""
    return max((dim for dim in run.swept if dim != x and is_numeric(run, dim)), key=run.sizes.__getitem__, default=None)


def has_window(run: Run) -> bool:
    """Whether both inputs of its model's launch window are swept."""
    window = run.presentation.window
    return bool(window) and {*window} <= {*run.swept}
