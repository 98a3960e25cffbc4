"""Chooses the design that a report puts first."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.knee import USUAL_ELASTICITY, knee
from tradespace.analysis.recommend.aim import Aim, aim_of
from tradespace.analysis.slicing import Slice, cut, label_of, usual_place
from tradespace.core.errors import InputError, TradespaceWarning
from tradespace.core.status import KNEE_MEANINGS, LAST_VALID
from tradespace.engine.blocks.lazy import aligned
from tradespace.engine.blocks.variables import unravel
from tradespace.engine.model import LEG
from tradespace.engine.problems.posed import problem_of
from tradespace.results.constraints import unchecked_in
from tradespace.results.recover import as_result
from tradespace.results.rows import select as select_part
from tradespace.results.run import design_sizes, find_model, meaning_of
from tradespace.results.steps import stepped_outputs
from tradespace.results.variables import constraints_of, objective

_MOST_POINTS = 1_000_000
#: A swept Isp or date with more values than this is an axis, on which the next value is no rival.
_MOST_RIVAL_VALUES = 7

#: Times or masses that differ by less than this share are the same.
_SAME = 1e-9

Place = tuple[int, ...]


@dataclass(frozen=True)
class Knee:
    """The knee that set a recommendation's place along the traded dimension."""

    rule: dict[str, Any]
    #: Its position along that dimension, or NaN; and then why there is none.
    position: float
    status: str
    #: Whose curve it is, if not the winner's.
    whose: str | None = None


@dataclass(frozen=True)
class Advice:
    """A design, by its place along every dimension; why it was chosen; and its nearest rival."""

    aim: Aim
    places: dict[str, int]
    knee: Knee | None
    #: The dimension that the runner-up differs in, and its places.
    rivalry: str | None
    runner_up: dict[str, int] | None
    #: The trip time within which the rivals were compared, where their own times differ along the traded dimension.
    deadline: float | None
    #: The designs that it was chosen among, on the axes of ``aim.free``; its place there; and the merit of each that
    #: competed with it, where more is better. An unproven design has one too.
    candidates: xr.Dataset
    place: Place
    merit: NDArray[np.float64]
    #: For each of them, whether every figure that a constraint bounds is known.
    is_proven: NDArray[np.bool_]
    #: Where the knee of a front decided: the places of the design that carries most, and of the quickest.
    ends: tuple[Place, Place] | None = None
    #: What would win in its place, if the thrusters' own masses were weighed.
    weighed: Place | None = None

    def candidate(self, place: Place) -> xr.Dataset:
        """One of the designs that it was chosen among."""
        return self.candidates.isel(dict(zip(self.aim.free, place, strict=True)))


def knee_at(data: xr.Dataset, rule: Mapping[str, Any]) -> xr.Dataset:
    """The knees of some curves. The tables say when an axis is coarse, so this does not warn of it."""
    with warnings.catch_warnings(action="ignore", category=TradespaceWarning):
        return knee(data, **rule)


def curves_of(data: xr.Dataset, *names: str) -> xr.Dataset:
    """Some variables of a result, with those that show its steps."""
    return data[[name for name in dict.fromkeys([*names, *stepped_outputs(data)]) if name in data.data_vars]]


def _best_place(score: NDArray[np.float64]) -> Place | None:
    return None if np.isnan(score).all() else tuple(map(int, unravel(np.nanargmax(score), score.shape)))


@dataclass(frozen=True)
class _Candidates:
    """The designs to choose among. Arrays have the axes of ``aim.free``, so that the traded one is first."""

    data: xr.Dataset
    aim: Aim
    rivalry: str | None
    #: Which of them take part.
    is_eligible: Any = True

    def values(self, name: str) -> NDArray[np.float64]:
        variable, status = self.data.variables[name], self.data.variables.get("status", xr.Variable((), 0))
        values, codes = (
            aligned(each.squeeze().values, each.squeeze().dims, self.aim.free) for each in (variable, status)
        )
        shape = [self.data.sizes[dim] for dim in self.aim.free]
        return np.broadcast_to(np.where((codes <= LAST_VALID) & self.is_eligible, values, np.nan), shape).astype(float)

    def on_axes(self, variable: xr.Variable) -> NDArray[Any]:
        return np.broadcast_to(
            aligned(variable.squeeze().values, variable.squeeze().dims, self.aim.free), self.score.shape
        )

    @property
    def score(self) -> NDArray[np.float64]:
        return self.aim.sign * self.values(self.aim.of)

    @property
    def own_times(self) -> NDArray[np.float64] | None:
        """The trip times, where given hardware makes them differ between rivals at one place along the curve."""
        aim = self.aim
        is_timed = aim.rule.get("along") == "trip_time" != aim.of and "trip_time" in self.data.data_vars
        return self.values("trip_time") if is_timed and meaning_of(self.data, str(aim.traded)).unit != "d" else None

    def knee_through(self, place: Place, rule: dict[str, Any]) -> Knee:
        """The knee of the curve that a design lies on."""
        found = knee_at(
            curves_of(self.data, rule["along"], rule["of"]).isel(dict(zip(self.aim.choices, place[1:], strict=True))),
            rule,
        )
        return Knee(rule, found[f"knee_{self.aim.traded}"].item(), KNEE_MEANINGS[found["knee_status"].item()])

    def by_merit(self) -> tuple[Place, Knee] | None:
        """The design that gains most for its time. Each rule but the chord measures that, whatever the range."""
        rule, score = self.aim.rule, self.score
        x, y, slope = self.values(rule["along"]), self.values(rule["of"]), rule.get("slope", 1.0)
        if rule["method"] == "chord" or (slope > 0) != (objective(self.data, rule["of"])[1] == "max"):
            return None
        with np.errstate(all="ignore"):
            merit = np.sign(slope) * (y - slope * x if rule["method"] == "marginal" else np.log(y) - slope * np.log(x))
        if self.aim.of != rule["of"]:  # the objective picks among the choices first
            merit[score != np.fmax.reduce(score, tuple(range(1, score.ndim)), keepdims=True)] = np.nan
        place = _best_place(merit)
        return None if place is None else (place, self.knee_through(place, rule))

    def by_lead(self, rule: dict[str, Any]) -> tuple[Place, Knee] | None:
        """Each rival is compared, at its own knee, with the others at that time. The greatest lead sets the time."""
        score, times, found = self.score, self.own_times, []
        axis = self.aim.free.index(self.rivalry) if self.rivalry else None
        for rival in range(1 if axis is None else score.shape[axis]):
            is_own = np.ones(score.shape, bool) if axis is None else np.indices(score.shape, sparse=True)[axis] == rival
            own = np.where(is_own, score, np.nan)
            envelope = np.nan_to_num(own, nan=-np.inf).reshape(len(own), -1).argmax(1)
            others = unravel(envelope, score.shape[1:])
            curve = {dim: xr.Variable(self.aim.free[0], at) for dim, at in zip(self.aim.choices, others, strict=True)}
            line = curves_of(self.data, rule["along"], rule["of"]).isel(curve)
            if np.isfinite(position := knee_at(line, rule)[f"knee_{self.aim.traded}"].item()):
                k = int(np.abs(self.data[self.aim.free[0]].values - position).argmin())
                place = (k, *(int(at[k]) for at in others))
                rest = np.where(is_own, np.nan, score)
                level = rest[k] if times is None else rest[times <= times[place]]
                lead = own[place] - np.nanmax([*np.ravel(level), -np.inf])
                if np.isfinite(own[place]):
                    found.append((lead, own[place], place, position))
        if not found:
            return None
        *_, place, position = max(found)
        return place, Knee(rule, position, "ok")

    def at_knee(self) -> tuple[Place, Knee] | None:
        """Where a knee puts the recommendation. A curve of given hardware may have no elasticity knee, but a chord."""
        aim, found = self.aim, self.by_merit()
        if found is None:
            return self.by_lead(aim.rule)
        if found[1].status != "ok" and not aim.is_rule_stated and aim.rule["along"] != aim.traded:
            return self.by_lead({"along": aim.rule["along"], "of": aim.rule["of"], "method": "chord"})
        return found


def _has_rivals(ds: xr.Dataset, dim: str) -> bool:
    """Whether the next value along a choice is a real alternative, and not merely the next sample of a curve."""
    quantity = meaning_of(ds, dim)
    if quantity.kind == "number" and quantity.unit == "d" and quantity.role != "choice":
        return False
    is_continuous = quantity.role == "choice" and not (quantity.is_option or quantity.whole)
    return not is_continuous or ds.sizes[dim] <= _MOST_RIVAL_VALUES


def unknown_figures(data: xr.Dataset) -> dict[str, xr.Variable]:
    """Where each figure that a constraint bounds is not known."""
    found = {}
    for name in (*constraints_of(data), *problem_of(find_model(data)).bounds):
        if name in data.data_vars and (unknown := unchecked_in(data, name)) is not None:
            found[name] = unknown.any(LEG) if LEG in unknown.dims else unknown
    return found


def _front(score: NDArray[np.float64], times: NDArray[np.float64]) -> tuple[tuple[Place, Place], Any, Any] | None:
    """The two ends of the front of score against time, the slope of their chord, and whether anything is beyond it."""
    most = _best_place(np.where(score == np.nanmax(score), -times, np.nan))
    quickest = _best_place(np.where(times == np.nanmin(times), score, np.nan))
    assert most is not None
    assert quickest is not None
    gain, delay = score[most] - score[quickest], times[most] - times[quickest]
    if not (gain > _SAME * abs(score[most]) and delay > _SAME * times[most]):
        return None
    beyond = score - score[quickest] - gain / delay * (times - times[quickest])
    return (most, quickest), gain / delay, np.nanmax(beyond) > 1e-9 * gain


def _merit(candidates: _Candidates, everyone: _Candidates) -> tuple[NDArray[np.float64], tuple[Place, Place] | None]:
    """What ranks ``everyone``: the objective, or the distance beyond the chord of the candidates' front.

    If nothing lies beyond the chord, the elasticity rule picks one of its ends.
    """
    score = everyone.score
    if not candidates.aim.is_weighed_against_time or np.isnan(candidates.score).all():
        return score, None
    times = everyone.values("trip_time")
    if (front := _front(candidates.score, candidates.values("trip_time"))) is None:
        return score * (1 - _SAME * np.sign(score) * times / (np.nanmax(times) or 1)), None
    ends, slope, has_knee = front
    if has_knee:
        return score - slope * times, ends
    # Time that every design spends alike, such as years on station, is no part of the trade.
    legs = candidates.data.variables.get("leg_trip_time")
    spread = legs.max(candidates.aim.free) - legs.min(candidates.aim.free) if legs is not None else None
    common = float(legs.min(candidates.aim.free).where(spread == 0, 0).sum()) if legs is not None else 0.0
    with np.errstate(all="ignore"):
        return candidates.aim.sign * np.log(abs(score)) - USUAL_ELASTICITY * np.log(times - common), ends


def _winner(merit: NDArray[np.float64], candidates: _Candidates) -> Place | None:
    """Of equal designs the first is taken, but on the smallest launcher that lifts it."""
    merit = np.where(candidates.is_eligible, merit, np.nan)
    if "launch_capacity" in candidates.data and not np.isnan(merit).all():
        return _best_place(np.where(merit == np.nanmax(merit), -candidates.values("launch_capacity"), np.nan))
    return _best_place(merit)


def _with_thrusters_weighed(candidates: _Candidates, competes: NDArray[np.bool_], place: Place) -> Place | None:
    """What would beat the design at ``place`` once the thrusters' own masses count, if nothing stands for them."""
    data, aim = candidates.data, candidates.aim
    masses = data.variables.get("hardware_mass", data.variables.get("leg_hardware_mass"))
    is_charged = any(meaning_of(data, str(name)).unit == "kg/kW" for name in data.variables)
    objective_is = meaning_of(data, aim.of)
    # A launch mass is solved from a dry mass, which has the thrusters in it.
    if masses is None or is_charged or aim.sign < 0 or (objective_is.unit, objective_is.origin) != ("kg", "model"):
        return None
    masses = masses.max(LEG) if LEG in masses.dims else masses
    net = replace(candidates, data=data.assign({aim.of: data.variables[aim.of] - masses}))
    net = replace(net, is_eligible=competes & candidates.is_eligible & ~np.isnan(net.score))
    return _winner(_merit(net, net)[0], net) if net.is_eligible[place] else None


def _runner_up(ds: xr.Dataset, candidates: _Candidates, merit: Any, place: Place) -> tuple[str | None, Place | None]:
    """The next best design that differs in a real alternative, and in which. One that flies just the same is none."""
    aim, index = candidates.aim, np.indices(merit.shape, sparse=True)
    axes = [aim.free.index(dim) for dim in aim.choices if _has_rivals(ds, dim)]
    differs = sum((index[axis] != place[axis] for axis in axes), np.zeros(merit.shape, bool))
    is_same = merit == merit[place]
    if candidates.rivalry and meaning_of(ds, candidates.rivalry).kind == "thruster":
        is_same &= index[axes[0]] == place[axes[0]]
    second: Any = _best_place(np.where(differs & ~is_same & candidates.is_eligible, merit, np.nan))
    return (
        next(aim.free[axis] for axis in axes if second[axis] != place[axis]) if second else candidates.rivalry
    ), second


def recommend(ds: xr.Dataset, at: Mapping[str, int] | None = None, aim: Aim | None = None) -> Advice | None:
    """The best of the designer's choices, at the knee if time trades against the aim. None if none is feasible.

    A design that is not shown to meet the constraints is recommended only where none is.
    """
    aim = aim or aim_of(ds)
    part = cut(ds, aim.free, _MOST_POINTS, at)
    rivalry = next((dim for dim in aim.choices if _has_rivals(ds, dim)), None)
    everyone = _Candidates(part.data, aim, rivalry)
    is_proven = ~sum(map(everyone.on_axes, unknown_figures(part.data).values()), np.zeros(everyone.score.shape, bool))
    candidates = replace(everyone, is_eligible=is_proven) if (is_proven & ~np.isnan(everyone.score)).any() else everyone
    found, deadline = candidates.at_knee() if aim.traded else None, None
    merit, ends = _merit(candidates, everyone)
    index = list[Any](np.indices(is_proven.shape, sparse=True))
    if found and (times := everyone.own_times) is not None:
        deadline = float(times[found[0]])
        merit = np.where(times <= deadline, merit, np.nan)
    elif found:
        merit = np.where(index[0] == found[0][0], merit, np.nan)
    place: Any = _winner(merit, candidates)
    if place is None:
        return None

    if aim.traded and deadline is None:
        merit = np.where(index[0] == place[0], merit, np.nan)
    bend, axis = found[1] if found else None, aim.free.index(rivalry) if rivalry else 0
    if rivalry and found and found[0][axis] != place[axis]:
        bend = replace(found[1], whose=label_of(part.data, rivalry, found[0][axis]))
    weighed: Any = _with_thrusters_weighed(candidates, ~np.isnan(merit), place) if rivalry else None
    rivalry, second = _runner_up(ds, candidates, merit, place)

    def in_whole(local: Place) -> dict[str, int]:
        held = {dim: (at or {}).get(dim, usual_place(ds, dim)) for dim in design_sizes(ds)}
        return held | part.in_whole(dict(zip(aim.free, local, strict=True)))

    runner_up = None if second is None else in_whole(second)
    weighed = weighed if weighed and weighed[axis] != place[axis] else None
    return Advice(
        aim, in_whole(place), bend, rivalry, runner_up, deadline, part.data, place, merit, is_proven, ends, weighed
    )


def recommended_design(ds: xr.Dataset, select: Mapping[str, Any] | None) -> Slice:
    """The one design that a report would recommend within a selection."""
    ds = select_part(as_result(ds), select)
    if (advice := recommend(ds)) is None:
        raise InputError("no design here is feasible, so there is none to draw. Select another part of the result.")
    return cut(ds, [], 1, advice.places)
