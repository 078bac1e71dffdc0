"""The period of the cycle that attracts a point's orbit, by the rolling derivative."""

from typing import Any

import numpy as np

from deepzoom.find.orbits import RoundedOrbit
from deepzoom.support.workers import Workers

_SETTLED = -60.0
"""log₂ of Π|2z| at which an orbit is taken to have settled."""
_SAME = 1e-6


def attracting_period(c: Any, most: int, workers: Workers) -> tuple[int | None, RoundedOrbit]:
    """The period, if the orbit settles within `most` steps; and the orbit that was followed.

    Returns to the lowest point are compared after scaling by the derivative around the loop,
    which makes the test the same at every depth.
    """
    steps = min(1024, most)
    while True:
        workers.monitor.report("following the orbit", steps, None)
        orbit = RoundedOrbit.of(c, 3 * steps, workers)
        if orbit.escaped:
            return None, orbit
        logs = orbit.logs()
        if logs[1 : steps + 1].sum() < _SETTLED:
            anchor = steps + int(np.argmin(logs[steps : 2 * steps]))
            later = slice(anchor + 1, anchor + 1 + steps)
            gain = np.cumsum(logs[later]) - logs[later]
            start, ends = (
                (orbit.steps[at, 0] + 1j * orbit.steps[at, 1])
                * np.exp2(np.minimum(gain + orbit.steps[at, 2], 500))
                for at in (anchor, later)
            )
            returns = np.flatnonzero((np.abs(ends - start) < _SAME) & (gain + logs[later] < 0))
            if len(returns):
                return int(returns[0]) + 1, orbit
        if steps >= most:
            return None, orbit
        steps = min(4 * steps, most)
