"""The greatest final mass that given hardware can bring from one body to another."""

import math

from tradespace.constants import ASTRONOMICAL_UNIT
from tradespace.kernels.hardware.electric import ElectricRows, duty_of, write_flight
from tradespace.kernels.hardware.operating_point import Burn, Hardware, Point, read_hardware, write_point
from tradespace.kernels.hardware.throttle import point_at
from tradespace.kernels.numerics.vectors import combine, norm
from tradespace.kernels.orbits.planets.on_off import (
    DELTA_V,
    MASS,
    THRUST_TIME,
    THRUSTER_TIME,
    Craft,
    fly,
    power_at,
    throttle,
)
from tradespace.kernels.orbits.planets.power_limited import COST, TURNS, branches, cheapest
from tradespace.kernels.orbits.planets.supply import supply
from tradespace.kernels.orbits.planets.thriftiest import Problem, Vehicle, launch, pose, solve
from tradespace.kernels.orbits.planets.voyage import (
    POSITION,
    PRIMER,
    SPEED,
    TIME,
    VELOCITY,
    Voyage,
    VoyageRows,
    part,
    read_voyage,
    scaled,
)
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Out, Segments, Tile, given_or, kernel
from tradespace.status import INFEASIBLE, LAST_VALID, NOT_CONVERGED, OK

#: Counts of revolutions are flown if their J is within this factor of the least. Sunlight and a launch reorder them.
_RIVAL, _RIVAL_IF_HELPED = 1.6, 4.0
#: The hardware runs at its quickest for this ΔV in m/s, which is at its greatest thrust. For a long burn, a point with
#: less thrust and more flow can be quicker, by making the craft light; but it never brings more mass.
_SHORT_BURN = 1.0


class PathRows(Tile):
    """The state and the thrust at a share of the trip."""

    elapsed_fraction: In

    x: Out
    y: Out
    z: Out
    vx: Out
    vy: Out
    vz: Out
    thrust_x: Out
    thrust_y: Out
    thrust_z: Out


class CruiseTile(ElectricRows, VoyageRows, PathRows):
    """The rows of `cruise`."""

    given_trip_time: In
    given_revolutions: In
    power_source: In
    launch_c3: In

    delta_v: Out
    revolutions: Out
    excess_speed: Out


@subroutine
def _best(voyage: Voyage, vehicle: Vehicle, found: Floats) -> tuple[int, float, Problem]:
    """The status, the revolutions and the problem of the thriftiest branch. The branches are used up.

    A failure on the branch of least J leaves the answer in doubt, and so there is none.
    """
    least, is_helped = found[cheapest(found), COST], len(vehicle.table) > 0 or vehicle.excess > 0
    left = 1 - vehicle.flow * voyage.time
    most = vehicle.acceleration**2 * voyage.time / left if left > 0 and not is_helped else math.inf
    status, revolutions, best = INFEASIBLE, 0.0, pose(voyage, vehicle, found[cheapest(found)])
    while True:
        branch = found[cheapest(found)]
        if branch[COST] > min(most, least * (_RIVAL_IF_HELPED if is_helped else _RIVAL)):
            return status, revolutions, best
        is_first, (outcome, problem) = branch[COST] == least, solve(voyage, vehicle, branch)
        branch[COST] = math.inf
        if outcome == NOT_CONVERGED and is_first:
            return outcome, revolutions, best
        status = outcome if status == INFEASIBLE and outcome != OK else status
        if outcome == OK and (status != OK or problem.z[MASS] > best.z[MASS]):
            status, revolutions, best = OK, branch[TURNS], problem


@subroutine
def _write_state(tile: CruiseTile, i: int, z: Floats, craft: Craft, full_thrust: float) -> None:
    tile.x[i], tile.y[i], tile.z[i] = scaled(ASTRONOMICAL_UNIT, part(z, POSITION))
    tile.vx[i], tile.vy[i], tile.vz[i] = scaled(SPEED, part(z, VELOCITY))
    thrust, primer = full_thrust * power_at(z, craft).thrust * throttle(z, craft), part(z, PRIMER)
    tile.thrust_x[i], tile.thrust_y[i], tile.thrust_z[i] = scaled(thrust / (norm(primer) + 1e-300), primer)
    if tile.elapsed_fraction[i] != ABSENT:
        tile.thrust[i] = thrust


@subroutine
def _write_totals(
    tile: CruiseTile, i: int, segments: Segments, flown: tuple[Hardware, Point, float], z: Floats
) -> None:
    (hardware, point, time), burning = flown, TIME * duty_of(tile, i)
    burnt = (1 - z[MASS]) * tile.given_initial_mass[i]
    write_flight(tile, i, segments, hardware, point, (time * TIME, z[THRUST_TIME] * burning), burnt)
    write_point(tile, i, segments, hardware, point, z[THRUSTER_TIME] * burning * point.running, burnt)
    tile.delta_v[i] = z[DELTA_V] * SPEED


@kernel(whole_thruster=True, throttles=True, cost=5e7)
def cruise(tile: CruiseTile, count: int, segments: Segments, flags: Flags) -> None:
    """Given ``elapsed_fraction``, all the points are one design, and each gets the flight so far and its state then."""
    is_history = tile.elapsed_fraction[0] != ABSENT
    for i in range(1 if is_history else count):
        voyage, hardware = read_voyage(tile, i, tile.given_trip_time[i]), read_hardware(tile, i, segments)
        is_helped, mass = tile.power_source[i] > 0 or tile.launch_c3[i] > 0, tile.given_initial_mass[i]
        found = branches(voyage, tile.given_revolutions[i], _RIVAL_IF_HELPED if is_helped else _RIVAL)
        burn = Burn(_SHORT_BURN, mass, False, math.inf)
        point = point_at(segments, hardware, burn, 1.0)
        flow, excess = point.flow * duty_of(tile, i) * TIME / mass, math.sqrt(given_or(tile.launch_c3[i], 0.0)) / SPEED
        vehicle = Vehicle(
            flow * point.exhaust / SPEED, flow, excess, supply(segments, hardware, burn, tile.power_source[i] > 0)
        )
        status = int(point.status) if found[cheapest(found), COST] < math.inf else NOT_CONVERGED
        if status <= LAST_VALID:
            status, revolutions, problem = _best(voyage, vehicle, found)
        last = count if is_history else i + 1
        for k in range(i, last):
            tile.status[k] = status
        if status > LAST_VALID:
            continue
        craft, time, z = launch(problem.point, problem), 0.0, problem.z
        excess = SPEED * norm(combine(1.0, part(z, VELOCITY), -1.0, voyage.velocity))
        for k in range(i, last):
            then = given_or(tile.elapsed_fraction[k], 1.0) * voyage.time
            fly(z, then - time, craft, problem.ahead, problem.work)
            time, tile.revolutions[k], tile.excess_speed[k] = then, revolutions, excess
            _write_totals(tile, k, segments, (hardware, point, time), z)
            _write_state(tile, k, z, craft, point.flow * point.exhaust * duty_of(tile, i))
