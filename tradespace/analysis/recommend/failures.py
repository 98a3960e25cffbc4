"""Why designs are ruled out: the limit, the leg and the amount. The model is solved again without each limit."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tradespace.analysis.slicing import amount, words_of
from tradespace.core.errors import InputError
from tradespace.core.quantities import HUGE
from tradespace.core.status import INFEASIBLE, LAST_VALID, MISSING_INPUT, NOT_CONVERGED, OUTSIDE_VALIDITY
from tradespace.domain.launchers.launcher import ORBITS, Launcher
from tradespace.engine.evaluate import solve
from tradespace.engine.given import Inputs
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG, Model
from tradespace.engine.problems.posed import Posed, posed, problem_of
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.run import is_loaded, work_per_point
from tradespace.results.variables import constraints_of

#: No reason is sought that would take longer than this to find, in nanoseconds.
_LONGEST = 3e10
#: An input is eased by up to this factor, in so many steps with a quick model and with a solver.
_EASED, _TRIALS, _SLOW_TRIALS = 1000.0, 700, 12
_TRIAL, _ONLY = "the trial", "the design"
_BOUNDLESS = Launcher("any", curve=[(0, HUGE), (500, HUGE)], orbits=dict.fromkeys(ORBITS, HUGE))
_STATUSES = {
    INFEASIBLE: "cannot fly{}",
    OUTSIDE_VALIDITY: "is outside the range of the model or of its data{}",
    NOT_CONVERGED: "was not solved{}, which does not show that it is infeasible",
    MISSING_INPUT: "lacks an input{}",
}


@dataclass(frozen=True)
class Reason:
    """Why a choice is ruled out. As text, it is the rest of a sentence about that choice."""

    text: str
    #: The variable or the input that sets the limit, or else the status; and the leg, in a mission.
    limit: str
    leg: str | None = None
    #: What the nearest design needs, and what the limit allows, in that variable's unit.
    needed: float = np.nan
    allowed: float = np.nan
    #: The objective that the design would have, if only a constraint rules it out.
    objective: float = np.nan

    def __str__(self) -> str:
        return self.text


class _Limit(NamedTuple):
    name: str
    #: The variable that it bounds; 1 for a greatest value and −1 for a least; and its level.
    of: str
    sign: float
    level: xr.Variable
    leg: str | None = None


def _in_leg(leg: str | None) -> str:
    return f" in leg {leg}" if leg else ""


def _constraints(data: xr.Dataset) -> Iterator[_Limit]:
    model = model_of(data)
    for name, ends in constraints_of(data).items():
        for end, level in ends.items():
            yield _Limit(name, name, 1.0 if end == "max" else -1.0, xr.Variable((), level), model.leg_of(name))
    for name, kinds in problem_of(model).bounds.items():
        for end in kinds:
            yield _Limit(name, name, 1.0 if end == "max" else -1.0, data.variables[f"{name}_{end}"], model.leg_of(name))


def _without_limits(model: Model, inputs: Inputs, loose: xr.Dataset) -> tuple[Inputs, list[_Limit]]:
    """The inputs less those that hold an output within a limit, and those limits."""
    capped = [name for name in inputs if model.quantity(name).bounds]
    kept, limits = {name: given for name, given in inputs.items() if name not in capped}, []
    for name in (name for name in capped if inputs[name].is_number):
        of, own = model.quantity(name).bounds, model.leg_of(name)
        sharing = [leg for leg, each in model.legs.items() if name in each.inputs and f"{leg}_{name}" not in inputs]
        legs: list[Any] = [own] if own or not sharing else sharing
        limits += [_Limit(name, f"{LEG}_{of}" if leg else of, 1.0, loose.variables[name], leg) for leg in legs]
    if "launcher" in inputs and (
        "initial_mass" in inputs or model.aim(inputs)[0] == "initial_mass" or model.base.balance(inputs)
    ):
        kept["launcher"] = read_input(_BOUNDLESS, model.quantity("launcher"))
        limits.append(_Limit("launcher", "initial_mass", 1.0, loose.variables["launch_capacity"]))
    return kept, limits


def _values(flown: xr.Dataset, limit: _Limit) -> xr.Variable:
    values = flown[limit.of]
    if LEG in values.dims:
        values = values.sel({LEG: limit.leg}) if limit.leg else values.max(LEG) if limit.sign > 0 else values.min(LEG)
    return values.variable.to_base_variable()


def _in_words(design: xr.Dataset, limit: _Limit, needed: float, allowed: float) -> Reason:
    of, leg = limit.of, limit.leg
    if of == "life_used" and "leg_life_used" in design and design["leg_life_used"].count():
        leg = str(design[LEG].values[np.nanargmax(design["leg_life_used"].values)])
    need, bound, words = amount(design, of, needed), amount(design, of, allowed), words_of(design, of)
    if limit.name == "launcher":
        text = f"can lift {bound}, and the wet mass is {need}"
    elif of == "life_used":
        text = f"needs {needed:.0%} of its life, where {allowed:.0%} is allowed" + (
            f", most of it{_in_leg(leg)}" if leg else ""
        )
    else:
        words = words.removesuffix(" of each leg").removesuffix(f" of {leg}")
        text = f"breaks the limit of {bound} on its {words}{_in_leg(leg)}, with {need}"
    return Reason(text, limit.name, leg, needed, allowed)


def _nearest_misses(
    flown: xr.Dataset, limits: list[_Limit], like: xr.Variable, of: str
) -> Iterator[tuple[int, Reason]]:
    """For each place along the first axis that has a valid design: the limit that the nearest one breaks most."""
    limits = [limit for limit in limits if limit.of in flown.variables]

    def spread(variable: xr.Variable) -> Any:
        return variable.to_base_variable().set_dims(like.sizes).values.reshape(like.shape[0], -1)

    pairs = [(spread(_values(flown, limit)), spread(limit.level)) for limit in limits]
    excesses = [
        lim.sign * (v - level) / np.where(level == 0, 1, abs(level))
        for lim, (v, level) in zip(limits, pairs, strict=True)
    ]
    worst = np.where(spread(flown.variables["status"]) <= LAST_VALID, reduce(np.fmax, excesses, np.nan), np.nan)
    for k in np.flatnonzero((worst > 0).any(axis=1)):
        j = int(np.nanargmin(np.where(worst[k] > 0, worst[k], np.nan)))
        which = int(np.nanargmax([excess[k, j] for excess in excesses]))
        places = dict(zip(like.dims, (k, *np.argwhere(np.ones(like.shape[1:]))[j]), strict=True))
        design, (needed, allowed) = flown.isel(places, missing_dims="ignore"), pairs[which]
        reason = _in_words(design, limits[which], float(needed[k, j]), float(allowed[k, j]))
        yield int(k), replace(reason, objective=float(design.get(of, np.nan)))


def eased(model: Model, inputs: Inputs, dim: object = None) -> Iterator[tuple[str, float, Any]]:
    """Each fixed input that can make a mission easier, its value, and the nearest that lets some design fly.

    That is NaN if there is none. With a ``dim``, there is one for each place along it.
    """
    if model.is_slow(inputs) and model.base.balance(inputs):  # each trial that fails would be a dozen slow solves
        return
    trials = _SLOW_TRIALS if model.is_slow(inputs) else _TRIALS
    for name, given in inputs.items():
        quantity = model.quantity(name)
        if quantity.eases and given.is_number and not given.values.ndim and (now := float(given.values)) > 0:
            values = (now * np.geomspace(1.01, _EASED, trials) ** quantity.eases).clip(quantity.low, quantity.high)
            tried = read_input(xr.DataArray(values, dims=_TRIAL), quantity)
            status = solve(model, {**inputs, name: tried}, [])["status"]
            works = (status <= LAST_VALID).any([other for other in status.dims if other not in (_TRIAL, dim)])
            yield name, now, np.where(works.any(_TRIAL), values[works.argmax(_TRIAL)], np.nan)


def _by_easing(model: Model, inputs: Inputs, data: xr.Dataset, like: xr.Variable) -> Iterator[tuple[int, Reason]]:
    """The input that would have to change least."""
    found = [
        (name, now, np.broadcast_to(needed, like.shape[:1])) for name, now, needed in eased(model, inputs, like.dims[0])
    ]
    for k in range(like.shape[0]):
        options = [(name, now, float(needed[k])) for name, now, needed in found if not np.isnan(needed[k])]
        if options:
            name, now, needed = min(
                options, key=lambda each: (model.quantity(each[0]).eases < 0, abs(np.log(each[2] / each[1])))
            )
            leg, way = model.leg_of(name), "up" if needed > now else "down"
            words = words_of(data, name).removesuffix(f" of {leg}")
            text = f"needs the {words}{_in_leg(leg)} {way} from {amount(data, name, now)} to about "
            yield k, Reason(text + amount(data, name, float(f"{needed:.3g}")), name, leg, needed, now)


def _by_shortfall(model: Posed, data: xr.Dataset, dim: str) -> Iterator[tuple[int, Reason]]:
    """Where inputs are free, the search has already found the nearest design."""
    for k in range(data.sizes[dim]):
        if (part := data.isel({dim: k}))["shortfall"].count():
            design = part.isel(part["shortfall"].argmin(...)) if part["shortfall"].ndim else part
            level = model.kernel.bindings[int(design["binding"])]
            (name, _, end), allowed = level.rpartition("_"), float(design[level])
            limit = _Limit(name, name, -1.0 if end == "min" else 1.0, design.variables[level], model.leg_of(name))
            miss = float(design["shortfall"]) * (abs(allowed) or 1)
            reason = _in_words(design, limit, allowed + limit.sign * miss, allowed)
            if end == "equals":
                reason = replace(reason, text=f"misses its {words_of(design, level)} by {amount(design, name, miss)}")
            yield k, reason


def first_failed_leg(data: xr.Dataset) -> str | None:
    """The first leg that no design of a mission can fly."""
    if "leg_status" not in data or LEG not in data.dims:
        return None
    failed = (data["leg_status"] > LAST_VALID).all(data["status"].dims).values
    return str(data[LEG].values[failed.argmax()]) if failed.any() else None


def _by_status(part: xr.Dataset, loose: xr.Dataset) -> Reason:
    codes = part["status"].values
    code = NOT_CONVERGED if (codes == NOT_CONVERGED).any() else max(int(codes.min()), INFEASIBLE)
    if "launch_capacity" in loose and code == OUTSIDE_VALIDITY and not loose["launch_capacity"].count():
        return Reason("has no published mass for this launch", "launcher")
    leg = first_failed_leg(loose)
    return Reason(_STATUSES[code].format(_in_leg(leg)), "status", leg)


def reasons(data: xr.Dataset, dim: str, of: str) -> Mapping[int, Reason]:
    """Why each place along a dimension has no valid design, in a small result that is in memory and has none."""
    model, found, loose = model_of(data), dict[int, Reason](), data
    like = data.variables["status"].transpose(dim, ...)
    cost = work_per_point(data) * like.size if is_loaded(model) else np.inf
    with suppress(InputError):
        if isinstance(model, Posed) and model.problem.free:
            found = dict(_by_shortfall(model, data, dim)) if "shortfall" in data else {}
        elif cost < _LONGEST:
            plain, limits = posed(model, replace(problem_of(model), bounds={})), list(_constraints(data))
            inputs = {name: given for name, given in inputs_of(data).items() if name in plain.inputs}
            loose = solve(plain, inputs)
            found = dict(_nearest_misses(loose, limits, like, of)) if limits else {}
            looser, caps = _without_limits(plain, inputs, loose)
            if caps and len(found) < data.sizes[dim]:
                missed = _nearest_misses(solve(plain, looser), caps, like, of)
                found = {k: replace(reason, objective=np.nan) for k, reason in missed} | found
            is_infeasible: Any = (like == INFEASIBLE).values.reshape(like.shape[0], -1).any(axis=1)
            if not plain.is_slow(inputs) and any(k not in found for k in np.flatnonzero(is_infeasible)):
                found = {k: reason for k, reason in _by_easing(plain, inputs, loose, like) if is_infeasible[k]} | found
    at = ({dim: k} for k in range(data.sizes[dim]))
    return {p[dim]: found.get(p[dim]) or _by_status(data.isel(p), loose.isel(p, missing_dims="ignore")) for p in at}


def why_not(design: xr.Dataset) -> Reason:
    """Why one design is not valid."""
    return reasons(design.expand_dims(_ONLY), _ONLY, "")[0]
