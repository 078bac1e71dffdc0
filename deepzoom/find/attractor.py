"""The cycle that attracts the orbit of z² + c.

There is at most one, so it is enough to find any cycle whose multiplier has a modulus below 1. Its
period is an index at which |Z| is lower than ever before, so Newton's method is tried at those.
That answers long before an orbit near a component's edge would settle.
"""

from dataclasses import dataclass

import gmpy2
import numpy as np
from gmpy2 import mpc

from deepzoom.find.orbits import RoundedOrbit
from deepzoom.numeric.points import depth_of
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.workers import Workers

_STEEPEST = 8.0
"""A period is not tried if log₂ of the product of |2Z| up to it is above this."""
_FREE_STEPS, _MOST_TRIES, _MANY_LAPS = 6, 64, 64


@dataclass(frozen=True)
class Attractor:
    """The least period, and a point of the cycle."""

    period: int
    z: mpc


def _lap(c: mpc, z: mpc, steps: int, workers: Workers) -> DualOrbit | None:
    lap = DualOrbit(c, z)
    return lap if lap.advance(steps, workers) else None


def _attractor_near(c: mpc, z: mpc, period: int, workers: Workers) -> Attractor | None:
    """The attracting cycle near z whose period divides `period`, or None.

    Newton's method goes on until its steps stop shrinking. The multiplier's last change must then
    be far below its distance from the unit circle, which rules out a parabolic cycle.
    """
    bits, last, multipliers = gmpy2.get_context().precision, gmpy2.inf(), [gmpy2.inf()]
    for tries in range(2 * bits):
        if (lap := _lap(c, z, period, workers)) is None or lap.slope == 1:
            return None
        step, multipliers = (lap.z - z) / (lap.slope - 1), [multipliers[-1], lap.slope]
        if tries >= _FREE_STEPS and (not abs(step) < last or depth_of(step) > bits):
            break
        z, last = z - step, abs(step)
    room = 1 - abs(multipliers[1])
    if not room > max(abs(multipliers[1] - multipliers[0]) * 2**20, gmpy2.exp2(-bits // 2)):
        return None
    for divisor in (d for d in range(1, period // 2 + 1) if period % d == 0):
        if (lap := _lap(c, z, divisor, workers)) and depth_of(lap.z - z) > bits // 2 + 16:
            return Attractor(divisor, z)
    return Attractor(period, z)


def attractor_of(c: mpc, most: int, workers: Workers) -> tuple[Attractor | None, RoundedOrbit]:
    """The cycle, if one of period up to `most` is found; and the orbit that was followed.

    The context needs twice the bits that c is written with.
    """
    steps, done = min(1024, most), 0
    while True:
        workers.monitor.report("following the orbit", steps, None)
        orbit = RoundedOrbit.of(c, steps, workers)
        if orbit.escaped:
            return None, orbit
        logs = orbit.logs()[1:]
        lowest = logs < np.minimum.accumulate(np.append(np.inf, logs[:-1]))
        periods = np.flatnonzero(lowest & (np.cumsum(logs) < _STEEPEST)) + 1
        # A period that failed is tried again only from many laps further on.
        periods = periods[(periods > done) | (periods < steps // _MANY_LAPS)]
        for period in periods[:_MOST_TRIES].tolist():
            late = DualOrbit(c)
            late.advance(min(steps // period, 1 + steps // _MANY_LAPS) * period, workers)
            if found := _attractor_near(c, late.z, period, workers):
                return found, orbit
        if steps >= most:
            return None, orbit
        steps, done = min(8 * steps, most), steps
