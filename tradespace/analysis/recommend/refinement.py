"""The swept choices along which a better design lies, or may lie, between two samples."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.policies import BestObjective
from tradespace.core.status import LAST_VALID
from tradespace.engine import budget
from tradespace.engine.evaluate import solve
from tradespace.engine.inputs import read_input
from tradespace.kernels.runtime.arrays import Floats
from tradespace.results.audit import constrained_like
from tradespace.results.constraints import is_unproven
from tradespace.results.run import Run

#: A gain of less than this fraction of the objective is not worth a remark.
_NOTICEABLE = 1e-3
#: So many designs are tried between two samples.
_TRIALS = 65


class Refinement(NamedTuple):
    """What a finer sweep along one dimension would do."""

    dim: str
    #: A gain was found by solving; or estimated from a parabola; or the next sample is ruled out, so there may be one.
    kind: Literal["found", "estimated", "possible"]
    gain: float = np.nan


def _gain(design: Run, dim: str, ends: Floats, aim: Aim, *, is_proven: bool) -> float | None:
    """How much better the best of many designs between two values of an input is; None if that cannot be tried."""
    is_quick = _TRIALS * design.nanoseconds <= budget.REMARK
    if ends.dtype.kind != "f" or not is_quick or not (aim.of in design.outputs or aim.of in design.inputs):
        return None
    fine = read_input(
        xr.DataArray(np.linspace(ends[0], ends[1], _TRIALS), dims="the trial"), design.model.quantity(dim)
    )
    trials = Run.of(constrained_like(design, solve(design.model, design.inputs | {dim: fine}, design.outputs)))
    competes = (trials["status"] <= LAST_VALID) & ~(is_unproven(trials) & is_proven)
    scores = (aim.sign * trials[aim.of].to_base_variable()).set_dims(competes.sizes).where(competes)
    return float(scores.fillna(-np.inf).max().values) - aim.sign * design.value(aim.of)


def _rise(line: Run, dim: str, aim: Aim) -> float:
    """How far the parabola through three designs rises above the best of them."""
    x, y = line[dim].values, aim.sign * line[aim.of].values
    if x.dtype.kind != "f" or y.shape != (3,) or not np.isfinite(y).all() or y.argmax() != 1:
        return 0.0
    a, b, _ = np.polyfit(x - x[1], y, 2)
    return float(-b * b / (4 * a)) if a < 0 else 0.0


def refinements(advice: Advice) -> Iterator[Refinement]:
    """Those of a design that its objective picked."""
    aim, design, winner = advice.aim, advice.design, advice.ranking[0]
    noticeable = _NOTICEABLE * abs(design.value(aim.of))
    for dim in aim.choices if isinstance(advice.decision.grounds, BestObjective) else ():
        quantity = design.quantity(dim)
        if dim not in design.model.inputs or quantity.is_option or quantity.whole:
            continue
        neighbours = advice.candidates.neighbours(winner, dim)
        gain = _gain(design, dim, neighbours[dim].values[[0, -1]], aim, is_proven=bool(advice.ranking.is_proven[0]))
        if gain is not None and gain > noticeable:
            yield Refinement(dim, "found", gain)
        elif gain is None and design.constraints and (neighbours["status"] > LAST_VALID).any():
            yield Refinement(dim, "possible")
        elif gain is None and (rise := _rise(neighbours, dim, aim)) > noticeable:
            yield Refinement(dim, "estimated", rise)
