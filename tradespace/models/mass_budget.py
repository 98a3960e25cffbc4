"""The mass budget of a craft that flies a single leg."""

import math

from tradespace.engine.presentation import BudgetItem
from tradespace.results.run import Run

#: A craft that is given no size is shown at this wet mass, in kg.
NOMINAL_WET_MASS = 1000.0
#: A part that is a smaller fraction of the wet mass is only rounding.
_ROUNDING = 1e-6


def wet_mass_of(design: Run) -> float:
    """In kg; the nominal one if the craft has no size."""
    return design.value("initial_mass", NOMINAL_WET_MASS)


def _mass_of(design: Run, part: str) -> float:
    """A part that the model gives as a mass or as a fraction; NaN if it gives neither."""
    return design.value(f"{part}_mass", wet_mass_of(design) * design.value(f"{part}_fraction"))


def mass_budget(design: Run) -> list[BudgetItem]:
    """The wet mass, and then the parts that add up to it. It is empty if the design has no propellant."""
    wet = wet_mass_of(design)
    loaded = _mass_of(design, "propellant")
    if math.isnan(loaded + wet):
        return []
    burnt = loaded / (1 + design.value("propellant_margin", 0))
    parts = [BudgetItem("burnt", burnt, "burnt"), BudgetItem("reserve", loaded - burnt, "carried")]

    payload = _mass_of(design, "payload")
    if math.isnan(payload):
        rest = BudgetItem("dry mass", wet - loaded, "total")
    else:
        tanks = loaded * design.value("tankage_factor", 0)
        structure = wet * design.value("structure_fraction", 0)
        power_system = wet - loaded - tanks - structure - payload
        carried = {"tanks": tanks, "power system": power_system, "structure": structure}
        parts += [BudgetItem(words, mass, "carried") for words, mass in carried.items()]
        rest = BudgetItem("payload", payload, "total")

    whole = BudgetItem("wet mass" if "initial_mass" in design else "nominal wet mass", wet, "total")
    return [whole, *(part for part in parts if abs(part.mass) > _ROUNDING * wet), rest]
