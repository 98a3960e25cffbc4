"""How much an output moves with each input."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, pick
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.pointwise import pointwise
from tradespace.engine.evaluate import cautioned, flag_attrs, offered_outputs, solve
from tradespace.engine.given import Input, Inputs
from tradespace.models.public import call_of, model_behind
from tradespace.results.recover import as_result, inputs_of, model_of, recompute
from tradespace.results.steps import differ, markers_in, stepped_outputs
from tradespace.results.variables import answer, own_variables, variables_of, with_figures

#: The step in ln(input). Both the truncation error and that from the solvers' last digits are about 1e-8.
_STEP = 1e-4
#: A 1% change crosses a step that matters if the output then misses its slope by more than this, in percent.
_NOTABLE = 0.05
_SIDES = ("none", "above", "below", "both")


def continuous_inputs(inputs: Inputs) -> dict[str, Input]:
    """The inputs that can change by a percent, unlike a name or a count."""
    return {name: given for name, given in inputs.items() if given.is_number and not given.quantity.whole}


def _nudged(given: Input, step: float) -> Input:
    """The input times e^step, and missing where that is not valid. Its labels stay as they were."""
    values = given.values.to_base_variable() * np.exp(step)
    return replace(given, values=values.where((values >= given.quantity.low) & (values <= given.quantity.high)))


def _slope(centre: Any, above: Any, below: Any) -> Any:
    """The central difference, or a one-sided one where a side has no design."""
    with np.errstate(all="ignore"):
        change = 0.5 * (above - below)
        if (edge := np.isnan(change) & (centre == centre)).any():
            change[edge] = np.where(np.isnan(above[edge]), centre[edge] - below[edge], above[edge] - centre[edge])
        change /= _STEP * centre
    change[centre == 0] = np.nan
    return change


def _unless_stepped(values: Any, *markers: Any) -> Any:
    """A nudged output, or NaN where it lies over a step. The markers come as the centre's and then the nudged ones."""
    pairs = zip(markers[: len(markers) // 2], markers[len(markers) // 2 :], strict=True)
    return np.where(np.any([differ(*pair) for pair in pairs], axis=0), np.nan, values)


def _percent(centre: Any, changed: Any) -> Any:
    with np.errstate(all="ignore"):
        return 100 * (changed / centre - 1)


def _crosses(sign: int, slope: Any, change: Any, smooth: Any, centre: Any) -> Any:
    is_jump = np.isnan(smooth) & ~(np.abs(change - sign * slope) <= _NOTABLE)
    return is_jump & (centre == centre) & (centre != 0)


@dataclass(frozen=True)
class _Trial:
    """An output at some inputs, and the step markers there."""

    values: xr.Variable
    markers: list[xr.Variable]

    def smooth_from(self, centre: "_Trial") -> xr.Variable:
        """The output, where no step lies between it and the centre."""
        if not self.markers:
            return self.values
        return pointwise(_unless_stepped, float, self.values, *centre.markers, *self.markers)


def _steps(name: str, of: str, slope: xr.Variable, centre: _Trial, sides: Sequence[_Trial]) -> dict[str, xr.Variable]:
    """What 1% more and 1% less of an input really do, and which of them crosses a step."""
    found, crossed = {}, []
    for side, word, sign, trial in zip(_SIDES[1:3], ("more", "less"), (1, -1), sides, strict=True):
        change = pointwise(_percent, float, centre.values, trial.values)
        change.attrs = {"long_name": f"change in {of} for 1% {word} {name}", "units": "%"}
        found[f"sensitivity_{side}_{name}"] = change
        crossed.append(
            pointwise(partial(_crosses, sign), bool, slope, change, trial.smooth_from(centre), centre.values)
        )
    flags = pointwise(lambda above, below: above + 2 * below, np.int8, *crossed)
    flags.attrs = flag_attrs(f"side on which a 1% change of {name} crosses a step", _SIDES)
    return {f"sensitivity_step_{name}": flags, **found}


def slopes_in(found: xr.Dataset) -> dict[str, xr.DataArray]:
    """The slopes in an answer of `sensitivity`, by input."""
    slopes = (name for name in variables_of(found, "sensitivity") if found[name].attrs.get("units") == "1")
    return {name.removeprefix("sensitivity_"): found[name] for name in slopes}


def steps_in_words(design: xr.Dataset, name: str) -> list[str]:
    """What happens to one design on each side where a 1% change of an input crosses a step."""
    side = _SIDES[int(design.get(f"sensitivity_step_{name}", 0))]
    changes = {
        word: float(design[f"sensitivity_{each}_{name}"])
        for each, word in (("above", "more"), ("below", "less"))
        if side in (each, "both")
    }
    return [f"1% {word} gives {'no design' if math.isnan(x) else f'{x:+.2g}%'}" for word, x in changes.items()]


def _cautions(found: xr.Dataset, of: str) -> Iterator[str]:
    for name in slopes_in(found):
        steps = found.get(f"sensitivity_step_{name}")
        if steps is not None and steps.chunks is None and (count := np.count_nonzero(steps)):
            first = found.isel((steps > 0).argmax(list(steps.dims))) if steps.dims else found
            where = f" in {count:,} of {steps.size:,} designs. In the first" if steps.size > 1 else ". There"
            yield (
                f"a 1% change of {name} crosses a step of the hardware{where}, the slope of {of} does not hold: "
                f"{' and '.join(steps_in_words(first, name))}."
            )


def sensitivity(model: Callable[..., Any] | xr.Dataset, of: str | None = None, **inputs: Any) -> xr.Dataset:
    """d ln(output) / d ln(input) for each continuous input: the percent gained for one percent more.

    The design is optimized afresh at each nudged input. Differences are central, or one-sided at the edge of
    an input's or a thruster's range, and beside a step from one row or number of thrusters to another.

    Parameters
    ----------
    model
        A model such as `one_way`, with its inputs (and ``chunks``) as keywords; or a result, whose inputs are
        used.
    of
        The output; by default as in `best`.

    Returns
    -------
    xarray.Dataset
        ``sensitivity_<input>``; NaN where there is no design. With hardware that has steps,
        ``sensitivity_step_<input>`` says whether 1% more or less crosses one, and ``sensitivity_above_<input>`` and
        ``sensitivity_below_<input>`` are the true changes for 1% more and 1% less, in percent.

    Warns
    -----
    TradespaceWarning
        If a 1% change crosses a step, in a result that is not lazy.
    """
    chunks = inputs.pop("chunks", None)
    if callable(model) and (call := call_of(model_behind(model), inputs | {"chunks": chunks}, of)).constraints:
        model, inputs = call.evaluate(), {}
    ds = call.outline() if callable(model) else with_figures(as_result(model), [of])
    if not callable(model) and inputs:
        raise InputError(f"a result brings its own inputs. Leave out {', '.join(inputs)}, or give the model itself.")
    spec, given = model_of(ds), inputs_of(ds)
    if not continuous_inputs(given):
        raise InputError(
            f"no input of this {spec.name} is a number that can change by 1%. Compare its choices instead."
        )
    of = pick(
        "output",
        spec.aim(given)[0] if of is None else of,
        [n for n in offered_outputs(spec, given) if spec.quantity(n).kind == "number"],
    )
    data = {} if callable(model) else {name: ds.variables[name] for name in own_variables(ds)}
    if chunks is None and not data and ds.chunks:
        chunks = "auto"
    if blocks.is_lazy(data):
        data, lengths = blocks.chunked(data)
        chunks = chunks or {dim: int(np.max(length)) for dim, length in lengths.items()}

    stepped = stepped_outputs(ds)

    def trial_of(outputs: xr.Dataset) -> _Trial:
        return _Trial(outputs.variables[of], list(markers_in(ds, outputs[stepped], with_curves=False).values()))

    def nudge(name: str, step: float) -> _Trial:
        value = given[name]
        if value.values.chunks is None and not value.values.values.any():  # a percent of zero changes nothing
            return centre
        try:
            return trial_of(solve(spec, given | {name: _nudged(value, step)}, [of, *stepped], chunks))
        except InputError:  # such as the periapsis of a circle, raised above its apoapsis
            return _Trial(centre.values * np.nan, centre.markers)

    centre = trial_of(recompute(xr.Dataset(data, ds.coords, ds.attrs), [of, *stepped], chunks))
    results, steps = {}, dict[str, xr.Variable]()
    for name, value in continuous_inputs(given).items():
        sides = (nudge(name, step).smooth_from(centre) for step in (_STEP, -_STEP))
        slope = pointwise(_slope, float, centre.values, *sides)
        attrs = {"long_name": f"d ln({of}) / d ln({name})", "units": "1"}
        results[f"sensitivity_{name}"] = xr.Variable(slope.dims, slope.data, attrs)
        if centre.markers and value.quantity.stepped == "never":
            steps |= _steps(name, of, slope, centre, [nudge(name, math.log(factor)) for factor in (1.01, 0.99)])
    found = answer(ds, results | steps, next(iter(results)), {"of": of})
    return cautioned(found, _cautions(found, of))
