"""A low lemniscate of the Mandelbrot set in all its detail, where a view holds all of it.

Each loop is followed by a predictor along the tangent and Newton's correction, as in Robert
Munafo's "Lemniscates" (Mu-Ency). Nothing is missing if the phase of Zₙ has turned 2ⁿ⁻¹ times.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, helper, kernel
from deepzoom.model.curves import Path2
from deepzoom.model.engines import Ability
from deepzoom.model.view import View
from deepzoom.numeric.lanes import norm
from deepzoom.support.workers import Workers

HIGHEST = 16
_MOST_POINTS = 2_000_000
_BEND = 0.2
"""The most that g = Zₙ′/Zₙ may change in a step, as a share of itself. The limit keeps a step from
jumping to another branch of the curve."""
_SAGITTA, _LAST_STEP = 0.1, 2e-3
"""In pixels: how far a chord may stray, and a Newton step small enough to stop at."""


class _Level(NamedTuple):
    """The curve ln|Zₙ| = log_radius, with c in units of `pitch`."""

    n: int
    log_radius: float
    pitch: float


class _Seeds(NamedTuple):
    """Points of the curve in order of their real parts, their g, and which have been passed."""

    points: Complexes
    slopes: Complexes
    used: NDArray[np.bool_]


@helper
def _evaluate(level: _Level, point: complex) -> tuple[float, complex]:
    """ln|Zₙ| − log_radius, and g = Zₙ′/Zₙ. The gradient of the first is conj(g)."""
    z = slope = 0j
    for _ in range(level.n):
        z, slope = z * z + point * level.pitch, 2 * z * slope + level.pitch
    return 0.5 * math.log(norm(z)) - level.log_radius, slope * z.conjugate() * (1 / float(norm(z)))


@helper
def _detail(level: _Level, g: complex) -> float:
    """The size of the curve's features, in pixels: about half its distance from the set."""
    return 0.5 * max(level.log_radius, 0.6) / abs(g)


@helper
def _corrected(level: _Level, point: complex, reach: float) -> tuple[complex, complex]:
    """Newton's method onto the curve: point ← point − (ln|Zₙ| − log_radius)/g.

    Returns the point and its g, which is 0 if the curve is out of reach.
    """
    start = point
    for _ in range(8):
        miss, g = _evaluate(level, point)
        if not (0 < abs(g) < math.inf and abs(point - miss / g - start) <= reach):
            break
        point -= miss / g
        if abs(miss / g) < _LAST_STEP * min(1.0, _detail(level, g), reach):
            return point, g
    return start, 0j


@kernel
def _descend(level: _Level, points: Complexes, slopes: Complexes) -> None:
    """Move points along the gradient onto the curve. Their g is 0 where that fails."""
    for i in range(len(points)):
        point, slopes[i] = points[i], 0j
        for _ in range(2000):
            miss, g = _evaluate(level, point)
            if not 0 < abs(g) < math.inf:
                break
            if abs(miss) < 0.03:
                points[i], slopes[i] = _corrected(level, point, _detail(level, g))
                break
            point -= max(min(miss, 0.05), -0.05) / g


@helper
def _pass_seeds(seeds: _Seeds, a: complex, b: complex, g: complex, own: int) -> bool:
    """Mark the seeds on the arc from a to b, and say whether `own` is among them."""
    margin, low, high = 0.06 * abs(b - a), 0, len(seeds.points)
    while low < high:
        middle = (low + high) // 2
        if seeds.points[middle].real < min(a.real, b.real) - margin:
            low = middle + 1
        else:
            high = middle
    met, unit = False, 1 / (b - a)
    while low < len(seeds.points) and seeds.points[low].real <= max(a.real, b.real) + margin:
        along = (seeds.points[low] - a) * unit
        if (
            -0.02 <= along.real <= 1.02
            and abs(along.imag) < 0.06
            and abs(seeds.slopes[low] - g) < abs(g) / 2
        ):
            seeds.used[low], met = True, met or low == own
        low += 1
    return met


@kernel
def _follow(level: _Level, seeds: _Seeds, own: int, out: Complexes) -> tuple[int, float]:
    """Write the loop through a seed, with the inside to the left. The tangent is i·conj(g).

    Returns how many points it has, or 0 if it pinches; and the turns made by the phase of Zₙ,
    which are Im ∮ g·dc/2π by the trapezoid rule.
    """
    point, g = seeds.points[own], seeds.slopes[own]
    step, count, phase = 1.0, 0, 0.0
    while count < len(out) and step > 1e-6 * min(_detail(level, g), 1.0):
        step, out[count] = min(step, _detail(level, g)), point
        ahead, slope = _corrected(level, point + 1j * step * g.conjugate() / abs(g), step * _BEND)
        change = slope / g - 1
        strain = max(abs(change) / _BEND, math.sqrt(step * abs(change.imag) / 8 / _SAGITTA))
        if strain > 1:
            step /= 2
            continue
        if _pass_seeds(seeds, point, ahead, g, own) and count > 3:
            phase += ((g + seeds.slopes[own]) / 2 * (seeds.points[own] - point)).imag
            return count + 1, phase / math.tau
        phase += ((g + slope) / 2 * (ahead - point)).imag
        count, point, g = count + 1, ahead, slope
        step *= min(0.8 / max(strain, 1e-9), 2.0)
    return 0, 0.0


def _loops(level: _Level, starts: Complexes) -> list[Complexes]:
    """The loops onto which some points descend; empty unless they make up the whole curve."""
    slopes, room = np.empty_like(starts), np.empty(_MOST_POINTS, np.complex128)
    _descend(level, starts, slopes)
    order = np.flatnonzero(slopes)[np.argsort(starts[slopes != 0].real, kind="stable")]
    seeds, loops, turns = _Seeds(starts[order], slopes[order], np.zeros(len(order), bool)), [], 0.0
    for own in np.argsort(np.abs(seeds.slopes), kind="stable").tolist():
        if not seeds.used[own]:
            count, turned = _follow(level, seeds, own, room)
            if not count:
                return []
            loops.append(room[:count])
            room, turns = room[count:], turns + turned
    return loops if abs(turns / 2 ** (level.n - 1) - 1) < 0.03 else []


def _real_point(n: int, radius: float) -> float:
    """The c > 0 at which Zₙ is the radius."""
    low, high = 0.0, radius
    for _ in range(200):
        z = c = (low + high) / 2
        for _ in range(n - 1):
            z = z * z + c
        low, high = (c, high) if z < radius else (low, c)
    return low


def whole_loops(view: View, n: int, radius: float, workers: Workers) -> list[Path2]:
    """The loops of |Zₙ| = radius; empty if this method does not suit the view, or if two touch.

    For a radius of 2 or more there is one loop. For a smaller radius, the loops are found by
    descending from the loop of radius 2.
    """
    place = view.location
    if not (place.engine.has(Ability.POTENTIAL) and n <= HIGHEST and -8 < place.depth < 8):
        return []
    pitch, centre = 2**view.pitch.log2, complex(float(place.real), float(place.imag))
    level = _Level(n, math.log(max(radius, 2)), pitch * place.thinnest)

    def placed(points: Complexes) -> Path2:
        spots: Path2 = view.position((points * level.pitch - centre) / pitch)
        return spots

    start = np.array([_real_point(n, max(radius, 2)) + 0j]) / level.pitch
    if not view.holds(placed(np.append(start, np.array([-1.9, 1j, -1j]) / level.pitch))).all():
        return []
    loops = workers.run(lambda: _loops(level, start))
    if radius < 2 and loops:
        inner, starts = level._replace(log_radius=math.log(radius)), loops[0][1::2].copy()
        loops = workers.run(lambda: _loops(inner, starts))
    loops = [*map(placed, loops)]
    return loops if all(view.holds(loop).all() for loop in loops) else []
