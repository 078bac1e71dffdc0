"""Smooth curves through keyed values."""

import bisect
from collections.abc import Sequence

import numpy as np


class Spline:
    """A cubic Hermite spline through keyed values, which never overshoots them.

    Between chords a and b its slope is 2ab/(a + b), or 0 where it turns back (Butland, 1980).
    It keeps its first value before the keys, and its last after them.
    """

    def __init__(
        self, keys: Sequence[tuple[float, float]], rests: tuple[bool, bool] = (False, False)
    ) -> None:
        """`rests` says whether it starts from rest, and whether it comes to rest."""
        self._times, self._values = np.array(keys or [(0, 0)], float).T.tolist()
        chords = (np.diff(self._values) / np.diff(self._times)).tolist()
        first, last = (
            [0.0] * len(end) if rest else end
            for rest, end in zip(rests, (chords[:1], chords[-1:]), strict=True)
        )
        pairs = zip(first + chords, chords + last, strict=True)
        self._slopes = [2 * a * b / (a + b) if a * b > 0 else 0.0 for a, b in pairs]

    def __call__(self, time: float) -> float:
        after = bisect.bisect_right(self._times, time)
        if after in (0, len(self._times)):
            return float(self._values[max(after - 1, 0)])
        start, end = self._times[after - 1 : after + 1]
        low, high = self._values[after - 1 : after + 1]
        t, rise = (time - start) / (end - start), high - low
        a, b = (slope * (end - start) - rise for slope in self._slopes[after - 1 : after + 1])
        return float(low + t * rise + t * (1 - t) * (a * (1 - t) - b * t))


def smoothstep(t: float) -> float:
    """A smooth rise from 0 to 1 as t goes from 0 to 1, with no slope at either end."""
    t = min(max(t, 0.0), 1.0)
    return t * t * (3 - 2 * t)
