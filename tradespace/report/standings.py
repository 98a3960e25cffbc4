"""How every choice fared against the recommended one: its best design, or why it has none."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.choose import Advice, Place, unknown_figures
from tradespace.analysis.recommend.failures import Reason, reasons
from tradespace.analysis.slicing import amount, label_of, words_of
from tradespace.core.status import LAST_VALID
from tradespace.engine.blocks.variables import unravel
from tradespace.report.summary import Summary, headlines
from tradespace.results.rows import heading, readable
from tradespace.results.run import meaning_of

_MOST_ROWS, _MOST_FIGURES = 40, 4


@dataclass(frozen=True)
class Standing:
    """The values along one choice, such as the thrusters."""

    dim: str
    #: Those that competed, best first.
    table: Summary
    #: The others by their labels, with any that would have won first.
    ruled_out: dict[str, Reason]


def difference(design: xr.Dataset, name: str, gap: float) -> str:
    """The size of a difference in some variable."""
    if meaning_of(design, name).share_of:
        return f"{100 * abs(gap):#.2g}".rstrip(".") + " percentage points"
    return amount(design, name, abs(gap))


def _varies(column: xr.DataArray) -> bool:
    return len({readable(value) for value in column.values}) > 1


def _table(advice: Advice, places: list[Place], title: str) -> Summary:
    aim, data = advice.aim, advice.candidates
    rows = data.isel({dim: xr.Variable("row", [place[k] for place in places]) for k, dim in enumerate(aim.free)})
    first = (aim.of, "launch_capacity") if title == "launcher" else (aim.of,)
    figures = [name for name in headlines(rows, first=first) if rows[name].dims == ("row",) and rows[name].count()]
    figures = figures[:1] + [name for name in figures[1:] if len(places) < 2 or _varies(rows[name])]
    dims = sorted(aim.free, key=lambda dim: dim != title)
    columns = [*(dim for dim in dims if dim != aim.traded or advice.deadline is not None), *figures[:_MOST_FIGURES]]
    body = [[readable(value) for value in row] for row in zip(*(rows[name].values for name in columns), strict=True)]
    headings, notes = [heading(name, rows.variables[name]) for name in columns], []
    if unproven := [k for k, place in enumerate(places) if not advice.is_proven[place]]:
        body = [[*row, "unproven" if k in unproven else ""] for k, row in enumerate(body)]
        unknown = " or ".join(words_of(rows, name) for name in unknown_figures(rows))
        headings, notes = [*headings, "remark"], [f"Unproven: the {unknown} is not known, and a constraint bounds it."]
    words = f"The best design for each {words_of(data, title)}" if title else "The best designs"
    return Summary(words, headings, body, notes, places.index(advice.place))


def _in_order(advice: Advice, places: list[Place]) -> list[Place]:
    return sorted(places, key=lambda at: (at != advice.place, not advice.is_proven[at], -advice.merit[at]))[:_MOST_ROWS]


def _best_along(advice: Advice, axis: int, k: int) -> Place | None:
    if k == advice.place[axis]:
        return advice.place
    merit = np.where(np.indices(advice.merit.shape, sparse=True)[axis] == k, advice.merit, np.nan)
    proven = np.where(advice.is_proven, merit, np.nan)
    merit = merit if np.isnan(proven).all() else proven
    return None if np.isnan(merit).all() else tuple(map(int, unravel(np.nanargmax(merit), merit.shape)))


def _ruled_out(advice: Advice, dim: str, lost: list[int], altered: bool) -> dict[str, Reason]:
    aim, design = advice.aim, advice.candidate(advice.place)
    data = advice.candidates.isel({dim: lost})
    # A launcher is judged on the recommended craft, and a craft on the launcher that lifts most.
    held = [
        other
        for other in aim.free
        if other != dim and (dim == "launcher" or (other == aim.traded and advice.deadline is None))
    ]
    data = data.isel({other: advice.place[aim.free.index(other)] for other in held})
    if "launcher" in data.dims and dim != "launcher":
        capacities = advice.candidates["launch_capacity"]
        data = data.isel(
            launcher=int(capacities.max([d for d in capacities.dims if d != "launcher"]).argmax("launcher"))
        )
    is_late = (data["status"] <= LAST_VALID).any([other for other in data["status"].dims if other != dim]).values
    found = dict.fromkeys(map(int, np.flatnonzero(is_late)), Reason(f"has no known {words_of(design, aim.of)}", aim.of))
    for k in found if advice.deadline is not None else ():
        least = float(data["trip_time"].isel({dim: k}).min())
        text = f"takes at least {amount(design, 'trip_time', least)}"
        found[k] = (
            Reason(text, "trip_time", None, least, advice.deadline or 0) if least > (advice.deadline or 0) else found[k]
        )
    failed = np.flatnonzero(~is_late)
    if failed.size and not altered:
        found |= {int(failed[k]): reason for k, reason in reasons(data.isel({dim: failed}), dim, aim.of).items()}
    gains = {k: aim.sign * (reason.objective - float(design[aim.of])) for k, reason in found.items()}
    for k in (k for k in found if gains[k] > 0):
        gain = difference(design, aim.of, gains[k])
        is_carried = aim.sign > 0 and aim.of.endswith(("_mass", "_fraction"))
        better = f"would carry {gain} more" if is_carried else f"would {'gain' if aim.sign > 0 else 'save'} {gain}"
        found[k] = replace(found[k], text=f"{better}, but {found[k].text}")

    def nearness(k: int) -> tuple[float, float]:
        miss = abs(np.log(abs(found[k].needed / (found[k].allowed or np.nan)) or 1))
        return -max(np.nan_to_num(gains[k]), 0), np.nan_to_num(miss, nan=np.inf)

    return {label_of(data, dim, k): found[k] for k in sorted(found, key=nearness)}


def standings(advice: Advice, altered: bool) -> list[Standing]:
    """One for each named choice. With none, the best designs along the other choices."""
    aim, data, found = advice.aim, advice.candidates, []
    for dim in (dim for dim in aim.choices if meaning_of(data, dim).is_option):
        axis = aim.free.index(dim)
        if dim == "launcher" and aim.of == "initial_mass":
            places = [(*advice.place[:axis], k, *advice.place[axis + 1 :]) for k in range(data.sizes[dim])]
            best = [None if np.isnan(advice.merit[place]) else place for place in places]
        else:
            best = [_best_along(advice, axis, k) for k in range(data.sizes[dim])]
        lost = [k for k, place in enumerate(best) if place is None]
        table = _table(advice, _in_order(advice, [place for place in best if place]), dim)
        found.append(Standing(dim, table, _ruled_out(advice, dim, lost, altered) if lost else {}))
    if found or not aim.choices:
        return found
    order = np.argsort(-advice.merit, axis=None, kind="stable")[: min(_MOST_ROWS, np.isfinite(advice.merit).sum())]
    places = [tuple(map(int, place)) for place in zip(*unravel(order, advice.merit.shape), strict=True)]
    return [Standing("", _table(advice, _in_order(advice, list({advice.place, *places})), ""), {})]
