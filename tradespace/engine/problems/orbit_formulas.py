"""Formulas that supply an orbit's elements."""

from collections.abc import Collection, Iterator, Mapping

from tradespace.core.errors import fold
from tradespace.domain.orbit import replaced_fields
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.model import Model
from tradespace.engine.problems.names import Names

_APSIDES = ("periapsis_altitude", "apoapsis_altitude")
_ANGLES = {"inclination", "node", "argument_of_periapsis"}


def _follows_from(base: Model, orbit: str, name: str, given: Collection[str]) -> bool:
    """Whether a name is part of an orbit, or is known only once that orbit has been flown."""
    if name.removeprefix(f"{orbit}_") in (*_APSIDES, "semi_major_axis", "eccentricity"):
        return True
    if name in given or name == "initial_mass":
        return False
    if name not in base.figures:
        return name in base.outputs
    leg, own_leg = base.leg_of(name), base.leg_of(orbit)
    if leg and leg == own_leg:
        return name.removeprefix(f"{leg}_") in {*base.legs[leg].outputs} - {"initial_mass"}
    order = [None, *base.legs]
    return order.index(leg) > order.index(own_leg)


def circle_formulas(names: Names, given: Collection[str]) -> dict[str, dict[str, str]]:
    """The two apsides for each formula ``<orbit>_altitude``, which stands for a circle as the input does.

    Such a formula stays a plain output if it is worked out from that orbit, or if a ΔV is flown in the orbit's place.
    """
    base, formulas = names.base, names.problem.formulas
    spelt = {fold(name): name for name in formulas}
    known = {*map(fold, given), *spelt}
    added: dict[str, dict[str, str]] = {}
    for orbit in (name for name in base.defaults if base.quantity(name).kind == "orbit"):
        formula = spelt.get(fold(f"{orbit}_altitude"))
        if formula is None or formula in base.inputs or any(f"{orbit}_{apsis}" in formulas for apsis in _APSIDES):
            continue
        other = base.quantity(orbit).replaced_by
        is_replaced = fold(orbit) not in known and not known.isdisjoint([other, fold(f"{base.leg_of(orbit)}_{other}")])
        if not (is_replaced or any(_follows_from(base, orbit, name, given) for name in names.read_by(formula))):
            added |= {f"{orbit}_{apsis}": {"formula": formula} for apsis in _APSIDES}
    return added


def replaced_elements(model: Model, arguments: Mapping[str, object]) -> Iterator[str]:
    """A caution for each orbit whose given elements formulas replace, unless they only turn one that has a name."""
    for orbit in (name for name in model.defaults if model.quantity(name).kind == "orbit"):
        supplied = model.supplied_elements(orbit)
        if not supplied or arguments[orbit] is REQUIRED:
            continue
        replaced = replaced_fields(arguments[orbit], orbit, supplied)
        is_only_turned = isinstance(arguments[orbit], str) and {*replaced} <= _ANGLES
        if replaced and not is_only_turned:
            yield (
                f"the {' and '.join(replaced)} given for {orbit} had no effect: a formula is flown instead. Give the "
                "orbit as a table of its other elements alone, or leave it out."
            )
