"""What the user should be told about the answer to a problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.cautions import Caution
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.pointwise import pointwise
from tradespace.engine.model import Model
from tradespace.engine.problems.problem import Problem


def _is_held(result: xr.Dataset, *names: str) -> bool:
    return all(name in result.data_vars and not is_chunked(result[name]) for name in names)


def is_lacking(status: Any, values: Any) -> Any:
    """Where a valid design has no value."""
    return (status <= LAST_VALID) & np.isnan(values)


def unchecked_caution(name: str, whose: str) -> Caution:
    """The caution for a constrained variable that some valid designs have no value of."""
    detail = f"{whose} have no such figure. They are kept, but nothing shows that they meet it."
    return Caution(f"the constraint on {name} went unchecked", detail)


def problem_cautions(base: Model, problem: Problem, result: xr.Dataset) -> Iterator[str]:
    """Formulas with no value, bounds that went unchecked, and inputs that should be free too."""
    names = [name for name in dict.fromkeys([*problem.formulas, *problem.bounds]) if _is_held(result, name, "status")]
    for name in names:
        if not pointwise(is_lacking, bool, result.variables["status"], result.variables[name]).values.any():
            continue
        if name in problem.formulas:
            yield (
                f"the formula {name} has no finite value for some valid designs: it is NaN there, so they cannot "
                "win on it or meet a bound on it. Look for a division by 0, an unknown figure or the end of an interp."
            )
        else:
            yield unchecked_caution(name, "some designs")
    of = problem.objective[0] if problem.objective and problem.free else None
    for name, aims in base.validation.chooses.items():
        is_chosen = name not in (*result.coords, *problem.free, *problem.formulas)
        if is_chosen and of in (*base.outputs, *problem.formulas) and of not in aims:
            yield (
                f"{base.name} still chooses {name} for the greatest payload, which need not be best for {of}. Leave "
                f"{name} free as well."
            )
