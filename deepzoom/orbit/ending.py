"""Where a reference orbit of z² + c may end, because a rebase there costs no pixel a digit.

See "Perturbation" and "Interior" in docs/mathematics.md.
"""

import math

from deepzoom.approximation.bla import unpacked
from deepzoom.approximation.gaps import GapEnd
from deepzoom.compiler.jit import Floats, helper, kernel
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Real
from deepzoom.numeric.steps import Steps, stored_at
from deepzoom.numeric.wide import (
    Wide,
    WideComplex,
    WideReal,
    as_wide,
    modulus,
    plain,
    smaller,
    widen,
)

_SHORTEST = 256
"""A short period is repeated to this length, so that pixels need not rebase at every few steps."""
LONG = 1 << 20
"""The number of steps from which an orbit counts as long."""
SLACK_BITS = 8
"""A nucleus 2^8 view radii away is near enough to end a `LONG` orbit, or to reuse one."""
_ROUNDING = 2.0**-48
_MOST_BEND = 2.0**24
"""The greatest α·|Z| at which a trapped orbit may end. Above it, the centre may be so near the
set's edge that a rebase would show."""


class Scan(Record):
    """What the search for an end carries from one stretch of an orbit to the next."""

    slope: WideComplex
    """dZ/dc."""
    checkpoint: WideComplex
    checkpoint_index: Real
    D: WideReal
    q: WideReal
    """The checkpoint, its index, D and q are the state of `_is_trapped`."""
    radius: WideReal
    """The view's radius."""


def new_scan(log_radius: float) -> Scan:
    """A `Scan` at the start of an orbit, for a view of the radius 2^log_radius."""
    scan, whole = Scan.new(), math.floor(log_radius)
    scan.radius = Wide(2 ** (log_radius - whole), whole)
    return scan


@helper
def _holds_nucleus(index: float, Z: WideComplex, spread: WideComplex) -> bool:
    """Whether |Z| < |spread|, which is dZ/dc·radius: Newton's step then stays within the view."""
    return index >= _SHORTEST and smaller(Z, spread, 1.0 if index < LONG else 2.0**SLACK_BITS) != 0


@kernel
def end_in_steps(steps: Steps, first: int, end: int, scan: Scan) -> int:
    """The first index at which the view holds a nucleus; or else 0."""
    one, reach = widen(1 + 0j), scan.radius
    slope, Z = widen(scan.slope), widen(stored_at(steps, first - 1))
    for index in range(first, end):
        slope, Z = Z * slope * 2.0 + one, widen(stored_at(steps, index))
        if _holds_nucleus(float(index), Z, slope * reach):
            return index
    scan.slope = slope
    return 0


@helper
def _is_trapped(scan: Scan, before: GapEnd, node: GapEnd) -> bool:
    """Whether a disc about an earlier node has come back into itself at this one.

    This is the test of `rendering/quadratic/interior.py`, with its D and q = α·D: here D < ½ and
    α·|Z − checkpoint| < 1/16, so that 4α·|Z − checkpoint| < (1 − D)². The checkpoint moves to each
    node with under half its modulus, and whenever the orbit has doubled in length.
    """
    Z, checkpoint = node.Z, scan.checkpoint
    if 2 * scan.checkpoint_index < node.index or smaller(Z, checkpoint, 0.5):
        scan.checkpoint, scan.checkpoint_index, scan.D, scan.q = (
            Z,
            node.index,
            widen(1.0),
            widen(0.0),
        )
        return False
    bla, gain = unpacked(node.bla, Z), modulus(before.Z) * 2.0
    D, q = gain * scan.D, gain * scan.q + scan.D * scan.D
    gain = as_wide(modulus(bla.A)) * 1.000001
    D, q = widen(gain * D), widen(gain * (q + bla.alpha * D * D))
    scan.D, scan.q = D, q
    gap = modulus(Z - checkpoint) + modulus(Z) * _ROUNDING
    steady = smaller(q * modulus(Z), D, _MOST_BEND)
    return (plain(D) < 0.5) & steady & smaller(q * gap, D, 1 / 16) != 0


@kernel
def end_in_gaps(gaps: Floats, first: int, end: int, scan: Scan) -> int:
    """The first row at which the view holds a nucleus, or its centre is proven inside; or −1."""
    for number in range(first, end):
        node, before = GapEnd(gaps[number]), GapEnd(gaps[max(number - 1, 0)])
        holds = _holds_nucleus(node.index, node.Z, node.slope * scan.radius)
        if holds or _is_trapped(scan, before, node):
            return number
    return -1
