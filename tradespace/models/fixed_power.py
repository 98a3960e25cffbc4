"""Hardware in, trip time and propellant out."""

from tradespace.engine.computation import Compiled, Fed
from tradespace.engine.given import Inputs
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.kernels.orbits.transfer.optimal_transfer import optimal_transfer
from tradespace.kernels.vehicles import fixed_power as kernels
from tradespace.models import _hardware as hardware
from tradespace.models import _orbits as orbits
from tradespace.models import _shared as shared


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


MODEL = register(
    Model(
        "fixed_power",
        FixedPower,
        Fed(Compiled(optimal_transfer), Compiled(kernels.fixed_power), link="delta_v", when="initial_"),
        references=(shared.OLESON,),
        order="power thruster thruster_count delta_v initial final initial_mass final_mass isp time_limit",
        assumptions=("Power is constant, and ΔV does not depend on the acceleration.", hardware.ASSUMPTION),
        objective=hardware.quickest_or_thriftiest,
        minimized=hardware.MINIMIZED,
        knees=hardware.KNEES,
        check=_check,
        cautions=lambda result: [*hardware.hardware_cautions(result), *orbits.sinking_paths(result)],
        watched=("life_used",),
        internal=hardware.INTERNAL,
    )
)
fixed_power = public(FixedPower, MODEL)
