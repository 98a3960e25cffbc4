"""A mission as a model: its legs' inputs under one set of names, and which of them goes to which leg."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tradespace.engine.arguments import REQUIRED
from tradespace.engine.computation import Extents, Solver
from tradespace.engine.factorize import factorize
from tradespace.engine.given import Inputs, awaited
from tradespace.engine.inputs import read_input
from tradespace.engine.legs import PARTS, SUMS, Flight, Stage
from tradespace.engine.model import LEG, Model
from tradespace.errors import InputError, located
from tradespace.quantities import ORBIT_FIELDS, QUANTITIES, Quantity
from tradespace.status import MEANINGS

#: What any leg may be given, besides the inputs of its model.
LEG_OPTIONS = ("drop_mass", "duration")
_TOTALS = (*SUMS, "final_mass", *PARTS)
_ORBIT_FIELDS = [field.name for field in ORBIT_FIELDS]
#: Where a mission starts. They go only to the first leg that takes them.
_STARTS = ("initial_mass", "departure", *(f"initial_{field}" for field in _ORBIT_FIELDS))
_NEVER_SHARED = ("final_mass", "final", *(f"final_{field}" for field in _ORBIT_FIELDS))
#: What a mission does not repeat for each leg.
_NOT_BY_LEG = ("payload_mass", "payload_fraction")


@dataclass(frozen=True)
class _Wiring:
    """Where one leg's inputs come from."""

    #: The mission's name for each input that is given.
    sources: dict[str, str]
    follows_date: bool


@dataclass(frozen=True)
class Legs:
    """The computation of a mission. An input ``<leg>_<input>`` is that leg's; any other is for all that take it."""

    models: Mapping[str, Model]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Every argument, input and output."""
        models, found = self.models.values(), dict[str, Quantity]()
        for model in models:
            found |= {name: model.quantity(name) for name in (*model.defaults, *model.inputs)}
        found |= {name: QUANTITIES[name] for name in _TOTALS}
        for name in self.by_leg:
            quantity = QUANTITIES.get(name) or Quantity(name, "1", "status", flags=MEANINGS)
            found[f"{LEG}_{name}"] = replace(quantity, description=f"{quantity.description} of each leg")
        for leg, model in self.models.items():
            for name in dict.fromkeys([*model.defaults, *model.inputs, *LEG_OPTIONS]):
                if (own := f"{leg}_{name}") in found:
                    raise InputError(f"leg {leg!r}: its {name} would be called {own}, which is taken. Rename the leg.")
                quantity = model.quantity(name)
                found[own] = replace(quantity, name=own, description=f"{quantity.description} of {leg}")
        return found

    @cached_property
    def by_leg(self) -> tuple[str, ...]:
        """What a result may hold for each leg."""
        names = (name for model in self.models.values() for name in (*model.outputs, "delta_v"))
        return (*(name for name in dict.fromkeys(names) if name not in _NOT_BY_LEG), "status")

    def _names(self, of: Any) -> tuple[str, ...]:
        shared = (name for model in self.models.values() for name in of(model) if name not in _NEVER_SHARED)
        own = (f"{leg}_{name}" for leg, model in self.models.items() for name in (*of(model), *LEG_OPTIONS))
        return tuple(dict.fromkeys(["initial_mass", *shared, *own]))

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """The names that it may be given, with each orbit as one."""
        return self._names(lambda model: model.defaults)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return self._names(lambda model: model.inputs)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return (*_TOTALS, *(f"{LEG}_{name}" for name in self.by_leg))

    def wiring(self, given: Collection[str]) -> dict[str, _Wiring]:
        """Each leg's own inputs, then the shared ones, then the orbit and the date that the last leg ended with."""
        wired, started, last_orbit, has_date = dict[str, _Wiring](), set[str](), dict[str, str](), "departure" in given
        for leg, model in self.models.items():
            sources = {name: f"{leg}_{name}" for name in model.inputs if f"{leg}_{name}" in given}
            if "final_mass" in sources or (wired and "initial_mass" in sources):
                name = "final_mass" if "final_mass" in sources else "initial_mass"
                raise InputError(f"leg {leg!r}: it starts with the mass that the last one left, so remove its {name}.")
            transfers = "final_inclination" in sources
            for name in model.inputs:
                is_orbit = name.startswith("initial_") and name != "initial_mass"
                replaced = (is_orbit and (not transfers or f"{leg}_initial_inclination" in given)) or (
                    name == "delta_v" and transfers
                )
                if name in given and name not in (*started, *_NEVER_SHARED) and not replaced:
                    sources.setdefault(name, name)
            if transfers and "initial_inclination" not in sources:
                sources |= {f"initial_{field}": source for field, source in last_orbit.items()}
            follows_date = has_date and "departure" in model.inputs and f"{leg}_departure" not in given
            if follows_date:
                sources.pop("departure", None)
            wired[leg], has_date = _Wiring(sources, follows_date), has_date or "departure" in sources
            started |= {"initial_mass", "departure", *(_STARTS if transfers or "delta_v" in sources else ())}
            if transfers or "delta_v" in sources:  # a bare ΔV leaves the orbit unknown
                last_orbit = {
                    field: sources[f"final_{field}"] for field in _ORBIT_FIELDS if f"final_{field}" in sources
                }
        return wired

    def inputs_by_leg(self, inputs: Inputs) -> dict[str, Inputs]:
        """Each leg's inputs, as its model knows them."""
        found: dict[str, Inputs] = {}
        for leg, wiring in self.wiring(inputs).items():
            model, own = self.models[leg], {name: inputs[source] for name, source in wiring.sources.items()}
            own |= {
                name: awaited(name) for name in ["initial_mass"] * bool(found) + ["departure"] * wiring.follows_date
            }
            with located(f"leg {leg!r}"):
                for name, default in (model.defaults | {"initial_mass": REQUIRED}).items():
                    if name not in own and f"{name}_inclination" not in own and default is not None:
                        if default is REQUIRED:
                            where = "to the mission" if name == "initial_mass" else "in the leg, or to the mission"
                            raise InputError(f"{model.name} needs {name}, which nobody gives. Give it {where}.")
                        own[name] = read_input(default, model.quantity(name))
            found[leg] = own
        return found

    def results_by_leg(self, result: xr.Dataset) -> dict[str, xr.Dataset]:
        """Each leg's inputs and outputs in a mission's result, under the names that its model has for them."""
        found, definitions = {}, json.loads(result.attrs.get("thrusters", "{}"))
        held = np.ravel(result[LEG].values).tolist() if LEG in result.coords else []
        for leg, wiring in self.wiring(list(map(str, result.coords))).items():
            model = self.models[leg]
            own = {name: xr.Variable((), v) for name, v in model.defaults.items() if isinstance(v, str | int | float)}
            own |= {name: result.variables[source].to_base_variable() for name, source in wiring.sources.items()}
            inputs = list(own)
            for name in (*model.outputs, "status") if leg in held else ():
                if f"{LEG}_{name}" in result and name not in own:
                    own[name] = result.variables[f"{LEG}_{name}"].isel({LEG: held.index(leg)}, missing_dims="ignore")
            # A dimension may have the name of an input that this leg has its own value of.
            own = {name: xr.Variable([f"{dim} axis" for dim in v.dims], v.data) for name, v in own.items()}
            used = set(factorize(own["thruster"].values.ravel())[1]) if "thruster" in own else set()
            attrs = {name: result.attrs[name] for name in ("constraints",) if name in result.attrs}
            attrs["thrusters"] = json.dumps({name: each for name, each in definitions.items() if name in used})
            found[leg] = xr.Dataset(own, attrs=attrs).set_coords(inputs)
        return found

    def check(self, inputs: Inputs) -> list[str]:
        """Refuse what any leg would, and what no leg uses. Returns the outputs that do not follow."""
        known = {"status"}
        for leg, own in self.inputs_by_leg(inputs).items():
            with located(f"leg {leg!r}"):
                known |= {*own, *(set(self.models[leg].outputs) - set(self.models[leg].check(own)))}
        used = {source for wiring in self.wiring(inputs).values() for source in wiring.sources.values()}
        used |= {"departure", *(f"{leg}_{name}" for leg in self.models for name in LEG_OPTIONS)}
        if unused := [name for name in inputs if name not in used]:
            raise InputError(f"no leg uses {unused[0]}, as each has its own or needs none. Remove it.")
        withheld = [f"{LEG}_{name}" for name in self.by_leg if name not in known]
        withheld += [name for name in ("life_used", "thrust_time") if name not in known]
        return withheld + ["payload_mass"] * (not has_payload(inputs))

    def nanoseconds(self, extents: Extents) -> float:
        total, so_far = 0.0, dict[Any, int]()
        for leg, wiring in self.wiring(extents).items():
            own = {name: extents[source] for name, source in wiring.sources.items()}
            total += self.models[leg].computation.nanoseconds(
                own | {"initial_mass": so_far | dict(own.get("initial_mass", {}))}
            )
            so_far = so_far | {dim: size for sizes in own.values() for dim, size in sizes.items()}
        return total

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        charged = has_payload(inputs)
        needed = {"final_mass", "trip_time", *(name.removeprefix(f"{LEG}_") for name in outputs)}
        needed |= {
            part
            for name, parts in PARTS.items()
            if name in outputs or (name == "payload_mass" and charged)
            for part in parts
        }
        stages, numbers, wired = [], dict[str, int](), self.wiring(inputs)
        for leg, own in self.inputs_by_leg(inputs).items():
            model, wiring = self.models[leg], wired[leg]
            names = [name for name in model.computation.outputs if name in needed - {*own, *_NOT_BY_LEG}]
            names = [
                name for name in names if name not in model.check(own) or name in ("hours_used", "throughput_used")
            ]
            thrusters = own["thruster"].options if "thruster" in own else ()
            drop_mass, duration = (
                f"{leg}_{name}" if f"{leg}_{name}" in inputs and name not in model.inputs else None
                for name in LEG_OPTIONS
            )
            stages.append(
                Stage(
                    model.computation.solver(own, {name: model.quantity(name) for name in names}),
                    wiring.sources,
                    {name: given.values.values for name, given in own.items() if name not in wiring.sources},
                    drop_mass,
                    duration,
                    wiring.follows_date,
                    np.array([numbers.setdefault(each.name, len(numbers)) for each in thrusters] or [0], float),
                )
            )
        return Flight(tuple(stages), tuple(outputs), charged)


def has_payload(given: Collection[Any]) -> bool:
    """Whether any leg is charged for tanks, a reserve or a power system."""
    return any(str(name).endswith(("specific_mass", "tankage_factor", "propellant_margin")) for name in given)


@dataclass(frozen=True)
class Composed(Model):
    """A model whose computation is `Legs`. All its arguments are optional until a leg needs them."""

    kernel: Legs

    @property
    def legs(self) -> Mapping[str, Model]:
        return self.kernel.models

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return dict.fromkeys(self.kernel.arguments)

    def quantity(self, name: str) -> Quantity:
        return self.kernel.quantities.get(name) or QUANTITIES[name]
