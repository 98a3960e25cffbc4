"""The statistics of a result's designs over its uncertain inputs, as labelled variables."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tradespace.analysis.curves import ordered
from tradespace.analysis.knee import finder_of, read_rule
from tradespace.analysis.uncertainty.options import distributions_of, read_options
from tradespace.analysis.uncertainty.sampling import SOBOL_NAMES, InPieces, KneeSpread, Spread, Trials, draw
from tradespace.engine.blocks import lazy
from tradespace.engine.blocks.chunking import block_points, choose_chunks, read_chunks
from tradespace.engine.blocks.resources import require_memory, thread_count
from tradespace.engine.evaluate import offered_outputs, outline_of
from tradespace.engine.grid import Grid, lay_out
from tradespace.results.run import Run
from tradespace.results.steps import markers_to_solve
from tradespace.results.variables import SPREAD_DIMS, answer

#: The knee's spread takes only the first samples, since each costs a whole curve.
KNEE_SAMPLES = 512
#: The least time for one evaluation, with its share of the sorting and the sums.
_LEAST_NANOSECONDS = 10
_ENDS = {
    "": "",
    "_low": ", low end of its 95% confidence interval",
    "_high": ", high end of its 95% confidence interval",
}


@dataclass(frozen=True)
class _Job:
    """One pass over the designs."""

    work: InPieces
    sizes: Mapping[str, int]
    variables: Mapping[str, xr.Variable]

    def run(
        self, leading: Mapping[str, Mapping[str, int]], reduced: str | None, chunks: object
    ) -> dict[str, xr.Variable]:
        """The arrays named in ``leading``, each with the further first dimension that is given there, if any."""
        dims, kept = list(self.sizes), [dim for dim in self.sizes if dim != reduced]
        dropped = tuple(k for k, dim in enumerate(dims) if dim == reduced)
        bytes_per_design = 8 * sum(math.prod(lead.values()) for lead in leading.values())
        if chunks is None:
            designs = math.prod(self.sizes[dim] for dim in kept)
            require_memory(designs * bytes_per_design, f"{designs:.3g} designs", "Pass chunks='auto', and use ts.save.")
            arrays = {name: lazy.aligned(v.values, v.dims, dims) for name, v in self.variables.items()}
            found = self.work(arrays, thread_count())
            data = {name: found[name].squeeze(tuple(k - len(dims) for k in dropped)) for name in leading}
        else:
            fixed = read_chunks(chunks, self.sizes) | {dim: self.sizes[dim] for dim in self.work.whole}
            lengths = choose_chunks(
                self.sizes, block_points(bytes_per_design, self.work.nanoseconds), self.work.cheap, fixed
            )
            blocks = lazy.map_blocks("uncertainty", self.work, self.variables, lengths)
            data = {name: lazy.take(blocks, name, float, dropped, sum(lead.values())) for name, lead in leading.items()}
        return {name: xr.Variable((*leading[name], *kept), values) for name, values in data.items()}


def _trials(run: Run, grid: Grid, draws: Mapping[str, Any], kept: list[str]) -> Trials:
    constraints = tuple(run.constraints)
    offered = offered_outputs(run.model, grid.inputs)
    wanted = {*kept, *(each.variable for each in constraints)}
    solver = run.model.solver(grid.inputs, [name for name in offered if name in wanted])
    return Trials(solver, tuple(grid.inputs), draws, constraints, tuple(name for name in kept if name in offered))


def _job(
    run: Run, grid: Grid, reduce: Spread | KneeSpread, whole: list[str], masks: Mapping[str, xr.Variable] | None = None
) -> _Job:
    trials, model = reduce.trials, run.model
    extents = grid.extents
    extents.update({name: {"the samples": trials.size} for name in trials.draws})
    each = max(model.nanoseconds(extents) / math.prod(grid.sizes.values()), _LEAST_NANOSECONDS * trials.size)
    together = trials.size * math.prod(grid.sizes[dim] for dim in whole) if isinstance(reduce, Spread) else 0
    require_memory(32 * together, f"{together:.3g} samples of rival designs", "Take fewer samples, or set sobol false.")
    named = (*(constraint.variable for constraint in trials.constraints), *whole)
    variables = {name: run[name].to_base_variable() for name in named if run.is_input(name)}
    variables |= {name: given.values for name, given in grid.inputs.items()} | dict(masks or {})
    work = InPieces(reduce, tuple(grid.sizes), tuple(whole), tuple(model.cheap_dims(extents)), each)
    return _Job(work, grid.sizes, variables)


def _design_job(run: Run, options: Mapping[str, Any]) -> _Job:
    grid, distributions = lay_out(run.model, run.inputs), distributions_of(run)
    draws = draw(distributions, options["samples"], options["seed"], mixed=options["sobol"] and len(distributions) > 1)
    rivals = tuple(list(grid.sizes).index(dim) for dim in options["over"])
    trials, levels = _trials(run, grid, draws, [options["of"]]), tuple(options["quantiles"])
    spread = Spread(trials, options["samples"], levels, rivals, options["goal"] == "max", options["sobol"])
    return _job(run, grid, spread, options["over"])


def _knee_job(run: Run, options: Mapping[str, Any]) -> _Job:
    rule = read_rule(Run.of(outline_of(run.model, run.inputs)), **options["knee"])
    run = run.with_data(ordered(run.data.coords.to_dataset(), rule.dim))
    grid = lay_out(run.model, run.inputs)
    draws = draw(distributions_of(run), min(options["samples"], KNEE_SAMPLES), options["seed"], mixed=False)
    finder = finder_of(rule, "1", list(grid.sizes).index(rule.dim))
    finder = replace(finder, smooth=() if rule.along == rule.dim else (rule.along,), warns=False)
    markers, masks = markers_to_solve(run)
    outputs = [rule.along, rule.of, *(marker.output for marker in markers.values())]
    trials = _trials(run, grid, draws, list(dict.fromkeys(outputs)))
    return _job(run, grid, KneeSpread(trials, finder, tuple(options["quantiles"]), markers), [rule.dim], masks)


def work_of(run: Run, options: Mapping[str, Any]) -> tuple[int, float]:
    """The number of evaluations that options which have been read ask for, and their rough time in nanoseconds."""
    jobs = [_design_job(run, options), *([_knee_job(run, options)] if options["knee"] else [])]
    designs = math.prod(jobs[0].sizes.values())
    return designs * sum(job.work.reduce.trials.size for job in jobs), designs * sum(
        job.work.nanoseconds for job in jobs
    )


def rivals_of(ds: xr.Dataset, over: list[str]) -> str:
    """What ``chance_best`` records of the designs that competed, since it is wrong for any other selection of them."""
    return json.dumps({dim: sorted(map(str, np.ravel(ds[dim].values))) for dim in over})


def _of_designs(run: Run, options: Mapping[str, Any], chunks: object) -> dict[str, xr.Variable]:
    of, quantity = options["of"], run.model.quantity(options["of"])
    leading: dict[str, dict[str, int]] = {"mean": {}, "quantile": {"quantile": len(options["quantiles"])}}
    leading["chance_feasible"] = {}
    if options["over"]:
        leading["chance_best"] = {}
    if options["sobol"]:
        leading |= {name: {"uncertain": len(distributions_of(run))} for name in SOBOL_NAMES}
    found = _design_job(run, options).run(leading, None, chunks)
    words = {
        "mean": f"mean {quantity.description}",
        "quantile": f"quantile of the {quantity.description}",
        "chance_feasible": "chance of being feasible",
        "chance_best": "chance of being the best",
        **{
            f"sobol_{kind}{end}": f"{kind} Sobol index{text}"
            for kind in ("first", "total")
            for end, text in _ENDS.items()
        },
    }
    for name, variable in found.items():
        variable.attrs = {"long_name": words[name], "units": quantity.unit if name in ("mean", "quantile") else "1"}
    if options["over"]:
        found["chance_best"].attrs["rivals"] = rivals_of(run.data, options["over"])
    return {f"{name}_{of}" if name in ("mean", "quantile") else name: variable for name, variable in found.items()}


def _of_knees(run: Run, options: Mapping[str, Any], chunks: object) -> dict[str, xr.Variable]:
    job, along, method = _knee_job(run, options), options["knee"]["along"], options["knee"]["method"]
    found = job.run({"quantile": {"quantile": len(options["quantiles"])}, "chance_knee": {}}, job.work.whole[0], chunks)
    attrs = run[along].attrs if along in run else run.model.quantity(along).attrs
    where = f"quantile of the {attrs.get('long_name', along)} at the {method} knee"
    found["quantile"].attrs = {"long_name": where, "units": attrs.get("units", "1")}
    found["chance_knee"].attrs = {"long_name": "chance that the knee lies within the sweep", "units": "1"}
    return {f"quantile_knee_{along}": found["quantile"], "chance_knee": found["chance_knee"]}


def spread(ds: xr.Dataset, chunks: object = None, **asked: Any) -> xr.Dataset:
    """The statistics of `uncertainty`, for a result whose coordinates hold distributions. Lazy if the result is."""
    run = Run.of(ds)
    options = read_options(run, **asked)
    if chunks is None and any(variable.chunks is not None for variable in ds.variables.values()):
        chunks = "auto"
    variables = _of_designs(run, options, chunks) | (_of_knees(run, options, chunks) if options["knee"] else {})
    labels = {"quantile": options["quantiles"], "uncertain": list(distributions_of(run))}
    coords = {dim: xr.Variable(dim, labels[dim], {"long_name": words}) for dim, words in SPREAD_DIMS.items()}
    return answer(ds.assign_coords(coords), variables, "chance_feasible", options)
