"""exp, sin, cos and atan2 in lanes, to a few units in the last place. NaN stays NaN.

LLVM would call the C library once for each lane, which is ten times slower.
"""

import math
from collections.abc import Iterable

from deepzoom.compiler.stand_ins import Real

_LN2 = (0.6931471803691238, 1.9082149292705877e-10)
_HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
"""ln 2 and π/2, each as a sum whose first terms have few bits, so their multiples are exact."""
_MOST_EXP = 2.0**28


def _series(x: Real, coefficients: Iterable[float]) -> Real:
    """A polynomial by Estrin's scheme, whose products do not wait for each other as Horner's do."""
    lowest, *terms = map(x.constant, coefficients)
    power = x
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [high.fused(power, low) for low, high in pairs] + terms[len(terms) & ~1 :]
        power = power * power
    return terms[0].fused(x, lowest)


def _clamped(x: Real, most: float) -> Real:
    return (x > most).select(most, (x < -most).select(-most, x))


def _reduced(x: Real, period: tuple[float, ...]) -> tuple[Real, Real]:
    """k and x − k·period, for the nearest whole k (Cody and Waite's reduction)."""
    multiple = (x * (1 / sum(period))).call("rint")
    for part in period:
        x = multiple.fused(-part, x)
    return multiple, _clamped(x, 1.0)


def exp_parts(x: Real) -> tuple[Real, Real]:
    """m and k, where eˣ = m·2ᵏ."""
    exponent, rest = _reduced(_clamped(x, _MOST_EXP), _LN2)
    return _series(rest, (1 / math.factorial(n) for n in range(14))), exponent


def sine(x: Real, quarters: float = 0.0) -> Real:
    """sin(x + quarters·π/2)."""
    multiple, rest = _reduced(x, _HALF_PI)
    cos, sinc = (
        _series(rest * rest, ((-1) ** n / math.factorial(2 * n + odd) for n in range(9)))
        for odd in (0, 1)
    )
    turns = (multiple + quarters) * 0.25
    share = turns - turns.call("floor")
    value = (abs(abs(share - 0.5) - 0.25) < 0.125).select(cos, sinc * rest)
    return (share > 0.375).select(-value, value)


def atan2(y: Real, x: Real) -> Real:
    """The argument of x + iy, for y ≥ 0.

    Symmetry and atan t = π/4 + atan((t − 1)/(t + 1)) bring |t| under tan(π/8), for Taylor's series.
    """
    steep = y > abs(x)
    t = steep.select(abs(x), y) / steep.select(y, abs(x))
    far = t > math.tan(math.pi / 8)
    t = far.select((t - 1.0) / (t + 1.0), t)
    series = _series(t * t, ((-1) ** n / (2 * n + 1) for n in range(21)))
    angle = far.select(t * series + math.pi / 4, t * series)
    angle = steep.select(math.pi / 2 - angle, angle)
    return (x < 0.0).select(math.pi - angle, angle)
