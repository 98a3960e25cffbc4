"""How much an output moves with each input."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, pick
from tradespace.core.quantities import Quantity
from tradespace.engine.attributes import cautioned
from tradespace.engine.blocks import variables as blocks
from tradespace.engine.blocks.lazy import aligned, is_chunked
from tradespace.engine.blocks.pointwise import pointwise
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.evaluate import flag_attrs, solve
from tradespace.engine.given import Input, Inputs
from tradespace.engine.grid import lay_out
from tradespace.engine.model import LEG
from tradespace.models.public import call_of, model_behind
from tradespace.results.objective import usual_output
from tradespace.results.parse import read_result, with_figures
from tradespace.results.recover import recompute
from tradespace.results.run import Run
from tradespace.results.steps import differ, markers_in, stepped_outputs
from tradespace.results.variables import answer, options_of, own_variables, variables_of

#: The step in ln(input). Both the truncation error and that from the solvers' last digits are about 1e-8.
_STEP = 1e-4
#: A 1% change crosses a step that matters if the output then misses its slope by more than this, in percent.
_NOTABLE = 0.05
_SIDES = ("none", "above", "below", "both")
#: The steps in ln(input) for a slope, and for a change of 1%.
_SMALL, _PERCENT = (_STEP, -_STEP), (math.log(1.01), math.log(0.99))
#: Up to so many changed designs are solved in one call, along this dimension.
_MOST_AT_ONCE, _CHANGE = 20_000, "the change"

_Outputs = Mapping[Any, xr.Variable]


def continuous_inputs(inputs: Inputs) -> dict[str, Input]:
    """The inputs that can change by a percent, unlike a name or a count."""
    return {name: given for name, given in inputs.items() if given.is_number and not given.quantity.whole}


def _scaled(values: Any, quantity: Quantity, step: Any) -> Any:
    """Some values of an input times e^step, and NaN where that is not valid."""
    scaled = values * np.exp(step)
    return xr.where((scaled >= quantity.low) & (scaled <= quantity.high), scaled, np.nan)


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


def _is_corner(centre: Any, above: Any, below: Any) -> Any:
    """Whether the slope differs on the two sides, as where a thruster is just at full power."""
    return np.abs(above - 2 * centre + below) > _NOTABLE * _STEP * np.abs(centre)


def _crosses(sign: int, slope: Any, change: Any, smooth: Any, centre: Any, is_corner: Any) -> Any:
    is_jump = (np.isnan(smooth) | is_corner) & ~(np.abs(change - sign * slope) <= _NOTABLE)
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


def _steps(
    name: str, of: str, slope: xr.Variable, centre: _Trial, trials: Mapping["_Change", _Trial]
) -> dict[str, xr.Variable]:
    """What 1% more and 1% less of an input really do, and which of them crosses a step or turns a corner."""
    found, crossed = {}, []
    sides = [trials[name, step] for step in _PERCENT]
    is_corner = pointwise(_is_corner, bool, centre.values, *(trials[name, step].smooth_from(centre) for step in _SMALL))
    for side, word, sign, trial in zip(_SIDES[1:3], ("more", "less"), (1, -1), sides, strict=True):
        change = pointwise(_percent, float, centre.values, trial.values)
        change.attrs = {"long_name": f"change in {of} for 1% {word} {name}", "units": "%"}
        found[f"sensitivity_{side}_{name}"] = change
        crossed.append(
            pointwise(partial(_crosses, sign), bool, slope, change, trial.smooth_from(centre), centre.values, is_corner)
        )
    flags = pointwise(lambda above, below: above + 2 * below, np.int8, *crossed)
    flags.attrs = flag_attrs(f"side on which a 1% change of {name} crosses a step", _SIDES)
    return {f"sensitivity_step_{name}": flags, **found}


def slopes_in(found: xr.Dataset) -> dict[str, xr.Variable]:
    """The slopes in an answer of `sensitivity`, by input."""
    slopes = (name for name in variables_of(found, "sensitivity") if found.variables[name].attrs.get("units") == "1")
    return {name.removeprefix("sensitivity_"): found.variables[name] for name in slopes}


def jumps_of(design: xr.Dataset, name: str) -> dict[str, float]:
    """For one design, the true change in percent on each side where a 1% change of an input does not follow the slope.

    The sides are "more" and "less". The change is NaN where there is no design.
    """
    side = _SIDES[int(design.get(f"sensitivity_step_{name}", 0))]
    sides = (("above", "more"), ("below", "less"))
    return {word: float(design[f"sensitivity_{each}_{name}"]) for each, word in sides if side in (each, "both")}


def jumps_in_words(jumps: Mapping[str, float]) -> str:
    """Such as "1% more gives no design"."""
    return " and ".join(
        f"1% {word} gives {'no design' if math.isnan(x) else f'{x:+.2g}%'}" for word, x in jumps.items()
    )


def _cautions(found: xr.Dataset, of: str) -> Iterator[str]:
    for name in slopes_in(found):
        steps = found.get(f"sensitivity_step_{name}")
        if steps is not None and not is_chunked(steps) and (count := np.count_nonzero(steps)):
            first = found.isel((steps > 0).argmax(list(steps.dims))) if steps.dims else found
            jumps = jumps_of(first, name)
            is_edge = all(map(math.isnan, jumps.values()))
            crosses = "leaves the designs that can be flown" if is_edge else "crosses a step of the hardware"
            where = f" in {count:,} of {steps.size:,} designs. In the first" if steps.size > 1 else ". There"
            yield f"a 1% change of {name} {crosses}{where}, the slope of {of} does not hold: {jumps_in_words(jumps)}."


#: An input, and the step in its logarithm.
_Change = tuple[str, float]


def _one_by_one(run: Run, outputs: list[str], changes: Sequence[_Change], chunks: object) -> Iterator[_Outputs | None]:
    """Some outputs after each change; None where the model refuses it, as it does a periapsis above the apoapsis."""
    for name, step in changes:
        given = run.inputs[name]
        inputs = run.inputs | {
            name: replace(given, values=_scaled(given.values.to_base_variable(), given.quantity, step))
        }
        try:
            run.model.validation.check(inputs)
        except InputError:
            yield None
        else:
            yield solve(run.model, inputs, outputs, chunks).variables


def _all_at_once(run: Run, outputs: list[str], changes: Sequence[_Change]) -> Iterator[_Outputs]:
    """Do as `_one_by_one` does, in one call with a further axis. A search takes as many rounds for all as for one."""
    grid = lay_out(run.model, run.inputs)
    dims = [_CHANGE, *grid.sizes]
    arrays = {name: aligned(given.values.values, given.values.dims, dims) for name, given in grid.inputs.items()}
    for name in dict(changes):
        steps = aligned([step if each == name else 0.0 for each, step in changes], [_CHANGE], dims)
        arrays[name] = _scaled(arrays[name], run.inputs[name].quantity, steps)
    found = run.model.solver(grid.inputs, outputs)(arrays, thread_count())
    variables = {
        name: xr.Variable([LEG, *dims] if run.quantity(name).by_leg else dims, found[name]) for name in outputs
    }
    for index in range(len(changes)):
        yield {name: variable.isel({_CHANGE: index}) for name, variable in variables.items()}


def _trials(run: Run, of: str, centre: _Trial, changes: list[_Change], chunks: object) -> dict[_Change, _Trial]:
    """The output and its step markers after each change. A percent of zero changes nothing."""
    outputs = list(dict.fromkeys([of, *stepped_outputs(run)]))
    values = {name: run.inputs[name].values for name, _ in changes}
    real = [(name, step) for name, step in changes if is_chunked(values[name]) or values[name].values.any()]
    is_small = not is_chunked(centre.values) and centre.values.size * len(real) <= _MOST_AT_ONCE
    solved = _all_at_once(run, outputs, real) if real and is_small else _one_by_one(run, outputs, real, chunks)
    found = dict.fromkeys(changes, centre)
    for change, each in zip(real, solved, strict=True):
        found[change] = _Trial(centre.values * np.nan, centre.markers) if each is None else _trial_of(run, of, each)
    return found


def _trial_of(run: Run, of: str, outputs: _Outputs) -> _Trial:
    stepped = {name: outputs[name] for name in stepped_outputs(run)}
    return _Trial(outputs[of], list(markers_in(run, stepped, with_curves=False).values()))


def find_sensitivities(run: Run, of: str | None, chunks: object = None) -> xr.Dataset:
    """The answer of `sensitivity`, without its cautions."""
    model = run.required_model()
    if not (inputs := continuous_inputs(run.inputs)):
        raise InputError(
            f"no input of this {model.name} is a number that can change by 1%. Compare its choices instead."
        )
    numbers = [name for name in run.outputs if model.quantity(name).kind == "number"]
    of = pick("output", usual_output(run) if of is None else of, numbers)
    data = {name: run[name] for name in own_variables(run.data)}
    if chunks is None and not data and run.data.chunks:
        chunks = "auto"
    if blocks.is_lazy(data):
        data, lengths = blocks.chunked(data)
        chunks = chunks or {dim: int(np.max(length)) for dim, length in lengths.items()}
    held = run.with_data(xr.Dataset(data, run.data.coords, run.data.attrs))
    centre = _trial_of(run, of, recompute(held, [of, *stepped_outputs(run)], chunks).variables)

    has_steps = [name for name, given in inputs.items() if centre.markers and given.quantity.stepped == "never"]
    changes = [
        *((name, step) for name in inputs for step in _SMALL),
        *((name, step) for name in has_steps for step in _PERCENT),
    ]
    trials = _trials(run, of, centre, changes, chunks)
    slopes, steps = {}, dict[str, xr.Variable]()
    for name in inputs:
        slope = pointwise(_slope, float, centre.values, *(trials[name, step].smooth_from(centre) for step in _SMALL))
        attrs = {"long_name": f"d ln({of}) / d ln({name})", "units": "1"}
        slopes[f"sensitivity_{name}"] = xr.Variable(slope.dims, slope.data, attrs)
        if name in has_steps:
            steps |= _steps(name, of, slope, centre, trials)
    return answer(run.data, slopes | steps, next(iter(slopes)), {"of": of})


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
    if not callable(model):
        run = with_figures(read_result(model), [of])
        if inputs:
            raise InputError(
                f"a result brings its own inputs. Leave out {', '.join(inputs)}, or give the model itself."
            )
    elif (call := call_of(model_behind(model), inputs | {"chunks": chunks}, of)).constraints:
        run = Run.of(call.evaluate())
    else:
        outline = call.outline()
        run = Run.of(outline.drop_vars(list(outline.data_vars)))
    found = find_sensitivities(run, of, chunks)
    return cautioned(found, _cautions(found, options_of(found)["sensitivity"]["of"]))
