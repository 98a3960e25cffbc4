"""The fixes that changed numbers. A result from before one of them is not altered, though the model now differs."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tradespace.core.numerals import RAISED_DIGITS
from tradespace.core.status import LAST_VALID
from tradespace.results.run import Run

#: Meganewton-seconds, and a footnote's mark that became a digit.
_MISREAD_TEXT = re.compile(rf"\bMN[ *·.]s\b|\d+[{RAISED_DIGITS}]")


class _Correction(NamedTuple):
    release: tuple[int, ...]
    #: The analyses that it changed. With none, it changed a model's own values.
    analyses: tuple[str, ...]
    applies: Callable[[Run], bool]
    what: str


def _flies(run: Run, name: str) -> bool:
    return name in [each.name for each in (run.model, *run.model.legs.values())]


def _has_input(run: Run, name: str) -> bool:
    """Whether it was given an input, for the whole or for any leg."""
    return any(run.quantity(str(each)).own_name == name for each in run.data.coords)


def _has_time_limit(run: Run) -> bool:
    return _has_input(run, "time_limit")


def _has_real_thruster(run: Run) -> bool:
    return any({"points", "power_range"} & {*each.definition} for each in run.record.thrusters.values())


def _has_steps(run: Run) -> bool:
    return (
        _has_real_thruster(run) or _flies(run, "rendezvous") or _flies(run, "cruise") or _flies(run, "interplanetary")
    )


def _is_mission(run: Run) -> bool:
    return bool(run.model.legs)


def _has_failure(run: Run) -> bool:
    """Whether some design failed, or may have."""
    return "status" not in run or run["status"].chunks is not None or bool((run["status"] > LAST_VALID).any())


def _burns_between_orbits(run: Run) -> bool:
    return _flies(run, "chemical") and _has_input(run, "final_node")


def _sweeps_chemical_isp(run: Run) -> bool:
    return any(model.name == "chemical" and f"{leg}_isp" in run.sizes for leg, model in run.model.legs.items())


def _bounds_life_of_several_thrusters(run: Run) -> bool:
    return len(run.thruster_inputs) > 1 and run.has_greatest(["life_used"])


def _coasts(run: Run) -> bool:
    switches = (run[str(name)] for name in run.data.coords if run.quantity(str(name)).own_name == "coasting")
    return any(each.values.any() for each in switches)


def _compares_or_has_bearing(run: Run) -> bool:
    """Whether a formula may compare two values or hold a bearing, or a bound may be met just at its level."""
    return re.search(r'[<>=]|"bounds"|\\u00b0', run.problem.text) is not None


def _has_misread_unit(run: Run) -> bool:
    """Whether a result may have been given meganewtons, which were read as millinewtons; or pieces, as parsecs."""
    texts = f"{run.record.study} {run.problem.text}"
    return re.search(r"\b(MN|pcs|[mkM]?Ns)\b|(\d |/)units?\b|\bmN s\b", texts) is not None


_CORRECTIONS = (
    _Correction((0, 4), ("uncertainty",), _has_steps, "the spread of a knee beside a step"),
    _Correction(
        (0, 4), ("uncertainty",), lambda run: bool(run.constraints), "the chance that an unproven design is best"
    ),
    _Correction((0, 4), ("knee", "uncertainty"), _sweeps_chemical_isp, "the input that a mission's knee lies along"),
    _Correction((0, 4), ("sensitivity",), _has_steps, "a sensitivity at a corner, such as full power"),
    _Correction((0, 4), (), _bounds_life_of_several_thrusters, "a limit on life where one leg's is unknown"),
    _Correction((0, 4), (), _coasts, "the last digits of a transfer with coasts"),
    _Correction((0, 4), (), _has_misread_unit, "the reading of MN, Ns and pieces as units"),
    _Correction((0, 4), (), _burns_between_orbits, "two burns between orbits whose apsides are off the line of nodes"),
    _Correction(
        (0, 4),
        (),
        lambda run: _is_mission(run) and run.is_input("launcher"),
        "the orbits that a launcher's mass holds for",
    ),
    _Correction(
        (0, 4),
        (),
        lambda run: _is_mission(run) and _has_failure(run),
        "which missions close, and their failed legs' status",
    ),
    _Correction((0, 4), (), lambda run: bool(run.problem.free), "the search for free inputs"),
    _Correction((0, 4), (), _compares_or_has_bearing, "comparisons at their threshold, and the signs of bearings"),
    _Correction((0, 3), (), _is_mission, "what each leg of a mission takes over from the last"),
    _Correction(
        (0, 3), (), lambda run: _flies(run, "cruise"), "which of a cruise's stalled searches count as infeasible"
    ),
    _Correction((0, 3), (), lambda run: _flies(run, "spiral"), "the choice of a spiral's operating point"),
    _Correction(
        (0, 3),
        (),
        lambda run: _flies(run, "solar_transfer") and _has_time_limit(run),
        "the search for the least propellant within a time limit",
    ),
    _Correction(
        (0, 3), (), lambda run: _flies(run, "solar_transfer"), "the convergence of a solar transfer's last digits"
    ),
    _Correction(
        (0, 3), (), lambda run: _is_mission(run) and "life_used" in run, "life_used where a leg's life is unknown"
    ),
    _Correction(
        (0, 3), ("knee", "crossover", "sensitivity"), _has_steps, "knees, crossovers and sensitivities beside a step"
    ),
)


def _made_by(run: Run) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", run.record.version)[:3]))


def misread_input(run: Run) -> str | None:
    """A caution if a result's study has text that its release misread. Its values then fit the misread inputs."""
    found = _MISREAD_TEXT.search(run.record.study)
    if not (found and () < _made_by(run) < (0, 4)):
        return None
    return (
        f"it was made by tradespace {run.record.version}, which misread the {found[0]!r} in its study, and "
        "it keeps that reading. Run the study's own file again."
    )


def corrected(run: Run, analysis: str | None = None) -> str | None:
    """Why a result's values, or those of one of its analyses, may rightly differ from what is computed now."""
    version = run.record.version
    made_by = _made_by(run)
    fixes = [
        each.what
        for each in _CORRECTIONS
        if () < made_by < each.release and (not each.analyses or analysis in each.analyses) and each.applies(run)
    ]
    return (
        f"it was made by tradespace {version}, and a later release has corrected {' and '.join(fixes)}."
        if fixes
        else None
    )
