"""The always-thrusting optimum, to set beside a plane change's steering law."""

import numpy as np
import xarray as xr

from tradespace.core.constants import DAY, STANDARD_GRAVITY
from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY
from tradespace.domain.orbit import Orbit
from tradespace.engine.attributes import Record, with_cautions
from tradespace.models.earth.optimal_transfer import optimal_transfer
from tradespace.results.parse import read_result
from tradespace.results.recover import as_plain
from tradespace.results.variables import answer


def plane_change_optimum(ds: xr.Dataset) -> xr.Dataset:
    """What each vehicle of a `plane_change` result would need on the `optimal_transfer`, thrusting throughout.

    The final orbit is the first one with the final inclination, as in Falck and Gefert's SEPSPOT cases.

    Returns
    -------
    xarray.Dataset
        ``optimum_trip_time``, ``optimum_propellant_mass``, ``optimum_delta_v`` and ``optimum_lowest_altitude``.
    """
    run = read_result(ds)
    ds = run.data
    if (model := run.required_model().name) != "plane_change":
        raise InputError(f"the optimum is for a result of plane_change, not of {model}. Leave it out.")

    plain = as_plain(run)

    def bare(name: str) -> xr.DataArray:  # under other dimensions' names, which no input of the transfer has
        stored = plain.stored_input(name)
        return xr.DataArray(stored.data, dims=[f"its {dim}" for dim in stored.dims])

    shape = {name: bare(name) for name in ("semi_major_axis", "eccentricity", "argument_of_periapsis")}
    initial, final = (Orbit(**shape, inclination=bare(f"{end}_inclination")) for end in ("initial", "final"))
    transfer = optimal_transfer(initial=initial, final=final, body=bare("body"))
    dims = [str(dim).removeprefix("its ") for dim in transfer["status"].dims]
    found = {name: xr.Variable(dims, transfer[name].data) for name in ("delta_v", "lowest_altitude")}

    isp, power, efficiency, mass = (ds.variables[name] for name in ("isp", "power", "efficiency", "initial_mass"))
    c = isp.to_base_variable() * STANDARD_GRAVITY
    found["propellant_mass"] = -xr.apply_ufunc(np.expm1, -1e3 * found["delta_v"] / c, dask="allowed") * mass
    found["trip_time"] = found["propellant_mass"] * c**2 / efficiency / power / (2e3 * DAY)
    for name in ("ppu_efficiency", "efficiency_factor", "duty_cycle"):
        found["trip_time"] = found["trip_time"] / ds.variables.get(name, 1)
    found["propellant_mass"] = found["propellant_mass"] * (1 + ds.variables.get("propellant_margin", 0))
    results = {}
    for name, variable in found.items():
        attrs = {"long_name": f"{GLOSSARY[name].description} of the optimal transfer", "units": GLOSSARY[name].unit}
        results[f"optimum_{name}"] = xr.Variable(variable.dims, variable.data, attrs)
    return with_cautions(answer(ds, results, "optimum_delta_v", {}), Record(transfer.attrs).cautions)
