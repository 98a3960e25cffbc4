"""A model made from a user's declaration: with their function, or without it for a result that is only to be read."""

import json
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import xarray as xr

from tradespace.core.errors import AlteredError, InputError, TradespaceWarning, show
from tradespace.core.progress import Progress
from tradespace.core.quantities import HUGE, Quantity
from tradespace.core.status import INFEASIBLE, MISSING_INPUT, NOT_CONVERGED, OK
from tradespace.engine.arguments import Number, Selectable
from tradespace.engine.blocks.pointwise import boxes, in_strips, is_within, within
from tradespace.engine.blocks.resources import allocate, in_shares
from tradespace.engine.blocks.solver import SLOW, Arrays
from tradespace.engine.given import Inputs
from tradespace.engine.methods import Checked
from tradespace.engine.model import Model
from tradespace.engine.presentation import Presentation
from tradespace.engine.stages import Solver
from tradespace.engine.validation import Validation

#: Long inputs are given to a function so many points at a time.
_BOX = 65536


def _status(*outputs: Any) -> Any:
    return reduce(np.logical_and, map(np.isnan, outputs)) * np.int8(INFEASIBLE)


@dataclass(frozen=True)
class _Function:
    """A user's function as a stage's method. It travels to dask's workers, by value if they cannot import it."""

    name: str
    function: Callable[..., Any] | None
    inputs: tuple[str, ...]
    declared: tuple[str, ...]
    vectorized: bool
    #: Of its source, so that a run does not resume once that has changed.
    digest: str

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.declared, "status")

    def cost(self, given: Collection[str]) -> float:
        return 20.0 if self.vectorized else SLOW

    def solver(self, inputs: Inputs, outputs: Mapping[str, Quantity]) -> Solver:
        if self.function is None:
            raise MissingModelError(
                f"the model {self.name} is a user's own, and is not loaded. Import it, or give the command "
                "--plugin FILE.py."
            )
        return self

    def _read(self, answer: Any, shape: tuple[int, ...]) -> Arrays:
        """What the function returned, as an array for each output."""
        if not isinstance(answer, Mapping) and len(self.declared) == 1 and answer is not None:
            answer = {self.declared[0]: answer}
        if not isinstance(answer, Mapping) or set(answer) != set(self.declared):
            returned = list(answer) if isinstance(answer, Mapping) else answer
            raise InputError(f"{self.name} returned {show(returned)}. Return a dict of {', '.join(self.declared)}.")
        found = {}
        for name in self.declared:
            values = np.asarray(answer[name])
            sizes = (1,) * (len(shape) - values.ndim) + values.shape
            fits = values.ndim in (0, len(shape)) and all(n in (1, size) for n, size in zip(sizes, shape, strict=True))
            if values.dtype.kind not in "fiub" or not fits:
                raise InputError(
                    f"{self.name} returned {name} as {values.dtype} of shape {values.shape}, for inputs of shape "
                    f"{shape}. Return plain numbers, one a point. For a function of floats, set vectorized=False."
                )
            found[name] = values.astype(np.float64, copy=False).reshape(sizes)
        return found

    def _point_by_point(self, function: Callable[..., Any], arrays: Arrays, shape: tuple[int, ...]) -> Arrays:
        given = {name: np.broadcast_to(array, shape).flat for name, array in arrays.items()}
        found, status = {name: np.full(shape, np.nan) for name in self.declared}, np.full(shape, OK, np.int8)
        errors = list[str]()

        def work(first: int, last: int) -> None:
            for k in range(first, last):
                point = {name: float(values[k]) for name, values in given.items()}
                if any(value != value for value in point.values()):
                    status.flat[k] = MISSING_INPUT
                    continue
                try:
                    answer = function(**point)
                except Exception as error:
                    status.flat[k] = NOT_CONVERGED
                    errors[:] = errors or [f"{self.name} raised {error!r} at {point}. That design is not_converged."]
                    continue
                for name, value in self._read(answer, ()).items():
                    found[name].flat[k] = value
            bar.advance(last - first)

        with Progress(status.size) as bar:
            in_shares(work, status.size, status.size * SLOW, 1)
        for message in errors:
            warnings.warn(message, TradespaceWarning, stacklevel=2)
        return found | {"status": np.maximum(status, _status(*found.values()))}

    def _box_by_box(self, function: Callable[..., Any], arrays: Arrays, shape: tuple[int, ...]) -> tuple[Arrays, bool]:
        """The outputs, and whether the first is never NaN. The function's temporaries then stay in the cache."""
        found, is_whole = {name: allocate(shape, np.float64) for name in self.declared}, True
        for box in boxes(shape, _BOX):
            first = found[self.declared[0]][box]
            answer = function(**{name: within(array, box) for name, array in arrays.items()})
            for name, values in self._read(answer, first.shape).items():
                found[name][box] = values
            is_whole = is_whole and not np.isnan(first.min())
        return found, is_whole

    def __call__(self, arrays: Arrays, threads: int) -> Arrays:
        assert self.function
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        with np.errstate(all="ignore"):  # NaN is how a function says that there is no design
            if not self.vectorized:
                return self._point_by_point(self.function, arrays, shape)
            read_only = {name: np.broadcast_to(array, array.shape) for name, array in arrays.items()}
            if max((array.size for array in arrays.values()), default=0) > 4 * _BOX:
                found, is_whole = self._box_by_box(self.function, read_only, shape)
            else:
                found = self._read(self.function(**read_only), shape)
                is_whole = is_within(np.atleast_1d(min(found.values(), key=np.size)), -np.inf, np.inf, threads)
        if is_whole:
            return found | {"status": np.zeros((1,) * len(shape), np.int8)}
        return found | {"status": in_strips(_status, np.int8, *found.values(), threads=threads)}


class MissingModelError(AlteredError):
    """A result's values cannot be worked out again, because its model is not loaded."""


def _cautions(name: str, result: xr.Dataset) -> Iterator[str]:
    if "status" in result and result["status"].chunks is None and (result["status"] == NOT_CONVERGED).any():
        yield f"{name} raised an exception for some designs: they are marked not_converged."


def user_model(declaration: Mapping[str, Any], function: Callable[..., Any] | None, digest: str = "") -> Model:
    """The model that a declaration describes."""
    name, inputs, outputs = declaration["name"], declaration["inputs"], declaration["outputs"]
    of, goal = declaration["objective"] or (next(iter(outputs)), None)
    quantities = tuple(
        Quantity(
            key,
            keys["unit"],
            keys.get("long_name", key.replace("_", " ")),
            keys.get("min", -HUGE),
            keys.get("max", HUGE),
            whole=keys.get("whole", False),
            role="choice" if keys.get("choice") else None,
            better=goal if key == of else None,
            origin="user",
        )
        for key, keys in (inputs | outputs).items()
    )
    listed = "".join(f"{q.name}\n    The {q.description}, in {q.unit}.\n" for q in quantities if q.name in inputs)
    namespace = {key: keys["default"] for key, keys in inputs.items() if "default" in keys}
    namespace["__doc__"] = f"{declaration['summary']}\n\nParameters\n----------\n{listed}"
    arguments = type(name, (Selectable,), namespace | {"__annotations__": dict.fromkeys(inputs, Number)})
    method = _Function(name, function, tuple(inputs), tuple(outputs), declaration["vectorized"], digest)
    return Model(
        name,
        arguments,
        Checked(method),
        references=(),
        declares=quantities,
        validation=Validation(cautions=lambda result: () if declaration["vectorized"] else _cautions(name, result)),
        presentation=Presentation(
            assumptions=(f"{name} is a user's own model. {declaration['summary']}",), objective=(of, goal or "max")
        ),
        declaration=declaration,
    )


@lru_cache(maxsize=64)
def unloaded_model(declaration: str) -> Model:
    """What a result's record of a user's model says of it, as JSON. Nothing can be solved with it."""
    return user_model(json.loads(declaration), None)
