"""Chooses the design that a report puts first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.blocks import unravel
from tradespace.analysis.knee import default_curve, knee
from tradespace.analysis.variables import options_of
from tradespace.engine.model import LEG, design_sizes, find_model
from tradespace.engine.recover import as_result
from tradespace.errors import InputError
from tradespace.report.slicing import Slice, cut, judged_by, usual_place
from tradespace.store.rows import select as select_part

#: What the designer is free to choose. Every other swept input is a circumstance, and is held at one value.
CHOICES = ("thruster", "thruster_count", "isp", "trips", "steering", "departure")

_MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Advice:
    """A design, by its place along every dimension; why it was chosen; and its nearest rival."""

    places: dict[str, int]
    #: The dimensions that were chosen along, and the one among them that the knee was sought along.
    chosen: tuple[str, ...]
    traded: str | None
    #: The knee's position along ``traded``, if there is one; and whose it is, if not the winner's.
    knee_at: float | None
    knee_of: str | None
    #: The dimension that the runner-up differs in, and its places.
    rivalry: str | None
    runner_up: dict[str, int] | None
    #: The trip time within which the rivals were compared, where their own times differ along ``traded``.
    deadline: float | None = None


def _best_place(score: xr.DataArray) -> dict[str, int] | None:
    if bool(score.isnull().all()):
        return None
    index = unravel(np.nanargmax(score.values), score.shape)
    return {str(dim): int(k) for dim, k in zip(score.dims, index, strict=True)}


def _own_times(data: xr.Dataset, dim: str) -> xr.DataArray | None:
    """The trip times, where given hardware makes them differ between rivals at one place along the curve."""
    model = find_model(data)
    is_timed = (
        model and callable(model.objective) and "trip_time" in data.data_vars and judged_by(data)[0] != "trip_time"
    )
    is_common = dim.endswith("time_limit") or (dim.endswith("power") and "specific_mass" not in data.coords)
    return data["trip_time"] if is_timed and not is_common else None


def _knee_place(data: xr.Dataset, score: xr.DataArray, dim: str, rivalry: str | None) -> tuple[int, float, int] | None:
    """The sample nearest a knee, the knee itself, and whose it is.

    Knees fall at different times and cannot be compared with each other. So each rival is compared, at its own
    knee, with the others at that same time, and the one with the greatest lead there sets the time.
    """
    if others := [name for name in score.dims if name not in (dim, rivalry)]:
        data = (
            data.drop_dims(LEG, errors="ignore")
            .isel(score.fillna(-np.inf).argmax(others))
            .drop_vars(others, errors="ignore")
        )
        score = score.max(others)
    options = options_of(data).get("knee", {})
    curve = default_curve(data) or ()
    if {options.get("along"), options.get("of")} != set(curve[1:]):
        options = {}
    positions = np.atleast_1d(knee(data, **options)[f"knee_{dim}"].values)
    scores = score.transpose(dim, ...).values.reshape(data.sizes[dim], -1)
    own = _own_times(data, dim)
    times = None if own is None else own.broadcast_like(score).transpose(dim, ...).values.reshape(scores.shape)
    candidates = []
    for rival, position in enumerate(positions):
        if np.isfinite(position):
            k = int(np.abs(data[dim].values - position).argmin())
            level = scores[k] if times is None else np.where(times <= times[k, rival], scores, -np.inf).max(axis=0)
            lead = scores[k, rival] - np.nanmax([*np.delete(level, rival), -np.inf])
            candidates.append((lead, scores[k, rival], k, float(position), rival))
    return max(candidates)[2:] if candidates else None


def _choices(ds: xr.Dataset) -> list[str]:
    """The dimensions that the designer chooses along. In a mission, so is every trade within a leg."""
    model = find_model(ds)
    legs = model.legs if model else {}
    names = [*CHOICES, *(f"{leg}_{name}" for leg in legs for name in CHOICES), *(model.knees if model and legs else ())]
    return [dim for dim in dict.fromkeys(names) if dim in ds.dims]


def recommend(ds: xr.Dataset, at: Mapping[str, int] | None = None) -> Advice | None:
    """The best of the designer's choices, at the knee if time trades against the aim. None if none is feasible."""
    curve, choices = default_curve(ds), _choices(ds)
    free = list(dict.fromkeys([*(curve[:1] if curve else ()), *choices]))
    part = cut(ds, free, _MOST_POINTS, at)
    data = part.data
    of, sign = judged_by(data)
    score = sign * data[of]
    traded = curve[0] if curve and of in curve[1:] and ds.sizes[curve[0]] > 1 else None
    few = [dim for dim in choices if not dim.endswith(("isp", "departure")) or ds.sizes[dim] < 8]
    rivals = (dim for dim in few if dim != traded and ds.sizes[dim] > 1)
    rivalry = next(rivals, None)
    found = _knee_place(data, score, traded, rivalry) if traded else None
    deadline, times = None, _own_times(data, traded) if traded else None
    if traded and found and times is not None:
        at_knee = {traded: found[0]} | ({rivalry: found[2]} if rivalry else {})
        deadline = float(times.isel(at_knee | (_best_place(score.isel(at_knee)) or {})))
        score = score.where(times <= deadline)
    elif traded and found:
        score = score.where(xr.Variable(traded, np.arange(data.sizes[traded]) == found[0]))
    if (place := _best_place(score)) is None:
        return None

    runner_up = None
    if rivalry:
        same = score.isel({traded: [place[traded]]}) if traded and deadline is None else score
        runner_up = _best_place(same.where(xr.Variable(rivalry, np.arange(data.sizes[rivalry]) != place[rivalry])))
        runner_up = runner_up and runner_up | ({traded: place[traded]} if traded and deadline is None else {})

    def in_whole(local: dict[str, int]) -> dict[str, int]:
        held = {str(dim): (at or {}).get(str(dim), usual_place(ds, str(dim))) for dim in design_sizes(ds)}
        return held | part.in_whole(local)

    return Advice(
        places=in_whole(place),
        chosen=tuple(dim for dim in free if ds.sizes[dim] > 1),
        traded=traded,
        knee_at=found[1] if found else None,
        knee_of=str(data[rivalry].values[found[2]]) if found and rivalry and found[2] != place[rivalry] else None,
        rivalry=rivalry,
        runner_up=runner_up and in_whole(runner_up),
        deadline=deadline,
    )


def recommended_design(ds: xr.Dataset, select: Mapping[str, Any] | None) -> Slice:
    """The one design that a report would recommend within a selection."""
    ds = select_part(as_result(ds), select)
    if (advice := recommend(ds)) is None:
        raise InputError("no design here is feasible, so there is none to draw. Select another part of the result.")
    return cut(ds, [], 1, advice.places)
