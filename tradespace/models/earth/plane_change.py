"""A change of inclination by Falck and Gefert's steering."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import InputError
from tradespace.core.quantities import GLOSSARY, Quantity, choice
from tradespace.core.status import MEANINGS, OK
from tradespace.engine.arguments import Choice, Number, Selectable
from tradespace.engine.given import Inputs
from tradespace.engine.inputs import read_inputs
from tradespace.engine.model import Model, register
from tradespace.engine.validation import Validation
from tradespace.kernels.orbits.plane_change import either_method as kernels
from tradespace.kernels.orbits.plane_change.manoeuvre import ManoeuvreRows
from tradespace.kernels.orbits.plane_change.propagated import TRACK_WIDTH, trace
from tradespace.kernels.runtime.tile import In, rows_of
from tradespace.models import sources
from tradespace.models.hardware.shared import Duty, Losses
from tradespace.models.presentation import presented
from tradespace.models.public import public

#: An argument of periapsis within this many degrees of a balance is on it.
_NEAR_BALANCE = 0.5

_QUANTITIES = (
    Quantity("inclination_error", "degree", "miss of the final inclination", label="inclination error"),
    choice("steering", "steering law", "coast", "raise", "lower", role="choice"),
    choice("method", "method", *kernels.METHODS),
)


class PlaneChange(Duty, Losses, Selectable):
    """The time and propellant to change an orbit's inclination, thrusting where that is efficient.

    Parameters
    ----------
    semi_major_axis, eccentricity, argument_of_periapsis
        The first orbit: km, and degrees. Its node is at 0.
    initial_inclination, final_inclination
        Degrees, from 0 to 180.
    threshold
        With ``"coast"``, the least efficiency worth thrusting at, from 0 to below 1.
    isp, power, efficiency, initial_mass
        The vehicle: s, kW, the thruster's efficiency, and kg.
    steering
        ``"coast"`` thrusts along the orbit normal or not at all. ``"raise"`` and ``"lower"`` always thrust, with the
        efficiency as the normal share and the rest along or against the velocity; they ignore ``threshold``.
    method
        ``"averaged"`` over each revolution, for sweeps; or ``"propagated"`` from periapsis in Cartesian coordinates.
    body
        The central body.

    Returns
    -------
    xarray.Dataset
        ``trip_time``, ``thrust_time``, ``propellant_mass``, ``delta_v``, the final elements, and the
        ``inclination_error`` that is left very near the equator.

    Warns
    -----
    TradespaceWarning
        If a case starts with its argument of periapsis on an unstable balance.

    References
    ----------
    .. [1] Falck and Gefert, NASA TM-2002-211871, 2002.
    """

    semi_major_axis: Number
    eccentricity: Number = 0.0
    argument_of_periapsis: Number = 0.0
    initial_inclination: Number
    final_inclination: Number
    threshold: Number = 0.0
    isp: Number
    power: Number
    efficiency: Number
    initial_mass: Number
    steering: Choice = "coast"
    method: Choice = "averaged"
    body: Choice = "earth"


def _check(inputs: Inputs) -> tuple[str, ...]:
    for name, given in inputs.items():
        if given.quantity.kind == "number" and not given.is_number:
            raise InputError(f"{name} = {given.label.values.item()!r} has no meaning for plane_change. Give a number.")
    return ()


def _cautions(result: xr.Dataset) -> Iterator[str]:
    names = ("eccentricity", "argument_of_periapsis", "initial_inclination", "final_inclination")
    variables = [result.variables[name].to_base_variable() for name in names]
    if any(variable.chunks is not None for variable in variables):
        return
    # One small factor at a time, since all four together may span a vast grid.
    e, omega, start, end = variables
    outward = (end - start) * (90 - start)
    for balance, moving, way in ((90, outward > 0, "away from"), (0, outward < 0, "toward")):
        factors = [e > 0, abs((omega - balance + 90) % 180 - 90) < _NEAR_BALANCE, moving & (start % 180 != 0)]
        shared_dims = [dim for dim in result.dims if sum(dim in factor.dims for factor in factors) > 1]
        first, second, third = (f.any([dim for dim in f.dims if dim not in shared_dims]) for f in factors)
        if (first & second & third).any():
            yield (
                f"argument_of_periapsis = {balance}° (or {balance + 180}°) is an unstable balance when moving {way} "
                "the equatorial plane. 'averaged' stays on it, but a real trajectory slides off: compare "
                "method='propagated', or start a few degrees away."
            )


MODEL = register(
    Model(
        "plane_change",
        PlaneChange,
        kernels.plane_change,
        declares=_QUANTITIES,
        references=(sources.FALCK_GEFERT,),
        order="... propellant_margin ppu_efficiency efficiency_factor duty_cycle",
        validation=Validation(check=_check, cautions=_cautions),
        presentation=presented(
            assumptions=(
                "Power and Isp are constant, and the thrust can be turned at once.",
                sources.ORBIT_ASSUMPTION,
            ),
            objective=("propellant_mass", "min"),
            knees={"threshold": ("trip_time", "propellant_mass")},
            headline=("trip_time", "thrust_time", "propellant_mass", "threshold", "delta_v", "isp", "power"),
            masses=(("propellant_mass", "min"),),
        ),
    )
)
plane_change = public(PlaneChange, MODEL)


def plane_change_trajectory(**inputs: Any) -> xr.Dataset:
    """The path of one `plane_change`, propagated. It takes that model's inputs, one value each.

    Returns
    -------
    xarray.Dataset
        ``position`` (km) and ``velocity`` (km/s) along ``axis``, with z the pole and x the first node; ``mass``;
        and whether it is ``thrusting`` from then on. Samples along ``elapsed_time`` include every switch.
    """
    given = read_inputs(MODEL, MODEL.complete(inputs))
    if swept := [name for name, value in given.items() if value.values.ndim]:
        raise InputError(f"a trajectory is of one case, but {swept[0]} has several values. Give one.")
    si = {name: float(v.values) * (v.quantity.to_si if v.quantity.unit else 1) for name, v in given.items()}
    _check(given)
    si["power"] *= math.prod(si.get(name, 1) for name in ("ppu_efficiency", "efficiency_factor", "duty_cycle"))
    values = tuple(si[name] for name in rows_of(ManoeuvreRows, In))
    status, rows, speed = trace(values, np.empty((1, TRACK_WIDTH)))
    if status != OK:
        raise InputError(f"this case has no trajectory: it is {MEANINGS[status]}. Try a smaller plane change.")
    trace(values, track := np.empty((rows, TRACK_WIDTH)))
    length, time = si["semi_major_axis"], GLOSSARY["elapsed_time"]
    path = ("elapsed_time", "axis")
    variables = {
        "position": (path, track[:, :3] * length / 1e3, {"long_name": "position", "units": "km"}),
        "velocity": (path, track[:, 3:6] * speed / 1e3, {"long_name": "velocity", "units": "km/s"}),
        "mass": (path[0], track[:, 6] * si["initial_mass"], {"long_name": "mass", "units": "kg"}),
        "thrusting": (path[0], track[:, 8] != 0, {"long_name": "whether thrust is on"}),
    }
    coords = {
        time.name: (time.name, track[:, 7] * length / speed / time.to_si, time.attrs),
        "axis": list("xyz"),
    }
    return xr.Dataset(variables, coords, {"references": sources.FALCK_GEFERT})
