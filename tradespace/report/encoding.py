"""Turns figures and tables into the JSON that the page holds. Whatever several settings share is held once."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tradespace.core.dates import show_date
from tradespace.figures.axes import Axis
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.curves import Curves, Series
from tradespace.figures.maps import Layer, Map, Side
from tradespace.report.table import Table
from tradespace.results.columns import Column

Json: TypeAlias = "bool | int | float | str | Sequence[Json] | Mapping[str, Json] | None"

#: A longer array of numbers is held as its bytes, in base 64. That is exact, and shorter than its digits.
_MOST_LISTED = 4
BYTES_PER_NUMBER = 11
#: The fields of a figure whose numbers are only drawn, and so need only single precision.
_DRAWN_ONLY = {Marks: ("x", "y", "base"), Map: ("values",)}


def _scalar(value: object) -> Json:
    """NaN is null, and a date is its ISO text."""
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else show_date(value)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if isinstance(value, bool | int | float | str | None) else str(value)


class Encoder:
    """Keeps each distinct array, column, series and figure in ``shared``, and refers to it as ``{"$": index}``."""

    def __init__(self) -> None:
        self.shared: list[Json] = []
        #: About how many bytes those take.
        self.size = 0
        self._indices: dict[str, int] = {}

    def _kept(self, value: Json) -> Json:
        text = json.dumps(value)
        if text not in self._indices:
            self._indices[text] = len(self.shared)
            self.shared.append(value)
            self.size += len(text)
        return {"$": self._indices[text]}

    def _array(self, values: NDArray[np.generic]) -> Json:
        """One of several dimensions is flattened."""
        if not values.ndim:
            return _scalar(values[()])
        has_infinity = values.dtype.kind == "f" and np.isinf(values).any()  # which JSON cannot list
        if values.dtype.kind not in "fiu" or (values.size <= _MOST_LISTED and not has_infinity):
            return self._kept(values.ravel().tolist() if values.dtype.kind in "bU" else list(map(_scalar, values.flat)))
        is_small = values.dtype.kind in "iu" and 0 <= values.min() <= values.max() < 256
        kind = "u1" if is_small else "f4" if values.dtype == np.float32 else "f8"
        return self._kept({"dtype": kind, "bytes": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()})

    def _column(self, column: Column) -> Json:
        described: dict[str, Json] = {
            "heading": column.heading,
            "file_heading": column.file_heading,
            "is_share": column.is_share,
        }
        roles: dict[str, Json] = {"key": column.key, "dim": column.dim, "is_input": column.input_digits is not None}
        return self._kept({**roles, **described, "values": self._array(column.values)})

    def _table(self, table: Table) -> Json:
        columns = [*table.inputs, *table.columns]
        parts = {"columns": self.encode(columns), "about": self.encode(table.about)}
        return self._kept({"title": table.title, "is_whole": table.is_whole, **parts})

    def _fields(self, figure: Axis | Chart | Marks | Curves | Series | Layer | Map | Side) -> dict[str, Json]:
        values = {each.name: getattr(figure, each.name) for each in fields(figure)}
        for name in _DRAWN_ONLY.get(type(figure), ()):
            array = np.asarray(values[name])
            values[name] = array.astype(np.float32) if array.dtype.kind == "f" else array
        return {name: self.encode(value) for name, value in values.items()}

    def _curves(self, curves: Curves) -> Json:
        """An object's keys may lose their order in the script, so it is given apart."""
        remarks = {name: [curves.remark_on(each, name) for each in curves.series] for name in curves.axes}
        references = {name: list(levels.items()) for name, levels in curves.references.items()}
        more = {
            "variables": list(curves.axes),
            "order": list(curves.series[0].columns),
            "drawing_order": curves.drawing_order,
            "remarks": remarks,
            "references": references,
        }
        return self._kept(self._fields(curves) | {key: self.encode(each) for key, each in more.items()})

    def encode(self, value: object) -> Json:
        """A figure, a table, or anything that they are made of."""
        match value:
            case Column():
                return self._column(value)
            case Table():
                return self._table(value)
            case Curves():
                return self._curves(value)
            case Axis() | Chart() | Marks() | Series() | Layer() | Map() | Side():
                return self._kept(self._fields(value))
            case np.ndarray():
                return self._array(value)
            case Mapping():
                return {str(key): self.encode(each) for key, each in value.items()}
            case list() | tuple():
                return [self.encode(each) for each in value]
        return _scalar(value)
