"""Where an external ray of zᵈ + c lands, by Newton's method from the ray's end."""

from dataclasses import dataclass

import gmpy2
from gmpy2 import mpc, mpfr

from deepzoom.find.components import toward_edge, with_multiplier
from deepzoom.numeric.points import Parts, depth_of, parts_text, places_for, point_of, working_at
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.workers import Workers

_SPARE_BITS = 72
_MOST_STEPS = 100
_MULTIPLE_ROOM = 10
"""The factor on the precision in a Julia set, where a ray may land on a parabolic point. That is a
multiple root, and a root of multiplicity m needs m times the digits."""
_LINEAR = 0.05
"""A ray is near enough to its root when Newton's first step errs by less than this share."""


@dataclass(frozen=True)
class Plane:
    """The plane in which a ray of zᵈ + c lies: of c, or of z₀ if a Julia constant is given."""

    power: int
    julia: Parts | None = None

    def orbit(self, point: mpc, slope_bits: int | None = None) -> DualOrbit:
        """A point's orbit, with its derivative with respect to the point."""
        if self.julia:
            return DualOrbit(point_of(*self.julia), point, slope_bits, self.power)
        return DualOrbit(point, None, slope_bits, self.power)


def _gap(plane: Plane, point: mpc, orbit: tuple[int, int], workers: Workers) -> tuple[mpc, mpc]:
    """z(preperiod + period) − z(preperiod) and its derivative; NaN if the orbit gets huge."""
    return plane.orbit(point).gap(*orbit, workers) or (gmpy2.nan(), 1)


def _root(
    plane: Plane, start: mpc, orbit: tuple[int, int], goal: float, workers: Workers
) -> mpc | None:
    """A zero of `_gap` near `start`, or None.

    The secant method is applied to Newton's step, which stays quick at a multiple root.
    """
    point, before = start, None
    for _ in range(_MOST_STEPS):
        gap, slope = _gap(plane, point, orbit, workers)
        if gap == 0:
            return point
        step = newton = gap / slope
        if before:
            step *= (point - before[0]) / (newton - before[1])
        if not gmpy2.is_finite(step):
            return None
        point, before = point - step, (point, newton)
        if depth_of(newton) > goal:
            return point
    return None


def _repelling_point(
    plane: Plane, end: mpc, orbit: tuple[int, int], goal: float, workers: Workers
) -> mpc | None:
    """A Misiurewicz point; or a point of a Julia set, which may be parabolic or precritical."""
    if (root := _root(plane, end, orbit, goal, workers)) is None:
        return None
    gap, slope = _gap(plane, end, orbit, workers)
    linear = abs(gap / slope - (end - root)) < _LINEAR * abs(end - root)
    if plane.julia:
        multiple = depth_of(_gap(plane, root, orbit, workers)[1] / slope) > _SPARE_BITS / 2
        return root if linear or multiple else None
    earlier = _gap(plane, root, (orbit[0] - 1, orbit[1]), workers)[0]
    return root if linear and depth_of(earlier) < goal / 2 else None


def _parabolic_point(
    plane: Plane, ends: tuple[mpc, mpc], period: int, goal: float, workers: Workers
) -> mpc | None:
    """The root or co-root of a component at which a periodic ray lands, or None if it is unclear.

    Of the component's d − 1 points with multiplier 1, it is the one that is clearly nearest to both
    of the ray's points in `ends`.
    """
    if (nucleus := _root(plane, ends[0], (0, period), goal, workers)) is None:
        return None
    d, lap = plane.power, DualOrbit(nucleus, nucleus, power=plane.power)
    lap.advance(period - 1, workers)
    if depth_of(lap.slope) > 8:  # The orbit meets zero sooner, so the period is a lower one.
        return None
    by_c, path = _gap(plane, nucleus, (0, period), workers)[1], toward_edge(_SPARE_BITS)
    # Near the nucleus, the multiplier is d·zᵈ⁻¹ times the derivative of the cycle's other steps.
    z = (path[0] / (d * lap.slope)) ** (1 / mpfr(d - 1))
    starts = [z * gmpy2.root_of_unity(d - 1, k) for k in range(d - 1)]

    def followed(z: mpc, radii: list[mpfr]) -> mpc:
        return with_multiplier(nucleus + z / by_c, period, radii, workers, z, d)

    if d > 2:
        edges = [followed(z, toward_edge(7)) for z in starts]
        z, best = min(zip(starts, edges, strict=True), key=lambda at: abs(at[1] - ends[0]))
        others = (edge for edge in edges if edge is not best)
        if any(abs(edge - end) < 2 * abs(best - end) for edge in others for end in ends):
            return None
    return followed(z, path)


def landing_near(
    plane: Plane, end: tuple[mpc, float], earlier: mpc, orbit: tuple[int, int], workers: Workers
) -> Parts | None:
    """Where a ray lands; None if it is too short to tell.

    `end` is the ray's last point, with −log₂ of its scale there. `earlier` is its point after half
    as many levels. `orbit` is its angle's preperiod and period.
    """
    (point, depth), (preperiod, period) = end, orbit
    goal = max(depth, 0) + _SPARE_BITS
    with working_at(goal * (_MULTIPLE_ROOM if plane.julia else 2) + 3 * _SPARE_BITS):
        point = mpc(point)
        if parabolic := not (plane.julia or preperiod):
            root = _parabolic_point(plane, (point, earlier), period, 2 * goal, workers)
        else:
            orbit = preperiod + (not plane.julia), period
            root = _repelling_point(plane, point, orbit, goal, workers)
        if root is None or abs(root - point) > min(4 * abs(earlier - point), abs(root - earlier)):
            return None
        bits = min(depth_of(root - point), depth) if parabolic else depth
        return parts_text(root, places_for(max(bits, 0) + _SPARE_BITS - 16))
