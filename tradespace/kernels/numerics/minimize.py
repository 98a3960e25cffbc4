"""Newton's method for a positive function of two positive variables, each within bounds."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from tradespace.kernels.numerics.arithmetic import clamp
from tradespace.kernels.runtime.jit import inline, subroutine

_MOST_STEPS = 200
#: The step of the finite differences, in the logarithm. It shrinks beside a wall of infinite cost.
_PROBE = 1e-4
#: No step changes a variable by more than e to this power.
_REACH = 1.5


class Range(NamedTuple):
    """A variable's start and bounds. Equal bounds fix it."""

    start: float
    low: float
    high: float


class Minimum(NamedTuple):
    """Where the search ended."""

    u: float
    v: float
    value: float
    converged: bool


@subroutine
def _newton_step(gu: float, gv: float, huu: float, hvv: float, huv: float) -> tuple[float, float]:
    """A step downhill: Newton's where the function is convex, and otherwise one for each variable alone."""
    determinant = huu * hvv - huv * huv
    if huu > 0 and determinant > 1e-9 * huu * hvv:
        du, dv = (huv * gv - hvv * gu) / determinant, (huv * gu - huu * gv) / determinant
    else:
        du, dv = -gu / (abs(huu) + 1e-300), -gv / (abs(hvv) + 1e-300)
        du, dv = clamp(du, -_REACH, _REACH), clamp(dv, -_REACH, _REACH)
    scale = _REACH / max(abs(du), abs(dv), _REACH)
    return du * scale, dv * scale


@inline
def _share_within(value: float, step: float, bounds: Range) -> float:
    """The share of a step in the logarithm that reaches a bound, or 1."""
    if bounds.low <= value * math.exp(step) <= bounds.high:
        return 1.0
    return min((math.log((bounds.low if step < 0 else bounds.high) / value) + math.copysign(1e-14, step)) / step, 1.0)


def minimizer(function: Callable[[float, float, Any], float]) -> Callable[[Range, Range, Any], Minimum]:
    """Compile a search for the least ``function(u, v, arguments)``, which is infinite where infeasible.

    It works in the logarithms of u and v, from a feasible start. The minimum is global where the function is
    convex in those, and its place is good to about 1e-8.
    """

    @subroutine
    def minimize(first: Range, second: Range, arguments: Any) -> Minimum:
        u, v = clamp(first.start, first.low, first.high), clamp(second.start, second.low, second.high)
        value, h = function(u, v, arguments), _PROBE
        if not value < math.inf:
            return Minimum(u, v, math.inf, True)
        for _ in range(_MOST_STEPS):
            up = 1 + h * (1 + h * (0.5 + h / 6))
            u_up = u_down = v_up = v_down = value
            if first.low < first.high:
                u_up, u_down = function(u * up, v, arguments), function(u / up, v, arguments)
            if second.low < second.high:
                v_up, v_down = function(u, v * up, arguments), function(u, v / up, arguments)
            per_step = 1 / (value * h)
            gu, huu = 0.5 * (u_up - u_down) * per_step, (u_up + u_down - 2 * value) * per_step / h
            gv, hvv = 0.5 * (v_up - v_down) * per_step, (v_up + v_down - 2 * value) * per_step / h
            sharpest = abs(huu) + abs(hvv)
            if not sharpest * h * h < 1e-5:
                if h < 1e-13:  # the feasible region is as narrow as rounding allows
                    return Minimum(u, v, value, True)
                h *= 0.1
                continue

            u_held = u <= first.low if gu > 0 else u >= first.high or gu == 0
            v_held = v <= second.low if gv > 0 else v >= second.high or gv == 0
            huv = 0.0
            if not (u_held or v_held):
                huv = (function(u * up, v * up, arguments) - u_up - v_up + value) * per_step / h
            du, dv = _newton_step(0.0 if u_held else gu, 0.0 if v_held else gv, huu, hvv, huv)
            if (u <= first.low and du < 0) or (u >= first.high and du > 0):
                du, dv = _newton_step(0.0, gv, huu, hvv, 0.0)
            elif (v <= second.low and dv < 0) or (v >= second.high and dv > 0):
                du, dv = _newton_step(gu, 0.0, huu, hvv, 0.0)

            gain = -(gu * du + gv * dv)
            settled = max(abs(du), abs(dv)) < 0.3 * h or gain < 1e-15
            # Stop just past the first bound in the way: sliding along it instead may lead uphill.
            share = min(_share_within(u, du, first), _share_within(v, dv, second))
            du, dv = share * du, share * dv
            while True:
                new_u = clamp(u * math.exp(du), first.low, first.high)
                new_v = clamp(v * math.exp(dv), second.low, second.high)
                new_value = function(new_u, new_v, arguments)
                if new_value < value or ((settled or share < 1) and new_value < value * (1 + 1e-13)):
                    break
                du, dv = 0.5 * du, 0.5 * dv
                if settled or not max(abs(du), abs(dv)) > 1e-4 * h:  # lost in rounding error
                    return Minimum(u, v, value, settled or gain < 1e-9)
            u, v, value = new_u, new_v, new_value
            if settled and share == 1:
                return Minimum(u, v, value, True)
            h = min(_PROBE, 1e-3 / math.sqrt(sharpest))
        return Minimum(u, v, value, False)

    return minimize
