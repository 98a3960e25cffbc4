"""Checks a result against the study that would run it again.

Its study and thrusters are checked against its coordinates, and rebuilt from them (`described`). Its analyses are
checked against its values, and worked out afresh (`refreshed`). `require_reproducible` refuses a result whose values
or analyses its study would not give.
"""

import json
import math
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.knee import default_curve
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.analysis.uncertainty.spread import rivals_of, work_of
from tradespace.core.errors import Faults, InputError, TradespaceWarning
from tradespace.engine.problems.posed import problem_of
from tradespace.models.public import Call
from tradespace.results.audit import is_same, parts_to_check, why_altered, with_all_outputs
from tradespace.results.corrections import corrected
from tradespace.results.recover import as_result, inputs_of, model_of, thrusters_of, without_borrowed_labels
from tradespace.results.run import design_sizes, find_model, is_loaded, spread_dims
from tradespace.results.variables import (
    analysis_of,
    constraints_of,
    options_of,
    own_variables,
    variables_of,
    without_analyses,
)
from tradespace.study.analyses import FUNCTIONS
from tradespace.study.execute import corner, outline_of
from tradespace.study.read import Study, read_document
from tradespace.study.recipe import study_text
from tradespace.tables.toml import parse

#: These solve the model again, so they are not tried on an outline.
_COSTLY = ("sensitivity", "optimum")


def _stored_study(ds: xr.Dataset) -> Study:
    text = str(ds.attrs["study"])
    study = read_document(parse(text), text, Path("its study"), {}, ds)
    study.faults.raise_any()
    return study


def _describes(study: Study, ds: xr.Dataset) -> bool:
    """Whether a study has a result's inputs, constraints and analyses."""
    full, fed = outline_of(study), [name for name, value in study.arguments.items() if isinstance(value, Call)]
    if study.model.name != ds.attrs.get("model") or not set(ds.dims) <= {*full.dims, *spread_dims(ds)}:
        return False
    if distributions_of(ds) != distributions_of(full) or ds.attrs.get("problem") != full.attrs.get("problem"):
        return False
    if any(name in model_of(full).inputs and name not in full.coords for name in ds.coords):
        return False
    for name in full.coords:
        if name not in ds.coords:
            if own_variables(ds):
                return False
        elif name not in fed and not ds.variables[name].to_base_variable().equals(full.variables[name]):
            return False
    quick = {kind: options for kind, options in study.plan.analyses.items() if kind not in _COSTLY}
    planned = replace(study.plan, analyses=quick, variables=None).apply(corner(study, full), Faults(""))
    costly = {"sensitivity": {"of": model_of(full).aim(ds.coords)[0]}, "optimum": {}}
    options = options_of(planned) | {k: costly[k] | v for k, v in study.plan.analyses.items() if k in _COSTLY}
    return constraints_of(planned) == constraints_of(ds) and all(
        options.get(kind) == recorded for kind, recorded in options_of(ds).items()
    )


def _with_inputs(ds: xr.Dataset) -> xr.Dataset:
    """An analysis drops the axes that it reduces. The study, if there is one, still knows them."""
    if "study" in ds.attrs and not own_variables(ds):
        with suppress(InputError):
            study = _stored_study(ds)
            if lost := [name for name in outline_of(study).coords if name not in ds.coords]:
                full = outline_of(study, solve_feeds=True)
                fits = all(ds.sizes.get(dim, size) == size for name in lost for dim, size in full[name].sizes.items())
                return ds.assign_coords({name: full.variables[name] for name in lost}) if fits else ds
    return ds


def described(ds: xr.Dataset) -> xr.Dataset:
    """A result whose ``study`` and ``thrusters`` are those of its data. The study as written is kept if it fits."""
    ds, attrs = without_borrowed_labels(ds), dict(ds.attrs)
    if (model := find_model(ds)) is None or ("study" in attrs and not is_loaded(model)):
        return ds
    if thrusters := thrusters_of(ds):
        attrs["thrusters"] = json.dumps({name: thruster.definition for name, thruster in thrusters.items()})
    with suppress(InputError):
        if "study" in attrs and _describes(_stored_study(ds), ds):
            return ds.assign_attrs(attrs)
    attrs.pop("case_columns", None)
    attrs["study"] = study_text(_with_inputs(ds))
    described = ds.copy()
    described.attrs = attrs
    return described


def reduced_by(ds: xr.Dataset, kind: str, options: dict[str, Any]) -> list[str]:
    """The dimensions that an analysis must see whole."""
    over = options.get("over", "thruster" if kind in ("best", "crossover") else [])
    names = [*([over] if isinstance(over, str) else over), options.get("along")]
    if kind == "knee":
        curve = (options.get("along"), options.get("of"), *(default_curve(ds) or ())[:1])
        names = [name for name in curve if name in ds.dims][:1]
    if kind == "uncertainty" and options.get("knee"):
        names += reduced_by(ds, "knee", options["knee"])
    return [str(name) for name in names if name in ds.dims]


def analyse_again(ds: xr.Dataset, kind: str, options: dict[str, Any]) -> xr.Dataset:
    """One analysis afresh, on the other variables of a result. Uncertainty does without the axes that are gone."""
    if kind == "uncertainty":
        has_curve = options["knee"] and reduced_by(ds, "knee", options["knee"])
        kept = {
            "over": [dim for dim in options["over"] if dim in ds.dims],
            "knee": options["knee"] if has_curve else False,
        }
        labels = {dim: ds[dim].values for dim in spread_dims(ds)}
        return FUNCTIONS[kind](without_analyses(ds), **options | kept).sel(labels)
    return FUNCTIONS[kind](ds.drop_vars(variables_of(ds, kind)), **options)


def _is_stale(ds: xr.Dataset, kind: str) -> bool:
    options = options_of(ds).get(kind, {})
    dearer = 10.0 if kind in _COSTLY else 1.0
    if kind == "uncertainty":
        try:
            dearer = work_of(ds, options)[0] / math.prod(design_sizes(ds).values())
        except (InputError, KeyError, ValueError):  # a dimension that it needs has been selected away
            return True
        if (
            options["over"]
            and "chance_best" in ds
            and ds["chance_best"].attrs.get("rivals") != rivals_of(ds, options["over"])
        ):
            return True
    for part in parts_to_check(ds, reduced_by(ds, kind, options), dearer):
        rounded = [name for name in own_variables(part) if part[name].dtype == np.float32]
        try:
            with warnings.catch_warnings(action="ignore", category=TradespaceWarning):
                fresh = analyse_again(with_all_outputs(part.drop_vars(rounded)), kind, options)
        except InputError:
            return True
        if not all(n in fresh and is_same(part.variables[n], fresh.variables[n]) for n in variables_of(ds, kind)):
            return True
    return False


def _kinds(ds: xr.Dataset) -> list[str]:
    return [kind for kind in FUNCTIONS if variables_of(ds, kind)]


def refreshed(ds: xr.Dataset, kinds: Collection[str | None] = tuple(FUNCTIONS)) -> xr.Dataset:
    """A result in which any of these analyses that no longer fits the data is worked out afresh, or dropped."""
    ds = as_result(ds)
    for kind in (kind for kind in _kinds(ds) if kind in kinds):
        complete = _with_inputs(ds)
        lost = not own_variables(ds) and not reduced_by(complete, kind, options_of(ds).get(kind, {}))
        if not lost and _is_stale(complete, kind):  # with its curves and their axis both gone, nothing contradicts it
            names, outcome = variables_of(ds, kind), "are left out"
            options, ds = options_of(ds).get(kind, {}), ds.drop_vars(names)
            with suppress(InputError):
                fresh = analyse_again(ds, kind, options)
                ds, outcome = ds.assign(fresh.data_vars.variables), "have been worked out afresh"
            message = f"the result's {kind} variables were not worked out on the data that it now holds, and {outcome}."
            if fixed := corrected(complete, kind):
                message = f"the result's {kind} variables {outcome}: {fixed}"
            warnings.warn(message, TradespaceWarning, stacklevel=3)
    return ds


def require_reproducible(ds: xr.Dataset, *, analyses: bool) -> str | None:
    """Refuse a result whose designs its study would not give; and, if asked, one whose other variables it would not.

    One that differs because its numbers have since been corrected is not refused. The reason is returned.
    """
    if problem_of(model_of(ds)).free and constraints_of(ds):
        raise InputError("it was constrained after its free inputs were chosen. Give those constraints to the model.")
    if reason := why_altered(ds):
        if fixed := corrected(ds):
            return fixed
        raise InputError(reason)
    if not analyses:
        return None
    outputs = ("status", *model_of(ds).outputs)
    if added := [str(name) for name in ds.data_vars if name not in outputs and not analysis_of(name, ds)]:
        raise InputError(
            f"no study makes its variable {added[0]!r}. Save it without that; or, to run only the model, set any "
            "value, such as --set title=again."
        )
    complete = _with_inputs(as_result(ds))
    inputs_of(complete)
    fixed = None
    for kind in _kinds(ds):
        if _is_stale(complete, kind) and not (fixed := corrected(complete, kind)):
            raise InputError(
                f"its {kind} variables were worked out on other data than it holds, as happens when a result is "
                "sliced or joined after an analysis. To work them out afresh, set any value, such as --set title=again."
            )
    return fixed
