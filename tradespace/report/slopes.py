"""The sensitivities of the designs that a page recommends, which are solved together and not setting by setting."""

from collections.abc import Sequence

import xarray as xr

from tradespace.analysis.recommend.candidates import ROW
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.sensitivity import continuous_inputs, find_sensitivities
from tradespace.results.audit import with_outputs
from tradespace.results.run import Run
from tradespace.results.variables import variables_of, without_analyses


class Slopes:
    """Those of the objective of some advice about one run. They are solved when the first is asked for."""

    def __init__(self, run: Run, advice: Sequence[Advice]) -> None:
        self._run = run
        self._advice = advice
        self._solved: dict[tuple[int, ...], xr.Dataset] = {}

    def at(self, advice: Advice) -> xr.Dataset | None:
        """Those of one design; None if the model does not give its objective, or no input can change by a percent."""
        run, of = self._run, advice.aim.of
        if not self._can_be_found(advice):
            return None
        if run.analyses.get("sensitivity") == {"of": of}:
            stored = run.data[variables_of(run.data, "sensitivity")]
            return stored.isel(advice.indices, missing_dims="ignore").compute()
        thrusters = self._thrusters_of(advice)
        alike = [each for each in self._advice if self._thrusters_of(each) == thrusters]
        if thrusters not in self._solved:
            self._solved[thrusters] = find_sensitivities(self._designs(alike), of).reset_coords(drop=True)
        row = next(row for row, each in enumerate(alike) if each is advice)
        return self._solved[thrusters].isel({ROW: row}, missing_dims="ignore")

    def _can_be_found(self, advice: Advice) -> bool:
        design = self._advice[0].design
        return advice.aim.of in design.outputs and bool(continuous_inputs(design.inputs))

    def _thrusters_of(self, advice: Advice) -> tuple[int, ...]:
        """Where a sensitivity looks for steps depends on the thrusters, so only those alike are solved together."""
        dims = dict.fromkeys(dim for name in self._run.thruster_inputs for dim in self._run[name].dims)
        return tuple(advice.indices[str(dim)] for dim in dims)

    def _designs(self, advice: Sequence[Advice]) -> Run:
        if len(advice) == 1:
            return advice[0].design
        rows = {dim: xr.Variable(ROW, [each.indices[dim] for each in advice]) for dim in advice[0].indices}
        return with_outputs(self._run.with_data(without_analyses(self._run.data).isel(rows).compute()))
