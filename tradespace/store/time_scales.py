"""Instants as days from 2000-01-01 in atomic time (TAI), from and to the scales that ephemerides use.

ERFA's plain ufuncs are used throughout. Its wrappers would warn of every date past its table of leap seconds, and
nothing can be done about those: no further leap second is assumed.
"""

import numpy as np
from numpy.typing import NDArray

from tradespace.core.constants import DAY
from tradespace.core.dates import JULIAN_2000

Days = NDArray[np.float64]

_TT_MINUS_TAI = 32.184  # s


def tai_from_tdb(days: Days) -> Days:
    """From the dynamical time of the planets' ephemeris."""
    from erfa import ufunc

    tdb_minus_tt = ufunc.dtdb(JULIAN_2000, days, 0.0, 0.0, 0.0, 0.0)  # at Earth's centre
    return np.asarray(days - (tdb_minus_tt + _TT_MINUS_TAI) / DAY)


def tai_from_utc(days: Days) -> Days:
    """From dates in UTC, counted with 86,400 s to every day."""
    from erfa import ufunc

    year, month, day, fraction, _ = ufunc.jd2cal(JULIAN_2000, days)
    tai_minus_utc, _ = ufunc.dat(year, month, day, fraction)
    return np.asarray(days + tai_minus_utc / DAY)


def utc_texts(days: Days) -> list[str]:
    """Instants in TAI as ISO text in UTC, to the microsecond. A leap second is second 60."""
    from erfa import ufunc

    whole = np.floor(days)
    *utc, _ = ufunc.taiutc(JULIAN_2000 + whole, days - whole)
    years, months, dates, times, _ = ufunc.d2dtf(b"UTC", 6, *utc)
    fields = zip(years.tolist(), months.tolist(), dates.tolist(), times.tolist(), strict=True)
    return [
        f"{year:04}-{month:02}-{date:02}T{hour:02}:{minute:02}:{second:02}.{microsecond:06}"
        for year, month, date, (hour, minute, second, microsecond) in fields
    ]
