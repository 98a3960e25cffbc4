"""Hardware in, trip time and propellant out."""

from collections.abc import Collection

from tradespace.engine.given import Inputs
from tradespace.engine.methods import Compiled, Link
from tradespace.engine.model import Model, register
from tradespace.kernels.orbits.transfer.optimal_transfer import optimal_transfer
from tradespace.kernels.vehicles import fixed_power as kernels
from tradespace.models import sources
from tradespace.models.earth import shared as orbits
from tradespace.models.earth.unstated import unstated_angles
from tradespace.models.handover import Handover
from tradespace.models.hardware import shared as hardware
from tradespace.models.hardware.scaled import Scaled
from tradespace.models.public import public


class FixedPower(hardware.TimeLimit, hardware.EitherMass, orbits.DeltaVOrOrbits, hardware.GivenHardware):
    """The time and propellant that given thrusters need, on a given power.

    A table's row runs on as many thrusters as the power allows, and a law uses all the power. Where nothing fits the
    power or the time limit, the design is ``infeasible``. Between two orbits, the ΔV is that of `optimal_transfer`.

    Returns
    -------
    xarray.Dataset
        ``trip_time``, ``thrust_time``, ``propellant_mass``, both masses, ``isp``, ``thrust``, ``power_used`` and
        ``thrusters_running``; ``life_used`` and ``hardware_mass`` where the thruster's are known; and with a
        ``specific_mass``, the payload.
    """


def _check(inputs: Inputs) -> tuple[str, ...]:
    return hardware.check_flight(inputs) + orbits.check_delta_v_or_orbits(inputs)


def unit_mass(given: Collection[str]) -> dict[str, float]:
    """Only under a time limit does the operating point depend on the mass and the duty cycle."""
    return (
        {}
        if "time_limit" in given
        else {name: 1.0 for name in ("initial_mass", "final_mass", "duty_cycle") if name in given}
    )


MODEL = register(
    Model(
        "fixed_power",
        FixedPower,
        Scaled(
            Link(Compiled(optimal_transfer), needs="initial_inclination"),
            Link(Compiled(kernels.operating_point), holds=unit_mass),
            kernels.fixed_power,
        ),
        references=(sources.OLESON,),
        order="power thruster thruster_count delta_v initial final initial_mass final_mass isp time_limit",
        declares=hardware.MINIMIZED,
        as_leg=Handover.transfer,
        internal=hardware.INTERNAL,
        validation=hardware.validated(
            check=_check,
            default_cautions=unstated_angles,
            cautions=lambda result: [*hardware.flight_cautions(result), *orbits.sinking_paths(result)],
            warning_outputs=hardware.WARNING_OUTPUTS,
        ),
        presentation=hardware.presented(
            assumptions=("Power is constant, and ΔV does not depend on the acceleration.", hardware.ASSUMPTION),
            objective=hardware.least_time_or_propellant,
            knees=hardware.KNEES,
        ),
    )
)
fixed_power = public(FixedPower, MODEL)
