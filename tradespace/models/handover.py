"""How a leg takes over from the last one: the state between legs, and the steps that a model's ``as_leg`` is made of.

Nothing here holds values. Each part of the state is the shared name of an input or of some stage's output, so it may
differ from design to design.
"""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tradespace.core.constants import BODIES
from tradespace.core.quantities import GLOSSARY, ORBIT_FIELDS
from tradespace.core.status import INFEASIBLE, OK
from tradespace.engine.constraint import Cause
from tradespace.engine.given import constant
from tradespace.engine.methods import Compiled, lookup_stage, pointwise_stage, status_stage
from tradespace.engine.stages import Stage
from tradespace.kernels.orbits.coast import precess
from tradespace.kernels.orbits.ellipse import FREE

FIELDS = tuple(each.name for each in ORBIT_FIELDS)
SIZES, ANGLES = FIELDS[:4], FIELDS[-2:]
#: Two orbits are the same if their apsides agree to this share of the radius, and their planes to this many degrees.
_SAME_RADIUS, _SAME_ANGLE = 1e-3, 0.1


@dataclass
class Start:
    """Where the mission starts, as the first leg that has a place says. Its parts are those of `State`."""

    leg: str | None = None
    body: str | None = None
    is_escaped: str | None = None
    orbit: dict[str, str] = field(default_factory=dict)
    #: Whether the craft is still there, so that the leg which is being wired may say more of it.
    is_current: bool = True


@dataclass
class State:
    """Where the last leg left the craft. What is None is not known."""

    #: Who left it there, in words.
    last: str = "the mission's start"
    mass: str | None = None
    date: str | None = None
    #: The body that it was last at, where None is Earth; and whether any leg has said so.
    body: str | None = None
    has_body: bool = False
    #: 1 where it has escaped that body and moves with it about the Sun, and 0 where it is in orbit about it.
    is_escaped: str | None = None
    #: The fields of that orbit which are known, and the time for which it has since been left to turn.
    orbit: dict[str, str] = field(default_factory=dict)
    idle: str | None = None
    #: The array's dose, and the input that says whether the power is sunlight's.
    dose: str | None = None
    power_source: str | None = None
    start: Start = field(default_factory=Start)


class Join(NamedTuple):
    """Something that must hold for a leg to follow the last."""

    #: The shared name that is 1 where it does not.
    broken: str
    reason: str
    #: The status of a design that breaks it. With OK it is flown even so. A call that leaves only infeasible designs is
    #: refused, and any other gets a caution.
    status: int


def _identity(body: Any) -> float:
    """A number that is the same for one body in every input. That of a planet is its code, and Earth's is 0."""
    return list(BODIES).index(body) if body in BODIES else len(BODIES) + zlib.crc32(repr(body).encode())


def _radius(body: Any) -> float:
    return BODIES[body][1] / 1e3 if body in BODIES else np.nan


def _apsis(sign: float, axis: Any, eccentricity: Any, radius: Any) -> Any:
    return axis * (1 + sign * eccentricity) - radius


def _or_circular(periapsis: Any, apoapsis: Any) -> Any:
    return np.where(apoapsis == FREE, periapsis, apoapsis)


def _are_apart(radius: Any, *altitudes: Any) -> Any:
    pairs = zip(altitudes[::2], altitudes[1::2], strict=True)
    return sum(abs(one - other) > _SAME_RADIUS * (radius + one) for one, other in pairs) > 0


def _differ(one: Any, other: Any) -> Any:
    return (one != FREE) & (other != FREE) & (abs((one - other + 180) % 360 - 180) > _SAME_ANGLE)


def _are_turned(inclination: Any, low: Any, high: Any, *angles: Any) -> Any:
    with np.errstate(invalid="ignore"):
        return ((inclination % 180 != 0) & _differ(*angles[:2])) | ((high > low + 1) & _differ(*angles[2:]))


def _status_if_any(status: int, *broken: Any) -> Any:
    return np.where(sum(broken) > 0, status, OK)


@dataclass
class Handover:
    """One leg as it is wired. Its steps change ``names`` and ``state``, and add stages before and after its model's."""

    leg: str
    #: The shared name of each of its model's inputs that is known.
    names: dict[str, str]
    state: State
    before: list[Stage] = field(default_factory=list)
    after: list[Stage] = field(default_factory=list)
    joins: list[Join] = field(default_factory=list)

    def _new(self) -> str:
        return f"{self.leg} handover {len(self.before) + len(self.after)}"

    def derive(self, function: Callable[..., Any], *sources: str, afterwards: bool = False) -> str:
        """A function of some shared names. One that reads the leg's outputs must come ``afterwards``."""
        (self.after if afterwards else self.before).append(pointwise_stage(function, sources, name := self._new()))
        return name

    def number(self, value: float) -> str:
        """A constant."""
        return self.derive(partial(np.full, (), value))

    def look_up(self, function: Callable[[Any], float], source: str | None, default: Any) -> str:
        """A function of the option that an input names, or of its default."""
        if source is None:
            return self.number(function(default))
        self.before.append(lookup_stage(function, source, name := self._new()))
        return name

    def output(self, name: str) -> str:
        """One of the leg's own figures."""
        return self.names.get(name, f"{self.leg} {name}")

    def require(self, is_broken: Callable[..., Any], *sources: str, reason: str, status: int = INFEASIBLE) -> None:
        """Add a join. In its reason, ``{last}`` stands for who left the craft as it is."""
        self.joins.append(Join(self.derive(is_broken, *sources), reason.format(last=self.state.last), status))

    def enforce_joins(self, status: int, name: str) -> list[str]:
        """Add the stage that gives this status to a design which may not be flown. Returns the names that it reads."""
        enforced = [join for join in self.joins if join.status != OK]
        broken = [join.broken for join in enforced]
        causes = (Cause(f"cannot go on, as {join.reason.rstrip('.')}", flag=join.broken) for join in enforced)
        if enforced:
            self.before.append(status_stage(partial(_status_if_any, status), broken, name, *causes))
        return broken

    def is_elsewhere(self, body: str | None) -> str:
        """1 where an input names another body than Earth, and 0 where it does not."""
        return self.derive(np.sign, self.look_up(_identity, body, "earth"))

    def at_body(self, name: str | None = "body") -> None:
        """Start at the body that this input names, or else at the last one.

        With no name, the model knows only Earth.
        """
        state, own = self.state, self.names.get(name or "")
        is_sure = state.is_escaped is not None
        if state.has_body and name and not own and (is_sure or name == "origin"):
            if own := state.body:
                self.names[name] = own
            if own and name == "body":
                reason = (
                    "it flies about the body that {last} reached, whose gravity is not known. Use a leg with a delta_v."
                )
                self.require(partial(np.less_equal, len(BODIES)), self.look_up(_identity, own, "earth"), reason=reason)
        elif state.has_body and (is_sure or not own) and own != state.body:
            reason = (
                f"it starts at another body than {{last}} left it at. "
                f"{f'Remove its {name}, or add' if own else 'Add'} a cruise."
            )
            unsure = "it is flown about Earth, though the craft was last at another body. Check that this is meant."
            bodies = (self.look_up(_identity, each, "earth") for each in (own, state.body))
            self.require(
                np.not_equal, *bodies, reason=reason if is_sure else unsure, status=INFEASIBLE if is_sure else OK
            )
        state.body, state.has_body = own, True

    def needs_escape(self, is_needed: str) -> None:
        """Start beyond the body's pull where this name is 1, and in orbit about it where it is 0."""
        if self.state.start.is_current:
            self.state.start.leg = self.leg
            self.state.start.body = self.state.body
            self.state.start.is_escaped = is_needed
        if self.state.is_escaped:
            both = is_needed, self.state.is_escaped
            reason = (
                "it starts from escape, but {last} left the craft in orbit. Add a spiral to escape, or a delta_v leg."
            )
            self.require(np.greater, *both, reason=reason)
            reason = (
                "it starts in orbit, but {last} left the craft at escape. Add a spiral to capture, or a delta_v leg."
            )
            self.require(np.less, *both, reason=reason)

    def apsides(self, orbit: Mapping[str, str]) -> tuple[str, str, str]:
        """The body's radius, and the two altitudes."""
        radius = self.look_up(_radius, self.state.body, "earth")
        if "periapsis_altitude" in orbit:
            low = orbit["periapsis_altitude"]
            return radius, low, self.derive(_or_circular, low, orbit.get("apoapsis_altitude", low))
        shape = orbit["semi_major_axis"], orbit["eccentricity"], radius
        return radius, self.derive(partial(_apsis, -1.0), *shape), self.derive(partial(_apsis, 1.0), *shape)

    def turn_while_idle(self) -> None:
        """A leg that takes ``oblateness`` also counts its turning over any hold or wait before it."""
        state, name = self.state, self._new()
        if state.idle and {*ANGLES} <= {*state.orbit}:
            reads = {f"initial_{key}": source for key, source in state.orbit.items()} | {"duration": state.idle}
            reads |= {
                key: source
                for key, source in (("body", state.body), ("oblateness", self.names.get("oblateness")))
                if source
            }
            usual = {
                key: constant(GLOSSARY[key], code)
                for key, code in (("body", 0.0), ("oblateness", 1.0))
                if key not in reads
            }
            turned = {angle: f"{name} {angle}" for angle in ANGLES}
            writes = {f"reached_{angle}": target for angle, target in turned.items()}
            self.before.append(Stage(Compiled(precess), reads, writes, usual, GLOSSARY))
            state.orbit = state.orbit | turned

    def from_orbit(self, *, is_turning: bool = False) -> None:
        """Start on the orbit that was reached. An ``initial`` orbit of the leg's own must be that one."""
        own = {key: self.names.pop(f"initial_{key}") for key in FIELDS if f"initial_{key}" in self.names}
        self.needs_escape(self.number(0.0))
        if is_turning:
            self.turn_while_idle()
        reached = self.state.orbit
        if own and reached:
            (radius, low, high), (_, own_low, own_high) = self.apsides(reached), self.apsides(own)
            reason = "its initial orbit is not the one that {last} left the craft on. Remove it, or add a leg between."
            self.require(_are_apart, radius, low, own_low, high, own_high, reason=reason)
            if "inclination" in reached:
                self.require(_differ, reached["inclination"], own["inclination"], reason=reason)
            if "node" in reached:
                angles = [orbit[angle] for angle in ANGLES for orbit in (reached, own)]
                reason = (
                    "it starts with the node and the periapsis that {last} left, and not those of its initial orbit."
                )
                self.require(_are_turned, own["inclination"], low, high, *angles, reason=reason, status=OK)
        orbit = {key: source for key, source in own.items() if not (reached and key in SIZES)} | reached
        if orbit and "inclination" not in orbit and "final_inclination" in self.names:
            orbit["inclination"] = self.names["final_inclination"]  # a capture can end in any plane
        if "inclination" in orbit:
            orbit |= {angle: self.number(FREE) for angle in ANGLES if angle not in orbit}
            self.names |= {f"initial_{key}": source for key, source in orbit.items()}
        self.state.orbit = orbit
        if self.state.start.is_current:
            self.state.start.orbit = orbit

    def from_circle(self, altitude: str, inclination: str | None = None, *, may_skip: bool = False) -> None:
        """Start on a circle, at the altitude and the inclination that these inputs have, or else at those reached.

        A leg that ``may_skip`` to an altitude of its own, as released studies do, is flown from there with a caution.
        """
        reached = self.state.orbit
        if reached:
            radius, low, high = self.apsides(reached)
            status = OK if may_skip and altitude in self.names else INFEASIBLE
            own = self.names.setdefault(altitude, low)
            reason = "{last} did not leave the craft on the circle that it starts from. Add a transfer to that circle."
            is_apart = self.derive(_are_apart, radius, low, own, high, own)
            self.require(np.greater, is_apart, self.state.is_escaped or self.number(0.0), reason=reason, status=status)
        if inclination and "inclination" in reached:
            reason = "{last} did not leave the craft at the inclination that it starts from. Add a transfer to it."
            own = self.names.setdefault(inclination, reached["inclination"])
            self.require(_differ, reached["inclination"], own, reason=reason)
        if self.state.start.is_current and not reached and altitude in self.names:
            plane = {"inclination": self.names[inclination]} if inclination in self.names else {}
            self.state.start.orbit = {"periapsis_altitude": self.names[altitude], **plane}

    def to_orbit(self, orbit: Mapping[str, str]) -> None:
        """End in orbit."""
        self.state.orbit, self.state.is_escaped, self.state.idle = dict(orbit), self.number(0.0), None

    def to_circle(self, altitude: str, **angles: str) -> None:
        """End on the circle at the altitude that this input has."""
        if altitude in self.names:
            self.to_orbit({"periapsis_altitude": self.names[altitude], **angles})

    def wait(self, time: str) -> None:
        """Stay on the same orbit."""
        self.state.idle = self.derive(np.add, self.state.idle, time) if self.state.idle else time

    def lose_track(self) -> None:
        """A bare ΔV may end anywhere."""
        self.state.orbit, self.state.is_escaped, self.state.idle = {}, None, None
        self.state.start.is_current = False

    def transfer(self, body: str | None = "body", *, is_turning: bool = False) -> None:
        """Go to the ``final`` orbit; or, with none, spend a bare ΔV."""
        if "final_inclination" not in self.names:
            self.lose_track()
            return
        self.at_body(body)
        self.from_orbit(is_turning=is_turning)
        final = {key: self.names[f"final_{key}"] for key in FIELDS if f"final_{key}" in self.names}
        self.to_orbit(final | {angle: self.output(f"reached_{angle}") for angle in ANGLES})
