"""What a recommendation is to be judged by: the objective, the designer's choices, and the rule for the knee."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tradespace.analysis.knee import KneeRule, curves, has_curve, read_rule, usual_rule
from tradespace.analysis.slicing import outlined
from tradespace.core.errors import fold
from tradespace.results.objective import objective
from tradespace.results.run import Run
from tradespace.results.variables import listed, number_spelt

_FEWEST_FOR_A_KNEE = 3


@dataclass(frozen=True)
class Aim:
    """The objective picks among the ``choices``, and a knee picks along the dimension of its ``rule``."""

    of: str
    #: 1 if more is better, and −1 if less is.
    sign: float
    #: Whether the study named the objective.
    is_stated: bool
    choices: tuple[str, ...]
    rule: KneeRule | None = None
    #: Whether the study named the knee's method.
    is_rule_stated: bool = False
    #: The time that the objective, a mass, is weighed against, where nothing says how to trade the two.
    weighed_against: str | None = None
    #: What decides between designs of equal merit, in order, each with its sign.
    tie_breaks: tuple[tuple[str, float], ...] = ()

    @property
    def traded(self) -> str | None:
        """The dimension that a knee picks along."""
        return self.rule.dim if self.rule else None

    @property
    def free(self) -> tuple[str, ...]:
        """Every dimension that a recommendation chooses along."""
        return (self.rule.dim, *self.choices) if self.rule else self.choices


def _sign(goal: object) -> float:
    return 1.0 if fold(str(goal)) == "max" else -1.0


def _asked_best(run: Run) -> Mapping[str, Any] | None:
    """The options of ``best``, unless it is about a figure of each leg, which cannot judge a whole design."""
    asked = run.asked("best")
    of = number_spelt(run.data, (asked or {}).get("of"))
    return None if of and run.is_by_leg(of) else asked


def judged_by(run: Run) -> tuple[str, float]:
    """The objective that was asked for, or else the model's own; and the sign that makes more of it better."""
    asked = _asked_best(run) or {}
    stated = number_spelt(run.data, asked.get("of"))
    if "of" in asked and not stated:  # it was about another analysis
        asked = {}
    of, goal = objective(run, stated)
    return of, _sign(asked.get("goal", goal))


def _choices(run: Run, of: str, over: list[str]) -> list[str]:
    """The swept inputs that the designer chooses, with any thruster first and then any count.

    A stated objective settles every trade, and is itself chosen if it is an input.
    """
    roles = ("choice", "trade") if run.problem.objective else ("choice",)
    is_stated = bool(run.problem.objective) or _asked_best(run) is not None
    names = [dim for dim in run.swept if run.role(dim) in roles or fold(dim) in over or (is_stated and dim == of)]
    return sorted(names, key=lambda dim: (run.quantity(dim).kind != "thruster", not run.quantity(dim).whole))


def _knee_rule(run: Run) -> tuple[KneeRule | None, bool]:
    """The rule of the curve that was asked for, or else of the model's first; and whether its method was stated."""
    asked = run.asked("knee") or {}
    along, of = asked.get("along"), asked.get("of")
    if run.is_knee_method_stated and has_curve(run, along, of):
        stated = read_rule(run, **asked)
        if _is_traded(run, stated.dim):
            return stated, True
    own = [usual_rule(run, along, of)] if (along or of) and has_curve(run, along, of) else []
    usual = [usual_rule(run, *curve[1:])._replace(dim=curve[0]) for curve in curves(run) if has_curve(run, *curve[1:])]
    usual.sort(key=lambda rule: run.sizes[rule.dim] < _FEWEST_FOR_A_KNEE)
    rules = (rule for rule in (*own, *usual) if _is_traded(run, rule.dim) and run.role(rule.dim) != "requirement")
    return next(rules, None), False


def _is_traded(run: Run, dim: str) -> bool:
    """Whether a knee along a dimension is the designer's to choose."""
    return dim in run.swept and (dim in run.presentation.knees or run.role(dim) == "choice")


def _objective_settles(run: Run, rule: KneeRule, of: str, over: list[str]) -> bool:
    """Whether the objective picks along a dimension that a knee would, if no rule is stated."""
    has_optimum = bool(run.problem.objective) or run.objective[0] not in (rule.along, rule.of)  # as a tug's cost has
    has_deadline = rule.along != rule.dim and run.has_greatest([rule.along])
    is_the_objective = _asked_best(run) is not None and of == rule.along
    return has_optimum or has_deadline or is_the_objective or fold(rule.dim) in over


def _free_time(run: Run) -> str | None:
    """The output that is a design's time, unless the study gives a time, a limit on one, or a deadline."""
    times = run.presentation.times
    is_given = any(run.is_input(name) or name in run.model.supplied for name in times)
    is_limited = any(run.quantity(str(name)).bounds in times for name in run.data.coords)
    has_deadline = any(each.quantity.is_time and each.sign > 0 for each in run.constraints)
    return None if is_given or is_limited or has_deadline else next(filter(run.is_output, times), None)


def _mass(run: Run) -> tuple[str, float] | None:
    return next(((name, _sign(goal)) for name, goal in run.presentation.masses if run.is_output(name)), None)


def _tie_breaks(run: Run, of: str) -> tuple[tuple[str, float], ...]:
    """The model's own objective, the mass, the time, and whatever else the model declares."""
    own, goal = run.own_objective
    time = next((name for name in run.presentation.times if name in run), None)
    declared = ((name, _sign(goal)) for name, goal in run.presentation.tie_breaks)
    found = dict[str, float]()
    for name, sign in filter(None, [(own, _sign(goal)), _mass(run), (time, -1.0) if time else None, *declared]):
        if name != of and name in run:
            found.setdefault(name, sign)
    return tuple(found.items())


def aim_of(run: Run) -> Aim:
    """What the run's study asked for, and the model's own aim wherever it was silent."""
    run = outlined(run)
    asked = _asked_best(run)
    of, sign = judged_by(run)
    over = [fold(str(dim)) for dim in listed("over", (asked or {}).get("over"))]
    is_stated = bool(run.problem.objective) or asked is not None
    choices = _choices(run, of, over)

    rule, is_rule_stated = _knee_rule(run)
    if rule and not is_rule_stated and _objective_settles(run, rule, of, over):
        choices.append(rule.dim)
        rule = None
    choices = [dim for dim in dict.fromkeys(choices) if rule is None or dim != rule.dim]

    time, mass = _free_time(run), _mass(run)
    if is_stated or rule or not (choices and time and mass):
        return Aim(of, sign, is_stated, tuple(choices), rule, is_rule_stated, None, _tie_breaks(run, of))
    if of == time:
        of, sign = mass
    return Aim(of, sign, False, tuple(choices), weighed_against=time, tie_breaks=_tie_breaks(run, of))
