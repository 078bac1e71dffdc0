"""A frame from an atlas of painted strips, by trilinear filtering.

The method is that of Williams, "Pyramidal parametrics" (1983), on a log-polar map.

A frame is made in blocks, each of which is a stack of runs of `LANES` pixels. Four passes over a
block find the pixels' polar coordinates, locate their texels, fetch the texels, and blend them. The
third pass only reads, so that its waits for memory overlap. Frames that differ only in rotation and
depth are made together: they share the first pass, and many texels.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.paint import Singles
from deepzoom.compiler.jit import Complexes, Integers, kernel, traced
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.compiler.texels import (
    Packed,
    copy_pairs,
    load_pairs,
    squared_channels,
    store_roots,
    turns_of,
)
from deepzoom.film.strips import Layout
from deepzoom.model.field import Pixels

Atlas = NDArray[np.uint8]
"""A mipmap of painted strips: level after level, with three strips in each.

Each row repeats its first texel at the end. A texel is four bytes of RGBX, or for 16-bit frames one
word with `DEEP_BITS` for each color component.
"""
DEEP_BITS = 10

MOST_RADIUS = 10_000
"""Pixels from a frame's centre to its corner, up to which a texel's index fits in 32 bits."""

_BLOCK_ROWS = 32
_PLANE = _BLOCK_ROWS * LANES
"""The length of a *plane*: an array with one value for each pixel of a block. A block has four
planes of texel indices, four of interpolation weights, and one each for the blend between levels,
the angle and the octaves inward."""
_SHARES, _BLEND, _ANGLE, _INWARD, _PLANES = 4, 8, 9, 10, 11

N = TypeVar("N", int, Packed)


class Lens(NamedTuple):
    """How a frame's pixels map to an atlas."""

    corner: complex
    """The offset of the top left pixel from the scene's centre, in pixels."""
    reach: float
    """log₂ of the distance in pixels from the scene's centre to where level 0 begins."""
    rows: int
    columns: int
    """`rows` and `columns` are the shape of one strip at level 0."""
    levels: int

    @classmethod
    def of(cls, layout: Layout, centre: complex, lift: float) -> "Lens":
        """The lens for a scene whose centre is `centre` pixels from the frame's.

        The strips are read as for a frame that is `lift` octaves wider.
        """
        view = layout.view
        corner = complex(1 - view.width, view.height - 1) / 2 - centre
        reach = math.log2(view.radius) + lift
        return cls(corner, reach, *layout.shape(0), layout.levels)


def level_start(rows: N, columns: N, level: N) -> N:
    """Where a level begins in an atlas. Each needs a quarter of the last one's room, rounded up."""
    room = rows * columns * 4
    return room - (room >> (level * 2)) + ((rows * 2 + columns) * 3 + 8) * level


def new_block() -> tuple[Singles, Integers]:
    """One thread's scratch arrays for `expose`."""
    return np.empty(_PLANES * _PLANE, np.float32), np.empty(_SHARES * _PLANE, np.int64)


@traced
def _polar_run(left: Real, up: Real, reach: Real, levels: Bits, planes: Memory, at: Bits) -> None:
    """angle = arg(w)/2π and inward = reach − log₂|w|, for the pixels w from left + i·up on.

    `inward` is in octaves, and is kept within the atlas's levels.
    """
    x, y = Packed.counting(left), Packed.of(up)
    turns_of(x, y).store(planes, at + _ANGLE * _PLANE)
    inward = Packed.of(reach) - (x * x + y * y).clipped(1 / 16, math.inf).log2() * 0.5
    inward.clipped(-0.5, Packed.of(levels).single() - 0.501).store(planes, at + _INWARD * _PLANE)


@traced
def _locate_run(shift: Complex, sides: tuple[Bits, Bits], planes: Memory, at: Bits) -> None:
    """Where pixels lie in the levels L = ⌊inward − ½⌋ and L + 1, and the share of the second.

    A level's column is (angle + turn)·columns − ½, wrapped around, and its row is
    (inward − level + depth)·rows − ½, where shift = turn + i·depth. For each level this stores the
    indices of the upper and the lower pair of texels, and the fractions of the column and the row.
    """
    (tall, wide), depth = map(Packed.of, sides), Packed.of(shift.imag)
    angle, inward = (Packed.load(planes, at + plane * _PLANE) for plane in (_ANGLE, _INWARD))
    angle += Packed.of(shift.real)
    angle -= angle.call("floor")
    blend = (inward - 0.5).clipped(0, math.inf)
    first = blend.whole()
    (blend - first.single()).store(planes, at + _BLEND * _PLANE)
    for k, level in ((0, first), (2, first + 1)):
        rows, columns = (((side - 1) >> level) + 1 for side in (tall, wide))
        x = angle * columns.single() - 0.5
        y = (inward - level.single() + depth) * rows.single() - 0.5
        y = y.clipped(0, rows.single() * 3.0 - 1.01)
        column, row = x.call("floor"), y.call("floor")
        wrapped = column - column.clipped(-1, 0) * columns.single()
        upper = row.whole() * (columns + 1) + wrapped.whole() + level_start(tall, wide, level)
        values = {k: upper, k + 1: upper + columns + 1}
        for plane, value in (values | {_SHARES + k: x - column, _SHARES + k + 1: y - row}).items():
            value.store(planes, at + plane * _PLANE)


_fetch_run = traced(copy_pairs)


def _between(a: list[Packed], b: list[Packed], share: Packed) -> list[Packed]:
    return [(high - low) * share + low for low, high in zip(a, b, strict=True)]


@traced
def _add_run(
    planes: Memory, pairs: Memory, at: Bits, bits: Bits, weight: Real, light: Memory, to: Bits
) -> None:
    """light += weight·Σ share·texel², over four texels in each of two levels.

    The shares are linear in the column, the row and the level. Squared sRGB stands for light.
    """

    def share(plane: int) -> Packed:
        return Packed.load(planes, at + plane * _PLANE)

    def line(plane: int, x: Packed) -> list[Packed]:
        left, right = load_pairs(pairs, at + plane * _PLANE)
        return _between(squared_channels(left, bits), squared_channels(right, bits), x)

    def level(k: int) -> list[Packed]:
        x = share(_SHARES + k)
        return _between(line(k, x), line(k + 1, x), share(_SHARES + k + 1))

    for k, channel in enumerate(_between(level(0), level(2), share(_BLEND))):
        place = to + k * LANES
        (channel * Packed.of(weight) + Packed.load(light, place)).store(light, place)


@traced
def _finish_run(light: Memory, start: Bits, pixels: Memory, to: Bits) -> None:
    """pixel = √light, rounded to 8 bits; the light is then cleared."""
    places = [start + k * LANES for k in range(3)]
    store_roots([Packed.load(light, place) for place in places], pixels, to)
    for place in places:
        Packed.of(light.scalar(0).constant(0.0)).store(light, place)


@kernel
def expose(
    lens: Lens,
    atlas: Atlas,
    bits: int,
    shifts: Complexes,
    weight: float,
    rows: tuple[int, int],
    block: tuple[Singles, Integers],
    light: Singles,
    frames: Pixels,
) -> None:
    """Add weighted shots to `light` in some rows, and write each to its frame, if it has one.

    A shift is the camera's rotation in turns, plus i times its depth below the atlas's base strip.
    The atlas has `bits` for each color component, and frames can be written here only if that is 8.
    If each frame has one shot, `light` need hold only one run of pixels. The frames' width must be
    a multiple of `LANES`.
    """
    (planes, pairs), (count, height, width, _) = block, frames.shape
    stride = 3 * (len(light) > 3 * LANES)
    for top in range(rows[0], rows[1], _BLOCK_ROWS):
        runs = min(_BLOCK_ROWS, rows[1] - top)
        for left in range(0, width, LANES):
            for run in range(runs):
                x, y = lens.corner.real + left, lens.corner.imag - (top + run)
                _polar_run(x, y, lens.reach, lens.levels, planes, run * LANES)
            for shot in range(len(shifts)):
                for run in range(runs):
                    _locate_run(shifts[shot], (lens.rows, lens.columns), planes, run * LANES)
                for plane in range(_SHARES):
                    for run in range(runs):
                        _fetch_run(atlas, planes, pairs, plane * _PLANE + run * LANES)
                for run in range(runs):
                    at = (top + run) * width + left
                    _add_run(planes, pairs, run * LANES, bits, weight, light, at * stride)
                    if shot < count:
                        _finish_run(light, at * stride, frames, 3 * (shot * height * width + at))
