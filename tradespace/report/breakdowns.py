"""Figures of how a whole divides, and of what drives it."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tradespace.analysis.sensitivity import sensitivity as find_sensitivities
from tradespace.analysis.variables import options_of
from tradespace.errors import InputError
from tradespace.report import style
from tradespace.report.lines import Selection, curve_slice, label_x
from tradespace.report.objections import COSTS, SHARES
from tradespace.report.recommend import recommended_design
from tradespace.report.slicing import is_numeric, words_of
from tradespace.status import LAST_VALID

# Tones that no thruster has, from dark to light so that they also part in grey.
TONES = ("#2B3A4A", "#6B8299", "#B5C4D2", "#8C6D46", "#DDC9A3", "#EFEFEF")


def _stack(
    ds: xr.Dataset, ax: Axes | None, along: str | None, select: Selection, parts: Mapping[str, str], label: str
) -> Axes:
    part, x, _ = curve_slice(ds, along, select, one=True)
    data = part.data
    if not all(name in data.variables for name in parts):
        raise InputError(f"this result has no {next(iter(parts.values()))} share to stack. Choose another figure.")
    ax = style.axes_or_new(ax)
    positions, base, entries = label_x(ax, data, x), np.zeros(data.sizes[x]), []
    for (name, words), tone in zip(parts.items(), TONES, strict=False):
        height = np.where(data["status"].values <= LAST_VALID, data[name].values, np.nan)
        if np.nansum(height) > 0:
            if is_numeric(data, x):
                handle: object = ax.fill_between(positions, base, base + height, color=tone, ec="white", lw=0.5)
            else:
                handle = ax.bar(positions, height, bottom=base, color=tone, ec="white", lw=0.5)
            entries.append((handle, words))
            base = base + height
    if entries:  # leave out the spike where the payload vanishes
        ax.set_ylim(0, min(np.nanmax(base), 3 * np.nanmedian(base)))
    ax.set_xmargin(0 if is_numeric(data, x) else 0.05)
    ax.set_ylabel(label)
    return style.finish(ax, part, entries[::-1])


def masses(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The shares of initial mass, stacked, for one thruster. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, SHARES, "Share (of initial mass)")


def costs(ds: xr.Dataset, ax: Axes | None = None, *, along: str | None = None, select: Selection = None) -> Axes:
    """The parts of a tug's delivery cost, stacked, for one thruster. The arguments are those of `trade`."""
    return _stack(ds, ax, along, select, COSTS, "Cost per mass delivered (per kg)")


def _sensitivities(design: xr.Dataset, of: str | None = None) -> tuple[str, dict[str, float]]:
    """The output, and those of one design's sensitivities that are not zero, greatest first."""
    found = find_sensitivities(design, of).compute()
    values = {str(name).removeprefix("sensitivity_"): float(value) for name, value in found.items()}
    ranked = sorted((name for name in values if abs(values[name]) > 5e-4), key=lambda name: -abs(values[name]))
    return options_of(found)["sensitivity"]["of"], {name: values[name] for name in ranked}


def sensitivity(ds: xr.Dataset, ax: Axes | None = None, *, of: str | None = None, select: Selection = None) -> Axes:
    """Bars of d ln(output) / d ln(input), at the design that a report would recommend within ``select``."""
    part = recommended_design(ds, select)
    of, values = _sensitivities(part.data, of)
    ax = style.axes_or_new(ax)
    bars = ax.barh(range(len(values)), list(values.values()), color=TONES[1], height=0.6)
    ax.bar_label(bars, [f"{value:+.2g}" for value in values.values()], padding=3, fontsize="small")
    ax.set_yticks(range(len(values)), [style.plain(words_of(part.data, name), 40) for name in values])
    ax.axvline(0, color=style.GREY, lw=0.8)
    ax.use_sticky_edges = False
    ax.set_xmargin(0.12)
    ax.invert_yaxis()
    ax.set_xlabel(f"Change in {words_of(part.data, of)} for 1% more of the input (%)")
    return style.finish(ax, part, [])
