"""Integers that several threads' kernels read and write at once, and a hint for the cache."""

from llvmlite import ir

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import INT, Bits, Memory, Structure, intrinsic

_LINE = 8
"""The doubles in a line of the processor's cache."""


@traced
def published(integers: Memory, index: Bits) -> Bits:
    """Read an integer. All that its writer wrote before `publish` can then be read too."""
    builder = integers.builder
    return Bits(builder, builder.load_atomic(integers.address(index), "acquire", 8, typ=INT))


@traced
def publish(integers: Memory, index: Bits, value: Bits) -> None:
    """Write an integer, after all that this thread has written so far."""
    integers.builder.atomic_rmw("xchg", integers.address(index), value.value, "release")


@traced
def reserved(integers: Memory, index: Bits, count: Bits) -> Bits:
    """Add to a counter, and return its old value, which no other thread gets."""
    builder = integers.builder
    return Bits(
        builder, builder.atomic_rmw("add", integers.address(index), count.value, "monotonic")
    )


def prefetch(record: Structure, doubles: int) -> None:
    """In a traced function, ask for the start of a record to be brought into the cache."""
    memory, word = record.memory, ir.IntType(32)
    assert isinstance(memory, Memory)
    for first in range(0, doubles, _LINE):
        operands = [memory.address(first), word(0), word(3), word(1)]
        intrinsic(memory.builder, "prefetch.p0", ir.VoidType(), operands)
