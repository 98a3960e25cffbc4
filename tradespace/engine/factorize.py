"""Tells apart the few distinct items in an array of choices, which may be very long."""

from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradespace.engine.blocks.resources import allocate, in_shares, thread_count

#: More names than this are worth compiled code, and are not worth copying.
MANY_NAMES = 1_000_000
#: So many names, spread through the array, are read first to learn the common ones.
_SAMPLE = 1000
_NANOSECONDS_A_NAME = 30


def factorize(items: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Like ``pd.factorize``, which would make a Python string of every item in a long array of text."""
    if items.size == 1 and not pd.isna(items[0]):
        return np.zeros(1, np.intp), items
    if items.dtype.kind != "U" or items.size <= MANY_NAMES:
        return cast(tuple[NDArray[np.intp], NDArray[Any]], pd.factorize(items))
    from tradespace.kernels.runtime.text_search import find_names  # sets up a disk cache, which few runs need

    sample = np.sort(np.random.default_rng(0).integers(items.size, size=_SAMPLE))  # even steps could match a period
    common = pd.unique(items[sample]).astype(items.dtype)
    letters, known = (array.view(np.uint32).reshape(array.size, -1) for array in (items, common))
    places = allocate(items.shape, np.int32)

    def find(start: int, stop: int) -> None:
        find_names(letters[start:stop], known, places[start:stop])

    in_shares(find, items.size, items.size * _NANOSECONDS_A_NAME, thread_count())
    missed = np.flatnonzero(places < 0)
    more_places, distinct = pd.factorize(np.concatenate([common, items[missed]]))
    places[missed] = more_places[common.size :]
    return places, distinct
