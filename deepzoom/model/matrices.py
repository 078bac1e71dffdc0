"""Linear maps of the plane, for skewed views."""

import math

LinearMap = tuple[float, float, float, float]
"""(a, b, c, d) takes x + iy to (ax + by) + i(cx + dy)."""
IDENTITY: LinearMap = (1.0, 0.0, 0.0, 1.0)


def applied(matrix: LinearMap, w: complex) -> complex:
    """The image of w."""
    a, b, c, d = matrix
    return complex(a * w.real + b * w.imag, c * w.real + d * w.imag)


def stretch(degrees: float, along: float, across: float) -> LinearMap:
    """Scale by `along` in the direction `degrees`, and by `across` at right angles to it."""
    mean, excess = (along + across) / 2, (along - across) / 2
    cosine, sine = (excess * f(math.radians(2 * degrees)) + 0.0 for f in (math.cos, math.sin))
    return mean + cosine, sine, sine, mean - cosine


def mirrored(matrix: LinearMap) -> LinearMap:
    """The same map, seen in a mirror along the real axis."""
    a, b, c, d = matrix
    return a, 0.0 - b, 0.0 - c, d
