"""The second half of coloring: tones become light, which is averaged and then encoded as sRGB."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.color import lighting
from deepzoom.color.lighting import SLOPES
from deepzoom.color.spaces import decoded, encoded, gradient, srgb_of
from deepzoom.color.tones import DISTANCES, FLAT, INSIDE, LIGHTS, OPAQUE, POSITIONS, Tones
from deepzoom.compiler.jit import Floats, Integers, inlined, kernel
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Pixels
from deepzoom.model.gradients import Palette
from deepzoom.model.layers import BLENDS, Layer

Singles = NDArray[np.float32]
_Color = tuple[float, float, float]

_LINE, _CROWD = ((0.3, 1.2), (0.8, 0)), ((2, 8), (0, 1))
"""A line's opacity, as points to interpolate: against the distance to the line in pixels, and
against the distance from that line to the next."""
_PALE = 0.5
"""Lines are black on a palette with more light than this, and otherwise white."""
_CURVE_STEPS = 2048
_MOST_TAPS = 8
"""A pixel that covers more than 16 samples a side is averaged from about this many a side."""
_NORMAL, _MULTIPLY, _SCREEN, _OVERLAY, _SOFT, _ADD, _DARKEN, _LIGHTEN, _ = range(len(BLENDS))
_TINT = 0.6
"""The share of a highlight that has the hue of the color under it."""


class Paints(NamedTuple):
    """Lookup tables for painting tones."""

    colors: Singles
    """Red, green, blue and opacity: at each position of each layer, and last of the interior. They
    are in sRGB if there are layers to blend, and otherwise in linear light."""
    blends: Integers
    """For each layer above the first, its index in `BLENDS`."""
    has_lamps: bool
    lights: Singles
    """The table of `lighting.lamplight`, or else that of `lighting.embossing`."""
    slopes: Singles
    shadows: Singles
    """These two are by the code of the distance."""
    lines: Singles
    """A line's opacity for each of the two codes of `Lines.words`, and last its brightness."""
    decoding: Singles
    """Linear light against sRGB."""
    encoding: Singles
    """sRGB against the square root of linear light."""
    dither: float


@lru_cache(maxsize=32)
def _gradient(palette: Palette, curve: str, repeat: bool, is_linear: bool) -> Singles:
    rows = gradient(Layer(palette=palette, curve=curve, repeat=repeat), POSITIONS)
    return _in_space(rows, is_linear)


def _in_space(rows: NDArray[np.floating], is_linear: bool) -> Singles:
    colors = np.hstack([decoded(rows[:, :3].astype(float)), rows[:, 3:]]) if is_linear else rows
    return colors.astype(np.float32)


@lru_cache(maxsize=64)
def paints_for(
    coloring: Coloring, layers: tuple[Layer, ...], pixel: float, bevel: float, phase: float
) -> Paints:
    """The lookup tables of a coloring, with all of these `layers`.

    `pixel` is the width of an output pixel, in the units of the tones' distances. `bevel` is in
    output pixels. `phase` shifts the first palette, in cycles.
    """
    is_linear, distance = len(layers) == 1, lighting.distances(pixel)
    first, *others = (_gradient(x.palette, x.curve, x.repeat, is_linear) for x in layers)
    first = np.roll(first, -round(phase % 1 * POSITIONS), axis=0)
    inside = _in_space(srgb_of([coloring.interior_color]), is_linear)
    is_dark = (first if is_linear else _in_space(first, True))[:, :3].mean() < _PALE
    covers = np.interp(distance, *_LINE), np.interp(distance, *_CROWD)
    steps = np.arange(_CURVE_STEPS + 2) / _CURVE_STEPS
    lamps = coloring.lights, coloring.light, coloring.relief
    return Paints(
        colors=np.concatenate([first, *others, inside]).ravel(),
        blends=np.array([BLENDS.index(layer.blend) for layer in layers[1:]], np.int64),
        has_lamps=bool(coloring.lights),
        lights=lighting.lamplight(*lamps) if coloring.lights else _flat(lighting.embossing()),
        slopes=_flat(lighting.slopes(distance, bevel)),
        shadows=_flat(lighting.shadows(coloring, distance)),
        lines=_flat(np.hstack([*covers, is_dark])),
        decoding=_flat(decoded(steps)),
        encoding=_flat(encoded(steps**2)),
        dither=float(coloring.dither),
    )


def _flat(table: Floats) -> Singles:
    return table.astype(np.float32).ravel()


@inlined
def _looked_up(curve: Singles, x: float) -> float:
    """A curve's value at an x from 0 to 1."""
    place = x * _CURVE_STEPS
    step = np.uint32(place)
    return curve[step] + (place - step) * (curve[step + 1] - curve[step])  # type: ignore[no-any-return]


@inlined
def _mixed(blend: int, below: float, above: float) -> float:
    """One channel of a blend, as the W3C's "Compositing and Blending" has it, but for soft light,
    which is Pegtop's."""
    if blend == _NORMAL:
        return above
    if blend == _MULTIPLY:
        return below * above
    if blend == _SCREEN:
        return below + above - below * above
    if blend == _OVERLAY:
        return 2 * below * above if below < 0.5 else 1 - 2 * (1 - below) * (1 - above)
    if blend == _SOFT:
        return below * (below + 2 * above * (1 - below))
    if blend == _ADD:
        return min(below + above, 1.0)
    if blend == _DARKEN:
        return min(below, above)
    return max(below, above) if blend == _LIGHTEN else abs(below - above)


@inlined
def _over(blend: int, below: float, above: float, opacity: float, share: float) -> float:
    """`opacity` is that of the color below, and `share` is that of the one above in the result."""
    return below + (above + (_mixed(blend, below, above) - above) * opacity - below) * share


@inlined
def _color_of(words: Tones, paints: Paints) -> tuple[_Color, float]:
    """A tone's linear color and its opacity, before any light falls on it."""
    colors = paints.colors
    at = np.uint32(words[0] // (LIGHTS * DISTANCES) * 4 if words[0] != INSIDE else len(colors) - 4)
    r, g, b = float(colors[at]), float(colors[at + 1]), float(colors[at + 2])
    opacity = float(colors[at + 3])
    if not len(paints.blends):
        return (r, g, b), opacity
    for layer in range(len(paints.blends)):
        word, blend = words[layer + 1], paints.blends[layer]
        at = np.uint32(((layer + 1) * POSITIONS + word // (OPAQUE + 1)) * 4)
        cover = colors[at + 3] * (word & OPAQUE) * (1 / OPAQUE)
        if cover > 0:
            both = cover + opacity * (1 - cover)
            share = cover / both
            r = _over(blend, r, colors[at], opacity, share)
            g = _over(blend, g, colors[at + 1], opacity, share)
            b = _over(blend, b, colors[at + 2], opacity, share)
            opacity = both
    curve = paints.decoding
    return (_looked_up(curve, r), _looked_up(curve, g), _looked_up(curve, b)), opacity


@inlined
def _lamp_light(lights: Singles, at: np.uint32, step: int, share: float) -> tuple[float, float]:
    """One channel's factor and highlight, between two slopes whose entries are a `step` apart."""
    after = np.uint32(at + step)
    gain, shine = lights[at], lights[np.uint32(at + 1)]
    gain += share * (lights[after] - gain)
    return gain, shine + share * (lights[np.uint32(after + 1)] - shine)


@inlined
def _under_lamps(color: _Color, code: np.uint32, slope: float, lights: Singles) -> _Color:
    """Light multiplies a color. As the color nears its brightest, more light adds ever less, so no
    channel is clipped. A highlight is faint on a dark color, and has much of its hue."""
    (r, g, b), level, step = color, np.uint32(slope), len(lights) // (LIGHTS * (SLOPES + 1))
    at, share, top = np.uint32((code * (SLOPES + 1) + level) * step), slope - level, max(r, g, b)
    on_red, red = _lamp_light(lights, at, step, share)
    on_green, green, on_blue, blue = on_red, red, on_red, red
    if step > 2:
        on_green, green = _lamp_light(lights, np.uint32(at + 2), step, share)
        on_blue, blue = _lamp_light(lights, np.uint32(at + 4), step, share)
    squeeze = 1 / (1 + top * (max(on_red, on_green, on_blue, 1.0) - 1))
    r, g, b = r * on_red * squeeze, g * on_green * squeeze, b * on_blue * squeeze
    if red + green + blue > 0 and top > 0:
        root = math.sqrt(top)
        white, own = (1 - _TINT) * root, _TINT / root
        r += min(red * (white + own * color[0]), 1.0) * (1 - r)
        g += min(green * (white + own * color[1]), 1.0) * (1 - g)
        b += min(blue * (white + own * color[2]), 1.0) * (1 - b)
    return r, g, b


@inlined
def _light_of(words: Tones, paints: Paints) -> tuple[_Color, float]:
    """A tone's linear red, green and blue, lit and shaded and under any line; and its opacity."""
    (r, g, b), opacity = _color_of(words, paints)
    if words[0] == INSIDE:
        return (r, g, b), opacity
    code, distance = np.uint32(words[0] // DISTANCES % LIGHTS), np.uint32(words[0] % DISTANCES)
    gain, white = float(paints.shadows[distance]), 0.0
    if paints.has_lamps:
        slope = paints.slopes[distance] if code > FLAT else 0.0
        r, g, b = _under_lamps((r, g, b), code, slope, paints.lights)
    else:
        gain, white = gain * paints.lights[2 * code], gain * paints.lights[2 * code + 1]
    if len(words) > len(paints.blends) + 1:
        codes, lines = words[len(words) - 1], paints.lines
        cover = lines[codes % DISTANCES] * lines[codes // DISTANCES + DISTANCES]
        gain, white = gain - gain * cover, white + (lines[2 * DISTANCES] - white) * cover
    return (r * gain + white, g * gain + white, b * gain + white), opacity


@kernel
def paint_rows(
    tones: Tones,
    paints: Paints,
    shape: tuple[int, int],
    rows: tuple[int, int],
    corner: tuple[int, int],
    white: float,
    keeps_opacity: bool,
    pixels: Pixels,
) -> None:
    """Average the light of each pixel's box of tones, encode it, and round it with dither.

    If it `keeps_opacity`, that goes in a fourth channel. Otherwise black shows through.
    """
    tall, wide = tones.shape[0] / shape[0], tones.shape[1] / shape[1]
    # A still's samples lie along a row, and every one of them counts.
    skip = max(int(min(tall, wide)) // _MOST_TAPS, 1)
    for row in range(rows[0], rows[1]):
        top, bottom = int(row * tall + 0.5), int((row + 1) * tall + 0.5)
        for column in range(shape[1]):
            left, right = int(column * wide + 0.5), int((column + 1) * wide + 0.5)
            red = green = blue = cover = taps = 0.0
            y = top + skip // 2
            while y < bottom:
                x = left + skip // 2
                while x < right:
                    (r, g, b), opacity = _light_of(tones[np.uint32(y), np.uint32(x)], paints)
                    red, green, blue = red + r * opacity, green + g * opacity, blue + b * opacity
                    cover, taps = cover + opacity, taps + 1
                    x += skip
                y += skip
            # Roberts' R2 sequence spreads the rounding evenly, and depends only on the position.
            grain = (row + corner[0]) * 0.5698402910 + (column + corner[1]) * 0.7548776662
            rounding = 0.5 + (grain - math.floor(grain) - 0.5) * 0.98 * paints.dither
            if keeps_opacity:
                pixels[row, column, 3] = min(cover / taps * white + rounding, white)
                taps = max(cover, 1e-9)
            for channel, light in enumerate((red, green, blue)):
                root = math.sqrt(min(light * (1 / taps), 1.0))
                level = _looked_up(paints.encoding, root) * white + rounding
                pixels[np.uint32(row), np.uint32(column), channel] = min(level, white)
