"""Points that have left their blocks, rebased, and are packed into new ones."""

from deepzoom.compiler.jit import Floats, Integers, inlined, traced
from deepzoom.compiler.stand_ins import LANES, Bits, Memory
from deepzoom.numeric.lanes import log2_above, maximum, minimum
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.wide import log_size
from deepzoom.rendering.quadratic.blocks import BLOCK_ROWS, Z

SIZE_CLASSES = 256
_CLASSES_AN_OCTAVE = 16.0
"""Of log₂|z|, which doubles as a point passes zero."""


@traced
def park(parked: Memory, point: Bits, block: Memory, lane: Bits) -> None:
    """Put all that a block holds of one lane in a row of `parked`."""
    for row in range(BLOCK_ROWS):
        parked.write(point * BLOCK_ROWS + row, block.scalar(lane + row * LANES))


@traced
def _unpark(parked: Memory, point: Bits, blocks: Memory, place: Bits) -> None:
    lane = place & LANES - 1
    block = blocks.after((place - lane) * BLOCK_ROWS)
    for row in range(BLOCK_ROWS):
        block.write(lane + row * LANES, parked.scalar(point * BLOCK_ROWS + row))


@traced
def _size_class(parked: Memory, point: Bits) -> Bits:
    size = log_size(stored_at(parked.after(point * BLOCK_ROWS + Z // LANES), 0))
    rank = log2_above(maximum(-size, 2.0)) * _CLASSES_AN_OCTAVE
    number: Bits = minimum(rank, SIZE_CLASSES - 1.0).whole()
    return number


@inlined
def repack(parked: Floats, count: int, blocks: Floats, starts: Integers) -> None:
    """A counting sort into `blocks` by the size of z, so that a block's lanes can share BLAs."""
    for i in range(len(starts)):
        starts[i] = 0
    for i in range(count):
        starts[_size_class(parked, i) + 1] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    for i in range(count):
        size = _size_class(parked, i)
        _unpark(parked, i, blocks, starts[size])
        starts[size] += 1


@traced
def copy_block(block: Memory, blocks: Memory, start: Bits) -> None:
    """Replace `block` with the one at `start`."""
    for row in range(BLOCK_ROWS):
        block.write(row * LANES, blocks.lanes(start + row * LANES))
