"""The one rule for how given hardware runs: which operating point, on how many thrusters.

A table's row runs on as many thrusters as the power allows, a law uses all the power, and a polynomial throttles
freely. With no Isp given, the point is the quickest; with a time limit, the thriftiest that is within it.
"""

import math
from typing import NamedTuple

from tradespace.constants import STANDARD_GRAVITY
from tradespace.kernels.hardware.segment import (
    CURVE,
    CURVE_TERMS,
    OPEN_LOW,
    WIDTH,
    Segment,
    energy,
    hold,
    processor_share,
    read_product,
    read_segment,
    worse,
)
from tradespace.kernels.numerics.arithmetic import burned
from tradespace.kernels.numerics.search import line_minimizer, root_finder
from tradespace.kernels.runtime.jit import inline, subroutine
from tradespace.kernels.runtime.tile import ABSENT, In, Out, Segments, Tile, given_or
from tradespace.status import INFEASIBLE, LAST_VALID, OK, OUTSIDE_VALIDITY

#: Rounding error neither stops a thruster nor breaks a time limit.
_ROUNDING = 1e-12


class HardwareRows(Tile):
    """The inputs that say what is on board, and the outputs that say how it runs."""

    power: In
    thruster: In
    thruster_count: In
    given_isp: In
    ppu_efficiency: In
    efficiency_factor: In

    isp: Out
    thrust: Out
    power_used: Out
    thrusters_running: Out
    hardware_mass: Out
    life_used: Out
    hours_used: Out
    throughput_used: Out


class Hardware(NamedTuple):
    """What is on board."""

    #: The power that reaches the thrusters, and its share of that at the processor's input.
    power: float
    processed: float
    #: Infinite if as many as the power can run.
    thrusters: float
    isp: float
    efficiency_factor: float


class Burn(NamedTuple):
    """What it is to do."""

    delta_v: float
    mass: float
    #: Whether that is the mass at the end.
    is_final: bool
    #: The longest time under thrust; infinite for the quickest.
    longest: float


class Point(NamedTuple):
    """How it runs."""

    status: float
    exhaust: float
    flow: float
    running: float
    #: At the thrusters.
    power: float
    time: float


@inline
def read_hardware(tile: HardwareRows, i: int, segments: Segments) -> Hardware:
    """Read what is on board from one point's inputs."""
    share, count = processor_share(read_product(segments), tile.ppu_efficiency[i]), tile.thruster_count[i]
    factor = given_or(tile.efficiency_factor[i], 1.0)
    return Hardware(tile.power[i] * share, share, given_or(count, math.inf), tile.given_isp[i], factor)


@inline
def propellant(burn: Burn, c: float) -> float:
    """The mass that is burnt at an exhaust velocity."""
    x = burn.delta_v / c
    share = burned(x)
    return burn.mass * (share if not burn.is_final else share / (1 - share) if x < 1 else math.expm1(x))


@inline
def nowhere(status: float) -> Point:
    """No operating point, for the reason that the status gives."""
    return Point(float(status), 0.0, math.nan, math.nan, math.nan, math.inf)


@inline
def _better(best: Point, other: Point, burn: Burn) -> Point:
    """The better of two points. Of two failures, infeasible is kept, since some part of the thruster could run."""
    if other.status <= LAST_VALID and other.time > burn.longest * (1 + _ROUNDING):
        other = nowhere(INFEASIBLE)
    if max(best.status, other.status) > LAST_VALID:
        return other if other.status < best.status else best
    if burn.longest < math.inf and other.exhaust != best.exhaust:
        return other if other.exhaust > best.exhaust else best
    quicker = other.time < best.time or (
        other.time == best.time and other.flow * other.exhaust > best.flow * best.exhaust
    )
    return other if quicker else best


@inline
def _at(
    segment: Segment, c: float, power: float, running: float, status: float, hardware: Hardware, burn: Burn
) -> Point:
    per_mass = energy(segment, c) / hardware.efficiency_factor
    status = OUTSIDE_VALIDITY if 0.5 * c * c > per_mass * (1 + _ROUNDING) else status  # an efficiency over 1
    return Point(float(status), c, power / per_mass, running, power, propellant(burn, c) * per_mass / power)


@inline
def _most_running(hardware: Hardware, each: float) -> float:
    return min(hardware.thrusters, math.floor(min(hardware.power / each * (1 + _ROUNDING), 1e15)))


@inline
def _on_row(segment: Segment, hardware: Hardware, burn: Burn) -> Point:
    running = _most_running(hardware, segment.unit_power)
    if running < 1:
        return nowhere(INFEASIBLE)
    return _at(segment, segment.low * STANDARD_GRAVITY, running * segment.unit_power, running, OK, hardware, burn)


_Law = tuple[Segment, Hardware, Burn]


@subroutine
def _time_slope(c: float, law: _Law) -> float:
    """d ln(time)/d ln(c)."""
    segment, _, burn = law
    x = max(burn.delta_v / c, 1e-100)
    share = burned(x)
    return (
        c * (2 * c + segment.e) / (c * (c + segment.e) + segment.d_squared)
        - x * (1.0 if burn.is_final else 1 - share) / share
    )


@subroutine
def _lateness(c: float, law: _Law) -> float:
    segment, hardware, burn = law
    return _at(segment, c, hardware.power, 1.0, OK, hardware, burn).time / burn.longest - 1


_quickest_exhaust, _latest_exhaust = root_finder(_time_slope), root_finder(_lateness)


@subroutine
def _on_law(segment: Segment, hardware: Hardware, burn: Burn) -> Point:
    """Time falls and then rises with c. From a given initial mass it also falls toward c = 0, where nothing arrives."""
    low, high, law = segment.low * STANDARD_GRAVITY, segment.high * STANDARD_GRAVITY, (segment, hardware, burn)
    running = hardware.thrusters if hardware.thrusters < math.inf else 1.0
    if hardware.isp != ABSENT:
        c = hold(segment, hardware.isp, True)[0] * STANDARD_GRAVITY
        return _at(segment, c, hardware.power, running, OK, hardware, burn)
    if burn.longest < math.inf and _lateness(high, law) <= 0:
        status = segment.above if high < 1e17 else OUTSIDE_VALIDITY
        return _at(segment, high, hardware.power, running, status, hardware, burn)

    root = math.sqrt(segment.d_squared)  # the least time lies between these two, if it lies anywhere
    start = min(max(0.3 * burn.delta_v if burn.is_final else 0.5 * root, low), high)
    c, end = low, min(root + burn.delta_v + math.sqrt(segment.e * burn.delta_v), high)
    if _time_slope(start, law) < 0:
        turn = high if _time_slope(max(start, end), law) <= 0 else _quickest_exhaust(start, end, law)
        is_open = segment.low == OPEN_LOW
        sooner = propellant(burn, turn) * energy(segment, turn) < propellant(burn, low) * energy(segment, low)
        c = turn if is_open or sooner else low
    if burn.longest < math.inf and _lateness(c, law) <= 0:
        beyond = max(c, burn.delta_v)
        while beyond < high and _lateness(beyond, law) <= 0:
            c, beyond = beyond, 4 * beyond
        c = _latest_exhaust(c, min(beyond, high), law)
    status = segment.below if c == low else segment.above if c == high else OK
    return _at(segment, c, hardware.power, running, status if c > 10 * OPEN_LOW else OUTSIDE_VALIDITY, hardware, burn)


#: The thruster's floats, where a stretch of its curve starts among them, and the number of thrusters that run.
_Curve = tuple[Segments, int, float, Hardware, Burn]


@subroutine
def _throttled(each: float, curve: _Curve) -> Point:
    segments, first, running, hardware, burn = curve
    thrust = flow = 0.0
    for k in range(CURVE_TERMS - 1, -1, -1):
        thrust, flow = thrust * each + segments[first + 2 + k], flow * each + segments[first + 2 + CURVE_TERMS + k]
    c, flow = thrust / flow, flow * hardware.efficiency_factor
    status = OK if 0.5 * flow * c * c <= each * (1 + _ROUNDING) else OUTSIDE_VALIDITY
    return Point(float(status), c, running * flow, running, running * each, propellant(burn, c) / (running * flow))


@subroutine
def _curve_time(each: float, curve: _Curve) -> float:
    return _throttled(each, curve).time


@subroutine
def _curve_lateness(each: float, curve: _Curve) -> float:
    return _throttled(each, curve).time / curve[4].longest - 1


@subroutine
def _curve_excess(each: float, curve: _Curve) -> float:
    return _throttled(each, curve).exhaust / (curve[3].isp * STANDARD_GRAVITY) - 1


_quickest_power, _latest_power, _power_at_isp = (
    line_minimizer(_curve_time),
    root_finder(_curve_lateness),
    root_finder(_curve_excess),
)


@subroutine
def _on_curve(segments: Segments, first: int, hardware: Hardware, burn: Burn) -> Point:
    """Isp only rises or only falls along the stretch. A given Isp is matched to the nearest second at its ends."""
    low, top, best = segments[first], segments[first + 1], nowhere(INFEASIBLE)
    if hardware.isp != ABSENT:
        curve = (segments, first, 1.0, hardware, burn)
        slow, fast = (low, top) if _curve_excess(low, curve) < _curve_excess(top, curve) else (top, low)
        below, above = _curve_excess(slow, curve), _curve_excess(fast, curve)
        if max(below, -above) * hardware.isp > 0.5:
            return nowhere(OUTSIDE_VALIDITY)
        each = (
            top
            if above - below < _ROUNDING
            else slow
            if below >= 0
            else fast
            if above <= 0
            else _power_at_isp(slow, fast, curve)
        )
        low = low if above - below < _ROUNDING else each
        top = each
    most = _most_running(hardware, low)
    for running in range(int(max(1.0, _most_running(hardware, top))), int(most) + 1):  # fewer leave power unused
        curve, high = (segments, first, float(running), hardware, burn), max(low, min(top, hardware.power / running))
        quickest = high if _curve_time(high, curve) <= _curve_time(low, curve) else low
        inward = quickest + 1e-6 * (low + high - 2 * quickest)
        if _curve_time(inward, curve) < _curve_time(quickest, curve):
            quickest = _quickest_power(low, high, 1e-8 * high, curve)[0]
        each = quickest
        if burn.longest < math.inf and _curve_lateness(quickest, curve) <= 0:
            each = high if _throttled(high, curve).exhaust >= _throttled(low, curve).exhaust else low
            each = each if _curve_lateness(each, curve) <= 0 else _latest_power(quickest, each, curve)
        best = _better(best, _throttled(each, curve), burn)
    return best


@subroutine
def choose_point(segments: Segments, hardware: Hardware, burn: Burn) -> Point:
    """How a thruster runs. The status is infeasible where nothing fits the power or the time."""
    best = nowhere(OUTSIDE_VALIDITY)
    for k in range(int(read_segment(segments, 0, 1.0).count)):
        segment = read_segment(segments, k, 1.0)
        if segments[k * WIDTH + CURVE + 1]:
            best = _better(best, _on_curve(segments, k * WIDTH + CURVE, hardware, burn), burn)
        elif hardware.isp == ABSENT or hold(segment, hardware.isp, True)[1] == OK:
            is_row = not math.isnan(segment.unit_power)
            best = _better(best, _on_row(segment, hardware, burn) if is_row else _on_law(segment, hardware, burn), burn)
    return best


@inline
def write_point(
    tile: HardwareRows, i: int, segments: Segments, hardware: Hardware, point: Point, hours: float, burnt: float
) -> None:
    """The outputs of a point. ``hours`` is the thrusters' running time added up, in seconds."""
    product, count = read_product(segments), hardware.thrusters if hardware.thrusters < math.inf else point.running
    tile.isp[i], tile.thrust[i] = point.exhaust / STANDARD_GRAVITY, point.flow * point.exhaust
    tile.power_used[i], tile.thrusters_running[i] = point.power / hardware.processed, point.running
    tile.hardware_mass[i] = count * product.mass
    tile.hours_used[i], tile.throughput_used[i] = hours / (count * product.life), burnt / (count * product.throughput)
    tile.life_used[i] = worse(tile.hours_used[i], tile.throughput_used[i])
