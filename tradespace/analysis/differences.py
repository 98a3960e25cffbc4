"""What differs between two runs, as quantities: whatever their units, the order of their lists or their legs' names."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.slicing import cut, numbered, without_pending
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.core.errors import InputError, fold
from tradespace.domain.named import defined_in
from tradespace.engine import budget
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.model import LEG
from tradespace.formulas.dimensions import ratio, read_unit
from tradespace.kernels.runtime.arrays import Integers
from tradespace.results.run import Run
from tradespace.results.variables import own_variables, spread_dims

#: More shared designs than this are compared on an even sample.
_MOST_POINTS = 1_000_000
#: Inputs that agree to this fraction differ only by a conversion of units.
_ROUNDING = 1e-11
#: Two distributions are compared at these probabilities.
_PROBABILITIES = (0.001, 0.05, 0.25, 0.5, 0.75, 0.95, 0.999)


def conversion(unit: str, target: str) -> float | None:
    """The factor from one unit to another; None if they are not of one kind."""
    if unit == target:
        return 1.0
    try:
        return ratio(read_unit(unit), read_unit(target))
    except InputError:  # a variable of the user's own may have any text for a unit
        return None


def _are_equal(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.shape != b.shape:
        return False
    if a.dtype.kind in "fiu" and b.dtype.kind in "fiu":
        return bool(np.allclose(a, b, rtol=_ROUNDING, atol=0, equal_nan=True))
    return bool(((a.astype(object) == b.astype(object)) | (pd.isna(a) & pd.isna(b))).all())


def _matches(labels: NDArray[Any], others: NDArray[Any]) -> Integers:
    """The index of each label among some others, or −1. Numbers match to rounding."""
    if _are_equal(labels, others):
        return np.arange(labels.size)
    index = pd.Index(others)
    if not index.is_unique or (labels.dtype.kind in "fiu") != (others.dtype.kind in "fiu"):
        return np.full(labels.size, -1)
    if labels.dtype.kind not in "fiu" or index.hasnans:
        return np.asarray(index.get_indexer(pd.Index(labels)))
    order = np.argsort(others)
    nearest = order[
        pd.Index(others[order].astype(float)).get_indexer(pd.Index(np.nan_to_num(labels)), method="nearest")
    ]
    return np.where(np.isclose(labels, others[nearest], rtol=_ROUNDING, atol=0), nearest, -1)


class Shared(NamedTuple):
    """Two runs on the designs that both have, in memory and under the second's names and units."""

    first: xr.Dataset
    second: Run
    is_sample: bool


@dataclass(frozen=True)
class Pair:
    """Two runs. The first is spoken of in the names and the units of the second."""

    first: Run
    second: Run

    @cached_property
    def legs(self) -> dict[str, str]:
        """The legs that have only been renamed: those in the same place, with the same model."""
        old, new = self.first.model.legs, self.second.model.legs
        pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
        return {a: b for a, b in pairs if a not in new and b not in old and old[a].name == new[b].name}

    def name(self, name: str) -> str:
        """What the second run calls one of the first's variables."""
        leg = self.first.model.leg_of(name) if self.legs else None
        return self.legs[leg] + name.removeprefix(leg) if leg in self.legs and name.startswith(f"{leg}_") else name

    @cached_property
    def old_names(self) -> dict[str, str]:
        """What the first run calls each of its variables and formulas, by the second's name for it."""
        return {self.name(name): name for name in (*map(str, self.first.data.variables), *self.first.problem.formulas)}

    def converted(self, variable: xr.Variable, name: str) -> xr.Variable:
        """A variable of the first run's, which the second calls ``name``, in the second's unit if it can be."""
        values, attrs = variable.values, variable.attrs
        if name == LEG and self.legs:
            values = np.vectorize(lambda leg: self.legs.get(leg, leg))(values)
        unit = self.second.quantity(name).unit
        if values.dtype.kind == "f" and "units" in attrs and (factor := conversion(attrs["units"], unit)):
            values, attrs = values * factor if factor != 1 else values, {**attrs, "units": unit}
        return xr.Variable([self.name(str(dim)) for dim in variable.dims], values, attrs)

    def _old(self, name: str) -> xr.Variable:
        return self.converted(self.first[self.old_names[name]], name)

    def _index_in_second(self, dim: str) -> Integers:
        """For each index of the first run's along a dimension, the second's with the same label, or −1."""
        if dim not in self.old_names or dim not in self.second:
            size = self.first.data.sizes[self.old_names.get(dim, dim)]
            return np.where(np.arange(size) < self.second.data.sizes.get(dim, 0), np.arange(size), -1)
        return _matches(np.ravel(self._old(dim).values), np.ravel(self.second[dim].values))

    # The inputs

    def _has_same_values(self, name: str) -> bool:
        """An axis is the same in any order. Values along an axis are compared at the labels that both runs have."""
        old, new = self._old(name), self.second[name].to_base_variable()
        if old.attrs.get("units") != new.attrs.get("units"):
            return False
        if {*old.dims, *new.dims} <= {name}:
            return old.size == new.size and bool((self._index_in_second(name) >= 0).all())
        for dim in map(str, dict.fromkeys([*old.dims, *new.dims])):
            if dim not in self.old_names or dim not in self.second:
                continue
            if (found := (indices := self._index_in_second(dim)) >= 0).any():
                old = old.isel({dim: found}, missing_dims="ignore")
                new = new.isel({dim: indices[found]}, missing_dims="ignore")
        if any(old.sizes[dim] != size for dim, size in new.sizes.items() if dim in old.dims):
            return False
        sizes = {**old.sizes, **new.sizes}
        return _are_equal(old.set_dims(sizes).values, new.set_dims(sizes).values)

    def _has_same_distribution(self, name: str) -> bool:
        old, new = distributions_of(self.first).get(self.old_names[name]), distributions_of(self.second).get(name)
        if old is None or new is None:
            return old is new
        factor = conversion(old.quantity.unit, new.quantity.unit) or np.nan
        return bool(np.allclose(factor * old.at(_PROBABILITIES), new.at(_PROBABILITIES), rtol=1e-9, atol=0))

    def _formula(self, run: Run, name: str) -> list[str]:
        """Its words and signs, with each variable under the second run's name."""
        words = [word.replace(".", "_") for word in re.findall(r"[\w.]+|\S", run.problem.formulas[name]["formula"])]
        return [fold(self.name(word) if run is self.first else word) or word for word in words]

    def _bounds(self, run: Run) -> dict[tuple[str, str], NDArray[Any]]:
        """The values of each bound in order, by variable and kind. Of two numbers for one bound, the tighter holds."""
        found: dict[tuple[str, str], NDArray[Any]] = {}
        for each in run.constraints:
            name = self.name(each.variable) if run is self.first else each.variable
            factor = conversion(each.quantity.unit, self.second.quantity(name).unit) if run is self.first else 1.0
            values = run[each.bound].values if each.bound in run and isinstance(each.bound, str) else run.bound_of(each)
            values = np.unique(values) * (factor or 1.0)
            if (earlier := found.get((name, each.kind))) is not None and values.size == 1:
                values = np.unique((np.minimum if each.sign > 0 else np.maximum)(earlier, values))
            found[name, each.kind] = values
        return found

    def changed_constraints(self) -> list[tuple[str, str]]:
        """The variable and the kind of each bound that differs, however it is spelt."""
        old, new = self._bounds(self.first), self._bounds(self.second)
        return [key for key in old | new if key not in old or key not in new or not _are_equal(old[key], new[key])]

    def changed_inputs(self) -> Iterator[str]:
        """The coordinates and the formulas that differ, under the second run's names. The bounds are not among them."""
        old, new = _given(self.first), _given(self.second)
        for name in dict.fromkeys([*map(self.name, old), *new]):
            own = self.old_names.get(name)
            if own not in old or name not in new or self.first.is_input(own) != self.second.is_input(name):
                yield name
            elif not self.second.is_input(name):
                if self._formula(self.first, own) != self._formula(self.second, name):
                    yield name
            elif not (self._has_same_values(name) and self._has_same_distribution(name)):
                yield name

    def unshared(self, dim: str) -> tuple[Integers, Integers]:
        """The indices along an axis of the values that only the first run has, and that only the second has."""
        indices = self._index_in_second(dim)
        return np.flatnonzero(indices < 0), np.setdiff1d(np.arange(self.second.data.sizes[dim]), indices)

    def changed_definitions(self) -> Iterator[tuple[str, object, object]]:
        """Each key by which the two define a thruster, a launcher or a body differently, with its two values."""
        old, new = _definitions(self.first), _definitions(self.second)
        for name in (name for name in old if name in new and old[name] != new[name]):
            was, now = old[name].definition, new[name].definition
            yield from (
                (f"{name}.{key}", was.get(key), now.get(key)) for key in was | now if was.get(key) != now.get(key)
            )

    def common_setting(self, old: Mapping[str, int], new: Mapping[str, int]) -> tuple[dict[str, int], dict[str, int]]:
        """The indices at which each run is held, moved where they can be to values that both runs have."""
        old, new = dict(old), dict(new)
        for dim in (dim for dim in self.second.data.coords if isinstance(dim, str) and dim in self.old_names):
            own = self.old_names[dim]
            is_one_value = (own in old or not self.first[own].ndim) and (dim in new or not self.second[dim].ndim)
            if not (is_one_value and (own in old or dim in new)):
                continue
            indices = self._index_in_second(dim)
            if (shared := np.flatnonzero(indices >= 0)).size:
                index = int(shared[np.abs(shared - old.get(own, 0)).argmin()])
                old |= {own: index} if own in old else {}
                new |= {dim: int(indices[index])} if dim in new else {}
        return old, new

    # The outputs

    def _shared_indices(self) -> tuple[dict[str, Integers | int], dict[str, Integers | int]] | None:
        """The indices in each run of the designs that both have; None if there are none."""
        old_dims = {
            self.name(str(dim)): str(dim) for dim in self.first.data.dims if dim not in spread_dims(self.first.data)
        }
        old, new = dict[str, Integers | int](), dict[str, Integers | int]()
        for dim in dict.fromkeys([*old_dims, *self.second.sizes]):
            is_swept_in_both = dim in old_dims and dim in self.second.data.dims
            is_held_in_one = (
                dim in self.old_names and dim in self.second and min(self._old(dim).ndim, self.second[dim].ndim) == 0
            )
            if not (is_swept_in_both or is_held_in_one):
                continue
            indices = self._index_in_second(dim)
            found = np.flatnonzero(indices >= 0)
            if is_swept_in_both and not found.size and dim != LEG:
                if min(indices.size, self.second.sizes[dim]) > 1:
                    return None
                old |= {old_dims[dim]: 0} if indices.size == 1 else {}  # a list of one is only a value
                new |= {dim: 0} if self.second.sizes[dim] == 1 else {}
            elif is_swept_in_both:
                old[old_dims[dim]], new[dim] = found, indices[found]
            elif found.size and dim in old_dims:
                old[old_dims[dim]] = int(found[0])
            elif found.size:
                new[dim] = int(indices[found[0]])
        return old, new

    def shared(self) -> Shared | None:
        """None if they have no design in common. Where only one sweeps an input, the other's value stands for all."""
        if (indices := self._shared_indices()) is None:
            return None
        runs = (numbered(without_pending(run)) for run in (self.first, self.second))
        old, new = (
            run.isel({dim: at for dim, at in own.items() if dim != LEG}) for run, own in zip(runs, indices, strict=True)
        )
        sizes = {self.name(dim): size for dim, size in old.sizes.items()} | new.sizes
        each = max(1 if "status" in run and run["status"].chunks is None else run.nanoseconds for run in (old, new))
        some = thinned(sizes, budget.affordable(budget.PAGE, each, _MOST_POINTS))
        old = old.isel({self.old_names.get(dim, dim): kept for dim, kept in some.items()})
        new = new.isel(some)
        old, new = (cut(run, run.sizes, _MOST_POINTS).run for run in (old, new))
        old, new = (
            run.isel({LEG: own[LEG]} if LEG in own else {}) for run, own in zip((old, new), indices, strict=True)
        )
        variables = {self.name(name): self.converted(old[name], self.name(name)) for name in own_variables(old.data)}
        labels = {self.name(dim): self.converted(old[dim], self.name(dim)) for dim in old.sizes}
        return Shared(xr.Dataset(variables, labels), new, bool(some))


def _given(run: Run) -> list[str]:
    """The names of a run's coordinates and formulas, but for its constraints' bounds and its legs."""
    bounds = (f"{each.variable}_{each.kind}" for each in run.constraints)
    others = {*spread_dims(run.data), *bounds, *([LEG] if run.model.legs else [])}
    return [*(name for name in map(str, run.data.coords) if name not in others), *run.problem.formulas]


def _definitions(run: Run) -> Mapping[str, Any]:
    named = (defined_in(variable.attrs) for variable in run.data.coords.variables.values())
    return run.thrusters | {name: each for defined in named for name, each in defined.items()}


def unlike_outputs(shared: Shared) -> list[str]:
    """Those that both runs have, in units of different kinds."""
    old, new = shared.first, shared.second
    names = (name for name in own_variables(new.data) if name in old)
    return [name for name in names if old[name].attrs.get("units") != new[name].attrs.get("units")]


def changes_in(shared: Shared, order: list[str]) -> xr.Dataset:
    """Each output of the second run less that of the first, with some names first."""
    old, new = shared.first, shared.second
    found = {}
    for name in dict.fromkeys([*order, *own_variables(new.data)]):
        is_in_both = name in old and new.is_output(name) and old[name].dtype.kind == new[name].dtype.kind == "f"
        if is_in_both and old[name].attrs.get("units", "") == new[name].attrs.get("units") and new[name].size:
            change = new[name] - old.variables[name]
            found[name] = xr.Variable(change.dims, change.data, new[name].attrs)
    return xr.Dataset(
        found, {dim: each.variables[dim] for each in (old, new.data) for dim in each.indexes if each.sizes[dim]}
    )
