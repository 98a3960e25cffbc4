"""The time and propellant that given hardware needs for a ΔV."""

import math

from tradespace.kernels.hardware.electric import TimedRows, duty_of, longest_burn, write_flight
from tradespace.kernels.hardware.operating_point import Burn, choose_point, nowhere, propellant, read_hardware
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Segments, kernel


class FixedPowerTile(TimedRows):
    """The rows of `fixed_power`."""

    delta_v: In


@kernel(whole_thruster=True, throttles=True, cost=60)
def fixed_power(tile: FixedPowerTile, count: int, segments: Segments, flags: Flags) -> None:
    """The rocket equation at the operating point that `choose_point` picks.

    The point is chosen for one kilogram, so that neighbours that differ only in mass can share it.
    """
    is_final = tile.given_initial_mass[0] == ABSENT
    known, point, share = (read_hardware(tile, 0, segments), Burn(math.nan, 1.0, is_final, 0.0)), nowhere(0), 0.0
    for i in range(count):
        mass = tile.given_final_mass[i] if is_final else tile.given_initial_mass[i]
        hardware = read_hardware(tile, i, segments)
        burn = Burn(tile.delta_v[i], 1.0, is_final, longest_burn(tile, i) / mass)
        if (hardware, burn) != known:
            known, point = (hardware, burn), choose_point(segments, hardware, burn)
            share = propellant(burn, point.exhaust)
        time = mass * point.time
        write_flight(tile, i, segments, hardware, point, (time / duty_of(tile, i), time), mass * share)
