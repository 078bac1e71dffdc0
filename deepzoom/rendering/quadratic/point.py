"""One point with extended exponents, taken a BLA or a step at a time to an exact count."""

from typing import Any

from deepzoom.approximation.bla import BLA_DOUBLES
from deepzoom.approximation.table import Table, longest_bla, skip_at, step_at
from deepzoom.compiler.jit import helper
from deepzoom.numeric.wide import Number, log_size, pack, smaller, widen
from deepzoom.rendering.quadratic.perturbation import moved


@helper
def advance_point(
    table: Table, place: tuple[int, int], state: Any, c_size: float, most: int
) -> tuple[tuple[int, int], Any, Number, int]:
    """Take the longest BLA of at most `most` steps, or else one step; then rebase if that is due.

    `place` is the last node and the index. Returns the new place, the state, Z + z, and the steps.
    """
    node, index = place
    first = table.starts[node + 1]
    bla = longest_bla(table, node, log_size(state.z), c_size) if index == table.nodes[node] else -1
    while bla >= first and table.nodes[table.ends[bla]] - index > most:
        bla -= 1
    state = step_at(state, pack(table.values[index], float(table.exponents[index])))
    if bla >= first:
        state, node = skip_at(state, table.blas, bla * BLA_DOUBLES), table.ends[bla]
        end = table.nodes[node]
    else:
        end = index + 1
        node += end == table.nodes[node + 1]
    u = widen(pack(table.values[end], float(table.exponents[end]))) + state.z
    if node == len(table.nodes) - 1 or smaller(u, state.z):
        return (0, 0), moved(state, u), u, end - index
    return (node, end), state, u, end - index
