"""A frame from an atlas of painted strips, by trilinear filtering."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.paint import Pixels, Singles
from deepzoom.film.strips import Layout
from deepzoom.numeric.jit import Integers, inlined, kernel
from deepzoom.numeric.texels import add_bilinear, take_root

Atlas = NDArray[np.uint8]
"""RGBX texels: level after level, three strips each, with the first column repeated at the end."""

_BLOCK = 32
"""A frame is walked in squares, which keeps the texels in use within the cache."""


class Lens(NamedTuple):
    """Where each pixel looks: `places` holds its angle in turns and its octaves in from a corner.

    `levels` holds, for each level, its start in the atlas and the rows and columns of a strip.
    """

    places: Singles
    levels: Integers


def lens_for(layout: Layout) -> Lens:
    """The lens of a film's frames."""
    view = layout.view
    x = (np.arange(view.width) + 0.5 - view.width / 2).astype(np.float32)
    y = (view.height / 2 - 0.5 - np.arange(view.height)).astype(np.float32)[:, None]
    places = np.empty((view.height, view.width, 2), np.float32)
    places[..., 0] = np.arctan2(y, x, dtype=np.float64) / math.tau
    octaves = np.log2(view.radius / np.maximum(np.hypot(x, y, dtype=np.float64), 0.25))
    places[..., 1] = octaves.clip(0, layout.levels - 0.501)
    levels, start = [], 0
    for rows, columns in map(layout.shape, range(layout.levels)):
        levels.append((start, rows, columns))
        start += 3 * rows * (columns + 1)
    return Lens(places, np.array([*levels, (start, 0, 0)], np.int64))


@inlined
def _add_level(
    light: Singles,
    at: int,
    atlas: Atlas,
    levels: Integers,
    level: int,
    place: complex,
    weight: float,
) -> None:
    entry = np.uint32(level)
    start, rows, columns = levels[entry, 0], levels[entry, 1], levels[entry, 2]
    x = place.real * columns + (columns - 0.5)
    y = min(max((place.imag - level) * rows - 0.5, 0.0), 3 * rows - 1.001)
    column, row = int(x), int(y)
    upper = start + row * (columns + 1) + (column - columns if column >= columns else column)
    add_bilinear(light, at, atlas, upper, upper + columns + 1, x - column, y - row, weight)


@kernel
def expose(
    lens: Lens,
    atlas: Atlas,
    shift: complex,
    weight: float,
    rows: tuple[int, int],
    light: Singles,
    pixels: Pixels,
) -> None:
    """Add a weighted shot to `light` in some rows; unless `pixels` is empty, finish them into it.

    `shift` is the camera's turn, plus i times its depth below the atlas's base strip. A `light`
    of just four singles serves a frame that has one shot.
    """
    width, stride = lens.places.shape[1], 4 if len(light) > 4 else 0
    for left in range(0, width, _BLOCK):
        for row in range(np.uint32(rows[0]), np.uint32(rows[1])):
            for column in range(np.uint32(left), np.uint32(min(left + _BLOCK, width))):
                turns, octaves = (
                    lens.places[row, column, 0] + shift.real,
                    lens.places[row, column, 1],
                )
                place = complex(turns - np.floor(turns), octaves + shift.imag)
                blend = max(octaves - 0.5, 0.0)
                level, pixel = int(blend), np.int64(row) * width + np.int64(column)
                blend = (blend - level) * weight
                _add_level(light, pixel * stride, atlas, lens.levels, level, place, weight - blend)
                _add_level(light, pixel * stride, atlas, lens.levels, level + 1, place, blend)
                if len(pixels):
                    take_root(light, pixel * stride, pixels, 3 * pixel)
