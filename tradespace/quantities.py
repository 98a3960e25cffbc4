"""The one table of quantities. A name means the same as argument, study key, dimension and variable."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from tradespace.constants import BODIES, DAY

# Far beyond any mission, yet products of a few such numbers neither overflow nor underflow.
_TINY, _HUGE = 1e-12, 1e18
_BELOW_ONE = math.nextafter(1.0, 0.0)

_TO_SI = {
    "d": DAY,
    "d-1": 1 / DAY,
    "degree": math.pi / 180,
    "h": 3600.0,
    "km": 1e3,
    "km/s": 1e3,
    "kW": 1e3,
    "kW-1": 1e-3,
    "kW/kg": 1e3,
    "kg/kW": 1e-3,
    "km2/s2": 1e6,
    "min": 60.0,
    "um": 1e-6,
    **dict.fromkeys(("1", "kg", "kg-1", "kg/m3", "kg/s", "m/s", "m/s2", "m2", "m2/s3", "N", "s"), 1.0),
    "MeV/g": 1.0,  # kernels keep doses in this unit
}


@dataclass(frozen=True)
class Quantity:
    """A named input or output."""

    name: str
    unit: str
    description: str
    #: The valid range of an input, inclusive.
    low: float = 0.0
    high: float = _HUGE
    kind: Literal["number", "choice", "switch", "thruster", "orbit", "date", "body"] = "number"
    choices: tuple[str, ...] = ()
    whole: bool = False
    #: A bare number outside this range was probably meant in ``mistaken_for``.
    usual: tuple[float, float] = (-math.inf, math.inf)
    mistaken_for: str = ""
    #: Words that an input takes in place of a number, each with the value that tells a kernel so.
    words: tuple[tuple[str, float], ...] = ()
    #: What the values 0, 1, 2 and so on of an output mean, if they are codes.
    flags: tuple[str, ...] = ()
    #: False where bare numbers need no questioning, as they have been confirmed.
    questioned: bool = True
    #: A second unit that is read as ``unit``.
    alias: str = ""
    #: Whether it may be given upside down, as specific mass is in W/kg.
    reciprocal: bool = False

    @property
    def is_option(self) -> bool:
        """Whether each value is one of a few, and so is the same throughout a call to a kernel."""
        return self.kind not in ("number", "date")

    @property
    def to_si(self) -> float:
        """The factor from this quantity's unit to SI."""
        return _TO_SI[self.unit]

    @property
    def attrs(self) -> dict[str, Any]:
        """Its CF attributes."""
        if self.flags:
            codes = [float(code) for code in range(len(self.flags))]
            return {"long_name": self.description, "flag_values": codes, "flag_meanings": " ".join(self.flags)}
        units = {"units": self.unit} if self.kind == "number" else {}
        return {"long_name": self.description, **units}

    @property
    def valid_range(self) -> str:
        """What an input may be, in words."""
        if self.kind != "number":
            described = {"switch": "true or false", "thruster": "a thruster", "orbit": "an orbit", "date": "a date"}
            return described.get(self.kind, ", ".join(self.choices))
        low = "above 0" if self.low == _TINY else f"at least {self.low:g}"
        high = {_HUGE: "", _BELOW_ONE: " and below 1"}.get(self.high, f" and at most {self.high:g}")
        return (
            ("a whole number, " if self.whole else "")
            + low
            + high
            + "".join(f', or "{word}"' for word, _ in self.words)
        )


def _time(name: str, description: str) -> Quantity:
    return Quantity(name, "d", description, _TINY, usual=(0, 1e5), mistaken_for="s")


def _distance(name: str, description: str, low: float = 0.0) -> Quantity:
    return Quantity(name, "km", description, low, usual=(0, 5e6), mistaken_for="m")


def _share(name: str, description: str) -> Quantity:
    return Quantity(name, "1", description, 0, _BELOW_ONE, mistaken_for="%")


def _choice(name: str, description: str, *choices: str) -> Quantity:
    return Quantity(name, "", description, kind="choice", choices=choices)


_FREE = (("free", -math.inf),)

ORBIT_FIELDS = (
    _distance("semi_major_axis", "semi-major axis", _TINY),
    Quantity("eccentricity", "1", "eccentricity", 0, _BELOW_ONE),
    _distance("periapsis_altitude", "periapsis altitude"),
    _distance("apoapsis_altitude", "apoapsis altitude"),
    Quantity("inclination", "degree", "inclination", 0, 180),
    Quantity("node", "degree", "right ascension of the ascending node", -360, 360, words=_FREE),
    Quantity("argument_of_periapsis", "degree", "argument of periapsis", -360, 360, words=_FREE),
)

_ROWS = (
    # The mission
    _time("thrust_time", "thrust time"),
    _time("trip_time", "trip time"),
    _time("time_limit", "longest trip time allowed"),
    _time("burn_time", "time that whole thrusters burn for"),
    _time("duration", "duration"),
    _time("lifetime", "service life"),
    _time("outbound_time", "outbound time"),
    _time("escape_time", "escape spiral time"),
    _time("capture_time", "capture spiral time"),
    _time("total_time", "trip time with spirals"),
    _time("elapsed_time", "elapsed time"),
    Quantity("elapsed_fraction", "1", "share of the thrust time elapsed", 0, 1),
    Quantity("delta_v", "km/s", "velocity increment", usual=(0, 300), mistaken_for="m/s"),
    Quantity("return_ratio", "1", "return payload per outbound payload", usual=(0, 20), mistaken_for="%"),
    Quantity("characteristic_length", "km", "characteristic length", _TINY, usual=(0, 2e10), mistaken_for="m"),
    Quantity("j_parameter", "m2/s3", "integral of acceleration squared", _TINY),
    # The vehicle
    Quantity("thruster", "", "thruster", kind="thruster"),
    Quantity("isp", "s", "specific impulse", _TINY, usual=(20, math.inf), mistaken_for="ks"),
    Quantity("initial_isp", "s", "initial specific impulse"),
    Quantity("final_isp", "s", "final specific impulse"),
    Quantity("isp_limits", "", "whether the thruster's Isp range applies", kind="switch"),
    Quantity("efficiency", "1", "thruster efficiency", _TINY, 1, mistaken_for="%"),
    Quantity(
        "specific_mass", "kg/kW", "specific mass", _TINY, usual=(0.25, math.inf), mistaken_for="kg/W", reciprocal=True
    ),
    Quantity("tankage_factor", "1", "tank mass per propellant mass", usual=(0, 1.5), mistaken_for="%"),
    _share("payload_fraction", "payload fraction"),
    _share("propellant_fraction", "propellant fraction"),
    _share("tank_fraction", "tank fraction"),
    _share("propulsion_fraction", "propulsion system fraction"),
    _share("structure_fraction", "structure fraction"),
    _share("mass_fraction", "remaining share of initial mass"),
    Quantity("payload_mass", "kg", "payload mass", _TINY),
    Quantity("initial_mass", "kg", "initial mass", _TINY),
    Quantity("final_mass", "kg", "final mass", _TINY),
    Quantity("drop_mass", "kg", "mass dropped before the leg"),
    Quantity("tank_mass", "kg", "tank mass"),
    Quantity("reserve_mass", "kg", "unburnt propellant mass"),
    Quantity("propulsion_mass", "kg", "propulsion system mass"),
    Quantity("hardware_mass", "kg", "mass of the thrusters and their processors"),
    Quantity("propellant_mass", "kg", "propellant mass"),
    Quantity("power", "kW", "electric power", _TINY, mistaken_for="W"),
    Quantity("max_power", "kW", "cap on power", _TINY, mistaken_for="W"),
    Quantity("power_used", "kW", "power used"),
    Quantity("power_per_mass", "kW/kg", "power per initial mass"),
    Quantity("power_per_payload", "kW/kg", "power per payload mass"),
    Quantity("thrust", "N", "thrust"),
    Quantity("mass_flow", "kg/s", "propellant mass flow"),
    Quantity("acceleration", "m/s2", "initial acceleration"),
    Quantity("thruster_count", "1", "number of thrusters", 1, whole=True),
    Quantity("thrusters_running", "1", "number of thrusters running", whole=True),
    Quantity("whole_thrusters", "", "whether thrusters run only at their rows' full power", kind="switch"),
    Quantity("supplied_share", "1", "share of the thrusters' power that is supplied"),
    Quantity("binding_limit", "1", "limit that binds", flags=("none", "isp_minimum", "isp_maximum", "max_power")),
    # Margins and losses
    Quantity("ppu_efficiency", "1", "power processor efficiency", _TINY, 1, mistaken_for="%", words=(("thruster", 0),)),
    Quantity("efficiency_factor", "1", "factor on the thruster's efficiency", _TINY, 2, mistaken_for="%"),
    Quantity("propellant_margin", "1", "unburnt propellant per burnt", usual=(0, 0.99), mistaken_for="%"),
    Quantity("duty_cycle", "1", "share of the time spent thrusting", _TINY, 1, mistaken_for="%"),
    # A thruster as a product
    Quantity("mass", "kg", "mass of one thruster", _TINY),
    Quantity("processor_mass", "kg", "mass of one power processor", _TINY),
    Quantity("life", "h", "running life of one thruster", _TINY),
    Quantity("throughput", "kg", "propellant that one thruster can process", _TINY),
    Quantity("life_used", "1", "share of thruster life used"),
    Quantity("hours_used", "1", "share of the thrusters' running life used"),
    Quantity("throughput_used", "1", "share of the thrusters' throughput used"),
    Quantity("b", "1", "efficiency at infinite Isp", _TINY, 1, mistaken_for="%"),
    Quantity("d", "m/s", "loss velocity of an efficiency law", usual=(200, math.inf), mistaken_for="km/s"),
    _choice("method", "method"),  # each model lists its own
    # The tug. Costs are in any one currency.
    Quantity("trips", "1", "number of trips", 1, whole=True),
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
    Quantity("launched_mass", "kg", "mass launched over all trips"),
    _share("total_payload_fraction", "payload share of launched mass"),
    Quantity("delivery_cost", "kg-1", "cost per mass delivered"),
    *(
        Quantity(f"delivery_cost_{part}", "kg-1", f"{part} cost per mass delivered")
        for part in ("development", "launch", "hardware", "propellant", "operations", "interest")
    ),
    # Orbits
    _choice("body", "central body", *BODIES),
    Quantity("origin", "", "body of departure", kind="body", choices=tuple(BODIES)),
    Quantity("target", "", "body of arrival", kind="body", choices=tuple(BODIES)),
    _choice("direction", "way that a spiral goes", "escape", "capture"),
    _choice("power_source", "source of power", "constant", "solar"),
    Quantity("launch_c3", "km2/s2", "square of the launch's excess speed", usual=(0, 500), mistaken_for="m2/s2"),
    *(Quantity(axis, "km", f"{axis} about the Sun", -_HUGE) for axis in "xyz"),
    *(Quantity(f"v{axis}", "km/s", f"velocity along {axis}", -_HUGE) for axis in "xyz"),
    *(Quantity(f"thrust_{axis}", "N", f"thrust along {axis}", -_HUGE) for axis in "xyz"),
    Quantity("excess_speed", "km/s", "excess speed at launch"),
    _distance("initial_altitude", "initial altitude"),
    _distance("final_altitude", "final altitude"),
    _distance("escape_altitude", "altitude the escape spiral starts at"),
    _distance("capture_altitude", "altitude the capture spiral ends at"),
    _distance("lowest_altitude", "lowest altitude on the way"),
    Quantity("inclination_change", "degree", "inclination change", -180, 180),
    Quantity("inclination_error", "degree", "miss of the final inclination"),
    Quantity("threshold", "1", "coasting threshold", 0, _BELOW_ONE, mistaken_for="%"),
    _choice("steering", "steering law", "coast", "raise", "lower"),
    Quantity("true_anomaly", "degree", "true anomaly", -720, 720),
    Quantity("steering_efficiency", "1", "efficiency of normal thrust", -1, 1),
    Quantity("switch", "1", "switch number", 0, 3, whole=True),
    Quantity("switching_anomaly", "degree", "true anomaly of a thrust switch"),
    _distance("minimum_altitude", "least altitude allowed"),
    _distance("altitude", "altitude"),
    Quantity("revolutions", "1", "number of revolutions", -1, 100, whole=True),
    *(Quantity(f"costate_{name[-1]}", "1", f"costate of {name}") for name in ("ln p", "f", "g", "h", "k")),
    # The surroundings
    Quantity("departure", "d", "departure date", -_HUGE, kind="date"),
    Quantity("shadow", "", "whether thrust stops in Earth's shadow", kind="switch"),
    Quantity("oblateness", "", "whether Earth's oblateness turns the orbit", kind="switch"),
    Quantity("cover_glass", "um", "thickness of the array's cover glass", 25, 1500, mistaken_for="mm"),
    Quantity("drag_area", "m2", "area that faces the air"),
    Quantity("drag_coefficient", "1", "drag coefficient"),
    Quantity("solar_flux", "1", "solar radio flux F10.7", 60, 300),
    Quantity("drag", "N", "mean drag"),
    Quantity("density", "kg/m3", "mean air density"),
    Quantity("longest_eclipse", "min", "longest eclipse"),
    Quantity("eclipse", "min", "time in shadow on each revolution"),
    Quantity("power_fraction", "1", "share of the power at departure"),
    Quantity("spacecraft_mass", "kg", "mass of the spacecraft"),
    Quantity("dose", "MeV/g", "displacement dose"),
    Quantity("final_power_fraction", "1", "share of the array's power left"),
    # The two ends of a transfer
    Quantity("initial", "", "initial orbit", kind="orbit"),
    Quantity("final", "", "final orbit", kind="orbit"),
    *ORBIT_FIELDS,
    *(
        replace(field, name=f"{end}_{field.name}", description=f"{end} {field.description}")
        for end in ("initial", "final")
        for field in ORBIT_FIELDS
    ),
)

QUANTITIES = {row.name: row for row in _ROWS}

#: The names a knee is sought along unless the user says otherwise, in order of preference.
TIME_AXES = ("trip_time", "thrust_time")

#: The analyses, by the words that their variables' names start with.
PREFIXES = {name: name for name in ("knee", "best", "crossover", "pareto", "sensitivity", "optimum")}
PREFIXES |= dict.fromkeys(("mean", "quantile", "chance", "sobol"), "uncertainty")
ANALYSES = tuple(dict.fromkeys(PREFIXES.values()))
