"""The first half of coloring: each sample becomes a tone, which is independent of the palettes.

A tone is a few words of 32 bits. The first holds a position in the first layer's palette, a code
for the lighting, and the logarithm of the distance to the set. Each further layer has a word for
its position and its opacity, and the equipotentials of `color/lines.py` may have a last one. A film
holds its strips as tones, and paints them at each scale that a frame needs.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.transfer import Transfer
from deepzoom.compiler.jit import Floats, inlined, kernel
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Field
from deepzoom.numeric.lanes import log2_above

Tones = NDArray[np.uint32]
"""The axes are the rows, the columns and the words."""

POSITIONS, LIGHTS, DISTANCES = 1 << 13, 1 << 11, 1 << 8
"""The number of values that each part of the first word can take."""
OPAQUE = (1 << 16) - 1
"""The full opacity, in the lower half of a layer's word."""
INSIDE = 0
"""The first word for the interior's flat color. No other has a distance code of 0."""
NEUTRAL_LIGHT = 0.75
"""Without lamps the lighting's code is a brightness, of which this share leaves a color as it
is."""
FLAT = 255
"""With lamps, a code up to this is flat ground, and black at 0. Each above it is a direction."""
QUARTER = (LIGHTS - FLAT - 1) // 4
"""The directions in a quarter turn. They are evenly spaced along the square |x| + |y| = 1."""
CODES_AN_OCTAVE, LEAST_OCTAVE = 10, -9
"""Distance code k stands for 2^(k/10 − 9) pixels."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_INTERIOR_GLOW = 40
"""How much wider the shadow inside the set is than the one outside."""


@inlined
def _position(transfer: Transfer, repeats: bool, value: float, guess: int) -> tuple[int, int]:
    """A value's position in a palette, and its segment of the transfer, for the next `guess`."""
    values, cycles = transfer
    k = guess
    if not values[k] <= value < values[k + 1]:
        k, size = 0, len(values) - 1
        while size > 1:
            half = size >> 1
            k += half if values[k + half] <= value else 0
            size -= half
    share = (value - values[k]) / (values[k + 1] - values[k])
    cycle = cycles[k] + share * (cycles[k + 1] - cycles[k])
    cycle = cycle - np.floor(cycle) if repeats else cycle
    return int(min(cycle * POSITIONS, POSITIONS - 1)) if cycle > 0 else 0, k


@inlined
def _direction(x: float, y: float) -> int:
    """The lighting's code for a normal, under lamps."""
    size = abs(x) + abs(y)
    if not size > 0:
        return FLAT
    quarters = 1 - x / size if y >= 0 else 3 + x / size
    return FLAT + 1 + min(int(quarters * QUARTER), 4 * QUARTER - 1)


@kernel
def _first_words(
    values: Floats,
    distance: Floats,
    normal: NDArray[np.complex64],
    marks: NDArray[np.float32],
    palette: tuple[Transfer, bool],
    lighting: tuple[bool, complex],
    tones: Tones,
) -> None:
    """`lighting` says whether there are lamps, and gives the sun for when there are none.

    Then, with s = normal·sun, the brightness is `NEUTRAL_LIGHT` + s·(0.26 − 0.1s), times the
    pattern's factor in `marks`.
    """
    (has_lamps, sun), k = lighting, 0
    for i in range(len(values)):
        if math.isnan(values[i]):
            tones[i, 0] = INSIDE
            continue
        position, k = _position(palette[0], palette[1], values[i], k)
        x, y, code = 0.0, 0.0, DISTANCES - 1
        if len(normal):
            x, y = normal[i].real, normal[i].imag
        if has_lamps:
            shade = _direction(x, y)
        else:
            facing = x * sun.real + y * sun.imag
            light = NEUTRAL_LIGHT + facing * (0.26 - 0.1 * facing)
            shade = min(max(int(light * (marks[i] if len(marks) else 1.0) * LIGHTS), 0), LIGHTS - 1)
        if len(distance):
            octaves = log2_above(distance[i]) - LEAST_OCTAVE
            code = min(max(int(octaves * CODES_AN_OCTAVE), 1), code)
        tones[i, 0] = (position * LIGHTS + shade) * DISTANCES + code


@kernel
def put_layer(
    values: Floats, opacities: Floats, transfer: Transfer, repeats: bool, tones: Tones, word: int
) -> None:
    """Fill one word of a list of tones. A single opacity serves them all."""
    k, step = 0, int(len(opacities) > 1)
    for i in range(len(values)):
        opacity, tones[i, word] = opacities[i * step], 0
        if opacity > 0 and not math.isnan(values[i]):
            position, k = _position(transfer, repeats, values[i], k)
            tones[i, word] = position * (OPAQUE + 1) + int(min(opacity, 1.0) * OPAQUE)


def _marks(angle: NDArray[np.float32], pattern: str) -> NDArray[np.float32]:
    """A factor on the brightness, from the angle at which a sample escaped."""
    if pattern == "binary":
        return np.where(angle < 0.5, 1, 0.72).astype(np.float32)
    return np.array(np.interp(np.abs(angle - 0.5), [0.42, 0.46], [1, 0.62]), np.float32)


def _interior_words(field: Field, coloring: Coloring, known: NDArray[np.bool_]) -> Tones:
    names = "period", "multiplier", "interior_distance"
    period, multiplier, distance = (field.flat(name)[known] for name in names)
    neutral = FLAT if coloring.lights else NEUTRAL_LIGHT * LIGHTS
    cycles, light, code = period * _GOLDEN, np.full(len(period), neutral), DISTANCES - 1
    if coloring.interior == "multiplier":
        cycles = np.angle(multiplier) / math.tau
        light = light * np.sqrt(np.abs(multiplier).clip(0, 1))
    elif coloring.interior == "distance":
        octaves = np.log2(distance / _INTERIOR_GLOW + 1e-30) - LEAST_OCTAVE
        code = (octaves * CODES_AN_OCTAVE).clip(4 * CODES_AN_OCTAVE, code).astype(int)
    position = ((cycles + coloring.offset) * POSITIONS).astype(int) % POSITIONS
    words: Tones = (position * LIGHTS + light.astype(int)) * DISTANCES + code
    return words


def put_first(
    field: Field, values: Floats, transfer: Transfer, coloring: Coloring, tones: Tones
) -> None:
    """Fill the first word of a list of tones. Shading that the field has no channel for is left
    out."""
    used = {"distance": coloring.filaments or coloring.relief, "normal": coloring.relief}
    used["angle"] = coloring.pattern != "none" and not coloring.lights
    distance, normal, angle = (field.flat(name)[: None if used[name] else 0] for name in used)
    lighting = bool(coloring.lights), cmath.rect(coloring.relief, math.radians(coloring.light))
    marks, palette = _marks(angle, coloring.pattern), (transfer, coloring.repeat)
    _first_words(values, distance, normal, marks, palette, lighting, tones)
    if coloring.interior != "flat" and field.multiplier is not None:
        known = field.flat("period") > 0
        tones[known, 0] = _interior_words(field, coloring, known)
