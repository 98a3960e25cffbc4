"""The global attributes of a result. No other module knows how they are spelt or encoded."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import xarray as xr

from tradespace._version import __version__
from tradespace.core.errors import InputError, fold, warn_user
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.model import MODELS, Model
from tradespace.engine.problems.posed import posed_as
from tradespace.engine.problems.problem import Problem
from tradespace.engine.user_model import unloaded_model
from tradespace.tables.toml import parse

#: The least and the greatest value of some variables, under the keys ``min`` and ``max`` where they have one.
Bounds = Mapping[str, Mapping[str, float]]


def _named(name: str, declarations: Mapping[str, Any]) -> Model | None:
    """A user's model that is not loaded, or is now declared otherwise, is known by the result's record of it."""
    model = MODELS.get(name)
    if name in declarations and (model is None or model.declaration != declarations[name]):
        return unloaded_model(json.dumps(declarations[name]))
    return model


@lru_cache(maxsize=8)
def _thrusters(text: str) -> Mapping[str, Thruster]:
    return {name: Thruster(name, **definition) for name, definition in json.loads(text).items()}


@lru_cache(maxsize=8)
def _study_tables(study: str) -> dict[str, dict[str, Any]]:
    try:
        document = parse(study)
    except InputError:  # it was edited by hand. The audit then writes another, from the result's coordinates.
        return {}
    tables = {fold(name): table for name, table in document.items() if isinstance(table, dict)}
    return {name: {fold(key): value for key, value in table.items()} for name, table in tables.items()}


@dataclass(frozen=True, eq=False)
class Record:
    """What a result's attributes say. Each part is parsed when it is first needed, and only once."""

    attrs: Mapping[Any, Any]

    def _text(self, name: str) -> str:
        return str(self.attrs.get(name, ""))

    @property
    def model_name(self) -> str:
        """Empty if no model made it."""
        return self._text("model")

    @cached_property
    def model(self) -> Model | None:
        """The model that it names, with any legs and any problem; None if there is no such model."""
        try:
            declarations = json.loads(self.attrs.get("user_models", "{}"))
            model = _named(self.model_name, declarations)
            if model and "legs" in self.attrs:
                legs = json.loads(self.attrs["legs"])
                model = model.with_legs({leg: _named(name, declarations) or name for leg, name in legs.items()})
            return posed_as(model, self.attrs["problem"]) if model and "problem" in self.attrs else model
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, IndexError, StopIteration):
            raise InputError("the result's record of its model is damaged. Run its study again.") from None

    @cached_property
    def thrusters(self) -> Mapping[str, Thruster]:
        """All that it was made with."""
        try:
            return _thrusters(self.attrs.get("thrusters", "{}"))
        except (json.JSONDecodeError, TypeError, AttributeError):
            raise InputError("the result's 'thrusters' attribute is damaged. Run its study again.") from None

    @cached_property
    def bounds(self) -> Bounds:
        """The constraints whose bounds are plain numbers. Any other is part of the model's problem."""
        return dict(json.loads(self.attrs.get("constraints", "{}")))

    @cached_property
    def report(self) -> Mapping[str, Any]:
        """A further variable to draw, under ``of``, and its ``references``; or nothing."""
        return dict(json.loads(self.attrs.get("report", "{}")))

    @property
    def cautions(self) -> list[str]:
        """Those that were given when it was made."""
        return self._text("cautions").splitlines()

    @property
    def study(self) -> str:
        """The text of its study, if it has one."""
        return self._text("study")

    @property
    def study_tables(self) -> Mapping[str, Mapping[str, Any]]:
        """The tables of that study. A result has no other record of an analysis whose variables were not kept."""
        return _study_tables(self.study)

    @property
    def title(self) -> str:
        """Empty if it has none."""
        return self._text("title")

    @property
    def version(self) -> str:
        """The release that made it."""
        return self._text("tradespace_version")

    @property
    def source_files(self) -> str:
        """The files that its study read, each with its digest."""
        return self._text("source_files")

    @property
    def case_columns(self) -> list[str]:
        """The inputs that came from a table of cases."""
        return self._text("case_columns").split()

    @property
    def is_trajectory(self) -> bool:
        """Whether it is one design's history."""
        return "trajectory_of" in self.attrs


def of_model(model: Model) -> dict[str, str]:
    """The attributes that record a model, and this release."""
    attrs = {"model": model.name, "references": "\n".join(model.references)}
    if model.legs:
        attrs["legs"] = json.dumps({name: leg.name for name, leg in model.legs.items()})
    if own := {each.name: each.declaration for each in (model, *model.legs.values()) if each.declaration}:
        attrs["user_models"] = json.dumps(own)
    if model.problem.text:
        attrs["problem"] = model.problem.text
    return attrs | {"tradespace_version": __version__}


def of_trajectory(model: Model) -> dict[str, str]:
    """The attributes of one design's history."""
    return {"trajectory_of": model.name, "references": "\n".join(model.references)}


def of_thrusters(thrusters: Mapping[str, Thruster]) -> dict[str, str]:
    """The attribute that defines some thrusters, if there are any."""
    definitions = {name: thruster.definition for name, thruster in thrusters.items()}
    return {"thrusters": json.dumps(definitions)} if definitions else {}


def of_study(title: str, text: str, source_files: str, case_columns: Iterable[str]) -> dict[str, str]:
    """The attributes that record where a result came from."""
    attrs = {"title": title, "study": text, "source_files": source_files, "case_columns": " ".join(case_columns)}
    return {name: value for name, value in attrs.items() if value}


def _replaced(result: xr.Dataset, **changes: str) -> xr.Dataset:
    """A result with some attributes changed. One that is empty is removed."""
    changed = result.copy()
    changed.attrs = {name: value for name, value in (result.attrs | changes).items() if name not in changes or value}
    return changed


def with_problem(result: xr.Dataset, problem: Problem) -> xr.Dataset:
    """A result that records another problem, or none."""
    return _replaced(result, problem=problem.text)


def with_written_study(result: xr.Dataset, text: str) -> xr.Dataset:
    """A result whose study has been written from its coordinates, and so reads no table of cases."""
    return _replaced(result, study=text, case_columns="")


def with_report(result: xr.Dataset, of: str, references: Mapping[str, float]) -> xr.Dataset:
    """A result that records a further variable to draw, and its reference lines."""
    return result.assign_attrs(report=json.dumps({"of": of, "references": references}))


def with_bounds(result: xr.Dataset, bounds: Bounds) -> xr.Dataset:
    """A result that records some more constraints. Of two bounds of one kind on one variable, the tighter stays."""
    recorded = dict(Record(result.attrs).bounds)
    for name, ends in bounds.items():
        both = (ends, recorded.get(name, {}))
        least = max(each.get("min", -math.inf) for each in both)
        greatest = min(each.get("max", math.inf) for each in both)
        recorded[name] = {kind: end for kind, end in (("min", least), ("max", greatest)) if math.isfinite(end)}
    return result.assign_attrs(constraints=json.dumps(recorded))


def with_cautions(result: xr.Dataset, cautions: Iterable[str]) -> xr.Dataset:
    """A result that carries some more cautions, which the user has been given."""
    lines = dict.fromkeys([*Record(result.attrs).cautions, *cautions])
    return result.assign_attrs(cautions="\n".join(lines)) if lines else result


def cautioned(result: xr.Dataset, cautions: Iterable[str]) -> xr.Dataset:
    """Warn of each caution, and add it to those that the result carries."""
    if not (cautions := list(cautions)):
        return result
    for caution in cautions:
        warn_user(str(caution))
    return with_cautions(result, cautions)
