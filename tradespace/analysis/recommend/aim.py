"""What a recommendation is to be judged by: the objective, the designer's choices, and the rule for the knee."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import xarray as xr

from tradespace.analysis.knee import read_rule, usual_rule
from tradespace.analysis.slicing import by_leg, cut, judged_by, swept
from tradespace.core.errors import InputError, fold
from tradespace.engine.problems.posed import problem_of
from tradespace.results.asked import asked_for, is_rule_stated
from tradespace.results.run import design_sizes, find_model, meaning_of
from tradespace.results.variables import constraints_of, listed, objective


@dataclass(frozen=True)
class Aim:
    """The objective picks among the ``choices``, and a knee picks along ``traded``."""

    of: str
    sign: float
    #: Whether the study named the objective.
    is_stated: bool
    choices: tuple[str, ...]
    traded: str | None
    #: The arguments of `knee`, if a dimension is traded; and whether the study named its method.
    rule: dict[str, Any]
    is_rule_stated: bool
    #: Whether nothing says how to weigh the objective, a mass, against the trip time. The knee of their front decides.
    is_weighed_against_time: bool = False

    @property
    def free(self) -> tuple[str, ...]:
        """Every dimension that a recommendation chooses along."""
        return (*filter(None, [self.traded]), *self.choices)


def _is_required(ds: xr.Dataset, dim: str) -> bool:
    """Whether more of a leg's input only makes the mission harder. It is a choice if another input makes up for it."""
    model = find_model(ds)
    if not (model and model.legs and meaning_of(ds, dim).eases < 0):
        return False
    supplies = [each["formula"] for name, each in problem_of(model).formulas.items() if name in model.base.inputs]
    follows = any(dim in ds[name].dims for name in ds.coords if name != dim and name in model.inputs)
    return not (follows or any(dim in formula.replace(".", "_") for formula in supplies))


def _mass_against_time(ds: xr.Dataset, sample: xr.Dataset, of: str) -> tuple[str, float] | None:
    """A deadline or a time limit settles that trade, and so does a given time."""
    model = find_model(ds)
    if model is None or "trip_time" not in sample.data_vars or "propellant_mass" not in sample.data_vars:
        return None
    bounded = [*constraints_of(ds), *problem_of(model).bounds]
    has_limit = any(meaning_of(ds, str(name)).bounds == "trip_time" for name in ds.coords)
    if has_limit or any(meaning_of(ds, name).unit == "d" for name in bounded) or "thrust_time" in ds.coords:
        return None
    if of != "trip_time":
        return of, 1.0 if objective(sample, of)[1] == "max" else -1.0
    return ("final_mass", 1.0) if "final_mass" in sample.data_vars else ("initial_mass", -1.0)


def _curve(ds: xr.Dataset, sample: xr.Dataset) -> tuple[str | None, dict[str, Any], bool]:
    """The dimension of the knee's curve, its rule, and whether that was stated. It must be the designer's to choose."""
    model, asked = find_model(ds), asked_for(ds, "knee") or {}
    for options, is_stated in ((asked, is_rule_stated(ds)), ({}, False)):
        with suppress(InputError):
            rule = options if is_stated else usual_rule(sample, options.get("along"), options.get("of"))
            dim, rule = read_rule(sample, **rule)
            is_traded = model is None or dim in model.knees or meaning_of(ds, dim).role == "choice"
            if ds.sizes[dim] > 1 and is_traded and (is_stated or not _is_required(ds, dim)):
                return dim, rule, is_stated
    return None, {}, False


def aim_of(ds: xr.Dataset) -> Aim:
    """What the result's study asked for, and the model's own aim wherever it was silent."""
    sample, model, asked = cut(ds, design_sizes(ds), 1).data, find_model(ds), asked_for(ds, "best")
    if asked and fold(str(asked.get("of"))) in by_leg(sample):
        asked = None
    (of, sign), legs = judged_by(sample), model.legs if model else {}
    over = [fold(str(dim)) for dim in listed("over", (asked or {}).get("over"))]
    chosen = [dim for dim in swept(ds) if meaning_of(ds, dim).role == "choice"]
    names = sorted(chosen, key=lambda dim: (meaning_of(ds, dim).kind != "thruster", not meaning_of(ds, dim).whole))
    names += model.base.knees if model and legs else ()
    names += [dim for dim in swept(ds) if fold(dim) in over]
    dim, rule, is_stated = _curve(ds, sample)
    has_objective = bool(problem_of(model).objective)
    if model and has_objective:  # it settles every trade that a knee would otherwise
        traded = (name for each in (model.base, *legs.values()) for name in each.knees)
        names += [name for name in traded if meaning_of(ds, name).role != "requirement"]
    if dim and not is_stated:
        along = rule["along"]
        has_optimum = has_objective or objective(sample, None)[0] not in (along, rule["of"])  # as a tug's cost has
        has_deadline = along != dim and "max" in constraints_of(ds).get(along, {})
        if meaning_of(ds, dim).role == "requirement":
            dim = None
        elif fold(dim) in over or has_optimum or has_deadline or (asked is not None and of == along):
            names, dim = [*names, dim], None
    choices = tuple(name for name in dict.fromkeys(names) if name in swept(ds) and name != dim)
    choices = tuple(name for name in choices if fold(name) in over or not _is_required(ds, name))
    is_asked = has_objective or asked is not None
    mass = None if is_asked or dim or not choices else _mass_against_time(ds, sample, of)
    of, sign = mass or (of, sign)
    return Aim(of, sign, is_asked, choices, dim, rule if dim else {}, is_stated, mass is not None)
