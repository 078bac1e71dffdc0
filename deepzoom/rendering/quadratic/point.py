"""One point with extended exponents, taken a BLA or a step at a time to an exact count."""

from deepzoom.approximation.crossing import longest_within, must_rebase, replay, skip_at, step_at
from deepzoom.approximation.deltas import Deltas, moved
from deepzoom.approximation.table import REPLAYED_GAP, Table, node_at, span_at
from deepzoom.compiler.jit import helper
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.wide import WideComplex, log_size, smaller, widen

_FAR = 1e300 + 0j


@helper
def advance_point(
    table: Table, place: tuple[int, int], state: Deltas, c_size: float, most: int
) -> tuple[tuple[int, int], Deltas, WideComplex, int]:
    """Take the longest BLA of at most `most` steps, or else steps; then rebase if that is due.

    `place` is the last node and the index. Returns the new place, the state, Z + z, and the steps.
    A point that would have to replay a long gap takes no step, and seems to have escaped.
    """
    node, index = place
    here, end = node_at(table.nodes, node), index + 1
    is_at_node = index == here.index
    bla = longest_within(table, here, log_size(state.z), c_size, most) if is_at_node else -1
    following = node_at(table.nodes, node + 1).index
    if bla >= here.first:
        state, node = skip_at(state, here, table.blas, bla), span_at(table.spans, bla).end
        end = node_at(table.nodes, node).index
    elif following < len(table.steps):
        state, node = step_at(state, stored_at(table.steps, index)), node + (end == following)
    elif following - index <= min(most, REPLAYED_GAP):
        state = replay(table, here, step_at(state, here.Z), following - end)
        node, end = node + 1, following
    else:
        return place, state, widen(_FAR), 0
    here = node_at(table.nodes, node)
    u = widen(here.Z if end == here.index else stored_at(table.steps, end)) + state.z
    if smaller(u, state.z) or must_rebase(here, log_size(state.z), c_size):
        return (0, 0), moved(state, u), u, end - index
    return (node, end), state, u, end - index
