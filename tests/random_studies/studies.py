"""A study that can be spelt in several ways, and changed in one place."""

from dataclasses import dataclass, field, replace

import tomli_w

#: Another unit for each, with its size in the first.
OTHER_UNITS = {
    "kg": ("t", 1000),
    "kW": ("W", 0.001),
    "km/s": ("m/s", 0.001),
    "d": ("h", 1 / 24),
    "kg/kW": ("g/W", 1),
    "MUSD": ("kUSD", 0.001),
    "USD/kg": ("kUSD/kg", 1000),
    "1": ("%", 0.01),
}
PLAIN_LEGS = ("first", "second", "third")


@dataclass(frozen=True)
class Spelling:
    """How a study is written. None of this changes what it asks."""

    legs: tuple = PLAIN_LEGS
    is_reversed: bool = False
    lists_bounds: bool = False
    in_other_units: bool = False

    def name(self, template):
        """A name or a formula, in which ``{0}`` is the first leg."""
        return template.format(*self.legs)

    def number(self, value, unit):
        if self.in_other_units and unit in OTHER_UNITS:
            unit, size = OTHER_UNITS[unit]
            value /= size
        return f"{value:.12g} {unit}" if unit not in ("", "1") else value

    def ordered(self, values):
        return list(values)[:: -1 if self.is_reversed else 1]


@dataclass(frozen=True)
class Number:
    value: float
    unit: str = ""

    def spelt(self, spelling):
        return spelling.number(self.value, self.unit)

    def changed(self):
        return replace(self, value=self.value * 1.0004 if self.unit else self.value + 1)


@dataclass(frozen=True)
class Bound(Number):
    def spelt(self, spelling):
        return [super().spelt(spelling)] if spelling.lists_bounds else super().spelt(spelling)


@dataclass(frozen=True)
class Sweep:
    values: tuple
    unit: str = ""

    def spelt(self, spelling):
        return spelling.ordered(v if isinstance(v, str) else spelling.number(v, self.unit) for v in self.values)

    def changed(self):
        if isinstance(self.values[-1], str):
            return replace(self, values=self.values[:-1])
        return replace(self, values=(*self.values[:-1], Number(self.values[-1], self.unit).changed().value))


@dataclass(frozen=True)
class Free:
    low: float
    high: float
    unit: str

    def spelt(self, spelling):
        return {"between": [spelling.number(end, self.unit) for end in (self.low, self.high)]}


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float
    unit: str

    def spelt(self, spelling):
        return {"normal": [spelling.number(value, self.unit) for value in (self.mean, self.deviation)]}

    def changed(self):
        return replace(self, deviation=self.deviation * 1.01)


@dataclass(frozen=True)
class By:
    axis: str
    values: dict
    unit: str

    def spelt(self, spelling):
        pairs = spelling.ordered(self.values.items())
        return {"by": self.axis} | {label: spelling.number(value, self.unit) for label, value in pairs}

    def changed(self):
        return replace(self, values={label: 1.0004 * value for label, value in self.values.items()})


def _spelt(value, spelling):
    if isinstance(value, dict):
        return {key: _spelt(each, spelling) for key, each in value.items()}
    return (
        spelling.name(value) if isinstance(value, str) else value.spelt(spelling) if hasattr(value, "spelt") else value
    )


@dataclass(frozen=True)
class Study:
    """``entries`` has each value under its path in the file, such as ``("legs", "{0}", "power")``."""

    entries: dict
    #: The names of the inputs that a designer chooses, given an objective.
    choices: tuple
    spelling: Spelling = field(default_factory=Spelling)

    def __repr__(self):
        return f"\n{self.text}"

    @property
    def text(self):
        document = {}
        for path, value in self.entries.items():
            *tables, key = map(self.spelling.name, path)
            table = document
            for name in tables:
                table = table.setdefault(name, {})
            table[key] = _spelt(value, self.spelling)
        return tomli_w.dumps(document)

    @property
    def objective(self):
        """Its name, and the sign that makes more of it better; None if the study states none."""
        for key, sign in (("maximize", 1), ("minimize", -1)):
            if (key,) in self.entries:
                return self.spelling.name(self.entries[key,]), sign
        return None

    @property
    def constrained(self):
        return [self.spelling.name(path[1]) for path in self.entries if path[0] == "constraints"]

    def has(self, kind):
        return any(isinstance(value, kind) for value in self.entries.values())

    def name_of(self, path):
        """What a result calls the input at a path."""
        return self.spelling.name("_".join(path[1:]))

    def setting(self, path):
        """The entry at a path, as ``--set`` takes it."""
        return {self.spelling.name(".".join(path)): _spelt(self.entries[path], self.spelling)}

    def with_entries(self, changes):
        """An entry that is None is taken out."""
        return replace(self, entries={path: v for path, v in (self.entries | changes).items() if v is not None})
