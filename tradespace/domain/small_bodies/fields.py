"""What the headers of a table of bodies, or the keys of a JSON record, mean."""

import re
from collections.abc import Iterable
from dataclasses import replace

from tradespace.core.errors import InputError, fold, warn_user
from tradespace.tables.table import Column

#: Each field's spellings, the best first: JPL's, the Minor Planet Center's, those of GTOC, and plain words.
_FIELDS = {
    "name": "full_name designation_and_name name object designation pdes principal_desig spkid id",
    "number": "number num",
    "epoch": "epoch epoch_jd epoch_mjd epoch.mjd epoch_mjd2000 epoch_cal epoch.cal",
    "semi_major_axis": "a semi_major_axis semimajor_axis",
    "perihelion": "q perihelion_distance perihelion_dist",
    "aphelion": "ad aphelion_distance aphelion_dist",
    "eccentricity": "e eccentricity ecc",
    "inclination": "i incl inclination inc",
    "node": "om node ascending_node lan raan long._node",
    "argument_of_periapsis": "w peri argument_of_periapsis argument_of_perihelion argperi arg._periap. arg._peric.",
    "mean_anomaly": "ma m mean_anomaly",
    "perihelion_date": "tp tp_jd tp_mjd tp_cal tp.cal perihelion_date_jd perihelion_date",
}
SPELLINGS = {spelling: name for name, spellings in _FIELDS.items() for spelling in spellings.split()}
_RANKS = {spelling: rank for rank, spelling in enumerate(SPELLINGS)}
#: How the symbols are printed. In the other case they are other things, such as the eccentric anomaly or a mass.
_SYMBOLS = ("a", "e", "i", "q", "w", "M")
#: The modified Julian date of 2000-01-01. A smaller number may well be a spreadsheet's date, or count from 2000.
_LEAST_LIKELY_MJD = 51_544


def _is_symbol(column: Column) -> bool:
    return column.header[0] in _SYMBOLS


def best_first(columns: Iterable[Column]) -> list[Column]:
    """The columns in the order of preference, with ``Q`` as the aphelion unless every symbol is a capital."""
    columns = list(columns)
    has_lower_case = any(column.spelling in ("a", "e", "i", "q") and _is_symbol(column) for column in columns)
    for index, column in enumerate(columns):
        if has_lower_case and column.spelling == "q" and column.header[0] == "Q":
            columns[index] = replace(column, name="aphelion")
    return sorted(columns, key=lambda column: (_RANKS[column.spelling], not _is_symbol(column)))


def date_text(number: float, column: Column) -> str:
    """A number in a column of dates, as text that says what it counts from where its size does not."""
    digits = f"{number:.8f}"
    if number >= 1e6:  # a Julian date, or year, month and day run together
        return digits
    label = fold(f"{column.spelling} {column.unit}")
    if re.search(r"mjd_?2000", label):
        return f"MJD2000 {digits}"
    if re.search(r"mjd|modified", label) or number >= _LEAST_LIKELY_MJD:
        return f"MJD {digits}"
    remedy = f"Head the column '{column.name} (MJD)' or '{column.name} (MJD2000)', or give dates."
    if number < 10_000 or "2000" in label:
        raise InputError(f"{column.header} = {number:.12g} does not say which day it counts from. {remedy}")
    message = f"column {column.header!r} is read as modified Julian dates, though some are then before 2000. {remedy}"
    warn_user(message)
    return f"MJD {digits}"
