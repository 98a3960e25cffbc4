"""Moving an orbit's node by waiting at another altitude."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.constants import BODIES, DAY, J2
from tradespace.core.quantities import Quantity, height, less_is_better, time_span
from tradespace.engine.arguments import Number
from tradespace.engine.methods import Chain, Compiled, Link
from tradespace.engine.model import Model, register
from tradespace.kernels.orbits import node_drift as kernels
from tradespace.kernels.orbits.ellipse import FREE
from tradespace.kernels.vehicles.fixed_power import fixed_power, operating_point
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.hardware.fixed_power import unit_mass
from tradespace.models.public import public

_QUANTITIES = (
    height("drift_altitude", "drift altitude", role="choice"),
    Quantity("node_change", "degree", "change of the node (RAAN)", -360, 360, label="RAAN change"),
    Quantity("node_turn", "degree", "turn of the node against the stars"),
    time_span("wait_time", "wait on the drift orbit", better="min", label="drift time"),
    *hardware.MINIMIZED,
    *less_is_better("delta_v"),
)


class NodeDrift(hardware.EitherMass, hardware.GivenHardware):
    """A spiral to a drift orbit, a wait there, and a spiral on, so that Earth's oblateness changes the plane.

    Parameters
    ----------
    initial_altitude, drift_altitude, final_altitude
        The three circular orbits, km.
    inclination
        That of all three, degrees.
    node_change
        The node at the end, less that of a craft which was on the final orbit throughout, in degrees and modulo 360.
        Below the final orbit a prograde one drifts toward negative changes, and above it toward positive ones.

    Returns
    -------
    xarray.Dataset
        The outputs of `fixed_power`, with ``delta_v`` and the ``wait_time`` that is part of ``trip_time``. Where the
        node would never get there, the design is ``infeasible``.
    """

    initial_altitude: Number
    drift_altitude: Number
    final_altitude: Number
    inclination: Number
    node_change: Number


def _turned(node: np.ndarray, turn: np.ndarray) -> np.ndarray:
    return np.where(node == FREE, FREE, (np.maximum(node, -360) + turn) % 360)


def _node_rate(altitude: xr.Variable, inclination: xr.Variable) -> xr.Variable:
    """How fast J2 turns the node of a circle, in degrees a day."""
    mu, radius = BODIES["earth"]
    a = radius + 1e3 * altitude
    cos_i = inclination.copy(data=np.cos(np.radians(inclination.values)))
    return -1.5 * J2 * (mu / a**3) ** 0.5 * (radius / a) ** 2 * cos_i * math.degrees(DAY)


def _long_way_round(result: xr.Dataset) -> Iterator[str]:
    """A caution where the wait turns the node by over half a circle, which is more than was asked or the other way."""
    names = ("wait_time", "node_change", "drift_altitude", "final_altitude", "inclination")
    if any(name not in result.variables or result.variables[name].chunks is not None for name in names):
        return
    wait, asked, drift, final, inclination = (result.variables[name].to_base_variable() for name in names)
    turn = wait * (_node_rate(drift, inclination) - _node_rate(final, inclination))
    is_long = (abs(turn) > 180) & ((turn * asked <= 0) | (abs(turn) > abs(asked) + 90))
    if not is_long.any():
        return
    first = int(np.argmax(is_long.values))
    days, change, turned = (each.set_dims(is_long.sizes).values.flat[first] for each in (wait, asked, turn))
    by_spirals = (change - turned + 180) % 360 - 180
    if abs(change) < abs(by_spirals) or change * turned > 0:
        remedy = (
            f"The spirals alone turn it by {by_spirals:.2g}°, so drift nearer to the final altitude, or add thrust."
        )
    else:
        remedy = (
            f"Drift on the other side of the final altitude, or write node_change = {-change:g} if either side will do."
        )
    yield Caution(
        "the node goes the long way round in some designs",
        f"for node_change = {change:g}°, it waits {days:.0f} d and turns by {turned:.0f}°. {remedy}",
    )


def _as_leg(leg: Handover) -> None:
    leg.at_body(None)
    leg.needs_escape(leg.number(0.0))
    leg.turn_while_idle()
    leg.from_circle("initial_altitude", "inclination")
    if "inclination" in leg.names:
        start = leg.state.orbit.get("node") or leg.number(FREE)
        node = leg.derive(_turned, start, leg.output("node_turn"), afterwards=True)
        leg.to_circle(
            "final_altitude", inclination=leg.names["inclination"], node=node, argument_of_periapsis=leg.number(0.0)
        )


MODEL = register(
    Model(
        "node_drift",
        NodeDrift,
        Chain(
            kernels.drift_spirals,
            Link(Compiled(operating_point), holds=unit_mass, without=("time_limit",)),
            Link(Compiled(fixed_power), gives=tuple(name for name in fixed_power.outputs if name != "trip_time")),
            kernels.node_drift,
        ),
        declares=_QUANTITIES,
        references=(),
        order="initial_altitude drift_altitude final_altitude inclination node_change power thruster thruster_count",
        as_leg=_as_leg,
        turns_orbit=True,
        derived=("delta_v", "thrust_time"),
        internal=(*hardware.INTERNAL, "node_turn"),
        validation=hardware.validated(
            check=hardware.check_flight,
            cautions=lambda result: [*hardware.flight_cautions(result), *_long_way_round(result)],
            warning_outputs=(*hardware.WARNING_OUTPUTS, "wait_time"),
        ),
        presentation=hardware.presented(
            assumptions=(
                "The drift's orbits are circles, and feel only the secular effect of J2. A duty cycle can "
                "stand for shadow.",
                hardware.ASSUMPTION,
            ),
            objective=hardware.least_time_or_propellant,
            knees={"drift_altitude": ("trip_time", "propellant_mass"), **hardware.KNEES},
            headline=("trip_time", "wait_time", *hardware.HEADLINE),
        ),
    )
)
node_drift = public(NodeDrift, MODEL)
