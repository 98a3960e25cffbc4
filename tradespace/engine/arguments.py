"""A model's arguments, declared as classes so that those which models share are written and documented once."""

import dataclasses
import datetime
import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, dataclass_transform

import xarray as xr
from numpy.typing import ArrayLike

from tradespace.core.paths import PathLike
from tradespace.domain.body import Body
from tradespace.domain.launchers.launcher import Launcher
from tradespace.domain.orbit import Orbit
from tradespace.domain.thrusters.thruster import Thruster

#: A number, text with a unit or a pint quantity; a sequence of them; or a DataArray.
Number: TypeAlias = ArrayLike | Sequence[float | str] | xr.DataArray
Choice: TypeAlias = str | Sequence[str] | xr.DataArray
Switch: TypeAlias = bool | Sequence[bool] | xr.DataArray
Thrusters: TypeAlias = PathLike | Thruster | Sequence[PathLike | Thruster] | xr.DataArray
Dates: TypeAlias = ArrayLike | datetime.date | Sequence[str | datetime.date] | xr.DataArray
Bodies: TypeAlias = PathLike | Body | Sequence[PathLike | Body] | Mapping[str, Body] | xr.DataArray
Launchers: TypeAlias = PathLike | Launcher | Sequence[PathLike | Launcher] | Mapping[str, Launcher] | xr.DataArray
#: An `Orbit`, the name of one, or a table of its elements, which may lack those that formulas supply.
AnOrbit: TypeAlias = Orbit | str | Mapping[str, object]
Outputs: TypeAlias = Sequence[str] | None
Chunks: TypeAlias = Literal["auto"] | Mapping[str, int | str] | None

REQUIRED = inspect.Parameter.empty
#: The arguments that say what to compute and how, and are no inputs.
SETTINGS = ("outputs", "chunks", "parameters", "formulas", "constraints", "minimize", "maximize")

_PARAMETERS = re.compile(r"(?m)^Parameters\n-+\n((?:.+\n?)+)")
_ENTRY = re.compile(r"(?m)^(\S.*)\n((?: +.*\n?)+)")


@dataclass_transform(kw_only_default=True)
class Arguments:
    """Each subclass is a keyword-only dataclass, whose docstring describes its own fields under "Parameters"."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, kw_only=True, eq=False, repr=False)


class Common(Arguments):
    """
    Parameters
    ----------
    chunks
        ``"auto"`` or chunk lengths by dimension, for a lazy result.
    parameters
        Inputs of your own for formulas to use, by name. Each is a value with its unit, or anything else that an input
        may be; or ``{"value": ..., "unit": ..., "long_name": ...}``.
    formulas
        Outputs of your own, by name: text such as ``"6000[USD/kg] * initial_mass"``, or ``{"formula": ..., "unit": ...,
        "long_name": ...}``. One that is named after an input supplies it.
    constraints
        ``{name: (least, greatest)}``, with None for an open end; or ``{name: {"equals": value}}``. A design that breaks
        one is ``infeasible``. A list of levels is a dimension, ``<name>_min`` or ``<name>_max``.
    minimize, maximize
        The objective. Free inputs are chosen for it, and it is the default of every analysis.
    """

    chunks: Chunks = None
    parameters: Mapping[str, Any] | None = None
    formulas: Mapping[str, str | Mapping[str, str]] | None = None
    constraints: Mapping[str, Any] | None = None
    minimize: str | None = None
    maximize: str | None = None


class Selectable(Common):
    """
    Parameters
    ----------
    outputs
        The variables to compute; by default all. ``status`` always comes.
    """

    outputs: Outputs = None


class Sampled(Arguments):
    """
    Parameters
    ----------
    samples
        The number of moments, evenly spaced from departure to arrival.
    """

    samples: int = 201


def signature_of(arguments: type[Arguments], order: str) -> inspect.Signature:
    """The arguments in ``order``, where ``...`` (or else the end) stands for the rest, as they were declared."""
    declared = inspect.signature(arguments).parameters
    before, _, after = (part.split() for part in order.partition("..."))
    rest = [name for name in declared if name not in (*before, *after, *SETTINGS)]
    names = [name for name in (*before, *rest, *after, *SETTINGS) if name in declared]
    # Spelt out, the type of one number fills a screen.
    return inspect.Signature([declared[name].replace(annotation=inspect.Parameter.empty) for name in names])


def docstring_of(arguments: type[Arguments], names: Sequence[str]) -> str:
    """A class's docstring, with the parameters that it inherits among its own."""
    entries: dict[str, str] = {}
    for group in reversed(arguments.__mro__):
        if section := _PARAMETERS.search(inspect.cleandoc(group.__doc__ or "")):
            for heading, text in _ENTRY.findall(section[1]):
                entries |= dict.fromkeys(heading.split(", "), f"{heading}\n{text.rstrip()}\n")
    listed = "".join(dict.fromkeys(entries[name] for name in names if name in entries))
    summary, *sections = re.split(r"(?m)^(?=\w+\n-+\n)", inspect.cleandoc(arguments.__doc__ or ""))
    others = [section for section in sections if not section.startswith("Parameters")]
    parameters = f"Parameters\n----------\n{listed}\n" if listed else ""
    return "".join([f"{summary.rstrip()}\n\n", parameters, *others]).rstrip()
