"""What a pixel of z² + c carries, alone and in a block."""

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import Bits, Choice, Real
from deepzoom.numeric.wide import ComplexNumber, Wide, WideComplex, like
from deepzoom.rendering.tiles import Pixel

WITH_SLOPE, WITHOUT_SLOPE = Choice("with the derivative"), Choice("without the derivative")


class QuadraticPixel(Pixel):
    """The state of a pixel. Its `orbit` is always 0, and its `index` is always that of a node."""

    z: WideComplex
    """The offset from the reference."""
    slope: WideComplex
    """The derivative of z by the pixel's position, if that is wanted."""
    drift: Real
    """The error so far, as a shift of the pixel: that of its jumps, or if wanted of rounding."""


class QuadraticBlock(QuadraticPixel, lanes=True):
    """`LANES` pixels, one in each lane."""


@traced
def slope_in(block: QuadraticBlock, kind: Choice, slopes: Choice) -> ComplexNumber | None:
    """The slope as one kind of number, or None for `WITHOUT_SLOPE`."""
    return like(kind, block.slope) if slopes is WITH_SLOPE else None


@traced
def put_back(
    block: QuadraticBlock, lanes: Bits, z: ComplexNumber, slope: ComplexNumber | None, steps: Bits
) -> None:
    """Store the state of some lanes, which have taken `steps` more steps."""
    block.only(lanes).z = Wide.holding(z)
    if slope is not None:
        block.only(lanes).slope = Wide.holding(slope)
    block.only(lanes).count = block.count + steps.real()
