"""The Thruster: efficiency as a function of Isp."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tradespace import units
from tradespace.constants import STANDARD_GRAVITY
from tradespace.errors import InputError, located, pick, show
from tradespace.quantities import QUANTITIES
from tradespace.thrusters.laws import LAWS, fit_law, law_efficiency
from tradespace.thrusters.propellants import propellant_name

MAX_SEGMENTS = 1000
#: What may be known of a thruster as a product, besides its performance.
FACTS = ("propellant", "ppu_efficiency")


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
    found = {pick(f"{kind} key", key, required + optional): value for key, value in given.items()}
    for key in required:
        if found.get(key) is None:
            raise InputError(f"{key} is missing. Give the {QUANTITIES[key].description}.")
    return {key: value for key, value in found.items() if value is not None}


def _items(name: str, given: object) -> list[Any]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else []
    if not 1 <= len(items) <= MAX_SEGMENTS:
        raise InputError(f"{name} = {show(given)}: give a list of 1 to {MAX_SEGMENTS}.")
    return items


def _read(name: str, value: object) -> float:
    return units.read(value, QUANTITIES[name], refuse_absurd=True)


def _law_segment(given: object) -> Segment:
    keys = _keys("segment", given, ("b",), ("law", "d", "isp_range"))
    law = pick("law", keys.get("law", "constant"), LAWS)
    if law != "constant" and "d" not in keys:
        raise InputError(f"the {law} law needs d, in m/s.")
    d = _read("d", keys.get("d", 0))
    if law == "constant" and d:
        raise InputError(f"d = {d:g} has no place in the constant law. Drop it, or choose law 'ion' or 'linear'.")
    low, high = 0.0, math.inf
    if "isp_range" in keys:
        ends = [_read("isp", end) for end in _items("isp_range", keys["isp_range"])]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"isp_range = {show(keys['isp_range'])}: give the least and the greatest Isp.")
        low, high = ends
    return Segment(law, _read("b", keys["b"]), d, (low, high))


def _row_segment(given: object) -> Segment:
    keys = _keys("point", given, ("isp", "efficiency"), ("power",))
    isp = _read("isp", keys["isp"])
    power = _read("power", keys["power"]) if "power" in keys else None
    return Segment("constant", _read("efficiency", keys["efficiency"]), 0.0, (isp, isp), power)


@dataclass(frozen=True, init=False)
class Thruster:
    """A thruster, as one efficiency law, several joined, or a table of operating points.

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
    source
        Where the figures come from.
    residual
        For a fitted law, the root-mean-square miss in efficiency.
    propellant
        What it runs on, such as ``"xenon"``.
    ppu_efficiency
        Its power processor's efficiency.
    """

    name: str
    segments: tuple[Segment, ...]
    is_table: bool
    source: str
    residual: float | None
    propellant: str | None
    ppu_efficiency: float | None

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
        source: str = "",
        residual: float | None = None,
        propellant: str | None = None,
        ppu_efficiency: float | str | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise InputError(f"a thruster's name is {show(name)}. Give it some text.")
        with located(f"thruster {show(name)}"):
            has_law = law != "constant" or any(value is not None for value in (b, d, isp_range))
            if has_law + (segments is not None) + (points is not None) > 1:
                raise InputError("give one law, or segments, or points, not a mixture.")
            if not isinstance(source, str) or not isinstance(residual, float | None):
                raise InputError(f"source is text and residual a number, not {show(source)}, {show(residual)}.")
            if points is not None:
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
            facts = {
                "propellant": None if propellant is None else propellant_name(propellant),
                "ppu_efficiency": None if ppu_efficiency is None else _read("ppu_efficiency", ppu_efficiency),
            }
        fields = {"name": name.strip(), "segments": tuple(parts), "source": source, "residual": residual}
        self.__dict__.update(fields | facts, is_table=points is not None)

    @property
    def isp_range(self) -> tuple[float, float]:
        """The least and greatest Isp, s."""
        return self.segments[0].isp_range[0], self.segments[-1].isp_range[1]

    @property
    def _facts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FACTS}

    @property
    def definition(self) -> dict[str, Any]:
        """Plain data such that ``Thruster(name, **definition)`` is this thruster."""
        parts: list[dict[str, Any]] = []
        for part in self.segments:
            if self.is_table:
                entry = {"isp": f"{part.isp_range[0]!r} s", "efficiency": part.b, "power": part.power}
            else:
                ends = [f"{end!r} s" for end in part.isp_range] if part.isp_range[0] else None
                entry = {"law": part.law, "b": part.b, "d": f"{part.d!r} m/s", "isp_range": ends}
            parts.append({key: value for key, value in entry.items() if value is not None})
        notes = {"source": self.source or None, "residual": self.residual, **self._facts}
        return {
            "points" if self.is_table else "segments": parts,
            **{key: value for key, value in notes.items() if value is not None},
        }

    def efficiency(self, isp: ArrayLike) -> NDArray[np.float64]:
        """The best efficiency at each Isp (s); NaN where the thruster cannot run."""
        isp = np.asarray(isp, dtype=float)
        best = np.full(isp.shape, np.nan)
        for part in self.segments:
            within = np.where((isp >= part.isp_range[0]) & (isp <= part.isp_range[1]) & (isp > 0), isp, np.nan)
            best = np.fmax(best, law_efficiency(part.law, part.b, part.d, within * STANDARD_GRAVITY))
        return best

    def fit(self, law: str = "ion", name: str | None = None) -> "Thruster":
        """The smooth thruster through a table's rows, by least squares in efficiency with b ≤ 1.

        It spans the table's Isp range, is named ``<name>-fit`` by default, and has its ``residual``.
        """
        law = pick("law", law, LAWS)
        if not self.is_table:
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
        kind = f"{len(self.segments)} points" if self.is_table else " + ".join(p.law for p in self.segments)
        return f"<Thruster {self.name!r}: {kind}, {self.isp_range[0]:g} to {self.isp_range[1]:g} s>"
