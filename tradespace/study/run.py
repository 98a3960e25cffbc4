"""Runs a study file, a bundled study, or the study inside a result."""

import datetime
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core import units
from tradespace.core.dates import read_dates
from tradespace.core.errors import InputError, TradespaceWarning, located, pick
from tradespace.core.paths import PathLike, user_path
from tradespace.engine.arguments import Chunks
from tradespace.results.corrections import misread_input
from tradespace.results.files import load, looks_like_data
from tradespace.results.run import Run
from tradespace.results.variables import spread_dims
from tradespace.study import audit
from tradespace.study import document as toml
from tradespace.study.bundled import bundled
from tradespace.study.execute import evaluate_study
from tradespace.study.read import Study, read_document
from tradespace.tables.text import decode, read_bytes
from tradespace.tables.toml import declared_encoding, parse


def _find(source: PathLike) -> Path:
    """A file, or the bundled study of that name."""
    path = user_path(source)
    if looks_like_data(path) or os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a bad name
        return path
    if path.suffix or len(path.parts) > 1:
        hint = f" The bundled study is run as {path.stem!r}." if path.stem in bundled() else ""
        raise InputError(f"there is no study file {path}. Check the path.{hint}")
    with located("no such file"):
        return bundled()[pick("bundled study", str(source), bundled())]


def _read_stored(path: Path, settings: Mapping[str, Any]) -> Study:
    with load(path) as loaded:
        run = Run.of(loaded)
        if misread := misread_input(run):
            warnings.warn(f"{path.name}: {misread}", TradespaceWarning, stacklevel=4)
        stored = audit.described(audit.with_possible_analyses(run) if settings else run)
        if not (text := stored.record.study):
            raise InputError(f"{path} was not made by a model, so it holds no study. Give a study file.")
        with located(f"{path} cannot be run again"):
            if fixed := audit.require_reproducible(stored, analyses=not settings):
                warnings.warn(
                    f"some numbers will differ from those in {path.name}: {fixed}", TradespaceWarning, stacklevel=4
                )
        with located(path):
            document = parse(text)
        study = read_document(document, text, path, settings, stored)
        data = stored.data
        first = [dim for dim in spread_dims(data) if dim in data.dims]
        widest = max(data.drop_dims(first).data_vars.values(), key=lambda variable: variable.ndim, default=data)
        if settings:
            return study
        labels = {name: v.compute() for name, v in data.coords.variables.items() if name not in study.arguments}
        return replace(study, order=tuple(dict.fromkeys([*first, *map(str, widest.dims)])), labels=labels)


def read_study(source: PathLike, settings: Mapping[str, Any]) -> Study:
    """Read a study file, a bundled study, or the study inside a result."""
    path = _find(source)
    if looks_like_data(path):
        return _read_stored(path, settings)
    raw = read_bytes(path, toml.MAX_BYTES)
    with located(path):
        encoding = declared_encoding(raw)
    text = decode(raw, path, encoding)
    with located(path):
        document = parse(text)
    return read_document(document, text, path, settings)


def run(path: PathLike, *, settings: Mapping[str, Any] | None = None, chunks: Chunks = None) -> xr.Dataset:
    """Evaluate a study.

    Parameters
    ----------
    path
        A study file, the name of a bundled study, or a result to run again. A result that its study would not
        reproduce is refused, with the reason.
    settings
        Values that replace the study's: inputs by name, or any key by its dotted path.
    chunks
        As for the models. By default a study of up to a million points is computed at once, and a larger one
        is lazy: pass it to `save`, or call ``compute`` on the part you want.

    Returns
    -------
    xarray.Dataset
        The model's result, merged with the study's analyses.
    """
    plain = {name: _plain(value) for name, value in (settings or {}).items()}
    return evaluate_study(read_study(path, plain), chunks)


def _plain(value: Any) -> Any:
    """A setting as TOML can hold it."""
    if units.is_duration(value) and not np.ndim(value):
        return f"{float(units.seconds(value))!r} s"
    if isinstance(value, datetime.date) or getattr(getattr(value, "dtype", None), "kind", "") == "M":
        return np.datetime_as_string(read_dates(value, "a setting"), "auto").tolist()
    if isinstance(value, np.ndarray | np.generic) and not units.is_duration(value):
        return units.widened(value).tolist() if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"a setting cannot be a {type(value).__name__}. Give numbers, text, lists or tables of them.")
