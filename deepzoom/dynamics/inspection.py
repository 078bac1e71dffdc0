"""What one parameter c is: outside, inside, or undecided."""

import math
from dataclasses import dataclass
from typing import Any

import gmpy2

from deepzoom.dynamics.cycles import Pair, cycle_through, polished
from deepzoom.dynamics.newton import Polynomial
from deepzoom.find.attractor import attracting_period
from deepzoom.find.components import cycle_derivatives, with_multiplier
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import depth_of, parts_text, places_for
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.workers import Workers


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """`status` is "outside", "inside" or "undecided". What does not apply is None."""

    status: str
    reason: str | None = None
    iterations: int | None = None
    smooth: float | None = None
    distance: str | None = None
    """The estimate of the distance to the set's edge, from outside or from inside."""
    period: int | None = None
    multiplier: Pair | None = None
    internal_angle: float | None = None
    """In turns."""
    internal_radius: float | None = None
    nucleus: Pair | None = None
    cycle: list[Pair] | None = None


def inspected(c: Any, most: int, radius: float, digits: int, workers: Workers) -> Inspection:
    """Follow the orbit for up to `most` steps, at the context's precision."""
    period, orbit = attracting_period(c, most, workers)
    dual, count = DualOrbit(c), period or 0
    if orbit.escaped:
        dual.advance(count := max(len(orbit.values) - 3, 0), workers)
        while abs(dual.z) <= radius:
            count += dual.advance(1, workers)
        log = gmpy2.log(abs(dual.z))
        distance = power_text(-depth_of(dual.z * log / dual.slope))
        return Inspection(
            status="outside", iterations=count, smooth=count + 1 - math.log2(log), distance=distance
        )
    if period is None:
        return Inspection(
            status="undecided",
            reason=f"in {most:,} steps the orbit neither escapes nor settles on a cycle",
        )
    dual.advance((len(orbit.values) - 1) // period * period, workers)
    places = digits + places_for(max(-orbit.logs()[-period:].min(), 0))
    z = polished(Polynomial(period, False, 0j), c, dual.z, places, workers)
    _, multiplier, dc, dzdz, dcdz = cycle_derivatives(z, c, period)
    distance = (1 - abs(multiplier) ** 2) / abs(dcdz + dzdz * dc / (1 - multiplier))
    nucleus = with_multiplier(
        c, period, [multiplier * k / 16 for k in (*range(15, 0, -1), 0, 0)], workers, z
    )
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
