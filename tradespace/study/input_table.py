"""The ``[inputs]`` table of a study, read as the arguments of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core import bare_numbers, units
from tradespace.core.errors import Faults, InputError, fold, located, pick, show, unknown
from tradespace.core.quantities import ORBIT_FIELDS, Quantity, ends_of
from tradespace.domain import distribution
from tradespace.domain.named import KINDS, is_selection
from tradespace.domain.orbit import NAMED_ORBITS, Orbit, circle
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.given import Input
from tradespace.engine.inputs import read_input, word_for
from tradespace.engine.model import MODELS, Model
from tradespace.engine.problems.problem import Between
from tradespace.models.public import Call
from tradespace.results.run import Run
from tradespace.study import ranges
from tradespace.study.cases import only
from tradespace.study.document import as_table, keyed
from tradespace.tables.cells import MAX_BYTES
from tradespace.tables.text import decode, read_bytes

#: The models that a table of their inputs may stand for, by the quantity that they yield.
_FEEDERS = {"delta_v": ("edelbaum", "optimal_transfer")}
_ORBIT_KEYS = [field.name for field in ORBIT_FIELDS]


def _feeders(name: str) -> list[Model]:
    """A leg's input is fed as its model's is."""
    return [
        MODELS[model] for key, models in _FEEDERS.items() if name == key or name.endswith(f"_{key}") for model in models
    ]


def place_of(model: Model, name: str, path: str) -> str:
    """Where an input stands in the study."""
    problem = model.problem
    if name in problem.parameters:
        return f"parameters.{name}"
    if (bounded := name.rpartition("_")[0]) in problem.bounds and name not in model.base.inputs:
        return f"constraints.{bounded}"
    leg = model.leg_of(name)
    return f"legs.{leg}.{name.removeprefix(f'{leg}_')}" if leg else f"{path}.{name}"


def key_of(model: Model, name: str) -> str:
    """The dotted key by which a study, or ``--set``, gives an input."""
    key = place_of(model, name, "inputs").removeprefix("inputs.")
    for orbit in (each for each in model.defaults if model.quantity(each).kind == "orbit"):
        if name not in model.defaults and (field := name.removeprefix(f"{orbit}_")) in _ORBIT_KEYS:
            return f"{key.removesuffix(f'_{field}')}.{field}"
    return key


def case_columns(model: Model) -> dict[str, Quantity]:
    """What a case table may hold: the model's inputs, and those of the models that feed it."""
    models = [*(feeder for name in model.defaults if name in _FEEDERS for feeder in _feeders(name)), model]
    return {name: each.quantity(name) for each in models for name in each.inputs}


def _certain(feed: Call) -> Call:
    """A call whose result is an input, as in ``one_way(delta_v=edelbaum(...))``.

    It is solved once, before the sweep.
    """
    output = feed.model.outputs[0]
    for name, value in feed.arguments.items():
        for part in value.given().values() if isinstance(value, Orbit) else [value]:
            if isinstance(part, Input) and part.distribution:
                raise InputError(f"{name} cannot be uncertain here. Give {output} itself the distribution.")
            if isinstance(part, Input) and (part.between or part.by):
                raise InputError(
                    f"{name} cannot be free or by label here. Do that to {output} itself, or use a model that "
                    "takes initial and final orbits."
                )
    return feed


@dataclass
class InputReader:
    """Reads inputs, and reports each fault under its key."""

    faults: Faults
    #: Finds the thrusters, the bodies or the launchers that a name or a file stands for.
    find: Callable[[object, Quantity], list[Any]]
    #: Finds a file that the study names.
    locate: Callable[[object], Path]
    #: The columns of the case table that no input has taken yet.
    cases: dict[str, xr.DataArray]
    #: The result that is being run again, if one is.
    stored: Run | None = None
    #: Whether part of the study could not be read, so that nothing can be called missing.
    incomplete: bool = False
    #: Whether to question unlikely numbers. Those of a study that has been run as it stands are let be.
    question: bool = True
    _axes: dict[str, list[float]] = field(default_factory=dict)
    _given: dict[str, Any] = field(default_factory=dict)

    def arguments(self, model: Model, table: object, path: str) -> dict[str, Any]:
        """A model's arguments, defaults included."""
        given: dict[str, Any] = {}
        faults_before = len(self.faults)
        for key, value in as_table(table).items():
            with self.faults.at(path):
                name = model.input_named(key)
                if name in given:
                    raise InputError(f"{name} is given twice. Keep one.")
                given[name] = value
        self._given = given | self._given
        misspelt = len(self.faults) > faults_before  # then a missing input is the same fault again
        arguments = {}
        for name, default in model.defaults.items():
            with self.faults.at(place_of(model, name, path)):
                value = self._argument(model, name, given.get(name), place_of(model, name, path))
                if value is None and default is REQUIRED and not (misspelt or self.incomplete):
                    quantity = model.quantity(name)
                    unit = f", in {quantity.unit}" if quantity.unit not in ("", "1") else ""
                    raise InputError(f"it is missing. {model.name} needs the {quantity.description}{unit}.")
                arguments[name] = default if value is None else value
        return arguments

    def _argument(self, model: Model, name: str, value: Any, path: str) -> Any:
        quantity = model.quantity(name)
        if quantity.kind == "orbit" and isinstance(value, str):
            return pick(f"orbit for {name}", value, NAMED_ORBITS)
        if quantity.kind == "orbit":
            parts = keyed({} if value is None else value, [*_ORBIT_KEYS, "altitude", "tle", "date", "satellite"])
            if parts.keys() & {"tle", "date", "satellite"}:
                parts = self._from_tle(parts, name)
            if "altitude" in parts:
                parts |= circle(parts["altitude"], parts)
            read = {key: self._input(parts.get(key), model.quantity(f"{name}_{key}")) for key in _ORBIT_KEYS}
            read = {key: item for key, item in read.items() if item is not None}
            if model.supplied_elements(name):
                return read
            self._require_size(model, name, read)
            return Orbit(**read) if read else None
        if name in model.words and isinstance(value, str) and value.strip()[:1].isalpha():
            return pick(name, value, [model.words[name]])
        keys = {fold(key) for key in value} if isinstance(value, dict) else set()
        if name not in self.cases and (value is None or isinstance(value, dict)):
            for feeder in _feeders(name) if name in model.base.defaults and not keys & {"by", "between"} else ():
                columns = set(self.cases) & set(feeder.inputs) - set(model.inputs) if name in _FEEDERS else set()
                if (keys & set(feeder.defaults) or columns) - {"body"}:
                    return _certain(Call(feeder, self.arguments(feeder, value or {}, path), {}))
        return self._input(value, quantity)

    def _require_size(self, model: Model, name: str, elements: Mapping[str, object]) -> None:
        """Elements that are set for the mission, where only a leg has such an orbit, are meant for that leg."""
        has_size = not elements.keys().isdisjoint(["semi_major_axis", "periapsis_altitude"])
        owners = [leg for leg in model.legs if f"{leg}_{name}" in self._given]
        if elements and owners and not has_size:
            key = f"legs.{owners[0]}.{name}.{next(iter(elements))}"
            raise InputError(f"the mission has no {name} orbit, as leg {owners[0]!r} has its own. Write {key}.")

    def _from_tle(self, parts: dict[str, Any], name: str) -> dict[str, Any]:
        """An orbit from a TLE's lines or its file. An initial one is carried to the departure, if that is one date."""
        tle, date = parts.pop("tle", None), parts.pop("date", None)
        satellite = parts.pop("satellite", None)
        if tle is None or parts.keys() - {"node", "argument_of_periapsis"}:
            raise InputError("a tle gives the whole orbit, on a date if you wish. Give only those, or only elements.")
        departure = self._given.get(name.removesuffix("initial") + "departure", self._given.get("departure"))
        if date is None and name.endswith("initial") and departure is not None:
            if isinstance(departure, list | dict):
                raise InputError("the departure is not one date, so say on which date the tle is to be taken.")
            date = departure
        if isinstance(tle, str) and len(tle.splitlines()) == 1 and not tle.startswith("1 "):
            tle = decode(read_bytes(self.locate(tle), MAX_BYTES), tle)
        elements = Orbit.from_tle(*(tle if isinstance(tle, list) else [tle]), date=date, satellite=satellite).given()
        return elements | parts

    def _input(self, value: Any, quantity: Quantity) -> Input | None:
        column = self.cases.pop(quantity.name, None)
        if column is not None and value is not None:
            raise InputError(f"{quantity.name} is also a column of the case table. Give it in one place.")
        if value is None and column is None:
            return None
        if isinstance(value, dict) and not is_selection(value, quantity):
            value = self._from_table(value, quantity)
        elif value is not None and quantity.kind in ("thruster", *KINDS):
            found = [
                one for item in (value if isinstance(value, list) else [value]) for one in self.find(item, quantity)
            ]
            value = found if isinstance(value, list) or len(found) > 1 else found[0]
        elif value is not None and not word_for(value, quantity):
            if isinstance(value, list):
                self._question_among(value, quantity)
            value = (
                [self._one(item, quantity) for item in value] if isinstance(value, list) else self._one(value, quantity)
            )
        if isinstance(value, list):
            self._axes[quantity.name] = value
        # Bare numbers have been questioned already.
        return read_input(value if column is None else column, replace(quantity, questioned=False))

    def _question_among(self, values: list[object], quantity: Quantity) -> None:
        bare_numbers.question_among(values, replace(quantity, questioned=self.question))

    def _part(self, value: Any, quantity: Quantity) -> Input | None:
        """One label's value, which no column of the cases can give."""
        return replace(self, cases={}, _axes={})._input(value, quantity)

    def _one(self, value: Any, quantity: Quantity) -> Any:
        if quantity.kind == "number":
            return units.read(value, replace(quantity, questioned=self.question), refuse_absurd=True)
        return only(self.find(value, quantity), value, quantity) if quantity.kind in ("thruster", *KINDS) else value

    def _from_table(self, table: dict[str, Any], quantity: Quantity) -> Any:
        keys = {fold(key) for key in table}
        if keys == {"stored"}:
            if self.stored is None:
                raise InputError("{ stored = true } refers to a result file. Run that file, or give values here.")
            return self.stored.stored_input(quantity.name)
        if "by" in keys:
            self._question_among([each for key, each in table.items() if fold(key) != "by"], quantity)
            return {key: each if fold(key) == "by" else self._part(each, quantity) for key, each in table.items()}
        if "between" in keys:
            ends = keyed(table, ["between"])["between"]
            if not isinstance(ends, list) or len(ends) != 2 or quantity.is_option:
                return table  # to be refused
            if quantity.kind == "number" and not any(isinstance(end, list | dict) for end in ends):
                bare_numbers.question_mixture(ends, replace(quantity, questioned=self.question), refuse=True)
            return Between(*map(self._input, ends, ends_of(quantity)))
        if keys & set(distribution.FORMS):
            return distribution.from_table(table, replace(quantity, questioned=self.question))
        if keys & {"along", "values"}:
            return self._along(keyed(table, ("along", "values")), quantity)
        if quantity.kind in KINDS:
            return self._one(table, quantity)
        if quantity.is_option:
            raise InputError(f"{show(table)} is no {quantity.description}. Give one, or a list.")
        known = [
            *ranges.KEYS,
            "between",
            "by",
            *distribution.FORMS,
            *(key for feeder in _feeders(quantity.name) for key in feeder.defaults),
        ]
        if strange := keys - set(known):
            raise unknown("key", min(strange), known)
        return ranges.read_range(table, replace(quantity, questioned=self.question))

    def _along(self, table: dict[str, Any], quantity: Quantity) -> xr.DataArray:
        """Values that go one for one with another input's, or with a dimension of their own."""
        along, values = table.get("along"), table.get("values")
        if not isinstance(along, str) or not along.isidentifier() or not isinstance(values, list):
            raise InputError('write it like { along = "trip_time", values = [1, 2, 3] }.')
        self._question_among(values, quantity)
        items = [self._one(value, quantity) for value in values]
        array = xr.DataArray(np.array(items, float if quantity.kind == "number" else object), dims=fold(along))
        if fold(along) not in self._axes:
            return array
        with located(f"along = {along!r}"):
            axis = self._axes[fold(along)]
            if len(axis) != len(items):
                raise InputError(f"{len(items)} values are given for {len(axis)}. Give one for each.")
            return array.assign_coords({fold(along): [getattr(label, "name", label) for label in axis]})
