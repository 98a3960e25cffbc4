"""Puts a problem's formulas among its model's stages, where they are needed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tradespace.core.quantities import Quantity
from tradespace.core.status import OK, OUTSIDE_VALIDITY
from tradespace.engine.constraint import Cause
from tradespace.engine.methods import pointwise_stage, status_stage
from tradespace.engine.problems.names import circle_error
from tradespace.engine.stages import Stage, written_by
from tradespace.formulas.program import Program
from tradespace.kernels.runtime.arrays import Floats


def _if_valid(low: float, high: float, whole: bool, values: Any) -> Any:
    if whole:
        values = np.where(np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values), np.rint(values), np.nan)
    return np.where((low <= values) & (values <= high), values, np.nan)


def _validity(values: Any) -> Any:
    return np.where(np.isnan(values), OUTSIDE_VALIDITY, OK)


def formula_stages(quantity: Quantity, program: Program, *, supplies: bool) -> list[Stage]:
    """A formula's stages. Where it supplies an input with a value out of range, the design is outside validity."""
    name = quantity.name
    if not supplies:
        return [pointwise_stage(program, program.names, name)]
    cause = Cause(f"has no valid {name} by its formula, which must give a value that is {quantity.valid_range}", name)
    return [
        pointwise_stage(program, program.names, f"{name} unchecked"),
        pointwise_stage(partial(_if_valid, quantity.low, quantity.high, quantity.whole), [f"{name} unchecked"], name),
        status_stage(_validity, [name], f"status of {name}", cause),
    ]


def _known_if_over(total: Floats, known_part: Floats, bound: Floats) -> Floats:
    return np.where(np.isnan(total) & (known_part > bound), known_part, total)


def known_breach_stages(stages: Sequence[Stage], bounded: Iterable[Quantity]) -> list[Stage]:
    """The stages that give each unknown total the value of its known part, where that alone is over its bound."""
    written = written_by(stages)
    return [
        pointwise_stage(_known_if_over, [each.name, each.known_part, f"{each.name}_max"], each.name)
        for each in bounded
        if each.known_part in written
    ]


def without_writing(stages: Iterable[Stage], names: Collection[str]) -> list[Stage]:
    """Stages that leave some names alone. A kernel also writes those of its inputs that can be outputs."""
    return [replace(s, writes={own: name for own, name in s.writes.items() if name not in names}) for s in stages]


def merged(stages: Sequence[Stage], added: Mapping[str, Sequence[Stage]], given: Collection[str]) -> list[Stage]:
    """A model's stages, with those that write each added name before the first that reads it, or else at the end."""
    ordered, known = list[Stage](), set(given)

    def add(name: str) -> None:
        path = [name]
        while path:
            own = added[path[-1]]
            lacking = [each for each in own[0].reads.values() if each not in known]
            if not lacking:
                ordered.extend(own)
                known.add(path.pop())
            elif lacking[0] in added and lacking[0] not in path:
                path.append(lacking[0])
            else:
                raise circle_error([*path, lacking[0]] if lacking[0].isidentifier() else path)

    for stage in stages:
        for name in stage.reads.values():
            if name in added and name not in known:
                add(name)
        ordered.append(stage)
        known.update(stage.writes.values())
    for name in added:
        if name not in known:
            add(name)
    return ordered
