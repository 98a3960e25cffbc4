"""The trade curves of a run: one for each alternative, through its best design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from tradespace.analysis.knee import KneeRule, find_knees
from tradespace.analysis.slicing import Index, cut, is_numeric
from tradespace.engine import budget
from tradespace.figures import style
from tradespace.figures.axes import Axis, limits_about, named_axis, output_axis, swept_axis
from tradespace.figures.curves import Curves, Point, Series, compacted, series_of
from tradespace.figures.focus import MOST_CATEGORIES, Focus
from tradespace.figures.thinning import thinned
from tradespace.kernels.runtime.arrays import Floats, Integers
from tradespace.results.columns import Column, column_of, inputs_in_a_line, inputs_of, quantile_column
from tradespace.results.run import Run
from tradespace.results.words import listing, title_of, words_of

#: A longer curve is read at every second value, or every third, and so on.
_FEWEST_READ, _MOST_READ = 40, 30_000
_MOST_CACHED = 16
#: The series at one name stand within this width, where the names are 1 apart.
_SPREAD_AT_A_NAME = 0.5
#: The part of an axis that decides reaches so many times as far as half of the pick's curve, and as a contender.
_REACH_OF_CURVE, _REACH_OF_CONTENDER = 3.0, 1.3
#: An alternative contends if it is the runner-up, or if its best design is within this fraction of the pick.
_CONTENDING = 0.5


@dataclass(frozen=True, eq=False)
class Lines:
    """The designs that some curves pass through. They are read only when they are asked for."""

    whole: Run
    dim: str
    hue: str | None
    #: The indices that are kept along those two, and where the other dimensions are held.
    kept: Mapping[str, Integers | slice]
    at: Mapping[str, Index]
    rule: KneeRule | None
    #: Whether the statistics of uncertainty are read too.
    has_spread: bool

    @classmethod
    def of(cls, focus: Focus, dim: str, hue: str | None, *, has_spread: bool = True) -> "Lines":
        """Those along one dimension, for each value of another."""
        kept = {dim: _rows_to_read(focus, dim)}
        alternatives = focus.leading(hue) if hue else np.zeros(0, np.int64)
        if hue:
            kept[hue] = alternatives
        at = focus.through_best_designs(hue, alternatives, [dim])
        if not is_numeric(focus.run, dim):  # each name stands for its own best design
            names = np.arange(focus.run.sizes[dim])[kept[dim]]
            own = focus.through_best_designs(dim, names, [hue] if hue else [])
            at |= {each: index for each, index in own.items() if isinstance(at[each], int)}
        return cls(focus.run, dim, hue, kept, at, focus.rule_along(dim), has_spread)

    @cached_property
    def key(self) -> str:
        """Two that have the same key have the same designs."""
        indices = {
            dim: each if isinstance(each, int | slice) else np.asarray(each).tolist()
            for dim, each in {**self.kept, **self.at}.items()
        }
        return repr((self.dim, self.hue, indices, self.rule))

    @cached_property
    def run(self) -> Run:
        """The designs, in rising order along the curves."""
        dims = [self.dim, self.hue]
        run = cut(self.whole.isel(self.kept), dims, np.iinfo(int).max, self.at, spread=self.has_spread).run
        values = run[self.dim].values
        is_unsorted = is_numeric(run, self.dim) and (values[1:] < values[:-1]).any()
        return run.isel({self.dim: np.argsort(values)}) if is_unsorted else run

    @cached_property
    def knees(self) -> Run | None:
        """The knee of each curve, with every output there; None if no rule applies."""
        return self.run.with_data(find_knees(self.run, self.rule, warns=False)) if self.rule else None


class LinesCache:
    """The last few `Lines` of one run, so that the settings which share curves read them once."""

    def __init__(self, has_spread: bool) -> None:
        self._has_spread = has_spread
        self._kept: dict[str, Lines] = {}

    def along(self, focus: Focus, dim: str) -> Lines:
        """Those along one dimension, for each value of the one that tells curves apart."""
        lines = Lines.of(focus, dim, focus.hue_beside(dim), has_spread=self._has_spread)
        self._kept[lines.key] = self._kept.pop(lines.key, lines)
        if len(self._kept) > _MOST_CACHED:
            del self._kept[next(iter(self._kept))]
        return self._kept[lines.key]


def _rows_to_read(focus: Focus, dim: str) -> Integers | slice:
    """They include the recommended design's."""
    run, index = focus.run, focus.indices[dim]
    size = run.sizes[dim]
    if is_numeric(run, dim):
        is_stored = "status" in run and focus.aim.of in run
        most = _MOST_READ if is_stored else budget.affordable(budget.SAMPLE, run.nanoseconds, _MOST_READ)
        step = -(-size // max(most, _FEWEST_READ))
        return slice(index % step, None, step)
    if dim in focus.aim.choices:
        return focus.order_along(dim)
    start = max(min(index, size - MOST_CATEGORIES), 0) if index >= MOST_CATEGORIES else 0
    return slice(start, start + MOST_CATEGORIES)


def usual_variables(lines: Lines, of: str) -> tuple[str, str]:
    """What goes across and upward: the two variables of the knee's rule, or else the objective against the axis."""
    if lines.rule:
        return lines.rule.along, lines.rule.of
    if of != lines.dim:
        return lines.dim, of
    run = lines.run  # the objective is the axis itself, and is traded against what is constrained
    others = (*(each.variable for each in run.constraints), run.own_objective[0])
    return lines.dim, next((name for name in others if run.is_output(name) and not run.is_by_leg(name)), of)


def _bands(run: Run, names: Sequence[str], sizes: Mapping[str, int]) -> Iterator[tuple[str, tuple[Column, Column]]]:
    for name in names if run.data.sizes.get("quantile", 0) > 1 else ():
        if f"quantile_{name}" in run:
            yield name, (quantile_column(run, name, 0, sizes), quantile_column(run, name, -1, sizes))


def _knee_of(knees: Run | None, hue: str | None, index: int, names: Sequence[str]) -> dict[str, float]:
    if knees is None:
        return {}
    at = {hue: index} if hue else {}
    held = [name for name in names if f"knee_{name}" in knees]
    values = {name: float(knees[f"knee_{name}"].isel(at, missing_dims="ignore").values) for name in held}
    return {name: value for name, value in values.items() if not np.isnan(value)}


def _optimum_of(run: Run, hue: str | None, index: int, names: Sequence[str]) -> dict[str, Floats]:
    at = {hue: index} if hue else {}
    held = [name for name in names if f"optimum_{name}" in run]
    return {name: run[f"optimum_{name}"].isel(at, missing_dims="ignore").values.ravel() for name in held}


def _all_series(lines: Lines, names: Sequence[str], objective: str) -> Iterator[Series]:
    run, dim, hue = lines.run, lines.dim, lines.hue
    sizes = {each: run.sizes[each] for each in (hue, dim) if each}
    designs = replace(series_of(run, sizes, names, objective), bands=dict(_bands(run, names, sizes)))
    looks = style.names_and_colours(run, hue)
    for index, (name, colour) in enumerate(looks):
        rows = np.arange(sizes[dim])
        series = replace(
            compacted(designs.take(index * sizes[dim] + rows)),
            name=name,
            colour=colour,
            knee=_knee_of(lines.knees, hue, index, [dim, *names]),
            optimum=_optimum_of(run, hue, index, names),
        )
        if not is_numeric(run, dim):
            offset = _SPREAD_AT_A_NAME * ((index + 0.5) / len(looks) - 0.5)
            series = replace(series, look="dots", places=rows.astype(np.float64) + offset)
        yield series


def _axes(run: Run, dim: str, series: Sequence[Series], always: Sequence[str]) -> Iterator[tuple[str, Axis]]:
    """That of the dimension, and of each output that is not the same everywhere."""
    swept = column_of(run, dim, {dim: run.sizes[dim]})
    yield dim, swept_axis(swept) if is_numeric(run, dim) else named_axis(swept)
    for name, column in series[0].columns.items():
        if name != dim and column.is_number and (name in always or not run.is_input(name)):
            values = np.concatenate([each.values(name) for each in series]).astype(float)
            if name in always or np.fmax.reduce(values) > np.fmin.reduce(values):
                yield name, output_axis(column, values)


def _held_for_each(run: Run, lines: Lines) -> list[str]:
    """A remark if the curves are not all held at the same values of the other choices."""
    own = [words_of(run, dim) for dim, index in lines.at.items() if isinstance(index, xr.Variable)]
    each = "curve" if is_numeric(run, lines.dim) else "alternative"
    return [f"Each {each} has the {listing(own)} of its own best design."] if own else []


def read_curves(lines: Lines, x: str, y: str, others: Sequence[str], objective: str) -> Curves:
    """The curves of one variable against another, with some other outputs and the objective at every point."""
    run, dim, hue = lines.run, lines.dim, lines.hue
    names = [name for name in dict.fromkeys([x, y, objective, *others]) if name in run and not run.is_by_leg(name)]
    series = tuple(_all_series(lines, names, objective))
    notes = _held_for_each(run, lines)
    if hue and run.sizes[hue] < lines.whole.sizes[hue]:
        notes.append(f"Only the best {run.sizes[hue]} of the {lines.whole.sizes[hue]} are drawn.")
    low, high = 100 * run["quantile"].values[[0, -1]] if series[0].bands else (0, 0)
    stored = run.record.report
    return Curves(
        f"The {words_of(run, y)} against the {words_of(run, x)}.",
        series,
        x,
        y,
        dict(_axes(run, dim, series, (x, y))),
        dim,
        hue,
        legend="" if hue in (None, run.thruster_dim) else title_of(run, str(hue)),
        knee_name=f"{lines.rule.method} knee" if lines.rule else "",
        band_name=f"{low:g}% to {high:g}% of samples" if series[0].bands else "",
        references={stored["of"]: dict(stored["references"])} if stored else {},
        held=inputs_in_a_line(inputs_of(run, {})),
        notes=tuple(notes),
    )


def _deciding_values(curves: Curves, name: str, pick: Point, others: Sequence[Point]) -> Floats:
    """The values about the pick: the nearer part of its curve, the runner-up, other contenders, and level lines."""
    own = curves.series[pick.series]
    centre = float(own.values(name)[pick.row])
    spread = np.median(np.abs(own.values(name)[own.is_valid] - centre))
    distances = [abs(curves.series[each.series].values(name)[each.row] - centre) for each in others]
    contending = [*distances[:1], *(each for each in distances if each <= _CONTENDING * abs(centre))]
    reach = np.nanmax([_REACH_OF_CURVE * spread, *(_REACH_OF_CONTENDER * each for each in contending)])
    values = curves.all_values(name)
    ends = np.clip([centre - reach, centre + reach], np.nanmin(values), np.nanmax(values))
    return np.array([*ends, own.knee.get(name, centre), *curves.references.get(name, {}).values()])


def _scaled_to_the_pick(curves: Curves, others: Sequence[Point]) -> Curves:
    """Curves whose axes leave out the far-off designs that would flatten the part which decides.

    ``others`` are the best designs of the alternatives, from the runner-up on.
    """
    axes = dict(curves.axes)
    for name in (name for name in (curves.x, curves.y) if name != curves.dim):
        if curves.pick and np.isfinite(curves.series[curves.pick.series].values(name)[curves.pick.row]):
            deciding = _deciding_values(curves, name, curves.pick, others)
            axes[name] = replace(axes[name], limits=limits_about(deciding, curves.all_values(name), axes[name]))
    return replace(curves, axes=axes)


def _best_of_each(curves: Curves, focus: Focus) -> list[Point]:
    """The best design of each alternative that has a curve, in order of merit."""
    advice, run, dim = focus.advice, focus.run, curves.dim
    compared = [each for each in (curves.hue, dim) if advice and each and each in advice.alternatives][:1]
    if not (advice and dim and compared):
        return []
    leaders = advice.ranking.leaders(compared).take(slice(MOST_CATEGORIES))
    drawn = [each for each in (curves.hue, dim) if each in leaders.dims]
    points = []
    for rank in range(len(leaders)):
        at = focus.indices | {each: leaders[rank][each] for each in drawn if each}
        points.append(curves.point_at({each: run[each].values[at[each]] for each in (curves.hue, dim) if each}))
    return [point for point in points if point]


def focused(curves: Curves, focus: Focus, points: int) -> Curves:
    """Curves with the recommended design marked, scaled to the part that decides, and thinned to so many points."""
    run, dim = focus.run, str(curves.dim)
    best = _best_of_each(curves, focus)
    curves = replace(curves, pick=curves.point_of(focus.design), is_chosen_along=dim in focus.aim.free)
    curves = _scaled_to_the_pick(curves, best[1:])
    of, sign = (focus.aim.of, focus.aim.sign) if focus.aim.of in curves.series[0].columns else (curves.y, 1.0)
    curves = thinned(curves, points, of, sign, best)
    if (count := len(curves.series[0])) < run.sizes[dim]:
        note = f"{count:,} of the {run.sizes[dim]:,} values of {words_of(run, dim)} are drawn."
        return replace(curves, notes=(*curves.notes, note))
    return curves
