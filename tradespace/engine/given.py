"""An input that has been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from tradespace.core.quantities import Quantity
from tradespace.domain.distribution import Distribution
from tradespace.domain.named import definitions_of


@dataclass(frozen=True)
class Input:
    """One input, read and checked."""

    quantity: Quantity
    #: What the user gave, in the quantity's unit or as names. The result records it as a coordinate.
    label: xr.Variable
    #: What the kernel is given: the numbers themselves, dates as days, or each choice's place in ``options``.
    values: xr.Variable
    options: tuple[Any, ...] = ()
    #: The coordinates that came with a DataArray.
    carried: Mapping[str, xr.Variable] = field(default_factory=dict)
    #: Whether a sequence had to be put in order.
    was_sorted: bool = False
    #: Whether its values are known to be in range, with none missing.
    is_checked: bool = False
    #: What is known of an uncertain number. Its label and its value are then the median.
    distribution: Distribution | None = None
    #: Whether it is an element of an orbit that the user left to its default.
    is_unstated: bool = False
    #: Whether another input has values by its labels.
    is_label: bool = False
    #: Whether it only stands for values that an earlier stage will supply.
    is_upstream: bool = False
    #: Until the whole call has been read: the bounds of a free input; or an axis, and a value for each of its labels.
    between: tuple["Input", "Input"] | None = None
    by: tuple[str, Mapping[Any, "Input"]] | None = None

    @property
    def chosen(self) -> list[Any]:
        """The options that are in use."""
        codes = np.unique(self.values.values)
        return [self.options[int(code)] for code in codes[~np.isnan(codes)]]

    @property
    def is_number(self) -> bool:
        """Whether it holds numbers, and not choices, dates or a word such as "free"."""
        return self.quantity.kind == "number" and self.label.dtype.kind == "f"

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of its coordinate. A word has no unit, and bodies and launchers travel with their names."""
        if definitions := definitions_of(self.options):
            return {"long_name": self.quantity.description, **definitions}
        if self.distribution:
            return self.quantity.attrs | self.distribution.attrs
        return self.quantity.attrs if self.is_number else {"long_name": self.quantity.description}

    def at(self, places: Mapping[str, Any]) -> "Input":
        """The same input at some places along any dimensions."""

        def take(variable: xr.Variable) -> xr.Variable:
            return variable.isel(places, missing_dims="ignore")

        carried = {name: take(variable) for name, variable in self.carried.items()}
        return replace(self, label=take(self.label), values=take(self.values), carried=carried)


Inputs: TypeAlias = Mapping[str, Input]


def without_upstream(inputs: Inputs) -> dict[str, Input]:
    """The inputs that have values of their own, and do not wait for an earlier stage."""
    return {name: given for name, given in inputs.items() if not given.is_upstream}


def constant(quantity: Quantity, value: float) -> Input:
    """An input that is one number."""
    return Input(quantity, xr.Variable((), value), xr.Variable((), value))


@lru_cache(maxsize=1024)
def upstream_placeholder(quantity: Quantity) -> Input:
    """An input whose values an earlier stage will supply. Whatever that yields is in range."""
    return replace(constant(replace(quantity, low=-np.inf, high=np.inf), np.nan), is_upstream=True)
