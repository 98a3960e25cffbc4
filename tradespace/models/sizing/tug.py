"""The cost of delivery by an expendable or reusable tug."""

from collections.abc import Iterator

from tradespace.core.errors import InputError
from tradespace.core.quantities import Quantity, share, time_span
from tradespace.engine.arguments import Number
from tradespace.engine.given import Inputs
from tradespace.engine.model import Model, register
from tradespace.engine.presentation import Breakdown, Phrase
from tradespace.kernels.vehicles import tug as kernels
from tradespace.models import sources
from tradespace.models.hardware.shared import Duty
from tradespace.models.presentation import active_limits
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles
from tradespace.results.run import Run

_COSTS = ("launch", "hardware", "development", "propellant", "operations", "interest")
_COST_PARTS = {f"delivery_cost_{part}": f"{part} cost" for part in _COSTS}
#: Costs are in any one currency.
_QUANTITIES = (
    time_span("lifetime", "service life", eases=1),
    Quantity("trips", "1", "number of trips", 1, whole=True, role="choice"),
    Quantity("fleet_size", "1", "number of vehicles built", 1, whole=True),
    Quantity("replaced_share", "1", "share of the vehicle replaced each trip", 0, 1, mistaken_for="%"),
    Quantity("launch_cost", "kg-1", "launch cost per mass"),
    Quantity("hardware_cost", "kW-1", "hardware cost per power"),
    Quantity("propellant_cost", "kg-1", "propellant cost per mass"),
    Quantity("operations_cost", "d-1", "operations cost per day"),
    Quantity("development_cost", "1", "development cost"),
    Quantity("payload_value", "kg-1", "payload value per mass"),
    Quantity("interest_rate", "1", "interest rate per year", usual=(0, 0.9), mistaken_for="%", alias="1/year"),
    Quantity("mass_size_exponent", "1", "fall of specific mass with power", 0, 0.9),
    Quantity("mass_life_exponent", "1", "rise of specific mass with service life", 0, 0.9),
    Quantity("cost_size_exponent", "1", "fall of hardware cost with power", 0, 0.9),
    Quantity("cost_life_exponent", "1", "rise of hardware cost with service life", 0, 0.9),
    Quantity("launched_mass", "kg", "mass launched over all trips", label="launched mass"),
    share("total_payload_fraction", "payload share of launched mass", "launched mass"),
    Quantity("delivery_cost", "kg-1", "cost per mass delivered", label="delivery cost"),
    *(
        Quantity(f"delivery_cost_{part}", "kg-1", f"{part} cost per mass delivered", label=f"{part} cost")
        for part in _COSTS
    ),
)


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


def _active_limits(design: Run) -> Iterator[Phrase]:
    yield from active_limits(design)
    each_trip = design.value("trip_time", design.value("thrust_time"))
    if design.value("trips") * each_trip >= 0.999 * design.value("lifetime"):
        yield Phrase("the service life, which its trips use up", ("lifetime",))


MODEL = register(
    Model(
        "tug",
        Tug,
        kernels.tug,
        declares=_QUANTITIES,
        references=(
            "Optimal Electric Propulsion Orbital Transfer Vehicle Design (the existence-equation paper); its formulas "
            "are rederived here from its text.",
            sources.GILLAND,
        ),
        order=(
            "trips payload_mass initial_mass specific_mass thruster delta_v tankage_factor "
            "... isp_limits propellant_margin ppu_efficiency efficiency_factor duty_cycle"
        ),
        validation=vehicles.validated(check=_check),
        presentation=vehicles.presented(
            assumptions=(
                *vehicles.ASSUMPTIONS,
                vehicles.SPIRAL_ASSUMPTION,
                "Each trip is launched with new tanks and propellant, and a reusable tug comes back empty.",
                "Costs are not discounted; the only cost of time is operations and interest on the payload.",
            ),
            objective=("delivery_cost", "min"),
            knees=vehicles.PAYLOAD_KNEE,
            headline=(*vehicles.HEADLINE[:2], "delivery_cost", *vehicles.HEADLINE[2:], "launched_mass"),
            breakdowns=vehicles.BREAKDOWNS
            | {"cost": Breakdown("Delivery cost (per kg)", _COST_PARTS, "delivery_cost")},
            active_limits=_active_limits,
        ),
    )
)
tug = public(Tug, MODEL)
