"""Cautions about an orbit's angles that nobody stated, where their default of 0 dominates the ΔV.

A few designs are solved as they were given, and again with the angle as it was probably meant.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from tradespace.core.status import LAST_VALID
from tradespace.domain.orbit import NAMED_ORBITS
from tradespace.engine.evaluate import designs_of, solve
from tradespace.engine.given import Input, Inputs
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG, Model

#: An angle dominates where it multiplies a transfer's ΔV by this. An equatorial orbit is often meant, so needs more.
_FACTORS = {"inclination": 2.0, "node": 1.25, "argument_of_periapsis": 1.25}
#: A smaller cost than this, in km/s, is not worth a caution.
_LEAST_COST = 0.005
#: How many designs are tried: with a quick model, and with an iterative solver.
_QUICK_DESIGNS, _SLOW_DESIGNS = 32, 2


class _Angle(NamedTuple):
    """An unstated angle of some orbit, and what may have been meant."""

    orbit: str
    element: str
    meant: Input

    @property
    def name(self) -> str:
        return f"{self.orbit}_{self.element}"


def _is_anywhere(inputs: Inputs, name: str, other_than: float) -> bool:
    """Whether an input differs from a value at some point. So may one that is lazy, or is solved for."""
    given = inputs.get(name)
    return given is None or given.values.chunks is not None or bool((given.values.values != other_than).any())


def _is_eccentric(inputs: Inputs, orbit: str) -> bool:
    if f"{orbit}_semi_major_axis" in inputs:
        return _is_anywhere(inputs, f"{orbit}_eccentricity", 0.0)
    low, high = (inputs.get(f"{orbit}_{apsis}_altitude") for apsis in ("periapsis", "apoapsis"))
    return low is None or high is None or (high.is_number and not low.values.equals(high.values))


def _unstated_inclinations(inputs: Inputs, inclinations: list[str]) -> Iterator[_Angle]:
    """Each may be meant as that of the nearest orbit that has one: before it, or else after."""
    for index, name in enumerate(inclinations):
        others = [*reversed(inclinations[:index]), *inclinations[index + 1 :]]
        stated = next((other for other in others if other in inputs and not inputs[other].is_unstated), None)
        if name in inputs and inputs[name].is_unstated and stated and _is_anywhere(inputs, stated, 0.0):
            meant = replace(inputs[stated], quantity=inputs[name].quantity)
            yield _Angle(name.removesuffix("_inclination"), "inclination", meant)


def _candidates(model: Model, inputs: Inputs) -> list[_Angle]:
    """The unstated angles that could matter. Those of the last orbits come first, as they are the ones to free."""
    orbits = [name for name in model.defaults if f"{name}_node" in inputs and model.quantity(name).kind == "orbit"]
    planes = {
        *(f"{orbit}_inclination" for orbit in orbits),
        "inclination",
        *(f"{leg}_inclination" for leg in model.legs),
    }
    inclinations = [
        name for name in model.base.inputs if name in planes and (name in inputs or name not in model.inputs)
    ]
    inclined = [name for name in inclinations if _is_anywhere(inputs, name, 0.0)]
    eccentric = [orbit for orbit in orbits if _is_eccentric(inputs, orbit)]

    possible = [(orbit, "node") for orbit in orbits if f"{orbit}_inclination" in inclined and len(inclined) > 1]
    possible += [(orbit, "argument_of_periapsis") for orbit in eccentric if len(eccentric) > 1]
    angles = [f"{orbit}_{element}" for orbit in orbits for element in ("node", "argument_of_periapsis")]
    can_turn = any(leg.turns_orbit for leg in model.legs.values())
    if not (can_turn or any(_is_anywhere(inputs, name, 0.0) for name in angles)):
        possible = []  # the orbits are lined up already

    found = list(_unstated_inclinations(inputs, inclinations))
    for orbit, element in reversed(possible):
        if (given := inputs.get(f"{orbit}_{element}")) and given.is_unstated:
            found.append(_Angle(orbit, element, read_input("free", given.quantity)))
    return found


def _delta_v(model: Model, inputs: Inputs) -> xr.Variable:
    """The ΔV of each design, or of each of its legs; infinite where there is no design."""
    name = f"{LEG}_delta_v" if model.legs else "delta_v"
    solved = solve(model, inputs, [name])
    delta_v: xr.Variable = solved.variables[name].fillna(0.0).where(solved.variables["status"] <= LAST_VALID, np.inf)
    return delta_v


def _line_to_write(model: Model, inputs: Inputs, angle: _Angle) -> str:
    """The study's line that states an angle as it may have been meant."""
    leg = model.leg_of(angle.orbit)
    key = f"legs.{leg}.{angle.orbit.removeprefix(f'{leg}_')}" if leg else angle.orbit
    labels = angle.meant.label.values
    value = (f"{labels:g}" if not labels.ndim else "...") if angle.meant.is_number else '"free"'
    gto: Mapping[str, float] = {name: each for name, each in NAMED_ORBITS["gto"].given().items() if each}
    if any(_is_anywhere(inputs, f"{angle.orbit}_{name}", each) for name, each in gto.items()):
        return f"{key}.{angle.element} = {value}"
    elements = ", ".join(f"{name} = {each:g}" for name, each in gto.items())
    return f"{key} = {{ {elements}, {angle.element} = {value} }}"


def unstated_angles(model: Model, inputs: Inputs, result: xr.Dataset) -> Iterator[str]:
    """A caution for each unstated angle that dominates the ΔV of some design, with the line to write."""
    if not any(given.is_unstated for given in inputs.values()) or not (candidates := _candidates(model, inputs)):
        return
    plain, designs = designs_of(model, inputs, result, _SLOW_DESIGNS if model.is_slow(inputs) else _QUICK_DESIGNS)
    if "delta_v" not in plain.outputs or any(given.values.chunks for given in designs.values()):
        return
    candidates = _candidates(plain, designs)
    as_given = _delta_v(plain, designs)
    for angle in candidates:
        as_meant = _delta_v(plain, designs | {angle.name: angle.meant})
        before = as_given.values.ravel()
        after = as_meant.transpose(*as_given.dims).values.ravel()
        with np.errstate(invalid="ignore"):
            cost = np.where(before > _FACTORS[angle.element] * after + _LEAST_COST, before - after, 0.0)
        if not cost.any():
            continue
        worst = np.lexsort((after, cost))[-1]
        outcome = "leaves no design" if np.isinf(before[worst]) else f"takes {before[worst]:.3g} km/s"
        yield (
            f"{angle.name} was not stated, and is taken as 0°: that {outcome}, where {after[worst]:.3g} km/s would "
            f"do. Write {_line_to_write(model, designs, angle)}, or state the angle that you mean."
        )
        designs = designs | {angle.name: angle.meant}
        as_given = as_meant
