"""What holds a free input, and where a swept one would do better if it were free."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import amount, cut, label_of, words_of
from tradespace.core.errors import InputError, pick, pick_keys
from tradespace.core.quantities import ORBIT_FIELDS
from tradespace.core.status import LAST_VALID
from tradespace.engine.evaluate import solve
from tradespace.engine.inputs import read_input
from tradespace.engine.problems.posed import Posed, problem_of
from tradespace.results.constraints import rule_out
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.run import work_per_point
from tradespace.results.variables import constraints_of
from tradespace.study.input_table import place_of

#: A gain of less than this share of the objective is not worth a remark.
_NOTICEABLE = 1e-3
#: So many designs are tried between two samples, if each takes less than so many nanoseconds.
_TRIALS, _LONGEST_TRIAL = 65, 1e5
_ORBIT_FIELD = re.compile(rf"(?<=\.)(initial|final)_({'|'.join(field.name for field in ORBIT_FIELDS)})$")
_OTHER_BINDINGS = {
    "validity": "Just beyond it, the model has no design.",
    "step": "It lies on a step of the hardware or of a formula, beyond which the objective is worse.",
}


def what_binds(design: xr.Dataset) -> Iterator[str]:
    """What keeps a design whose inputs were solved for from being better."""
    model = model_of(design)
    if isinstance(model, Posed) and "binding" in design and design["binding"] > 0:
        name = model.kernel.bindings[int(design["binding"])]
        if name in _OTHER_BINDINGS:
            yield _OTHER_BINDINGS[name]
        elif name in design.coords:
            beyond = ": the best may be beyond" if name in model.kernel.names.ends else ""
            yield f"It is held by the {words_of(design, name)}, {label_of(design, name)}{beyond}."


def _between(ds: xr.Dataset, dim: str) -> str:
    """The line of a study that frees a swept input over the same range."""
    low, high = (label_of(ds, dim, int(k)) for k in (ds[dim].values.argmin(), ds[dim].values.argmax()))
    model = model_of(ds)
    key = place_of(model, dim, "inputs")
    key = (key if dim in model.defaults else _ORBIT_FIELD.sub(r"\1.\2", key)).removeprefix("inputs.")
    return f'{key} = {{ between = ["{low}", "{high}"] }}'


def _gain(design: xr.Dataset, dim: str, ends: NDArray[Any], aim: Aim) -> float:
    """How much better the best of many designs between two values of an input is; NaN if that is slow to try."""
    model, limits = model_of(design), constraints_of(design)
    if ends.dtype.kind != "f" or model.is_slow(inputs := inputs_of(design)) or work_per_point(design) > _LONGEST_TRIAL:
        return np.nan
    fine = read_input(xr.DataArray(np.linspace(ends[0], ends[1], _TRIALS), dims="the trial"), model.quantity(dim))
    with suppress(InputError):  # the objective or a bound may be on a variable that the model does not make
        trials = solve(model, inputs | {dim: fine})
        trials = rule_out(trials, pick_keys("output", limits, map(str, trials.variables))) if limits else trials
        scores = (aim.sign * trials[pick("output", aim.of, map(str, trials.variables))]).where(
            trials["status"] <= LAST_VALID
        )
        return float(scores.max()) - aim.sign * float(design[aim.of])
    return 0.0


def _rise(line: xr.Dataset, dim: str, aim: Aim) -> float:
    """How far the parabola through three designs rises above the best of them."""
    x, y = line[dim].values, aim.sign * line[aim.of].values
    if x.dtype.kind != "f" or y.shape != (3,) or not np.isfinite(y).all() or y.argmax() != 1:
        return 0.0
    a, b, _ = np.polyfit(x - x[1], y, 2)
    return float(-b * b / (4 * a)) if a < 0 else 0.0


def finer_designs(ds: xr.Dataset, design: xr.Dataset, advice: Advice) -> Iterator[str]:
    """The swept choices along which a better design lies, or may lie, between two samples."""
    model, aim = model_of(ds), advice.aim
    is_bounded = bool(constraints_of(ds) or problem_of(model).bounds)
    for dim in (dim for dim in aim.choices if dim in model.inputs and not aim.traded):
        quantity, k = model.quantity(dim), advice.places[dim]
        if quantity.is_option or quantity.whole:
            continue
        line = cut(ds.isel({dim: slice(max(k - 1, 0), k + 2)}), [dim], 3, advice.places).data
        remedy = f"To find the best, write {_between(ds, dim)}."
        if (gain := _gain(design, dim, line[dim].values[[0, -1]], aim)) > _NOTICEABLE * abs(float(design[aim.of])):
            yield f"A finer sweep of {words_of(ds, dim)} would gain at least {amount(design, aim.of, gain)}. {remedy}"
        elif is_bounded and (line["status"] > LAST_VALID).any():
            yield f"The next swept {words_of(ds, dim)} is ruled out, so a better design may lie between them. {remedy}"
        elif np.isnan(gain) and (rise := _rise(line, dim, aim)) > _NOTICEABLE * abs(float(design[aim.of])):
            yield f"A finer sweep of {words_of(ds, dim)} may gain about {amount(design, aim.of, rise)}. {remedy}"
