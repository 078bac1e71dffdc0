"""Tables of light and shadow, by the codes in a tone."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.spaces import decoded, srgb_of
from deepzoom.color.tones import (
    CODES_AN_OCTAVE,
    DISTANCES,
    FLAT,
    LEAST_OCTAVE,
    LIGHTS,
    NEUTRAL_LIGHT,
    QUARTER,
)
from deepzoom.compiler.jit import Floats
from deepzoom.model.coloring import Coloring
from deepzoom.model.layers import Light

SLOPES = 12
"""The table of lamps has this many steps from flat ground to the relief's full slope."""
_GAMMA = 2.2
_AMBIENT = 0.12
"""The share of a lamp's light that reaches a slope which faces away from it."""
_FILAMENT_WIDTH = 0.22
"""The distance estimate, in pixels, at which a filament is half as dark as it gets."""
_CROWDED = {False: ((-9, -5), (0.55, 1)), True: ((-8.5, -4.5), (0.3, 1))}
"""Where filaments fill whole pixels they are drawn lighter, or dense areas would go black. This is
their strength against log₂ of the distance, without lamps and with them."""
_GRAIN = (-5, -1.5), (0, 1)
"""The slope against log₂ of the distance. Far below a pixel, normals are only noise."""


def distances(pixel: float) -> Floats:
    """What each code of a distance stands for, in pixels of this width."""
    distance = 2 ** (np.arange(DISTANCES) / CODES_AN_OCTAVE + LEAST_OCTAVE) / pixel
    distance[-1] = math.inf
    return distance


def shadows(coloring: Coloring, distance: Floats) -> Floats:
    """The share of the light that the set's filaments leave at each distance."""
    strength = coloring.filaments * np.interp(np.log2(distance), *_CROWDED[bool(coloring.lights)])
    return np.array((1 - strength / (1 + (distance / _FILAMENT_WIDTH) ** 1.5)) ** _GAMMA)


def slopes(distance: Floats, bevel: float) -> Floats:
    """The step of `SLOPES` at each distance, for a relief that fades at `bevel` pixels."""
    far = 1 / (1 + (distance.clip(0, 1e30) / bevel) ** 1.5)
    return np.array(np.interp(np.log2(distance), *_GRAIN) * far * (SLOPES - 1e-3))


def embossing() -> Floats:
    """For each brightness without lamps: a factor on the color, and white to be added."""
    light = np.arange(LIGHTS) / LIGHTS
    gloss = (np.maximum(light - NEUTRAL_LIGHT, 0) / (1 - NEUTRAL_LIGHT)) ** 3
    return np.stack([(light / NEUTRAL_LIGHT) ** _GAMMA * (1 - gloss), gloss], 1)


def _shine(light: Light, angle: float, ground: Floats, upright: Floats) -> tuple[Floats, Floats]:
    """Lambert's diffuse light, for a unit of the picture's area; and Blinn's highlight.

    They are 1 and 0 on flat ground.

    The surface's normal is `ground` along the picture, as a complex number, and `upright`.
    """
    bearing, height = math.radians(angle + light.turn), math.radians(light.height)
    toward = (ground * complex(math.cos(bearing), -math.sin(bearing))).real
    facing = np.maximum(toward / upright / math.tan(height) + 1, 0)
    tilt, sharpness = (math.pi / 2 - height) / 2, 10 + 70 * light.gloss
    peak = np.maximum(toward * math.sin(tilt) + upright * math.cos(tilt), 0) ** sharpness
    highlight = np.maximum(peak - math.cos(tilt) ** sharpness, 0) * light.gloss
    return _AMBIENT + (1 - _AMBIENT) * facing, highlight


@lru_cache(maxsize=4)
def lamplight(lights: tuple[Light, ...], angle: float, relief: float) -> NDArray[np.float32]:
    """For each code of the lighting, each slope and each channel: a factor on the color, and the
    highlight. There is one channel if the lamps are all white or grey, and otherwise three."""
    quarters = (np.arange(4 * QUARTER) + 0.5) / QUARTER
    x = np.abs(quarters - 2) - 1
    outward = x + 1j * np.copysign(1 - np.abs(x), 2 - quarters)
    outward = np.append(np.zeros(FLAT + 1), outward / np.abs(outward))[:, None]
    slope = np.linspace(0, relief * (0.3 + 0.9 * relief), SLOPES + 1)
    upright = 1 / np.hypot(np.abs(outward) * slope, 1)
    colors = decoded(srgb_of([light.color for light in lights])[:, :3])
    colors = colors if np.ptp(colors, axis=1).any() else colors[:, :1]
    table = np.zeros((LIGHTS, SLOPES + 1, colors.shape[1], 2), np.float32)
    for light, color in zip(lights, colors, strict=True):
        shine = np.stack(_shine(light, angle, outward * slope * upright, upright), -1)
        for channel, amount in enumerate(color * light.strength):
            table[:, :, channel] += shine * amount
    table[:FLAT] *= (np.arange(FLAT) / FLAT).reshape(-1, 1, 1, 1) ** _GAMMA
    return table.ravel()
