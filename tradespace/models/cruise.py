"""Between two bodies on given hardware, with the thrust on or off; and one design's path."""

from collections.abc import Collection, Iterator
from typing import Any

import xarray as xr

from tradespace.engine.arguments import Choice, Number, Sampled, Selectable
from tradespace.engine.ephemeris import BetweenBodies
from tradespace.engine.given import Inputs
from tradespace.engine.history import public_history
from tradespace.engine.model import Aim, Model, register
from tradespace.engine.public import public
from tradespace.engine.recover import thrusters_of
from tradespace.kernels.orbits.planets import cruise as kernels
from tradespace.kernels.runtime.tile import Out, rows_of
from tradespace.models import _hardware as hardware
from tradespace.models import _shared as shared
from tradespace.models.rendezvous import ASSUMPTION, Voyage, check_voyage

_PATH = rows_of(kernels.PathRows, Out)


class _Cruise(Voyage, hardware.OnBoard):
    """
    Parameters
    ----------
    initial_mass
        The mass at departure, kg.
    power_source
        ``"constant"``, or ``"solar"`` for a ``power`` that is given at 1 au and falls as 1/r².
    launch_c3
        The square of an excess speed that the launch gives for free, km²/s². The craft uses what it wants of it.
    """

    initial_mass: Number
    power_source: Choice = "constant"
    launch_c3: Number | None = None


class Cruise(_Cruise, Selectable):
    """The greatest final mass that given hardware brings from one body to another, with its thrust on or off.

    The hardware runs as in `fixed_power`. With no ``isp`` that is at its greatest thrust, so sweep ``isp`` to find the
    thriftiest.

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
    return check_voyage(inputs) + hardware.check_hardware(inputs) + ("excess_speed",) * ("launch_c3" not in inputs)


def _cautions(result: xr.Dataset) -> Iterator[str]:
    yield from hardware.hardware_cautions(result)
    stepped = [name for name, each in thrusters_of(result).items() if len(each.segments) > 1 or each.is_table]
    if stepped and (result["power_source"] == "solar").any():
        yield (
            f"on sunlight, the steering follows only the trend of {stepped[0]}'s operating points. The flight is real, "
            "but its final mass may be a few percent below the optimum. An efficiency law is exact."
        )


def _aim(given: Collection[Any]) -> Aim:
    return "payload_fraction" if "specific_mass" in given else "final_mass", "max"


MODEL = register(
    Model(
        "cruise",
        Cruise,
        BetweenBodies(kernels.cruise),
        references=(shared.JIANG, shared.SIMON),
        order="origin target departure trip_time power thruster thruster_count isp initial_mass",
        assumptions=(
            ASSUMPTION,
            "The optimum is a local one, continued from the power-limited optimum for each likely number of turns.",
            "On sunlight, power goes as 1/r², and a throttle table's steps are rounded off by about 4% of the power.",
            hardware.ASSUMPTION,
        ),
        objective=_aim,
        minimized=(*hardware.MINIMIZED, "delta_v"),
        knees={"trip_time": ("trip_time", "final_mass")},
        check=_check,
        cautions=_cautions,
        watched=("life_used",),
        internal=(*hardware.INTERNAL, *_PATH),
        so_far={
            "trip_time": "elapsed_time",
            "final_mass": "spacecraft_mass",
            **{name: name for name in (*_PATH, "thrust", "delta_v", "thrust_time")},
        },
    )
)
cruise = public(Cruise, MODEL)
cruise_trajectory = public_history("cruise_trajectory", CruiseTrajectory, MODEL)
