"""Which dimensions and variables go on a figure's axes, and on what scale."""

from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.knee import default_curve
from tradespace.analysis.slicing import is_numeric, swept
from tradespace.results.run import meaning_of


def is_logarithmic(values: np.ndarray[Any, Any]) -> bool:
    """Whether an axis was spaced by ratios."""
    if values.size < 4 or values.min() <= 0 or values.max() < 8 * values.min():
        return False
    steps = np.abs(np.diff(np.log(values)))
    return bool(steps.max() < 2.5 * steps.min())


def band_label(data: xr.Dataset) -> str:
    """What the band around an uncertain curve spans."""
    low, high = 100 * data["quantile"].values[[0, -1]]
    return f"{low:g}% to {high:g}% of samples"


def soars(ds: xr.Dataset, name: str) -> bool:
    """Whether values need a logarithmic scale, as those do that soar while the payload vanishes."""
    finite, is_share = ds[name].values[np.isfinite(ds[name].values)], meaning_of(ds, name).share_of
    return bool(not is_share and finite.size and finite.min() > 0 and finite.max() > 8 * np.median(finite))


def usual_axes(data: xr.Dataset, dim: str, of: str) -> tuple[str, str]:
    """What goes across and upward for curves along a dimension: the knee's own two variables, if one is the aim."""
    usual = default_curve(data)
    return (usual[1], usual[2]) if usual and usual[0] == dim and of in usual[1:] else (dim, of)


def second_axis(ds: xr.Dataset, x: str | None) -> str | None:
    """The longest other numeric dimension."""
    return max((dim for dim in swept(ds) if dim != x and is_numeric(ds, dim)), key=ds.sizes.__getitem__, default=None)


def has_window(ds: xr.Dataset) -> bool:
    """Whether both the departure and the trip time are swept."""
    return {"departure", "trip_time"} <= set(swept(ds))
