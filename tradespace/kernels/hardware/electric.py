"""The rows of every model that flies given electric hardware."""

import math

from tradespace.kernels.hardware.budget import BudgetRows, write_budget
from tradespace.kernels.hardware.operating_point import Hardware, HardwareRows, Point, write_point
from tradespace.kernels.runtime.jit import inline
from tradespace.kernels.runtime.tile import ABSENT, In, Segments, given_or


class ElectricRows(HardwareRows, BudgetRows):
    """The hardware, its masses, and the share of the time that it runs."""

    specific_mass: In
    duty_cycle: In


class TimedRows(ElectricRows):
    """The rows of given hardware, with a limit on the trip's time."""

    time_limit: In


@inline
def duty_of(tile: ElectricRows, i: int) -> float:
    """The share of the time that is spent thrusting."""
    return given_or(tile.duty_cycle[i], 1.0)


@inline
def longest_burn(tile: TimedRows, i: int) -> float:
    """The time under thrust that the limit allows."""
    return math.inf if tile.time_limit[i] == ABSENT else tile.time_limit[i] * duty_of(tile, i)


@inline
def write_flight(
    tile: ElectricRows,
    i: int,
    segments: Segments,
    hardware: Hardware,
    point: Point,
    times: tuple[float, float],
    burnt: float,
) -> None:
    """Every output of a flight at one operating point. ``times`` are the trip's and that under thrust."""
    tile.trip_time[i], tile.thrust_time[i] = times
    write_point(tile, i, segments, hardware, point, times[1] * point.running, burnt)
    write_budget(tile, i, burnt, tile.power[i] * given_or(tile.specific_mass[i], 0.0), point.status)
