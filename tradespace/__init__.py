"""Trade studies for electric-propulsion spacecraft.

The names listed in ``__all__`` are the public interface; every submodule but ``plot`` is private. They load
on first use, so that the command line starts at once.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace._version import __version__
from tradespace.errors import InputError, TradespaceWarning

if TYPE_CHECKING:
    from tradespace import plot
    from tradespace.analysis.best import best
    from tradespace.analysis.constrain import constrain
    from tradespace.analysis.crossover import crossover
    from tradespace.analysis.knee import knee
    from tradespace.analysis.optimum import plane_change_optimum
    from tradespace.analysis.pareto import pareto
    from tradespace.analysis.sensitivity import sensitivity
    from tradespace.models.edelbaum import edelbaum
    from tradespace.models.interplanetary import interplanetary
    from tradespace.models.one_way import one_way
    from tradespace.models.optimal_transfer import optimal_transfer
    from tradespace.models.plane_change import plane_change, plane_change_trajectory
    from tradespace.models.round_trip import round_trip
    from tradespace.models.shortest_time import shortest_time
    from tradespace.models.steering import plane_change_efficiency, switching_anomalies
    from tradespace.models.tug import tug
    from tradespace.models.variable_isp import isp_profile, variable_isp
    from tradespace.orbit import Orbit
    from tradespace.readers.results import load
    from tradespace.report.page import write_report
    from tradespace.store.export import export
    from tradespace.store.save import save
    from tradespace.study.run import run
    from tradespace.thrusters.catalogue import catalogue
    from tradespace.thrusters.throttle import read_thruster, read_thrusters
    from tradespace.thrusters.thruster import Thruster

#: Where each name lives, unless it is a model.
_HOMES = {
    "Orbit": "orbit",
    "Thruster": "thrusters.thruster",
    "best": "analysis.best",
    "catalogue": "thrusters.catalogue",
    "constrain": "analysis.constrain",
    "crossover": "analysis.crossover",
    "export": "store.export",
    "isp_profile": "models.variable_isp",
    "knee": "analysis.knee",
    "load": "readers.results",
    "pareto": "analysis.pareto",
    "plane_change_efficiency": "models.steering",
    "plane_change_optimum": "analysis.optimum",
    "plane_change_trajectory": "models.plane_change",
    "read_thruster": "thrusters.throttle",
    "read_thrusters": "thrusters.throttle",
    "run": "study.run",
    "save": "store.save",
    "sensitivity": "analysis.sensitivity",
    "switching_anomalies": "models.steering",
    "write_report": "report.page",
}

__all__ = [
    "InputError",
    "Orbit",
    "Thruster",
    "TradespaceWarning",
    "__version__",
    "best",
    "catalogue",
    "constrain",
    "crossover",
    "edelbaum",
    "export",
    "interplanetary",
    "isp_profile",
    "knee",
    "load",
    "one_way",
    "optimal_transfer",
    "pareto",
    "plane_change",
    "plane_change_efficiency",
    "plane_change_optimum",
    "plane_change_trajectory",
    "plot",
    "read_thruster",
    "read_thrusters",
    "round_trip",
    "run",
    "save",
    "sensitivity",
    "shortest_time",
    "switching_anomalies",
    "tug",
    "variable_isp",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("tradespace.plot")
    if name in _HOMES or (name.isidentifier() and Path(__file__).with_name("models").joinpath(f"{name}.py").is_file()):
        importlib.import_module("tradespace.models")  # results name their model, so all must be registered
        home = importlib.import_module(f"tradespace.{_HOMES.get(name, f'models.{name}')}")
        if hasattr(home, name):
            return globals().setdefault(name, getattr(home, name))
    raise AttributeError(f"module 'tradespace' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
