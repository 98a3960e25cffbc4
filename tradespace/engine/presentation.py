"""What a model declares so that its results can be judged and shown. The layers above know no model's names."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import xarray as xr

from tradespace.core.quantities import Role

if TYPE_CHECKING:
    from tradespace.results.run import Run

#: A variable that makes one design better than another, and which way.
Objective = tuple[str, Literal["max", "min"]]
#: That of a model which declares none, and of a Dataset which has no model.
USUAL_OBJECTIVE: Objective = ("payload_fraction", "max")
#: The two variables of a knee: ``along`` and ``of``.
Curve = tuple[str, str]


class Phrase(NamedTuple):
    """Some words about a design, and the variables that they speak for."""

    text: str
    names: tuple[str, ...] = ()
    #: What joins it to the name of a design, such as "at". Without one, it is a remark that stands by itself.
    preposition: str = ""


class Breakdown(NamedTuple):
    """Some outputs that add up to a whole."""

    #: The title of its axis, and the words for each output.
    title: str
    parts: Mapping[str, str]
    #: The output that is their sum, if there is one.
    total: str = ""


class BudgetItem(NamedTuple):
    """One line of a mass budget, in kg. One that is exchanged is dropped on the way, or if negative is taken on."""

    words: str
    mass: float
    kind: Literal["total", "burnt", "exchanged", "carried"]


class LegTimes(NamedTuple):
    """The days that a leg waits to leave, lasts, and thrusts."""

    leg: str
    waiting: float
    lasting: float
    thrusting: float


class UnchargedMass(NamedTuple):
    """A mass that the model knows, and does not take off what it delivers."""

    #: The output that has it, and the outputs that it would come off.
    variable: str
    comes_off: tuple[str, ...]
    #: A sentence, in which ``{winner}`` is the design that would win if it were taken off.
    caution: str


@dataclass(frozen=True)
class Presentation:
    """Each part has a default that says nothing. A function of a ``design`` is given a `Run` of that one design."""

    #: What the model takes for granted or leaves out, a sentence each.
    assumptions: tuple[str, ...] = ()

    # How its designs are judged

    #: Its usual objective, or what finds that from the names of the inputs that were given.
    objective: Objective | Callable[[Collection[str]], Objective] = USUAL_OBJECTIVE
    #: The inputs that a knee may be sought over, in order of preference, each with its curve.
    knees: Mapping[str, Curve] = field(default_factory=dict)
    #: The curve that stands in for one of those under the model's own objective.
    curve_for: Callable[[Curve, Objective], Curve] = lambda curve, objective: curve
    #: The inputs whose role in a run is not the one that their quantity declares.
    roles: Callable[["Run"], Mapping[str, Role]] = lambda run: {}
    #: The first of these that a result has is a design's time.
    times: tuple[str, ...] = ()
    #: The first of these that is an output is weighed against that time, where nothing says how to trade the two.
    masses: tuple[Objective, ...] = ()
    #: What decides between designs that are equal in the objective, the mass and the time.
    tie_breaks: tuple[Objective, ...] = ()
    #: The choices that only carry a craft. The same craft on another is no alternative to it.
    carriers: tuple[str, ...] = ()

    # How they are shown

    #: What an analyst reads first, in order; by default its outputs.
    headline: tuple[str, ...] = ()
    #: Of some variables that a result has, those that say nothing beside the others.
    redundant: Callable[[Collection[str]], Collection[str]] = lambda names: ()
    #: What names a design in one line, besides the designer's choices and the objective.
    describe: Callable[["Run"], Iterable[Phrase]] = lambda design: ()
    #: The wholes that its outputs add up to.
    breakdowns: Mapping[str, Breakdown] = field(default_factory=dict)
    #: The two inputs of its launch window.
    window: tuple[str, ...] = ()
    #: The wet mass, and then the parts that add up to it.
    mass_budget: Callable[["Run"], list[BudgetItem]] = lambda design: []
    #: For a mission: the columns of its table of legs, which need not be outputs; and its timeline.
    leg_columns: Callable[["Run"], Mapping[str, xr.Variable]] = lambda design: {}
    timeline: Callable[["Run"], list[LegTimes]] = lambda design: []
    #: Totals that are put down to the leg with the greatest part in them.
    blamed_on_a_leg: tuple[str, ...] = ()
    #: Where it has no history of its own: one design's flights in so many samples, by leg or by a more exact method.
    flights: Callable[["Run", int], dict[str, xr.Dataset]] = lambda design, samples: {}

    # What a reviewer would ask

    #: What counts against a design, each as the rest of a sentence about it.
    objections: Callable[["Run"], Iterable[str]] = lambda design: ()
    #: The model's own limits that keep a design from being better, each to follow the words "limited by".
    active_limits: Callable[["Run"], Iterable[Phrase]] = lambda design: ()
    #: What is in doubt about the recommended design, a sentence each.
    doubts: Callable[["Run"], Iterable[str]] = lambda design: ()
    #: What a more exact method finds of it. This may take as long as a design does to solve.
    cross_checks: Callable[["Run"], Iterable[str]] = lambda design: ()
    #: Why a design is outside the model's range, as the rest of a sentence; None if the model cannot tell.
    why_invalid: Callable[["Run"], Phrase | None] = lambda design: None
    uncharged_mass: Callable[["Run"], UnchargedMass | None] = lambda run: None
