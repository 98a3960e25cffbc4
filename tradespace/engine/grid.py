"""Lays the inputs of a call out on one labelled grid."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tradespace.core.errors import InputError
from tradespace.engine.given import Input, Inputs
from tradespace.engine.model import LEG, Model

#: A longer axis shares the user's memory, as the result's other large coordinates do.
_LONGEST_COPIED_AXIS = 1_000_000
#: NumPy broadcasts 32, and legs and samples take one each.
_MOST_DIMS = 30


class Coordinate(NamedTuple):
    """An input's labels as a Dataset takes them. A variable would only be made twice."""

    dims: tuple[Hashable, ...]
    data: Any
    attrs: dict[str, Any]


@dataclass(frozen=True)
class Grid:
    """The dimensions of a result, its coordinates, and the inputs arranged on them."""

    sizes: dict[str, int]
    coords: dict[str, xr.Variable | Coordinate]
    inputs: dict[str, Input]

    @property
    def extents(self) -> dict[str, dict[Any, int]]:
        """The dimensions of each input, with their sizes."""
        return {name: dict(given.values.sizes) for name, given in self.inputs.items()}


def _agree(a: xr.Variable, b: xr.Variable) -> bool:
    if dict(a.sizes) != dict(b.sizes):
        return False
    if a.dtype.kind == b.dtype.kind == "f" and a.chunks is None and b.chunks is None:
        return bool(np.allclose(a.values, b.transpose(*a.dims).values, rtol=1e-13, atol=0, equal_nan=True))
    return bool(a.equals(b.transpose(*a.dims)))


def _rename_clashes(name: str, given: Input, inputs: Inputs, taken: set[str]) -> Input:
    """Prefix ``upstream_`` to what a DataArray brings under a name that means something else in this call.

    The ``payload_fraction`` axis of a ``shortest_time`` result, say, is not ``one_way``'s output of that name.
    """
    if not (given.carried or given.label.dims):
        return given
    renamed = {}
    for key in {*given.carried, *map(str, given.label.dims)} & taken:
        own = inputs[key].label if key in inputs else None
        if own is not None and own.dims == (key,) and key in given.label.dims:
            continue  # a shared axis
        if own is not None and key not in given.label.dims and _agree(own, given.carried[key]):
            continue
        renamed[key] = f"upstream_{key}"
        while renamed[key] in given.carried:
            renamed[key] = f"upstream_{renamed[key]}"

    def move(variable: xr.Variable) -> xr.Variable:
        dims = tuple(renamed.get(str(dim), dim) for dim in variable.dims)
        return variable if dims == variable.dims else xr.Variable(dims, variable.data, variable.attrs)

    carried = {renamed.get(key, key): move(value) for key, value in given.carried.items()}
    if given.label.dims == (name,):
        carried.pop(name, None)  # the values label their own axis
    return replace(given, label=move(given.label), values=move(given.values), carried=carried)


def _align(name: str, given: Input, axes: dict[str, xr.Variable], inputs: Inputs) -> Input:
    """Put a DataArray in the order of the axes it shares, or refuse it if their labels differ."""
    for dim in map(str, given.label.dims):
        if dim == name:
            continue
        if dim not in given.carried:
            if dim in inputs and inputs[dim].was_sorted:
                raise InputError(f"{name} runs along {dim}, which was given in no order. Sort both, or label it.")
            continue
        have, want = given.carried[dim], axes.setdefault(dim, given.carried[dim])
        if _agree(have, want):
            continue
        index = have.to_index()
        places = index.get_indexer(want.to_index()) if index.is_unique else np.array([-1])
        if have.size != want.size or (places < 0).any():
            raise InputError(f"{name} has other {dim} values than the rest of the call. Give all the same {dim}.")
        given = given.at({dim: places})
    return given


def lay_out(model: Model, inputs: Inputs) -> Grid:
    """The grid on which these inputs broadcast."""
    taken = {*model.inputs, *model.outputs, "status"}
    if model.legs:
        taken.add(LEG)
    axes = {name: given.label for name, given in inputs.items() if given.label.dims == (name,)}
    own_axes = set(axes)
    arranged = {
        name: _align(name, _rename_clashes(name, given, inputs, taken), axes, inputs) for name, given in inputs.items()
    }

    dims = [
        str(dim) for name, given in arranged.items() for dim in given.label.dims if dim == name or dim not in own_axes
    ]
    sizes = dict.fromkeys(dims, 0)
    if len(sizes) > _MOST_DIMS:
        raise InputError(
            f"{len(sizes)} inputs are lists, and a sweep has at most {_MOST_DIMS} dimensions. Give single values "
            "without brackets, or put the combinations that matter in a table of cases."
        )
    coords: dict[str, Any] = {}
    for name, given in arranged.items():
        for dim, size in given.label.sizes.items():
            if sizes[str(dim)] not in (0, size):
                raise InputError(
                    f"{name} has {size} values along {dim!r} where another input has {sizes[str(dim)]}. "
                    "Make them equal, or name the dimensions differently to sweep both."
                )
            sizes[str(dim)] = size
        for key, carried in given.carried.items():
            if key not in inputs:
                clashes = key in coords and not _agree(coords[key], carried)
                coords.setdefault(f"{name}_{key}" if clashes else key, carried)
        labels: Any = given.label.data
        if name in own_axes and labels.size > _LONGEST_COPIED_AXIS and given.label.chunks is None:
            labels = pd.Index(labels, copy=False)
        coords[name] = Coordinate(given.label.dims, labels, given.attrs)
    return Grid(sizes, coords, arranged)
