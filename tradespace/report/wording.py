"""A recommendation in sentences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from tradespace.analysis.recommend.choose import Advice, Knee, unknown_figures
from tradespace.analysis.slicing import amount, cut, label_of, words_of
from tradespace.engine.model import LEG
from tradespace.engine.problems.posed import problem_of
from tradespace.report import objections
from tradespace.report.standings import difference
from tradespace.report.summary import headline_of, one_power
from tradespace.results.recover import model_of
from tradespace.results.rows import pretty_unit, readable
from tradespace.results.run import meaning_of
from tradespace.results.variables import constraints_of

_MOST_FIGURES = 10


@dataclass(frozen=True)
class Sentences:
    """What is said of a recommended design."""

    headline: str
    #: The design's chief figures: name and value.
    figures: list[tuple[str, str]]
    aim: str
    why: str
    margin: str
    limits: list[str]


def _is_named_choice(design: xr.Dataset, name: str) -> bool:
    return meaning_of(design, name).role == "choice" and meaning_of(design, name).is_option


def _time(design: xr.Dataset) -> str | None:
    """The time that the choices affect. In a mission, years on station would hide it."""
    if "leg_trip_time" in design and LEG in design.dims and "trip_time" in design:
        model, times = model_of(design), design["leg_trip_time"]
        flown = [leg for leg in model.legs if not {f"{leg}_duration", f"{leg}_trip_time"} & {*design.coords}]
        flown = [leg for leg in flown if leg in times[LEG]]
        total = float(times.sel({LEG: flown}).sum())
        if 0 < total < 0.5 * float(design["trip_time"]):
            chief = [leg for leg in flown if times.sel({LEG: leg}) > 0.02 * total]
            return f"{' and '.join(chief)} in {amount(design, 'trip_time', float(times.sel({LEG: chief}).sum()))}"
    if "burn_time" in design and "trip_time" not in design and design["burn_time"] < 0.999 * design["thrust_time"]:
        return f"burning for {amount(design, 'burn_time')} of the {amount(design, 'thrust_time')} allowed"
    return next((amount(design, name) for name in ("trip_time", "thrust_time") if name in design.variables), None)


def name_design(design: xr.Dataset, advice: Advice, *, whole: bool = False) -> str:
    """A design by its choices; and by its place on the curve, if that is ``whole`` or differs among rivals."""
    names = advice.aim.free[::-1] if whole or advice.deadline is not None else advice.aim.choices
    names = tuple(sorted(names, key=lambda dim: not _is_named_choice(design, dim)))
    return ", ".join(label_of(design, dim) if _is_named_choice(design, dim) else _valued(design, dim) for dim in names)


def _valued(design: xr.Dataset, name: str) -> str:
    if name == "thruster_count":
        return f"{float(design[name]):g} on board"
    return (
        f"{words_of(design, name)} {amount(design, name) if design[name].dtype.kind == 'f' else label_of(design, name)}"
    )


def _headline(design: xr.Dataset, advice: Advice, of: str) -> str:
    parts = [label_of(design, str(name)) for name in design.coords if _is_named_choice(design, str(name))]
    parts += [f"leaving on {label_of(design, 'departure')}"] if "departure" in design.variables else []
    if "initial_isp" in design:
        parts.append(f"Isp {readable(float(design['initial_isp']))} to {amount(design, 'final_isp')}")
    parts += [f"Isp {amount(design, 'isp')}"] if "isp" in design.variables and of != "isp" else []
    if "power" in design.variables and of != "power":
        used = float(design.get("power_used", design.get("leg_power_used", design["power"])).max())
        idle = f"{amount(design, 'power', used)} of " if used < 0.9 * float(design["power"]) else ""
        parts.append(idle + amount(design, "power"))
    parts += filter(None, [_time(design)] if of not in ("trip_time", "thrust_time") else [])
    shown = ["isp", "power", "trip_time", "thrust_time", "departure", of]
    shown += ["time_limit"] if "trip_time" in design and of != "trip_time" else []
    others = (*advice.aim.free, *problem_of(model_of(design)).free)
    parts += [_valued(design, dim) for dim in others if dim not in shown and not _is_named_choice(design, dim)]
    doubt = "" if advice.is_proven[advice.place] else " (unproven)"
    return f"{', '.join(parts)}{': ' if parts else ''}{words_of(design, of)} {amount(design, of)}{doubt}"


def _doubts(design: xr.Dataset, advice: Advice) -> Iterator[str]:
    for name in unknown_figures(design):
        yield f"No design is shown to meet the constraints. This one's {words_of(design, name)} is not known."
    if advice.weighed:
        other = advice.candidate(advice.weighed)
        yield (
            f"The thrusters' own masses are not weighed. If they were, {name_design(other, advice)} would win: give a "
            "specific_mass, or take hardware_mass off in a formula."
        )


def bounds_in_words(design: xr.Dataset, name: str, bounds: Mapping[str, float]) -> str:
    """A constraint."""
    ends = {"min": "at least", "max": "at most", "equals": "exactly"}
    levels = (
        f"{ends[end]} {amount(design, name, value) if name in design.variables else value}"
        for end, value in bounds.items()
    )
    return f"{words_of(design, name)} {' and '.join(levels)}"


def all_bounds(design: xr.Dataset) -> dict[str, dict[str, float]]:
    """The constraints on one design, whether they only ruled others out or are among its inputs."""
    found = constraints_of(design)
    for name, ends in problem_of(model_of(design)).bounds.items():
        levels = {end: float(design[f"{name}_{end}"]) for end in ends if f"{name}_{end}" in design.coords}
        found[name] = found.get(name, {}) | levels
    return found


def _rule_in_words(design: xr.Dataset, rule: Mapping[str, Any], whose: str = "") -> str:
    along, of = (words_of(design, rule[key]) for key in ("along", "of"))
    meaning = {
        "elasticity": f"where 1% more {along} changes the {of} by only {abs(rule.get('slope', 0)):g}%",
        "marginal": f"where {amount(design, rule['along'], 1.0)} more changes the {of} by only "
        f"{abs(rule.get('slope', 0)):.3g} {pretty_unit(design[rule['of']])}".strip(),
        "rate": f"where the {of} for each unit of {along} is greatest",
        "chord": f"where the curve of {of} against {along} is farthest from the line between its ends",
    }
    return f"the {f'knee of {whose}' if whose else rule['method'] + ' knee'}, {meaning[rule['method']]}"


def _aim(design: xr.Dataset, advice: Advice, best: str) -> str:
    """The objective, the constraints and the knee's rule, and who chose each."""
    aim, bounds = advice.aim, [bounds_in_words(design, *each) for each in all_bounds(design).items()]
    text = f"The {'study asks for' if aim.is_stated else 'default aim is'} the {best}"
    text += f", with {' and '.join(bounds)}." if bounds else ", with no constraints."
    if free := [words_of(design, name) for name in problem_of(model_of(design)).free]:
        text += f" The {' and the '.join(free)} {'are' if free[1:] else 'is'} solved for."
    if aim.traded and advice.knee:
        rule = _rule_in_words(design, advice.knee.rule)
        text += f" Its rule is {rule}." if aim.is_rule_stated else f" No knee rule is stated, so it is {rule}."
        if advice.knee.rule["method"] == "chord":
            text += " A chord knee moves with the swept range."
    return text


def _knee_in_words(design: xr.Dataset, dim: str, knee: Knee) -> str:
    whose, words = f"{knee.whose}'s curve" if knee.whose else "its curve", words_of(design, dim)
    if knee.status == "ok":
        return (
            f"It is at the swept {words} nearest {_rule_in_words(design, knee.rule, whose)}: "
            f"{amount(design, dim, knee.position)}."
        )
    return f"The knee of {whose} is not among the feasible swept designs, and this {words} comes nearest to it."


def _brief(design: xr.Dataset, advice: Advice) -> str:
    return f"{name_design(design, advice)} ({amount(design, advice.aim.of)}, {_time(design)})"


def _why(design: xr.Dataset, advice: Advice, best: str) -> str:
    names, traded = [words_of(design, dim) for dim in advice.aim.choices], advice.aim.traded
    among = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    if advice.ends:
        most, quickest = (
            "this one" if at == advice.place else _brief(advice.candidate(at), advice) for at in advice.ends
        )
        knee = "The front has no knee between them, so 1% of mass is weighed against 4% of time."
        knee = knee if advice.place in advice.ends else "This is the knee of the front between them."
        return (
            f"The choices differ in both mass and time: {most} has the {best}, and {quickest} is the quickest. {knee}"
        )
    if traded and advice.knee:
        where = "There" if advice.deadline is None else f"Within its {amount(design, 'trip_time', advice.deadline)}"
        choice = f" {where}, this choice of {among} has the {best}." if among else ""
        return _knee_in_words(design, traded, advice.knee) + choice
    if traded:
        return f"No curve has a knee within the sweep, so this is simply the design with the {best}."
    bounds = " and ".join(bounds_in_words(design, *each) for each in all_bounds(design).items())
    within = f", with {bounds}" if bounds else ""
    if among:
        return f"Of every {among} that was swept, it has the {best}{within}."
    if problem_of(model_of(design)).free:
        return f"Within the bounds of the search, it has the {best} that was found{within}."
    return ""


def _margin(ds: xr.Dataset, design: xr.Dataset, advice: Advice, of: str) -> str:
    if advice.rivalry is None and "departure" in advice.aim.choices:
        dated = cut(ds, ["departure"], ds.sizes["departure"], advice.places).data[of]
        span = " to ".join(amount(design, of, float(end)) for end in (dated.min(), dated.max()))
        lost = f" On {count} of the {dated.size} there is no design." if (count := int(dated.isnull().sum())) else ""
        return f"Over the swept dates, the {words_of(design, of)} runs from {span}.{lost}"
    if advice.runner_up is None:
        return ""
    second = cut(ds, [], 1, advice.runner_up).data
    if advice.ends:
        return "" if advice.place in advice.ends else f"The runner-up is {_brief(second, advice)}."
    gap = abs(float(design[of] - second[of]))
    relative = (
        f" ({100 * gap / abs(float(second[of])):.2g}%)"
        if float(second[of]) and not meaning_of(design, of).share_of
        else ""
    )
    same = f" at the same {words_of(design, advice.aim.traded)}" if advice.aim.traded else ""
    same = same if advice.deadline is None else " in no more time"
    rival = f"{name_design(second, advice)} with {amount(second, of)}{same}"
    text = (
        f"It leads the runner-up, {rival}, by {difference(design, of, gap)}{relative}."
        if gap
        else f"It ties with {rival}."
    )
    return text + "".join(f" The runner-up {flaw}." for flaw in objections.flaws(second))


def word(ds: xr.Dataset, design: xr.Dataset, advice: Advice, altered: bool) -> Sentences:
    """Put advice into sentences, with values read from the design. Of ``altered`` data the model says nothing."""
    of = advice.aim.of
    best = f"{'greatest' if advice.aim.sign > 0 else 'least'} {words_of(design, of)}"
    names = [
        name
        for name in dict.fromkeys([of, *headline_of(design)])
        if name in design.variables and design[name].dtype.kind == "f" and design[name].notnull()
    ]
    names = one_power(["burn_time" if name == "thrust_time" and "burn_time" in design else name for name in names])
    return Sentences(
        headline=_headline(design, advice, of),
        figures=[(words_of(design, name), amount(design, name)) for name in names[:_MOST_FIGURES]],
        aim=_aim(design, advice, best),
        why=_why(design, advice, best),
        margin=_margin(ds, design, advice, of),
        limits=[*_doubts(design, advice), *objections.limits(ds, design, advice, altered)],
    )
