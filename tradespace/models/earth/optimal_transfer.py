"""The least ΔV between two ellipses."""

from tradespace.engine.arguments import AnOrbit, Choice, Number, Selectable
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain, Compiled
from tradespace.engine.model import Model, register
from tradespace.engine.validation import Validation
from tradespace.kernels.orbits.solar.minimum_periapsis import above_minimum_periapsis
from tradespace.kernels.orbits.transfer import optimal_transfer as kernels
from tradespace.models import sources
from tradespace.models.earth.shared import check_floor, check_orbits, sinking_paths
from tradespace.models.earth.unstated import unstated_angles
from tradespace.models.hardware.shared import REACHED
from tradespace.models.presentation import presented
from tradespace.models.public import public


class OptimalTransfer(Selectable):
    """The ΔV of the quickest always-thrusting transfer between two ellipses.

    The motion is averaged over each revolution, as in SEPSPOT. Without shadow or oblateness the ΔV depends on
    the two orbits alone, so one solution serves every vehicle. Each distinct pair is solved once.

    Parameters
    ----------
    initial, final
        The two orbits: each an `Orbit`, or a name such as ``"geo"``.
    body
        The central body.
    minimum_altitude
        The periapsis stays above this, km. By default it has no floor.

    Returns
    -------
    xarray.Dataset
        ``delta_v``, km/s, and the ``lowest_altitude`` of periapsis on the way, km. A path that leaves for infinity,
        or an end orbit that meets the surface, is ``outside_validity``.

    Warns
    -----
    TradespaceWarning
        If a path sinks below both 100 km and its two ends, and no ``minimum_altitude`` is given.
    """

    initial: AnOrbit
    final: AnOrbit
    body: Choice = "earth"
    minimum_altitude: Number | None = None


def _check(inputs: Inputs) -> tuple[str, ...]:
    check_floor(inputs)
    return check_orbits(inputs)


MODEL = register(
    Model(
        "optimal_transfer",
        OptimalTransfer,
        Chain(Compiled(above_minimum_periapsis, plain=kernels.optimal_transfer)),
        references=(sources.FALCK_GEFERT,),
        internal=REACHED,
        validation=Validation(check=_check, default_cautions=unstated_angles, cautions=sinking_paths),
        presentation=presented(
            assumptions=(
                "The thrusters always run, and the transfer takes many revolutions.",
                sources.ORBIT_ASSUMPTION,
                "Only a minimum altitude keeps the path above the ground, and the optimum is a local one.",
            ),
            objective=("delta_v", "min"),
        ),
    )
)
optimal_transfer = public(OptimalTransfer, MODEL)
