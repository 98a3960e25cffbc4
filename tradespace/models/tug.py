"""The cost of delivery by an expendable or reusable tug."""

from collections.abc import Iterator

import xarray as xr

from tradespace.engine.arguments import Number
from tradespace.engine.given import Inputs
from tradespace.engine.model import Model, register
from tradespace.engine.public import public
from tradespace.errors import InputError
from tradespace.kernels.vehicles import tug as kernels
from tradespace.models import _shared as shared
from tradespace.models import _vehicles as vehicles
from tradespace.models._hardware import Duty


class Tug(Duty, vehicles.Sizing, vehicles.Spiral):
    """The cost for each kg that a tug delivers, at the cheapest Isp and trip time or at given ones.

    Costs are in any one currency.

    Parameters
    ----------
    trips
        1 is an expendable stage that flies one way; more are round trips, coming back empty.
    payload_mass, initial_mass
        One of them, for each trip, kg.
    delta_v
        Velocity increment of one leg, km/s.
    thrust_time
        Time of one trip, both legs, d. By default the cheapest, which needs something to penalize or bound time.
    isp
        Specific impulse, s. By default the cheapest.
    lifetime
        The most that all trips together may take, d.
    launch_cost, propellant_cost, payload_value
        Per kg launched, of propellant, and of payload.
    hardware_cost, operations_cost
        Per kW, and per day.
    development_cost, fleet_size
        Spent once, and shared among this many tugs.
    interest_rate
        Per year, on the payload's value while it is on its way.
    replaced_share
        The share of the vehicle that is bought and launched again for each further trip.
    mass_size_exponent, mass_life_exponent, cost_size_exponent, cost_life_exponent
        ``specific_mass`` and ``hardware_cost`` each scale by (power/100 kW)^−size · (trips·time/1 year)^life.

    Returns
    -------
    xarray.Dataset
        ``delivery_cost`` and its parts ``delivery_cost_<part>``; ``thrust_time``, ``isp``, ``power``; the masses of
        one trip; ``launched_mass`` and ``total_payload_fraction`` over all trips.
    """

    trips: Number
    thrust_time: Number | None = None
    isp: Number | None = None
    lifetime: Number | None = None
    launch_cost: Number
    hardware_cost: Number = 0.0
    propellant_cost: Number = 0.0
    operations_cost: Number = 0.0
    development_cost: Number = 0.0
    fleet_size: Number = 1
    payload_value: Number = 0.0
    interest_rate: Number = 0.0
    replaced_share: Number = 0.0
    mass_size_exponent: Number = 0.0
    mass_life_exponent: Number = 0.0
    cost_size_exponent: Number = 0.0
    cost_life_exponent: Number = 0.0


def _check(inputs: Inputs) -> tuple[str, ...]:
    def zero(*names: str) -> bool:
        return all(inputs[name].values.chunks is None and not inputs[name].values.values.any() for name in names)

    if not {"payload_mass", "initial_mass"} & set(inputs):
        raise InputError("a tug's cost depends on its size. Give payload_mass or initial_mass.")
    if zero("launch_cost", "hardware_cost", "propellant_cost"):
        raise InputError("launch_cost = 0, and hardware and propellant are free too, so no size is best. Give a cost.")
    time_is_free = zero("operations_cost", "mass_life_exponent", "cost_life_exponent") and (
        zero("payload_value") or zero("interest_rate")
    )
    if time_is_free and not {"thrust_time", "lifetime"} & set(inputs):
        raise InputError(
            "nothing penalizes or bounds time, so the cheapest trip never ends. Give thrust_time, lifetime, "
            "operations_cost, or payload_value with interest_rate."
        )
    return vehicles.check_vehicle(inputs)


def _limits(design: xr.Dataset) -> Iterator[str]:
    if (
        "lifetime" in design.coords
        and design["trips"] * design.get("trip_time", design["thrust_time"]) >= 0.999 * design["lifetime"]
    ):
        yield "Its trips use up the whole lifetime."


MODEL = register(
    Model(
        "tug",
        Tug,
        kernels.tug,
        references=(
            "Optimal Electric Propulsion Orbital Transfer Vehicle Design (the existence-equation paper); its formulas "
            "are rederived here from its text.",
            shared.GILLAND,
        ),
        assumptions=(
            *vehicles.ASSUMPTIONS,
            vehicles.SPIRAL_ASSUMPTION,
            "Each trip is launched with new tanks and propellant, and a reusable tug comes back empty.",
            "Costs are not discounted; the only cost of time is operations and interest on the payload.",
        ),
        objective=("delivery_cost", "min"),
        knees=vehicles.PAYLOAD_KNEE,
        check=_check,
        cautions=vehicles.cautions,
        watched=vehicles.WATCHED,
        limits=_limits,
        order="trips payload_mass initial_mass specific_mass thruster delta_v tankage_factor "
        "... isp_limits propellant_margin ppu_efficiency efficiency_factor duty_cycle",
    )
)
tug = public(Tug, MODEL)
