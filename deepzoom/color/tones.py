"""The first half of coloring: each sample becomes a tone, independent of palette and scale.

A tone is 32 bits: a position in the palette, a brightness, and the logarithm of the distance to
the set. A film holds its strips as tones, and paints them at each scale that a frame needs.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.transfer import Transfer
from deepzoom.compiler.jit import Floats, inlined, kernel
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Field
from deepzoom.numeric.lanes import log2_above

Tones = NDArray[np.unsignedinteger[Any]]
"""An array of tones. Each has 32 bits, or 64 with the equipotentials of `color/lines.py`."""

POSITIONS, LIGHTS, DISTANCES = 1 << 13, 1 << 11, 1 << 8
"""The number of values that each part of a tone can take."""
INSIDE = 0
"""The tone of the interior's flat color. No other tone has a distance code of 0."""
NEUTRAL_LIGHT = 0.75
"""The brightness that leaves a color as it is; 0 is black and 1 is white."""
CODES_AN_OCTAVE, LEAST_OCTAVE = 10, -9
"""Distance code k stands for 2^(k/10 − 9) pixels."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_INTERIOR_GLOW = 40
"""How much wider the shadow inside the set is than the one outside."""


@inlined
def _segment(counts: Floats, count: float, guess: int) -> int:
    """The index of the transfer's segment for a count. `guess` is tried before bisection."""
    if counts[guess] <= count < counts[guess + 1]:
        return guess
    low, size = 0, len(counts) - 1
    while size > 1:
        half = size >> 1
        low += half if counts[low + half] <= count else 0
        size -= half
    return low


@kernel
def _tone(
    smooth: Floats,
    distance: Floats,
    normal: NDArray[np.complex64],
    marks: NDArray[np.float32],
    transfer: Transfer,
    sun: complex,
    tones: Tones,
) -> None:
    """Fill `tones` from a field's channels.

    The position in the palette is the fractional part of the transfer at the smooth count. With s =
    normal·sun, the brightness is `NEUTRAL_LIGHT` + s·(0.26 − 0.1s), times the pattern's factor in
    `marks`.
    """
    counts, cycles = transfer
    k = 0
    for i in range(len(smooth)):
        count = smooth[i]
        if math.isnan(count):
            tones[i] = INSIDE
            continue
        k = _segment(counts, count, k)
        share = (count - counts[k]) / (counts[k + 1] - counts[k])
        cycle = cycles[k] + share * (cycles[k + 1] - cycles[k])
        position = int((cycle - np.floor(cycle)) * POSITIONS)
        light, code = NEUTRAL_LIGHT, DISTANCES - 1
        if len(normal):
            facing = normal[i].real * sun.real + normal[i].imag * sun.imag
            light += facing * (0.26 - 0.1 * facing)
        if len(distance):
            octaves = log2_above(distance[i]) - LEAST_OCTAVE
            code = min(max(int(octaves * CODES_AN_OCTAVE), 1), code)
        shade = int(light * (marks[i] if len(marks) else 1.0) * LIGHTS)
        tones[i] = (min(position, POSITIONS - 1) * LIGHTS + shade) * DISTANCES + code


def _marks(angle: NDArray[np.float32], pattern: str) -> NDArray[np.float32]:
    """A factor on the brightness, from the angle at which a sample escaped."""
    if pattern == "binary":
        return np.where(angle < 0.5, 1, 0.72).astype(np.float32)
    return np.array(np.interp(np.abs(angle - 0.5), [0.42, 0.46], [1, 0.62]), np.float32)


def _interior_tones(field: Field, coloring: Coloring, known: NDArray[np.bool_]) -> Tones:
    names = "period", "multiplier", "interior_distance"
    period, multiplier, distance = (field.flat(name)[known] for name in names)
    cycles, light, code = period * _GOLDEN, np.full(len(period), NEUTRAL_LIGHT), DISTANCES - 1
    if coloring.interior == "multiplier":
        cycles, light = np.angle(multiplier) / math.tau, light * np.sqrt(np.abs(multiplier))
    elif coloring.interior == "distance":
        octaves = np.log2(distance / _INTERIOR_GLOW + 1e-30) - LEAST_OCTAVE
        code = (octaves * CODES_AN_OCTAVE).clip(4 * CODES_AN_OCTAVE, code).astype(int)
    position = ((cycles + coloring.offset) * POSITIONS).astype(int) % POSITIONS
    tones: Tones = (position * LIGHTS + (light * LIGHTS).astype(int)) * DISTANCES + code
    return tones


def tones_of(field: Field, transfer: Transfer, coloring: Coloring) -> Tones:
    """The tone of each sample. Shading that needs a channel which the field lacks is left out."""
    tones = np.empty(field.smooth.shape, np.uint32)
    sun = cmath.rect(coloring.relief, math.radians(coloring.light))
    used = Field(
        field.smooth, field.iterations, **{name: getattr(field, name) for name in coloring.needs}
    )
    arrays = used.flat("smooth"), used.flat("distance"), used.flat("normal")
    _tone(*arrays, _marks(used.flat("angle"), coloring.pattern), transfer, sun, tones.ravel())
    if used.period is not None:
        known = used.flat("period") > 0
        tones.ravel()[known] = _interior_tones(used, coloring, known)
    return tones
