"""Classifies one parameter c as outside the Mandelbrot set, inside it, or undecided."""

import math
from dataclasses import dataclass

import gmpy2
from gmpy2 import mpc

from deepzoom.dynamics.cycles import cycle_through
from deepzoom.find.attractor import attractor_of
from deepzoom.find.components import cycle_derivatives, toward_edge, with_multiplier
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import Parts, depth_of, parts_text, places_for
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.workers import Workers


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """Where a point lies with respect to the Mandelbrot set. What does not apply is None."""

    status: str
    """One of "outside", "inside" and "undecided"."""
    reason: str | None = None
    """Why the point is undecided."""
    iterations: int | None = None
    """Outside: the first step at which the orbit is beyond the escape radius."""
    smooth: float | None = None
    """Outside: the smooth count, n + 1 − log₂ ln|zₙ|."""
    distance: str | None = None
    """The estimate of the distance to the set's edge, from outside or from inside."""
    period: int | None = None
    """Inside: the period of the attracting cycle."""
    multiplier: Parts | None = None
    """Inside: the cycle's multiplier, as its real and imaginary parts in decimal."""
    internal_angle: float | None = None
    """Inside: the multiplier's angle, in turns from 0 to 1."""
    internal_radius: float | None = None
    """Inside: the multiplier's modulus, from 0 at the nucleus to 1 at the component's edge."""
    nucleus: Parts | None = None
    """Inside: the nucleus of the point's component."""
    cycle: list[Parts] | None = None
    """Inside: the cycle's points, in the order in which the orbit visits them."""


def inspected(c: mpc, most: int, radius: float, digits: int, workers: Workers) -> Inspection:
    """Follow the orbit for up to `most` steps, at the context's precision."""
    cycle, orbit = attractor_of(c, most, workers)
    if orbit.escaped:
        dual = DualOrbit(c)
        dual.advance(count := max(len(orbit.values) - 3, 0), workers)
        while abs(dual.z) <= radius:
            count += dual.advance(1, workers)
        log = gmpy2.log(abs(dual.z))
        distance = power_text(-depth_of(dual.z * log / dual.slope))
        return Inspection(
            status="outside", iterations=count, smooth=count + 1 - math.log2(log), distance=distance
        )
    if cycle is None:
        return Inspection(
            status="undecided",
            reason=f"in {most:,} steps the orbit neither escapes nor shows an attracting cycle",
        )
    period, z = cycle.period, cycle.z
    _, multiplier, dc, dzdz, dcdz = cycle_derivatives(z, c, period)
    distance = (1 - abs(multiplier) ** 2) / abs(dcdz + dzdz * dc / (1 - multiplier))
    edge = depth_of(1 - abs(multiplier))
    places = digits + places_for(max(-depth_of(dzdz), 0) + edge)
    radii = [size for size in toward_edge(edge)[::-1] if size < abs(multiplier)]
    # Each further 0 in the path is another round of Newton's method, which at least doubles the
    # digits.
    path = [multiplier * size / abs(multiplier) for size in radii] + [0] * digits.bit_length()
    nucleus = with_multiplier(c, period, path, workers, z)
    return Inspection(
        status="inside",
        distance=power_text(-depth_of(distance)),
        period=period,
        multiplier=parts_text(multiplier, digits),
        internal_angle=float(gmpy2.phase(multiplier)) / math.tau % 1,
        internal_radius=float(abs(multiplier)),
        nucleus=parts_text(nucleus, digits + places_for(depth_of(distance))),
        cycle=cycle_through(z, c, period, places).points,
    )
