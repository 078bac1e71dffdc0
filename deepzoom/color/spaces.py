"""sRGB, linear light, and Björn Ottosson's Oklab, in which palettes are blended."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Floats, Integers
from deepzoom.model.coloring import Coloring
from deepzoom.model.gradients import placed_stops
from deepzoom.model.layers import Layer

_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_FROM_CONES = np.array(
    [
        [4.0767416621, -3.3077115913, 0.2309699292],
        [-1.2684380046, 2.6097574011, -0.3413193965],
        [-0.0041960863, -0.7034186147, 1.7076147010],
    ]
)


def decoded(srgb: Floats) -> Floats:
    """Linear light from sRGB, both from 0 to 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def encoded(linear: Floats) -> Floats:
    """sRGB from linear light."""
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def srgb_of(colors: Sequence[str]) -> Floats:
    """A row of red, green, blue and opacity, each from 0 to 1, for each written color."""
    levels: Floats = np.array([[*bytes.fromhex(f"{color[1:]}ff"[:8])] for color in colors], float)
    return levels / 255


def _spline(colors: Floats, neighbors: list[Integers], t: Floats) -> Floats:
    """A Catmull-Rom spline in Oklab, as sRGB.

    Oklab is a linear map of the cube roots of the cone responses, so the spline is drawn in those.
    """
    stops = np.cbrt(np.einsum("ij,nj->ni", _TO_CONES, decoded(colors)))
    a, b, c, d = (stops[each] for each in neighbors)
    curve = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return encoded(np.einsum("ij,nj->ni", _FROM_CONES, curve**3).clip(0, 1))


def gradient(layer: Layer | Coloring, steps: int) -> Floats:
    """A palette as so many rows of sRGB and opacity: over a cycle, or else from 0 to 1."""
    places, written = zip(*placed_stops(layer.palette, layer.repeat), strict=True)
    stops, count = srgb_of(written), len(written)
    if layer.repeat:
        knots, at = np.append(places, places[0] + 1), np.arange(steps) / steps
        at += at < places[0]
    else:
        knots, at = np.append(places, math.inf), np.linspace(0, 1, steps).clip(places[0])
    start = np.searchsorted(knots, at, "right").clip(1, count) - 1
    t = ((at - knots[start]) / (knots[start + 1] - knots[start]))[:, None]
    near = [start + shift for shift in (-1, 0, 1, 2)]
    near = [each % count if layer.repeat else each.clip(0, count - 1) for each in near]
    share = (1 - np.cos(math.pi * t)) / 2 if layer.curve == "cosine" else t
    rows: Floats = stops[near[1]] + share * (stops[near[2]] - stops[near[1]])
    if layer.curve == "spline":
        rows[:, :3] = _spline(stops[:, :3], near, t)
    return rows


def sampled_colors(layer: Layer | Coloring, count: int) -> NDArray[np.uint8]:
    """So many rows of 8-bit red, green and blue along a palette."""
    return np.array(gradient(layer, count)[:, :3] * 255 + 0.5, np.uint8)
