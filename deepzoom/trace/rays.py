"""External rays of zᵈ + c, in MPFR with growing precision.

Far from the set, each step multiplies arg Z by d. So a ray is followed by solving for Zₙ on a line
of fixed argument, and moving to the next n when its modulus has shrunk or grown enough.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, islice, takewhile

import gmpy2
from gmpy2 import mpc

from deepzoom.find.orbits import RoundedOrbit
from deepzoom.numeric.points import Parts, depth_of, point_of, working_at
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers
from deepzoom.trace.angles import angle_orbit
from deepzoom.trace.landing import Plane, landing_near

MOST_LEVELS = 100_000
_LOG_RADIUS = 8.0
_STRIDE, _LEAST_STRIDE = 2.0, 0.004
"""The largest and the least change in ln|Zₙ| from one point of a ray to the next."""
_CONTRACTION = 0.35
"""Each Newton step must shrink the error by this factor, or it may be heading for another ray."""
_LONGEST_APPROACH, _MOST_PULLS = 25_000, 400_000
"""For how many levels a ray is followed to its end by Newton's method, and by inverse iteration."""
_SETTLING, _SLOW = 60, 0.2
"""A Julia set's ray counts as slow if, after `_SETTLING` further levels, the way that it moves in
one period changes by less than the share `_SLOW`."""

Mark = tuple[mpc, float]
"""A point of a ray, and −log₂ of the ray's scale there."""


def _solved(plane: Plane, point: mpc, n: int, goal: complex, workers: Workers) -> Mark | None:
    """The point nearby at which ln Zₙ is `goal`; None unless Newton's method goes right there."""
    with gmpy2.context(precision=point.precision[0]):
        target, most = gmpy2.exp(mpc(goal)), math.inf
        while (dual := plane.orbit(point, slope_bits=64)).advance(n, workers):
            with gmpy2.context(precision=53):
                miss, scale = gmpy2.log(dual.z / target), dual.z / dual.slope
            if not abs(miss) < most:
                break
            with working_at(depth_of(scale)):
                step, most = miss * scale, _CONTRACTION * abs(miss)
                # Far out, ln Zₙ is linear in the logarithm of the point.
                point = point * gmpy2.exp(-step / point) if abs(point) > 3 else point - step
            if abs(miss) < 1e-3:
                return point, depth_of(scale)
    return None


def _along(
    plane: Plane, point: mpc, n: int, turns: float, span: tuple[float, float], workers: Workers
) -> Iterator[Mark]:
    """The points of a ray as ln|Zₙ| goes over a span, and its argument stays."""
    (here, end), stride = span, _STRIDE
    while here != end:
        ahead = min(here + stride, end) if end > here else max(here - stride, end)
        if mark := _solved(plane, point, n, complex(ahead, math.tau * turns), workers):
            point, here, stride = mark[0], ahead, min(2 * stride, _STRIDE)
            yield mark
        elif (stride := stride / 2) < _LEAST_STRIDE:
            raise DeepzoomError(f"the ray runs into a critical point of Z{n}, and does not land")


def _inward(plane: Plane, angle: Fraction, workers: Workers) -> Iterator[list[Mark]]:
    """The points of a ray, a level at a time."""
    low = _LOG_RADIUS + math.log1p(math.hypot(*map(float, plane.julia or ()))) / 2
    span = plane.power * low, low
    with working_at(0):
        point = gmpy2.exp(mpc(span[0], math.tau * float(angle)))
    for n in count(0 if plane.julia else 1):
        workers.monitor.report("ray", n, None)
        yield (marks := [*_along(plane, point, n, float(angle), span, workers)])
        point, angle = marks[-1][0], angle * plane.power % 1


def _pulled_back(
    plane: Plane, point: mpc, orbit: tuple[int, int], depth: float, workers: Workers
) -> Iterator[list[Mark]]:
    """Continue a Julia set's ray that has slowed down, at a fixed cost for each period.

    Each step of the end's orbit is undone by the root that is nearest to where the orbit was.
    """
    (preperiod, period), d, bits = orbit, plane.power, 2 * max(depth, 0)
    with working_at(bits):
        c, points, before, turned = point_of(*plane.julia or ()), [mpc(point)], None, 0.0
        for _ in range(preperiod + period - 1):
            points.append(points[-1] ** d + c)
    for _ in range(_MOST_PULLS // len(points)):
        workers.monitor.check()
        with working_at(bits):
            w, last = points[preperiod], points[0]
            for k, z in reversed([*enumerate(points)]):
                points[k] = w = z * gmpy2.exp(gmpy2.log((w - c) / z**d) / d)
            step = w - last
            turned, before = turned + abs(step / (before or step) - 1), step
        if not turned < _SLOW / 10:
            turned = 0.0
            yield [(w, depth_of(step))]


def _is_slow(levels: list[list[Mark]], period: int) -> bool:
    """Whether the last period took the ray nearly as far as the one before, and the same way."""
    a, b, c = (levels[-1 - k * period][-1][0] for k in range(3))
    with working_at(levels[-1][-1][1]):
        return bool(abs((a - b) / (b - c) - 1) < _SLOW)


def ray_of(
    plane: Plane, angle: Fraction, depth: float, workers: Workers
) -> tuple[list[mpc], Parts]:
    """The points of a ray, down to the scale 2^-depth if it gets there; and its landing point."""
    preperiod, period = orbit = angle_orbit(angle, plane.power)
    walk, levels = _inward(plane, angle, workers), list[list[Mark]]()

    def landed() -> Parts | None:
        return landing_near(plane, levels[-1][-1], levels[len(levels) // 2][-1][0], orbit, workers)

    levels += islice(walk, 2 * (preperiod + period) + (16 if preperiod else 60))
    if plane.julia:
        levels += islice(walk, 2 * period + _SETTLING)
        if _is_slow(levels, period):
            walk = _pulled_back(
                plane, levels[-1][-1][0], orbit, max(depth, levels[-1][-1][1]), workers
            )
    while (landing := landed()) is None:
        known = len(levels)
        levels += islice(walk, min(known, MOST_LEVELS - known))
        if len(levels) == known:
            raise DeepzoomError("the ray nears its end too slowly to tell where it lands")
    if preperiod or plane.julia:
        short = takewhile(lambda _: levels[-1][-1][1] < depth, walk)
        for marks in islice(short, max(_LONGEST_APPROACH - len(levels), 0)):
            levels.append(marks)
        landing = landed() or landing
    return [point for marks in levels for point, _ in marks], landing


def angle_bits(c: mpc, most: int, workers: Workers) -> str:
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
        span = log_radius, max(log_radius, 4 * _LOG_RADIUS)
        for point, _ in _along(Plane(2), c, n, turns, span, workers):
            c = point
        n, log_radius, dual = n - 1, span[1] / 2, DualOrbit(c, slope_bits=64)
        dual.advance(n, workers)
        bit = math.cos(float(gmpy2.phase(dual.z)) - math.pi * turns) < 0
        turns, bits = (turns + bit) / 2, f"{bit:d}{bits}"
    return f"0.{bits}"
