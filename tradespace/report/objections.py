"""What a reviewer would ask about a design: what limits it, what is in doubt, and what a finer sweep gains."""

from collections.abc import Iterator

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.failures import Edge, edges_of
from tradespace.analysis.recommend.refinement import may_gain_beyond, refinements
from tradespace.analysis.slicing import is_numeric, ranks_along
from tradespace.engine.budget import Budget
from tradespace.report.headline import name_design
from tradespace.report.reasons import failure_in_words
from tradespace.results.constraints import unknown_figures
from tradespace.results.recover import as_plain
from tradespace.results.run import Run
from tradespace.results.words import amount, difference, in_units, label_of, words_for, words_of
from tradespace.study.input_table import key_of

#: A design is near a constraint within this fraction of its bound.
_NEAR = 0.05


def _held_by(design: Run, name: str) -> str:
    value = amount(design, name) if design.is_output(name) else label_of(design, name)
    return f"It is held by the {words_of(design, name)}, {value}"


def _beyond(design: Run, edge: Edge) -> str:
    """What stops a free input from going further."""
    first = edge.failure.breaches[0] if edge.failure.breaches else None
    if first and first.quantity.bounds:
        return f"{_held_by(design, first.limit)}."
    words = f"With any {'more' if edge.sign > 0 else 'less'} {words_of(design, edge.name)}, it"
    if first and first.limit == edge.name:
        return f"{words} cannot fly{f' in leg {first.leg}' if first.leg else ''}."
    return f"{words} {failure_in_words(edge.failure)}."


def _what_binds(design: Run, explained: set[str], budget: Budget | None) -> Iterator[str]:
    """What keeps a design whose inputs were solved for from being better."""
    if not design.value("binding", 0) > 0:
        return
    name = design.model.bindings[int(design.value("binding"))]
    ends = [f"{free}_{end}" for free in design.problem.free for end in ("from", "to")]
    if name in design:
        yield _held_by(design, name) + (": the best may be beyond." if name in ends else ".")
    elif name == "step":
        yield "It lies on a step of the hardware or of a formula, beyond which the objective is worse."
    elif edges := edges_of(design, budget) if budget else []:
        yield from dict.fromkeys(_beyond(design, edge) for edge in edges if edge.name not in explained)
    elif not explained:
        yield "Just beyond it, the model has no design."


def _near_constraints(design: Run) -> Iterator[str]:
    binding = design.model.bindings[int(design.value("binding"))] if design.value("binding", 0) > 0 else None
    for each in design.constraints:
        if each.kind == "equals" or each.bound == binding or each.variable not in design or design[each.variable].ndim:
            continue
        value, bound = design.value(each.variable), design.bound_of(each)
        if abs(value - bound) <= _NEAR * abs(bound):
            limit = in_units(each.quantity, bound, exactly=True)
            yield f"Its {words_for(each.quantity)} is {in_units(each.quantity, value)}, against a limit of {limit}."


def _edges_of_the_sweep(advice: Advice, budget: Budget | None) -> Iterator[str]:
    """A count of thrusters is seldom open to more. A knee's own line says where it is."""
    run = advice.candidates.run
    for dim in advice.aim.choices:
        if not is_numeric(run, dim) or run.quantity(dim).stepped == "in units" or _ties_along(advice, dim):
            continue
        index, (first, last) = advice.ranking[0][dim], ranks_along(run, dim)[[0, -1]]
        if index in (first, last) and may_gain_beyond(advice, dim, upward=index == last, can_solve=budget is not None):
            yield f"It lies at the edge of the swept {words_of(run, dim)}: the best may be beyond."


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
    if usual := [f"{words_of(run, dim)} = {label_of(run, dim, index)}" for dim, index in advice.passed_over.items()]:
        yield f"Nothing is feasible at the middle of the sweep, {', '.join(usual)}. This is the nearest setting."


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
    low, high = (label_of(run, dim, int(index)) for index in ranks_along(run, dim)[[0, -1]])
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
