"""The exhaust velocity that carries the most payload one way, with no limits on it.

With W = 2bt(1 + K)/α, S = W + d² and x = ΔV/c it is the root of (eˣ − 1)/x = (S + c² + ec)/(2c² + ec)
(Oleson 1993, equation 12, extended to the linear law). ``slowness`` is 1/√S. Where no Isp carries a payload the value
returned is arbitrary, but finite.
"""

import math

from tradespace.kernels.hardware.segment import Segment
from tradespace.kernels.numerics.arithmetic import at_least, at_most, clamp
from tradespace.kernels.numerics.coefficients import (
    GUESS_DENOMINATOR,
    GUESS_NUMERATOR,
    OPTIMUM_DENOMINATOR,
    OPTIMUM_NUMERATOR,
    RATIO_LIMIT,
    REMAINDER_WIDE,
    WIDE_LIMIT,
)
from tradespace.kernels.runtime.intrinsics import fma, polynomial, select
from tradespace.kernels.runtime.jit import inline, subroutine
from tradespace.kernels.runtime.tile import In, Out

_numerator, _denominator = polynomial(OPTIMUM_NUMERATOR), polynomial(OPTIMUM_DENOMINATOR)
_remainder = polynomial(REMAINDER_WIDE)


@inline
def to_slowness(segment: Segment, reach: float) -> float:
    """1/√S from W."""
    return 1 / math.sqrt(reach + segment.d_squared)


@inline
def ion_optimum(slowness: float, delta_v: float) -> float:
    """The best exhaust velocity for the ion and constant laws. There c/√S is one function of ΔV/√S."""
    gap = at_least(fma(-delta_v, slowness, RATIO_LIMIT), 0.0)
    return _numerator(gap) / (_denominator(gap) * slowness)


@inline
def is_beyond(side: float, c: float, scale: tuple[float, float], delta_v: float) -> bool:
    """Whether `ion_optimum` is surely above ``c`` (``side`` 1) or below it (−1), with S given as a fraction.

    Wherever a payload arrives the optimum lies between √S − 0.62 ΔV and √S − 0.5 ΔV. The margin of 1e-9 covers
    the error of the fit and the slack in `hold`.
    """
    top, bottom = scale
    root = fma(select(side > 0, 0.62, 0.5), delta_v, c * fma(side, 1e-9, 1.0))
    return side * top > side * bottom * root * root


@inline
def _quadratic(k: tuple[float, ...], s: float, q: float) -> float:
    return fma(fma(k[0], s, fma(k[1], q, k[3])), s, fma(fma(k[2], q, k[4]), q, k[5]))


@inline
def _linear_guess(e: float, slowness: float, delta_v: float) -> float:
    """√W/c for the linear law, within 2e-4. The law has two parameters, and so no one curve."""
    s = delta_v * slowness
    q = e * slowness * s
    return clamp(_quadratic(GUESS_NUMERATOR, s, q) / _quadratic(GUESS_DENOMINATOR, s, q), 1.0, 2.0)


@inline
def _linear_optimum(e: float, slowness: float, delta_v: float, guess: float) -> float:
    """One step of Halley's method on y = 1/c, which cubes the error of the guess."""
    y = guess * slowness
    x = at_most(delta_v * y, WIDE_LIMIT)
    z, pull = e * y, guess * guess
    excess = x * _remainder(x)  # (eˣ − 1)/x − 1
    rise = fma(x, excess, x - excess)  # x times its derivative
    curve = fma(0.5 * x, excess + rise + 1, -rise)  # x²/2 times its second derivative
    # The residual, and its derivatives times y and y²/2.
    residual = fma(excess, 2 + z, 1 - pull)
    slope = fma(rise, 2 + z, fma(z, excess, -2 * pull))
    bend = fma(curve, 2 + z, fma(z, rise, -pull))
    top = fma(slope, slope, -residual * bend)
    return at_most(abs(top / (y * fma(-residual, slope, top))), 1e100)


@subroutine
def optimal_exhaust(e: float, count: int, slowness: In, delta_v: In, exhaust: Out) -> None:
    """Fill the row ``exhaust`` with the best exhaust velocity for any law, from the other two rows."""
    if e == 0:
        for i in range(count):
            exhaust[i] = ion_optimum(slowness[i], delta_v[i])
    else:
        for i in range(count):
            exhaust[i] = _linear_guess(e, slowness[i], delta_v[i])
        for i in range(count):
            exhaust[i] = _linear_optimum(e, slowness[i], delta_v[i], exhaust[i])


@inline
def safe_exhaust(segment: Segment, delta_v: float, room: float) -> float:
    """A first guess at the quickest exhaust velocity, which burns less than the share ``room`` of the mass."""
    c = delta_v * (2 - 1.3 * room) / room
    return math.sqrt(c * (c + segment.e) + segment.d_squared)
