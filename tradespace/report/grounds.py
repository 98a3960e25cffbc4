"""Why a design is recommended, what it ties with, and what comes next: each policy's grounds in words."""

from collections.abc import Iterator

import numpy as np

from tradespace.analysis.knee import USUAL_ELASTICITY, KneeRule
from tradespace.analysis.knee_finder import is_in_doubt
from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.policies import AtKnee, NoKnee, OnFront
from tradespace.core.status import LAST_VALID
from tradespace.figures.focus import Focus
from tradespace.report.headline import name_by, name_design
from tradespace.results.run import Run
from tradespace.results.words import amount, difference, label_of, listing, superlative, title_of, words_of

_MOST_TIES_NAMED = 3


def _best(advice: Advice) -> str:
    return superlative(advice.design, advice.aim.of, advice.aim.sign)


def rule_in_words(run: Run, rule: KneeRule) -> str:
    """Where a rule puts the knee."""
    along, of, slope = words_of(run, rule.along), words_of(run, rule.of), abs(rule.slope or 0)
    if rule.method == "elasticity":
        return f"where 1% more {along} changes the {of} by only {slope:g}%"
    if rule.method == "marginal":
        return f"where {amount(run, rule.along, 1.0)} more changes the {of} by only {difference(run, rule.of, slope)}"
    if rule.method == "rate":
        return f"where the {of} for each unit of {along} is greatest"
    return f"where the curve of {of} against {along} is farthest from the line between its ends"


def _why_that_rule(aim: Aim, followed: KneeRule) -> str:
    if aim.is_rule_stated:
        return "as the study asks"
    if aim.rule and aim.rule.method != followed.method:
        return f"since the curve that does best by the {aim.rule.method} rule has no such knee within the sweep"
    return "by default"


def aim_in_words(advice: Advice) -> Iterator[str]:
    """The objective, the knee's rule and the free inputs, and who chose each."""
    aim, design = advice.aim, advice.design
    yield f"the {_best(advice)}, {'as the study asks' if aim.is_stated else 'by default'}"
    if rule := advice.rule:
        remark = "; it moves with the swept range" if rule.method == "chord" else ""
        yield f"the {rule.method} knee, {_why_that_rule(aim, rule)}{remark}"
    if free := [words_of(design, name) for name in design.problem.free]:
        yield f"solving for the {listing(free)}"


def _among(advice: Advice) -> str:
    """What was chosen among, to follow "of any"."""
    choices = advice.aim.choices
    quantity = advice.design.quantity(choices[0])
    return quantity.own_words if len(choices) == 1 and quantity.is_option else "design"


def _whose_curve(advice: Advice, knee: AtKnee) -> str:
    differing = [dim for dim in advice.aim.choices if knee.nearest[dim] != advice.ranking[0][dim]]
    return f"the curve of {name_by(advice.candidates.design(knee.nearest), differing)}" if differing else "its curve"


def _gap_around(advice: Advice, knee: AtKnee) -> str:
    """The samples on each side of the nearest to a knee, if one of them has no design."""
    dim, index = knee.rule.dim, knee.nearest[knee.rule.dim]
    line = advice.candidates.neighbours(knee.nearest, dim)
    if 0 < index < advice.candidates.run.sizes[dim] - 1 and (line["status"] > LAST_VALID).any():
        return listing([label_of(line, dim, 0), label_of(line, dim, 2)])
    return ""


def _at_knee(advice: Advice, knee: AtKnee) -> Iterator[str]:
    """A knee is placed only between two feasible samples, one on each side of the best."""
    design, dim, whose = advice.design, knee.rule.dim, _whose_curve(advice, knee)
    swept = f"{title_of(design, dim)} = {label_of(advice.candidates.run, dim, knee.nearest[dim])}"
    if not np.isnan(knee.position):
        position = amount(design, dim, knee.position)
        yield f"{swept} is nearest to the knee of {whose} ({position}), {rule_in_words(design, knee.rule)}"
    elif _gap_around(advice, knee):
        yield f"{swept} does best by the knee's rule on {whose}, but the sweep does not place the knee itself"
    else:
        yield f"{swept} is nearest to the knee of {whose}, which is at the end of the sweep or beyond it"
    if advice.aim.choices:
        when = (
            "there" if knee.deadline is None else f"that takes {amount(design, knee.rule.along, knee.deadline)} or less"
        )
        yield f"it has the {_best(advice)} of any {_among(advice)} {when}"


def _end_of_front(advice: Advice, indices: dict[str, int]) -> str:
    if indices == advice.ranking[0]:
        return "this design"
    design = advice.candidates.design(indices)
    names = filter(None, [advice.aim.of, advice.aim.weighed_against])
    return f"{name_design(design, advice)} ({', '.join(_gap(advice.design, design, name) for name in names)})"


def _on_front(advice: Advice, front: OnFront) -> Iterator[str]:
    if front.has_knee:
        yield "the choices trade mass against time, and this is the knee of their front"
    else:
        rate = f"1% of mass is weighed against {1 / USUAL_ELASTICITY:g}% of time"
        yield f"the choices trade mass against time, and their front has no knee, so {rate}"
    yield f"{_best(advice)}: {_end_of_front(advice, front.best_mass)}"
    yield f"quickest: {_end_of_front(advice, front.quickest)}"


def _within_constraints(advice: Advice) -> str:
    if not advice.design.constraints:
        return ""
    return " that meets the constraints" if advice.ranking.is_proven[0] else " that is not known to break a constraint"


def why(advice: Advice) -> list[str]:
    """The grounds of the policy that chose the design."""
    grounds, design = advice.decision.grounds, advice.design
    if isinstance(grounds, AtKnee):
        return list(_at_knee(advice, grounds))
    if isinstance(grounds, OnFront):
        return list(_on_front(advice, grounds))
    if isinstance(grounds, NoKnee):
        return [f"no curve has a knee within the sweep, so this is simply the design with the {_best(advice)}"]
    if advice.aim.choices:
        return [f"it has the {_best(advice)} of any swept {_among(advice)}{_within_constraints(advice)}"]
    return [f"it has the {_best(advice)} that the search found"] if design.problem.free else []


def knees_set_aside(focus: Focus) -> Iterator[str]:
    """A remark if the study asks for knees along a choice, and they did not choose the design."""
    rule, aim = focus.stated_rule(), focus.aim
    if rule and rule.dim in aim.choices and rule.dim in focus.run.presentation.knees and not aim.rule:
        yield "the knees did not choose it: for that, give [knee] a method"


def coarseness(advice: Advice) -> Iterator[str]:
    """A remark if the spacing of the samples leaves the knee in doubt."""
    if (knee := advice.knee) is None:
        return
    coarse = f"The {words_of(advice.design, knee.rule.dim)} is swept coarsely"
    if is_in_doubt(knee.position, knee.error):
        yield f"{coarse}: finer samples may move the knee by about {amount(advice.design, knee.rule.dim, knee.error)}."
    elif np.isnan(knee.position) and (ends := _gap_around(advice, knee)):
        yield (
            f"A swept {words_of(advice.design, knee.rule.dim)} beside it has no design, so the knee may be out of "
            f"reach. If it is not, only a finer sweep between {ends} can place the knee."
        )


def tie(advice: Advice) -> Iterator[str]:
    """What the design ties with, and what decided for it."""
    if (found := advice.tie) is None:
        return
    design, winner, others = advice.design, advice.ranking[0], found.others
    names = []
    for rank in range(min(len(others), _MOST_TIES_NAMED)):
        differing = [dim for dim, index in others[rank].items() if index != winner[dim]]
        names.append(name_by(advice.candidates.design(others[rank]), differing))
    rest = ["others"] if len(others) > len(names) else []
    names = [f"({name})" if ", " in name and (rest or names[1:]) else name for name in names]
    yield f"it does no better than {listing([*names, *rest], 'or')}"
    if found.broken_by:
        merits = [f"the {superlative(design, name, sign)}, {amount(design, name)}" for name, sign in found.broken_by]
        yield f"it is taken for {'; and then for '.join(merits)}"
    if found.has_twin:
        which = "of those that fly alike," if found.broken_by else "they fly alike, so"
        yield f"{which} the lowest value, or the first name in the alphabet, is taken"


def _gap(design: Run, other: Run, of: str) -> str:
    gap = other.value(of) - design.value(of)
    return f"{'+' if gap >= 0 else '−'}{difference(design, of, gap)}"


def _margin(design: Run, other: Run, of: str) -> str:
    """Such as "+20.9 kg, +1.1%"."""
    own, theirs = design.value(of), other.value(of)
    if abs(theirs - own) <= 1e-9 * abs(own):
        return "the same"
    if own * theirs <= 0 or design.quantity(of).share_of:
        return _gap(design, other, of)
    percent = 100 * abs(theirs / own - 1)
    size = f"{percent:.0f}" if percent >= 10 else f"{percent:.2g}"
    return f"{_gap(design, other, of)}, {'+' if theirs > own else '−'}{size}%"


def runner_up(advice: Advice) -> Iterator[str]:
    """The next best craft, by how much it loses, and what counts against it."""
    if advice.runner_up is None:
        return
    design, aim, knee = advice.design, advice.aim, advice.knee
    second = advice.candidates.design(advice.runner_up)
    text = f"{name_design(second, advice)}: {amount(second, aim.of)} ({_margin(design, second, aim.of)})"
    if (time := aim.weighed_against) and second.value(time) + design.value(time) > 0:
        text += f" in {amount(second, time)} ({_margin(design, second, time)})"
    elif knee:
        text += f" at the same {words_of(design, knee.rule.dim)}" if knee.deadline is None else " in no more time"
    yield text
    yield from (f"it {objection}" for objection in second.presentation.objections(second))


def over_the_dates(advice: Advice) -> Iterator[str]:
    """Where only the date is chosen, the range of the objective takes the place of a runner-up."""
    run, of = advice.candidates.run, advice.aim.of
    for dim in (dim for dim in advice.aim.choices if run.quantity(dim).kind == "date" and not advice.alternatives):
        line = advice.candidates.line(dim, advice.ranking[0])
        if dim in line[of].dims:
            values = line[of].values
            span = " to ".join(amount(advice.design, of, end(values)) for end in (np.nanmin, np.nanmax))
            lost = f"; {count} of the {values.size} have no design" if (count := np.isnan(values).sum()) else ""
            yield f"the {words_of(advice.design, of)} runs from {span}{lost}"
