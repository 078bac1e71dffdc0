"""A pace that slows where the picture has detail, and hurries through featureless rings."""

import numpy as np

from deepzoom.compiler.jit import Floats

_MOST_HURRY = 4
"""How many times faster featureless rings pass than the richest detail."""
_BLUR_OCTAVES, _STEPS_AN_OCTAVE = 1.5, 16
_SEEN_OCTAVES = 1.0
"""Most of a frame's area lies about this many octaves inward from its corners."""


def interest(smooth: Floats, inward: Floats) -> float:
    """How much detail a strip has, from 0 to 1.

    This is 1 − ρ², where ρ is the rank correlation between its counts and the distance from the
    centre. In featureless rings, that distance alone decides the count.
    """
    if (escaped := np.isfinite(smooth)).sum() < 2:
        return 0.0
    counts = np.where(escaped, smooth, np.inf)
    ranks = [np.searchsorted(np.sort(values), values) for values in (counts, inward)]
    return float(1 - np.corrcoef(np.array(ranks, float))[0, 1] ** 2) if ranks[0].any() else 0.0


class Pace:
    """Maps the share of a zoom's time that has passed to the share of its depth that is covered."""

    def __init__(self, interests: dict[int, float], octaves: float) -> None:
        """`interests` has each strip's `interest`, by number. The zoom covers `octaves`, and ends
        with strip 0 at the frame's corners."""
        self._shares = np.linspace(0, 1, max(round(octaves * _STEPS_AN_OCTAVE), 2))
        numbers, values = np.array(sorted(interests.items())).T
        reach = np.arange(-3 * _BLUR_OCTAVES, 3 * _BLUR_OCTAVES, 1 / _STEPS_AN_OCTAVE)
        seen = (self._shares - 1) * octaves + _SEEN_OCTAVES
        weights = np.exp(-(reach**2) / _BLUR_OCTAVES**2 / 2)
        blurred = sum(
            weight * np.interp(seen + shift, numbers + 0.5, values)
            for shift, weight in zip(reach, weights / weights.sum(), strict=True)
        )
        slowness = 1 + (_MOST_HURRY - 1) * np.asarray(blurred)
        times = np.concatenate([[0], np.cumsum(slowness[1:] + slowness[:-1])])
        self._times = times / times[-1]

    def __call__(self, share: float) -> float:
        return float(np.interp(share, self._times, self._shares))
