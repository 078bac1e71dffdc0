"""Weighted sums of 8-bit RGBX texels, with the four channels in one vector."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from deepzoom.numeric.stand_ins import Bits, Memory, Real
from deepzoom.numeric.tracing import traced

_BYTE, _LANE, _SINGLE = ir.IntType(8), ir.IntType(32), ir.FloatType()
_RGBX = ir.VectorType(_SINGLE, 4)


def _at(memory: Memory, index: Bits, unit: Any, kind: Any) -> Any:
    builder = memory.builder
    start = builder.gep(builder.bitcast(memory.address, unit.as_pointer()), [index.value])
    return builder.bitcast(start, kind.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(order))(order))


def _spread(weight: Real, count: int) -> Any:
    builder = weight.builder
    single = builder.fptrunc(weight.value, _SINGLE)
    return _shuffled(builder, builder.insert_element(_RGBX(None), single, _LANE(0)), [0] * count)


def _between(builder: Any, a: Any, b: Any, share: Real) -> Any:
    step = builder.fmul(builder.fsub(b, a), _spread(share, a.type.count), flags=["contract"])
    return builder.fadd(a, step, flags=["contract"])


def _squared_pair(texels: Memory, index: Bits) -> Any:
    builder = texels.builder
    pair = builder.load(_at(texels, index, _LANE, ir.VectorType(_BYTE, 8)), align=4)
    values = builder.uitofp(pair, ir.VectorType(_SINGLE, 8))
    return builder.fmul(values, values)


@traced
def add_bilinear(
    light: Memory,
    at: Bits,
    texels: Memory,
    upper: Bits,
    lower: Bits,
    x: Real,
    y: Real,
    weight: Real,
) -> None:
    """Add weight times a bilinear sample of the squared texels to four singles of `light`.

    `upper` and `lower` are the left texels of two rows. The square of sRGB is close enough to
    linear light for blending neighbours.
    """
    builder = light.builder
    pair = _between(builder, _squared_pair(texels, upper), _squared_pair(texels, lower), y)
    left, right = (_shuffled(builder, pair, list(range(start, start + 4))) for start in (0, 4))
    sample = builder.fmul(_between(builder, left, right, x), _spread(weight, 4), flags=["contract"])
    place = _at(light, at, _SINGLE, _RGBX)
    builder.store(
        builder.fadd(builder.load(place, align=4), sample, flags=["contract"]), place, align=4
    )


@traced
def take_root(light: Memory, at: Bits, pixels: Memory, to: Bits) -> None:
    """Store the root of four singles of `light` as three bytes, and clear them."""
    builder = light.builder
    place = _at(light, at, _SINGLE, _RGBX)
    root = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_RGBX, [_RGBX]), "llvm.sqrt.v4f32"
    )
    rounded = builder.fadd(builder.call(root, [builder.load(place, align=4)]), _RGBX([0.5] * 4))
    whole = builder.trunc(builder.fptosi(rounded, ir.VectorType(_LANE, 4)), ir.VectorType(_BYTE, 4))
    builder.store(
        _shuffled(builder, whole, [0, 1, 2]),
        _at(pixels, to, _BYTE, ir.VectorType(_BYTE, 3)),
        align=1,
    )
    builder.store(_RGBX([0.0] * 4), place, align=4)
