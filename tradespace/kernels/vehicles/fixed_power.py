"""The time and propellant that given hardware needs for a ΔV."""

from tradespace.kernels.hardware.electric import TimedRows, duty_of, longest_burn, write_flight
from tradespace.kernels.hardware.operating_point import Burn, choose_point, propellant, read_hardware
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Segments, kernel


class FixedPowerTile(TimedRows):
    """The rows of `fixed_power`."""

    delta_v: In


@kernel(whole_thruster=True, throttles=True, cost=60)
def fixed_power(tile: FixedPowerTile, count: int, segments: Segments, flags: Flags) -> None:
    """The rocket equation at the operating point that `choose_point` picks."""
    is_final = tile.given_initial_mass[0] == ABSENT
    for i in range(count):
        mass = tile.given_final_mass[i] if is_final else tile.given_initial_mass[i]
        hardware = read_hardware(tile, i, segments)
        burn = Burn(tile.delta_v[i], mass, is_final, longest_burn(tile, i))
        point = choose_point(segments, hardware, burn)
        times = point.time / duty_of(tile, i), point.time
        write_flight(tile, i, segments, hardware, point, times, propellant(burn, point.exhaust))
