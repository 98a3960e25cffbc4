"""The stages that gather a mission's legs: sums, the mass budget, the thrusters' wear, and tables by leg."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

import numpy as np

from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.core.status import INFEASIBLE, OK
from tradespace.engine.blocks.resources import allocate
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Cause
from tradespace.engine.given import Inputs
from tradespace.engine.methods import pointwise_stage, status_stage
from tradespace.engine.stages import Solver, Stage

#: For each leg, the shared name of each of its inputs and outputs.
Figures = Mapping[str, Mapping[str, str]]
SUMS = ("trip_time", "thrust_time", "propellant_mass", "delta_v", "total_impulse")
#: The masses that may be given in place of the initial one, from the greatest to the least.
ARRIVING = ("final_mass", "dry_mass", "payload_mass")
#: The parts of the mass budget, each with the figure of the legs that it is made of.
BUDGET = {
    "tank_mass": "tank_mass",
    "reserve_mass": "reserve_mass",
    "propulsion_mass": "propulsion_mass",
    "dropped_mass": "drop_mass",
    "added_mass": "add_mass",
}
#: What arrives beyond the mass that is given.
SPARE = "the spare mass"
_WEAR = ("hours_used", "throughput_used")
_NO_PAYLOAD = Cause("has no payload left once its tanks, reserve and power system are counted")


def _sum(*terms: Any) -> Any:
    return reduce(np.add, terms)


def _greatest(*terms: Any) -> Any:
    return reduce(np.maximum, terms)


def _remainder(whole: Any, *parts: Any) -> Any:
    return whole - _sum(*parts)


def infeasible_unless_positive(value: Any) -> Any:
    """A status."""
    return np.where(value <= 0, INFEASIBLE, OK)


@dataclass(frozen=True)
class _Wear:
    """The wear on each kind of thruster is added over the legs that use it, and the most worn counts.

    If any kind's life is unknown so is the total, unless another kind is known to wear out.
    """

    inputs: tuple[str, ...]
    #: The inputs that name a thruster. Each has its ``hours_used`` and ``throughput_used``, added over its legs.
    sources: tuple[str, ...]
    #: For each of those inputs, a number for each of its thrusters that is the same for that thruster in all.
    numbers: Mapping[str, Any] = field(default_factory=dict)

    outputs = ("life_used", "known")

    def cost(self, given: Collection[str]) -> float:
        return 0.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        known: dict[str, int] = {}
        options = {source: inputs[source].options for source in self.sources}
        numbers = {
            s: np.array([known.setdefault(t.name, len(known)) for t in each] or [0]) for s, each in options.items()
        }
        return _Wear(self.inputs, self.sources, numbers)

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        kinds = {source: self.numbers[source][np.nan_to_num(arrays[source]).astype(np.intp)] for source in self.sources}

        def used(kind: Any, part: str) -> Any:
            terms = ((other, arrays[f"{source} {part}"]) for source, other in kinds.items())
            return _sum(*(term if other is kind else np.where(other == kind, term, 0.0) for other, term in terms))

        shares = [np.fmax(*(used(kind, part) for part in _WEAR)) for kind in kinds.values()]
        known = reduce(np.fmax, shares)
        total = np.where(known > 1, known, _greatest(*shares)) if len(shares) > 1 else known
        return {"life_used": total, "known": known}


@dataclass(frozen=True)
class _ByLeg:
    """One figure of every leg along a new first axis, with NaN for a leg that has none."""

    inputs: tuple[str, ...]

    outputs = ("stacked",)

    def cost(self, given: Collection[str]) -> float:
        return 0.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return self

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        stacked = allocate((len(self.inputs), *np.broadcast_shapes(*(each.shape for each in arrays.values()))), float)
        for k, leg in enumerate(self.inputs):
            stacked[k] = arrays.get(leg, np.nan)
        return {"stacked": stacked}


def _sum_stages(terms: Sequence[str], total: str) -> list[Stage]:
    """A running sum, each step of which can be made in place."""
    if not terms:
        return [pointwise_stage(partial(np.zeros, ()), [], total)]
    sums = [terms[0], *(f"{total} of {count} legs" for count in range(2, len(terms) + 1))]
    steps = [pointwise_stage(np.add, [sums[k - 1], terms[k]], sums[k]) for k in range(1, len(terms))]
    return [*steps, pointwise_stage(None, sums[-1:], total)]


def _wear_stages(figures: Figures) -> list[Stage]:
    worn = [names for names in figures.values() if _WEAR[0] in names]
    sources = tuple(dict.fromkeys(names["thruster"] for names in worn))
    sums = {
        f"{source} {part}": [names[part] for names in worn if names["thruster"] == source]
        for source in sources
        for part in _WEAR
    }
    reads = {name: name for name in (*sources, *sums)}
    total = Stage(
        _Wear(tuple(reads), sources), reads, {"life_used": "life_used", "known": GLOSSARY["life_used"].known_part}
    )
    return [*(pointwise_stage(_sum, terms, name) for name, terms in sums.items()), total] if worn else []


def _each(figures: Figures, name: str) -> list[str]:
    return [names[name] for names in figures.values() if name in names]


def _budget_stages(figures: Figures, wanted: str | None, *, has_payload: bool) -> list[Stage]:
    """One power system serves every leg, so the largest counts."""
    stages, flown = list[Stage](), {name: f"{name} as flown" for name in ARRIVING}
    for part, figure in BUDGET.items():
        terms = _each(figures, figure)
        is_shared = part == "propulsion_mass" and terms
        stages += [pointwise_stage(_greatest, terms, part)] if is_shared else _sum_stages(terms, part)
    stages += [
        pointwise_stage(None, _each(figures, "final_mass")[-1:], flown["final_mass"]),
        pointwise_stage(np.subtract, [flown["final_mass"], "reserve_mass"], flown["dry_mass"]),
        pointwise_stage(_remainder, [flown["dry_mass"], "tank_mass", "propulsion_mass"], flown["payload_mass"]),
        *(pointwise_stage(None, [flown[name]], name) for name in ARRIVING if name != wanted),
    ]
    if has_payload:
        stages.append(status_stage(infeasible_unless_positive, [flown["payload_mass"]], "payload status", _NO_PAYLOAD))
    return [*stages, pointwise_stage(np.subtract, [flown[wanted], wanted], SPARE)] if wanted else stages


def total_stages(figures: Figures, by_leg: Mapping[str, str], wanted: str | None, *, has_payload: bool) -> list[Stage]:
    """The stages that write a mission's outputs.

    ``by_leg`` has the figure behind each output that has one by leg, and ``wanted`` is any arriving mass that is given.
    """
    terms = {name: _each(figures, name) for name in SUMS}
    terms["trip_time"] += _each(figures, "stay_time")
    stages = [stage for name in SUMS if terms[name] for stage in _sum_stages(terms[name], name)]
    stages += [*_wear_stages(figures), *_budget_stages(figures, wanted, has_payload=has_payload)]
    for output, name in by_leg.items():
        if reads := {leg: names[name] for leg, names in figures.items() if name in names}:
            stages.append(Stage(_ByLeg(tuple(figures)), reads, {"stacked": output}))
    return stages
