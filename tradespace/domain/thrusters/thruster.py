"""The Thruster: efficiency as a function of Isp."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tradespace.core import bare_numbers, units
from tradespace.core.constants import STANDARD_GRAVITY
from tradespace.core.errors import InputError, TradespaceWarning, located, pick, pick_keys, show
from tradespace.core.quantities import GLOSSARY
from tradespace.domain.thrusters.laws import LAWS, fit_law, law_efficiency
from tradespace.domain.thrusters.polynomial import ROWS, ThrottleCurve, read_terms
from tradespace.domain.thrusters.propellants import propellant_name

MAX_SEGMENTS = 1000
#: What may be known of a thruster as a product, besides its performance.
FACTS = ("propellant", "power_at", "ppu_efficiency", "mass", "processor_mass", "life", "throughput")


@dataclass(frozen=True)
class Segment:
    """One efficiency law over one range of Isp, or one row of a throttle table."""

    law: str
    b: float
    #: m/s
    d: float
    #: s
    isp_range: tuple[float, float]
    #: One thruster's power at a table's row, kW.
    power: float | None = None


def _keys(kind: str, given: object, required: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"a {kind} is a mapping of {', '.join(required + optional)}, not {show(given)}.")
    found = pick_keys(f"{kind} key", given, required + optional)
    for key in required:
        if found.get(key) is None:
            raise InputError(f"{key} is missing. Give the {GLOSSARY[key].description}.")
    return {key: value for key, value in found.items() if value is not None}


def _items(name: str, given: object) -> list[Any]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else []
    if not 1 <= len(items) <= MAX_SEGMENTS:
        raise InputError(f"{name} = {show(given)}: give a list of 1 to {MAX_SEGMENTS}.")
    return items


def _read(name: str, value: object) -> float:
    return units.read(value, GLOSSARY[name], refuse_absurd=True)


def _ends(key: str, name: str, given: object) -> tuple[float, float]:
    ends = [_read(name, end) for end in _items(key, given)]
    bare_numbers.question_mixture(_items(key, given), GLOSSARY[name], refuse=True)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{key} = {show(given)}: give the least and the greatest {GLOSSARY[name].description}.")
    return ends[0], ends[1]


def _fact(name: str, given: object) -> Any:
    if name == "propellant":
        return propellant_name(given)
    return pick(name, given, ("thruster", "processor")) if name == "power_at" else _read(name, given)


def _curve_rows(curve: ThrottleCurve) -> list[Segment]:
    powers = np.unique([*np.linspace(*curve.power_range, ROWS), *(start for start, _ in curve.stretches)])
    rows = zip(powers.tolist(), *(values.tolist() for values in curve.at(powers)), strict=True)
    return [Segment("constant", efficiency, 0.0, (isp, isp), power) for power, isp, efficiency in rows]


def _law_segment(given: object) -> Segment:
    keys = _keys("segment", given, ("b",), ("law", "d", "isp_range"))
    law = pick("law", keys.get("law", "constant"), LAWS)
    if law != "constant" and "d" not in keys:
        raise InputError(f"the {law} law needs d, in m/s.")
    d = _read("d", keys.get("d", 0))
    if law == "constant" and d:
        raise InputError(f"d = {d:g} has no place in the constant law. Drop it, or choose law 'ion' or 'linear'.")
    isp_range = _ends("isp_range", "isp", keys["isp_range"]) if "isp_range" in keys else (0.0, math.inf)
    return Segment(law, _read("b", keys["b"]), d, isp_range)


def _row_segment(given: object) -> Segment:
    keys = _keys("point", given, ("isp", "efficiency"), ("power",))
    isp = _read("isp", keys["isp"])
    power = _read("power", keys["power"]) if "power" in keys else None
    return Segment("constant", _read("efficiency", keys["efficiency"]), 0.0, (isp, isp), power)


@dataclass(frozen=True, init=False)
class Thruster:
    """A thruster, as one efficiency law, several joined, a table of operating points, or a pair of polynomials.

    Parameters
    ----------
    name
        Its label on the ``thruster`` axis.
    law
        With c = g0·Isp: ``"constant"``, η = b; ``"ion"``, η = b c²/(c² + d²); ``"linear"``, η = b c/(c + d).
    b, d
        The law's coefficients; ``d`` in m/s.
    isp_range
        The least and greatest Isp, s. Without it Isp is unbounded.
    segments
        Instead of one law, several that do not overlap: mappings of the four arguments above, or thrusters.
    points
        Instead of a law, the only places it can run: mappings of ``isp``, ``efficiency`` and, to have
        thrusters counted, the ``power`` of one.
    thrust, mass_flow, power_range
        Instead of a law, two polynomials in the power of one thruster, and the least and greatest such power. The
        coefficients ascend, in kW, mN and mg/s.
    source
        Where the figures come from.
    residual
        For a fitted law, the root-mean-square miss in efficiency.
    propellant
        What it runs on, such as ``"xenon"``.
    power_at
        Where its power is measured: at the ``"thruster"``, or at the input of its power ``"processor"``.
    ppu_efficiency
        That processor's efficiency.
    mass, processor_mass
        The masses of one thruster and of one processor, kg.
    life, throughput
        How long one thruster can run, in hours, and how much propellant it can process, kg.
    """

    name: str
    segments: tuple[Segment, ...]
    is_table: bool
    source: str
    residual: float | None
    propellant: str | None
    power_at: str | None
    ppu_efficiency: float | None
    mass: float | None
    processor_mass: float | None
    life: float | None
    throughput: float | None
    #: Its polynomials, if it has them. Its segments are then rows along them.
    polynomial: ThrottleCurve | None

    def __init__(
        self,
        name: str,
        law: str = "constant",
        b: float | str | None = None,
        d: float | str | None = None,
        isp_range: Iterable[float | str] | None = None,
        *,
        segments: "Iterable[Mapping[str, Any] | Thruster] | None" = None,
        points: Iterable[Mapping[str, Any]] | None = None,
        thrust: Iterable[float] | None = None,
        mass_flow: Iterable[float] | None = None,
        power_range: Iterable[float | str] | None = None,
        source: str = "",
        residual: float | None = None,
        propellant: str | None = None,
        power_at: str | None = None,
        ppu_efficiency: float | str | None = None,
        mass: float | str | None = None,
        processor_mass: float | str | None = None,
        life: float | str | None = None,
        throughput: float | str | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise InputError(f"a thruster's name is {show(name)}. Give it some text.")
        with located(f"thruster {show(name)}"):
            has_law = law != "constant" or any(value is not None for value in (b, d, isp_range))
            has_curve, curve = any(value is not None for value in (thrust, mass_flow, power_range)), None
            if has_law + (segments is not None) + (points is not None) + has_curve > 1:
                raise InputError("give one law, or segments, or points, or polynomials, not a mixture.")
            if not isinstance(source, str) or not isinstance(residual, float | None):
                raise InputError(f"source is text and residual a number, not {show(source)}, {show(residual)}.")
            if has_curve:
                terms = read_terms("thrust", thrust), read_terms("mass_flow", mass_flow)
                curve = ThrottleCurve(*terms, _ends("power_range", "power", power_range))
                parts = _curve_rows(curve)
                if curve.doubt:
                    warnings.warn(f"thruster {show(name)}: {curve.doubt}", TradespaceWarning, stacklevel=2)
            elif points is not None:
                parts = [_row_segment(point) for point in _items("points", points)]
            elif segments is not None:
                parts = []
                for part in _items("segments", segments):
                    parts += part.segments if isinstance(part, Thruster) else [_law_segment(part)]
            else:
                parts = [_law_segment({"law": law, "b": b, "d": d, "isp_range": isp_range})]
            parts.sort(key=lambda part: part.isp_range)
            for first, second in pairwise(parts):
                if first.isp_range[1] > second.isp_range[0]:
                    raise InputError(f"the Isp ranges {first.isp_range} and {second.isp_range} overlap. Trim one.")
            given = zip(
                FACTS, (propellant, power_at, ppu_efficiency, mass, processor_mass, life, throughput), strict=True
            )
            facts = {key: None if value is None else _fact(key, value) for key, value in given}
        fields = {"name": name.strip(), "segments": tuple(parts), "source": source, "residual": residual}
        self.__dict__.update(fields | facts, is_table=points is not None, polynomial=curve)

    @property
    def isp_range(self) -> tuple[float, float]:
        """The least and greatest Isp, s."""
        return self.segments[0].isp_range[0], self.segments[-1].isp_range[1]

    @property
    def kind(self) -> str:
        """How it is described, in a few words."""
        if self.is_table:
            return f"{len(self.segments)} point{'s' * (len(self.segments) > 1)}"
        return "polynomial" if self.polynomial else " + ".join(part.law for part in self.segments)

    @property
    def power_range(self) -> tuple[float, float] | None:
        """The least and greatest power of one thruster, kW; None for a law, which has no size."""
        powers = [part.power for part in self.segments if part.power]
        return (min(powers), max(powers)) if powers else None

    @property
    def _facts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FACTS}

    @property
    def definition(self) -> dict[str, Any]:
        """Plain data such that ``Thruster(name, **definition)`` is this thruster."""
        notes = {"source": self.source or None, "residual": self.residual, **self._facts}
        notes = {key: value for key, value in notes.items() if value is not None}
        if self.polynomial:
            return {key: list(values) for key, values in vars(self.polynomial).items()} | notes
        parts: list[dict[str, Any]] = []
        for part in self.segments:
            if self.is_table:
                entry = {"isp": f"{part.isp_range[0]!r} s", "efficiency": part.b, "power": part.power}
            else:
                ends = [f"{end!r} s" for end in part.isp_range] if part.isp_range[0] else None
                entry = {"law": part.law, "b": part.b, "d": f"{part.d!r} m/s", "isp_range": ends}
            parts.append({key: value for key, value in entry.items() if value is not None})
        return {"points" if self.is_table else "segments": parts, **notes}

    def efficiency(self, isp: ArrayLike) -> NDArray[np.float64]:
        """The best efficiency at each Isp (s); NaN where the thruster cannot run."""
        isp = np.asarray(isp, dtype=float)
        best = np.full(isp.shape, np.nan)
        for stretch in self.polynomial.stretches if self.polynomial else ():
            isps, efficiencies = self.polynomial.at(np.linspace(*stretch, 4001))  # type: ignore[union-attr]
            order = np.argsort(isps)
            best = np.fmax(best, np.interp(isp, isps[order], efficiencies[order], np.nan, np.nan))
        for part in self.segments:
            within = np.where((isp >= part.isp_range[0]) & (isp <= part.isp_range[1]) & (isp > 0), isp, np.nan)
            best = np.fmax(best, law_efficiency(part.law, part.b, part.d, within * STANDARD_GRAVITY))
        return best

    def fit(self, law: str = "ion", name: str | None = None) -> "Thruster":
        """The smooth thruster through a table's rows, by least squares in efficiency with b ≤ 1.

        It spans the table's Isp range, is named ``<name>-fit`` by default, and has its ``residual``.
        """
        law = pick("law", law, LAWS)
        if not (self.is_table or self.polynomial):
            raise InputError(f"thruster {self.name!r} is already a formula. Only a throttle table is fitted.")
        if law != "constant" and self.isp_range[0] == self.isp_range[1]:
            raise InputError(f"thruster {self.name!r} runs at one Isp only. Fit law 'constant'.")
        exhaust = np.array([part.isp_range[0] for part in self.segments]) * STANDARD_GRAVITY
        b, d, residual = fit_law(law, exhaust, np.array([part.b for part in self.segments]))
        source = f"{law} law fitted to {self.name}"
        return Thruster(
            name or f"{self.name}-fit",
            law,
            b,
            f"{d!r} m/s",
            self.isp_range,
            source=source,
            residual=residual,
            **self._facts,
        )

    def __hash__(self) -> int:
        return hash(self.name)  # a case table hashes its thruster once for every row

    def __repr__(self) -> str:
        return f"<Thruster {self.name!r}: {self.kind}, {self.isp_range[0]:g} to {self.isp_range[1]:g} s>"
