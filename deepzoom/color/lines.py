"""Equipotentials as lines of a steady width, drawn from the same samples as the colors.

Each sample records its distance to the nearest level, and is painted as part of the line at every
scale at which that distance is under a pixel. A level is the same curve in every frame, so nothing
flickers.
"""

import math
from dataclasses import dataclass

import numpy as np

from deepzoom.color.tones import CODES_AN_OCTAVE, DISTANCES, LEAST_OCTAVE, Tones
from deepzoom.compiler.jit import Floats
from deepzoom.model.field import Field


@dataclass(frozen=True)
class Lines:
    """The equipotentials to draw.

    `levels` are smooth counts in rising order; if it is empty, every whole count is drawn. `power`
    is the degree d of the smooth count, in which one count multiplies ln|z| by d.
    """

    levels: tuple[float, ...]
    power: float

    def _nearest(self, smooth: Floats) -> tuple[Floats, Floats | float]:
        """The level nearest to each count, and the gap from that level to its nearest neighbor."""
        if not self.levels:
            return smooth.round(), 1.0
        levels = np.array(self.levels)
        index = np.searchsorted((levels[1:] + levels[:-1]) / 2, smooth)
        gaps = np.diff(levels, prepend=-math.inf, append=math.inf)
        return levels[index], np.minimum(gaps[1:], gaps[:-1])[index]

    def words(self, field: Field) -> Tones:
        """The word of each sample's tone from which the lines are drawn.

        It holds two lengths, coded as a tone's distance to the set is: from the sample to the
        nearest line, and from that line to its neighbor.
        """
        (level, gap), rate = self._nearest(field.smooth), math.log(self.power)
        distance = field.flat("distance").reshape(field.smooth.shape)
        with np.errstate(all="ignore"):
            # Far from a level this overestimates, so that no filament is mistaken for a line.
            away = distance * np.expm1(np.abs(field.smooth - level) * rate)
            return _code(away) + _code(distance * gap * rate) * DISTANCES


def _code(length: Floats) -> Tones:
    code = np.nan_to_num((np.log2(length) - LEAST_OCTAVE) * CODES_AN_OCTAVE, nan=DISTANCES)
    return np.array(code.clip(1, DISTANCES - 1), np.uint32)
