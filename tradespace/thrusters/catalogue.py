"""The built-in thrusters, by name."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from types import MappingProxyType

from tradespace.constants import STANDARD_GRAVITY
from tradespace.errors import pick
from tradespace.thrusters.laws import jet_efficiency
from tradespace.thrusters.thruster import Thruster


@cache
def catalogue() -> Mapping[str, Thruster]:
    """The built-in thrusters, by name."""
    definitions = tomllib.loads(resources.files(__package__).joinpath("catalogue.toml").read_text("utf-8"))
    for definition in definitions.values():
        if "measured" in definition:
            definition["points"] = [
                {"isp": isp, "efficiency": jet_efficiency(mn / 1e3, isp * STANDARD_GRAVITY, w), "power": w / 1e3}
                for w, mn, isp in definition.pop("measured")
            ]
    return MappingProxyType({name: Thruster(name, **definition) for name, definition in definitions.items()})


def find_thruster(given: object, defined: Mapping[str, Thruster] = MappingProxyType({})) -> Thruster:
    """The thruster itself, or the one of that name among ``defined`` or in the catalogue."""
    if isinstance(given, Thruster):
        return given
    known = {**catalogue(), **defined}
    return known[pick("thruster", given, known)]
