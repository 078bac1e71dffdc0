"""How any state moves along a BLA table, from one node to another.

A *state* is a `Follower`. Its *size* is log₂ of the largest |z| or |c| in it. An *extent* is what
is compared with a BLA's limit on z: either the size of z, or a value for each lane from
`extent_of`.
"""

from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

from deepzoom.approximation.bla import Bla, StoredBla, unpacked
from deepzoom.approximation.table import BLA_WORK, Node, Span, Table, node_at, reference_at, span_at
from deepzoom.compiler.jit import helper, inlined, traced
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.quadratic import step
from deepzoom.numeric.lanes import norm, power_of_two
from deepzoom.numeric.steps import Steps, stored_at
from deepzoom.numeric.wide import (
    ComplexNumber,
    Wide,
    WideComplex,
    like,
    log_size,
    pack,
    plain,
    smaller,
    widen,
)

_PLAIN_EXPONENT = -50.0
_PLAIN = 4.0**_PLAIN_EXPONENT


class Follower(Protocol):
    """A frozen dataclass of stand-ins that follows the reference: some pixels, or a tile's disc."""

    @property
    def z(self) -> ComplexNumber:
        """The offset from the reference."""

    def stepped(self, Z: ComplexNumber) -> Self:
        """After the step at Z."""

    def skipped(self, Z: ComplexNumber, bla: Bla) -> Self:
        """After the step at Z, and then a BLA."""


S = TypeVar("S", bound=Follower)


@dataclass(frozen=True)
class Norms:
    """|z|² in some lanes. A BLA is allowed if each is below its `norm_limit` times `margin`."""

    values: Real
    lanes: Bits
    margin: Real


@dataclass(frozen=True)
class Sizes:
    """log₂|z| in some lanes."""

    values: Real
    lanes: Bits


@traced
def extent_of(z: ComplexNumber, lanes: Bits, caution: Real) -> Norms | Sizes:
    """The size of z in each lane. To compare them all is quicker than to find the largest."""
    if isinstance(z, Wide):
        return Sizes(log_size(z) + caution, lanes)
    return Norms(norm(z), lanes, power_of_two(caution * -2.0))


@traced
def _admits(span: Span, extent: Norms | Sizes | Real, c_size: Real) -> Bits:
    """Whether |z| and |c| are both below a BLA's limits, in every lane that counts."""
    if isinstance(extent, Real):
        return (extent < span.z_limit) & (c_size < span.c_limit)
    limit = span.norm_limit * extent.margin if isinstance(extent, Norms) else span.z_limit
    return (extent.lanes & ~(extent.values < limit)).none() & (c_size < span.c_limit)


@traced
def step_at(state: S, Z: ComplexNumber) -> S:
    """The state after the step at Z."""
    return state.stepped(like(state.z, Z))


@traced
def skip_at(state: S, node: Node, blas: Memory, bla: Bits) -> S:
    """The state after the step at a node, and one of its BLAs."""
    return state.skipped(
        reference_at(node, state.z), unpacked(StoredBla.at(blas, bla).bla, state.z)
    )


@traced
def must_rebase(node: Node, z_size: Real, c_size: Real) -> Bits:
    """Whether a state is too large for the gap after a node."""
    return (z_size > node.z_room) | (c_size > node.c_room)


@inlined
def longest_bla(table: Table, node: Node, extent: Norms | Sizes | float, c_size: float) -> int:
    """The longest BLA allowed from a node, or the number before its first if none is."""
    bla = node.first
    while bla < node.last and _admits(span_at(table.spans, bla), extent, c_size):
        bla += 1
    return bla - 1


@inlined
def longest_within(
    table: Table, node: Node, extent: Norms | Sizes | float, c_size: float, most: int
) -> int:
    """As `longest_bla`, among those of at most `most` steps."""
    bla = longest_bla(table, node, extent, c_size)
    while bla >= node.first:
        if node_at(table.nodes, span_at(table.spans, bla).end).index - node.index <= most:
            break
        bla -= 1
    return bla


@helper
def _replayed(steps: Steps, index: int, z: WideComplex) -> tuple[int, WideComplex, WideComplex]:
    """The reference's next step inside a gap, as an offset z from its own first steps.

    That is z ← (2Z + z)·z with c = 0, and a rebase when |Z + z| < |z| ("Long orbits" in
    docs/mathematics.md). It starts at index 0, with z the gap's node. Returns the next index, z
    and the value Z + z.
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
def replay(table: Table, node: Node, state: S, count: int) -> S:
    """The state after `count` steps of the gap from a node. It has taken the node's own step."""
    shadow, z = 0, widen(node.Z)
    for _ in range(count):
        shadow, z, Z = _replayed(table.steps, shadow, z)
        state = step_at(state, Z)
    return state


@inlined
def step_to_next(table: Table, node: int, state: S) -> S:
    """The state after every step from a node to the next."""
    here = node_at(table.nodes, node)
    state = step_at(state, reference_at(here, state.z))
    index, end = here.index + 1, node_at(table.nodes, node + 1).index
    if end >= len(table.steps):
        return replay(table, here, state, end - index)
    while index < end:
        state = step_at(state, stored_at(table.steps, index).mantissa)
        index += 1
    return state


@inlined
def cross(
    table: Table, node: int, state: S, extent: Norms | Sizes | float, c_size: float
) -> tuple[S, int, int]:
    """Take the exact step at `node`, then the longest BLA allowed, or else steps to the next node.

    Returns the new state, its node, and the work done.
    """
    here = node_at(table.nodes, node)
    bla = longest_bla(table, here, extent, c_size)
    if bla >= here.first:
        return skip_at(state, here, table.blas, bla), span_at(table.spans, bla).end, BLA_WORK
    steps = node_at(table.nodes, node + 1).index - here.index
    return step_to_next(table, node, state), node + 1, steps
