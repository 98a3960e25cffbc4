"""What bad input raises, and the pieces its messages are made of."""

import difflib
import inspect
import itertools
import reprlib
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class InputError(ValueError):
    """Input that cannot be used. The message names the input, the value and the remedy."""


class AlteredError(InputError):
    """A result's values do not follow from what it says about itself."""


class TradespaceWarning(UserWarning):
    """A result was computed, but there is something to know before relying on it."""


#: These are never offered as corrections. A name that is a letter away, as SSTO or GSO is, is another orbit.
_ORBIT_ACRONYMS = ("leo", "iss", "sso", "meo", "gto", "geo")

_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = 80


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item") and not hasattr(value, "units"):
        value = value.item()
    return f"{value:.12g}" if isinstance(value, float) else _REPR.repr(value)


def show_bytes(size: float) -> str:
    """A size such as ``1.5 GB``."""
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def nearest(given: object, known: Iterable[str], likeness: float = 0.55) -> str | None:
    """The name that ``given`` may be a misspelling of."""
    names = {name.casefold(): name for name in itertools.islice(known, 5000)}
    near = difflib.get_close_matches(str(given).casefold()[:100], names, n=1, cutoff=likeness)
    return names[near[0]] if near else None


def unknown(kind: str, given: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest match."""
    names = list(dict.fromkeys(map(str, known)))
    near = nearest(given, names)
    hint = f" Did you mean {near!r}?" if near and near not in _ORBIT_ACRONYMS else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return InputError(f"unknown {kind} {show(given)}.{hint} Choose from: {listed or '(none)'}.")


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its letter case, and with spaces, hyphens and underscores made alike."""
    return "_".join(unicodedata.normalize("NFKC", name).replace("-", " ").replace("_", " ").casefold().split())


def pick(kind: str, given: object, known: Iterable[str]) -> str:
    """The member of ``known`` that ``given`` spells, whatever its case and separators."""
    known = list(known)
    if isinstance(given, str):
        if given in known:
            return str(given)
        matches = [name for name in known if fold(name) == fold(given)]
        if len(matches) == 1:
            return matches[0]
    raise unknown(kind, given, known)


def pick_keys(kind: str, given: Mapping[Any, _Value], known: Iterable[str]) -> dict[str, _Value]:
    """A mapping under the proper spelling of its keys. Two that spell one name are refused."""
    known, found = dict.fromkeys(known), dict[str, _Value]()
    for key, value in given.items():
        if (name := key if key in known else pick(kind, key, known)) in found:
            raise InputError(f"{name} is given twice. Keep one.")
        found[name] = value
    return found


@contextmanager
def located(where: object) -> Iterator[None]:
    """Prefix an InputError raised inside with the place its input came from."""
    try:
        yield
    except InputError as error:
        raise InputError(error if str(error).startswith(f"{where}, ") else f"{where}: {error}") from None


class Faults:
    """Gathers the faults of one file, so that they are reported together."""

    _MOST_SHOWN = 25

    def __init__(self, source: object) -> None:
        self._source = source
        self._messages: list[str] = []

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Record an InputError raised inside against ``key``, and carry on."""
        try:
            yield
        except InputError as error:
            self._messages.append(f"{key}: {error}" if key else str(error))

    def __len__(self) -> int:
        return len(self._messages)

    def error(self) -> InputError:
        """One error that lists all that were recorded."""
        if len(self) == 1:
            return InputError(f"{self._source}: {self._messages[0]}")
        lines = "".join(f"\n  - {message}" for message in self._messages[: self._MOST_SHOWN])
        more = f"\n  and {len(self) - self._MOST_SHOWN} more" if len(self) > self._MOST_SHOWN else ""
        return InputError(f"{self._source} has {len(self)} faults:{lines}{more}")

    def raise_any(self) -> None:
        """Raise that error, if anything was recorded."""
        if self._messages:
            raise self.error()


def _caller_level() -> int:
    """The ``stacklevel`` at which a warning points at the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("tradespace."):
        frame, level = frame.f_back, level + 1
    return level


def warn_user(message: str) -> None:
    """Give a warning that points at the user's own line."""
    warnings.warn(message, TradespaceWarning, stacklevel=_caller_level())


def say(message: str) -> None:
    """Tell the user something that is neither a result nor a doubt, on standard error."""
    print(message, file=sys.stderr, flush=True)
