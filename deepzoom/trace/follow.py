"""Follows a lemniscate from a seed: a predictor along the tangent, then Newton's correction."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, helper, kernel
from deepzoom.numeric.lanes import is_raised
from deepzoom.trace.levels import Level, corrected, detail

CLOSED, OPEN, FULL = range(3)
_BEND = 0.2
"""The most that g may change in a step, as a share of itself. No other branch is that near."""
_SAGITTA = 0.1
_EDGE = 4e-4
"""A piece that leaves the view ends within this many pixels of its edge."""


class Seeds(NamedTuple):
    """Points of the curve in order of their real parts, their g, and which have been passed."""

    points: Complexes
    slopes: Complexes
    used: NDArray[np.bool_]


class Bounds(NamedTuple):
    """A point p is in view while |Re(p·across)| and |Re(p·down)| are at most 1."""

    across: complex
    down: complex
    finest: float
    """A piece ends where its detail is finer than this many pixels."""


@helper
def _pass_seeds(seeds: Seeds, a: complex, b: complex, g: complex, own: int) -> bool:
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
def follow(
    level: Level, seeds: Seeds, own: int, sense: int, bounds: Bounds, out: Complexes
) -> tuple[int, int, float]:
    """Write the points after seed `own`, with the inside to the left if `sense` is 1.

    Returns how many, why it stopped, and the turns made by the phase of Zₙ.
    """
    point, g = seeds.points[own], seeds.slopes[own]
    step, count, phase = 1.0, 0, 0.0
    while count < len(out) and not is_raised(level.viewport.stop):
        scale = detail(level, g)
        step = min(step, scale)
        if scale < bounds.finest or step < 1e-6 * min(scale, 1.0):
            return count, OPEN, phase
        guess = point + sense * 1j * step * g.conjugate() / abs(g)
        ahead, slope = corrected(level, guess, step * _BEND)
        change = slope / g - 1
        strain = max(abs(change) / _BEND, math.sqrt(step * abs(change.imag) / 8 / _SAGITTA))
        outside = max(abs((ahead * bounds.across).real), abs((ahead * bounds.down).real)) > 1
        if strain <= 1 and outside and step < _EDGE:
            return count, OPEN, phase
        if strain > 1 or outside:
            step /= 2
            continue
        if _pass_seeds(seeds, point, ahead, g, own) and count > 3:
            ahead = seeds.points[own]
            return (
                count,
                CLOSED,
                phase + ((g + seeds.slopes[own]) / 2 * (ahead - point)).imag / math.tau,
            )
        phase += ((g + slope) / 2 * (ahead - point)).imag / math.tau
        out[count], count, point, g = ahead, count + 1, ahead, slope
        step *= min(0.8 / max(strain, 1e-9), 2.0)
    return count, FULL, phase
