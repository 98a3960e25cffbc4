"""A root (by false position) and a minimum (by Brent's method) of a function of one variable, within a bracket."""

import math
from collections.abc import Callable
from typing import Any

from tradespace.kernels.runtime.jit import subroutine

_MOST_STEPS = 200
_GOLDEN = (3 - math.sqrt(5)) / 2


def root_finder(function: Callable[[float, Any], float]) -> Callable[[float, float, Any], float]:
    """Compile ``root(inside, outside, arguments)``, for a function that is at most 0 at the one and above at the other.

    It returns a point on the inside, within rounding error of the boundary.
    """

    @subroutine
    def root(inside: float, outside: float, arguments: Any) -> float:
        low, high, last_side = function(inside, arguments), function(outside, arguments), 0
        for step in range(_MOST_STEPS):
            if low == 0 or abs(outside - inside) <= 4e-16 * max(abs(inside), abs(outside)):
                break
            share = low / (low - high)  # false position, with a halving now and then so that it cannot stall
            share = min(max(share, 1e-9), 1 - 1e-9) if step % 8 < 7 and 0 <= share <= 1 and high < math.inf else 0.5
            trial = inside + share * (outside - inside)
            if trial in (inside, outside):
                if abs(outside - inside) <= 1e-14 * abs(inside):
                    break
                trial = 0.5 * (inside + outside)
            value = function(trial, arguments)
            if value <= 0:  # Anderson and Björck's weight on the end that stays
                weight = 1 - value / low if last_side < 0 else 1.0
                inside, low, high, last_side = trial, value, high * (weight if weight > 0 else 0.5), -1
            else:
                weight = 1 - value / high if last_side > 0 else 1.0
                outside, high, low, last_side = trial, value, low * (weight if weight > 0 else 0.5), 1
        return inside

    return root


def line_minimizer(
    function: Callable[[float, Any], float],
) -> Callable[[float, float, float, Any], tuple[float, float]]:
    """Compile ``least(low, high, tolerance, arguments)``: a local minimum between the ends, and the value there."""

    @subroutine
    def least(low: float, high: float, tolerance: float, arguments: Any) -> tuple[float, float]:
        x = w = v = low + _GOLDEN * (high - low)
        fx = fw = fv = function(x, arguments)
        step = before = 0.0
        for _ in range(_MOST_STEPS):
            if max(x - low, high - x) <= 2 * tolerance:
                break
            r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
            vertex = ((x - w) * r - (x - v) * q) / (2 * (q - r))
            if abs(vertex) < 0.5 * abs(before) and low + tolerance < x + vertex < high - tolerance:
                before, step = step, vertex
            else:
                before = (low if x - low > high - x else high) - x
                step = _GOLDEN * before
            u = x + math.copysign(max(abs(step), tolerance), step)
            fu = function(u, arguments)
            if fu <= fx:
                low, high = (x, high) if u >= x else (low, x)
                v, w, x, fv, fw, fx = w, x, u, fw, fx, fu
            else:
                low, high = (u, high) if u < x else (low, u)
                if fu <= fw or w == x:
                    v, w, fv, fw = w, u, fw, fu
                elif fu <= fv or v in (x, w):
                    v, fv = u, fu
        return x, fx

    return least
