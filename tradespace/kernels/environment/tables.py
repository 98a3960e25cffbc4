"""Reads and interpolates the tables that lie beside this file."""

import math
from pathlib import Path

import numpy as np

from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import borrowing


def read_table(name: str, labels: int) -> tuple[Floats, float, Floats]:
    """What heads the columns of values, the greatest altitude in metres, and the values.

    The first ``labels`` columns say where each row is. Altitudes are evenly spaced in their square roots, from 0.
    """
    header, *rows = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()[1:]
    table = np.loadtxt(rows, delimiter=",")
    return np.array(header.split(",")[labels:], float), 1e3 * table[-1, 0], table[:, labels:].copy()


@borrowing
def cell(share: float, count: int) -> tuple[int, float]:
    """Among evenly spaced points, the one before a share of the way along, and how far on it is to the next."""
    place = (min(share, 1.0) if share > 0 else 0.0) * (count - 1)
    k = min(int(place), count - 2)
    return k, place - k


@borrowing
def between_columns(heads: Floats, value: float) -> tuple[int, float]:
    """Where a value lies among a table's columns, on a logarithmic scale."""
    k = 0
    while k < heads.size - 2 and heads[k + 1] < value:
        k += 1
    return k, math.log(value / heads[k]) / math.log(heads[k + 1] / heads[k])


@borrowing
def blend(table: Floats, row: int, column: tuple[int, float]) -> float:
    """A row's value between two columns."""
    value: float = table[row, column[0]] + column[1] * (table[row, column[0] + 1] - table[row, column[0]])
    return value
