"""The cautions that a page and the terminal give about a stored result."""

from collections.abc import Iterator

from tradespace.analysis.slicing import without_pending
from tradespace.core.cautions import is_told
from tradespace.engine.budget import Budget
from tradespace.engine.evaluate import find_cautions
from tradespace.results.constraints import unchecked
from tradespace.results.corrections import misread_input
from tradespace.results.run import Run

_MOST_READ = 2_000_000


def _from_values(run: Run, budget: Budget) -> list[str]:
    held = without_pending(run).data
    if "status" in held and held["status"].size <= _MOST_READ:
        held = held.assign(status=held["status"].compute())
    bounded = list(run.record.bounds)
    return [*find_cautions(run.model, run.inputs, held, bounded, budget), *unchecked(run, bounded)]


def all_cautions(stored: Run, run: Run, altered: str | None, budget: Budget) -> Iterator[str]:
    """The model's cautions about this data; and those that it came with, which may be about more or less."""
    if not run.model.is_loaded:
        yield f"the stored values are shown unchecked, without what would need the model: {altered}"
    elif altered:
        yield f"the values are shown as they were given, and are not the model's own: {altered}"
    if misread := misread_input(stored):
        yield misread
    fresh = [] if altered else _from_values(run, budget)
    yield from fresh
    is_intact = stored.record.study == run.record.study
    for line in stored.record.cautions:
        if not any(is_told(caution, [line]) for caution in fresh):
            yield line if is_intact else f"in the run that this result was taken from, {line}"
