"""A recommendation in sentences."""

from dataclasses import dataclass

import xarray as xr

from tradespace.analysis.variables import constraints_of, options_of
from tradespace.engine.recover import model_of, thrusters_of
from tradespace.quantities import QUANTITIES
from tradespace.report.breakdowns import COSTS, SHARES, sensitivities
from tradespace.report.recommend import Advice
from tradespace.report.slicing import cut, is_numeric, judged_by, label_of, name_of
from tradespace.report.style import pretty_unit
from tradespace.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM
from tradespace.store.rows import readable

_FIGURES = [
    "payload_fraction",
    "delivery_cost",
    "trip_time",
    "thrust_time",
    "final_power_fraction",
    "isp",
    "initial_isp",
    "final_isp",
    "power",
    "power_per_payload",
    "payload_mass",
    "final_mass",
    "initial_mass",
    "propellant_mass",
    "thruster_count",
    "life_used",
    "launched_mass",
    "delta_v",
    "longest_eclipse",
    "lowest_altitude",
    "characteristic_length",
]
_MOST_FIGURES = 10


@dataclass(frozen=True)
class Recommendation:
    """What the top of a report says."""

    headline: str
    #: The design's chief figures: name and value.
    figures: list[tuple[str, str]]
    why: str
    margin: str
    limits: list[str]


def amount(design: xr.Dataset, name: str, value: float | None = None) -> str:
    """A value with its unit; a share in percent."""
    number = float(design[name]) if value is None else value
    if name.endswith("_fraction") or name == "life_used":
        return f"{100 * number:.1f}%"
    text = f"{number:,.0f}" if 1e4 <= abs(number) < 1e12 else readable(number)
    return f"{text} {pretty_unit(design[name])}".strip()


def _words(design: xr.Dataset, name: str) -> str:
    return str(design[name].attrs.get("long_name", name))


def _headline(design: xr.Dataset, advice: Advice, of: str) -> str:
    names = [name for name in ("isp", "power", "trip_time", "thrust_time") if name in design.variables and name != of]
    if "trip_time" in design.variables and "thrust_time" in names:
        names.remove("thrust_time")
    parts = [label_of(design, str(name)) for name in design.coords if str(name).endswith(("thruster", "steering"))]
    parts += [f"leaving on {label_of(design, 'departure')}"] if "departure" in design.coords else []
    if "initial_isp" in design:
        parts.append(f"Isp {readable(float(design['initial_isp']))} to {amount(design, 'final_isp')}")
    parts += [("Isp " if name == "isp" else "") + amount(design, name) for name in names]
    parts += [
        f"{_words(design, dim)} {amount(design, dim)}"
        for dim in advice.chosen
        if dim not in (*names, "thruster", "steering") and design[dim].dtype.kind == "f"
    ]
    return f"{', '.join(parts)}{': ' if parts else ''}{_words(design, of)} {amount(design, of)}"


def _why(ds: xr.Dataset, design: xr.Dataset, advice: Advice, aim: str) -> str:
    among = " and ".join(dim.replace("_", " ") for dim in advice.chosen if dim != advice.traded)
    if advice.traded and advice.knee_at is not None:
        method = options_of(ds).get("knee", {}).get("method", "chord")
        whose = f"{advice.knee_of}'s curve" if advice.knee_of else "its curve"
        text = (
            f"This is the swept {_words(design, advice.traded)} nearest the knee of {whose}, at "
            f"{amount(design, advice.traded, advice.knee_at)} by the {method} method. Past it, returns diminish."
        )
        where = "There" if advice.deadline is None else f"Within its {amount(design, 'trip_time', advice.deadline)}"
        text += f" {where}, this choice of {among} has the {aim}." if among else ""
        return text + (" A chord knee moves with the swept range." if method == "chord" else "")
    if advice.traded:
        return f"No curve has a knee within the sweep, so this is simply the design with the {aim}."
    return (
        f"Among all the swept values of {among}, it has the {aim}."
        if among
        else "No design choice is swept, so this is the one design at these inputs."
    )


def _margin(ds: xr.Dataset, design: xr.Dataset, advice: Advice, of: str) -> str:
    if advice.rivalry is None and "departure" in advice.chosen:
        dated = cut(ds, ["departure"], ds.sizes["departure"], advice.places).data[of]
        span = " to ".join(amount(design, of, float(end)) for end in (dated.min(), dated.max()))
        lost = f" On {count} of the {dated.size} there is no design." if (count := int(dated.isnull().sum())) else ""
        return f"Over the swept dates, the {_words(design, of)} runs from {span}.{lost}"
    if advice.rivalry is None:
        return "There is no runner-up: only one option was studied."
    if advice.runner_up is None:
        return f"There is no runner-up: no other {advice.rivalry} is feasible here."
    second = cut(ds, [], 1, advice.runner_up).data
    gap = abs(float(design[of] - second[of]))
    lead = f"{100 * gap:.2g} percentage points" if of.endswith("_fraction") else amount(design, of, gap)
    relative = f" ({100 * gap / abs(float(second[of])):.2g}% of its figure)" if float(second[of]) else ""
    same = f" at the same {_words(design, advice.traded)}" if advice.traded else ""
    same = same if advice.deadline is None else " in no more time"
    rival = f"{name_of(second, advice.rivalry)} with {amount(second, of)}{same}"
    text = f"It leads the runner-up, {rival}, by {lead}{relative}."
    if "trip_time" in design.data_vars:
        text += f" The runner-up takes {amount(second, 'trip_time')}."
    return text


def _limits(ds: xr.Dataset, design: xr.Dataset, advice: Advice, of: str, altered: bool) -> list[str]:
    limits = []
    has_choice = all(len(each.segments) > 1 or not each.is_table for each in thrusters_of(design).values())
    if has_choice and (status := int(design["status"])) in (ISP_AT_MINIMUM, ISP_AT_MAXIMUM):
        end, way = ("lowest", "lower") if status == ISP_AT_MINIMUM else ("highest", "higher")
        limits.append(f"The thruster runs at its {end} Isp: a {way} one at that efficiency law would do better.")
    if not altered and "isp_limits" in design.coords and not design["isp_limits"]:
        low, high = thrusters_of(ds)[label_of(design, "thruster")].isp_range
        if any(not low <= design[name] <= high for name in ("isp", "initial_isp", "final_isp") if name in design):
            limits.append(f"Isp limits are off, and this Isp is outside the thruster's range of {low:g} to {high:g} s.")
    for name, bounds in constraints_of(ds).items():
        if name in design.variables and any(
            abs(float(design[name]) - bound) <= 0.05 * abs(bound) for bound in bounds.values()
        ):
            limits.append(f"At {amount(design, name)}, its {_words(design, name)} is within 5% of a constraint.")
    if (supplied := float(design.get("supplied_share", 1))) < 0.999:
        limits.append(
            f"It cannot fly as it stands: its power is only {supplied:.0%} of what its "
            f"{float(design['thruster_count']):g} thruster(s) need at this operating point."
        )
    if float(design.get("binding_limit", 0)) == QUANTITIES["binding_limit"].flags.index("max_power"):
        limits.append(f"The cap of {amount(design, 'max_power')} binds: with more power it would carry more.")
    if float(design.get("life_used", 0)) > 1:
        limits.append(f"Its thrusters wear out: it needs {amount(design, 'life_used')} of their life.")
    elif "life_used" in design and design["life_used"].isnull():
        limits.append("The life of its thruster is not known, so nothing here shows that it lasts.")
    limits += model_of(design).limits(design)
    limits += [
        f"It lies at the edge of the swept {_words(design, dim)}: the best may be beyond."
        for dim in advice.chosen
        if is_numeric(ds, dim) and advice.places[dim] in (0, ds.sizes[dim] - 1) and not dim.endswith("_count")
    ]
    for parts, whole in ((dict(list(SHARES.items())[1:]), "mass besides payload"), (COSTS, "cost")):
        if all(name in design.variables for name in parts):
            largest = max(parts, key=lambda name: float(design[name]))
            limits.append(f"The largest {whole} is {parts[largest]}, at {amount(design, largest)}.")
    if not altered and (strongest := list(sensitivities(design, of)[1].items())[:2]):
        changes = " and ".join(f"{name} ({value:+.2g}%)" for name, value in strongest)
        limits.append(f"For 1% more of an input, the {_words(design, of)} moves most with {changes}.")
    return limits


def word(ds: xr.Dataset, advice: Advice, altered: bool) -> Recommendation:
    """Put advice into sentences, with values read from the design. Of ``altered`` data the model says nothing."""
    design = cut(ds, [], 1, advice.places).data
    of, sign = judged_by(design)
    names = [name for name in dict.fromkeys([of, *_FIGURES]) if name in design.variables and design[name].notnull()]
    names = [name for name in names if name != "power_per_payload" or "power" not in names]
    return Recommendation(
        headline=_headline(design, advice, of),
        figures=[(_words(design, name), amount(design, name)) for name in names[:_MOST_FIGURES]],
        why=_why(ds, design, advice, f"{'greatest' if sign > 0 else 'least'} {_words(design, of)}"),
        margin=_margin(ds, design, advice, of),
        limits=_limits(ds, design, advice, of, altered),
    )
