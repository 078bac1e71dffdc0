"""The last steps of escaping points, and the values that are made from them."""

import math

from deepzoom.compiler.jit import helper, is_chosen
from deepzoom.compiler.stand_ins import Choice, Complex, Real
from deepzoom.formulas.quadratic import direct_step, slope_step
from deepzoom.numeric.lanes import log2, norm, select, spread
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import modulus, plain, reciprocal, widen
from deepzoom.rendering.outputs import Outputs, Results, turns
from deepzoom.rendering.quadratic.blocks import WITH_SLOPE, WITHOUT_SLOPE, QuadraticBlock

_MOST_STEPS = 4096
_LN2 = math.log(2)


@helper
def _escape(
    slopes: Choice, viewport: Viewport, block: QuadraticBlock, lanes: int
) -> tuple[Complex, Complex, Real]:
    """Iterate u ← u² + c in doubles, which is enough for the few steps from the last node.

    Returns u and its slope just beyond the radius, and the counts: infinite for lanes within it.
    """
    pitch = plain(pitch_of(viewport))
    c = block.offset * pitch + viewport.centre
    u = final = plain(block.z)
    slope = final_slope = plain(block.slope)
    counts = block.count
    for _ in range(_MOST_STEPS):
        if is_chosen(slopes, WITH_SLOPE):
            slope = plain(slope_step(0j, u, slope, pitch))
            final_slope = select(lanes, slope, final_slope)
        u = direct_step(u, c)
        final = select(lanes, u, final)
        counts = counts + select(lanes, 1.0, 0.0)
        lanes &= norm(u) <= norm(viewport.escape_radius)
        if not lanes:
            break
    return final, final_slope, select(lanes, spread(math.inf), counts)


@helper
def finish(
    viewport: Viewport, block: QuadraticBlock, lanes: int, results: Results, out: Outputs
) -> int:
    """Give the results of the escaping `lanes`. Returns those that escape within the limit.

    The smooth count is n + 1 − log₂ ln|u|, Milnor's distance estimate is |u|·ln|u|/|u′|, and the
    normal is the direction of u/u′. A larger escape radius makes all three more accurate.
    """
    if viewport.slopes:
        u, slope, counts = _escape(WITH_SLOPE, viewport, block, lanes)
    else:
        u, slope, counts = _escape(WITHOUT_SLOPE, viewport, block, lanes)
    lanes &= int(counts <= viewport.limit)
    log_u = log2(norm(u)) * (0.5 * _LN2)
    results.iterations, results.smooth = counts, counts + (1.0 - log2(log_u))
    results.last_z, results.drift = u, block.drift
    if out.angle:
        results.angle = turns(u)
    if viewport.slopes:
        outward = reciprocal(widen(slope)) * u
        length = modulus(outward)
        # A slope that has overflowed belongs to a point on the boundary, for all purposes.
        finite = length.mantissa > 0.0
        results.distance = select(finite, plain(length * log_u), 0.0)
        results.normal = select(finite, outward.mantissa * (1.0 / length.mantissa), 0j)
    return lanes
