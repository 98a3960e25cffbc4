"""How the built-in models present a spacecraft: its name in a line, and what a reviewer would ask of its thrusters."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tradespace.core.quantities import GLOSSARY
from tradespace.core.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM
from tradespace.domain.thrusters.thruster import Thruster
from tradespace.engine.presentation import Phrase, Presentation, UnchargedMass
from tradespace.models.mass_budget import mass_budget
from tradespace.results.rows import readable
from tradespace.results.run import Run
from tradespace.results.words import amount, label_of

#: Few spacecraft have run more electric thrusters at once.
_MANY_THRUSTERS = 4
#: A design that uses less than this fraction of its power is named with what it uses.
_MOSTLY_USED = 0.9
#: A table's rows are named to the second.
_SAME_ISP = 0.5
#: The ways to state the power, from the plainest.
_POWERS = ("power", "power_per_payload", "power_per_mass")
#: What a design delivers, or else what it starts with.
MASSES = (("final_mass", "max"), ("initial_mass", "min"))


def _greatest(design: Run, name: str) -> float:
    """A value of the design, or its greatest over the legs; NaN if it has none."""
    names = [each for each in (name, f"leg_{name}") if each in design]
    return float(np.fmax.reduce(design[names[0]].values, axis=None)) if names else np.nan


def operating_point(design: Run) -> Iterator[Phrase]:
    """When it leaves, at what Isp, and on what power."""
    if "departure" in design and "departure" not in design.whole.swept:
        yield Phrase(f"leaves on {label_of(design, 'departure')}", ("departure",))
    if design.is_output("initial_isp") and not design.model.legs:
        yield Phrase(f"Isp {readable(design.value('initial_isp'))} to {amount(design, 'final_isp')}", (), "at")
    if "isp" in design:
        yield Phrase(f"Isp {amount(design, 'isp')}", ("isp",), "at")
    if "power" in design:
        yield Phrase(amount(design, "power"), ("power",), "at")
        used = _greatest(design, "power_used")
        if used < _MOSTLY_USED * design.value("power"):
            yield Phrase(f"uses only {amount(design, 'power', used)} of its {amount(design, 'power')}")


def duration(design: Run) -> Iterator[Phrase]:
    """How long it takes."""
    if design.value("trip_time") > 0:
        yield Phrase(amount(design, "trip_time"), ("trip_time",), "in")
    elif design.value("thrust_time") > 0:
        yield Phrase(amount(design, "thrust_time"), ("thrust_time",), "in")
    if design.value("burn_time") < 0.999 * design.value("thrust_time"):
        yield Phrase(f"burns for {amount(design, 'burn_time')} of the {amount(design, 'thrust_time')} allowed")


def describe(design: Run) -> list[Phrase]:
    """What names a craft that flies a single leg."""
    return [*operating_point(design), *duration(design)]


def repeated_powers(names: Collection[str]) -> list[str]:
    """All but the plainest of the ways to state the power."""
    return [name for name in _POWERS if name in names][1:]


def _objections(design: Run) -> Iterator[str]:
    count = _greatest(design, "thrusters_running")
    count = design.value("thruster_count") if np.isnan(count) else count
    if count > _MANY_THRUSTERS:
        yield f"needs {count:g} thrusters running at once"
    if 0 < (supplied := design.value("supplied_share")) < 0.999:
        needers = "its thruster needs" if count == 1 else f"its {count:g} thrusters need"
        yield f"cannot fly as it stands: its power is only {supplied:.0%} of what {needers} at this operating point"
    if design.value("life_used") > 1:
        yield f"wears its thrusters out: it needs {amount(design, 'life_used')} of their life"


class _SetIsp(NamedTuple):
    """An Isp that a design is given, or that a search or a formula supplies; and the thruster that runs at it."""

    name: str
    value: float
    thruster: Thruster


def _set_isps(design: Run) -> Iterator[_SetIsp]:
    model = design.model
    for leg in [leg for leg, each in model.legs.items() if "thruster" in each.inputs] if model.legs else [None]:
        isp, thruster = design.name_for(leg, "isp"), design.name_for(leg, "thruster")
        is_set = design.is_input(isp) or (isp in model.supplied and isp in design)
        if is_set and design.is_input(thruster) and (label := label_of(design, thruster)) in design.thrusters:
            yield _SetIsp(isp, design.value(isp), design.thrusters[label])


def _has_isp_limits(design: Run) -> bool:
    return bool(design.value("isp_limits", 1.0))


def _isp_at_an_end(design: Run) -> Iterator[Phrase]:
    status = design.value("status")
    has_choice = all(len(each.segments) > 1 or not each.is_table for each in design.thrusters.values())
    if status in (ISP_AT_MINIMUM, ISP_AT_MAXIMUM) and has_choice:
        end, way = ("lowest", "lower") if status == ISP_AT_MINIMUM else ("highest", "higher")
        text = f"the thruster's {end} Isp: the model would choose a {way} one"
        if design.problem.objective and "isp" in design.model.inputs:
            text += " (the objective chooses the Isp only where that is swept or free)"
        yield Phrase(text)
    for isp in _set_isps(design) if _has_isp_limits(design) else ():
        for end, bound in zip(("least", "greatest"), isp.thruster.isp_range, strict=True):
            if isp.name in design.problem.free and abs(isp.value - bound) <= _SAME_ISP:
                yield Phrase(f"the {end} Isp of {isp.thruster.name}, {readable(bound)} s", (isp.name,))
                break


def active_limits(design: Run) -> Iterator[Phrase]:
    """The ends of the thruster's range of Isp, and a cap on power."""
    yield from _isp_at_an_end(design)
    if design.value("binding_limit") == GLOSSARY["binding_limit"].flags.index("max_power"):
        yield Phrase(f"the power cap of {amount(design, 'max_power')}", ("max_power",))


def _doubts(design: Run) -> Iterator[str]:
    if not _has_isp_limits(design) and (thruster := design.thrusters.get(label_of(design, "thruster"))):
        low, high = thruster.isp_range
        if any(not low <= design.value(name) <= high for name in ("isp", "initial_isp", "final_isp") if name in design):
            yield f"Isp limits are off, and this Isp is outside the thruster's range of {low:g} to {high:g} s."
    is_constrained = any(each.variable == "life_used" for each in design.constraints)
    if "life_used" in design and np.isnan(design.value("life_used")) and not is_constrained:
        yield "The life of its thruster is not known, so nothing here shows that it lasts."


def _why_invalid(design: Run) -> Phrase | None:
    for isp in _set_isps(design):
        low, high = isp.thruster.isp_range
        rows = sorted({round(part.isp_range[0]) for part in isp.thruster.segments}) if isp.thruster.is_table else []
        if rows and all(abs(isp.value - row) > _SAME_ISP for row in rows):
            nearest = min(rows, key=lambda row: abs(row - isp.value))
            return Phrase(f"has no row at an Isp of {isp.value:g} s: the nearest is at {nearest} s", (isp.name,))
        if not rows and not low <= isp.value <= high and _has_isp_limits(design):
            span = f"{readable(low)} to {readable(high)} s"
            return Phrase(f"cannot run at an Isp of {isp.value:g} s: its range is {span}", (isp.name,))
    return None


def _uncharged_mass(run: Run) -> UnchargedMass | None:
    """A specific mass stands for the thrusters. So does a dry mass, from which a launch mass is solved.

    Legs that have thrusters of their own may or may not share hardware, so their mass is not known.
    """
    name = "leg_hardware_mass" if run.model.legs else "hardware_mass"
    is_charged = any(run.quantity(str(each)).unit == "kg/kW" for each in run.data.variables)
    if is_charged or name not in run or len(run.thruster_inputs) > 1:
        return None
    among = "" if all(each.mass for each in run.whole.thrusters.values()) else " among those whose mass is known"
    caution = (
        f"The thrusters' own masses are not weighed. If they were, {{winner}} would win{among}: give a specific_mass, "
        "or take hardware_mass off in a formula."
    )
    return UnchargedMass(name, ("final_mass", "dry_mass", "payload_mass"), caution)


#: A `Presentation` with what the built-in models have in common. Each part passes over variables that a model lacks.
presented = partial(
    Presentation,
    times=("trip_time", "thrust_time"),
    tie_breaks=(("launch_capacity", "min"),),
    carriers=("launcher",),
    window=("departure", "trip_time"),
    redundant=repeated_powers,
    describe=describe,
    mass_budget=mass_budget,
    objections=_objections,
    active_limits=active_limits,
    doubts=_doubts,
    why_invalid=_why_invalid,
    uncharged_mass=_uncharged_mass,
)
