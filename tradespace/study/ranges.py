"""``{ from, to, count }`` and its kin."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.core import bare_numbers, dates, units
from tradespace.core.errors import InputError, pick, show
from tradespace.core.quantities import Quantity
from tradespace.study.document import keyed

MAX_COUNT = 20_000_000
KEYS = ("from", "to", "count", "step", "spacing")


def _check_count(count: float) -> None:
    if count > MAX_COUNT:
        raise InputError(
            f"the range has {show(count)} values, and the limit is {MAX_COUNT}. Take fewer: knees are refined "
            "between samples, so a few hundred are plenty."
        )


def _read_dates(keys: dict[str, Any], quantity: Quantity) -> NDArray[np.datetime64]:
    """Read a range of dates, as one of days from the first."""
    start, stop = (float(dates.to_days(dates.read_date(keys[end], end))) for end in ("from", "to"))
    days = replace(quantity, kind="number", name="step")
    return dates.from_days(start + read_range(keys | {"from": 0, "to": stop - start}, days))


def read_range(table: dict[str, Any], quantity: Quantity) -> NDArray[Any]:
    """The values of a range. One with a step stops at the last value that does not pass ``to``."""
    keys = keyed(table, KEYS)
    if not {"from", "to"} <= set(keys) or ("count" in keys) == ("step" in keys):
        raise InputError(f"a range needs from, to, and either count or step; this one has {', '.join(keys)}.")
    if quantity.kind == "date":
        return _read_dates(keys, quantity)
    start, stop = (units.read(keys[end], quantity, refuse_absurd=True) for end in ("from", "to"))
    bare_numbers.question_mixture([keys["from"], keys["to"]], quantity, refuse=True)
    logarithmic = pick("spacing", keys.get("spacing", "linear"), ("linear", "log")) == "log"
    if logarithmic and ("step" in keys or min(start, stop) <= 0):
        raise InputError("spacing = 'log' needs a count, and both ends above 0.")
    if "step" in keys:
        step = abs(units.convert(keys["step"], replace(quantity, reciprocal=False))[0])
        if not 0 < step < math.inf:
            raise InputError(f"step = {show(keys['step'])} goes nowhere. Give a step above 0.")
        if not any(units.convert(keys[end], quantity)[1] for end in ("from", "to")) and not quantity.reciprocal:
            step_of = replace(quantity, name="step")
            bare_numbers.question_neighbour(keys["step"], keys["to"], step_of, is_lower=True, refuse=False)
        if quantity.questioned and start != stop and abs(stop - start) / step + 1e-9 < 1:
            units.object_to(
                f"the step of {quantity.name}, {units.as_written(step, quantity)}, is longer than its range, so only "
                "the first value is run. Give a shorter step, with its unit.",
                refuse=False,
            )
        _check_count(abs(stop - start) / step + 1)
        values = start + math.copysign(step, stop - start) * np.arange(int(abs(stop - start) / step + 1e-9) + 1)
    else:
        count = keys["count"]
        if isinstance(count, bool) or not isinstance(count, int | float) or not count >= 1 or count % 1 > 0:
            raise InputError(f"count = {show(count)}: give a whole number, at least 1.")
        _check_count(count)
        if (count == 1) != (start == stop):
            raise InputError(f"count = {count:g} cannot run from {start:g} to {stop:g}. Change one of them.")
        values = np.geomspace(start, stop, int(count)) if logarithmic else np.linspace(start, stop, int(count))
    # Remove the last bit's noise, so that 0.3 in a range of tenths can be selected as 0.3.
    tidy = values.round(12 - math.floor(math.log10(max(abs(start), abs(stop), 1e-30))))
    values = np.where(np.abs(tidy - values) <= 4e-16 * max(abs(start), abs(stop)), tidy, values)
    return np.clip(values, min(start, stop), max(start, stop))
