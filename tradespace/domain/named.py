"""Bodies and launchers: the options that users may define, and that a result therefore records with their names."""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from tradespace.core.errors import InputError, fold, pick, pick_keys
from tradespace.core.paths import is_file_name, user_path
from tradespace.core.quantities import Quantity
from tradespace.domain.body import Body
from tradespace.domain.launchers.files import read_launchers
from tradespace.domain.launchers.launcher import Launcher, launchers
from tradespace.domain.small_bodies.read import named_bodies, read_bodies

_ALL = "catalogue"


class _Kind(NamedTuple):
    make: Any
    #: The attribute of a coordinate that holds the definitions.
    attribute: str
    read: Callable[..., Mapping[str, Any]]
    catalogue: Callable[[], Mapping[str, Any]]


KINDS = {
    "body": _Kind(Body, "bodies", read_bodies, dict),
    "launcher": _Kind(Launcher, "launchers", read_launchers, launchers),
}


def is_selection(given: object, quantity: Quantity) -> bool:
    """Whether a value picks some bodies from a file, as ``{ file = "MPCORB.DAT", names = ["Eros"] }`` does."""
    return quantity.kind == "body" and isinstance(given, Mapping) and any(fold(str(key)) == "file" for key in given)


def find_named(
    given: Any, quantity: Quantity, locate: Callable[[Any], Path] = user_path, encoding: str | None = None
) -> list[Any]:
    """What one value stands for. It is the thing itself or its definition, a name, "catalogue" or a file."""
    kind = KINDS[quantity.kind]
    known = {name: name for name in quantity.choices} | dict(kind.catalogue())
    if isinstance(given, kind.make):
        return [given]
    if isinstance(given, Mapping):
        if given and all(isinstance(each, kind.make) for each in given.values()):
            return list(given.values())
        if is_selection(given, quantity):
            selection = pick_keys("key", given, ("file", "names"))
            return named_bodies(locate(selection["file"]), selection.get("names"), encoding)
        keys = pick_keys("key", given, [field.name for field in fields(kind.make)])
        return [kind.make(**{"name": quantity.kind} | keys)]
    if isinstance(given, str) and fold(given) == _ALL and kind.catalogue():
        return list(kind.catalogue().values())
    if is_file_name(given, known):
        return list(kind.read(locate(given), encoding=encoding).values())
    return [known[pick(quantity.name, given, known)]]


def definitions_of(options: tuple[Any, ...]) -> dict[str, str]:
    """The attributes that record some options."""
    if not options:
        return {}
    found = {kind.attribute: [o.definition for o in options if isinstance(o, kind.make)] for kind in KINDS.values()}
    return {attribute: json.dumps(definitions) for attribute, definitions in found.items() if definitions}


def defined_in(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """The options whose definitions a coordinate carries."""
    found: dict[str, Any] = {}
    for kind in (kind for kind in KINDS.values() if kind.attribute in attrs):
        try:
            found |= {each["name"]: kind.make(**each) for each in json.loads(attrs[kind.attribute])}
        except (json.JSONDecodeError, TypeError, KeyError):
            raise InputError(
                f"the {kind.attribute!r} attribute of this result is damaged. Run its study again."
            ) from None
    return found
