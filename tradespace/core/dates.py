"""Dates as users give them, and as kernels take them: days from 2000-01-01."""

import datetime
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.core.errors import InputError, show

_EPOCH, _DAY = np.datetime64("2000-01-01", "s"), np.timedelta64(86400, "s")
_JULIAN = re.compile(r"(MJD2000(?= )|MJD|JD) ?(-?\d{1,7}(?:\.\d*)?)", re.IGNORECASE)
#: The Julian date of 2000-01-01.
JULIAN_2000 = 2451544.5
#: What each count of days is at the start of 2000-01-01.
_DAYS_AT_2000 = {"JD": JULIAN_2000, "MJD": 51544.0, "MJD2000": 0.0}
#: A year and a day of that year, with a time, as in CCSDS messages.
_ORDINAL = re.compile(r"\d{4}-\d{3}T.+")
_DEFAULTS = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
#: Nanoseconds, in which xarray holds dates, reach a little further than this each way.
EARLIEST, LATEST = np.datetime64("1700-01-01", "s"), np.datetime64("2250-01-01", "s")


class DateRangeError(InputError):
    """A true date, but outside the years that a result can hold."""


def _from_text(text: str) -> datetime.datetime:
    """A date as people write it. Raises ValueError if it is none, and InputError if it could be either of two."""
    with suppress(ValueError):
        return datetime.datetime.fromisoformat(text)
    if julian := _JULIAN.fullmatch(text):
        days = float(julian[2]) - _DAYS_AT_2000[julian[1].upper()]
        return datetime.datetime(2000, 1, 1) + datetime.timedelta(seconds=round(days * 86400))
    if _ORDINAL.fullmatch(text):
        from dateutil.parser import isoparse

        ordinal: datetime.datetime = isoparse(text)
        return ordinal
    if len(text) > 60 or not re.search(r"(?<![\d:+])\d{4}(?!\d)", text):  # a year of two digits could be a day
        raise ValueError
    from dateutil.parser import UnknownTimezoneWarning, parse

    orders = [False] if re.match(r"\d{4}", text) else [False, True]
    with warnings.catch_warnings(action="error", category=UnknownTimezoneWarning):
        # A part that the text lacks comes from the default, and so differs between these two.
        first, second = ([parse(text, default=default, dayfirst=order) for order in orders] for default in _DEFAULTS)
    month_first: datetime.datetime = first[0]
    if first != second:
        raise ValueError
    if month_first != first[-1]:
        raise InputError(f"could be {month_first:%Y-%m-%d} or {first[-1]:%Y-%m-%d}. Write the one that you mean.")
    return month_first


def read_date(value: object, name: str) -> np.datetime64:
    """Text, a date or a datetime64, to the second and in UTC. Blank text and NaT are a missing date."""
    given: Any = value.strip() if isinstance(value, str) else value
    try:
        if isinstance(given, str) and given:
            given = _from_text(given)
        if isinstance(given, datetime.date) and given != given:  # pandas' NaT
            given = ""
        if isinstance(given, datetime.datetime) and given.tzinfo:
            given = given.astimezone(datetime.UTC).replace(tzinfo=None)
        if not isinstance(given, datetime.date | np.datetime64 | str):
            raise ValueError
        date = np.datetime64(given).astype("M8[s]")
    except InputError as error:
        raise InputError(f"{name} = {show(value)} {error}") from None
    except (ValueError, TypeError, ArithmeticError, Warning):
        raise InputError(f"{name} = {show(value)} is no date. Give year, month and day, like 2027-03-20.") from None
    if date < EARLIEST or date > LATEST:
        raise DateRangeError(f"{name} = {show_date(date)} is out of range. Give a date from 1700 to 2249.")
    return np.datetime64(date, "ns")


def read_dates(values: Any, name: str) -> NDArray[np.datetime64]:
    """Read an array of dates, or nested lists of them."""
    dtype = getattr(values, "dtype", None)
    items = np.asarray(values) if isinstance(dtype, np.dtype) and dtype.kind == "M" else None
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
