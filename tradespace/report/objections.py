"""What a reviewer would ask about a recommended design and its runner-up."""

from collections.abc import Iterator

import xarray as xr

from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.slicing import amount, is_numeric, label_of, words_of
from tradespace.core.quantities import GLOSSARY
from tradespace.core.status import ISP_AT_MAXIMUM, ISP_AT_MINIMUM
from tradespace.report.refinement import finer_designs, what_binds
from tradespace.results.recover import as_plain, model_of, thrusters_of
from tradespace.results.run import meaning_of
from tradespace.results.variables import constraints_of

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
    if value("binding_limit") == GLOSSARY["binding_limit"].flags.index("max_power"):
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
    yield from what_binds(design)
    yield from () if altered else finer_designs(ds, design, advice)
    yield from (f"It {flaw}." for flaw in flaws(design))
    if "life_used" in design and design["life_used"].isnull() and "life_used" not in constraints_of(ds):
        yield "The life of its thruster is not known, so nothing here shows that it lasts."
    for dim in advice.aim.free:
        if (
            is_numeric(ds, dim)
            and advice.places[dim] in (0, ds.sizes[dim] - 1)
            and meaning_of(ds, dim).stepped != "in units"
        ):
            yield f"It lies at the edge of the swept {words_of(design, dim)}: the best may be beyond."


def checks(design: xr.Dataset) -> list[str]:
    """What the model finds when it flies the design by a more exact method."""
    return list(model_of(design).limits(as_plain(design)))
