"""One-way transfer with the best history of Isp."""

from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError, show
from tradespace.core.quantities import Quantity, share
from tradespace.core.status import LAST_VALID
from tradespace.engine.evaluate import outline, solve
from tradespace.engine.inputs import read_input
from tradespace.engine.model import Model, register
from tradespace.kernels.vehicles import variable_isp as kernels
from tradespace.models import sources
from tradespace.models.public import public
from tradespace.models.sizing import shared as vehicles
from tradespace.results.parse import read_result
from tradespace.results.recover import as_plain, recompute
from tradespace.results.run import Run

_QUANTITIES = (
    Quantity("initial_isp", "s", "initial specific impulse", stepped="in rows", label="initial Isp"),
    Quantity("final_isp", "s", "final specific impulse", stepped="in rows", label="final Isp"),
    share("mass_fraction", "remaining share of initial mass"),
)


class VariableIsp(vehicles.Vehicle, vehicles.Spiral, vehicles.Timed):
    """The payload carried one way at constant power, when Isp may vary along the way.

    The payload is never less than that of `one_way`.

    Returns
    -------
    xarray.Dataset
        The outputs of `one_way`, with ``initial_isp`` and ``final_isp`` for ``isp``. ``efficiency`` is the
        average over time. `isp_profile` gives the whole history.

    References
    ----------
    .. [1] Martinez-Sanchez, MIT 16.522, Lecture 2.
    """


MODEL = register(
    Model(
        "variable_isp",
        VariableIsp,
        kernels.variable_isp,
        declares=_QUANTITIES,
        references=(sources.MARTINEZ_SANCHEZ,),
        order=vehicles.ORDER,
        validation=vehicles.validated(),
        presentation=vehicles.presented(
            assumptions=(
                *vehicles.ASSUMPTIONS,
                vehicles.SPIRAL_ASSUMPTION,
                "The thrusters take the full power at every Isp they use, and changing Isp adds no mass.",
            ),
            knees=vehicles.PAYLOAD_KNEE,
        ),
    )
)
variable_isp = public(VariableIsp, MODEL)


def isp_profile(result: xr.Dataset | None = None, *, samples: int = 101, **inputs: Any) -> xr.Dataset:
    """The history of Isp in each design of `variable_isp`.

    Parameters
    ----------
    result
        A result of `variable_isp`; or leave it out, and give that model's inputs as keywords.
    samples
        The number of evenly spaced times.

    Returns
    -------
    xarray.Dataset
        ``elapsed_time``, ``isp``, ``efficiency`` and the remaining ``mass_fraction``, along a further dimension
        ``elapsed_fraction`` from 0 to 1. It is lazy if the result is.
    """
    chunks = inputs.pop("chunks", None)
    if result is None:
        result = outline(MODEL, MODEL.complete(inputs))
        result = result.drop_vars(list(result.data_vars))
    elif inputs or not isinstance(result, xr.Dataset) or Run.of(result).record.model_name != MODEL.name:
        raise InputError("isp_profile takes either a result of variable_isp or that model's inputs. Give one.")
    if not isinstance(samples, int | np.integer) or not 2 <= samples <= 10_000_000:
        raise InputError(f"samples = {show(samples)}: give a whole number from 2 to ten million.")
    elapsed = read_input(np.linspace(0, 1, samples), MODEL.quantity("elapsed_fraction"))
    if chunks is None and result.chunks:
        chunks = "auto"
    run = read_result(result)
    flown = recompute(run, [], chunks).variables["status"]
    profile = solve(_PROFILE, as_plain(run).inputs | {"elapsed_fraction": elapsed}, chunks=chunks)
    values = {name: v.where(flown <= LAST_VALID) for name, v in profile.data_vars.variables.items()}
    values["status"] = flown.set_dims(profile["status"].sizes)
    return profile.assign({name: xr.Variable(v.dims, v.data, profile[name].attrs) for name, v in values.items()})


_PROFILE = Model("isp_profile", VariableIsp, kernels.isp_profile, MODEL.references, declares=_QUANTITIES)
