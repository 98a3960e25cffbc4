"""How much an output moves with each input."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis import blocks
from tradespace.analysis.variables import answer, own_variables
from tradespace.engine.evaluate import offered_outputs, outline, solve
from tradespace.engine.given import Input
from tradespace.engine.pointwise import pointwise
from tradespace.engine.public import model_behind
from tradespace.engine.recover import as_result, inputs_of, model_of, recompute
from tradespace.errors import InputError, pick

#: The step in ln(input). Both the truncation error and that from the solvers' last digits are about 1e-8.
_STEP = 1e-4


def _nudged(given: Input, step: float) -> Input:
    """The input times e^step, and missing where that is not valid. Its labels stay as they were."""
    values = given.values.to_base_variable() * np.exp(step)
    return replace(given, values=values.where((values >= given.quantity.low) & (values <= given.quantity.high)))


def _slope(centre: Any, above: Any, below: Any) -> Any:
    """The central difference, or a one-sided one where a side has no design."""
    with np.errstate(all="ignore"):
        change = 0.5 * (above - below)
        if (edge := np.flatnonzero(np.isnan(change) & (centre == centre))).size:
            change[edge] = np.where(np.isnan(above[edge]), centre[edge] - below[edge], above[edge] - centre[edge])
        change /= _STEP * centre
    change[centre == 0] = np.nan
    return change


def sensitivity(model: Callable[..., Any] | xr.Dataset, of: str | None = None, **inputs: Any) -> xr.Dataset:
    """d ln(output) / d ln(input) for each continuous input: the percent gained for one percent more.

    The design is optimized afresh at each nudged input. Differences are central, or one-sided at the edge of
    an input's or a thruster's range.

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
        ``sensitivity_<input>``; NaN where there is no design.
    """
    chunks = inputs.pop("chunks", None)
    ds = outline(*model_behind(model).bind(inputs)) if callable(model) else as_result(model)
    if not callable(model) and inputs:
        raise InputError(f"a result brings its own inputs. Leave out {', '.join(inputs)}, or give the model itself.")
    spec, given = model_of(ds), inputs_of(ds)
    of = pick("output", spec.aim(given)[0] if of is None else of, offered_outputs(spec, given))
    data = {} if callable(model) else {name: ds.variables[name] for name in own_variables(ds)}
    if chunks is None and not data and ds.chunks:
        chunks = "auto"
    if blocks.is_lazy(data):
        data, lengths = blocks.chunked(data)
        chunks = chunks or {dim: int(np.max(length)) for dim, length in lengths.items()}

    def output(changed: dict[str, Input]) -> xr.Variable:
        try:
            return solve(spec, given | changed, [of], chunks).variables[of]
        except InputError:  # such as the periapsis of a circle, raised above its apoapsis
            return centre * np.nan

    centre = recompute(xr.Dataset(data, ds.coords, ds.attrs), [of], chunks).variables[of]
    results = {}
    for name, value in given.items():
        if value.is_number and not value.quantity.whole:
            is_zero = value.values.chunks is None and not value.values.values.any()  # a percent of it changes nothing
            sides = (centre if is_zero else output({name: _nudged(value, step)}) for step in (_STEP, -_STEP))
            slope = pointwise(_slope, float, centre, *sides)
            attrs = {"long_name": f"d ln({of}) / d ln({name})", "units": "1"}
            results[f"sensitivity_{name}"] = xr.Variable(slope.dims, slope.data, attrs)
    return answer(ds, results, next(iter(results)), {"of": of})
