"""A constraint, whoever sets it and however it is spelt; and the other reasons for which a stage may fail."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tradespace.core.quantities import Quantity
from tradespace.core.units import CONVERSION_ERROR
from tradespace.kernels.runtime.arrays import Floats

#: The violation of a formula that has no value.
NO_VALUE = 1e30
_SIGNS = {"min": (-1.0,), "max": (1.0,), "equals": (-1.0, 1.0)}

Values: TypeAlias = Floats | float


class Limit(NamedTuple):
    """What is said of a constraint that a model sets itself, such as a launcher's capacity."""

    #: The input to change in order to meet it.
    input: str
    #: The rest of a sentence about a design that breaks it, and about that input's value where it is a name. They may
    #: use ``{needed}``, ``{allowed}``, ``{leg}`` and that name, ``{label}``. By default it is worded as any constraint.
    of_design: str = ""
    of_input: str = ""


@dataclass(frozen=True)
class Constraint:
    """One inequality. An equation is two, each with a little tolerance."""

    #: The name of the bounded values among the stages, and what they mean.
    variable: str
    quantity: Quantity
    #: "min", "max" or "equals", as it was given; and 1 if the bound is a greatest value, or −1 if it is a least.
    kind: str
    sign: float
    #: A number, or the name of the input or the output that holds the bound.
    bound: float | str
    #: The fraction of the bound by which a value may pass it.
    tolerance: float = CONVERSION_ERROR
    limit: Limit | None = None

    @property
    def bound_name(self) -> str:
        """The name that holds the bound. A stage can enforce only a constraint that has one."""
        assert isinstance(self.bound, str)
        return self.bound

    @property
    def is_strict(self) -> bool:
        """Whether a design with no such value breaks it. A formula's is a fault, and a model's is only unknown."""
        return self.quantity.origin == "formula"

    def _threshold(self, bound: Values) -> Values:
        margin = self.sign * self.tolerance
        threshold: Values = bound * (1 + margin * np.sign(bound)) + margin * (bound == 0)
        return threshold

    def violation(self, value: Values, bound: Values) -> Floats:
        """By what fraction of the bound a value breaks it, or in its unit if the bound is 0. At most 0 if it holds."""
        excess = self.sign * (value - self._threshold(bound)) / np.where(bound == 0, 1.0, np.abs(bound))
        return np.where(np.isnan(excess), NO_VALUE if self.is_strict else -1.0, excess)

    def is_broken(self, value: Floats, bound: Values) -> NDArray[np.bool_]:
        """Where the `violation` is above 0. A sweep is masked by this, which takes one comparison for each design."""
        threshold = self._threshold(bound)
        if self.is_strict:
            return np.asarray(~(value <= threshold if self.sign > 0 else value >= threshold))
        return np.asarray(value > threshold if self.sign > 0 else value < threshold)


def constraints_on(
    quantity: Quantity, kind: str, bound: float | str, tolerance: float = CONVERSION_ERROR
) -> list[Constraint]:
    """The one or two inequalities of a "min", a "max" or an "equals"."""
    return [Constraint(quantity.name, quantity, kind, sign, bound, tolerance) for sign in _SIGNS[kind]]


class Cause(NamedTuple):
    """A reason for which a stage fails, where no number says by how much."""

    #: The rest of a sentence about the design.
    text: str
    #: The input to change, or else "status".
    input: str = "status"
    #: It holds only where the stage has this status, and where the values of this name are above 0.
    status: int | None = None
    flag: str | None = None
