"""What a launcher lifts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.core.status import INFEASIBLE, MISSING_INPUT, OK, OUTSIDE_VALIDITY
from tradespace.domain.launchers.launcher import ORBITS, Launcher
from tradespace.domain.named import defined_in
from tradespace.engine.arguments import Arguments, Choice, Launchers, Number, Selectable
from tradespace.engine.blocks.solver import Arrays
from tradespace.engine.constraint import Cause, Limit
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Chain, pointwise_stage
from tradespace.engine.model import Model, register
from tradespace.engine.problems.scores import limit_stage
from tradespace.engine.stages import Solver, Stage
from tradespace.engine.validation import Validation
from tradespace.models.presentation import presented
from tradespace.models.public import public

#: The inputs that only a launch reads.
INPUTS = ("launcher", "orbit", "launch_margin", "adapter_mass")
_LIMIT = Limit(
    "launcher",
    of_design="has a wet mass of {needed}, and {label} can lift {allowed}",
    of_input="can lift {allowed}, and the wet mass is {needed}",
)
_CAUSES = (
    Cause("has no published mass for this launch", "launcher", OUTSIDE_VALIDITY),
    Cause("lifts no more than the adapter", "launcher", INFEASIBLE),
)


class Margins(Arguments):
    """
    Parameters
    ----------
    launcher
        A catalogue name, ``"catalogue"`` for all of them, a file or a `Launcher`.
    launch_margin
        The share of the launcher's performance that is held back; by default 0.
    adapter_mass
        The mass of the payload adapter, kg; by default the launcher's own figure, which is 0 in the catalogue.
    """

    launch_margin: Number | None = None
    adapter_mass: Number | None = None


class Launch(Margins, Selectable):
    """The mass that a launcher lifts, to a launch energy or to an orbit about Earth.

    Parameters
    ----------
    launch_c3
        The square of the excess speed, km²/s².
    orbit
        In place of that, an orbit such as ``"leo"``, ``"sso"``, ``"gto"`` or ``"geo"``.

    Returns
    -------
    xarray.Dataset
        ``launch_capacity``, which is (1 − ``launch_margin``) × the published mass − ``adapter_mass``. Where nothing is
        published, the design is ``outside_validity``.
    """

    launcher: Launchers
    launch_c3: Number | None = None
    orbit: Choice | None = None


@dataclass(frozen=True)
class Capacity:
    """With neither a C3 nor an orbit, the launch is to a C3 of 0."""

    launchers: tuple[Launcher, ...] = ()

    inputs, outputs = ("launch_c3", *INPUTS), ("launch_capacity", "status")

    def cost(self, given: Collection[str]) -> float:
        return 20.0

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        return Capacity(inputs["launcher"].options)

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        codes, goal = np.broadcast_arrays(arrays["launcher"], arrays.get("orbit", arrays.get("launch_c3", 0.0)))
        lifted, adapter = np.full(codes.shape, np.nan), np.zeros(codes.shape)
        for code, launcher in enumerate(self.launchers):
            here = (codes == code) & (goal == goal)
            to_orbit = np.array([dict(launcher.orbits).get(orbit, np.nan) for orbit in ORBITS])
            lifted[here] = to_orbit[goal[here].astype(np.intp)] if "orbit" in arrays else launcher.to_escape(goal[here])
            adapter[here] = launcher.adapter_mass
        capacity = (1 - arrays.get("launch_margin", 0.0)) * lifted - arrays.get("adapter_mass", adapter)
        faults = [np.isnan(sum(arrays.values())), np.isnan(lifted), capacity <= 0]
        status = np.select(faults, [MISSING_INPUT, OUTSIDE_VALIDITY, INFEASIBLE], OK).astype(np.int8)
        return {"launch_capacity": np.where(status == OK, capacity, np.nan), "status": status}


def launch_stages(sources: Mapping[str, str], *, has_mass: bool) -> list[Stage]:
    """The capacity, which bounds ``initial_mass`` or else supplies it.

    ``sources`` has the shared names of the inputs.
    """
    reads = {name: sources[name] for name in Capacity.inputs if name in sources}
    writes = {"launch_capacity": "launch_capacity", "status": "status of the launcher"}
    capacity = Stage(Capacity(), reads, writes, causes=_CAUSES)
    if has_mass:
        return [
            capacity,
            limit_stage("initial_mass", GLOSSARY["initial_mass"], "launch_capacity", _LIMIT, "status of the launch"),
        ]
    return [capacity, pointwise_stage(None, ["launch_capacity"], "initial_mass")]


def check_margins(inputs: Inputs) -> tuple[str, ...]:
    """For a model whose launcher is optional. Returns the outputs that do not follow."""
    if "launcher" not in inputs and (idle := [name for name in INPUTS if name in inputs]):
        raise InputError(f"{idle[0]} is given, but no launcher. Give one, or remove {idle[0]}.")
    return () if "launcher" in inputs else ("launch_capacity",)


def _check(inputs: Inputs) -> tuple[str, ...]:
    if ("launch_c3" in inputs) == ("orbit" in inputs):
        fault = "both launch_c3 and orbit are" if "orbit" in inputs else "neither launch_c3 nor orbit is"
        raise InputError(f"{fault} given. Give one, to say where the launch goes.")
    return ()


def launch_cautions(result: xr.Dataset, *, escapes: bool) -> Iterator[str]:
    """The launchers that have no figures of the kind that is needed; and what those to Earth orbits are worth."""
    if "launcher" not in result.coords:
        return
    held = set(np.unique(result["launcher"].values))
    known = [each for name, each in defined_in(result["launcher"].attrs).items() if name in held]
    if any("advertised" in each.source and each.orbits for each in known) and not escapes:
        yield (
            "the catalogue's masses to Earth orbits are advertised figures: check them in the launcher's user's guide."
        )
    if escapes and known and not any(each.curve or each.polynomial for each in known):
        yield f"{known[0].name} has no figures against C3: `tradespace launchers` shows those that have."


MODEL = register(
    Model(
        "launch",
        Launch,
        Chain(Capacity()),
        references=(),
        order="launcher launch_c3 orbit",
        declares=(replace(GLOSSARY["launch_capacity"], outlives_failure=False),),
        validation=Validation(
            check=_check, cautions=lambda result: launch_cautions(result, escapes="orbit" not in result.coords)
        ),
        presentation=presented(
            assumptions=("A launcher's curve is linear between its published points, and holds for any declination.",),
            objective=("launch_capacity", "max"),
        ),
    )
)
launch = public(Launch, MODEL)
