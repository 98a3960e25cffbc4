"""Why a design is recommended, what it ties with, and what comes next: each policy's grounds in words."""

from collections.abc import Iterator

import numpy as np

from tradespace.analysis.knee import USUAL_ELASTICITY, KneeRule, is_in_doubt
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.policies import AtKnee, NoKnee, OnFront
from tradespace.core.status import LAST_VALID
from tradespace.report.headline import name_by, name_design
from tradespace.report.inputs import constraints_in_words
from tradespace.results.rows import pretty_unit
from tradespace.results.run import Run
from tradespace.results.words import amount, difference, label_of, listing, words_of

_MOST_TIES_NAMED = 3


def _superlative(run: Run, name: str, sign: float) -> str:
    return f"{'greatest' if sign > 0 else 'least'} {words_of(run, name)}"


def _best(advice: Advice) -> str:
    return _superlative(advice.design, advice.aim.of, advice.aim.sign)


def rule_in_words(run: Run, rule: KneeRule) -> str:
    """Where a rule puts the knee."""
    along, of, slope = words_of(run, rule.along), words_of(run, rule.of), abs(rule.slope or 0)
    if rule.method == "elasticity":
        return f"where 1% more {along} changes the {of} by only {slope:g}%"
    if rule.method == "marginal":
        gain = f"{slope:.3g} {pretty_unit(run[rule.of])}".strip()
        return f"where {amount(run, rule.along, 1.0)} more changes the {of} by only {gain}"
    if rule.method == "rate":
        return f"where the {of} for each unit of {along} is greatest"
    return f"where the curve of {of} against {along} is farthest from the line between its ends"


def aim_in_words(advice: Advice) -> str:
    """The objective, the constraints and the knee's rule, and who chose each."""
    aim, design = advice.aim, advice.design
    bounds = list(constraints_in_words(design).values())
    text = f"The {'study asks for' if aim.is_stated else 'default aim is'} the {_best(advice)}"
    text += f", with {listing(bounds) or 'no constraints'}."
    if free := [words_of(design, name) for name in design.problem.free]:
        text += f" The {' and the '.join(free)} {'are' if free[1:] else 'is'} solved for."
    if rule := advice.rule:
        words = f"the {rule.method} knee, {rule_in_words(design, rule)}"
        text += f" Its rule is {words}." if aim.is_rule_stated else f" No knee rule is stated, so it is {words}."
        if rule.method == "chord":
            text += " A chord knee moves with the swept range."
    return text


def _among(advice: Advice) -> str:
    return listing([words_of(advice.design, dim) for dim in advice.aim.choices])


def _whose_curve(advice: Advice, knee: AtKnee) -> str:
    differing = [dim for dim in advice.alternatives[:1] if knee.nearest[dim] != advice.ranking[0][dim]]
    return f"the curve of {name_by(advice.candidates.design(knee.nearest), differing)}" if differing else "its curve"


def _gap_around(advice: Advice, knee: AtKnee) -> str:
    """The samples on each side of the nearest to a knee, if one of them has no design."""
    dim, index = knee.rule.dim, knee.nearest[knee.rule.dim]
    line = advice.candidates.neighbours(knee.nearest, dim)
    if 0 < index < advice.candidates.run.sizes[dim] - 1 and (line["status"] > LAST_VALID).any():
        return listing([label_of(line, dim, 0), label_of(line, dim, 2)])
    return ""


def _unplaced(advice: Advice, knee: AtKnee) -> str:
    """A knee is placed only between two feasible samples, one on each side of the best."""
    words, whose = words_of(advice.design, knee.rule.dim), _whose_curve(advice, knee)
    if _gap_around(advice, knee):
        return f"Of the swept values of {words}, this one comes nearest to the knee of {whose}."
    return f"This {words} comes nearest to the knee of {whose}, which is at the end of the sweep or beyond it."


def _at_knee(advice: Advice, knee: AtKnee) -> Iterator[str]:
    design, dim = advice.design, knee.rule.dim
    if np.isnan(knee.position):
        yield _unplaced(advice, knee)
    else:
        where = f"{rule_in_words(design, knee.rule)}: {amount(design, dim, knee.position)}"
        yield f"It is at the swept {words_of(design, dim)} nearest the knee of {_whose_curve(advice, knee)}, {where}."
    if among := _among(advice):
        when = "There" if knee.deadline is None else f"Within {amount(design, knee.rule.along, knee.deadline)}"
        yield f"{when}, this choice of {among} has the {_best(advice)}."


def _brief(advice: Advice, indices: dict[str, int]) -> str:
    design = advice.candidates.design(indices)
    figures = [amount(design, name) for name in (advice.aim.of, advice.aim.weighed_against) if name]
    return f"{name_design(design, advice)} ({', '.join(figures)})"


def _on_front(advice: Advice, front: OnFront) -> Iterator[str]:
    winner = advice.ranking[0]
    best, quickest = ("this one" if end == winner else _brief(advice, end) for end in (front.best_mass, front.quickest))
    yield f"The choices differ in both mass and time: {best} has the {_best(advice)}, and {quickest} is the quickest."
    if front.has_knee:
        yield "This is the knee of the front between them."
    else:
        yield f"The front has no knee between them, so 1% of mass is weighed against {1 / USUAL_ELASTICITY:g}% of time."


def why(advice: Advice) -> str:
    """The grounds of the policy that chose the design."""
    grounds, design = advice.decision.grounds, advice.design
    if isinstance(grounds, AtKnee):
        return " ".join(_at_knee(advice, grounds))
    if isinstance(grounds, OnFront):
        return " ".join(_on_front(advice, grounds))
    if isinstance(grounds, NoKnee):
        return f"No curve has a knee within the sweep, so this is simply the design with the {_best(advice)}."
    bounds = listing(list(constraints_in_words(design).values()))
    within = f", with {bounds}" if bounds else ""
    if among := _among(advice):
        return f"Of every {among} that was swept, it has the {_best(advice)}{within}."
    if design.problem.free:
        return f"Within the bounds of the search, it has the {_best(advice)} that was found{within}."
    return ""


def coarseness(advice: Advice) -> Iterator[str]:
    """A remark if the spacing of the samples leaves the knee in doubt."""
    if (knee := advice.knee) is None:
        return
    coarse = f"The {words_of(advice.design, knee.rule.dim)} is swept coarsely"
    if is_in_doubt(knee.position, knee.error):
        yield f"{coarse}: finer samples may move the knee by about {amount(advice.design, knee.rule.dim, knee.error)}."
    elif np.isnan(knee.position) and (ends := _gap_around(advice, knee)):
        yield f"{coarse}: the next value has no design, so only a finer sweep between {ends} can place the knee."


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
    sentences = [f"It does no better than {listing([*names, *rest], 'or')}."]
    if found.broken_by:
        merits = [f"the {_superlative(design, name, sign)}, {amount(design, name)}" for name, sign in found.broken_by]
        sentences.append(f"It is taken for {'; and then for '.join(merits)}.")
    if found.has_twin:
        which = "Of those that fly alike," if found.broken_by else "They fly alike, so"
        sentences.append(f"{which} the lowest value, or the first name in the alphabet, is taken.")
    yield " ".join(sentences)


def _margin(design: Run, other: Run, of: str) -> str:
    gap = other.value(of) - design.value(of)
    if abs(gap) <= 1e-9 * abs(design.value(of)):
        return "the same"
    parts = [f"{'+' if gap > 0 else '−'}{difference(design, of, gap)}"]
    if design.value(of) * other.value(of) > 0 and not design.quantity(of).share_of:
        percent = 100 * abs(gap / design.value(of))
        parts.append(
            f"{'+' if gap > 0 else '−'}{percent:.0f}%" if percent >= 10 else f"{'+' if gap > 0 else '−'}{percent:.2g}%"
        )
    return ", ".join(parts)


def runner_up(advice: Advice) -> Iterator[str]:
    """The next best craft, by how much it loses, and what counts against it."""
    if advice.runner_up is None:
        return
    design, aim, knee = advice.design, advice.aim, advice.knee
    second = advice.candidates.design(advice.runner_up)
    text = f"{name_design(second, advice)}: {amount(second, aim.of)} ({_margin(design, second, aim.of)})"
    if time := aim.weighed_against:
        text += f" in {amount(second, time)} ({_margin(design, second, time)})"
    elif knee:
        text += f", at the same {words_of(design, knee.rule.dim)}" if knee.deadline is None else ", in no more time"
    yield " ".join([f"{text}.", *(f"It {objection}." for objection in second.presentation.objections(second))])


def over_the_dates(advice: Advice) -> Iterator[str]:
    """Where only the date is chosen, the range of the objective takes the place of a runner-up."""
    run, of = advice.candidates.run, advice.aim.of
    for dim in (dim for dim in advice.aim.choices if run.quantity(dim).kind == "date" and not advice.alternatives):
        line = advice.candidates.line(dim, advice.ranking[0])
        if dim in line[of].dims:
            values = line[of].values
            span = " to ".join(amount(advice.design, of, end(values)) for end in (np.nanmin, np.nanmax))
            lost = f" On {count} of the {values.size} there is no design." if (count := np.isnan(values).sum()) else ""
            yield f"Over the swept dates, the {words_of(advice.design, of)} runs from {span}.{lost}"
