"""How any state moves along a BLA table, from one node to another.

A state is a dataclass with the offset `z` and the methods `stepped` and `skipped`. A size is
log₂ of the largest |z| or |c| in it.
"""

from typing import Any

from deepzoom.approximation.bla import BLA_DOUBLES, read_bla
from deepzoom.approximation.table import Node, Table, node_at, span_at
from deepzoom.compiler.jit import helper, inlined, traced
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.quadratic import step
from deepzoom.numeric.lanes import norm
from deepzoom.numeric.steps import Steps, stored_at
from deepzoom.numeric.wide import Number, like, pack, plain, smaller, widen

BLA_WORK = 6
"""What a BLA costs, in plain steps."""
_PLAIN_EXPONENT = -50.0
_PLAIN = 4.0**_PLAIN_EXPONENT


@traced
def step_at(state: Any, Z: Number) -> Any:
    """The state after the step at Z."""
    return state.stepped(like(state.z, Z))


@traced
def skip_at(state: Any, blas: Memory, bla: Bits) -> Any:
    """The state after a BLA."""
    return state.skipped(read_bla(blas, bla * BLA_DOUBLES, state.z))


@traced
def must_rebase(node: Node, z_size: Real, c_size: Real) -> Bits:
    """Whether a state is too large for the gap after a node."""
    return (z_size > node.z_room) | (c_size > node.c_room)


@inlined
def longest_bla(table: Table, node: Node, z_size: float, c_size: float) -> int:
    """The longest BLA allowed from a node, or the number before its first if none is."""
    bla: int = node.first  # type: ignore[assignment]
    while bla < node.last:
        span = span_at(table.spans, bla)
        if not (z_size < span.z_limit and c_size < span.c_limit):
            break
        bla += 1
    return bla - 1


@helper
def _replayed(steps: Steps, index: int, z: Number) -> tuple[int, Number, Number]:
    """The reference's next step inside a gap, as an offset z from its own first steps.

    It starts at index 0, with z the gap's node. Returns the next index, z and Z.
    """
    here, there = stored_at(steps, index), stored_at(steps, index + 1)
    if z.exponent == 0 and here.exponent + there.exponent == 0 and norm(z.mantissa) > _PLAIN:
        near = step(here.mantissa, z.mantissa, 0j)
        Z = pack(there.mantissa + near, 0.0)
        return (0, Z, Z) if smaller(Z.mantissa, near) else (index + 1, pack(near, 0.0), Z)
    z = step(widen(here), widen(z), widen(0j))
    Z = widen(there) + z
    if smaller(Z, z):
        index, z = -1, Z
    return index + 1, pack(plain(z), 0.0) if z.exponent > _PLAIN_EXPONENT else z, Z


@inlined
def cross(
    table: Table, node: int, state: Any, z_size: float, c_size: float
) -> tuple[Any, int, int]:
    """Take the exact step at `node`, then the longest BLA allowed, or else steps to the next node.

    Returns the new state, its node, and the work done.
    """
    here = node_at(table.nodes, node)
    state = step_at(state, here.Z)
    bla = longest_bla(table, here, z_size, c_size)
    if bla >= here.first:
        return skip_at(state, table.blas, bla), span_at(table.spans, bla).end, BLA_WORK
    index, end = here.index + 1, node_at(table.nodes, node + 1).index
    if end < len(table.steps):
        while index < end:
            state = step_at(state, stored_at(table.steps, index).mantissa)
            index += 1
    else:
        shadow, z = 0, widen(here.Z)
        while index < end:
            shadow, z, Z = _replayed(table.steps, shadow, z)
            state = step_at(state, Z)
            index += 1
    return state, node + 1, end - here.index
