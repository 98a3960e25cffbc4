"""The fixes that changed numbers. A result from before one of them is not altered, though the model now differs."""

import re
from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from tradespace.core.numerals import RAISED_DIGITS
from tradespace.core.status import LAST_VALID
from tradespace.results.run import find_model

#: Meganewton-seconds, and a footnote's mark that became a digit.
_MISREAD_TEXT = re.compile(rf"\bMN[ *·.]s\b|\d+[{RAISED_DIGITS}]")


class _Correction(NamedTuple):
    release: tuple[int, ...]
    #: The analyses that it changed. With none, it changed a model's own values.
    analyses: tuple[str, ...]
    applies: Callable[[xr.Dataset], bool]
    what: str


def _flies(ds: xr.Dataset, name: str) -> bool:
    model = find_model(ds)
    return model is not None and name in [each.name for each in (model, *model.legs.values())]


def _has_time_limit(ds: xr.Dataset) -> bool:
    return any(str(name).endswith("time_limit") for name in ds.coords)


def _has_real_thruster(ds: xr.Dataset) -> bool:
    return any(key in ds.attrs.get("thrusters", "") for key in ('"points"', '"power_range"'))


def _has_steps(ds: xr.Dataset) -> bool:
    return _has_real_thruster(ds) or _flies(ds, "rendezvous") or _flies(ds, "cruise") or _flies(ds, "interplanetary")


def _is_mission(ds: xr.Dataset) -> bool:
    return "legs" in ds.attrs


def _has_failure(ds: xr.Dataset) -> bool:
    """Whether some design failed, or may have."""
    return "status" not in ds or ds["status"].chunks is not None or bool((ds["status"] > LAST_VALID).any())


def _burns_between_orbits(ds: xr.Dataset) -> bool:
    return _flies(ds, "chemical") and any(str(name).endswith("final_node") for name in ds.coords)


def _compares_or_has_bearing(ds: xr.Dataset) -> bool:
    """Whether a formula may compare two values or hold a bearing, or a bound may be met just at its level."""
    return re.search(r'[<>=]|"bounds"|\\u00b0', ds.attrs.get("problem", "")) is not None


def _has_misread_unit(ds: xr.Dataset) -> bool:
    """Whether a result may have been given meganewtons, which were read as millinewtons; or pieces, as parsecs."""
    texts = " ".join(str(ds.attrs.get(name, "")) for name in ("study", "problem"))
    return re.search(r"\b(MN|pcs|[mkM]?Ns)\b|(\d |/)units?\b|\bmN s\b", texts) is not None


_CORRECTIONS = (
    _Correction((0, 4), (), _has_misread_unit, "the reading of MN, Ns and pieces as units"),
    _Correction((0, 4), (), _burns_between_orbits, "two burns between orbits whose apsides are off the line of nodes"),
    _Correction(
        (0, 4),
        (),
        lambda ds: _is_mission(ds) and "launcher" in ds.coords,
        "the orbits that a launcher's mass holds for",
    ),
    _Correction(
        (0, 4),
        (),
        lambda ds: _is_mission(ds) and _has_failure(ds),
        "which missions close, and their failed legs' status",
    ),
    _Correction((0, 4), (), lambda ds: '"free"' in ds.attrs.get("problem", ""), "the search for free inputs"),
    _Correction((0, 4), (), _compares_or_has_bearing, "comparisons at their threshold, and the signs of bearings"),
    _Correction((0, 3), (), _is_mission, "what each leg of a mission takes over from the last"),
    _Correction(
        (0, 3), (), lambda ds: _flies(ds, "cruise"), "which of a cruise's stalled searches count as infeasible"
    ),
    _Correction((0, 3), (), lambda ds: _flies(ds, "spiral"), "the choice of a spiral's operating point"),
    _Correction(
        (0, 3),
        (),
        lambda ds: _flies(ds, "solar_transfer") and _has_time_limit(ds),
        "the search for the least propellant within a time limit",
    ),
    _Correction(
        (0, 3), (), lambda ds: _flies(ds, "solar_transfer"), "the convergence of a solar transfer's last digits"
    ),
    _Correction(
        (0, 3), (), lambda ds: _is_mission(ds) and "life_used" in ds, "life_used where a leg's life is unknown"
    ),
    _Correction(
        (0, 3), ("knee", "crossover", "sensitivity"), _has_steps, "knees, crossovers and sensitivities beside a step"
    ),
)


def _made_by(ds: xr.Dataset) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", str(ds.attrs.get("tradespace_version", "")))[:3]))


def misread_input(ds: xr.Dataset) -> str | None:
    """A caution if a result's study has text that its release misread. Its values then fit the misread inputs."""
    found = _MISREAD_TEXT.search(str(ds.attrs.get("study", "")))
    if not (found and () < _made_by(ds) < (0, 4)):
        return None
    return (
        f"it was made by tradespace {ds.attrs['tradespace_version']}, which misread the {found[0]!r} in its study, and "
        "it keeps that reading. Run the study's own file again."
    )


def corrected(ds: xr.Dataset, analysis: str | None = None) -> str | None:
    """Why a result's values, or those of one of its analyses, may rightly differ from what is computed now."""
    version = str(ds.attrs.get("tradespace_version", ""))
    made_by = _made_by(ds)
    fixes = [
        each.what
        for each in _CORRECTIONS
        if () < made_by < each.release and (not each.analyses or analysis in each.analyses) and each.applies(ds)
    ]
    return (
        f"it was made by tradespace {version}, and a later release has corrected {' and '.join(fixes)}."
        if fixes
        else None
    )
