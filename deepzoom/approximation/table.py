"""The BLA table of z² + c: the nodes of a reference orbit, and ever longer BLAs from each.

A node is an index where kernels test for escape and rebasing. Nodes lie where the orbit dips
toward zero, and every BLA runs from a dip to a deeper one or back, over shallower ones only. So
the BLAs follow the orbit's own periods, and near a minibrot a whole period is one BLA.

Only the first steps of a long orbit are kept. For the nodes beyond them, see `gaps.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from deepzoom.approximation.bla import (
    Bla,
    StoredBla,
    bla_limits,
    joined,
    packed,
    replay_limit,
    single_bla,
    unpacked,
)
from deepzoom.approximation.gaps import GAP_CAUTION, LOG_LOSS, GapEnd, bla_over
from deepzoom.compiler.jit import Floats, Integers, helper, kernel, traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits, Complex, Memory, Real
from deepzoom.numeric.lanes import (
    FLUSHED,
    exp2_below,
    first_lane,
    is_raised,
    maximum,
    minimum,
    norm,
)
from deepzoom.numeric.steps import Steps, stored_at
from deepzoom.numeric.wide import (
    ComplexNumber,
    Number,
    Wide,
    WideComplex,
    log_size,
    pack,
    plain,
    widen,
)
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

_LEAST_SPACING, _MOST_SPACING = 8, 16
"""The range of steps from one node to the next, where all steps are kept and none is a dip.

Nodes twice as far apart gain no speed."""
_LOG_DIP = -7.0
"""A step with log₂|Z| below this is a dip, and so a node. At any other step, a pixel that passes
near zero without a rebase loses no digit that it needs."""
_TIE_BREAK = 0.1
"""What each trailing zero bit of a node's number adds to its depth. Where nodes are about equally
deep, that balances the tree of BLAs, and so each node has few."""
REPLAYED_GAP, _LOG_REPLAYED_GAMMA = 64, 15.0
"""A gap of up to `REPLAYED_GAP` steps with no dip is replayed for any z, since a rebase away from a
dip could leave a pixel out of step with the reference for good. A log₂ γ above
`_LOG_REPLAYED_GAMMA` is the sign of a dip inside a gap."""
_LOG_DOUBT = 0.25
"""The bits by which the quick logarithms may be off. A node's `z_room` is lowered by this, so that
every z within it passes the test for the node's BLA."""
BLA_WORK = 6
"""What a BLA costs, in single steps."""


class Table(NamedTuple):
    """The steps that are kept, a row for each `Node`, and for each BLA its `Span` and itself."""

    steps: Steps
    nodes: Floats
    spans: Floats
    blas: Floats


def node_indices(table: Table) -> Integers:
    """Where on the orbit each node is."""
    return Node.columns(table.nodes)["index"].view(np.int64)


class Node(Record):
    """A node of the orbit. Its BLAs are numbered from `first` to before `last`, shortest first.

    A pixel must rebase here if log₂|z| or log₂|c| is above `z_room` or `c_room`. The rooms are +∞
    before a gap whose steps are kept or that is a `REPLAYED_GAP`, and −∞ at the orbit's end.
    """

    Z: WideComplex
    plain_Z: Complex
    z_room: Real
    c_room: Real
    index: Bits
    first: Bits
    last: Bits


class Span(Record):
    """A BLA's `bla_limits`, its limit on z again as a bound on |z|², and the node where it ends."""

    z_limit: Real
    c_limit: Real
    norm_limit: Real
    end: Bits


@traced
def node_at(nodes: Memory, node: Bits) -> Node:
    """A node, by its number."""
    return Node.at(nodes, node)


@traced
def reference_at(node: Node, model: Number) -> ComplexNumber:
    """Z at a node, in the kind of number that `model` is."""
    return widen(node.Z) if isinstance(model, Wide) else node.plain_Z


@traced
def span_at(spans: Memory, bla: Bits) -> Span:
    """A BLA's span, by its number."""
    return Span.at(spans, bla)


@helper
def node_number(table: Table, index: int, guess: int) -> int:
    """The number of the node at an index of the orbit. `guess` is tried before bisection."""
    if node_at(table.nodes, guess).index == index:
        return guess
    low, high = 0, len(table.nodes) - 1 if index else 0
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (middle + 1, high) if node_at(table.nodes, middle).index < index else (low, middle)
        )
    return low


def build_table(steps: Steps, gaps: Floats, workers: Workers) -> Table:
    """The table of an orbit's first steps and its gaps. It suits every view that the orbit does."""
    indices = np.empty(len(steps), np.int64)
    kept = workers.run(lambda: _choose_nodes(steps, indices))
    count = kept + len(gaps)
    most = 2 * count
    needed = gaps.nbytes + 8 * (count * Node.size + most * (StoredBla.size + Span.size))
    require_memory(needed, f"a reference orbit with {count:,} nodes")
    table = Table(steps, Node.rows(count), Span.rows(most), StoredBla.rows(most))
    workers.run(lambda: _place_nodes(table, indices[:kept], gaps))
    stack, tails = np.empty(count, np.int64), StoredBla.rows(count)
    made = workers.run(lambda: _build_blas(table, gaps, stack, tails, workers.stop))
    return table._replace(spans=table.spans[:made], blas=table.blas[:made])


@kernel
def _choose_nodes(steps: Steps, indices: Integers) -> int:
    """Write the indices of the nodes, and return their count.

    Each node is the first dip after the last node, or else the lowest |Z| from `_LEAST_SPACING` to
    `_MOST_SPACING` steps after it.
    """
    last = len(steps) - 1
    indices[0], count, best = 0, 1, 0
    while best < last:
        start, lowest = best, math.inf
        for index in range(start + 1, start + _MOST_SPACING + 1):
            Z = stored_at(steps, index)
            height = norm(Z.mantissa)
            if index == last or Z.exponent != 0 or height < 4.0**_LOG_DIP:
                best = index
                break
            if index >= start + _LEAST_SPACING and height < lowest:
                best, lowest = index, height
        indices[count] = best
        count += 1
    return count


@kernel
def _place_nodes(table: Table, kept: Integers, gaps: Floats) -> None:
    """Fill in the nodes at the `kept` indices, and then those at the gaps' ends.

    Z has an exponent only if plain doubles cannot hold it.
    """
    for number in range(len(table.nodes)):
        node = node_at(table.nodes, number)
        if number < len(kept):
            node.index, node.Z = kept[number], stored_at(table.steps, kept[number])
        else:
            end = GapEnd(gaps[number - len(kept)])
            node.index = int(end.index)
            node.Z = end.Z if end.Z.exponent < FLUSHED else pack(plain(end.Z), 0.0)
        node.plain_Z = node.Z.mantissa if node.Z.exponent == 0 else 0j
        node.z_room = node.c_room = math.inf if number < len(table.nodes) - 1 else -math.inf


@traced
def _depth(nodes: Memory, node: Bits) -> Real:
    """−log₂|Z| at a node, plus the tie-break; infinite at the orbit's start."""
    ruler = first_lane(node | node.constant(1 << 62)).real()
    return node.none().select(math.inf, ruler * _TIE_BREAK - log_size(node_at(nodes, node).Z))


@traced
def _rooms(bla: Bla, Z: WideComplex, end_slope: WideComplex, caution: Real) -> tuple[Real, Real]:
    """`z_room` and `c_room` of the node before a gap.

    A c that is too large for the BLA may leave z too small to rebase without losing over
    `LOG_LOSS` bits. Such a c is given room, up to the `replay_limit`, and the gap is replayed.
    """
    z_limit, c_limit = bla_limits(bla, Z, caution)
    harmless = log_size(Z) * 2.0 - (log_size(end_slope) - log_size(bla.A)) - LOG_LOSS
    return z_limit - _LOG_DOUBT, maximum(c_limit, minimum(harmless, replay_limit(bla)))


@kernel
def _build_blas(table: Table, gaps: Floats, stack: Integers, tails: Floats, stop: Integers) -> int:
    """Join BLAs from right to left, along the Cartesian tree of the nodes' depths.

    `stack` holds the ever deeper nodes to the right, and `tails` the BLA from each to the next.
    A gap has a BLA to itself, `alone`, unless its steps are kept and cost less.
    No BLA leads into the last steps of an escaping orbit, so no pixel escapes inside a BLA.
    """
    nodes, last = table.nodes, len(table.nodes) - 1
    final, kept = node_at(nodes, last), last - len(gaps)
    if norm(final.Z.mantissa) > 4.0 and final.Z.exponent == 0:
        while (
            last > 0
            and node_at(nodes, last).index > final.index - _MOST_SPACING
            and (last <= kept or node_at(nodes, last).index == node_at(nodes, last - 1).index + 1)
        ):
            last -= 1
    stack[0], top, made, caution = last, 0, 0, GAP_CAUTION if len(gaps) else 0.0
    for node in range(last - 1, -1, -1):
        if is_raised(stop):
            break
        here = node_at(nodes, node)
        Z, start, end = widen(here.Z), here.index, node_at(nodes, node + 1).index
        here.first, alone = made, node >= kept
        if alone:
            gap = GapEnd(gaps[node - kept])
            bla = unpacked(gap.bla, Z)
            dips = log_size(Z) < _LOG_DIP or log_size(bla.gamma) > _LOG_REPLAYED_GAMMA
            if dips or end - start > REPLAYED_GAP:
                here.z_room, here.c_room = _rooms(bla, Z, gap.slope, caution)
        else:
            bla, alone = bla_over(table.steps, start + 1, end), bool(end - start > BLA_WORK)
        while alone or (top > 0 and _depth(nodes, stack[top]) < _depth(nodes, node)):
            if not alone:
                bla = joined(bla, single_bla(widen(node_at(nodes, stack[top]).Z)))
                bla = joined(bla, unpacked(StoredBla(tails[top]).bla, Z))
                top -= 1
            StoredBla(table.blas[made]).bla, span = packed(bla), span_at(table.spans, made)
            span.z_limit, span.c_limit = bla_limits(bla, Z, caution)
            span.norm_limit, span.end = exp2_below(2 * span.z_limit), stack[top]
            made, alone = made + 1, False
        here.last = made
        top += 1
        stack[top] = node
        StoredBla(tails[top]).bla = bla
    return made
