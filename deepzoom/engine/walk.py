"""One point with extended exponents, taken a hop or a step at a time to an exact count."""

from typing import Any

from deepzoom.engine.hops import HOP_DOUBLES
from deepzoom.engine.sweep import moved
from deepzoom.engine.table import Table, hop_at, longest_hop, step_at
from deepzoom.numeric.jit import helper
from deepzoom.numeric.wide import Number, log_size, pack, smaller, widen


@helper
def stride(
    table: Table, place: tuple[int, int], state: Any, c_size: float, most: int
) -> tuple[tuple[int, int], Any, Number, int]:
    """Take the longest hop of at most `most` steps, or else one step; then rebase if that is due.

    `place` is the last node and the index. Returns the new place, the state, Z + z, and the steps.
    """
    node, index = place
    first = table.ladders[node + 1]
    hop = longest_hop(table, node, log_size(state.z), c_size) if index == table.nodes[node] else -1
    while hop >= first and table.nodes[table.ends[hop]] - index > most:
        hop -= 1
    state = step_at(state, pack(table.values[index], float(table.exponents[index])))
    if hop >= first:
        state, node = hop_at(state, table.hops, hop * HOP_DOUBLES), table.ends[hop]
        end = table.nodes[node]
    else:
        end = index + 1
        node += end == table.nodes[node + 1]
    u = widen(pack(table.values[end], float(table.exponents[end]))) + state.z
    if node == len(table.nodes) - 1 or smaller(u, state.z):
        return (0, 0), moved(state, u), u, end - index
    return (node, end), state, u, end - index
