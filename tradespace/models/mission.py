"""Legs flown in order."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import xarray as xr

from tradespace.engine.arguments import Arguments, Chunks, Number, Outputs
from tradespace.engine.composition import LEG_OPTIONS, Composed, Legs, has_payload
from tradespace.engine.evaluate import evaluate
from tradespace.engine.model import MODELS, Model, register
from tradespace.errors import InputError, fold, located, pick, show
from tradespace.models import _hardware as hardware
from tradespace.quantities import PREFIXES

_MOST_LEGS = 50
#: The inputs of a leg that trade its time against its mass.
_TRADED = (
    "delta_v",
    "time_limit",
    "isp",
    "final_periapsis_altitude",
    "final_apoapsis_altitude",
    "final_semi_major_axis",
    "final_inclination",
)


class _Summary(Arguments):
    """Several legs flown in order, each from the mass, the orbit and the date that the last one ended with."""


def _leg_model(leg: str, name: object) -> Model:
    flyable = [
        key
        for key, each in MODELS.items()
        if {"initial_mass"} <= set(each.defaults) and "final_mass" in each.outputs and key != "mission"
    ]
    with located(f"leg {leg!r}"):
        if name is None:
            raise InputError(f"it has no model. Give one of: {', '.join(flyable)}.")
        if (found := pick("model", name, MODELS)) not in flyable:
            raise InputError(
                f"{found} does not turn an initial_mass into a final_mass. Choose from: {', '.join(flyable)}."
            )
    return MODELS[found]


def _cautions(legs: Legs, result: xr.Dataset) -> Iterator[str]:
    """The cautions about the hardware as a whole, each leg's own, and one if a leg is flown on a worn array."""
    yield from (shared := list(hardware.hardware_cautions(result)))
    for leg, own in legs.results_by_leg(result).items():
        found = legs.models[leg].cautions(own.drop_vars("life_used", errors="ignore"))
        yield from (f"in leg {leg!r}, {caution}" for caution in found if caution not in shared)
    sources = {leg: wiring.sources for leg, wiring in legs.wiring(list(map(str, result.coords))).items()}
    powered = [leg for leg in sources if sources[leg].get("power") == "power"]
    worn = next((k for k, leg in enumerate(powered) if "cover_glass" in sources[leg]), len(powered))
    if later := powered[worn + 1 :]:
        yield (
            f"leg {later[0]!r} has the mission's whole power, although leg {powered[worn]!r} wears the array. Give "
            "each later leg its own power, which leg_final_power_fraction helps to find."
        )


@lru_cache(maxsize=64)
def _mission_of(legs: tuple[tuple[str, str], ...]) -> Model:
    computation = Legs({leg: MODELS[name] for leg, name in legs})
    models, aim = computation.models.values(), ("trip_time", "final_mass")
    return replace(
        MODEL,
        kernel=computation,
        references=tuple(dict.fromkeys(text for model in models for text in model.references)),
        assumptions=tuple(dict.fromkeys(text for model in models for text in model.assumptions)),
        knees={name: aim for leg, _ in legs for key in _TRADED if (name := f"{leg}_{key}") in computation.quantities},
        check=computation.check,
        cautions=partial(_cautions, computation),
    )


@dataclass(frozen=True)
class _Mission(Composed):
    def bind(self, inputs: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
        shared = dict(inputs)
        model, own = read_legs(shared.pop("legs", None))
        if twice := own.keys() & shared.keys():
            raise InputError(f"{min(twice)} is given twice. Keep the one in its leg.")
        return model, model.complete(shared | own)

    def with_legs(self, legs: object) -> Model:
        pairs = list(legs.items() if isinstance(legs, Mapping) else legs if isinstance(legs, list) else ())
        if not 1 <= len(pairs) <= _MOST_LEGS:
            raise InputError(
                f"a mission has 1 to {_MOST_LEGS} legs, each a name with a model and its inputs. Give them."
            )
        seen = set()
        for leg, _ in pairs:
            if not isinstance(leg, str) or not leg.strip() or fold(leg).split("_")[0] in PREFIXES:
                raise InputError(f"leg {show(leg)}: a leg's name is text, and not that of an analysis. Rename it.")
            if fold(leg) in seen:
                raise InputError(f"two legs are named {leg!r}. Rename one.")
            seen.add(fold(leg))
        return _mission_of(tuple((leg, _leg_model(leg, name).name) for leg, name in pairs))


def read_legs(legs: object) -> tuple[Model, dict[str, Any]]:
    """The mission of some legs, and their inputs under its names."""
    pairs: Any = list(legs.items()) if isinstance(legs, Mapping) else legs
    if not isinstance(pairs, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"legs = {show(legs)}: give each leg's name with its model and inputs.")
    tables = []
    for leg, table in pairs:
        if not isinstance(table, Mapping):
            raise InputError(f"leg {leg!r}: {show(table)} is not a table. Give its model and its inputs.")
        tables.append({"model" if fold(str(key)) == "model" else key: value for key, value in table.items()})
    model = MODEL.with_legs([(leg, table.pop("model", None)) for (leg, _), table in zip(pairs, tables, strict=True)])
    inputs = {}
    for (leg, own), table in zip(model.legs.items(), tables, strict=True):
        with located(f"leg {leg!r}"):
            for key, value in table.items():
                inputs[f"{leg}_{pick(f'input of {own.name}', key, [*own.defaults, *LEG_OPTIONS])}"] = value
    return model, inputs


def mission(
    *,
    legs: Mapping[str, Mapping[str, Any]] | Iterable[tuple[str, Mapping[str, Any]]],
    initial_mass: Number | None = None,
    outputs: Outputs = None,
    chunks: Chunks = None,
    **shared: Any,
) -> xr.Dataset:
    """Several legs flown in order, each from the mass, the orbit and the date that the last one ended with.

    Parameters
    ----------
    legs
        Each leg's name, with its ``model`` and that model's inputs. A list inside a leg becomes the dimension
        ``<leg>_<input>``. A leg may also have a ``drop_mass``, kg, which is let go before it starts; and a
        ``duration``, d, within which its thrusting is spread.
    initial_mass
        The mass before the first leg, kg.
    outputs, chunks
        As for any model.
    **shared
        Inputs for every leg that takes them and has none of its own, such as ``thruster`` and ``power``. An
        ``initial`` orbit and a ``departure`` are where the mission starts.

    Returns
    -------
    xarray.Dataset
        The totals ``trip_time``, ``thrust_time``, ``propellant_mass``, ``delta_v``, ``final_mass`` and ``life_used``;
        ``payload_mass``, if tanks, a margin or a specific mass are given; and ``leg_<variable>`` along ``leg``.
    """
    model, arguments = MODEL.bind({"legs": legs, "initial_mass": initial_mass, **shared})
    return evaluate(model, arguments | {"outputs": outputs, "chunks": chunks})


MODEL = register(
    _Mission(
        "mission",
        _Summary,
        Legs({}),
        references=(),
        objective=lambda given: ("payload_mass" if has_payload(given) else "final_mass", "max"),
        minimized=hardware.MINIMIZED,
        watched=("life_used",),
    )
)
mission.__dict__.update(model=MODEL)
