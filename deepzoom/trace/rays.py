"""External rays, in MPFR with growing precision.

Far from the set, arg Zₙ is 2ⁿ⁻¹ times the external angle. So a ray is followed by solving for Zₙ
on a line of fixed argument, and moving to the next n when its modulus has shrunk or grown enough.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Any

import gmpy2

from deepzoom.find.components import with_multiplier
from deepzoom.find.misiurewicz import misiurewicz_near
from deepzoom.find.nucleus import nucleus_near
from deepzoom.find.orbits import RoundedOrbit
from deepzoom.numeric.points import depth_of, parts_text, places_for, point_of, working_at
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

STEPS_A_LEVEL = 4
_LOG_RADIUS = 8.0
_ROOT_BITS = 72


def _solved(c: Any, n: int, log_radius: float, turns: float, workers: Workers) -> tuple[Any, float]:
    """Newton's method on ln Zₙ. Also returns −log₂ of the ray's scale there."""
    with gmpy2.context(precision=c.precision[0]):
        target = gmpy2.exp(gmpy2.mpc(log_radius, math.tau * turns))
        for _ in range(30):
            dual = DualOrbit(c, slope_bits=64)
            if not dual.advance(n, workers):
                break
            with gmpy2.context(precision=53):
                miss, scale = gmpy2.log(dual.z / target), dual.z / dual.slope
            with working_at(depth_of(scale)):
                # Far out, ln Zₙ is linear in ln c.
                c = c * gmpy2.exp(-miss * scale / c) if abs(c) > 3 else c - miss * scale
            if abs(miss) < 1e-3:
                return c, depth_of(scale)
    raise DeepzoomError(f"lost the ray at level {n}")


def inward(angle: Fraction, workers: Workers) -> Iterator[tuple[Any, float]]:
    """Points of a ray, `STEPS_A_LEVEL` for each level, and −log₂ of its scale at each."""
    with working_at(0):
        c = gmpy2.exp(gmpy2.mpc(2 * _LOG_RADIUS, math.tau * float(angle)))
    for n in count(1):
        workers.monitor.report("ray", n, None)
        for step in range(STEPS_A_LEVEL):
            log_radius = _LOG_RADIUS * 2 ** (1 - (step + 1) / STEPS_A_LEVEL)
            c, scale = _solved(c, n, log_radius, float(angle), workers)
            yield c, scale
        angle = angle * 2 % 1


def landing_near(
    end: Any, earlier: Any, preperiod: int, period: int, workers: Workers
) -> tuple[str, str] | None:
    """Where a ray lands, from its end and its point at half the level; None if it is too short."""
    with gmpy2.context(precision=end.precision[0]):
        reach = depth_of(end - earlier)
    if preperiod:
        point = misiurewicz_near(end, reach - 1, preperiod + 1, period, workers)
        return (point.real, point.imag) if point and point.preperiod == preperiod + 1 else None
    nucleus = nucleus_near(end, reach - 8, period, workers)
    if nucleus is None or nucleus.period != period:
        return None
    size = depth_of(gmpy2.mpfr(nucleus.size))
    with working_at(size + 4 * _ROOT_BITS):
        path = [k / 16 for k in range(1, 8)] + [
            1 - gmpy2.exp2(-k / 2) for k in range(2, 2 * _ROOT_BITS)
        ]
        root = with_multiplier(point_of(nucleus.real, nucleus.imag), period, path, workers)
        if depth_of(root - end) < reach - 2:
            return None
        return parts_text(root, places_for(size + _ROOT_BITS - 8))


def angle_bits(c: Any, most: int, workers: Workers) -> str:
    """The external angle of an exterior point in binary, by following its ray outward."""
    orbit = RoundedOrbit.of(c, most, workers)
    if not orbit.escaped:
        raise DeepzoomError(
            f"the point does not escape in {most:,} steps, so it has no external angle"
        )
    n, dual = len(orbit.values) - 1, DualOrbit(c)
    dual.advance(n, workers)
    while gmpy2.log(abs(dual.z)) < _LOG_RADIUS * 2:
        n += dual.advance(1, workers)
    log_radius, turns = float(gmpy2.log(abs(dual.z))), float(gmpy2.phase(dual.z)) / math.tau % 1
    bits, levels = f"{min(int(turns * 2**16), 2**16 - 1):016b}", n
    while n > 1:
        workers.monitor.report("ray", levels - n, levels - 1)
        while log_radius < 4 * _LOG_RADIUS:
            log_radius *= 2 ** (1 / STEPS_A_LEVEL)
            c = _solved(c, n, log_radius, turns, workers)[0]
        n, log_radius, dual = n - 1, log_radius / 2, DualOrbit(c, slope_bits=64)
        dual.advance(n, workers)
        bit = math.cos(float(gmpy2.phase(dual.z)) - math.pi * turns) < 0
        turns, bits = (turns + bit) / 2, f"{bit:d}{bits}"
    return f"0.{bits}"
