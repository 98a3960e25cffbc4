"""The knee of every curve in a result."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from tradespace.analysis.curves import ordered
from tradespace.analysis.knee_finder import NO_KNEE, Finder
from tradespace.core import units
from tradespace.core.errors import InputError, fold, pick, show
from tradespace.core.quantities import Quantity
from tradespace.core.status import KNEE_MEANINGS, MEANINGS
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.variables import reduce_along
from tradespace.engine.evaluate import flag_attrs
from tradespace.engine.presentation import USUAL_OBJECTIVE
from tradespace.engine.recipe import for_blocks, recipe_of
from tradespace.kernels.analysis import knee as kernels
from tradespace.results.objective import usual_goal
from tradespace.results.parse import read_result
from tradespace.results.run import Run
from tradespace.results.steps import count_as_marker, markers_along, markers_to_solve, stepped_outputs
from tradespace.results.variables import answer, companions, find_number, number_spelt, quantity_of, relabel

USUAL_ELASTICITY = 0.25


class KneeRule(NamedTuple):
    """How to find the knees of the curves of ``of`` against ``along``, which run along the dimension ``dim``."""

    dim: str
    along: str
    of: str
    method: str
    slope: float | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `knee`, as a result records them."""
        slope = {} if self.slope is None else {"slope": self.slope}
        return {"along": self.along, "of": self.of, "method": self.method, **slope}


def curves(run: Run) -> list[tuple[str, str, str]]:
    """The dimension, ``along`` and ``of`` of each of the model's knees whose dimension is swept, by preference."""
    presentation = run.presentation
    swept = [(dim, curve) for dim, curve in presentation.knees.items() if dim in run.sizes]
    swept.sort(key=lambda each: run.sizes[each[0]] == 1)  # a list of one is only a value
    return [(dim, *presentation.curve_for(curve, run.objective)) for dim, curve in swept]


def default_curve(run: Run) -> tuple[str, str, str] | None:
    """The first of the `curves`, if there is any."""
    return next(iter(curves(run)), None)


def curves_of(run: Run, *names: str) -> Run:
    """Some variables of a run, with those that show its steps."""
    kept = {*names, *stepped_outputs(run)}
    return run.with_data(run.data.drop_vars([name for name in run.data.data_vars if name not in kept]))


def _with_usual(run: Run, along: object, of: object) -> tuple[str | None, object, object]:
    """The model's dimension for a curve, and its two variables with the model's own for any that is not given."""
    fitting = [curve for curve in curves(run) if along is not None and curve[0] == fold(str(along))] or curves(run)
    usual_dim, usual_along, usual_of = fitting[0] if fitting else (None, None, USUAL_OBJECTIVE[0])
    along = usual_along if along is None else along
    if of is None:
        of = usual_along if number_spelt(run.data, along) == usual_of and usual_along else usual_of
    return usual_dim, along, of


def _dim_of(run: Run, along: str, of: str, usual_dim: str | None) -> str | None:
    dim = next((name for name in (along, of, usual_dim) if name in run.data.dims), None)
    return dim if along != of and all(dim in run[name].dims for name in (along, of)) else None


def has_curve(run: Run, along: object = None, of: object = None) -> bool:
    """Whether `read_rule` would find a curve of these."""
    usual_dim, along, of = _with_usual(run, along, of)
    x, y = number_spelt(run.data, along), number_spelt(run.data, of)
    return bool(x and y and _dim_of(run, x, y, usual_dim))


def _find_curve(run: Run, along: object, of: object) -> tuple[str, str, str]:
    usual_dim, along, of = _with_usual(run, along, of)
    if along is None:
        swept = ", ".join(run.sizes) or "nothing"
        raise InputError(f"a knee needs a curve, and no time is swept. Sweep one, or set along (swept: {swept}).")
    x, y = find_number(run.data, "along", along), find_number(run.data, "of", of)
    if (dim := _dim_of(run, x, y, usual_dim)) is None:
        raise InputError(f"{y} against {x} is not a curve of this result. Set along to a swept quantity.")
    return dim, x, y


def _read_slope(slope: Any, method: str, x: Quantity, y: Quantity) -> float | None:
    if method == "elasticity":
        value = units.convert(USUAL_ELASTICITY if slope is None else slope, Quantity("slope", "1", "slope"))[0]
        if not 0 < abs(value) <= 10:
            raise InputError(f"slope = {show(slope)} is no elasticity. Give one such as 0.25, or -0.25 for a fall.")
        return value
    unit = f"{y.unit}/{x.unit}"
    if (slope is None) == (method == "marginal"):
        need = (
            f"needs a slope: the least gain in {y.name} worth one more {x.unit}" if slope is None else "takes no slope"
        )
        raise InputError(f"method {method!r} {need}. A slope goes with method 'marginal' or 'elasticity'.")
    if slope is None:
        return None
    value = units.convert(slope, Quantity("slope", units.quotient(y.unit, x.unit), "slope"))[0]
    if not math.isfinite(value):
        raise InputError(f"slope = {show(slope)} is not finite. Give a number in {unit}.")
    return value


def read_rule(
    run: Run, along: str | None = None, of: str | None = None, method: str = "chord", slope: Any = None
) -> KneeRule:
    """The rule that the arguments of `knee` make."""
    method = pick("knee method", method, kernels.METHODS)
    dim, along, of = _find_curve(run, along, of)
    gain = _read_slope(slope, method, *(quantity_of(name, run[name]) for name in (along, of)))
    return KneeRule(dim, along, of, method, gain)


def usual_rule(run: Run, along: str | None = None, of: str | None = None) -> KneeRule:
    """The rule that a recommendation follows unless told another. It depends on neither the range nor the units."""
    dim, along, of = _find_curve(run, along, of)
    falls = usual_goal(run, of) == "min"
    return KneeRule(dim, along, of, "elasticity", -USUAL_ELASTICITY if falls else USUAL_ELASTICITY)


def finder_of(rule: KneeRule, unit: str, axis: int) -> Finder:
    """What finds the knees by a rule, in blocks whose curves run along one axis."""
    return Finder(rule.dim, unit, axis, rule.along, rule.of, kernels.METHODS.index(rule.method), rule.slope or 0.0)


def knee(
    ds: xr.Dataset,
    along: str | None = None,
    of: str | None = None,
    method: str = "chord",
    slope: float | str | None = None,
) -> xr.Dataset:
    """The knee of every curve of ``of`` against ``along``, refined between samples.

    Real hardware is a staircase. Where the row of a table or the number of thrusters changes near a knee, the knee is
    the best sample itself, so that its figures are those of a design that the model gives.

    Parameters
    ----------
    ds
        A result. If it is lazy, so is the answer.
    along, of
        By default the time axis and ``payload_fraction``; for `plane_change`, ``trip_time`` and
        ``propellant_mass`` over the threshold. Axes may be uneven or descending.
    method
        ``"chord"``: the point farthest from the chord across the feasible part of the curve (Kneedle). It
        moves with the swept range. ``"marginal"``: where the gain falls to ``slope``. ``"rate"``: the greatest
        ``of``/``along``, Martinez-Sanchez's transportation rate. ``"elasticity"``: where d ln(of)/d ln(along)
        falls to ``slope``, which depends on neither the range nor the units.
    slope
        For ``"marginal"``, in ``of`` per unit of ``along``, or text such as ``"1 %/month"``. For ``"elasticity"``
        a pure number: 0.25 by default, and 1 gives the ``"rate"`` knee. Negative for a curve that falls.

    Returns
    -------
    xarray.Dataset
        ``knee_<along>`` and ``knee_<variable>`` for every variable, NaN unless ``knee_status`` is 0;
        ``knee_design_status``, which tells whether an Isp limit binds there; ``knee_error``, an estimate of how
        far finer samples might move the knee; and the feasible range that was searched, ``knee_range_start`` to
        ``knee_range_end``.

    Warns
    -----
    TradespaceWarning
        If the axis is too coarse to place a knee within 5%. A lazy answer warns as it is computed.
    """
    run = read_result(ds)
    return find_knees(run, read_rule(run, along, of, method, slope))


def _without_storing(
    run: Run, finder: Finder, variables: dict[str, xr.Variable], dtypes: Mapping[str, DTypeLike]
) -> dict[str, xr.Variable] | None:
    """The knees of a lazy result straight from its inputs; None if it has no recipe."""
    lead = next(iter(variables.values()))
    if not is_chunked(lead) or (recipe := recipe_of(variables)) is None:
        return None
    if recipe.constraints and not all(name in run for name in stepped_outputs(run)):
        return None  # a marker that was not kept is not masked
    markers, masks = markers_to_solve(run)
    held = masks | count_as_marker(run, finder.dim)
    at_samples = [*finder.smooth, *finder.stepped, *(marker.output for marker in markers.values())]
    block, sources = for_blocks(recipe, variables | held, [finder.along, finder.of], at_samples)
    dims = [str(dim) for dim in lead.dims]
    chunks = recipe.chunks_on(dims, [finder.dim], run.sizes[finder.dim])
    knees = lazy.map_blocks("knee", partial(finder.from_recipe, block, markers), sources, chunks)
    kept = [dim for dim in dims if dim != finder.dim]
    return {name: xr.Variable(kept, lazy.take(knees, name, dtype, [finder.axis])) for name, dtype in dtypes.items()}


def find_knees(run: Run, rule: KneeRule, *, warns: bool = True) -> xr.Dataset:
    """The answer of `knee`. It ``warns`` of an axis that is too coarse."""
    dim, along, of = rule[:3]
    run = run.with_data(ds := ordered(run.data, dim))
    lead = max(of, along, key=lambda name: run[name].ndim)
    variables = {name: v for name, v in companions(ds, lead, [dim]).items() if v.dtype.kind in "fiu"}
    variables |= {name: ds.variables[name] for name in (along, of, dim)}

    reported = [name for name in variables if name != dim]
    codes = [
        name
        for name in reported
        if run.quantity(name).stepped in ("always", "in units") or "flag_values" in variables[name].attrs
    ]
    stepped = tuple(name for name in reported if variables[name].dtype.kind != "f" or name in codes)
    smooth = tuple(name for name in reported if name not in stepped)
    axis = ds[lead].dims.index(dim)
    unit = quantity_of(dim, variables[dim]).unit
    finder = replace(finder_of(rule, unit, axis), smooth=smooth, stepped=stepped, warns=warns)
    attrs = {name: relabel(variables[name], name, "at the knee") for name in (dim, *reported)}
    if attrs.pop("status", None):
        attrs["design_status"] = flag_attrs("status of the design at the knee", (*MEANINGS[:NO_KNEE], "no_knee"))
    attrs["error"] = relabel(variables[dim], dim, "by which finer samples may move the knee") | {"axis_name": dim}
    attrs["range_start"] = relabel(variables[along], along, "where the feasible curve starts")
    attrs["range_end"] = relabel(variables[along], along, "where the feasible curve ends")
    attrs["status"] = flag_attrs("status of the knee", KNEE_MEANINGS)
    dtypes = {name: np.int8 if name in ("status", "design_status") else np.float64 for name in attrs}
    found = _without_storing(run, finder, variables, dtypes)
    found = found or reduce_along("knee", finder, variables | markers_along(run, lead, dim), [dim], dtypes)
    results = {f"knee_{name}": xr.Variable(v.dims, v.data, attrs[name]) for name, v in found.items()}
    return answer(ds, results, "knee_status", rule.options)
