"""Reads each input of a model call: units, validity, and whether it is fixed, an axis or an array."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tradespace.core import bare_numbers, dates, units
from tradespace.core.errors import InputError, fold, located, pick, pick_keys, show
from tradespace.core.quantities import Quantity, ends_of
from tradespace.core.units import check_array
from tradespace.domain.distribution import from_scipy, is_distribution
from tradespace.domain.named import KINDS, defined_in, find_named
from tradespace.domain.orbit import Unstated, orbit_fields
from tradespace.domain.thrusters.catalogue import find_thruster, find_thrusters
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.blocks.lazy import is_chunked
from tradespace.engine.blocks.pointwise import in_strips
from tradespace.engine.blocks.resources import thread_count
from tradespace.engine.factorize import MANY_NAMES, factorize
from tradespace.engine.given import Input, constant
from tradespace.engine.model import Model
from tradespace.engine.problems.problem import Between, keyed_by

#: A larger array is checked by the driver as it loads each tile, which costs no extra pass over memory.
_CHECKED_AT_ONCE = 1_000_000

#: A list of at most this many numbers was typed, and each may be a slip.
_FEW = 10

_SWITCH_WORDS = {"true": True, "yes": True, "false": False, "no": False}


def _is_sequence(value: object) -> bool:
    return (isinstance(value, Sequence) and not isinstance(value, str | bytes)) or getattr(value, "ndim", 0) > 0


def _shape_error(name: str, value: object) -> InputError:
    return InputError(
        f"{name} = {show(value)} is not one value or a flat list of at least one. "
        "For several dimensions, give a DataArray that names them."
    )


def _repeat_error(name: str, value: object) -> InputError:
    return InputError(
        f"{name} lists {show(value)} twice. An axis takes each value once; "
        "for a list of cases, give a DataArray with a dimension of its own."
    )


def _with_own_unit(value: Any, quantity: Quantity) -> Any:
    """Pint quantities or timedeltas, in the quantity's unit."""
    if units.is_pint(value):
        return units.from_pint(value, quantity)
    return units.to_unit(units.seconds(value), "s", quantity)


def _axis(value: Any, quantity: Quantity) -> Input:
    """A sequence of numbers, as a dimension."""
    bare = not (units.is_pint(value) or units.is_duration(value))
    if not bare:
        with located(f"{quantity.name} = {show(value)}"):
            value = _with_own_unit(value, quantity)
    if isinstance(value, range):
        value = np.arange(value.start, value.stop, value.step)
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    if getattr(getattr(value, "dtype", None), "kind", "O") in "fiu":
        numbers = units.widened(value)
    elif any(_is_sequence(item) for item in value):
        raise _shape_error(quantity.name, value)
    else:
        items = [units.convert(item, quantity) for item in value]
        bare_numbers.question_among(value, quantity)
        numbers, bare = np.array([number for number, _ in items], np.float64), all(alone for _, alone in items)
    if numbers.ndim != 1 or not numbers.size:
        raise _shape_error(quantity.name, value)
    ordered = bool(np.all(numbers[1:] > numbers[:-1] if numbers[-1] > numbers[0] else numbers[1:] < numbers[:-1]))
    if not ordered:
        numbers = np.sort(numbers)
    ends = float(numbers[0]), float(numbers[-1])  # NaN sorts last
    for end in ends:
        units.check(end, quantity)
    if bare and (min(ends) > quantity.usual[1] or max(ends) < quantity.usual[0]):  # a sweep may well run to extremes
        units.question(ends[0], quantity, refuse=False)
    elif bare and numbers.size <= _FEW:
        for number in numbers:
            units.question(number, replace(quantity, usual=(-np.inf, np.inf)), refuse=False)
    if quantity.whole:
        check_array(numbers, quantity)
    if not ordered and (repeated := numbers[1:][numbers[1:] == numbers[:-1]]).size:
        raise _repeat_error(quantity.name, repeated[0])
    variable = xr.Variable(quantity.name, numbers)
    return Input(quantity, variable, variable, was_sorted=not ordered, is_checked=ordered and numbers.size > 1)


def _array(value: xr.Variable, quantity: Quantity) -> Input:
    """A DataArray of numbers. A lazy one stays lazy."""
    data: Any = value.data
    with located(f"{quantity.name} (a DataArray)"):
        if value.dims in ((), (quantity.name,)) and isinstance(data, np.ndarray) and data.dtype.kind == "f":
            data = units.widened(data)  # these are labels
        if units.is_pint(data) or units.is_duration(data):
            data = _with_own_unit(data, quantity)
        elif data.dtype.kind in "UO":
            numbers = [units.convert(item, quantity)[0] for item in np.asarray(data).flat]
            bare_numbers.question_among(np.ravel(data).tolist(), quantity)
            data = np.reshape(numbers, data.shape)
        elif data.dtype.kind not in "fiu":
            raise InputError(f"it holds {data.dtype}. Give numbers, with a 'units' attribute if you wish.")
        elif (unit := str(value.attrs.get("units", "")).strip()) not in ("", quantity.unit):
            data = units.to_unit(data.astype(np.float64, copy=False), unit, quantity)
    variable = xr.Variable(value.dims, data.astype(np.float64, copy=False))
    if not is_chunked(variable) and (variable.size <= _CHECKED_AT_ONCE or quantity.whole):
        check_array(variable.values, quantity)
    return Input(quantity, variable, variable)


def _dates(value: Any, quantity: Quantity) -> Input:
    """Dates in any form. A sequence is put in order."""
    is_array = isinstance(value, xr.Variable)
    labels = dates.read_dates(value.values if is_array else value, quantity.name)
    dims, ordered = value.dims if is_array else (quantity.name,) * labels.ndim, True
    if not is_array:
        if labels.ndim > 1 or not labels.size:
            raise _shape_error(quantity.name, value)
        if np.isnat(labels).any():
            raise InputError(f"{quantity.name} = {show(value)} lacks a date. Give each, like 2027-03-20.")
        if labels.ndim and not (ordered := bool((labels[1:] > labels[:-1]).all())):
            labels = np.sort(labels)
            if (repeated := labels[1:][labels[1:] == labels[:-1]]).size:
                raise _repeat_error(quantity.name, dates.show_date(repeated[0]))
    return Input(quantity, xr.Variable(dims, labels), xr.Variable(dims, dates.to_days(labels)), was_sorted=not ordered)


def read_option(value: object, quantity: Quantity) -> Any:
    """One choice, switch, thruster, body, launcher or date."""
    if quantity.kind == "date":
        return dates.read_date(value, quantity.name)
    if quantity.kind == "thruster":
        return find_thruster(value)
    if quantity.kind in KINDS:
        found, *others = find_named(value, quantity)
        if others:
            raise InputError(f"{quantity.name} = {show(value)} holds several, and one is needed here. Name it.")
        return found
    if quantity.kind == "choice":
        return pick(quantity.name, value, quantity.choices)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and fold(value) in _SWITCH_WORDS:
        return _SWITCH_WORDS[fold(value)]
    raise InputError(f"{quantity.name} = {show(value)} is neither true nor false. Give one of those.")


def _all_options(used: Iterable[Any], quantity: Quantity) -> tuple[Any, ...]:
    """A kernel reads a choice or a switch by its place among all the options, and a thruster by its segments."""
    return (False, True) if quantity.kind == "switch" else tuple(dict.fromkeys([*quantity.choices, *used]))


def _one_option(option: Any, quantity: Quantity) -> Input:
    options = _all_options([option], quantity)
    label = np.array(getattr(option, "name", option))
    return Input(quantity, xr.Variable((), label), xr.Variable((), np.array(options.index(option), float)), options)


def _options(value: Any, quantity: Quantity) -> Input:
    """Choices, switches or thrusters, as codes for the kernel and names for the result."""
    dims: Any = ()
    if quantity.kind in ("thruster", *KINDS) and not isinstance(value, xr.Variable):  # a file may hold several
        find: Any = find_thrusters if quantity.kind == "thruster" else partial(find_named, quantity=quantity)
        given = value if _is_sequence(value) else [value]
        each = [item for one in given for item in ([one] if _is_sequence(one) else find(one))]
        value = each if _is_sequence(value) or len(each) > 1 else each[0]
    if isinstance(value, xr.Variable):
        dims, items = value.dims, value.values
    elif _is_sequence(value):
        if not len(value) or any(_is_sequence(item) for item in value):
            raise _shape_error(quantity.name, value)
        dims, items = ((quantity.name,), np.array([read_option(item, quantity) for item in value], dtype=object))
    else:
        return _one_option(read_option(value, quantity), quantity)
    places, distinct = factorize(items.ravel())
    known: Mapping[Any, Any] = defined_in(getattr(value, "attrs", {}))
    found = [None if item == "" else read_option(known.get(item, item), quantity) for item in distinct]

    options = _all_options((option for option in found if option is not None), quantity)
    code_of = {option: code for code, option in enumerate(options)}
    names: list[Any] = [getattr(option, "name", option) for option in found]
    if len(set(names)) < len(set(found)):
        clash = next(name for name in names if names.count(name) > 1)
        plural = KINDS[quantity.kind].attribute if quantity.kind in KINDS else "thrusters"
        raise InputError(f"two different {plural} are named {clash!r}. Rename one.")
    by_place = np.array([*(code_of.get(option, np.nan) for option in found), np.nan])
    codes = in_strips(by_place.take, float, places, threads=thread_count())
    blank: Any = False if quantity.kind == "switch" else ""
    spellings = [name or blank for name in names]
    if items.dtype.kind == "U" and items.size > MANY_NAMES and spellings == distinct.tolist():
        labels = items  # the result shares the user's memory, as it does for long arrays of numbers
    else:
        labels = np.array([*spellings, blank]).take(places)
    if dims == (quantity.name,) and len(set(labels)) < len(labels):
        raise _repeat_error(quantity.name, labels[pd.Index(labels).duplicated()][0])
    label, values = (xr.Variable(dims, array.reshape(items.shape)) for array in (labels, codes))
    return Input(quantity, label, values, options)


def word_for(value: object, quantity: Quantity) -> str | None:
    """The word that stands in a number's place, if one does."""
    if isinstance(value, xr.DataArray | xr.Variable) and not value.ndim and quantity.words:
        value = value.values.item()
    if quantity.words and isinstance(value, str) and value.strip()[:1].isalpha():
        return pick(f"word for {quantity.name}", value, dict(quantity.words))
    return None


def _free(ends: object, quantity: Quantity) -> Input:
    if quantity.is_option:
        raise InputError(f"{quantity.name} is not a number or a date, so it cannot be free. Give a list to compare.")
    if not isinstance(ends, list | tuple) or len(ends) != 2 or any(end is None for end in ends):
        raise InputError(f"{quantity.name}: between = {show(ends)} is not two bounds. Give the least and the greatest.")
    low, high = map(read_input, ends, ends_of(quantity))
    if quantity.kind == "number" and all(isinstance(end, str | int | float) for end in ends):
        bare_numbers.question_mixture(ends, quantity, refuse=False)
    if any(end.between or end.by for end in (low, high)):
        raise InputError(f"{quantity.name}: a bound is a value, a list or a DataArray. Give one of those.")
    return replace(constant(quantity, np.nan), between=(low, high))


def _by_label(table: Mapping[Any, Any], quantity: Quantity) -> Input:
    key = next(key for key in table if fold(str(key)) == "by")
    values = {label: read_input(value, quantity) for label, value in table.items() if label != key}
    bare_numbers.question_among([table[label] for label in values], quantity)
    return replace(constant(quantity, np.nan), by=(table[key], values))


def _word(word: str, quantity: Quantity) -> Input:
    return Input(quantity, xr.Variable((), word), xr.Variable((), float(dict(quantity.words)[word])))


def read_labelled(variable: xr.Variable, coords: Mapping[Any, xr.Variable], quantity: Quantity) -> Input:
    """An input that is given as the variable and the coordinates of a DataArray."""
    if word := word_for(variable, quantity):
        return _word(word, quantity)
    if not variable.size:
        raise InputError(f"{quantity.name} is an empty DataArray. Give it at least one value.")
    read = {"number": _array, "date": _dates}.get(quantity.kind, _options)(variable, quantity)
    return replace(read, carried={str(name): each for name, each in coords.items()}) if coords else read


def read_input(value: Any, quantity: Quantity) -> Input:
    """One input, whatever its form."""
    if isinstance(value, Input):
        return value
    if isinstance(value, Between):
        return _free((value.low, value.high), quantity)
    if keyed_by(value, "by"):
        return _by_label(value, quantity)
    if keyed_by(value, "between"):
        return _free(pick_keys("key", value, ["between"])["between"], quantity)
    if is_distribution(value):
        distribution = from_scipy(value, quantity)
        median = xr.Variable((), distribution.median)
        return Input(quantity, median, median, distribution=distribution)
    if isinstance(value, xr.DataArray):
        return read_labelled(value.variable, value.coords.variables, quantity)
    if word := word_for(value, quantity):
        return _word(word, quantity)
    if quantity.kind != "number":
        return (_options if quantity.is_option else _dates)(value, quantity)
    if _is_sequence(value):
        return _axis(value, quantity)
    variable = xr.Variable((), np.array(units.read(value, quantity)))
    return Input(quantity, variable, variable, is_unstated=isinstance(value, Unstated))


def _require_earth(body: Input, name: str, orbit: str) -> None:
    if others := set(body.chosen) - {"earth"}:
        raise InputError(f"{name} = {orbit!r} is an orbit about Earth, but body = {min(others)!r}. Give its elements.")


def read_inputs(model: Model, arguments: Mapping[str, Any], *, unresolved: bool = False) -> dict[str, Input]:
    """The inputs that were given, in the signature's order, with each orbit as its fields.

    Distributions, free inputs and values by label are refused, unless the caller takes them ``unresolved``.
    """
    inputs = {}
    for name, default in model.defaults.items():
        value, quantity = arguments[name], model.quantity(name)
        supplied = model.supplied_elements(name) if quantity.kind == "orbit" else []
        if supplied and (value is None or value is REQUIRED):
            value = {}
        if name in model.words and isinstance(value, str) and value.strip()[:1].isalpha():
            pick(name, value, [model.words[name]])
        elif value is REQUIRED:
            raise InputError(f"{name} is missing: {model.name} needs the {quantity.description}. Give it.")
        elif value is None:
            if default is not None and name not in model.words:
                hint = "" if default is REQUIRED else f", or leave it out for {default!r}"
                raise InputError(f"{name} = None: {model.name} needs the {quantity.description}. Give it{hint}.")
        elif quantity.kind != "orbit":
            inputs[name] = read_input(value, quantity)
        else:
            if isinstance(value, str) and arguments.get("body") is not None:
                _require_earth(read_input(arguments["body"], model.quantity("body")), name, value)
            for key, given in orbit_fields(value, name, supplied).items():
                inputs[f"{name}_{key}"] = read_input(given, model.quantity(f"{name}_{key}"))
    if not unresolved and (
        names := [name for name, each in inputs.items() if each.distribution or each.between or each.by]
    ):
        raise InputError(f"{names[0]} is a distribution, is free or has values by label. Give one plain value.")
    return inputs
