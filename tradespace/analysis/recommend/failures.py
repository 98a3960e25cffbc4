"""Why a choice has no valid design: the failure of the design of it that comes nearest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tradespace.analysis.recommend.candidates import Mask
from tradespace.analysis.recommend.repair import Breach, Failure, Repairer
from tradespace.core.status import INFEASIBLE, LAST_VALID, MISSING_INPUT, NOT_CONVERGED, OUTSIDE_VALIDITY
from tradespace.engine import budget as budgets
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.blocks.lazy import aligned
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.blocks.variables import unravel
from tradespace.engine.budget import Budget
from tradespace.engine.constraint import Cause, Constraint
from tradespace.engine.model import LEG
from tradespace.engine.problems.diagnosis import Findings, unblanked
from tradespace.engine.problems.posed import optimization_of
from tradespace.engine.problems.search import at_points
from tradespace.engine.stages import pipeline
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.run import Run

#: So many designs are looked through for those that come nearest. Of a choice whose designs do not fly at all, so
#: many are then tried with easier inputs.
_MOST_DESIGNS, _MOST_GROUNDED = 100_000, 4
#: What a run records is read for up to so many designs of a choice.
_MOST_READ = 1_000_000
#: A free input is moved by this fraction of its range, to see what lies beyond it.
_BEYOND = 1e-6


@dataclass(frozen=True)
class NearestMiss:
    """The failure of one choice."""

    failure: Failure
    #: The indices of the design that it is of; none if it is only what the run records of them all.
    indices: Mapping[str, int]
    #: Whether the solver failed on some of its designs, which may yet be feasible.
    has_unsolved: bool = False


def _arrays_at(run: Run, indices: Mapping[str, Integers]) -> Arrays:
    """A run's inputs at some designs, and any other coordinate that a constraint bounds."""
    variables = {each.variable: run[each.variable] for each in run.constraints if run.is_input(each.variable)}
    variables |= {name: given.values for name, given in run.inputs.items()}
    found = {}
    for name, variable in variables.items():
        values = aligned(variable.values, variable.dims, variable.dims)
        found[name] = np.atleast_1d(values[tuple(indices[str(dim)] for dim in variable.dims)])
    return found


class _Trials(NamedTuple):
    """Some designs, each with the choice that it is of and its indices."""

    arrays: Arrays
    owners: Integers
    indices: dict[str, Integers]

    def at(self, designs: Integers) -> "_Trials":
        return _Trials(
            at_points(self.arrays, designs), self.owners[designs], {d: i[designs] for d, i in self.indices.items()}
        )


def _designs_of(run: Run, choices: Sequence[Mapping[str, int]]) -> _Trials:
    """Every design of each choice."""
    others = {dim: size for dim, size in run.sizes.items() if dim not in choices[0]}
    each = math.prod(others.values())
    owners, number = np.divmod(np.arange(len(choices) * each), each)
    indices = dict(zip(others, unravel(number, list(others.values())), strict=True))
    indices |= {dim: np.array([choice[dim] for choice in choices])[owners] for dim in choices[0]}
    return _Trials(_arrays_at(run, indices), owners, indices)


def _easiest_ends(run: Run, arrays: Arrays) -> Arrays:
    """Each free input at the end of its range that makes a mission easiest, or else in the middle."""
    found = {}
    for quantity in map(run.model.quantity, run.problem.free):
        low, high = arrays[f"{quantity.name}_from"], arrays[f"{quantity.name}_to"]
        middle = np.ceil((low + high) / 2) if quantity.whole else (low + high) / 2
        found[quantity.name] = high if quantity.eases > 0 else low if quantity.eases < 0 else middle
    return found


def _searched(run: Run, repairer: Repairer, trials: _Trials, budget: Budget) -> Iterator[Arrays]:
    """Values of the free inputs that may come nearest to being feasible.

    The first break all the constraints least. Where those break several, each of them is then broken alone.
    """
    search = optimization_of(run.model, run.inputs)
    cost = trials.owners.size * run.model.nanoseconds({name: {} for name in run.inputs})

    def chosen(waived: Sequence[Constraint] | None) -> Arrays:
        stages = (search if waived is None else search.relaxed(waived)).choosing_stages()
        own = {name: trials.arrays[name] for name in run.inputs}
        found = pipeline(stages, run.inputs, unblanked(run.problem.free))(own, thread_count())
        return {name: found[name] for name in run.problem.free}

    if run.record.bounds:  # they ruled designs out after the search, which did not know of them
        yield chosen(None)
        return
    if not (constraints := repairer.diagnosis.constraints):
        return
    yield (nearest := chosen([]))
    is_broken = repairer.is_broken(repairer.diagnosis(trials.arrays | nearest | {"": trials.owners}))
    among_several = (is_broken & (is_broken.sum(axis=0) > 1)).any(axis=1)
    for bound in dict.fromkeys(each.bound for each, is_one in zip(constraints, among_several, strict=True) if is_one):
        if budget.spend(cost, "whether relaxing one constraint alone would be enough"):
            yield chosen([each for each in constraints if each.bound == bound])


def _passed_the_search(run: Run, repairer: Repairer, arrays: Arrays) -> Mask:
    """The designs that only a later bound rules out. Relaxing that would leave their free inputs as they are."""
    later = run.constraints_from(run.record.bounds)
    findings = repairer.diagnosis(arrays)
    was_searched = np.array([each not in later for each in repairer.diagnosis.constraints], bool)
    return np.asarray(findings.flies & ~repairer.is_broken(findings)[was_searched].any(axis=0))


def _with_free_inputs(run: Run, repairer: Repairer, trials: _Trials, budget: Budget) -> _Trials:
    """The same designs several times over: at the easiest ends of the free inputs, and as each search finds them."""
    ways = [_easiest_ends(run, trials.arrays), *_searched(run, repairer, trials, budget)]
    if run.record.bounds:
        stands = _passed_the_search(run, repairer, trials.arrays | ways[-1] | {"": trials.owners})
        ways[0] = {name: np.where(stands, ways[-1][name], end) for name, end in ways[0].items()}
    count = trials.owners.size
    repeated = trials.at(np.tile(np.arange(count), len(ways)))
    free = {name: np.concatenate([np.broadcast_to(way[name], count) for way in ways]) for name in run.problem.free}
    return repeated._replace(arrays=repeated.arrays | free)


def _ease(run: Run, trials: _Trials) -> Floats:
    """How easy the inputs of each design are, on some scale."""
    ease = np.zeros(trials.owners.size)
    for name, values in trials.arrays.items():
        if eases := run.quantity(name).eases:
            ease += eases * np.nan_to_num(np.log(np.maximum(values, 1e-300)))
    return ease


def _nearest(run: Run, repairer: Repairer, trials: _Trials, findings: Findings, first_way: int) -> Integers:
    """For each choice, the design that flies and breaks least; or else the few that get furthest."""
    is_broken = repairer.is_broken(findings)
    count = is_broken.sum(axis=0)
    worst = np.where(is_broken, findings.violations, 0).max(axis=0, initial=0)
    is_near = findings.flies & (count > 0)
    is_grounded = ~findings.flies & (np.arange(count.size) < first_way)
    tier = np.select([is_near, is_grounded], [0, 1], 2)
    order = np.lexsort(
        [-_ease(run, trials), -findings.stage, findings.status * is_grounded, worst, count, tier, trials.owners]
    )
    owners = trials.owners[order]
    leader = np.searchsorted(owners, owners)
    place = np.arange(order.size) - leader
    is_like_leader = (
        (tier[order] == 1) & (findings.status[order] == findings.status[order[leader]]) & (tier[order[leader]] == 1)
    )
    return np.asarray(order[(place == 0) | (is_like_leader & (place < _MOST_GROUNDED))])


def remoteness(failure: Failure) -> tuple[bool, int, float]:
    """How far a design is from being valid, to sort by."""
    return not failure.breaches, len(failure.breaches), max((each.excess for each in failure.breaches), default=0.0)


def _blank_inputs(design: Run) -> list[str]:
    names = (name for name in design.model.inputs if design.is_input(name))
    return [name for name in names if design[name].isnull().values.any()]


def _in_users_terms(run: Run, failure: Failure, indices: Mapping[str, int]) -> Failure:
    """A free input is limited by the end of its range, and the model may know why a design is outside its own."""

    def renamed(breach: Breach) -> Breach:
        is_free = breach.constraint is None and breach.limit in run.problem.free
        return replace(breach, limit=f"{breach.limit}_{'to' if breach.sign > 0 else 'from'}") if is_free else breach

    failure = replace(failure, breaches=tuple(map(renamed, failure.breaches)))
    if failure.status == MISSING_INPUT and (blank := _blank_inputs(run.isel(indices))):
        return replace(failure, cause=Cause(f"has no value of {' or '.join(blank)}", blank[0]))
    is_unexplained = failure.status == OUTSIDE_VALIDITY and not failure.cause
    if is_unexplained and (phrase := run.presentation.why_invalid(run.isel(indices))):
        return replace(failure, cause=Cause(phrase.text, phrase.names[0]))
    return failure


def _recorded(run: Run, choice: Mapping[str, int]) -> NearestMiss:
    """What a run itself holds about a choice, where nothing can be solved: its statuses, and any search's margin."""
    part = run.isel(choice)
    part = part.isel(thinned(part.sizes, _MOST_READ))
    if "status" not in part:
        return NearestMiss(Failure(INFEASIBLE), {})
    codes = part["status"].values
    status = NOT_CONVERGED if (codes == NOT_CONVERGED).any() else max(int(codes.min()), INFEASIBLE)
    leg = None
    if part.is_by_leg(name := f"{LEG}_status"):
        fails = (part[name] > LAST_VALID).all(part["status"].dims).values
        leg = str(part[LEG].values[fails.argmax()]) if fails.any() else None
    is_in_doubt = status == INFEASIBLE and run.constraints
    cause = Cause("cannot fly, or breaks a constraint", "status") if is_in_doubt else None
    if "binding" in part and "shortfall" in part and not np.isnan(shortfall := part["shortfall"].values).all():
        bound = part.model.bindings[int(part["binding"].values.flat[np.nanargmin(shortfall)])]
        cause = Cause(f"misses the {part.quantity(bound).description} by {100 * np.nanmin(shortfall):.3g}%", bound)
    return NearestMiss(Failure(status, leg=leg, cause=cause), {})


def nearest_misses(
    run: Run, choices: Sequence[Mapping[str, int]], objective: str | None, budget: Budget | None
) -> list[NearestMiss]:
    """Why each of some choices has no valid design.

    Parameters
    ----------
    run
        The designs.
    choices
        The indices of each along the same few dimensions. Its designs are those along all the others.
    objective
        A variable whose value is wanted where a design flies.
    budget
        The time for solving; None if the run's values are not its model's, so that nothing can be.
    """
    if not choices:
        return []
    cost = run.model.nanoseconds({name: {} for name in run.model.inputs if run.is_input(name)}) * len(choices)
    others = {dim: size for dim, size in run.sizes.items() if dim not in choices[0]}
    allowed = budgets.affordable(budget.nanoseconds / 4 if budget else 0, cost, _MOST_DESIGNS / len(choices))
    some = thinned(others, allowed)
    inputs = run.with_data(run.data.drop_vars(list(run.data.data_vars))).isel(some)
    count = math.prod(inputs.sizes[dim] for dim in others)
    if not (
        budget and inputs.can_be_solved and budget.spend(2 * count * cost, "by how much each loser misses its limits")
    ):
        return [_recorded(run, choice) for choice in choices]
    if some:
        budget.omit("whether a design between those that were sampled comes nearer to its limits")

    repairer = Repairer(inputs, objective, budget)
    trials = _designs_of(inputs, choices)
    first_way = trials.owners.size
    if run.problem.free:
        trials = _with_free_inputs(inputs, repairer, trials, budget)
    findings = repairer.diagnosis(trials.arrays | {"": trials.owners})
    unsolved = set(trials.owners[findings.status == NOT_CONVERGED].tolist())
    nearest = trials.at(_nearest(inputs, repairer, trials, findings, first_way))
    failures = repairer.repair(nearest.arrays, nearest.owners.size)

    found = []
    for owner in range(len(choices)):
        design = min(np.flatnonzero(nearest.owners == owner).tolist(), key=lambda each: remoteness(failures[each]))
        indices = {dim: int(index[design]) for dim, index in nearest.indices.items()}
        failure = _in_users_terms(inputs, failures[design], indices)
        indices |= {dim: int(np.arange(others[dim])[kept][indices[dim]]) for dim, kept in some.items()}
        found.append(NearestMiss(failure, indices, owner in unsolved))
    return found


class Edge(NamedTuple):
    """A free input beyond whose value, upward if ``sign`` is 1, the model has no design; and why not."""

    name: str
    sign: float
    failure: Failure


def edges_of(design: Run, budget: Budget) -> list[Edge]:
    """What lies just beyond a design that a search has left at the edge of the model's own."""
    names = [name for name in design.problem.free if design.quantity(name).kind == "number"]
    repairer = Repairer(design, None, budget)
    sides = [(name, sign) for name in names for sign in (-1.0, 1.0)]
    if not sides or len(names) < len(design.problem.free):
        return []
    if not budget.spend(len(sides) * repairer.diagnosis.nanoseconds, "what lies just beyond the free inputs"):
        return []
    arrays = _arrays_at(design, {}) | {name: np.full(len(sides), design.value(name)) for name in names}
    for index, (name, sign) in enumerate(sides):
        low, high = design.value(f"{name}_from"), design.value(f"{name}_to")
        step = 1.0 if design.quantity(name).whole else _BEYOND * (high - low)
        arrays[name][index] = np.clip(arrays[name][index] + sign * step, low, high)
    fails = np.flatnonzero(~repairer.diagnosis(arrays).flies)
    failures = repairer.repair(at_points(arrays, fails), fails.size) if fails.size else []
    return [Edge(*sides[index], failure) for index, failure in zip(fails.tolist(), failures, strict=True)]
