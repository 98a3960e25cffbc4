"""What a reviewer would ask about a design: what limits it, what is in doubt, and what a finer sweep gains."""

from collections.abc import Iterator

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.failures import Edge, edges_of
from tradespace.analysis.recommend.refinement import may_gain_beyond, refinements
from tradespace.analysis.slicing import is_numeric, ranks_along
from tradespace.engine.budget import Budget
from tradespace.engine.constraint import Constraint
from tradespace.report.headline import name_design
from tradespace.report.inputs import constraint_in_symbols
from tradespace.report.reasons import failure_in_words
from tradespace.results.constraints import unknown_figures
from tradespace.results.recover import as_plain
from tradespace.results.run import Run
from tradespace.results.words import amount, difference, in_leg, in_units, label_of, title_of, words_of
from tradespace.study.input_table import key_of

#: A design is near a constraint within this fraction of its bound.
_NEAR = 0.05


def _against_its_bound(design: Run, constraint: Constraint) -> str:
    """Such as "raise: trip time ≤ 180 d (it is 165.3 d)"."""
    text = constraint_in_symbols(design, constraint)
    if constraint.variable not in design or design[constraint.variable].ndim or constraint.kind == "equals":
        return text
    value = amount(design, constraint.variable)
    return text if value == in_units(constraint.quantity, design.bound_of(constraint)) else f"{text} (it is {value})"


def _setting(design: Run, name: str) -> str:
    return f"{title_of(design, name)} = {amount(design, name) if design.is_output(name) else label_of(design, name)}"


def _active_bound(design: Run, name: str) -> str:
    """An input that holds a design: the bound of a constraint, an end of a search, or a limit of the model's."""
    for constraint in design.constraints:
        if constraint.bound == name:
            return _against_its_bound(design, constraint)
    for free in design.problem.free:
        if name in (f"{free}_from", f"{free}_to"):
            return f"{title_of(design, free)} = {amount(design, name)}, an end of its search: the best may be beyond"
    return _setting(design, name)


def _beyond(design: Run, edge: Edge) -> str:
    """What stops a free input from going further."""
    first = edge.failure.breaches[0] if edge.failure.breaches else None
    if first and first.quantity.bounds:
        return _setting(design, first.limit)
    words = f"the {words_of(design, edge.name)}: with any {'more' if edge.sign > 0 else 'less'}, it"
    if first and first.limit == edge.name:
        return f"{words} cannot fly{in_leg(first.leg)}"
    return f"{words} {failure_in_words(edge.failure)}"


def _what_binds(design: Run, explained: set[str], budget: Budget | None) -> Iterator[str]:
    """What keeps a design whose inputs were solved for from being better."""
    if not design.value("binding", 0) > 0:
        return
    name = design.model.bindings[int(design.value("binding"))]
    if name in design:
        yield _active_bound(design, name)
    elif name == "step":
        yield "a step of the hardware or of a formula, beyond which the objective is worse"
    elif edges := edges_of(design, budget) if budget else []:
        yield from dict.fromkeys(_beyond(design, edge) for edge in edges if edge.name not in explained)
    elif not explained:
        yield "the edge of what the model can fly"


def _near_constraints(design: Run) -> Iterator[str]:
    binding = design.model.bindings[int(design.value("binding"))] if design.value("binding", 0) > 0 else None
    for each in design.constraints:
        if each.kind == "equals" or each.bound == binding or each.variable not in design or design[each.variable].ndim:
            continue
        bound = design.bound_of(each)
        if abs(design.value(each.variable) - bound) <= _NEAR * abs(bound):
            yield _against_its_bound(design, each)


def _edges_of_the_sweep(advice: Advice, budget: Budget | None) -> Iterator[str]:
    """A count of thrusters is seldom open to more. A knee's own line says where it is."""
    run = advice.candidates.run
    for dim in advice.aim.choices:
        if not is_numeric(run, dim) or run.quantity(dim).stepped == "in units" or _ties_along(advice, dim):
            continue
        index, (first, last) = advice.ranking[0][dim], ranks_along(run, dim)[[0, -1]]
        if index in (first, last) and may_gain_beyond(advice, dim, upward=index == last, can_solve=budget is not None):
            yield f"{_setting(advice.design, dim)}, an end of its sweep: the best may be beyond"


def _ties_along(advice: Advice, dim: str) -> bool:
    return bool(advice.tie and (advice.tie.others.along(dim) != advice.ranking[0][dim]).any())


def limits(advice: Advice, budget: Budget | None) -> list[str]:
    """What holds the recommended design back. There is no ``budget`` if its values are not the model's own."""
    design = advice.design
    own = list(design.presentation.active_limits(design))
    binding = _what_binds(design, {name for phrase in own for name in phrase.names}, budget)
    edges = _edges_of_the_sweep(advice, budget)
    return [*binding, *(phrase.text for phrase in own), *_near_constraints(design), *edges]


def passed_over(run: Run, advice: Advice) -> Iterator[str]:
    """Why the answer is not for the usual setting."""
    if usual := [f"{title_of(run, dim)} = {label_of(run, dim, index)}" for dim, index in advice.passed_over.items()]:
        yield f"Nothing is feasible at the middle of the sweep, {', '.join(usual)}. This is the nearest setting."


def better_but_unproven(advice: Advice) -> Iterator[str]:
    """The best design that would have won, had it been shown to meet the constraints."""
    ranking = advice.ranking
    is_better = ~ranking.is_proven & (ranking.keys[0] > ranking.keys[0, 0])
    if ranking.is_proven[0] and is_better.any():
        other = advice.candidates.design(ranking[int(is_better.argmax())])
        unknown = " or ".join(words_of(other, name) for name in unknown_figures(other))
        merit = amount(other, advice.aim.of)
        yield f"{name_design(other, advice)} would do better, at {merit}, but its {unknown} is not known."


def doubts(advice: Advice) -> Iterator[str]:
    """What counts against it, and what is not known of it."""
    design = advice.design
    presentation = design.presentation
    for name in unknown_figures(design):
        yield f"No design is shown to meet the constraints. This one's {words_of(design, name)} is not known."
    yield from (f"It {objection}." for objection in presentation.objections(design))
    yield from presentation.doubts(design)
    uncharged = presentation.uncharged_mass(design)
    is_delivered = uncharged is not None and advice.aim.of in uncharged.comes_off and advice.aim.sign > 0
    if uncharged and is_delivered and (winner := advice.winner_if_charged(uncharged.variable)):
        yield uncharged.caution.format(winner=name_design(advice.candidates.design(winner), advice))


def cross_checks(design: Run) -> list[str]:
    """What the model finds when it flies the design by a more exact method."""
    return list(design.presentation.cross_checks(as_plain(design)))


def _between(run: Run, dim: str) -> str:
    """The line of a study that frees a swept input over the same range."""
    unit = "" if run.quantity(dim).unit == "1" else run.quantity(dim).unit
    low, high = (f"{value:.6g} {unit}".strip() for value in run[dim].values[ranks_along(run, dim)[[0, -1]]])
    return f'{key_of(run.model, dim)} = {{ between = ["{low}", "{high}"] }}'


def finer_sweeps(advice: Advice) -> Iterator[str]:
    """Where a swept input would do better if it were free."""
    run, of = advice.candidates.run, advice.aim.of
    for dim, kind, gain in refinements(advice):
        if kind == "possible":
            remark = f"The next swept {words_of(run, dim)} is ruled out, so a better design may lie between them."
        else:
            verb = "would gain at least" if kind == "found" else "may gain about"
            remark = f"A finer sweep of {words_of(run, dim)} {verb} {difference(advice.design, of, gain)}."
        yield f"{remark} To find the best, write {_between(run, dim)}."
