"""A result, parsed once. Every layer above takes a `Run`, and works nothing out again from names or attributes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from tradespace.core.errors import InputError
from tradespace.core.quantities import TIME_AXES, Quantity, Role
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.arguments import Arguments
from tradespace.engine.attributes import Record
from tradespace.engine.constraint import Constraint, constraints_on
from tradespace.engine.evaluate import usual_outputs
from tradespace.engine.given import Input
from tradespace.engine.methods import Chain
from tradespace.engine.model import LEG, Model, model_named
from tradespace.engine.presentation import USUAL_OBJECTIVE, Objective, Presentation
from tradespace.engine.problems.problem import Problem
from tradespace.engine.stages import points_of
from tradespace.results import stored
from tradespace.results.variables import options_of, spread_dims

#: What stands for the model of a Dataset that has none. Its names mean what the glossary says.
_NO_MODEL = Model(
    "",
    Arguments,
    Chain(),
    (),
    presentation=Presentation(knees={name: (name, USUAL_OBJECTIVE[0]) for name in TIME_AXES}),
)


@dataclass(frozen=True, eq=False)
class Run:
    """A Dataset, with the model, the inputs, the constraints and the analyses that it records.

    A public function makes one with `read_result`. A part of it is a `Run` too, with the schema of the whole.
    """

    data: xr.Dataset
    record: Record
    #: The run that it was cut from.
    origin: "Run | None" = None

    @classmethod
    def of(cls, data: xr.Dataset) -> "Run":
        """The run of a Dataset that is in the form which models return."""
        return cls(data, Record(dict(data.attrs)))

    def with_data(self, data: xr.Dataset) -> "Run":
        """The same run with other data, such as a part of its own. The attributes must be the same."""
        return Run(data, self.record, self.whole)

    def isel(self, indices: Mapping[str, Any]) -> "Run":
        """The part at some indices, along whichever of their dimensions it has."""
        return self.with_data(self.data.isel(indices, missing_dims="ignore")) if indices else self

    @property
    def whole(self) -> "Run":
        """The run that it was cut from, or itself."""
        return self.origin or self

    # The model

    @property
    def has_model(self) -> bool:
        """Whether it names a model that is known."""
        return self.record.model is not None

    @property
    def model(self) -> Model:
        """The model with the user's problem; or one that declares nothing."""
        return self.record.model or _NO_MODEL

    def required_model(self) -> Model:
        """The model, for what cannot do without one."""
        if not self.record.model_name:
            raise InputError("this Dataset has no 'model' attribute. Give one that a tradespace model returned.")
        return self.record.model or model_named(self.record.model_name)

    @property
    def problem(self) -> Problem:
        """What the user added to the model."""
        return self.model.problem

    @property
    def presentation(self) -> Presentation:
        """How the model says that it is to be judged and shown."""
        return self.model.presentation

    @cached_property
    def objective(self) -> Objective:
        """The one that was stated with the model, or else the model's own."""
        return self.model.aim(self.data.coords)

    @property
    def own_objective(self) -> Objective:
        """The model's own, whatever was stated."""
        return self.model.base.aim([*self.data.coords, *self.model.supplied])

    # Its names

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __getitem__(self, name: str) -> xr.Variable:
        return self._variables[name]

    @cached_property
    def _variables(self) -> dict[Any, xr.Variable]:
        return dict(self.data.variables)

    def value(self, name: str, default: float = math.nan) -> float:
        """One design's value of an input or an output, if it has that name."""
        return float(self[name].values) if name in self else default

    def is_input(self, name: str) -> bool:
        """Whether a name is one of its coordinates."""
        return name in self._coordinates

    def is_output(self, name: str) -> bool:
        """Whether a name is one of its data variables."""
        return name in self and name not in self._coordinates

    @cached_property
    def _coordinates(self) -> frozenset[Any]:
        return frozenset(self.data.coords)

    def quantity(self, name: str) -> Quantity:
        """What the model or the glossary declares of a variable. Of any other, only its unit is known."""
        attrs = self[name].attrs if name in self else {}
        declared = self.model.quantities.get(name)
        if declared and attrs.get("units", declared.unit) == (declared.unit or attrs.get("units", "")):
            return declared
        return Quantity(name, attrs.get("units", "1"), attrs.get("long_name", name), -math.inf, math.inf)

    def role(self, name: str) -> Role | None:
        """Who sets an input in this run."""
        return self.whole._roles.get(name, self.quantity(name).role)

    @cached_property
    def _roles(self) -> Mapping[str, Role]:
        return self.presentation.roles(self)

    def name_for(self, leg: str | None, name: str) -> str:
        """The input that a leg has its value of some input from: its own if it has one, or else the mission's."""
        own = f"{leg}_{name}"
        return own if leg and (own in self.data.coords or own in self.model.supplied) else name

    def is_by_leg(self, name: str) -> bool:
        """Whether a variable has a value for each leg, and so cannot judge a whole design."""
        return bool(self.model.legs) and name in self and LEG in self[name].dims

    @property
    def lacks_legs(self) -> bool:
        """Whether some of a mission's legs have been selected away, or put in another order."""
        return bool(self.model.legs) and LEG in self and self[LEG].values.tolist() != list(self.model.legs)

    # Its designs

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions along which designs differ, with their sizes."""
        others = [*spread_dims(self.data), *([LEG] if self.model.legs else [])]
        return {str(dim): size for dim, size in self.data.sizes.items() if dim not in others}

    @property
    def size(self) -> int:
        """The number of designs."""
        return math.prod(self.sizes.values())

    @property
    def swept(self) -> list[str]:
        """The dimensions with more than one value."""
        return [dim for dim, size in self.sizes.items() if size > 1]

    @property
    def thruster_dim(self) -> str | None:
        """The first dimension along which the thruster differs, for the whole craft or for one leg."""
        return next((dim for dim in self.sizes if self.quantity(dim).kind == "thruster"), None)

    @property
    def thruster_inputs(self) -> list[str]:
        """The inputs that name a thruster. There are several where legs have their own."""
        return [name for name in self.model.inputs if self.is_input(name) and self.quantity(name).kind == "thruster"]

    # The call that made it

    @cached_property
    def thrusters(self) -> dict[str, Thruster]:
        """Those that it holds, as it defines them; or else as the catalogue does."""
        return stored.thrusters_in(self.data, self.model, self.record.thrusters)

    def stored_input(self, name: str) -> xr.DataArray:
        """One input as a model takes it, with the labels of its dimensions."""
        return stored.input_in(self.data, name, self.required_model(), lambda: self.thrusters)

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """Those that were given, in the order that keeps its dimensions. Raises `AlteredError` if one is lost."""
        return stored.inputs_in(self.data, self.required_model(), lambda: self.thrusters)

    @cached_property
    def can_be_solved(self) -> bool:
        """Whether its model is at hand, and its coordinates are still inputs that the model takes."""
        if not (self.has_model and self.model.is_loaded):
            return False
        try:
            self.model.validation.check(self.inputs)
        except InputError:
            return False
        return True

    @cached_property
    def outputs(self) -> list[str]:
        """Those that it has, or would have if all had been kept. No table of all the legs fits a selection of them."""
        named = [*self.whole.data.data_vars, *self.record.bounds]
        names = usual_outputs(self.required_model(), self.inputs, named)
        return [name for name in names if not self.model.quantity(name).by_leg] if self.lacks_legs else names

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The user's, whether a bound is an input or was only used to rule designs out."""
        return [*self.model.constraints(list(map(str, self.data.coords))), *self.constraints_from(self.record.bounds)]

    def constraints_from(self, bounds: Mapping[str, Mapping[str, float]]) -> list[Constraint]:
        """The constraints that some plain numbers put on its variables."""
        return [
            constraint
            for name, ends in bounds.items()
            for kind, bound in ends.items()
            for constraint in constraints_on(self.quantity(name), kind, bound)
        ]

    def bound_of(self, constraint: Constraint) -> float:
        """A constraint's bound at one design; NaN if the run has lost it."""
        return self.value(constraint.bound) if isinstance(constraint.bound, str) else constraint.bound

    def has_greatest(self, names: Iterable[str]) -> bool:
        """Whether a constraint keeps any of some variables from growing."""
        return not {each.variable for each in self.constraints if each.sign > 0}.isdisjoint(names)

    @cached_property
    def nanoseconds(self) -> float:
        """The rough time that it takes to solve each design again."""
        if not self.has_model:
            return 1.0
        extents = {name: self[name].sizes for name in self.model.inputs if self.is_input(name)}
        return self.model.nanoseconds(extents) / points_of(extents)

    # Its analyses

    @cached_property
    def analyses(self) -> dict[str, dict[str, Any]]:
        """The options of each analysis whose variables it has."""
        return options_of(self.data)

    def asked(self, kind: str) -> Mapping[str, Any] | None:
        """The options of an analysis: as the whole run's variables record them, or else as its study gave them."""
        return self.whole.analyses.get(kind, self.record.study_tables.get(kind))

    def is_asked_for(self, kind: str) -> bool:
        """Whether the user asked for an analysis that the run has. A study stores knees even if it does not ask."""
        return kind in self.whole.analyses and (not self.record.study or kind in self.record.study_tables)

    @property
    def is_knee_method_stated(self) -> bool:
        """Whether anyone chose the knee's method. A study that does not still stores the knees by the chord."""
        method = (self.asked("knee") or {}).get("method")
        if method == "chord" and self.record.study:
            return "method" in self.record.study_tables.get("knee", {})
        return method is not None
