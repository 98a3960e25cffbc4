"""Figures of one variable along one axis."""

from collections.abc import Mapping
from typing import Any

import matplotlib.dates
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter, MaxNLocator

from tradespace.analysis import slicing
from tradespace.analysis.knee import KneeRule, default_curve, find_knees, has_curve, read_rule, usual_rule
from tradespace.analysis.recommend.aim import judged_by
from tradespace.analysis.recommend.choose import recommend
from tradespace.analysis.slicing import MOST_CURVES, Slice, cut, is_numeric, main_axes
from tradespace.core.errors import InputError
from tradespace.core.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM
from tradespace.figures.axes import band_label, is_logarithmic, soars, usual_axes
from tradespace.figures.style import GREY, PALE, colours_of, legend_title, series
from tradespace.plot import style
from tradespace.results.doubts import read_level
from tradespace.results.parse import read_result
from tradespace.results.run import Run
from tradespace.results.variables import find_number
from tradespace.results.words import label_of

Selection = Mapping[str, Any] | None

_POINTS_ON_A_CURVE = 2000
_MOST_CATEGORIES = 40
_DASHES = (0, (3, 2))
_REFERENCE_DASHES = ((0, (6, 2, 1, 2)), (0, (1, 1.5)), (0, (9, 3)))


def selected(ds: xr.Dataset, select: Selection) -> Run:
    """The part of a user's result that a figure is of."""
    return slicing.select(read_result(ds), select)


def curve_slice(
    ds: xr.Dataset, along: str | None, select: Selection, *, one: bool = False
) -> tuple[Slice, str, str | None]:
    """The curves to draw, the dimension they run along, and the one that tells them apart."""
    run = selected(ds, select)
    x, hue = main_axes(run, along)
    if x is None:
        raise InputError("this is one design, so there is no curve to draw. Sweep an input, or select less.")
    if one:
        hue = None
    if hue and run.sizes[hue] > MOST_CURVES:
        raise InputError(f"{run.sizes[hue]} curves are too many to tell apart. Select at most {MOST_CURVES} of {hue}.")
    points = _POINTS_ON_A_CURVE if is_numeric(run, x) else _MOST_CATEGORIES
    return cut(run, [x, hue], points * (run.sizes[hue] if hue else 1), spread=True), x, hue


def _knee_rule(run: Run, dim: str, of: str) -> KneeRule | None:
    """The rule to mark knees by: the one that a recommendation follows on these curves, or that was asked for.

    Knees of payload mean nothing on a figure of cost, where the aim is cost.
    """
    asked, curve = run.asked("knee") or {}, default_curve(run) or ()
    names = asked.get("along"), asked.get("of")
    if not (of in curve or run.objective[0] in curve or of == names[1]) or not has_curve(run, *names):
        return None
    rule = read_rule(run, **asked) if run.is_knee_method_stated else usual_rule(run, *names)
    if run.has_model and (advice := recommend(run)) and advice.rule:
        rule = advice.rule
    return rule if rule.dim == dim else None


def label_x(ax: Axes, run: Run, x: str) -> np.ndarray[Any, Any]:
    """Set up the horizontal axis for a dimension, and return the positions of its values."""
    ax.set_xlabel(style.axis_label(run, x))
    if not is_numeric(run, x):
        labels = [style.plain(label_of(run, x, k), 22) for k in range(run.sizes[x])]
        ax.set_xticks(
            range(len(labels)),
            labels,
            rotation=90 if len(labels) > 8 else 30,
            ha="center" if len(labels) > 8 else "right",
        )
        return np.arange(len(labels))
    values = run[x].values
    if values.dtype.kind == "M":
        return use_dates(ax, "x", values)
    if is_logarithmic(values):
        use_log_scale(ax, "x")
    elif (values % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return values


def use_dates(ax: Axes, which: str, values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """An axis of dates. Returns their positions."""
    calendar: Any = matplotlib.dates  # which has no annotations
    axis, locator = getattr(ax, f"{which}axis"), calendar.AutoDateLocator()
    axis.set_major_locator(locator)
    axis.set_major_formatter(calendar.ConciseDateFormatter(locator))
    return np.asarray(calendar.date2num(values))


class _PlainLog(LogFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return (f"{x:,.0f}" if x >= 1e4 else f"{x:g}") if super().__call__(x, pos) else ""


def use_log_scale(ax: Axes, which: str) -> None:
    """A logarithmic axis, labelled with ordinary numbers."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    axis.set_major_formatter(_PlainLog())
    axis.set_minor_formatter(_PlainLog(minor_thresholds=(2, 0.4)))


def reference(ax: Axes, value: float, label: str) -> Line2D:
    """Draw a horizontal line, such as a chemical stage's payload fraction, and add it to the legend."""
    drawn = sum(line.get_gid() == "reference" for line in ax.lines)
    line = ax.axhline(value, color=GREY, lw=1.2, ls=_REFERENCE_DASHES[drawn % 3], gid="reference")
    entries, title = [], ""
    if legend := ax.get_legend():
        texts = (text.get_text().replace(r"\$", "$") for text in legend.get_texts())
        entries, title = list(zip(legend.legend_handles, texts, strict=True)), legend.get_title().get_text()
    style.finish(ax, None, [*entries, (line, label)], title)
    return line


def _draw(ax: Axes, part: Slice, dim: str, hue: str | None, along: str, of: str) -> list[tuple[Any, str]]:
    """Curves of ``of`` against ``along``, dashed where an Isp limit binds, with their knees."""
    data, joined = part.run, is_numeric(part.run, dim)
    positions = label_x(ax, data, dim) if along == dim else None
    rule = _knee_rule(data, dim, of)
    knees = find_knees(data, rule) if rule else None
    has_band = f"quantile_{of}" in data and data.data.sizes.get("quantile", 0) > 1
    entries: list[tuple[Any, str]] = []
    any_limited = any_knee = False
    has_optimum = all(f"optimum_{name}" in data for name in (along, of))
    for k, (curve, label, colour) in enumerate(series(data, hue)):
        x = curve[along].values if positions is None else positions
        y = np.broadcast_to(curve[of].values, x.shape).astype(float)
        status = curve["status"].values if "status" in curve else np.zeros(x.shape)
        y[status > ISP_AT_MAXIMUM] = np.nan
        limited = (status == ISP_AT_MINIMUM) | (status == ISP_AT_MAXIMUM)
        any_limited |= bool(limited.any())
        if joined:
            reaches = limited | np.r_[limited[1:], False] | np.r_[False, limited[:-1]]  # so that the two meet
            ax.plot(x, np.where(limited, np.nan, y), color=colour, lw=2)
            ax.plot(x, np.where(reaches, y, np.nan), color=colour, lw=1.6, ls=_DASHES)
        known = np.isfinite(y)
        dots = known & (True if not joined or x.size <= 12 else ~(np.r_[known[1:], False] | np.r_[False, known[:-1]]))
        shift = 0 if joined or not hue else 0.5 * (k + 0.5) / data.sizes[hue] - 0.25
        if has_band:
            low, high = curve[f"quantile_{of}"].transpose("quantile", ...).values[[0, -1]]
            band: Any = ax.fill_between if joined else ax.vlines
            band(x + shift, low, high, color=colour, alpha=0.2, lw=0 if joined else 7)
        for chosen, face in ((dots & ~limited, colour), (dots & limited, "white")):
            ax.plot(x[chosen] + shift, y[chosen], "o", color=colour, mfc=face, ms=4 if joined else 7)
        handle = Line2D([], [], color=colour, lw=2) if joined else Line2D([], [], color=colour, marker="o", ls="")
        entries.append((handle, label if known.any() or not label else f"{label} (none feasible)"))
        if knees is not None and all(f"knee_{name}" in knees for name in (along, of)):
            at = knees.isel({hue: k}) if hue else knees
            any_knee |= bool(at["knee_status"] == 0)
            ax.plot(at[f"knee_{along}"].item(), at[f"knee_{of}"].item(), "D", color=colour, mec="white", ms=8, zorder=5)
        if has_optimum:
            ax.plot(curve[f"optimum_{along}"].values, curve[f"optimum_{of}"].values, "*", color=colour, ms=12, zorder=5)
    if has_optimum:
        entries.append((Line2D([], [], color=GREY, marker="*", ms=12, ls=""), "always-thrusting optimum"))
    if has_band:
        entries.append((Line2D([], [], color=PALE, lw=8), band_label(data)))
    if any_limited:
        look: dict[str, Any] = {"ls": _DASHES} if joined else {"ls": "", "marker": "o", "mfc": "white"}
        entries.append((Line2D([], [], color=GREY, **look), "at an Isp limit"))
    if any_knee and rule:
        entries.append((Line2D([], [], color=GREY, marker="D", mec="white", ms=8, ls=""), f"{rule.method} knee"))
    if along != dim:
        ax.set_xlabel(style.axis_label(data, along))
    ax.set_ylabel(style.axis_label(data, of))
    ax.grid(color=PALE, lw=0.6)
    low, high = ax.get_ylim()
    if high - low < 1e-6 * low:  # a level curve, whose rounding errors would fill the figure
        ax.set_ylim(0.99 * low, 1.01 * high)
    return entries


def trade(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    along: str | None = None,
    of: str | None = None,
    select: Selection = None,
    references: Mapping[str, float | str] | None = None,
) -> Axes:
    """Trade curves, with their knees marked, and dashed where an Isp limit binds.

    Parameters
    ----------
    ds, ax
        The result, and the axes to draw on; by default new ones.
    along, of
        The swept dimension and the variable; by default the model's own trade.
    select
        A value, or a list of values, for any swept dimension. The others that do not fit in the figure are
        held at their middle value or first name, and the title says so.
    references
        Horizontal lines by label, such as ``{"chemical stage": 0.33}``.
    """
    part, dim, hue = curve_slice(ds, along, select)
    x, y = dim, judged_by(part.run)[0] if of is None else find_number(part.run.data, "of", of)
    if of is None and along is None:
        x, y = usual_axes(part.run, dim, y)
    ax = style.axes_or_new(ax)
    entries = _draw(ax, part, dim, hue, x, y)
    if soars(part.run, y):
        use_log_scale(ax, "y")
    style.finish(ax, part, entries, legend_title(part.run, hue))
    stored = part.run.record.report
    given = {label: read_level(part.run, y, value) for label, value in (references or {}).items()}
    for label, value in {**(stored["references"] if stored.get("of") == y else {}), **given}.items():
        reference(ax, value, label)
    return ax


def isp(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The optimal Isp, with each thruster's range as a bar beside it. The arguments are those of `trade`."""
    part, dim, hue = curve_slice(ds, along, select)
    data, ax = part.run, style.axes_or_new(ax)
    varies = "initial_isp" in data
    entries = _draw(ax, part, dim, hue, dim, "initial_isp" if varies else find_number(data.data, "the Isp", "isp"))
    if varies and is_numeric(data, dim):
        for curve, _, colour in series(data, hue):
            ax.fill_between(
                curve[dim].values,
                curve["initial_isp"].values,
                curve["final_isp"].values,
                color=colour,
                alpha=0.15,
                lw=0,
            )
        entries.append((Line2D([], [], color=PALE, lw=8), "from initial to final"))
        ax.set_ylabel("Specific impulse (s)")
    thrusters, colours = data.thrusters, colours_of(data)
    if bounded := [name for name, each in thrusters.items() if np.isfinite(each.isp_range[1])]:
        scale = ax.xaxis.get_transform()
        left, right = scale.transform(np.array(ax.get_xlim()))
        ax.set_xlim(*scale.inverted().transform([left, right + 0.022 * len(bounded) * (right - left)]))
        for k, name in enumerate(bounded):
            place = [1 - 0.018 * (len(bounded) - k)] * 2
            ax.plot(
                place,
                thrusters[name].isp_range,
                color=colours[name],
                lw=4,
                alpha=0.6,
                solid_capstyle="butt",
                transform=ax.get_yaxis_transform(),
                scalex=False,
            )
        entries.append((Line2D([], [], color=GREY, marker="|", mew=4, ms=10, alpha=0.6, ls=""), "thruster's range"))
    return style.finish(ax, part, entries, legend_title(part.run, hue))


def power(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The power, or the power for each kg of payload if no mass was given. The arguments are those of `trade`."""
    has_mass = {"payload_mass", "initial_mass"} & set(read_result(ds).data.coords)
    return trade(ds, ax, along=along, of="power" if has_mass else "power_per_payload", select=select)
