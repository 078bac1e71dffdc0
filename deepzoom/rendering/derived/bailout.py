"""The values of points that have bailed out, under any formula.

A point bails out when its *measure* of progress, g, passes a threshold. The measure is |z| for an
escape, and 1/|zₙ − zₙ₋₁| for convergence. Where every step is a pure power d far out, the smooth
count is n + 1 − log_d ln|z|. Elsewhere it is the place of the threshold between the last two
measures, on the scale of ln ln g. That is the same thing for a pure power, and has no bands however
orbits go on growing. The distance is Milnor's estimate, ln g/|∇ ln g|. See "Any formula" in
docs/mathematics.md.
"""

import math
from typing import NamedTuple

from deepzoom.compiler.control import when
from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import Complex, Real
from deepzoom.formulas.derivation import CONVERGED
from deepzoom.formulas.emit import Matrix, Numbers, storable
from deepzoom.numeric.arithmetic import Extended, Plain, choose, mantissa
from deepzoom.numeric.lanes import log2, maximum, minimum, sqrt
from deepzoom.numeric.wide import plain
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.blocks import Bailout, DerivedBlock
from deepzoom.rendering.derived.state import loaded
from deepzoom.rendering.outputs import Outputs, Results, turns

_LN2 = math.log(2)
_SHORTEST_STRIDE = 1e-12


class Smoothing(NamedTuple):
    """What the smooth count needs to know of a formula."""

    radius: float
    power: float
    """The formula's `mean_power`: d, or 2 if it has none."""
    monic: float
    """1 if every step is a pure power far out, or else 0."""


def _ln(x: Real) -> Real:
    return log2(x) * _LN2


def _level(measure: Real) -> Real:
    """ln ln √(g² + 1), which is close to ln ln g for a large g but also has a value for g ≤ 1."""
    return _ln(maximum(_ln(measure * measure + 1.0) * 0.5, 1e-12))


def stride_of(step: Numbers, slope: Matrix) -> tuple[Real, ...]:
    """The length of a step, and the gradient of its logarithm, from the step and its derivative."""
    x, y = (plain(part) for part in step)
    weight = 1.0 / (x * x + y * y)
    return sqrt(x * x + y * y), *((x * plain(dx) + y * plain(dy)) * weight for dx, dy in slope)


def leave(left: Bailout, tested: Numbers, slope: Matrix, measure_before: Real, z: Numbers) -> None:
    """Record in a `Bailout` what `give_results` will need of lanes that are leaving the loop."""
    left.tested, left.slope = storable(tested), storable(slope)
    left.measure_before, left.z = measure_before, storable(z)


def last_step(
    arithmetic: Plain, step: Numbers, slope: Matrix, length: Real, before: tuple[Real, ...]
) -> tuple[Numbers, Matrix]:
    """The last step and its derivative, as a converged lane records them.

    `before` is the `stride_of` the step before it.

    A step below `_SHORTEST_STRIDE` is mostly rounding. It is replaced by one of that length, whose
    derivative keeps the distance estimate that the step before it gave.
    """
    length_before, *gradient = before
    scale = _SHORTEST_STRIDE * math.log(_SHORTEST_STRIDE) / _ln(minimum(length_before, 0.5))
    zero = arithmetic.of(0)
    stand_in: tuple[Numbers, Matrix] = (
        (arithmetic.of(_SHORTEST_STRIDE), zero),
        tuple((arithmetic.of(part * scale), zero) for part in gradient),
    )
    return choose(~(length > _SHORTEST_STRIDE), stand_in, (step, slope))


@traced
def give_results(block: DerivedBlock, smoothing: Smoothing, results: Results, out: Outputs) -> None:
    """Fill the results of the lanes that have left a `Bailout`."""
    count, left = block.count, block.bailout
    wide, rested = Extended(count), abs(block.fate - blocks.CONVERGED) < 0.5
    (x, y), u = loaded(wide, left.tested), loaded(wide, left.z)
    radius, power, monic = (wide.narrow(part) for part in smoothing)
    size = wide.hypot(x, y)
    log_size = wide.log(size)
    log_measure = rested.select(-log_size, log_size)

    before, now = _level(left.measure_before), _ln(log_measure)
    eased = (log_measure < 20.0).select(_level(wide.narrow(wide.exp(log_measure))), now)
    threshold = rested.select(count.constant(1 / CONVERGED).spread(), radius)
    share = (_level(threshold) - before) / (eased - before)
    between = count + minimum(maximum(share, 0.0), 1.0) - _ln(_ln(radius)) / _ln(power)
    pure_power = ~rested & (monic.spread() > 0.0)
    results.iterations = count
    results.smooth = pure_power.select(count + 1.0 - now / _ln(power), between)
    results.last_z = Complex(*(plain(part) for part in u))
    with when(out.angle):
        unit = wide.reciprocal(wide.size(u))
        results.angle = turns(Complex(*(plain(part * unit) for part in u)))

    # The gradient of ln g is ±(these)/size².
    columns = (loaded(wide, column) for column in left.slope)
    gradient = [x * dx + y * dy for dx, dy in columns]
    steepness = wide.hypot(*gradient)
    flatness, sign = wide.reciprocal(steepness), rested.select(count.constant(-1).spread(), 1.0)
    results.distance = minimum(plain(size * size * flatness) * log_measure, 1e300)
    normal = Complex(*(plain(part * flatness) * sign for part in gradient))
    results.normal = choose(mantissa(steepness) > 0.0, normal, normal.constant(0j))
