"""Functions that are traced whole, such as a typed formula's, with `control.py` for their loops.

They go straight to LLVM, which takes a tenth of the time that Numba would. Each takes the
addresses of three arrays and returns an integer, and kernels call it through its own address.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from deepzoom.compiler.jit import traced
from deepzoom.compiler.objects import ENTRY, Code, EntryPoint
from deepzoom.compiler.stand_ins import INT, POINTER, Bits, Memory, Structure, call_at

_SHAPE = ir.FunctionType(INT, [POINTER] * 3)

Body = Callable[[Memory, Memory, Memory], None]


def _traced(body: Body) -> Code:
    source = ir.Module()
    source.triple = llvm.get_process_triple()
    function = ir.Function(source, _SHAPE, ENTRY)
    function.attributes.alignstack = 64  # Or else each spilled vector straddles two cache lines.
    entry, first = function.append_basic_block(), function.append_basic_block()
    ir.IRBuilder(entry).branch(first)
    builder = ir.IRBuilder(first)
    for argument in function.args:
        argument.add_attribute("noalias")
    body(*(Memory(builder, argument) for argument in function.args))
    if not builder.block.is_terminated:  # It ends with a loop that only `give` leaves.
        builder.unreachable()
    return Code(llvm.parse_assembly(str(source)), 1)


class Native(EntryPoint):
    """One function, compiled when it is first asked for."""

    def trace(self, body: Body) -> "Native":
        """Load the function from the cache, or else compile it from `body`."""
        self.load(partial(_traced, body))
        return self

    def run(self, *arrays: NDArray[np.generic]) -> int:
        """Call the function from Python."""
        return self(*(array.ctypes.data for array in arrays))


@lru_cache(maxsize=128)
def native(key: str) -> Native:
    """The `Native` for a cache key, which must name everything that its code depends on."""
    return Native("formulas", key)


@traced
def call_native(address: Bits, *arguments: Memory | Structure) -> Bits:
    """Call a `Native` from a kernel."""
    arrays = (each.memory if isinstance(each, Structure) else each for each in arguments)
    addresses = [array.address() for array in arrays if isinstance(array, Memory)]
    return Bits(address.builder, call_at(address, INT, addresses))
