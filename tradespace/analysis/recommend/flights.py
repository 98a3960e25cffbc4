"""The flights of one design."""

from collections.abc import Mapping

import xarray as xr

from tradespace.analysis.recommend.choose import recommended_design
from tradespace.analysis.slicing import select
from tradespace.core.errors import InputError
from tradespace.engine.history import history
from tradespace.engine.model import MODELS
from tradespace.results.recover import as_plain
from tradespace.results.run import Run


def flights_of(design: Run, samples: int) -> dict[str, xr.Dataset]:
    """Its one trajectory, under no name; or that of each leg which has one."""
    plain = as_plain(design)
    if plain.model.trajectory_outputs:
        return {"": history(plain.model, plain.inputs, samples)}
    return plain.presentation.flights(plain, samples)


def flights_in(
    run: Run, selection: Mapping[str, object] | None, samples: int
) -> tuple[dict[str, xr.Dataset], Run | None]:
    """A trajectory as it is; or those of the design that an answer would recommend, and that design."""
    if run.record.is_trajectory:
        return {"": run.data}, None
    part = recommended_design(select(run, selection))
    if not (flights := flights_of(part, samples)):
        able = " or ".join(sorted((name for name, model in MODELS.items() if model.trajectory_outputs), reverse=True))
        raise InputError(f"{run.model.name} has no flight here. Give a result of {able}.")
    return flights, part
