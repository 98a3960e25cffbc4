"""A design in one line, and its chief figures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.engine.presentation import Phrase
from tradespace.results.columns import is_implied, varying_inputs
from tradespace.results.run import Run
from tradespace.results.words import (
    amount,
    as_named,
    label_of,
    listing,
    names_its_leg,
    title_of,
    with_article,
    words_of,
)

_MOST_FIGURES, _CHIEF_OUTPUTS = 8, 5
#: So many inputs that move with a choice are named with it.
_MOST_FOLLOWING = 6
#: The order in which the parts of a design's name follow its thruster.
_PREPOSITIONS = ("on", "leaving on", "at", "in")


def headline_of(run: Run, prefix: str = "") -> list[str]:
    """What an analyst reads first of a run's model, in order. An analysis has these variables under a ``prefix``."""
    names = run.presentation.headline or run.model.outputs
    held = [*(name for name in names if prefix + name in run), *map(str, run.data.coords)]
    redundant = run.presentation.redundant(held)
    return [name for name in names if name not in redundant]


def chief_outputs(run: Run, prefix: str = "", first: tuple[str, ...] = ()) -> list[str]:
    """The few outputs that say most about a design. An analysis has them under a ``prefix``, which is left off."""
    names = [name for name in dict.fromkeys([*first, *headline_of(run, prefix)]) if run.is_output(prefix + name)]
    numbers = (name for name in map(str, run.data.data_vars) if name.startswith(prefix) and run[name].dtype.kind == "f")
    names = names or [name.removeprefix(prefix) for name in numbers]
    return [name for name in names if name in first or not run.is_by_leg(prefix + name)][:_CHIEF_OUTPUTS]


def _value_of(design: Run, name: str) -> str:
    return label_of(design, name) if design.is_input(name) or design[name].dtype.kind != "f" else amount(design, name)


def settings_by_leg(design: Run, names: Iterable[str]) -> list[str]:
    """Some inputs as ``name = value``: one line for those of the whole craft, and one for each leg's."""
    by_leg: dict[str | None, list[str]] = {None: []}
    for name in names:
        quantity = as_named(design, name)
        leg = None if names_its_leg(quantity) else quantity.leg
        by_leg.setdefault(leg, []).append(f"{quantity.own_words} = {_value_of(design, name)}")
    return [(f"{leg}: " if leg else "") + ", ".join(settings) for leg, settings in by_leg.items() if settings]


def _is_thruster(design: Run, name: str) -> bool:
    return design.quantity(name).kind == "thruster"


def _thrusters(design: Run, names: Iterable[str]) -> list[str]:
    """A leg is named with its thruster only where the craft has more than one."""
    has_several = sum(_is_thruster(design, str(name)) for name in design.data.coords) > 1
    legs = {name: design.quantity(name).leg for name in names if _is_thruster(design, name)}
    return [label_of(design, name) + (f" for {leg}" if leg and has_several else "") for name, leg in legs.items()]


def _mentions(design: Run, names: Iterable[str]) -> list[Phrase]:
    """Those of the whole craft's variables that a preposition joins to its name."""
    quantities = (design.quantity(name) for name in names)
    return [
        Phrase(each.mention[1].format(_value_of(design, each.name)), (each.name,), each.mention[0])
        for each in quantities
        if each.mention and not each.leg
    ]


def _joined(subject: str, phrases: Sequence[Phrase]) -> str:
    """Such as "next-c on ariane-62 at Isp 3683 s and 18 kW"."""
    parts = [subject] if subject else []
    for preposition in _PREPOSITIONS:
        if texts := [phrase.text for phrase in phrases if phrase.preposition == preposition]:
            is_needed = parts or " " in preposition
            parts.append(f"{preposition} {listing(texts)}" if is_needed else listing(texts))
    return " ".join(parts)


def name_by(design: Run, names: Iterable[str]) -> str:
    """A design by some of its inputs, such as "aeps at 6.9 kW (raise: duty cycle = 0.9)"."""
    names = list(names)
    mentions = _mentions(design, names)
    spoken_for = {name for phrase in mentions for name in phrase.names}
    others = [name for name in names if name not in spoken_for and not _is_thruster(design, name)]
    settings = "; ".join(settings_by_leg(design, others))
    if not (thrusters := listing(_thrusters(design, names))):
        return _joined(settings, mentions)
    return _joined(thrusters, mentions) + (f" ({settings})" if settings else "")


def name_design(design: Run, advice: Advice) -> str:
    """Another candidate, by its thruster and by the choices in which it is not the recommended design."""
    names = [name for name in (*advice.aim.free, *design.problem.free) if name in design and name != advice.aim.of]
    differing = [name for name in names if design[name].values != advice.design[name].values]
    thrusters = [name for name in names if _is_thruster(design, name)]
    return name_by(design, dict.fromkeys([*thrusters, *differing]) or names)


class Description(NamedTuple):
    """The recommended design in a line, and what else there is to say of it."""

    headline: str
    #: The choices that the headline leaves out; and those with the model's remarks.
    settings: list[str]
    details: list[str]


def _chosen(advice: Advice) -> list[str]:
    """The inputs that are chosen or solved for, and those that move with them."""
    design, free = advice.design, set(advice.aim.free)
    moving = (
        name for name in varying_inputs(design) if name not in design.whole.sizes and not is_implied(design, name)
    )
    following = [name for name in moving if free & {*design.whole[name].dims}][:_MOST_FOLLOWING]
    return [name for name in dict.fromkeys([*advice.aim.free, *design.problem.free, *following]) if name in design]


def describe(advice: Advice) -> Description:
    """Such as "next-c at 10.55 kW, for a wet mass of 1962 kg"."""
    design, of, chosen = advice.design, advice.aim.of, _chosen(advice)
    inputs = list(map(str, design.data.coords))
    phrases = [phrase for phrase in design.presentation.describe(design) if of not in phrase.names[:1]]
    spoken_for = {of, *(name for phrase in phrases for name in phrase.names)}
    carriers = [name for name in design.presentation.carriers if name in design]
    named = [name for name in dict.fromkeys([*carriers, *chosen]) if name not in spoken_for]
    phrases += [phrase for phrase in _mentions(design, named) if phrase.preposition != "in"]
    spoken_for |= {name for phrase in phrases for name in phrase.names}

    craft = _joined(listing(_thrusters(design, inputs)), [each for each in phrases if each.preposition != "in"])
    merit = f"{with_article(words_of(design, of))} of {amount(design, of)}"
    merit = _joined(merit, [each for each in phrases if each.preposition == "in"])
    doubt = "" if advice.ranking.is_proven[0] else " (unproven)"
    settings = settings_by_leg(
        design, [name for name in chosen if name not in spoken_for and not _is_thruster(design, name)]
    )
    remarks = "; ".join(phrase.text for phrase in phrases if not phrase.preposition)
    if not craft:
        craft, settings = "; ".join(settings), []
    headline = f"{craft}, for {merit}" if craft else merit
    return Description(headline + doubt, settings, [*settings, *filter(None, [remarks])])


def chief_figures(advice: Advice) -> list[tuple[str, str]]:
    """The name and the value of each, from the objective on."""
    design = advice.design
    names = dict.fromkeys([advice.aim.of, *headline_of(design)])
    known = [name for name in names if name in design and design[name].dtype.kind == "f" and not design[name].ndim]
    known = [name for name in known if not np.isnan(design.value(name))]
    return [(title_of(design, name), amount(design, name)) for name in known[:_MOST_FIGURES]]
