"""What a reviewer would ask about a recommended design and its runner-up."""

from collections.abc import Iterator

import xarray as xr

from tradespace.analysis.variables import constraints_of
from tradespace.engine.recover import model_of, thrusters_of
from tradespace.quantities import QUANTITIES
from tradespace.report.recommend import Advice
from tradespace.report.slicing import amount, is_numeric, label_of, words_of
from tradespace.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM

SHARES = {f"{part}_fraction": part for part in ("payload", "propulsion", "propellant", "tank", "structure")}
COSTS = {
    f"delivery_cost_{part}": part
    for part in ("launch", "hardware", "development", "propellant", "operations", "interest")
}
#: Few spacecraft have run more electric thrusters at once.
_MANY_THRUSTERS = 4


def flaws(design: xr.Dataset) -> Iterator[str]:
    """What counts against any design, each as the rest of a sentence about it."""

    def value(name: str) -> float:
        return float(design.variables[name].max()) if name in design.variables else 0.0

    count = value("thrusters_running") or value("leg_thrusters_running") or value("thruster_count")
    if count > _MANY_THRUSTERS:
        yield f"needs {count:g} thrusters running at once"
    if 0 < (supplied := value("supplied_share")) < 0.999:
        yield (
            f"cannot fly as it stands: its power is only {supplied:.0%} of what its {count:g} thruster(s) need at this "
            "operating point"
        )
    if value("binding_limit") == QUANTITIES["binding_limit"].flags.index("max_power"):
        yield f"is held back by the power cap of {amount(design, 'max_power')}, which binds"
    if value("life_used") > 1:
        yield f"wears its thrusters out: it needs {amount(design, 'life_used')} of their life"


def _isp_limits(design: xr.Dataset, altered: bool) -> Iterator[str]:
    status = int(design["status"])
    if status in (ISP_AT_MINIMUM, ISP_AT_MAXIMUM):
        end, way = ("lowest", "lower") if status == ISP_AT_MINIMUM else ("highest", "higher")
        if all(len(each.segments) > 1 or not each.is_table for each in thrusters_of(design).values()):
            yield f"The thruster runs at its {end} Isp: a {way} one at that efficiency law would do better."
    if not altered and "isp_limits" in design.coords and not design["isp_limits"]:
        low, high = thrusters_of(design)[label_of(design, "thruster")].isp_range
        if any(not low <= design[name] <= high for name in ("isp", "initial_isp", "final_isp") if name in design):
            yield f"Isp limits are off, and this Isp is outside the thruster's range of {low:g} to {high:g} s."


def limits(ds: xr.Dataset, design: xr.Dataset, advice: Advice, altered: bool) -> Iterator[str]:
    """What holds the recommended design back, a sentence each."""
    yield from _isp_limits(design, altered)
    for name, bounds in constraints_of(ds).items():
        if name in design.variables and not design[name].ndim:
            near = [bound for bound in bounds.values() if abs(float(design[name]) - bound) <= 0.05 * abs(bound)]
            for bound in near[:1]:
                yield (
                    f"At {amount(design, name)}, its {words_of(design, name)} is within 5% of the constraint of "
                    f"{amount(design, name, bound)}."
                )
    yield from (f"It {flaw}." for flaw in flaws(design))
    if "life_used" in design and design["life_used"].isnull():
        yield "The life of its thruster is not known, so nothing here shows that it lasts."
    for dim in advice.aim.free:
        if is_numeric(ds, dim) and advice.places[dim] in (0, ds.sizes[dim] - 1) and not dim.endswith("_count"):
            yield f"It lies at the edge of the swept {words_of(design, dim)}: the best may be beyond."
    for parts, whole in ((dict(list(SHARES.items())[1:]), "mass besides payload"), (COSTS, "cost")):
        if all(name in design.variables for name in parts):
            largest = max(parts, key=lambda name: float(design.variables[name]))
            yield f"The largest {whole} is {parts[largest]}, at {amount(design, largest)}."


def checks(design: xr.Dataset) -> list[str]:
    """What the model finds when it flies the design by a more exact method."""
    return list(model_of(design).limits(design))
