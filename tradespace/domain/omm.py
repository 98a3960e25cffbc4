"""SGP4 elements as a CCSDS Orbit Mean-Elements Message (OMM), in the four forms that CelesTrak publishes."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tradespace.core import dates, numerals
from tradespace.core.errors import InputError, fold, located, show
from tradespace.tables.cells import sheets

if TYPE_CHECKING:
    from sgp4.api import Satrec

#: One satellite's keywords, in capitals, and their values as text.
Message = dict[str, str]

#: The numbers that SGP4 needs, each with the unit that the standard fixes and its valid range.
_NUMBERS = {
    "MEAN_MOTION": ("rev/day", 0.01, 20),
    "ECCENTRICITY": ("", 0, 0.9999999),
    "INCLINATION": ("deg", 0, 180),
    "RA_OF_ASC_NODE": ("deg", -360, 360),
    "ARG_OF_PERICENTER": ("deg", -360, 360),
    "MEAN_ANOMALY": ("deg", -360, 360),
    "BSTAR": ("1/ER", -1e3, 1e3),
}
#: What these keywords must say, where they are given, for the elements to be those of SGP4.
_SGP4_SETTINGS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "EPHEMERIS_TYPE": ("0", "0.0", "2", "3"),
}
#: The sgp4 library asks for these, but they do not affect the orbit.
_BOOKKEEPING = {
    "OBJECT_ID": "",
    "CLASSIFICATION_TYPE": "U",
    **dict.fromkeys(("NORAD_CAT_ID", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH"), "0"),
    **dict.fromkeys(("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"),
}
_KEYWORD_LINE = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)$", re.MULTILINE)


def is_omm(text: str) -> bool:
    """Whether text is such a message, in any form."""
    return bool(re.search(r"CCSDS_OMM_VERS|MEAN[ _-]?MOTION", text[:20_000], re.IGNORECASE))


def _message(pairs: Iterable[tuple[object, object]]) -> Message:
    texts = ((fold(str(key)).upper(), str(value).strip()) for key, value in pairs if value is not None)
    return {keyword: text for keyword, text in texts if text}


def _from_xml(text: str) -> Iterator[Message]:
    from defusedxml.ElementTree import fromstring

    for segment in fromstring(text).iterfind(".//{*}segment"):
        yield _message((element.tag.rpartition("}")[2], element.text) for element in segment.iter())


def _from_json(text: str) -> Iterator[Message]:
    records = json.loads(text)
    for record in records if isinstance(records, list) else [records]:
        if not isinstance(record, Mapping):
            raise ValueError(f"{show(record)} is not a record")
        yield _message(record.items())


def _from_keywords(text: str) -> Iterator[Message]:
    for part in re.split(r"(?=CCSDS_OMM_VERS)", text):
        if message := _message(_KEYWORD_LINE.findall(part)):
            yield message


def _from_table(text: str) -> Iterator[Message]:
    for sheet in sheets(text.encode(), Path("the OMM"), None):
        header: list[str] = []
        for row in sheet.rows:
            keywords = [fold(str(cell).lstrip("#")) for cell in row.cells]
            if "mean_motion" in keywords:
                header = keywords
            elif header and len(row.cells) > len(header):
                raise ValueError(f"line {row.line} has more cells than the header")
            elif header:
                message = _message(zip(header, row.cells, strict=False))
                if re.search(r"\d", message.get("EPOCH", "")):  # any other row is blank, a note or the units
                    yield message
        if header:
            return


def read_messages(text: str) -> list[Message]:
    """Each satellite's message, from XML, JSON, lines of ``KEYWORD = value``, or CSV."""
    text = text.strip()
    if text.startswith("<"):
        read = _from_xml
    elif text.startswith(("[", "{")):
        read = _from_json
    elif re.search(r"(?:CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", text):
        read = _from_keywords
    else:
        read = _from_table
    try:
        messages = list(read(text))
    except (ValueError, SyntaxError, RecursionError) as error:  # an error in XML is a SyntaxError
        raise InputError(f"the OMM cannot be read: {error}. Download it again.") from None
    if not messages:
        raise InputError("the OMM holds no satellite. Download it again.")
    return messages


def _number(message: Message, keyword: str) -> float:
    unit, low, high = _NUMBERS[keyword]
    text = message[keyword]
    with located(f"the OMM's {keyword} = {show(text)}"):
        number, given_unit = numerals.split(text, "," if "," in text else ".")
        if given_unit.strip("[]").casefold() not in ("", unit.casefold()) or not low <= number <= high:
            raise InputError(f"it must be a number from {low:g} to {f'{high:g} {unit}'.strip()}. Correct it.")
    return number


def satellite_of(message: Message) -> "Satrec":
    """A message's satellite, ready for SGP4."""
    from sgp4 import api, omm

    for keyword, allowed in _SGP4_SETTINGS.items():
        if message.get(keyword, allowed[0]).upper() not in allowed:
            raise InputError(
                f"the OMM has {keyword} = {show(message[keyword])}, and SGP4 needs {allowed[0]}. Give an OMM for SGP4, "
                "or the orbit's elements."
            )
    if lacking := [keyword for keyword in ("EPOCH", *_NUMBERS) if keyword not in message]:
        raise InputError(f"the OMM has no {', '.join(lacking)}. Give a whole message for SGP4.")
    epoch = np.datetime_as_string(dates.read_date(message["EPOCH"], "the OMM's EPOCH"), "us")
    numbers = {keyword: _number(message, keyword) for keyword in _NUMBERS}
    satellite = api.Satrec()
    omm.initialize(satellite, {**_BOOKKEEPING, **numbers, "EPOCH": epoch})
    return satellite
