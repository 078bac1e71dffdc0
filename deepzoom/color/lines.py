"""Equipotentials as lines of a steady width, drawn from the same samples as the colors.

A sample keeps its distance to the nearest level, and is painted as line at each scale at which that
is under a pixel. A level is the same curve in every frame, so nothing flickers.
"""

import math
from dataclasses import dataclass

import numpy as np

from deepzoom.color.tones import CODES_AN_OCTAVE, DISTANCES, LEAST_OCTAVE, Tones
from deepzoom.compiler.jit import Floats
from deepzoom.model.field import Field


@dataclass(frozen=True)
class Lines:
    """Smooth counts in order, or none for every whole one; and the d of the smooth count."""

    levels: tuple[float, ...]
    power: float

    def _nearest(self, smooth: Floats) -> tuple[Floats, Floats | float]:
        """The nearest level, and the counts between it and its own nearest."""
        if not self.levels:
            return smooth.round(), 1.0
        levels = np.array(self.levels)
        index = np.searchsorted((levels[1:] + levels[:-1]) / 2, smooth)
        gaps = np.diff(levels, prepend=-math.inf, append=math.inf)
        return levels[index], np.minimum(gaps[1:], gaps[:-1])[index]

    def added(self, tones: Tones, field: Field) -> Tones:
        """Tones of 64 bits. The upper half has two codes like that of the distance to the set:
        how far the nearest line is, and how far that one is from its own neighbor."""
        (level, gap), rate = self._nearest(field.smooth), math.log(self.power)
        distance = field.flat("distance").reshape(tones.shape)
        with np.errstate(all="ignore"):
            # Far from a level this errs on the long side, so no filament passes for a line.
            away = distance * np.expm1(np.abs(field.smooth - level) * rate)
            codes = _code(away) + _code(distance * gap * rate) * DISTANCES
        return tones + (codes << np.uint64(32))


def _code(length: Floats) -> Tones:
    code = np.nan_to_num((np.log2(length) - LEAST_OCTAVE) * CODES_AN_OCTAVE, nan=DISTANCES)
    return np.array(code.clip(1, DISTANCES - 1), np.uint64)
