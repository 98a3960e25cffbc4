"""`uncertainty`: a model's result at the medians of its inputs, together with its spread."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr

from tradespace.analysis.uncertainty.options import QUANTILES, SAMPLES, distributions_of, read_options
from tradespace.analysis.uncertainty.spread import spread, work_of
from tradespace.core.errors import InputError, say
from tradespace.core.progress import rough_time
from tradespace.engine.arguments import Chunks, Outputs
from tradespace.engine.attributes import cautioned
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.grid import lay_out
from tradespace.engine.timing import LONG_SECONDS, slowness
from tradespace.models.public import call_of, model_behind
from tradespace.results.run import Run

#: A distribution that loses more than this share is noted.
_NOTABLE_SHARE = 1e-3


def announce(run: Run, options: Mapping[str, Any]) -> None:
    """Say how long the sampling will take, if that is long."""
    evaluations, nanoseconds = work_of(run, options)
    if nanoseconds > 1e9 * LONG_SECONDS:
        nanoseconds *= slowness(run.model, lay_out(run.model, run.inputs), 0) or 1
    if (seconds := nanoseconds / 1e9 / thread_count()) > LONG_SECONDS:
        remedy = "Fewer samples, or sobol set to false," if options["sobol"] else "Fewer samples"
        say(
            f"Sampling takes {evaluations:,} evaluations: roughly {rough_time(seconds)} on this machine. "
            f"{remedy} would shorten it."
        )


def with_cautions(ds: xr.Dataset) -> xr.Dataset:
    """The result, with a caution for each distribution that reaches well outside its input's range."""
    cautions = [
        f"{each.share_outside:.2%} of the distribution of {name} lies outside its valid range, which is "
        f"{each.quantity.valid_range}. That part is cut off, and the rest is sampled."
        for name, each in distributions_of(Run.of(ds)).items()
        if each.share_outside > _NOTABLE_SHARE
    ]
    return cautioned(ds, cautions)


def uncertainty(
    model: Callable[..., Any],
    of: str | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    quantiles: Sequence[float] = QUANTILES,
    sobol: bool = True,
    goal: str | None = None,
    over: str | Sequence[str] | None = None,
    knee: bool | Mapping[str, Any] = True,
    constraints: Mapping[str, Any] | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
    **inputs: Any,
) -> xr.Dataset:
    """How sure each design of a trade is, when some inputs are SciPy distributions.

    The inputs are independent, and every design gets the same samples. Each sample is designed afresh, so its Isp is
    its own optimum unless ``isp`` is given. A distribution is cut off at the ends of its input's valid range.

    Parameters
    ----------
    model
        A model such as `one_way`, or `mission`.
    of
        The output to study; by default as in `best`.
    samples, seed
        The number of scrambled Sobol samples, best a power of two; and the seed of the scrambling.
    quantiles
        The probabilities to give quantiles for.
    sobol
        Whether to find the Sobol indices. With k uncertain inputs, and k above 1, that takes k + 2 times as long.
    goal, over
        ``"max"`` or ``"min"``, and the dimensions along which designs compete; by default the thrusters.
    knee
        Whether to find the spread of the knee, or the arguments of `knee` to find it by. By default it is the
        elasticity knee. It takes the first 512 samples.
    constraints
        Bounds as for `constrain`, such as ``{"power": (None, 50)}``. A sample that breaks one is infeasible.
    outputs, chunks
        As for any model.
    **inputs
        The model's inputs. Any number may be a distribution in the input's own unit, also within an orbit or a leg.
        ``parameters``, ``formulas``, ``minimize`` and ``maximize`` are as for any model.

    Returns
    -------
    xarray.Dataset
        The model's result with each uncertain input at its median, and these. ``mean_<of>`` and ``quantile_<of>``
        are over the feasible samples. ``chance_feasible`` and ``chance_best`` are shares of all samples.
        ``sobol_first`` and ``sobol_total`` run along ``uncertain``, and each has a 95% confidence interval from
        ``_low`` to ``_high``; they are NaN where fewer than half of the samples can be used.
        ``quantile_knee_<along>`` is over the samples that have a knee, whose share is ``chance_knee``.
    """
    if isinstance(model, xr.Dataset):
        raise InputError("uncertainty takes a model and its inputs, not a result. Give one such as ts.one_way.")
    call = call_of(model_behind(model), inputs | {"constraints": constraints, "outputs": outputs, "chunks": chunks}, of)
    full = Run.of(call.outline())
    options = read_options(full, of, goal, over, samples, seed, quantiles, sobol, knee)
    announce(full, options)
    result = with_cautions(call.evaluate(uncertain=True))
    return result.merge(spread(result, chunks, **options), compat="override", join="override")
