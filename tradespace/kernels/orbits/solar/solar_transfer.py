"""The quickest transfer about Earth on given hardware and sunlight."""

import math
from typing import NamedTuple

import numpy as np

from tradespace.constants import BODIES
from tradespace.kernels.environment.atmosphere import solar_activity
from tradespace.kernels.environment.radiation import power_left, shielding
from tradespace.kernels.hardware.electric import TimedRows, duty_of, longest_burn, write_flight
from tradespace.kernels.hardware.operating_point import Burn, Hardware, Point, read_hardware, write_point
from tradespace.kernels.hardware.throttle import can_run, point_at, schedule
from tradespace.kernels.orbits.ellipse import Elements, OrbitRows, can_be_flown, in_radii, read_ends
from tradespace.kernels.orbits.solar.flow import (
    DELTA_V,
    DOSE,
    DRAG,
    MASS,
    REVOLUTIONS,
    SHADOW,
    THRUST_TIME,
    THRUSTER_TIME,
    TIME,
    Flight,
    derivative,
    periapsis,
)
from tradespace.kernels.orbits.solar.history import HistoryRows, eclipse, state_at, write_elements
from tradespace.kernels.orbits.solar.search import Effects, quickest
from tradespace.kernels.orbits.solar.shooting import Ends, Problem, lowest, pose
from tradespace.kernels.orbits.solar.start import equinoctial, plain_optimum
from tradespace.kernels.orbits.transfer.optimal_transfer import best_ends
from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import subroutine
from tradespace.kernels.runtime.tile import ABSENT, Flags, In, Out, Segments, given_or, kernel
from tradespace.status import INFEASIBLE, LAST_VALID, NOT_CONVERGED, OK, OUTSIDE_VALIDITY

_GRAVITY, _RADIUS = BODIES["earth"]
_SPEED = math.sqrt(_GRAVITY / _RADIUS)
#: The floor, unless the user sets one or an end orbit is lower, m.
_USUAL_FLOOR = 100e3
#: An array that has lost more of its power is beyond the degradation law.
_MOST_LOST = 0.9
#: A trip that uses all but this share of its time limit is thrifty enough.
_SPARE_TIME = 1e-3
#: An average over revolutions says nothing of a trip with fewer.
_FEWEST_REVOLUTIONS = 2.0


class SolarTile(TimedRows, OrbitRows, HistoryRows):
    """The rows of `solar_transfer`."""

    departure: In
    shadow: In
    oblateness: In
    cover_glass: In
    drag_area: In
    drag_coefficient: In
    solar_flux: In
    minimum_altitude: In

    delta_v: Out
    longest_eclipse: Out
    lowest_altitude: Out
    revolutions: Out
    dose: Out
    final_power_fraction: Out


class _Design(NamedTuple):
    ends: Ends
    flight: Flight
    effects: Effects
    #: The plain optimum's costate, and the final orbit with its free angles.
    start: tuple[Floats, Elements]
    hardware: Hardware
    mass: float


class _Outcome(NamedTuple):
    status: float
    #: What the operating point was chosen for.
    burn: Burn
    problem: Problem


@subroutine
def _read(tile: SolarTile, i: int, segments: Segments) -> tuple[int, _Design]:
    """The design, with its plain optimum."""
    initial, final = read_ends(tile, i, _RADIUS)
    initial, final, costate = in_radii(initial, _RADIUS), in_radii(final, _RADIUS), np.zeros(5)
    lower_end = min(initial.a * (1 - initial.e), final.a * (1 - final.e))
    floor = 1 + given_or(tile.minimum_altitude[i], min(_USUAL_FLOOR, (lower_end - 1) * _RADIUS)) / _RADIUS
    status, delta_v, first, second = OUTSIDE_VALIDITY, 0.0, initial, final
    if can_be_flown(initial, 1.0) and can_be_flown(final, 1.0):
        first, second = best_ends(initial, final)
        status, delta_v = plain_optimum(first, second, costate) if lower_end > floor - 1e-9 else (INFEASIBLE, 0.0)
    is_final, time_unit = tile.given_initial_mass[i] == ABSENT, _RADIUS / _SPEED
    mass = tile.given_final_mass[i] if is_final else tile.given_initial_mass[i]
    ballistic = given_or(tile.drag_area[i], 0.0) * tile.drag_coefficient[i] / mass
    activity, glass = solar_activity(tile.solar_flux[i]), shielding(given_or(tile.cover_glass[i], 1e-3))
    per_flow, duty = time_unit / mass, duty_of(tile, i)
    flight = Flight(tile.departure[i], time_unit, per_flow / _SPEED, per_flow, duty, ballistic, floor, activity, glass)
    effects = tile.oblateness[i] != 0, tile.shadow[i] != 0, ballistic > 0, tile.cover_glass[i] != ABSENT
    ends = Ends(first, second, is_final, delta_v)
    return status, _Design(ends, flight, effects, (costate, final), read_hardware(tile, i, segments), mass)


@subroutine
def _at_rest(design: _Design, throttle: Floats) -> Problem:
    """A problem whose path stays at the start."""
    problem, x = pose(design.ends, design.flight, throttle, 2, 64), equinoctial(design.ends.initial)
    for step in range(3):
        problem.path[step, MASS] = 1.0
        for j in range(5):
            problem.path[step, j] = x[j]
    return problem


@subroutine
def _decays(design: _Design, throttle: Floats) -> bool:
    """Whether drag takes more energy from the first orbit than thrust along the velocity can add, on a climb."""
    problem = _at_rest(design, throttle)
    z, slope, dials = problem.path[0], problem.work[0], problem.equations.dials
    per_circular, dials[DRAG], dials[SHADOW] = 1 / (1 - z[1] * z[1] - z[2] * z[2]), 1.0, design.effects[SHADOW]
    z[5], z[6], z[7] = 1.0, 2 * z[1] * per_circular, 2 * z[2] * per_circular  # the gradient of ln a
    derivative(z, slope, problem.equations)
    return bool(design.ends.final.a >= design.ends.initial.a and slope[0] + z[6] * slope[1] + z[7] * slope[2] <= 0)


@subroutine
def _attempt(design: _Design, segments: Segments, burn: Burn) -> _Outcome:
    """The transfer at the operating points that are chosen for one burn."""
    status = point_at(segments, design.hardware, burn, 1.0).status
    throttle = schedule(
        segments, design.hardware, burn, _MOST_LOST if design.effects[-1] and status <= LAST_VALID else 0
    )
    if status > LAST_VALID or not burn.delta_v:
        return _Outcome(status, burn, _at_rest(design, throttle))
    if design.effects[DRAG] and _decays(design, throttle):
        return _Outcome(float(INFEASIBLE), burn, _at_rest(design, throttle))
    found, problem = quickest(design.ends, design.flight, throttle, design.effects, design.start)
    if not found:
        status = NOT_CONVERGED
    elif problem.path[-1, REVOLUTIONS] < _FEWEST_REVOLUTIONS:
        status = OUTSIDE_VALIDITY
    elif not can_run(throttle, 1 - power_left(problem.path[-1, DOSE])):
        status = INFEASIBLE
    return _Outcome(status, burn, problem)


@subroutine
def _thriftiest(design: _Design, segments: Segments, limit: float, longest: float) -> _Outcome:
    """The transfer within a time limit, which may be infinite. The time allowed to the plain burn is sought."""
    delta_v, is_final = design.ends.delta_v * _SPEED, design.ends.is_final
    best = last = _attempt(design, segments, Burn(delta_v, design.mass, is_final, longest))
    short, long = 0.0, math.inf  # the plain burns that are known to fit the limit, and not to
    for _ in range(12):
        trip = last.problem.path[-1, TIME] * design.flight.time_unit
        plain = point_at(segments, design.hardware, last.burn, 1.0).time
        fits = last.status <= LAST_VALID and trip <= limit
        if fits:
            best, short = last, plain
        elif last.status == NOT_CONVERGED or not plain < math.inf:
            return last
        long = long if fits else plain
        longest = plain * limit / trip * (1 - _SPARE_TIME / 3) if last.status <= LAST_VALID else 0.9 * plain
        burn = Burn(delta_v, design.mass, is_final, min(longest, long - _SPARE_TIME * (long - short) / 3))
        if limit == math.inf or not delta_v or (fits and trip > limit * (1 - _SPARE_TIME)):
            break
        burn = burn if long < math.inf else Burn(delta_v, design.mass, is_final, longest)
        if not short < point_at(segments, design.hardware, burn, 1.0).time < long:
            break
        last = _attempt(design, segments, burn)
    is_late = best.status <= LAST_VALID and best.problem.path[-1, TIME] * design.flight.time_unit > limit
    return _Outcome(float(INFEASIBLE), best.burn, best.problem) if is_late else best


@subroutine
def _write(tile: SolarTile, i: int, segments: Segments, design: _Design, z: Floats, flown: tuple[Point, float]) -> None:
    """The totals as far as one state. ``flown`` has the operating point to report, and the initial mass."""
    (point, initial_mass), unit = flown, design.flight.time_unit
    burnt = (initial_mass - z[MASS]) * design.mass
    write_flight(tile, i, segments, design.hardware, point, (z[TIME] * unit, z[THRUST_TIME] * unit), burnt)
    write_point(tile, i, segments, design.hardware, point, z[THRUSTER_TIME] * unit, burnt)
    tile.delta_v[i], tile.revolutions[i] = z[DELTA_V] * _SPEED, z[REVOLUTIONS]
    tile.dose[i], tile.final_power_fraction[i] = z[DOSE], power_left(z[DOSE])


@kernel(whole_thruster=True, throttles=True, cost=6e7)
def solar_transfer(tile: SolarTile, count: int, segments: Segments, flags: Flags) -> None:
    """Given ``elapsed_fraction``, all the points are one design, and each gets the flight so far and its orbit then."""
    is_history = tile.elapsed_fraction[0] != ABSENT
    for i in range(1 if is_history else count):
        status, design = _read(tile, i, segments)
        if status == OK:
            outcome = _thriftiest(design, segments, given_or(tile.time_limit[i], math.inf), longest_burn(tile, i))
            status = int(outcome.status)
        for k in range(i, count if is_history else i + 1):
            tile.status[k] = status
        if status > LAST_VALID:
            continue
        problem, path = outcome.problem, outcome.problem.path
        for k in range(i, count if is_history else i + 1):
            z = state_at(problem, given_or(tile.elapsed_fraction[k], 1.0))
            point = point_at(segments, design.hardware, outcome.burn, power_left(z[DOSE]) if is_history else 1.0)
            _write(tile, k, segments, design, z, (point, path[0, MASS]))
            write_elements(tile, k, z, _RADIUS)
            tile.lowest_altitude[k] = ((periapsis(z) if is_history else lowest(path)) - 1) * _RADIUS
            tile.longest_eclipse[k] = eclipse(z, problem)
        for step in range(0 if is_history else 4 * len(path)):
            z = state_at(problem, step / (4 * len(path)))
            tile.longest_eclipse[i] = max(tile.longest_eclipse[i], eclipse(z, problem))
