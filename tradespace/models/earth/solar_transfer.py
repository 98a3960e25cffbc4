"""The quickest transfer about Earth on sunlight, and one design's flight."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError
from tradespace.core.quantities import Quantity, less_is_better
from tradespace.core.status import INFEASIBLE, NOT_CONVERGED
from tradespace.engine.arguments import AnOrbit, Dates, Number, Sampled, Selectable, Switch
from tradespace.engine.evaluate import solve
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain
from tradespace.engine.model import Model, register
from tradespace.engine.validation import unless
from tradespace.kernels.orbits.solar import solar_transfer as kernels
from tradespace.kernels.orbits.solar.history import HistoryRows
from tradespace.kernels.orbits.solar.start import plain_transfer
from tradespace.kernels.runtime.tile import Out, rows_of
from tradespace.models import sources
from tradespace.models.earth import shared as orbits
from tradespace.models.earth.unstated import unstated_angles
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.public import public, public_history
from tradespace.results.run import Run

_ORBIT = rows_of(HistoryRows, Out)
#: What the totals so far are called in one design's flight.
_TRAJECTORY_OUTPUTS = {
    "trip_time": "elapsed_time",
    "final_mass": "spacecraft_mass",
    "lowest_altitude": "periapsis_altitude",
    "longest_eclipse": "eclipse",
    "final_power_fraction": "power_fraction",
    **{name: name for name in ("delta_v", "revolutions", "dose", "isp", "thrust", "power_used", *_ORBIT)},
}

_QUANTITIES = (
    Quantity(
        "cover_glass",
        "um",
        "thickness of the array's cover glass",
        25,
        1500,
        mistaken_for="mm",
        eases=1,
        label="cover glass",
    ),
    Quantity("longest_eclipse", "min", "longest eclipse", better="min"),
    Quantity(
        "coasting", "", "whether the thrust may be off in sunlight", kind="switch", bounds="trip_time", label="coasting"
    ),
    Quantity("true_anomaly", "degree", "true anomaly", 0, 360),
    Quantity("throttle", "1", "share of the revolutions on which the thrust is on"),
    Quantity("switching_threshold", "1", "value of the primer above which the thrust is on"),
    Quantity("switching_width", "1", "range of the primer either side of that, over which the thrust comes on"),
    Quantity("eclipse", "min", "time in shadow on each revolution"),
    Quantity("power_fraction", "1", "share of the power at departure", share_of="first power"),
    Quantity("dose", "MeV/g", "displacement dose", better="min"),
    Quantity("initial_dose", "MeV/g", "displacement dose at departure"),
    Quantity(
        "final_power_fraction", "1", "share of the array's power left", label="array power left", share_of="first power"
    ),
    *(Quantity(f"costate_{name[-1]}", "1", f"costate of {name}") for name in ("ln p", "f", "g", "h", "k")),
    *hardware.MINIMIZED,
    *less_is_better("delta_v"),
)


class _Transfer(orbits.Air, hardware.TimeLimit, hardware.EitherMass, hardware.OnBoard):
    """
    Parameters
    ----------
    initial, final
        The two mean orbits: each an `Orbit`, or a name such as ``"geo"``. Oblateness turns an inclined orbit's node
        by degrees a day, so give the final one ``node="free"`` unless it must arrive in one plane.
    departure
        The date, as ISO text, a date or a datetime64.
    shadow, oblateness
        Whether thrust stops in Earth's shadow, and whether J2 turns the orbit.
    cover_glass
        The thickness of the array's cover glass, µm. By default the array does not degrade.
    drag_area
        The area that faces the air, m². By default there is no drag.
    minimum_altitude
        The periapsis stays above this, km; by default 100.
    coasting
        Whether the thrust may be off on part of each revolution, for the least propellant within the ``time_limit``.
    initial_dose
        The displacement dose that the array already has, MeV/g. Further dose then costs less of its power.
    """

    initial: AnOrbit
    final: AnOrbit
    departure: Dates
    shadow: Switch = True
    oblateness: Switch = True
    cover_glass: Number | None = None
    drag_area: Number | None = None
    minimum_altitude: Number | None = None
    coasting: Switch | None = None
    initial_dose: Number | None = None


class SolarTransfer(_Transfer, Selectable):
    """A transfer about Earth on sunlight, with shadow, oblateness, radiation and drag.

    It is the quickest; or with a ``time_limit``, that of least propellant within it, which ``coasting`` lowers further.

    The motion is averaged over each revolution. The hardware runs as in `fixed_power`, and ``power`` is that in
    sunlight at departure. As protons wear the array, the power that is left decides which operating point runs.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, with the operating point as it is at departure; ``delta_v``, ``revolutions``,
        ``longest_eclipse``, ``lowest_altitude`` and ``final_power_fraction``; and with a cover glass, ``dose``. A
        design is ``infeasible`` if drag outdoes its thrust or its power falls below the thruster's least.
    """


class SolarTrajectory(Sampled, _Transfer):
    """One design of `solar_transfer`, over the time of its flight.

    Returns
    -------
    xarray.Dataset
        Along ``elapsed_time``: the mean elements, ``spacecraft_mass``, ``power_fraction``, ``eclipse``, the operating
        point, and totals so far. The thrust points along Bᵀλ, with B the Gauss matrix of the equinoctial elements
        (ln p, f, g, h, k) and λ the five ``costate_`` variables. With ``coasting`` it is on where its length passes the
        ``switching_threshold``, and ``throttle`` shows that at each ``true_anomaly``.
    """


def _check(inputs: Inputs) -> tuple[str, ...]:
    hardware.check_masses(inputs)
    orbits.check_orbits(inputs)
    orbits.check_floor(inputs)
    coasts = "coasting" in inputs and (inputs["coasting"].is_upstream or True in inputs["coasting"].chosen)
    if coasts and "time_limit" not in inputs:
        raise InputError("coasting = true finds the least propellant within a time. Give a time_limit.")
    switching = dict.fromkeys(("throttle", "switching_threshold", "switching_width"), coasts)
    return hardware.check_hardware(inputs) + unless(dose="cover_glass" in inputs, **switching)


#: A caution is given where less than this share of a time limit is used.
_USED = 0.8


def _unused_time(result: xr.Dataset) -> Iterator[str]:
    if "time_limit" in result.coords and "coasting" not in result.coords and "trip_time" in result:
        trip, limit = (result.variables[name].to_base_variable() for name in ("trip_time", "time_limit"))
        if not trip.chunks and (trip < _USED * limit).any():
            yield (
                "some designs leave much of their time_limit unused: as little as "
                f"{float((trip / limit).min()):.0%} is "
                "flown, since the thrust is always on. Set coasting to true to turn that time into propellant."
            )


def _is_free(result: xr.Dataset, name: str) -> bool:
    return result[name].dtype.kind != "f"


def _failures(result: xr.Dataset) -> Iterator[str]:
    """Why some designs have no answer. The first infeasible one is solved again without each effect."""
    status = result["status"]
    if (status == NOT_CONVERGED).any() and not _is_free(result, "final_node") and result["final_inclination"].any():
        yield "a fixed final node can be why the solver fails: free it, or reach it by a node_drift leg."
    if not (failed := status == INFEASIBLE).any():
        return
    run = Run.of(result.isel(failed.argmax(list(status.dims))) if status.dims else result)
    inputs = run.inputs
    if run.record.bounds and solve(MODEL, inputs, outputs=[])["status"] < INFEASIBLE:
        return  # a constraint ruled it out
    reasons = {
        "drag_area": "drag pulls the first orbit down faster than the thrust lifts it. Start higher, or add thrust.",
        "cover_glass": "the array degrades until the thruster cannot run. Add power, or thicken the cover glass.",
    }
    for name, reason in reasons.items():
        others = {key: given for key, given in inputs.items() if key != name}
        if name in inputs and solve(MODEL, others, outputs=[])["status"] < INFEASIBLE:
            yield f"some designs are infeasible: {reason}"


def _cautions(result: xr.Dataset) -> Iterator[str]:
    yield from hardware.flight_cautions(result)
    yield from _unused_time(result)
    is_tilted = (result["final_inclination"] % 180 != 0) & result["oblateness"]
    if not _is_free(result, "final_node") and is_tilted.any():
        yield (
            "the final node is held at its given value against oblateness, which can lengthen a trip many times over. "
            "Unless the plane is assigned, give the final orbit node = 'free'. In low orbit, node_drift reaches it."
        )
    if free := [name for name in ("initial_node", "initial_argument_of_periapsis") if _is_free(result, name)]:
        yield f"a free {free[0]} is set as optimal_transfer would set it, without regard to the Sun. Sweep it to see."
    if "status" in result and result["status"].chunks is None and Run.of(result).has_model:  # not a leg
        yield from _failures(result)


MODEL = register(
    Model(
        "solar_transfer",
        SolarTransfer,
        Chain(plain_transfer, kernels.solar_transfer),
        declares=_QUANTITIES,
        references=(sources.SEPSPOT, sources.WALTERS, sources.PICONE),
        order="initial final departure power thruster thruster_count initial_mass final_mass isp time_limit",
        as_leg=partial(Handover.transfer, body=None, is_turning=True),
        turns_orbit=True,
        internal=(*hardware.INTERNAL, *_ORBIT),
        derived=("true_anomaly",),
        trajectory_outputs=_TRAJECTORY_OUTPUTS,
        trajectory_axes={"throttle": ("true_anomaly", np.arange(0.0, 360, 5))},
        validation=hardware.validated(
            check=_check, default_cautions=unstated_angles, cautions=_cautions, warning_outputs=hardware.WARNING_OUTPUTS
        ),
        presentation=hardware.presented(
            assumptions=(
                "The transfer takes many revolutions, and the orbits are mean ones. Of the Sun, the Moon and Earth's "
                "shape, only the secular effect of J2 counts.",
                "The shadow is a cylinder. Thrust starts and stops at its edges, and the array always faces the Sun.",
                "Dose comes from trapped protons alone (AP8 MIN), through the front of a triple-junction cell, and is "
                "good to about 10% of that model. Steering does not avoid dose or drag.",
                "The optimum is a local one, continued from the best transfer without these effects.",
                hardware.ASSUMPTION,
            ),
            objective=hardware.least_time_or_propellant,
            knees=hardware.KNEES,
        ),
    )
)
solar_transfer = public(SolarTransfer, MODEL)
solar_trajectory = public_history("solar_trajectory", SolarTrajectory, MODEL)
