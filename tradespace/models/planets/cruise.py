"""Between two bodies on given hardware, with the thrust on or off; and one design's path."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.errors import InputError
from tradespace.core.quantities import HUGE, Quantity, choice, less_is_better
from tradespace.engine.arguments import Choice, Launchers, Number, Sampled, Selectable
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain
from tradespace.engine.model import Model, register
from tradespace.engine.presentation import Objective
from tradespace.engine.stages import Stage
from tradespace.engine.validation import unless
from tradespace.kernels.orbits.planets import cruise as kernels
from tradespace.kernels.runtime.tile import Out, rows_of
from tradespace.models import sources
from tradespace.models.handover import Handover
from tradespace.models.hardware import launch
from tradespace.models.hardware import shared as hardware
from tradespace.models.planets.ephemeris import Ephemeris
from tradespace.models.planets.rendezvous import ASSUMPTION, REVOLUTIONS, Voyage, check_voyage, voyage_cautions
from tradespace.models.public import public, public_history
from tradespace.results.run import Run

_MANY_THRUSTERS = 12
_PATH = rows_of(kernels.PathRows, Out)

_QUANTITIES = (
    choice("power_source", "source of power", "constant", "solar"),
    Quantity("excess_speed", "km/s", "excess speed at launch"),
    *(Quantity(axis, "km", f"{axis} about the Sun", -HUGE) for axis in "xyz"),
    *(Quantity(f"v{axis}", "km/s", f"velocity along {axis}", -HUGE) for axis in "xyz"),
    *(Quantity(f"thrust_{axis}", "N", f"thrust along {axis}", -HUGE) for axis in "xyz"),
    *hardware.MINIMIZED,
    *less_is_better("delta_v"),
    REVOLUTIONS,
)


class _Cruise(launch.Margins, Voyage, hardware.OnBoard):
    """
    Parameters
    ----------
    initial_mass
        The mass at departure, kg. By default, all that the ``launcher`` can lift at ``launch_c3``.
    power_source
        ``"constant"``, or ``"solar"`` for a ``power`` that is given at 1 au and falls as 1/r².
    launch_c3
        The square of an excess speed that the launch gives for free, km²/s². The craft uses what it wants of it.
    """

    initial_mass: Number | None = None
    power_source: Choice = "constant"
    launch_c3: Number | None = None
    launcher: Launchers | None = None


class Cruise(_Cruise, Selectable):
    """The greatest final mass that given hardware brings from one body to another, with its thrust on or off.

    The hardware runs as in `fixed_power`. With no ``isp`` that is at its greatest thrust. With ``isp=between(...)`` it
    is the best row of a table, or the best Isp of a law.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, with the operating point as it is at 1 au; ``delta_v``, ``revolutions``, and the
        ``excess_speed`` that is used. Too little thrust is ``infeasible``, and a failed search is ``not_converged``.
    """


class CruiseTrajectory(Sampled, _Cruise):
    """One design of `cruise`, over the time of its flight.

    Returns
    -------
    xarray.Dataset
        Along ``elapsed_time``, in the ecliptic's axes: ``x``, ``y``, ``z``, ``vx``, ``vy``, ``vz``; the ``thrust`` and
        its parts ``thrust_x``, ``thrust_y``, ``thrust_z``; ``spacecraft_mass``; and totals so far.
    """


def _check(inputs: Inputs) -> tuple[str, ...]:
    if "initial_mass" not in inputs and "launcher" not in inputs:
        raise InputError("initial_mass is missing: cruise needs the mass at departure. Give it, or a launcher.")
    withheld = launch.check_margins(inputs) + unless(excess_speed="launch_c3" in inputs)
    return check_voyage(inputs) + hardware.check_hardware(inputs) + withheld


def _refuse(inputs: Inputs) -> None:
    if "launcher" in inputs and (others := [each for each in inputs["origin"].chosen if each != "earth"]):
        raise InputError(
            f"a launcher leaves from Earth, but origin = {getattr(others[0], 'name', others[0])!r}. Remove one."
        )


def _as_leg(leg: Handover) -> None:
    if leg.names.get("launch_c3") == "launch_c3" and leg.state.has_body:
        reason = "the launch_c3 would help it, but {last} comes after the launch. Remove it, or give it in this leg."
        leg.require(np.sign, "launch_c3", reason=reason)
    leg.at_body("origin")
    leg.needs_escape(leg.number(1.0))
    leg.lose_track()
    leg.state.body, leg.state.is_escaped = leg.names.get("target"), leg.number(1.0)


class _Launched(Chain):
    """The flight, after any launch."""

    def __init__(self, *links: Any) -> None:
        super().__init__(*links)
        self.inputs += tuple(name for name in launch.INPUTS if name != "orbit")
        self.outputs += ("launch_capacity",)

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        if "launcher" not in given:
            return super().stages(given, quantities)
        lift = launch.launch_stages({name: name for name in given}, has_mass="initial_mass" in given)
        return lift + super().stages([*given, "initial_mass"], quantities)


def _many_at_their_lowest(result: xr.Dataset) -> Iterator[str]:
    """The greatest thrust for the power is often on a table's lowest row, which is seldom what anyone would fly."""
    running = result.get("thrusters_running")
    if running is None or running.chunks or "isp" in result.coords or not float(running.max()) >= _MANY_THRUSTERS:
        return
    for name, each in Run.of(result).thrusters.items():
        most, (low, high) = float(running.where(result["thruster"] == name).max()), each.isp_range
        if each.is_table and low < high and most >= _MANY_THRUSTERS:
            yield Caution(
                "some designs run dozens of thrusters on a low row",
                f"as many as {most:g} of {name}, for the greatest thrust. Give a thruster_count; or, for the best row, "
                f"isp = {{ between = [{low:.0f}, {high:.0f}] }}.",
            )


def _cautions(result: xr.Dataset) -> Iterator[str]:
    yield from hardware.hardware_cautions(result)
    yield from launch.launch_cautions(result, escapes=True)
    yield from voyage_cautions(result)
    yield from _many_at_their_lowest(result)
    stepped = [name for name, each in Run.of(result).thrusters.items() if len(each.segments) > 1 or each.is_table]
    if stepped and (result["power_source"] == "solar").any():
        yield (
            f"on sunlight, the steering follows only the trend of {stepped[0]}'s operating points. The flight is real, "
            "but its final mass may be a few percent below the optimum. An efficiency law is exact."
        )


def _aim(given: Collection[Any]) -> Objective:
    return "payload_fraction" if "specific_mass" in given else "final_mass", "max"


MODEL = register(
    Model(
        "cruise",
        Cruise,
        _Launched(Ephemeris(), kernels.power_limited_branches, kernels.cruise),
        declares=_QUANTITIES,
        references=(sources.JIANG, sources.SIMON),
        order="origin target departure trip_time power thruster thruster_count isp initial_mass",
        limits=("launch_capacity",),
        as_leg=_as_leg,
        internal=(*hardware.INTERNAL, *_PATH),
        trajectory_outputs={
            "trip_time": "elapsed_time",
            "final_mass": "spacecraft_mass",
            **{name: name for name in (*_PATH, "thrust", "delta_v", "thrust_time")},
        },
        validation=hardware.validated(check=_check, refuse=_refuse, cautions=_cautions, warning_outputs=("life_used",)),
        presentation=hardware.presented(
            assumptions=(
                ASSUMPTION,
                "The optimum is a local one, continued from the power-limited optimum for each likely number of turns.",
                "On sunlight, power goes as 1/r², and a throttle table's steps are rounded off by about 4% of "
                "the power.",
                hardware.ASSUMPTION,
            ),
            objective=_aim,
            knees={"trip_time": ("trip_time", "final_mass")},
        ),
    )
)
cruise = public(Cruise, MODEL)
cruise_trajectory = public_history("cruise_trajectory", CruiseTrajectory, MODEL)
