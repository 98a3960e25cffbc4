"""Designs as dots in two of their quantities, with the front that no other design beats in both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tradespace.analysis.pareto import pareto as find_front
from tradespace.analysis.slicing import MOST_CURVES, cut
from tradespace.engine.blocks.chunking import thinned
from tradespace.figures import style
from tradespace.figures.axes import limits_about, output_axis
from tradespace.figures.curves import Curves, Mask, Series, compacted, series_of
from tradespace.figures.focus import Focus
from tradespace.figures.thinning import spread_evenly
from tradespace.kernels.runtime.arrays import Integers
from tradespace.results.columns import in_rows, inputs_in_a_line, inputs_of
from tradespace.results.constraints import only_the_eligible
from tradespace.results.run import Run
from tradespace.results.words import title_of, words_of

#: A front is found among at most so many designs.
_MOST_READ = 1_000_000


def competitors(focus: Focus, dims: Sequence[str]) -> Run:
    """The designs along some dimensions through the recommended one. If they are too many, an even sample with it."""
    run, indices = focus.run, focus.indices
    some = thinned({dim: run.sizes[dim] for dim in dims}, _MOST_READ)
    kept = {
        dim: slice(indices[dim] % each.step, None, each.step)
        if isinstance(each, slice)
        else np.union1d(each, [indices[dim]])
        for dim, each in some.items()
    }
    return cut(run.isel(kept), dims, np.iinfo(int).max, indices).run


def _groups(run: Run, hue: str | None, sizes: Mapping[str, int]) -> list[tuple[str, str, Mask]]:
    """The name, the colour and the designs of each value along ``hue``."""
    looks = style.names_and_colours(run, hue)
    count = int(np.prod(list(sizes.values())))
    numbers = np.arange(count) // (count // len(looks))  # the hue is the first dimension
    return [(name if hue else "on the front", colour, numbers == index) for index, (name, colour) in enumerate(looks)]


def _some(is_chosen: Mask, dots: int, pick: int | None) -> Integers:
    rows = np.flatnonzero(is_chosen)
    rows = rows[spread_evenly(rows.size, dots)]
    return np.union1d(rows, [pick]) if pick is not None and is_chosen[pick] else rows


def front(
    focus: Focus, most: Sequence[str], least: Sequence[str], dims: Sequence[str], dots: int, *, decides: bool = False
) -> Curves:
    """A front among the other designs along some dimensions, in its first two objectives.

    Each set of dots is thinned to about so many, and keeps the recommended design. If the front ``decides`` the
    recommendation, an unproven design is on it only where none is proven.
    """
    run = competitors(focus, dims)
    eligible = only_the_eligible(run, [*most, *least], dims) if decides else run
    found = find_front(eligible.data, most, least, dims)["pareto"].variable
    y, x = [*most, *least][:2]
    hue = focus.hue_beside(None)
    hue = hue if hue and hue in dims and run.sizes[hue] <= MOST_CURVES else None
    sizes = {dim: run.sizes[dim] for dim in sorted(dims, key=lambda dim: dim != hue)}
    names = [name for name in dict.fromkeys([x, y, *most, *least, focus.aim.of]) if name in run]
    designs = series_of(run, sizes, names, "")
    is_on = np.broadcast_to(in_rows(found, sizes), len(designs))
    pick = designs.row_at({dim: focus.design[dim].values for dim in dims}) if focus.design else None

    dominated, leading = list[Series](), list[Series]()
    for name, colour, is_own in _groups(run, hue, sizes):
        behind = designs.take(_some(is_own & ~is_on & designs.is_valid, dots, pick))
        dominated.append(replace(compacted(behind), name=name, colour=style.tint(colour), look="faint dots"))
        ahead = designs.take(_some(is_own & is_on, dots, pick))
        leading.append(replace(compacted(ahead), name=name, colour=colour, look="dots"))

    axes = {}
    is_deciding = is_on | (np.arange(len(designs)) == pick)
    for name in (x, y):
        values = designs.values(name).astype(float)
        axis = output_axis(designs.columns[name], values[designs.is_valid])
        axes[name] = replace(axis, limits=limits_about(values[is_deciding], values[designs.is_valid], axis))
    drawn, valid = sum(map(len, (*dominated, *leading))), int(designs.is_valid.sum())
    is_sample = drawn < valid or run.size < np.prod([focus.run.sizes[dim] for dim in dims])
    curves = Curves(
        f"The front of {words_of(run, y)} against {words_of(run, x)}.",
        (*dominated, *leading),
        x,
        y,
        axes,
        None,
        hue,
        legend="" if hue in (None, run.thruster_dim) else title_of(run, str(hue)),
        held=inputs_in_a_line(inputs_of(run, {})),
        notes=(f"A sample of {drawn:,} of the designs is drawn.",) if is_sample else (),
    )
    return replace(curves, pick=curves.point_of(focus.design))
