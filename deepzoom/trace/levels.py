"""Zₙ and its derivative at any point of a view, by perturbation with BLAs."""

import math
from typing import NamedTuple

from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Complexes, Floats, helper, kernel
from deepzoom.numeric.lanes import norm, read, write
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import log_size, plain, reciprocal, widen
from deepzoom.rendering.quadratic.perturbation import deltas_of
from deepzoom.rendering.quadratic.point import advance_point

_FAR = 4000.0
"""log₂ of a modulus beyond any level's radius."""
_NEAR_RIM = 1e-3
TOLERANCE = 2e-5
"""How near a point is brought to its curve: in pixels, or as a share of finer detail."""


class Level(NamedTuple):
    """The curve ln|Zₙ| = log_radius. Points are offsets from the reference, in pixels."""

    table: Table
    viewport: Viewport
    n: int
    log_radius: float
    rim: Floats
    """See `fill_rim`; empty unless the radius is 2 and the view is near −2."""


@kernel
def fill_rim(table: Table, gap: complex, gap_exponent: float, rim: Floats) -> None:
    """Z ∓ 2 wherever Z is near ±2, with the digits that Z's own rounding loses. `gap` is C + 2.

    Orbits near c = −2 follow the circle |z| = 2 more closely than doubles can tell.
    """
    delta, w, Z = widen(gap, gap_exponent), widen(0j), widen(0j)
    write(rim, 0, w)
    for index in range(1, len(table.steps)):
        before, Z = Z, widen(stored_at(table.steps, index))
        if norm(plain(before)) < 1:
            w = before * before + delta
        else:
            w = w * (plain(w) + math.copysign(4.0, plain(before).real)) + delta
        if not (norm(plain(w)) < 0.01 and abs(plain(Z).real) > 1.5):
            w = Z - widen(math.copysign(2.0, plain(Z).real) + 0j)
        write(rim, 3 * index, w)


@helper
def evaluate(level: Level, point: complex) -> tuple[float, complex]:
    """ln|Zₙ| − log_radius, and g = Zₙ′/Zₙ for a pixel. The gradient of the first is conj(g)."""
    table, pitch, left = level.table, pitch_of(level.viewport), level.n
    state = deltas_of(widen(0j), widen(0j), point, widen(pitch * (1 + 0j)))
    c_size, place, u = log_size(pitch * (abs(point) + 1.0)), (0, 0), widen(0j)
    while left > 0:
        place, state, u, steps = advance_point(table, place, state, c_size, left)
        left -= steps
        if u.exponent > _FAR:
            return math.inf, 0j
    end = place[1]
    if len(level.rim) and abs(abs(plain(u).real) - 2) + abs(plain(u).imag) < _NEAR_RIM:
        side = math.copysign(2.0, plain(u).real)
        v = u - widen(side + 0j)
        if end and abs(plain(stored_at(table.steps, end)) - side) < 2 * _NEAR_RIM:
            v = read(level.rim, 3 * end, u) + state.z
        # Only the ratio of the two matters where both are too small for doubles.
        lift = max(-300.0 - state.slope.exponent, 0.0)
        excess = plain(v * (plain(v).conjugate() * 0.25 + side / 2), lift).real
        return 0.5 * math.log1p(max(excess, -0.5)), plain(state.slope * reciprocal(u), lift)
    log = 0.5 * math.log(norm(u.mantissa)) + u.exponent * math.log(2)
    return log - level.log_radius, plain(state.slope * reciprocal(u))


@helper
def detail(level: Level, g: complex) -> float:
    """The size of the curve's features, in pixels: about half its distance from the set."""
    return 0.5 * max(level.log_radius, 0.6) / abs(g)


@helper
def corrected(level: Level, point: complex, reach: float) -> tuple[complex, complex]:
    """Newton's method onto the curve. Returns the point and its g, which is 0 if out of reach."""
    start = point
    for _ in range(8):
        miss, g = evaluate(level, point)
        if not (0 < abs(g) < math.inf and abs(point - miss / g - start) <= reach):
            break
        point -= miss / g
        if abs(miss / g) < math.sqrt(TOLERANCE) / 2 * min(1.0, detail(level, g), reach):
            return point, g
    return start, 0j


@kernel
def misses(level: Level, points: Complexes, out: Floats) -> None:
    """ln|Zₙ| − log_radius at each point."""
    for i in range(len(points)):
        out[i] = evaluate(level, points[i])[0]


@kernel
def bisect(level: Level, inner: Complexes, outer: Complexes, slopes: Complexes) -> None:
    """Move each inner point onto the curve, toward its outer one. Its g is 0 where that fails."""
    for i in range(len(inner)):
        low, high, slopes[i] = inner[i], outer[i], 0j
        for _ in range(50):
            middle = (low + high) / 2
            miss, g = evaluate(level, middle)
            if abs(miss) < 0.1 * max(level.log_radius, 0.6) and g != 0:
                inner[i], slopes[i] = corrected(
                    level, middle, min(detail(level, g), abs(high - low))
                )
                if slopes[i] != 0:
                    break
            low, high = (middle, high) if miss < 0 else (low, middle)
            if abs(high - low) < 1e-5:
                break


@kernel
def descend(level: Level, points: Complexes, slopes: Complexes) -> None:
    """Move points down the gradient onto the curve. Their g is 0 where that fails."""
    for i in range(len(points)):
        point, slopes[i] = points[i], 0j
        for _ in range(2000):
            miss, g = evaluate(level, point)
            if not 0 < abs(g) < math.inf:
                break
            if abs(miss) < 0.03:
                points[i], slopes[i] = corrected(level, point, detail(level, g))
                break
            point -= max(min(miss, 0.05), -0.05) / g
