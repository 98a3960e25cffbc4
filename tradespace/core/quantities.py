"""What a quantity declares, and the glossary of those that several models share.

A name means the same as argument, study key, dimension and variable. A model declares its own in its own file.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from tradespace.core.constants import BODIES, DAY

# Far beyond any mission, yet products of a few such numbers neither overflow nor underflow.
TINY, HUGE = 1e-12, 1e18
BELOW_ONE = math.nextafter(1.0, 0.0)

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


#: Who sets an input. The designer always makes a "choice". A "trade" is the designer's too, but more of it nearly
#: always does better, so only an objective or a knee can settle it. A "requirement" is the mission's.
Role = Literal["choice", "trade", "requirement"]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The part of a quantity that says how users' values are read and questioned."""

    #: A bare number outside this range was probably meant in ``mistaken_for``.
    usual: tuple[float, float] = (-math.inf, math.inf)
    mistaken_for: str = ""
    #: Whether such a number may well be meant, so that even in a file it gets only a warning.
    may_be_unusual: bool = False
    #: False where bare numbers need no questioning, as they have been confirmed.
    questioned: bool = True
    #: Whether it is a height, which a radius may be mistaken for.
    is_altitude: bool = False
    #: Words that an input takes in place of a number, each with the value that tells a kernel so.
    words: tuple[tuple[str, float], ...] = ()
    #: A second unit that is read as the quantity's own.
    alias: str = ""
    #: Whether it may be given upside down, as specific mass is in W/kg.
    reciprocal: bool = False
    #: The input without which it has no effect, in a model that takes both.
    needs: str = ""
    #: The input that may be given in place of an orbit.
    replaced_by: str = ""


@dataclass(frozen=True, kw_only=True)
class Judging:
    """The part of a quantity that the analyses and the answer read."""

    #: Whether more or less of it is better, if that is plain.
    better: Literal["max", "min"] | None = None
    #: A swept input with no role is held at one value, as a requirement is.
    role: Role | None = None
    #: 1 if more of an input makes a mission easier, and −1 if less does.
    eases: int = 0
    #: The output that an input holds within a limit. Without the input, the model says how much of it is needed.
    bounds: str = ""
    #: Who defined it. A formula that has no value is a fault, where a model's figure may only be unknown.
    origin: Literal["model", "formula", "user"] = "model"
    #: What it is a share of, if it is shown in percent.
    share_of: str = ""
    #: Whether a map of it needs a logarithmic scale.
    spans_decades: bool = False
    #: What an analyst calls it, if its description is not that. For a leg's figure, this leaves the leg out.
    label: str = ""
    #: How a value of it names a design, as a preposition and a template, such as ``("at", "Isp {}")``.
    mention: tuple[str, str] | None = None
    #: How a sentence says that a design has a value of it, such as "takes {}".
    phrase: str = ""
    #: In a mission: the leg that it belongs to, and the name that the leg's model has for it.
    leg: str | None = None
    name_in_leg: str = ""


@dataclass(frozen=True)
class Quantity(Reading, Judging):
    """A named input or output. Its own fields are what the computation needs."""

    name: str
    unit: str
    description: str
    #: The valid range of an input, inclusive.
    low: float = 0.0
    high: float = HUGE
    kind: Literal["number", "choice", "switch", "thruster", "orbit", "date", "body", "launcher"] = "number"
    choices: tuple[str, ...] = ()
    whole: bool = False
    #: Whether an output jumps from one value to the next: always, or only on a thruster that comes in units or in rows.
    stepped: Literal["never", "always", "in units", "in rows"] = "never"
    #: Whether a mission has a value of it for each leg.
    by_leg: bool = False
    #: Whether an output says why there is no design, and so keeps its value there.
    outlives_failure: bool = False
    #: For a total that is unknown where any leg's part is: the name, among the stages, of what the known parts come to.
    known_part: str = ""
    #: The factor to SI, for a kernel's quantity in a unit that no other has.
    si_factor: float | None = None
    #: What the values 0, 1, 2 and so on of an output mean, if they are codes.
    flags: tuple[str, ...] = ()

    @property
    def own_name(self) -> str:
        """Its name without that of any leg."""
        return self.name_in_leg or self.name

    @property
    def own_words(self) -> str:
        """What an analyst calls it, without any leg."""
        return self.label or self.description.replace("_", " ")

    @property
    def is_time(self) -> bool:
        """Whether it is a span of time."""
        return self.kind == "number" and self.unit == "d"

    @property
    def is_option(self) -> bool:
        """Whether each value is one of a few, and so is the same throughout a call to a kernel."""
        return self.kind not in ("number", "date")

    @property
    def to_si(self) -> float:
        """The factor from this quantity's unit to SI."""
        return self.si_factor or _TO_SI[self.unit]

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
            described["launcher"] = "a launcher"
            return described.get(self.kind, ", ".join(self.choices))
        low = "above 0" if self.low == TINY else f"at least {self.low:g}"
        high = {HUGE: "", BELOW_ONE: " and below 1"}.get(self.high, f" and at most {self.high:g}")
        return (
            ("a whole number, " if self.whole else "")
            + low
            + high
            + "".join(f', or "{word}"' for word, _ in self.words)
        )


def time_span(name: str, description: str, **more: Any) -> Quantity:
    """A time in days."""
    return Quantity(name, "d", description, TINY, usual=(0, 1e5), mistaken_for="s", **more)


def height(name: str, description: str, **more: Any) -> Quantity:
    """An altitude in km."""
    return Quantity(name, "km", description, usual=(0, 5e6), mistaken_for="m", is_altitude=True, **more)


def share(name: str, description: str, of: str = "initial mass", **more: Any) -> Quantity:
    """A part of a whole."""
    return Quantity(name, "1", description, 0, BELOW_ONE, mistaken_for="%", share_of=of, **more)


def choice(name: str, description: str, *choices: str, **more: Any) -> Quantity:
    """One of a few words."""
    return Quantity(name, "", description, kind="choice", choices=choices, **more)


def ends_of(quantity: Quantity) -> tuple[Quantity, Quantity]:
    """The two bounds of a free input."""
    plain = replace(quantity, words=(), role=None, eases=0, stepped="never", name_in_leg="")

    def end(suffix: str, extreme: str) -> Quantity:
        return replace(
            plain,
            name=f"{quantity.name}_{suffix}",
            description=f"{extreme} {quantity.description} to try",
            label=f"{extreme} {quantity.own_words} to try",
            mention=None,
        )

    return end("from", "least"), end("to", "greatest")


def less_is_better(*names: str) -> tuple[Quantity, ...]:
    """Quantities of the glossary, for a model in which less of each is better."""
    return tuple(replace(GLOSSARY[name], better="min") for name in names)


def _wear(name: str, description: str, **more: Any) -> Quantity:
    """How much of a thruster's life is used. It may pass 1, but a bound of tens of lives is meant in percent."""
    return Quantity(name, "1", description, usual=(0, 10), mistaken_for="%", may_be_unusual=True, **more)


_FREE = (("free", -math.inf),)
_IN = ("in", "{}")

ORBIT_FIELDS = (
    Quantity("semi_major_axis", "km", "semi-major axis", TINY, usual=(0, 5e6), mistaken_for="m"),
    Quantity("eccentricity", "1", "eccentricity", 0, BELOW_ONE),
    height("periapsis_altitude", "periapsis altitude"),
    replace(height("apoapsis_altitude", "apoapsis altitude"), words=(("circular", -math.inf),)),
    Quantity("inclination", "degree", "inclination", 0, 180),
    Quantity("node", "degree", "right ascension of the ascending node", -360, 360, words=_FREE, label="RAAN"),
    Quantity("argument_of_periapsis", "degree", "argument of periapsis", -360, 360, words=_FREE),
)

_SHARED = (
    # The mission
    time_span("thrust_time", "thrust time", eases=1, role="trade", mention=_IN),
    time_span("outbound_time", "outbound time"),
    time_span("trip_time", "trip time", eases=1, role="trade", phrase="takes {}", mention=_IN),
    time_span("time_limit", "longest trip time allowed", eases=1, role="trade", bounds="trip_time", label="time limit"),
    time_span("burn_time", "time that whole thrusters burn for", label="burn time"),
    time_span("duration", "duration", eases=1),
    time_span("elapsed_time", "elapsed time"),
    Quantity("elapsed_fraction", "1", "share of the thrust time elapsed", 0, 1),
    Quantity("delta_v", "km/s", "velocity increment", usual=(0, 300), mistaken_for="m/s", eases=-1, label="ΔV"),
    Quantity("characteristic_length", "km", "characteristic length", TINY, usual=(0, 2e10), mistaken_for="m"),
    Quantity("j_parameter", "m2/s3", "integral of acceleration squared", TINY, spans_decades=True, label="J"),
    # The vehicle
    Quantity("thruster", "", "thruster", kind="thruster", role="choice"),
    Quantity(
        "isp",
        "s",
        "specific impulse",
        TINY,
        usual=(20, math.inf),
        mistaken_for="ks",
        stepped="in rows",
        role="choice",
        label="Isp",
        mention=("at", "Isp {}"),
    ),
    Quantity("isp_limits", "", "whether the thruster's Isp range applies", kind="switch", label="Isp limits"),
    Quantity("efficiency", "1", "thruster efficiency", TINY, 1, mistaken_for="%"),
    Quantity(
        "specific_mass",
        "kg/kW",
        "specific mass",
        TINY,
        usual=(0.25, math.inf),
        mistaken_for="kg/W",
        reciprocal=True,
        eases=-1,
    ),
    Quantity(
        "tankage_factor", "1", "tank mass per propellant mass", usual=(0, 1.5), mistaken_for="%", label="tankage factor"
    ),
    share("payload_fraction", "payload fraction", role="requirement", eases=-1),
    share("propellant_fraction", "propellant fraction"),
    share("tank_fraction", "tank fraction"),
    share("propulsion_fraction", "propulsion system fraction"),
    share("structure_fraction", "structure fraction"),
    Quantity("payload_mass", "kg", "payload mass", TINY),
    Quantity("initial_mass", "kg", "initial mass", TINY, label="wet mass"),
    Quantity("final_mass", "kg", "final mass", TINY),
    Quantity("dry_mass", "kg", "dry mass", TINY, role="requirement", eases=-1),
    Quantity("drop_mass", "kg", "mass dropped before the leg"),
    Quantity("add_mass", "kg", "mass taken on before the leg"),
    Quantity("tank_mass", "kg", "tank mass"),
    Quantity("reserve_mass", "kg", "unburnt propellant mass", label="reserve"),
    Quantity("propulsion_mass", "kg", "propulsion system mass"),
    Quantity("hardware_mass", "kg", "mass of the thrusters and their processors", label="thruster and PPU mass"),
    Quantity("propellant_mass", "kg", "propellant mass"),
    Quantity(
        "power",
        "kW",
        "electric power",
        TINY,
        mistaken_for="W",
        eases=1,
        role="trade",
        phrase="needs {}",
        label="power",
        mention=("at", "{}"),
    ),
    Quantity("max_power", "kW", "cap on power", TINY, mistaken_for="W", eases=1, bounds="power", label="power cap"),
    Quantity("power_used", "kW", "power used"),
    Quantity("power_per_mass", "kW/kg", "power per initial mass"),
    Quantity("power_per_payload", "kW/kg", "power per payload mass", label="power per payload"),
    Quantity("thrust", "N", "thrust"),
    Quantity("mass_flow", "kg/s", "propellant mass flow"),
    Quantity("acceleration", "m/s2", "initial acceleration"),
    Quantity(
        "thruster_count",
        "1",
        "number of thrusters",
        1,
        whole=True,
        stepped="in units",
        role="choice",
        phrase="needs {} thrusters",
    ),
    Quantity(
        "thrusters_running",
        "1",
        "number of thrusters running",
        whole=True,
        stepped="in units",
        phrase="runs {} thrusters",
        label="thrusters running",
    ),
    Quantity(
        "whole_thrusters",
        "",
        "whether thrusters run only at their rows' full power",
        kind="switch",
        label="whole thrusters",
    ),
    Quantity(
        "min_throttle",
        "1",
        "least share of its power at which a row runs",
        TINY,
        1,
        mistaken_for="%",
        label="minimum throttle",
    ),
    Quantity("supplied_share", "1", "share of the thrusters' power that is supplied"),
    Quantity("binding_limit", "1", "limit that binds", flags=("none", "isp_minimum", "isp_maximum", "max_power")),
    # Margins and losses
    Quantity(
        "ppu_efficiency",
        "1",
        "power processor efficiency",
        TINY,
        1,
        mistaken_for="%",
        words=(("thruster", 0),),
        label="PPU efficiency",
    ),
    Quantity(
        "efficiency_factor",
        "1",
        "factor on the thruster's efficiency",
        TINY,
        2,
        mistaken_for="%",
        label="efficiency factor",
    ),
    Quantity(
        "propellant_margin",
        "1",
        "unburnt propellant per burnt",
        usual=(0, 0.99),
        mistaken_for="%",
        label="propellant margin",
    ),
    Quantity("duty_cycle", "1", "share of the time spent thrusting", TINY, 1, mistaken_for="%", label="duty cycle"),
    # The launch
    Quantity("launcher", "", "launcher", kind="launcher", role="choice", mention=("on", "{}")),
    choice(
        "orbit",
        "orbit that the launcher delivers to",
        "leo",
        "iss",
        "polar",
        "sso",
        "meo",
        "gto",
        "geo",
        label="injection orbit",
    ),
    Quantity("launch_c3", "km2/s2", "launch energy C3", usual=(0, 500), mistaken_for="m2/s2", label="launch C3"),
    share("launch_margin", "margin on the launcher's performance", "performance", label="launch margin"),
    Quantity("adapter_mass", "kg", "mass of the payload adapter", label="adapter mass"),
    Quantity(
        "launch_capacity",
        "kg",
        "mass that the launcher can lift",
        better="max",
        outlives_failure=True,
        label="launch capacity",
    ),
    # A thruster as a product
    Quantity("mass", "kg", "mass of one thruster", TINY),
    Quantity("processor_mass", "kg", "mass of one power processor", TINY),
    Quantity("life", "h", "running life of one thruster", TINY),
    Quantity("throughput", "kg", "propellant that one thruster can process", TINY),
    _wear(
        "life_used",
        "share of thruster life used",
        share_of="life",
        phrase="needs {} of its life",
        label="life used",
        known_part="known life_used",
    ),
    _wear("hours_used", "share of the thrusters' running life used"),
    _wear("throughput_used", "share of the thrusters' throughput used"),
    Quantity("b", "1", "efficiency at infinite Isp", TINY, 1, mistaken_for="%"),
    Quantity("d", "m/s", "loss velocity of an efficiency law", usual=(200, math.inf), mistaken_for="km/s"),
    # Orbits
    choice("body", "central body", *BODIES),
    Quantity("origin", "", "body of departure", kind="body", choices=tuple(BODIES)),
    Quantity("target", "", "body of arrival", kind="body", choices=tuple(BODIES)),
    height("lowest_altitude", "lowest altitude on the way", label="lowest altitude"),
    Quantity("threshold", "1", "coasting threshold", 0, BELOW_ONE, mistaken_for="%", role="trade"),
    height("minimum_altitude", "least altitude allowed"),
    height("initial_altitude", "initial altitude"),
    height("final_altitude", "final altitude"),
    height("altitude", "altitude", role="requirement", eases=1),
    Quantity("revolutions", "1", "number of revolutions", -1, 100, whole=True),
    # The surroundings
    Quantity("departure", "d", "departure date", -HUGE, kind="date", role="choice", mention=("leaving on", "{}")),
    Quantity("shadow", "", "whether thrust stops in Earth's shadow", kind="switch", label="shadow"),
    Quantity("oblateness", "", "whether the body's oblateness turns the orbit", kind="switch", label="oblateness"),
    Quantity("drag_area", "m2", "area that faces the air", eases=-1, label="drag area"),
    Quantity("drag_coefficient", "1", "drag coefficient", needs="drag_area"),
    Quantity("solar_flux", "1", "solar radio flux F10.7", 60, 300, alias="sfu", needs="drag_area"),
    Quantity("spacecraft_mass", "kg", "mass of the spacecraft"),
    # The two ends of a transfer
    Quantity("initial", "", "initial orbit", kind="orbit", replaced_by="delta_v"),
    Quantity("final", "", "final orbit", kind="orbit", replaced_by="delta_v"),
    *ORBIT_FIELDS,
    *(replace(field, name=f"reached_{field.name}") for field in ORBIT_FIELDS[-2:]),
    *(
        replace(
            field,
            name=f"{end}_{field.name}",
            description=f"{end} {field.description}",
            label=f"{end} {field.own_words}",
        )
        for end in ("initial", "final")
        for field in ORBIT_FIELDS
    ),
)

GLOSSARY = {row.name: row for row in _SHARED}
GLOSSARY["initial_periapsis_altitude"] = replace(GLOSSARY["initial_periapsis_altitude"], eases=1)

#: The names a knee is sought along unless the user says otherwise, in order of preference.
TIME_AXES = ("trip_time", "thrust_time")

#: The analyses, by the words that their variables' names start with.
PREFIXES = {name: name for name in ("knee", "best", "crossover", "pareto", "sensitivity", "optimum")}
PREFIXES |= dict.fromkeys(("mean", "quantile", "chance", "sobol"), "uncertainty")
ANALYSES = tuple(dict.fromkeys(PREFIXES.values()))
