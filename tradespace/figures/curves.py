"""A figure whose every point is a design: trade curves, or the dots of a front."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.core.status import LAST_VALID
from tradespace.figures.axes import Axis
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.columns import Column, column_of, in_rows, inputs_of
from tradespace.results.constraints import is_unproven
from tradespace.results.run import Run
from tradespace.results.terms import terms_of

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Series:
    """Some designs that are drawn alike."""

    name: str
    colour: str
    look: Literal["line", "dots", "faint dots"]
    #: The inputs that identify each design, and then its outputs, which are NaN where it is not valid.
    columns: Mapping[str, Column]
    is_valid: Mask
    #: Whether each design is at a limit of its Isp, and whether it is shown to meet the constraints.
    is_limited: Mask
    is_proven: Mask
    #: Where the designs stand along an axis of names, a little apart from those of the other series.
    places: Floats | None = None
    #: For each uncertain output, its first and its last quantile.
    bands: Mapping[str, tuple[Column, Column]] = field(default_factory=dict)
    #: The values at its knee, and at the optimum that it is compared with.
    knee: Mapping[str, float] = field(default_factory=dict)
    optimum: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.is_valid.size

    def values(self, name: str) -> NDArray[Any]:
        """One variable, with a value for each design."""
        return np.broadcast_to(self.columns[name].values, len(self))

    def take(self, rows: Integers) -> "Series":
        """Some of its designs."""
        return replace(
            self,
            columns={name: column.take(rows) for name, column in self.columns.items()},
            is_valid=self.is_valid[rows],
            is_limited=self.is_limited[rows],
            is_proven=self.is_proven[rows],
            places=None if self.places is None else self.places[rows],
            bands={name: (low.take(rows), high.take(rows)) for name, (low, high) in self.bands.items()},
        )

    def row_at(self, inputs: Mapping[str, Any]) -> int | None:
        """The first of its designs that has some values of its inputs, if any does."""
        is_same = np.ones(len(self), bool)
        for name, value in inputs.items():
            is_same &= self.columns[name].values == value
        return int(is_same.argmax()) if is_same.any() else None


class Point(NamedTuple):
    """One design of a figure."""

    series: int
    row: int


@dataclass(frozen=True, eq=False)
class Curves:
    """Some series, and what goes with them."""

    caption: str
    series: tuple[Series, ...]
    #: The variables that go across and upward.
    x: str
    y: str
    #: The axis of each variable that may be drawn.
    axes: Mapping[str, Axis]
    #: The dimension that the series run along, if they do; and the one that tells them apart, with its title.
    dim: str | None
    hue: str | None
    legend: str = ""
    pick: Point | None = None
    #: Whether the designer chooses along ``dim``.
    is_chosen_along: bool = False
    #: What the key calls the knees and the bands.
    knee_name: str = ""
    band_name: str = ""
    #: The level lines of each variable, by their labels.
    references: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    #: The inputs that are held, in words; and any other remarks.
    held: str = ""
    notes: tuple[str, ...] = ()

    @property
    def drawing_order(self) -> list[int]:
        """The numbers of the series. The pick's is last, so that no curve which coincides with it hides it."""
        return sorted(range(len(self.series)), key=lambda number: self.pick is not None and number == self.pick.series)

    def positions(self, series: Series, name: str) -> NDArray[Any]:
        """Where a series' designs stand along the axis of a variable."""
        return series.places if name == self.dim and series.places is not None else series.values(name)

    def with_references(self, name: str, levels: Mapping[str, float]) -> "Curves":
        """The same curves, with more level lines of one variable."""
        return replace(self, references={**self.references, name: {**self.references.get(name, {}), **levels}})

    def remark_on(self, series: Series, name: str) -> str:
        """What the key adds to the name of a curve that has no value of a variable, or no proven design."""
        if self.dim is None:
            return ""
        if not series.is_valid.any():
            return " (none feasible)"
        if series.columns[name].is_number and np.isnan(series.values(name)).all():
            return " (not known)"
        return "" if series.is_proven[series.is_valid].any() else " (unproven)"

    def all_values(self, name: str) -> Floats:
        """One number of all its valid designs."""
        return np.concatenate([each.values(name)[each.is_valid] for each in self.series]).astype(float)

    def point_at(self, inputs: Mapping[str, Any]) -> Point | None:
        """The first of its designs that has some values of its inputs, if any does."""
        rows = (each.row_at(inputs) for each in self.series)
        return next((Point(number, row) for number, row in enumerate(rows) if row is not None), None)

    def point_of(self, design: Run | None) -> Point | None:
        """Which of its designs another is, if any."""
        dims = [name for name, column in self.series[0].columns.items() if column.dim == name]
        return self.point_at({dim: design[dim].values for dim in dims}) if design else None


def output_columns(run: Run, names: Iterable[str], sizes: Mapping[str, int], terms_of_name: str) -> list[Column]:
    """Some outputs over a grid, and after them the terms that add up to one."""
    found = {name: column_of(run, name, sizes) for name in names if not run.is_input(name)}
    for term in terms_of(run, terms_of_name):
        unit = run.quantity(terms_of_name).unit
        if not run.is_input(term.key):
            found.setdefault(term.key, Column(term.key, term.title, in_rows(term.values, sizes), unit))
    return list(found.values())


def series_of(run: Run, sizes: Mapping[str, int], names: Iterable[str], objective: str) -> Series:
    """All the designs of a grid in memory, in row order, with no name or colour yet."""
    count = int(np.prod(list(sizes.values())))
    codes = run["status"].to_base_variable().set_dims(sizes).values.ravel() if "status" in run else np.zeros(count)
    is_valid = codes <= LAST_VALID

    def where_valid(column: Column) -> Column:
        return replace(column, values=np.where(is_valid, column.values, np.nan))

    given = [column_of(run, name, sizes) for name in names if run.is_input(name)]
    outputs = [where_valid(each) for each in output_columns(run, names, sizes, objective)]
    status = [column_of(run, "status", sizes)] if "status" in run else []
    return Series(
        "",
        "",
        "line",
        {each.key: each for each in (*inputs_of(run, sizes), *given, *outputs, *status)},
        is_valid,
        is_limited=is_valid & (codes > 0),
        is_proven=~np.broadcast_to(in_rows(is_unproven(run), sizes), count),
    )


def compacted(series: Series) -> Series:
    """A series in which each input that is the same throughout has just that one value."""
    same = (each for each in series.columns.values() if each.input_digits and each.values.ndim and len(series))
    single = {
        each.key: replace(each, values=each.values[0, ...]) for each in same if (each.values == each.values[0]).all()
    }
    return replace(series, columns={**series.columns, **single})
