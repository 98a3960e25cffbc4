"""The exhaust velocity that carries the most payload one way, with no limits on it.

With W = 2bt(1 + K)/α, S = W + d² and x = ΔV/c it is the root of (eˣ − 1)/x = (S + c² + ec)/(2c² + ec)
(Oleson 1993, equation 12, extended to the linear law). Where no Isp carries a payload the value returned is
arbitrary, but finite.
"""

import math

from tradespace.kernels.arithmetic import Floats, at_least, at_most
from tradespace.kernels.coefficients import (
    OPTIMUM_DENOMINATOR,
    OPTIMUM_NUMERATOR,
    RATIO_LIMIT,
    REMAINDER_WIDE,
    WIDE_LIMIT,
)
from tradespace.kernels.intrinsics import fma, polynomial, select
from tradespace.kernels.jit import inline
from tradespace.kernels.segment import Segment

# A step of Halley's method this small, relative to the root, leaves an error below 1e-12.
_SETTLED = 3e-5
# Enough wherever a payload arrives.
_MOST_STEPS = 3

_numerator, _denominator = polynomial(OPTIMUM_NUMERATOR), polynomial(OPTIMUM_DENOMINATOR)
_remainder = polynomial(REMAINDER_WIDE)
_second_derivative = polynomial((1 / 26, 1 / 10, 1 / 4, 1 / 3))  # of (eˣ − 1)/x, roughly


@inline
def ion_optimum(top: float, bottom: float, delta_v: float) -> float:
    """For the ion and constant laws, with S = top/bottom. There c/√S is one function of ΔV/√S."""
    inverse = 1 / math.sqrt(top * bottom)
    gap = at_least(fma(-delta_v, bottom * inverse, RATIO_LIMIT), 0.0)
    return top * inverse * _numerator(gap) / _denominator(gap)


@inline
def linear_optimum(e: float, count: int, delta_v: Floats, reach: Floats, exhaust: Floats) -> None:
    """For the linear law, which has two parameters and so no one curve. Fills ``exhaust`` from ΔV and W.

    Halley's method on y = 1/c, from the root of the cubic series for eˣ. A settled point is marked by its sign
    and left alone, so that its value does not depend on its neighbours.
    """
    for i in range(count):
        half = 0.5 * delta_v[i]
        curvature = at_least(fma(-half, fma(4 / 3, half, e), reach[i]), 1e-3 * reach[i])
        exhaust[i] = (half + math.sqrt(fma(half, half, curvature))) / curvature
    for _ in range(_MOST_STEPS):
        unsettled = 0
        for i in range(count):
            y = abs(exhaust[i])
            x = at_most(delta_v[i] * y, WIDE_LIMIT)
            remainder, z, pull = _remainder(x), e * y, reach[i] * y * y
            excess = x * remainder  # (eˣ − 1)/x − 1
            rise = fma(x, excess, x - excess)  # x times its derivative
            # The residual, and its derivatives times y and y²/2.
            residual = fma(excess, 2 + z, 1 - pull)
            slope = fma(rise, 2 + z, fma(z, excess, -2 * pull))
            bend = fma(x * x * _second_derivative(x), fma(0.5, z, 1.0), fma(z, rise, -pull))
            step = select(exhaust[i] > 0, residual * slope / fma(slope, slope, -residual * bend), 0.0)
            moving = abs(step) > _SETTLED
            unsettled += moving
            exhaust[i] = select(moving, y, -y) * (1 - step)
        if not unsettled:
            break
    for i in range(count):
        exhaust[i] = 1.0 / at_least(abs(exhaust[i]), 1e-100)


@inline
def optimal_exhaust(segment: Segment, count: int, delta_v: Floats, reach: Floats, exhaust: Floats) -> None:
    """For any law: fills ``exhaust`` from rows of ΔV and of W (``reach``)."""
    if segment.e == 0:
        for i in range(count):
            exhaust[i] = ion_optimum(reach[i] + segment.d_squared, 1.0, delta_v[i])
    else:
        linear_optimum(segment.e, count, delta_v, reach, exhaust)


@inline
def safe_exhaust(segment: Segment, delta_v: float, room: float) -> float:
    """A first guess at the quickest exhaust velocity, which burns less than the share ``room`` of the mass."""
    c = delta_v * (2 - 1.3 * room) / room
    return math.sqrt(c * (c + segment.e) + segment.d_squared)
