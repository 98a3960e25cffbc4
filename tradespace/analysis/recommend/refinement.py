"""The swept choices along which a better design lies, or may lie, between two samples or past the last."""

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
#: Past the end of a sweep, an input is tried by up to this factor. A gain of less than this fraction is none.
_FARTHEST, _SAME = 4.0, 1e-7


class Refinement(NamedTuple):
    """What a finer sweep along one dimension would do."""

    dim: str
    #: A gain was found by solving; or estimated from a parabola; or the next sample is ruled out, so there may be one.
    kind: Literal["found", "estimated", "possible"]
    gain: float = np.nan


def _gain(designs: Run, dim: str, ends: Floats, advice: Advice) -> float | None:
    """How much some designs can beat the winner by, with an input between two values; None if that cannot be tried."""
    aim = advice.aim
    is_quick = _TRIALS * designs.size * designs.nanoseconds <= budget.REMARK
    if ends.dtype.kind != "f" or not is_quick or not (aim.of in designs.outputs or aim.of in designs.inputs):
        return None
    values = xr.DataArray(np.linspace(ends[0], ends[1], _TRIALS), dims="the trial")
    inputs = designs.inputs | {dim: read_input(values, designs.model.quantity(dim))}
    trials = Run.of(constrained_like(designs, solve(designs.model, inputs, designs.outputs)))
    competes = (trials["status"] <= LAST_VALID) & ~(is_unproven(trials) & bool(advice.ranking.is_proven[0]))
    scores = (aim.sign * trials[aim.of].to_base_variable()).set_dims(competes.sizes).where(competes)
    return float(scores.fillna(-np.inf).max().values) - aim.sign * advice.design.value(aim.of)


def _can_be_tried(advice: Advice, dim: str) -> bool:
    """Whether the objective picked along a dimension, and any value of it can be solved for."""
    design, quantity = advice.design, advice.design.quantity(dim)
    is_input = dim in design.model.inputs and not quantity.is_option and not quantity.whole
    return is_input and isinstance(advice.decision.grounds, BestObjective)


def may_gain_beyond(advice: Advice, dim: str, *, upward: bool, can_solve: bool) -> bool:
    """Whether to look past one end of a sweep. Not if no value lies there, or if those that do are no better."""
    design, quantity = advice.design, advice.design.quantity(dim)
    if design[dim].dtype.kind not in "fiu":
        return True
    value = design.value(dim)
    if value >= quantity.high if upward else value <= quantity.low:
        return False
    far = np.clip(value * _FARTHEST if upward else value / _FARTHEST, *quantity.usual).clip(quantity.low, quantity.high)
    if not (can_solve and _can_be_tried(advice, dim) and (far > value if upward else far < value)):
        return True
    gain = _gain(design, dim, np.array([value, far]), advice)
    return gain is None or gain > _SAME * abs(design.value(advice.aim.of))


def _with_another_thruster(advice: Advice, dim: str) -> float | None:
    """The gain of any thruster, at any value of an input within its swept range."""
    run = advice.candidates.run
    if run.thruster_dim not in advice.aim.choices:
        return None
    rivals = advice.candidates.line(str(run.thruster_dim), advice.ranking[0])
    return _gain(rivals, dim, np.sort(run[dim].values)[[0, -1]], advice)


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
    for dim in (dim for dim in aim.choices if _can_be_tried(advice, dim)):
        neighbours = advice.candidates.neighbours(winner, dim)
        gain = _gain(design, dim, neighbours[dim].values[[0, -1]], advice)
        if gain is not None:
            gain = max(gain, _with_another_thruster(advice, dim) or 0)
        if gain is not None and gain > noticeable:
            yield Refinement(dim, "found", gain)
        elif gain is None and design.constraints and (neighbours["status"] > LAST_VALID).any():
            yield Refinement(dim, "possible")
        elif gain is None and (rise := _rise(neighbours, dim, aim)) > noticeable:
            yield Refinement(dim, "estimated", rise)
