"""The reference orbit as kernels use it: its nodes, and a ladder of hops from each.

A node is an index where kernels test for escape and rebasing. Nodes lie where the orbit dips
toward zero, and every hop runs from a dip to a deeper one or back, over shallower ones only. So
the hops follow the orbit's own periods, and near a minibrot a whole period is one hop.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.engine.hops import (
    HOP_DOUBLES,
    hop_limits,
    joined,
    no_hop,
    read_hop,
    single_hop,
    widened,
)
from deepzoom.numeric.jit import Complexes, Floats, Integers, at, inlined, kernel
from deepzoom.numeric.lanes import first_lane, is_raised, norm, write
from deepzoom.numeric.tracing import traced
from deepzoom.numeric.wide import Number, like, log_size, pack, widen
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

Exponents = NDArray[np.int32]

SHORTEST_GAP, LONGEST_GAP = 8, 16
_DIP = 2.0**-7
"""Every smaller |Z| is a node. Above it, passing zero without a rebase loses no needed digit."""
_TIE_BREAK = 0.1
"""Weight of a binary ruler in a node's depth, which keeps ladders short on an even orbit."""
HOP_WORK = 6
"""What a hop costs, in plain steps."""


class Table(NamedTuple):
    """Z[n] = values[n]·2^exponents[n]; an exponent is 0 except at a node.

    Node i is at index nodes[i]. Its hops are numbered from ladders[i + 1] up to ladders[i],
    shortest first. Hop h ends at node ends[h], and has two `limits` (see `hop_limits`).
    """

    values: Complexes
    exponents: Exponents
    nodes: Integers
    ladders: Integers
    ends: Integers
    limits: Floats
    hops: Floats


def build_table(values: Complexes, exponents: Exponents, workers: Workers) -> Table:
    """The table of an orbit. It suits every view that the orbit suits."""
    nodes = np.empty(len(values), np.int64)
    count = workers.run(lambda: _choose_nodes(values, exponents, nodes))
    needed = values.nbytes + count * 8 * (HOP_DOUBLES + 5)
    require_memory(needed, f"a reference orbit of {len(values) - 1:,} steps")
    ladders, ends = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    limits, hops = np.empty(2 * count), np.empty(count * HOP_DOUBLES)
    table = Table(values, exponents, nodes[:count], ladders, ends, limits, hops)
    stack, tails = np.empty(count, np.int64), np.empty(count * HOP_DOUBLES)
    workers.run(lambda: _build_ladders(table, stack, tails, workers.stop))
    made = ladders[0]
    return table._replace(
        ends=ends[:made], limits=limits[: 2 * made], hops=hops[: made * HOP_DOUBLES]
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
def _build_ladders(table: Table, stack: Integers, tails: Floats, stop: Integers) -> None:
    """Join hops from right to left, along the Cartesian tree of the nodes' depths.

    `stack` holds the ever deeper nodes to the right, and `tails` the hop from each to the next.
    No hop leads into the last steps of an escaping orbit, so no pixel escapes inside a hop.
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
        near = no_hop(0j)
        for index in range(nodes[node] + 1, nodes[node + 1]):
            near = joined(near, single_hop(table.values[index]))
        hop, Z = widened(near), widen(node_value(table, node))
        depth = _depth(table, node)
        while top > 0 and _depth(table, stack[top]) < depth:
            hop = joined(hop, single_hop(widen(node_value(table, stack[top]))))
            hop = joined(hop, read_hop(tails, top * HOP_DOUBLES, Z))
            top -= 1
            write(table.hops, made * HOP_DOUBLES, hop)
            table.limits[2 * made], table.limits[2 * made + 1] = hop_limits(hop, Z)
            table.ends[made] = stack[top]
            made += 1
        table.ladders[node] = made
        top += 1
        stack[top] = node
        write(tails, top * HOP_DOUBLES, hop)


@traced
def step_at(state: Any, Z: Number) -> Any:
    """The state after the step at Z."""
    return state.stepped(like(state.z, Z))


@traced
def hop_at(state: Any, hops: Any, start: Any) -> Any:
    """The state after the hop that is stored at `start`."""
    return state.hopped(read_hop(hops, start, state.z))


@inlined
def longest_hop(table: Table, node: int, z_size: float, c_size: float) -> int:
    """The longest hop allowed from a node, or the number before its first if none is."""
    hop: int = at(table.ladders, node + 1)
    last, limits = at(table.ladders, node), table.limits
    while hop < last and z_size < at(limits, 2 * hop) and c_size < at(limits, 2 * hop + 1):
        hop += 1
    return hop - 1


@inlined
def cross(
    table: Table, node: int, state: Any, z_size: float, c_size: float
) -> tuple[Any, int, int]:
    """Take the exact step at `node`, then the longest hop allowed, or else steps to the next node.

    `state` is a dataclass with the offset `z` and the methods `stepped` and `hopped`. The sizes
    are log₂ of its largest |z| and |c|. Returns the new state, its node, and the work done.
    """
    state = step_at(state, node_value(table, node))
    hop = longest_hop(table, node, z_size, c_size)
    if hop >= at(table.ladders, node + 1):
        return hop_at(state, table.hops, hop * HOP_DOUBLES), at(table.ends, hop), HOP_WORK
    start, end = at(table.nodes, node), at(table.nodes, node + 1)
    for index in range(start + 1, end):
        state = step_at(state, at(table.values, index))
    return state, node + 1, end - start
