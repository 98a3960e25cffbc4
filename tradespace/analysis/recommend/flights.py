"""The flights of one design."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tradespace.analysis.recommend.choose import recommended_design
from tradespace.analysis.slicing import Slice
from tradespace.core.errors import InputError
from tradespace.engine.history import history
from tradespace.results.recover import as_plain, inputs_of, model_of


def flights_of(design: xr.Dataset, samples: int) -> dict[str, xr.Dataset]:
    """Its one trajectory, under no name; or that of each leg which has one."""
    model, plain = model_of(design).base, as_plain(design)
    return (
        {"": history(model, inputs_of(plain), samples)} if model.trajectory_outputs else model.flights(plain, samples)
    )


def flights_in(
    ds: xr.Dataset, select: Mapping[str, Any] | None, samples: int
) -> tuple[dict[str, xr.Dataset], Slice | None]:
    """A trajectory as it is; or those of the design that a report would recommend, and that design."""
    if isinstance(ds, xr.Dataset) and "trajectory_of" in ds.attrs:
        return {"": ds}, None
    part = recommended_design(ds, select)
    if not (flights := flights_of(part.data, samples)):
        raise InputError(f"{model_of(ds).name} has no flight here. Give a result of solar_transfer or cruise.")
    return flights, part
