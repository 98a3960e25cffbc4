"""An input that is not known exactly. SciPy supplies the distributions; this module names, checks and records them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradespace.core import bare_numbers, units
from tradespace.core.errors import InputError, fold, pick, show
from tradespace.core.numerals import split
from tradespace.core.quantities import Quantity

#: The forms that a study may use, each with the numbers that it lists.
_LISTED = {
    "normal": ("mean", "standard deviation"),
    "uniform": ("low", "high"),
    "triangular": ("low", "most likely", "high"),
    "lognormal": ("median", "standard deviation of the logarithm"),
}
FORMS = (*_LISTED, "scipy", "tabulated")
#: A distribution that SciPy has no name for is recorded as its values at these standard normal scores.
_SCORES = np.linspace(-6, 6, 481)
#: A distribution with more than this share outside its input's range is refused.
_MOST_OUTSIDE = 0.5


@dataclass(frozen=True)
class Distribution:
    """A distribution in a quantity's own unit, cut off at the ends of the quantity's valid range."""

    #: As a study may write it: SciPy's name under ``scipy``, with its parameters; or the ``tabulated`` values.
    definition: Mapping[str, Any]
    quantity: Quantity

    def _frozen(self) -> Any:
        import scipy.stats  # slow to import, and most runs never need it

        parameters = dict(self.definition)
        return getattr(scipy.stats, parameters.pop("scipy"))(**parameters)

    def _chance_below(self, value: float) -> float:
        from scipy.special import ndtr

        if "tabulated" in self.definition:
            return float(ndtr(np.interp(value, self.definition["tabulated"], _SCORES, -np.inf, np.inf)))
        return float(self._frozen().cdf(value))

    @property
    def _kept(self) -> tuple[float, float]:
        """The probabilities at the two ends of the valid range."""
        rounding = 0.5 * self.quantity.whole
        low, high = math.nextafter(self.quantity.low - rounding, -math.inf), self.quantity.high + rounding
        return self._chance_below(low), self._chance_below(high)

    @property
    def share_outside(self) -> float:
        """The probability that is cut off."""
        low, high = self._kept
        return 1 - (high - low)

    def at(self, probabilities: Any) -> NDArray[np.float64]:
        """The values that have these probabilities of a lesser one. A count is rounded."""
        from scipy.special import ndtri

        low, high = self._kept
        levels = np.clip(low + np.asarray(probabilities, float) * (high - low), 1e-16, 1 - 1e-16)
        if "tabulated" in self.definition:
            values = np.interp(ndtri(levels), _SCORES, self.definition["tabulated"])
        else:
            values = self._frozen().ppf(levels)
        return np.asarray(
            np.clip(np.round(values) if self.quantity.whole else values, self.quantity.low, self.quantity.high)
        )

    @property
    def median(self) -> float:
        """The value that stands for it where one value is needed."""
        return float(f"{float(self.at(0.5)):.12g}")

    @property
    def attrs(self) -> dict[str, str]:
        """How its input's coordinate records it."""
        return {"distribution": json.dumps(self.definition)}


def recorded(attrs: Mapping[Any, Any]) -> dict[str, Any] | None:
    """The definition that a coordinate's attributes hold, if they hold one."""
    return dict(json.loads(attrs["distribution"])) if "distribution" in attrs else None


def is_distribution(value: object) -> bool:
    """Whether it is one of ours, or one of SciPy's in its older or its newer style."""
    return isinstance(value, Distribution) or any(callable(getattr(type(value), n, None)) for n in ("ppf", "icdf"))


def _checked(definition: Mapping[str, Any], quantity: Quantity) -> Distribution:
    if quantity.kind != "number":
        raise InputError(f"{quantity.name} is not a number, so it cannot have a distribution. Give a list to compare.")
    distribution = Distribution(definition, quantity)
    try:
        with np.errstate(all="ignore"):
            outside = distribution.share_outside
    except TypeError:
        outside = math.nan
    if math.isnan(outside):
        raise InputError(f"{quantity.name}: {show(dict(definition))} is no distribution. Check its parameters.")
    if outside > _MOST_OUTSIDE:
        raise InputError(
            f"{quantity.name}: {outside:.0%} of its distribution is not valid, which is {quantity.valid_range}. Give "
            f"the distribution in {quantity.unit if quantity.unit != '1' else 'plain numbers, not percent'}."
        )
    return distribution


def from_scipy(given: Any, quantity: Quantity) -> Distribution:
    """A distribution that a caller gave in Python."""
    import scipy.stats

    if isinstance(given, Distribution):
        return given
    family = getattr(given, "dist", None)
    try:
        if type(family) is type(getattr(scipy.stats, getattr(family, "name", ""), "")):
            names = [*filter(None, (given.dist.shapes or "").replace(" ", "").split(",")), "loc", "scale"]
            parameters = dict(zip(names, given.args, strict=False)) | given.kwds
            definition = {"scipy": given.dist.name, **{name: float(value) for name, value in parameters.items()}}
        else:
            inverse = given.ppf if hasattr(given, "ppf") else given.icdf
            definition = {"tabulated": [float(inverse(level)) for level in scipy.stats.norm.cdf(_SCORES)]}
    except TypeError:
        raise InputError(
            f"{quantity.name}: give a distribution with one number for each parameter, like scipy.stats.norm(30, 3)."
        ) from None
    distribution = _checked(definition, quantity)
    units.question(distribution.median, quantity, refuse=False)
    return distribution


def _deviation(centre: Any, given: Any, quantity: Quantity) -> float:
    """A standard deviation: in a unit, bare, or as a percentage of the mean."""
    mean, is_bare = units.convert(centre, quantity)
    is_percentage = isinstance(given, str) and given.strip().endswith("%")
    if is_percentage and quantity.unit != "1":
        return abs(mean) * units.convert(given, Quantity(quantity.name, "1", ""))[0]
    value, bare = units.convert(given, replace(quantity, reciprocal=False))
    if is_percentage and is_bare and abs(mean) > bare_numbers.GREATEST_FRACTION and quantity.questioned:
        raise InputError(
            f"the mean is {mean:g}, so a standard deviation of {given!r} may be {value:g} or {abs(mean) * value:g}. "
            "Write one of those, or give the mean its unit."
        )
    if bare and not is_bare and isinstance(centre, str) and abs(split(centre, ".")[0]) != abs(mean):
        raise InputError(f"the mean is {centre!r}, but the standard deviation {show(given)} has no unit. Give it one.")
    return value


def _listed(form: str, given: object, quantity: Quantity) -> dict[str, Any]:
    parts = _LISTED[form]
    if not isinstance(given, list) or len(given) != len(parts):
        raise InputError(f"{form} = {show(given)}: give [{', '.join(parts)}].")
    if form in ("normal", "lognormal"):
        centre = units.read(given[0], quantity, refuse_absurd=True)
        pure = Quantity(quantity.name, "1", "")
        width = _deviation(given[0], given[1], quantity) if form == "normal" else units.convert(given[1], pure)[0]
        if not 0 < width < (math.inf if form == "normal" else 1):
            hint = "above 0" if form == "normal" else "above 0 and below 1, such as 0.1 for about ±10%"
            raise InputError(f"{form} has {show(given[1])} as its {parts[1]}. Give a number {hint}.")
        if form == "normal":
            return {"scipy": "norm", "loc": centre, "scale": width}
        return {"scipy": "lognorm", "s": width, "scale": centre}
    values = [units.read(value, quantity, refuse_absurd=True) for value in given]
    bare_numbers.question_mixture(given, quantity, refuse=True)
    if values != sorted(values) or values[0] == values[-1]:
        raise InputError(f"{form} = {show(given)} does not rise in {quantity.unit}. Give [{', '.join(parts)}].")
    span = {"loc": values[0], "scale": values[-1] - values[0]}
    if form == "uniform":
        return {"scipy": "uniform", **span}
    return {"scipy": "triang", "c": (values[1] - values[0]) / span["scale"], **span}


def _are_numbers(values: Any) -> bool:
    return all(isinstance(value, int | float) and math.isfinite(value) for value in values)


def from_table(table: Mapping[str, Any], quantity: Quantity) -> Distribution:
    """A distribution that a study gave, in one of the ``FORMS``."""
    import scipy.stats

    key = next(key for key in table if fold(key) in FORMS)
    form, others = fold(key), {name: value for name, value in table.items() if name != key}
    if form == "scipy":
        kinds = scipy.stats.rv_continuous | scipy.stats.rv_discrete
        name = pick("distribution", table[key], [n for n, each in vars(scipy.stats).items() if isinstance(each, kinds)])
        if not _are_numbers(others.values()):
            raise InputError(f"the parameters of {name} are plain numbers, for {quantity.name} in {quantity.unit}.")
        return _checked({"scipy": name, **others}, quantity)
    if others:
        raise InputError(f"{form} and {next(iter(others))} are given together. Keep one.")
    if form != "tabulated":
        return _checked(_listed(form, table[key], quantity) if quantity.kind == "number" else {}, quantity)
    values = table[key]
    if not (
        isinstance(values, list) and len(values) == _SCORES.size and _are_numbers(values) and values == sorted(values)
    ):
        raise InputError(f"tabulated takes the {_SCORES.size} rising numbers that a result records. Use another form.")
    return _checked({"tabulated": values}, quantity)
