"""The names, numbers and designations by which a user may ask for an asteroid or a comet."""

import re
import string
import unicodedata

#: ``67P/Churyumov-Gerasimenko``. A fragment is ``73P-B/Schwassmann-Wachmann``, or JPL's ``73P/...Wachmann 3-B``.
_NUMBERED_COMET = re.compile(r"(?P<number>\d+[PDI])(?P<before>-[A-Z]+)?/(?P<name>.*?)(?P<after>-[A-Z]{1,2})?")
#: ``1995 O1`` in ``C/1995 O1``.
_COMET_DESIGNATION = re.compile(r"[CPDXA]/(.+)")
#: ``433 Eros`` or ``(433) Eros``. In ``2019 XK3`` and ``6344 P-L``, the digits are a year or a serial, and no number.
_NUMBERED_ASTEROID = re.compile(r"\(?(?P<number>\d+)\)?(?: (?![A-Z]{2}\d*$|[PT]-[L123]$)(?P<name>.+))?")
#: ``Hale-Bopp`` in ``C/1995 O1 (Hale-Bopp)``, and ``A898 PA`` in ``433 Eros (A898 PA)``.
_BRACKETED_END = re.compile(r"(?P<rest>.*?) ?\((?P<inside>[^()]*)\)")
_IGNORED = re.compile(r"[\s_'`‘’ʻ()\u0300-\u036f-]")
#: The Minor Planet Center's packed forms: ``K19X03K`` is 2019 XK3, and ``A0345`` is 100345.
_PACKED_DESIGNATION = re.compile(r"([IJK])(\d\d)([A-Z])([0-9A-Za-z])(\d)([A-Z])")
_PACKED_NUMBER = re.compile(r"([0-9A-Za-z])(\d{4})")
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_FIRST_TILDE_NUMBER = 620_000


def unpacked(packed: str) -> str:
    """An asteroid's packed number or provisional designation as people write it. Anything else stays as it is."""
    if match := _PACKED_DESIGNATION.fullmatch(packed):
        century, year, half_month, tens, ones, letter = match.groups()
        cycle = 10 * _BASE_62.index(tens) + int(ones)
        return f"{_BASE_62.index(century)}{year} {half_month}{letter}{cycle or ''}"
    if match := _PACKED_NUMBER.fullmatch(packed):
        return str(10_000 * _BASE_62.index(match[1]) + int(match[2]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        above = sum(_BASE_62.index(digit) * 62**power for power, digit in enumerate(reversed(packed[1:])))
        return str(_FIRST_TILDE_NUMBER + above)
    return packed.lstrip("0")


def search_key(name: str) -> str:
    """A name without its case, accents, spaces, hyphens and brackets, on which catalogues and users differ."""
    return _IGNORED.sub("", unicodedata.normalize("NFKD", name).casefold())


def _parts(name: str) -> list[str]:
    if bracketed := _BRACKETED_END.fullmatch(name):
        return [bracketed["rest"], bracketed["inside"], *_parts(bracketed["rest"])]
    if comet := _NUMBERED_COMET.fullmatch(name):
        fragment = comet["before"] or comet["after"] or ""
        return [comet["number"] + fragment, comet["name"] + fragment]
    if designation := _COMET_DESIGNATION.fullmatch(name):
        return [designation[1]]
    if asteroid := _NUMBERED_ASTEROID.fullmatch(name):
        return [asteroid["number"], asteroid["name"] or ""]
    return []


def search_keys(name: str) -> set[str]:
    """The keys that find a body: ``433 Eros (A898 PA)`` is also ``433 Eros``, ``433``, ``Eros`` and ``A898 PA``."""
    return {search_key(each) for each in (name, *_parts(name))} - {""}
