"""Designs whose figures are written down, so that a policy is tested without any physics."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tradespace.analysis.recommend.aim import Aim
from tradespace.analysis.recommend.candidates import Candidates
from tradespace.results.run import Run


def candidates(axes, aim, bounds=None, **figures):
    """Each figure is an array on the axes in order. A design whose objective is NaN is infeasible."""
    dims = list(axes)
    variables = {name: (dims, np.array(values, float)) for name, values in figures.items()}
    status = np.where(np.isnan(variables[aim.of][1]), 3, 0).astype(np.int8)
    attrs = {"model": "fixed_power"} | ({"constraints": bounds} if bounds else {})
    data = xr.Dataset(variables | {"status": (dims, status)}, axes, attrs)
    return Candidates(Run.of(data), replace(aim, choices=tuple(dim for dim in dims if dim != aim.traded)))


def most(name, **more):
    return Aim(name, 1.0, True, (), **more)


def winner(found, decision):
    """The labels of the design that a decision puts first."""
    indices = found.best(decision.merit)[0]
    return tuple(found.run[dim].values[index].item() for dim, index in indices.items())
