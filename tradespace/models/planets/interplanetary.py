"""Between planets, by the characteristic-length method."""

import math
from collections.abc import Iterator

import xarray as xr

from tradespace.core.constants import BODIES, DAY, STANDARD_GRAVITY
from tradespace.core.errors import InputError
from tradespace.core.quantities import height, time_span
from tradespace.core.status import INFEASIBLE, LAST_VALID
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.arguments import Bodies, Dates, Number
from tradespace.engine.evaluate import solve
from tradespace.engine.given import Inputs
from tradespace.engine.history import history
from tradespace.engine.inputs import read_inputs
from tradespace.engine.methods import Chain, Compiled, Link
from tradespace.engine.model import Model, register
from tradespace.engine.presentation import Phrase
from tradespace.kernels.orbits.planets.power_limited import rendezvous
from tradespace.kernels.vehicles import interplanetary as kernels
from tradespace.models import sources
from tradespace.models.mass_budget import NOMINAL_WET_MASS, wet_mass_of
from tradespace.models.planets.cruise import MODEL as CRUISE
from tradespace.models.planets.ephemeris import Ephemeris
from tradespace.models.planets.rendezvous import REVOLUTIONS, check_voyage, voyage_cautions
from tradespace.models.presentation import describe
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles
from tradespace.results.run import Run
from tradespace.results.words import amount, listing

_FIT = "earth-mars-2016"

_QUANTITIES = (
    time_span("escape_time", "escape spiral time"),
    time_span("capture_time", "capture spiral time"),
    time_span("total_time", "trip time with spirals"),
    height("escape_altitude", "altitude the escape spiral starts at", label="escape altitude"),
    height("capture_altitude", "altitude the capture spiral ends at", label="capture altitude"),
    REVOLUTIONS,
)


class Interplanetary(vehicles.ConstantIsp):
    """The payload carried between planets, with the best Isp and burn time.

    The trip is flown as a straight line in free space, whose length stands for the real trajectory [1]_.

    Parameters
    ----------
    trip_time
        Time between the planets, d, without the spirals.
    characteristic_length
        That line's length, km. A DataArray along ``trip_time`` gives each time its own. The default is Gilland's fit
        for Earth to Mars, for 40 to 400 d. Despite its name, it matches the best dates of 2018.
    departure
        Instead of a length, the date of departure. `rendezvous` then finds the length, once for all the vehicles.
    j_parameter
        Instead of a length, J = ∫a² dt of the variable-thrust optimum, m²/s³. Then L = √(Jt³/12).
    escape_altitude, capture_altitude
        The circular orbits to spiral out of and into, km; by default there is no spiral.
    origin, target
        The planets that those orbits are about. With a ``departure`` and no spiral there, either may be a `Body`.

    Returns
    -------
    xarray.Dataset
        The outputs of `one_way`; ``thrust_time`` and the effective ``delta_v`` between the planets;
        ``escape_time``, ``capture_time`` and ``total_time``.

    References
    ----------
    .. [1] Gilland, NASA CR-189058, 1991, equations 9 to 16.
    """

    trip_time: Number
    characteristic_length: Number = _FIT
    j_parameter: Number | None = None
    escape_altitude: Number | None = None
    capture_altitude: Number | None = None
    origin: Bodies = "earth"
    target: Bodies = "mars"
    departure: Dates | None = None


def _check(inputs: Inputs) -> tuple[str, ...]:
    lengths = [name for name in ("characteristic_length", "j_parameter", "departure") if name in inputs]
    if len(lengths) > 1:
        raise InputError(f"both {lengths[0]} and {lengths[1]} are given. Give one: each sets the other.")
    origins, targets = ([getattr(each, "name", each) for each in inputs[end].chosen] for end in ("origin", "target"))
    if not lengths and (set(origins) - {"earth"} or set(targets) - {"mars"}):
        raise InputError(
            f"origin = {', '.join(origins)} and target = {', '.join(targets)}, but {_FIT!r} is for Earth to Mars. "
            "Give this trip's departure, characteristic_length or j_parameter."
        )
    for names, spiral in ((origins, "escape_altitude"), (targets, "capture_altitude")):
        if spiral in inputs and (small := set(names) - set(BODIES)):
            raise InputError(f"{spiral} is given, but the gravity of {min(small)!r} is not known. Remove it.")
    dated = check_voyage(inputs) if "departure" in inputs else ("j_parameter", "revolutions")
    return vehicles.check_vehicle(inputs) + dated


def _describe(design: Run) -> Iterator[Phrase]:
    """The trip time leaves the spirals out, and they may take longer."""
    yield from describe(design)
    if design.value("total_time") > design.value("trip_time"):
        spirals = (name for name in ("escape", "capture") if design.value(f"{name}_time") > 0)
        times = listing([f"{amount(design, f'{name}_time')} to {name}" for name in spirals])
        yield Phrase(f"takes {amount(design, 'total_time')} in all, with spirals of {times}")


def _departure_mass(design: Run) -> float:
    """The mass that is left after any escape spiral, in kg. The flow is the same whenever the thrust is on."""
    wet = wet_mass_of(design)
    burnt = wet * design.value("propellant_fraction") / (1 + design.value("propellant_margin", 0))
    escape_time = design.value("escape_time", 0)
    burn_time = escape_time + design.value("thrust_time") + design.value("capture_time", 0)
    return wet - burnt * escape_time / burn_time


def _as_cruise(design: Run, mass: float) -> tuple[Inputs, float]:
    """The inputs that fly some mass between the planets as a design does, and the fraction of it that is burnt."""
    isp = design.value("isp")
    exhaust_speed = isp * STANDARD_GRAVITY
    burnt = -math.expm1(-1e3 * design.value("delta_v") / exhaust_speed)
    mass_flow = mass * burnt / (design.value("thrust_time") * DAY)
    jet_power = 0.5e-3 * mass_flow * exhaust_speed**2
    vehicle = {"power": f"{jet_power!r} kW", "thruster": Thruster("jet", b=1), "isp": isp, "initial_mass": mass}
    trip = {name: design.stored_input(name) for name in ("origin", "target", "departure", "trip_time")}
    return read_inputs(CRUISE, CRUISE.complete(trip | vehicle)), burnt


def _flights(design: Run, samples: int) -> dict[str, xr.Dataset]:
    """Its path between the planets, with its own thrust and mass."""
    if "departure" not in design or "isp" not in design:
        return {}
    inputs, _ = _as_cruise(design, _departure_mass(design))
    if solve(CRUISE, inputs, [])["status"] > LAST_VALID:
        return {}
    flight = history(CRUISE, inputs, samples)
    if "initial_mass" not in design:
        for variable in (each for each in flight.data_vars.values() if each.attrs["units"] in ("N", "kg")):
            variable.attrs["long_name"] += f" for a wet mass of {NOMINAL_WET_MASS:g} kg"
    return {"": flight}


def _checked_by_cruise(design: Run) -> Iterator[str]:
    """Compare the propellant with that of the real flight."""
    if "departure" not in design or "isp" not in design:
        return
    inputs, burnt = _as_cruise(design, NOMINAL_WET_MASS)
    flown = solve(CRUISE, inputs, ["final_mass"])
    if (status := int(flown["status"])) > LAST_VALID:
        fault = "its thrust is too little for the real trajectory" if status == INFEASIBLE else "no answer was found"
        yield f"The characteristic length only screens. By cruise, {fault}: size this design with cruise."
        return
    real = 1 - float(flown["final_mass"]) / NOMINAL_WET_MASS
    yield (
        f"By cruise, the real trajectory burns {real:.1%} of the mass between the planets. The characteristic "
        f"length says {burnt:.1%}, which is {abs(burnt / real - 1):.1%} too {'little' if burnt < real else 'much'}."
    )


MODEL = register(
    Model(
        "interplanetary",
        Interplanetary,
        Chain(
            Link(Ephemeris(), needs="departure"),
            Link(Compiled(rendezvous), "departure", ("j_parameter", "revolutions")),
            kernels.interplanetary,
        ),
        declares=_QUANTITIES,
        references=(sources.GILLAND,),
        words={"characteristic_length": _FIT},
        order=vehicles.ORDER,
        validation=vehicles.validated(
            check=_check, cautions=lambda result: [*vehicles.cautions(result), *voyage_cautions(result)]
        ),
        presentation=vehicles.presented(
            assumptions=(
                *vehicles.ASSUMPTIONS,
                "The trajectory is a straight line of the characteristic length. Gilland found that length 7% from a "
                "constant-Isp trajectory's, and the optimal Isp up to 17% low on long trips.",
                "The length only screens, and may call a trip feasible that is not; cruise gives the real answer.",
                "With no departure, length or J given, the length is Gilland's fit for Earth to Mars, which matches "
                "the best dates of the 2018 window. Other windows can be much harder.",
                "The trip time leaves out the spirals, whose time is not penalized.",
            ),
            knees={"trip_time": ("trip_time", "payload_fraction")},
            headline=(*vehicles.HEADLINE, "characteristic_length"),
            describe=_describe,
            cross_checks=_checked_by_cruise,
            flights=_flights,
        ),
    )
)
interplanetary = public(Interplanetary, MODEL)
