"""A result's inputs, formulas and constraints in words."""

from collections.abc import Iterator

import xarray as xr

from tradespace.analysis.slicing import amount, label_of
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.engine.model import LEG
from tradespace.engine.problems.posed import problem_of
from tradespace.report.wording import bounds_in_words
from tradespace.results.recover import model_of
from tradespace.results.run import spread_dims
from tradespace.results.variables import constraints_of

_MOST_LISTED = 8


def inputs_in_words(ds: xr.Dataset) -> Iterator[tuple[str, str]]:
    """The name and the value of each."""
    uncertain = distributions_of(ds)
    for name, coordinate in ds.drop_vars(spread_dims(ds)).coords.items():
        if name == LEG and "legs" in ds.attrs:
            text = ", ".join(f"{leg} ({model.name})" for leg, model in model_of(ds).legs.items())
        elif each := uncertain.get(str(name)):
            low, high = (amount(ds, str(name), value) for value in each.at([0.05, 0.95]))
            family = each.definition.get("scipy", "tabulated")
            text = f"uncertain ({family}): median {label_of(ds, str(name))}, and 90% from {low} to {high}"
        elif not coordinate.ndim:
            text = label_of(ds, str(name))
        elif coordinate.dims != (name,):
            text = f"varies with {', '.join(map(str, coordinate.dims))}"
        elif coordinate.size <= _MOST_LISTED:
            text = ", ".join(label_of(ds, str(name), k) for k in range(coordinate.size))
        else:
            text = f"{coordinate.size:,} values from {label_of(ds, str(name), 0)} to {label_of(ds, str(name), -1)}"
        yield str(name), text
    for name, definition in problem_of(model_of(ds)).formulas.items():
        unit = model_of(ds).quantity(name).unit
        yield name, f"= {definition['formula']}" + ("" if unit == "1" else f", in {unit}")
    for name, bounds in constraints_of(ds).items():
        yield f"constraint on {name}", bounds_in_words(ds, name, bounds)
