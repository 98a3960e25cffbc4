"""A mission as a model: its legs' inputs under one set of names, and which of them goes to which leg."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, fold, located
from tradespace.core.quantities import GLOSSARY, Quantity, time_span
from tradespace.core.status import MEANINGS
from tradespace.engine.attributes import Record, of_thrusters
from tradespace.engine.factorize import factorize
from tradespace.engine.given import Inputs
from tradespace.engine.model import LEG, MODELS, Model
from tradespace.engine.problems.closure import Balance
from tradespace.engine.stages import Stage, reads_of
from tradespace.engine.validation import unless
from tradespace.models.handover import FIELDS
from tradespace.models.hardware import launch
from tradespace.models.missions.legs import LEG_OPTIONS
from tradespace.models.missions.route import MASSES, NEVER_SHARED, Route, route_of
from tradespace.models.missions.totals import ARRIVING, BUDGET, SPARE, SUMS, total_stages

QUANTITIES = (
    Quantity("total_impulse", "N s", "total impulse"),
    Quantity("dropped_mass", "kg", "mass dropped on the way", label="dropped mass"),
    Quantity("added_mass", "kg", "mass taken on along the way", label="added mass"),
    time_span("stay_time", "wait for the departure"),
)
_MEANINGS = GLOSSARY | {quantity.name: quantity for quantity in QUANTITIES}
_TOTALS = (
    *SUMS[:4],
    "final_mass",
    "payload_mass",
    "life_used",
    "initial_mass",
    "dry_mass",
    *BUDGET,
    *SUMS[4:],
    "launch_capacity",
)
#: The inputs that a mission takes whatever its legs are.
_OWN = (*ARRIVING, "launch_c3", *launch.INPUTS)
#: What a mission does not repeat for each leg, and what it adds to each.
_NOT_BY_LEG = ("payload_mass", "payload_fraction", "launch_capacity")
_OF_ANY_LEG = ("trip_time", "initial_mass", "propellant_mass", "delta_v", "total_impulse", "stay_time")
#: With any of these, a leg is charged for tanks, a reserve or a power system, and the mission has a payload.
_CHARGES = ("specific_mass", "tankage_factor", "propellant_margin")


def can_be_leg(model: Model) -> bool:
    """Whether a model turns an initial mass into a final one."""
    return "initial_mass" in model.defaults and "final_mass" in model.outputs and model.name != "mission"


def _words_in_a_leg(quantity: Quantity) -> str:
    """Only the mass that a whole mission starts with is its wet mass."""
    return quantity.description if quantity.name == "initial_mass" else quantity.own_words


def _of_leg(quantity: Quantity, leg: str) -> Quantity:
    words = quantity.description if quantity.description.startswith(f"{leg} ") else f"{quantity.description} of {leg}"
    name = f"{leg}_{quantity.name}"
    label = _words_in_a_leg(quantity)
    return replace(quantity, name=name, description=words, label=label, leg=leg, name_in_leg=quantity.name)


@dataclass(frozen=True)
class Legs:
    """The computation of a mission. An input ``<leg>_<input>`` is that leg's; any other is for all that take it."""

    models: Mapping[str, Model]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Every argument, input and output."""
        found = {name: _MEANINGS[name] for name in (*_TOTALS, *_OWN)}
        for model in self.models.values():
            found |= {name: model.quantity(name) for name in (*model.defaults, *model.inputs) if name not in _TOTALS}
        meanings = _MEANINGS | {name: q for model in self.models.values() for name, q in model.quantities.items()}
        meanings["status"] = Quantity("status", "1", "status", flags=MEANINGS, outlives_failure=True)
        for output, name in self.by_leg.items():
            words = f"{meanings[name].description} of each leg"
            found[output] = replace(
                meanings[name],
                name=output,
                description=words,
                label=_words_in_a_leg(meanings[name]),
                better=None,
                by_leg=True,
                name_in_leg=name,
            )
        for leg, model in self.models.items():
            for name in dict.fromkeys([*model.defaults, *model.inputs, *LEG_OPTIONS]):
                if (own := f"{leg}_{name}") in found:
                    raise InputError(f"leg {leg!r}: its {name} would be called {own}, which is taken. Rename the leg.")
                found[own] = _of_leg(model.quantity(name), leg)
        return found

    @cached_property
    def by_leg(self) -> dict[str, str]:
        """What a result may hold for each leg, with the name that the legs have for it."""
        names = (name for model in self.models.values() for name in (*model.outputs, "delta_v"))
        return {f"{LEG}_{name}": name for name in (*names, *_OF_ANY_LEG, "status") if name not in _NOT_BY_LEG}

    def _names(self, of: Any) -> tuple[str, ...]:
        shared = (name for model in self.models.values() for name in of(model) if name not in NEVER_SHARED)
        own = (f"{leg}_{name}" for leg, model in self.models.items() for name in (*of(model), *LEG_OPTIONS))
        return tuple(dict.fromkeys(["initial_mass", *shared, *own, *_OWN]))

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """The names that it may be given, with each orbit as one."""
        return self._names(lambda model: model.defaults)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return self._names(lambda model: model.inputs)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return (*_TOTALS, *self.by_leg)

    def has_payload(self, given: Collection[Any]) -> bool:
        """Whether any leg is charged for tanks, a reserve or a power system."""
        return any(name in given or f"{leg}_{name}" in given for leg in self.models for name in _CHARGES)

    def route(self, given: Collection[str]) -> Route:
        """The launch and the legs of a call with these inputs."""
        if (names := frozenset(given)) not in self._routes:
            self._routes[names] = route_of(self.models, names)
        return self._routes[names]

    @cached_property
    def _routes(self) -> dict[frozenset[str], Route]:
        return {}

    def balance(self, given: Collection[str]) -> Balance | None:
        """Where a mass that must arrive is given, the initial one is found from it."""
        wanted = next((name for name in ARRIVING if name in given), None)
        if wanted is None:
            return None
        legs = self.route(given).legs
        carried = [leg.figures["drop_mass"] for leg in legs if "drop_mass" in leg.figures]
        if wanted == "payload_mass":
            carried += [
                leg.figures["propulsion_mass"] for leg in legs if {"specific_mass", "propulsion_mass"} <= {*leg.figures}
            ][:1]
        return Balance(
            "initial_mass",
            SPARE,
            wanted,
            carried=tuple(carried),
            inputs=tuple(source for leg in legs for source in leg.inputs),
            gains_mass=any("add_mass" in leg.figures for leg in legs),
            has_user_model=any(model.declaration for model in self.models.values()),
        )

    def stages(self, given: Collection[str], quantities: Mapping[str, Quantity]) -> list[Stage]:
        route, balance = self.route(given), self.balance(given)
        figures, wanted = {leg.name: leg.figures for leg in route.legs}, balance.wanted if balance else None
        return route.stages + total_stages(figures, self.by_leg, wanted, has_payload=self.has_payload(given))

    def results_by_leg(self, result: xr.Dataset) -> dict[str, xr.Dataset]:
        """Each leg's inputs and outputs in a mission's result, under the names that its model has for them."""
        found, definitions = {}, Record(result.attrs).thrusters
        held = np.ravel(result[LEG].values).tolist() if LEG in result.coords else []
        for wiring in self.route([name for name in self.inputs if name in result.coords]).legs:
            leg, model = wiring.name, wiring.model
            own = {name: xr.Variable((), v) for name, v in model.defaults.items() if isinstance(v, str | int | float)}
            own |= {name: xr.Variable((), np.nan) for name in wiring.sources if name not in model.outputs}
            own |= {n: result.variables[s].to_base_variable() for n, s in wiring.sources.items() if s in result.coords}
            inputs = list(own)
            for name in (*model.outputs, "status") if leg in held else ():
                if f"{LEG}_{name}" in result and name not in own:
                    own[name] = result.variables[f"{LEG}_{name}"].isel({LEG: held.index(leg)}, missing_dims="ignore")
            # A dimension may have the name of an input that this leg has its own value of.
            own = {name: xr.Variable([f"{dim} axis" for dim in v.dims], v.data, v.attrs) for name, v in own.items()}
            used = set(factorize(own["thruster"].values.ravel())[1]) if "thruster" in own else set()
            attrs = of_thrusters({name: each for name, each in definitions.items() if name in used})
            found[leg] = xr.Dataset(own, attrs=attrs).set_coords(inputs)
        return found

    def _why_unused(self, name: str, given: Collection[str]) -> str:
        owners = [leg for leg in self.models if f"{leg}_{name}" in given]
        if not owners:
            return "as none needs it. Remove it."
        keys = " or ".join(f"legs.{leg}.{name}" for leg in owners)
        return f"as each has its own or needs none. Remove it, or set {keys}."

    def check(self, inputs: Inputs) -> list[str]:
        """Refuse what any leg would, and what no leg uses. Returns the outputs that do not follow."""
        masses = [
            name for name in (*MASSES, *(f"{leg}_initial_mass" for leg in list(self.models)[:1])) if name in inputs
        ]
        if len(masses) > 1:
            raise InputError(f"both {masses[0]} and {masses[1]} are given. Give one mass: the others follow from it.")
        if not masses and "launcher" not in inputs:
            raise InputError(
                f"missing required input initial_mass. Give it, one of {', '.join(ARRIVING)}, or a launcher."
            )
        route, withheld, known = self.route(inputs), launch.check_margins(inputs), set[str]()
        for leg in route.legs:
            with located(f"leg {leg.name!r}"):
                for name in leg.missing():
                    raise InputError(
                        f"missing required input {name} of {leg.model.name}. Give it in the leg, or to the mission."
                    )
                own = leg.inputs_among(inputs)
                known |= {*leg.figures} - ({*leg.model.validation.check(own)} - {*own})
        used = {*reads_of(route.stages), *MASSES, "departure", *(s for leg in route.legs for s in leg.figures.values())}
        start = [name for name in inputs if name.startswith("initial_") and name.removeprefix("initial_") in FIELDS]
        start = start if used & {*start} else []  # a leg may read only the size of the orbit
        if unused := [name for name in inputs if name not in used and name not in start]:
            raise InputError(f"no leg uses {unused[0]}, {self._why_unused(unused[0], inputs)}")
        totals = {name: name in known for name in ("life_used", *SUMS)}
        by_leg = {output: name in known for output, name in self.by_leg.items()}
        has_payload = self.has_payload(inputs) or bool({*ARRIVING} & {*inputs})
        return [*withheld, *unless(**totals, **by_leg, payload_mass=has_payload)]

    def unknown(self, inputs: Inputs) -> list[str]:
        """The outputs that no leg's thrusters have the figures for."""
        lacking, known = set[str](), set[str]()
        for leg in self.route(inputs).legs:
            own = {*leg.model.validation.unknown(leg.inputs_among(inputs))}
            lacking |= own
            known |= {*leg.figures} - own
        return [output for name in lacking - known for output in (name, f"{LEG}_{name}")]


@dataclass(frozen=True, eq=False)
class Composed(Model):
    """A model whose computation is `Legs`. All its arguments are optional until a leg needs them."""

    kernel: Legs

    @property
    def legs(self) -> Mapping[str, Model]:
        return self.kernel.models

    def balance(self, given: Collection[str]) -> Balance | None:
        return self.kernel.balance(given)

    def bounded_by(self, name: str, given: Collection[str]) -> list[str]:
        quantity = self.quantity(name)
        legs = self.kernel.route(given).legs
        return [leg.figures[quantity.bounds] for leg in legs if leg.sources.get(quantity.own_name) == name]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return dict.fromkeys(self.kernel.arguments)

    def input_named(self, key: object) -> str:
        name = fold(str(key))
        takers = [leg for leg, model in self.legs.items() if name in (*model.defaults, *LEG_OPTIONS)]
        if name not in self.defaults and takers:
            raise InputError(f"{name} is a leg's own, and is not shared. Write it as legs.{takers[0]}.{name}.")
        able = [each.name for each in MODELS.values() if can_be_leg(each) and name in each.defaults]
        if name not in self.defaults and able:
            models = " or ".join(dict.fromkeys(model.name for model in self.legs.values()))
            raise InputError(
                f"no leg uses {name}, as it makes no difference to {models}. Remove it, or give a leg a model that "
                f"takes it: {', '.join(able)}."
            )
        return super().input_named(key)

    @cached_property
    def figures(self) -> dict[str, Quantity]:
        found = {}
        for leg, model in self.legs.items():
            for name in {*_OF_ANY_LEG, *model.inputs, *model.outputs} - {*_NOT_BY_LEG}:
                quantity, own = model.quantities.get(name) or _MEANINGS[name], f"{leg}_{name}"
                better = quantity.better or self.quantity(name).better if name in self.quantities else None
                found[own] = replace(_of_leg(quantity, leg), better=better)
        return dict(sorted(found.items()))

    def figure_sources(self, given: Collection[str]) -> dict[str, str]:
        legs = self.kernel.route(given).legs
        return {f"{leg.name}_{name}": source for leg in legs for name, source in leg.figures.items()}
