"""Checks and evaluates a study that has been read."""

from typing import Any

import xarray as xr

from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.analysis.uncertainty.public import announce, with_cautions
from tradespace.analysis.uncertainty.spread import work_of
from tradespace.core.errors import fold, located
from tradespace.engine import attributes
from tradespace.engine.arguments import Chunks
from tradespace.engine.attributes import Record, cautioned
from tradespace.engine.evaluate import evaluate, outline
from tradespace.engine.model import LEG
from tradespace.models.public import Call
from tradespace.results.run import Run
from tradespace.study.input_table import case_columns
from tradespace.study.read import Study

#: A study of at most this many points and nanoseconds is computed at once, without dask.
_SMALL_POINTS = 1_000_000
_SMALL_NANOSECONDS = 2e9
_USE_MAX_POWER = (
    "a constraint on power only rules designs out, so a better design under the same limit may be missed. To find "
    "the best one, give max_power under [inputs]."
)


def _arguments(study: Study, *, solve_feeds: bool) -> tuple[dict[str, Any], list[str]]:
    """The model's arguments, and the cautions of the models that feed it."""
    arguments, cautions = dict(study.arguments), []
    for name, value in study.arguments.items():
        if isinstance(value, Call):
            fed = value.evaluate() if solve_feeds else value.outline()
            arguments[name] = fed[value.model.outputs[0]]
            cautions += Record(fed.attrs).cautions
    return arguments, cautions


def outline_of(study: Study, *, solve_feeds: bool = False) -> xr.Dataset:
    """The model's result with every value missing, and so too the inputs that other models would feed it."""
    return outline(study.model, _arguments(study, solve_feeds=solve_feeds)[0])


def corner(study: Study, full: xr.Dataset) -> xr.Dataset:
    """As much of an outline as it takes to try the study's analyses on. It is lazy if they would sample the model."""
    labelled = study.plan.analyses.get("crossover", {}).get("over", "thruster")
    few = full.isel({dim: slice(3) for dim in full.dims if dim not in (labelled, LEG)})
    return few.assign(status=few.variables["status"].chunk()) if distributions_of(Run.of(full)) else few


def check(study: Study) -> tuple[Run, list[str] | None]:
    """Raise all of a study's faults, having computed nothing.

    Returns the outline of the model's result, and the outputs that the study needs of it.
    """
    if study.inputs_are_sound:
        faults_before = len(study.faults)
        with study.faults.at("inputs"):
            full = outline_of(study)
        if len(study.faults) == faults_before:
            study.plan.apply(corner(study, full), study.faults)
    else:
        study.plan.check_spelling([*study.model.outputs, *case_columns(study.model), "case", "status"], study.faults)
    study.faults.raise_any()
    run = Run.of(full)
    return run, study.plan.outputs_needed(run)


def evaluate_study(study: Study, chunks: Chunks = None) -> xr.Dataset:
    """A study's result, with its analyses."""
    full, outputs = check(study)
    points = full["status"].size
    nanoseconds = points * full.nanoseconds
    if sampling := study.plan.sampling(full):
        announce(full, sampling)
        nanoseconds += work_of(full, sampling)[1]
    small = points <= _SMALL_POINTS and nanoseconds <= _SMALL_NANOSECONDS
    if chunks is None and not small:
        chunks = "auto"
    with located(study.path):
        arguments, cautions = _arguments(study, solve_feeds=True)
        arguments |= {"outputs": outputs, "chunks": chunks}
        bounded, again = list(map(fold, study.plan.constraints)), not study.plan.question
        named = [*map(fold, study.plan.names), *study.stored_outputs]
        result = with_cautions(evaluate(study.model, arguments, bounded, named=named, uncertain=True, again=again))
    result.attrs.update(study.attrs)
    result = cautioned(attributes.with_cautions(result, cautions), study.cautions)
    capped = "max_power" in study.model.defaults and "max_power" not in result.coords
    if capped and any(fold(name) == "power" for name in study.plan.constraints):
        result = cautioned(result, [_USE_MAX_POWER])
    result = study.plan.apply(result, study.faults)
    study.faults.raise_any()
    result = result.assign_coords({name: v for name, v in study.labels.items() if name not in result.variables})
    return result.transpose(*study.order, ..., missing_dims="ignore") if study.order else result
