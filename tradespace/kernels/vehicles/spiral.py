"""A spiral between a circular orbit and escape (Gilland 1991, equations 15 and 16)."""

import math
from typing import NamedTuple

from tradespace.kernels.environment.bodies import body
from tradespace.kernels.hardware.electric import TimedRows, duty_of, longest_burn, write_flight
from tradespace.kernels.hardware.operating_point import Burn, choose_point, propellant, read_hardware
from tradespace.kernels.runtime.jit import inline
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Out, Segments, kernel
from tradespace.status import LAST_VALID, OUTSIDE_VALIDITY

#: A spiral that seems to need less than this share of the orbit's speed, an impulsive escape's, is no spiral.
IMPULSIVE = math.sqrt(2) - 1


class Parking(NamedTuple):
    """A parking orbit's speed and gravity. The speed is 0 if there is no spiral."""

    speed: float
    gravity: float


@inline
def parking(code: float, altitude: float) -> Parking:
    """A circular parking orbit about one of the central bodies."""
    if altitude == ABSENT:
        return Parking(0.0, 1.0)
    gravity, radius = body(code)
    return Parking(math.sqrt(gravity / (radius + altitude)), gravity / (radius + altitude) ** 2)


@inline
def spiral_delta_v(orbit: Parking, far_acceleration: float) -> float:
    """The ΔV of a spiral to escape. It is less than the orbit's speed, by what the last turn gains."""
    if orbit.speed == 0:
        return 0.0
    return orbit.speed * max(1 - 0.805 * math.sqrt(math.sqrt(far_acceleration / orbit.gravity)), 0.0)


class SpiralTile(TimedRows):
    """The rows of `spiral`."""

    body: In
    altitude: In
    direction: In

    delta_v: Out


@kernel(whole_thruster=True, throttles=True, cost=2000)
def spiral(tile: SpiralTile, count: int, segments: Segments, flags: Flags) -> None:
    """The ΔV and the operating point depend on each other, but so weakly that repeating them settles both."""
    is_final, is_capture = tile.given_initial_mass[0] == ABSENT, tile.direction[0] != 0
    for i in range(count):
        mass = tile.given_final_mass[i] if is_final else tile.given_initial_mass[i]
        orbit, hardware, longest = (
            parking(tile.body[0], tile.altitude[i]),
            read_hardware(tile, i, segments),
            longest_burn(tile, i),
        )
        delta_v = IMPULSIVE * orbit.speed  # from below, so that a time limit rules out no point that could meet it
        for _ in range(40):
            burn = Burn(delta_v, mass, is_final, longest)
            point = choose_point(segments, hardware, burn)
            burnt = propellant(burn, point.exhaust)
            far_mass = mass + burnt * (int(is_final) - int(not is_capture))
            delta_v = max(
                spiral_delta_v(orbit, point.flow * point.exhaust * duty_of(tile, i) / far_mass), 0.4 * orbit.speed
            )
            if point.status > LAST_VALID or abs(delta_v - burn.delta_v) < 1e-13 * delta_v:
                break
        write_flight(tile, i, segments, hardware, point, (point.time / duty_of(tile, i), point.time), burnt)
        tile.delta_v[i] = burn.delta_v
        if point.status <= LAST_VALID and delta_v < IMPULSIVE * orbit.speed:
            tile.status[i] = OUTSIDE_VALIDITY
