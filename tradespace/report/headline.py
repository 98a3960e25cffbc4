"""A design in one line, and its chief figures."""

from collections.abc import Iterable

import numpy as np

from tradespace.analysis.recommend.choose import Advice
from tradespace.results.run import Run
from tradespace.results.words import amount, label_of, words_of

_MOST_FIGURES = 10


def headline_of(run: Run, prefix: str = "") -> list[str]:
    """What an analyst reads first of a run's model, in order. An analysis has these variables under a ``prefix``."""
    names = run.presentation.headline or run.model.outputs
    held = [*(name for name in names if prefix + name in run), *map(str, run.data.coords)]
    redundant = run.presentation.redundant(held)
    return [name for name in names if name not in redundant]


def _is_named(design: Run, name: str) -> bool:
    return design.quantity(name).role == "choice" and design.quantity(name).is_option


def _valued(design: Run, name: str) -> str:
    if _is_named(design, name):
        leg = design.quantity(name).leg
        is_one_of_several = leg and design.is_input(design.quantity(name).own_name)
        return label_of(design, name) + (f" in {leg}" if is_one_of_several else "")
    value = amount(design, name) if design[name].dtype.kind == "f" else label_of(design, name)
    return f"{words_of(design, name)} {value}"


def name_by(design: Run, names: Iterable[str]) -> str:
    """A design by some of its inputs, with any thruster or other named choice first."""
    return ", ".join(_valued(design, name) for name in sorted(names, key=lambda name: not _is_named(design, name)))


def name_design(design: Run, advice: Advice, *, whole: bool = False) -> str:
    """A design by its choices; and by its place on the curve, if that is ``whole`` or differs among the candidates."""
    aim = advice.aim
    has_own_place = whole or (advice.knee is not None and advice.knee.deadline is not None)
    names = [*aim.choices, *([aim.traded] if aim.traded and has_own_place else []), *design.problem.free]
    return name_by(design, [name for name in names if name in design and (whole or name != aim.of)])


def headline(advice: Advice) -> str:
    """The named choices, what the model says of the design, the other choices, and the objective."""
    design, of = advice.design, advice.aim.of
    named = [name for name in map(str, design.data.coords) if _is_named(design, name)]
    phrases = [phrase for phrase in design.presentation.describe(design) if of not in phrase.names[:1]]
    spoken_for = {of, *named, *(name for phrase in phrases for name in phrase.names)}
    others = [name for name in (*advice.aim.free, *design.problem.free) if name not in spoken_for and name in design]
    parts = [*(_valued(design, name) for name in named), *(phrase.text for phrase in phrases)]
    parts += [_valued(design, name) for name in others]
    doubt = "" if advice.ranking.is_proven[0] else " (unproven)"
    return f"{', '.join(parts)}{': ' if parts else ''}{words_of(design, of)} {amount(design, of)}{doubt}"


def chief_figures(advice: Advice) -> list[tuple[str, str]]:
    """The name and the value of each, from the objective on."""
    design = advice.design
    names = dict.fromkeys([advice.aim.of, *headline_of(design)])
    known = [name for name in names if name in design and design[name].dtype.kind == "f" and not design[name].ndim]
    known = [name for name in known if not np.isnan(design.value(name))]
    return [(words_of(design, name), amount(design, name)) for name in known[:_MOST_FIGURES]]
