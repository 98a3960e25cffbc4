"""Evaluates a study."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tradespace.engine.evaluate import evaluate, outline
from tradespace.engine.model import Chunks
from tradespace.errors import InputError, located
from tradespace.study.inputs import Feed, case_columns
from tradespace.study.read import Study, read_study

#: A study of at most this many points and nanoseconds is computed at once, without dask.
_SMALL_POINTS = 1_000_000
_SMALL_NANOSECONDS = 2e9


def _arguments(study: Study, *, solve_feeds: bool) -> tuple[dict[str, Any], list[str]]:
    """The model's arguments, and the cautions of the models that feed it."""
    arguments, cautions = dict(study.arguments), []
    for name, value in study.arguments.items():
        if isinstance(value, Feed):
            fed = value.solve() if solve_feeds else outline(value.model, value.arguments)
            arguments[name] = fed[value.output]
            cautions += fed.attrs.get("cautions", "").splitlines()
    return arguments, cautions


def check(study: Study) -> tuple[xr.Dataset, list[str] | None]:
    """Raise all of a study's faults, having computed nothing.

    Returns the outline of the model's result, and the outputs that the study needs of it.
    """
    if study.inputs_are_sound:
        faults_before = len(study.faults)
        with study.faults.at("inputs"):
            full = outline(study.model, _arguments(study, solve_feeds=False)[0])
        if len(study.faults) == faults_before:
            labelled = study.plan.analyses.get("crossover", {}).get("over", "thruster")
            study.plan.apply(full.isel({dim: slice(3) for dim in full.dims if dim != labelled}), study.faults)
    else:
        study.plan.check_spelling(
            [*study.model.kernel.outputs, *case_columns(study.model), "case", "status"], study.faults
        )
    study.faults.raise_any()
    return full, study.plan.outputs_needed(full)


def evaluate_study(study: Study, chunks: Chunks = None) -> xr.Dataset:
    """A study's result, with its analyses."""
    full, outputs = check(study)
    points = full["status"].size
    small = points <= _SMALL_POINTS and points * study.model.kernel.cost <= _SMALL_NANOSECONDS
    if chunks is None and not small:
        chunks = "auto"
    with located(study.path):
        arguments, cautions = _arguments(study, solve_feeds=True)
        result = evaluate(study.model, {**arguments, "outputs": outputs, "chunks": chunks})
    result.attrs.update(study.attrs)
    if cautions:
        result.attrs["cautions"] = "\n".join([*cautions, *result.attrs.get("cautions", "").splitlines()])
    result = study.plan.apply(result, study.faults)
    study.faults.raise_any()
    return result


def run(
    path: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None, chunks: Chunks = None
) -> xr.Dataset:
    """Evaluate a study.

    Parameters
    ----------
    path
        A study file, the name of a bundled study, or a result to run again.
    settings
        Values that replace the study's: inputs by name, or any key by its dotted path.
    chunks
        As for the models. By default a study of up to a million points is computed at once, and a larger one
        is lazy: pass it to `save`, or call ``compute`` on the part you want.

    Returns
    -------
    xarray.Dataset
        The model's result, merged with the study's analyses.
    """
    plain = {name: _plain(value) for name, value in (settings or {}).items()}
    return evaluate_study(read_study(path, plain), chunks)


def _plain(value: Any) -> Any:
    """A setting as TOML can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"a setting cannot be a {type(value).__name__}. Give numbers, text, lists or tables of them.")
