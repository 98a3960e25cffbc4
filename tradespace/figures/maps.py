"""A map over two swept numbers: which thruster is best where, or the launch window."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tradespace.analysis.slicing import cut, is_numeric, ranks_along
from tradespace.core.status import LAST_VALID
from tradespace.figures import style
from tradespace.figures.axes import Axis, named_axis, swept_axis, title_for_axis
from tradespace.figures.focus import Focus
from tradespace.figures.thinning import kept_indices, order_of_merit, where_the_winner_changes
from tradespace.figures.trades import Lines, read_curves
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.columns import Column, column_of, inputs_in_a_line, inputs_of
from tradespace.results.constraints import is_unproven
from tradespace.results.run import Run
from tradespace.results.words import superlative, words_of

#: A map ranks so many thrusters in each cell, so that hiding some shows the next.
DEEPEST = 6
#: An upward axis with at most this many values is drawn as that many labelled bands.
_FEW = 6


@dataclass(frozen=True, eq=False)
class Side:
    """One of a map's two dimensions."""

    column: Column
    axis: Axis
    #: Where its cells stand on the axis, and the edges between and around them.
    centres: NDArray[Any]
    edges: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Layer:
    """The designs of one thruster."""

    name: str
    colour: str
    #: The thruster if it is swept, and any other choice that is held at the value of its own best design.
    inputs: tuple[Column, ...]


@dataclass(frozen=True, eq=False)
class Map:
    """A cell shows its first layer: by that layer's colour if ``shows_winner``, and otherwise by its value."""

    caption: str
    x: Side
    y: Side
    layers: tuple[Layer, ...]
    #: By rank, row and column: the number of each layer, and its value of a variable, or NaN if it has no design.
    of: str
    ranks: Integers
    values: Floats
    value_axis: Axis
    more_is_better: bool
    #: Such as "least cost".
    criterion: str
    shows_winner: bool
    #: The column and the row of the recommended design.
    pick: tuple[int, int] | None
    #: The inputs that are held for every layer, and those in words.
    inputs: tuple[Column, ...]
    held: str
    notes: tuple[str, ...]


def has_window(run: Run) -> bool:
    """Whether both inputs of its model's launch window are swept."""
    window = run.presentation.window
    return bool(window) and {*window} <= {*run.swept}


def second_axis(run: Run, x: str | None) -> str | None:
    """The longest other numeric dimension."""
    return max((dim for dim in run.swept if dim != x and is_numeric(run, dim)), key=run.sizes.__getitem__, default=None)


def _edges(centres: NDArray[Any], scale: str) -> NDArray[Any]:
    """Halfway between the centres, and as far beyond the two ends."""
    if scale == "log":
        return np.asarray(np.exp(_edges(np.log(centres), "linear")))
    centres = centres.astype("M8[s]" if scale == "date" else float)
    half = np.diff(centres) / 2
    return np.concatenate([centres[:1] - half[:1], centres[:-1] + half, centres[-1:] + half[-1:]])


def _side(run: Run, dim: str, whole: Run, *, in_bands: bool = False) -> Side:
    column = column_of(run, dim, {dim: run.sizes[dim]})
    if in_bands:
        places = np.arange(run.sizes[dim], dtype=float)
        return Side(column, named_axis(column), places, _edges(places, "linear"))
    axis = swept_axis(replace(column, values=np.sort(whole[dim].values)))
    return Side(column, axis, column.values, _edges(column.values, axis.scale))


def _counts(sizes: dict[str, int], cells: int) -> dict[str, int]:
    """How many values to keep along each of two dimensions."""
    shorter, longer = sorted(sizes, key=sizes.__getitem__)
    few = min(sizes[shorter], int(cells**0.5))
    return {shorter: few, longer: cells // few}


def changes_of_winner(focus: Focus, dim: str, of: str, sign: float) -> Integers:
    """Where another thruster takes the lead, on the line through the recommended design along a number.

    They are the ranks along that dimension before every change, and then those after every one.
    """
    run = focus.run
    if run.thruster_dim not in run.swept:
        return np.zeros(0, np.int64)
    lines = replace(Lines.of(focus, dim, run.thruster_dim, has_spread=False), rule=None)
    rows = where_the_winner_changes(read_curves(lines, dim, of, [], of), of, sign)
    return np.searchsorted(np.sort(run[dim].values), lines.run[dim].values[rows])


def _kept_along(focus: Focus, dim: str, count: int, of: str, sign: float) -> Integers:
    """In rising order. They keep the recommended design, and the changes of winner on the line through it."""
    order = ranks_along(focus.run, dim)
    if order.size <= count:
        return order
    own = np.flatnonzero(order == focus.indices[dim]).tolist()
    return np.asarray(order[kept_indices(order.size, count, own, changes_of_winner(focus, dim, of, sign))])


def _layers(run: Run, thruster: str | None) -> tuple[Layer, ...]:
    inputs = [each for each in inputs_of(run, {thruster: run.sizes[thruster]}) if each.values.ndim] if thruster else []
    return tuple(
        Layer(name, style.tint(colour), tuple(replace(each, values=each.values[index, ...]) for each in inputs))
        for index, (name, colour) in enumerate(style.names_and_colours(run, thruster))
    )


def _map(focus: Focus, dims: tuple[str, str], of: str, sign: float, cells: int, *, shows_winner: bool) -> Map:
    whole, (x, y) = focus.run, dims
    thruster = whole.thruster_dim if whole.thruster_dim in whole.swept else None
    counts = _counts({dim: whole.sizes[dim] for dim in dims}, cells)
    kept = {dim: _kept_along(focus, dim, counts[dim], of, sign) for dim in dims}
    in_order = np.array(focus.in_order_of_merit(thruster) if thruster else [0])
    in_order = in_order if shows_winner else in_order[:DEEPEST]
    at = focus.through_best_designs(thruster, in_order, dims)
    part = whole.isel(kept | ({thruster: in_order} if thruster else {}))
    run = cut(part, [x, y, thruster], np.iinfo(int).max, at).run

    sizes = {dim: run.sizes[dim] for dim in (thruster, y, x) if dim}

    def in_layers(variable: xr.Variable) -> NDArray[Any]:
        return np.reshape(variable.to_base_variable().set_dims(sizes).values, (-1, sizes[y], sizes[x]))

    values = np.where(in_layers(run["status"]) <= LAST_VALID if "status" in run else True, in_layers(run[of]), np.nan)
    is_proven = ~in_layers(is_unproven(run))
    if shows_winner:
        ranks = order_of_merit(sign * values, is_proven)[:DEEPEST]
    else:
        ranks = np.broadcast_to(np.arange(len(values))[:, None, None], values.shape)

    own = {dim: np.flatnonzero(kept[dim] == focus.indices[dim])[0] for dim in dims}
    column = column_of(run.isel(dict.fromkeys(sizes, 0)), of, {})
    is_by_ratios = run.quantity(of).spans_decades and (values > 0).any()
    notes = [
        f"{run.sizes[dim]:,} of the {whole.sizes[dim]:,} values of {words_of(run, dim)} are drawn."
        for dim in dims
        if run.sizes[dim] < whole.sizes[dim]
    ]
    own_choices = (dim for dim, index in at.items() if isinstance(index, xr.Variable))
    notes += [f"Each thruster has the {words_of(run, dim)} of its best design." for dim in own_choices]
    inputs = inputs_of(run, {})
    has_pick = focus.advice and (not shows_winner or (of, sign) == (focus.aim.of, focus.aim.sign))
    if shows_winner and not is_proven.all():
        notes.append("A thruster that is not shown to meet the constraints wins only where none is.")
    if shows_winner and has_pick and ranks[0, own[y], own[x]] != 0:
        notes.append("The star is in another thruster's cell, since that alone does not decide the recommendation.")
    criterion = superlative(run, of, sign)
    return Map(
        f"The {words_of(run, str(thruster))} with the {criterion}." if shows_winner else "The launch window.",
        _side(run, x, whole),
        _side(run, y, whole, in_bands=shows_winner and sizes[y] <= _FEW),
        _layers(run, thruster),
        of,
        ranks,
        np.take_along_axis(values, ranks, 0),
        Axis(title_for_axis(column), "log" if is_by_ratios else "linear", column.is_share),
        more_is_better=sign > 0,
        criterion=criterion,
        shows_winner=shows_winner,
        pick=(int(own[x]), int(own[y])) if has_pick else None,
        inputs=tuple(inputs),
        held=inputs_in_a_line(inputs),
        notes=tuple(notes),
    )


def winners(focus: Focus, x: str, y: str, of: str, sign: float, cells: int) -> Map:
    """The best thruster by some variable, in about so many cells. Each is held as its best design is."""
    return _map(focus, (x, y), of, sign, cells, shows_winner=True)


def window(focus: Focus, of: str, sign: float, cells: int) -> Map:
    """A variable over the launch window, in about so many cells. The recommended thruster is the first layer."""
    x, y = focus.run.presentation.window
    return _map(focus, (x, y), of, sign, cells, shows_winner=False)
