"""Which of a mission's inputs go to its launch and to each leg; and the joins between those that do not hold."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tradespace.core.errors import InputError
from tradespace.core.quantities import Quantity
from tradespace.core.status import INFEASIBLE, MEANINGS, OK
from tradespace.engine.blocks.lazy import aligned
from tradespace.engine.given import Inputs
from tradespace.engine.methods import pointwise_stage
from tradespace.engine.model import Model
from tradespace.engine.stages import Stage, needed_for, pipeline, points_of, reads_of
from tradespace.models.handover import FIELDS, Handover, Join, Start, State
from tradespace.models.hardware import launch
from tradespace.models.missions.injection import wire_launch
from tradespace.models.missions.legs import Leg, fly
from tradespace.models.missions.totals import ARRIVING

MASSES = ("initial_mass", *ARRIVING)
NEVER_SHARED = ("final_mass", "final", "final_altitude", "initial_dose", *(f"final_{field}" for field in FIELDS))
#: What says where a mission starts, and so goes only to the first leg that takes it.
_FIRST_ONLY = ("origin", "launch_c3", "initial_altitude")
_INITIAL = tuple(f"initial_{field}" for field in FIELDS)
#: What a leg has from the state, or not at all.
_NOT_PASSED = (*NEVER_SHARED, *launch.INPUTS, *_INITIAL, "initial_mass", "departure")
#: Joins are looked at beforehand on up to this many points.
_MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Route:
    """A mission's legs, wired."""

    legs: list[Leg]
    #: The stages of the launch and of every leg, and each join with whose it is.
    stages: list[Stage]
    joins: list[tuple[str, Join]]
    #: Whether the launch is to escape.
    escapes: bool

    @cached_property
    def plain_joins(self) -> list[tuple[str, Join, list[Stage]]]:
        """The joins that follow from the inputs by arithmetic alone, each with whose it is and with its stages."""
        solved = set[str]()
        plain = dict[str, list[Stage]]()
        for stage in self.stages:
            is_plain = stage.method.cost(stage.reads) <= 1 and "status" not in stage.writes
            if is_plain and solved.isdisjoint(stage.reads.values()):
                earlier = {id(each): each for name in stage.reads.values() for each in plain.get(name, ())}
                for name in stage.writes.values():
                    plain[name] = [*earlier.values(), stage]
            else:
                solved.update(stage.writes.values())
        return [(whose, join, plain[join.broken]) for whose, join in self.joins if join.broken in plain]

    def broken_joins(self, inputs: Inputs, *, failures_only: bool = False) -> Iterator[tuple[str, bool]]:
        """The reason for each join that these inputs break before anything is solved, and whether to refuse them."""
        for whose, join, stages in self.plain_joins:
            if failures_only and join.status == OK:
                continue
            read = reads_of(stages)
            own = {name: inputs[name] for name in read if name in inputs and not inputs[name].is_upstream}
            extents = {name: given.values.sizes for name, given in own.items()}
            if len(own) < len(read) or points_of(extents) > _MOST_POINTS:
                continue
            dims = list(dict.fromkeys(dim for sizes in extents.values() for dim in sizes))
            arrays = {name: aligned(given.values.values, given.values.dims, dims) for name, given in own.items()}
            solver = pipeline(stages, own, {join.broken: Quantity(join.broken, "1", "")})
            broken = solver(arrays or {"": np.zeros(())})[join.broken] > 0
            if not broken.any():
                continue
            if join.status == OK:
                yield f"in {whose}, {join.reason}", False
            elif join.status == INFEASIBLE and broken.all():
                yield f"{whose}: {join.reason}", True
            else:
                how_many = "all" if broken.all() else "some"
                yield f"{how_many} designs are {MEANINGS[join.status]} in {whose}: {join.reason}", False


def _sources(leg: str, model: Model, given: Collection[str], taken: Collection[str], is_first: bool) -> dict[str, str]:
    """A leg's own inputs, and then the shared ones."""
    own = {name: f"{leg}_{name}" for name in model.inputs if f"{leg}_{name}" in given}
    for name in own.keys() & {"final_mass", *(() if is_first else ("initial_mass",))}:
        raise InputError(f"leg {leg!r}: it starts with the mass that the last one left, so remove its {name}.")
    for name in own.keys() & {*launch.INPUTS}:
        raise InputError(f"leg {leg!r}: {name} is the whole mission's. Give it there.")
    passed_over = (*_NOT_PASSED, *taken, *(("delta_v",) if "final_inclination" in own else ()))
    return {name: name for name in model.inputs if name in given and name not in passed_over} | own


def _hoisted(stages: list[Stage], names: Collection[str]) -> tuple[list[Stage], list[Stage]]:
    """The stages that some names depend on, and the others."""
    first = needed_for(stages, names)
    identities = set(map(id, first))
    return first, [stage for stage in stages if id(stage) not in identities]


def route_of(models: Mapping[str, Model], given: Collection[str]) -> Route:
    """Wire the legs in order, each from the state that the last one left."""
    state = State(date="departure" if "departure" in given else None)
    state.power_source = "power_source" if "power_source" in given else None
    outset = Handover("the start", {}, state)
    if orbit := {field: f"initial_{field}" for field in FIELDS if f"initial_{field}" in given}:
        outset.to_orbit(orbit)
        state.start = Start(is_escaped=state.is_escaped, orbit=orbit)
    own_mass = f"{next(iter(models))}_initial_mass"
    if own_mass in given:
        outset.before.append(pointwise_stage(None, [own_mass], "initial_mass"))

    legs = list[Leg]()
    taken = set[str]()
    for name, model in models.items():
        sources = _sources(name, model, given, taken, not legs)
        taken |= {*_FIRST_ONLY} & {*model.inputs}
        state.mass = sources.pop("initial_mass", state.mass)
        legs.append(fly(name, model, sources, given, state))
    stages = [stage for leg in legs for stage in leg.stages]

    lift = Handover("the launch", {}, State())
    first = next((leg for leg in legs if leg.name == state.start.leg), legs[0])
    takes_c3 = "launch_c3" in first.model.inputs
    c3 = first.sources.get("launch_c3", "launch_c3" if "launch_c3" in given else None)
    if not c3 and takes_c3 and "orbit" not in given:
        c3 = lift.number(0.0)
    if "launcher" in given:
        has_mass = any(name in given for name in (*MASSES, own_mass))
        wire_launch(lift, state.start, given, c3, has_mass=has_mass, is_flown_from=takes_c3)
    place = [name for name in (state.start.is_escaped, *state.start.orbit.values()) if name]
    before_launch, after_launch = _hoisted(stages, place)
    joins = [("the launch", join) for join in lift.joins]
    joins += [(f"leg {leg.name!r}", join) for leg in legs for join in leg.joins]
    return Route(legs, [*outset.before, *before_launch, *lift.before, *after_launch], joins, bool(c3))
