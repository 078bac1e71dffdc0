"""The second half of coloring: tones become light, which is averaged and then encoded as sRGB."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.spaces import encoded, gradient, linear_colors
from deepzoom.color.tones import (
    CODES_AN_OCTAVE,
    DISTANCES,
    INSIDE,
    LEAST_OCTAVE,
    LIGHTS,
    NEUTRAL_LIGHT,
    POSITIONS,
    Tones,
)
from deepzoom.compiler.jit import Floats, inlined, kernel
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Pixels

Singles = NDArray[np.float32]

_FILAMENT_WIDTH = 0.22
"""The distance estimate, in pixels, at which a filament is half as dark as it gets."""
_LINE, _CROWD = ((0.3, 1.2), (0.8, 0)), ((2, 8), (0, 1))
"""A line's opacity, as points to interpolate: against the distance to the line in pixels, and
against the distance from that line to the next."""
_PALE = 0.5
"""Lines are black on a palette with more light than this, and otherwise white."""
_CURVE_STEPS = 2048
_MOST_TAPS = 8
"""A pixel that covers more than 16 samples a side is averaged from about this many a side."""


class Paints(NamedTuple):
    """Lookup tables for painting tones.

    `colors`, `lights` and `shadows` are indexed by the three parts of a tone. `curve` gives the
    sRGB value against the square root of linear light.
    """

    colors: Singles
    lights: Singles
    shadows: Singles
    curve: Singles
    inside: Singles
    dither: float
    lines: Singles
    """A line's opacity for each of the two codes of `Lines.added`, and last its brightness."""


@lru_cache(maxsize=64)
def paints_for(coloring: Coloring, pixel: float = 1.0, phase: float = 0.0) -> Paints:
    """The lookup tables of a coloring.

    `pixel` is the width of an output pixel, in the units of the tones' distances. `phase` shifts
    the palette, in cycles.
    """
    colors = np.roll(_gradient(coloring.colors), -round(phase % 1 * POSITIONS), axis=0)
    light = np.arange(LIGHTS) / LIGHTS
    gloss = (np.maximum(light - NEUTRAL_LIGHT, 0) / (1 - NEUTRAL_LIGHT)) ** 3
    gain = (light / NEUTRAL_LIGHT) ** 2.2 * (1 - gloss)
    distance = 2 ** (np.arange(DISTANCES) / CODES_AN_OCTAVE + LEAST_OCTAVE) / pixel
    distance[-1] = math.inf
    # Where filaments fill whole pixels they are drawn lighter, or dense areas would go black.
    strength = coloring.filaments * np.interp(np.log2(distance), [-9, -5], [0.55, 1])
    shadows = (1 - strength / (1 + (distance / _FILAMENT_WIDTH) ** 1.5)) ** 2.2
    curve = encoded((np.arange(_CURVE_STEPS + 2) / _CURVE_STEPS) ** 2)
    covers = np.interp(distance, *_LINE), np.interp(distance, *_CROWD)
    return Paints(
        colors=_flat(colors),
        lights=_flat(np.stack([gain, gloss], 1)),
        shadows=_flat(shadows),
        curve=_flat(curve),
        inside=_flat(linear_colors([coloring.interior_color])),
        dither=float(coloring.dither),
        lines=_flat(np.hstack([*covers, colors.mean() < _PALE])),
    )


def _flat(table: Floats | Singles) -> Singles:
    return table.astype(np.float32).ravel()


@lru_cache(maxsize=4)
def _gradient(colors: tuple[str, ...]) -> Singles:
    return gradient(colors, POSITIONS).astype(np.float32)


@inlined
def _light_of(whole: int, paints: Paints) -> tuple[float, float, float]:
    """A tone's linear red, green and blue: (color·gain + gloss)·shadow, under any line."""
    codes, tone = np.uint32(np.uint64(whole) >> np.uint64(32)), np.uint32(whole)
    if tone == INSIDE:
        return paints.inside[0], paints.inside[1], paints.inside[2]
    color = np.uint32(tone // (LIGHTS * DISTANCES) * 3)
    light = np.uint32(tone // DISTANCES % LIGHTS * 2)
    shadow = paints.shadows[np.uint32(tone % DISTANCES)]
    gain, gloss = paints.lights[light] * shadow, paints.lights[light + 1] * shadow
    if codes:
        cover = paints.lines[codes % DISTANCES] * paints.lines[codes // DISTANCES + DISTANCES]
        gain, gloss = gain - gain * cover, gloss + (paints.lines[2 * DISTANCES] - gloss) * cover
    colors = paints.colors
    return (
        colors[color] * gain + gloss,
        colors[color + 1] * gain + gloss,
        colors[color + 2] * gain + gloss,
    )


@inlined
def _encode(light: float, curve: Singles) -> float:
    """sRGB from linear light, by interpolation in `curve`."""
    place = math.sqrt(min(light, 1.0)) * _CURVE_STEPS
    step = np.uint32(place)
    return curve[step] + (place - step) * (curve[step + 1] - curve[step])  # type: ignore[no-any-return]


@kernel
def _paint(
    tones: Tones,
    paints: Paints,
    shape: tuple[int, int],
    rows: tuple[int, int],
    corner: tuple[int, int],
    white: float,
    pixels: Pixels,
) -> None:
    """Average the light of each pixel's box of tones, encode it, and round it with dither."""
    tall, wide = tones.shape[0] / shape[0], tones.shape[1] / shape[1]
    # A still's samples lie along a row, and every one of them counts.
    skip = max(int(min(tall, wide)) // _MOST_TAPS, 1)
    for row in range(rows[0], rows[1]):
        top, bottom = int(row * tall + 0.5), int((row + 1) * tall + 0.5)
        for column in range(shape[1]):
            left, right = int(column * wide + 0.5), int((column + 1) * wide + 0.5)
            red = green = blue = taps = 0.0
            y = top + skip // 2
            while y < bottom:
                x = left + skip // 2
                while x < right:
                    r, g, b = _light_of(tones[np.uint32(y), np.uint32(x)], paints)
                    red, green, blue, taps = red + r, green + g, blue + b, taps + 1
                    x += skip
                y += skip
            # Roberts' R2 sequence spreads the rounding evenly, and depends only on the position.
            grain = (row + corner[0]) * 0.5698402910 + (column + corner[1]) * 0.7548776662
            rounding = 0.5 + (grain - math.floor(grain) - 0.5) * 0.98 * paints.dither
            for channel, light in enumerate((red, green, blue)):
                level = _encode(light * (1 / taps), paints.curve) * white + rounding
                pixels[np.uint32(row), np.uint32(column), channel] = min(level, white)


def paint(
    tones: Tones,
    paints: Paints,
    pixels: Pixels,
    corner: tuple[int, int] = (0, 0),
    rows: tuple[int, int] | None = None,
    width: int | None = None,
    white: int | None = None,
) -> None:
    """Fill `pixels`, each with the mean light of its share of `tones`.

    `corner` is the place of `pixels` in a larger picture. `rows` limits the work to some rows,
    and `width` leaves the columns beyond it out of the picture. `white` is the highest level, if
    that is not the highest that `pixels` can hold.
    """
    shape = (len(pixels), width or pixels.shape[1])
    most = float(white or np.iinfo(pixels.dtype).max)
    _paint(tones, paints, shape, rows or (0, shape[0]), corner, most, pixels)
