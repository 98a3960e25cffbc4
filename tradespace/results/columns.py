"""One variable of some designs, with its words. Tables, figures and downloads are all made of these."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.rows import as_words, readable, unit_for_reader
from tradespace.results.run import Run
from tradespace.results.words import as_named, as_typed, digits_along, title_for, with_unit

_USUAL_DIGITS = 4
#: A line names so many inputs that only move with a swept one.
_MOST_MOVING = 6
#: A merit takes up to so many more decimals, to tell so many of the best rows apart.
_MOST_EXTRA_DECIMALS, _TOLD_APART = 2, 5


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each row; or, with no dimension, one for all the rows."""

    #: The variable's name in the result, and what a reader calls it.
    key: str
    title: str
    values: NDArray[Any]
    unit: str = "1"
    #: Whether it is shown in percent; or, if it is a difference, in percentage points.
    is_share: bool = False
    is_difference: bool = False
    #: Whether its values are the names of codes, such as a status.
    is_flag: bool = False
    #: For an input, the digits that tell its values apart.
    input_digits: int | None = None
    #: The decimals to show, if those are not the usual ones.
    decimals: int | None = None
    #: Whether the rows are ranked by it, so that they need telling apart.
    is_merit: bool = False
    #: Whether it is an input that goes with a named choice, as a price does with a thruster, and so says nothing more.
    is_implied: bool = False
    #: The swept dimension that its values are of, if any. A page hides a row by these.
    dim: str = ""

    @classmethod
    def of_words(cls, title: str, texts: list[str]) -> "Column":
        """A column of text that is no variable."""
        return cls(title, title, np.array(texts, str))

    @property
    def is_number(self) -> bool:
        """Whether it holds numbers."""
        return self.values.dtype.kind in "fiu"

    @property
    def varies(self) -> bool:
        """Whether its rows differ."""
        return self.values.size > 1 and np.unique(self.values).size > 1

    @property
    def heading(self) -> str:
        """Its title with the unit that it is shown in."""
        unit = ("points" if self.is_difference else "%") if self.is_share else unit_for_reader(self.unit)
        return f"{self.title} ({unit})" if unit else self.title

    @property
    def file_heading(self) -> str:
        """Its heading as `export` writes it."""
        return self.key if self.unit == "1" else f"{self.key} ({self.unit})"

    def take(self, rows: Integers | slice) -> "Column":
        """Some of its rows."""
        return replace(self, values=self.values[rows]) if self.values.ndim else self

    def texts(self) -> list[str]:
        """Its values for a reader, in the unit of its `heading`."""
        values = self.values.ravel()
        if values.dtype.kind == "U":
            return [str(value).replace("_", " ") if self.is_flag else str(value) for value in values]
        if values.dtype.kind != "f":
            return list(map(readable, values))
        shown = values.astype(float) * (100 if self.is_share else 1)
        if self.input_digits:
            return [as_typed(value, self.input_digits) if math.isfinite(value) else readable(value) for value in shown]
        if self.decimals is not None:
            return [f"{value:z.{self.decimals}f}" if math.isfinite(value) else readable(value) for value in shown]
        return _output_texts(shown, is_share=self.is_share, is_merit=self.is_merit)

    def labels(self) -> list[str]:
        """Its values for a reader, each with its unit."""
        return [f"{text}%" if self.is_share else with_unit(text, self.unit) for text in self.texts()]


def _decimals(value: float, digits: int) -> int:
    """How many decimals show some significant digits of a number."""
    return max(digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))), 0) if value else 0


def _output_texts(values: Floats, *, is_share: bool, is_merit: bool) -> list[str]:
    """Each number has the digits that a sentence gives it, and keeps its trailing zeros.

    A merit has more where the best rows would otherwise look alike.
    """
    known = values[np.isfinite(values)]
    is_whole = not is_share and (known % 1 == 0).all()
    grouping = "," if (np.abs(known) >= 1e4).any() else ""

    def text(value: float, extra: int) -> str:
        if not math.isfinite(value) or (value and not 1e-5 <= abs(value) < 1e12):
            return readable(value)
        usual = max(_decimals(value, 2), 1) if is_share else _decimals(value, _USUAL_DIGITS)
        return f"{value:z{grouping}.{0 if is_whole else usual + extra}f}"

    extras = range(_MOST_EXTRA_DECIMALS + 1 if is_merit else 1)
    extra = max(extras, key=lambda count: len({text(value, count) for value in values[:_TOLD_APART].tolist()}))
    return [text(value, extra) for value in values.tolist()]


def in_rows(variable: xr.Variable, sizes: Mapping[str, int]) -> NDArray[Any]:
    """A variable's values for the points of a grid, in row order. One with no dimension keeps its one value."""
    values = as_words(variable)
    if not variable.ndim or variable.dims == tuple(sizes):
        return values.ravel() if variable.ndim else values
    return np.ravel(xr.Variable(variable.dims, values).set_dims(sizes).values)


def is_implied(run: Run, name: str) -> bool:
    """Whether an input moves only with named choices, such as the thruster."""
    whole = run.whole
    dims = whole[name].dims if whole.is_input(name) and name not in whole.sizes else ()
    return bool(dims) and all(
        whole.quantity(str(dim)).role == "choice" and whole.quantity(str(dim)).is_option for dim in dims
    )


def column_of(run: Run, name: str, sizes: Mapping[str, int], like: str | None = None) -> Column:
    """A variable over the points of a grid. One that an analysis made is titled ``like`` the variable that it is of."""
    variable = run[name]
    quantity = as_named(run, like or name)
    values = in_rows(variable, sizes)
    return Column(
        name,
        quantity.own_words if quantity.by_leg else title_for(quantity),
        values.astype(str) if values.dtype.kind == "O" else values,
        str(variable.attrs.get("units", "1")),
        is_share=bool(quantity.share_of) and values.dtype.kind == "f",
        is_flag="flag_meanings" in variable.attrs,
        is_implied=is_implied(run, name),
        input_digits=digits_along(run, name) if run.is_input(name) else None,
        dim=(like or name) if (like or name) in run.whole.swept else "",
    )


def quantile_column(run: Run, name: str, index: int, sizes: Mapping[str, int]) -> Column:
    """One of the quantiles of an uncertain output."""
    column = column_of(run.isel({"quantile": index}), f"quantile_{name}", sizes, like=name)
    level = f"{100 * run['quantile'].values[index]:g}%"
    return replace(column, key=f"{column.key} at {level}", title=f"{column.title}, {level} quantile", dim="")


def varying_inputs(run: Run) -> list[str]:
    """The inputs that tell the designs of the whole run apart: its swept dimensions, and those that move with them."""
    whole = run.whole
    coordinates = (name for name in map(str, whole.data.coords) if name not in whole.sizes)
    moving = [name for name in coordinates if whole[name].size > 1 and {*whole[name].dims} <= {*whole.sizes}]
    return [name for name in (*whole.swept, *moving) if name in run]


def inputs_of(run: Run, sizes: Mapping[str, int]) -> list[Column]:
    """The inputs that identify each point of a grid among all the designs of the whole run."""
    names = dict.fromkeys([*(dim for dim in sizes if dim in run), *varying_inputs(run)])
    return [column_of(run, name, sizes) for name in names if {*run[name].dims} <= {*sizes}]


def inputs_in_a_line(inputs: Sequence[Column]) -> str:
    """Some inputs that have one value each, such as "aeps, specific mass = 30 kg/kW"."""
    named = sorted((each for each in inputs if not each.is_implied), key=lambda each: each.title != "thruster")
    moving = [each for each in named if not each.dim][_MOST_MOVING:]
    return ", ".join(
        each.labels()[0] if each.title == "thruster" else f"{each.title} = {each.labels()[0]}"
        for each in named
        if each not in moving
    )
