"""Three-vectors as tuples, which cost no allocation."""

import math

from tradespace.kernels.runtime.jit import inline

Vector = tuple[float, float, float]


@inline
def dot(a: Vector, b: Vector) -> float:
    """a·b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    """a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def combine(x: float, a: Vector, y: float, b: Vector) -> Vector:
    """xa + yb."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@inline
def norm(a: Vector) -> float:
    """|a|."""
    return math.sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    """a/|a|."""
    scale = 1 / norm(a)
    return scale * a[0], scale * a[1], scale * a[2]
