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
def is_beyond(side: float, c: float, scale: tuple[float, float], delta_v: float) -> bool:
    """Whether `ion_optimum` is surely above ``c`` (``side`` 1) or below it (−1), without a root or a division.

    Wherever a payload arrives the optimum lies between √S − 0.62 ΔV and √S − 0.5 ΔV. The margin of 1e-9 covers
    the error of the fit and the slack in `hold`.
    """
    top, bottom = scale
    root = fma(select(side > 0, 0.62, 0.5), delta_v, c * fma(side, 1e-9, 1.0))
    return side * top > side * bottom * root * root


@inline
def _halley(e: float, delta_v: float, reach: float, y: float) -> tuple[float, float]:
    """A step of Halley's method on y = 1/c for the linear law, as a numerator and a denominator."""
    x = at_most(delta_v * y, WIDE_LIMIT)
    z, pull = e * y, reach * y * y
    excess = x * _remainder(x)  # (eˣ − 1)/x − 1
    rise = fma(x, excess, x - excess)  # x times its derivative
    # The residual, and its derivatives times y and y²/2.
    residual = fma(excess, 2 + z, 1 - pull)
    slope = fma(rise, 2 + z, fma(z, excess, -2 * pull))
    bend = fma(x * x * _second_derivative(x), fma(0.5, z, 1.0), fma(z, rise, -pull))
    bottom = fma(slope, slope, -residual * bend)
    return y * fma(-residual, slope, bottom), bottom


@inline
def linear_optimum(e: float, count: int, delta_v: Floats, reach: Floats, exhaust: Floats) -> None:
    """For the linear law, which has two parameters and so no one curve. Fills ``exhaust`` from ΔV and W.

    The series for eˣ gives c² + cΔV + ΔV²/3 + eΔV/2 = W. With ΔV²/2, to stand for the terms left out, its root is
    within 4% wherever a payload arrives. One step leaves an error of 2e-5, and a second about 1e-12.
    """
    for i in range(count):
        half = 0.5 * delta_v[i]
        rest = at_least(fma(-half, delta_v[i] + e, reach[i]), 1e-3 * reach[i])
        exhaust[i] = (half + math.sqrt(fma(half, half, rest))) / rest
    for i in range(count):
        top, bottom = _halley(e, delta_v[i], reach[i], exhaust[i])
        exhaust[i] = abs(top / bottom)
    for i in range(count):
        top, bottom = _halley(e, delta_v[i], reach[i], exhaust[i])
        exhaust[i] = at_most(abs(bottom / top), 1e100)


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
