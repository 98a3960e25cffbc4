"""Cautions about an orbit's angles that nobody stated, where their default of 0 dominates the ΔV.

A few designs are solved as they were given, and again with the angles as they were probably meant.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tradespace.core.status import LAST_VALID
from tradespace.domain.orbit import stated_fields
from tradespace.engine.blocks.chunking import thinned
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.variables import unravel
from tradespace.engine.evaluate import designs_of, solve
from tradespace.engine.given import Input, Inputs
from tradespace.engine.inputs import read_input
from tradespace.engine.model import LEG, Model
from tradespace.kernels.runtime.arrays import Floats

#: An angle dominates where it multiplies a transfer's ΔV by this. An equatorial orbit is often meant, so needs more.
_FACTORS = {"inclination": 2.0, "node": 1.25, "argument_of_periapsis": 1.25}
#: A smaller cost than this, in km/s, is not worth a caution.
_LEAST_COST = 0.005
#: How many designs are tried: with a quick model, and with an iterative solver.
_QUICK_DESIGNS, _SLOW_DESIGNS = 32, 2
#: The greatest ΔV is sought among at most this many designs.
_MOST_RANKED = 100_000


class _Angle(NamedTuple):
    """An unstated angle of some orbit, and what may have been meant."""

    orbit: str
    element: str
    meant: Input
    #: The input whose value it would take, or "" if it would be free.
    like: str = ""

    @property
    def name(self) -> str:
        return f"{self.orbit}_{self.element}"


def _is_anywhere(inputs: Inputs, name: str, other_than: float) -> bool:
    """Whether an input differs from a value at some point. So may one that is lazy, or is solved for."""
    given = inputs.get(name)
    return given is None or is_chunked(given.values) or bool((given.values.values != other_than).any())


def _is_eccentric(inputs: Inputs, orbit: str) -> bool:
    if f"{orbit}_semi_major_axis" in inputs:
        return _is_anywhere(inputs, f"{orbit}_eccentricity", 0.0)
    low, high = (inputs.get(f"{orbit}_{apsis}_altitude") for apsis in ("periapsis", "apoapsis"))
    return low is None or high is None or (high.is_number and not low.values.equals(high.values))


def _orbits(model: Model, inputs: Inputs) -> list[str]:
    """The orbits of a call, whether their elements are given or supplied."""
    orbits = [name for name in model.defaults if model.quantity(name).kind == "orbit"]
    return [name for name in orbits if f"{name}_node" in inputs or model.supplied_elements(name)]


def _inclinations(model: Model, inputs: Inputs) -> list[str]:
    """The inputs that are the inclination of some orbit, in the order in which they are flown."""
    planes = {"inclination", *(f"{name}_inclination" for name in (*_orbits(model, inputs), *model.legs))}
    return [name for name in model.base.inputs if name in planes and (name in inputs or name not in model.inputs)]


def _inclinations_like(model: Model, inputs: Inputs) -> dict[str, str]:
    """For each unstated inclination, that of the nearest orbit which has one: before it, or else after."""
    inclinations = _inclinations(model, inputs)
    unstated = [name for name in inclinations if name in inputs and inputs[name].is_unstated]
    found = {}
    for name in unstated:
        index = inclinations.index(name)
        others = [*reversed(inclinations[:index]), *inclinations[index + 1 :]]
        stated = next((other for other in others if other not in unstated), None)
        if stated and _is_anywhere(inputs, stated, 0.0):
            found[name] = stated
    return found


def _unstated_inclinations(model: Model, inputs: Inputs) -> Iterator[_Angle]:
    """Each may be meant as its neighbour's, which is given or is a formula's."""
    for name, like in _inclinations_like(model, inputs).items():
        values = inputs[like].values if like in inputs else solve(model, inputs, [like]).variables[like]
        meant = Input(inputs[name].quantity, values, values)
        yield _Angle(name.removesuffix("_inclination"), "inclination", meant, like)


def _is_waited_on(model: Model, orbit: str) -> bool:
    """Whether the leg that starts on an orbit only lets it turn."""
    legs = list(model.legs)
    owner = model.leg_of(orbit)
    index = legs.index(owner) + orbit.endswith("final") if owner else 0
    return any(
        model.legs[leg].turns_orbit and "final" not in model.legs[leg].defaults for leg in legs[index : index + 1]
    )


def _unstated_orientations(model: Model, inputs: Inputs) -> Iterator[_Angle]:
    """The nodes and periapses that could matter. Each may be meant as free."""
    orbits = _orbits(model, inputs)
    angles = [f"{orbit}_{element}" for orbit in orbits for element in ("node", "argument_of_periapsis")]
    can_turn = any(leg.turns_orbit for leg in model.legs.values())
    is_turned = any(_is_anywhere(inputs, name, 0.0) for name in angles)
    if not (can_turn or is_turned):
        return  # the orbits are lined up already

    inclined = [name for name in _inclinations(model, inputs) if _is_anywhere(inputs, name, 0.0)]
    eccentric = [orbit for orbit in orbits if _is_eccentric(inputs, orbit)]
    for orbit in orbits:
        may_leave_the_nodes = bool(inclined) and (is_turned or _is_waited_on(model, orbit))
        matters = {
            "node": f"{orbit}_inclination" in inclined and len(inclined) > 1,
            "argument_of_periapsis": orbit in eccentric and (len(eccentric) > 1 or may_leave_the_nodes),
        }
        for element in filter(matters.get, matters):
            if (given := inputs.get(f"{orbit}_{element}")) and given.is_unstated:
                yield _Angle(orbit, element, read_input("free", given.quantity))


def _as_meant(inputs: Inputs, angles: Sequence[_Angle]) -> Inputs:
    return {**inputs, **{angle.name: angle.meant for angle in angles}}


def _readings(model: Model, inputs: Inputs) -> list[list[_Angle]]:
    """The sets of angles that may have been meant otherwise: with the unstated inclinations, and without them."""
    readings = [list(_unstated_orientations(model, inputs))]
    if inclinations := list(_unstated_inclinations(model, inputs)):
        readings.insert(0, [*inclinations, *_unstated_orientations(model, _as_meant(inputs, inclinations))])
    return [angles for angles in readings if angles]


def _delta_v(model: Model, inputs: Inputs) -> Floats:
    """The ΔV of each design, or of each of its legs, in one row; infinite where there is no design."""
    name = f"{LEG}_delta_v" if model.legs else "delta_v"
    solved = solve(model, inputs, [name])
    delta_v = solved.variables[name].fillna(0.0).where(solved.variables["status"] <= LAST_VALID, np.inf)
    return np.ravel(delta_v.transpose(*sorted(delta_v.dims, key=str)).values)


def _excess(delta_v: Floats, least: Floats, factor: float) -> Floats:
    """By how much each ΔV exceeds the least, where it does so by the factor; and 0 elsewhere."""
    with np.errstate(invalid="ignore"):
        return np.where(delta_v > factor * least + _LEAST_COST, delta_v - least, 0.0)


def _needed(model: Model, designs: Inputs, angles: list[_Angle], least: Floats) -> tuple[list[_Angle], Floats]:
    """The angles that the saving depends on, and the ΔV with those alone. Those of the last orbits are kept."""
    for angle in list(angles):
        others = [other for other in angles if other is not angle]
        if not others:
            break
        without = _delta_v(model, _as_meant(designs, others))
        if not _excess(without, least, _FACTORS[angle.element]).any():
            angles = others
            least = without
    return angles, least


def _lines_to_write(model: Model, inputs: Inputs, angles: Sequence[_Angle]) -> Iterator[str]:
    """What to write in which of a study's tables, to state some angles as they may have been meant."""
    gto = stated_fields("gto", "")
    for orbit in dict.fromkeys(angle.orbit for angle in angles):
        values = {}
        for angle in (angle for angle in angles if angle.orbit == orbit):
            if not angle.like:
                values[angle.element] = '"free"'
            elif (like := inputs.get(angle.like)) and not like.label.ndim and like.distribution is None:
                values[angle.element] = f"{like.label.values:g}"
            else:
                yield f'{angle.name} = "{angle.like}" in formulas'
        leg = model.leg_of(orbit)
        key = orbit.removeprefix(f"{leg}_")
        if not any(_is_anywhere(inputs, f"{orbit}_{element}", value) for element, value in gto.items()):
            whole = f"{key} = {{ {_assignments(gto | values)} }}"  # nothing can be added to a name
            yield f"{whole} in legs.{leg}" if leg else whole
        elif values:
            yield f"{_assignments(values)} in {f'legs.{leg}.{key}' if leg else key}"


def _assignments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def _samples(result: xr.Dataset, count: int) -> Iterator[dict[str, Any]]:
    """The indices of the designs to try: that of greatest ΔV, where it is known; and some spread over the sweep."""
    sizes = {str(dim): size for dim, size in result.variables["status"].sizes.items()}
    spread = thinned(sizes, count)
    delta_v = result.variables.get("delta_v")
    if spread and delta_v is not None and not is_chunked(delta_v) and delta_v.size <= _MOST_RANKED:
        greatest = np.argmax(np.nan_to_num(delta_v.values))
        indices = dict(zip(delta_v.dims, unravel(greatest, delta_v.shape), strict=True))
        yield {dim: [indices.get(dim, 0)] for dim in sizes}
    yield spread


def _caution(model: Model, inputs: Inputs, plain: Model, designs: Inputs) -> str | None:
    """The caution about some designs of a call, which the ``plain`` model solves without a search."""
    if "delta_v" not in plain.outputs or any(is_chunked(given.values) for given in designs.values()):
        return None
    as_given = _delta_v(plain, designs)
    for angles in _readings(plain, designs):
        as_meant = _delta_v(plain, _as_meant(designs, angles))
        if not _excess(as_given, as_meant, min(_FACTORS.values())).any():
            continue
        needed, as_meant = _needed(plain, designs, angles, as_meant)
        excess = _excess(as_given, as_meant, max(_FACTORS[angle.element] for angle in needed))
        if not excess.any():
            continue
        worst = np.lexsort((as_meant, excess))[-1]
        names = " and ".join(angle.name for angle in needed)
        unstated = "was not stated, and is" if len(needed) == 1 else "were not stated, and are"
        outcome = "leaves no design" if np.isinf(as_given[worst]) else f"takes {as_given[worst]:.3g} km/s"
        return (
            f"{names} {unstated} taken as 0°: that {outcome}, where {as_meant[worst]:.3g} km/s would do. "
            f"Write {' and '.join(_lines_to_write(model, inputs, needed))}, or state the angles that you mean."
        )
    return None


def unstated_angles(model: Model, inputs: Inputs, result: xr.Dataset) -> Iterator[str]:
    """A caution if unstated angles dominate the ΔV of some design, alone or together, with the lines to write."""
    if not any(given.is_unstated for given in inputs.values()):
        return
    if not (_inclinations_like(model, inputs) or any(_unstated_orientations(model, inputs))):
        return
    for places in _samples(result, _SLOW_DESIGNS if model.is_slow(inputs) else _QUICK_DESIGNS):
        if caution := _caution(model, inputs, *designs_of(model, inputs, result, places)):
            yield caution
            return
