"""Reads and checks a whole study."""

import copy
import hashlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w
import xarray as xr

from tradespace.core.errors import Faults, InputError, fold, located, pick, show
from tradespace.core.paths import user_path
from tradespace.core.quantities import Quantity
from tradespace.domain.named import find_named
from tradespace.domain.thrusters.catalogue import find_thrusters, is_file_name
from tradespace.domain.thrusters.throttle import read_thruster, read_thrusters
from tradespace.domain.thrusters.thruster import FACTS, Thruster
from tradespace.engine import attributes
from tradespace.engine.model import MODELS, Model, known_quantities, model_named
from tradespace.engine.problems.posing import pose
from tradespace.models.missions.mission import read_legs
from tradespace.results.run import Run
from tradespace.study import document as toml
from tradespace.study.analyses import Plan, read_plan
from tradespace.study.cases import read_cases
from tradespace.study.input_table import InputReader, case_columns
from tradespace.tables import cells
from tradespace.tables.text import codec, read_bytes

_TABLE_KEYS = ("table", "which", "encoding")
_CURVE_KEYS = ("thrust", "mass_flow", "power_range")
_THRUSTER_KEYS = (
    *_TABLE_KEYS,
    "fit",
    "law",
    "b",
    "d",
    "isp_range",
    "segments",
    "points",
    *_CURVE_KEYS,
    "source",
    "residual",
    *FACTS,
)


@dataclass(frozen=True)
class Study:
    """A study whose keys and inputs have been read. ``faults`` holds all that was wrong with them."""

    path: Path
    model: Model
    arguments: dict[str, Any]
    plan: Plan
    #: The global attributes of its result.
    attrs: dict[str, str]
    faults: Faults
    #: Whether the model can be called, which shows up the faults of the plan.
    inputs_are_sound: bool
    #: If it is to reproduce a result: the order of that one's dimensions, and its coordinates.
    order: tuple[str, ...] = ()
    labels: Mapping[Hashable, xr.Variable] = field(default_factory=dict)
    #: What its result must say of the parts of it that have no effect.
    cautions: tuple[str, ...] = ()
    #: The variables of the result that it runs again. They are kept even if they are all unknown.
    stored_outputs: tuple[str, ...] = ()


@dataclass
class _Sources:
    """Where a study's tables come from: the files beside it, or the result that is being run again."""

    folder: Path
    stored: Run | None
    digests: list[str]
    changed: bool
    encoding: str | None = None
    #: The names of the thrusters that some input or case has asked for.
    used_thrusters: set[str] = field(default_factory=set)

    def file(self, name: object) -> Path:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{show(name)} is not a file name. Give a path in quotes, relative to the study.")
        path = self.folder / user_path(name.strip().replace("\\", "/"))
        self.digests.append(f"{name} sha256:{hashlib.sha256(read_bytes(path, cells.MAX_BYTES)).hexdigest()}")
        return path

    def read_again(self, name: object) -> Path:
        if self.stored is not None and not self.changed:  # so that the result's study is written with the definitions
            raise InputError(f"{name} is not read again.")
        return self.file(name)

    def named(self, given: object, quantity: Quantity, defined: Mapping[str, Thruster]) -> list[Any]:
        """The thrusters, the bodies or the launchers that a name or a file stands for."""
        if quantity.kind != "thruster":
            return find_named(given, quantity, self.read_again, self.encoding)
        if not is_file_name(given, defined):
            found = find_thrusters(given, defined)
            self.used_thrusters.update(thruster.name for thruster in found)
            return found
        return list(read_thrusters(self.read_again(given), encoding=self.encoding).values())

    def thruster(self, name: str, definition: object) -> Thruster:
        keys = toml.keyed(definition, _THRUSTER_KEYS)
        law = keys.pop("fit", None)
        reading = {key: keys.pop(key) for key in _TABLE_KEYS if key in keys}
        if not reading:
            thruster = Thruster(name, **keys)
        elif "table" not in reading:
            raise InputError(f"{' and '.join(reading)} go with a table. Give its file as table.")
        elif law_keys := [key for key in keys if key not in FACTS]:
            raise InputError(f"table, {', '.join(law_keys)} are given together. Give a table or a law, not both.")
        else:
            path, options = self.file(reading.pop("table")), {"encoding": self.encoding, **reading}
            thruster = read_thruster(path, name, propellant=keys.pop("propellant", None), **options)
            thruster = Thruster(name, **thruster.definition | keys)
        return thruster if law is None else thruster.fit(law, name)


def _top_level(document: dict[str, Any], faults: Faults) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for key, value in document.items():
        with faults.at(""):
            if key in known_quantities():
                raise InputError(f"{key} belongs under [inputs]. Move it there.")
            if (name := pick("key", key, toml.KEYS)) in top:
                raise InputError(f"{name} is given twice. Keep one.")
            top[name] = value
    return top


def _thrusters(tables: object, as_run: object, sources: _Sources, faults: Faults) -> dict[str, Thruster]:
    """The study's own thrusters. A result's copy of one stands, unless a setting has changed it from ``as_run``."""
    thrusters = dict(sources.stored.thrusters) if sources.stored is not None else {}
    with faults.at("thrusters"):
        for name, definition in toml.as_table(tables).items():
            if sources.stored is None or toml.as_table(as_run).get(name) != definition:
                # A stand-in, so that a faulty definition is not reported again wherever it is used.
                thrusters[name] = Thruster(name.replace("\0", "").strip() or "?", b=1)
                with faults.at(f"thrusters.{name}"):
                    thrusters[name] = sources.thruster(name, definition)
    return thrusters


def _unused_thrusters(defined: Mapping[str, Thruster], sources: _Sources, settings: Mapping[str, Any]) -> list[str]:
    """A caution for each thruster that a study defines and does not fly, unless a setting chose among them."""
    if sources.stored is not None or any(fold(key).endswith("thruster") for key in settings):
        return []
    return [
        f"the thruster {name!r} has no effect: no input names it. Add it to thruster under [inputs], or remove it."
        for name, thruster in defined.items()
        if thruster.name not in sources.used_thrusters
    ]


def _model(top: dict[str, Any], faults: Faults) -> tuple[Model, dict[str, Any]]:
    """The model, and the inputs that its legs give it."""
    with faults.at("model"):
        if "model" not in top and "legs" not in top:
            raise InputError(f'it is missing. Add model = "one_way", or another of: {", ".join(MODELS)}.')
        model = model_named(top.get("model", "mission"))
        if model.name != "mission":
            return model.with_legs(top["legs"]) if "legs" in top else model, {}
        with faults.at("legs"):
            return read_legs(top.get("legs", {}))
    raise faults.error()


def _posed(
    base: Model, top: dict[str, Any], leg_inputs: dict[str, Any], plan: Plan, faults: Faults
) -> tuple[Model, dict[str, Any]]:
    """The model with the study's problem, and the inputs that this adds. The plan keeps the other constraints."""
    with faults.at(""):
        shared = top["inputs"] if isinstance(top.get("inputs"), dict) else {}
        keywords = top | {"constraints": plan.constraints}
        model, values, plan.constraints = pose(base, keywords, shared | leg_inputs, plan.names)
        return model, values
    raise faults.error()


def read_document(
    document: dict[str, Any], text: str, path: Path, settings: Mapping[str, Any], stored: Run | None = None
) -> Study:
    """Check a parsed study, with settings applied over it."""
    as_run = _top_level(copy.deepcopy(document), Faults(path)).get("thrusters", {})
    with located(path):
        toml.apply_settings(document, settings)
    faults, sources = Faults(path), _Sources(path.parent, stored, [], bool(settings))
    top = _top_level(document, faults)
    misspelt = len(faults) > 0  # perhaps [inputs] itself, and then every input would seem to be missing
    with faults.at("title"):
        if not isinstance(title := top.get("title", path.stem), str):
            raise InputError(f"{show(title)} is not text. Put it in quotes.")
    with faults.at("encoding"):
        sources.encoding = codec(top["encoding"]) if "encoding" in top else None
    plan = read_plan(top, faults)
    plan.question = stored is None or bool(settings)  # a result's study has been run as it stands

    faults_before = len(faults)
    thrusters = _thrusters(top.get("thrusters", {}), as_run, sources, faults)
    model, leg_inputs = _model(top, faults)
    model, problem_inputs = _posed(model, top, leg_inputs, plan, faults)
    named = partial(sources.named, defined=thrusters)
    reader = InputReader(
        faults, named, sources.read_again, {}, stored, incomplete=misspelt or "cases" in top, question=plan.question
    )
    if "cases" in top:
        with faults.at("cases"):
            if stored is not None and "cases" not in settings:
                reader.cases = {name: stored.stored_input(name) for name in stored.record.case_columns}
            else:
                reader.cases = read_cases(sources.file(top["cases"]), case_columns(model), named, sources.encoding)
            reader.incomplete = misspelt
    columns, arguments = list(reader.cases), {}
    with faults.at("inputs"):
        shared = toml.as_table(top.get("inputs", {}))
        given = set(map(fold, shared))
        own = {name: value for name, value in leg_inputs.items() if fold(name) not in given}
        # The study of a result from 0.2.0 has both wherever --set changed a leg's input, and [inputs] then stands.
        if stored is None and (twice := leg_inputs.keys() - own.keys()):
            raise InputError(f"{min(twice)} is given twice. Keep the one in its leg.")
        if twice := given & {*map(fold, problem_inputs)}:
            raise InputError(f"{min(twice)} is given twice. Keep the one among the parameters or the constraints.")
        arguments = reader.arguments(model, shared | own | problem_inputs, "inputs")
    with faults.at("cases"):
        if reader.cases and len(faults) == faults_before:
            raise InputError(f"nothing uses the columns {', '.join(reader.cases)}. Remove them.")

    text = tomli_w.dumps(document) if settings and not len(faults) else text
    digests = "\n".join(sources.digests) or (stored.record.source_files if stored else "")
    attrs = attributes.of_study(str(title), text, digests, columns)
    held = tuple(map(str, stored.data.data_vars)) if stored else ()
    inputs_are_sound = len(faults) == faults_before and not misspelt
    cautions = tuple(_unused_thrusters(thrusters, sources, settings))
    return Study(path, model, arguments, plan, attrs, faults, inputs_are_sound, cautions=cautions, stored_outputs=held)
