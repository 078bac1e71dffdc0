"""A block: the state of `LANES` points between kernels, a run of doubles for each quantity."""

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.numeric.lanes import load, select, store
from deepzoom.numeric.wide import Number, Wide, like

POINT, OFFSET, COUNT, Z, SLOPE = (LANES * row for row in (0, 1, 3, 4, 7))
"""Where each quantity starts: the point's number, its offset in pixels, its count, z, dz/dpixel."""
BLOCK_ROWS = 10
STOP = BLOCK_ROWS * LANES
"""One more run, which is never parked: the index at which a lane met the limit, or NaN."""


def _stored(z: Number) -> Wide:
    return z if isinstance(z, Wide) else Wide(z, z.real.constant(0.0))


@traced
def held(block: Memory, start: Bits, model: Number) -> Number:
    """z or its slope, as the kind of number that `model` is; None for no model."""
    if model is None:
        return None
    any_real = block.scalar(0)
    return like(model, load(block, start, Wide(Complex(any_real, any_real), any_real)))


@traced
def hold(block: Memory, start: Bits, lanes: Bits, z: Number) -> None:
    """Replace z or its slope in `lanes`."""
    if z is not None:
        store(block, start, select(lanes, _stored(z), load(block, start, _stored(z))))


@traced
def count_on(block: Memory, start: Bits, lanes: Bits, steps: Real) -> None:
    """Add `steps` to the counts of `lanes`."""
    block.write(start, block.lanes(start) + select(lanes, steps, steps.constant(0.0)))
