"""Checks a result against the study that would run it again.

Its study and thrusters are checked against its coordinates, and rebuilt from them (`described`). Its analyses are
checked against its values, and worked out afresh (`refreshed`). `require_reproducible` refuses a result whose values
or analyses its study would not give.
"""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.knee import default_curve, has_curve
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.analysis.uncertainty.spread import rivals_of, work_of
from tradespace.core.errors import Faults, InputError, TradespaceWarning
from tradespace.engine import attributes
from tradespace.models.public import Call
from tradespace.results.audit import is_same, parts_to_check, why_altered, with_outputs
from tradespace.results.corrections import corrected
from tradespace.results.objective import usual_output
from tradespace.results.parse import read_result, without_borrowed_labels
from tradespace.results.run import Run
from tradespace.results.variables import analysis_of, own_variables, spread_dims, variables_of, without_analyses
from tradespace.study.analyses import FUNCTIONS
from tradespace.study.execute import corner, outline_of
from tradespace.study.read import Study, read_document
from tradespace.study.recipe import study_text
from tradespace.tables.toml import parse

#: These solve the model again, so they are not tried on an outline.
_COSTLY = ("sensitivity", "optimum")


def _stored_study(run: Run) -> tuple[Study, Run] | None:
    """A run's study and the outline of its result. None if it has none, or the study no longer reads on this data."""
    if not (text := run.record.study):
        return None
    try:
        study = read_document(parse(text), text, Path("its study"), {}, run)
        study.faults.raise_any()
        return study, Run.of(outline_of(study))
    except InputError:
        return None


def _has_inputs_of(run: Run, study: Study, full: Run) -> bool:
    """Whether a run has the model, the dimensions and the coordinates of a study's outline."""
    is_same_model = (full.model.name, full.problem) == (run.model.name, run.problem)
    if not is_same_model or not set(run.data.dims) <= {*full.data.dims, *spread_dims(run.data)}:
        return False
    if distributions_of(run) != distributions_of(full):
        return False
    if any(name in full.model.inputs and not full.is_input(str(name)) for name in run.data.coords):
        return False
    fed = [name for name, value in study.arguments.items() if isinstance(value, Call)]
    for name in map(str, full.data.coords):
        if not run.is_input(name):
            if own_variables(run.data):
                return False
        elif name not in fed and not run[name].to_base_variable().equals(full[name]):
            return False
    return True


def _describes(run: Run, study: Study, full: Run) -> bool:
    """Whether a study has a run's inputs, constraints and analyses."""
    if not _has_inputs_of(run, study, full):
        return False
    quick = {kind: options for kind, options in study.plan.analyses.items() if kind not in _COSTLY}
    planned = Run.of(replace(study.plan, analyses=quick, variables=None).apply(corner(study, full.data), Faults("")))
    costly = {"sensitivity": {"of": usual_output(run)}, "optimum": {}}
    options = planned.analyses | {k: costly[k] | v for k, v in study.plan.analyses.items() if k in _COSTLY}
    has_analyses = all(options.get(kind) == recorded for kind, recorded in run.analyses.items())
    return planned.record.bounds == run.record.bounds and has_analyses


def _with_inputs(run: Run) -> Run:
    """An analysis drops the axes that it reduces. The study, if there is one, still knows them."""
    if own_variables(run.data) or not (stored := _stored_study(run)):
        return run
    study, outline = stored
    if not (lost := [name for name in outline.data.coords if name not in run.data.coords]):
        return run
    full = outline_of(study, solve_feeds=True)
    fits = all(run.data.sizes.get(dim, size) == size for name in lost for dim, size in full[name].sizes.items())
    return Run.of(run.data.assign_coords({name: full.variables[name] for name in lost})) if fits else run


def with_true_study(run: Run) -> Run:
    """A run whose study is that of its data. The study as written is kept if it fits."""
    run = without_borrowed_labels(run)
    if not run.has_model or (run.record.study and not run.model.is_loaded):
        return run
    if (stored := _stored_study(run)) and _describes(run, *stored):
        return run
    return Run.of(attributes.with_written_study(run.data, study_text(_with_inputs(run))))


def described(run: Run) -> Run:
    """A run whose study, and whose definitions of thrusters, are those of its data."""
    run = with_true_study(run)
    if not run.has_model or not run.model.is_loaded:
        return run
    return Run.of(run.data.assign_attrs(attributes.of_thrusters(run.thrusters)))


def reduced_by(run: Run, kind: str, options: Mapping[str, Any]) -> list[str]:
    """The dimensions that an analysis must see whole."""
    over = options.get("over", "thruster" if kind in ("best", "crossover") else [])
    names = [*([over] if isinstance(over, str) else over), options.get("along")]
    if kind == "knee":
        curve = (options.get("along"), options.get("of"), *(default_curve(run) or ())[:1])
        names = [name for name in curve if name in run.data.dims][:1]
    if kind == "uncertainty" and options.get("knee"):
        names += reduced_by(run, "knee", options["knee"])
    return [str(name) for name in names if name in run.data.dims]


def can_analyse(run: Run, kind: str, options: Mapping[str, Any]) -> bool:
    """Whether a run still has the variables and the axes that a knee, a best or a crossover was of."""
    if kind == "knee":
        return has_curve(run, options["along"], options["of"])
    over = options["over"]
    axes = [over, options["along"]] if kind == "crossover" else over
    if options["of"] not in run or not {*axes} <= {
        *run[options["of"]].dims,
        *run.data.variables.get("status", run[options["of"]]).dims,
    }:
        return False
    return kind != "crossover" or {*options["between"]} <= {*run[over].values.tolist()}


def analyse_again(run: Run, kind: str, options: Mapping[str, Any]) -> xr.Dataset:
    """One analysis afresh, on the other variables of a run. Uncertainty does without the axes that are gone."""
    ds = run.data
    if kind == "uncertainty":
        has_curve = options["knee"] and reduced_by(run, "knee", options["knee"])
        kept = {
            "over": [dim for dim in options["over"] if dim in ds.dims],
            "knee": options["knee"] if has_curve else False,
        }
        labels = {dim: ds[dim].values for dim in spread_dims(ds)}
        return FUNCTIONS[kind](without_analyses(ds), **{**options, **kept}).sel(labels)
    return FUNCTIONS[kind](ds.drop_vars(variables_of(ds, kind)), **options)


def _afresh(run: Run, kind: str, options: Mapping[str, Any]) -> xr.Dataset | None:
    """`analyse_again`; or None if the analysis refuses what a user has left of the run, which is then reported."""
    if kind == "uncertainty" and not options:
        return None
    try:
        return analyse_again(run, kind, options)
    except InputError:
        return None


def _is_stale(run: Run, kind: str) -> bool:
    options = run.analyses.get(kind, {})
    solves = 10.0 if kind in _COSTLY else 1.0
    if kind == "uncertainty":
        if not (options and run.can_be_solved and distributions_of(run) and _has_axes(run, kind, options)):
            return True
        solves = work_of(run, options)[0] / run.size
        has_rivals = options["over"] and "chance_best" in run
        if has_rivals and run["chance_best"].attrs.get("rivals") != rivals_of(run.data, options["over"]):
            return True
    for part in parts_to_check(run, reduced_by(run, kind, options), solves):
        rounded = [name for name in own_variables(part.data) if part[name].dtype == np.float32]
        with warnings.catch_warnings(action="ignore", category=TradespaceWarning):
            fresh = _afresh(with_outputs(part.with_data(part.data.drop_vars(rounded))), kind, options)
        names = variables_of(run.data, kind)
        if fresh is None or not all(name in fresh and is_same(part[name], fresh.variables[name]) for name in names):
            return True
    return False


def _kinds(run: Run) -> list[str]:
    return [kind for kind in FUNCTIONS if variables_of(run.data, kind)]


def refreshed(run: Run, kinds: Collection[str | None] = tuple(FUNCTIONS)) -> Run:
    """A run in which any of these analyses that no longer fits the data is worked out afresh, or dropped."""
    for kind in (kind for kind in _kinds(run) if kind in kinds):
        complete, options = _with_inputs(run), run.analyses.get(kind, {})
        lost = not own_variables(run.data) and not reduced_by(complete, kind, options)
        if lost or not _is_stale(complete, kind):  # with its curves and their axis both gone, nothing contradicts it
            continue
        run = Run.of(run.data.drop_vars(variables_of(run.data, kind)))
        outcome = "are left out"
        if (fresh := _afresh(run, kind, options)) is not None:
            run = Run.of(run.data.assign(fresh.data_vars.variables))
            outcome = "have been worked out afresh"
        message = f"the result's {kind} variables were not worked out on the data that it now holds, and {outcome}."
        if fixed := corrected(complete, kind):
            message = f"the result's {kind} variables {outcome}: {fixed}"
        warnings.warn(message, TradespaceWarning, stacklevel=3)
    return run


def _has_axes(run: Run, kind: str, options: Mapping[str, Any]) -> bool:
    if kind == "uncertainty":
        has_curve = not options.get("knee") or reduced_by(run, "knee", options["knee"])
        return bool(has_curve) and {*options.get("over", ())} <= {*run.sizes}
    if kind == "knee":
        return bool(reduced_by(run, kind, options))
    axes = [options["over"], options["along"]] if kind == "crossover" else options.get("over", ())
    return kind in _COSTLY or {*axes} <= {*run.sizes}


def with_possible_analyses(run: Run) -> Run:
    """A run without the analyses whose axes have been selected away, so that its study can be run."""
    lost = [kind for kind, options in run.analyses.items() if not _has_axes(run, kind, options)]
    if not (lost and run.has_model and own_variables(run.data)):
        return run
    run = refreshed(run, lost)
    return Run.of(attributes.with_written_study(run.data, study_text(run)))


def require_reproducible(run: Run, *, analyses: bool) -> str | None:
    """Refuse a run whose designs its study would not give; and, if asked, one whose other variables it would not.

    One that differs because its numbers have since been corrected is not refused. The reason is returned.
    """
    model = run.required_model()
    if run.problem.free and run.record.bounds:
        raise InputError("it was constrained after its free inputs were chosen. Give those constraints to the model.")
    run = read_result(run.data)
    if reason := why_altered(run):
        if fixed := corrected(run):
            return fixed
        raise InputError(reason)
    if not analyses:
        return None
    outputs = ("status", *model.outputs)
    if added := [str(name) for name in run.data.data_vars if name not in outputs and not analysis_of(name, run.data)]:
        raise InputError(
            f"no study makes its variable {added[0]!r}. Save it without that; or, to run only the model, set any "
            "value, such as --set title=again."
        )
    complete = _with_inputs(run)
    model.validation.check(complete.inputs)
    fixed = None
    for kind in _kinds(run):
        if _is_stale(complete, kind) and not (fixed := corrected(complete, kind)):
            raise InputError(
                f"its {kind} variables were worked out on other data than it holds, as happens when a result is "
                "sliced or joined after an analysis. To work out afresh what still can be, set any value, such as "
                "--set title=again."
            )
    return fixed
