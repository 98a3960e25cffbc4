"""Reads a file of bodies in any of its formats, picks those that are wanted, and says which were left out."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

from tradespace.core.dates import DateRangeError
from tradespace.core.errors import InputError, located, show, unknown, warn_user
from tradespace.core.paths import PathLike, user_path
from tradespace.domain.body import Body
from tradespace.domain.small_bodies.elements import Entry, body_from, size_of
from tradespace.domain.small_bodies.lines import line_entries, line_reader
from tradespace.domain.small_bodies.names import search_key, search_keys
from tradespace.domain.small_bodies.records import record_entries
from tradespace.domain.small_bodies.tables import table_entries
from tradespace.tables.text import decode, read_bytes

_MOST_BODIES = 100_000
#: The Minor Planet Center's lines for every asteroid take over 300 MB.
_MOST_BYTES = 600_000_000
_MOST_LISTED = 5
_JSON_START = re.compile(r"\s*(\[\s*)?\{|\s*\[\s*\]")
_UNBOUND = "a body must be on an ellipse, and go the same way round as the planets."
_OUT_OF_RANGE = "a body's elements must be for a date from 1700 to 2249."


def _entries(path: Path, encoding: str | None) -> Iterator[Entry]:
    """The bodies in a file, whose format is told from its content."""
    raw = read_bytes(path, _MOST_BYTES)
    text = ""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):  # a workbook is not text
        text = decode(raw, path.name, encoding)
    if _JSON_START.match(text):
        return record_entries(text)
    if reader := line_reader(text):
        return line_entries(text.split("\n"), reader, path.name)
    return table_entries(path, encoding)


def _tidy(entry: Entry) -> Entry:
    return entry._replace(name=" ".join(entry.name.split()))


def _listed(texts: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(texts) - _MOST_LISTED:,} more" if len(texts) > _MOST_LISTED else ""
    return separator.join(texts[:_MOST_LISTED]) + more


def _pick(entries: Iterable[Entry], names: Sequence[object], source: str) -> list[tuple[int, Entry]]:
    """The entries that some names stand for, each with the index of its name. Every name must stand for one or more."""
    wanted = {search_key(str(name)): name for name in names}
    matches: dict[str, list[str]] = {key: [] for key in wanted}
    indices = {key: index for index, key in enumerate(wanted)}
    picked: list[tuple[int, Entry]] = []
    seen: list[str] = []
    for entry in entries:
        seen.append(entry.name)
        keys = search_keys(entry.name).union(*map(search_keys, entry.aliases)) & wanted.keys()
        if keys:
            picked.append((min(map(indices.__getitem__, keys)), entry))
        for key in keys:
            matches[key].append(entry.name)
    for key, found in matches.items():
        if not found:
            raise unknown("body", wanted[key], seen)
        if len(found) > 1:
            warn_user(f"{source}: {show(wanted[key])} stands for {len(found)} bodies: {_listed(found)}.")
    return picked


def _are_rounded(sizes: Sequence[float]) -> bool:
    """Whether sizes in au are cut as in JPL's default export, to four digits or three decimals.

    Round figures with fewer digits than that are taken to be made up, and so exact.
    """
    are_cut = all(size in (round(size, 3), float(f"{size:.4g}")) for size in sizes)
    return are_cut and any(size != float(f"{size:.3g}") for size in sizes)


def _bodies(entries: Iterable[Entry], source: str) -> dict[str, Body]:
    """Each entry's body. One that cannot be used is left out with a warning, unless no other is left."""
    bodies: dict[str, Body] = {}
    sizes: list[float] = []
    unusable: dict[str, list[str]] = {_UNBOUND: [], _OUT_OF_RANGE: []}
    faults: list[str] = []
    for entry in entries:
        if len(bodies) == _MOST_BODIES:
            raise InputError(f"there are over {_MOST_BODIES:,} bodies. Export fewer, or name those to read.")
        try:
            if entry.name in bodies:
                raise InputError(f"{entry.name!r} is listed twice, and its first entry is used.")
            elements = entry.read()
            body = body_from(entry.name, elements)
        except DateRangeError:
            unusable[_OUT_OF_RANGE].append(f"{entry.name} ({entry.place})")
        except InputError as error:
            has_place = re.match(rf"{entry.place}\b", str(error))
            faults.append(str(error) if has_place else f"{entry.place}: {error}")
        else:
            if body is None:
                unusable[_UNBOUND].append(f"{entry.name} ({entry.place})")
            else:
                bodies[entry.name] = body
                sizes.append(size_of(elements))

    remarks = [f"left out {_listed(which)}: {why}" for why, which in unusable.items() if which]
    if not bodies:
        raise InputError(next(iter([*faults, *remarks]), "it lists no body. Add a line for each."))
    if faults:
        remarks.append(f"left out {_listed(faults, ' Also ')}")
    if _are_rounded(sizes):
        remarks.append(
            "the orbits' sizes have only about four digits, which can misplace a body by a million km on each "
            "revolution. For real dates, use elements with more digits, such as JPL's at full precision."
        )
    for remark in remarks:
        warn_user(f"{source}: {remark}")
    return bodies


def _read(path: Path, names: object, encoding: str | None, *, in_order_named: bool) -> dict[str, Body]:
    wanted = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    with located(path):
        entries = map(_tidy, _entries(path, encoding))
        if names is None or not wanted:
            return _bodies(entries, path.name)
        picked = _pick(entries, wanted, path.name)
        if in_order_named:
            picked.sort(key=itemgetter(0))
        return _bodies((entry for _, entry in picked), path.name)


def named_bodies(path: Path, names: object, encoding: str | None) -> list[Body]:
    """The bodies of a file that a study names, in the order in which it names them."""
    if names == []:
        raise InputError("names is empty. Name some bodies, or leave it out to have them all.")
    return list(_read(path, names, encoding, in_order_named=True).values())


def read_bodies(
    path: PathLike, names: Iterable[str | int] | str | int | None = None, *, encoding: str | None = None
) -> dict[str, Body]:
    """The asteroids and comets in a file, by name and in the file's order.

    A body that is unbound or retrograde, or whose entry cannot be read, is left out with a warning.

    Parameters
    ----------
    path
        A file of JPL's Small-Body Database or of the Minor Planet Center, which may be gzipped; or any table with the
        same columns. Distances are in au and angles in degrees, unless a header says otherwise.
    names
        The bodies to read, each by its name, its number or its designation, such as ``"Eros"``, ``433``,
        ``"2019 XK3"`` or ``"67P"``. By default all.
    encoding
        The code page of text that is not Unicode.
    """
    return _read(user_path(path), names, encoding, in_order_named=False)
