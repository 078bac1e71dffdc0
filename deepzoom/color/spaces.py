"""sRGB, linear light, and Björn Ottosson's Oklab, in which palettes are blended."""

from collections.abc import Sequence

import numpy as np

from deepzoom.compiler.jit import Floats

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


def linear_colors(colors: Sequence[str]) -> Floats:
    """A row of linear red, green and blue for each "#rrggbb"."""
    return decoded(np.array([list(bytes.fromhex(color[1:])) for color in colors]) / 255)


def gradient(colors: Sequence[str], steps: int) -> Floats:
    """Linear light along a closed Catmull-Rom spline through the colors, in Oklab.

    Oklab is a linear map of the cube roots of the cone responses, so the spline is drawn in those.
    """
    stops = np.cbrt(np.einsum("ij,nj->ni", _TO_CONES, linear_colors(colors)))
    whole, t = np.divmod(np.arange(steps) * len(stops) / steps, 1)
    a, b, c, d = (stops[(whole.astype(int) + shift) % len(stops)] for shift in (-1, 0, 1, 2))
    t = t[:, None]
    curve = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    light: Floats = np.einsum("ij,nj->ni", _FROM_CONES, curve**3).clip(0, 1)
    return light
