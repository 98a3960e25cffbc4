"""What a recommendation is to be judged by: the objective, the designer's choices, and the rule for the knee."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import xarray as xr

from tradespace.analysis.knee import read_rule, usual_rule
from tradespace.analysis.variables import constraints_of, listed, objective
from tradespace.engine.model import design_sizes, find_model
from tradespace.errors import InputError, fold
from tradespace.report.slicing import cut, judged_by, swept
from tradespace.study.aim import asked_for, is_rule_stated

#: What the designer is free to choose. Every other swept input is a circumstance, and is held at one value.
_CHOICES = ("thruster", "thruster_count", "isp", "trips", "steering", "departure")
#: A model's curve may run along these, but they are what the mission requires, and not the designer's to trade.
_REQUIREMENTS = ("payload_fraction", "altitude")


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

    @property
    def free(self) -> tuple[str, ...]:
        """Every dimension that a recommendation chooses along."""
        return (*filter(None, [self.traded]), *self.choices)


def _curve(ds: xr.Dataset, sample: xr.Dataset) -> tuple[str | None, dict[str, Any], bool]:
    """The dimension of the knee's curve, its rule, and whether that was stated. It must be the designer's to choose."""
    model, asked = find_model(ds), asked_for(ds, "knee") or {}
    for options, is_stated in ((asked, is_rule_stated(ds)), ({}, False)):
        with suppress(InputError):
            rule = options if is_stated else usual_rule(sample, options.get("along"), options.get("of"))
            dim, rule = read_rule(sample, **rule)
            if ds.sizes[dim] > 1 and (model is None or dim in (*model.knees, *_CHOICES)):
                return dim, rule, is_stated
    return None, {}, False


def aim_of(ds: xr.Dataset) -> Aim:
    """What the result's study asked for, and the model's own aim wherever it was silent."""
    sample, model, asked = cut(ds, design_sizes(ds), 1).data, find_model(ds), asked_for(ds, "best")
    (of, sign), legs = judged_by(sample), model.legs if model else {}
    over = [fold(str(dim)) for dim in listed("over", (asked or {}).get("over"))]
    names = [
        *_CHOICES,
        *(f"{leg}_{name}" for leg in legs for name in _CHOICES),
        *(model.knees if model and legs else ()),
    ]
    names += [dim for dim in swept(ds) if fold(dim) in over]
    dim, rule, is_stated = _curve(ds, sample)
    if dim and not is_stated:
        along = rule["along"]
        has_optimum = objective(sample, None)[0] not in (along, rule["of"])  # as a tug's cost has
        has_deadline = along != dim and "max" in constraints_of(ds).get(along, {})
        if dim in _REQUIREMENTS:
            dim = None
        elif fold(dim) in over or has_optimum or has_deadline or (asked is not None and of == along):
            names, dim = [*names, dim], None
    choices = tuple(name for name in dict.fromkeys(names) if name in swept(ds) and name != dim)
    return Aim(of, sign, asked is not None, choices, dim, rule if dim else {}, is_stated)
