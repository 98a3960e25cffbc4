"""What an analysis of uncertainty is asked for, checked and with its defaults filled in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tradespace.analysis.knee import default_curve, has_curve, read_rule, usual_rule
from tradespace.core import units
from tradespace.core.errors import InputError, pick, pick_keys, show
from tradespace.core.quantities import Quantity
from tradespace.domain.distribution import Distribution, recorded
from tradespace.engine.evaluate import offered_outputs, outline_of
from tradespace.results.objective import goal_for, usual_output
from tradespace.results.run import Run
from tradespace.results.variables import listed

SAMPLES, QUANTILES = 1024, (0.05, 0.5, 0.95)
_MOST_SAMPLES = 2**20
_PROBABILITY = Quantity("quantiles", "1", "probability", 0, 1, mistaken_for="%")


def distributions_of(run: Run) -> dict[str, Distribution]:
    """The uncertain inputs of a result, in the order of its model's inputs."""
    model = run.required_model()
    found = {name: recorded(run[name].attrs) for name in model.inputs if run.is_input(name) and not run[name].ndim}
    return {name: Distribution(definition, model.quantity(name)) for name, definition in found.items() if definition}


def _whole_number(name: str, value: Any, low: int, high: int) -> int:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        raise InputError(f"{name} = {show(value)}: give a whole number from {low} to {high:,}.")
    return int(value)


def _knee_rule(full: Run, knee: object) -> dict[str, Any] | bool:
    if isinstance(knee, Mapping):
        rule = pick_keys("key of knee", knee, ("along", "of", "method", "slope"))
        if "method" not in rule:
            rule = usual_rule(full, rule.get("along"), rule.get("of")).options | rule
        return read_rule(full, **rule).options
    if not isinstance(knee, bool):
        raise InputError(f"knee = {show(knee)}: give true, false, or the arguments of ts.knee as a mapping.")
    curve = default_curve(full) if knee else None
    return usual_rule(full).options if curve and full.sizes[curve[0]] > 2 and has_curve(full) else False


def read_options(
    run: Run,
    of: str | None = None,
    goal: str | None = None,
    over: Any = None,
    samples: Any = SAMPLES,
    seed: Any = 0,
    quantiles: Any = QUANTILES,
    sobol: Any = True,
    knee: Any = True,
) -> dict[str, Any]:
    """The arguments of `uncertainty` for a model's result, as the answer records them."""
    if not distributions_of(run):
        raise InputError(
            "no input is uncertain. Give one a distribution, such as scipy.stats.norm(30, 3), or in a study "
            "{ normal = [30, 3] }."
        )
    model, inputs = run.model, run.inputs
    usual = usual_output(run)
    outputs = [
        name
        for name in offered_outputs(model, inputs)
        if not model.quantity(name).by_leg and model.quantity(name).kind == "number"
    ]
    of = pick("output", usual if of is None else of, outputs)
    dims = list(run.sizes)
    rivals = [dim for dim in dims if run.quantity(dim).kind == "thruster"] if over is None else listed("over", over)
    levels = sorted({units.read(level, _PROBABILITY) for level in np.ravel(np.array(quantiles, object))})
    if not levels:
        raise InputError("quantiles is empty. Give at least one, such as 0.5.")
    if not isinstance(sobol, bool):
        raise InputError(f"sobol = {show(sobol)}: give true or false.")
    return {
        "of": of,
        "goal": goal_for(run, of, goal) if rivals or goal or of == usual else model.quantity(of).better or "max",
        "over": list(dict.fromkeys(pick("swept dimension for over", dim, dims) for dim in rivals)),
        "samples": _whole_number("samples", samples, 2, _MOST_SAMPLES),
        "seed": _whole_number("seed", seed, 0, 2**63 - 1),
        "quantiles": levels,
        "sobol": sobol,
        "knee": _knee_rule(Run.of(outline_of(model, inputs)), knee),
    }
