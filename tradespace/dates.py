"""Dates as users give them, and as kernels take them: days from 2000-01-01."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.errors import InputError, show

_EPOCH, _DAY = np.datetime64("2000-01-01", "s"), np.timedelta64(86400, "s")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
#: Nanoseconds, in which xarray holds dates, reach a little further than this each way.
EARLIEST, LATEST = np.datetime64("1700-01-01", "s"), np.datetime64("2250-01-01", "s")


def read_date(value: object, name: str) -> np.datetime64:
    """ISO text, a date or a datetime64, to the second. Blank text and NaT are a missing date."""
    given: Any = value.strip() if isinstance(value, str) else value
    try:
        if isinstance(given, str) and _ISO.match(given):
            given = datetime.datetime.fromisoformat(given)
        if isinstance(given, datetime.datetime) and given.tzinfo:
            given = given.astimezone(datetime.UTC).replace(tzinfo=None)
        if not (isinstance(given, datetime.date | np.datetime64) or (isinstance(given, str) and not given)):
            raise ValueError
        date = np.datetime64(given).astype("M8[s]")
    except (ValueError, TypeError):
        raise InputError(f"{name} = {show(value)} is no date. Give year, month and day, like 2027-03-20.") from None
    if date < EARLIEST or date > LATEST:
        raise InputError(f"{name} = {show_date(date)} is out of range. Give a date from 1700 to 2249.")
    return np.datetime64(date, "ns")


def read_dates(values: Any, name: str) -> NDArray[np.datetime64]:
    """Read an array of dates, or nested lists of them."""
    items = np.asarray(values) if getattr(getattr(values, "dtype", None), "kind", "") == "M" else None
    if items is not None and not ((items < EARLIEST) | (items > LATEST)).any():
        return items.astype("M8[s]").astype("M8[ns]")
    items = np.array(values, object) if items is None else items
    return np.array([read_date(item, name) for item in items.flat], "M8[ns]").reshape(items.shape)


def to_days(dates: Any) -> NDArray[np.float64]:
    """Turn dates into the numbers of days that kernels take."""
    return np.asarray((np.asarray(dates).astype("M8[s]") - _EPOCH) / _DAY)


def from_days(days: Any) -> NDArray[np.datetime64]:
    """Turn numbers of days back into dates, at the nearest second."""
    return np.asarray(_EPOCH + np.round(np.asarray(days) * 86400).astype("m8[s]"), "M8[ns]")


def show_date(date: Any) -> str:
    """A date as ISO text, with the time only if it is not midnight."""
    return str(np.datetime_as_string(date, "auto"))
