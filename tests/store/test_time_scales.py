"""The time scales of an ephemeris."""

import numpy as np
import pytest

from tradespace.core.dates import to_days
from tradespace.store.time_scales import tai_from_tdb, tai_from_utc, utc_texts


@pytest.mark.parametrize(("date", "leap_seconds"), [("2010-10-05", 34), ("2033-04-01", 37), ("2090-01-03", 37)])
def test_utc_from_tdb(date, leap_seconds):
    """TDB is ahead by the leap seconds, 32.184 s, and a yearly term that follows Earth's mean anomaly."""
    days = to_days(np.array([date], "M8[s]"))
    yearly = 0.001657 * np.sin(np.radians(357.53 + 0.98560028 * (days[0] - 0.5)))
    (utc,) = utc_texts(tai_from_tdb(days))
    ahead = (np.datetime64(date) - np.datetime64(utc)) / np.timedelta64(1, "s")
    assert ahead == pytest.approx(leap_seconds + 32.184 + yearly, abs=1e-4)


def test_a_flight_through_a_leap_second():
    start = tai_from_utc(to_days(np.datetime64("2016-12-31T23:59:59")))
    assert utc_texts(start + np.arange(3) / 86400) == [
        "2016-12-31T23:59:59.000000",
        "2016-12-31T23:59:60.000000",
        "2017-01-01T00:00:00.000000",
    ]
