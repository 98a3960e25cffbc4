"""The cautions that a page and the terminal give about a stored result."""

from collections.abc import Iterable, Iterator

import xarray as xr

from tradespace.analysis.slicing import without_pending
from tradespace.engine.evaluate import find_cautions
from tradespace.results.constraints import unchecked
from tradespace.results.corrections import misread_input
from tradespace.results.recover import inputs_of, model_of
from tradespace.results.run import is_loaded
from tradespace.results.variables import constraints_of

_MOST_READ = 2_000_000


def _from_values(ds: xr.Dataset) -> list[str]:
    held = without_pending(ds)
    if "status" in held and held["status"].size <= _MOST_READ:
        held = held.assign(status=held["status"].compute())
    return [*find_cautions(model_of(ds), inputs_of(ds), held), *unchecked(ds, constraints_of(ds))]


def not_among(cautions: Iterable[str], told: Iterable[str]) -> list[str]:
    """Two cautions are the same if they agree up to the first colon, after which come their figures."""
    subjects = {each.partition(":")[0] for each in told}
    return [each for each in cautions if each.partition(":")[0] not in subjects]


def all_cautions(stored: xr.Dataset, ds: xr.Dataset, altered: str | None) -> Iterator[str]:
    """The model's cautions about this data; and those that it came with, which may be about more or less."""
    if not is_loaded(model_of(ds)):
        yield f"the stored values are shown unchecked, without what would need the model: {altered}"
    elif altered:
        yield f"the values are shown as they were given, and are not the model's own: {altered}"
    if misread := misread_input(stored):
        yield misread
    fresh = [] if altered else _from_values(ds)
    yield from fresh
    intact = stored.attrs.get("study") == ds.attrs["study"]
    for caution in not_among(stored.attrs.get("cautions", "").splitlines(), fresh):
        yield caution if intact else f"in the run that this result was taken from, {caution}"
