"""What a model declares so that its inputs can be checked, and its user cautioned."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import xarray as xr

from tradespace.engine.given import Inputs

if TYPE_CHECKING:
    from tradespace.engine.model import Model


@dataclass(frozen=True)
class Validation:
    """Each part has a default that lets everything pass."""

    #: Refuses inputs that do not go together, and names the outputs that these inputs cannot yield. That must not
    #: depend on which thrusters are given, or a selection from a result would have other outputs than the whole.
    check: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    #: The outputs that none of these thrusters has the figures for. They are NaN, and left out unless they are named.
    unknown: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    #: Refuses inputs with which no design could be, where the model would only flag each. A stored result is spared.
    refuse: Callable[[Inputs], None] = lambda inputs: None
    #: What the user should be told about a result that is in memory, or about the inputs of a lazy one.
    cautions: Callable[[xr.Dataset], Iterable[str]] = lambda result: ()
    #: What the user should be told about the inputs that they left to a default, given the whole model of the call.
    default_cautions: Callable[["Model", Inputs, xr.Dataset], Iterable[str]] = lambda model, inputs, result: ()
    #: The outputs that the cautions read. Where a result is lazy or lacks them, they are solved for on a sample.
    warning_outputs: tuple[str, ...] = ()
    #: The inputs that it chooses for payload if they are not given, each with the outputs that this is best for.
    chooses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def unless(**follows: bool) -> tuple[str, ...]:
    """For a model's check: the outputs, among those named, that do not follow from a call's inputs."""
    return tuple(name for name, does_follow in follows.items() if not does_follow)
