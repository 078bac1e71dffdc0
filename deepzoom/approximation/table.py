"""The BLA table of z² + c: the nodes of a reference orbit, and ever longer BLAs from each.

A node is an index where kernels test for escape and rebasing. Nodes lie where the orbit dips
toward zero, and every BLA runs from a dip to a deeper one or back, over shallower ones only. So
the BLAs follow the orbit's own periods, and near a minibrot a whole period is one BLA.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.approximation.bla import (
    BLA_DOUBLES,
    bla_limits,
    joined,
    no_bla,
    read_bla,
    single_bla,
    widened,
)
from deepzoom.compiler.jit import Complexes, Floats, Integers, at, inlined, kernel
from deepzoom.compiler.tracing import traced
from deepzoom.numeric.lanes import first_lane, is_raised, norm, write
from deepzoom.numeric.wide import Number, like, log_size, pack, widen
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

Exponents = NDArray[np.int32]

SHORTEST_GAP, LONGEST_GAP = 8, 16
_DIP = 2.0**-7
"""Every smaller |Z| is a node. Above it, passing zero without a rebase loses no needed digit."""
_TIE_BREAK = 0.1
"""Weight of a binary ruler in a node's depth, which keeps a node's BLAs few on an even orbit."""
BLA_WORK = 6
"""What a BLA costs, in plain steps."""


class Table(NamedTuple):
    """Z[n] = values[n]·2^exponents[n]; an exponent is 0 except at a node.

    Node i is at index nodes[i]. Its BLAs are numbered from starts[i + 1] up to starts[i],
    shortest first. BLA h ends at node ends[h], and has two `limits` (see `bla_limits`).
    """

    values: Complexes
    exponents: Exponents
    nodes: Integers
    starts: Integers
    ends: Integers
    limits: Floats
    blas: Floats


def build_table(values: Complexes, exponents: Exponents, workers: Workers) -> Table:
    """The table of an orbit. It suits every view that the orbit suits."""
    nodes = np.empty(len(values), np.int64)
    count = workers.run(lambda: _choose_nodes(values, exponents, nodes))
    needed = values.nbytes + count * 8 * (BLA_DOUBLES + 5)
    require_memory(needed, f"a reference orbit of {len(values) - 1:,} steps")
    starts, ends = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    limits, blas = np.empty(2 * count), np.empty(count * BLA_DOUBLES)
    table = Table(values, exponents, nodes[:count], starts, ends, limits, blas)
    stack, tails = np.empty(count, np.int64), np.empty(count * BLA_DOUBLES)
    workers.run(lambda: _build_blas(table, stack, tails, workers.stop))
    made = starts[0]
    return table._replace(
        ends=ends[:made], limits=limits[: 2 * made], blas=blas[: made * BLA_DOUBLES]
    )


@kernel
def _choose_nodes(values: Complexes, exponents: Exponents, nodes: Integers) -> int:
    """Each node is the first dip, or else the lowest point at the right gap from the last."""
    last = len(values) - 1
    nodes[0], count = 0, 1
    while nodes[count - 1] < last:
        start = nodes[count - 1]
        best, lowest = last, math.inf
        for index in range(start + 1, min(start + LONGEST_GAP, last) + 1):
            height = norm(values[index])
            if index == last or exponents[index] != 0 or height < _DIP**2:
                best = index
                break
            if index >= start + SHORTEST_GAP and height < lowest:
                best, lowest = index, height
        nodes[count] = best
        count += 1
    return count


@inlined
def node_value(table: Table, node: int) -> Number:
    """Z at a node."""
    index = at(table.nodes, node)
    return pack(at(table.values, index), float(at(table.exponents, index)))


@inlined
def _depth(table: Table, node: int) -> float:
    if node == 0:
        return math.inf
    return _TIE_BREAK * first_lane(node) - log_size(node_value(table, node))  # type: ignore[no-any-return]


@kernel
def _build_blas(table: Table, stack: Integers, tails: Floats, stop: Integers) -> None:
    """Join BLAs from right to left, along the Cartesian tree of the nodes' depths.

    `stack` holds the ever deeper nodes to the right, and `tails` the BLA from each to the next.
    No BLA leads into the last steps of an escaping orbit, so no pixel escapes inside a BLA.
    """
    nodes = table.nodes
    last = len(nodes) - 1
    if norm(table.values[-1]) > 4.0 and table.exponents[-1] == 0:
        while last > 0 and nodes[last] > nodes[-1] - LONGEST_GAP:
            last -= 1
    stack[0], top, made = last, 0, 0
    for node in range(last - 1, -1, -1):
        if is_raised(stop):
            return
        near = no_bla(0j)
        for index in range(nodes[node] + 1, nodes[node + 1]):
            near = joined(near, single_bla(table.values[index]))
        bla, Z = widened(near), widen(node_value(table, node))
        depth = _depth(table, node)
        while top > 0 and _depth(table, stack[top]) < depth:
            bla = joined(bla, single_bla(widen(node_value(table, stack[top]))))
            bla = joined(bla, read_bla(tails, top * BLA_DOUBLES, Z))
            top -= 1
            write(table.blas, made * BLA_DOUBLES, bla)
            table.limits[2 * made], table.limits[2 * made + 1] = bla_limits(bla, Z)
            table.ends[made] = stack[top]
            made += 1
        table.starts[node] = made
        top += 1
        stack[top] = node
        write(tails, top * BLA_DOUBLES, bla)


@traced
def step_at(state: Any, Z: Number) -> Any:
    """The state after the step at Z."""
    return state.stepped(like(state.z, Z))


@traced
def skip_at(state: Any, blas: Any, start: Any) -> Any:
    """The state after the BLA that is stored at `start`."""
    return state.skipped(read_bla(blas, start, state.z))


@inlined
def longest_bla(table: Table, node: int, z_size: float, c_size: float) -> int:
    """The longest BLA allowed from a node, or the number before its first if none is."""
    bla: int = at(table.starts, node + 1)
    last, limits = at(table.starts, node), table.limits
    while bla < last and z_size < at(limits, 2 * bla) and c_size < at(limits, 2 * bla + 1):
        bla += 1
    return bla - 1


@inlined
def cross(
    table: Table, node: int, state: Any, z_size: float, c_size: float
) -> tuple[Any, int, int]:
    """Take the exact step at `node`, then the longest BLA allowed, or else steps to the next node.

    `state` is a dataclass with the offset `z` and the methods `stepped` and `skipped`. The sizes
    are log₂ of its largest |z| and |c|. Returns the new state, its node, and the work done.
    """
    state = step_at(state, node_value(table, node))
    bla = longest_bla(table, node, z_size, c_size)
    if bla >= at(table.starts, node + 1):
        return skip_at(state, table.blas, bla * BLA_DOUBLES), at(table.ends, bla), BLA_WORK
    start, end = at(table.nodes, node), at(table.nodes, node + 1)
    for index in range(start + 1, end):
        state = step_at(state, at(table.values, index))
    return state, node + 1, end - start
