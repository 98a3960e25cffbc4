"""What a study does with its model's result: constraints, analyses, and which variables to keep."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from tradespace.analysis.best import best
from tradespace.analysis.crossover import crossover
from tradespace.analysis.knee import default_curve, knee
from tradespace.analysis.pareto import pareto
from tradespace.analysis.plane_change_optimum import plane_change_optimum
from tradespace.analysis.sensitivity import sensitivity
from tradespace.analysis.uncertainty.options import distributions_of, read_options
from tradespace.analysis.uncertainty.spread import spread
from tradespace.core.errors import Faults, InputError, fold, pick, show
from tradespace.core.quantities import ANALYSES
from tradespace.engine import attributes
from tradespace.engine.evaluate import usual_outputs
from tradespace.engine.recipe import without_recipes
from tradespace.kernels.analysis import knee as knee_kernels
from tradespace.results.constraints import apply_bounds, read_bounds
from tradespace.results.doubts import Doubt, read_level
from tradespace.results.objective import objective
from tradespace.results.run import Run
from tradespace.results.steps import stepped_outputs
from tradespace.results.variables import analysis_named, listed, named_variables, spread_dims
from tradespace.study.document import as_table, keyed

FUNCTIONS: dict[str, Callable[..., xr.Dataset]] = dict(
    zip(ANALYSES, (knee, best, crossover, pareto, sensitivity, plane_change_optimum, spread), strict=True)
)


@dataclass
class Plan:
    """The tables of a study that follow ``[inputs]``."""

    analyses: dict[str, dict[str, Any]] = field(default_factory=dict)
    constraints: dict[str, Any] = field(default_factory=dict)
    variables: list[str] | None = None
    #: The keyword arguments of `save`.
    storage: dict[str, bool] = field(default_factory=dict)
    #: A further variable for the report to draw (``of``), and reference lines for it.
    report: dict[str, Any] = field(default_factory=dict)
    #: Whether to refuse an unlikely bare number in a bound or a reference line.
    question: bool = True

    @property
    def _doubt(self) -> Doubt:
        return "refuse" if self.question else "accept"

    @property
    def names(self) -> list[str]:
        """Every word in it that may name a variable."""
        values = [value for table in (*self.analyses.values(), self.report) for value in table.values()]
        items = (item for value in values for item in (value if isinstance(value, list) else [value]))
        return [
            name for item in (*items, *(self.variables or ())) if isinstance(item, str) for name in (item, _bare(item))
        ]

    def sampling(self, run: Run) -> dict[str, Any] | None:
        """The options for uncertainty, if any input is uncertain. They follow ``[best]`` and ``[knee]`` by default."""
        if "uncertainty" not in self.analyses and not distributions_of(run):
            return None
        own, aim = self.analyses.get("uncertainty", {}), self.analyses.get("best", {})
        follows = "of" not in own and fold(str(aim.get("of"))) not in run.data.coords
        usual = {key: aim[key] for key in ("of", "goal") if key in aim and follows}
        if self.analyses.get("knee") and own.get("knee", True) is True:
            own = own | {"knee": self.analyses["knee"]}
        return read_options(run, **usual | own)

    def apply(self, result: xr.Dataset, faults: Faults) -> xr.Dataset:
        """Constrain, analyse, and keep what was asked for."""
        if self.constraints:
            with faults.at("constraints"):
                run = Run.of(result)
                result = apply_bounds(run, read_bounds(run, self.constraints, self._doubt))
        if self.variables is None or not all(map(_is_of_an_analysis, self.variables)):
            result = without_recipes(result)
        run = Run.of(result)
        analyses = dict(self.analyses)
        if "knee" not in analyses and _has_usual_knee(run):
            analyses["knee"] = {}
        with faults.at("uncertainty"):
            analyses.pop("uncertainty", None)
            analyses |= {"uncertainty": options} if (options := self.sampling(run)) else {}
        if self.report:
            with faults.at("report"):
                result = self._with_report(run)
        variables = {name: result.variables[name] for name in result.data_vars}
        faults_before, coords = len(faults), dict(result.coords.variables)
        for name, options in analyses.items():
            with faults.at(name):
                answer = FUNCTIONS[name](result, **options)
                variables |= {key: answer.variables[key] for key in answer.data_vars}
                coords |= {dim: answer.variables[dim] for dim in spread_dims(answer)}
                result = result.assign_attrs(answer.attrs)  # it may have added a caution
        if self.variables is not None and len(faults) == faults_before:
            variables = self._kept(variables, result, faults)
        return xr.Dataset(variables, result.coords, result.attrs).assign_coords(
            {dim: labels for dim, labels in coords.items() if dim not in result.coords}
        )

    def check_spelling(self, names: Collection[str], faults: Faults) -> None:
        """What can be checked when the inputs are too faulty to apply the plan: that its names exist at all."""
        known = {"method": knee_kernels.METHODS, "goal": ("max", "min")}
        tables = {**self.analyses, "report": self.report, "output": {"variables": self.variables}}
        for table, options in {**tables, "constraints": {"of": list(self.constraints)}}.items():
            for key in options.keys() & {"along", "of", "over", "method", "goal", "maximize", "minimize", "variables"}:
                with faults.at("output.variables" if table == "output" else table):
                    for name in listed(key, options[key]):
                        if key in known or not _is_of_an_analysis(name):
                            pick(f"{table} {key}" if key in known else "variable", name, known.get(key, names))

    def _with_report(self, run: Run) -> xr.Dataset:
        of = objective(run, self.report.get("of"))[0]
        lines = as_table(self.report.get("references", {}))
        levels = {label: read_level(run, of, value, self._doubt) for label, value in lines.items()}
        return attributes.with_report(run.data, of, levels)

    def _kept(self, variables: dict[Any, xr.Variable], result: xr.Dataset, faults: Faults) -> dict[Any, xr.Variable]:
        """The variables asked for, and the status that goes with each kind of them."""
        names, made = [], xr.Dataset(variables)
        for name in self.variables or ():
            with faults.at("output.variables"):
                names += named_variables(made, name, [*variables, *result.coords])
        kinds = {analysis_named(name) for name in names if name in variables}
        names += [
            name
            for name, variable in variables.items()
            if analysis_named(name) in kinds and (name == "status" or "options" in variable.attrs)
        ]
        return {name: variables[name] for name in names if name in variables}

    def outputs_needed(self, run: Run) -> list[str] | None:
        """Those of a full result's variables that the kept ones come from; None for all."""
        if self.variables is None or {"knee", "best"} & {fold(str(name)) for name in self.variables}:
            return None
        named = [*self.variables, *self.constraints, *(default_curve(run) or ())]
        others = (options for name, options in self.analyses.items() if name != "uncertainty")
        for options in (*others, *filter(None, [self.report])):
            named += [item for value in options.values() for item in (value if isinstance(value, list) else [value])]
            if "of" not in options:
                named.append(objective(run, None)[0])
        words = {_bare(name) for name in named if isinstance(name, str)}
        if "knee" in self.analyses or "crossover" in self.analyses or default_curve(run):
            usual = usual_outputs(run.model, run.inputs)
            words.update(name for name in stepped_outputs(run) if name in usual)
        return [str(name) for name in run.data.data_vars if fold(str(name)) in words]


def _has_usual_knee(run: Run) -> bool:
    """Whether a swept curve gets its knee unasked. A stated objective needs none, nor does a mission's deadline."""
    curve = default_curve(run)
    if run.problem.objective or curve is None:
        return False
    has_deadline = bool(run.model.legs) and run.has_greatest(run.presentation.times[:1])
    return run.sizes[curve[0]] > 2 and all(name in run for name in curve) and not has_deadline


def _is_of_an_analysis(name: object) -> bool:
    return bool(analysis_named(fold(str(name)))) or fold(str(name)) in ANALYSES


def _bare(name: str) -> str:
    name = fold(name.replace(".", "_"))
    return name.partition("_")[2] if analysis_named(name) else name


def read_plan(document: dict[str, Any], faults: Faults) -> Plan:
    """The plan in a study. Its names are checked when it is applied."""
    plan = Plan()
    for name, function in FUNCTIONS.items():
        if name in document:
            with faults.at(name):
                _, *parameters = inspect.signature(read_options if function is spread else function).parameters.values()
                plan.analyses[name] = keyed(document[name], [p.name for p in parameters if p.kind != p.VAR_KEYWORD])
    with faults.at("constraints"):
        plan.constraints = as_table(document.get("constraints", {}))
    with faults.at("report"):
        plan.report = keyed(document.get("report", {}), ("of", "references"))
    with faults.at("output"):
        output = keyed(document.get("output", {}), ("variables", "float32", "compress"))
        if "variables" in output:
            plan.variables = listed("variables", output.pop("variables"))
            if not plan.variables:
                raise InputError("variables is empty. List some, or leave it out for all.")
        for key, value in output.items():
            if not isinstance(value, bool):
                raise InputError(f"{key} = {show(value)}: give true or false.")
        plan.storage = output
    return plan
