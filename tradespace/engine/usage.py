"""The rule that nothing given goes unused: some stage reads each input, parameter and formula, or the user is told."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

from tradespace.core.errors import nearest
from tradespace.engine.given import Input, Inputs
from tradespace.engine.methods import is_check
from tradespace.engine.model import MODELS, Model
from tradespace.engine.stages import needed_for, statuses_of

#: A name as like an input's as this is taken for a misspelling of it.
_LIKENESS = 0.9


class _Usage(NamedTuple):
    """The names that a design depends on; and for any that a stage reads in vain, the input that the stage lacks."""

    used: frozenset[str]
    lacking: dict[str, str]


@lru_cache(maxsize=256)
def _usage(model: Model, given: frozenset[str]) -> _Usage:
    """A stage counts if some output or status depends on it, and if it does more than check its input."""
    problem = model.problem
    stages = [stage for stage in model.design_stages(given) if not is_check(stage)]
    used = {*problem.bounds, *problem.objective[:1]}
    lacking = {}
    for stage in needed_for(stages, [*model.outputs, *statuses_of(stages)]):
        for own, name in stage.reads.items():
            needs = stage.quantities[own].needs if own in stage.quantities else ""
            if needs and needs in stage.method.inputs and needs not in (*stage.reads, *stage.constants):
                lacking[name] = needs
            else:
                used.add(name)
    return _Usage(frozenset(used), lacking)


def _is_default(model: Model, name: str, given: Input) -> bool:
    """A result records the defaults among its inputs, so one is let pass however it comes. An orbit's angles have 0."""
    default = model.defaults.get(name, 0.0)
    return not given.label.ndim and given.distribution is None and bool(given.label.values == default)


def _why_unused(model: Model, name: str, usage: _Usage) -> str:
    if name in usage.lacking:
        return f"it counts only with {usage.lacking[name]}. Give that too, or remove it."
    reader = "no leg needs it" if model.legs else f"{model.name} does not need it"
    return f"with these inputs, {reader}. Remove it."


@lru_cache(maxsize=1024)
def _why_no_input(model: Model, name: str) -> str | None:
    """Why a name is no input of a model, if it seems to be meant as one."""
    built_in = [each for each in MODELS.values() if not each.declaration]
    leg = max((leg for leg in model.legs if name.startswith(f"{leg}_")), key=len, default=None)
    own_name = name.removeprefix(f"{leg}_") if leg else name
    if any(own_name in each.outputs for each in built_in):
        return None
    if any(own_name in each.inputs for each in built_in):
        return f"{f'leg {leg!r}' if leg else model.name} takes no {own_name} here"
    near = nearest(name, [each for each in model.inputs if each not in model.outputs], _LIKENESS)
    return f"to supply {near}, it must have just that name" if near else None


def unused_inputs(model: Model, inputs: Inputs, bounded: Collection[str]) -> Iterator[str]:
    """A caution for each input that has no effect, and for each formula that seems to supply one and does not."""
    problem = model.problem
    usage = _usage(model, frozenset(inputs))
    base = model.base
    for name in (*inputs, *problem.free, *problem.formulas):
        if name in usage.used or name in bounded:
            continue
        if name not in base.inputs:
            if name in problem.formulas and (reason := _why_no_input(base, name)):
                yield f"the formula {name} is only an output, and is not flown: {reason}."
        elif name in problem.formulas:
            yield f"the formula {name} has no effect: {_why_unused(base, name, usage)}"
        elif name in problem.free or not _is_default(base, name, inputs[name]):
            yield f"{name} has no effect: {_why_unused(base, name, usage)}"


def unused_parameters(model: Model, inputs: Inputs, bounded: Collection[str]) -> Iterator[str]:
    """A caution for each parameter that nothing reads. One that labels the values of another input is read."""
    used = _usage(model, frozenset(inputs)).used
    for name in model.problem.parameters:
        if name in used or name in bounded:
            continue
        others = (given for other, given in inputs.items() if other != name)
        is_label = name in inputs and (inputs[name].is_label or any(name in given.label.dims for given in others))
        if not is_label:
            yield f"the parameter {name} has no effect: no formula reads it. Use it in one, or remove it."
